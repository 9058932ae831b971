"""What λ, ν, γ and ξ mean for this data."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from swag.insight.cache import per_fit
from swag.priors import MEANINGS, SCALARS, meanings_for

if TYPE_CHECKING:
    from swag.result import Fit

_UNMOVED = 0.15  # the largest gap between the posterior's and the prior's distribution functions


def symbol(name: str) -> str:
    return MEANINGS[name][0]


def title(name: str, groups: int = 2) -> str:
    """A Greek letter with its meaning."""
    return ": ".join(meanings_for(groups)[name])


def number(value: float) -> str:
    """Two or three digits, without an exponent."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{value:.1f}" if abs(value) >= 1 else f"{value:.2f}"


def estimate(fit: Fit, name: str) -> str:
    """The posterior median and 90% interval, as text."""
    middle, lower, upper = map(number, np.quantile(fit.posterior[name].values, [0.5, 0.05, 0.95]))
    return f"{middle} (90% interval {lower} to {upper})"


@per_fit
def weights(fit: Fit) -> pd.DataFrame:
    """For each group: the shared branch's share of its variance, and its own data's weight in each."""
    m, p = fit.prepared.degrees, len(fit.data.variables)
    draws = {"variance in the shared part": fit.posterior["share"].values.reshape(-1, len(m))}
    others = "the other groups" if len(m) > 1 else "the shared covariance"
    for name, against in [("nu", others), ("gamma", "the Kronecker product")]:
        draws[f"own data against {against}"] = m / (m + fit.posterior[name].values.reshape(-1, 1) - p - 1)
    return pd.concat(
        [
            pd.DataFrame(
                {"quantity": quantity, "group": fit.data.groups}
                | dict(
                    zip(("median", "5%", "95%"), np.quantile(values, [0.5, 0.05, 0.95], axis=0), strict=True)
                )
            )
            for quantity, values in draws.items()
        ],
        ignore_index=True,
    )


def weights_sentence(fit: Fit) -> str:
    share, pooled, kronecker = _spans(fit)
    start, data = (
        ("In a typical group the", "group's own data") if len(fit.data.groups) > 1 else ("The", "data")
    )
    text = (
        f"{start} shared part carries {share} of the variance, and there the {data} "
        f"get {pooled} of the weight. In the rest they get {kronecker}, against the Kronecker product. "
        "The ranges are 90% intervals."
    )
    return text + _caution(fit)


@per_fit
def meanings(fit: Fit) -> dict[str, str]:
    """A sentence or two for each scalar."""
    p, alone = len(fit.data.variables), len(fit.data.groups) == 1
    share, pooled, kronecker = _spans(fit)
    middle = {name: float(np.median(fit.posterior[name].values)) for name in SCALARS}
    texts = {
        "lambda": f"The shared part carries {share} of a typical group's variance; the rest is its own.",
        "nu": f"The shared covariance counts for as much as {number(middle['nu'] - p - 1)} extra subjects, "
        f"which leaves a typical group's own data {pooled} of the weight.",
        "gamma": f"A group's Kronecker product counts for as much as {number(middle['gamma'] - p - 1)} extra "
        f"subjects, which leaves its own data {kronecker} of the weight.",
        "xi": f"The shared covariance strays from a Kronecker product about as far as a sample of "
        f"{number(middle['xi'])} subjects would.",
    }
    if alone:
        texts |= {
            "lambda": f"The part that leans on the shared covariance carries {share} of the variance.",
            "nu": "There is nothing to share a covariance with, so ν means little here.",
            "gamma": f"The Kronecker product counts for as much as {number(middle['gamma'] - p - 1)} extra "
            f"subjects, which leaves the data {kronecker} of the weight.",
        }
    if 1 in fit.data.shape:
        flat = "With one row or column every covariance is a Kronecker product, so {} means little here."
        texts |= {"gamma": flat.format("γ"), "xi": flat.format("ξ")}
    return {name: text + (_caution(fit) or _prior_note(fit, name)) for name, text in texts.items()}


def prior_gap(fit: Fit, name: str) -> float:
    """How far the data moved a scalar: the largest gap between its posterior and prior probabilities."""
    levels = np.linspace(0.05, 0.95, 19)
    edges = np.asarray(fit.settings.priors.quantile(name, levels, fit.data.shape))
    return float(np.abs((fit.posterior[name].values.reshape(-1, 1) <= edges).mean(axis=0) - levels).max())


def _prior_note(fit: Fit, name: str) -> str:
    unmoved = prior_gap(fit, name) < _UNMOVED
    return " The data say little about it: it is much as the prior had it." if unmoved else ""


def _caution(fit: Fit) -> str:
    return "" if fit.verdict.scalars_ok else " The chains have not converged on this, so do not rely on it."


def _spans(fit: Fit) -> list[str]:
    """Each quantity in `weights` for a typical group. A range over groups would be taken for an interval."""
    typical = weights(fit).groupby("quantity", sort=False)[["median", "5%", "95%"]].median()
    return [f"about {mid:.0%} ({low:.0%} to {high:.0%})" for mid, low, high in typical.to_numpy()]
