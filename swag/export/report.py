"""One HTML file that holds all it needs, to read offline or to print."""

from __future__ import annotations

from base64 import b64encode
from importlib.resources import files
from itertools import groupby
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from swag.export import pictures
from swag.export.methods import CITATION, data_facts, data_sentence, data_table, methods_paragraph
from swag.export.script import python_lines
from swag.export.sections import SECTIONS, Block
from swag.export.tables import finding_tables, imputation_count
from swag.export.text import csv_bytes, flat_table, idle_columns, safe_file_name
from swag.insight import overview
from swag.insight.matrices import spread_indices
from swag.insight.normality import normality
from swag.insight.regime import regime
from swag.insight.tables import borrowed_sentence, completed_table
from swag.plots import style

if TYPE_CHECKING:
    from swag.plots.covariances import Only
    from swag.result import Fit

_MOST_VARIABLES = 100  # in a figure
_MOST_LINES = 25_000  # in a table that the report carries as a file
_FORMATS = {
    "R-hat": ".3f",
    "bulk ESS": ",.0f",
    "tail ESS": ",.0f",
    "MCSE": ".2g",
    "probability of this sign": ".3f",
    "tail probability": ".2g",
    "off by (SD)": "+.1f",
}


def report_html(fit: Fit, only: Only = None, *, name: str = "") -> str:
    """The findings, figures, tables and methods, as one page that needs no network.

    Parameters
    ----------
    fit : Fit
    only : (sequence of int, sequence of int), optional
        The places of the rows and of the columns that the figures draw, in order.
    name : str, optional
        What the header calls the data. By default, their file.

    Returns
    -------
    str

    Examples
    --------
    >>> report_html(fit).startswith("<!doctype html>")
    True
    """
    rows, columns = (np.asarray(places) for places in only or map(range, fit.data.shape))
    down, along = spread_indices((len(rows), len(columns)), _MOST_VARIABLES)
    drawn = rows[down].tolist(), columns[along].tolist()
    sections = {
        question: _lines(list(SECTIONS[question](fit, drawn))) for question in overview.questions(fit)
    }
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"flat": _printed, "cell": _cell, "file_name": safe_file_name}
    template = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8"))
    return template.render(
        fit=fit,
        name=name or fit.data.file_name,
        facts=data_facts(fit),
        finding=regime(fit),
        answers=overview.key_findings(fit),
        borrowed=borrowed_sentence(fit),
        caution=normality(fit).caution,
        about=data_sentence(fit),
        remarks=[*fit.data.notes, *fit.prepared.warnings],
        data_table=data_table(fit),
        sections=sections,
        addresses={name: _address(table) for name, table in _files(fit).items() if len(table) <= _MOST_LINES},
        methods=methods_paragraph(fit),
        citation=CITATION,
        script=python_lines(fit.data, fit.repeat_settings),
        plotly=get_plotlyjs(),
        config=style.CONFIG | {"responsive": False},
        pictures=pictures,
    )


def _lines(blocks: list[Block]) -> list[list[Block]]:
    """Half blocks in twos, and the others alone."""
    lines: list[list[Block]] = []
    for half, run in groupby(blocks, lambda block: block.half):
        alike, step = list(run), 2 if half else 1
        lines += [alike[start : start + step] for start in range(0, len(alike), step)]
    return lines


def _files(fit: Fit) -> dict[str, pd.DataFrame]:
    tables, count = dict(finding_tables(fit)), imputation_count(fit)
    if count:
        tables["Completed table"] = completed_table(fit)
    if count > 1 and count * len(completed_table(fit)) <= _MOST_LINES:
        tables["Imputations"] = fit.imputations(count)
    return tables


def _address(table: pd.DataFrame) -> str:
    return f"data:text/csv;base64,{b64encode(csv_bytes(table)).decode()}"


def _printed(frame: pd.DataFrame) -> pd.DataFrame:
    """With its index as the first column. Headings in two levels stay so."""
    if frame.columns.nlevels > 1:
        return frame.reset_index(col_level=1)
    return flat_table(frame.drop(columns=idle_columns(frame)))


def _cell(value: Any, column: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    return "–" if pd.isna(value) else format(value, _FORMATS.get(str(column), "z.2f"))
