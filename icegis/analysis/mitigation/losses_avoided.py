"""Losses with and without each project in past storms, and the return on its cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal, wording
from icegis.analysis.mitigation import storm_ice
from icegis.analysis.mitigation.lines import LineProjects, read_lines, require_new_routes, state_effects
from icegis.analysis.mitigation.options import LineOptions
from icegis.analysis.mitigation.prices import Dollars, read_years
from icegis.analysis.mitigation.projects import Projects, measure_names
from icegis.analysis.mitigation.storm_ice import CREDITED, StormIce
from icegis.analysis.mitigation.tables import FinishedProjects
from icegis.io.formats import columns
from icegis.models.hazard_classes import reaches
from icegis.models.mitigation import measures
from icegis.models.mitigation.damage import Flags, Floats, Lines, damage, route_failure
from icegis.models.mitigation.method import GRADES, RESTORED_SHARES, Method
from icegis.models.outages import HOURS_PER_DAY
from icegis.units import MM_PER_INCH
from icegis.wording import ICE

Fields = dict[str, Any]

# Over several storms the ice and these fields take their highest value, the service ratio its lowest. The rest add up.
_HIGHEST = ("iced_share", "unknown_share", "p_pole", "mutual_aid_linemen", "out_share")
_ENDS = ("low", "high")
_LOSSES = ("physical_usd", "function_usd", "loss_usd", "with_loss_usd")


@dataclass(frozen=True)
class _Actual:
    """What each project is known to have lost with the project in place, over all its credited storms; else NaN."""

    physical_usd: Floats
    function_usd: Floats

    @property
    def complete(self) -> Flags:
        """Where nothing is left to the model."""
        return ~np.isnan(self.physical_usd)


def losses_avoided(
    projects: Projects, storms: Iterable[StormIce], options: LineOptions, method: Method, dollars: Dollars
) -> dict[str, pd.DataFrame]:
    """The fields of `projects`, the table `storms` if there are several, and `summary`."""
    plan = read_lines(projects, options, method, dollars)
    investment = dollars.costs(projects.frame, projects.costs())
    completed = projects.completed()
    actual = _read_actual(projects, plan.lines, dollars)
    without, with_project = _both_cases(projects, plan, actual, method)

    def follow(storm: StormIce) -> tuple[Any, Fields]:
        status = storm.status(storm.peak() > 0, completed)
        return status, _one_storm(storm, without, with_project, status == CREDITED, method)

    labels, outcomes, at_ends, has_range = [], [], [], False
    for storm in storms:
        labels.append((storm.name, storm.date))
        outcomes.append(follow(storm))
        at_ends.append([outcomes[-1] if end is storm else follow(end) for end in storm.ends()])
        has_range |= bool(storm.range_mm)
    statuses, stacked = _stacked(outcomes, actual)
    credited = np.array(statuses) == CREDITED
    if has_range:
        stacked |= _range_fields(stacked, [_stacked(end, actual)[1] for end in zip(*at_ends, strict=True)])

    totals = {name: _over_storms(name, values) for name, values in stacked.items()}
    status = storm_ice.overall_status(statuses)
    avoided = {name: np.where(status == storm_ice.UNKNOWN, np.nan, totals.pop(name)) for name in _avoided(stacked)}
    cost = np.where(investment > 0, investment, np.nan)
    fields = projects.unrepeated({"name": projects.names}) | {
        "status": status,
        **avoided,
        "investment_usd": investment,
        **{_roi_name(name): values / cost for name, values in avoided.items()},
        "dollar_year": dollars.year_field(len(projects)),
        "storms_credited": credited.sum(axis=0),
        "above_table": totals["ice_max_mm"] > method.table_ice_mm[-1] * (1 + 1e-6),
    }
    fields |= projects.inputs_used(plan.input_fields()) | _case_fields(plan, without, with_project, actual) | totals
    layers = {"projects": pd.DataFrame(fields)}
    if len(labels) > 1:
        layers["storms"] = _storm_table(projects, labels, statuses, stacked)
    layers["summary"] = _summary(fields, len(labels), dollars)
    _warn(projects, fields, method)
    _report(projects, fields, layers["summary"].astype(float).iloc[0], dollars)
    return layers


def _stacked(outcomes: Sequence[tuple[Any, Fields]], actual: _Actual) -> tuple[list[Any], Fields]:
    """Each storm's statuses, and every field with a row for each storm."""
    statuses, by_storm = map(list, zip(*outcomes, strict=True))
    stacked = {name: np.array([fields[name] for fields in by_storm]) for name in by_storm[0]}
    _settle_losses(stacked, np.array(statuses) == CREDITED, np.array(statuses) == storm_ice.UNKNOWN, actual)
    return statuses, stacked


def _range_fields(central: Fields, ends: list[Fields]) -> Fields:
    """The ice and the losses avoided at the two ends. Mutual aid and actual damage can put them in any order."""
    journal.assume(
        "ice_range",
        "The range of the losses avoided has the low ice everywhere at once, then the high ice. That is wider than a "
        "90% range of the total, and it leaves out the error of the damage model.",
    )
    avoided = [each["avoided_usd"] for each in (central, *ends)]
    ice = {f"ice_{name}_mm": end["ice_max_mm"] for name, end in zip(_ENDS, ends, strict=True)}
    return ice | {"avoided_low_usd": np.fmin.reduce(avoided), "avoided_high_usd": np.fmax.reduce(avoided)}


def _avoided(fields: Fields) -> list[str]:
    return [name for name in ("avoided_usd", *(f"avoided_{end}_usd" for end in _ENDS)) if name in fields]


def _roi_name(avoided: str) -> str:
    return avoided.replace("avoided", "roi").removesuffix("_usd")


def _read_actual(projects: Projects, lines: Lines, dollars: Dollars) -> _Actual:
    frame = projects.frame
    stated = columns.numbers(frame, FinishedProjects.actual_damage_usd, default=None)
    years = read_years(frame, FinishedProjects.damage_year)
    physical = dollars.convert(stated, years, "the actual damage", "Add a column damage_year.")
    hours = columns.numbers(frame, FinishedProjects.actual_outage_h, default=None)
    if (damage_alone := (stated > 0) & np.isnan(hours)).any():
        journal.warn(
            "damage_is_whole_loss",
            f"{projects.listed(damage_alone)}: the actual damage is taken as the whole loss.",
            advice="If it is repairs alone, give the average customer's hours without power in actual_outage_h.",
        )
    hours = np.where(np.isnan(hours) & ~np.isnan(stated), 0.0, hours)
    return _Actual(physical, hours / HOURS_PER_DAY * lines.population * lines.person_day_usd)


def _both_cases(projects: Projects, plan: LineProjects, actual: _Actual, method: Method) -> tuple[Lines, Lines]:
    modelled = ~actual.complete
    require_new_routes(projects, plan, modelled)
    if (guessed := plan.unnamed & modelled).any():
        journal.warn(
            "measure_guessed",
            f"{projects.listed(guessed)}: neither the actual damage nor a measure is given, so the project is taken "
            "as an upgrade and its damage is modelled.",
            advice="Give --measure or, if it came through unharmed, set actual_damage_usd to 0.",
        )
    # As in the study, dead-ends earn no credit for the share of the line that they leave unprotected.
    partial = actual.complete & (measure_names(plan.built) == measures.DEAD_ENDS)
    state_effects([name for name, built in plan.built.items() if (built & (modelled | partial)).any()])
    counted = plan.lines.poles * np.where(partial, plan.design.dead_end_share, 1.0)
    return replace(plan.lines, poles=counted), measures.with_measures(plan.lines, plan.design, plan.built, method)


def _one_storm(storm: StormIce, without: Lines, with_project: Lines, credited: Flags, method: Method) -> Fields:
    """Every step, without the project and with it. A project that is not credited changes nothing."""
    iced_share = storm.if_known(storm.share_where(storm.value > method.iced_above_mm))
    before, after = (_chain(storm, iced_share, lines, method) for lines in (without, with_project))
    ice = {
        "ice_mean_mm": storm.mean(),
        "ice_max_mm": storm.peak(),
        "iced_share": iced_share,
        "unknown_share": 1 - storm.known_share,
    }
    return ice | before | {f"with_{name}": np.where(credited, after[name], before[name]) for name in after}


def _chain(storm: StormIce, iced_share: Floats, lines: Lines, method: Method) -> Fields:
    p_pole = storm.if_known(route_failure(storm.value, storm.row, storm.share, lines, method))
    steps = damage(p_pole, iced_share, lines, method)
    fields: Fields = {}
    for name, values in vars(steps).items():
        fields[name] = values
        if name == "restore_days":
            for restored, times in zip(RESTORED_SHARES, method.curve_table.T, strict=True):
                fields[f"restore_{restored * 100:.0f}_days"] = values * times[lines.curve]
    return fields | {"loss_usd": steps.loss_usd}


def _settle_losses(stacked: Fields, credited: Flags, unknown: Flags, actual: _Actual) -> None:
    """Put actual losses in place of modelled ones, shared among storms as the losses without the project are."""
    weight = np.where(credited, np.nan_to_num(stacked["loss_usd"]) + 1e-9, 0.0)
    share = weight / np.where(credited.any(axis=0), weight.sum(axis=0), 1.0)
    for name, values in stacked.items():
        if name.startswith("with_"):
            values[actual.complete & (credited | (not name.endswith("_usd")))] = np.nan
    for name, total in (("with_physical_usd", actual.physical_usd), ("with_function_usd", actual.function_usd)):
        stacked[name] = np.where(credited & ~np.isnan(total), share * total, stacked[name])
    stacked["with_loss_usd"] = stacked["with_physical_usd"] + stacked["with_function_usd"]
    uncredited = np.where(unknown, np.nan, 0.0)
    stacked["avoided_usd"] = np.where(credited, stacked["loss_usd"] - stacked["with_loss_usd"], uncredited)


def _over_storms(name: str, values: Floats) -> Floats:
    step = name.removeprefix("with_")
    if step in _HIGHEST or step.endswith("_mm"):
        return np.fmax.reduce(values, axis=0)
    if step == "service_ratio":
        return np.fmin.reduce(values, axis=0)
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nansum(values, axis=0))


def _case_fields(plan: LineProjects, without: Lines, with_project: Lines, actual: _Actual) -> Fields:
    basis = np.array(["modelled", "partly actual", "actual"], dtype=object)
    nothing: Any = None
    return {
        "poles_counted": without.poles,
        "usd_per_pole": without.pole_cost_usd,
        "usd_per_person_day": without.person_day_usd,
        "with_basis": basis[actual.complete.astype(int) + ~np.isnan(actual.function_usd)],
        "with_measure": np.where(actual.complete & plan.unnamed, nothing, measure_names(plan.built)),
        "with_grade": np.where(actual.complete, nothing, np.array(GRADES, dtype=object)[with_project.grade]),
        "with_tree_level": np.where(actual.complete, np.nan, with_project.tree_level),
    }


def _storm_table(projects: Projects, labels: list[Any], statuses: list[Any], stacked: Fields) -> pd.DataFrame:
    names, dates = zip(*labels, strict=True)
    days = np.array(dates).T.ravel()
    table = {
        "project_row": np.repeat(np.arange(len(projects)) + 1, len(labels)),
        "name": np.repeat(projects.names, len(labels)),
        "storm": np.tile(np.array(names, dtype=object), len(projects)),
        "storm_date": pd.Series(days.astype(str), dtype=object).mask(np.isnat(days)),
        "status": np.array(statuses).T.ravel(),
    }
    return pd.DataFrame(table | {name: values.T.ravel() for name, values in stacked.items()})


def _summary(fields: Fields, storms: int, dollars: Dollars) -> pd.DataFrame:
    credited = fields["status"] == CREDITED
    known = ~np.isnan(fields["avoided_usd"])
    priced = known & ~np.isnan(fields["investment_usd"])

    def roi(which: Flags, avoided: str = "avoided_usd") -> float:
        spent = fields["investment_usd"][which].sum()
        return fields[avoided][which].sum() / spent if spent else np.nan

    row = {"projects": len(known), "projects_credited": credited.sum(), "projects_unknown": (~known).sum()}
    summed = (*_LOSSES, *_avoided(fields))
    row |= {"storms": storms} | {name: pd.Series(fields[name][known]).sum(min_count=1) for name in summed}
    row["investment_usd"] = pd.Series(fields["investment_usd"][priced]).sum(min_count=1)
    row |= {_roi_name(name): roi(priced, name) for name in _avoided(fields)} | {"roi_credited": roi(priced & credited)}
    return pd.DataFrame([row]).assign(dollar_year=dollars.year_field(1))


def _warn(projects: Projects, fields: Fields, method: Method) -> None:
    status = fields["status"]
    problems = {
        "finished_later": (status == storm_ice.FINISHED_LATER, "finished after the storm, so not credited."),
        "outside_storm": (status == storm_ice.OUTSIDE, "outside the storm, so not credited."),
        "ice_unknown": (
            status == storm_ice.UNKNOWN,
            "the ice is unknown, so the losses avoided are unknown and are in no total.",
        ),
        "ice_partly_unknown": (
            (status == CREDITED) & (fields["unknown_share"] > 0),
            "the ice is unknown on part of the route or in some storms. Only the known part is credited.",
        ),
        "above_table": (
            fields["above_table"],
            f"ice is above the failure table's last row, {ICE.text(method.table_ice_mm[-1])}. The chance of failure is "
            "held there, so losses are understated.",
        ),
        "light_ice": (
            (fields["avoided_usd"] > 0) & ~reaches(fields["ice_max_mm"], method.iced_above_in * MM_PER_INCH),
            f"the ice is under {ICE.text(method.iced_above_mm)}, which seldom harms a line. These losses come only "
            "from drawing the failure table down to zero, and may not be real.",
        ),
        "negative_avoided": (
            fields["avoided_usd"] < 0,
            "the loss with the project is above the modelled loss without it, so the losses avoided are negative.",
        ),
        "no_cost": (~(fields["investment_usd"] > 0), "no cost is given, so there is no return on investment."),
    }
    for code, (which, problem) in problems.items():
        if which.any():
            journal.warn(code, f"{projects.listed(which)}: {problem}")


def _report(projects: Projects, fields: Fields, summary: pd.Series, dollars: Dollars) -> None:
    count, storms = int(summary["projects_credited"]), int(summary["storms"])
    when = "the storm" if storms == 1 else f"{storms:,} storms"
    spread = ""
    if "avoided_high_usd" in summary:
        low, high = wording.dollars(summary["avoided_low_usd"]), wording.dollars(summary["avoided_high_usd"])
        spread = f" Within the range of the estimated ice, the losses avoided run from {low} to {high}."
    if not count:
        journal.finding(f"No project can be credited with avoiding a loss in {when}.{spread}")
        return
    who = "The project" if len(projects) == 1 else f"{count:,} of {len(projects):,} projects"
    who = f"The {count:,} projects" if 1 < count == len(projects) else who
    text = (
        f"{who} avoided an estimated {wording.dollars(summary['avoided_usd'])} of losses in {when} ({dollars.words})."
    )
    if not np.isnan(summary["roi"]):
        text += f" The return on {wording.dollars(summary['investment_usd'])} invested is {summary['roi']:.2f}."
    journal.finding(text + spread)
    if count > 1:
        best = int(np.nanargmax(np.where(fields["status"] == CREDITED, fields["avoided_usd"], np.nan)))
        journal.finding(
            f"{projects.names[best]} avoided the most, {wording.dollars(fields['avoided_usd'][best])}, under up to "
            f"{ICE.text(fields['ice_max_mm'][best])} of radial ice."
        )
