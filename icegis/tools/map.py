"""Draw results as a finished map or an atlas."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from icegis import journal
from icegis.errors import InputError
from icegis.io.files import atomic, records, sources
from icegis.kinds import ADVANCED, Area, Crs, Files, Label, Range, TextOrFile
from icegis.tools import registry
from icegis.tools.framework import Destination, Writes, tool

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@tool(title="Map", group="Maps and reports", writes=Writes(("png", "pdf", "svg"), units=False))
def map(
    layers: Files,
    *,
    field: Annotated[tuple[str, ...], Label("Field to colour by")] = (),
    area: Area | None = None,
    title: str | None = None,
    subtitle: str | None = None,
    label: Annotated[str | None, ADVANCED] = None,
    atlas: Annotated[TextOrFile | None, Label("A page for each of")] = None,
    atlas_name: Annotated[str | None, ADVANCED] = None,
    paper: Annotated[
        Literal["letter", "tabloid", "a4", "a3"],
        Label("Paper", {"letter": "Letter", "tabloid": "Tabloid", "a4": "A4", "a3": "A3"}),
    ] = "letter",
    portrait: bool = False,
    dpi: Annotated[int, Range(50, 600), ADVANCED] = 200,
    crs: Annotated[Crs | None, ADVANCED] = None,
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    out: Destination,
) -> Path | Figure:
    """Draw results as a finished map or an atlas.

    The map has a title, a legend in plain units, a scale bar, state and county lines and town names. The findings,
    assumptions and sources that each result carries are printed with it. No network is needed.

    Args:
        layers: One or more icegis outputs, or any other layers and rasters, to draw together. Areas go under lines
            and lines under points. FILE.gpkg:LAYER picks a layer and FILE.tif:BAND a band.
        field: Fields or bands to colour by, separated by commas. Each layer takes the first that it has, or else
            the usual one for its kind.
        area: The area to show and outline. By default the map fits the data.
        title: The heading, in place of the usual one.
        subtitle: The line under the heading, in place of the names of the states.
        label: A field whose text is put beside each feature, where there is room.
        atlas: Adds a page for each of the `counties` or `states` that hold data, or for each feature of a layer,
            such as your projects. A PDF holds every page; PNG and SVG pages are written beside the output.
        atlas_name: The field of the atlas layer that names each page.
        paper: The size of the page.
        portrait: Turn the page upright.
        dpi: Pixels an inch, for PNG files and for rasters inside PDF and SVG files.
        crs: The map's projection. By default it is an equal-area one centred on the map.
        input_crs: The coordinate system of any input that states none.

    Returns:
        The path written. In Python, with no `output`, the matplotlib figure.
    """
    from icegis.io.files.results import read_results
    from icegis.maps import atlas as atlases
    from icegis.maps import compose, series
    from icegis.maps.page import PAPERS_IN, draw_page
    from icegis.maps.view import projection

    if atlas_name and atlas is None:
        raise InputError("--atlas-name names the pages of an atlas. Give --atlas too, or leave it out.")
    if atlas is not None and out.path is None:
        raise InputError("An atlas has many pages and is not one figure. Say where to write it with --output.")
    chosen_crs = None if crs is None else projection(crs)
    place, focus = ("", None) if area is None else series.read_focus(area, input_crs)
    results = read_results(layers, input_crs, registry.table)
    drawn = compose.map_layers(results, field, label)

    usual = series.described_page(results, drawn, records.caveats(out.record()), chosen_field=bool(field), focus=focus)
    across, up = PAPERS_IN[paper]
    overview = replace(
        usual,
        size_in=(up, across) if portrait else (across, up),
        title=usual.title if title is None else title,
        subtitle=(usual.subtitle if area is None else place) if subtitle is None else subtitle,
        extent=focus,
        focus=focus,
        crs=chosen_crs,
        dpi=dpi,
    )
    series.check_something_shows(drawn, overview)
    if out.path is None or out.format is None:
        return draw_page(drawn, overview)
    places = []
    if atlas is not None:
        places = atlases.subjects(atlas, drawn, name_field=atlas_name, area=focus, input_crs=input_crs)
        journal.note(f"The atlas has an overview and {len(places):,} more pages.")

    suffixes = [] if out.format == "pdf" else atlases.file_suffixes(places)
    atomic.check_free((sources.sibling(out.path, suffix) for suffix in suffixes), overwrite=out.overwrite)
    with out.file() as path:
        series.write(path, out.format, drawn, [overview, *atlases.pages(overview, places)], suffixes, out.record())
    return out.path
