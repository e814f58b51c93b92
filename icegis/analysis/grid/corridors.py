"""Lines made ready for a storm: their towers, their strength and their names."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.grid.construction import Construction
from icegis.analysis.grid.options import FragilityModel, LineStrength
from icegis.analysis.grid.towers import Layout, set_out
from icegis.errors import InputError
from icegis.io.formats import columns, matching
from icegis.io.grid import line_attributes, networks
from icegis.io.grid.line_cells import NOT_STATED, read_each
from icegis.io.grid.tables import CorridorLines
from icegis.io.grid.zone_curves import read_zone_curves
from icegis.models.grid.fragility import (
    DESIGN_ICE_MM,
    ILLUSTRATIVE_ZONES,
    Fragility,
    FullSpans,
    LoadZones,
    PoleTable,
    TowerAndSpan,
    ZoneCurve,
)
from icegis.models.mitigation.method import GRADES
from icegis.spatial import geodesy
from icegis.units import KM_PER_MILE
from icegis.wording import ICE, LENGTH, NUMBER

_LEAST_LIKELY_DESIGN_MM, _MOST_LIKELY_DESIGN_MM = 2.5, 125
_ILLUSTRATIVE = (
    "The zones model's curves are illustrative: only the 28 mm ice limit and the failure rates are published."
)


@dataclass(frozen=True)
class Corridors:
    """One corridor for each of the user's rows.

    Attributes:
        line_names: The line that each belongs to. The rows of a line that is cut share its name.
        names: What to call each one: that name, with the row's number if it is repeated.
        length_km: Length of each route; NaN where it has none.
        routes: In degrees.
        layout: The segments of those that can ice.
        built: Their spans and voltages.
        models: How the segments fail, by the name of each model that the run uses. The chosen one comes first.
        has_own_zones: Whether the zones model has the user's curves, and not the illustrative ones.
        other_grades: If the chosen model is of poles, the same with another grade for the lines that state none.
    """

    line_names: np.ndarray
    names: np.ndarray
    length_km: np.ndarray
    routes: np.ndarray
    layout: Layout
    built: Construction
    models: dict[str, Fragility]
    has_own_zones: bool
    other_grades: dict[str, Fragility]

    def __len__(self) -> int:
        return len(self.line_names)

    def full_spans(self, model: Fragility) -> FullSpans:
        """A model counted in its own full spans."""
        return FullSpans(model, self.built.span_in(model) / 1000)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of all routes."""
        return tuple(shapely.total_bounds(self.routes).tolist())

    @property
    def spans(self) -> np.ndarray:
        """Each one's number of spans in the chosen model, rounded up. A segment may stand for several of poles."""
        segments = self.layout.segments
        by_length = np.bincount(segments.corridor, self.full_spans(self.fragility).count(segments), len(self))
        return np.maximum(np.bincount(segments.corridor, minlength=len(self)), np.ceil(by_length - 1e-6)).astype(int)

    @property
    def model(self) -> str:
        """The name of the chosen model."""
        return next(iter(self.models))

    @property
    def fragility(self) -> Fragility:
        """The chosen model."""
        return self.models[self.model]

    @property
    def compared(self) -> list[str]:
        """The models whose results make up the spread. Illustrative curves are no evidence, so they stay out."""
        return [name for name in self.models if name != "zones" or self.has_own_zones]

    @property
    def design_mm(self) -> np.ndarray:
        """The lesser of each corridor's two design values, in a run that has the tower-span model."""
        design = self.models["tower-span"]
        assert isinstance(design, TowerAndSpan)
        return np.minimum(design.tower_design_mm, design.line_design_mm)


def prepare(lines: pd.DataFrame, routes: np.ndarray, strength: LineStrength) -> Corridors:
    """Set out towers on the overhead lines and give them their design values."""
    kinds, length_km = networks.line_kinds(lines), geodesy.length_km(routes)
    sheltered = np.isin(kinds, ("buried", "transformer")) | ~line_attributes.in_service(lines)
    line_attributes.set_apart(lines, length_km * (kinds != "transformer"))
    overhead_km = np.nan_to_num(length_km) * ~sheltered
    if sheltered.any():
        journal.note(
            f"{LENGTH.text(overhead_km.sum())} of line can ice. The other {sheltered.sum():,} of "
            f"{len(lines):,} rows are buried, transformers or out of service: no ice."
        )
    built = Construction.of(lines, overhead_km, strength)
    # Parts that meet end to end, as a dissolve leaves them, are one line and share the tower between them.
    whole = np.where(shapely.get_num_geometries(routes) > 1, shapely.line_merge(routes), routes)
    layout = set_out(np.where(sheltered, np.array(None), whole), built.span_m)
    if not len(layout.segments):
        raise InputError(f"{columns.label(lines)} has no overhead line of any length, so nothing can ice. Add some.")
    name = _chosen(strength) or built.default_model(lines, strength)
    models: dict[str, Fragility] = {name: _BUILDERS[name](lines, replace(strength, fragility_model=name), built)}
    built.declare_spans(models[name])
    has_own_zones = strength.zone_curves is not None
    if name == "zones" and not has_own_zones:
        journal.warn(
            "illustrative_zones", _ILLUSTRATIVE, advice="Give your lines' own with --zone-curves.", severity="major"
        )
    other_grades = _other_grades(lines, strength, models[name], built)
    return Corridors(*_names(lines), length_km, routes, layout, built, models, has_own_zones, other_grades)


def with_every_model(corridors: Corridors, lines: pd.DataFrame, strength: LineStrength) -> Corridors:
    """The same corridors with the other fragility models too, for the spread of yearly results."""
    if corridors.model != "zones":
        journal.assume("illustrative_zones", f"{_ILLUSTRATIVE} It is left out of the spread between models.")
    others = {
        name: build(lines, strength, corridors.built) for name, build in _BUILDERS.items() if name != corridors.model
    }
    return replace(corridors, models=corridors.models | others)


def with_poles(corridors: Corridors, lines: pd.DataFrame, strength: LineStrength) -> Corridors:
    """The same corridors with FEMA's wood poles too, to set beside a storm's result under the default model."""
    with contextlib.suppress(InputError), journal.muted():  # a column `grade` may be of something else
        if strength.fragility_model is None:
            poles = _pole_table(lines, strength, corridors.built)
            return replace(corridors, models=corridors.models | {"fema-poles": poles})
    return corridors


def _chosen(strength: LineStrength) -> FragilityModel | None:
    has_zone_options = any(
        value is not None for value in (strength.zone_curves, strength.critical_ice_mm, strength.critical_gust_ms)
    )
    if strength.fragility_model not in (None, "zones") and has_zone_options:
        raise InputError("--zone-curves and the critical loads belong to the zones model. Use --fragility-model zones.")
    return strength.fragility_model or ("zones" if has_zone_options else None)


def _tower_and_span(lines: pd.DataFrame, strength: LineStrength, built: Construction) -> TowerAndSpan:
    both = columns.numbers(lines, CorridorLines.design_ice_mm, default=None)
    is_given = np.isfinite(both) & ("design_return_years" not in lines)  # an earlier result has that column too
    tower_mm, line_mm = (
        columns.numbers(lines, field, default=np.where(is_given, both, option or DESIGN_ICE_MM))
        for field, option in (
            (CorridorLines.tower_design_mm, strength.tower_design_mm),
            (CorridorLines.line_design_mm, strength.line_design_mm),
        )
    )
    journal.assume(
        "fragility",
        f"Towers are designed for {_spread(tower_mm, 'mm')} of radial ice and spans for {_spread(line_mm, 'mm')}. "
        "They fail independently, from ice alone, at published rates that were not fitted to these lines.",
    )
    if (least := min(tower_mm.min(), line_mm.min())) < _LEAST_LIKELY_DESIGN_MM:
        journal.warn(
            "thin_design",
            f"A design ice of {least:g} mm is less than any line is built for.",
            advice="If it is in inches, give it as design_ice_in, tower_design_in or line_design_in.",
            severity="major",
        )
    if (most := max(tower_mm.max(), line_mm.max())) > _MOST_LIKELY_DESIGN_MM:
        journal.warn(
            "thick_design",
            f"A design ice of {ICE.text(most)} is far more than lines are built for.",
            advice="Check that it is not millimetres under a heading of inches.",
            severity="major",
        )
    for used, option in ((tower_mm, strength.tower_design_mm), (line_mm, strength.line_design_mm)):
        if option and not np.isclose(used, option).any():
            text = f"The design ice of {ICE.text(option)} that was given is not used: every line has its own."
            journal.warn("design_overridden", text, advice="To try another design, change the lines' column.")
    return TowerAndSpan(tower_mm, line_mm)


def _pole_table(lines: pd.DataFrame, strength: LineStrength, built: Construction) -> PoleTable:
    grade = columns.choices(lines, CorridorLines.grade, default=strength.grade or built.usual_grade)
    tree_level = columns.numbers(lines, CorridorLines.tree_level, default=0)
    can_ice = built.overhead_km > 0
    trees = f"tree level {_spread(tree_level[can_ice], '').strip()}" if tree_level[can_ice].any() else "clear of trees"
    per_mile = 1000 * KM_PER_MILE / built.pole_span_m[can_ice]
    journal.assume(
        "pole_table",
        f"For FEMA's table the lines have {NUMBER.between(per_mile.min(), per_mile.max())} wood poles a mile, of grade "
        f"{' and '.join(sorted(set(grade[can_ice])))}, {trees}. A line fails when any pole does, from its thickest ice "
        "and with no wind. The table was not fitted to these lines.",
        severity="caution" if strength.fragility_model == "fema-poles" else "detail",
    )
    return PoleTable(pd.Index(GRADES).get_indexer(grade), tree_level, span_m=built.pole_span_m)


def _other_grades(
    lines: pd.DataFrame, strength: LineStrength, model: Fragility, built: Construction
) -> dict[str, Fragility]:
    if not isinstance(model, PoleTable) or strength.grade:
        return {}
    stated = pd.Index(GRADES).get_indexer(columns.choices(lines, CorridorLines.grade, default=""))
    grades = {name: np.where(stated < 0, position, stated) for position, name in enumerate(GRADES)}
    can_ice = built.overhead_km > 0
    return {name: replace(model, grade=each) for name, each in grades.items() if (each != model.grade)[can_ice].any()}


def _load_zones(lines: pd.DataFrame, strength: LineStrength, built: Construction) -> LoadZones:
    curves: tuple[ZoneCurve, ...]
    curves = ILLUSTRATIVE_ZONES if strength.zone_curves is None else read_zone_curves(strength.zone_curves)
    ice_mm = columns.numbers(
        lines, CorridorLines.critical_ice_mm, default=strength.critical_ice_mm or curves[0].ice_mm[-1]
    )
    gust_ms = columns.numbers(
        lines, CorridorLines.critical_gust_ms, default=strength.critical_gust_ms or curves[0].gust_ms[0]
    )
    rates = ", ".join(f"{curve.rate_per_km_h:g}" for curve in curves)
    journal.assume(
        "load_zones",
        f"In the zones model lines begin to fail at {_spread(ice_mm, 'mm')} of radial ice with no wind, or at "
        f"gusts of {_spread(gust_ms, 'm/s')} across a bare line. The zones fail at {rates} per km-hour.",
    )
    return LoadZones(curves, ice_mm, gust_ms)


_BUILDERS: dict[str, Callable[[pd.DataFrame, LineStrength, Construction], Fragility]] = {
    "tower-span": _tower_and_span,
    "fema-poles": _pole_table,
    "zones": _load_zones,
}


def _spread(values: np.ndarray, unit: str) -> str:
    low, high = values.min(), values.max()
    return f"{low:.4g} {unit}" if low == high else f"{low:.4g} to {high:.4g} {unit}"


def _names(lines: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The name of each row's line, and its own.

    Rows that each have an ID are parts of their feeder. Circuits between the same buses are lines of their own.
    """
    rows = np.array([f"row {number}" for number in columns.row_numbers(lines)], object)
    ends = (CorridorLines.from_bus, CorridorLines.to_bus)
    has_buses = all(columns.find(lines, end) for end in ends)
    feeder = line_attributes.feeder_column(lines)

    def named(*fields: columns.Wanted, default: np.ndarray) -> np.ndarray:
        names = columns.texts(lines, *fields, default=default)
        return np.where(read_each(names, lambda name: columns.key(name) in NOT_STATED).astype(bool), default, names)

    if has_buses:
        start, end = (columns.texts(lines, end, default="?") for end in ends)
        fallback = start + "-" + end
    else:
        fallback = named(column, default=rows) if (column := feeder or columns.name_column(lines)) else rows
    names = named(CorridorLines.corridor, default=fallback)
    own = np.where(pd.Series(names).duplicated(keep=False), names + " (" + rows + ")", names)
    if has_buses:
        return own, own
    is_chosen = matching.is_given(lines, CorridorLines.corridor) or columns.find(lines, "corridor")
    is_cut = feeder and not is_chosen and lines[feeder].dropna().duplicated().any() and (own == names).all()
    return named(str(feeder), default=names) if is_cut else names, own
