"""Builds a storm's footprint: one polygon for each class of ice or SPIA level."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal, wording
from icegis.errors import InputError
from icegis.io.hazards.storms import KIND_VALUES, RANGES, Footprint, Hazard, HazardField, Storm
from icegis.models import hazard_classes
from icegis.models.hazard_classes import Classes
from icegis.spatial import contours, geodesy
from icegis.spatial.geodesy import LONLAT, Floats, Geometries
from icegis.wording import during


def footprints(hazard: Hazard, by: str | None, ice_classes: Classes, *, smooth: bool) -> gpd.GeoDataFrame:
    """A row for each class of each storm. `by` is `ice` or `spia`; by default it is what the hazard has."""
    kind = _kind(hazard, by)
    if smooth and not (kind == "ice" and isinstance(hazard.worst, HazardField)):
        raise InputError("--smooth applies to the ice of a raster, not to SPIA levels or polygons. Leave it out.")
    classes = {"ice": ice_classes, "spia": hazard_classes.level_classes(), "extent": None}[kind]
    frames = [_storm_rows(storm, kind, classes, smooth=smooth) for storm in hazard.storms]
    frame = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    if frame.empty:
        raise InputError(f"{hazard.label} has no known value, so it has no footprint. Check its no-data value.")
    return frame.drop(columns=[name for name in ("storm", "storm_date") if frame[name].isna().all()])


def range_polygons(storm: Storm, classes: Classes) -> gpd.GeoDataFrame:
    """A row for each pair of the class at the low end of a storm's range and the class at its high end."""
    low, high = (storm.values[name] for name in RANGES["ice"])
    pair = np.where(np.isnan(low), -1, classes.of(low).astype(np.int16) * len(classes) + classes.of(high))
    pairs = np.unique(pair[pair >= 0])
    index = np.where(pair < 0, -1, np.searchsorted(pairs, pair))
    if isinstance(storm, Footprint):
        polygons, crs = (
            _dissolved(replace(storm, polygons=storm.overlay.without_overlaps().polygons), index, len(pairs)),
            storm.crs,
        )
    else:
        polygons, crs = contours.cell_polygons(index, len(pairs), storm.grid), storm.grid.crs
    fields = {
        "ice_low_class": classes.label(pairs // len(classes)),
        "ice_high_class": classes.label(pairs % len(classes)),
        "ice_low_mm": [float(low[index == each].min()) for each in range(len(pairs))],
        "ice_high_mm": [float(high[index == each].max()) for each in range(len(pairs))],
        "area_km2": geodesy.area_km2(geodesy.reproject(polygons, crs, LONLAT)),
    }
    return gpd.GeoDataFrame(fields, geometry=polygons, crs=crs)[~shapely.is_missing(polygons)]


def state_range(ranges: gpd.GeoDataFrame, classes: Classes) -> None:
    """Say how much ground certainly, and how much possibly, passed the lowest class."""
    km2 = (ranges["area_km2"][classes.of(ranges[name]) > 0].sum() for name in RANGES["ice"])
    certain, possible = (wording.AREA.text(area) if area else "no ground" for area in km2)
    journal.finding(
        f"Within the 90% range of the ice, {wording.ICE.text(classes.edges[0])} or more certainly covered {certain}, "
        f"and possibly {possible}."
    )


def state_extent(frame: gpd.GeoDataFrame, hazard: Hazard) -> None:
    """Say in plain words how far the storm reached."""
    when, verb = during(hazard.days), "is forecast for" if hazard.is_forecast else "covered"
    if "storm" in frame and frame["storm"].nunique() > 1:
        journal.finding(f"The footprints of {frame['storm'].nunique():,} storms{when} are mapped.")
        return
    if "spia" in frame:
        struck = frame[frame["spia"] > 0]
        conditions = [f"SPIA level {level} or worse" for level in struck["spia"]]
    elif "ice_class" in frame:
        struck = frame[frame["ice_min_mm"] > 0]
        conditions = [f"Radial ice of {wording.ICE.text(ice_mm)} or more" for ice_mm in struck["ice_min_mm"]]
    else:
        struck, conditions = frame, ["The area struck"]
    if struck.empty:
        journal.finding(
            f"Nowhere did the {'best estimate' if hazard.has_range else 'storm'} pass the lowest class{when}."
        )
    at_least_km2 = struck["area_km2"].to_numpy()[::-1].cumsum()[::-1]
    for index in sorted({0, len(struck) - 1} if len(struck) else ()):
        km2 = at_least_km2[index]
        journal.finding(f"{conditions[index]} {verb} {wording.AREA.text(km2)} ({wording.number(km2)} km²){when}.")
        when = ""


def _kind(hazard: Hazard, by: str | None) -> str:
    if hazard.kind == "likelihood":
        raise InputError(f"{hazard.label} is a likelihood map, not a storm. Give it to `icegis exposure` as it is.")
    if by and KIND_VALUES[by] not in hazard.worst.values:
        lacks = {"ice": "ice thickness", "spia": "SPIA levels, which need wind; `icegis accrete` makes them"}[by]
        raise InputError(f"{hazard.label} has no {lacks}. Leave out --by {by}.")
    return by or hazard.kind


def _storm_rows(storm: Storm, kind: str, classes: Classes | None, *, smooth: bool) -> gpd.GeoDataFrame:
    values = storm.values.get("ice_min_mm") if kind == "ice" else None
    values = storm.values[KIND_VALUES[kind]] if values is None else values
    index = classes.of(values) if classes else np.zeros(len(values), np.int8)
    count = len(classes) if classes else 1
    if isinstance(storm, Footprint):
        polygons, crs = _dissolved(storm, index, count), storm.crs
    elif smooth and classes:
        polygons, crs = contours.smooth_polygons(values, classes.thresholds, storm.grid), storm.grid.crs
    else:
        polygons, crs = contours.cell_polygons(index, count, storm.grid), storm.grid.crs

    fields: dict[str, Any] = {"storm": storm.name or None, "storm_date": storm.date and storm.date.isoformat()}
    fields |= _class_fields(storm, kind, classes, index)
    fields["area_km2"] = geodesy.area_km2(geodesy.reproject(polygons, crs, LONLAT))
    fields["outside"] = "zero" if isinstance(storm, Footprint) and storm.outside == 0 else "unknown"
    frame = gpd.GeoDataFrame(pd.DataFrame(fields), geometry=polygons, crs=crs)
    return frame[~shapely.is_missing(polygons)]


def _class_fields(storm: Storm, kind: str, classes: Classes | None, index: np.ndarray) -> dict[str, Any]:
    """What each class stands for. A class of levels, or an area with no values, has no bounds of ice."""
    unbounded = {"ice_min_mm": np.nan, "ice_max_mm": np.nan}
    if classes is None:
        return unbounded
    if kind == "spia":
        return {"spia": np.arange(len(classes)), **unbounded}
    # The open top class ends at the thickest ice, and so does a class that holds a range reaching beyond it.
    tops = storm.values.get("ice_max_mm", storm.values["ice_mm"])
    upper: Floats = np.array([*classes.edges, classes.edges[-1]])
    for each in np.unique(index[index >= 0]):
        upper[each] = np.maximum(upper[each], tops[index == each].max())
    return {"ice_class": classes.labels, "ice_min_mm": (0.0, *classes.edges), "ice_max_mm": upper, "ice_kind": "radial"}


def _dissolved(footprint: Footprint, index: np.ndarray, count: int) -> Geometries:
    """Merge the polygons of each class, and give ground that classes share to the worst of them."""
    polygons = np.empty(count, dtype=object)
    worse = shapely.Polygon()
    for each in reversed(range(count)):
        merged = shapely.union_all(geodesy.single_parts(footprint.overlay.polygons[index == each], dimension=2)[0])
        parts, _ = geodesy.single_parts(np.array([merged - worse]), dimension=2)
        polygons[each] = shapely.multipolygons(parts) if len(parts) else None
        worse = worse | merged
    return polygons
