"""The memo's table for FEMA's BCA Toolkit, and how to read it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from icegis.analysis.mitigation.one_project import Appraisal
from icegis.analysis.mitigation.other_values import span
from icegis.analysis.mitigation.past_outages import OutageRecord
from icegis.analysis.mitigation.tables import UNVALUED_SERVICES
from icegis.io.formats.document import Document
from icegis.models import outages
from icegis.units import MM_PER_INCH
from icegis.wording import count, dollars, how_often, number

_MOST_QUOTED = 8


def damage_words(appraisal: Appraisal) -> str:
    """What `damage_usd` holds."""
    form, record = appraisal.form, appraisal.terms.record
    if form.is_line:
        return "Repairs"
    has_income = form.daily_income and form.service not in UNVALUED_SERVICES
    if record and record.outages["damage_usd"].any():
        return "Lost income and damage" if has_income else "Damage"
    return "Lost income"


def add_toolkit_table(document: Document, appraisal: Appraisal) -> None:
    """Begin a page with the rows to type into the Toolkit."""
    table = appraisal.intervals
    document.heading("For FEMA's BCA Toolkit", new_page=True)
    if table.empty:
        document.paragraph("No storm that causes a loss is expected here even once in 10,000 years.")
        return
    shown = {"Recurrence interval (years)": table["recurrence_years"].map(number)}
    if "date" in table:
        shown["Date"] = table["date"]
    if "radial_ice_mm" in table:
        shown["Radial ice (in)"] = (table["radial_ice_mm"] / MM_PER_INCH).map("{:.2f}".format)
    losses = {"damage_usd": damage_words(appraisal), "service_loss_usd": "Lost service"}
    for prefix, when in (("", "before"), ("with_", "after")):
        shown[f"Outage days {when}"] = table[f"{prefix}outage_days"].map(number)
        shown |= {
            f"{words} {when}": table[prefix + name].round().map(dollars)
            for name, words in losses.items()
            if table[name].any()
        }
    twice = ""
    if appraisal.form.service in UNVALUED_SERVICES:
        twice = (
            f" The lost service is the days at {dollars(appraisal.row['day_down_usd'])} each. Enter it as damage only "
            "if the Toolkit does not value those days itself."
        )
    elif table["service_loss_usd"].any():
        twice = " The Toolkit works out the lost service from the days and people, so do not enter it as damage too."
    document.intro(
        "This memo is a screening estimate, and does not replace the Toolkit. Enter these rows there as the outages "
        f"and damages before and after mitigation.{twice}"
    )
    document.intro(_reading(appraisal))
    document.table(
        [list(shown), *zip(*shown.values(), strict=True)],
        [1] * len(shown),
        header=True,
        right=range(len(shown)),
        note=_check(appraisal),
    )


def _check(appraisal: Appraisal) -> str:
    """How the rows tally with the memo's own figures."""
    table, row, tally = appraisal.intervals, appraisal.row, ""
    if record := appraisal.terms.record:
        total = table["damage_usd"].sum() + table["service_loss_usd"].sum()
        tally = (
            f"The losses before add up to {dollars(total)}, which over {span(record.years, 'year')} is this memo's "
            f"{dollars(row['annual_loss_usd'])} a year. "
        )
    return (
        f"{tally}Joined by straight lines, these rows give a benefit of {dollars(_benefit_of_rows(table), 3)} a year, "
        f"against this memo's {dollars(row['annual_benefit_usd'], 3)}. The Toolkit may join them differently and use "
        "dollars of another year, so expect its ratio to differ."
    )


def _reading_of_record(appraisal: Appraisal, record: OutageRecord) -> str:
    table = appraisal.intervals
    others = ", the second in half that, and so on" * (len(table) > 1)
    averaged = ", averaged over all the people served" if appraisal.form.population else ""
    said = [f"Days are those out of service{averaged}. The longest recurs once in {record.years + 1:g} years{others}."]
    if not (table["damage_usd"] + table["service_loss_usd"]).round().pipe(_runs_one_way):
        said.append("They are ranked by days, so one with heavy damage can cost more than a rarer one.")
    if not appraisal.form.is_line and table["with_damage_usd"].any() and record.outages["damage_usd"].any():
        said.append("The project prevents damage only for the share of an outage that it newly covers.")
    if len(record.outages) <= _MOST_QUOTED:
        logged = (
            f"{each['date']}, {span(round(each['days'], 2), 'day')}"
            + (f", {count(each['people'], 'person', 'people')}" if each["people"] >= 0 else "")
            + f", {dollars(each['damage_usd'])}" * bool(each["damage_usd"])
            for each in record.outages.to_dict("records")
        )
        said.append(f"As logged, in the dollars given: {'; '.join(logged)}.")
    return " ".join(said)


def _runs_one_way(values: pd.Series) -> bool:
    return values.is_monotonic_increasing or values.is_monotonic_decreasing


def _reading(appraisal: Appraisal) -> str:
    """How to read the rows for the Toolkit."""
    row = appraisal.row
    if record := appraisal.terms.record:
        return _reading_of_record(appraisal, record)
    if appraisal.form.is_line:
        days = appraisal.intervals["outage_days"]
        is_level = np.isclose(days.iloc[1:], days.iloc[:-1], rtol=0.01, atol=0)[days.iloc[1:] > 0].any()
        return (
            "Outage days are averages over the people served and over storms that break no pole, so they can be small."
            + " They level off where crews from outside are taken to come in and help." * bool(is_level)
        )
    storms = row["t3"] + row["t4"] + row["t5"]
    return (
        f"These intervals are for this one address. A damaging ice storm reaches it {how_often(storms)} and cuts off "
        f"{outages.RECORDED.share_out:.0%} of customers, so it loses power "
        f"{how_often(outages.outages_per_year(storms))}. Lesser storms cause outages too, and the model leaves those "
        "out. A county's disaster declarations count them, and damage anywhere in it. If the facility has lost power "
        "more often than this, appraise it from its own outages."
    )


def _benefit_of_rows(table: pd.DataFrame) -> float:
    """The area under the prevented loss against yearly frequency. Rarer events count as the last row does."""
    before = table["damage_usd"] + table["service_loss_usd"]
    after = table["with_damage_usd"] + table["with_service_loss_usd"]
    prevented, per_year = (before - after).to_numpy(), 1 / table["recurrence_years"].to_numpy()
    return float(prevented[-1] * per_year[-1] - np.trapezoid(prevented, per_year))
