"""The examples of a fit's results in the OpenAPI document: made up, and cut short."""

from typing import Any

from api.samples import DATASET_HEADER, FIT, STOCK

Json = dict[str, Any]

_SPREAD = {
    "2.5": 0.7,
    "5": 0.75,
    "10": 0.8,
    "25": 0.9,
    "75": 1.1,
    "90": 1.25,
    "95": 1.35,
    "97.5": 1.5,
}


def _summary(median: float) -> Json:
    def times(factor: float) -> float:
        return float(f"{factor * median:.3g}")

    return {
        "estimate": median,
        "mean": times(1.02),
        "sd": times(0.2),
        "cv": 0.196,
        "median": median,
        "percentiles": {name: times(factor) for name, factor in _SPREAD.items()},
        "robust_cv": 0.204,
        "ru80": 0.45,
    }


def _sampled(**medians: float) -> Json:
    mixing = {"ess_bulk": 3850, "ess_tail": 2610, "r_hat": 1.001}
    return {name: _summary(median) | mixing for name, median in medians.items()}


def _wrapped(**result: Any) -> Json:
    return {"fit_id": FIT["id"], "converged": True, "warnings": [], "basis": "mean", **result}


_PARAMETERS = _sampled(ln_alpha=1.4, alpha=4.06, beta=1.2e-4, phi=0.3, sigma=0.45)
_POINTS = _sampled(s_msy=5000, s_max=8330, s_eq=12600, s_gen=1300, u_msy=0.6, msy=7420, r_max=13900)
_GOAL = {"lower": 4000, "upper": 8000}
_CHANCES = {
    "optimal_yield": {"at_lower": 0.88, "at_upper": 0.21, "mean": 0.73, "max": 0.96},
    "optimal_recruitment": {"at_lower": 0.14, "at_upper": 0.95, "mean": 0.68, "max": 0.95},
    "overfishing": {"at_lower": 0.12, "at_upper": 0.0},
}
_EVALUATION = {
    **_GOAL,
    "fraction": 0.9,
    **_CHANCES,
    "expected_yield": {
        "at_lower": _summary(7190),
        "at_upper": _summary(5850),
        "mean": _summary(7050),
    },
    "multiples_of_s_msy": {"lower": 0.8, "upper": 1.6},
    "past_escapements": {"below": 3, "within": 5, "above": 4, "smallest": 2700, "largest": 12800},
    "warnings": [],
}
_PROFILES = {
    "escapement": [4000, 8000],
    "optimal_yield": {"0.9": [0.88, 0.21]},
    "overfishing": {"0.9": [0.12, 0.0]},
    "optimal_recruitment": {"0.9": [0.14, 0.95]},
    "expected_yield": {"median": [7190, 5850], "percentiles": {"5": [5390, 4390]}},
}
_ERRORS = {
    "mean_relative_error": 0.1,
    "mean_absolute_relative_error": 0.1,
    "root_mean_square_log_error": 0.095,
}
_RECORD = {
    "years": [
        {"year": 2021, "observed": 10000, "forecast": _summary(11000), "five_year_average": 11000}
    ],
    "model": _ERRORS,
    "five_year_average": _ERRORS,
    "within_90": 1,
}
_OTHER_FIT = "c41d7e0a95b3f268"
_JOINT = {"fit_ids": [FIT["id"], _OTHER_FIT], "converged": True, "warnings": []}

PARAMETERS = _wrapped(parameters=_PARAMETERS)
REFERENCE_POINTS = _wrapped(reference_points=_POINTS)
STATES = _wrapped(
    states={
        name: [one | {"year": 2010}] for name, one in _sampled(escapement=5200, run=11900).items()
    }
)
PROFILES = _wrapped(profiles=_PROFILES)
GOAL_EVALUATION = _wrapped(goal_evaluation=_EVALUATION)
OVERVIEW = _wrapped(
    parameters=_PARAMETERS, reference_points=_POINTS, goal_evaluation=_EVALUATION, findings=None
)
GOAL_COMPARISON = _wrapped(
    goal_comparison={
        "goal": _EVALUATION,
        "other": _EVALUATION | {"upper": 7000},
        "yield_change": _summary(210),
        "relative_yield_change": _summary(0.03),
        "probability_of_loss": 0.01,
    }
)
GOAL_RECOMMENDATIONS = _wrapped(
    goal_recommendations=[
        {
            "rule": "eggers",
            "description": "0.8 to 1.6 times S_MSY",
            "raw": {"lower": 4001.6, "upper": 8003.2},
            "rounded": _GOAL,
            "evaluation": _EVALUATION,
        }
    ]
)
FINDINGS = _wrapped(
    findings={
        "method": "equilibrium",
        "years": [2019, 2020, 2021],
        "mean_escapement": 7530,
        "mean_harvest": 5170,
        "harvest_rate": 0.407,
        "scenarios": [
            {"ln_alpha": 1.5, "alpha": 4.48, "beta": 1.3e-4, "lower": 2970, "upper": 6440}
            | {"s_msy": 4590, "s_max": 7700, "s_eq": 11560, "s_gen": 1200, "u_msy": 0.595}
            | {"msy": 6750, "r_max": 12700}
        ],
    }
)
BENCHMARKS = _wrapped(
    benchmarks={
        "lower": _summary(1300),
        "upper": _summary(4000),
        "years": [2018, 2019, 2020, 2021],
        "recent_escapement": _summary(6700),
        "probabilities": {"red": 0.0, "amber": 0.03, "green": 0.97},
    }
)
YIELD_TABLE = _wrapped(
    yield_table={
        "width": 4000,
        "rows": [
            {"lower": 2000, "upper": 6000, "broods": 2, "brood_years": [2010, 2012]}
            | {"mean_spawners": 4150, "mean_recruits": 11300, "recruits_per_spawner": 2.72}
            | {"mean_yield": 7150, "median_yield": 7150, "min_yield": 5900, "max_yield": 8400}
        ],
        "warnings": [],
    }
)
CHECKS = _wrapped(
    checks=[
        {
            "name": "escapement",
            "kind": "count",
            "checked": 12,
            "p_values": {"spread": 0.48, "outlier": 0.52, "autocorrelation": 0.4, "trend": 0.61},
            "problems": [],
            "years": [
                {"year": 2010, "observed": 5200, "residual": -0.2}
                | {"fitted": {"median": 5300, "lower": 4560, "upper": 6160}}
                | {"predicted": {"median": 5300, "lower": 4240, "upper": 6620}}
            ],
        }
    ]
)
RETROSPECTIVE = _wrapped(
    retrospective={
        "fits": [
            {"last_year": 2021 - left_out, "years_left_out": left_out, "converged": True}
            | {"s_msy": _summary(s_msy), "s_msy_change": change, **_CHANCES}
            for left_out, s_msy, change in [(1, 5100, 0.02), (0, 5000, 0.0)]
        ],
        "mean_s_msy_change": 0.02,
        "forecasts": _RECORD,
    }
)
FORECAST = _wrapped(
    forecast={
        "year": 2022,
        "run": _summary(12000),
        "run_at_age": {"3": _summary(3000), "4": _summary(8800)},
        "goal": {
            **_GOAL,
            "harvest_at_lower": _summary(8000),
            "harvest_at_upper": _summary(4000),
            "harvest_rate_at_lower": _summary(0.66),
            "probability_run_below_lower": 0.0,
        },
        "record": _RECORD,
    }
)
CLOSED_LOOP = _wrapped(
    closed_loop={
        "first_year": 2022,
        "last_year": 2071,
        "settings": {"years": 50, "draws": 4000, "assessment_cv": 0.15, "implementation_cv": 0.1},
        "maturity": {"3": 0.25, "4": 0.75},
        "strategies": [
            {"goal": _GOAL, "target": 6000, "mean_yield": _summary(7100), "yield_cv": _summary(0.8)}
            | {"mean_escapement": _summary(5900), "mean_harvest_rate": 0.47, "closed": 0.08}
            | {"missed": 0.03, "exceeded": 0.04, "four_misses_in_five_years": 0.02}
            | {"below_s_gen": 0.002}
        ],
    }
)
FIT_COMPARISON = _JOINT | {
    "basis": "mean",
    "fit_comparison": [
        OVERVIEW
        | {"fit_id": fit_id, "stock_id": STOCK["id"], "dataset_id": DATASET_HEADER["id"]}
        | {"model": {"method": "state_space", "process": process}}
        | {"s_msy_change": 0.0, "profiles": _PROFILES}
        for fit_id, process in [(FIT["id"], "ar1"), (_OTHER_FIT, "iid")]
    ],
}
MODEL_COMPARISON = _JOINT | {
    "model_comparison": {
        "target": "run",
        "years": [2021],
        "observed": [10000],
        "models": [
            {"fit_id": fit_id, "log_score": score, "log_scores": [score], "behind_best": gap}
            | {"errors": _ERRORS, "predicted": [11000]}
            for fit_id, score, gap in [
                (FIT["id"], 0.5, None),
                (_OTHER_FIT, 0.3, {"difference": -0.2, "clear": False}),
            ]
        ],
    }
}
