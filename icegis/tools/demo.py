"""Map the nation's ice climate, then run the whole chain for Nebraska and Kansas, offline."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from icegis import journal
from icegis.tools import registry
from icegis.tools.framework import Destination, Writes, tool

AREA = "NE,KS"
#: The weather reaches past the edges of the maps.
STORM_AREA = "-106.5,35.8,-91.7,44.2"
NEIGHBOURHOOD = "NE,KS,CO,IA,MO,OK,SD,WY"
TITLE = "Ice-storm risk: a demonstration"
REPORT = "report.html"
PROFILE = "profile.docx"
ATLAS = "proposals-atlas.pdf"
COUNTY = "Lancaster County, NE"
PROJECT = "demo.qgs"
BASE_MAP = "inputs/base-map.gpkg"


#: An argument that is a path inside the demo's folder.
Here = PurePosixPath


@dataclass(frozen=True)
class _Call:
    """One call of a tool. A step with `words` is announced, with its first finding."""

    tool: str
    output: str | Here
    arguments: dict[str, Any] = field(default_factory=dict)
    words: str = ""


def _map(name: str, *layers: str, **options: Any) -> _Call:
    return _Call("map", f"{name}.png", {"layers": list(map(Here, layers)), "dpi": 150, **options})


GRID, LINES = Here("inputs/grid.gpkg"), Here("inputs/grid.gpkg:lines")
PLANTS, PROJECTS = Here("inputs/plants.gpkg"), Here("inputs/projects.gpkg")
PROPOSALS = Here("inputs/proposals.gpkg")
STORM, ICE = Here("inputs/storm.nc"), Here("ice.tif")
RESULTS = ("footprint.gpkg", "exposure.gpkg", "likelihood.tif", "proposals.gpkg", "risk.gpkg", "losses-avoided.gpkg")

STEPS = (
    _Call("spia", "nation.tif", {"area": "conus"}, "How often damaging ice storms come"),
    _map("0-nation", "nation.tif"),
    _Call("catalog_export", PROPOSALS, {"name": "sample-proposals"}),
    _Call("exposure", "proposals.gpkg", {"assets": PROPOSALS}, "Made-up proposals in that climate"),
    _map("0-proposals", "proposals.gpkg"),
    _Call("map", ATLAS, {"layers": [Here("proposals.gpkg")], "atlas": "projects"}),
    _Call("catalog_export", GRID, {"name": "sample-grid"}),
    _Call("catalog_export", PLANTS, {"name": "sample-facilities"}),
    _Call("catalog_export", PROJECTS, {"name": "sample-projects"}),
    _Call("storm", STORM, {"area": STORM_AREA, "resolution": "6km"}, "The weather"),
    _Call("accrete", ICE, {"weather": STORM}, "The ice that it leaves"),
    _Call("footprint", "footprint.gpkg", {"field": ICE, "smooth": True}, "Its footprint"),
    _Call("exposure", "exposure.gpkg", {"assets": LINES, "hazard": ICE, "by": "county"}, "A synthetic grid under it"),
    _Call("spia", "likelihood.tif", {"area": NEIGHBOURHOOD, "resolution": "2km"}),
    _Call("risk", "risk.gpkg", {"sites": PLANTS}, "The risk to synthetic water plants"),
    _Call("loss_avoidance", "losses-avoided.gpkg", {"projects": PROJECTS}, "Three projects that FEMA studied"),
    _map("1-footprint", "footprint.gpkg", area=AREA),
    _map("2-exposure", "footprint.gpkg", "exposure.gpkg", area=AREA, title="Power lines under ice"),
    _map("3-counties", "exposure.gpkg:summary", area=AREA, title="Power lines under ice, by county"),
    _map("4-likelihood", "likelihood.tif", subtitle="Nebraska, Kansas and their neighbours"),
    _map("5-risk", "risk.gpkg", area=AREA),
    _map("6-projects", "losses-avoided.gpkg", area=AREA),
    _Call("report", REPORT, {"results": list(map(Here, RESULTS)), "title": TITLE, "subtitle": "Nebraska and Kansas"}),
    _Call("profile", PROFILE, {"area": COUNTY, "facilities": PLANTS, "lines": LINES}, "One county's profile"),
)

#: The QGIS project's layers from the top down: name, source, and whether it is switched on.
PROJECT_LAYERS = (
    ("Mitigation projects", "losses-avoided.gpkg:projects", False),
    ("Proposals (made up)", "proposals.gpkg:assets", False),
    ("Water plants at risk (synthetic)", "risk.gpkg:risk", False),
    ("Lines under ice (synthetic)", "exposure.gpkg:segments", True),
    ("Whole lines (synthetic)", "exposure.gpkg:assets", False),
    ("Lines under ice, by county", "exposure.gpkg:summary", False),
    ("Storm footprint (simulated)", "footprint.gpkg:footprint", True),
    ("Radial ice (simulated)", "ice.tif", False),
    ("Storms a year at SPIA level 3 or worse", "likelihood.tif", False),
    ("The same for the nation", "nation.tif", False),
)

_FILES = (
    *(str(step.output) for step in STEPS),
    "ice.qml",
    "likelihood.qml",
    "nation.qml",
    f"{PROFILE}.gpkg",
    BASE_MAP,
    PROJECT,
)


@tool(title="Demo", group="Maps and reports", writes=Writes(folder=True, contents=_FILES, required=True, units=False))
def demo(*, out: Destination) -> Path:
    """Map the nation's ice climate, then run the whole chain for Nebraska and Kansas, offline.

    The national map shows the built-in climate, which is fitted to records. The demo finds how often ice strikes eight
    made-up proposals. It then simulates a storm, measures the ice on a synthetic power grid, estimates the yearly risk
    to synthetic water plants, and works out the losses avoided by three projects that FEMA studied. The folder holds
    GeoTIFFs, GeoPackages, PNG maps, an atlas, a report (report.html), one county's profile (profile.docx) and a QGIS
    project (demo.qgs).

    Returns:
        The folder.
    """
    from icegis.maps.qgis_project import ProjectLayer, write_project

    folder = out.folder()
    with journal.progress("Demo", len(STEPS) + 1) as advance:
        for step in STEPS:
            heard = _Digest()
            with journal.listening(heard):
                arguments = {name: _placed(value, folder) for name, value in step.arguments.items()}
                registry.load(step.tool).run({**arguments, "output": folder / step.output, "overwrite": True})
            if step.words and heard.findings:
                journal.finding(f"{step.words}: {heard.findings[0]}")
            advance()
        layers = [ProjectLayer(name, str(folder / source), visible) for name, source, visible in PROJECT_LAYERS]
        with journal.listening(_Digest()):
            write_project(folder / PROJECT, TITLE, layers, AREA, folder / BASE_MAP, out.record(), registry.table)
        advance()

    text = "The storm is simulated, and the grid, plants and proposals are made up. The report lists every assumption."
    journal.assume("demo", text, severity="major")
    for name in (*(step.output for step in STEPS if step.tool == "map"), REPORT, PROFILE, PROJECT):
        journal.output(folder / name, "file")
    journal.note(f"Open {folder / REPORT} in a browser, {folder / PROFILE} in Word, or {folder / PROJECT} in QGIS.")
    return folder


def _placed(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_placed(item, folder) for item in value]
    return str(folder / value) if isinstance(value, Here) else value


class _Digest(journal.Silent):
    """Keeps a step's findings. All else that it says is in its record, and so in the report."""

    def __init__(self) -> None:
        self.findings: list[str] = []

    def message(self, kind: str, text: str) -> None:
        if kind == "finding":
            self.findings.append(text)
