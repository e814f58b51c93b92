"""Estimates between points: ordinary kriging with an exponential covariance, and inverse-distance weighting.

Positions are rows of Earth-centred x, y, z in km, so neither method needs a map projection.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from icegis.spatial.geodesy import Floats

# The fit tries every pair of these. The nugget is never zero, as no report is exact.
RANGES_KM = tuple(np.geomspace(5, 1000, 24))
NUGGET_SHARES = (0.01, 0.025, *np.linspace(0.05, 0.95, 19))
# The fit uses at most this many sites, evenly drawn from the list; the estimate uses them all.
MAX_FITTED_SITES = 600


@dataclass(frozen=True)
class Variogram:
    """How the difference between two values grows with the distance between them.

    Attributes:
        sill: Variance of the values about their mean.
        nugget_share: The share of that variance found even between close neighbours.
        range_km: The distance over which the rest of the likeness falls to 1/e.
    """

    sill: float
    nugget_share: float
    range_km: float

    def correlation(self, distance_km: Floats) -> Floats:
        """Correlation between two different reports at these distances."""
        return (1 - self.nugget_share) * np.exp(-distance_km / self.range_km)


def fit_variogram(
    sites: Floats, values: Floats, range_km: float | None = None, nugget_share: float | None = None
) -> Variogram:
    """The variogram of greatest restricted likelihood. A range or nugget that is given is kept."""
    chosen = np.linspace(0, len(values) - 1, min(len(values), MAX_FITTED_SITES)).astype(int)
    distance_km = cdist(sites[chosen], sites[chosen])
    fits = []
    for tried_km in RANGES_KM if range_km is None else (range_km,):
        # In the eigenvectors' frame the correlation matrix is diagonal for every nugget.
        eigenvalues, vectors = linalg.eigh(np.exp(-distance_km / tried_km))
        ones, rotated = vectors.sum(axis=0), vectors.T @ values[chosen]
        for share in NUGGET_SHARES if nugget_share is None else (nugget_share,):
            deviance, sill = _restricted_deviance((1 - share) * eigenvalues + share, ones, rotated)
            fits.append((deviance, Variogram(sill, float(share), float(tried_km))))
    return min(fits, key=lambda fit: fit[0])[1]


def _restricted_deviance(variances: Floats, ones: Floats, values: Floats) -> tuple[float, float]:
    """Minus twice the restricted log-likelihood, up to a constant, and the sill that makes it least."""
    weight = np.sum(ones**2 / variances)
    mean = np.sum(ones * values / variances) / weight
    sill = float(np.sum((values - mean * ones) ** 2 / variances)) / (len(values) - 1)
    deviance = (len(values) - 1) * np.log(max(sill, 1e-20)) + np.log(variances).sum() + np.log(weight)
    return float(deviance), sill


class Kriging:
    """Estimates between sites. The nugget counts as noise, so the surface need not pass through each report."""

    def __init__(self, sites: Floats, values: Floats, variogram: Variogram) -> None:
        self._sites, self._values, self._variogram = sites, values, variogram
        system = np.ones((len(values) + 1, len(values) + 1))
        system[:-1, :-1] = variogram.correlation(cdist(sites, sites))
        np.fill_diagonal(system, 1)
        system[-1, -1] = 0
        self._inverse = linalg.inv(system)
        self._dual = self._inverse @ np.append(values, 0)

    def estimate(self, places: Floats) -> tuple[Floats, Floats]:
        """The value at each place, and the standard deviation of a new report there about that value."""
        likeness = np.ones((len(places), len(self._values) + 1))
        likeness[:, :-1] = self._variogram.correlation(cdist(places, self._sites))
        explained = np.einsum("ij,ij->i", likeness @ self._inverse, likeness)
        return likeness @ self._dual, np.sqrt(self._variogram.sill * np.maximum(1 - explained, 0))

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """The same for each site, from all the other sites (Dubrule's closed form)."""
        diagonal = np.diag(self._inverse)[:-1]
        return self._values - self._dual[:-1] / diagonal, np.sqrt(self._variogram.sill / diagonal)


class InverseDistance:
    """Weighted means that pass through every site. Their error is the same everywhere: the leave-one-out error."""

    def __init__(self, sites: Floats, values: Floats, power: float) -> None:
        self._sites, self._values, self._power = sites, values, power
        distance_km = cdist(sites, sites)
        np.fill_diagonal(distance_km, np.inf)
        self._left_out = self._weigh(distance_km)
        self._error = float(np.sqrt(np.mean((self._left_out - values) ** 2)))

    def estimate(self, places: Floats) -> tuple[Floats, Floats]:
        """The value at each place, and its typical error."""
        return self._weigh(cdist(places, self._sites)), np.full(len(places), self._error)

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """The same for each site, from all the other sites."""
        return self._left_out, np.full(len(self._values), self._error)

    def _weigh(self, distance_km: Floats) -> Floats:
        weights = np.maximum(distance_km, 1e-6) ** -self._power
        return weights @ self._values / weights.sum(axis=1)
