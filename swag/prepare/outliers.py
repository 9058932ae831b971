"""Single values far from the rest of their group, as a slip in units or typing makes them.

A fit widens to take such a value in, and so hides it. Here it is measured against the other subjects alone.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from swag.data import Data

FALSE_ALARMS = 0.01  # the chance that normal data have any value named, at most
_FEWEST_DEGREES = 3


class Extremes(NamedTuple):
    """For each subject of a group, its most extreme detected value."""

    variable: np.ndarray
    score: np.ndarray  # in the other subjects' SDs: at most Student's t, if the data are normal
    degrees: np.ndarray

    def p_values(self) -> np.ndarray:
        """That one given value lies as far out, on either side."""
        from scipy.special import stdtr

        return np.asarray(2 * stdtr(self.degrees, -np.abs(self.score)))


def extremes(
    residuals: np.ndarray, basis: np.ndarray, detected: np.ndarray, squares: np.ndarray, elsewhere: np.ndarray
) -> Extremes:
    """Externally studentised residuals. `squares` holds each variable's sum, with what non-detects hide.

    A small group can be tight by chance, so its variances are raised to those `elsewhere`, in the others.
    """
    degrees = detected.sum(axis=0) - basis.shape[1] - 1
    room = 1 - (basis**2).sum(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        own = residuals**2 / room
        rest = squares - own
        ratio = own / np.maximum(rest / degrees, elsewhere)
    # Where the others are all alike there is no spread to judge by, and that has a warning of its own.
    ratio[~(detected & (degrees >= _FEWEST_DEGREES) & (room > 1e-9) & (rest > 1e-14 * squares))] = 0
    variable = ratio.argmax(axis=1)
    at = np.arange(len(ratio)), variable
    return Extremes(variable, np.sign(residuals[at]) * np.sqrt(ratio[at]), np.maximum(degrees, 1)[variable])


def outliers(groups: list[Extremes], values: int) -> list[tuple[int, int]]:
    """(group, subject) wherever a value is too extreme for one among so many, farthest first."""
    level = FALSE_ALARMS / values
    # Student's tails are heavier than the normal's, so most data need no slow import of SciPy.
    if max(np.abs(group.score).max() for group in groups) < -NormalDist().inv_cdf(level / 2):
        return []
    found = [(j, int(i)) for j, group in enumerate(groups) for i in np.flatnonzero(group.p_values() < level)]
    return sorted(found, key=lambda at: -abs(groups[at[0]].score[at[1]]))


def named_outliers(data: Data, farthest: list[Extremes]) -> tuple[str, ...]:
    names = []
    for j, subject in outliers(farthest, sum(data.sizes.values()) * len(data.variables)):
        group, variable = data.groups[j], farthest[j].variable[subject]
        value = data.arrays[group][subject].ravel(order="F")[variable]
        where = f" in {group}" if len(data.groups) > 1 else ""
        names.append(f"{data.variables[variable]} of {data.subjects[group][subject]}{where} ({value:g})")
    return tuple(names)
