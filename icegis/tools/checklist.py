"""Prepare an environmental checklist for each project, as a Word document."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from icegis.analysis.mitigation.tables import ALTERNATIVES, ChecklistProjects
from icegis.io.files import sources
from icegis.kinds import ADVANCED, Crs, Files, Label, Layer, Range
from icegis.tools.framework import Destination, Writes, tool

if TYPE_CHECKING:
    from pandas import DataFrame

REACH_M = 30.48
_ALTERNATIVE = Label("Alternative chosen", ALTERNATIVES)


@tool(
    title="Environmental checklist",
    group="Mitigation",
    writes=Writes(("docx",), required=True, folder=True, contents=("checklist-*.docx",), units=False),
)
def checklist(
    projects: Annotated[Layer, ChecklistProjects],
    *,
    wetlands: Layer | None = None,
    floodplains: Layer | None = None,
    historic_sites: Layer | None = None,
    constraints: Annotated[Files | None, ADVANCED] = None,
    reach_m: Annotated[float, Range(0, 50_000), Label("Distance that counts as near"), ADVANCED] = REACH_M,
    alternative: Annotated[
        Literal["no-action", "replacement", "relocation", "combination"] | None, _ALTERNATIVE
    ] = None,
    disaster: str | None = None,
    assessment: Annotated[str | None, ADVANCED] = None,
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    out: Destination,
) -> DataFrame:
    """Prepare an environmental checklist for each project, as a Word document.

    It has the sections of FEMA's checklist for utility projects. The location, length, counties, alternative, a map and
    the overlaps with your constraint layers are filled in; judgements and signatures stay blank. The columns `name`,
    `project_code`, `applicant`, `description` and `measure` are copied in. The output is a folder with a document for
    each project; a name that ends in .docx puts them all in one file.

    Args:
        projects: The projects: lines, polygons, points or a plain table.
        wetlands: A layer of wetlands, such as the National Wetlands Inventory's.
        floodplains: A layer of flood zones. Every polygon counts, and is listed by its zone.
        historic_sites: A layer of historic places or districts.
        constraints: Any other layers to check, such as habitats or parks.
        reach_m: Features this close to a project are listed as near it. The default is 100 ft, our own choice.
        alternative: The alternative chosen, where a project has no `alternative`. By default it follows from the
            measure, or stays blank.
        disaster: The disaster and its date, where a project has no `disaster`.
        assessment: The programmatic environmental assessment that applies, where a project has no `assessment`.
        input_crs: The coordinate system of layers that state none.

    Returns:
        A row for each project, with its file, length, counties and overlaps.
    """
    from icegis.analysis.mitigation import checklist as documents
    from icegis.analysis.mitigation.projects import Projects
    from icegis.io.formats import columns, indexes

    named = {"Wetlands": wetlands, "Floodplains": floodplains, "Historic sites": historic_sites}
    layers = {title: source for title, source in named.items() if source is not None}
    for source in constraints or ():
        path, layer = sources.split(source) if sources.is_path(source) else (Path("Constraints"), None)
        layers[columns.free_name(layer or path.stem, layers)] = source

    defaults = {"alternative": alternative, "disaster": disaster, "assessment": assessment}
    table = Projects.read(projects, ChecklistProjects, input_crs)
    facts, checked = documents.gather(table, layers, defaults, reach_m, input_crs)
    paths = documents.write(facts, checked, Path(out.path or ""), out.record(), overwrite=out.overwrite)
    return documents.as_table(facts, checked, paths).set_axis(indexes.of_caller(table.frame))
