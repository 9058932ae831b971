"""How one choice on the Data page bears on the others."""

from dashboard.views.data.sources import DataSource
from swag import examples
from tests.tables.writing import as_text, lines_of, noted, study


def sheet_of(layout):
    return DataSource("study.csv", as_text(lines_of(study(rows=("Cd", "Pb", "Zn")), layout)).encode())


def test_a_row_that_was_left_out_can_come_back():
    source = sheet_of("by_sample")
    source.choose(rows=["Pb"])
    assert source.reading().data.rows == ("Pb",) and source.reading().labels["rows"] == ["Cd", "Pb", "Zn"]
    source.choose(measures=["Zn", "Cd"])
    assert source.reading().data.rows == ("Zn", "Cd")


def test_a_column_gives_up_its_old_role_and_the_labels_chosen_under_it():
    source = sheet_of("long")
    source.choose(rows=["Cd"])
    source.choose(row_key="source")
    assert (source.reading().data.rows, source.reading().data.columns) == (
        ("liver", "gill"),
        ("Cd", "Pb", "Zn"),
    )


def test_a_wrong_choice_leaves_the_roles_to_correct():
    source = sheet_of("long")
    source.choose(column_key="")
    assert source.reading().data is None and source.reading().plan.row_key == "chemical"
    source.choose(column_key="source")
    assert source.reading().data.shape == (3, 2)


def test_a_wrong_sheet_leaves_the_others_to_choose():
    source = DataSource("workbook", examples.EXAMPLES["laboratory"].path.read_bytes())
    source.choose(groups=["Lake A"])
    source.choose(sheet="Cover")
    assert source.reading().data is None and source.opened().dialect["sheets"] == ["Cover", "Results"]
    source.choose(sheet="Results")
    assert len(source.reading().data.groups) == 3


def test_a_limit_written_as_a_measurement_is_left_out_and_earlier_notes_stay():
    lines = lines_of(study(rows=("Cd", "Pb", "Zn"), size=20), "by_sample")
    for line in lines[1:37]:
        line[4] = 0.005
    source = DataSource("study.csv", as_text([*lines, ["X", "C", "liver", 1, 2, 3]]).encode())
    source.leave_out(source.reading().data)
    data = source.reading().data
    assert (data.rows, data.groups) == (("Cd", "Zn"), ("A", "B")) and data.complete
    assert noted(data, "Left out", "Pb") and noted(data, "C (1 subject)")
