"""Turns the projects' columns into lines for the damage model, and says which values had to be assumed."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation import measures
from icegis.analysis.mitigation.measures import LINE_MEASURES, DesignColumns, DesignOptions
from icegis.analysis.mitigation.options import LineOptions, flag, give
from icegis.analysis.mitigation.prices import PERSON_DAY, POLE_COST, Dollars
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.tables import SETTINGS, LineColumns, Work
from icegis.io.formats import columns
from icegis.io.grid.line_attributes import is_buried
from icegis.io.grid.line_voltage import HIGHEST_DISTRIBUTION_KV, voltage_kv
from icegis.models.mitigation.damage import Flags, Floats, Indices, Lines, poles_along, usual_linemen
from icegis.models.mitigation.measures import Design
from icegis.models.mitigation.method import CURVES, GRADES, STUDY, Method
from icegis.schema import Column
from icegis.units import KM_PER_MILE

LENGTH_MISMATCH = 1.25
"""A stated length that is this many times the drawn one, or the other way round, earns a warning."""
_AT_THE_END, _ONE_FEED = CURVES.index("all-or-nothing"), CURVES.index("non-redundant")


@dataclass(frozen=True)
class LineProjects:
    """Projects on power lines.

    Attributes:
        lines: The lines without their projects.
        design: How far each measure would go.
        built: Which projects take each measure. Those that name none are read as an upgrade.
        unnamed: The projects that name no measure and give no sign of one.
        length_km: The stated length, or else the drawn one, or else the one that the poles imply.
    """

    lines: Lines
    design: Design
    built: dict[str, Flags]
    unnamed: Flags
    length_km: Floats

    def input_fields(self) -> dict[str, Any]:
        """The values that the calculation used, for a reviewer."""
        lines = self.lines
        return {
            "length_km": self.length_km,
            "poles": lines.poles,
            "grade": np.array(GRADES, dtype=object)[lines.grade],
            "setting": np.array(SETTINGS, dtype=object)[lines.urban.astype(int)],
            "tree_level": lines.tree_level.astype(int),
            "restoration": np.array(CURVES, dtype=object)[lines.curve],
            "population": lines.population,
            "linemen": lines.linemen,
        }


def read_lines(projects: Projects, options: LineOptions, method: Method, dollars: Dollars) -> LineProjects:
    """Read and check every column that describes the lines."""
    frame = projects.frame
    urban = _choice(projects, LineColumns.setting, options.setting, "rural") == SETTINGS.index("urban")
    grade = _choice(projects, LineColumns.grade, options.grade, "N")
    curve = _curve(projects, options.restoration, dollars.current)
    population = _population(projects, options)
    poles, length_km = _poles_and_length(projects, urban, method)
    built = projects.measures()
    problem = "backup power is for facilities. Use `icegis benefit-cost`."
    projects.refuse(built.pop(measures.BACKUP_POWER.name), Work.measure, problem)
    whole_circuit = columns.flags(frame, LineColumns.whole_circuit, default=options.whole_circuit)
    lines = Lines(
        poles=poles,
        grade=grade,
        tree_level=_choice(projects, LineColumns.tree_level, options.tree_level, 0).astype(float),
        urban=urban,
        population=population,
        linemen=_linemen(projects, population, options.linemen, method, dollars.current),
        curve=curve,
        whole_circuit=whole_circuit | (curve == _AT_THE_END),
        pole_cost_usd=dollars.unit_value(frame, POLE_COST),
        person_day_usd=dollars.unit_value(frame, PERSON_DAY),
        failure_share=_overhead_share(projects, built[measures.BURIAL.name]),
        repair_factor=np.ones(len(frame)),
    )
    _state_method(method, dollars.current)
    _warn_of_defaults(projects, options, curve, method)
    unnamed = _imply_measures(frame, built)
    design = replace(_design(projects, lines, options.design, method), burial_slows_repairs=not dollars.current)
    return LineProjects(lines, design, built, unnamed, length_km)


def _values(frame: pd.DataFrame, column: Column, option: Any = None) -> Floats:
    """A column's numbers, or the positions of its words among its choices. A blank takes the option, or else NaN."""
    if column.choices:
        places = {word: float(place) for place, word in enumerate(column.choices)}
        return columns.choices(frame, column, allowed=places, default=places.get(option, np.nan)).astype(float)
    values = columns.numbers(frame, column, default=option)
    if column in (LineColumns.tree_level, DesignColumns.new_tree_level) and (found := columns.find(frame, column)):
        columns.refuse(frame, values % 1 > 0, found, "is not one of: 0, 1, 2, 3. Correct it.")
    return values


def _choice(projects: Projects, column: Column, option: str | int | None, usual: str | int) -> Indices:
    places, default = _values(projects.frame, column), usual if option is None else option
    if (blank := np.isnan(places)).any():
        journal.assume(
            column.name,
            f"{projects.listed(blank)}: no {column.name.replace('_', ' ')} is given, so it is taken as {default}.",
            advice=give(column.name),
        )
    return np.where(blank, column.choices.index(str(default)) if column.choices else default, places).astype(np.intp)


def _curve(projects: Projects, option: str | None, current: bool) -> Indices:
    """How power comes back. FEMA's study takes every line as transmission; a new project's line goes by its voltage."""
    if option is not None or not current:
        return _choice(projects, LineColumns.restoration, option, CURVES[_AT_THE_END])
    stated = _values(projects.frame, LineColumns.restoration)
    is_transmission = voltage_kv(projects.frame) > HIGHEST_DISTRIBUTION_KV
    if (blank := np.isnan(stated)).any():
        journal.assume(
            "restoration",
            f"{projects.listed(blank)}: no restoration is given. A line above {HIGHEST_DISTRIBUTION_KV:g} kV is "
            "taken as transmission, and any other as distribution with one feed.",
            advice=give("restoration"),
        )
    return np.where(blank, np.where(is_transmission, _AT_THE_END, _ONE_FEED), stated).astype(np.intp)


def _population(projects: Projects, options: LineOptions) -> Floats:
    if options.population is None:
        return columns.numbers(projects.frame, LineColumns.population)
    stated = columns.numbers(projects.frame, LineColumns.population, default=None)
    if (blank := np.isnan(stated)).any():
        journal.assume("population", f"{projects.listed(blank)}: the population is {options.population:,.0f}.")
    return np.where(blank, options.population, stated)


def _linemen(projects: Projects, population: Floats, option: float | None, method: Method, current: bool) -> Floats:
    """The study rounds its crews up, by which one more person can halve the outage. New projects take the fraction."""
    stated = columns.numbers(projects.frame, LineColumns.linemen, default=option)
    problem = "with no linemen nothing is repaired. Give a number, or leave it blank."
    projects.refuse(stated == 0, LineColumns.linemen, problem)
    if (blank := np.isnan(stated)).any():
        rule = "and at least one" if current else "rounded up"
        journal.assume(
            "linemen", f"{projects.listed(blank)}: the utility is taken to have {_usual_crews(method)}, {rule}."
        )
    return np.where(blank, usual_linemen(population, method, whole=not current), stated)


def _usual_crews(method: Method) -> str:
    return f"{1000 * method.linemen_per_person:g} linemen for each 1,000 people"


def _warn_of_defaults(projects: Projects, options: LineOptions, curve: Indices, method: Method) -> None:
    """Gather into one caveat the weighty inputs that neither a column nor an option gives."""

    def lacking(column: Column, option: Any) -> Flags:
        return np.isnan(_values(projects.frame, column, option))

    unknown_kind = lacking(LineColumns.restoration, options.restoration)
    defaults = [
        (LineColumns.grade, "grade N", lacking(LineColumns.grade, options.grade)),
        (LineColumns.tree_level, "no trees nearby", lacking(LineColumns.tree_level, options.tree_level)),
        (LineColumns.restoration, "power back to everyone only at the end", unknown_kind & (curve == _AT_THE_END)),
        (LineColumns.restoration, "a distribution circuit with one feed", unknown_kind & (curve == _ONE_FEED)),
        (LineColumns.linemen, _usual_crews(method), lacking(LineColumns.linemen, options.linemen)),
    ]
    if used := [each for each in defaults if each[-1].any()]:
        inputs, words, rows = zip(*used, strict=True)
        journal.assume(
            "line_defaults",
            f"{projects.listed(np.any(rows, axis=0))}: the modelled losses depend strongly on values that were "
            f"assumed: {'; '.join(words)}.",
            advice=f"Give {', '.join(flag(column.name) for column in dict.fromkeys(inputs))}.",
            severity="caution",
        )


def stated_km(frame: pd.DataFrame) -> Floats:
    """The length in a column of kilometres or of miles; NaN where there is none."""
    miles = columns.numbers(frame, Work.length_miles, default=None)
    return columns.numbers(frame, Work.length_km, default=miles * KM_PER_MILE)


def _poles_and_length(projects: Projects, urban: Flags, method: Method) -> tuple[Floats, Floats]:
    counted = columns.numbers(projects.frame, LineColumns.poles, default=None)
    stated, drawn = stated_km(projects.frame), projects.route_km()
    length_km = np.where(np.isnan(stated), drawn, stated)
    uncounted = np.isnan(counted)
    problem = "the number of poles is missing. Give it, or a column length_mi, or draw the route as a line."
    projects.refuse(uncounted & np.isnan(length_km), LineColumns.poles, problem)
    if (differs := (stated > drawn * LENGTH_MISMATCH) | (drawn > stated * LENGTH_MISMATCH)).any():
        journal.warn(
            "length_differs",
            f"{projects.listed(differs)}: the length column differs much from the drawn route, and the column is used.",
            advice="If the routes were split or edited, clear the column.",
        )
    if uncounted.any():
        journal.assume(
            "poles",
            f"{projects.listed(uncounted)}: poles are counted from the length, at {method.rural_poles_per_mile:g} a "
            f"mile if rural and {method.urban_poles_per_mile:g} if urban.",
        )
    per_km = poles_along(1 / KM_PER_MILE, urban, method)
    return np.where(uncounted, length_km * per_km, counted), np.where(np.isnan(length_km), counted / per_km, length_km)


def _overhead_share(projects: Projects, is_burial: Flags) -> Floats:
    """A line that was under ground before its project takes no ice."""
    if (buried := is_buried(projects.frame) & ~is_burial).any():
        journal.warn(
            "already_buried",
            f"{projects.listed(buried)}: the line is marked as buried, so it takes no ice.",
            advice="If the project buried it, set its measure to burial.",
        )
    return np.where(buried, 0.0, 1.0)


def _imply_measures(frame: pd.DataFrame, built: dict[str, Flags]) -> Flags:
    """Add to `built` the measures that a row's columns imply. Returns the rows with none, which become upgrades."""
    unnamed = ~np.any(list(built.values()), axis=0)
    for name, measure in LINE_MEASURES.items():
        if measure.implied_by:
            built[name] |= unnamed & ~np.isnan(_values(frame, measure.implied_by))
    unnamed = ~np.any(list(built.values()), axis=0)
    built[measures.UPGRADE.name] |= unnamed
    return unnamed


def _design(projects: Projects, lines: Lines, options: DesignOptions, method: Method) -> Design:
    frame = projects.frame
    problem = "it is weaker than `grade`. N is the weakest, then C, then B."
    projects.refuse(_values(frame, DesignColumns.new_grade) < lines.grade, DesignColumns.new_grade, problem)
    return measures.design(lines, lambda column: _values(frame, column, vars(options).get(column.name)), method)


def require_new_routes(projects: Projects, plan: LineProjects, modelled: Flags | bool = True) -> None:
    """Refuse a new route of unknown size."""
    rerouted = np.any([plan.built[name] for name, each in LINE_MEASURES.items() if each.new_route], axis=0)
    problem = "a reroute needs the length of the new route. Give it, or its poles in a column new_poles."
    projects.refuse(rerouted & modelled & np.isnan(plan.design.route_poles), "new_length_mi", problem)


def state_effects(used: Collection[str]) -> None:
    """Declare what the measures in use are taken to do."""
    for name, measure in LINE_MEASURES.items():
        if name in used:
            journal.assume(name.replace("-", "_"), measure.assumption)


def _state_method(method: Method, current: bool) -> None:
    if current and method.burial_repair_factor != STUDY.burial_repair_factor:
        text = "The ice damage that burial leaves is taken to be overhead, so the time to repair a cable has no effect."
        journal.warn("unused_option", text, advice="Leave --burial-repair-factor out.")
    changed = [field.name for field in fields(method) if getattr(method, field.name) != getattr(STUDY, field.name)]
    but = f", except for your {', '.join(name.replace('_', ' ') for name in changed)}" if changed else ""
    journal.assume(
        "damage_method",
        f"Pole failures, repair hours and restoration follow FEMA's 2008 Nebraska and Kansas study{but}. "
        "Its failure table depends on ice alone, not on the wind.",
    )
