import io
import zipfile

import numpy as np
import pytest
import xlsxwriter

import swag
from swag import InputError
from swag.tables import limits
from tests.tables.writing import as_text, as_workbook, lines_of, read, study


def test_the_speech_example_is_within_the_limits():
    limits.check_matrices(10, 20_000, 13, 99, "")
    assert limits.ARRAY_BYTES > 20_000 * 13 * 99 * 8


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        swag.read(tmp_path / "large.csv")


def test_too_many_columns():
    with pytest.raises(InputError, match="10,000 columns"):
        read("a," * 20_000 + "\n" + "1\n" * 1000)


@pytest.mark.parametrize("corner", ["XFD1048576", "Z900000"])
def test_a_tiny_workbook_with_a_far_cell(corner):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write(corner, 1)
    with pytest.raises(InputError, match="too large"):
        read(stream.getvalue())


def test_a_workbook_that_unpacks_to_too_much(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 2**20)
    stream = io.BytesIO(as_workbook({"Data": lines_of(study(), "long")}))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", b" " * 2**21)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read(stream.getvalue())


def test_an_array_is_measured_by_its_header():
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        stream, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 3}
    )
    with pytest.raises(InputError, match="limit of 50,000,000 values"):
        read(stream.getvalue())


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"row_key": "b", "column_key": "c"}, r"3,000 rows by 3,000 columns.*b \(rows\)"),
        ({"row_key": "d", "column_key": ""}, "98% empty"),
        ({"row_key": "", "column_key": "", "group": "b"}, "3,000 groups"),
    ],
)
def test_a_wrong_column_that_implies_an_enormous_matrix(roles, message):
    table = as_text(
        [list("abcdv"), *([f"a{i}", f"b{i}", f"c{i}", f"d{i % 2000}", i / 7] for i in range(3000))]
    )
    with pytest.raises(InputError, match=message):
        read(table, subject="a", value="v", **roles)
