"""Work out one project's benefit-cost ratio from a short form, and write a two-page memo."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from icegis.analysis.mitigation.appraisal_options import RecordOptions, Uncertainty
from icegis.analysis.mitigation.form import ProjectForm
from icegis.analysis.mitigation.result_tables import AppraisedProject, Intervals, WhatIfs
from icegis.io.climate.options import HazardOptions
from icegis.kinds import ADVANCED
from icegis.models.mitigation.method import Method
from icegis.tools.framework import Destination, WithInput, Writes, tool

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_TABLES = {"project": AppraisedProject, "intervals": Intervals, "sensitivity": WhatIfs}


@tool(
    title="Appraise one project",
    group="Mitigation",
    writes=Writes(("docx", "html", "gpkg", "xlsx"), layers=tuple(_TABLES), tables=_TABLES, optional=True),
)
def appraise(
    *,
    project: ProjectForm,
    record: RecordOptions,
    climate: Annotated[HazardOptions, ADVANCED],
    uncertainty: Annotated[Uncertainty, ADVANCED],
    method: Annotated[Method, ADVANCED],
    out: Destination,
) -> GeoDataFrame:
    """Work out one project's benefit-cost ratio from a short form, and write a two-page memo.

    The memo gives the ratio and its range, the cost at which the project breaks even, what moves the ratio most, every
    value with its source, and the table of recurrence intervals to type into FEMA's BCA Toolkit. The method is that of
    `icegis benefit-cost`, and counts only ice storms. With your own past outages, of any cause, the ratio and that
    table come from them, and the model's ratio stands beside it. `icegis template appraise` writes a table for them.

    A measure on a power line needs the people served and the length. Backup power needs the equipment's life, and
    either the people served with the service that they rely on, or the facility's daily income.

    Returns:
        The project with its ratio, and `intervals` and `sensitivity` in its `layers`.
    """
    from icegis.analysis.mitigation import memo
    from icegis.analysis.mitigation.one_project import appraise_one
    from icegis.caveats import Caveat

    appraisal = appraise_one(project, record, climate, uncertainty, method)
    memo.state_findings(appraisal)
    document = memo.memo(appraisal, [Caveat.from_dict(each) for each in out.record()["caveats"]])
    row = WithInput(appraisal.projects.frame, appraisal.fields)
    return out.document(document, {"project": row, "intervals": appraisal.intervals, "sensitivity": appraisal.what_ifs})
