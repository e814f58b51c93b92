"""Simulate an ice storm, or a set of them."""

from __future__ import annotations

import datetime
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any, Literal

from icegis import journal, times
from icegis.analysis.storms import results
from icegis.analysis.storms.options import StormChoice, StormValues
from icegis.errors import InputError
from icegis.io.grid.tables import StationStorms, StormDistributions
from icegis.io.weather.declared import SimulatedWeather
from icegis.kinds import ADVANCED, Area, Label, Layer, Range
from icegis.models.storms import PRESETS
from icegis.tools.framework import Destination, Writes, tool

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from icegis.analysis.storms.ice_climate import IceMap
    from icegis.models.storms import Storms

_TABLES = {"tracks": results.Tracks, "centres": results.Centres, "distributions": StormDistributions}
_MODELS = {"moving-low": "A broad moving low with a front", "pressure-radius": "A moving disc of rain"}


@tool(
    title="Simulate a storm",
    group="Weather",
    writes=Writes(
        ("nc", "gpkg", "geojson", "csv", "xlsx"), layers=tuple(_TABLES), tables=_TABLES | {"bands": SimulatedWeather}
    ),
)
def storm(
    *,
    area: Area | None = None,
    model: Annotated[Literal["moving-low", "pressure-radius"] | None, Label("Shape of the storms", _MODELS)] = None,
    choice: StormChoice,
    count: Annotated[int, Range(1), Label("Number of storms")] = 1,
    seed: Annotated[int, Range(0), Label("Random seed")] = 0,
    resolution: Annotated[str, Label("Cell size")] = "5km",
    fit: Annotated[Layer | None, StationStorms, ADVANCED] = None,
    values: Annotated[StormValues, ADVANCED],
    temperature_c: Annotated[float, Range(-30, 0), ADVANCED] = -2.0,
    start: Annotated[str, ADVANCED] = "2000-01-01",
    out: Destination,
) -> xr.Dataset | pd.DataFrame:
    """Simulate the freezing rain and wind of an ice storm, or of a set of storms.

    Use it for exercises, for what-if studies, and to try the other tools without weather data. The result is made
    up: it is not a record or a forecast. With only an area you get one slow storm across its middle. The storms
    of a set leave ice as often as the ice climate says.

    The output's extension picks the result. A .nc file holds hourly weather for accrete and fragility. A .gpkg or
    .geojson file holds the tracks. A .csv or .xlsx file holds the table of distributions, to edit and give back.

    Args:
        area: Where to simulate: states (NE,KS), county FIPS codes, west,south,east,north or a polygon layer.
        model: A broad moving low with a front, or a pressure-radius disc. Each preset implies its model.
        count: How many storms to draw. A single storm is aimed at the middle of the area.
        seed: The same seed gives the same storms.
        resolution: Cell size of the weather, such as 5km or 0.05deg.
        fit: Station events made by accrete. The distributions of rain and wind are fitted to them.
        temperature_c: Air temperature and dew point, the same everywhere and throughout.
        start: The date and time, in UTC, written on the first hour.

    Returns:
        The weather; or the tracks or distributions, if the output's format asks for them.
    """
    from icegis.analysis.storms import climate as storm_climate
    from icegis.analysis.storms import ice_climate
    from icegis.analysis.storms import sets as storm_sets
    from icegis.io.grid.storm_distributions import distributions_table
    from icegis.io.places.areas import read_area

    begins = _parse_start(start)
    outline = None if area is None else read_area(area)
    fixed = {name: value for name, value in asdict(values).items() if value is not None}
    usual = _usual_preset(model, is_sampled=count > 1 or fit is not None or choice.climate is not None)
    request = storm_climate.StormRequest.of(choice, usual=usual, fixed=fixed, events=fit)
    ice_map = None
    if request.is_tied and out.format not in ("csv", "xlsx"):
        if outline is None:
            box = [str(edge) for edge in PRESETS[request.preset].box() or ()]
            outline = read_area(box if choice.storm_area is None else choice.storm_area)
        if (ice_map := ice_climate.IceMap.over(choice, tuple(outline.total_bounds))) is None:
            request = request.untied()
    climate = request.climate()
    if model not in (None, climate.model):
        raise InputError(
            f"--model {model} does not go with the {climate.model} preset '{request.preset}'. Leave --model out."
        )
    distributions = distributions_table(climate)
    if request.is_tied:
        distributions = distributions[distributions["parameter"] != "rain_mm_h"].reset_index(drop=True)
    if out.format in ("csv", "xlsx"):
        return out.layers({"distributions": distributions})

    storms, kinds = storm_sets.draw_over(outline, climate, request, ice_map, count, seed)
    if out.format in ("gpkg", "geojson"):
        storm_sets.state_tracks(storms)
        tables = {"distributions": distributions} if out.format == "gpkg" else {}
        return out.layers(storm_sets.track_layers(storms, kinds, begins) | tables)
    if outline is None:
        outline = read_area([f"{edge:.2f}" for edge in storm_sets.rain_bounds(storms)])
    return _weather(storms, ice_map, outline, resolution, begins, temperature_c, out)


def _usual_preset(model: str | None, *, is_sampled: bool) -> str:
    if model == "moving-low":
        return "swedish" if is_sampled else "example"
    return "observed" if model or is_sampled else "example"


def _parse_start(text: str) -> datetime.datetime:
    start = times.moment(text, "--start")
    if not 1700 < start.year < 2250:
        raise InputError(f"--start must be a date between 1701 and 2249, not {text!r}.")
    return start


def _weather(
    storms: Storms,
    ice_map: IceMap | None,
    outline: Any,
    resolution: str,
    start: datetime.datetime,
    temperature_c: float,
    out: Destination,
) -> xr.Dataset:
    import xarray as xr

    from icegis.analysis.storms import sets as storm_sets
    from icegis.io.files import records
    from icegis.io.grid import storm_stack
    from icegis.spatial.grid import LONLAT, Grid

    grid = Grid.covering(outline, resolution, LONLAT)
    storm_sets.check_size(storms, grid)
    journal.assume("storm_temperature", f"The air is saturated at {temperature_c:g} °C, so all the rain freezes.")
    stack = storm_stack.empty_stack(grid, start, storms.hours, storms.parameters["gust_factor"])
    hours = storm_sets.hourly_weather(storms, grid, ice_map)
    if out.path is None:
        return storm_stack.load_stack(stack, hours, temperature_c).assign_attrs(records.tags(out.record()))
    with out.file() as temporary:
        storm_stack.write_stack(temporary, stack, hours, temperature_c, out.record)
    # A closed dataset opens its file again when values are asked for, and meanwhile lets it be replaced.
    with xr.open_dataset(out.path) as written:
        return written
