"""How one choice on the Data page bears on the others."""

from dashboard.data_page.desk import Sheet
from swag import examples
from tests.tables.writing import as_text, lines_of, noted, study


def sheet_of(layout):
    return Sheet("study.csv", as_text(lines_of(study(rows=("Cd", "Pb", "Zn")), layout)).encode())


def test_a_row_that_was_left_out_can_come_back():
    sheet = sheet_of("by_sample")
    sheet.choose(rows=["Pb"])
    assert sheet.reading().data.rows == ("Pb",) and sheet.reading().labels["rows"] == ["Cd", "Pb", "Zn"]
    sheet.choose(measures=["Zn", "Cd"])
    assert sheet.reading().data.rows == ("Zn", "Cd")


def test_a_column_gives_up_its_old_role_and_the_labels_chosen_under_it():
    sheet = sheet_of("long")
    sheet.choose(rows=["Cd"])
    sheet.choose(row_key="source")
    assert (sheet.reading().data.rows, sheet.reading().data.columns) == (
        ("liver", "gill"),
        ("Cd", "Pb", "Zn"),
    )


def test_a_wrong_choice_leaves_the_roles_to_correct():
    sheet = sheet_of("long")
    sheet.choose(column_key="")
    assert sheet.reading().data is None and sheet.reading().plan.row_key == "chemical"
    sheet.choose(column_key="source")
    assert sheet.reading().data.shape == (3, 2)


def test_a_wrong_sheet_leaves_the_others_to_choose():
    sheet = Sheet("workbook", examples.EXAMPLES["laboratory"].path.read_bytes())
    sheet.choose(groups=["Lake A"])
    sheet.choose(sheet="Cover")
    assert sheet.reading().data is None and sheet.opened().dialect["sheets"] == ["Cover", "Results"]
    sheet.choose(sheet="Results")
    assert len(sheet.reading().data.groups) == 3


def test_a_limit_written_as_a_measurement_is_left_out_and_earlier_notes_stay():
    lines = lines_of(study(rows=("Cd", "Pb", "Zn"), size=20), "by_sample")
    for line in lines[1:37]:
        line[4] = 0.005
    sheet = Sheet("study.csv", as_text([*lines, ["X", "C", "liver", 1, 2, 3]]).encode())
    sheet.leave_out(sheet.reading().data)
    data = sheet.reading().data
    assert (data.rows, data.groups) == (("Cd", "Zn"), ("A", "B")) and data.complete
    assert noted(data, "Left out", "Pb") and noted(data, "C (1 subject)")
