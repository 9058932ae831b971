"""One HTML file that holds all it needs, to read offline or to print."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from itertools import combinations
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from swag.export import pictures
from swag.export.methods import CITATION, data_sentence, data_table, methods_paragraph
from swag.export.script import python_lines
from swag.export.text import flat_table
from swag.insight import captions, pairs, scalars, tables
from swag.insight.matrices import spread_indices
from swag.insight.modes import modes
from swag.insight.normality import normality
from swag.insight.regime import regime
from swag.insight.structure import structure
from swag.plots import covariances, style
from swag.plots.chains import chain_figure
from swag.plots.normality import normality_figure
from swag.plots.posteriors import joint_figure, posterior_figure
from swag.plots.structure import shrinkage_map, weights_figure
from swag.priors import SCALARS

if TYPE_CHECKING:
    from swag.result import Fit

# These keep the file small enough to send by e-mail.
_MOST_GROUPS = 12
_MOST_COMPARED = 4
_MOST_VARIABLES = 100


@dataclass(frozen=True)
class Block:
    """Parts that stay together on a printed page. All text is plain."""

    heading: str = ""
    text: str = ""
    figure: go.Figure | None = None
    table: pd.DataFrame | None = None
    caption: str = ""


def report_html(fit: Fit) -> str:
    sections = {
        "Pooled or Kronecker?": _map(fit),
        "Covariances": _covariances(fit),
        "Group differences": _differences(fit),
        "What is shared": _shared(fit),
        "Outliers and normality": _normality(fit),
        "Convergence": _convergence(fit),
    }
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"flat": flat_table, "cell": _cell}
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    return template.render(
        fit=fit,
        finding=regime(fit),
        about=data_sentence(fit),
        remarks=[*fit.data.notes, *fit.prepared.warnings],
        data_table=data_table(fit),
        sections={title: blocks for title, made in sections.items() if (blocks := list(made))},
        methods=methods_paragraph(fit),
        citation=CITATION,
        script=python_lines(fit.data, fit.repeat_settings),
        plotly=get_plotlyjs(),
        config=style.CONFIG | {"responsive": False},
        pictures=pictures,
    )


def _map(fit: Fit) -> Iterator[Block]:
    points = structure(fit)
    if points.has_pooled or points.has_kronecker:
        yield Block(figure=shrinkage_map(points), caption=captions.MAP)
    yield Block(
        text=scalars.weights_sentence(fit),
        figure=weights_figure(scalars.weights(fit)),
        caption=captions.WEIGHTS,
    )


def _covariances(fit: Fit) -> Iterator[Block]:
    groups = fit.data.groups
    rows, columns = spread_indices(fit.data.shape, _MOST_VARIABLES)
    only = rows.tolist(), columns.tolist()
    caption = f"{captions.HEATMAPS} {fit.basis} {tables.sample_note(fit)}"
    yield Block(figure=covariances.group_heatmaps(fit, "correlation", only), caption=caption)
    for group in groups[:_MOST_GROUPS]:
        figure = covariances.four_estimates(fit, group, only)
        yield Block(group, tables.group_sentence(fit, group), figure, tables.strongest_pairs(fit, group, 5))
        if 1 not in fit.data.shape:
            remainder = pairs.kronecker_remainder(fit, group)
            yield Block(
                text=pairs.remainder_sentence(remainder, group),
                figure=covariances.remainder_heatmap(fit, group, only) if remainder.count else None,
                caption=captions.REMAINDER if remainder.count else "",
            )
    if len(groups) > _MOST_GROUPS:
        yield Block(
            caption=f"The first {_MOST_GROUPS} groups are shown one by one. The workbook has them all."
        )


def _differences(fit: Fit) -> Iterator[Block]:
    groups = fit.data.groups
    if len(groups) > _MOST_COMPARED:
        farthest = sorted(structure(fit).centre[:, 0].argsort()[-_MOST_COMPARED:])
        groups = tuple(groups[index] for index in farthest)
        yield Block(
            caption=f"These are the {_MOST_COMPARED} groups that lie farthest from the pooled covariance."
        )
    for first, second in combinations(groups, 2):
        contrast = pairs.group_difference(fit, first, second)
        listed = contrast.table(min(contrast.count, 8)).drop(columns="stands out")
        yield Block(text=pairs.difference_sentence(contrast, first, second), table=listed)


def _shared(fit: Fit) -> Iterator[Block]:
    yield Block(figure=posterior_figure(fit))
    for name, meaning in scalars.meanings(fit).items():
        yield Block(text=f"{scalars.title(name)}: {scalars.estimate(fit, name)}. {meaning}")
    found = modes(fit)
    yield Block(
        "One explanation, or several?",
        " ".join(found.sentences),
        joint_figure(fit, found),
        caption=captions.JOINT,
    )
    drawn = tables.factor_names(fit)
    for name in drawn:
        lead = (
            ("Shared patterns", f"{tables.factor_sentence(fit)} {captions.FACTORS}")
            if name == drawn[0]
            else ("", "")
        )
        yield Block(*lead, covariances.factor_heatmap(fit, name))


def _normality(fit: Fit) -> Iterator[Block]:
    check = normality(fit)
    yield Block(
        text=" ".join(check.sentences),
        figure=normality_figure(check, fit.data.groups),
        caption=captions.NORMALITY,
    )
    yield Block(table=check.report().head(min(len(check.outliers), 20)))


def _convergence(fit: Fit) -> Iterator[Block]:
    yield Block(
        text=" ".join([fit.verdict.headline, *fit.verdict.details]),
        table=tables.convergence_table(fit),
        caption=captions.DIAGNOSTICS,
    )
    for name in SCALARS:
        figure = chain_figure(fit.posterior[name].values, scalars.symbol(name), height=130)
        yield Block(scalars.title(name), figure=figure)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if pd.isna(value):
            return "–"
        return (
            f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3f}" if abs(value) >= 0.01 else f"{value:.2g}"
        )
    return str(value)
