"""One Excel workbook of the estimates and their intervals."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING, Any

import pandas as pd
import xlsxwriter

from swag.export.methods import CITATION, data_sentence, methods_paragraph
from swag.export.tables import finding_tables
from swag.export.text import flat_table
from swag.insight.captions import STEIN
from swag.insight.normality import normality
from swag.insight.regime import regime
from swag.insight.scalars import weights
from swag.insight.structure import structure
from swag.insight.tables import (
    borrowed_sentence,
    completed_table,
    covariance_table,
    factor_table,
    pair_table,
    sample_note,
    stein_note,
)

if TYPE_CHECKING:
    from swag.result import Fit

_MOST_LINES = 20_000  # in one sheet, so that the workbook is built and opened in seconds
_MOST_MATRIX_CELLS = 60_000


def workbook_bytes(fit: Fit) -> bytes:
    sheets, notes = _sheets(fit)
    about = [
        fit.verdict.headline,
        *fit.verdict.details,
        data_sentence(fit),
        *regime(fit).sentences,
        methods_paragraph(fit),
        normality(fit).caution,
        borrowed_sentence(fit),
        STEIN,
        stein_note(fit),
        sample_note(fit),
        *notes,
        *fit.prepared.warnings,
        *fit.data.notes,
        CITATION,
    ]
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:  # no temporary file holds the user's data
        sheet = book.add_worksheet("About")
        sheet.set_column(0, 0, 120, book.add_format({"text_wrap": True, "valign": "top"}))
        for line, text in enumerate(filter(None, about)):
            sheet.write_string(line, 0, text)
        for name, table in sheets.items():
            _write_table(book, name, flat_table(table))
    return file.getvalue()


def _sheets(fit: Fit) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Sheets are named for what they hold and never for a group, whose label Excel might refuse."""
    groups, p = fit.data.groups, len(fit.data.variables)
    most, notes = _MOST_LINES // len(groups), []
    sheets = {"Estimates": pair_table(fit, groups, most)}
    if p * (p + 1) // 2 > most:
        notes.append(f"Estimates lists each group's {most:,} strongest pairs; the saved fit holds them all.")
    if fit.covariance.size <= _MOST_MATRIX_CELLS:
        sheets["Covariance matrices"] = pd.concat([covariance_table(fit, group) for group in groups])
    sheets |= {
        **finding_tables(fit),
        "Shrinkage map": structure(fit).table(),
        "Weights": weights(fit),
        "Shared patterns": factor_table(fit),
        "Summary": fit.summary(),
    }
    if not fit.prepared.data.complete:
        sheets["Completed table"] = completed_table(fit)
    notes += [
        f"{name} is cut at {_MOST_LINES:,} lines; the saved fit gives it whole."
        for name, table in sheets.items()
        if len(table) > _MOST_LINES
    ]
    return {name: table.head(_MOST_LINES) for name, table in sheets.items()}, notes


def _write_table(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e8f1f0"})
    for across, (title, column) in enumerate(table.items()):
        sheet.write_string(0, across, str(title), bold)
        cells = column.tolist()
        # Each kind has its own call, because the general one would take text for formulas and links.
        for down, cell in enumerate(cells, start=1):
            if isinstance(cell, str):
                sheet.write_string(down, across, cell)
            elif isinstance(cell, bool):
                sheet.write_boolean(down, across, cell)
            elif pd.notna(cell) and math.isfinite(cell):
                sheet.write_number(down, across, cell)
        longest = max((len(cell) for cell in [str(title), *cells] if isinstance(cell, str)), default=0)
        sheet.set_column(across, across, min(max(longest + 3, 12), 48))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
