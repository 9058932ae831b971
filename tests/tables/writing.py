"""Write small studies as users do, and read text back."""

import csv
import io

import numpy as np
import pandas as pd

import swag


def read(text, **arguments):
    return swag.read(io.BytesIO(text.encode() if isinstance(text, str) else text), **arguments)


def entry(data, subject, row, column="value"):
    """A number, "<limit" or None."""
    group = next(group for group in data.groups if subject in data.subjects[group])
    place = data.subjects[group].index(subject), data.rows.index(row), data.columns.index(column)
    value, limit = data.arrays[group][place], data.limits[group][place]
    return value if not np.isnan(value) else None if np.isnan(limit) else f"<{limit:g}"


def noted(data, *words):
    return any(all(word in note for word in words) for note in data.notes)


def study(groups=("A", "B"), rows=("Cd", "Pb"), columns=("liver", "gill"), size=3):
    rng = np.random.default_rng(0)
    return swag.Data.from_arrays(
        {group: rng.lognormal(0, 1, (size, len(rows), len(columns))).round(3) for group in groups},
        rows,
        columns,
        subjects={group: [f"S{j}{i}" for i in range(size)] for j, group in enumerate(groups)},
    )


def lines_of(data, layout, number=float):
    """Cells in one of the layouts; "two_rows" is wide, with the source above the chemical."""

    def cell(group, i, a, k):
        value, limit = data.arrays[group][i, a, k], data.limits[group][i, a, k]
        return number(value) if not np.isnan(value) else "" if np.isnan(limit) else f"<{number(limit)}"

    people = [(subject, group, i) for group in data.groups for i, subject in enumerate(data.subjects[group])]
    rows, columns = list(enumerate(data.rows)), list(enumerate(data.columns))
    if layout == "long":
        body = [[s, g, r, c, cell(g, i, a, k)] for s, g, i in people for k, c in columns for a, r in rows]
        return [["subject", "group", "chemical", "source", "value"], *body]
    if layout == "by_sample":
        body = [[s, g, c, *(cell(g, i, a, k) for a, _ in rows)] for s, g, i in people for k, c in columns]
        return [["subject", "group", "source", *data.rows], *body]
    body = [[s, g, *(cell(g, i, a, k) for k, _ in columns for a, _ in rows)] for s, g, i in people]
    if layout == "wide":
        return [["subject", "group", *(f"{r}_{c}" for _, c in columns for _, r in rows)], *body]
    upper = ["", "", *("" if a else c for _, c in columns for a, _ in rows)]
    return [upper, ["subject", "group", *data.rows * len(columns)], *body]


def as_text(lines, separator=",", end="\n", **options):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=end, **options).writerows(lines)
    return stream.getvalue()


def as_workbook(sheets, kind="xlsx"):
    stream = io.BytesIO()
    if kind == "xls":
        import xlwt

        book = xlwt.Workbook()
        for name, lines in sheets.items():
            sheet = book.add_sheet(name)
            for i, line in enumerate(lines):
                for k, cell in enumerate(line):
                    sheet.write(i, k, cell)
        book.save(stream)
    else:
        with pd.ExcelWriter(stream, engine={"xlsx": "xlsxwriter", "ods": "odf"}[kind]) as writer:
            for name, lines in sheets.items():
                pd.DataFrame([dict(enumerate(line)) for line in lines]).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return stream.getvalue()
