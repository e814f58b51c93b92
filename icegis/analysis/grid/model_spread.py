"""Says which fragility model and design ice a headline rests on, and how far the models differ."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from icegis import journal
from icegis.analysis.grid.corridors import Corridors
from icegis.models.grid.fragility import DESIGN_ICE_MM, PoleTable, TowerAndSpan
from icegis.models.mitigation.method import GRADES
from icegis.phrases import listing
from icegis.wording import ICE, capital, number, rounded

MODELS_DIFFER = 2.0
"""A spread wider than this among the fragility models could change a decision."""

_FOR_TOWERS = "For lines on wood poles, choose --fragility-model fema-poles."
_FOR_POLES = "For lines on wood poles quote that figure, with their own --grade. The other is for towers."


def basis(corridors: Corridors, model: str) -> str:
    """What a model takes the lines to be, such as `for a design ice of 0.59 in`."""
    if model == "tower-span":
        design, rows = corridors.models[model], corridors.layout.segments.corridor
        assert isinstance(design, TowerAndSpan)
        towers, spans = (
            ICE.between(mm[rows].min(), mm[rows].max()) for mm in (design.tower_design_mm, design.line_design_mm)
        )
        return f"for a design ice of {towers}" + f" on towers and {spans} on spans" * (towers != spans)
    if model == "fema-poles":
        poles = corridors.models[model]
        assert isinstance(poles, PoleTable)
        grades = (GRADES[each] for each in np.unique(poles.grade[corridors.layout.segments.corridor]))
        return f"for FEMA's wood poles of grade {' and '.join(grades)}"
    return f"for {'your' if corridors.has_own_zones else 'illustrative'} load zones"


def state_spread(subject: str, by_model: Mapping[str, float], corridors: Corridors, unit: str) -> None:
    """State a yearly result from the least model's to the greatest's, and warn that none was fitted."""
    ordered = sorted((by_model[name], basis(corridors, name)) for name in corridors.compared)
    (least, for_least), *between, (most, for_most) = ordered
    text = (
        f"Depending on the fragility model, {subject} from {number(least)} {unit} a year ({for_least}) to "
        f"{number(most)} ({for_most})."
    )
    journal.finding(" ".join([text, *(f"It is {number(value)} {words}." for value, words in between)]))
    warn_of_spread(least, most, corridors)


def state_other_grades(by_grade: Mapping[str, float], unit: str) -> None:
    """State the result at the grades that were not assumed, which moves it more than anything else."""
    if by_grade:
        results = listing([f"{number(value)} at grade {grade}" for grade, value in by_grade.items()])
        journal.finding(f"Where no grade is given it is assumed. In {unit}, that would be {results}.")
        journal.assume(
            "pole_grade",
            "Poles with no grade are taken to be of grade N, the weakest, on distribution lines, and else of grade B.",
            advice="Give yours with --grade, or in a column grade.",
            severity="major",
        )


def line_called(name: str) -> str:
    """The subject of a sentence about a line: `Line F3`, but `Feeder 3`."""
    return capital(name) if re.match(r"[^\W\d]{3,} ", name) else f"Line {name}"


def warn_of_spread(least: float, most: float, corridors: Corridors) -> None:
    """Warn that no model was fitted, and gravely if their results differ widely."""
    is_wide = most > MODELS_DIFFER * least
    differ = f", and they differ {rounded(most / least)}-fold" if is_wide and least else ""
    advice = _FOR_POLES if corridors.model == "fema-poles" else _FOR_TOWERS
    if isinstance(design := corridors.fragility, TowerAndSpan):
        used = corridors.layout.segments.corridor
        flags = {"--tower-design-mm": design.tower_design_mm, "--line-design-mm": design.line_design_mm}
        if assumed := [flag for flag, mm in flags.items() if (mm[used] == DESIGN_ICE_MM).any()]:
            advice = f"Give your own design ice, with {listing(assumed)}. {advice}"
    journal.warn(
        "models_differ",
        f"No fragility model was fitted to these lines{differ}. The other results use {corridors.model}.",
        advice=advice,
        severity="major" if is_wide else "detail",
    )
