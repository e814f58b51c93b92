"""Estimate the losses that finished power-line projects avoided in past storms."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from icegis.analysis.mitigation.measures import LINE_TITLES, LineMeasureName
from icegis.analysis.mitigation.options import DollarOptions, LineOptions, StormOptions
from icegis.analysis.mitigation.result_tables import AvoidedTotals, LossesAvoided, LossesByStorm
from icegis.analysis.mitigation.tables import FinishedProjects
from icegis.io.hazards.options import HazardReading
from icegis.kinds import ADVANCED, Crs, Label, Layer
from icegis.models.mitigation.method import Method
from icegis.tools.framework import Destination, WithInput, Writes, tool

if TYPE_CHECKING:
    from pandas import DataFrame


@tool(
    title="Losses avoided by projects",
    group="Mitigation",
    writes=Writes(
        ("gpkg", "xlsx", "csv", "geojson"),
        layers=("projects", "storms", "summary"),
        tables={"projects": LossesAvoided, "storms": LossesByStorm, "summary": AvoidedTotals},
    ),
)
def loss_avoidance(
    projects: Annotated[Layer, FinishedProjects],
    *,
    storms: StormOptions,
    reading: Annotated[HazardReading, ADVANCED],
    measure: Annotated[LineMeasureName | None, Label("What was built", LINE_TITLES)] = None,
    lines: LineOptions,
    dollars: Annotated[DollarOptions, ADVANCED],
    method: Annotated[Method, ADVANCED],
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    out: Destination,
) -> DataFrame:
    """Estimate the losses that finished power-line projects avoided in past storms.

    It follows FEMA's loss avoidance study of Nebraska and Kansas, from ice to failed poles, repair hours, days without
    power and dollars, with and without each project. Every step is a field of the result. Under a field that was
    interpolated from reports, the losses avoided come with a range.

    Each project needs `population` and either `poles`, `length_mi` or a route drawn as a line. Add `cost_usd` and
    `cost_year` for the return on investment, `completed` to check it against the storm's date, and `actual_damage_usd`
    if you know what the finished project suffered; otherwise that is modelled from `measure`. The catalogue has a
    `project-template` to fill in and `sample-projects` to try.

    Args:
        projects: The projects: lines, polygons, points or a plain table.
        measure: What was built, where a project has no `measure`.
        input_crs: The coordinate system of projects that state none.

    Returns:
        The projects with their losses, with `summary` and, for several storms, `storms` in its `layers`.
    """
    from icegis.analysis.mitigation.losses_avoided import losses_avoided
    from icegis.analysis.mitigation.prices import Dollars
    from icegis.analysis.mitigation.projects import Projects
    from icegis.analysis.mitigation.storm_ice import read_storms

    table = Projects.read(projects, FinishedProjects, input_crs, measure)
    prices = Dollars.settle(table.frame, dollars)
    layers = losses_avoided(table, read_storms(table, storms, reading), lines, method, prices)
    return out.layers({**layers, "projects": WithInput(table.frame, layers["projects"])})
