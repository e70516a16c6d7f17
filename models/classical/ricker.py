"""Ricker reference points."""

import numpy as np
from scipy.special import lambertw

from models.base import Floats


def reference_points(a: Floats | float, beta: Floats | float) -> dict[str, Floats]:
    a = np.maximum(a, 0)
    u = 1 - lambertw(np.exp(1 - a)).real
    s = u / beta
    return {
        "s_msy": s,
        "s_max": 1 / beta + 0 * a,
        "s_eq": a / beta,
        "u_msy": u,
        "msy": s * np.expm1(a - u),
        "s_gen": -lambertw(-u * np.exp(-a)).real / beta,
    }
