"""Coordinates for poorly counted stocks: broods are generated one after another.

Recruits, maturity and harvest rates are each a `blend` of the model's prediction and a rough
estimate from the data, which removes the funnels at small sigma and large D.
"""

import jax.numpy as jnp
import numpyro
from jax import Array, lax

from models.bayesian.problem import Structure
from models.inference.population import (
    Population,
    count_errors,
    fishery_rows,
    ln_sum_exp,
    rate_guide,
)
from models.inference.process import Forecast, first_forecast, next_forecast, productivity
from models.inference.terms import (
    Constants,
    Data,
    blend,
    break_sticks,
    density_dependence,
    shifted,
    softplus,
)

#: Maturity blurs what a year's run says of one brood, however well the run was counted.
_LEAST_RUN_VARIANCE = 0.01

Carry = tuple[list[Array], list[Array], Forecast]


def build(structure: Structure, constants: Constants, data: Data, rows: Array) -> Population:
    maturity = _maturity(structure, constants, data, rows[1 : structure.shares])
    returning = jnp.stack([shifted(row, age) for age, row in enumerate(maturity)])
    fisheries = fishery_rows(structure, rows)
    first = Forecast(constants.one("first_broods_mean"), constants.one("first_broods_sd") ** 2)
    inputs = {
        "free": rows[0],
        "known": data["known"],
        "productivity": productivity(constants, data),
        "guide": _recruit_guide(structure, constants, data),
        "returning": list(jnp.exp(returning)),
        "fisheries": [
            _fishery(structure, constants, data, f, own.rate) for f, own in enumerate(fisheries)
        ],
    }

    def step(carry: Carry, now: dict) -> tuple[Carry, tuple]:
        earlier_recruits, earlier_spawners, forecast = carry
        known, parents = now["known"] > 0, earlier_spawners[-1]
        crowding = density_dependence(structure, constants.one("beta"), jnp.exp(parents))
        curve = parents + now["productivity"] - crowding
        mean = jnp.where(known, curve + forecast.mean, first.mean)
        precision = 1 / jnp.where(known, forecast.variance, first.variance)
        ln_recruits, sd = blend(mean, precision, *now["guide"], now["free"])
        residual = now["known"] * (ln_recruits - curve)
        after = next_forecast(structure, constants, forecast, residual)
        forecast = Forecast(
            *(jnp.where(known, new, old) for new, old in zip(after, forecast, strict=True))
        )

        recruits = [jnp.exp(ln_recruits), *earlier_recruits]
        levels = [jnp.log(sum(r * p for r, p in zip(recruits, now["returning"], strict=True)))]
        rates = []
        for form, fishery in zip(structure.fisheries, now["fisheries"], strict=True):
            ln_rate = fishery["ln_harvest"] - levels[-1]
            ln_kept = jnp.log(1 - fishery["subtracted"] * jnp.exp(ln_rate)) if form.exact else 0.0
            if form.free:
                logit, free = fishery["logit"] - fishery["slope"] * levels[-1], fishery["free"] > 0
                ln_kept = jnp.where(free, -softplus(logit), ln_kept)
                ln_rate = jnp.where(free, logit + ln_kept, ln_rate)
            levels.append(levels[-1] + ln_kept)
            rates.append(ln_rate)
        carry = (recruits[:-1], [levels[-1], *earlier_spawners[:-1]], forecast)
        scaled = (ln_recruits - mean) ** 2 * precision, precision * sd**2
        return carry, (ln_recruits, residual, scaled, levels, rates)

    zero = jnp.zeros(())
    empty = [zero] * (structure.shares - 1), [zero] * structure.youngest
    _, (recruits, residual, (squares, shrinkage), levels, rates) = lax.scan(
        step, (*empty, first_forecast(structure, constants)), inputs
    )
    # The normal density and the blend's Jacobian together.
    numpyro.factor("recruitment", (data["brood"] * (jnp.log(shrinkage) - squares)).sum() / 2)

    returns = returning + jnp.stack([shifted(recruits, age) for age in range(structure.shares)])
    age_shares, catch_shares = [data["year"] * (returns - levels[0])], []
    for f, form in enumerate(structure.fisheries):
        if form.selectivity:
            free = fisheries[f].selectivity
            ln_g = free if form.selectivity == "any" else -softplus(-free)
            prior = -(free**2) / 2 if form.selectivity == "any" else 2 * ln_g - free
            numpyro.factor(f"selectivity_{f}", (data["year"] * prior).sum())
            weights = age_shares[-1] + jnp.pad(ln_g, ((1, 0), (0, 0)))
            catch_shares.append(weights - ln_sum_exp(weights))
            taken = data["fished"][f] * jnp.exp(rates[f] + catch_shares[-1] - age_shares[-1])
            age_shares.append(age_shares[-1] + jnp.log(1 - taken) + levels[f] - levels[f + 1])
    return Population(recruits, maturity, residual, levels, rates, age_shares, catch_shares)


def _maturity(structure: Structure, constants: Constants, data: Data, free: Array) -> Array:
    """A Dirichlet's stick logits are independent: near ln(a / b), with variance 1 / a + 1 / b."""
    if structure.shares == 1:
        return jnp.zeros((1, structure.length))
    shapes = constants.one("maturity_concentration") * jnp.exp(constants.ln_shares)
    a = shapes[:-1, None]
    b = jnp.stack([shapes[k:].sum() for k in range(1, structure.shares)])[:, None]
    logits, sd = blend(
        jnp.log(a / b), a * b / (a + b), data["rough_sticks"], data["stick_precision"], free
    )
    numpyro.factor("maturity_jacobian", (data["brood"] * jnp.log(sd)).sum())
    return break_sticks(logits)


def _recruit_guide(structure: Structure, constants: Constants, data: Data) -> tuple[Array, Array]:
    """ln R and its precision from the counts alone, at the current q and count errors."""
    ln_fish, variance = count_errors(constants, data)
    weights = data["counted"] / variance
    rough = jnp.stack([data["rough_ln_levels"][point] for point in structure.count_points])
    total = sum(weights) + 1e-6
    change = data["pass_through"] * sum(weights * (ln_fish - rough)) / total
    run_variance = data["pass_through"] ** 2 / total + data["harvest_variance"]
    precision = data["year"] / (run_variance + _LEAST_RUN_VARIANCE)
    both = jnp.stack([precision * change, precision])
    pull, precision = sum(
        share * shifted(both, -age) for age, share in enumerate(data["rough_maturity"])
    )
    return data["rough_ln_recruits"] + pull / (precision + 1e-6), precision


def _fishery(structure: Structure, constants: Constants, data: Data, f: int, free: Array) -> Data:
    """A fishery's series for the scan, where logit U = logit - slope * ln(fish before it).

    The data's estimate of logit U is the tangent of ln U = ln(catch / fish) at the rough rate.
    """
    rate, ln_harvest = data["rough_rate"][f], data["ln_harvest"][f]
    observed = data["rough_logit"][f] + (ln_harvest - jnp.log(rate + 1e-12)) / (1 - rate)
    precision = data["harvest_precision"][f] * (1 - rate) ** 2
    logit, sd = blend(*rate_guide(structure, constants, data, f), observed, precision, free)
    if structure.fisheries[f].rate != "independent":
        numpyro.factor(f"rate_jacobian_{f}", (data["free"][f] * jnp.log(sd)).sum())
    return {
        "logit": logit,
        "slope": precision * sd**2 / (1 - rate),
        "ln_harvest": ln_harvest,
        "free": data["free"][f],
        "subtracted": data["fished"][f] * (1 - data["free"][f]),
    }
