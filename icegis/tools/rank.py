"""Score projects as candidates for a loss avoidance study."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from icegis.models import spia
from icegis.models.mitigation import ranking
from icegis.tools.framework import ADVANCED, Crs, Destination, Layer, Range, WithInput, Writes, tool
from icegis.tools.options.ice_input import HazardReading
from icegis.tools.options.mitigation import StormOptions

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Scoring:
    """The points that rest on the planner's judgement, and the most that each criterion can earn.

    Attributes:
        innovation_points: Points for a new or proven measure, where a project has no `innovation_points`.
        service_area_points: Points for knowing who is served, where a project has no `service_area_points`.
        information_points: Points for records that are easy to get, where a project has no `information_points`.
        max_innovation_points: The most points for innovation.
        max_bcr_points: The points of the best benefit-cost ratio in the list.
        max_service_area_points: The most points for the service area.
        max_information_points: The most points for records.
    """

    innovation_points: Annotated[float | None, Range(0)] = None
    service_area_points: Annotated[float | None, Range(0)] = None
    information_points: Annotated[float | None, Range(0)] = None
    max_innovation_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_INNOVATION_POINTS
    max_bcr_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_BCR_POINTS
    max_service_area_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_SERVICE_AREA_POINTS
    max_information_points: Annotated[float, Range(0), ADVANCED] = ranking.MAX_INFORMATION_POINTS


@tool(
    title="Rank projects", group="Mitigation", writes=Writes(("gpkg", "xlsx", "csv", "geojson"), layers=("projects",))
)
def rank(
    projects: Layer,
    *,
    storms: StormOptions,
    reading: HazardReading,
    scoring: Scoring,
    threshold_mm: Annotated[float, Range(0), ADVANCED] = spia.ICE_EDGES_MM[0],
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    out: Destination,
) -> DataFrame:
    """Score projects as candidates for a loss avoidance study.

    The score is that of FEMA's Nebraska and Kansas study, out of 100: up to 30 points for the benefit-cost ratio in
    `bcr`, and your own `innovation_points` (15), `service_area_points` (40) and `information_points` (15). Given a
    storm, which here may be a list of declared counties, it also says which projects the storm reached and ranks those
    among themselves. The catalogue's `fema-project-list` is an example.

    Args:
        projects: The projects: lines, polygons, points or a plain table.
        threshold_mm: The least radial ice with which a storm counts as reaching a project. 2.54 mm is 0.10 in.
        input_crs: The coordinate system of projects that state none.

    Returns:
        The projects, in their own order, with `score` and `rank`.
    """
    from icegis.analysis.mitigation.projects import Projects
    from icegis.analysis.mitigation.selection import rank_projects
    from icegis.analysis.mitigation.storm_ice import gives_storms, read_storms

    table = Projects.read(projects, input_crs)
    tests = read_storms(table, storms, reading, need_ice=False) if gives_storms(table, storms) else None
    return out.layers({"projects": WithInput(table.frame, rank_projects(table, tests, scoring, threshold_mm))})
