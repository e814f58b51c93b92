"""Reads ice at points: National Weather Service local storm reports, station events, or any table of sites."""

from __future__ import annotations

import datetime
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from icegis import journal, times, wording
from icegis.errors import InputError
from icegis.io.files import records
from icegis.io.formats import columns, vectors
from icegis.io.hazards import county_lists, thickness
from icegis.io.hazards.options import IceReading
from icegis.io.hazards.tables import Reports
from icegis.spatial.geodesy import LONLAT, Floats, wrapped

LAYERS = ("events", "reports")
"""The layers of our own outputs that hold ice at points."""
ICE_REPORT_TYPES = ("FREEZING RAIN", "ICE STORM", "FREEZING DRIZZLE")
LONGEST_STORM_DAYS = 7
"""Reports further apart than this are of different storms, unless the user says otherwise."""
SAME_SITE_DECIMALS = 3
"""Reports whose longitude and latitude agree to this many decimals, about 100 m, are from one site."""

_LIKE_ICE = r"FREEZING (?:RAIN|DRIZZLE)|ICE STORM|GLAZE|^ICE$|^$"
_TRACE = ("t", "tr", "trace")
_NO_AMOUNT = "none"  # as the Iowa Environmental Mesonet's CSV files write a blank


def read_reports(
    source: Any, reading: IceReading, start: str | None, end: str | None, input_crs: Any = None
) -> gpd.GeoDataFrame:
    """One storm's sites, each with its greatest `radial_ice_mm`, its `site` name and its number of `reports`."""
    return sites_of(vectors.read_layer(source, Reports, input_crs=input_crs, prefer=LAYERS), reading, start, end)


def holds_reports(frame: pd.DataFrame, reading: IceReading) -> bool:
    """Whether a layer is of points with ice, as opposed to footprints or a county list."""
    if not isinstance(frame, gpd.GeoDataFrame) or shapely.get_dimensions(frame.geometry.to_numpy()).max() != 0:
        return False
    if columns.find(frame, Reports.report_type) and columns.find(frame, Reports.magnitude):
        return True
    names_ice = reading.ice_field or thickness.named_for_ice(map(str, frame.columns))
    return bool(names_ice) and not columns.find(frame, *county_lists.FIPS_COLUMNS)


def sites_of(frame: gpd.GeoDataFrame, reading: IceReading, start: str | None, end: str | None) -> gpd.GeoDataFrame:
    """Like `read_reports`, for a layer that has been read."""
    window = times.window(start, end)
    magnitude = columns.find(frame, Reports.magnitude) if columns.find(frame, Reports.report_type) else None
    is_nws = magnitude is not None and (not reading.ice_field or columns.find(frame, reading.ice_field) == magnitude)
    # Naming the column of ice says where the amounts are. It does not make a report of snow one of ice.
    if is_nws or _is_of_ice(frame).any():
        frame = _ice_reports(frame)
    frame = _of_one_storm(frame, *window)
    radial_mm = _nws_radial_mm(frame, reading) if is_nws else _radial_mm(frame, reading)
    thickness.check_plausible(columns.label(frame), radial_mm)
    return _by_site(frame, radial_mm)


def _types(frame: pd.DataFrame) -> pd.Series:
    return (
        pd.Series(columns.texts(frame, Reports.report_type, default=""))
        .str.upper()
        .str.replace(r"[\s_]+", " ", regex=True)
    )


def _is_of_ice(frame: pd.DataFrame) -> NDArray[np.bool_]:
    return _types(frame).isin(ICE_REPORT_TYPES).to_numpy()


def _remarks(frame: pd.DataFrame) -> pd.Series:
    return pd.Series(columns.texts(frame, Reports.remark, default="")).str.lower()


def _ice_reports(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The reports of ice, less each that a correction for the same place and time replaces."""
    label, is_ice = columns.label(frame), _is_of_ice(frame)
    if not is_ice.any():
        raise InputError(
            f"{label} has no report of {', '.join(ICE_REPORT_TYPES).lower()}. Its types are: "
            f"{', '.join(_types(frame).unique()[:10]).lower()}. Download the reports of an ice storm."
        )
    journal.note(f"{label}: {is_ice.sum():,} of {len(frame):,} local storm reports are of ice.")
    if len(others := (types := _types(frame))[~is_ice & types.str.contains(_LIKE_ICE)]):
        journal.warn(
            "unknown_report_type",
            f"{len(others):,} reports of a type such as {others.iloc[0][:40]!r} are left out. They may be of ice.",
            advice="To use them, change their type to FREEZING RAIN.",
        )
    remarks = _remarks(frame)
    retypes = remarks.str.match(f"corrects previous (?:{'|'.join(ICE_REPORT_TYPES).lower()})")
    corrects = retypes | (remarks.str.match("corrects previous") & is_ice)
    place_and_time = [frame.geometry.to_wkb().to_numpy(), columns.texts(frame, Reports.valid, default="")]
    replaced = (corrects.groupby(place_and_time).transform("any").eq(True) & ~corrects).to_numpy() & is_ice
    if replaced.any():
        journal.note(f"{label}: {replaced.sum():,} reports give way to their corrections.")
    return frame[is_ice & ~replaced]


def _of_one_storm(
    frame: gpd.GeoDataFrame, first: datetime.datetime | None, last: datetime.datetime | None
) -> gpd.GeoDataFrame:
    label = columns.label(frame)
    starts = _times(frame)
    if starts.isna().all():
        if first is not None or last is not None:
            raise InputError(f"{label} has no times. Add a column named time, or leave out --start and --end.")
        return frame
    ends = columns.dates(frame, Reports.end_utc, default=None).fillna(starts)
    kept = ~((ends < (first or pd.NaT)) | (starts > (last or pd.NaT)))
    if not kept.any():
        raise InputError(f"{label} has no report between --start and --end. Its reports run {_period(starts)}.")
    if (first is None or last is None) and (starts[kept].max() - starts[kept].min()).days >= LONGEST_STORM_DAYS:
        raise InputError(
            f"The reports of {label} run {_period(starts[kept])}, which is more than one storm. "
            "Choose one with --start and --end."
        )
    journal.note(f"{label}: the reports used run {_period(starts[kept])}.")
    return frame[kept.to_numpy()]


def _times(frame: pd.DataFrame) -> pd.Series:
    """When each report was made. The Iowa Environmental Mesonet's tables write it as 202512291230."""
    texts = pd.Series(columns.texts(frame, Reports.valid, default=None), index=frame.index, dtype=object)
    packed = pd.to_datetime(texts.where(texts.str.len() == 12), format="%Y%m%d%H%M", errors="coerce")
    if packed.notna().any() and packed.notna().equals(texts.notna()):
        return packed
    return columns.dates(frame, Reports.valid, default=None)


def _period(moments: pd.Series) -> str:
    return wording.utc_span(moments.min(), moments.max())


def _nws_radial_mm(frame: pd.DataFrame, reading: IceReading) -> Floats:
    """Local storm reports give flat ice in inches."""
    label = columns.label(frame)
    amounts = _amounts(frame, columns.require(frame, Reports.magnitude))
    columns.choices(frame, Reports.unit, allowed=("inch", "inches", "in"), default=None)
    remarks = _remarks(frame)
    amounts[np.isnan(amounts) & remarks.str.match(r"(?:a )?trace\b").to_numpy()] = 0
    doubtful = remarks.str.contains("radial|branch") & ~remarks.str.contains("flat")
    if doubtful.any() and reading.ice_kind != "radial":
        journal.warn(
            "radial_remarks",
            f"The remarks of {doubtful.sum():,} reports speak of radial ice or of branches. Their amounts "
            "are taken as flat ice like the rest, which understates any that were not converted.",
            severity="detail",
        )
    factor = thickness.mm_per_unit(label, "in", reading)
    return amounts * factor * thickness.radial_per_unit(label, reading.ice_kind or "flat", reading)


def _radial_mm(frame: pd.DataFrame, reading: IceReading) -> Floats:
    label = columns.label(frame)
    names = [str(name) for name in frame.columns if name != "geometry"]
    found = [columns.require(frame, reading.ice_field)] if reading.ice_field else thickness.named_for_ice(names)
    if len(found) != 1:
        raise InputError(
            f"{label}: it is not clear which column holds the ice. Name it with --ice-field, from: "
            f"{', '.join((found or names)[:30])}."
        )
    column = found[0]
    place = f"{label} (column {column!r})"
    factor = thickness.mm_per_unit(place, thickness.unit_in(column), reading)
    kind = thickness.kind_in(column) or ("radial" if records.read_record(frame) else None)
    if not reading.ice_field and (measured := columns.find(frame, "measured_radial_mm", "measured_radial_in")):
        journal.assume(
            "station_ice",
            "The stations' modelled ice is used.",
            advice=f"For measured ice give --ice-field {measured}.",
        )
    return _amounts(frame, column) * factor * thickness.radial_per_unit(place, kind, reading)


def _amounts(frame: pd.DataFrame, column: str) -> Floats:
    """A column of thickness in which a trace counts as 0."""
    cells = frame[[column]].astype(object)
    cells.attrs = frame.attrs
    words = cells[column].astype(str).str.strip().str.lower()
    cells.loc[words.isin(_TRACE), column] = "0"
    cells.loc[words == _NO_AMOUNT, column] = None
    return columns.numbers(cells, column, default=None, minimum=0)


def _by_site(frame: gpd.GeoDataFrame, radial_mm: Floats) -> gpd.GeoDataFrame:
    label = columns.label(frame)
    geometry = vectors.working_geometry(frame, LONLAT)
    if (shapely.get_dimensions(geometry) > 0).any():
        raise InputError(
            f"{label} has lines or polygons. Give points; polygons of ice go straight to `icegis exposure`."
        )
    centres = shapely.centroid(geometry)
    reports = pd.DataFrame(
        {"lon": wrapped(shapely.get_x(centres)), "lat": shapely.get_y(centres), "radial_ice_mm": radial_mm}
    )
    reports["site"] = columns.texts(frame, Reports.station, default="")
    reports["date"] = _times(frame).dt.strftime("%Y-%m-%d").fillna("").to_numpy(object)
    if blank := int(np.isnan(radial_mm).sum()):
        journal.warn("no_amount", f"{label}: {blank:,} reports have no amount and are left out.")

    reports = reports.dropna().sort_values(["radial_ice_mm", "site", "date"])
    by_site = reports.groupby([reports[axis].round(SAME_SITE_DECIMALS).to_numpy() for axis in ("lon", "lat")])
    sites = by_site.last().assign(reports=by_site.size()).reset_index(drop=True)
    if len(sites) < len(reports):
        journal.assume(
            "repeated_reports",
            f"The {len(reports):,} reports come from {len(sites):,} sites. Repeated reports are taken as running "
            "totals, so each site counts once, with its greatest.",
        )
    points = shapely.points(sites[["lon", "lat"]].to_numpy())
    located = gpd.GeoDataFrame(sites[["site", "reports", "radial_ice_mm", "date"]], geometry=points, crs=LONLAT)
    return columns.from_source(located, label)
