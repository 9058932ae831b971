"""What is no measurement stays out, and a reading that turns out badly becomes a question."""

import numpy as np
import pytest

from swag import InputError
from tests.tables.writing import (
    answered,
    as_text,
    censored_study,
    entry,
    lines_of,
    noted,
    question,
    read,
    same_numbers,
    study,
)

STUDY = censored_study()


def with_column(layout, name, usual, extra):
    """The study with one more column, and more lines for its second subject that have `extra` there."""
    header, *body = lines_of(STUDY, layout)
    values = 1 if layout == "long" else 3
    more = [[*line[:-values], *[0.001] * values, extra] for line in body if line[0] == "S01"]
    return as_text([[*header, name], *([*line, usual] for line in body), *more])


@pytest.mark.parametrize("layout", ["long", "by_sample"])
@pytest.mark.parametrize(
    ("name", "usual", "control"),
    [
        ("Sample type", "N", "FB"),
        ("ActivityTypeCode", "Sample-Routine", "Quality Control Sample-Field Blank"),
        ("is_blank", 0, 1),
        ("samp_type_cd", 9, 2),
        ("Comment", "", "field blank"),
    ],
)
def test_a_blank_that_shares_a_sites_name_is_left_out(layout, name, usual, control):
    data = read(with_column(layout, name, usual, control))
    assert data.fingerprint == STUDY.fingerprint and noted(data, "blanks", name)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("S01-DUP", False),
        ("S01 FB", False),
        ("Trip Blank", False),
        ("NIST 1643f", False),
        ("LCS", False),
        ("Blank Creek", True),
        ("S77", True),
    ],
)
def test_a_control_is_known_by_its_name(name, kept):
    text = as_text([*lines_of(STUDY, "wide"), [name, "A", *[0.01 if not kept else 0.0113] * 6]])
    assert (name in read(text).subjects["A"]) == kept
    assert name in read(text, keep_controls=True).subjects["A"]


def test_a_recovery_is_no_concentration():
    header, *body = lines_of(STUDY, "long")
    recoveries = [[*line[:2], "13C-Pb", line[3], 95.5, "% Recovery"] for line in body[::3]]
    assert (
        read(as_text([[*header, "unit"], *([*line, "ng/g"] for line in body), *recoveries])).rows
        == STUDY.rows
    )


@pytest.mark.parametrize("at", [1, 13])
def test_a_line_of_guideline_values_is_left_out_or_asked_about(at):
    def table(name):
        lines = [[line[0], *line[2:]] for line in lines_of(STUDY, "wide")]
        return as_text([*lines[:at], [name, 5, 10, 300, 5, 10, 300], *lines[at:]])

    assert read(table("WHO guideline")).sizes == {"all": 12}
    assert answered(table("Class II"), "only round numbers, 5, 10", "Leave it out").sizes == {"all": 12}
    assert answered(table("Class II"), "Class II", "It is a subject").sizes == {"all": 13}


def test_guideline_values_for_each_source():
    def table(name):
        lines = [[line[0], *line[2:]] for line in lines_of(STUDY, "by_sample")]
        return as_text([*lines, *([name, source, 5, 10, 300] for source in STUDY.columns)])

    assert read(table("EQS")).sizes == answered(table("Norm"), "line 26", "Leave").sizes == {"all": 12}


def test_lines_that_another_column_tells_apart_are_not_averaged():
    text = with_column("long", "Aliquot size", "large", "small")
    remedies = question(text, 'Aliquot size tells them apart: "large" and "small"')
    assert list(remedies)[-1] == "Take the mean"
    assert read(text, **remedies['Keep only Aliquot size "large"']).fingerprint == STUDY.fingerprint
    assert noted(read(text, duplicates="mean"), "Aliquot size tells")


def test_fractions_are_kept_apart_even_under_the_mean():
    text = with_column("long", "fraction", "Total", "Dissolved")
    assert (
        answered(text, '"Total" and "Dissolved"', "Total", duplicates="mean").fingerprint == STUDY.fingerprint
    )
    assert entry(answered(text, "fraction", "row for each"), "S01", "Zn Dissolved", "gill") == 0.001


def test_wet_and_dry_weights_are_not_one_variable():
    header, *body = lines_of(STUDY, "by_sample")
    text = as_text([[*header, "basis"], *([*line, "wet" if line[0][-1] == "2" else "dry"] for line in body)])
    assert answered(text, 'line 6 is "wet"', '"dry"').sizes == {"A": 5, "B": 5}
    assert answered(text, "basis", "the same").fingerprint == STUDY.fingerprint


@pytest.mark.parametrize("names", [("Result wet", "Result lipid"), ("raw", "adjusted")])
def test_two_columns_of_values_in_a_long_table(names):
    data = study(rows=("Cd", "Pb", "Zn"))
    header, *body = lines_of(data, "long")
    text = as_text([[*header[:4], *names], *([*line[:4], line[4] * 7, line[4]] for line in body)])
    assert answered(text, names[0], names[1]).fingerprint == data.fingerprint


@pytest.mark.parametrize("pattern", ["{0}-{1:.3}-2031", "{0}{1:.1}"])
def test_the_subject_inside_a_samples_name(pattern):
    header, *body = lines_of(STUDY, "by_sample")
    text = as_text(
        [["SampleID", *header[1:]], *([pattern.format(line[0], line[2].upper()), *line[1:]] for line in body)]
    )
    assert read(text).fingerprint == STUDY.fingerprint
    assert (
        answered(text, "No subject has more than one source", "part of", subject="SampleID").fingerprint
        == STUDY.fingerprint
    )


def test_the_source_inside_a_samples_name():
    header, *body = lines_of(STUDY, "by_sample")
    text = as_text(
        [["tube", header[1], *header[3:]], *([f"{line[0]}_{line[2]}", line[1], *line[3:]] for line in body)]
    )
    assert answered(text, "liver and gill", "Split").fingerprint == STUDY.fingerprint
    assert answered(text, "S00_liver", "Each name").sizes == {"A": 12, "B": 12}


def test_a_year_is_no_source_when_every_line_is_another_bird():
    lines = [["(pool)" if i < 4 else f"B{i}", 2001 + i % 4, 1.25 + i, 3.5 + i % 5] for i in range(12)]
    data = read(as_text([["ID", "YEAR", "Cu", "Pb"], *lines]))
    assert (data.sizes, data.shape, data.complete) == ({"all": 12}, (2, 1), True)


def test_matrices_that_would_be_mostly_empty():
    lines = [
        [f"s{i}", row, 1990 + 2 * i + k, 1.25 + i + k]
        for i in range(12)
        for k in range(2)
        for row in ("Cd", "Pb")
    ]
    text = as_text([["station", "chemical", "year", "value"], *lines])
    assert noted(answered(text, "2.0 of the 24", "Keep them all"), "92% empty")


def test_two_readings_that_are_as_good_as_each_other():
    visits = [(i, year) for i in range(8) for year in (2020, 2021)]
    lines = [
        [f"a{i}", f"b{(i + year) % 8}", row, year, 1.25 + i] for i, year in visits for row in ("Cd", "Pb")
    ]
    text = as_text([["site", "well", "chemical", "year", "value"], *lines])
    for name, first in (("site", "a0"), ("well", "b4")):
        assert answered(text, 'site has 8 labels, such as "a0"', f"Each {name}").subjects["all"][0] == first


def test_a_name_for_nobody_is_not_the_mean_of_several():
    header, *body = lines_of(STUDY, "by_sample")
    data = read(as_text([header, *body, *(["NA", *line[1:]] for line in body[:4])]), duplicates="mean")
    assert data.fingerprint == STUDY.fingerprint and noted(data, '"NA"')


def test_a_correlation_matrix_is_named():
    values = np.corrcoef(np.random.default_rng(0).normal(size=(4, 9))).round(2)
    with pytest.raises(InputError, match=r"correlation matrix.*subjects' own values"):
        read(as_text([["", *"abcd"], *([name, *line] for name, line in zip("abcd", values, strict=True))]))


@pytest.mark.parametrize(
    "rows",
    [
        ("PFHxA", "PFHxS", "PFHpA", "PFHpS"),
        ("PCB 28", "PCB 47", "BDE 28", "BDE 47"),
        ("dl-PCB", "MDA", "U", "Cs-137"),
        ("BaA", "BaP", "BbF", "BkF", "BeP", "BbA"),
        ("1-NAP", "2-NAP", "1-PHE", "2-PHE"),
    ],
)
def test_chemicals_whose_names_look_like_something_else(rows):
    data = study(rows=rows, columns=["value"])
    assert (
        read(as_text([["subject", "group", *rows], *lines_of(data, "wide")[1:]])).fingerprint
        == data.fingerprint
    )


def test_numbers_that_name_subjects_or_code_a_treatment_measure_nothing():
    data = study(rows=("Cd", "Pb", "Zn"), size=6)
    header, *body = lines_of(data, "by_sample")
    lines = [[1 + i // 2, 1 + i // 12, *line[2:]] for i, line in enumerate(body)]
    assert read(as_text([["Tree", "Dose", *header[2:]], *lines])).arrays["all"].shape == (12, 3, 2)
    assert (
        read(
            as_text(
                [
                    ["Tree", "Dose", *header[3:]],
                    *([f"T{i}", line[1], *line[3:]] for i, line in enumerate(lines)),
                ]
            )
        ).rows
        == data.rows
    )


def test_a_column_named_after_its_unit_holds_the_values():
    header, *body = lines_of(STUDY, "long")
    text = as_text([[*header[:4], "ng_g", "mass"], *([*line, 1.5 + i // 3] for i, line in enumerate(body))])
    assert read(text).fingerprint == STUDY.fingerprint


def test_cas_numbers_name_the_rows():
    data = study(rows=("7440-43-9", "7439-92-1"))
    header, *body = lines_of(data, "long")
    assert read(as_text([[*header[:2], "CAS", *header[3:]], *body])).fingerprint == data.fingerprint


def test_a_fault_in_an_unwanted_line_stops_nothing():
    text = as_text([*lines_of(STUDY, "long"), ["", "B", "Cd", "liver", 1], ["x", "B", "Cd", "liver", "oops"]])
    for arguments in ({"groups": ["A"]}, {"where": {"group": "A"}}):
        assert same_numbers(read(text, **arguments), STUDY.select(groups=["A"]))


def test_samples_across_the_top_are_seen_and_a_crosstab_is_unfolded():
    turned = [list(line) for line in zip(*lines_of(STUDY, "wide"), strict=True)]
    assert read(as_text(turned)).fingerprint == STUDY.fingerprint
    report = [
        ["Sample ID", "", "P1", "", "", "P2", "", "", "P3", "", ""],
        ["Analyte", "Action level", *["Result", "Q", "LOQ"] * 3],
        ["Cd", 5, 1.5, "", 0.1, 0.1, "U", 0.1, 2.5, "J", 0.1],
        ["Pb", 10, 3.5, "", 0.2, 4.5, "", 0.2, 5.5, "", 0.2],
    ]
    data = read(as_text(report))
    assert [entry(data, "P2", row) for row in ("Cd", "Pb")] == ["<0.1", 4.5] and data.sizes == {"all": 3}


def test_the_titles_of_stacked_blocks_are_the_sources():
    header, *body = lines_of(STUDY, "by_sample")
    lines = []
    for source in STUDY.columns:
        lines += [
            [source],
            *([*line[:2], *line[3:]] for line in [header, *body] if line[2] in ("source", source)),
            [],
        ]
    assert read(as_text(lines)).fingerprint == STUDY.fingerprint
