"""Give freed memory back to the system, so that a long-lived server does not grow."""

import ctypes
import gc
import platform

_GLIBC = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8


def tune_allocator() -> None:
    """By default glibc gives threads arenas of their own, and each stays at its high-water mark."""
    if _GLIBC:
        _GLIBC.mallopt(_M_ARENA_MAX, 2)
        _GLIBC.mallopt(_M_MMAP_THRESHOLD, 4 * 2**20)


def release() -> None:
    gc.collect()
    if _GLIBC:
        _GLIBC.malloc_trim(0)
