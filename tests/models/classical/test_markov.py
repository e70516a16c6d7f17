from statistics import mean, median

import pytest

from models.classical.markov import MarkovRequest, markov
from models.errors import SpecError
from tests.support.classical import ricker_broods, warned


def table(pairs, **settings):
    rows = [
        {"brood_year": 1990 + number, "spawners": spawners, "recruits": recruits}
        for number, (spawners, recruits) in enumerate(pairs)
    ]
    return markov(MarkovRequest(broods=rows, **settings))


def test_bins_overlap_by_half_and_summarise_their_broods():
    pairs = list(zip(*ricker_broods(40), strict=True))
    rows = table(pairs, width=10_000).rows
    assert [(row.lower, row.upper) for row in rows] == [
        (0, 10_000),
        (5000, 15_000),
        (10_000, 20_000),
        (15_000, None),
    ]
    for row in rows:
        inside = [(s, r) for s, r in pairs if row.lower <= s < (row.upper or 1e9)]
        spawners, recruits = mean(s for s, _ in inside), mean(r for _, r in inside)
        yields = [r - s for s, r in inside]
        assert row.broods == len(inside)
        assert (row.mean_spawners, row.mean_recruits) == pytest.approx((spawners, recruits))
        assert row.recruits_per_spawner == pytest.approx(recruits / spawners)
        assert (row.mean_yield, row.median_yield, row.min_yield, row.max_yield) == pytest.approx(
            (mean(yields), median(yields), min(yields), max(yields))
        )


def test_a_brood_on_a_bound_is_in_the_bin_above_and_empty_bins_stay():
    rows = table([(50, 1), (100, 1), (900, 1)], width=100, top=200).rows
    assert [row.brood_years for row in rows] == [[1990, 1991], [1991], [], [1992]]
    assert (rows[2].mean_yield, rows[3].lower) == (None, 200)


def test_the_default_width_is_round_and_gaps_and_zeros_are_borne():
    result = table([(0, 0), (3900, 100), (2000, None)])
    assert result.width == 1000
    assert result.rows[0].recruits_per_spawner is None
    assert warned(result, "left out for lack of spawners or recruits: 1")


@pytest.mark.parametrize(
    ("pairs", "width", "message"),
    [([(1, 2), (3, None)], None, "at least two"), ([(1, 2), (9000, 4)], 1, "200 bins")],
)
def test_a_useless_table_is_refused(pairs, width, message):
    with pytest.raises(SpecError, match=message):
        table(pairs, width=width)
