"""Three ways to choose storms, and the estimates and intervals that follow from a weighted sample.

Each way fills the unit cube, whose axes a storm climate turns into its parameters. The weights make the weighted
sum of any result an unbiased estimate of its mean over all storms.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter1d
from scipy.special import ndtri

CONFIDENCE = 0.95
"""Level of every interval."""

PLAIN_SHARE = 0.2
"""Share of an importance sample that is drawn untilted. No weight can then exceed five times the plain one."""

TILT_EDGES = np.array([0, 0.01, 0.04, *np.linspace(0.1, 0.9, 9), 0.96, 0.99, 0.998, 1])
"""Quantile bins whose chances a tilt changes. They are finer in the tails, where damaging storms lie."""

PRIOR_STORMS = 6.0
"""A tilt is shrunk toward no tilt as if this many more pilot storms had fallen evenly."""

NEIGHBOUR_SHARE = 0.3
"""No bin's density is below this share of its neighbour's. Damage that the pilot just missed would otherwise get
rare, heavy weights, and intervals would be too narrow."""


class Sample(NamedTuple):
    """Variates shaped (storms, dimensions), and each storm's weight."""

    variates: np.ndarray
    weights: np.ndarray


class Estimate(NamedTuple):
    """A mean and the ends of its confidence interval."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def latin_hypercube(count: int, dimensions: int, rng: np.random.Generator) -> Sample:
    """Cut each axis into `count` equal parts and put one storm in each. All weigh the same."""
    parts = rng.permuted(np.tile(np.arange(count), (dimensions, 1)), axis=1).T
    return Sample((parts + rng.random((count, dimensions))) / count, np.full(count, 1 / count))


def enumeration_levels(count: int, dimensions: int) -> int:
    """The most levels a parameter can have if `count` storms are to cover every combination."""
    return int(count ** (1 / dimensions) + 1e-9) if dimensions else 1


def enumeration(count: int, dimensions: int, rng: np.random.Generator) -> Sample:
    """Visit every combination of levels, and share each combination's probability among its storms (equation 14).

    A storm falls at random within its cell. Taking the cell's middle would miss the tails, however many were run.
    """
    levels = enumeration_levels(count, dimensions)
    cells = levels**dimensions
    cell = np.arange(count) % cells
    corner = cell[:, None] // levels ** np.arange(dimensions) % levels
    return Sample((corner + rng.random((count, dimensions))) / levels, 1 / (cells * np.bincount(cell)[cell]))


@dataclass(frozen=True)
class Tilt:
    """A density on the unit cube that favours damaging storms.

    Attributes:
        chances: For each axis, the chance of each bin of `TILT_EDGES`.
    """

    chances: np.ndarray

    @classmethod
    def fit(cls, pilot: Sample, damage: np.ndarray) -> Tilt:
        """Give each bin its share of the pilot storms' weighted `damage` (the cross-entropy method)."""
        mass = pilot.weights * damage
        if mass.any():
            mass = mass / mass.max()
            mass *= mass.sum() / np.square(mass).sum()  # now sums to the effective number of damaging storms
        widths = np.diff(TILT_EDGES)
        seen = np.reshape([np.bincount(bins, mass, len(widths)) for bins in _bins(pilot.variates).T], (-1, len(widths)))
        density = seen / widths + PRIOR_STORMS
        chances = widths * np.maximum(density, NEIGHBOUR_SHARE * maximum_filter1d(density, 3, axis=1))
        return cls(chances / chances.sum(axis=1, keepdims=True))

    def draw(self, count: int, rng: np.random.Generator) -> Sample:
        """Draw storms from the tilt, each weighted by how much likelier it is in nature than here."""
        variates = latin_hypercube(count, len(self.chances), rng).variates
        tilted = rng.random(count) >= PLAIN_SHARE
        for axis, chances in enumerate(self.chances):
            variates[tilted, axis] = np.interp(variates[tilted, axis], np.r_[0, np.cumsum(chances)], TILT_EDGES)
        densities = self.chances / np.diff(TILT_EDGES)
        density = densities[np.arange(len(densities)), _bins(variates)].prod(axis=1)
        return Sample(variates, 1 / (count * (PLAIN_SHARE + (1 - PLAIN_SHARE) * density)))


def _bins(variates: np.ndarray) -> np.ndarray:
    return np.digitize(variates, TILT_EDGES[1:-1])


def estimate(weights: np.ndarray, values: np.ndarray | sparse.sparray) -> Estimate:
    """Estimate the mean of a result that is never negative, given one row of `values` a storm.

    The interval treats the storms as independent. A Latin hypercube or an enumeration is more even than that, so
    its true interval is narrower.
    """
    mean = weighted_sum(weights, values)
    margin = ndtri((1 + CONFIDENCE) / 2) * np.sqrt(_variance(weights, values, mean))
    return Estimate(mean, np.maximum(mean - margin, 0), mean + margin)


def weighted_sum(weights: np.ndarray, values: np.ndarray | sparse.sparray) -> np.ndarray:
    """Sum over the storms, in an order that does not depend on the number of BLAS threads."""
    return values.T @ weights if sparse.issparse(values) else (values.T * weights).sum(axis=-1)


def variance_gain(weights: np.ndarray, values: np.ndarray) -> float:
    """How many plain storms one storm of this sample is worth, as the sample itself estimates it."""
    mean = weighted_sum(weights, values)
    ours = _variance(weights, values, mean)
    plain = (weighted_sum(weights, values**2) - mean**2) / max(len(weights) - 1, 1)
    return float(plain / ours) if ours > 0 and plain > 0 else np.nan


def exceedance(weights: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each distinct positive value, rising, and the chance that a storm reaches or passes it."""
    positive = values > 0
    levels, level = np.unique(values[positive], return_inverse=True)
    chance = np.bincount(level, weights[positive], len(levels))
    return levels, np.minimum(np.cumsum(chance[::-1])[::-1], 1.0)


def _variance(weights: np.ndarray, values: np.ndarray | sparse.sparray, mean: np.ndarray) -> np.ndarray:
    count = len(weights)
    if count < 2:
        return np.full_like(mean, np.nan)
    return np.maximum(count * weighted_sum(weights**2, values**2) - mean**2, 0) / (count - 1)
