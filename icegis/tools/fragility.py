"""Work out the chance that each power line fails, in one storm or in a year."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from icegis.analysis.grid import results
from icegis.analysis.grid.options import LineStrength
from icegis.errors import InputError
from icegis.io.grid.options import StormReading
from icegis.io.grid.tables import CorridorLines
from icegis.kinds import ADVANCED, Crs, File, Label, Layer, Range, TextOrFile
from icegis.tools.framework import Destination, WithInput, Writes, tool

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_TABLES = {
    "corridors": results.FragileCorridors,
    "segments": results.FragileSegments,
    "timeline": results.FailureTimeline,
    "models": results.ModelFailures,
    "whole_lines": results.FragileLines,
}


@tool(
    title="Chance of line failure",
    group="Grid",
    writes=Writes(("gpkg", "xlsx", "csv", "geojson"), layers=tuple(_TABLES), tables=_TABLES),
)
def fragility(
    lines: Annotated[Layer, CorridorLines],
    storm: Annotated[File | None, Label("Storm (leave blank for yearly chances)")] = None,
    *,
    strength: LineStrength,
    climate: Annotated[TextOrFile | None, Label("Ice climate"), ADVANCED] = None,
    reading: Annotated[StormReading, ADVANCED],
    at_hours: Annotated[tuple[int, ...] | None, Range(1), ADVANCED] = None,
    charts: Annotated[bool, Label("Also write a chart beside the output")] = False,
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    out: Destination,
) -> GeoDataFrame:
    """Work out the chance that each power line fails, in one storm or in a year.

    Towers are set out along each line, and each span takes the ice of the place where it stands. A line fails when any
    of its towers or spans does. With no storm you get each line's yearly chance of passing its design ice and of
    failing, and its expected failed spans a year, from the ice climate. The fragility models differ widely and none was
    fitted to your lines, so give your own design values. Lines that are buried or not in service take no ice.

    Args:
        lines: Your power lines: a GIS layer, or a table with WKT.
        storm: Weather such as the .nc output of storm, ice through time such as the .nc output of accrete, or one
            map of ice together with --ice-hours. Leave it out for yearly chances.
        climate: The ice climate for yearly chances: observed (the default), paper, or a file from the climatology tool.
        at_hours: Also give each corridor's and segment's chance of having failed by these hours, such as 6,12,24.
        charts: Also write the storm's timeline of the weakest corridors as a PNG file beside the output.
        input_crs: The coordinate system of any input that states none.

    Returns:
        For a storm, the lines with `p_fail`; its `layers` also hold `segments` and `timeline`. With no storm, the lines
        with `p_design_per_year`, `p_fail_per_year` and `failed_spans_per_year`; its `layers` also hold `models`.
        Where rows share a name, `whole_lines` has the figures of the lines that they make.
    """
    from icegis.analysis.grid import corridors, line_climate, line_failure
    from icegis.analysis.grid.chart_files import chart_paths, write_charts
    from icegis.analysis.grid.storm_files import open_storm
    from icegis.io.formats import vectors
    from icegis.io.grid import networks

    if storm is not None and climate is not None:
        raise InputError("--climate is for yearly chances, which take no storm. Give one or the other.")
    if storm is None and (at_hours or charts or reading != StormReading(ice_hours=reading.ice_hours)):
        raise InputError("--at-hours, --charts and the options that describe a storm's file need a storm. Give one.")
    paths = chart_paths(out.path, ("timeline",), overwrite=out.overwrite) if charts else {}
    frame = vectors.read_layer(lines, CorridorLines, input_crs=input_crs, prefer=networks.LINE_LAYERS)
    prepared = corridors.prepare(frame, networks.line_routes(frame), strength)
    if storm is None:
        layers = line_climate.from_climate(
            corridors.with_every_model(prepared, frame, strength), climate, reading.ice_hours
        )
    else:
        with open_storm(storm, reading, prepared, input_crs) as stack:
            layers = line_failure.assess(stack, corridors.with_poles(prepared, frame, strength), at_hours or ())
    layers |= {name: layers[name].to_crs(frame.crs) for name in ("segments", "whole_lines") if name in layers}
    result = out.layers(layers | {"corridors": WithInput(frame, layers["corridors"])})
    write_charts(paths, layers, "Modelled with published failure rates.")
    return result
