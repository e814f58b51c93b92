"""Failure rates of overhead lines under ice and wind.

A segment is one span and the tower at its far end; the first segment of a line also holds the first tower. A corridor
fails when any segment does, so rates add, and the chance of failure by a time is 1 - exp(-integral of the rate).
That integral is the hazard. Each model gives the hazard of a steady load, and says how those of several hours combine.

References:
    The transmission resilience study credited in docs/methods/storms.md, equations 7 to 11.
    Broström and Söder, Ice storm impact on power system reliability.
    FEMA (2008), loss avoidance study of electrical transmission lines in Nebraska and Kansas, Table A.2.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from icegis import units
from icegis.errors import InputError
from icegis.models import accretion
from icegis.models.labels import labelled
from icegis.models.mitigation.damage import clear_pole_failure
from icegis.models.mitigation.method import STUDY

DESIGN_ICE_MM = 15.0
"""Radial ice that a tower is designed for, in the transmission resilience paper. We use it for spans too."""

SPAN_M = 500.0
"""Distance between towers in the same paper."""

POLE_SPAN_M = 1000 * units.KM_PER_MILE / STUDY.rural_poles_per_mile
"""Distance between the poles of a rural line in FEMA's study, which has 18 a mile."""

ZONE_RATES_PER_KM_H = (0.2, 0.5, 1.0)
"""Failure rates in load zones 2, 3 and 4 (Broström and Söder, Table VI). Nothing fails in zone 1."""

GUST_FACTOR = 0.7
"""Mean wind over gust, in the same paper."""

CERTAIN_PER_H = 1e9
"""The rate that stands for certain failure. It is finite so that sums and differences stay defined."""


def _check(ice_mm: ArrayLike, design_mm: ArrayLike) -> None:
    if np.any(np.less(ice_mm, 0)) or np.any(np.less_equal(design_mm, 0)):
        raise InputError("Ice cannot be negative, and the design ice must be above zero.")


@labelled
def tower_rate(ice_mm: ArrayLike, design_mm: ArrayLike = DESIGN_ICE_MM) -> np.ndarray:
    """Failures per hour of one tower (equations 7 and 8): none up to the design ice, certain past five times it.

    Both thicknesses are radial, in millimetres.
    """
    _check(ice_mm, design_mm)
    excess = np.clip(np.divide(ice_mm, design_mm) - 1, 0, 5)
    rate = np.expm1(0.6931 / 4 * excess)
    return np.where(excess > 4, CERTAIN_PER_H, rate / np.maximum(1 - rate, 1 / CERTAIN_PER_H))


@labelled
def span_rate(ice_mm: ArrayLike, length_km: ArrayLike, design_mm: ArrayLike = DESIGN_ICE_MM) -> np.ndarray:
    """Failures per hour of one span (equation 9), from radial ice in millimetres and its length in kilometres.

    The equation leaves a bare wire a rate of 1.5e-8 per km-hour. That is not the storm's doing, so it is zero here.
    """
    _check(ice_mm, design_mm)
    exponent = np.minimum(11 * np.divide(ice_mm, design_mm) - 18, np.log(CERTAIN_PER_H))
    return np.exp(exponent) * length_km * np.greater(ice_mm, 0)


@labelled
def failure_probability(hazard: ArrayLike) -> np.ndarray:
    """The chance of at least one failure, from the integral of the failure rate over time."""
    if np.any(np.less(hazard, 0)):
        raise InputError("A hazard cannot be negative.")
    return -np.expm1(np.negative(hazard))


def gust_across(east_ms: ArrayLike, north_ms: ArrayLike, bearing_deg: ArrayLike, gust_factor: ArrayLike) -> np.ndarray:
    """The gust (m/s) across a line, from the mean wind, the line's bearing and the ratio of mean wind to gust."""
    return accretion.across(east_ms, north_ms, bearing_deg) / np.asarray(gust_factor)


@dataclass(frozen=True)
class Segments:
    """The segments of a set of corridors, in corridor order.

    Attributes:
        corridor: Position of the corridor that each belongs to.
        length_km: Length of the span.
        towers: 1, or 2 at the start of a line.
        lon: Longitude of the middle of the span, where the weather is taken.
        lat: Its latitude.
        bearing_deg: Direction of the span, clockwise from north.
    """

    corridor: np.ndarray
    length_km: np.ndarray
    towers: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    bearing_deg: np.ndarray

    def __len__(self) -> int:
        return len(self.corridor)

    def __getitem__(self, which: np.ndarray | slice) -> Segments:
        return Segments(**{name: values[which] for name, values in vars(self).items()})


class _ByRate:
    """A model in which a load does harm for as long as it lasts."""

    combine: ClassVar[np.ufunc] = np.add

    def rate(self, segments: Segments, ice_mm: np.ndarray, gust_ms: np.ndarray | None = None) -> np.ndarray:
        raise NotImplementedError

    def hazard(self, segments: Segments, ice_mm: np.ndarray, gust_ms: np.ndarray | None, hours: float) -> np.ndarray:
        """The hazard of loads that each last so many hours, shaped (segments, loads) like `ice_mm`."""
        rate = self.rate(segments, ice_mm, gust_ms)
        return rate if hours == 1 else hours * rate


@dataclass(frozen=True)
class TowerAndSpan(_ByRate):
    """Towers and spans that fail from ice alone.

    Attributes:
        tower_design_mm: Design ice of each corridor's towers.
        line_design_mm: Design ice of each corridor's spans.
    """

    tower_design_mm: np.ndarray
    line_design_mm: np.ndarray
    feels_wind: ClassVar[bool] = False

    def rate(self, segments: Segments, ice_mm: np.ndarray, gust_ms: np.ndarray | None = None) -> np.ndarray:
        """Failures per hour, shaped (segments, times) like `ice_mm`."""
        corridor = segments.corridor[:, None]
        rate = span_rate(ice_mm, segments.length_km[:, None], self.line_design_mm[corridor])
        tower_mm = self.tower_design_mm[corridor]
        past = np.flatnonzero((ice_mm > tower_mm).any(axis=1))
        rate[past] += segments.towers[past, None] * tower_rate(ice_mm[past], tower_mm[past])
        return rate

    def strengthened(self, factor: float) -> TowerAndSpan:
        """The same lines with their design values multiplied."""
        return TowerAndSpan(self.tower_design_mm * factor, self.line_design_mm * factor)


@dataclass(frozen=True)
class ZoneCurve:
    """Where a load zone begins: the critical gust across the line falls as ice grows, to zero at the last point.

    Attributes:
        ice_mm: Radial ice at each point of the curve, rising from zero.
        gust_ms: Critical gust at each point.
        rate_per_km_h: Failure rate at loads beyond the curve.
    """

    ice_mm: tuple[float, ...]
    gust_ms: tuple[float, ...]
    rate_per_km_h: float


ILLUSTRATIVE_ZONES = (
    ZoneCurve((0.0, 28.0), (45.0, 0.0), ZONE_RATES_PER_KM_H[0]),
    ZoneCurve((0.0, 34.0), (50.0, 0.0), ZONE_RATES_PER_KM_H[1]),
    ZoneCurve((0.0, 40.0), (55.0, 0.0), ZONE_RATES_PER_KM_H[2]),
)
"""Only the 28 mm and the rates are published. The other numbers and the straight lines show how the model works."""


def zone_rate(ice_mm: np.ndarray, gust_ms: np.ndarray, curves: tuple[ZoneCurve, ...]) -> np.ndarray:
    """Failures per km-hour: the highest rate among the curves that the load has passed."""
    rate = np.zeros(np.broadcast_shapes(np.shape(ice_mm), np.shape(gust_ms)))
    for curve in curves:
        passed = gust_ms > np.interp(ice_mm, curve.ice_mm, curve.gust_ms, right=-1.0)
        rate = np.maximum(rate, passed * curve.rate_per_km_h)
    return rate


@dataclass(frozen=True)
class LoadZones(_ByRate):
    """Segments that fail from ice and wind together.

    Attributes:
        curves: The zone boundaries, weakest first.
        critical_ice_mm: For each corridor, the ice that starts failures with no wind. The curves stretch to fit it.
        critical_gust_ms: For each corridor, the gust that starts failures with no ice.
    """

    curves: tuple[ZoneCurve, ...]
    critical_ice_mm: np.ndarray
    critical_gust_ms: np.ndarray
    feels_wind: ClassVar[bool] = True

    def rate(self, segments: Segments, ice_mm: np.ndarray, gust_ms: np.ndarray | None = None) -> np.ndarray:
        """Failures per hour, shaped (segments, times) like `ice_mm`. `gust_ms` is the gust across the line."""
        assert gust_ms is not None
        corridor = segments.corridor[:, None]
        ice_scale = self.curves[0].ice_mm[-1] / self.critical_ice_mm[corridor]
        gust_scale = self.curves[0].gust_ms[0] / self.critical_gust_ms[corridor]
        return zone_rate(ice_mm * ice_scale, gust_ms * gust_scale, self.curves) * segments.length_km[:, None]

    def strengthened(self, factor: float) -> LoadZones:
        """The same lines with their design values multiplied."""
        return LoadZones(self.curves, self.critical_ice_mm * factor, self.critical_gust_ms * factor)


@dataclass(frozen=True)
class PoleTable:
    """Wood poles that fail by FEMA's table. Only the thickest ice counts, and not how long it stays.

    Attributes:
        grade: Each corridor's construction grade, as a position in `GRADES`.
        tree_level: Each corridor's exposure to trees, from 0 to 3.
        strength: The poles bear this many times the ice that the table says.
        span_m: The distance between poles, on every corridor or on each.
    """

    grade: np.ndarray
    tree_level: np.ndarray
    strength: float = 1.0
    span_m: np.ndarray | float = POLE_SPAN_M
    feels_wind: ClassVar[bool] = False
    combine: ClassVar[np.ufunc] = np.maximum

    def hazard(self, segments: Segments, ice_mm: np.ndarray, gust_ms: np.ndarray | None, hours: float) -> np.ndarray:
        """The hazard of each load, shaped (segments, loads) like `ice_mm`."""
        corridor = segments.corridor[:, None]
        chance = clear_pole_failure(ice_mm / self.strength, self.grade[corridor]) * (self.tree_level[corridor] + 1)
        poles = 1000 * segments.length_km[:, None] / np.broadcast_to(self.span_m, self.grade.shape)[corridor]
        return -poles * np.log1p(-chance)

    def strengthened(self, factor: float) -> PoleTable:
        """The same lines bearing more ice."""
        return replace(self, strength=self.strength * factor)


Fragility = TowerAndSpan | LoadZones | PoleTable


@dataclass(frozen=True)
class Recounted:
    """A model applied to other spans or towers than those that were set out."""

    model: Fragility

    @property
    def combine(self) -> np.ufunc:
        return self.model.combine

    @property
    def feels_wind(self) -> bool:
        return self.model.feels_wind

    def hazard(self, segments: Segments, ice_mm: np.ndarray, gust_ms: np.ndarray | None, hours: float) -> np.ndarray:
        """The hazard of each load, shaped (segments, loads) like `ice_mm`."""
        return self.model.hazard(self.recount(segments), ice_mm, gust_ms, hours)

    def recount(self, segments: Segments) -> Segments:
        raise NotImplementedError


@dataclass(frozen=True)
class TowersByLength(Recounted):
    """So many towers for each kilometre of each corridor, wherever it begins and ends."""

    per_km: np.ndarray

    def recount(self, segments: Segments) -> Segments:
        return replace(segments, towers=segments.length_km * self.per_km[segments.corridor])


@dataclass(frozen=True)
class FullSpans(Recounted):
    """One full span and one tower at each segment, however long the segment is.

    A line's expected failed spans are the chance that such a span fails, times the line's length in spans. Unlike a
    sum over the spans as they are set out, that does not depend on where the line is cut.

    Attributes:
        span_km: The length of a full span of each corridor.
    """

    span_km: np.ndarray

    def count(self, segments: Segments) -> np.ndarray:
        """Each segment's length in full spans."""
        return segments.length_km / self.span_km[segments.corridor]

    def recount(self, segments: Segments) -> Segments:
        return replace(segments, length_km=self.span_km[segments.corridor], towers=np.ones(len(segments)))
