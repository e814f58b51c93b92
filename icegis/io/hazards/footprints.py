"""Reads polygons or a county list as the footprints of one or more storms."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from icegis import journal, units
from icegis.errors import InputError, LimitError
from icegis.io.files import records
from icegis.io.formats import columns, dates, vectors
from icegis.io.hazards import county_lists, ice_columns, row_types, stored_reports, thickness
from icegis.io.hazards.fields import with_t3plus
from icegis.io.hazards.options import HazardReading
from icegis.io.hazards.storms import CLIMATE_EXTRAS, KIND_VALUES, LIKELIHOODS, RANGES, Footprint, Hazard
from icegis.io.hazards.tables import Footprints
from icegis.phrases import some_of
from icegis.spatial.geodesy import Floats, Geometries, Indices
from icegis.spatial.overlay import Overlay

MAX_STORMS = 5000


def read_footprints(table: pd.DataFrame, reading: HazardReading, beside: Mapping[str, gpd.GeoDataFrame]) -> Hazard:
    """Every storm of a layer, or those that `reading.storms` names. `beside` holds the layers written with it."""
    frame = _with_polygons(_chosen_storms(table, reading))
    if not (reading.storms or records.read_record(table) or columns.find(frame, "incident_type", *LIKELIHOODS, "spia")):
        frame = row_types.of_ice(frame, ice_columns.ice_columns_of(frame, reading)[0], keep_unknown=True)
    polygons = vectors.working_geometry(frame)
    values = _values(frame, reading)
    if "ice_mm" in values and (ranges := beside.get(stored_reports.RANGE_LAYER)) is not None:
        row, polygons, values = _with_range(polygons, frame.crs, values, ranges)
        frame = frame.iloc[row]
    _warn_of_other_disasters(frame)

    order = _mildest_first(values)
    worst = Footprint(
        polygons[order], frame.crs, {name: column[order] for name, column in values.items()}, _outside(frame, reading)
    )
    storms = _each_storm(worst, _merged_names(frame, reading)[order], _dates(frame).iloc[order])
    if len(storms) > MAX_STORMS:
        raise LimitError(
            f"{columns.label(frame)} holds {len(storms):,} storms and the limit is {MAX_STORMS:,}. "
            "Check --storm-field, or choose some with --storms."
        )
    if len(storms) > 1:
        journal.note(f"{columns.label(frame)} holds {len(storms):,} storms.")
    return Hazard(
        columns.label(frame), storms, worst if len(storms) > 1 else storms[0], beside.get(stored_reports.SITES_LAYER)
    )


def _with_range(
    polygons: Geometries, crs: CRS, values: dict[str, Floats], ranges: gpd.GeoDataFrame
) -> tuple[Indices, Geometries, dict[str, Floats]]:
    """Divide a footprint by the polygons of its range. Returns each part's row, its shape and its values."""
    overlay = Overlay(vectors.working_geometry(ranges, crs), crs)
    polygons = overlay.aligned(polygons, crs)
    row, zone, shared = overlay.intersect(polygons)
    # The whole polygons go underneath, for any ground that was added to them by hand.
    whole = np.arange(len(polygons))
    row, zone = np.concatenate([whole, row]), np.concatenate([np.full(len(whole), -1), zone])
    values = {name: column[row] for name, column in values.items()}
    for name, outer in zip(RANGES["ice"], (np.fmin, np.fmax), strict=True):
        values[name] = outer(np.append(ranges[name].to_numpy(float), np.nan)[zone], values["ice_mm"])
    return row, np.concatenate([polygons, shared]), values


def _with_polygons(table: pd.DataFrame) -> gpd.GeoDataFrame:
    label = columns.label(table)
    if isinstance(table, gpd.GeoDataFrame):
        dimension = shapely.get_dimensions(table.geometry.to_numpy())
        if (dimension == 2).any():
            if others := int(np.isin(dimension, (0, 1)).sum()):
                journal.warn(
                    "not_polygons",
                    f"{label}: {others:,} points and lines are left out, as a footprint is made of polygons.",
                )
            return table
        if not columns.find(table, *county_lists.FIPS_COLUMNS) or (dimension == 1).any():
            raise InputError(
                f"{label} has no polygons and no column of ice thickness, so it cannot be the hazard. If it holds "
                "reports of ice at points, name their column with --ice-field. An iced wire's diameter is no "
                "thickness: take off the bare wire's, and halve it. If it holds the assets, give it first. For assets "
                "in several layers, put them in one GeoPackage or zip file, and give FILE:LAYER+LAYER."
            )
    if not county_lists.is_county_list(table):
        raise InputError(
            f"{label} has neither polygons nor counties. A county list needs a column `fips`, or `county` and "
            f"`state`. Its columns are: {', '.join(map(str, table.columns[:30]))}."
        )
    return county_lists.with_county_shapes(table)


def _storm_names(frame: pd.DataFrame, reading: HazardReading) -> NDArray[np.object_]:
    column = (
        columns.require(frame, reading.storm_field) if reading.storm_field else columns.find(frame, Footprints.storm)
    )
    if column is None or frame[column].isna().all():
        return np.full(len(frame), "", dtype=object)
    return columns.texts(frame, column, default="unnamed")


def _merged_names(frame: pd.DataFrame, reading: HazardReading) -> NDArray[np.object_]:
    """Each row's storm. The declarations of several states, or of an emergency and a disaster, may be one storm."""
    merged = None if reading.storm_field else county_lists.merged_storms(frame)
    return _storm_names(frame, reading) if merged is None else merged


def _chosen_storms(frame: pd.DataFrame, reading: HazardReading) -> pd.DataFrame:
    if not reading.storms:
        return frame
    names = _storm_names(frame, reading)
    present = list(pd.unique(names))
    chosen = []
    for wanted in reading.storms:
        matches = [name for name in present if columns.key(name) == columns.key(wanted)]
        matches = matches or [name for name in present if _has_words(name, wanted)]
        if not matches:
            listing = ", ".join(present[:12]) + (" and others" if len(present) > 12 else "")
            remedy = f"Its storms are: {listing}." if any(present) else "Name its storm column with --storm-field."
            raise InputError(f"--storms: {columns.label(frame)} has no storm {wanted!r}. {remedy}")
        chosen += matches
    return frame[np.isin(names, chosen)]


def _has_words(name: str, wanted: str) -> bool:
    """Whether `DR-1674-NE` answers to `1674` or `dr 1674`."""
    words = thickness.words(wanted)
    return bool(words) and f" {' '.join(words)} " in f" {' '.join(thickness.words(name))} "


def _dates(frame: pd.DataFrame) -> pd.Series:
    try:
        return dates.read(frame, Footprints.storm_date, default=None, local=True)
    except InputError as error:
        journal.warn(
            "storm_dates", f"The dates of the storms in {columns.label(frame)} are not used.", advice=str(error)
        )
        return pd.Series(pd.NaT, index=frame.index)


def _warn_of_other_disasters(frame: pd.DataFrame) -> None:
    types = pd.Series(columns.texts(frame, "incident_type", default=None)).dropna()
    others = sorted({kind for kind in types if not thickness.mentions_ice(kind)})
    if others and types.nunique() > 1:
        states = columns.texts(frame, "state", default="")
        journal.warn(
            "other_disasters",
            f"{columns.label(frame)} also holds declarations typed as {', '.join(others[:5])}, and they all count. "
            "FEMA types some ice storms so.",
            advice="To leave them out, choose with --storms.",
            states=sorted({state for state in states[types.index[types.isin(others)]] if len(state) == 2}),
        )


def _values(frame: pd.DataFrame, reading: HazardReading) -> dict[str, Floats]:
    present = [name for name in LIKELIHOODS if columns.find(frame, name)]
    if present and not reading.ice_field:
        likelihoods = {name: columns.numbers(frame, name, default=None, minimum=0) for name in present}
        metric = units.to_metric(frame)
        extras = {name: columns.numbers(metric, name, default=None) for name in CLIMATE_EXTRAS if name in metric}
        return with_t3plus(likelihoods, columns.label(frame)) | extras
    values = ice_columns.read_ice(frame, reading) if columns.key(reading.ice_field) != "spia" else {}
    if columns.find(frame, Footprints.spia):
        values["spia"] = columns.numbers(frame, Footprints.spia, default=None, minimum=0, maximum=5)
    if values:
        return values
    among = f"name it with --ice-field, from: {some_of(map(str, frame.columns.drop('geometry')), 12)}."
    if reading.ice_units or reading.ice_kind:
        raise InputError(f"{columns.label(frame)} has no column named as ice. If one does hold it, {among}")
    journal.warn(
        "no_thickness",
        f"{columns.label(frame)} says where a storm struck but not how thick the ice was, so results say only what "
        "lies inside.",
        advice=f"If a column does hold the ice, {among}" if len(frame.columns) > 1 else "",
    )
    return {"inside": np.ones(len(frame))}


def _outside(frame: pd.DataFrame, reading: HazardReading) -> float:
    """The value beyond every polygon: as the user says, else as the layer says, else no ice."""
    stated = set(columns.choices(frame, Footprints.outside, default=None)) - {None}
    is_likelihood = any(columns.find(frame, name) for name in LIKELIHOODS)
    if (reading.outside or ("unknown" if "unknown" in stated or is_likelihood else "zero")) == "unknown":
        return np.nan
    journal.assume(
        "outside_footprint",
        f"Ground outside the footprints of {columns.label(frame)} counts as not struck.",
        advice="If it was only not mapped, use --outside unknown.",
    )
    return 0.0


def _mildest_first(values: dict[str, Floats]) -> Indices:
    """The order of the rows. A polygon with no value comes first, so that any known value covers it."""
    ranks = [values[name] for name in ("ice_min_mm", *KIND_VALUES.values()) if name in values]
    return np.lexsort([np.nan_to_num(rank, nan=-1) for rank in reversed(ranks)])


def _each_storm(worst: Footprint, names: NDArray[np.object_], begun: pd.Series) -> tuple[Footprint, ...]:
    storms = []
    for name, rows in pd.Series(names).groupby(names).indices.items():
        first = begun.iloc[rows].min()
        storms.append(
            replace(
                worst,
                polygons=worst.polygons[rows],
                values={value: column[rows] for value, column in worst.values.items()},
                name=str(name),
                date=None if pd.isna(first) else first.date(),
            )
        )
    return tuple(sorted(storms, key=lambda storm: (storm.date or datetime.date.max, storm.name)))
