"""Appraises the project of a form as a one-row table of proposals, then tries other values of its inputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation.appraisal import Terms, appraise_projects
from icegis.analysis.mitigation.appraisal_options import Finance, Uncertainty
from icegis.analysis.mitigation.form import ProjectForm
from icegis.analysis.mitigation.lines import LineProjects, read_lines
from icegis.analysis.mitigation.measures import TITLES
from icegis.analysis.mitigation.options import flag
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.project_climate import sample_climate
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.tables import Proposals
from icegis.analysis.mitigation.valuation import STORM_RATE
from icegis.io.climate.options import HazardOptions
from icegis.io.formats import columns
from icegis.io.places.points import Place, read_place
from icegis.models import outages
from icegis.models.mitigation.damage import Floats, uniform_damage
from icegis.models.mitigation.expectation import LIFE_YEARS, annuity_factor
from icegis.models.mitigation.measures import with_measures
from icegis.models.mitigation.method import MAX_TREE_LEVEL, Method
from icegis.wording import how_often, number

RECURRENCE_YEARS = np.array([1.0, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000])
INTERVAL_ROWS = 7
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
    """

    form: ProjectForm
    place: Place
    terms: Terms
    projects: Projects
    plan: LineProjects | None
    fields: pd.DataFrame
    intervals: pd.DataFrame
    what_ifs: pd.DataFrame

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


def appraise_one(form: ProjectForm, climate: HazardOptions, uncertainty: Uncertainty, method: Method) -> Appraisal:
    """Run `benefit-cost` on the form's project."""
    place = read_place(form.at)
    cells: dict[str, Any] = {"name": form.name or TITLES[form.measure], "place": place.description}
    cells |= form.cells() | {"lon": place.lon, "lat": place.lat}
    finance = Finance() if form.discount_percent is None else Finance(discount_percent=form.discount_percent)
    terms = Terms(climate, "current", finance, uncertainty=uncertainty, method=method, alternatives=False)
    projects = _table([cells])
    layers = appraise_projects(projects, terms)
    row = _row(projects, layers["projects"])
    with journal.muted():
        plan = _plan(projects, terms) if form.is_line else None
        intervals = _line_intervals(projects, plan, terms) if plan else _facility_intervals(form, row)
        what_ifs = _what_ifs(form, cells, row, layers["sensitivity"], terms)
    _warn_of_decisive_defaults(what_ifs, row["bcr"])
    if form.is_line and form.linemen is None:
        _warn_of_assumed_crews(row)
    what_ifs = what_ifs.drop(columns="field")
    intervals = intervals[intervals["outage_days"] + intervals["damage_usd"] > 0].head(INTERVAL_ROWS)
    return Appraisal(form, place, terms, projects, plan, layers["projects"], intervals.reset_index(drop=True), what_ifs)


def _table(rows: list[dict[str, Any]]) -> Projects:
    return Projects.read(columns.from_source(pd.DataFrame(rows), "The project"), Proposals)


def _plan(projects: Projects, terms: Terms) -> LineProjects:
    return read_lines(projects, terms.lines, terms.method, Dollars.settle(projects.frame, terms.dollars, current=True))


def _line_intervals(projects: Projects, plan: LineProjects, terms: Terms) -> pd.DataFrame:
    climate = sample_climate(projects, terms.climate, for_lines=True).climate
    comes = RECURRENCE_YEARS * climate.storms_per_year >= 1
    ice_mm = np.where(comes, climate.return_level(RECURRENCE_YEARS), 0.0)
    table = {"recurrence_years": RECURRENCE_YEARS, "radial_ice_mm": ice_mm}
    for prefix, lines in (
        ("", plan.lines),
        ("with_", with_measures(plan.lines, plan.design, plan.built, terms.method)),
    ):
        loss = uniform_damage(ice_mm, lines, terms.method)
        table |= _losses(prefix, loss.outage_person_days / lines.population, loss.physical_usd, loss.function_usd)
    return pd.DataFrame(table)


def _facility_intervals(form: ProjectForm, row: pd.Series) -> pd.DataFrame:
    mains_days = outages.outage_days(row["t3"] + row["t4"] + row["t5"], RECURRENCE_YEARS)
    service_usd = np.nan_to_num((form.population or 0) * row["usd_per_person_day"])
    table = {"recurrence_years": RECURRENCE_YEARS}
    for prefix in ("", "with_"):
        dark_days = mains_days - row[f"{prefix}backup_days"]
        days = np.where(dark_days > 0, dark_days + (form.recovery_days or 0), 0.0)
        table |= _losses(prefix, days, days * (form.daily_income or 0), days * service_usd)
    return pd.DataFrame(table)


def _losses(prefix: str, days: Floats, damage_usd: Floats, service_usd: Floats) -> dict[str, Floats]:
    return {f"{prefix}outage_days": days, f"{prefix}damage_usd": damage_usd, f"{prefix}service_loss_usd": service_usd}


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
    ratios = iter(appraise_projects(tried, terms)["projects"]["bcr"])
    for trial in trials:
        is_default = getattr(form, trial.field) is None and trial.field != "life_years"
        cases = [part for words in trial.cases for part in (words, next(ratios))]
        lines.append([trial.field if is_default else None, trial.words, trial.as_used, *cases])
    if (discount := terms.finance.discount_percent) > LOW_DISCOUNT_PERCENT:
        annuity = annuity_factor(LOW_DISCOUNT_PERCENT, form.life_years or LIFE_YEARS)
        ratio = row["annual_benefit_usd"] * annuity / (row["investment_usd"] + row["yearly_upkeep_usd"] * annuity)
        lines.append([None, "Discount rate", f"{discount:g}%", f"{LOW_DISCOUNT_PERCENT:g}%", ratio])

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
    elif np.isnan(percent):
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
