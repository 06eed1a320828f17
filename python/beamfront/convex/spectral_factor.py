"""The weights of an even line that have a given autocorrelation."""

import numpy as np

from .._checks import Complexes

_BATCH, _ROUNDS = 2048, 12


def buildable_factor(autocorrelation: Complexes, seed: int) -> Complexes:
    """Of the many, the one found to have the least amplitude range.

    Each root of the weights' polynomial may be mirrored in the unit circle without changing the
    power pattern. The choices are searched in batches, each near the best so far.
    """
    count = len(autocorrelation)
    # A power that dips below 0 between samples has no factor, so it is lifted clear of that.
    lowest = np.fft.irfft(autocorrelation, 8192 * count).min() * 8192 * count
    autocorrelation = autocorrelation + 1.5 * max(-lowest, 0) * np.eye(count)[0]
    roots = np.roots(np.concatenate([autocorrelation[:0:-1], autocorrelation.conj()]))
    inner = roots[np.argsort(np.abs(roots))[: count - 1]]
    # A polynomial is multiplied out on the circle, where that loses no digits.
    circle = np.exp(2j * np.pi * (np.arange(count) + 0.37) / count)
    factors = np.log(circle - inner[:, None])
    changes = np.log(1 - inner.conj()[:, None] * circle) - factors
    untwist = np.exp(-2j * np.pi * 0.37 * np.arange(count) / count)
    random, best = np.random.default_rng(seed), np.zeros(count - 1, bool)
    for round_ in range(_ROUNDS):
        choices = best ^ (random.random((_BATCH, count - 1)) < (0.5 if round_ < 4 else 3 / count))
        choices[0] = best
        weights = np.fft.fft(np.exp(factors.sum(axis=0) + choices @ changes)) * untwist
        row = np.argmax(np.abs(weights).min(axis=1) / np.abs(weights).max(axis=1))
        best = choices[row]
    return np.asarray(weights[row])
