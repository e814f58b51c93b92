"""Synthetic fields and layers, and slow but plain reference calculations."""

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from affine import Affine

from icegis.spatial.grid import Grid

GEOD = pyproj.Geod(ellps="WGS84")


def make_grid(shape, west=-100.0, north=42.0, size=0.5, crs=4326):
    return Grid(pyproj.CRS(crs), Affine(size, 0, west, 0, -size, north), shape[1], shape[0])


def make_field(values, band="radial_ice_mm", units="mm", **placement):
    values = np.asarray(values, dtype=np.float32)
    return make_grid(values.shape, **placement).dataset({band: values}, {band: units})


def make_layer(*geometries, crs=4326, **columns):
    shapes = [shapely.from_wkt(shape) if isinstance(shape, str) else shape for shape in geometries]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=crs)


def shapes(*geometries):
    return make_layer(*geometries).geometry.to_numpy()


def geodesic_km(line):
    return GEOD.geometry_length(line) / 1000


def drawn_area_km2(polygon):
    """pyproj's area of a longitude-latitude polygon, with enough vertices to follow its drawn edges."""
    dense = shapely.orient_polygons(shapely.segmentize(polygon, 0.002))
    return GEOD.geometry_area_perimeter(dense)[0] / 1e6


def sample_line(line, step_m):
    """Longitude, latitude and length in km of short steps along a line's geodesics."""
    lon, lat = np.array(line.coords).T
    azimuth, _, metres = GEOD.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])
    counts = np.maximum(np.ceil(metres / step_m).astype(int), 1)
    edge = np.repeat(np.arange(len(counts)), counts)
    share = np.concatenate([(np.arange(count) + 0.5) / count for count in counts])
    x, y, _ = GEOD.fwd(lon[edge], lat[edge], azimuth[edge], share * metres[edge])
    return x, y, (metres / counts)[edge] / 1000


def read_cells(values, grid, lon, lat, to_grid=None):
    """The value under each point, NaN off the grid."""
    x, y = to_grid.transform(lon, lat) if to_grid else (lon, lat)
    column = np.floor((x - grid.transform.c) / grid.transform.a).astype(int)
    row = np.floor((y - grid.transform.f) / grid.transform.e).astype(int)
    inside = (row >= 0) & (row < grid.height) & (column >= 0) & (column < grid.width)
    return np.where(inside, values[row % grid.height, column % grid.width], np.nan)
