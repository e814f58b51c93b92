"""The facilities and power lines that lie in a planning area."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.climate.sites import climate_at
from icegis.analysis.profile import jurisdictions
from icegis.analysis.profile.planning_area import PlanningArea
from icegis.analysis.profile.tables import CriticalFacilities
from icegis.errors import InputError
from icegis.io.climate.options import HazardOptions
from icegis.io.formats import columns, vectors
from icegis.io.grid import line_attributes, line_voltage
from icegis.io.grid.line_table import LineAttributes
from icegis.io.places import names, points
from icegis.models import outages
from icegis.phrases import some_of
from icegis.spatial import geodesy
from icegis.spatial.geodesy import LONLAT, Floats, Geometries
from icegis.units import KM_PER_MILE

_MARGIN_DEG = 0.4
#: A town's postal addresses are taken to reach this far beyond its surroundings.
_POSTAL_MILES = 10
_TIMES_NEARER = 3


@dataclass(frozen=True)
class Inventory:
    """The user's features in the area.

    Attributes:
        source: Their rows. A line is cut at the area's edge.
        shapes: Their geometry in degrees. A facility is a point.
        facts: What was read from the rows, under our names.
        fields: The results for each.
        by_part: The number of facilities, or the kilometres of overhead line, in each part of the area.
    """

    source: gpd.GeoDataFrame
    shapes: Geometries
    facts: pd.DataFrame
    fields: pd.DataFrame
    by_part: np.ndarray

    def __len__(self) -> int:
        return len(self.source)

    @property
    def overhead_km(self) -> pd.Series:
        """Of each line, the length that takes ice."""
        return self.fields["inside_km"].where(~self.fields["is_buried"], 0.0)


def read_facilities(source: Any, area: PlanningArea, hazard: HazardOptions, input_crs: Any) -> Inventory:
    """The open facilities in the area, with the chance of an outage at each."""
    layer = vectors.read_layer(source, CriticalFacilities, input_crs=input_crs)
    geometry = vectors.working_geometry(layer, LONLAT)
    if (shapely.get_dimensions(geometry) == 1).all():
        raise InputError(f"--facilities: {columns.label(layer)} holds lines. Give it as --lines.")
    _warn_of_unplaced(geometry, "facilities")
    spots = shapely.point_on_surface(geometry)
    status = columns.texts(layer, CriticalFacilities.status, default="")
    near = shapely.intersects(shapely.envelope(area.outline).buffer(_MARGIN_DEG), spots)
    layer, spots = layer[near], spots[near]
    is_closed = np.array([columns.key(word) == "closed" for word in status[near]], bool)
    codes = points.county_codes_at(spots)
    members = _members(area, spots, codes, columns.texts(layer, CriticalFacilities.city, default=""))
    inside = np.isin(np.arange(len(layer)), np.concatenate(members[: len(area.outer)]))
    _warn_if_none(inside.sum(), "facilities", area)
    if closed := list(columns.texts(layer[is_closed & inside], CriticalFacilities.name, default="one with no name")):
        journal.assume(
            "closed_facilities",
            f"Facilities that are marked as closed are left out: {some_of(closed, 5, '; ')}. Check whether any has "
            "been replaced.",
            severity="caution",
        )
    inside &= ~is_closed
    layer, spots = layer[inside], spots[inside]

    numbered = np.array([f"Facility in row {number}" for number in columns.row_numbers(layer)], object)
    facts = pd.DataFrame(
        {
            "name": columns.texts(layer, CriticalFacilities.name, default=numbered),
            "type": columns.texts(layer, CriticalFacilities.facility_type, default=""),
            "city": columns.texts(layer, CriticalFacilities.city, default=""),
            "backup_days": columns.numbers(layer, CriticalFacilities.backup_days, default=None),
        }
    )
    rate = _climate_field(hazard, spots, "t3plus")
    fields = {
        "in_county": [names.counties()[code].title if code else None for code in codes[inside]],
        "t3plus": rate,
        "p_outage_1day": outages.outage_chance(rate, 1),
        "p_beyond_backup": outages.outage_chance(rate, facts["backup_days"].to_numpy()),
    }
    return Inventory(layer, spots, facts, pd.DataFrame(fields), np.array([inside[own].sum() for own in members]))


def _members(area: PlanningArea, spots: Geometries, codes: np.ndarray, cities: np.ndarray) -> list[np.ndarray]:
    """The positions of the facilities in each part of the area."""
    in_county, tree = pd.Series(codes).groupby(codes).indices, shapely.STRtree(spots)
    in_town, members = _towns_of(area, spots, cities), []
    for row, part in enumerate(area.parts):
        own = np.concatenate([np.zeros(0, int), *(in_county[fips] for fips in part.pieces if fips in in_county)])
        if part.kind == "town":
            own = np.flatnonzero(in_town == row)
        elif part.kind == "polygon":
            # A whole county takes in the sites that its simplified shore leaves in the water.
            ashore = shapely.STRtree(spots[own]).query(area.table.geometry.to_numpy(), "intersects")[1]
            own = np.union1d(tree.query(part.shape, "intersects"), np.delete(own, ashore) if part.is_whole else own[:0])
        members.append(own)
    return members


def _towns_of(area: PlanningArea, spots: Geometries, cities: np.ndarray) -> np.ndarray:
    """The part that is each facility's town, or -1: the one that it names or, if it names none, the nearest."""
    found, nearest = np.full(len(spots), -1), np.full(len(spots), np.inf)
    towns = {row: part for row, part in enumerate(area.parts) if part.kind == "town"}
    named = np.array([jurisdictions.plain_town(city) for city in cities] if towns else [], object)
    for row, town in towns.items():
        km = geodesy.distance_km(town.shape.x, town.shape.y, shapely.get_x(spots), shapely.get_y(spots))
        beyond, name = km / KM_PER_MILE - town.radius_mi, jurisdictions.plain_town(town.name)
        is_silent = (named == "") | (not name)
        is_own = np.where(is_silent, beyond <= 0, (named == name) & (beyond <= _POSTAL_MILES))
        for at in np.flatnonzero(~is_own & (beyond <= 0)):  # a suburb's mail may go by the name of its city
            places = points.find_towns(str(cities[at]), None)
            away_km = [geodesy.distance_km(it.lon, it.lat, spots[at].x, spots[at].y) for it in places]
            is_own[at] = min(away_km, default=0) > _TIMES_NEARER * km[at]
        is_own &= beyond < nearest
        found[is_own], nearest[is_own] = row, beyond[is_own]
    return found


def read_lines(source: Any, area: PlanningArea, hazard: HazardOptions, input_crs: Any) -> Inventory:
    """The parts of the lines in service that are in the area."""
    layer = vectors.read_layer(source, LineAttributes, input_crs=input_crs, prefer=("lines",))
    geometry = vectors.working_geometry(layer, LONLAT)
    is_line = shapely.get_dimensions(geometry) == 1
    if not is_line.any():
        raise InputError(f"--lines: {columns.label(layer)} holds no lines. Give points or polygons as --facilities.")
    _warn_of_unplaced(np.where(is_line, geometry, np.array(None)), "lines")
    shapely.prepare(area.outline)
    near = np.flatnonzero(is_line & shapely.intersects(area.outline, geometry))
    parts = _within(geometry[near], np.full(len(near), area.outline))
    km = geodesy.length_km(parts)
    buried, unused = line_attributes.set_apart(layer, np.bincount(near, km, len(layer)).astype(float))
    kept = (km > 0) & ~unused[near]
    layer, parts, km, buried = layer.iloc[near[kept]], parts[kept], km[kept], buried[near[kept]]
    _warn_if_none(len(layer), "lines", area)

    facts = pd.DataFrame(index=range(len(layer)))
    if line_voltage.has_voltage(layer):
        facts["voltage"] = line_voltage.voltage_class(layer)
    if columns.find(layer, LineAttributes.owner):
        facts["owner"] = line_attributes.owner(layer)
    ice = _climate_field(hazard, shapely.point_on_surface(parts), "ice_50yr_mm")
    fields = pd.DataFrame({"inside_km": km, "is_buried": buried, "ice_50yr_mm": ice})

    part, line = shapely.STRtree(parts).query(area.shapes, predicate="intersects")
    shared = geodesy.length_km(_within(parts[line], area.shapes[part]))
    # A line along a border lies in both counties, so its length is shared out among them and not summed.
    is_county = np.array([each.kind == "county" for each in area.parts])[part]
    in_counties = np.maximum(np.bincount(line, shared * is_county, len(parts)), km)[line]
    shares = shared / np.where(is_county, in_counties, km[line])
    by_part = np.bincount(part, shares * (km * ~buried)[line], len(area.parts))
    cut = layer.set_geometry(gpd.GeoSeries(parts, layer.index, LONLAT).to_crs(layer.crs))
    return Inventory(cut, parts, facts, fields, by_part)


def _within(lines: Geometries, polygons: Geometries) -> Geometries:
    """The part of each line in its polygon, without the points where it only touches."""
    shapely.prepare(polygons)
    crossing = ~shapely.covers(polygons, lines)
    inside = lines.copy()
    inside[crossing] = shapely.intersection(lines[crossing], polygons[crossing])
    for row in np.flatnonzero(shapely.get_type_id(inside) == shapely.GeometryType.GEOMETRYCOLLECTION):
        inside[row] = shapely.multilinestrings(geodesy.single_parts(inside[row : row + 1], 1)[0])
    return inside


def _climate_field(hazard: HazardOptions, spots: Geometries, name: str) -> Floats:
    if not len(spots):
        return np.zeros(0)
    lon, lat = shapely.get_coordinates(spots).T
    with journal.muted():
        return climate_at(hazard, lon, lat, require=False).fields()[name]


def _warn_of_unplaced(geometry: Geometries, noun: str) -> None:
    if count := int(shapely.is_missing(geometry).sum()):
        journal.warn(
            f"unplaced_{noun}",
            f"Of the {noun} supplied, {count:,} could not be placed on the map. Any that are in the area are missing.",
        )


def _warn_if_none(count: int, noun: str, area: PlanningArea) -> None:
    if not count:
        journal.warn(
            f"no_{noun}_inside",
            f"None of the {noun} supplied lies in {area.name}.",
            advice=f"Check that --{noun} covers the area."
            + " The town's limits are not known; to use them, give a polygon as --area." * (area.kind == "towns"),
        )
