"""Distributions of storm parameters. Each turns uniform variates into values, so any sampling design works."""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

_OPEN_END = 1e-12
"""Variates of exactly 0 or 1 are moved this far inwards where a distribution has no bound."""


@dataclass(frozen=True)
class Fixed:
    """Always the same value."""

    value: float

    def draw(self, u: np.ndarray) -> np.ndarray:
        return np.full(u.shape, float(self.value))


@dataclass(frozen=True)
class Uniform:
    """Any value between two bounds."""

    min: float
    max: float

    def draw(self, u: np.ndarray) -> np.ndarray:
        return self.min + u * (self.max - self.min)


@dataclass(frozen=True)
class Normal:
    """A normal distribution truncated to its bounds; `mean` and `sd` are those before truncation."""

    mean: float
    sd: float
    min: float = -math.inf
    max: float = math.inf

    def ends(self) -> tuple[float, float]:
        """The share of the untruncated distribution that lies below each bound."""
        whole = NormalDist(self.mean, self.sd)
        return whole.cdf(self.min), whole.cdf(self.max)

    def draw(self, u: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        return np.clip(self.mean + self.sd * ndtri(_between(self.ends(), u)), self.min, self.max)


@dataclass(frozen=True)
class Lognormal:
    """A value whose natural logarithm is normal, truncated to its bounds."""

    log_mean: float
    log_sd: float
    min: float = 0.0
    max: float = math.inf

    @classmethod
    def from_sd(cls, log_mean: float, sd: float) -> Lognormal:
        """The lognormal with this log-mean whose values, not their logarithms, have standard deviation `sd`."""
        spread = sd / math.exp(log_mean)
        return cls(log_mean, math.sqrt(math.log((1 + math.sqrt(1 + 4 * spread**2)) / 2)))

    def _of_logarithm(self) -> Normal:
        low, high = (math.log(bound) if bound > 0 else -math.inf for bound in (self.min, self.max))
        return Normal(self.log_mean, self.log_sd, low, high)

    def ends(self) -> tuple[float, float]:
        """The share of the untruncated distribution that lies below each bound."""
        return self._of_logarithm().ends()

    def draw(self, u: np.ndarray) -> np.ndarray:
        return np.exp(self._of_logarithm().draw(u))


@dataclass(frozen=True)
class Weibull:
    """A Weibull distribution truncated to its bounds."""

    shape: float
    scale: float
    min: float = 0.0
    max: float = math.inf

    def ends(self) -> tuple[float, float]:
        """The share of the untruncated distribution that lies below each bound."""
        with np.errstate(over="ignore"):
            low, high = -np.expm1(-((np.maximum([self.min, self.max], 0) / self.scale) ** self.shape))
        return float(low), float(high)

    def draw(self, u: np.ndarray) -> np.ndarray:
        return self.scale * (-np.log1p(-_between(self.ends(), u))) ** (1 / self.shape)


Simple = Fixed | Uniform | Normal | Lognormal | Weibull


@dataclass(frozen=True)
class Mixture:
    """One of several distributions, chosen in proportion to its weight."""

    parts: tuple[Simple, ...]
    weights: tuple[float, ...]

    def draw(self, u: np.ndarray) -> np.ndarray:
        chosen, within = choose(self.weights, u)
        values = np.empty(u.shape)
        for index, part in enumerate(self.parts):
            values[chosen == index] = part.draw(within[chosen == index])
        return values


Distribution = Simple | Mixture

FAMILIES: dict[str, type[Simple]] = {
    family.__name__.lower(): family for family in (Fixed, Uniform, Normal, Lognormal, Weibull)
}


def choose(weights: tuple[float, ...], u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut the unit interval in proportion to positive weights: each variate's piece, and its place within it."""
    shares = np.asarray(weights) / sum(weights)
    starts = np.cumsum(shares) - shares
    chosen = np.searchsorted(starts[1:], u, side="right")
    return chosen, np.clip((u - starts[chosen]) / shares[chosen], 0, 1)


def _between(ends: tuple[float, float], u: np.ndarray) -> np.ndarray:
    low, high = ends
    return np.clip(low + u * (high - low), _OPEN_END, 1 - _OPEN_END)
