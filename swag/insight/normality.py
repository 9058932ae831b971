"""A posterior predictive check of normality, subject by subject.

Under a joint draw of the mean and the covariance, whitened residuals are standard normal if the model is
true. So replicated data have known distributions, and each tail probability is averaged over the draws.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import betaincinv, chdtrc, chdtri, ndtr

from swag._util.words import listing
from swag.insight.cache import per_fit
from swag.insight.matrices import some_draws
from swag.insight.residuals import drawn_residuals, gap_mask

if TYPE_CHECKING:
    from swag.result import Fit

FALSE_ALARMS = 0.05  # the chance that normal data have any subject pointed out, at most
LEVEL = 0.005  # for each of the checks of skewness and of heavy tails
_MOST_NUMBERS = 3_000_000


@dataclass(frozen=True)
class Normality:
    """`subjects` is sorted by distance, farthest first, beside the range that normal data give that rank."""

    subjects: pd.DataFrame
    skew_p_value: float
    tail_p_value: float
    sentences: tuple[str, ...]

    @property
    def normal(self) -> bool:
        return min(self.skew_p_value, self.tail_p_value) >= LEVEL

    @property
    def outliers(self) -> pd.DataFrame:
        return self.subjects[self.subjects["outlying"]]

    def report(self) -> pd.DataFrame:
        """The subjects, most surprising first, with the columns that a reader needs."""
        columns = ["subject", "group", "outlying", "off by (SD)", "most unusual value", "tail probability"]
        order = ["tail probability", "distance"]
        return self.subjects.sort_values(order, ascending=[True, False], ignore_index=True)[columns]


@per_fit
def normality(fit: Fit) -> Normality:
    total, p = sum(map(len, fit.prepared.values)), len(fit.data.variables)
    draws = some_draws(fit, int(np.clip(_MOST_NUMBERS // (total * p), 2, 100)))[1]
    rng = np.random.default_rng(0)
    tables, skews, tails = zip(
        *(_group_check(fit, index, draws[:, index], rng) for index in range(draws.shape[1])), strict=True
    )
    subjects = pd.concat(tables).sort_values("distance", ascending=False, ignore_index=True)
    subjects["outlying"] = subjects["tail probability"] < FALSE_ALARMS / total
    rank = np.arange(1, total + 1)
    for name, level in {"expected": 0.5, "expected low": 0.995, "expected high": 0.005}.items():
        subjects[name] = np.sqrt(chdtri(p, betaincinv(rank, total + 1 - rank, level)) / p)
    skew_p_value = float(chdtrc(p, (np.sum(skews, axis=0) ** 2).sum(axis=1) / (6 * total)).mean())
    tail_p_value = float(ndtr(-sum(tails) / np.sqrt(8 * p * (p + 2) * total)).mean())
    return Normality(
        subjects, skew_p_value, tail_p_value, _sentences(fit, subjects, skew_p_value, tail_p_value)
    )


def _group_check(
    fit: Fit, index: int, covariances: np.ndarray, rng: np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The group's subjects, and for each draw its sums of the polynomials that measure skew and tails."""
    group, p = fit.data.groups[index], covariances.shape[-1]
    whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
    white = drawn_residuals(fit, index, covariances, rng) @ whiteners.swapaxes(1, 2)
    basis, alone = fit.prepared.bases[index], fit.prepared.extremes[index]
    white += basis @ rng.standard_normal((len(white), basis.shape[1], p))  # the uncertainty of the mean
    squares = (white**2).sum(axis=2)
    # Each variable's surprise given the subject's other values, in SDs.
    surprise = white @ whiteners / np.sqrt((whiteners**2).sum(axis=1, keepdims=True))
    strangest = np.where(gap_mask(fit, index), -1, np.abs(surprise.mean(axis=0))).argmax(axis=1)
    surprise = surprise[:, np.arange(len(strangest)), strangest]
    # One bad value is lost in a distance over many, so the strangest of the p is judged too, in two ways.
    whole = chdtrc(p, squares).mean(axis=0)
    in_subject, in_group = 2 * p * ndtr(-np.abs(surprise)).mean(axis=0), p * alone.p_values()
    table = pd.DataFrame(
        {
            "group": group,
            "subject": fit.prepared.data.subjects[group],
            "distance": np.sqrt(squares.mean(axis=0) / p),
            "tail probability": np.minimum(3 * np.minimum.reduce([whole, in_subject, in_group]), 1),
            "most unusual value": [
                fit.data.variables[k] for k in np.where(in_group < in_subject, alone.variable, strangest)
            ],
            "off by (SD)": np.where(in_group < in_subject, alone.score, surprise.mean(axis=0)),
        }
    )
    excess = squares - p
    return table, (white * (white**2 - 3)).sum(axis=1), (excess**2 - 4 * excess - 2 * p).sum(axis=1)


def _sentences(fit: Fit, subjects: pd.DataFrame, skew_p_value: float, tail_p_value: float) -> tuple[str, ...]:
    faults = [
        fault
        for fault, p_value in [("are more skewed", skew_p_value), ("have heavier tails", tail_p_value)]
        if p_value < LEVEL
    ]
    values = "logged values" if fit.settings.transform == "log" else "values"
    if faults:
        positive = not any((array <= 0).any() for array in fit.data.arrays.values())
        remedy = " Try the log transform." if positive and fit.settings.transform == "none" else ""
        shape = (
            f"The {values} {' and '.join(faults)} than the model's normal distribution allows, so intervals "
            f"may be too narrow and differences overstated.{remedy}"
        )
    else:
        shape = f"The {values} show no more skew or heavy tails than normal data would."
    outliers = subjects[subjects["outlying"]]
    names = [
        f"{subject} ({group})" for group, subject in zip(outliers["group"], outliers["subject"], strict=True)
    ]
    if not names:
        return shape, f"None of the {len(subjects):,} subjects stands out."
    return shape, (
        f"{len(names):,} of {len(subjects):,} subjects {'stands' if len(names) == 1 else 'stand'} out: "
        f"{listing(names, 4)}. Check {'its' if len(names) == 1 else 'their'} values against the source."
    )
