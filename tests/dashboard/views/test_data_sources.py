"""How one choice on the Data page bears on the others."""

import pytest

import swag
from dashboard.views.data.choices import for_role
from dashboard.views.data.sources import DataSource, DataSources
from swag import examples
from tests.tables.writing import as_text, lines_of, noted, study


def uploaded(**tables):
    sources = DataSources()
    sources.upload({name.replace("_", "."): as_text(lines).encode() for name, lines in tables.items()})
    return sources.source


def sheet_of(layout):
    return uploaded(study_csv=lines_of(study(rows=("Cd", "Pb", "Zn")), layout))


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
    source = DataSource("workbook", {"a.xlsx": examples.EXAMPLES["laboratory"].path.read_bytes()})
    source.choose(groups=["Lake A"])
    source.choose(sheet="Cover")
    assert source.reading().data is None and source.opened().dialect["sheets"] == ["Cover", "Results"]
    source.choose(sheet="Results")
    assert len(source.reading().data.groups) == 3


def test_a_limit_written_as_a_measurement_is_left_out_and_earlier_notes_stay():
    lines = lines_of(study(rows=("Cd", "Pb", "Zn"), size=20), "by_sample")
    for line in lines[1:37]:
        line[4] = 0.005
    source = uploaded(study_csv=[*lines, ["X", "C", "liver", 1, 2, 3]])
    source.leave_out(source.reading().data)
    data = source.reading().data
    assert (data.rows, data.groups) == (("Cd", "Zn"), ("A", "B")) and data.complete
    assert noted(data, "Left out", "Pb") and noted(data, "C (1 subject)")


def give_role(source, column, role):
    reading = source.reading()
    source.choose(**for_role(reading.plan, column, reading.roles.get(column, ""), role))
    return source.reading()


def test_any_column_can_be_given_another_role_and_that_can_be_undone():
    source = sheet_of("by_sample")
    first = source.reading().data.fingerprint
    assert give_role(source, "Pb", "").data.rows == ("Cd", "Zn")
    assert give_role(source, "Pb", "measures").data.rows == ("Cd", "Zn", "Pb")
    assert give_role(source, "group", "").data.groups == ("all",)
    assert give_role(source, "group", "covariates").data.covariate_names == ("group=B",)
    assert "source" in give_role(source, "source", "").error.reason
    assert give_role(source, "source", "column_key").data.columns == ("liver", "gill")
    for _ in range(6):
        source.undo()
    assert source.reading().data.fingerprint == first and not source.history


def test_an_answer_keeps_the_chemicals_and_a_new_name_follows_them():
    lines = lines_of(study(rows=("Cd", "Pb", "Zn")), "long")
    source = uploaded(study_csv=[*lines, lines[1]])
    source.choose(rows=["Zn", "Cd"])
    source.choose(**source.reading().error.remedies["Keep the first"], row_key="chemical")
    for names, rows in (
        ({"Cd": "cadmium"}, ("Zn", "cadmium")),
        ({"Cd": "x"}, ("Zn", "x")),
        (None, ("Zn", "Cd")),
    ):
        source.choose(rename=names)
        assert source.reading().data.rows == rows


def test_the_log_is_chosen_where_it_is_advised_until_the_user_says_otherwise():
    source = uploaded(study_csv=lines_of(study(size=30), "wide"))
    assert (source.transform, source.chosen_transform) == ("log", None)
    source.chosen_transform = "none"
    assert source.transform == "none" and source.log_advised
    assert uploaded(study_csv=lines_of(examples.load("same_kronecker"), "wide")).transform == "none"


def test_a_recipe_reads_the_next_delivery_with_its_lookup():
    def delivery(size):
        data = study(size=size)
        towns = [
            ["subject", "town"],
            *([who, "XY"[int(who[-1]) % 2]] for who in sum(data.subjects.values(), ())),
        ]
        return {"results.csv": as_text(lines_of(data, "long")).encode(), "towns.csv": as_text(towns).encode()}

    first, second = DataSources(), DataSources()
    first.upload({"results.csv": delivery(4)["results.csv"]})
    first.source.add_lookups({"towns.csv": delivery(4)["towns.csv"]})
    first.source.choose(group="town", rows=["Pb"])
    first.source.chosen_transform = "log"
    second.upload(
        delivery(6) | {"recipe.json": first.source.recipe(first.source.reading().data).dumps().encode()}
    )
    data = second.source.reading().data
    assert (data.sizes, data.rows, second.source.transform) == ({"X": 6, "Y": 6}, ("Pb",), "log")


def test_a_recipe_cannot_make_the_server_open_its_own_files(tmp_path):
    (tmp_path / "towns.csv").write_text("subject,town\nS00,X\n")
    sources = DataSources()
    recipe = swag.tables.Recipe({"lookup": [str(tmp_path / "towns.csv")]}).dumps().encode()
    sources.upload({"study.csv": as_text(lines_of(study(), "long")).encode(), "recipe.json": recipe})
    with pytest.raises(swag.InputError, match="no sheet or file"):
        sources.source.reading().result()
