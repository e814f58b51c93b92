"""Weigh the cost of mitigation against the losses that it can be expected to prevent."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from icegis.analysis.facilities.options import FacilityOptions
from icegis.analysis.mitigation.appraisal_options import BackupOptions, Finance, RecordOptions, Uncertainty, Valuation
from icegis.analysis.mitigation.measures import TITLES, MeasureName, UnitPrices
from icegis.analysis.mitigation.options import DollarOptions, LineOptions
from icegis.analysis.mitigation.result_tables import Appraised, Measures, PortfolioTotals, ReplayedOutages, Sensitivity
from icegis.analysis.mitigation.tables import Proposals
from icegis.io.climate.options import HazardOptions
from icegis.kinds import ADVANCED, Crs, Label, Layer
from icegis.models.mitigation.method import Method
from icegis.tools.framework import Destination, WithInput, Writes, tool

if TYPE_CHECKING:
    from pandas import DataFrame

_TABLES = {
    "projects": Appraised,
    "measures": Measures,
    "sensitivity": Sensitivity,
    "summary": PortfolioTotals,
    "outages": ReplayedOutages,
}


@tool(
    title="Benefit-cost of measures",
    group="Mitigation",
    writes=Writes(("gpkg", "xlsx", "csv", "geojson"), layers=tuple(_TABLES), tables=_TABLES),
)
def benefit_cost(
    projects: Annotated[Layer, Proposals],
    *,
    measure: Annotated[MeasureName | None, Label("What is proposed", TITLES)] = None,
    finance: Finance,
    record: Annotated[RecordOptions, ADVANCED],
    climate: HazardOptions,
    valuation: Annotated[Valuation | None, ADVANCED] = None,
    lines: Annotated[LineOptions, ADVANCED],
    dollars: DollarOptions,
    unit_prices: Annotated[UnitPrices, ADVANCED],
    backup: Annotated[BackupOptions, ADVANCED],
    facility: Annotated[FacilityOptions, ADVANCED],
    uncertainty: Annotated[Uncertainty, ADVANCED],
    method: Annotated[Method, ADVANCED],
    input_crs: Annotated[Crs | None, ADVANCED] = None,
    out: Destination,
) -> DataFrame:
    """Weigh the cost of mitigation against the losses that it can be expected to prevent.

    From the ice climate of each site it gives the expected yearly loss of a line as it is and with a higher grade, tree
    trimming, dead-ends, burial, a new route or a second feed; then each measure's present value, its benefit-cost ratio
    with a range, and the best set for a budget. Rows with `backup_days` or `daily_income` are facilities, and are
    appraised for backup power, by their income and by the `population` that relies on their `service`. They need a
    `life_years`. For one project and a memo, use `icegis appraise`.

    A line needs `population` and either `poles`, `length_mi` or a route. Give `measure` and `cost_usd` to appraise one
    proposal, or costs such as `upgrade_cost_usd` and `dead_ends_cost_usd` to compare several. A measure with no cost
    still gets its benefit, which is the most that is worth spending on it. The catalogue has a `project-template`.

    With a table of your own past outages, a project that has some is appraised from them, and `model_bcr` is the
    model's ratio. Its column `project` names each outage's project.

    Args:
        projects: The lines or facilities: a layer, or a table with coordinates, `county_fips` or `state`.
        measure: The measure proposed, where a project has no `measure`.
        valuation: `current` values a person-day as FEMA does today, takes a facility's outages from county records,
            restores a line by its kind and takes undated costs as today's. `published` follows FEMA's 2008 study and
            the RAMCAP paper. By default it is `current`, except with the paper's climate or your own storm rate or ice
            statistics.
        input_crs: The coordinate system of projects that state none.

    Returns:
        The projects, each with its best measure, and in its `layers` `measures`, `sensitivity`, `summary` and, with
        past outages, `outages`.
    """
    from icegis.analysis.mitigation.appraisal import Terms, appraise_projects, state_findings
    from icegis.analysis.mitigation.past_outages import read_record
    from icegis.analysis.mitigation.projects import Projects

    table = Projects.read(projects, Proposals, input_crs, measure)
    past = read_record(record, table)
    terms = Terms(climate, valuation, finance, lines, dollars, unit_prices, backup, facility, uncertainty, method, past)
    layers = appraise_projects(table, terms)
    state_findings(table, layers)
    return out.layers({**layers, "projects": WithInput(table.frame, layers["projects"])})
