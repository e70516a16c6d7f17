"""Chilkat Lake sockeye as published by Miller and Heinl (2018), for the end-to-end tests."""

from pytest import approx

GOAL = {"lower": 70_000, "upper": 150_000}


def assert_published(found):
    """`found` has `parameters`, `reference_points` and `goal_evaluation`."""
    medians = {name: summary["median"] for name, summary in found["parameters"].items()}
    assert medians["ln_alpha"] == approx(1.10, abs=0.08)
    assert medians["beta"] == approx(5.38e-6, rel=0.10)
    assert medians["phi"] == approx(0.42, abs=0.12)
    assert medians["sigma"] == approx(0.56, abs=0.04)
    assert found["reference_points"]["s_msy"]["median"] == approx(98_370, rel=0.05)
    assert found["reference_points"]["s_eq"]["median"] == approx(240_618, rel=0.05)
    optimal = {"at_lower": 0.62, "at_upper": 0.34, "mean": 0.65, "max": 0.84}
    assert found["goal_evaluation"]["optimal_yield"] == approx(optimal, abs=0.05)
    assert found["goal_evaluation"]["overfishing"]["at_lower"] == approx(0.38, abs=0.05)
