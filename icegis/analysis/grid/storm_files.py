"""Opens the storm that a user gives, at the segments. Weather is turned into ice first."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely

from icegis.analysis.accretion.field import prepare
from icegis.analysis.grid.corridors import Corridors
from icegis.analysis.grid.line_climate import ICE_HOURS
from icegis.analysis.storms.climate import Bounds, grown
from icegis.errors import InputError
from icegis.io.files import sources
from icegis.io.grid.ice_stacks import StormLoads, is_weather, open_ice
from icegis.io.grid.options import StormReading
from icegis.io.weather.icing import Icing
from icegis.io.weather.options import WeatherReading


@contextmanager
def open_storm(source: Any, reading: StormReading, corridors: Corridors, input_crs: Any) -> Iterator[StormLoads]:
    """Open weather, a stack of ice or one map of it."""
    label, segments = sources.label(source), corridors.layout.segments
    with ExitStack() as held:
        if is_weather(source, reading):
            path = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="icegis-")), "ice.nc")
            _accrete(source, corridors.bounds, reading.as_weather(input_crs), path)
            source = path
        usual_hours = ICE_HOURS if corridors.model == "fema-poles" else None  # poles fail by the thickest ice alone
        yield held.enter_context(open_ice(source, reading, segments.lon, segments.lat, label, input_crs, usual_hours))


def _accrete(source: Any, bounds: Bounds, options: tuple[Icing, WeatherReading], path: Path) -> None:
    """Write the ice that `accrete` gives with its defaults."""
    area = gpd.GeoDataFrame(geometry=[shapely.box(*grown(bounds, 1.0))], crs=4326)
    try:
        with prepare([source], area, *options) as field:
            field.write_stack(path)
    except InputError as error:
        cause = str(error).replace("does not reach --area", "does not reach the lines")
        if "--" in cause:
            cause += (
                " That option belongs to `icegis accrete`: run it first with a .nc output, and give that file here."
            )
        raise type(error)(cause) from error
