"""Write a report that a planner can hand to a board."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from icegis.errors import LimitError
from icegis.kinds import ADVANCED, Crs, Files, Label, Range
from icegis.tools import registry
from icegis.tools.framework import Destination, Writes, tool

MOST_SECTIONS = 100


@tool(title="Report", group="Maps and reports", writes=Writes(("html", "docx"), required=True, units=False))
def report(
    results: Files,
    *,
    title: str | None = None,
    subtitle: str | None = None,
    top: Annotated[int | None, Range(1, 1000), Label("Rows in each table")] = None,
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    out: Destination,
) -> Path | None:
    """Write a report that a planner can hand to a board.

    It gives the findings in plain words, then a map, the most exposed assets and charts for each result, and last
    every assumption and input. It is a Word file that you can edit, or one HTML file that opens in any browser with
    no network.

    Args:
        results: One or more icegis outputs, in the order of the report's sections. A GeoPackage gives a section for
            each run stored in it; FILE.gpkg:LAYER gives just that layer.
        title: The report's title.
        subtitle: The line under the title, in place of the name of the place: who it is for, or its date.
        top: How many rows each ranked table lists. By default it is 10, and a table of up to 200 projects lists
            them all.
        input_crs: The coordinate system of any input that states none.

    Returns:
        The path written.
    """
    from icegis.analysis.exposure.backdrop import backdrop
    from icegis.io.files.results import read_results
    from icegis.io.formats.document import write_document
    from icegis.maps.report.document import build_report, list_files

    found = read_results(results, input_crs, registry.table)
    if len(found) > MOST_SECTIONS:
        raise LimitError(f"These files hold {len(found)} results; a report takes up to {MOST_SECTIONS}. Split them.")
    document = build_report(found, title=title, subtitle=subtitle, rows=top, backdrop=backdrop)
    list_files(document, out.record())
    with out.file() as path:
        write_document(document, path, out.record())
    return out.path
