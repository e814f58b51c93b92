"""The likelihood over an area: as a raster computed by windows, or as the mean of each county."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from rasterio.windows import Window

from icegis import journal
from icegis.analysis.climate.base import Places
from icegis.analysis.climate.local import CONFIDENCE, LIKELIHOOD_FIELDS, RANGE_FIELDS, RETURN_FIELDS, LocalClimate
from icegis.analysis.climate.sites import load_climate
from icegis.errors import InputError
from icegis.io import catalog
from icegis.io.climate.options import HazardOptions
from icegis.models.storm_statistics import STORM_ICE_MM
from icegis.spatial.geodesy import Floats, Indices
from icegis.spatial.grid import Grid, WindowedRaster, parse_crs
from icegis.spatial.lookup import NOWHERE, Cells, PolygonLookup, overlapping
from icegis.wording import ICE, how_often, how_often_between

CONUS_ALBERS = "EPSG:5070"
PER_YEAR = "year-1"
LEAST_COUNTY_SHARE = 0.01
"""A county that the area overlaps by less than this is taken for a neighbour whose border was drawn differently."""
SMOOTH_KM = 6.0
"""The observed climate changes so little over this distance that finer cells are filled in."""

_CONUS_REACH = shapely.box(-130, 22, -64, 53)
_BANDS = dict.fromkeys((*LIKELIHOOD_FIELDS, *RANGE_FIELDS), PER_YEAR) | dict.fromkeys(RETURN_FIELDS, "mm")

Fields = Mapping[str, Floats]


def equal_area_crs(area: gpd.GeoDataFrame) -> pyproj.CRS:
    """The usual Albers projection in the lower 48 states; elsewhere Lambert's, centred on the area."""
    if _CONUS_REACH.contains(shapely.box(*area.total_bounds)):
        return pyproj.CRS(CONUS_ALBERS)
    polygons = area.geometry.to_numpy()
    centre = shapely.point_on_surface(polygons[np.argmax(shapely.area(polygons))])
    return pyproj.CRS(f"+proj=laea +lon_0={centre.x:.1f} +lat_0={centre.y:.1f} +datum=WGS84 +units=m")


@dataclass(frozen=True)
class WindowClimate:
    """The climate of a window, at fewer places than it has cells.

    Attributes:
        local: The climate of those places.
        cells: How many of the area's cells each one stands for.
        zone: The zone that each lies in, if they are cells.
        spread: Turns a value for each place into one for each cell of the window, NaN outside the area.
    """

    local: LocalClimate
    cells: Indices
    zone: Indices
    spread: Callable[[Floats], np.ndarray]


class AreaClimate:
    """The climate of an area, evaluated a window at a time."""

    def __init__(self, area: gpd.GeoDataFrame, options: HazardOptions) -> None:
        polygons = area.geometry.to_numpy()
        self.climate = load_climate(options, polygons)
        self._lookups = {name: lookup.within(polygons) for name, lookup in self.climate.lookups.items()}

    def sample(self, cells: Cells, zone: Indices) -> WindowClimate:
        """The cells whose `zone` is not NOWHERE. A climate that is smooth throughout is interpolated."""
        step = int(SMOOTH_KM / cells.size_km)
        if not self.climate.varies or len(self._lookups) > 1 or step < 2 or (zone == NOWHERE).all():
            return self.runs(cells, zone, touched=True)
        state = np.where(zone == NOWHERE, NOWHERE, self._lookups["ice"].on(cells))
        covered = state != NOWHERE
        nowhere = np.full(1, np.nan)
        self.climate.at(Places(nowhere, nowhere, {"ice": np.full(1, NOWHERE)}), (zone != NOWHERE).sum() - covered.sum())

        lon, lat = cells.lattice(step)
        counts = _by_node(np.add, covered.reshape(cells.grid.shape), step)
        rows = np.maximum(_by_node(np.maximum, state.reshape(cells.grid.shape), step), 0)
        local = self.climate.at(Places(lon.ravel(), lat.ravel(), {"ice": rows}), counts)
        mask = np.where(covered, np.float32(1), np.float32(np.nan))
        return WindowClimate(
            local,
            counts,
            rows,
            lambda values: cells.interpolate(values.astype(np.float32).reshape(lon.shape), step) * mask,
        )

    def runs(self, cells: Cells, zone: Indices, *, touched: bool) -> WindowClimate:
        """Neighbours in a row mostly share their region and their wind cell, so each run of them is evaluated once."""
        is_empty = (zone == NOWHERE).all()
        rows = {name: zone if is_empty else each.on(cells, touched=touched) for name, each in self._lookups.items()}
        changes = np.zeros(cells.grid.shape, bool)
        if self.climate.varies:
            changes[:, :: max(int(SMOOTH_KM / cells.size_km), 1)] = True
        changes = changes.ravel() & (zone != NOWHERE)
        changes[0] = True
        for values in (zone, *rows.values()):
            changes[1:] |= values[1:] != values[:-1]
        first = np.flatnonzero(changes)
        lengths, inside = np.diff(first, append=len(zone)), zone[first] != NOWHERE
        middle = first + lengths // 2
        lon, lat = (
            (each[middle] for each in cells.lonlat)
            if self.climate.varies and not is_empty
            else np.full((2, len(first)), np.nan)
        )
        places = Places(lon, lat, {name: np.where(inside, values[first], NOWHERE) for name, values in rows.items()})
        local = self.climate.at(places, lengths * inside)
        return WindowClimate(
            local, lengths * inside, zone[first], lambda values: values.astype(np.float32).repeat(lengths)
        )


def _by_node(combine: np.ufunc, values: np.ndarray, step: int) -> Indices:
    """Combine each block of cells into the lattice node at its first corner. The nodes past the last cell get 0."""
    for axis in (0, 1):
        values = combine.reduceat(values, np.arange(0, values.shape[axis], step), axis, np.intp)
    return np.pad(values, (0, 1)).ravel()


class Spread:
    """The least, mean and greatest known value of a field, gathered window by window."""

    def __init__(self) -> None:
        self.least, self.greatest = np.inf, -np.inf
        self._total = self._weight = 0.0

    def add(self, values: Floats, weights: Indices) -> None:
        """Take some values, each standing for a number of cells."""
        known = ~np.isnan(values) & (weights > 0)
        self.least = values[known].min(initial=self.least)
        self.greatest = values[known].max(initial=self.greatest)
        self._total += float(np.sum(values[known] * weights[known]))
        self._weight += float(weights[known].sum())

    @property
    def mean(self) -> float:
        """The mean over the cells, NaN if none is known."""
        return self._total / self._weight if self._weight else np.nan


def climate_raster(
    area: gpd.GeoDataFrame,
    options: HazardOptions,
    resolution: str,
    crs: Any,
    *,
    units: Mapping[str, str],
    bands: Callable[[Fields], Fields],
    conclude: Callable[[Mapping[str, Spread]], None],
) -> WindowedRaster:
    """A raster over every cell that the area touches.

    Args:
        area: Polygons in degrees.
        options: The climate.
        resolution: The cell size with its unit.
        crs: The raster's CRS, or None for an equal-area one.
        units: The unit of each band.
        bands: Makes the bands from the climate and likelihood fields.
        conclude: Is given each band's spread at the end, to state findings.
    """
    grid = Grid.covering(area, resolution, crs or equal_area_crs(area))
    climate = AreaClimate(area, options)
    outline = PolygonLookup(area.geometry.to_numpy())
    spreads = {name: Spread() for name in units}
    if "fips" not in area:  # a map finds states and counties again by name
        journal.fact("outline", _outline(area))

    def compute(window: Window) -> dict[str, np.ndarray]:
        cells = Cells(grid.part(window))
        sample = climate.sample(cells, outline.touching(cells))
        values = bands(sample.local.fields())
        for name, spread in spreads.items():
            spread.add(values[name], sample.cells)
        return {name: sample.spread(values[name]).reshape(cells.grid.shape) for name in units}

    def finish() -> None:
        climate.climate.declare("cells")
        conclude(spreads)

    return WindowedRaster(grid, units, compute, finish)


def _outline(area: gpd.GeoDataFrame) -> str:
    """The area as WKT, as fine as a page can show."""
    whole = shapely.union_all(shapely.make_valid(area.geometry.to_numpy()))
    tolerance = 2 * shapely.minimum_bounding_radius(whole) / 4000
    return shapely.to_wkt(whole.simplify(tolerance), rounding_precision=5)


def likelihood_raster(area: gpd.GeoDataFrame, options: HazardOptions, resolution: str, crs: Any) -> WindowedRaster:
    """The bands of `LikelihoodBands`."""
    return climate_raster(
        area,
        options,
        resolution,
        crs,
        units=_BANDS,
        bands=lambda fields: fields,
        conclude=_state_findings,
    )


def _state_findings(spreads: Mapping[str, Spread]) -> None:
    outages = spreads["t3plus"]
    if outages.greatest == 0:
        journal.finding("No damaging ice storm is expected anywhere in the area, because the storm rate there is zero.")
        return
    rarest, commonest = how_often(outages.least), how_often(outages.greatest)
    varies = f" Across the area it runs from {rarest} to {commonest}." if rarest != commonest else ""
    if outages.least == 0:
        varies = f" Across the area it runs from never to {commonest}."
    low, high = (spreads[name].mean for name in RANGE_FIELDS)
    doubt = f" ({CONFIDENCE:.0%} range: {how_often_between(low, high)})" if low > 0 else ""
    journal.finding(
        "At an average place in the area, an ice storm that can cut power for a day or more (SPIA level 3 or worse) is "
        f"expected {how_often(outages.mean)}{doubt}.{varies}"
    )
    journal.finding(f"One that can cut power for over 10 days (level 5) is expected {how_often(spreads['t5'].mean)}.")
    if (ice_mm := spreads["ice_50yr_mm"].mean) >= STORM_ICE_MM:
        journal.finding(f"The radial ice reached once in 50 years averages {ICE.text(ice_mm)}.")


def county_likelihood(area: gpd.GeoDataFrame, options: HazardOptions, resolution: str, crs: Any) -> gpd.GeoDataFrame:
    """The counties that the area overlaps, each with its fields' means over its whole known area."""
    target = parse_crs(crs) if crs else None
    counties = catalog.counties()
    chosen = overlapping(counties.geometry.to_numpy(), area.geometry.to_numpy(), LEAST_COUNTY_SHARE)
    counties = counties[chosen].reset_index(drop=True).astype({"population": "Int64"})
    if counties.empty:
        raise InputError("The area overlaps no US county. Check --area, or write a raster (.tif) instead.")
    grid = Grid.covering(counties, resolution, equal_area_crs(counties))
    climate = AreaClimate(counties, options)
    sums = _county_sums(counties, climate, grid)
    climate.climate.declare("cells")
    _state_findings(sums.spreads)
    result = counties.join(sums.means())
    result = result[[*result.columns.drop("geometry"), "geometry"]]
    return result.to_crs(target) if target else result


class _CountySums:
    """Each county's running totals, by cells."""

    def __init__(self, count: int) -> None:
        self.cells = np.zeros(count)
        self.spreads = {name: Spread() for name in _BANDS}
        self._sums: dict[str, np.ndarray] = {}
        self._labels: list[pd.DataFrame] = []

    def add(self, local: LocalClimate, county: Indices, cells: Indices) -> None:
        fields, count = local.fields(), len(self.cells)
        known = ~np.isnan(fields["t3plus"])
        self.cells += np.bincount(county, cells, count)
        for name, values in fields.items():
            used = known & ~np.isnan(values)
            sums = [np.bincount(county[used], each[used], count) for each in (values * cells, cells)]
            self._sums[name] = self._sums.get(name, 0) + np.array(sums)
        for name, spread in self.spreads.items():
            spread.add(fields[name], cells)
        labels = pd.DataFrame({"county": county} | local.labels())
        self._labels.append(labels[known].drop_duplicates())

    def means(self) -> pd.DataFrame:
        labels = (
            pd.concat(self._labels).groupby("county").agg(lambda names: "; ".join(sorted(set(names.dropna()))) or None)
        )
        means = labels.reindex(range(len(self.cells)))
        for name, (total, cells) in self._sums.items():
            means[name] = total / np.where(cells > 0, cells, np.nan)
        means["return_period_years"] = 1 / means["t3plus"].where(means["t3plus"] > 0)
        return means.assign(known_share=self._sums["t3plus"][1] / self.cells)


def _county_sums(counties: gpd.GeoDataFrame, area: AreaClimate, grid: Grid) -> _CountySums:
    """Add up the climate at cell centres."""
    outlines = PolygonLookup(counties.geometry.to_numpy())
    windows = list(grid.windows())
    sums = _CountySums(len(counties))
    with journal.progress("Averaging over counties", len(windows)) as advance:
        for window in windows:
            cells = Cells(grid.part(window))
            sample = area.runs(cells, outlines.on(cells, touched=False), touched=False)
            inside = sample.zone != NOWHERE
            sums.add(sample.local[inside], sample.zone[inside], sample.cells[inside])
            advance()
    if (small := np.flatnonzero(sums.cells == 0)).size:  # a county that holds no cell centre takes a point inside it
        lon, lat = shapely.get_coordinates(shapely.point_on_surface(counties.geometry.to_numpy()[small])).T
        sums.add(area.climate.at(area.climate.places(lon, lat)), small, np.ones_like(small))
    return sums
