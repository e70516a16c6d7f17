import numpy as np
import pytest

from models.errors import SpecError
from tests.support.classical import RUN, counts, dataset, fit, warned


def series(contrast):
    return np.random.default_rng(1).permutation(np.linspace(1000, 1000 * contrast, 18))


def plain_percentile(values, percent):
    ordered, place = sorted(values), (len(values) - 1) * percent / 100
    below = min(int(place), len(values) - 2)
    return ordered[below] + (place - below) * (ordered[below + 1] - ordered[below])


@pytest.mark.parametrize(
    ("contrast", "cv", "settings", "percents"),
    [
        (8.1, None, {}, (20, 60)),
        (8.1, 0.4, {}, (20, 60)),
        (8.1, 0.05, {}, (15, 65)),
        (8.1, None, {"measurement_error": "low"}, (15, 65)),
        (8, None, {}, (5, 65)),
        (3.9, None, {"tiers": "bue_hasbrouck"}, (15, 100)),
        (4, None, {"tiers": "bue_hasbrouck"}, (15, 85)),
        (8, None, {"tiers": "bue_hasbrouck"}, (15, 85)),
        (9, None, {"tiers": "bue_hasbrouck", "harvest_rate": 0.1}, (15, 75)),
        (9, None, {"tiers": "bue_hasbrouck", "harvest_rate": 0.35}, (25, 75)),
    ],
)
def test_the_tier_follows_from_contrast_error_and_harvest(contrast, cv, settings, percents):
    values = series(contrast)
    found = fit(counts(values, escapement_cv=cv), "percentile", percentile=settings).details
    assert (found["lower_percentile"], found["upper_percentile"]) == percents
    assert list(found["raw_goal"].values()) == pytest.approx(
        [plain_percentile(values, percent) for percent in percents]
    )


def test_years_are_counted_against_the_rounded_goal_and_gaps_are_skipped():
    found = fit(counts([1000, None, 1234, 2000, 3000, 3456, 7000]), "percentile").details
    assert found["goal"] == {"lower": 1100, "upper": 3100}
    assert [found[f"years_{place}"] for place in ("below", "within", "above")] == [1, 3, 2]


@pytest.mark.parametrize(("rate", "advisable"), [(0.39, True), (0.41, False)])
def test_the_harvest_rate_of_a_run_dataset_decides_the_advice(rate, advisable):
    values = series(10)
    run = dataset(RUN, range(2000, 2018), escapement=values, harvest=values * rate / (1 - rate))
    result = fit(run, "percentile")
    assert result.model.percentile.harvest_rate == pytest.approx(rate)
    assert result.details["advisable"] is advisable
    assert warned(result, "should not be used") is not advisable


@pytest.mark.parametrize(("cv", "advisable"), [(0.5, False), (0.05, True)])
def test_low_contrast_is_advised_against_only_with_high_error(cv, advisable):
    result = fit(counts(series(4), escapement_cv=cv), "percentile")
    assert result.details["advisable"] is advisable
    assert warned(result, "harvest rate is unknown")


def test_a_zero_count_makes_the_contrast_unbounded():
    found = fit(counts([0, *series(2)]), "percentile").details
    assert (found["contrast"], found["lower_percentile"]) == (None, 20)


def test_an_index_alone_gives_a_goal_in_its_own_units():
    layout = {"kind": "escapement", "counts": [{"column": "aerial", "index": True, "cv": 0.01}]}
    found = fit(dataset(layout, range(2000, 2018), aerial=series(10)), "percentile").details
    assert (found["in_fish"], found["measurement_error"]) == (False, "high")


def test_an_index_whose_q_changed_is_not_joined_up():
    count = {"column": "aerial", "index": True, "periods": [2009]}
    data = dataset({"kind": "escapement", "counts": [count]}, range(2000, 2018), aerial=series(10))
    with pytest.raises(SpecError, match="change their q"):
        fit(data, "percentile")
    assert len(fit(data, "percentile", years=[2009, 2017]).details["escapements"]) == 9


@pytest.mark.parametrize(
    ("values", "message"), [([1, 2, None, 3, 4], "at least 5 years"), ([7] * 9, "differ")]
)
def test_too_little_to_go_on_is_refused(values, message):
    with pytest.raises(SpecError, match=message):
        fit(counts(values), "percentile")
