import math

import pytest

from tests.support.tables import (
    BROOD,
    RUN,
    RUN_HEADER,
    changed,
    clean_brood,
    clean_run,
    faults,
    numbers,
    read,
    warned,
)

WITH_RUN = [[year, s, s + h, *ages] for year, s, _, h, _, *ages in RUN]
NO_CVS = [[*row[:2], row[3], *row[5:]] for row in [RUN_HEADER, *RUN]]
SHINY = ["year", "Esc", "Run", "A4", "A5", "A6"]


@pytest.mark.parametrize(
    "header", ["year,Esc,Run,A4,A5,A6", "yr,S,N,A4,A5,A6", "Year,Escape,Return,Age 4,Age 5,Age 6"]
)
def test_total_run_in_place_of_harvest(header):
    assert numbers(read([header.split(","), *WITH_RUN])) == numbers(read(NO_CVS))


def test_run_and_harvest_give_the_escapement():
    rows = [[year, run - s, run, *ages] for year, s, run, *ages in WITH_RUN]
    assert numbers(read([["year", "catch", *SHINY[2:]], *rows])) == numbers(read(NO_CVS))


def test_all_three_count_once_and_disagreement_is_pointed_out():
    rows = [[*RUN_HEADER, "Return"], *([*row, row[1] + row[3]] for row in RUN)]
    dataset = read(changed(rows, 3, 8, 500_000))
    assert numbers(dataset) == clean_run()
    assert warned(dataset, "not escapement plus harvest", "1978")


@pytest.mark.parametrize("blank", ["cv_E", "cv_H", "cv_N"])
def test_blank_cv_follows_from_the_other_two(blank):
    rows = [[*SHINY, "cv_N", "cv_E", "cv_H"]]
    for row, (_, s, cv_s, h, cv_h, *_) in zip(WITH_RUN, RUN, strict=True):
        cvs = {"cv_N": math.hypot(s * cv_s, h * cv_h) / (s + h), "cv_E": cv_s, "cv_H": cv_h}
        rows.append([*row, *(cvs | {blank: None}).values()])
    assert numbers(read(rows)) == clean_run()


def test_cv_of_the_run_that_is_too_small_leaves_the_harvest_without_one():
    dataset = read([[*SHINY, "cv_N", "cv_E"], *([*row, 0.01, 0.3] for row in WITH_RUN)])
    assert "harvest_cv" not in dataset.columns
    assert warned(dataset, "too small")


def test_run_smaller_than_its_escapement_gives_no_harvest():
    dataset = read(changed([SHINY, *WITH_RUN], 2, 2, 100))
    assert dataset.columns["harvest"][1] is None
    assert warned(dataset, "run is smaller than its escapement", "1977")


def test_year_with_only_its_run_keeps_it_as_a_count():
    dataset = read(changed([SHINY, *WITH_RUN], 2, 1, "NA"))
    assert [(c.column, c.at) for c in dataset.layout.counts][1] == ("unsplit_run", "run")
    assert dataset.columns["unsplit_run"] == [None, WITH_RUN[1][2]] + [None] * 10


def test_efn_is_the_sample_size_and_zero_means_no_ages():
    dataset = read(changed([[*SHINY, "efn"], *([*row, 50] for row in WITH_RUN)], 2, 6, 0))
    aged = sum(dataset.age_counts(dataset.layout.ages[0]).values())
    assert aged[:3] == pytest.approx([50, 0, 50])
    assert dataset.columns["age_5"][1] is None


WEIR = ["year", "w", "cv.w", "h.b", "cv.hb", "x4", "x5", "x6"]


def test_weir_with_filler_cvs_and_rows_of_zeros():
    dataset = read([WEIR, RUN[0], [1977, "NA", 0.9, 41477, 0.1, 0, 0, 0], *RUN[2:]])
    assert [dataset.columns[name][1] for name in ("weir", "weir_cv", "age_4")] == [None] * 3
    assert dataset.layout.point(dataset.layout.counts[0].at) == len(dataset.layout.fisheries) == 1


def test_weir_lies_between_the_harvests_below_and_above_it():
    rows = [[row[0], 900, 0.2, *row[1:]] for row in RUN]
    dataset = read([["year", "h.a", "cv.ha", *WEIR[1:]], *rows])
    assert [each.harvest for each in dataset.layout.fisheries] == ["harvest_below", "harvest_above"]
    assert dataset.layout.counts[0].at == "after:below"
    assert dataset.columns["harvest_above_cv"][0] == 0.2


PINK = [["year", "harvest", "spawn", "spawn_cv", "harvest_cv"]]
PINK += [[1977 + 2 * i, h, s, cv_s, cv_h] for i, (_, s, cv_s, h, cv_h, *_) in enumerate(RUN)]


def test_pink_salmon_take_their_age_from_the_species_or_ask_for_it():
    assert "`age`" in faults(PINK, species="coho")[0].detail
    dataset = read(PINK, species="Pink salmon")
    assert dataset.layout.age == 2
    assert numbers(read(PINK, age=2)) == numbers(dataset)
    assert not warned(dataset, "gap")


@pytest.mark.parametrize(
    ("unit", "write"),
    [
        ("proportion", lambda share: round(share, 4)),
        ("proportion", lambda share: f"{share:.2%}"),
        ("percent", lambda share: round(100 * share, 2)),
        ("count", lambda share: round(50_000 * share)),
    ],
)
def test_ages_in_any_unit_weigh_as_a_hundred_fish(unit, write):
    rows = [[*row[:5], *(write(fish / sum(row[5:])) for fish in row[5:])] for row in RUN]
    dataset = read([RUN_HEADER, *rows])
    assert dataset.layout.ages[0].unit == unit
    expected = [100 * row[6] / sum(row[5:]) for row in RUN]
    assert dataset.age_counts(dataset.layout.ages[0])[5] == pytest.approx(expected, abs=0.02)
    assert warned(dataset, "100 fish aged")


def test_zero_harvest_is_real_and_a_zero_count_is_no_count():
    dataset = read(changed(changed([RUN_HEADER, *RUN], 2, 3, 0), 3, 1, 0))
    assert (dataset.columns["harvest"][1], dataset.columns["escapement"][2]) == (0, None)
    assert warned(dataset, "escapement is zero in 1978")


def test_counts_only():
    dataset = read(changed([["Year", "Escapement"], *(row[:2] for row in RUN)], 2, 1, 0))
    assert (dataset.layout.kind, dataset.columns["escapement"][1]) == ("escapement", 0)


def test_several_catches_are_fisheries_unless_one_is_their_total():
    header = ["year", "esc", "Sport catch", "Commercial harvest", "A4", "A5", "A6", "Harvest"]
    rows = [header, *([y, s, 100, h - 100, *ages, h] for y, s, _, h, _, *ages in RUN)]
    assert [each.harvest for each in read(rows).layout.fisheries] == ["harvest"]
    assert len(read([row[:-1] for row in rows]).layout.fisheries) == 2
    assert "`fisheries`" in faults(changed(rows, 2, 7, 5))[0].detail


def test_several_counts_need_a_layout():
    rows = [["year", "weir", "sonar"], *([*row[:2], row[3]] for row in RUN)]
    assert "`counts`" in faults(rows)[0].detail


RETURNS = [["Year", "Escapement", "Return"], *(row[:3] for row in WITH_RUN)]


def test_return_that_could_be_either_is_refused_with_the_setting():
    (fault,) = faults(RETURNS)
    assert fault.column == "Return" and "`kind`" in fault.detail
    assert read(RETURNS, kind="brood").layout.columns["Return"] == "recruits"
    assert read(RETURNS, columns={"Return": "run"}, age=4).columns["harvest"][0] == RUN[0][3]


def test_return_often_below_its_escapement_is_recruits():
    assert numbers(read([RETURNS[0], *BROOD])) == clean_brood()
