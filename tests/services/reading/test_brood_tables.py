import pytest

from tests.support.tables import BROOD, BROOD_HEADER, bundled, changed, read, warned

AGES = [f"age_{age}" for age in range(3, 9)]
WHOLE = bundled("salcha/brood.csv", "brood_year", *AGES, "spawners")
HEADER = ["Brood Year", "1.1", "1.2", "1.3", "1.4", "1.5", "1.6", "Escapement", "Recruits", "R/S"]


def ragged(blank, first=1992, last=1999):
    """The table as it stood with returns seen from `first` to `last`, and recruits as a sum."""
    rows = [HEADER]
    for year, *fish, spawners in WHOLE:
        seen = [n if first <= year + age <= last else blank for age, n in enumerate(fish, 3)]
        total = sum(n for n in seen if isinstance(n, int))
        rows.append([year, *seen, spawners, total, round(total / spawners, 2)])
    return rows


@pytest.mark.parametrize("blank", [None, "NA", 0])
@pytest.mark.parametrize("width", [10, 8], ids=["with recruits", "without"])
def test_incomplete_broods_at_both_ends_have_no_recruits(blank, width):
    dataset = read([row[:width] for row in ragged(blank)])
    whole = [sum(row[1:7]) for row in WHOLE]
    recruits = dataset.columns["recruits"]
    assert recruits == [None, recruits[1], *whole[2:5], whole[5] - WHOLE[5][6], None, None]
    assert warned(dataset, "1987, 1993-1994 are incomplete")
    # The age 3 of 1988 and the age 8 of 1992 are well under 1% of a brood.
    assert recruits[1] == whole[1] - WHOLE[1][1]
    assert warned(dataset, "1988, 1992", "count as complete")


def test_last_brood_with_one_zero_for_a_main_age_is_incomplete():
    rows = [[year, *fish[:4], spawners] for year, *fish, spawners in WHOLE]
    dataset = read(changed([["brood_year", *AGES[:4], "spawners"], *rows], -1, 4, 0))
    assert dataset.columns["recruits"][-2:] == [sum(WHOLE[-2][1:5]), None]


def test_brood_with_no_returns_yet_is_not_a_failure():
    dataset = read([*ragged(None), [1999, *[None] * 6, 9198, 0, 0]])
    assert dataset.columns["recruits"][-1] is None


def test_recruits_that_their_author_extrapolated_are_kept():
    dataset = read(changed(ragged(None), -1, 8, 6582))
    assert dataset.columns["recruits"][-1] == 6582
    assert warned(dataset, "1994", "already extrapolated")


def test_blank_among_filled_cells_is_none_at_a_minor_age_and_unknown_at_a_main_one():
    rows = [row[:8] for row in ragged(None, 1900, 2100)]
    recruits = read(changed(changed(rows, 3, 1, None), 5, 4, None)).columns["recruits"]
    assert (recruits[2], recruits[4]) == (sum(WHOLE[2][2:7]), None)


def test_small_last_brood_with_no_ages_is_doubted():
    assert warned(read([BROOD_HEADER, *BROOD, [1995, 13643, 300]]), "last broods (1995)")


def test_fractional_fish_and_the_cv_of_spawners():
    dataset = read(
        [["Year", "Spawner", "Recruit", "cv_E"], *([y, s + 0.25, r, 0.1] for y, s, r in BROOD)]
    )
    assert dataset.rows()[0] == {
        "brood_year": 1987,
        "spawners": 4771.25,
        "recruits": 10308,
        "spawners_cv": 0.1,
    }


def test_zero_recruits_stay_with_a_warning():
    dataset = read(changed([BROOD_HEADER, *BROOD], 3, 2, 0))
    assert dataset.columns["recruits"][2] == 0
    assert warned(dataset, "recruits is zero in 1989")
