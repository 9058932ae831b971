"""The error that bad input raises, and the words for running out of memory."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

OUT_OF_MEMORY = (
    "The computer ran out of memory. Close other programs and try again, or use fewer variables, groups or "
    "chains, or a smaller memory budget for the draws."
)
_OTHER_NAMES = (
    "can't start new thread",
    "failed to map segment",
    "paging file is too small",
    "bad_alloc",
    "memory allocation failed",
)


class InputError(ValueError):
    """Bad input. The message names the cause, the place and the remedy."""


def is_out_of_memory(error: BaseException) -> bool:
    """Python has other errors for it when a thread, a mapping or a library finds no room."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    if not isinstance(error, RuntimeError | ImportError | OSError):
        return False
    beneath = error.__cause__ or error.__context__  # a library that cannot load blames its installation
    return any(name in str(error) for name in _OTHER_NAMES) or bool(beneath and is_out_of_memory(beneath))


@contextmanager
def explaining_memory() -> Iterator[None]:
    """Turn any way of running out of memory into a MemoryError with a remedy. Also a decorator."""
    try:
        yield
    except Exception as error:
        if is_out_of_memory(error) and str(error) != OUT_OF_MEMORY:
            raise MemoryError(OUT_OF_MEMORY) from error
        raise
