"""A hazard once it has been read: one or more storms, each a field or a footprint.

Values are metric and go by these names: `ice_mm` (radial), with `ice_min_mm` and `ice_max_mm` where the source gives
classes, and `ice_low_mm` and `ice_high_mm` where it gives its uncertainty; `spia`; `t3`, `t4`, `t5` and `t3plus`, with
`CLIMATE_EXTRAS`; and `inside`, which is 1 within a footprint that has no values.
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from icegis.spatial.geodesy import Floats, Geometries, Indices
from icegis.spatial.grid import Grid
from icegis.spatial.overlay import Overlay

LIKELIHOODS = ("t3", "t4", "t5", "t3plus")
CLIMATE_EXTRAS = ("t3plus_low", "t3plus_high", "ice_25yr_mm", "ice_50yr_mm", "ice_100yr_mm")
"""What a likelihood map may hold besides."""
RANGES = {"ice": ("ice_low_mm", "ice_high_mm"), "likelihood": ("t3plus_low", "t3plus_high")}
"""The values at the two ends of a hazard's uncertainty, for the kinds that can have one."""
KIND_VALUES = {"ice": "ice_mm", "spia": "spia", "likelihood": "t3plus", "extent": "inside"}
"""Each kind of hazard, in order of precedence, and the value that says how bad a place is."""


@dataclass(frozen=True)
class HazardField:
    """Values on a grid, NaN where unknown. Off the grid everything is unknown. `reports` are as a `Hazard`'s."""

    grid: Grid
    values: dict[str, NDArray[Any]]
    name: str = ""
    date: datetime.date | None = None
    reports: gpd.GeoDataFrame | None = None


@dataclass(frozen=True)
class ComputedField:
    """Values that can be worked out anywhere. Points get their own, and lines and polygons those of the grid's cells.

    Attributes:
        at: Gives at least these values, from longitudes and latitudes.
        values: Their names are its keys.
    """

    grid: Grid
    at: Callable[[Floats, Floats], Mapping[str, Floats]]
    values: Mapping[str, Any]
    name: str = ""
    date: datetime.date | None = None


@dataclass(frozen=True)
class Footprint:
    """Polygons, with values for each, in order from mildest to worst. Where they overlap, the last one counts.

    Attributes:
        outside: Every value outside all the polygons: 0 or NaN.
    """

    polygons: Geometries
    crs: CRS
    values: dict[str, Floats]
    outside: float
    name: str = ""
    date: datetime.date | None = None

    @cached_property
    def overlay(self) -> Overlay:
        """The polygons, indexed."""
        return Overlay(self.polygons, self.crs)

    def values_of(self, polygon: Indices) -> dict[str, Floats]:
        """The values of the polygons at these positions, where -1 is outside them all."""
        return {name: np.append(values, self.outside)[polygon] for name, values in self.values.items()}


Storm = HazardField | ComputedField | Footprint


@dataclass(frozen=True)
class Hazard:
    """What a source holds.

    Attributes:
        label: The source's name, for messages.
        storms: Each storm by itself.
        worst: The worst that any of the storms brought to each place.
        reports: The sites that the ice was estimated from, as `tables.ReportSites`, where they are known.
        is_forecast: Whether the storm has yet to happen.
    """

    label: str
    storms: tuple[Storm, ...]
    worst: Storm
    reports: gpd.GeoDataFrame | None = None
    is_forecast: bool = False

    @property
    def kind(self) -> str:
        """`ice`, `spia`, `likelihood`, or `extent` for polygons that say only where a storm struck."""
        return next(kind for kind, value in KIND_VALUES.items() if value in self.worst.values)

    @property
    def is_climate(self) -> bool:
        """Whether it is the ice climate itself, and not a map of it."""
        return isinstance(self.worst, ComputedField)

    @property
    def days(self) -> list[datetime.date]:
        """The days of its reports or on which its storms began, in order, as far as they are known."""
        reported = () if self.reports is None else filter(None, self.reports["date"].dropna())
        days = {storm.date for storm in self.storms if storm.date}
        return sorted(days or {datetime.date.fromisoformat(str(day)[:10]) for day in reported})

    @property
    def has_range(self) -> bool:
        """Whether it says how low and how high its values could be."""
        return self.kind in RANGES and set(RANGES[self.kind]) <= set(self.worst.values)
