"""Draws a set of storms, and turns it into layers of tracks and into hourly weather on a grid."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.storms.climate import StormRequest, grown, place_climate
from icegis.analysis.storms.ice_climate import IceMap, tie
from icegis.errors import LimitError
from icegis.models.grid.sampling import latin_hypercube
from icegis.models.storms import EARTH_RADIUS_KM, PRESETS, StormClimate, Storms, unit_vectors
from icegis.models.storms.climate import PLACE
from icegis.models.storms.recurrence import LocalIce, TiedClimate, rain_factor
from icegis.models.storms.tracks import KMH_PER_MS
from icegis.spatial.grid import LONLAT, Grid
from icegis.wording import ICE, LENGTH, WIND, how_often, number

MAX_TRACK_POINTS = 5_000_000
"""Storms times hours."""
MAX_CELLS = 20_000_000
"""Cells in one hour of weather."""
MAX_CELL_HOURS = 5_000_000_000
"""Cells times hours times storms."""

_POOL_PER_STORM, _POOL_SIZES = 20, (2_000, 200_000)
_VALUES_PER_BLOCK = 100_000


def draw_over(
    outline: gpd.GeoDataFrame | None,
    climate: StormClimate,
    request: StormRequest,
    ice_map: IceMap | None,
    count: int,
    seed: int,
) -> tuple[Storms, np.ndarray]:
    """Storms for an area, and their kinds. One storm with no place of its own is aimed at the middle."""
    choice, bounds = request.choice, None if outline is None else tuple(outline.total_bounds)
    is_aimed = count == 1 and bounds and choice.storm_area is None and climate == climate.unplaced()
    placed: StormClimate | TiedClimate
    if ice_map and bounds:
        local = ice_map.at(*np.transpose([middle_of(outline)])) if is_aimed else ice_map.local
        placed = tie(climate, choice, bounds, local)
    elif is_aimed:
        placed = climate.fixing(**dict(zip(PLACE, middle_of(outline), strict=True)))
    else:
        placed = place_climate(climate, choice, grown(bounds) if bounds else PRESETS[request.preset].box(), bounds)
    storms, kinds = draw_storms(placed, count, seed)
    if ice_map and count == 1:
        journal.finding(f"The ice at the storm's core comes {how_often(1 / storms.parameters['return_years'][0])}.")
    return storms.aimed_at(*middle_of(outline)) if is_aimed else storms, kinds


def draw_storms(climate: StormClimate | TiedClimate, count: int, seed: int) -> tuple[Storms, np.ndarray]:
    """An even sample of equally likely storms, and the name of each one's kind."""
    if (points := count * (climate.hours + 1)) > MAX_TRACK_POINTS:
        raise LimitError(
            f"{count:,} storms of {climate.hours} hours have {points:,} track points; the limit is "
            f"{MAX_TRACK_POINTS:,}. Lower --count or --hours."
        )
    rng = np.random.default_rng(seed)
    if isinstance(climate, TiedClimate):
        u = _equally_likely(climate, count, rng)
    else:
        strata = rng.permuted(np.tile(np.arange(count)[:, np.newaxis], len(climate.variates)), axis=0)
        u = (strata + rng.random(strata.shape)) / count
    return climate.sample(u), np.array([kind.name for kind in climate.kinds])[climate.kind_of(u)]


def _equally_likely(climate: TiedClimate, count: int, rng: np.random.Generator) -> np.ndarray:
    """Pick storms from a larger pool in proportion to their yearly rates, evenly from the rarest to the commonest."""
    pool = latin_hypercube(int(np.clip(_POOL_PER_STORM * count, *_POOL_SIZES)), len(climate.variates), rng).variates
    pool = pool[np.argsort(pool[:, -1])]
    per_year = np.cumsum(climate.per_year(pool)) / len(pool)
    if count > 1:
        journal.finding(f"Together the storms stand for {number(count / per_year[-1])} years of the ice climate.")
    shares = (rng.permutation(count) + rng.random(count)) / count
    return pool[np.searchsorted(per_year, shares * per_year[-1])]


def middle_of(area: gpd.GeoDataFrame) -> tuple[float, float]:
    """Longitude and latitude of an area's centroid, or of a point inside it if the centroid is not."""
    whole = area.union_all()
    middle = whole.centroid if whole.covers(whole.centroid) else whole.representative_point()
    return middle.x, middle.y


def rain_bounds(storms: Storms) -> tuple[float, float, float, float]:
    """The box, in degrees, round the tracks and their round rain areas."""
    hours = np.arange(storms.hours + 1)
    lon, lat = storms.track(hours)
    rise = np.degrees(np.maximum(storms.rain_radius_km(hours), 10) / EARTH_RADIUS_KM)
    run = rise / np.cos(np.radians(lat))
    west, south, east, north = (lon - run).min(), (lat - rise).min(), (lon + run).max(), (lat + rise).max()
    return max(west, -180), max(south, -90), min(east, 180), min(north, 90)


def track_layers(storms: Storms, kinds: np.ndarray, start: datetime.datetime) -> dict[str, gpd.GeoDataFrame]:
    """A line for each storm with its parameters, and a point for each hour of each storm."""
    hours = np.arange(storms.hours + 1)
    lon, lat = storms.track(hours)
    numbers = np.arange(1, len(storms) + 1)
    tracks = {"storm": numbers, "model": storms.MODEL, "kind": kinds, **storms.parameters, "simulated": True}
    centres = {
        "storm": np.repeat(numbers, len(hours)),
        "hour": np.tile(hours, len(storms)),
        "time": np.tile(start + pd.to_timedelta(hours, "h"), len(storms)),
        "rain_mm_h": storms.centre_rain_mm_h(hours).ravel(),
        "rain_radius_km": storms.rain_radius_km(hours).ravel(),
        "wind_radius_km": storms.wind_reach_km(hours).ravel(),
    }
    return {
        "tracks": gpd.GeoDataFrame(tracks, geometry=shapely.linestrings(lon, lat), crs=LONLAT),
        "centres": gpd.GeoDataFrame(centres, geometry=shapely.points(lon.ravel(), lat.ravel()), crs=LONLAT),
    }


def state_tracks(storms: Storms) -> None:
    """Say what was drawn."""
    length_km = float(np.median(storms.parameters["speed_ms"])) * KMH_PER_MS * storms.hours
    subject = "One simulated storm travels" if len(storms) == 1 else f"{len(storms):,} simulated storms travel a median"
    journal.finding(f"{subject} {LENGTH.text(length_km)} in {storms.hours} hours.")


def check_size(storms: Storms, grid: Grid) -> None:
    """Refuse a stack that is past the limits."""
    cells = grid.width * grid.height
    sizes = ((cells, MAX_CELLS, "cells"), (cells * storms.hours * len(storms), MAX_CELL_HOURS, "cell-hours"))
    for size, limit, unit in sizes:
        if size > limit:
            raise LimitError(
                f"The weather would have {size:,} {unit}; the limit is {limit:,}. Choose a coarser --resolution, a "
                "smaller --area or a lower --count, or write the tracks alone to a .gpkg file."
            )


def hourly_weather(storms: Storms, grid: Grid, ice_map: IceMap | None) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield storm, hour, and an array of rain (mm/h), east wind and north wind (m/s) by rows and columns."""
    lon, lat = (values.ravel() for values in np.broadcast_arrays(*grid.lonlat()))
    points, local = unit_vectors(lon, lat), ice_map and ice_map.at(lon, lat)
    wettest_mm = windiest_ms = 0.0
    with journal.progress("Simulating weather", len(storms) * storms.hours) as advance:
        for index in range(len(storms)):
            storm, rain_mm = storms[index], np.zeros(len(points))
            factor = _rain_factor(storm, points, local) if local else 1.0
            for hour in range(storms.hours):
                fields = np.zeros((3, len(points)), np.float32)
                for block in _blocks(storm, points, hour, hour + 1):
                    weather = storm.hourly(points[block], hour, hour + 1)
                    fields[:, block] = weather.rain_mm_h[:, 0], weather.east_ms[:, 0], weather.north_ms[:, 0]
                fields[0] *= factor
                rain_mm += fields[0]
                windiest_ms = max(windiest_ms, float(np.hypot(fields[1], fields[2]).max()))
                yield index, hour, fields.reshape(3, *grid.shape)
                advance()
            wettest_mm = max(wettest_mm, float(rain_mm.max()))
    if wettest_mm == 0:
        journal.warn("no_rain", "No freezing rain falls in the area.", advice="Try another --seed, --preset or place.")
    subject = "The simulated storm brings" if len(storms) == 1 else f"The {len(storms):,} simulated storms bring"
    journal.finding(
        f"{subject} up to {ICE.text(wettest_mm)} of freezing rain (as water, not ice) and mean winds of up to "
        f"{WIND.text(windiest_ms)}."
    )


def _rain_factor(storm: Storms, points: np.ndarray, local: LocalIce) -> np.ndarray:
    factor = np.zeros(len(points))
    for block in _blocks(storm, points, 0, storm.hours):
        factor[block] = rain_factor(storm, storm.hourly(points[block], 0, storm.hours), local[block])
    return factor


def _blocks(storm: Storms, points: np.ndarray, first: int, last: int) -> list[np.ndarray]:
    """The points that a storm may reach in some hours, a few at a time."""
    travel_km = KMH_PER_MS * float(storm.parameters["speed_ms"][0])
    near = np.zeros(len(points), dtype=bool)
    for hour in range(first, last):
        ends = [hour, hour + 1]
        reach_km = max(storm.rain_reach_km(ends).max(), storm.wind_reach_km(ends).max()) + travel_km
        near |= points @ storm.centres(hour + 0.5)[0, 0] >= math.cos(reach_km / EARTH_RADIUS_KM)
    return np.array_split(np.flatnonzero(near), 1 + near.sum() * storm.looks * (last - first) // _VALUES_PER_BLOCK)
