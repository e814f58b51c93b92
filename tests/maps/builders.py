"""Small made-up inputs with known answers, and ways to look at what was drawn."""

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from matplotlib.backends.backend_agg import FigureCanvasAgg

import icegis
from icegis.io.files import results as stored
from icegis.maps import compose, series
from icegis.maps.page import draw_page
from icegis.spatial.grid import LONLAT, Grid
from icegis.tools import registry

#: Radial ice in four strips, each a degree wide, from 100° W to 96° W and between 39° and 41° N.
STRIPS_MM = (0.0, 6.35, 30.0, np.nan)


def strips():
    grid = Grid(LONLAT, Affine(0.25, 0, -100, 0, -0.25, 41), 16, 8)
    values = np.tile(np.repeat(STRIPS_MM, 4), (8, 1)).astype("float32")
    return grid.dataset({"radial_ice_mm": values}, {"radial_ice_mm": "mm"})


def sites(names=("Dry", "Quarter inch", "Heavy", "Beyond")):
    """One point in each strip."""
    points = shapely.points([-99.5, -98.5, -97.5, -96.5], 40.4)
    return gpd.GeoDataFrame({"name": list(names)}, geometry=points, crs=4326)


def lines():
    """A line along a meridian in each of the first three strips, a degree of latitude long."""
    routes = [shapely.LineString([(lon, 39.5), (lon, 40.5)]) for lon in (-99.5, -98.5, -97.5)]
    return gpd.GeoDataFrame({"name": ["West", "Middle", "East"], "owner": ["A", "B", "B"]}, geometry=routes, crs=4326)


def proposals():
    """Eight projects in Kansas, as a plain layer."""
    return gpd.GeoDataFrame(icegis.catalog_export("sample-proposals").to_dict("list"), crs=4326)


def read_results(sources):
    return stored.read_results(sources, None, registry.table)


def figure_of(*sources, fields=()):
    results = read_results(sources)
    layers = compose.map_layers(results, fields)
    return draw_page(layers, series.Pages(results, layers).overview(chosen_field=bool(fields)))


def words_on(figure):
    return " ".join(text.get_text() for axes in figure.axes for text in axes.texts)


def findings_on(figure):
    return " ".join(text.get_text() for text in figure.axes[0].texts).partition("Findings ")[2]


def on_map(figure):
    return [text.get_text() for text in figure.axes[1].texts]


def colours_at(figure, places_in):
    """The colours at places on the map frame, in inches from its lower left corner."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    columns, rows = figure.axes[1].transData.transform(places_in).astype(int).T
    return ["#" + bytes(pixel[:3]).hex() for pixel in pixels[len(pixels) - 1 - rows, columns]]
