"""What storms do to corridors: each one's hazard, the integral of its failure rate, hour by hour."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from icegis.models import accretion
from icegis.models.grid.fragility import Fragility, Segments
from icegis.models.storms import EARTH_RADIUS_KM, StormClimate, Storms, unit_vectors
from icegis.models.storms.tracks import KMH_PER_MS

_LOOKS_PER_RADIUS = 6
_MOST_LOOKS_PER_HOUR = 30
_REACH_SLACK = 1.05  # a storm's radius changes a little within an hour
_SEGMENTS_PER_BLOCK = 16
_SEGMENTS_AT_ONCE = 1024  # small enough for the arrays of a day's weather to stay in the processor's cache


class Strike(NamedTuple):
    """One storm's hazard.

    Attributes:
        storm: The storm's position among those asked for.
        corridors: The corridors that it reaches.
        hazard: Their hazard by the end of each hour, shaped (designs, corridors, hours).
    """

    storm: int
    corridors: np.ndarray
    hazard: np.ndarray


@dataclass(frozen=True)
class RecordedStorms:
    """Storms whose hazard is already known, such as the members of a forecast. Each is equally likely.

    Attributes:
        hazard: Shaped (members, designs, corridors, hours).
    """

    hazard: np.ndarray

    @property
    def hours(self) -> int:
        return self.hazard.shape[-1]

    @property
    def dimensions(self) -> int:
        return int(len(self.hazard) > 1)

    def describe(self, variates: np.ndarray) -> dict[str, np.ndarray]:
        """The fields that tell these storms apart."""
        return {"member": self._members(variates) + 1}

    def strikes(self, variates: np.ndarray) -> Iterator[Strike]:
        """The hazard of each storm that reaches a corridor."""
        for storm, member in enumerate(self._members(variates)):
            reached = np.flatnonzero(self.hazard[member, 0, :, -1] > 0)
            if len(reached):
                yield Strike(storm, reached, self.hazard[member][:, reached])

    def _members(self, variates: np.ndarray) -> np.ndarray:
        return np.minimum(variates.sum(axis=1) * len(self.hazard), len(self.hazard) - 1).astype(int)


@dataclass(frozen=True)
class SimulatedStorms:
    """Storms drawn from a climate and evaluated only at the segments, and in the hours, that they reach.

    Attributes:
        climate: The storms that may happen.
        segments: The segments of all corridors.
        designs: The lines as they are, and then as they would be if hardened.
    """

    climate: StormClimate
    segments: Segments
    designs: tuple[Fragility, ...]

    @property
    def hours(self) -> int:
        return self.climate.hours

    @property
    def dimensions(self) -> int:
        return len(self.climate.variates)

    def describe(self, variates: np.ndarray) -> dict[str, np.ndarray]:
        """The fields that tell these storms apart."""
        parameters = self.climate.sample(variates).parameters
        names = dict.fromkeys(("lon", "lat", *self.climate.variates))
        fields = {name: parameters[name] for name in names if name in parameters}
        if len(self.climate.kinds) > 1:
            fields["kind"] = np.array([kind.name for kind in self.climate.kinds])[self.climate.kind_of(variates)]
        return fields

    def strikes(self, variates: np.ndarray) -> Iterator[Strike]:
        """The hazard of each storm that reaches a corridor."""
        storms = self.climate.sample(variates)
        times = storms.mid_hours()
        centres, reach_km = storms.centres(times), storms.rain_reach_km(times)
        if self.designs[0].feels_wind:
            reach_km = np.maximum(reach_km, storms.wind_reach_km(times))
        travel_km = KMH_PER_MS * storms.parameters["speed_ms"]
        reach_km = np.where(reach_km > 0, _REACH_SLACK * reach_km + travel_km[:, None] / 2, 0)
        blocks = self._blocks
        for storm in np.flatnonzero(blocks.may_meet(centres, reach_km)):
            near = blocks.near(centres[storm], reach_km[storm])
            if near.any():
                yield Strike(int(storm), *self._hazard(storms[storm], near, travel_km[storm]))

    @cached_property
    def _blocks(self) -> _Blocks:
        return _Blocks(self.segments)

    def _hazard(self, storm: Storms, near: np.ndarray, travel_km: float) -> tuple[np.ndarray, np.ndarray]:
        blocks = self._blocks
        reached = np.flatnonzero(np.asarray(near.any(axis=1))[blocks.of_segment])
        # Segments that the storm passes together are worked out together, for those hours alone.
        reached = reached[np.argsort(near.argmax(axis=1)[blocks.of_segment[reached]], kind="stable")]
        radius_km = storm.rain_radius_km(self.hours / 2).item() or np.inf
        looks = int(np.clip(np.ceil(_LOOKS_PER_RADIUS * travel_km / radius_km), 1, _MOST_LOOKS_PER_HOUR))
        corridors = np.unique(self.segments.corridor[reached])
        rate = np.zeros((len(self.designs), len(corridors), self.hours))
        for start in range(0, len(reached), _SEGMENTS_AT_ONCE):
            chosen = reached[start : start + _SEGMENTS_AT_ONCE]
            hours = np.flatnonzero(near[np.unique(blocks.of_segment[chosen])].any(axis=0))
            # In the hour after the storm has left, the loads are those that stay for the rest of the run.
            first, settled = hours[0], min(hours[-1] + 2, self.hours)
            instants = np.arange(first, settled) + (np.arange(looks)[:, None] + 0.5) / looks
            segments = self.segments[chosen]
            ice_mm, gust_ms = self._loads(storm, blocks.points[chosen], segments.bearing_deg, instants)
            opens = np.flatnonzero(np.diff(segments.corridor, prepend=-1))
            rows = np.searchsorted(corridors, segments.corridor[opens])
            for total, design in zip(rate, self.designs, strict=True):
                summed = np.add.reduceat(design.rate(segments, ice_mm, gust_ms), opens)
                held = np.minimum(np.arange(self.hours - first), settled - first - 1)
                np.add.at(total[:, first:], rows, summed[:, held])
        return corridors, np.cumsum(rate, axis=-1)

    def _loads(
        self, storm: Storms, points: np.ndarray, bearing_deg: np.ndarray, instants: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """Radial ice at the end of each hour and, for the zones model, the hour's gust across the line.

        `instants` is shaped (looks, hours). A fast storm is looked at several times an hour, so that it leaves a
        swath and not a row of spots.
        """
        across = self.designs[0].feels_wind
        weather = storm.weather(points, instants.ravel(), components=across)
        wind_ms = weather.across(bearing_deg) if across else weather.wind_ms

        def hourly(values: np.ndarray) -> np.ndarray:
            return np.einsum("plh->ph", values.reshape(len(points), *instants.shape)) / len(instants)

        # As in the weather that `storm` writes: the hour's mean rain, and the wind that blew while it fell.
        rain_mm_h, driven = hourly(weather.rain_mm_h), hourly(weather.rain_mm_h * wind_ms)
        wet = rain_mm_h > 0
        growth_mm = np.zeros(wet.shape)
        growth_mm[wet] = accretion.jones(rain_mm_h[wet], driven[wet] / rain_mm_h[wet])
        return np.cumsum(growth_mm, axis=1), hourly(wind_ms) / weather.gust_factor if across else None


class _Blocks:
    """Runs of neighbouring segments, so that a storm is tested against a few points and not against every tower."""

    def __init__(self, segments: Segments) -> None:
        self.points = unit_vectors(segments.lon, segments.lat)
        opens = (segments.towers == 2) | (np.arange(len(segments)) % _SEGMENTS_PER_BLOCK == 0)
        self.of_segment = np.cumsum(opens) - 1
        self._centres = self.points[np.flatnonzero(opens) + np.bincount(self.of_segment) // 2]
        self._radius_km = _farthest_km(self.points, self._centres[self.of_segment])
        self._middle = self.points[np.argmax(self.points @ self.points.sum(axis=0))]
        self._extent_km = _farthest_km(self.points, self._middle)

    def may_meet(self, centres: np.ndarray, reach_km: np.ndarray) -> np.ndarray:
        """Whether each storm ever reaches the circle round the whole network."""
        return (centres @ self._middle >= _least_cosine(reach_km, self._extent_km)).any(axis=1)

    def near(self, centres: np.ndarray, reach_km: np.ndarray) -> np.ndarray:
        """Whether one storm may reach each block in each hour."""
        return self._centres @ centres.T >= _least_cosine(reach_km, self._radius_km)


def _farthest_km(points: np.ndarray, centres: np.ndarray) -> float:
    """The greatest distance of a point from its centre, with a margin for rounding."""
    chord = np.linalg.norm(points - centres, axis=1).max()
    return 2 * EARTH_RADIUS_KM * np.arcsin(min(chord / 2, 1)) + 0.01


def _least_cosine(reach_km: np.ndarray, margin_km: float) -> np.ndarray:
    return np.where(reach_km > 0, np.cos(np.minimum((reach_km + margin_km) / EARTH_RADIUS_KM, np.pi)), np.inf)


StormSet = SimulatedStorms | RecordedStorms
