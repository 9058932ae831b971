"""`Fit`: its draws, estimates, diagnostics, verdict and predictions, and the saved format."""

from typing import TYPE_CHECKING

from swag._util.lazy import lazy_names

if TYPE_CHECKING:
    from swag.result._fit import Fit, load

__all__ = ["Fit", "load"]

__getattr__ = lazy_names(__name__, {"Fit": "_fit", "load": "_fit"})
