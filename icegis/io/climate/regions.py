"""Reads ice regions, the paper's or the user's: how much ice a storm leaves in each, and how often storms come."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal, units
from icegis.errors import InputError
from icegis.io import catalog
from icegis.io.climate import storm_rates
from icegis.io.climate.tables import MAX_ICE_MM, IceRegions
from icegis.io.formats import columns, matching, rasters, vectors
from icegis.io.places import zones
from icegis.models.storm_statistics import Thickness
from icegis.schema import Column
from icegis.spatial.geodesy import Floats, Indices
from icegis.spatial.lookup import Lookup, NearestLookup, pick

PUBLISHED, BORROWED, USER = "published", "borrowed", "user"
DEFAULT_STORMS_PER_YEAR = 1.0
"""What the paper assumes without saying so."""


@dataclass(frozen=True)
class Regions:
    """Ice statistics by place.

    Attributes:
        table: A row a region: `region`, `mean_mm`, `p75_mm`, `storms_per_year` and `basis`. Unknown is NaN.
        lookup: Finds the rows.
        label: The user's file, or None for the built-in table.
        gives_rate: Whether the storms a year are the user's figures, and not our assumption.
        from_days: Whether those were converted from the National Risk Index's days.
    """

    table: pd.DataFrame
    lookup: Lookup
    label: str | None
    gives_rate: bool = False
    from_days: bool = False

    def ice(self, rows: Indices) -> Thickness:
        """The normal distribution of a storm's ice in these rows."""
        mean_mm, p75_mm = (pick(self.table[name].to_numpy(), rows) for name in ("mean_mm", "p75_mm"))
        return Thickness.normal(mean_mm, np.where(p75_mm > mean_mm, p75_mm, np.nan))


def read_frame(source: Any) -> pd.DataFrame | None:
    """The table or layer of the user's regions, if there is one."""
    if source is None:
        return None
    if rasters.is_raster(source):
        raise InputError("--regions takes a table or a layer. Give a raster from `icegis climatology` as --climate.")
    return vectors.read_layer(source, IceRegions, need_geometry=False, prefer=("regions", "climatology"))


def read_regions(frame: pd.DataFrame | None, reach_km: float) -> Regions:
    """Read a table by state or county, polygons, or stations that hold out to `reach_km`. None gives the built-in."""
    if frame is None:
        return Regions(catalog.table("ice-regions"), _built_in_states(), None)
    _, mean_mm = _thickness_mm(frame, IceRegions.mean_mm, IceRegions.mean_cm)
    p75_column, p75_mm = _thickness_mm(frame, IceRegions.p75_mm, IceRegions.p75_cm)
    rates = storm_rates.column_rates(frame)
    if rates is None:
        journal.note(f"{columns.label(frame)} has no column storms_per_year.")
        columns.numbers(frame, IceRegions.storms_per_year, default=None)  # which points out a misspelt one
    table = pd.DataFrame(
        {
            "region": columns.texts(frame, IceRegions.region, "state", default=columns.label(frame)),
            "mean_mm": mean_mm,
            "p75_mm": p75_mm,
            "storms_per_year": DEFAULT_STORMS_PER_YEAR if rates is None else rates.values,
            "basis": _basis(frame, mean_mm, p75_mm),
        }
    )
    label, gives_rate = columns.label(frame), rates is not None
    from_days = rates is not None and rates.from_days
    if rates and from_days:
        journal.assume("storm_days", rates.description)
    lookup = zones.locate(frame, reach_km)
    if not isinstance(lookup, NearestLookup):
        problem = "is not above the mean. The method takes ice to be normal, so its 75th percentile must be."
        columns.refuse(frame, (p75_mm <= mean_mm) & (table["storms_per_year"] != 0), p75_column, problem)
        return Regions(table, lookup, label, gives_rate, from_days)
    usable = _usable_stations(table, label)
    journal.assume("station_reach", f"Each place takes the ice of its nearest station within {reach_km:g} km.")
    lookup = zones.locate(frame[usable], reach_km)
    return Regions(table[usable].reset_index(drop=True), lookup, label, gives_rate, from_days)


@cache
def _built_in_states() -> Lookup:
    return zones.by_name(catalog.table("ice-regions"))


def _thickness_mm(frame: pd.DataFrame, in_mm: Column, in_cm: Column) -> tuple[str, Floats]:
    """The column that holds a statistic in any unit, and its values."""
    found = matching.answering(frame, in_mm, columns.label(frame))
    found |= dict.fromkeys(matching.answering(frame, in_cm, columns.label(frame)), units.ice_to_mm(1.0, "cm"))
    if not found:
        statistic = in_mm.name.removesuffix("_mm")
        if bare := columns.find(frame, statistic):
            raise InputError(
                f"{columns.label(frame)}: the column {bare!r} states no unit. Name it {statistic}_mm, _cm or _in."
            )
        columns.require(frame, in_mm)
    readings = []
    for column, size_mm in found.items():
        readings.append(size_mm * columns.numbers(frame, column, default=None, minimum=0, maximum=MAX_ICE_MM / size_mm))
        differs = np.abs(readings[-1] - readings[0]) > 0.02 * readings[0] + 0.13
        columns.refuse(frame, differs, column, "disagrees with the same statistic in another unit. Keep one column.")
    return next(iter(found)), np.fmax.reduce(readings)


def _basis(frame: pd.DataFrame, mean_mm: Floats, p75_mm: Floats) -> np.ndarray:
    """The stated basis, except that a row of the built-in table whose values were retyped is the user's own."""
    basis = pd.Series(columns.texts(frame, IceRegions.basis, default=USER)).str.lower()
    lender = catalog.table("ice-regions").query("basis == @PUBLISHED").iloc[0]
    unchanged = np.isclose(mean_mm, lender["mean_mm"], rtol=0.01) & np.isclose(p75_mm, lender["p75_mm"], rtol=0.01)
    # Someone who has the paper may mark another region as published, so only the one that we know is checked.
    is_lender = (columns.texts(frame, "region", default="") == lender["region"]) & (basis == PUBLISHED)
    return basis.mask(((basis == BORROWED) | is_lender) & ~unchanged, USER).to_numpy()


def _usable_stations(table: pd.DataFrame, label: str) -> np.ndarray:
    rate = table["storms_per_year"]
    usable = ((rate == 0) | (rate.notna() & (table["p75_mm"] > table["mean_mm"]))).to_numpy()
    lack = "a blank value, or a 75th percentile that is not above the mean"
    if not usable.any():
        raise InputError(f"{label}: every station has {lack}. Use longer records, or type the values in.")
    if not usable.all():
        names = ", ".join(table["region"][~usable][:5])
        journal.warn(
            "stations_left_out", f"{label}: {(~usable).sum():,} stations ({names}) have {lack}, and are left out."
        )
    return usable
