"""Expected yearly losses of power lines as they are and under each measure, and what each measure costs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from icegis import journal, wording
from icegis.analysis.mitigation.appraisal_options import Uncertainty
from icegis.analysis.mitigation.candidates import Candidates, amounts, first_known
from icegis.analysis.mitigation.lines import LineProjects, read_lines, require_new_routes, state_effects
from icegis.analysis.mitigation.measures import LINE_MEASURES, LineMeasure, UnitPrices
from icegis.analysis.mitigation.options import LineOptions
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.project_climate import Samples, sample_climate
from icegis.analysis.mitigation.projects import Projects, measure_names
from icegis.analysis.mitigation.tables import Proposals
from icegis.io.climate.options import HazardOptions
from icegis.models import outages
from icegis.models.mitigation.damage import Flags, Floats, Indices, Lines, poles_along
from icegis.models.mitigation.expectation import storm_loss
from icegis.models.mitigation.measures import with_measures
from icegis.models.mitigation.method import GRADES, Method
from icegis.models.storm_statistics import Thickness
from icegis.units import KM_PER_MILE

Costs = tuple[Floats, Floats]
"""Investment and yearly upkeep for each project."""

OFTEN_ABOVE_TABLE = 0.01
"""A climate in which this share of the storms passes the failure table's last row earns a warning."""
FAR_ABOVE_COUNTY = 2.0
"""A line that causes this many times the outage of the whole grid around it earns a warning."""
_LIKE_ICE_DECIMALS = 2


@dataclass(frozen=True)
class _Storms:
    """The storms that reach the lines: one row for each kind of ice on each line, with its storms a year there."""

    row: Indices
    per_year: Floats
    ice: Thickness
    known: Flags

    @classmethod
    def of(cls, samples: Samples) -> _Storms:
        """Merge the stretches of a line that have like ice, as most do."""
        rate = samples.climate.storms_per_year * samples.share
        row, ice, rate = samples.row[rate > 0], samples.climate.ice[rate > 0], rate[rate > 0]
        keys = [row, *(np.nan_to_num(each).round(_LIKE_ICE_DECIMALS) for each in vars(ice).values())]
        kind = pd.Series(rate).groupby(keys, sort=False).ngroup().to_numpy()
        first = np.unique(kind, return_index=True)[1]
        return cls(
            row[first], np.bincount(kind, rate).astype(float), ice[first], ~np.isnan(samples.mean(samples.share))
        )


def line_candidates(
    projects: Projects,
    options: LineOptions,
    method: Method,
    dollars: Dollars,
    unit_prices: UnitPrices,
    hazard: HazardOptions,
    uncertainty: Uncertainty,
    *,
    alternatives: bool = True,
) -> Candidates:
    """Each line's own proposal and, with `alternatives`, each other measure that would change it."""
    plan = read_lines(projects, options, method, dollars)
    stated = dollars.costs(projects.frame, projects.costs()), amounts(projects, dollars, Proposals.upkeep_usd)
    proposes = ~plan.unnamed | ~np.isnan(stated[0])
    require_new_routes(projects, plan)
    costs = {
        name: _costs(projects, plan, measure, unit_prices, dollars, method)
        for name, measure in LINE_MEASURES.items()
        if alternatives or plan.built[name].any()
    }
    own_costs = _proposal_costs(projects, plan, costs, stated, proposes)

    samples = sample_climate(projects, hazard, for_lines=True)
    storms = _Storms.of(samples)
    _warn_of_heavy_ice(projects, storms, method)
    margin = uncertainty.ice_range_percent / 100
    scales = (1.0, 1 - margin, 1 + margin)
    poles, person_days = _yearly_harm(plan.lines, np.ones(len(projects), bool), storms, scales, method)
    physical, function = poles * plan.lines.pole_cost_usd, person_days * plan.lines.person_day_usd

    def rows(measure: object, built: dict[str, Flags], wanted: Flags, cost: Costs, proposed: Flags) -> pd.DataFrame:
        after = with_measures(plan.lines, plan.design, built, method)
        with_poles, with_person_days = _yearly_harm(after, wanted, storms, scales, method)
        loss = with_poles * after.pole_cost_usd + with_person_days * after.person_day_usd
        benefit = physical + function - loss
        table = {"project": np.arange(len(projects)), "measure": measure, "proposed": proposed}
        table |= {"with_grade": np.array(GRADES, dtype=object)[after.grade], "with_tree_level": after.tree_level}
        table |= {"with_annual_loss_usd": loss[0], "milder_usd": benefit[1], "harsher_usd": benefit[2]}
        repairs_left = _share(with_poles[0], poles[0])
        outage_left = first_known(_share(with_person_days[0], person_days[0]), repairs_left)
        table |= {"repairs_left": repairs_left, "outage_left": outage_left}
        return pd.DataFrame(table | {"investment_usd": cost[0], "yearly_upkeep_usd": np.nan_to_num(cost[1])})[wanted]

    own_names = measure_names(plan.built)
    tables = [rows(own_names, plan.built, proposes, own_costs, proposes)]
    for name in costs:
        wanted = _would_change(plan, name, method) & ~(proposes & (own_names == name))
        tables.append(rows(name, {name: wanted}, wanted, costs[name], ~proposes))
    table = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    state_effects("+".join(table["measure"].unique()).split("+"))

    ice = samples.climate.ice
    sites = plan.input_fields() | samples.labels() | samples.rate_range()
    sites |= {"storm_rate_per_year": samples.mean(samples.climate.storms_per_year)}
    sites |= {"storm_mean_mm": samples.mean(ice.mean_mm), "storm_p75_mm": samples.mean(ice.quantile(0.75))}
    sites |= {"usd_per_pole": plan.lines.pole_cost_usd, "usd_per_person_day": plan.lines.person_day_usd}
    sites |= {"annual_physical_usd": physical[0], "annual_function_usd": function[0]}
    sites |= _outage_hours(plan.lines, function[0], samples)
    return Candidates(pd.DataFrame(sites | {"annual_loss_usd": physical[0] + function[0]}), table)


def _yearly_harm(
    lines: Lines, wanted: Flags, storms: _Storms, ice_scales: tuple[float, ...], method: Method
) -> tuple[Floats, Floats]:
    """Failed poles and person-days out in an average year, for each scale of the ice (row) and line (column)."""
    lines = replace(lines, pole_cost_usd=np.ones(len(lines)), person_day_usd=np.ones(len(lines)))
    parts = wanted[storms.row]
    row, rate = storms.row[parts], storms.per_year[parts]
    per_storm = storm_loss(storms.ice[parts], lines[row], method, np.array(ice_scales)[:, None])
    known = np.where(storms.known, 1.0, np.nan)
    poles, days = (np.array([np.bincount(row, rate * each, len(lines)) for each in harm]) for harm in per_storm)
    return poles * known, days * known


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)


def _outage_hours(lines: Lines, function_usd: Floats, samples: Samples) -> dict[str, Floats]:
    """The yearly hours out that a line's loss implies for each person, and those that `profile` gives its area."""
    return {
        "annual_outage_h": _share(function_usd, lines.population * lines.person_day_usd) * outages.HOURS_PER_DAY,
        "county_outage_h": outages.outage_hours(samples.mean(samples.climate.levels.sum(axis=1))),
    }


def warn_of_long_outages(projects: Projects, sites: pd.DataFrame, modelled: Flags) -> None:
    """Point out the `modelled` lines that cut their people off for far longer than the whole grid does."""
    hours, county = sites["annual_outage_h"].to_numpy(), sites["county_outage_h"].to_numpy()
    times = np.where(modelled, _share(hours, county), np.nan)
    if (far_above := times > FAR_ABOVE_COUNTY).any():
        worst = np.nanargmax(times)
        journal.warn(
            "outage_above_county",
            f"{projects.listed(far_above)}: in the model, ice on this line alone cuts its people off for "
            f"{'up to ' if far_above.sum() > 1 else ''}{times[worst]:.1f} times as long as the county's "
            f"average customer ({wording.number(hours[worst], 2)} hours a year against "
            f"{wording.number(county[worst], 2)}). A reviewer will want the line's own outages as evidence.",
            advice="Check --linemen, --restoration and --tree-level, or give past outages as --outages.",
            severity="major",
        )


def _would_change(plan: LineProjects, name: str, method: Method) -> Flags:
    before = plan.lines
    after = with_measures(before, plan.design, {name: True}, method)
    changed = [values != vars(after)[part] for part, values in vars(before).items() if part != "repair_factor"]
    return np.any([*changed, after.repair_factor < before.repair_factor], axis=0) & ~np.isnan(after.poles)


def _costs(
    projects: Projects, plan: LineProjects, measure: LineMeasure, prices: UnitPrices, dollars: Dollars, method: Method
) -> Costs:
    """A measure's costs from its own columns, or else from a price a mile."""
    investment, upkeep = amounts(projects, dollars, measure.cost), amounts(projects, dollars, measure.upkeep)
    miles = plan.length_km / KM_PER_MILE
    if measure.new_route:
        miles = plan.design.route_poles / poles_along(1.0, plan.lines.urban, method)

    by_length = np.full(len(projects), np.nan)
    if (per_mile := measure.per_mile(prices)) is not None:
        by_length = dollars.costs(projects.frame, miles * per_mile)
    elif measure.fema_per_mile and np.isnan(investment).any():
        (price, year), name = measure.fema_per_mile, measure.name
        average = f"{wording.dollars(price)} a mile in {year} dollars"
        journal.assume(f"{name}_cost", f"Where no cost is given for {name}, it is FEMA's average, {average}.")
        by_length = miles * price * dollars.factor(year, f"FEMA's cost of {name}")
    if measure.recurs:
        upkeep = first_known(upkeep, by_length)
        return first_known(investment, upkeep * 0), upkeep
    return first_known(investment, by_length), upkeep


def _proposal_costs(
    projects: Projects, plan: LineProjects, costs: dict[str, Costs], stated: Costs, proposes: Flags
) -> Costs:
    """The costs of each project's own measure or measures: as stated, or else the sum of their parts."""
    if (guessed := plan.unnamed & proposes).any():
        text = f"{projects.listed(guessed)}: the cost has no measure beside it, so it is taken as an upgrade."
        journal.warn("measure_guessed", text, advice="Give --measure, or a column measure.")
    investment = np.sum([np.where(plan.built[name], cost[0], 0.0) for name, cost in costs.items()], axis=0)
    upkeep = np.nansum([plan.built[name] * cost[1] for name, cost in costs.items()], axis=0)
    recurring = [name for name in costs if LINE_MEASURES[name].recurs]
    upkeep_alone = np.isin(measure_names(plan.built), recurring)
    investment = first_known(stated[0], investment, np.where(upkeep_alone, stated[1] * 0, np.nan))
    upkeep = first_known(stated[1], upkeep)

    for name in recurring:
        first, yearly = np.where(plan.built[name], (investment, upkeep), costs[name])
        if (once := (first > 0) & ~(yearly > 0)).any():
            journal.warn(
                "trimming_paid_once",
                f"{projects.listed(once)}: {name} is paid for once but credited for the whole life, though it must be "
                "done again.",
                advice="Give its yearly upkeep, or a short --life-years.",
                severity="major",
            )
    return investment, upkeep


def _warn_of_heavy_ice(projects: Projects, storms: _Storms, method: Method) -> None:
    last_mm = method.table_ice_mm[-1]
    heavy = storms.row[storms.ice.survival(last_mm) > OFTEN_ABOVE_TABLE]
    if heavy.size:
        journal.warn(
            "above_table",
            f"{projects.listed(np.isin(np.arange(len(projects)), heavy))}: over 1% of storms pass the failure table's "
            f"last row, {wording.ICE.text(last_mm)}. The chance of failure is held there, so losses are understated.",
        )
