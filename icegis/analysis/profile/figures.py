"""The maps of a profile."""

from __future__ import annotations

import numpy as np
import shapely
from geopandas import GeoDataFrame

from icegis import journal, palettes
from icegis.analysis.climate.likelihood_map import PER_YEAR, climate_raster
from icegis.analysis.profile.outlook import beyond_the_area
from icegis.analysis.profile.study import Profile
from icegis.analysis.profile.tables import ProfiledCounties
from icegis.io import catalog
from icegis.io.places.names import OUTSIDE_CONUS
from icegis.maps.layers import MOST_SEPARATE, Features, MapLayer, Surface
from icegis.maps.legends import categories, extremes, legend_for
from icegis.maps.report.pictures import map_png
from icegis.spatial.grid import LONLAT, Grid
from icegis.wording import capital

_CELLS_ACROSS = 300
_MOST_LABELLED = 15
_SHORTEST_LINE = 0.035
#: The frame's width over its height, with a little to spare.
_FRAME_SHAPE = 1.45


def likelihood_map(profile: Profile) -> bytes:
    """How often damaging storms come across the area's states, with the area outlined."""
    states = catalog.states()
    # Hawaii or Alaska in one frame with the lower 48 would leave nothing to see.
    shown = [state for state in profile.area.states if state not in OUTSIDE_CONUS] or profile.area.states[:1]
    states = states[states["state"].isin(shown)]
    frame, cell_m = _frame_around(states)
    hazard = beyond_the_area(profile.hazard)
    with journal.muted():
        band = climate_raster(
            frame.to_crs(LONLAT),
            hazard,
            f"{cell_m:.0f}m",
            frame.crs,
            units={"t3plus": PER_YEAR},
            bands=lambda fields: fields,
            conclude=lambda spreads: None,
        ).load()["t3plus"]
    values = band.to_numpy()
    layers: list[MapLayer] = [
        Surface("", legend_for("t3plus", extremes(values), ProfiledCounties.field("t3plus")), values, Grid.of(band))
    ]
    # An outline and not a focus, which would pale the colours that the area is to be compared with.
    name = capital(profile.area.name.removeprefix("the "))
    area = profile.area
    if area.kind == "towns":
        marks = np.array([part.shape if part.kind == "town" else part.shape.boundary for part in area.outer])
    else:
        marks = np.array([area.outline.boundary])
    layers.append(Features(name, marks, colour=palettes.HARM[3], boldness=1.5))
    return map_png(layers, extent=states.geometry.to_numpy())


def _frame_around(states: GeoDataFrame) -> tuple[GeoDataFrame, float]:
    """A rectangle over all that the map will show, in a projection centred as the map's is, and a cell size."""
    middle = shapely.GeometryCollection(list(states.geometry)).centroid
    crs = f"+proj=laea +lon_0={middle.x:.1f} +lat_0={middle.y:.1f} +datum=WGS84 +units=m"
    west, south, east, north = states.to_crs(crs).total_bounds
    half = 0.62 * max(east - west, (north - south) * _FRAME_SHAPE)
    x, y = (west + east) / 2, (south + north) / 2
    box = shapely.box(x - half, y - 0.85 * half, x + half, y + 0.85 * half)
    return GeoDataFrame(geometry=[shapely.segmentize(box, half / 10)], crs=crs), 2 * half / _CELLS_ACROSS


def asset_map(profile: Profile) -> bytes:
    """The facilities and lines."""
    layers: list[MapLayer] = []
    if lines := profile.lines:
        # A stub would be drawn as a dot, and be taken for a facility.
        span = shapely.minimum_bounding_radius(lines.shapes) / shapely.minimum_bounding_radius(profile.area.outline)
        shown = (span >= min(_SHORTEST_LINE, span.max())) | (len(lines) > MOST_SEPARATE)
        if "voltage" in lines.facts:
            legend, classes = categories("voltage", "Voltage", lines.facts["voltage"][shown].astype(str))
            layers.append(Features("Power lines", lines.shapes[shown], legend, classes))
        else:
            layers.append(Features("Power lines", lines.shapes[shown]))
    if sites := profile.facilities:
        labels = sites.facts["name"].to_numpy(object) if len(sites) <= _MOST_LABELLED else None
        boldness = 1.3 if len(sites) <= _MOST_LABELLED else 0.8
        layers.append(Features("Facilities", sites.shapes, labels=labels, colour=palettes.HARM[4], boldness=boldness))
    outline = np.array([profile.area.outline])
    if profile.area.kind != "towns":
        return map_png(layers, extent=outline, focus=outline)
    # The circle round a town is no boundary, so it is not drawn as one.
    return map_png(layers, extent=np.concatenate([outline, sites.shapes]) if sites else outline)


def loss_map(profile: Profile) -> bytes:
    """Each jurisdiction's expected loss."""
    outer = profile.parts[: len(profile.area.outer)]
    values, shapes = outer["expected_loss_usd"].to_numpy(), outer.geometry.to_numpy()
    legend = legend_for("expected_loss_usd", values, ProfiledCounties.field("expected_loss_usd"))
    return map_png([Features("Lost electric service", shapes, legend, legend.classify(values))], extent=shapes)
