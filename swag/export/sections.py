"""What the report says under each question."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING

import pandas as pd
import plotly.graph_objects as go

from swag.export.tables import finding_tables
from swag.insight import captions, levels, overview, pairs, scalars, tables, ties
from swag.insight.agreement import agreement_sentence
from swag.insight.components import components_sentence, principal_components
from swag.insight.modes import modes
from swag.insight.normality import normality
from swag.insight.patterns import pattern_sentence, patterns_explanation
from swag.insight.regime import regime
from swag.insight.scatter import pair_sentence
from swag.insight.structure import CAPTION, structure
from swag.insight.subjects import subject_table, tails_sentence
from swag.plots import covariances, forests, style
from swag.plots.chains import scalar_traces
from swag.plots.covariances import Only
from swag.plots.gaps import gaps_figure
from swag.plots.normality import normality_figure
from swag.plots.posteriors import joint_figure, posterior_figure
from swag.plots.structure import shrinkage_map, weights_figure
from swag.plots.tails import tails_figure
from swag.plots.ties import biplot, network_figure, scatter_figure

if TYPE_CHECKING:
    from swag.result import Fit

# These keep the file quick to write, and small enough to send by e-mail.
_MOST_GROUPS = 4  # that get figures of their own
_MOST_HEATMAPS = 24
_MOST_COVARIATES = 4
_MOST_LINES = 48  # of a table
_TALLEST = 460  # pixels, of a printed page's 1,450

Chosen = tuple[list[int], list[int]]  # the places of the rows and of the columns that figures draw


@dataclass(frozen=True)
class Block:
    """A part of a section. All text is plain. Two `half` blocks stand side by side.

    `files` names the tables, among `finding_tables`, that can be downloaded from it.
    """

    heading: str = ""
    text: str = ""
    figure: go.Figure | None = None
    table: pd.DataFrame | None = None
    caption: str = ""
    half: bool = False
    files: tuple[str, ...] = ()


def _levels(fit: Fit, only: Chosen) -> Iterator[Block]:
    block = Block(text=levels.levels_sentence(fit), caption=normality(fit).caution, files=("Levels",))
    yield from _with_figures(
        block, _by_rows(partial(forests.levels_figure, fit), only, step=style.panels_across(len(only[0])))
    )
    table, caption = overview.table_one(fit)
    cut = f" These are the first {_MOST_LINES} lines." if len(table) > _MOST_LINES else ""
    parts = [
        Block(table=table.iloc[:_MOST_LINES, start : start + 9]) for start in range(0, table.shape[1], 9)
    ]
    more = " The file has the rest." if cut or len(parts) > _MOST_GROUPS else ""
    yield from _around(
        Block("Table 1", caption=caption + cut + more, files=("Table 1",)), parts[:_MOST_GROUPS]
    )
    if covariates := fit.data.covariate_names:
        yield Block("Covariates", levels.effects_sentence(fit), files=("Covariate effects",))
        for covariate in covariates[:_MOST_COVARIATES]:
            yield from _with_figures(Block(), _by_rows(partial(forests.effects_figure, fit, covariate), only))
    if len(fit.prepared.gap_indices):
        completed = tables.completed_table(fit)
        yield Block(
            "Gaps filled in",
            tables.completed_sentence(completed),
            gaps_figure(fit, completed),
            caption=captions.GAPS,
            files=("Completed table", "Imputations"),
        )


def _ties(fit: Fit, only: Chosen) -> Iterator[Block]:
    every, across = fit.data.groups, style.panels_across(len(fit.data.groups))
    lines = [every[start : start + across] for start in range(0, min(len(every), _MOST_HEATMAPS), across)]
    caption = captions.HEATMAPS + (f" {captions.LEANING}" if len(every) > 1 else "")
    if len(every) > _MOST_HEATMAPS:
        caption += f" The first {_MOST_HEATMAPS} groups are drawn; the dashboard has all."
    figures = [
        covariances.group_heatmaps(fit, "correlation", only, groups=line, largest=380) for line in lines
    ]
    yield from _with_figures(Block(text=ties.common_tie_sentence(fit), caption=caption), figures)
    groups, strongest = _featured(fit), finding_tables(fit)["Strongest pairs"]
    strongest = strongest.groupby("group", sort=False).head(max(12 // len(fit.data.groups), 1))
    top = strongest.loc[strongest["correlation"].abs().where(~strongest["borrowed"], -1).idxmax()]
    pair = top["variable"], top["with"]
    yield Block("The strongest pairs")
    yield Block(table=strongest, half=True)
    figure = scatter_figure(fit, *pair, None if len(groups) == len(fit.data.groups) else top["group"])
    yield Block(
        figure=figure.update_layout(height=400), caption=pair_sentence(fit, top["group"], *pair), half=True
    )
    yield Block(caption=f"{captions.STANDS_OUT} {tables.stein_note(fit)}", files=("Strongest pairs",))

    yield Block("Direct links", captions.PARTIAL + _featured_note(fit), files=("Partial correlations",))
    for group in groups:
        yield Block(text=ties.partial_sentence(fit, group))
        yield Block(figure=covariances.partial_heatmap(fit, group, only, largest=290), half=True)
        yield Block(figure=network_figure(fit, group, only, height=400), half=True)

    files = "Components", "Loadings", "Scores"
    yield Block("Principal components", captions.BIPLOT + _featured_note(fit), files=files)
    for place, group in enumerate(groups):
        half = len(groups) % 2 == 0 or place < len(groups) - 1
        drawn = len(principal_components(fit, group).shares) > 1
        figure = biplot(fit, group, height=430 if half else _TALLEST) if drawn else None
        yield Block(figure=figure, caption=components_sentence(fit, group), half=half)


def _agreement(fit: Fit, only: Chosen) -> Iterator[Block]:
    units = "" if fit.settings.transform == "log" else captions.AGREEMENT_UNITS
    files = "Intraclass correlations", "Source correlations"
    block = Block(text=agreement_sentence(fit), caption=f"{captions.AGREEMENT} {units}", files=files)
    yield from _with_figures(block, _by_rows(partial(forests.agreement_figure, fit), only))


def _differences(fit: Fit, only: Chosen) -> Iterator[Block]:
    caption = captions.STANDS_OUT + _featured_note(fit, 3)
    files = "Level comparisons", "Spread ratios", "Correlation differences"
    yield Block(text=regime(fit).sentences[0], caption=caption, files=files)
    for pair in combinations(_featured(fit, 3), 2):
        heading, contrast = " and ".join(pair), pairs.group_difference(fit, *pair)
        for block, draw in [
            (Block(heading, levels.ratios_sentence(fit, *pair)), forests.ratios_figure),
            (Block(text=levels.spreads_sentence(fit, *pair)), forests.spreads_figure),
        ]:
            yield from _with_figures(block, _by_rows(partial(draw, fit, *pair), only))
        listed = contrast.table(min(contrast.count, 8)).drop(columns="stands out")
        yield Block(text=pairs.difference_sentence(contrast, *pair), table=listed)


def _shared(fit: Fit, only: Chosen) -> Iterator[Block]:
    yield Block(figure=posterior_figure(fit, across=4))
    for name, meaning in scalars.meanings(fit).items():
        yield Block(text=f"{scalars.symbol(name)} = {scalars.estimate(fit, name)}. {meaning}")
    if names := tables.factor_names(fit):
        yield Block(
            "Row and column patterns",
            f"{patterns_explanation(fit)} {captions.PATTERNS}",
            files=("Row and column patterns",),
        )
    for name in names:
        step, count = covariances.patterns_across(fit, name), min(len(fit.data.groups), _MOST_HEATMAPS) + 1
        lines = [slice(start, start + step) for start in range(0, count, step)]
        figures = [covariances.pattern_heatmaps(fit, name, only, part=line) for line in lines]
        yield from _with_figures(Block(text=pattern_sentence(fit, name)), figures)
    points = structure(fit)
    if points.has_pooled or points.has_kronecker:
        figure = shrinkage_map(points, height=400)
        figure.layout.height = min(figure.layout.height, max(_TALLEST, 18 * len(points.groups)))
        yield Block("Shrinkage map", CAPTION, figure)
    weights = weights_figure(scalars.weights(fit))
    yield Block(text=scalars.weights_sentence(fit), figure=weights, caption=captions.WEIGHTS)
    caption = f"{captions.FOUR} {tables.sample_note(fit)}{_featured_note(fit)}"
    yield Block("The correlations, estimated in each way", caption)
    for group in _featured(fit):
        text = (
            ""
            if 1 in fit.data.shape
            else pairs.remainder_sentence(pairs.kronecker_remainder(fit, group), group)
        )
        yield Block(text=text, figure=covariances.four_estimates(fit, group, only))


def _trust(fit: Fit, only: Chosen) -> Iterator[Block]:
    yield Block(
        text=tables.convergence_sentence(fit), figure=scalar_traces(fit, height=100), caption=captions.CHAINS
    )
    yield Block(table=tables.convergence_table(fit), caption=f"{captions.DIAGNOSTICS} {fit.basis}")
    found, check = modes(fit), normality(fit)
    joint = joint_figure(fit, found).update_layout(height=340)
    figure = normality_figure(check, fit.data.groups).update_layout(height=340)
    yield Block("Rival explanations, and outliers", " ".join(found.sentences))
    yield Block(text=" ".join(check.sentences))
    yield Block(figure=joint, caption=captions.JOINT, half=True)
    yield Block(figure=figure, caption=captions.NORMALITY, half=True)
    yield Block(table=subject_table(fit).head(min(len(check.outliers), 20)))
    if fit.settings.tails == "heavy":
        files = ("Subject weights",)
        yield Block(text=tails_sentence(fit), figure=tails_figure(fit), caption=captions.TAILS, files=files)


SECTIONS: dict[str, Callable[[Fit, Chosen], Iterator[Block]]] = {
    overview.LEVELS: _levels,
    overview.TIES: _ties,
    overview.AGREEMENT: _agreement,
    overview.DIFFERENCES: _differences,
    overview.SHARED: _shared,
    overview.TRUST: _trust,
}


def _by_rows(draw: Callable[[Only], go.Figure], only: Chosen, step: int = 1) -> list[go.Figure]:
    """A figure that would leave half a printed page empty comes in parts, of a multiple of `step` rows."""
    (rows, columns), whole = only, draw(only)
    size = step * max(len(rows) * _TALLEST // whole.layout.height // step, 1)
    if size >= len(rows) or whole.layout.height <= _TALLEST:
        return [whole]
    return [draw((rows[start : start + size], columns)) for start in range(0, len(rows), size)]


def _with_figures(block: Block, figures: list[go.Figure]) -> Iterator[Block]:
    return _around(block, [Block(figure=figure) for figure in figures])


def _around(block: Block, parts: list[Block]) -> Iterator[Block]:
    """The block's opening words, the parts, and then its caption and files."""
    parts[0] = replace(parts[0], heading=block.heading, text=block.text)
    parts[-1] = replace(parts[-1], caption=block.caption, files=block.files)
    yield from parts


def _featured(fit: Fit, most: int = _MOST_GROUPS) -> list[str]:
    """The largest groups, in the data's order."""
    sizes = fit.prepared.data.sizes
    largest = sorted(sizes, key=lambda group: -sizes[group])[:most]
    return [group for group in sizes if group in largest]


def _featured_note(fit: Fit, most: int = _MOST_GROUPS) -> str:
    return (
        f" The {most} largest groups are drawn; the dashboard has all." if len(fit.data.groups) > most else ""
    )
