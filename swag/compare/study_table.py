"""The study's losses beside the published ones."""

from __future__ import annotations

import numpy as np
import pandas as pd

from swag.compare import paper
from swag.compare.rivals import SWAG

_CELL = ["regime", "estimator", "groups", "variables"]
_ROUNDING_VARIANCE = 0.01**2 / 12


def summarise(losses: pd.DataFrame) -> pd.DataFrame:
    """For each cell and estimator: the mean loss, its standard error, the paper's, and their distance z.

    The paper gives no errors, so z takes its data sets to vary as much as ours.
    """
    table = losses.groupby(_CELL, sort=False)["loss"].agg(loss="mean", spread="std", data_sets="size")
    table["error"] = table["spread"] / np.sqrt(table["data_sets"])
    table["paper"] = [paper.LOSSES.get(cell, np.nan) for cell in table.index]
    variance = table["error"] ** 2 + table["spread"] ** 2 / paper.DATA_SETS + _ROUNDING_VARIANCE
    table["z"] = (table["loss"] - table["paper"]) / np.sqrt(variance)
    return table.drop(columns="spread").reset_index()


def findings(table: pd.DataFrame) -> list[str]:
    """How SWAG and the plain estimators stand against the paper."""
    ours = table[table["estimator"] == SWAG]
    ratios = ours["loss"] / ours["paper"]
    sentences = [
        f"SWAG's loss is below the paper's in {(ratios < 1).sum()} of {len(ratios)} cells. The ratio has a "
        f"geometric mean of {np.exp(np.log(ratios).mean()):.3f} and runs from {ratios.min():.2f} to "
        f"{ratios.max():.2f}."
    ]
    distances = table.loc[table["estimator"] != SWAG, "z"].dropna().abs()
    if len(distances):
        sentences.append(
            f"Of the plain estimators' {len(distances)} figures, {(distances <= 2).sum()} lie within two "
            f"standard errors of the paper's and {(distances <= 3).sum()} within three. The furthest is "
            f"{distances.max():.1f} away."
        )
    return sentences


def markdown(table: pd.DataFrame) -> str:
    """The layout of the paper's table. A cell reads: ours ± standard error (the paper's)."""
    sizes = list(dict.fromkeys(zip(table["groups"], table["variables"], strict=True)))
    lines = [["regime", "estimator", *(f"J {groups}, p {variables}" for groups, variables in sizes)]]
    for regime, block in table.groupby("regime", sort=False):
        for index, (estimator, cells) in enumerate(block.groupby("estimator", sort=False)):
            figures = map(_figure, cells["loss"], cells["error"], cells["paper"])
            lines.append(["" if index else str(regime), str(estimator), *figures])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def _figure(loss: float, error: float, published: float) -> str:
    return (
        f"{loss:.2f}"
        + ("" if np.isnan(error) else f" ± {error:.2f}")
        + ("" if np.isnan(published) else f" ({published:.2f})")
    )
