"""Every guess of the reader, laid open for correction."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from dashboard.views.data import fields
from dashboard.views.data.sources import DataSource
from swag.tables import Opened, Reading
from swag.tables._cells.cells import column_letter
from swag.tables._cells.dates import holds_dates
from swag.tables._formats.text import CODE_PAGES, SEPARATORS
from swag.tables._layout.roles import LAYOUTS
from swag.tables.options import SPECIFICATIONS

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


def draw(source: DataSource, reading: Reading, *, expanded: bool) -> None:
    opened = source.opened()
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
            st.tabs(list(sections), key=f"sections-{id(source)}"), sections.values(), strict=True
        ):
            with tab:
                section(source, opened, reading)
        st.button(
            "Start again from the guesses",
            on_click=lambda: source.choose(**dict.fromkeys(SPECIFICATIONS)),
            disabled=not source.arguments,
            type="tertiary",
            icon=":material/restart_alt:",
            help="Forget every choice made about this file.",
        )


def _roles(source: DataSource, opened: Opened, reading: Reading) -> None:
    assert opened.table is not None
    plan, names = reading.plan, list(opened.table.columns)
    layouts = {name: f"{name.replace('_', ' ').capitalize()}: {words}" for name, words in LAYOUTS.items()}
    role = partial(fields.column, source, names=names)
    first, second, third = st.columns(3)
    with first:
        fields.choice(source, "layout", "Each line holds", layouts, plan.layout)
    with second:
        role("subject", "Subject", shown=plan.subject)
    with third:
        role("group", "Group", shown=plan.group)
    if plan.layout != "long":
        fields.several(
            source, "measures", "Measurements", names, plan.measures, empty="As guessed, until you choose"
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
            fields.choice(source, "date_bin", "Gather the dates", _PERIODS, plan.date_bin)
        with next(cells):
            fields.choice(source, "date_order", "Dates such as 01/02/2024", _DATE_ORDERS, plan.date_order)
    if plan.layout == "wide":
        with next(cells):
            _shape(source, len(plan.measures or ()), plan.shape)
        if plan.name_order:
            with next(cells):
                fields.choice(source, "name_order", "Order in the names", _NAME_ORDERS, plan.name_order)
        if plan.shape:
            with next(cells):
                fields.typed_list(source, "row_names", "Name the rows", plan.row_names, "Such as Cd, Pb, Zn")
            with next(cells):
                fields.typed_list(
                    source, "column_names", "Name the columns", plan.column_names, "Such as urine, blood"
                )
    with next(cells):
        fields.several(source, "covariates", "Covariates", names, plan.covariates, empty="None")
    if plan.covariates:
        coded = (
            [name for name in plan.covariates if opened.table.columns[name].numeric] if reading.labels else []
        )
        if coded:
            shown = list(plan.categories or ())
            fields.several(
                source, "categories", "Covariates whose numbers are codes", coded, shown, empty="None"
            )
    _preview(opened, 5)


def _shape(source: DataSource, count: int, shape: list[int] | None) -> None:
    shapes = {
        (rows, count // rows): f"{rows} × {count // rows}, filled column by column"
        for rows in range(count, 0, -1)
        if count % rows == 0
    }
    titles: dict[tuple[int, ...] | None, str] = {None: "From the names"}
    fields.choice(source, "shape", "Matrix shape", titles | shapes, tuple(shape) if shape else None)


def _labels(source: DataSource, _: Opened, reading: Reading) -> None:
    if not reading.labels:
        st.caption("These can be chosen once the columns' roles are settled.")
        return
    st.caption("They are used in the order in which you pick them.")
    for name, labels in reading.labels.items():
        if len(labels) > 3000:
            st.caption(f"There are {len(labels):,} {name}, too many to list. Check the columns' roles.")
        else:
            shown = getattr(reading.data, name) if reading.data else getattr(reading.plan, name) or labels
            shown = shown if len(shown) <= 60 or name in source.arguments else None
            fields.several(source, name, name.capitalize(), labels, shown, empty="All")


def _array_labels(source: DataSource, opened: Opened, reading: Reading) -> None:
    if flat := [array for array in (opened.arrays or {}).values() if array.ndim == 2]:
        _shape(source, flat[0].shape[1], reading.plan.shape)
    _labels(source, opened, reading)


def _values(source: DataSource, opened: Opened, reading: Reading) -> None:
    assert opened.table is not None
    plan, names = reading.plan, list(opened.table.columns)
    st.caption("Cells such as <0.5, ND, 0.5 U and <LOD are read as non-detects; blanks, NA and - as missing.")
    first, second, third = st.columns(3)
    with first:
        fields.choice(source, "duplicates", "Duplicates and repeat visits", _DUPLICATES, plan.duplicates)
        fields.choice(source, "zeros", "Zeros are", _ZEROS, plan.zeros)
        fields.typed_list(source, "missing", "Also read as missing", plan.missing, "Such as -999, lost")
    with second:
        fields.column(source, "flag_key", "Detect flag or qualifier column", names, plan.flag_key)
        fields.choice(source, "flag_means", "A yes or a mark there means", _SENSES, plan.flag_means)
        fields.column(source, "unit_key", "Unit column", names, plan.unit_key)
    with third:
        fields.column(source, "limit_key", "Detection limit column", names, plan.limit_key)
        if rows := reading.plan.rows or reading.labels.get("rows", [])[:500]:
            _typed_limits(source, rows)


def _typed_limits(source: DataSource, rows: list[str]) -> None:
    typed = source.arguments.get("limits", {})
    key = f"limits-{hash((tuple(rows), tuple(typed.items())))}"

    def take() -> None:
        edits = {
            rows[int(index)]: edit.get("limit")
            for index, edit in st.session_state[key]["edited_rows"].items()
        }
        source.choose(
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


def _file(source: DataSource, opened: Opened, reading: Reading) -> None:
    dialect, given = opened.dialect, source.arguments
    first, second, third = st.columns(3)
    with first:
        if known := dialect.get("sheets"):
            fields.choice(source, "sheet", "Sheet", {name: name for name in known}, dialect.get("sheet"))
        else:
            fields.choice(
                source,
                "encoding",
                "Text encoding",
                _ENCODINGS,
                given.get("encoding", dialect.get("encoding")),
            )
            separators = {sign: name.capitalize() for sign, name in reversed(SEPARATORS.items())}
            fields.choice(source, "separator", "Separator", separators, dialect.get("separator"))
    with second:
        fields.typed_list(
            source, "header", "Line of the column names", given.get("header", dialect.get("header")), "1"
        )
        fields.typed_list(
            source, "skip_lines", "Lines to leave out", given.get("skip_lines"), "Such as 12, 40"
        )
    with third:
        fields.choice(source, "decimal", "Decimal mark", _DECIMALS, reading.plan.decimal)
        fields.switch(source, "transpose", "The samples are across the top")
        fields.switch(source, "keep_totals", "Read lines named Total or Mean as data")
        fields.switch(source, "fill_down", "Repeat the label from above in blank cells")
        fields.switch(source, "exact_labels", "Keep labels exactly as typed")
    if (grid := opened.grid) is not None and grid.lines.size:
        lines = [grid.texts(index)[:60] for index in range(min(12, len(grid.lines)))]
        letters = [column_letter(index) for index in range(len(lines[0]))]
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
