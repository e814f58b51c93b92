"""Storms tied to an ice climate, so that the ice they leave at each place recurs as the climate there says.

A storm's shape says where it rains and for how long, and its `return_years` how rare it is at its core. A place that
gets a share w of the core's rain gets the ice that recurs there once in w × `return_years`. Storms of every shape,
place and rarity are then given the yearly rate at which each place passes its T-year ice exactly once in T years.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from icegis.models import accretion
from icegis.models.storm_statistics import Thickness
from icegis.models.storms.climate import StormClimate, StormKind
from icegis.models.storms.sphere import EARTH_RADIUS_KM, arc_km, moved_equal_area, unit_vectors
from icegis.models.storms.tracks import KMH_PER_MS, HourlyWeather, Storms

RARITY_POWER = 3
"""A storm's frequency is drawn as this power of a uniform variate, so that a small sample holds rare storms."""

ALONG_KM, ACROSS_KM = 230.0, 90.0
"""A line that reaches this far along or across the tracks meets twice as many `observed` storms as a point."""

_FEWEST_PER_YEAR = 1e-9
_MEAN_DOME = 0.8  # the rain-weighted mean of 1 − x² along a diameter
_NEWTON_STEPS = 3


@dataclass(frozen=True)
class LocalIce:
    """How often ice comes, with a value for each of some places.

    Attributes:
        storms_per_year: The storm rate; zero where it is unknown.
        ice: The radial ice of one storm.
    """

    storms_per_year: np.ndarray
    ice: Thickness

    def __getitem__(self, which: Any) -> LocalIce:
        return LocalIce(self.storms_per_year[which], self.ice[which])

    def level_mm(self, years: np.ndarray) -> np.ndarray:
        """The ice that is passed once in so many years. It is zero where storms are rarer than that."""
        return np.where(self.storms_per_year * years >= 1, self.ice.return_level(self.storms_per_year, years), 0.0)


@dataclass(frozen=True)
class TiedClimate:
    """Every pressure-radius storm that can reach a circle, with its yearly rate.

    Attributes:
        shapes: The tracks, sizes and winds, as a place in the storms meets them. They have no place and no rain.
        lon: Longitude of the circle's centre.
        lat: Its latitude.
        radius_km: Its radius.
        iciest: The climate of the place with the most storms.
    """

    shapes: StormClimate
    lon: float
    lat: float
    radius_km: float
    iciest: LocalIce

    @classmethod
    def round(cls, shapes: StormClimate, bounds: tuple[float, float, float, float], local: LocalIce) -> TiedClimate:
        """The storms that can reach a box in degrees, given the climate at the places that matter."""
        west, south, east, north = map(float, bounds)
        lon, lat = (west + east) / 2, (south + north) / 2
        radius_km = arc_km(unit_vectors(west, [south, north]) @ unit_vectors(lon, lat)).max()
        shapes = shapes.fixing(lon=lon, lat=lat, rain_mm_h=1)
        return cls(shapes, lon, lat, float(radius_km), local[[np.argmax(local.storms_per_year)]])

    @property
    def hours(self) -> int:
        return self.shapes.hours

    @property
    def kinds(self) -> tuple[StormKind, ...]:
        return self.shapes.kinds

    @property
    def variates(self) -> tuple[str, ...]:
        """What each column of the uniform variates given to `sample` decides."""
        return (*self.shapes.variates, "along", "across", "return_years")

    def kind_of(self, u: np.ndarray) -> np.ndarray:
        """The position in `kinds` of each storm that `sample` makes from these variates."""
        return self.shapes.kind_of(u)

    def sample(self, u: np.ndarray) -> Storms:
        """One storm for each row of `u`. Its rain suits the iciest place, until `rain_factor` corrects it."""
        storms, _ = self._placed(u)
        years = 1 / (self._most_per_year * np.maximum(u[:, -1], 1e-3) ** RARITY_POWER)
        ice_mm_h = np.maximum(self.iciest.level_mm(years), 0.1) / core_hours(storms)
        rain_mm_h = ice_mm_h
        for _ in range(_NEWTON_STEPS):
            growth_mm_h = accretion.jones(_MEAN_DOME * rain_mm_h, storms.parameters["wind_ms"]) / _MEAN_DOME
            rain_mm_h = rain_mm_h * ice_mm_h / growth_mm_h
        return replace(storms, parameters={**storms.parameters, "rain_mm_h": rain_mm_h, "return_years": years})

    def per_year(self, u: np.ndarray) -> np.ndarray:
        """The storms a year that each storm would stand for, were it the only one drawn."""
        storms, drawn_from_km2 = self._placed(u)
        times = storms.mid_hours()
        water_km2_h = (storms.centre_rain_mm_h(times) * np.pi / 2 * storms.rain_radius_km(times) ** 2).sum(axis=1)
        density = RARITY_POWER * u[:, -1] ** (RARITY_POWER - 1)
        return self._most_per_year * density * drawn_from_km2 * core_hours(storms) / water_km2_h

    @property
    def _most_per_year(self) -> float:
        return max(float(self.iciest.storms_per_year[0]), _FEWEST_PER_YEAR)

    def _placed(self, u: np.ndarray) -> tuple[Storms, np.ndarray]:
        """Storms whose middles lie evenly in a rectangle along their heading, and the area of each one's rectangle."""
        storms = self.shapes.sample(u[:, :-3]).aimed_at(self.lon, self.lat)
        middle = storms.hours / 2
        half_km = KMH_PER_MS * storms.parameters["speed_ms"] * middle
        poleward = abs(self.lat) + np.degrees(self.radius_km / EARTH_RADIUS_KM)
        reach_km = self.radius_km + storms.aimed_at(self.lon, min(poleward, 85)).rain_radius_km(middle)[:, 0]
        # A track bends away from its rectangle as it turns, and as meridians converge.
        bend = np.radians(np.abs(storms.parameters["turn_deg_h"])) * middle / 2
        bend += (half_km / 2 + self.radius_km) * np.tan(np.radians(abs(self.lat))) / EARTH_RADIUS_KM
        long_km, wide_km = reach_km + half_km, reach_km + half_km * np.sin(np.minimum(bend, np.pi / 2))
        along_km, across_km = long_km * (2 * u[:, -3] - 1), wide_km * (2 * u[:, -2] - 1)
        bearing_deg = storms.heading_deg(middle)[:, 0] + np.degrees(np.arctan2(across_km, along_km))
        place = moved_equal_area(self.lon, self.lat, bearing_deg, np.hypot(along_km, across_km))
        return storms.aimed_at(*place), 4 * long_km * wide_km


def due_years(storm: Storms, rain_mm: np.ndarray) -> np.ndarray:
    """The return period of the ice that one tied storm leaves at places that get so much of its rain."""
    return storm.parameters["return_years"] * rain_mm / (storm.parameters["rain_mm_h"] * core_hours(storm))


def rain_factor(storm: Storms, weather: HourlyWeather, local: LocalIce) -> np.ndarray:
    """What the rain of one tied storm is multiplied by at each place, so that it leaves the ice that is due there.

    Args:
        storm: One storm from `TiedClimate.sample`.
        weather: Its weather at the places, in every hour that it rains on them.
        local: The climate at the places.
    """
    return tied_growth(storm, weather, local)[0]


def tied_growth(storm: Storms, weather: HourlyWeather, local: LocalIce) -> tuple[np.ndarray, np.ndarray]:
    """`rain_factor`, and the radial ice (mm) that the corrected rain adds at each place in each hour."""
    due_mm = local.level_mm(due_years(storm, np.einsum("ph->p", weather.rain_mm_h)))
    iced, wet = due_mm > 0, (weather.rain_mm_h > 0) & (due_mm > 0)[:, np.newaxis]
    rain_mm_h, wet_hours = weather.rain_mm_h[wet], wet.sum(axis=1)[iced]
    firsts, log_due = np.cumsum(wet_hours) - wet_hours, np.log(due_mm[iced])

    # Jones's ice is the hypotenuse of a falling part and a wind-blown part, and each is a power of the rain.
    falling = (rain_mm_h * accretion.jones(1.0, 0.0)) ** 2
    blown = accretion.jones(rain_mm_h, weather.wind_ms[wet]) ** 2 - falling

    def unscaled_mm(log_factor: np.ndarray) -> np.ndarray:
        return np.sqrt(falling + blown * np.repeat(np.exp(2 * (accretion.BLOWN_POWER - 1) * log_factor), wet_hours))

    def log_error(log_factor: np.ndarray) -> np.ndarray:
        return log_factor + np.log(np.add.reduceat(unscaled_mm(log_factor), firsts)) - log_due

    # Ice is very nearly a power of the rain, so one slope between their logarithms serves every step.
    log_factor = np.zeros(len(log_due))
    error = log_error(log_factor)
    slope = log_error(log_factor + 1) - error
    log_factor -= error / slope
    for _ in range(_NEWTON_STEPS - 1):
        log_factor -= log_error(log_factor) / slope
    factor, growth_mm = np.zeros(len(due_mm)), np.zeros(wet.shape)
    factor[iced] = np.exp(log_factor)
    growth_mm[wet] = np.repeat(factor[iced], wet_hours) * unscaled_mm(log_factor)
    return factor, growth_mm


def storms_met(along_km: np.ndarray, across_km: np.ndarray) -> np.ndarray:
    """How many times as often as one point a line passes its T-year ice somewhere, from its reach about the tracks."""
    return 1 + np.hypot(along_km / ALONG_KM, across_km / ACROSS_KM)


def core_hours(storms: Storms) -> np.ndarray:
    """The most rain that any place can get, in hours of the storm's `rain_mm_h`."""
    speed_kmh = np.maximum(KMH_PER_MS * storms.parameters["speed_ms"], 1e-9)
    passing_h = 4 * storms.rain_radius_km(storms.hours / 2)[:, 0] / (3 * speed_kmh)
    return np.minimum(passing_h, storms.maturity(storms.mid_hours()).sum(axis=1))
