"""The pressure-radius storm: a disc of rain and wind whose size follows from latitude and central pressure.

Equations 1 to 5 of the transmission resilience study credited in docs/methods/storms.md.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from icegis.errors import InputError
from icegis.models.labels import labelled
from icegis.models.storms.sphere import EARTH_RADIUS_KM, arc_km, unit_vectors
from icegis.models.storms.tracks import SHARED_PARAMETERS, StormParameter, Storms, StormWeather, dome, dot

FILLING_HPA_H = 0.02 * 33.8639
"""How fast the low fills: the paper's 0.02 inches of mercury an hour."""


@labelled
def radius_km(
    pressure_hpa: ArrayLike,
    lat: ArrayLike,
    *,
    intercept: float = 2.63,
    per_hpa2: float = -5.086e-5,
    per_degree: float = 0.0395,
) -> np.ndarray:
    """Storm radius (km) from the central pressure deficit (hPa) and the latitude in degrees (equation 2)."""
    if np.any(np.abs(lat) > 90) or np.any(np.less(pressure_hpa, 0)):
        raise InputError("A latitude must be from -90 to 90, and a pressure deficit cannot be negative.")
    return np.exp(intercept + per_hpa2 * np.square(pressure_hpa) + per_degree * np.abs(lat))


class PressureRadiusStorms(Storms):
    """Storms that start at `lon`, `lat`.

    The paper gives no shape inside the radius. Here rain falls off as 1 − (d / radius)², and the wind is
    uniform and blows the way the storm travels. Outside the radius it is dry and calm.
    """

    MODEL = "pressure-radius"
    ANCHOR = 0.0
    PARAMETERS: ClassVar[Mapping[str, StormParameter]] = SHARED_PARAMETERS | {
        "wind_ms": StormParameter(0, 500),  # mean wind
        "pressure_hpa": StormParameter(0, 150),  # central pressure deficit at the start
        "coast_deg": StormParameter(-360, 360, 0.0),  # bearing of the coastline
        "radius_scale": StormParameter(0.01, 50, 1.0),  # multiplies equation 2
    }

    def pressure_hpa(self, hours: ArrayLike) -> np.ndarray:
        """Central pressure deficit, shape (n, T) (equation 1, held at zero once the low has filled)."""
        crossing = np.radians(self._column("coast_deg") - self._column("heading_deg"))
        filled = FILLING_HPA_H * (1 + np.sin(crossing)) * np.atleast_1d(hours)
        return np.maximum(self._column("pressure_hpa") - filled, 0)

    def rain_radius_km(self, hours: ArrayLike) -> np.ndarray:
        return self._radius_km(hours, self.track(hours)[1])

    rain_reach_km = wind_reach_km = rain_radius_km

    def most_within(self, points: np.ndarray, margin_km: float, first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on the `hourly` weather of a set's only storm, anywhere within `margin_km` of K unit vectors.

        Returns:
            Whether it may rain or blow in each hour, shape (K, H), and the most rain (mm) of all the hours, shape (K,).
        """
        hours = self._instants(first, last).ravel()
        lon, lat = self.track(hours)
        chord_km = EARTH_RADIUS_KM * np.sqrt(np.abs(2 - 2 * points @ unit_vectors(lon, lat)[0].T))  # at most the arc
        shape = dome(np.maximum(chord_km - margin_km, 0) / self._radius_km(hours, lat))
        is_felt = (shape > 0).reshape(len(points), self.looks, -1).any(axis=1)
        return np.asarray(is_felt), shape @ self.centre_rain_mm_h(hours)[0] / self.looks

    def _radius_km(self, hours: ArrayLike, lat: np.ndarray) -> np.ndarray:
        return self._column("radius_scale") * radius_km(self.pressure_hpa(hours), lat)

    def _weather(self, points: np.ndarray, hours: np.ndarray, rows: np.ndarray, components: bool) -> StormWeather:
        lon, lat = self.track(hours)
        shape = dome(arc_km(dot(points, unit_vectors(lon, lat), rows)) / self._radius_km(hours, lat)[rows])
        rain = self.centre_rain_mm_h(hours)[rows] * shape
        wind = self._column("wind_ms")[rows] * (shape > 0)
        gust_factor = self._column("gust_factor")[rows]
        if not components:
            return StormWeather(rain, wind, gust_factor)
        heading = np.radians(self.heading_deg(hours))
        return StormWeather(rain, wind, gust_factor, wind * np.sin(heading)[rows], wind * np.cos(heading)[rows])
