"""What storms do to corridors: each one's hazard, the integral of its failure rate, hour by hour."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from icegis.models import accretion
from icegis.models.grid.fragility import Fragility, Segments, gust_across
from icegis.models.storms import EARTH_RADIUS_KM, StormClimate, Storms, unit_vectors
from icegis.models.storms.pressure_radius import PressureRadiusStorms
from icegis.models.storms.recurrence import LocalIce, TiedClimate, due_years, tied_growth
from icegis.models.storms.tracks import KMH_PER_MS

_REACH_SLACK = 1.05  # a storm's radius changes a little within an hour
_HOLD_HOURS = int(accretion.HOLD_HOURS)
_SEGMENTS_PER_BLOCK = 16
_SEGMENTS_AT_ONCE = 2048  # small enough for the arrays of a day's weather to stay in the processor's cache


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
    is_yearly: ClassVar[bool] = False

    @property
    def hours(self) -> int:
        return self.hazard.shape[-1]

    @property
    def dimensions(self) -> int:
        return int(len(self.hazard) > 1)

    def describe(self, variates: np.ndarray) -> dict[str, np.ndarray]:
        """The fields that tell these storms apart."""
        return {"member": self._members(variates) + 1}

    def frequency(self, variates: np.ndarray) -> np.ndarray:
        """How often each storm comes, relative to the others."""
        return np.ones(len(variates))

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
        designs: The ways in which the lines may be built.
        local: The ice climate at each segment, if the storms are tied to it.
    """

    climate: StormClimate | TiedClimate
    segments: Segments
    designs: tuple[Fragility, ...]
    local: LocalIce | None = None

    @property
    def hours(self) -> int:
        return self.climate.hours

    @property
    def dimensions(self) -> int:
        return len(self.climate.variates)

    def describe(self, variates: np.ndarray) -> dict[str, np.ndarray]:
        """The fields that tell these storms apart."""
        parameters = self.climate.sample(variates).parameters
        names = dict.fromkeys(("lon", "lat", *self.climate.variates, *(("rain_mm_h",) if self.is_yearly else ())))
        fields = {name: parameters[name] for name in names if name in parameters}
        if len(self.climate.kinds) > 1:
            fields["kind"] = np.array([kind.name for kind in self.climate.kinds])[self.climate.kind_of(variates)]
        return fields

    @property
    def is_yearly(self) -> bool:
        """Whether the storms are tied to the ice climate."""
        return self.local is not None

    def frequency(self, variates: np.ndarray) -> np.ndarray:
        """How often each storm comes, relative to the others. For tied storms its mean is the storms a year."""
        return self.climate.per_year(variates) if isinstance(self.climate, TiedClimate) else np.ones(len(variates))

    def strikes(self, variates: np.ndarray) -> Iterator[Strike]:
        """The hazard of each storm that reaches a corridor."""
        if not self.dimensions and len(variates) > 1:  # the storms are all the same
            for strike in self.strikes(variates[:1]):
                yield from (strike._replace(storm=storm) for storm in range(len(variates)))
            return
        storms = self.climate.sample(variates)
        times = storms.mid_hours()
        centres, reach_km = storms.centres(times), storms.rain_reach_km(times)
        if self._feels_wind:
            reach_km = np.maximum(reach_km, storms.wind_reach_km(times))
        travel_km = KMH_PER_MS * storms.parameters["speed_ms"]
        reach_km = np.where(reach_km > 0, _REACH_SLACK * reach_km + travel_km[:, None] / 2, 0)
        blocks = self._blocks
        for storm in np.flatnonzero(blocks.may_meet(centres, reach_km)):
            one = storms[storm]
            near = self._harmful(one, blocks.near(centres[storm], reach_km[storm]))
            if near.any():
                yield Strike(int(storm), *self._hazard(one, near))

    @cached_property
    def _blocks(self) -> _Blocks:
        return _Blocks(self.segments)

    @property
    def _feels_wind(self) -> bool:
        return any(design.feels_wind for design in self.designs)

    @cached_property
    def _most_storms_per_year(self) -> np.ndarray:
        assert self.local is not None
        return np.fmax.reduceat(self.local.storms_per_year, self._blocks.opens)

    def _harmful(self, storm: Storms, near: np.ndarray) -> np.ndarray:
        """`near` without the blocks and hours that a tied storm cannot harm. Its fringe, a wide one, leaves no ice."""
        if self.local is None or not isinstance(storm, PressureRadiusStorms) or not near.any():
            return near
        blocks = self._blocks
        met, hours = np.flatnonzero(near.any(axis=1)), np.flatnonzero(near.any(axis=0))
        first, last = hours[0], hours[-1] + 1
        is_felt, rain_mm = storm.most_within(blocks.centres[met], blocks.radius_km, first, last)
        may_fail = self._most_storms_per_year[met] * due_years(storm, rain_mm) >= 1
        bare_mm = np.zeros((len(met), 1))
        gust_ms = bare_mm + storm.parameters["wind_ms"] / storm.parameters["gust_factor"]
        for design in self.designs:
            if design.feels_wind:
                may_fail |= design.hazard(self.segments[blocks.opens[met]], bare_mm, gust_ms, 1)[:, 0] > 0
        harmful = np.zeros_like(near)
        harmful[met, first:last] = is_felt & may_fail[:, None]
        return harmful

    def _hazard(self, storm: Storms, near: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        blocks = self._blocks
        met = np.flatnonzero(near.any(axis=1))
        arrives, leaves = np.zeros((2, len(near)), dtype=np.intp)  # the first hour, and the hour after the last
        arrives[met], leaves[met] = near[met].argmax(axis=1), self.hours - near[met, ::-1].argmax(axis=1)
        reached = np.flatnonzero((leaves > 0)[blocks.of_segment])
        # Segments that the storm passes together are worked out together, for those hours alone.
        reached = reached[np.argsort(arrives[blocks.of_segment[reached]], kind="stable")]
        corridors = np.unique(self.segments.corridor[blocks.opens[met]])
        hazard = np.zeros((len(self.designs), len(corridors), self.hours))
        for start in range(0, len(reached), _SEGMENTS_AT_ONCE):
            chosen = reached[start : start + _SEGMENTS_AT_ONCE]
            # From the hour after the storm has left, or in a long run after its ice has fallen, the loads are steady.
            first, left = arrives[blocks.of_segment[chosen[0]]], leaves[blocks.of_segment[chosen]].max() + 1
            settled = min(left + _HOLD_HOURS * (self.hours - first > _HOLD_HOURS), self.hours)
            ice_mm, gust_ms = self.loads(storm, chosen, first, settled)
            segments = self.segments[chosen]
            for total, design in zip(hazard, self.designs, strict=True):
                if len(at_risk := _at_risk(design, segments, ice_mm, gust_ms)):
                    some = segments[at_risk]
                    felt_ms = gust_ms[at_risk] if gust_ms is not None and design.feels_wind else None
                    opens = np.flatnonzero(np.diff(some.corridor, prepend=-1))
                    by_hour = _summed(design, design.hazard(some, ice_mm[at_risk], felt_ms, 1), opens)
                    rows = np.searchsorted(corridors, some.corridor[opens])
                    np.add.at(total[:, first:], rows, _continued(by_hour, self.hours - settled))
        return corridors, hazard

    def loads(self, storm: Storms, chosen: np.ndarray, first: int, last: int) -> tuple[np.ndarray, np.ndarray | None]:
        """Radial ice on some segments as each hour ends, and the hour's gust across them if any design feels it.

        This is the weather that `storm` writes, and the ice that `accrete` makes of it.
        """
        weather = storm.hourly(self._blocks.points[chosen], first, last)
        if self.local is None:
            wet, growth_mm = weather.rain_mm_h > 0, np.zeros(weather.rain_mm_h.shape)
            growth_mm[wet] = accretion.jones(weather.rain_mm_h[wet], weather.wind_ms[wet])
        else:
            _, growth_mm = tied_growth(storm, weather, self.local[chosen])
        ice_mm = _held(growth_mm)
        if not self._feels_wind:
            return ice_mm, None
        bearing_deg = self.segments.bearing_deg[chosen, None]
        return ice_mm, gust_across(weather.east_ms, weather.north_ms, bearing_deg, storm.parameters["gust_factor"])


def _at_risk(design: Fragility, segments: Segments, ice_mm: np.ndarray, gust_ms: np.ndarray | None) -> np.ndarray:
    """The segments that may fail: those with ice or, under wind too, those that their peak loads together could."""
    if gust_ms is None or not design.feels_wind:
        return np.flatnonzero(np.einsum("sh->s", ice_mm))
    peak_mm = np.asfortranarray(ice_mm).max(axis=1, keepdims=True)  # far quicker than along short rows
    return np.flatnonzero(design.hazard(segments, peak_mm, gust_ms.max(keepdims=True), 1))


def _held(growth_mm: np.ndarray) -> np.ndarray:
    """The ice at the end of each hour. It falls off once it has not grown for `HOLD_HOURS`."""
    ice_mm = np.cumsum(growth_mm, axis=1)
    if growth_mm.shape[1] <= _HOLD_HOURS:
        return ice_mm
    hour = np.arange(growth_mm.shape[1])
    bare = hour - np.maximum.accumulate(hour * (growth_mm > 0), axis=1) >= _HOLD_HOURS
    return ice_mm - np.maximum.accumulate(ice_mm * bare, axis=1)


def _summed(design: Fragility, hazard: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """The hazard by the end of each hour, over the runs of segments that begin at `opens`."""
    if design.combine is np.add:
        return np.cumsum(np.add.reduceat(hazard, opens), axis=1)
    return np.add.reduceat(design.combine.accumulate(hazard, axis=1), opens)


def _continued(hazard: np.ndarray, hours: int) -> np.ndarray:
    """The hazard for more hours that are like the last."""
    if not hours:
        return hazard
    last = hazard[:, -1:]
    return np.concatenate([hazard, last + (last - hazard[:, -2:-1]) * np.arange(1, hours + 1)], axis=1)


class _Blocks:
    """Runs of neighbouring segments, so that a storm is tested against a few points and not against every tower."""

    def __init__(self, segments: Segments) -> None:
        self.points = unit_vectors(segments.lon, segments.lat)
        opens = (segments.towers == 2) | (np.arange(len(segments)) % _SEGMENTS_PER_BLOCK == 0)
        self.of_segment = np.cumsum(opens) - 1
        self.opens = np.flatnonzero(opens)
        self.centres = self.points[self.opens + np.bincount(self.of_segment) // 2]
        self.radius_km = _farthest_km(self.points, self.centres[self.of_segment])
        self._middle = self.points[np.argmax(self.points @ self.points.sum(axis=0))]
        self._extent_km = _farthest_km(self.points, self._middle)

    def may_meet(self, centres: np.ndarray, reach_km: np.ndarray) -> np.ndarray:
        """Whether each storm ever reaches the circle round the whole network."""
        return (centres @ self._middle >= _least_cosine(reach_km, self._extent_km)).any(axis=1)

    def near(self, centres: np.ndarray, reach_km: np.ndarray) -> np.ndarray:
        """Whether one storm may reach each block in each hour."""
        by_hour = centres @ self.centres.T >= _least_cosine(reach_km, self.radius_km)[:, None]
        return by_hour.T  # in this layout a block's hours are searched far quicker


def _farthest_km(points: np.ndarray, centres: np.ndarray) -> float:
    """The greatest distance of a point from its centre, with a margin for rounding."""
    chord = np.linalg.norm(points - centres, axis=1).max()
    return 2 * EARTH_RADIUS_KM * np.arcsin(min(chord / 2, 1)) + 0.01


def _least_cosine(reach_km: np.ndarray, margin_km: float) -> np.ndarray:
    return np.where(reach_km > 0, np.cos(np.minimum((reach_km + margin_km) / EARTH_RADIUS_KM, np.pi)), np.inf)


StormSet = SimulatedStorms | RecordedStorms
