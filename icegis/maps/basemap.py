"""Land, boundaries and place names from the built-in catalogue."""

from __future__ import annotations

from functools import cache

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from icegis.io import catalog
from icegis.maps import palettes
from icegis.maps.canvas import Canvas
from icegis.maps.view import View
from icegis.spatial.geodesy import single_parts

CREDIT = "Boundaries: US Census Bureau, 2016. Towns: GeoNames (CC BY 4.0)."

LAND = "#f1efe9"
BEYOND = "#e4eaef"
BOUNDARY = "#55606c"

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
        self._state_names, self._states = self._in_view(catalog.states())
        counties = catalog.counties()
        self._county_names, self._counties = self._in_view(
            counties if self._km_per_inch <= COUNTY_LINES_KM_PER_INCH else counties.iloc[:0]
        )

    def _in_view(self, frame: pd.DataFrame) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
        parts, rows = single_parts(frame.geometry.to_numpy(), dimension=2)
        seen, shapes = self._view.project(parts)
        return frame["name"].to_numpy()[rows[seen]], shapes

    @property
    def is_empty(self) -> bool:
        """Whether the view lies outside the United States."""
        return not len(self._states)

    def draw_land(self, *, under_raster: bool) -> None:
        """The ground under everything else. Under a raster it is darker, so that no data differs from no ice."""
        land = palettes.NO_DATA_LAND if under_raster else LAND
        self._canvas.rectangle((0, 0, self._canvas.width, self._canvas.height), land if self.is_empty else BEYOND)
        self._canvas.shapes(self._states, land)

    def draw_boundaries(self) -> None:
        """County and state lines."""
        close = self._km_per_inch <= COUNTY_NAMES_KM_PER_INCH
        self._canvas.shapes(self._counties, stroke=(BOUNDARY, 0.5 if close else 0.25), linewidth=0.5 if close else 0.3)
        self._canvas.shapes(self._states, stroke=BOUNDARY, linewidth=1.1 if len(self._counties) else 0.5)

    def draw_names(self) -> None:
        """Towns, then the names of counties or states where there is room left."""
        self._draw_towns()
        if self._km_per_inch <= COUNTY_NAMES_KM_PER_INCH:
            self._name_areas(self._county_names, self._counties, 6.5)
        elif len(self._counties):
            self._name_areas(np.array(["\u2009".join(name) for name in self._state_names]), self._states, 8)

    def _draw_towns(self) -> None:
        canvas, towns = self._canvas, _towns()
        towns = towns[shapely.intersects_xy(self._view.surroundings, towns["longitude"], towns["latitude"])]
        x, y = self._view.on_paper(towns["longitude"].to_numpy(), towns["latitude"].to_numpy())
        waiting = (x > 0.1) & (x < canvas.width - 0.1) & (y > 0.1) & (y < canvas.height - 0.1)
        spacing = np.where(waiting.cumsum() <= CITIES_IN_VIEW, CITY_SPACING_IN, TOWN_SPACING_IN)
        waiting &= waiting.cumsum() <= TOWNS_IN_VIEW
        placed: list[int] = []
        while waiting.any() and len(placed) < MOST_TOWNS_PER_SQUARE_INCH * canvas.width * canvas.height:
            town = int(waiting.argmax())
            dot = (x[town] - 0.025, y[town] - 0.025, 0.05, 0.05)
            # Its neighbours are passed over even if it finds no room: a suburb must not stand in for its city.
            waiting &= np.hypot(x - x[town], y - y[town]) > spacing
            if canvas.is_free(dot) and canvas.label(x[town], y[town], towns["name"].iat[town], 7, gap_in=0.05):
                canvas.reserve(dot)
                placed.append(town)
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
        for shift in (0, 0.2, -0.2, 0.4, -0.4):
            y = centre.y + shift
            if shapely.contains_xy(shape, centre.x, [y - 0.08, y + 0.08]).all() and self._canvas.label(
                centre.x, y, name.upper(), size_pt, gap_in=None, color=palettes.MUTED
            ):
                return True
        return False


@cache
def _towns() -> pd.DataFrame:
    """Largest first."""
    return catalog.table("towns")
