"""Every guess of the reader, laid open for correction."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.data_page import fields
from dashboard.data_page.desk import Sheet
from swag.tables import Opened, Reading
from swag.tables.cells import column_letter
from swag.tables.dates import holds_dates
from swag.tables.options import SPECIFICATIONS
from swag.tables.roles import LAYOUTS
from swag.tables.text import CODE_PAGES, SEPARATORS

_PERIODS = {"none": "As typed", "year": "By year", "quarter": "By quarter", "month": "By month"}
_DATE_ORDERS = {None: "Work it out", "day_first": "Day first", "month_first": "Month first"}
_NAME_ORDERS = {"row_first": "Row first, as in Cd_liver", "column_first": "Column first, as in liver_Cd"}
_DUPLICATES = {"refuse": "Stop and ask", "mean": "Take the mean", "first": "Keep the first"}
_ZEROS = {"keep": "Measured values", "nondetect": "Non-detects", "missing": "Missing"}
_SENSES = {None: "Work it out", "nondetect": "Not detected", "detected": "Detected"}
_DECIMALS = {None: "Work it out", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_ENCODINGS = {None: "UTF-8, or work it out", "utf-16": "UTF-16"} | {
    page: f"{name} ({page})" for page, name in CODE_PAGES.items()
}


def draw(sheet: Sheet, reading: Reading, *, expanded: bool) -> None:
    opened = sheet.opened()
    sections = {
        "Columns' roles": _roles,
        "Rows, columns and groups": _labels,
        "Non-detects and repeats": _values,
        "File": _file,
    }
    if opened.table is None:
        sections = {"File": _file} if opened.arrays is None else {"Rows, columns and groups": _array_labels}
    # Folded away, the controls would still cost the first page seconds to draw.
    fold = st.expander(
        "Check or change how the file is read",
        expanded=expanded,
        icon=":material/tune:",
        on_change="ignore" if expanded else "rerun",
    )
    if not (expanded or fold.open):
        return
    with fold:
        for tab, section in zip(
            st.tabs(list(sections), key=f"sections-{id(sheet)}"), sections.values(), strict=True
        ):
            with tab:
                section(sheet, opened, reading)
        st.button(
            "Start again from the guesses",
            on_click=lambda: sheet.choose(**dict.fromkeys(SPECIFICATIONS)),
            disabled=not sheet.arguments,
            type="tertiary",
            icon=":material/restart_alt:",
            help="Forget every choice made about this file.",
        )


def _roles(sheet: Sheet, opened: Opened, reading: Reading) -> None:
    assert opened.table is not None
    plan, names = reading.plan, list(opened.table.columns)
    layouts = {name: f"{name.replace('_', ' ').capitalize()}: {words}" for name, words in LAYOUTS.items()}
    role = partial(fields.column, sheet, names=names)
    first, second, third = st.columns(3)
    with first:
        fields.choice(sheet, "layout", "Each line holds", layouts, plan.layout)
    with second:
        role("subject", "Subject", shown=plan.subject)
    with third:
        role("group", "Group", shown=plan.group)
    if plan.layout != "long":
        fields.several(
            sheet, "measures", "Measurements", names, plan.measures, empty="As guessed, until you choose"
        )
    cells = iter([*st.columns(3), *st.columns(3)])
    if plan.layout == "long" or plan.row_key:
        with next(cells):
            role("row_key", "Matrix rows, such as the chemical", shown=plan.row_key)
    if plan.layout != "wide":
        with next(cells):
            role("column_key", "Matrix columns, such as the source", shown=plan.column_key)
    if plan.layout == "long":
        with next(cells):
            role("value", "Value", shown=plan.value)
    key = opened.table.columns.get(plan.column_key or "")
    if key and (plan.date_bin or holds_dates(key)):
        with next(cells):
            fields.choice(sheet, "date_bin", "Gather the dates", _PERIODS, plan.date_bin)
        with next(cells):
            fields.choice(sheet, "date_order", "Dates such as 01/02/2024", _DATE_ORDERS, plan.date_order)
    if plan.layout == "wide":
        with next(cells):
            _shape(sheet, len(plan.measures or ()), plan.shape)
        if plan.name_order:
            with next(cells):
                fields.choice(sheet, "name_order", "Order in the names", _NAME_ORDERS, plan.name_order)
        if plan.shape:
            with next(cells):
                fields.typed_list(sheet, "row_names", "Name the rows", plan.row_names, "Such as Cd, Pb, Zn")
            with next(cells):
                fields.typed_list(
                    sheet, "column_names", "Name the columns", plan.column_names, "Such as urine, blood"
                )
    with next(cells):
        fields.several(sheet, "covariates", "Covariates", names, plan.covariates, empty="None")
    if plan.covariates:
        coded = (
            [name for name in plan.covariates if opened.table.columns[name].numeric] if reading.labels else []
        )
        if coded:
            shown = list(plan.categories or ())
            fields.several(
                sheet, "categories", "Covariates whose numbers are codes", coded, shown, empty="None"
            )
    _preview(opened, 5)


def _shape(sheet: Sheet, count: int, shape: list[int] | None) -> None:
    shapes = {
        (rows, count // rows): f"{rows} × {count // rows}, filled column by column"
        for rows in range(count, 0, -1)
        if count % rows == 0
    }
    titles: dict[tuple[int, ...] | None, str] = {None: "From the names"}
    fields.choice(sheet, "shape", "Matrix shape", titles | shapes, tuple(shape) if shape else None)


def _labels(sheet: Sheet, _: Opened, reading: Reading) -> None:
    if not reading.labels:
        st.caption("These can be chosen once the columns' roles are settled.")
        return
    st.caption("They are used in the order in which you pick them.")
    for name, labels in reading.labels.items():
        if len(labels) > 3000:
            st.caption(f"There are {len(labels):,} {name}, too many to list. Check the columns' roles.")
        else:
            shown = getattr(reading.data, name) if reading.data else getattr(reading.plan, name) or labels
            shown = shown if len(shown) <= 60 or name in sheet.arguments else None
            fields.several(sheet, name, name.capitalize(), labels, shown, empty="All")


def _array_labels(sheet: Sheet, opened: Opened, reading: Reading) -> None:
    if flat := [array for array in (opened.arrays or {}).values() if array.ndim == 2]:
        _shape(sheet, flat[0].shape[1], reading.plan.shape)
    _labels(sheet, opened, reading)


def _values(sheet: Sheet, opened: Opened, reading: Reading) -> None:
    assert opened.table is not None
    plan, names = reading.plan, list(opened.table.columns)
    st.caption("Cells such as <0.5, ND, 0.5 U and <LOD are read as non-detects; blanks, NA and - as missing.")
    first, second, third = st.columns(3)
    with first:
        fields.choice(sheet, "duplicates", "Duplicates and repeat visits", _DUPLICATES, plan.duplicates)
        fields.choice(sheet, "zeros", "Zeros are", _ZEROS, plan.zeros)
        fields.typed_list(sheet, "missing", "Also read as missing", plan.missing, "Such as -999, lost")
    with second:
        fields.column(sheet, "flag_key", "Detect flag or qualifier column", names, plan.flag_key)
        fields.choice(sheet, "flag_means", "A yes or a mark there means", _SENSES, plan.flag_means)
        fields.column(sheet, "unit_key", "Unit column", names, plan.unit_key)
    with third:
        fields.column(sheet, "limit_key", "Detection limit column", names, plan.limit_key)
        if rows := reading.plan.rows or reading.labels.get("rows", [])[:500]:
            _typed_limits(sheet, rows)


def _typed_limits(sheet: Sheet, rows: list[str]) -> None:
    typed = sheet.arguments.get("limits", {})
    key = f"limits-{hash((tuple(rows), tuple(typed.items())))}"

    def take() -> None:
        edits = {
            rows[int(place)]: edit.get("limit")
            for place, edit in st.session_state[key]["edited_rows"].items()
        }
        sheet.choose(
            limits={row: limit for row, limit in (typed | edits).items() if limit is not None} or None
        )

    st.caption("Or type the limits, for non-detects that have none:")
    st.data_editor(
        pd.DataFrame({"row": rows, "limit": pd.Series([typed.get(row) for row in rows], dtype=float)}),
        column_config={
            "row": st.column_config.TextColumn(width=200),
            "limit": st.column_config.NumberColumn(format="%g", help=SPECIFICATIONS["limits"]["help"]),
        },
        disabled=["row"],
        hide_index=True,
        height=min(38 + 35 * len(rows), 213),
        placeholder="",
        key=key,
        on_change=take,
    )


def _file(sheet: Sheet, opened: Opened, reading: Reading) -> None:
    dialect, given = opened.dialect, sheet.arguments
    first, second, third = st.columns(3)
    with first:
        if sheets := dialect.get("sheets"):
            fields.choice(sheet, "sheet", "Sheet", {name: name for name in sheets}, dialect.get("sheet"))
        else:
            fields.choice(
                sheet, "encoding", "Text encoding", _ENCODINGS, given.get("encoding", dialect.get("encoding"))
            )
            separators = {sign: name.capitalize() for sign, name in reversed(SEPARATORS.items())}
            fields.choice(sheet, "separator", "Separator", separators, dialect.get("separator"))
    with second:
        fields.typed_list(
            sheet, "header", "Line of the column names", given.get("header", dialect.get("header")), "1"
        )
        fields.typed_list(
            sheet, "skip_lines", "Lines to leave out", given.get("skip_lines"), "Such as 12, 40"
        )
    with third:
        fields.choice(sheet, "decimal", "Decimal mark", _DECIMALS, reading.plan.decimal)
        fields.switch(sheet, "transpose", "The samples are across the top")
        fields.switch(sheet, "keep_totals", "Read lines named Total or Mean as data")
        fields.switch(sheet, "fill_down", "Repeat the label from above in blank cells")
        fields.switch(sheet, "exact_labels", "Keep labels exactly as typed")
    if (grid := opened.grid) is not None and grid.lines.size:
        lines = [grid.texts(index)[:60] for index in range(min(12, len(grid.lines)))]
        letters = [column_letter(place) for place in range(len(lines[0]))]
        st.caption("The file's first lines:")
        st.dataframe(
            pd.DataFrame(lines, pd.Index(grid.lines[: len(lines)], name="line"), letters), height=248
        )


def _preview(opened: Opened, count: int) -> None:
    assert opened.table is not None
    shown = range(min(count, len(opened.table)))
    columns = list(opened.table.columns.values())[:60]
    st.caption(f"The first of the table's {len(opened.table):,} lines:")
    st.dataframe(
        pd.DataFrame({column.name: [column.text(i) for i in shown] for column in columns}), hide_index=True
    )
