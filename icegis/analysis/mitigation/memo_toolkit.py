"""The memo's table for FEMA's BCA Toolkit, and how to read it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from icegis.analysis.mitigation.one_project import Appraisal
from icegis.analysis.mitigation.tables import UNVALUED_SERVICES
from icegis.io.formats.document import Document
from icegis.models import outages
from icegis.units import MM_PER_INCH
from icegis.wording import dollars, how_often, number


def damage_words(appraisal: Appraisal) -> str:
    """What `damage_usd` holds."""
    form, record = appraisal.form, appraisal.terms.record
    if form.is_line:
        return "Repairs"
    income = "Service value" if form.service in UNVALUED_SERVICES else "Lost income"
    if record and record.outages["damage_usd"].any():
        return f"{income} and damage" if form.daily_income else "Damage"
    return income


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
    if table["service_loss_usd"].any():
        twice = " The Toolkit works out the lost service from the days and people, so do not enter it as damage too."
    elif appraisal.form.service in UNVALUED_SERVICES:
        twice = " Where the Toolkit values the facility's service itself, do not enter that as damage too."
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
        note="Joined by straight lines, these rows give a benefit of "
        f"{dollars(_benefit_of_rows(table), 3)} a year, against this memo's "
        f"{dollars(appraisal.row['annual_benefit_usd'], 3)}. The Toolkit may join them differently and use dollars of "
        "another year, so expect its ratio to differ.",
    )


def _reading(appraisal: Appraisal) -> str:
    """How to read the rows for the Toolkit."""
    row = appraisal.row
    if record := appraisal.terms.record:
        return (
            f"The longest outage recurs once in {record.years + 1:g} years, the second longest in half that, and so "
            "on. Days are those out of service, averaged over all the people served."
        )
    if appraisal.form.is_line:
        return (
            "Outage days are averages over the people served and over storms that break no pole, so they can be small."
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
