"""What the estimate's errors on the sets that were routed for real say about each link."""

import numpy as np

from fibreopt.methods.auto.subnetworks import Links

MOST_SAMPLES = 400
LEAST_SAMPLES = 3
RIDGE = 1  # a trial's noise is about as large as one link's correction


def draw_corrections(
    errors: dict[Links, float], link_count: int, exploration: float, seed: int
) -> np.ndarray:
    """Ridge regression of the errors on the open links, about a random prior.

    The prior's spread is `exploration` times a typical correction. It survives only on links that
    the trials say little about, which steers the annealing towards them.
    """
    samples = list(errors)[-MOST_SAMPLES:]
    if len(samples) < LEAST_SAMPLES:
        return np.zeros(link_count)
    is_open = np.zeros((len(samples), link_count))
    for row, links in zip(is_open, samples, strict=True):
        row[sorted(links)] = 1
    is_open -= is_open.mean(axis=0)
    error = np.array([errors[links] for links in samples])
    error -= error.mean()
    spread = exploration * np.sqrt((error**2).sum() / (is_open**2).sum())
    prior = np.random.default_rng(seed).normal(0, spread, link_count)
    kernel = is_open @ is_open.T + RIDGE * np.eye(len(samples))
    corrections = prior + is_open.T @ np.linalg.solve(kernel, error - is_open @ prior)
    digits, exponents = np.frexp(corrections)
    return np.ldexp(digits.round(6), exponents)  # BLAS may vary the last digits
