import numpy as np
import pytest

from models.bayesian.recruitment import draw_walk


def test_a_drawn_walk_has_the_dense_conditional_distribution():
    steps, residual = np.array([0, 1, 2, 5, 6]), np.array([0.3, -0.2, 0.6, 1.0, 0.1])
    prior = 0.3**2 * np.minimum.outer(steps, steps)
    gain = prior @ np.linalg.inv(prior + 0.4**2 * np.eye(5))
    ones, rng = np.ones(200_000), np.random.default_rng(1)
    walks = draw_walk(np.outer(ones, residual), np.diff(steps), 0.4 * ones, 0.3 * ones, rng)
    assert walks.mean(axis=0) == pytest.approx(gain @ residual, abs=0.003)
    assert np.cov(walks.T) == pytest.approx(prior - gain @ prior, abs=0.002)
