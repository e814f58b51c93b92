"""Tries other values of one project's inputs, one at a time, and warns where a default decides the verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation import rounding
from icegis.analysis.mitigation.form import ProjectForm
from icegis.analysis.mitigation.options import flag
from icegis.analysis.mitigation.other_values import trials
from icegis.analysis.mitigation.valuation import OUTAGE_HOURS, OUTAGE_RATE, STORM_RATE
from icegis.models import outages
from icegis.models.mitigation.expectation import LIFE_YEARS, annuity_factor
from icegis.wording import how_often, number

LOW_DISCOUNT_PERCENT = 3.1
"""FEMA's rate in 2023 and 2024, which we have second-hand."""

_FIELDS = ("field", "input", "as_used", "case_a", "bcr_a", "case_b", "bcr_b")


def try_others(
    form: ProjectForm,
    row: pd.Series,
    sensitivity: pd.DataFrame,
    discount_percent: float,
    ratios_with: Callable[[list[dict[str, Any]]], Iterable[float]],
) -> pd.DataFrame:
    """The ratio under each uncertain input and each trial, the largest change first.

    `ratios_with` gives the project's ratio with each of some changes to its cells. In the result, `field` names an
    input that was left to a default.
    """
    lines = [_uncertain(form, row, each) for each in sensitivity.to_dict("records")]
    tried = trials(form, row)
    ratios = iter(ratios_with([{name: value} for name, trial in tried.items() for value in trial.cases.values()]))
    for name, trial in tried.items():
        is_default = name not in form.given and name != "life_years"
        cases = [part for words in trial.cases for part in (words, next(ratios))]
        lines.append([name if is_default else None, trial.words, trial.as_used, *cases])
    if discount_percent > LOW_DISCOUNT_PERCENT:
        annuity = annuity_factor(LOW_DISCOUNT_PERCENT, form.life_years or LIFE_YEARS)
        ratio = row["annual_benefit_usd"] * annuity / (row["investment_usd"] + row["yearly_upkeep_usd"] * annuity)
        lines.append([None, "Discount rate", f"{discount_percent:g}%", f"{LOW_DISCOUNT_PERCENT:g}%", ratio])
    if not (form.is_line or row.get("past_outages")):
        share = outages.RECORDED.share_out
        lines.append([None, "Storms that cut its power", f"{share:.0%}", "all of them", row["bcr"] / share])

    table = pd.DataFrame([dict(zip(_FIELDS, line, strict=False)) for line in lines])
    table.insert(3, "assumed", table["field"].notna())
    return table.loc[swing(table, row["bcr"]).sort_values(ascending=False, kind="stable").index].reset_index(drop=True)


def swing(what_ifs: pd.DataFrame, bcr: float) -> pd.Series:
    """For each input, its greatest ratio over its least. It is 1 for one that has no effect."""
    ends = what_ifs[["bcr_a", "bcr_b"]].assign(central=bcr)
    return 1 + (ends.max(axis=1) - ends.min(axis=1)) / ends.abs().min(axis=1).clip(lower=1e-9)


def is_decisive(what_ifs: pd.DataFrame, bcr: float) -> pd.Series:
    """Which inputs were not given, and have another likely value on the other side of break-even."""
    others = what_ifs[["bcr_a", "bcr_b"]]
    return what_ifs["assumed"] & (others < 1 if bcr >= 1 else others >= 1).any(axis=1)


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


def warn_of_decisive_defaults(what_ifs: pd.DataFrame, bcr: float) -> None:
    """Name each decisive input, with the first of its values that turns the verdict."""
    said: dict[str, str] = {}
    for each in what_ifs[is_decisive(what_ifs, bcr)].to_dict("records"):
        for case, ratio in ((each["case_a"], each["bcr_a"]), (each["case_b"], each["bcr_b"])):
            if not np.isnan(ratio) and (ratio >= 1) != (bcr >= 1):
                outcome = f"{rounding.ratio(ratio)} if {case}, not {each['as_used']}"
                said.setdefault(each["field"], f"{each['input'].lower()} ({outcome})")
    if said:
        journal.warn(
            "decisive_defaults",
            f"Whether the ratio is above 1 depends on values that were assumed: {'; '.join(said.values())}.",
            advice=f"Give {', '.join(map(flag, said))}.",
            severity="major",
        )
