"""The other likely values of each input that the form may leave to a default. They are round figures of our own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from icegis.analysis.mitigation.form import ProjectForm, takes
from icegis.analysis.mitigation.measures import SECOND_FEED, TREE_TRIMMING, UPGRADE
from icegis.models.mitigation.expectation import LIFE_YEARS
from icegis.models.mitigation.method import GRADES, MAX_TREE_LEVEL
from icegis.wording import dollars, number, plural

UPKEEP_SHARE, POLES_MARGIN, SHORT_FUEL_DAYS = 0.01, 0.25, 3.0

_TREES = ("none", "1 to 4 spans a mile", "5 to 10 spans a mile", "11 to 20 spans a mile")
_KINDS = {"all-or-nothing": "transmission", "non-redundant": "one feed", "redundant": "two feeds"}


@dataclass(frozen=True)
class OtherValues:
    """Other values of one input.

    Attributes:
        words: What the input is.
        as_used: Its value in the appraisal, in words.
        cases: Up to two other values, by their words.
    """

    words: str
    as_used: str
    cases: dict[str, Any]


def span(amount: float, unit: str) -> str:
    """Such as `1 day` or `9.5 years`."""
    return f"{amount:g} {unit if amount == 1 else plural(unit)}"


def _life(form: ProjectForm, row: pd.Series) -> OtherValues:
    life = form.life_years or LIFE_YEARS
    other = life / 2 if life >= 2 else life * 2
    return OtherValues("Life", span(life, "year"), {span(other, "year"): other})


def _upkeep(form: ProjectForm, row: pd.Series) -> OtherValues:
    yearly = round(UPKEEP_SHARE * form.cost_usd)
    return OtherValues("Upkeep", "none", {f"{dollars(yearly)} a year": yearly})


def _linemen(form: ProjectForm, row: pd.Series) -> OtherValues:
    counts = (row["linemen"] * 2, row["linemen"] / 2)
    return OtherValues("Linemen", number(row["linemen"]), {number(count): count for count in counts if count >= 1})


def _poles(form: ProjectForm, row: pd.Series) -> OtherValues:
    counts = (max(round(row["poles"] * (1 + sign * POLES_MARGIN)), 1) for sign in (-1, 1))
    return OtherValues("Poles", number(row["poles"]), {number(count): count for count in counts})


def _grade(form: ProjectForm, row: pd.Series) -> OtherValues:
    """A line cannot be rebuilt to a weaker grade. Rebuilding it to the same one prevents nothing."""
    words = "C" + ", rebuilt to B" * (form.measure == UPGRADE.name and form.design.new_grade is None)
    return OtherValues("Grade today", "N", {} if form.design.new_grade == "N" else {words: "C"})


def _new_grade(form: ProjectForm, row: pd.Series) -> OtherValues:
    weakest = GRADES.index(row["grade"]) + (form.new_length_mi is None)  # only a new route may keep the grade
    others = {grade: grade for grade in GRADES[weakest:] if grade != row["with_grade"]}
    return OtherValues("New grade", row["with_grade"], others)


def _new_trees(form: ProjectForm, row: pd.Series) -> OtherValues:
    used = int(row["with_tree_level"])
    levels = range(min(row["tree_level"], 2)) if form.measure == TREE_TRIMMING.name else (0, MAX_TREE_LEVEL)
    return OtherValues(
        "Trees with the project", _TREES[used], {_TREES[level]: level for level in levels if level != used}
    )


def _restoration(form: ProjectForm, row: pd.Series) -> OtherValues:
    ruled_out = (row["restoration"], "redundant" if form.measure == SECOND_FEED.name else None)
    others = {kind: curve for curve, kind in _KINDS.items() if curve not in ruled_out}
    return OtherValues("Kind of line", _KINDS[row["restoration"]], others)


def _backup(form: ProjectForm, row: pd.Series) -> OtherValues:
    days = min(1.0, row["with_backup_days"] / 2)
    return OtherValues("Backup power today", "none", {span(days, "day"): days})


def _fuel(form: ProjectForm, row: pd.Series) -> OtherValues:
    days = max(SHORT_FUEL_DAYS, 2 * row["backup_days"])
    return OtherValues("Fuel for the new backup", "refuelled", {span(days, "day"): days})


OTHER_VALUES: dict[str, Callable[[ProjectForm, pd.Series], OtherValues]] = {
    "life_years": _life,
    "upkeep_usd": _upkeep,
    "linemen": _linemen,
    "poles": _poles,
    "grade": _grade,
    "setting": lambda *_: OtherValues("Setting", "rural", {"urban": "urban"}),
    "tree_level": lambda *_: OtherValues("Trees near the line", _TREES[0], {_TREES[level]: level for level in (1, 3)}),
    "restoration": _restoration,
    "new_grade": _new_grade,
    "new_tree_level": _new_trees,
    "dead_end_share": lambda *_: OtherValues("Failures prevented", "67%", {"50%": 0.5, "85%": 0.85}),
    "burial_share": lambda *_: OtherValues("Failures prevented", "100%", {"90%": 0.9, "75%": 0.75}),
    "backup_days": _backup,
    "new_backup_days": _fuel,
    "recovery_days": lambda *_: OtherValues("Time to recover", "none", {"1 day": 1}),
}
"""By the field of the form. A test fails if a field with a default is neither here nor excused in the manual."""
_EVEN_IF_GIVEN = ("life_years", "linemen")


def trials(form: ProjectForm, row: pd.Series) -> dict[str, OtherValues]:
    """The life, the crews, and each input of the form's measure that was left to a default."""
    names = [name for name in OTHER_VALUES if name in _EVEN_IF_GIVEN or name not in form.given]
    found = {name: OTHER_VALUES[name](form, row) for name in names if takes(form.measure, name)}
    return {name: trial for name, trial in found.items() if trial.cases}
