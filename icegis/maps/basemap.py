"""Land, boundaries and place names from the built-in catalogue."""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from icegis import palettes
from icegis.io import catalog
from icegis.maps.canvas import THIN_SPACE, Canvas
from icegis.maps.figures import text_width_in
from icegis.maps.symbols import NO_DATA
from icegis.maps.view import View
from icegis.spatial.geodesy import single_parts

CREDIT = "Boundaries: US Census Bureau, 2016; Natural Earth. Towns: GeoNames (CC BY 4.0)."

LAND = "#f1efe9"
ABROAD = "#e7e5df"
WATER = "#d0d9df"
BOUNDARY = "#55606c"
_COUNTY = "#6b6254"

#: Counties are drawn, and named, on maps at these scales or closer.
COUNTY_LINES_KM_PER_INCH = 320
COUNTY_NAMES_KM_PER_INCH = 40

#: How far a town must be from a larger one to be named. The largest places in view may stand closer.
TOWN_SPACING_IN = 0.75
CITY_SPACING_IN = 0.48
CITIES_IN_VIEW = 15

#: Only so many of the largest places in view are ever named, so that no village stands for a region.
TOWNS_IN_VIEW = 160
MOST_TOWNS_PER_SQUARE_INCH = 0.45


class Basemap:
    """The built-in geography that falls in one view."""

    def __init__(self, canvas: Canvas, view: View) -> None:
        self._canvas, self._view = canvas, view
        self._km_per_inch = view.km_per_inch()
        self._state_names, self._states = self._in_view("states")
        _, self._countries = self._in_view("countries")
        self._county_names = self._counties = self._states[:0]
        if self._km_per_inch <= COUNTY_LINES_KM_PER_INCH:
            self._county_names, self._counties = self._in_view("counties")

    def _in_view(self, layer: str) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
        names, parts = _polygons(layer)
        seen, shapes = self._view.project(parts)
        return names[seen], shapes

    def draw_land(self, *, under_field: bool, hatched: bool) -> None:
        """The ground under everything else. Under a field it is darker and `hatched`, so that no data is not no ice."""
        self._canvas.rectangle((0, 0, self._canvas.width, self._canvas.height), WATER)
        self._canvas.shapes(self._countries, palettes.NO_DATA_LAND if under_field else ABROAD)
        self._canvas.shapes(self._states, palettes.NO_DATA_LAND if under_field else LAND)
        if hatched:
            self._canvas.symbol(np.concatenate([self._countries, self._states]), NO_DATA)

    def draw_boundaries(self, *, under_lines: bool, over_colour: bool) -> None:
        """County and state lines. Counties are fainter where they could be taken for power lines."""
        close = self._km_per_inch <= COUNTY_NAMES_KM_PER_INCH
        opacity = (0.5 if close else 0.35) * (0.6 if under_lines else 1)
        self._canvas.shapes(self._countries, stroke=(BOUNDARY, 0.5), linewidth=0.35)
        if over_colour:  # a dark line alone is lost in the darkest classes
            self._canvas.shapes(self._counties, stroke=("white", opacity), linewidth=1.1 if close else 0.7)
            opacity *= 1.5
        self._canvas.shapes(self._counties, stroke=(_COUNTY, opacity), linewidth=0.5 if close else 0.3)
        self._canvas.shapes(self._states, stroke=BOUNDARY, linewidth=0.75 if len(self._counties) else 0.45)

    def draw_names(self) -> None:
        """Towns, then the names of counties or states where there is room left."""
        self._draw_towns()
        if self._km_per_inch <= COUNTY_NAMES_KM_PER_INCH:
            self._name_areas(self._county_names, self._counties, 6.5)
        elif len(self._counties):
            self._name_areas(np.array([THIN_SPACE.join(name) for name in self._state_names]), self._states, 8)

    def _draw_towns(self) -> None:
        canvas, towns = self._canvas, _towns()
        x, y = self._view.on_paper(towns["longitude"].to_numpy(), towns["latitude"].to_numpy())
        # A city just outside the frame is never named, but it keeps its suburbs from being named.
        waiting = (abs(x - canvas.width / 2) < canvas.width / 2 + 0.3) & (
            abs(y - canvas.height / 2) < canvas.height / 2 + 0.3
        )
        spacing = np.where(waiting.cumsum() <= CITIES_IN_VIEW, CITY_SPACING_IN, TOWN_SPACING_IN)
        waiting &= waiting.cumsum() <= TOWNS_IN_VIEW
        placed: list[int] = []
        while waiting.any() and len(placed) < MOST_TOWNS_PER_SQUARE_INCH * canvas.width * canvas.height:
            town = int(waiting.argmax())
            dot = (x[town] - 0.025, y[town] - 0.025, 0.05, 0.05)
            # Its neighbours are passed over even if it finds no room: a suburb must not stand in for its city.
            waiting &= np.hypot(x - x[town], y - y[town]) > spacing
            is_clear, name = canvas.is_free(dot), towns["name"].iat[town]
            tries = ((0.05, True), (0.14, True), (0.05, False))
            if is_clear and any(canvas.label(x[town], y[town], name, 7, gap_in=gap, shy=shy) for gap, shy in tries):
                canvas.reserve(dot)
                placed.append(town)
            elif not is_clear and canvas.hides_data(dot):  # an asset stands in for its dot
                canvas.label(x[town], y[town], name, 7, gap_in=0.12, shy=True)
        squares = shapely.box(x[placed] - 0.018, y[placed] - 0.018, x[placed] + 0.018, y[placed] + 0.018)
        canvas.shapes(squares, palettes.INK, "white", linewidth=0.4, joinstyle="miter")

    def _name_areas(self, names: NDArray[np.object_], shapes: NDArray[np.object_], size_pt: float) -> None:
        frame = shapely.box(0, 0, self._canvas.width, self._canvas.height)
        visible = shapely.intersection(shapely.make_valid(shapes), frame)
        areas = shapely.area(visible)
        named = set()
        for index in np.argsort(-areas, kind="stable")[: np.count_nonzero(areas > 0.35)]:
            if (names[index], size_pt) not in named and self._name_area(names[index], visible[index], size_pt):
                named.add((names[index], size_pt))

    def _name_area(self, name: str, shape: shapely.Geometry, size_pt: float) -> bool:
        centre = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
        half_width = text_width_in(name.upper(), size_pt) / 2
        for up, across in product((0, 0.2, -0.2, 0.4, -0.4, 0.7, -0.7), (0, -0.5, 0.5, -1.1, 1.1)):
            x, y = centre.x + across, centre.y + up
            middle = shapely.box(x - 0.8 * half_width, y - 0.08, x + 0.8 * half_width, y + 0.08)
            if shape.contains(middle) and self._canvas.label(
                x, y, name.upper(), size_pt, gap_in=None, shy=True, color=palettes.MUTED
            ):
                return True
        return False


@cache
def _towns() -> pd.DataFrame:
    """Largest first."""
    return catalog.table("towns")


@cache
def _polygons(layer: str) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
    """The single parts of a built-in layer, each with its name."""
    frame = catalog.layer(layer).rename(columns={"code": "name"})
    parts, rows = single_parts(frame.geometry.to_numpy(), dimension=2)
    return frame["name"].to_numpy(object)[rows], parts
