"""Present values of measures, their benefit-cost ratios and the ranges of those."""

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation.appraisal_options import USUAL_RANGE_PERCENT, Finance, Uncertainty
from icegis.analysis.mitigation.options import changes
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.recorded_losses import RECORD
from icegis.analysis.mitigation.tables import Proposals
from icegis.io.formats import columns
from icegis.models.mitigation.damage import Flags, Floats
from icegis.models.mitigation.expectation import LIFE_YEARS, annuity_factor, joint_range, payback_years
from icegis.models.mitigation.measures import BACKUP_POWER
from icegis.phrases import listing

STORM_RATE, OUTAGE_RATE, OUTAGE_HOURS = "storms a year", "outages a year", "hours of outage"
WORKING = [
    *("milder_usd", "harsher_usd", "upper_usd", "rate_low", "rate_high", "own_range"),
    *("repairs_left", "outage_left", "income_usd", "recovery_days"),
]
"""Columns that the calculation needs and the user does not."""


def annuities(projects: Projects, facilities: Flags, finance: Finance, current: bool) -> Floats:
    """Each project's present value of a dollar a year. No source gives us a generator's life, so none is assumed."""
    life = columns.numbers(projects.frame, Proposals.life_years, default=finance.life_years)
    of_lines = (
        f", for {LIFE_YEARS:g} years on a line with no life of its own" if np.isnan(life[~facilities]).any() else ""
    )
    journal.assume(
        "discounting",
        f"Benefits and upkeep come at the end of each year and are discounted at {finance.discount_percent:g}%"
        f"{of_lines}.",
        advice="Check the rate and life that your grant program requires.",
    )
    if (unstated := facilities & np.isnan(life)).any():
        outcome = (
            "there is no ratio, only the yearly benefit and the life at which it would break even"
            if current
            else f"it is credited for {LIFE_YEARS:g} years, like a power line, which overstates the ratio"
        )
        journal.warn(
            "backup_life",
            f"{projects.listed(unstated)}: the life of the backup power is not given, so {outcome}.",
            advice="Give --life-years, or a column life_years, from the maker or your grant program.",
            severity="major",
        )
    return annuity_factor(finance.discount_percent, np.where(np.isnan(life) & ~(unstated & current), LIFE_YEARS, life))


def with_site_losses(table: pd.DataFrame, sites: pd.DataFrame, uncertainty: Uncertainty) -> pd.DataFrame:
    """The measures with their sites' yearly losses, and the factors at the ends of the storm rate's range."""
    at_site = sites.iloc[table["project"]]
    return table.assign(annual_loss_usd=at_site["annual_loss_usd"].to_numpy(), **_rate_range(at_site, uncertainty))


def valued(
    table: pd.DataFrame, annuity: Floats, finance: Finance, uncertainty: Uncertainty, current: bool
) -> pd.DataFrame:
    """The measures with their present values and ratios. `annuity` has a value for each."""
    yearly = table["annual_loss_usd"] - table["with_annual_loss_usd"]
    benefit, upkeep = yearly * annuity, table["yearly_upkeep_usd"] * annuity
    cost = table["investment_usd"] + upkeep.where(table["yearly_upkeep_usd"] > 0, 0.0)
    divisor = cost.where(cost > 0)
    table = table.assign(annual_benefit_usd=yearly)
    benefits, ratios = (_independent if current else _all_at_once)(table, uncertainty)
    benefits, ratios = benefits * annuity, ratios * annuity / divisor.to_numpy()
    table = table.assign(
        annuity_factor=annuity,
        benefit_usd=benefit,
        benefit_low_usd=benefits.min(axis=0),
        benefit_high_usd=benefits.max(axis=0),
        total_cost_usd=cost,
        net_benefit_usd=benefit - cost,
        bcr=benefit / divisor,
        bcr_low=ratios.min(axis=0),
        bcr_high=ratios.max(axis=0),
        break_even_cost_usd=(benefit - upkeep).clip(lower=0),
        break_even_years=payback_years(
            finance.discount_percent, table["investment_usd"], yearly - table["yearly_upkeep_usd"]
        ),
    )
    if "upper_usd" in table:
        table["benefit_upper_usd"] = table["upper_usd"] * annuity
        table["bcr_upper"] = table["benefit_upper_usd"] / divisor
    return table


def _rate_margin(uncertainty: Uncertainty) -> float:
    percent = uncertainty.storm_rate_range_percent
    return (USUAL_RANGE_PERCENT if percent is None else percent) / 100


def _rate_range(sites: pd.DataFrame, uncertainty: Uncertainty) -> dict[str, np.ndarray]:
    """The factors on the storm rate: the climate's own, unless it has none or the user gives a margin."""
    own = sites["rate_low"].notna().to_numpy() & (uncertainty.storm_rate_range_percent is None)
    margin = _rate_margin(uncertainty)
    low, high = np.where(own, sites["rate_low"], 1 - margin), np.where(own, sites["rate_high"], 1 + margin)
    return {"rate_low": low, "rate_high": high, "own_range": own}


def _all_at_once(table: pd.DataFrame, uncertainty: Uncertainty) -> tuple[Floats, Floats]:
    """Yearly benefits with every input at one end or the other; and the same over each end of the costs."""
    loss, price = uncertainty.loss_range_percent / 100, uncertainty.cost_range_percent / 100
    by_ice = table[["annual_benefit_usd", "milder_usd", "harsher_usd"]].to_numpy().T
    low, high = table["rate_low"].to_numpy() * (1 - loss), table["rate_high"].to_numpy() * (1 + loss)
    corners = np.concatenate([by_ice * low, by_ice * high])
    return corners, np.concatenate([corners / (1 + price), corners / (1 - price)])


def _independent(table: pd.DataFrame, uncertainty: Uncertainty) -> tuple[Floats, Floats]:
    """The same ends when the inputs err independently, and so seldom all the same way."""
    loss, price = uncertainty.loss_range_percent / 100, uncertainty.cost_range_percent / 100
    yearly = table["annual_benefit_usd"].to_numpy()
    divisor = np.where(yearly == 0, np.inf, yearly)
    milder, harsher = (np.maximum(table[end].to_numpy() / divisor, 0) for end in ("milder_usd", "harsher_usd"))
    ranges = [(table["rate_low"], table["rate_high"]), (milder, harsher), (1 - loss, 1 + loss)]
    with_costs = joint_range(*ranges, (1 / (1 + price), 1 / (1 - price)))
    return yearly * np.array(joint_range(*ranges)), yearly * np.array(with_costs)


def declare_range(table: pd.DataFrame, uncertainty: Uncertainty, current: bool) -> None:
    """State how the range of the modelled ratios is made."""
    rate = "over the climate's 90% range" if table["own_range"].any() else f"±{_rate_margin(uncertainty):.0%}"
    outages = "a facility's hours of outage over their 90% range, " if current and "upper_usd" in table else ""
    how = "joins these as independent errors" if current else "puts every input at its worst, then its best"
    journal.assume(
        "uncertainty",
        f"The range {how}: storms a year {rate}, ice on lines ±{uncertainty.ice_range_percent:g}%, {outages}values of "
        f"losses ±{uncertainty.loss_range_percent:g}%, costs ±{uncertainty.cost_range_percent:g}%. The percentages are "
        "assumed, and the range is not a confidence interval.",
    )
    margins = {
        "storm_rate_range_percent": "the model's number of storms",
        "ice_range_percent": "the model's ice" * ("repairs_left" in table),
        "loss_range_percent": "the values of losses",
        "cost_range_percent": "the costs",
    }
    if own := [f"±{percent:g}% for {margins[name]}" for name, percent in changes(uncertainty).items() if margins[name]]:
        journal.assume(
            "own_margins", f"Margins were given in place of the usual ones: {listing(own)}.", severity="caution"
        )


def sensitivity(best: pd.DataFrame, uncertainty: Uncertainty, current: bool) -> pd.DataFrame:
    """The joint ratio of the selected measures, or of all the best ones if none is, with one input off at a time."""
    scope = "selected measures" if best["selected"].any() else "each project's best measure"
    rows = best[best["selected"] if best["selected"].any() else best["bcr"].notna()]
    cost = rows["total_cost_usd"].sum() or np.nan
    ratio = rows["benefit_usd"].sum() / cost
    by_rate = [(rows[end] * rows["benefit_usd"]).sum() / cost for end in ("rate_low", "rate_high")]
    by_ice = [(rows[end] * rows["annuity_factor"]).sum() / cost for end in ("milder_usd", "harsher_usd")]
    on_record = rows.reindex(columns=["loss_basis"])["loss_basis"] == RECORD
    rate = STORM_RATE
    if on_record.any():
        rate = OUTAGE_RATE if on_record.all() else f"{STORM_RATE} and {OUTAGE_RATE}"
    by_hours = (rows["measure"][~on_record] == BACKUP_POWER) & current
    ice = ("ice on lines", uncertainty.ice_range_percent)
    if by_hours.any():
        ice = (OUTAGE_HOURS if by_hours.all() else f"ice on lines and {OUTAGE_HOURS}", np.nan)
    loss, price = uncertainty.loss_range_percent, uncertainty.cost_range_percent
    lines = [
        (rate, np.nan if rows["own_range"].any() else _rate_margin(uncertainty) * 100, *by_rate),
        *([] if rate == OUTAGE_RATE else [(*ice, *by_ice)]),
        ("values of losses", loss, ratio * (1 - loss / 100), ratio * (1 + loss / 100)),
        ("costs", price, ratio / (1 - price / 100), ratio / (1 + price / 100)),
    ]
    table = pd.DataFrame(lines, columns=["input", "range_percent", "bcr_if_lower", "bcr_if_higher"])
    return table.assign(bcr=ratio, scope=scope)
