import io
import json

import numpy as np
import pytest

import swag
from swag import InputError
from swag.tables import read_like
from tests.tables.writing import as_text, entry, lines_of, noted, read, study

STUDY = study()


@pytest.mark.parametrize(
    ("layout", "names", "arguments"),
    [
        ("long", "pqrst", {"row_key": "r", "column_key": "s", "value": "t"}),
        ("by_sample", ["p", "q", "s", "Cd", "Pb"], {"column_key": "s"}),
        ("wide", ["p", "q", "liver.Cd", "liver.Pb", "gill.Cd", "gill.Pb"], {}),
        (
            "wide",
            "pqabcd",
            {
                "measures": list("abcd"),
                "shape": (2, 2),
                "row_names": ["Cd", "Pb"],
                "column_names": ["liver", "gill"],
            },
        ),
    ],
)
def test_arguments_name_the_roles_and_choose_and_order_labels(layout, names, arguments):
    chosen = {"rows": ["Pb", "Cd"], "columns": ["gill"], "groups": ["B", "A"]}
    data = read(as_text([names, *lines_of(STUDY, layout)[1:]]), subject="p", group="q", **arguments, **chosen)
    assert data.fingerprint == STUDY.select(**chosen).fingerprint


@pytest.mark.parametrize("layout", ["long", "by_sample", "wide"])
def test_roles_are_guessed_from_the_lines_when_names_say_nothing(layout):
    data = study(rows=("Cd", "Pb", "Zn"), size=5)
    header, *body = lines_of(data, layout)
    blind = {"subject": "p", "group": "q", "chemical": "r", "source": "s", "value": "t"}
    guessed = read(as_text([[blind.get(name, name) for name in header], *body]))
    assert guessed.fingerprint == data.fingerprint and noted(guessed, "p as the subject", "q as the group")


def test_a_sample_number_is_not_taken_for_the_subject():
    header, *body = lines_of(STUDY, "by_sample")
    lines = [["Sample ID", "Site", *header[1:]], *([f"L{i}", *line] for i, line in enumerate(body))]
    assert read(as_text(lines)).fingerprint == STUDY.fingerprint


def test_a_class_of_chemicals_is_not_taken_for_the_group():
    header, *body = lines_of(STUDY, "long")
    lines = [["subject", "town", *header[2:], "Category"], *([*line, line[2] + " salts"] for line in body)]
    assert read(as_text(lines)).fingerprint == STUDY.fingerprint


@pytest.mark.parametrize("pattern", ["{}_{}", "{} {}", "{} ({})", "{}.{}", "{} - {}", "{}_{} (ng/g)"])
def test_names_are_split_where_they_form_a_grid(pattern):
    data = study(rows=("PCB 28/31", "6:2 FTS", "2,4-D", "BDE_47"), columns=("urine", "whole blood"))
    names = [pattern.format(row, column) for column in data.columns for row in data.rows]
    assert (
        read(as_text([["subject", "group", *names], *lines_of(data, "wide")[1:]])).fingerprint
        == data.fingerprint
    )


def test_chemicals_that_form_a_grid_beside_a_source_column():
    data = study(rows=("PCB 28", "PCB 47", "BDE 28", "BDE 47"))
    assert read(as_text(lines_of(data, "by_sample"))).fingerprint == data.fingerprint


def test_samples_across_the_top():
    lines = [list(line) for line in zip(*lines_of(STUDY, "by_sample"), strict=True)]
    assert read(as_text(lines), transpose=True).fingerprint == STUDY.fingerprint
    lines[4][2] = "lost"
    with pytest.raises(InputError, match="cell C5"):
        read(as_text(lines), transpose=True)
    table = "Analyte,Units,a,b,c\nCd,mg/L,1,2,3.5\nPb,mg/L,4,5,6\n"
    with pytest.raises(InputError, match="transpose=True"):
        read(table)
    assert entry(read(table, transpose=True), "c", "Cd") == 3.5


def test_years_as_table_columns():
    data = read("site,metal,2019,2020\na,Cd,1,2\na,Pb,3,4\nb,Cd,5,6.5\nb,Pb,7,8\n", row_key="metal")
    assert entry(data, "b", "Cd", "2020") == 6.5


def test_spellings_merge_unless_they_are_two_measurements():
    lines = lines_of(study(groups=("Café", "B"), rows=("Co", "CO")), "long")
    clean = read(as_text(lines))
    lines[1][1], lines[2][3], lines[3][0] = "Cafe\u0301", " LIVER", "s 00"
    data = read(as_text(lines))
    assert data.fingerprint == clean.fingerprint and data.rows == ("Co", "CO")
    assert noted(data, "merged", "LIVER") and noted(data, "kept apart", "CO")
    assert "LIVER" in read(as_text(lines), exact_labels=True).columns


def test_numbering_may_restart_in_each_group_but_a_subject_cannot_be_torn():
    lines = lines_of(STUDY, "long")
    restarted = [lines[0], *([line[0][-1], *line[1:]] for line in lines[1:])]
    assert read(as_text(restarted)).subjects == {"A": ("0", "1", "2"), "B": ("0", "1", "2")}
    lines[2][1] = "B"
    with pytest.raises(InputError, match=r'"S00" is in group "A" on line 2 but in "B" in cell B3'):
        read(as_text(lines))
    lines[2][1] = ""
    assert read(as_text(lines)).fingerprint == STUDY.fingerprint


def test_labels_that_are_written_only_once_can_be_filled_down():
    lines = lines_of(STUDY, "by_sample")
    for line in lines[2::2]:
        line[:2] = "", ""
    with pytest.raises(InputError, match=r"no label in cell A3.*fill_down=True"):
        read(as_text(lines))
    assert read(as_text(lines), fill_down=True).fingerprint == STUDY.fingerprint


def test_what_is_left_out_is_named():
    table = "id,group,Cd,Pb\na,A,1,2\nb,A,2,\nc,A,,\nd,B,1,1\ne,,3,4\nf,A,5,3\n"
    data = read(table)
    assert data.subjects == {"A": ("a", "b", "f")}
    assert (
        noted(data, "no value at all: c") and noted(data, "B (1 subject)") and noted(data, "no group", ": e")
    )
    assert read(table, groups=["A", "B"]).sizes == read(table, min_subjects=1).sizes == {"A": 3, "B": 1}
    assert read(table, group="").sizes == {"all": 5}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"group": "grp"}, 'no table column "grp". Choose from subject, group'),
        ({"rows": ["Zn"]}, 'no row "Zn". Choose from Cd and Pb'),
        ({"rows": ["Cd", "cd"]}, "twice"),
        ({"groups": []}, "No group is chosen"),
        ({"subject": "group", "group": "group"}, "two roles"),
        ({"duplicates": "last"}, "refuse, mean and first"),
        ({"colum_key": "source"}, "Try column_key"),
        ({"shape": (3, 3), "measures": ["value"]}, "needs 9 measures"),
    ],
)
def test_wrong_arguments_say_what_is_possible(arguments, message):
    with pytest.raises(InputError, match=message):
        read(as_text(lines_of(STUDY, "long")), **arguments)


@pytest.mark.parametrize("layout", ["long", "by_sample", "wide"])
def test_new_subjects_are_read_like_the_known_ones(layout):
    known = read(as_text(lines_of(STUDY, "by_sample")), rows=["Pb", "Cd"])
    new = study(size=1)
    labelled = read_like(io.BytesIO(as_text(lines_of(new, layout), ";").encode()), known)
    assert labelled.fingerprint == new.select(rows=["Pb", "Cd"]).fingerprint
    unlabelled = read_like(as_text([[line[0], *line[2:]] for line in lines_of(new, layout)]).encode(), known)
    assert unlabelled.sizes == {"all": 2} and unlabelled.source["group"] == ""


OSLO = {
    "subject": "X.ID",
    "group": "X.FLITHO",
    "column_key": "X.MAT",
    "rows": ["Cd", "Cu", "Mn", "Pb", "Zn"],
    "columns": ["BIL", "MOS", "SNE"],
    "groups": ["CAMSED", "GNEIS_O", "MAGM"],
}
BANDS = {"group": "class", "measures": [f"b{band}" for band in range(1, 10)], "shape": (3, 3)}


@pytest.mark.parametrize(
    ("case", "file", "arguments"),
    [
        ("oslo_default", "oslo_plants", OSLO),
        ("forest_paper", "forest_training", BANDS),
        ("soil_default", "soil_depths", {}),
        ("iris_default", "iris", {}),
        ("speed_paper", "speed_case", {}),
    ],
)
def test_reference_cases(shared, case, file, arguments):
    reference = json.loads((shared / "reference" / f"{case}.json").read_text())
    data = swag.read(shared / "data" / f"{file}.csv", **arguments)
    assert data.sizes == dict(zip(reference["groups"], reference["subjects"], strict=True)) and data.complete
    assert data.shape == (len(reference["P1_correlation"]), len(reference["P2_correlation"]))


def test_monitoring_tables_by_year(shared):
    river = swag.read(shared / "data/river_metals.csv", duplicates="mean")
    assert river.shape == (11, 10) and sum(river.sizes.values()) == 70 and len(river.groups) == 2
    wells = swag.read(shared / "data/groundwater_wells.csv", duplicates="first")
    assert wells.columns == ("2005", "2006", "2007", "2008", "2009") and len(wells.rows) == 7
    assert np.isfinite(wells.limits["all"]).any() and noted(wells, "ug/l to mg/l")
