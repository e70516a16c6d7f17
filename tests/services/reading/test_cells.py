import pytest

from tests.support.tables import (
    BROOD,
    BROOD_HEADER,
    RUN,
    RUN_HEADER,
    as_csv,
    changed,
    clean_brood,
    clean_run,
    faults,
    numbers,
    places,
    read,
    warned,
)

TABLE = [RUN_HEADER, *RUN]


@pytest.mark.parametrize(
    "cell",
    [
        *("13,280", "13,280 a", "13280a", "13280*", "13,280 a,b", "13280²", "13280ᵃ", "13280 [1]"),
        *(
            "13\u00a0280",
            "13\u2009280",
            "13\u202f280",
            "13'280",
            "1.328E4",
            "１３２８０",
            " 13280.0 ",
        ),
    ],
)
def test_ways_of_writing_a_number(cell):
    assert read(changed(TABLE, 2, 1, cell)).columns["escapement"][1] == 13280


@pytest.mark.parametrize("cell", ["NA", "#N/A", "ND", "n.d.", "-", "–", "no data", "NaN", "NA a"])
def test_ways_of_writing_nothing(cell):
    dataset = read(changed(TABLE, 2, 1, cell))
    assert dataset.columns["escapement"][1] is dataset.columns["escapement_cv"][1] is None


@pytest.mark.parametrize(
    "cell", ["13k", "1.3 M", "1328O", "about 9", "<500", "13,28", "12-15", "inf", "1e400", "12%"]
)
def test_doubtful_cell_is_a_fault_and_not_a_guess(cell):
    assert places(faults(changed(TABLE, 2, 1, cell))) == [(3, "escapement")]


def test_failed_formula_is_empty_with_a_warning():
    dataset = read(changed(TABLE, 2, 3, "#REF!"))
    assert dataset.columns["harvest"][1] is None
    assert warned(dataset, "harvest", "failed formulas", "row 3")


@pytest.mark.parametrize("cell", ["1977*", "1977 a", "1977.0", "1,977", "1977-07-01", "7/1/1977"])
def test_ways_of_writing_a_year(cell):
    assert numbers(read(changed(TABLE, 2, 0, cell))) == clean_run()


@pytest.mark.parametrize(("header", "form"), [("escapement_cv", "{:g}%"), ("Esc CV (%)", "{:g}")])
def test_cvs_as_percents(header, form):
    rows = [[*row[:2], form.format(row[2] * 100), *row[3:]] for row in RUN]
    assert numbers(read(changed([RUN_HEADER, *rows], 0, 2, header))) == clean_run()


def test_columns_in_thousands_are_brought_to_fish():
    rows = [[year, spawners / 1000, recruits] for year, spawners, recruits in BROOD]
    assert numbers(read([["Brood", "Spawners (1,000s)", "Recruits"], *rows])) == clean_brood()


def test_variance_becomes_a_standard_error():
    rows = [[*row, 400] for row in BROOD]
    assert read([[*BROOD_HEADER, "Var(S)"], *rows]).columns["spawners_se"] == [20] * len(rows)


def european(cell):
    return f"{cell:,}".translate(str.maketrans(",.", ".,"))


def test_decimal_commas_are_settled_by_the_cvs():
    rows = [[row[0], *map(european, row[1:])] for row in RUN]
    dataset = read(as_csv([RUN_HEADER, *rows], ";"))
    assert numbers(dataset) == clean_run()
    assert dataset.sources[0].decimal == ","


COMMAS = [BROOD_HEADER, *([year, f"{s:,}", f"{r:,}"] for year, s, r in BROOD)]


def test_comma_that_nothing_settles_is_refused_until_the_layout_does():
    content = as_csv(COMMAS, ";")
    assert "`decimal`" in faults(content)[0].detail
    assert numbers(read(content, decimal=".")) == clean_brood()
    assert read(content, decimal=",").columns["spawners"][0] == 4.771


def test_commas_in_fish_are_thousands_where_commas_or_tabs_separate():
    assert numbers(read(COMMAS)) == clean_brood()
    tabbed = read(as_csv(COMMAS, "\t"))
    assert numbers(tabbed) == clean_brood()
    assert warned(tabbed, "4,771", "thousands separator")


def test_one_lost_digit_does_not_turn_the_table_into_decimals():
    assert places(faults(changed(COMMAS, 2, 1, "4,56"))) == [(3, "spawners")]
