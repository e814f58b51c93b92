"""Expected yearly losses of power lines as they are and under each measure, and what each measure costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation.appraisal_options import Uncertainty, UnitPrices
from icegis.analysis.mitigation.candidates import Candidates, amounts, first_known
from icegis.analysis.mitigation.lines import LineProjects, read_lines, require_new_routes, state_effects
from icegis.analysis.mitigation.options import LineOptions
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.project_climate import Samples, sample_climate
from icegis.analysis.mitigation.projects import Projects, measure_names
from icegis.analysis.mitigation.tables import Proposals
from icegis.io.climate.options import HazardOptions
from icegis.models.mitigation import measures
from icegis.models.mitigation.damage import Flags, Floats, Indices, Lines, poles_along
from icegis.models.mitigation.dollars import BURIAL_USD_PER_MILE, BURIAL_YEAR
from icegis.models.mitigation.expectation import storm_loss
from icegis.models.mitigation.method import GRADES, Method
from icegis.models.storm_statistics import Thickness
from icegis.units import KM_PER_MILE
from icegis.wording import ICE

Costs = tuple[Floats, Floats]
"""Investment and yearly upkeep for each project."""

OFTEN_ABOVE_TABLE = 0.01
"""A climate in which this share of the storms passes the failure table's last row earns a warning."""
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
    require_new_routes(projects, plan.design, plan.built[measures.REROUTE])
    names = [name for name in measures.LINE_MEASURES if alternatives or plan.built[name].any()]
    costs = {
        name: _costs(projects, plan, name, unit_prices, dollars, method)
        for name in dict.fromkeys((*names, measures.TREE_TRIMMING))
    }
    own_costs = _proposal_costs(projects, plan, costs, stated, proposes)

    samples = sample_climate(projects, hazard, for_lines=True)
    storms = _Storms.of(samples)
    _warn_of_heavy_ice(projects, storms, method)
    margin = uncertainty.ice_range_percent / 100
    scales = (1.0, 1 - margin, 1 + margin)
    physical, function = _yearly_losses(plan.lines, np.ones(len(projects), bool), storms, scales, method)

    def rows(measure: object, built: dict[str, Flags], wanted: Flags, cost: Costs, proposed: Flags) -> pd.DataFrame:
        after = measures.with_measures(plan.lines, plan.design, built, method)
        loss = np.add(*_yearly_losses(after, wanted, storms, scales, method))
        benefit = physical + function - loss
        table = {"project": np.arange(len(projects)), "measure": measure, "proposed": proposed}
        table |= {"with_grade": np.array(GRADES, dtype=object)[after.grade], "with_tree_level": after.tree_level}
        table |= {"with_annual_loss_usd": loss[0], "milder_usd": benefit[1], "harsher_usd": benefit[2]}
        return pd.DataFrame(table | {"investment_usd": cost[0], "yearly_upkeep_usd": np.nan_to_num(cost[1])})[wanted]

    own_names = measure_names(plan.built)
    tables = [rows(own_names, plan.built, proposes, own_costs, proposes)]
    for name in names:
        wanted = _would_change(plan, name, method) & ~(proposes & (own_names == name))
        tables.append(rows(name, {name: wanted}, wanted, costs[name], ~proposes))
    table = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
    in_use = "+".join(table["measure"].unique()).split("+")
    state_effects([name for name in measures.LINE_MEASURES if name in in_use], options)

    ice = samples.climate.ice
    sites = plan.input_fields() | samples.labels() | samples.rate_range()
    sites |= {"storm_rate_per_year": samples.mean(samples.climate.storms_per_year)}
    sites |= {"storm_mean_mm": samples.mean(ice.mean_mm), "storm_p75_mm": samples.mean(ice.quantile(0.75))}
    sites |= {"usd_per_pole": plan.lines.pole_cost_usd, "usd_per_person_day": plan.lines.person_day_usd}
    sites |= {"annual_physical_usd": physical[0], "annual_function_usd": function[0]}
    return Candidates(pd.DataFrame(sites | {"annual_loss_usd": physical[0] + function[0]}), table)


def _yearly_losses(
    lines: Lines, wanted: Flags, storms: _Storms, ice_scales: tuple[float, ...], method: Method
) -> tuple[Floats, Floats]:
    """Physical damage and loss of function in an average year, for each scale of the ice (row) and line (column)."""
    parts = wanted[storms.row]
    row, rate = storms.row[parts], storms.per_year[parts]
    per_storm = storm_loss(storms.ice[parts], lines[row], method, np.array(ice_scales)[:, None])
    known = np.where(storms.known, 1.0, np.nan)
    physical, function = (np.array([np.bincount(row, rate * each, len(lines)) for each in loss]) for loss in per_storm)
    return physical * known, function * known


def _would_change(plan: LineProjects, name: str, method: Method) -> Flags:
    before = plan.lines
    after = measures.with_measures(before, plan.design, {name: True}, method)
    changed = [getattr(before, part) != getattr(after, part) for part in ("grade", "tree_level", "curve", "poles")]
    return np.any([*changed, after.failure_share < before.failure_share], axis=0) & ~np.isnan(after.poles)


def _costs(
    projects: Projects, plan: LineProjects, name: str, prices: UnitPrices, dollars: Dollars, method: Method
) -> Costs:
    """A measure's costs from its own columns, or else from a price a mile."""
    stem = name.replace("-", "_")
    investment = amounts(projects, dollars, getattr(Proposals, f"{stem}_cost_usd"))
    upkeep = amounts(projects, dollars, getattr(Proposals, f"{stem}_upkeep_usd"))
    miles = plan.length_km / KM_PER_MILE
    if name == measures.REROUTE:
        miles = plan.design.route_poles / poles_along(1.0, plan.lines.urban, method)

    if name == measures.TREE_TRIMMING:
        if prices.trimming_usd_per_mile_year:
            upkeep = first_known(upkeep, dollars.costs(projects.frame, miles * prices.trimming_usd_per_mile_year))
        return first_known(investment, upkeep * 0), upkeep
    if per_mile := getattr(prices, f"{stem}_usd_per_mile"):
        return first_known(investment, dollars.costs(projects.frame, miles * per_mile)), upkeep
    if name == measures.BURIAL and np.isnan(investment).any():
        return first_known(investment, miles * _usual_burial_price(dollars)), upkeep
    return investment, upkeep


def _usual_burial_price(dollars: Dollars) -> float:
    price = f"${BURIAL_USD_PER_MILE:,.0f} a mile in {BURIAL_YEAR} dollars"
    journal.assume("burial_cost", f"Where no cost is given for burial, it is FEMA's average, {price}.")
    return BURIAL_USD_PER_MILE * dollars.factor(BURIAL_YEAR, "FEMA's cost of burial")


def _proposal_costs(
    projects: Projects, plan: LineProjects, costs: dict[str, Costs], stated: Costs, proposes: Flags
) -> Costs:
    """The costs of each project's own measure or measures: as stated, or else the sum of their parts."""
    if (guessed := plan.unnamed & proposes).any():
        text = f"{projects.listed(guessed)}: the cost has no measure beside it, so it is taken as an upgrade."
        journal.warn("measure_guessed", text, advice="Give --measure, or a column measure.")
    investment = np.sum([np.where(plan.built[name], cost[0], 0.0) for name, cost in costs.items()], axis=0)
    upkeep = np.nansum([plan.built[name] * cost[1] for name, cost in costs.items()], axis=0)
    only_trimming = measure_names(plan.built) == measures.TREE_TRIMMING
    investment = first_known(stated[0], investment, np.where(only_trimming, stated[1] * 0, np.nan))
    upkeep = first_known(stated[1], upkeep)

    trimming, trimming_upkeep = costs[measures.TREE_TRIMMING]
    trims = plan.built[measures.TREE_TRIMMING]
    if (once := np.where(trims, (investment > 0) & (upkeep == 0), (trimming > 0) & ~(trimming_upkeep > 0))).any():
        journal.warn(
            "trimming_paid_once",
            f"{projects.listed(once)}: trimming is paid for once but credited for the whole life, though trees grow "
            "back.",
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
            f"last row, {ICE.text(last_mm)}. The chance of failure is held there, so losses are understated.",
        )
