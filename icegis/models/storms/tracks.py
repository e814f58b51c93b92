"""What both storm models share: a set of storms, their tracks, and the weather they bring."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from icegis.models.storms.sphere import travel, unit_vectors

KMH_PER_MS = 3.6

_LOOKS_PER_RADIUS = 6
_MOST_LOOKS_PER_HOUR = 30


class StormParameter(NamedTuple):
    """The values a storm parameter may take, and the one it has unless told otherwise."""

    low: float
    high: float
    default: float | None = None


SHARED_PARAMETERS = {
    "lon": StormParameter(-360, 360),
    "lat": StormParameter(-85, 85),
    "heading_deg": StormParameter(-720, 720),  # direction of travel, clockwise from north
    "speed_ms": StormParameter(0, 100),  # speed of travel
    "rain_mm_h": StormParameter(0, 1000),  # freezing rain at the centre
    "turn_deg_h": StormParameter(-10, 10, 0.0),  # clockwise change of heading
    "life_cycle": StormParameter(0, 1, 0.0),  # 0: steady rain; 1: it builds from nothing and dies away
    "gust_factor": StormParameter(0.1, 1, 0.7),  # mean wind over gust (Broström and Söder)
}


@dataclass(frozen=True)
class StormWeather:
    """Weather at K points and T times. Every array has, or broadcasts to, shape (K, T).

    Attributes:
        rain_mm_h: Freezing rain.
        wind_ms: Mean wind speed.
        gust_factor: Mean wind over gust.
        east_ms: Eastward part of the mean wind, if it was asked for.
        north_ms: Northward part of the mean wind, if it was asked for.
    """

    rain_mm_h: np.ndarray
    wind_ms: np.ndarray
    gust_factor: np.ndarray
    east_ms: np.ndarray | None = None
    north_ms: np.ndarray | None = None

    @property
    def gust_ms(self) -> np.ndarray:
        """Gust speed."""
        return self.wind_ms / self.gust_factor

    def across(self, bearing_deg: ArrayLike) -> np.ndarray:
        """Mean wind across a wire at each point, given its bearing clockwise from north."""
        if self.east_ms is None or self.north_ms is None:
            raise ValueError("The wind's direction is needed: call weather() with components=True.")
        bearing = np.radians(bearing_deg)[..., np.newaxis]
        return np.abs(self.east_ms * np.cos(bearing) - self.north_ms * np.sin(bearing))


@dataclass(frozen=True)
class HourlyWeather:
    """One storm at K points in H whole hours. Every array has shape (K, H).

    Attributes:
        rain_mm_h: The hour's mean freezing rain.
        east_ms: Eastward part of the mean wind while the rain fell, or of the whole hour's if it was dry.
        north_ms: Its northward part.
    """

    rain_mm_h: np.ndarray
    east_ms: np.ndarray
    north_ms: np.ndarray

    @cached_property
    def wind_ms(self) -> np.ndarray:
        """The speed of that wind."""
        return np.sqrt(self.east_ms * self.east_ms + self.north_ms * self.north_ms)


Parameter, Weather = StormParameter, StormWeather  # their released names


@dataclass(frozen=True)
class Storms(ABC):
    """A set of n storms of one model. Times are hours since the start of the run.

    Attributes:
        parameters: One array of n values for each name in `PARAMETERS`.
        hours: Length of the run.
    """

    parameters: Mapping[str, np.ndarray]
    hours: int

    MODEL: ClassVar[str]
    PARAMETERS: ClassVar[Mapping[str, StormParameter]]
    ANCHOR: ClassVar[float]
    """The share of the run that has gone by when the centre is at `lon`, `lat` with `heading_deg`."""

    @classmethod
    def of(cls, hours: int = 24, **values: ArrayLike) -> Self:
        """Storms from parameter values, each a number or one a storm."""
        defaults = {name: spec.default for name, spec in cls.PARAMETERS.items() if spec.default is not None}
        given = defaults | values
        if mismatch := set(given) ^ set(cls.PARAMETERS):
            raise TypeError(f"Missing or unknown parameters of the {cls.MODEL} model: {', '.join(sorted(mismatch))}")
        columns = np.broadcast_arrays(*(np.array(given[name], dtype=float, ndmin=1) for name in cls.PARAMETERS))
        return cls(dict(zip(cls.PARAMETERS, columns, strict=True)), hours)

    def __len__(self) -> int:
        return len(self.parameters["lon"])

    def __getitem__(self, which: Any) -> Self:
        return replace(self, parameters={name: np.atleast_1d(v[which]) for name, v in self.parameters.items()})

    def mid_hours(self) -> np.ndarray:
        """The middle of each hour of the run."""
        return np.arange(self.hours) + 0.5

    def heading_deg(self, hours: ArrayLike) -> np.ndarray:
        """Direction of travel, clockwise from north, shape (n, T)."""
        return self._column("heading_deg") + self._column("turn_deg_h") * self._since_anchor(hours)

    def track(self, hours: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude of the centres, each of shape (n, T).

        A storm keeps its compass heading. One that turns is placed at the end of the chord of its arc.
        """
        elapsed = self._since_anchor(hours)
        turned_deg = self._column("turn_deg_h") * elapsed
        chord_km = KMH_PER_MS * self._column("speed_ms") * elapsed * np.sinc(turned_deg / 360)
        return travel(self._column("lon"), self._column("lat"), self._column("heading_deg") + turned_deg / 2, chord_km)

    def centres(self, hours: ArrayLike) -> np.ndarray:
        """The centres as unit vectors, shape (n, T, 3)."""
        return unit_vectors(*self.track(hours))

    def centre_rain_mm_h(self, hours: ArrayLike) -> np.ndarray:
        """Freezing rain at the centres, shape (n, T)."""
        return self._column("rain_mm_h") * self.maturity(hours)

    def maturity(self, hours: ArrayLike) -> np.ndarray:
        """The rain at the centres as a share of `rain_mm_h`, shape (n, T)."""
        wave = np.sin(np.pi * np.clip(np.atleast_1d(hours) / self.hours, 0, 1))
        return 1 - self._column("life_cycle") * (1 - wave)

    def aimed_at(self, lon: ArrayLike, lat: ArrayLike) -> Self:
        """The same storms, moved so that each is over a place halfway through its run."""
        storms = self
        for name, target, axis in (("lat", lat, 1), ("lon", lon, 0)):  # the run in longitude depends on the latitude
            miss = storms.track(storms.hours / 2)[axis][:, 0] - target
            storms = replace(storms, parameters={**storms.parameters, name: storms.parameters[name] - miss})
        return storms

    @abstractmethod
    def rain_radius_km(self, hours: ArrayLike) -> np.ndarray:
        """Radius of the round rain area, shape (n, T)."""

    @abstractmethod
    def rain_reach_km(self, hours: ArrayLike) -> np.ndarray:
        """Distance from the centre beyond which no rain falls, shape (n, T)."""

    @abstractmethod
    def wind_reach_km(self, hours: ArrayLike) -> np.ndarray:
        """Distance from the centre beyond which no wind blows, shape (n, T)."""

    def weather(
        self, points: np.ndarray, hours: ArrayLike, which: ArrayLike = 0, *, components: bool = False
    ) -> StormWeather:
        """Rain and wind at the given instants.

        Args:
            points: Unit vectors, shape (K, 3).
            hours: T times.
            which: The storm's position in the set, or K of them: one for each point.
            components: Also work out the wind's direction.
        """
        used, rows = np.unique(np.atleast_1d(which), return_inverse=True)
        return self[used]._weather(points, np.atleast_1d(hours), rows, components)

    @cached_property
    def looks(self) -> int:
        """How often an hour the first storm is looked at, so that a fast one leaves a swath and not a row of spots."""
        travel_km = KMH_PER_MS * self.parameters["speed_ms"][0]
        radius_km = self.rain_radius_km(self.hours / 2)[0, 0] or np.inf
        return int(np.clip(np.ceil(_LOOKS_PER_RADIUS * travel_km / radius_km), 1, _MOST_LOOKS_PER_HOUR))

    def hourly(self, points: np.ndarray, first: int, last: int) -> HourlyWeather:
        """The weather of a set's only storm at unit vectors, in the hours from `first` up to `last`."""
        instants = self._instants(first, last)
        weather = self._weather(points, instants.ravel(), np.zeros(1, dtype=np.intp), True)
        rain, east, north = (
            np.reshape(values, (len(points), *instants.shape))  # type: ignore[arg-type]
            for values in (weather.rain_mm_h, weather.east_ms, weather.north_ms)
        )
        if self.looks == 1:
            return HourlyWeather(rain[:, 0], east[:, 0], north[:, 0])
        total = np.einsum("plh->ph", rain)
        weights = rain + (total == 0)[:, np.newaxis]
        whole = np.where(total == 0, self.looks, total)
        east, north = (np.einsum("plh,plh->ph", weights, values) / whole for values in (east, north))
        return HourlyWeather(total / self.looks, east, north)

    @abstractmethod
    def _weather(self, points: np.ndarray, hours: np.ndarray, rows: np.ndarray, components: bool) -> StormWeather:
        """`rows` holds each point's storm, or a single storm for all."""

    def _instants(self, first: int, last: int) -> np.ndarray:
        """When the first storm is looked at in some hours, shape (looks, H)."""
        return np.arange(first, last) + (np.arange(self.looks)[:, np.newaxis] + 0.5) / self.looks

    def _column(self, name: str) -> np.ndarray:
        return self.parameters[name][:, np.newaxis]

    def _since_anchor(self, hours: ArrayLike) -> np.ndarray:
        return np.atleast_1d(hours) - self.ANCHOR * self.hours


def dot(points: np.ndarray, moving: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Dot products, shape (K, T), of K fixed vectors with their storms' vectors of shape (n, T, 3)."""
    if len(moving) == 1:
        return points @ moving[0].T
    return np.einsum("kj,ktj->kt", points, moving[rows])


def dome(share_of_radius: np.ndarray) -> np.ndarray:
    """1 − x²: one at the centre, zero at the radius and beyond."""
    return np.maximum(1 - share_of_radius * share_of_radius, 0)
