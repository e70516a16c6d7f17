"""Rank-normalised R-hat and effective sample sizes, for many quantities at once.

Source: Vehtari, Gelman, Simpson, Carpenter and Buerkner (2021), Bayesian Analysis 16:667-718.
Arrays have the axes (quantity, chain, draw). A quantity that never varies gets NaN.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import ndtri

from models.base import Floats


class Mixing(NamedTuple):
    ess_bulk: Floats
    ess_tail: Floats
    r_hat: Floats


def mixing(values: Floats) -> Mixing:
    """Bulk ESS, tail ESS (the worse of the 5% and 95% quantiles') and R-hat of each quantity."""
    half = values.shape[2] // 2
    split = np.concatenate([values[:, :, :half], values[:, :, -half:]], axis=1)
    scores, ordered = _normal_scores(split)
    size = ordered.shape[1]
    median = (ordered[:, size // 2] + ordered[:, (size - 1) // 2]) / 2
    folded, _ = _normal_scores(np.abs(split - median[:, None, None]))
    tails = [_ess(split <= ordered[:, int(p * (size - 1)), None, None]) for p in (0.05, 0.95)]
    varies = np.where(ordered[:, 0] < ordered[:, -1], 1.0, np.nan)
    r_hat = np.fmax(_r_hat(scores), _r_hat(folded))
    return Mixing(_ess(scores) * varies, np.fmin(*tails) * varies, r_hat * varies)


@lru_cache(maxsize=8)
def _score_table(size: int) -> NDArray[np.float32]:
    """z = Phi^-1((rank - 3/8) / (size + 1/4)) for the ranks 1, 1.5, 2, ..., size."""
    ranks = np.arange(2 * size - 1) / 2 + 1
    return ndtri((ranks - 0.375) / (size + 0.25)).astype(np.float32)


def _normal_scores(values: Floats) -> tuple[NDArray[np.float32], Floats]:
    """Normal scores of the ranks, ties averaged, and each quantity's values in order."""
    flat = values.reshape(len(values), -1)
    size = flat.shape[1]
    table, place = _score_table(size), np.arange(size)
    scores, ordered = np.empty(flat.shape, np.float32), np.empty_like(flat)
    for row, row_scores, row_ordered in zip(flat, scores, ordered, strict=True):
        order = row.argsort()
        row.take(order, out=row_ordered)
        twice_rank = 2 * place
        tied = np.flatnonzero(row_ordered[1:] == row_ordered[:-1])
        if tied.size:
            tied = np.concatenate([tied, tied + 1])
            first = row_ordered.searchsorted(row_ordered[tied], "left")
            twice_rank[tied] = first + row_ordered.searchsorted(row_ordered[tied], "right") - 1
        row_scores[order] = table[twice_rank]
    return scores.reshape(values.shape), ordered


def _r_hat(values: NDArray[np.float32]) -> Floats:
    """sqrt((n - 1) / n + B / W): B the variance of the chains' means, W their mean variance."""
    length = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1, dtype=float)
    between = values.mean(axis=2).var(axis=1, ddof=1, dtype=float)
    # Chains that each stand still, at different places, must give a large finite number.
    return np.sqrt((length - 1) / length + between / np.maximum(within, 1e-12))


def _ess(values: NDArray[np.float32] | NDArray[np.bool_]) -> Floats:
    """Draws / (1 + 2 sum of autocorrelations), cut by Geyer's initial monotone sequence."""
    count, chains, length = values.shape
    means = values.mean(axis=2, keepdims=True, dtype=np.float32)
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(values - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power, padded)[:, :length].astype(float) / length
    within = covariance[:, :1] * length / (length - 1)
    total = covariance[:, :1] + means.var(axis=1, ddof=1)
    rho = 1 - (within - covariance) / np.where(total > 0, total, np.nan)
    rho[:, 0] = 1
    even = rho[:, : length - 2 : 2]
    pairs = even + rho[:, 1 : length - 1 : 2]
    kept = np.logical_and.accumulate(pairs > 0, axis=1)
    kept[:, -1] = False
    summed = np.where(kept, np.minimum.accumulate(pairs, axis=1), 0).sum(axis=1)
    time = 2 * summed - 1 + np.maximum(even[np.arange(count), kept.sum(axis=1)], 0)
    size = chains * length
    return np.where(total[:, 0] > 0, size / np.maximum(time, 1 / np.log10(size)), np.nan)
