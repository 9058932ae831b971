"""Find out cheaply that a fit has not converged. Diagnosing all of Sigma can take as long as the sampling."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from swag.priors import SCALARS
from swag.result.diagnostics import diagnose_entries
from swag.result.verdict import poorly_mixed

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_SUSPECTS = 20


class Screening:
    def __init__(self) -> None:
        self._suspects = np.empty((0, 3), dtype=int)  # the entries that failed the last whole diagnosis

    def passes(self, fit: Fit) -> bool:
        """Whether it has no `problems`."""
        if fit.structure_problems:
            return False
        traces = [fit.entry_trace(fit.data.groups[j], i, k) for j, i, k in self._suspects]
        if traces and poorly_mixed(diagnose_entries(np.array(traces))).any():
            return False
        if not any(fit.problems):
            return True
        failed = poorly_mixed(fit.diagnostics.to_numpy()[len(SCALARS) :])
        self._suspects = fit.traced_entries[failed][:_MOST_SUSPECTS]
        return False
