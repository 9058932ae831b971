"""Imports from several threads at once.

Python locks a submodule before it waits for the package. If another thread is running that package's
`__init__`, which imports the submodule, each waits for the other, and one gets a `_DeadlockError`. From 3.14
that is likely, and no longer rare. Importing the package first removes the cause.
"""

from functools import cache
from importlib import _bootstrap, import_module
from types import ModuleType
from typing import Any


def import_in_order(name: str) -> ModuleType:
    _import_package_of(name)
    return import_module(name)


@cache
def order_all_imports() -> None:
    """Do so for every library. This changes the whole process, so only SWAG's own programs call it."""
    if (original := getattr(_bootstrap, "_find_and_load", None)) is None:
        return

    def find_and_load(name: str, *args: Any, **kwargs: Any) -> Any:
        _import_package_of(name)
        return original(name, *args, **kwargs)

    _bootstrap._find_and_load = find_and_load  # type: ignore[attr-defined]


def _import_package_of(name: str) -> None:
    if package := name.rpartition(".")[0]:
        _import_package_of(package)
        __import__(package)
