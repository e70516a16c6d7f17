import arviz
import numpy as np
import pytest
from scipy.signal import lfilter

from models.diagnostics import mixing


def chains(kind, length):
    rng = np.random.default_rng(length)
    noise = rng.standard_normal((4, length))
    return {
        "independent": noise,
        "slow": lfilter([1], [1, -0.95], noise),
        "antithetic": lfilter([1], [1, 0.6], noise),
        "apart": noise + np.arange(4)[:, None] / 2,
        "unequal spread": noise * np.array([[1], [1], [1], [4]]),
        "heavy tail": 1 / noise,
        "ties": np.round(noise),
    }[kind]


@pytest.mark.parametrize("length", [100, 1000])
@pytest.mark.parametrize(
    "kind", ["independent", "slow", "antithetic", "apart", "unequal spread", "heavy tail", "ties"]
)
def test_it_agrees_with_arviz(kind, length):
    values = chains(kind, length)
    found = mixing(values[None])
    assert found.r_hat[0] == pytest.approx(arviz.rhat(values), abs=1e-4)
    assert found.ess_bulk[0] == pytest.approx(arviz.ess(values), rel=1e-3)
    tail = arviz.ess(values, method="tail", prob=(0.05, 0.95))
    assert found.ess_tail[0] == pytest.approx(tail, rel=1e-3)


def test_a_constant_has_none_and_stuck_chains_disagree():
    stuck = np.ones((4, 100)) * np.arange(4)[:, None]
    found = mixing(np.array([np.ones((4, 100)), stuck]))
    assert np.isnan([part[0] for part in found]).all()
    assert 100 < found.r_hat[1] < np.inf
