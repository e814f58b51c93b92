"""Appraises a table of proposals: the measures on each project, the set to fund, and what to tell the user."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal, wording
from icegis.analysis.facilities.options import FacilityOptions
from icegis.analysis.mitigation import recorded_losses, rounding, valuation
from icegis.analysis.mitigation.appraisal_options import BackupOptions, Finance, Uncertainty, Valuation
from icegis.analysis.mitigation.backup_power import are_facilities, backup_candidates
from icegis.analysis.mitigation.candidates import Candidates
from icegis.analysis.mitigation.line_measures import line_candidates, warn_of_long_outages
from icegis.analysis.mitigation.measures import UnitPrices
from icegis.analysis.mitigation.options import DollarOptions, LineOptions
from icegis.analysis.mitigation.past_outages import OutageRecord
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.result_tables import LineInputs
from icegis.analysis.mitigation.tables import Proposals
from icegis.errors import InputError
from icegis.io.climate import regions
from icegis.io.climate.options import HazardOptions
from icegis.io.climate.own import read_own
from icegis.models.mitigation import portfolio
from icegis.models.mitigation.damage import Flags
from icegis.models.mitigation.method import STUDY, Method
from icegis.phrases import some_of

_LEADING = ["measure", "selected", "bcr", "bcr_low", "bcr_high", "benefit_usd", "total_cost_usd", "net_benefit_usd"]
_INPUTS = [*(each.name for each in LineInputs.results()), "backup_days"]


@dataclass(frozen=True)
class Terms:
    """Everything that an appraisal takes besides the projects. `alternatives` are measures that none proposes."""

    climate: HazardOptions
    valuation: Valuation | None = None
    finance: Finance = field(default_factory=Finance)
    lines: LineOptions = field(default_factory=LineOptions)
    dollars: DollarOptions = field(default_factory=DollarOptions)
    unit_prices: UnitPrices = field(default_factory=UnitPrices)
    backup: BackupOptions = field(default_factory=BackupOptions)
    facility: FacilityOptions = field(default_factory=FacilityOptions)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    method: Method = STUDY
    record: OutageRecord | None = None
    alternatives: bool = True


def appraise_projects(projects: Projects, terms: Terms) -> dict[str, pd.DataFrame]:
    """The fields of `projects`, and the tables `measures`, `sensitivity`, `summary` and, with a record, `outages`."""
    facilities, current = are_facilities(projects), _is_current(projects, terms)
    dollars = Dollars.settle(projects.frame, terms.dollars, for_lines=not facilities.all(), current=current)
    record = terms.record
    modelled = ~record.covers(len(projects)) if record else np.ones(len(projects), bool)
    groups = _candidates(projects, facilities, modelled, terms, dollars)
    sites = pd.concat([group.sites for group in groups]).sort_index()
    table = pd.concat([group.measures for group in groups], ignore_index=True)
    table = table.sort_values("project", kind="stable", ignore_index=True)
    annuity = valuation.annuities(projects, facilities, terms.finance, current)[table["project"]]
    table = valuation.with_site_losses(table, sites, terms.uncertainty)
    valuation.declare_range(table, terms.uncertainty, current)
    table = valuation.valued(table, annuity, terms.finance, terms.uncertainty, current)
    if not facilities.all():
        warn_of_long_outages(projects, sites, modelled)
    if record:
        problem = "the project has past outages but no measure to appraise. Give one, with its cost."
        projects.refuse(~modelled & ~sites.index.isin(table["project"]), Proposals.measure, problem)
        events = recorded_losses.replay(record, sites, table, dollars)
        table = recorded_losses.measures_on_record(table, events, record.years)
        table = valuation.valued(table, annuity, terms.finance, terms.uncertainty, current)
    table["selected"] = _select(table, terms.finance)
    best = _best_measures(table)
    _warn_of_missing_costs(projects, best)
    outages = {}
    if record:
        events = events[events.index.isin(best.index)]
        sites = recorded_losses.sites_on_record(sites, events, record.years)
        recorded_losses.declare(record, projects, facilities, events)
        outages["outages"] = _outage_table(projects, events, dollars)

    shown, sites = (each.drop(columns=valuation.WORKING, errors="ignore") for each in (table, sites))
    shown = shown[[*_LEADING, *shown.columns.drop(_LEADING)]]
    return {
        "projects": _project_fields(projects, sites, shown.loc[best.index], dollars),
        "measures": _measure_table(projects, sites, shown, dollars),
        "sensitivity": valuation.sensitivity(best, terms.uncertainty, current),
        "summary": _summary(sites, table, terms.finance, dollars),
        **outages,
    }


def _is_current(projects: Projects, terms: Terms) -> bool:
    """Whether losses take today's values. Unless the user chooses, the paper's climate keeps the published ones."""
    if terms.record:
        if terms.valuation == "published":
            raise InputError("--outages takes today's values, not the published ones. Leave --valuation out.")
        return True
    if terms.valuation is not None:
        return terms.valuation == "current"
    climate = terms.climate
    all_own = climate.climate is None and read_own(projects.frame).notna().any(axis=1).all()
    if not (climate.is_paper or all_own):
        return True
    advice = "To change the climate alone, add --valuation current. If you mean both, give --valuation published."
    if climate.climate is None and not climate.paper_only:
        advice = f"To change only the storm rate or ice that you gave, add --climate observed. {advice}"
    journal.warn(
        "published_valuation",
        "The valuation changed with the climate, to that of the published studies: a person-day is worth about half as "
        "much again as FEMA's present value, a line is restored as in transmission, and a facility's outages are the "
        "RAMCAP paper's. The ratio can differ severalfold from a new project's.",
        advice=advice,
        severity="major",
    )
    return False


def _candidates(
    projects: Projects, facilities: Flags, modelled: Flags, terms: Terms, dollars: Dollars
) -> list[Candidates]:
    groups = []
    if not facilities.all():
        choices = terms.lines, terms.method, dollars, terms.unit_prices, terms.climate, terms.uncertainty
        found = line_candidates(projects.only(~facilities), *choices, alternatives=terms.alternatives)
        groups.append(found.among(~facilities))
    if facilities.any():
        sites, people = projects.only(facilities), terms.lines.population
        needed = bool(modelled[facilities].any())
        found = backup_candidates(
            sites, terms.backup, terms.facility, dollars, terms.climate, people, need_climate=needed
        )
        groups.append(found.among(facilities))
    return groups


def _select(table: pd.DataFrame, finance: Finance) -> Any:
    gain = table["net_benefit_usd"].where(table["proposed"] & table["bcr"].notna()).to_numpy()
    budget = np.inf if finance.budget_usd is None else finance.budget_usd
    choice = portfolio.choose(
        table["project"].to_numpy(), table["investment_usd"].to_numpy(), gain, budget, finance.search_seconds
    )
    if choice.shortfall_usd:
        journal.warn(
            "search_stopped",
            f"The search stopped after {finance.search_seconds:g} s. No other set can have a net benefit more than "
            f"{wording.dollars(choice.shortfall_usd)} above this one's.",
            advice="Raise --search-seconds to look for one.",
        )
    return choice.chosen


def _best_measures(table: pd.DataFrame) -> pd.DataFrame:
    """For each project: the measure selected, else the one of most net benefit, else the one of most benefit."""
    ranked = table[table["proposed"]].assign(net=lambda rows: rows["net_benefit_usd"].where(rows["bcr"].notna()))
    ranked = ranked.sort_values(["selected", "net", "annual_benefit_usd"], ascending=False, kind="stable")
    return ranked.drop_duplicates("project").drop(columns="net").sort_index()


def _warn_of_missing_costs(projects: Projects, best: pd.DataFrame) -> None:
    unpriced = best["project"][~(best["investment_usd"] + best["yearly_upkeep_usd"] > 0)]
    if len(unpriced):
        journal.warn(
            "no_cost",
            f"{projects.listed(np.isin(np.arange(len(projects)), unpriced))}: no cost is given, so there is no ratio. "
            "The benefit is the most that is worth spending.",
        )


def _project_fields(projects: Projects, sites: pd.DataFrame, best: pd.DataFrame, dollars: Dollars) -> pd.DataFrame:
    ours = best.set_index("project").reindex(sites.index).drop(columns=["proposed", "annual_loss_usd"])
    ours = ours.rename(columns={"measure": "best_measure"}).assign(selected=ours["selected"].eq(True))
    fields = projects.unrepeated({"name": projects.names}) | dict(sites[["annual_loss_usd", "basis"]].items())
    fields |= dict(ours.items()) | {"dollar_year": dollars.year_field(len(sites))}
    fields |= projects.inputs_used({name: sites[name] for name in _INPUTS if name in sites})
    return pd.DataFrame(fields | {name: values for name, values in sites.items() if name not in _INPUTS})


def _measure_table(projects: Projects, sites: pd.DataFrame, shown: pd.DataFrame, dollars: Dollars) -> pd.DataFrame:
    position = shown["project"].to_numpy()
    labels = pd.DataFrame({"project_row": position + 1, "name": projects.names[position]})
    table = pd.concat([labels, shown.drop(columns="project")], axis="columns")
    return table.assign(basis=sites["basis"].to_numpy()[position], dollar_year=dollars.year_field(len(table)))


def _outage_table(projects: Projects, events: pd.DataFrame, dollars: Dollars) -> pd.DataFrame:
    events = events.sort_values("project", kind="stable", ignore_index=True)
    position = events["project"].to_numpy()
    labels = {"project_row": position + 1, "name": projects.names[position], "date": events["date"]}
    table = pd.DataFrame(labels).join(events[["recurrence_years", *recorded_losses.LOSSES]])
    return table.assign(dollar_year=dollars.year_field(len(table)))


def _summary(sites: pd.DataFrame, table: pd.DataFrame, finance: Finance, dollars: Dollars) -> pd.DataFrame:
    chosen = table[table["selected"]]
    sums = chosen[["investment_usd", "total_cost_usd", "annual_benefit_usd", "benefit_usd", "net_benefit_usd"]].sum()
    cost = sums["total_cost_usd"] or np.nan
    row = {
        "projects": len(sites),
        "projects_unknown": int(sites["annual_loss_usd"].isna().sum()),
        "projects_borrowed": int((sites["basis"] == regions.BORROWED).sum()),
        "projects_selected": len(chosen),
        "annual_loss_usd": sites["annual_loss_usd"].sum(min_count=1),
        "budget_usd": np.nan if finance.budget_usd is None else finance.budget_usd,
        **sums,
        "bcr": sums["benefit_usd"] / cost,
        "bcr_low": (chosen["bcr_low"] * chosen["total_cost_usd"]).sum() / cost,
        "bcr_high": (chosen["bcr_high"] * chosen["total_cost_usd"]).sum() / cost,
    }
    return pd.DataFrame([row]).assign(dollar_year=dollars.year_field(1))


def state_findings(projects: Projects, layers: dict[str, pd.DataFrame]) -> None:
    """Say what the appraisal found."""
    best, summary = layers["projects"], layers["summary"].astype(float).iloc[0]
    if not (known := len(best) - int(summary["projects_unknown"])):
        return
    where = "the project's site" if len(best) == 1 else f"{known:,} project sites"
    cause = "outages" if "outages" in layers else "ice storms"
    loss = wording.dollars(summary["annual_loss_usd"])
    year = "dollars of no stated year" if pd.isna(summary["dollar_year"]) else f"{summary['dollar_year']:.0f} dollars"
    journal.finding(f"Without mitigation, {cause} are expected to cost {loss} a year at {where} ({year}).")

    within = "" if pd.isna(summary["budget_usd"]) else f" within the budget of {wording.dollars(summary['budget_usd'])}"
    if count := int(summary["projects_selected"]):
        cost, benefit = wording.dollars(summary["investment_usd"]), wording.dollars(summary["benefit_usd"])
        journal.finding(
            f"The best choice{within} funds {count:,} of {len(best):,} projects for {cost}. "
            f"Its benefits are worth {benefit} today, a benefit-cost ratio of {_ratio(summary)}."
        )
    priced = best["bcr"].notna().any()
    if priced and layers["measures"]["investment_usd"].isna().any():
        journal.note("For measures with no cost, benefit_usd in `measures` is the most that is worth spending.")
    if priced and not count:
        journal.finding(f"No proposed measure{within} has benefits above its costs.")
    if priced and (len(best) > 1 or not count):
        top = best.loc[best["bcr"].idxmax()]
        journal.finding(f"The highest ratio is {_ratio(top)}, for {projects.names[top.name]} ({top['best_measure']}).")
    if "outages" in layers and len(both := best[best["past_outages"] > 0].dropna(subset=["bcr", "model_bcr"])):
        pairs = (
            f"{projects.names[position]} {rounding.ratio(row['bcr'])} against {rounding.ratio(row['model_bcr'])}"
            for position, row in both.to_dict("index").items()
        )
        journal.finding(f"Ratios from past outages, against the model of ice alone: {some_of(pairs, separator='; ')}.")


def _ratio(row: pd.Series) -> str:
    bcr, low, high = map(rounding.ratio, row[["bcr", "bcr_low", "bcr_high"]])
    return f"{bcr} (from {low} to {high} under the uncertain inputs)"
