"""The two-page memo on one project: its ratio, what moves it, the table for FEMA's BCA Toolkit, and every value."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation.measures import TITLES
from icegis.analysis.mitigation.memo_values import about, values_and_sources
from icegis.analysis.mitigation.one_project import Appraisal
from icegis.analysis.mitigation.prices import usd
from icegis.caveats import Caveat, in_order
from icegis.io.formats.document import Document
from icegis.units import KM_PER_MILE, MM_PER_INCH
from icegis.version import __version__
from icegis.wording import number

WHAT_IF_ROWS = 7
NEGLIGIBLE_RATIO = 0.02
ONLY_ICE = (
    "Only ice storms are counted. Wind, snow, lightning and other causes of outage are left out, so a measure that "
    "guards against those too is worth more than this."
)


def state_findings(appraisal: Appraisal) -> None:
    """Say what the memo leads with."""
    journal.finding(f"{_ratio_words(appraisal.row)} {_verdict(appraisal.row)}")
    journal.finding(_break_even(appraisal))
    journal.assume("only_ice", ONLY_ICE)


def memo(appraisal: Appraisal, caveats: Sequence[Caveat]) -> Document:
    """The document. `caveats` are those of the run."""
    row = appraisal.row
    banners = ", ".join(dict.fromkeys(caveat.banner for caveat in caveats if caveat.banner))
    document = Document(
        row["name"],
        f"Ice-storm benefit-cost memo: {appraisal.place.description}",
        notice=banners and f"Based on {banners}",
        compact=True,
    )
    document.paragraph(_scope(appraisal), label="The project.")
    hangs = " The verdict depends on assumed values: see Limits." if _hangs_on_defaults(caveats) else ""
    document.paragraph(f"{_verdict(row)} {_break_even(appraisal)}{hangs}", label=_ratio_words(row))
    _calculation(document, appraisal)
    _what_moves_it(document, appraisal)
    _limits(document, appraisal, caveats)
    _toolkit(document, appraisal)
    document.heading("Values and their sources")
    document.table([("Input", "Value", "Source"), *values_and_sources(appraisal)], (22, 33, 45), header=True)
    document.note(f"Prepared with icegis {__version__} on {date.today().isoformat()}.")
    return document


def _scope(appraisal: Appraisal) -> str:
    form = appraisal.form
    upkeep = f" and {usd(form.upkeep_usd)} a year" if form.upkeep_usd else ""
    sentences = [f"{TITLES[form.measure]}, for {usd(form.cost_usd)}{upkeep}."]
    if form.is_line:
        miles = number(appraisal.row["length_km"] / KM_PER_MILE)
        sentences.append(f"The {miles}-mile line serves {form.population:,.0f} people.")
    elif form.population:
        service = f"supplies {form.service} service to" if form.service else "serves"
        sentences.append(f"The facility {service} {form.population:,.0f} people.")
    if form.daily_income:
        sentences.append(f"It loses {usd(form.daily_income)} of income for each day that it is down.")
    return " ".join(sentences)


def _ratio(value: float) -> str:
    if np.isnan(value):
        return ""
    value = 0.99 if 0.99 < value < 1 else round(value, 2) + 0.0  # rounding must not reach break-even, nor give −0.00
    return f"{value:.2f}" if abs(value) < 10 else f"{value:,.1f}"


def _ratio_words(row: pd.Series) -> str:
    low, high = _ratio(row["bcr_low"]), _ratio(row["bcr_high"])
    return f"The benefit-cost ratio is {_ratio(row['bcr'])}, with a range of {low} to {high}."


def _verdict(row: pd.Series) -> str:
    if row["bcr_low"] >= 1:
        return "On ice storms alone, the benefits exceed the costs across the whole range."
    if row["bcr"] >= 1:
        return "On ice storms alone, the estimated benefits exceed the costs, but the range reaches below 1."
    if row["bcr_high"] >= 1:
        return "On ice storms alone, the estimated benefits fall short of the costs, but the range reaches above 1."
    if 0 <= row["bcr_high"] < NEGLIGIBLE_RATIO:
        return "Ice storms give almost no reason for it here, so its case must rest on other hazards."
    return "On ice storms alone, the benefits fall short of the costs across the whole range."


def _break_even(appraisal: Appraisal) -> str:
    row = appraisal.row
    if not row["break_even_cost_usd"] > 0:
        return "It would not break even at any cost of building it."
    return (
        f"It breaks even at a cost of {about(row['break_even_cost_usd'])}, against the {usd(row['investment_usd'])} "
        f"proposed ({row['dollar_year']} dollars)."
    )


def _calculation(document: Document, appraisal: Appraisal) -> None:
    row, form = appraisal.row, appraisal.form
    if form.is_line:
        parts = f"{usd(row['annual_physical_usd'])} of repairs and {usd(row['annual_function_usd'])} of lost service"
    else:
        parts = f"{number(row['annual_down_days'])} days out of service at {usd(row['day_down_usd'])} a day"
    upkeep = row["total_cost_usd"] - row["investment_usd"]
    factor = f"{row['annuity_factor']:.3f}, for {appraisal.life_years:g} years at {appraisal.discount_percent:g}%"
    rows = [
        ("Step", f"{row['dollar_year']} dollars", "How"),
        ("Expected loss a year, as it is", usd(row["annual_loss_usd"]), parts),
        ("Expected loss a year, with the project", usd(row["with_annual_loss_usd"]), _effect(appraisal)),
        ("Benefit a year", usd(row["annual_benefit_usd"]), "The difference"),
        ("Present value of the benefits", usd(row["benefit_usd"]), f"The yearly benefit × {factor}"),
        (
            "Present value of the costs",
            usd(row["total_cost_usd"]),
            f"{usd(row['investment_usd'])} to build and " + (f"{usd(upkeep)} of upkeep" if upkeep else "no upkeep"),
        ),
        ("Benefit-cost ratio", _ratio(row["bcr"]), "Benefits ÷ costs"),
    ]
    document.heading("The calculation")
    document.table(rows, (35, 15, 50), header=True, right=[1], total=True)


def _effect(appraisal: Appraisal) -> str:
    row = appraisal.row
    if not row["annual_loss_usd"] > 0:
        return "No ice-storm loss is expected here"
    prevented = row["annual_benefit_usd"] / row["annual_loss_usd"]
    if prevented < 0:
        return f"The project adds {-prevented:.0%} to the loss"
    return f"The project prevents {'over 99%' if 0.99 < prevented < 1 else f'{prevented:.0%}'} of the loss"


def _what_moves_it(document: Document, appraisal: Appraisal) -> None:
    if not (appraisal.what_ifs[["bcr_a", "bcr_b"]].abs() >= NEGLIGIBLE_RATIO).any(axis=None):
        return
    rows = [("Input", "As used", "If it were", "Ratio", "Or if it were", "Ratio")]
    for each in appraisal.what_ifs.head(WHAT_IF_ROWS).to_dict("records"):
        used = each["as_used"] + " (assumed)" * each["assumed"]
        other = "" if pd.isna(each["case_b"]) else each["case_b"]
        rows.append((each["input"], used, each["case_a"], _ratio(each["bcr_a"]), other, _ratio(each["bcr_b"])))
    ice = "ice" if appraisal.form.is_line else "hours of outage"
    document.heading("What moves it most")
    document.table(
        rows,
        (25, 22, 19, 7, 20, 7),
        header=True,
        right=[3, 5],
        note=f"One input is changed at a time. The range at the top joins the storms, the {ice}, the values of losses "
        "and the costs as independent errors. It is not a confidence interval, and it leaves out the other inputs.",
    )


def _limits(document: Document, appraisal: Appraisal, caveats: Sequence[Caveat]) -> None:
    model = (
        "Damage follows FEMA's 2008 table of pole failures, which takes no account of wind. The line is taken to have "
        "its linemen to itself, though in a wide storm they are shared and outages last longer."
        if appraisal.form.is_line
        else "Outages are those of an average customer in a damaging ice storm. A facility whose feeder is repaired "
        "first loses less, and one at the end of a rural line more. The backup power is taken never to fail."
    )
    prefix, repeat = f"{appraisal.row['name']}: ", "line_defaults" if _hangs_on_defaults(caveats) else None
    said = [
        caveat.text.removeprefix(prefix)
        for caveat in in_order(caveats)
        if caveat.severity != "detail" and caveat.code != repeat
    ]
    document.heading("Limits")
    document.bullets([ONLY_ICE, *(text[0].upper() + text[1:] for text in said), model])
    document.to_add(
        "the dates and lengths of past outages here, from the utility's records; a cost estimate; and the source of "
        "the number of people served.",
        label="Applicant to add",
    )


def _hangs_on_defaults(caveats: Sequence[Caveat]) -> bool:
    return any(caveat.code == "decisive_defaults" for caveat in caveats)


def _toolkit(document: Document, appraisal: Appraisal) -> None:
    table, is_line = appraisal.intervals, appraisal.form.is_line
    document.heading("For FEMA's BCA Toolkit", new_page=True)
    if table.empty:
        document.paragraph("No storm that causes a loss is expected here even once in 10,000 years.")
        return
    shown = {"Recurrence interval (years)": table["recurrence_years"].map("{:,.0f}".format)}
    if is_line:
        shown["Radial ice (in)"] = (table["radial_ice_mm"] / MM_PER_INCH).map("{:.2f}".format)
    for prefix, when in (("", "before"), ("with_", "after")):
        shown[f"Outage days {when}"] = table[f"{prefix}outage_days"].map(number)
        for name, words in (
            ("damage_usd", "Repairs" if is_line else "Lost income"),
            ("service_loss_usd", "Lost service"),
        ):
            if table[name].any():
                shown[f"{words} {when}"] = table[prefix + name].map(about)
    reading = (
        "Outage days are averages over the people served and over storms that break no pole, so they can be small."
        if is_line
        else "An outage is rarer than a storm, since most customers keep their power."
    )
    twice = (
        " The Toolkit works out the lost service from the days and the people served, so do not enter it as damage too."
    )
    document.intro(
        "This memo is a screening estimate, and does not replace the Toolkit. Enter these rows there as the expected "
        "outages and damages before and after mitigation." + twice * bool(table["service_loss_usd"].any())
    )
    document.table(
        [list(shown), *zip(*shown.values(), strict=True)],
        [1] * len(shown),
        header=True,
        right=range(len(shown)),
        note=f"{reading} Joined by straight lines, these rows give a benefit of {about(_benefit_of_rows(table))} a "
        f"year, against {about(appraisal.row['annual_benefit_usd'])} from all storms. The Toolkit may join them "
        "differently and use dollars of another year, so expect its ratio to differ.",
    )


def _benefit_of_rows(table: pd.DataFrame) -> float:
    """The area under the prevented loss against yearly frequency. Rarer events count as the last row does."""
    before, after = (table[f"{prefix}damage_usd"] + table[f"{prefix}service_loss_usd"] for prefix in ("", "with_"))
    prevented, per_year = (before - after).to_numpy(), 1 / table["recurrence_years"].to_numpy()
    return float(prevented[-1] * per_year[-1] - np.trapezoid(prevented, per_year))
