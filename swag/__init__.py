"""Covariance estimates for small groups of matrices, shrunk within and across groups."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from swag.data import Data
from swag.errors import InputError
from swag.version import __version__

if TYPE_CHECKING:
    from swag.cost import estimate_cost
    from swag.priors import Priors
    from swag.result import Fit
    from swag.run import Run, fit, resume, start
    from swag.settings import Settings
    from swag.storage import load
    from swag.tables import read

# Imported on first use: Numba, xarray and pandas would otherwise delay every command.
_HOMES = {
    "Fit": "result",
    "Priors": "priors",
    "Run": "run",
    "Settings": "settings",
    "estimate_cost": "cost",
    "fit": "run",
    "load": "storage",
    "read": "tables",
    "resume": "run",
    "start": "run",
}

__all__ = [
    "Data",
    "Fit",
    "InputError",
    "Priors",
    "Run",
    "Settings",
    "__version__",
    "estimate_cost",
    "fit",
    "load",
    "read",
    "resume",
    "start",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'swag' has no attribute {name!r}")
    return getattr(import_module(f"swag.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
