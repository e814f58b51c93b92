"""Each mitigation measure, declared once: its inputs, its costs, what a form must hold for it, and its words.

What a measure does to a line is in `models.mitigation.measures`. The tools' choices, columns, options, templates and
memos follow from these two files.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from icegis.analysis.mitigation.rounding import share
from icegis.kinds import Range
from icegis.models.mitigation import measures as model
from icegis.models.mitigation.damage import Floats, Lines, poles_along
from icegis.models.mitigation.dollars import BURIAL_USD_PER_MILE, BURIAL_YEAR
from icegis.models.mitigation.measures import Design
from icegis.models.mitigation.method import GRADES, MAX_TREE_LEVEL, Method
from icegis.schema import Column, Table
from icegis.units import KM_PER_MILE

if TYPE_CHECKING:
    from icegis.analysis.mitigation.form import ProjectForm

Grade = Literal["N", "C", "B"]
Price = Annotated[float | None, Range(0, exclusive=True)]


class DesignColumns(Table):
    """How far a measure on a line goes."""

    new_grade = Column("The grade after an upgrade or reroute. If blank, one stronger.", "choice", choices=GRADES)
    new_tree_level = Column(
        "Tree level after trimming (if blank, 0) or on a new route.", minimum=0, maximum=MAX_TREE_LEVEL
    )
    new_length_km = Column("Length of the new route. Needed for a reroute.", minimum=0)
    new_length_miles = Column("The same in miles.", also=("new_miles",), minimum=0)
    new_poles = Column("Poles on the new route, in place of its length.", minimum=0)
    dead_end_share = Column("The share of the line that dead-ends protect.", minimum=0, maximum=1)
    burial_share = Column("The share of ice damage that burial prevents.", minimum=0, maximum=1)


@dataclass(frozen=True)
class DesignOptions:
    """How far a measure on a line goes, where a project has no column of the same name.

    Attributes:
        new_grade: The grade after an upgrade or on a new route. By default it is one grade stronger.
        new_tree_level: The tree level after trimming (by default 0) or on a new route (by default unchanged).
        dead_end_share: The share of a line that dead-end structures protect. By default two thirds.
        burial_share: The share of ice damage that burial prevents. By default all of it.
    """

    new_grade: Grade | None = None
    new_tree_level: Annotated[int | None, Range(0, MAX_TREE_LEVEL)] = None
    dead_end_share: Annotated[float | None, Range(0, 1)] = None
    burial_share: Annotated[float | None, Range(0, 1)] = None


def design(lines: Lines, given: Callable[[Column], Floats], method: Method) -> Design:
    """The design of each line. `given` reads a column or its option: NaN for neither, and a grade as its position."""

    def read(column: Column, default: ArrayLike) -> Floats:
        values = given(column)
        return np.where(np.isnan(values), default, values)

    grade = read(DesignColumns.new_grade, lines.grade + 1.0)
    new_km = read(DesignColumns.new_length_km, given(DesignColumns.new_length_miles) * KM_PER_MILE)
    return Design(
        new_grade=np.clip(grade, lines.grade, len(GRADES) - 1).astype(np.intp),
        trimmed_tree_level=np.minimum(read(DesignColumns.new_tree_level, 0), lines.tree_level),
        route_tree_level=read(DesignColumns.new_tree_level, lines.tree_level),
        route_poles=read(DesignColumns.new_poles, poles_along(new_km / KM_PER_MILE, lines.urban, method)),
        dead_end_share=read(DesignColumns.dead_end_share, model.DEAD_END_SHARE),
        burial_share=read(DesignColumns.burial_share, 1),
    )


def _cost(measure: str) -> Column:
    return Column(f"Cost of {measure}, to compare it with other measures.", minimum=0)


def _upkeep(measure: str) -> Column:
    return Column(f"Yearly upkeep of {measure}.", minimum=0)


class CostColumns(Table):
    """The costs of several measures on one project."""

    upgrade_cost_usd, upgrade_upkeep_usd = _cost("an upgrade"), _upkeep("an upgrade")
    tree_trimming_cost_usd, tree_trimming_upkeep_usd = _cost("the first trimming"), _upkeep("trimming")
    dead_ends_cost_usd, dead_ends_upkeep_usd = _cost("dead-ends"), _upkeep("dead-ends")
    burial_cost_usd, burial_upkeep_usd = _cost("burial"), _upkeep("a buried line")
    reroute_cost_usd, reroute_upkeep_usd = _cost("a new route"), _upkeep("a new route")
    second_feed_cost_usd, second_feed_upkeep_usd = _cost("a second feed"), _upkeep("a second feed")
    backup_power_cost_usd = _cost("backup power")


@dataclass(frozen=True)
class UnitPrices:
    """Prices for projects that give no cost of their own, in dollars of the cost year.

    Attributes:
        upgrade_usd_per_mile: Cost of rebuilding a mile to the new grade.
        trimming_usd_per_mile_year: Cost of keeping a mile clear of trees, every year.
        dead_ends_usd_per_mile: Cost of dead-end structures for a mile of line.
        burial_usd_per_mile: Cost of burying a mile. By default it is FEMA's $957,858, in 2006 dollars.
        reroute_usd_per_mile: Cost of a mile of the new route.
        second_feed_usd_per_mile: Cost of a second feed, for each mile of the line that it backs up.
    """

    upgrade_usd_per_mile: Price = None
    trimming_usd_per_mile_year: Price = None
    dead_ends_usd_per_mile: Price = None
    burial_usd_per_mile: Price = None
    reroute_usd_per_mile: Price = None
    second_feed_usd_per_mile: Price = None


@dataclass(frozen=True, kw_only=True)
class Measure:
    """Something that a project builds.

    Attributes:
        name: What users give as the measure.
        title: Its words in dialogs and memos.
        also: Other names that it answers to in a table.
        inputs: The fields of the form that it alone, or with a few others, takes.
        needs: What to ask for, each with the test of a form that lacks it.
        cost: The column of its cost.
        alternative: What it counts as on the environmental checklist.
    """

    name: str
    title: str
    also: tuple[str, ...]
    inputs: tuple[str, ...] = ()
    needs: Mapping[str, Callable[[ProjectForm], bool]] = field(default_factory=dict)
    cost: Column
    alternative: str | None = None


@dataclass(frozen=True, kw_only=True)
class LineMeasure(Measure):
    """A measure on a power line.

    Attributes:
        upkeep: The column of its yearly cost.
        per_mile: Picks its price a mile.
        fema_per_mile: FEMA's price a mile and the year of those dollars, if there is one.
        recurs: Whether the work must be done again and again, so that its price a mile is a yearly one.
        new_route: Whether it is built, and priced, along a new route.
        implied_by: A column that stands for it in a row that names no measure.
        assumption: What it is taken to do, for the record of the run.
        effect: What it does to one line, for the memo.
        basis: The source of that effect, unless the applicant gave the first of `inputs`.
    """

    upkeep: Column
    per_mile: Callable[[UnitPrices], float | None]
    fema_per_mile: tuple[float, int] | None = None
    recurs: bool = False
    new_route: bool = False
    implied_by: Column | None = None
    assumption: str
    effect: Callable[[Design], str]
    basis: str = "Assumed"


_STRONGER = "a --new-grade that is stronger than today's --grade (N is the weakest, then C, then B)"


def _grades_gained(form: ProjectForm) -> int:
    today = GRADES.index(form.grade or GRADES[0])
    return (GRADES.index(form.design.new_grade) if form.design.new_grade else min(today + 1, len(GRADES) - 1)) - today


UPGRADE = LineMeasure(
    name=model.UPGRADE,
    title="Rebuild the line to a stronger grade",
    also=("higher grade", "strengthening", "hardening"),
    inputs=("new_grade",),
    needs={
        _STRONGER: lambda form: form.grade != GRADES[-1] and _grades_gained(form) <= 0,
        "a line whose --grade is N or C. B is the strongest, so choose another --measure for it": lambda form: (
            form.grade == GRADES[-1]
        ),
    },
    cost=CostColumns.upgrade_cost_usd,
    upkeep=CostColumns.upgrade_upkeep_usd,
    per_mile=lambda prices: prices.upgrade_usd_per_mile,
    implied_by=DesignColumns.new_grade,
    alternative="replacement",
    assumption="An upgrade builds to the new grade given, or else one grade stronger.",
    effect=lambda design: f"Rebuilds to grade {GRADES[design.new_grade.item()]}",
    basis="Assumed: one grade stronger",
)
TREE_TRIMMING = LineMeasure(
    name=model.TREE_TRIMMING,
    title="Trim trees along the line",
    also=("trimming", "trees"),
    inputs=("new_tree_level",),
    needs={
        "today's trees as a --tree-level of 1 to 3, above the level after trimming": lambda form: (
            (form.tree_level or 0) <= (form.design.new_tree_level or 0)
        ),
        "the years until the trees grow back, as --life-years, or the yearly cost, as --upkeep-usd": lambda form: (
            not form.upkeep_usd and form.life_years is None
        ),
    },
    cost=CostColumns.tree_trimming_cost_usd,
    upkeep=CostColumns.tree_trimming_upkeep_usd,
    per_mile=lambda prices: prices.trimming_usd_per_mile_year,
    recurs=True,
    implied_by=DesignColumns.new_tree_level,
    assumption="Trimming keeps trees at the new tree level given, or else clear of the line.",
    effect=lambda design: f"Keeps trees at level {design.trimmed_tree_level.item():g} of 0 to {MAX_TREE_LEVEL}",
)
DEAD_ENDS = LineMeasure(
    name=model.DEAD_ENDS,
    title="Add dead-end structures",
    also=("dead-end", "dead-end structures"),
    inputs=("dead_end_share",),
    cost=CostColumns.dead_ends_cost_usd,
    upkeep=CostColumns.dead_ends_upkeep_usd,
    per_mile=lambda prices: prices.dead_ends_usd_per_mile,
    alternative="replacement",
    assumption="Dead-ends protect the share of a line given, or else two thirds, as in one project of FEMA's study. "
    "Give all the line's poles, not only that share.",
    effect=lambda design: f"Prevents {share(design.dead_end_share.item())} of the pole failures",
    basis="One project in FEMA's 2008 study",
)
BURIAL = LineMeasure(
    name=model.BURIAL,
    title="Bury the line",
    also=("bury", "underground", "undergrounding", "underground conversion"),
    inputs=("burial_share",),
    cost=CostColumns.burial_cost_usd,
    upkeep=CostColumns.burial_upkeep_usd,
    per_mile=lambda prices: prices.burial_usd_per_mile,
    fema_per_mile=(BURIAL_USD_PER_MILE, BURIAL_YEAR),
    assumption="Burial prevents the share of the ice damage given, or else all of it. That is an assumption: FEMA's "
    "study says some outages remain, and gives no figure.",
    effect=lambda design: f"Prevents {share(design.burial_share.item())} of the pole failures",
)
REROUTE = LineMeasure(
    name=model.REROUTE,
    title="Move the line to a new route",
    also=("rerouting", "relocation"),
    inputs=("new_grade", "new_tree_level", "new_length_mi"),
    needs={
        "the miles of the new route, as --new-length-mi": lambda form: form.new_length_mi is None,
        _STRONGER: lambda form: _grades_gained(form) < 0,
    },
    cost=CostColumns.reroute_cost_usd,
    upkeep=CostColumns.reroute_upkeep_usd,
    per_mile=lambda prices: prices.reroute_usd_per_mile,
    new_route=True,
    alternative="relocation",
    assumption="A new route gets the old route's ice, and the new grade given or else one grade stronger.",
    effect=lambda design: (
        f"A new route of {design.route_poles.item():,.0f} poles, at grade {GRADES[design.new_grade.item()]} and tree "
        f"level {design.route_tree_level.item():g}"
    ),
    basis="Applicant; the grade assumed",
)
SECOND_FEED = LineMeasure(
    name=model.SECOND_FEED,
    title="Add a second feed",
    also=("redundancy",),
    needs={
        "a --restoration with one feed, as a redundant circuit has two already": lambda form: (
            form.restoration == "redundant"
        )
    },
    cost=CostColumns.second_feed_cost_usd,
    upkeep=CostColumns.second_feed_upkeep_usd,
    per_mile=lambda prices: prices.second_feed_usd_per_mile,
    assumption="A second feed brings power back on the redundant curve and prevents no damage. That is an assumption: "
    "FEMA's study leaves its effect to each project.",
    effect=lambda design: "Brings power back sooner; prevents no damage",
)
BACKUP_POWER = Measure(
    name=model.BACKUP_POWER,
    title="Add backup power at a facility",
    also=("backup", "generator"),
    inputs=("service", "daily_income", "backup_days", "new_backup_days", "recovery_days"),
    needs={
        "how long the equipment lasts, as --life-years (ask its maker or your grant program)": lambda form: (
            form.life_years is None
        ),
        "--new-backup-days above today's --backup-days, as it is the days in all after the project": lambda form: (
            (form.new_backup_days or model.WHOLE_OUTAGE_DAYS) <= (form.backup_days or 0)
        ),
    },
    cost=CostColumns.backup_power_cost_usd,
)

LINE_MEASURES = {each.name: each for each in (UPGRADE, TREE_TRIMMING, DEAD_ENDS, BURIAL, REROUTE, SECOND_FEED)}
MEASURES: dict[str, Measure] = {**LINE_MEASURES, BACKUP_POWER.name: BACKUP_POWER}
TITLES = {name: each.title for name, each in MEASURES.items()}
LINE_TITLES = {name: TITLES[name] for name in LINE_MEASURES}

if TYPE_CHECKING:
    MeasureName: TypeAlias = str
    LineMeasureName: TypeAlias = str
else:
    MeasureName, LineMeasureName = Literal[*MEASURES], Literal[*LINE_MEASURES]
