"""The ways in which a function is compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.registry import CPUDispatcher

from swag.sampling.cache import cache_folder
from swag.sampling.linking import ENTRY_PIPELINE, INNER_PIPELINE

Function = TypeVar("Function", bound=Callable[..., Any])

# NaN must survive: it is how a failed factorisation gets a proposal rejected.
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "arcp"}}
_INNER = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would otherwise compile a callee again for each constant that it is called with.
        return super().get_call_template(tuple(types.unliteral(arg) for arg in args), kws)


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls. It can neither allocate nor count references."""
    return cast(Function, _Dispatcher(function, targetoptions=dict(_INNER), pipeline_class=INNER_PIPELINE))


def inlined(function: Function) -> Function:
    """A kernel whose vectors must stay in its caller's registers."""
    return cast(
        Function,
        _Dispatcher(function, targetoptions=_INNER | {"forceinline": True}, pipeline_class=INNER_PIPELINE),
    )


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    dispatcher = _Dispatcher(
        function,
        targetoptions=_OPTIONS | {"_nrt": True, "no_cfunc_wrapper": True},
        pipeline_class=ENTRY_PIPELINE,
    )
    if folder := cache_folder():
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
    return cast(Function, dispatcher)
