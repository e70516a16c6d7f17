import numpy as np
import pytest

from models.errors import SpecError
from tests.support.classical import RUN, broods, dataset, fit, warned

DATA = dataset(
    RUN, range(2000, 2004), escapement=[900, 1100, 5000, None], harvest=[200, 300, None, 9]
)


def test_each_curve_balances_the_means_and_its_points_match_a_grid_search():
    result = fit(DATA, "equilibrium", equilibrium={"ln_alpha": [0.5, 2.5]})
    found, grid = result.details, np.arange(0, 2000, 0.01)
    assert (found["years"], found["mean_escapement"]) == ([2000, 2001], pytest.approx(1000))
    assert found["harvest_rate"] == pytest.approx(0.2)
    for each in found["scenarios"]:
        assert 1000 * each["alpha"] * np.exp(-each["beta"] * 1000) == pytest.approx(1250)
        surplus = grid * each["alpha"] * np.exp(-each["beta"] * grid) - grid
        good = grid[surplus >= 0.9 * surplus.max()]
        twin = [grid[surplus.argmax()], surplus.max(), grid[surplus > 0][-1], good[0], good[-1]]
        names = ["s_msy", "msy", "s_eq", "lower", "upper"]
        assert [each[name] for name in names] == pytest.approx(twin, abs=0.02)
    assert result.draws is None
    assert warned(result, "no uncertainty")


def test_a_fishery_with_no_catch_takes_the_mean_of_its_prior_by_period():
    layout = RUN | {"fisheries": [{"name": "sea", "periods": [2001]}]}
    priors = {
        "harvest_rate[sea]": {"dist": "beta", "a": 20, "b": 80},
        "harvest_rate[sea:2001]": {"dist": "uniform", "low": 0.4, "high": 0.6},
    }
    found = fit(dataset(layout, [2000, 2001], escapement=800), "equilibrium", priors=priors).details
    assert found["mean_harvest"] == pytest.approx((200 + 800) / 2)


def test_default_productivities_are_those_that_bear_the_harvest():
    heavy = dataset(RUN, [2000], escapement=100, harvest=300)
    assert fit(heavy, "equilibrium").model.equilibrium.ln_alpha == [1.5, 2.0]


def test_an_unfished_stock_is_at_s_eq():
    found = fit(dataset(RUN, [2000], escapement=700, harvest=0), "equilibrium").details
    assert [each["s_eq"] for each in found["scenarios"]] == pytest.approx([700] * 3)


@pytest.mark.parametrize(
    ("data", "model", "message"),
    [
        (DATA, {"equilibrium": {"ln_alpha": [0.2, 1]}}, "could not bear a harvest rate of 0.20"),
        (DATA, {"years": [2002, 2003]}, "needs a year with an absolute count"),
        (broods([1, 2], [3, 4]), {}, "kind run"),
    ],
)
def test_an_impossible_balance_is_refused(data, model, message):
    with pytest.raises(SpecError, match=message):
        fit(data, "equilibrium", **model)
