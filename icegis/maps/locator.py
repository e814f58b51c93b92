"""A small map that shows where one project lies, for use inside a document."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle

import shapely
from geopandas import GeoDataFrame

from icegis import palettes
from icegis.maps.figures import figure_bytes
from icegis.maps.layers import Features, Geometries
from icegis.maps.page import Page, draw_page
from icegis.maps.symbols import dimensions
from icegis.spatial.grid import LONLAT

#: So much ground is shown around even a short route, so that a town or a county line is in view.
SURROUNDINGS_DEG = 0.06

_SITE_COLOUR = palettes.HARM[3]
_CONSTRAINT_COLOURS = tuple(palettes.CATEGORIES[index] for index in (0, 2, 5, 1, 4, 7))


def locator_png(
    site: GeoDataFrame,
    *,
    label: str = "Project",
    constraints: Mapping[str, GeoDataFrame] | None = None,
    size_in: tuple[float, float] = (6.5, 4.5),
) -> bytes:
    """A PNG of the site, which must have some geometry, among counties, towns and any named constraint layers."""
    layers = [
        Features(name, _lonlat(frame), colour=colour)
        for (name, frame), colour in zip((constraints or {}).items(), cycle(_CONSTRAINT_COLOURS))
    ]
    project = Features(label, _lonlat(site), colour=_SITE_COLOUR, boldness=2)
    page = Page(size_in, margin_in=0.03, extent=surroundings(project.geometries), dpi=150)
    return figure_bytes(draw_page([*layers, project], page), "png", dpi=page.dpi)


def surroundings(geometries: Geometries, reach_deg: float = SURROUNDINGS_DEG) -> Geometries:
    """The ground to show around routes and sites."""
    return shapely.buffer(shapely.envelope(geometries), reach_deg, quad_segs=1)


def _lonlat(frame: GeoDataFrame) -> Geometries:
    geometries = frame.geometry.to_crs(LONLAT).to_numpy()
    return geometries[dimensions(geometries) >= 0]
