"""Appraises the project of a form as a one-row table of proposals, then tries other values of its inputs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.climate.given_rates import RATE_FAR_OFF
from icegis.analysis.mitigation import intervals
from icegis.analysis.mitigation.appraisal import Terms, appraise_projects
from icegis.analysis.mitigation.appraisal_options import Finance, RecordOptions, Uncertainty
from icegis.analysis.mitigation.form import ProjectForm
from icegis.analysis.mitigation.lines import LineProjects, read_lines
from icegis.analysis.mitigation.measures import TITLES
from icegis.analysis.mitigation.past_outages import read_record
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.project_climate import sample_climate
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.recorded_losses import LOSSES
from icegis.analysis.mitigation.tables import Proposals
from icegis.analysis.mitigation.what_ifs import try_others, warn_of_decisive_defaults
from icegis.errors import InputError
from icegis.io.climate.options import OBSERVED, OWN_RATE, HazardOptions
from icegis.io.formats import columns, matching
from icegis.io.places.points import Place, read_place
from icegis.models.mitigation.expectation import LIFE_YEARS
from icegis.models.mitigation.method import Method
from icegis.wording import number


@dataclass(frozen=True)
class Appraisal:
    """All that the memo reports.

    Attributes:
        form: What the user gave.
        place: Where the project is.
        terms: The constants and options used.
        projects: The one-row table.
        plan: The line and its design, if the project is on one.
        fields: Our fields for that row.
        intervals: The losses by recurrence interval.
        what_ifs: The ratio with one input changed at a time.
        observed_bcr: The modelled ratio in the observed climate, where a storm rate alone brought in the paper's.
    """

    form: ProjectForm
    place: Place
    terms: Terms
    projects: Projects
    plan: LineProjects | None
    fields: pd.DataFrame
    intervals: pd.DataFrame
    what_ifs: pd.DataFrame
    observed_bcr: float | None

    @property
    def row(self) -> pd.Series:
        """The inputs and the results together."""
        return _row(self.projects, self.fields)

    @property
    def life_years(self) -> float:
        """How long the measure is credited."""
        return self.form.life_years or LIFE_YEARS

    @property
    def discount_percent(self) -> float:
        """The discount rate used."""
        return self.terms.finance.discount_percent


def _row(projects: Projects, fields: pd.DataFrame) -> pd.Series:
    return pd.Series({**projects.frame.iloc[0], **fields.iloc[0]})


def appraise_one(
    form: ProjectForm, past: RecordOptions, climate: HazardOptions, uncertainty: Uncertainty, method: Method
) -> Appraisal:
    """Run `benefit-cost` on the form's project."""
    place = read_place(form.at)
    cells: dict[str, Any] = {"name": form.name or TITLES[form.measure], "place": place.description}
    cells |= form.cells() | {"lon": place.lon, "lat": place.lat}
    projects = _table([cells])
    finance = Finance() if form.discount_percent is None else Finance(discount_percent=form.discount_percent)
    record = read_record(past, projects)
    terms = Terms(
        climate, "current", finance, uncertainty=uncertainty, method=method, record=record, alternatives=False
    )
    layers = appraise_projects(projects, terms)
    row = _row(projects, layers["projects"])
    if record and np.isnan(row["bcr"]):
        raise InputError(
            "The model has no ice loss here, so the share of --outages that the project would prevent is unknown. "
            "Give a --storm-rate above 0."
        )
    with journal.muted():
        plan = _plan(projects, terms) if form.is_line else None
        if record:
            events = layers["outages"][["recurrence_years", "date", *LOSSES]][::-1].reset_index(drop=True)
        elif plan:
            events = intervals.of_a_line(plan, sample_climate(projects, climate, for_lines=True).climate, method)
        else:
            events = intervals.of_a_facility(form, row)
        ratios_with = partial(_ratios_with, cells, terms)
        what_ifs = try_others(form, row, layers["sensitivity"], finance.discount_percent, ratios_with)
    observed_bcr = _in_the_observed_climate(projects, terms)
    warn_of_decisive_defaults(what_ifs, row["bcr"])
    if form.is_line and form.linemen is None and not record:
        _warn_of_assumed_crews(row)
    what_ifs = what_ifs.drop(columns="field")
    return Appraisal(form, place, terms, projects, plan, layers["projects"], events, what_ifs, observed_bcr)


def _table(rows: list[dict[str, Any]]) -> Projects:
    with matching.accounting([], None):  # --columns is for the user's own tables
        return Projects.read(columns.from_source(pd.DataFrame(rows), "The project"), Proposals)


def _plan(projects: Projects, terms: Terms) -> LineProjects:
    return read_lines(projects, terms.lines, terms.method, Dollars.settle(projects.frame, terms.dollars, current=True))


def _in_the_observed_climate(projects: Projects, terms: Terms) -> float | None:
    """The ratio with the storm rate alone changed. The observed climate also judges that rate, unlike the paper's."""
    climate = terms.climate
    if climate.climate is not None or climate.switches != [OWN_RATE] or terms.record:
        return None
    observed = replace(terms, climate=replace(climate, climate=OBSERVED))
    with journal.muted() as said:
        bcr = appraise_projects(projects, observed)["projects"]["bcr"].item()
    for caveat in said.caveats:
        if caveat.code == RATE_FAR_OFF:
            journal.declare(caveat)
    return bcr


def _ratios_with(cells: dict[str, Any], terms: Terms, changes: list[dict[str, Any]]) -> pd.Series:
    """The project's ratio with each change to its cells."""
    tried = _table([cells | change for change in changes])
    record = terms.record and terms.record.for_copies(len(tried))
    return appraise_projects(tried, replace(terms, record=record))["projects"]["bcr"]


def _warn_of_assumed_crews(row: pd.Series) -> None:
    """The usual crews grow with the people served, past all that a short line could put to work."""
    if row["linemen"] > row["poles"]:
        journal.warn(
            "crews_too_large",
            f"The linemen were assumed from the people served: {number(row['linemen'])} of them for "
            f"{number(row['poles'])} poles. So many could not work on this line, so the outages and the ratio run low.",
            advice="Give --linemen.",
            severity="major",
        )
