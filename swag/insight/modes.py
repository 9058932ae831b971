"""Separate explanations of the data: the modes of the joint posterior of ν and γ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from swag._util.arrays import to_correlation
from swag.insight.cache import per_fit
from swag.insight.matrices import some_draws
from swag.insight.mixing import effective_draws
from swag.result.weighing import modes_of

if TYPE_CHECKING:
    from swag.result import Fit

MATTERS = 0.1  # a change in a correlation that a reader would notice
_CELLS = 48
_VALLEY = 0.75  # between two modes the density falls below this share of the lower peak
_ERRORS = 3.0  # and by this many Monte Carlo standard errors
_LEAST_SHARE = 0.01
_LEAST_DRAWS = 12
_UNSETTLED_DRAWS = 2000


@dataclass(frozen=True)
class Modes:
    labels: np.ndarray  # chains x draws: the mode of each draw, 0 for the one with most
    table: pd.DataFrame  # a line for each mode
    settled: bool  # whether the shares of the draws can be read as probabilities
    shift: float | None  # the largest change in a correlation between modes, if it can be told
    sentences: tuple[str, ...]

    @property
    def count(self) -> int:
        return len(self.table)


def find_modes(points: np.ndarray, effective: float) -> np.ndarray:
    """The mode of each of n x 2 points, numbered by size. `effective` is their effective number.

    Peaks of a kernel density are flooded from the top. Where two basins meet, the lower stays a mode only
    if the valley is deep, and deeper than Monte Carlo error could make it.
    """
    centred = points - points.mean(axis=0)
    variances, directions = np.linalg.eigh(centred.T @ centred / len(points))
    white = centred @ directions / np.sqrt(np.maximum(variances, 1e-12))
    width = 0.9 * effective ** (-1 / 6)
    low, step = white.min(axis=0), np.maximum(np.ptp(white, axis=0), 1e-9) / (_CELLS - 1)
    cells = tuple(np.rint((white - low) / step).astype(int).T)
    share = np.zeros((_CELLS, _CELLS))
    np.add.at(share, cells, 1 / len(points))
    blur = np.clip(width / step, 1.0, _CELLS)
    # The root of a kernel density has the same standard error everywhere.
    height = np.sqrt(gaussian_filter(share, blur, mode="constant"))
    error = np.sqrt(2 / (16 * np.pi * blur.prod() * effective))
    basins = _flood(height, _ERRORS * error)[cells]
    names, counts = np.unique(basins, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    labels = np.zeros(len(points), dtype=int)
    for rank, basin in enumerate(order):
        if counts[basin] >= max(_LEAST_SHARE * len(points), _LEAST_DRAWS):
            labels[basins == names[basin]] = rank
    return labels


def _flood(height: np.ndarray, least_drop: float) -> np.ndarray:
    """For each cell, the flat index of the peak that it belongs to."""
    side = height.shape[1] + 2
    padded = np.pad(height, 1, constant_values=-1).ravel()
    level = padded.tolist()
    parent: dict[int, int] = {}
    around = [down * side + along for down in (-1, 0, 1) for along in (-1, 0, 1) if down or along]

    def peak(cell: int) -> int:
        while parent[cell] != cell:
            cell = parent[cell]
        return cell

    for cell in np.argsort(-padded, kind="stable")[: height.size].tolist():
        higher = [cell + move for move in around if cell + move in parent]
        parent[cell] = peak(max(higher, key=level.__getitem__)) if higher else cell
        top, *others = sorted({peak(one) for one in [cell, *higher]}, key=level.__getitem__, reverse=True)
        for other in others:
            if level[other] - level[cell] < least_drop or level[cell] ** 2 > _VALLEY * level[other] ** 2:
                parent[other] = top
    return np.array([peak(cell) for cell in sorted(parent)]).reshape(height.shape)


@per_fit
def modes(fit: Fit) -> Modes:
    nu, gamma = fit.posterior["nu"].values, fit.posterior["gamma"].values
    # The log of the subjects that each is worth: on this scale the modes have similar widths.
    points = np.log(np.stack([nu, gamma], axis=-1) - len(fit.data.variables) - 1)
    settled = fit.verdict.scalars_ok
    effective = min(sum(map(effective_draws, points[..., axis])) for axis in (0, 1))
    if not settled:
        # Chains that seldom pass between modes have few effective draws, and yet show the modes sharply.
        effective = max(effective, min(nu.size / 2, _UNSETTLED_DRAWS))
    labels = find_modes(points.reshape(-1, 2), effective).reshape(nu.shape)
    lines = [
        {
            "explanation": chr(ord("A") + mode),
            "probability" if settled else "share of draws (not a probability)": (labels == mode).mean(),
            "chains that visit it": int((labels == mode).any(axis=1).sum()),
        }
        | {name: np.median(fit.posterior[name].values[labels == mode]) for name in ("lambda", "nu", "gamma")}
        for mode in range(labels.max() + 1)
    ]
    shift = _shift(fit, labels.ravel()) if len(lines) > 1 else None
    return Modes(
        labels, pd.DataFrame(lines), settled, shift and shift[0], _sentences(fit, lines, settled, shift)
    )


def _shift(fit: Fit, labels: np.ndarray) -> tuple[float, bool] | None:
    """The largest gap between a mode's mean correlations and the main mode's, and whether it matters."""
    indices, draws = some_draws(fit, 1500)
    chosen = [labels[indices] == mode for mode in range(labels.max() + 1)]
    if min(mask.sum() for mask in chosen) < _LEAST_DRAWS:
        return None
    correlations = to_correlation(draws)
    means = np.array([correlations[mask].mean(axis=0) for mask in chosen])
    errors = np.array([correlations[mask].var(axis=0, ddof=1) / mask.sum() for mask in chosen])
    gaps = np.abs(means[1:] - means[0])
    return float(gaps.max()), bool((gaps > np.maximum(MATTERS, 4 * np.sqrt(errors[1:] + errors[0]))).any())


def _sentences(
    fit: Fit, lines: list[dict], settled: bool, shift: tuple[float, bool] | None
) -> tuple[str, ...]:
    if len(lines) == 1:
        if settled:
            above = float((fit.posterior["nu"].values > fit.posterior["gamma"].values).mean())
            return (
                "The draws of ν and γ form one cloud, with no separate second explanation"
                + (" that matters." if len(modes_of(fit.health)) > 1 else "."),
                "Within it, the pull toward the shared covariance is the stronger one (ν above γ) with "
                f"probability {_percent(above)}.",
            )
        return ("The chains have not converged, so it is too early to say how many explanations there are.",)
    sentences = [
        f"The data support {len(lines)} explanations."
        if settled
        else f"The chains have found what look like {len(lines)} explanations. They have not converged, "
        "so how probable each is cannot be said yet."
    ]
    for line in lines:
        probability = f" (probability {_percent(line['probability'])})" if settled else ""
        sentences.append(
            f"In {line['explanation']}{probability}, {_story(fit, line, lines)}: "
            f"ν about {line['nu']:.0f}, γ about {line['gamma']:.0f}."
        )
    if shift is None:
        sentences.append("Too few draws of Σ were kept in each to say whether the covariances depend on it.")
    elif shift[1]:
        sentences.append(
            f"The covariance estimates depend on which is right: a correlation moves by up to {shift[0]:.2f}."
        )
    elif shift[0] > MATTERS:
        sentences.append(
            "No effect on the covariance estimates shows: correlations move by up to "
            f"{shift[0]:.2f}, which is within the error of so few draws."
        )
    else:
        sentences.append(
            "The covariance estimates hardly depend on which is right: "
            f"no correlation moves by more than {shift[0]:.2f}."
        )
    return tuple(sentences)


def _percent(probability: float) -> str:
    """Draws never show that something is certain."""
    return "under 1%" if probability < 0.01 else "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _story(fit: Fit, line: dict, lines: list[dict]) -> str:
    """What sets a mode apart from the others."""
    shared = "the groups' shared part is held " + (
        "more tightly together" if len(fit.data.groups) > 1 else "tighter"
    )
    own = "each group's own part is held closer to a Kronecker product"
    others = {name: np.mean([one[name] for one in lines if one is not line]) for name in ("nu", "gamma")}
    tighter = [text for name, text in [("nu", shared), ("gamma", own)] if line[name] > 1.2 * others[name]]
    return " and ".join(tighter) or "neither structure is held more tightly"
