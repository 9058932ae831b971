"""Times, sizes and costs in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from swag.run.cost import Cost


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 90 * 60:
        return f"{seconds / 60:.0f} min"
    if seconds < 48 * 3600:
        return f"{round(seconds / 3600, 1):g} hours"
    return f"{seconds / 86400:,.0f} days"


def ago(seconds: float) -> str:
    return "just now" if seconds < 90 else f"{duration(seconds)} ago"


def size(nbytes: float) -> str:
    return f"{max(nbytes / 1e6, 1):.0f} MB" if nbytes < 1e9 else f"{nbytes / 1e9:,.1f} GB"


def cost_sentence(cost: Cost, *, until_converged: bool) -> str:
    sentence = f"Expect about {duration(cost.seconds)} and {size(cost.memory)} of memory"
    if until_converged and duration(cost.most_seconds) != duration(cost.seconds):
        sentence += f"; up to {duration(cost.most_seconds)} if the chains are slow to agree"
    if cost.summarised:
        sentence += ". The draws would not fit, so running summaries are kept"
    return f"{sentence}."
