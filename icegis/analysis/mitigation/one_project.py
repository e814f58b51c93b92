"""Appraises the project of a form as a one-row table of proposals, then tries other values of its inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation import intervals
from icegis.analysis.mitigation.appraisal import Terms, appraise_projects
from icegis.analysis.mitigation.appraisal_options import Finance, RecordOptions, Uncertainty
from icegis.analysis.mitigation.form import ProjectForm
from icegis.analysis.mitigation.lines import LineProjects, read_lines
from icegis.analysis.mitigation.measures import TITLES
from icegis.analysis.mitigation.options import flag
from icegis.analysis.mitigation.past_outages import read_record
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.project_climate import sample_climate
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.recorded_losses import LOSSES
from icegis.analysis.mitigation.tables import Proposals
from icegis.analysis.mitigation.valuation import OUTAGE_HOURS, OUTAGE_RATE, STORM_RATE
from icegis.errors import InputError
from icegis.io.climate.options import OBSERVED, OWN_RATE, HazardOptions
from icegis.io.formats import columns, matching
from icegis.io.places.points import Place, read_place
from icegis.models import outages
from icegis.models.mitigation.expectation import LIFE_YEARS, annuity_factor
from icegis.models.mitigation.method import MAX_TREE_LEVEL, Method
from icegis.wording import how_often, number

LOW_DISCOUNT_PERCENT = 3.1
"""FEMA's rate in 2023 and 2024, which we have second-hand."""
SHORT_FUEL_DAYS = 3.0

_KINDS = {"all-or-nothing": "transmission", "non-redundant": "distribution"}
_WHAT_IF_FIELDS = ("field", "input", "as_used", "case_a", "bcr_a", "case_b", "bcr_b")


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
        what_ifs = _what_ifs(form, cells, row, layers["sensitivity"], terms)
        observed_bcr = _in_the_observed_climate(projects, terms)
    _warn_of_decisive_defaults(what_ifs, row["bcr"])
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
    climate = terms.climate
    if climate.climate is not None or climate.switches != [OWN_RATE] or terms.record:
        return None
    observed = replace(terms, climate=replace(climate, climate=OBSERVED))
    return appraise_projects(projects, observed)["projects"]["bcr"].item()


@dataclass(frozen=True)
class _Trial:
    """Other values of one input.

    Attributes:
        words: What the input is.
        field: Its name on the form.
        as_used: Its value in the appraisal, in words.
        cases: The other values, by their words.
    """

    words: str
    field: str
    as_used: str
    cases: dict[str, Any]


def _trials(form: ProjectForm, row: pd.Series) -> list[_Trial]:
    """The life, the crews, and what the user left to a default."""
    life = form.life_years or LIFE_YEARS
    shorter = max(life / 2, 1)
    trials = [_Trial("Life", "life_years", f"{life:g} years", {f"{shorter:g} years": shorter})]
    if form.is_line:
        crews = {number(count): count for count in (row["linemen"] * 2, row["linemen"] / 2) if count >= 1}
        trials.append(_Trial("Linemen", "linemen", number(row["linemen"]), crews))
        if form.tree_level is None:
            cases: dict[str, Any] = {"1 to 4 spans a mile": 1, "11 to 20 spans a mile": MAX_TREE_LEVEL}
            trials.append(_Trial("Trees near the line", "tree_level", "none", cases))
        if form.grade is None and form.design.new_grade not in ("N", "C"):
            trials.append(_Trial("Grade today", "grade", "N", {"C": "C"}))
        if form.restoration is None:
            cases = {kind: curve for curve, kind in _KINDS.items() if curve != row["restoration"]}
            trials.append(_Trial("Kind of line", "restoration", _KINDS[row["restoration"]], cases))
        return trials
    if form.backup_days is None and row["with_backup_days"] > 1:
        trials.append(_Trial("Backup power today", "backup_days", "none", {"1 day": 1}))
    if form.new_backup_days is None and row["backup_days"] < SHORT_FUEL_DAYS:
        short = {f"{SHORT_FUEL_DAYS:g} days": SHORT_FUEL_DAYS}
        trials.append(_Trial("Fuel for the new backup", "new_backup_days", "refuelled", short))
    return trials


def _what_ifs(
    form: ProjectForm, cells: dict[str, Any], row: pd.Series, sensitivity: pd.DataFrame, terms: Terms
) -> pd.DataFrame:
    """The ratio under each uncertain input and each trial. `field` names an input that was left to a default."""
    lines = [_uncertain(form, row, each) for each in sensitivity.to_dict("records")]
    trials = _trials(form, row)
    tried = _table([cells | {trial.field: value} for trial in trials for value in trial.cases.values()])
    record = terms.record and terms.record.for_copies(len(tried))
    ratios = iter(appraise_projects(tried, replace(terms, record=record))["projects"]["bcr"])
    for trial in trials:
        is_default = getattr(form, trial.field) is None and trial.field != "life_years"
        cases = [part for words in trial.cases for part in (words, next(ratios))]
        lines.append([trial.field if is_default else None, trial.words, trial.as_used, *cases])
    if (discount := terms.finance.discount_percent) > LOW_DISCOUNT_PERCENT:
        annuity = annuity_factor(LOW_DISCOUNT_PERCENT, form.life_years or LIFE_YEARS)
        ratio = row["annual_benefit_usd"] * annuity / (row["investment_usd"] + row["yearly_upkeep_usd"] * annuity)
        lines.append([None, "Discount rate", f"{discount:g}%", f"{LOW_DISCOUNT_PERCENT:g}%", ratio])
    if not (form.is_line or record):
        share = outages.RECORDED.share_out
        lines.append([None, "Storms that cut its power", f"{share:.0%}", "all of them", row["bcr"] / share])

    table = pd.DataFrame([dict(zip(_WHAT_IF_FIELDS, line, strict=False)) for line in lines])
    table.insert(3, "assumed", table["field"].notna())
    ends = table[["bcr_a", "bcr_b"]].assign(central=row["bcr"]).abs()
    swing = ends.max(axis=1) / ends.min(axis=1).clip(lower=1e-9)
    return table.loc[swing.sort_values(ascending=False, kind="stable").index].reset_index(drop=True)


def _uncertain(form: ProjectForm, row: pd.Series, moved: Mapping[Any, Any]) -> list[Any]:
    """A row of `benefit-cost`'s sensitivity, with the input's values in words."""
    ratios, percent = (moved["bcr_if_lower"], moved["bcr_if_higher"]), moved["range_percent"]
    factors = (1, *(ratio / (moved["bcr"] or 1) for ratio in ratios))
    name, words = moved["input"].capitalize(), ["as estimated", f"{percent:g}% less", f"{percent:g}% more"]
    if moved["input"] == STORM_RATE:
        rate = row["storm_rate_per_year"] if form.is_line else row["t3"] + row["t4"] + row["t5"]
        name = "Ice storms" if form.is_line else "Damaging ice storms"
        words = [how_often(rate * factor) for factor in factors]
    elif moved["input"] == OUTAGE_RATE:
        words = ["as recorded", *(f"{number(factor, 2)} times as many" for factor in factors[1:])]
    elif moved["input"] == OUTAGE_HOURS:
        hours = outages.RECORDED.mean_h
        name, words = "Mean outage in a storm", [f"{hours * factor:.0f} hours" for factor in factors]
    return [None, name, words[0], words[1], ratios[0], words[2], ratios[1]]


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


def _warn_of_decisive_defaults(what_ifs: pd.DataFrame, bcr: float) -> None:
    """Name the inputs that were not given, and whose other likely values fall on the other side of break-even."""
    said: dict[str, str] = {}
    for each in what_ifs[what_ifs["assumed"]].to_dict("records"):
        for case, ratio in ((each["case_a"], each["bcr_a"]), (each["case_b"], each["bcr_b"])):
            if not np.isnan(ratio) and (ratio >= 1) != (bcr >= 1):
                said.setdefault(
                    each["field"], f"{each['input'].lower()} ({ratio:.2f} if {case}, not {each['as_used']})"
                )
    if said:
        journal.warn(
            "decisive_defaults",
            f"Whether the ratio is above 1 depends on values that were assumed: {'; '.join(said.values())}.",
            advice=f"Give {', '.join(map(flag, said))}.",
            severity="major",
        )
