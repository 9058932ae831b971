"""Times and sizes in words."""


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.1f} hours"


def size(nbytes: float) -> str:
    return f"{max(nbytes / 1e6, 1):.0f} MB" if nbytes < 1e9 else f"{nbytes / 1e9:,.1f} GB"
