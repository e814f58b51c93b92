"""Each line's yearly chance of passing its design ice and of failing, and its failed spans, from the ice climate.

A line is cut into short pieces, which all take their own T-year ice together. A long line meets more storms than a
point does, each on a part of it, so its hazard is shared among that many independent storms.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.climate.local import LocalClimate
from icegis.analysis.grid.corridors import Corridors
from icegis.analysis.grid.model_spread import basis, line_called, state_other_grades, state_spread
from icegis.analysis.grid.whole_lines import WholeLines
from icegis.analysis.storms.ice_climate import climate_of, ice_of, is_known
from icegis.models.grid.fragility import GUST_FACTOR, Fragility, Segments, failure_probability
from icegis.models.storms import EARTH_RADIUS_KM
from icegis.models.storms.presets import ICING_WIND, TRACK_DEG
from icegis.models.storms.recurrence import LocalIce, storms_met
from icegis.spatial.geodesy import wrapped
from icegis.units import KM_PER_MILE
from icegis.wording import ICE, LENGTH, NUMBER, SPAN, how_often

ICE_HOURS = 24
"""How long a storm's ice stays on the lines unless the user says."""

_PIECE_KM = 4.0
_PIECES_AT_ONCE = 1000
_SHARE_EDGES = np.geomspace(1, 1e-7, 321)  # of a line's storms, from all of them to the very heaviest
_SHARES, _WIDTHS = np.sqrt(_SHARE_EDGES[1:] * _SHARE_EDGES[:-1]), -np.diff(_SHARE_EDGES)
_GUST_MS = np.exp(ICING_WIND.log_mean) * 2 / np.pi / GUST_FACTOR  # 2/π: the mean share of a wind that crosses a line


def from_climate(corridors: Corridors, climate: Any, ice_hours: int | None) -> dict[str, pd.DataFrame]:
    """The layers of `fragility` with no storm. `climate` is what `--climate` names."""
    segments = corridors.layout.segments
    local = climate_of(climate, segments.lon, segments.lat, "spans", require=True)
    sizes = {
        "corridor": corridors.names,
        "length_km": corridors.length_km,
        "unknown_km": unknown_km(corridors, local),
        "spans": corridors.spans,
    }
    hours = ice_hours or ICE_HOURS
    layers = assess(corridors, local, hours)
    layers["corridors"] = pd.DataFrame(sizes).join(layers["corridors"])
    if lines := WholeLines.of(corridors):
        chances = _whole_chances(corridors, lines, local, hours)
        layers["whole_lines"] = lines.layer(layers["corridors"], corridors.routes, **chances)
    _report(layers, corridors, local, hours)
    return layers


def _whole_chances(
    corridors: Corridors, lines: WholeLines, local: LocalClimate, ice_hours: float
) -> dict[str, np.ndarray]:
    """Each whole line's fields by the chosen model."""
    pieces, middle = _pieces(corridors.layout.segments)
    pieces = lines.model(corridors).recount(pieces)
    order = np.argsort(owner := lines.line[pieces.corridor], kind="stable")
    met, chosen = _storms_met(corridors, lines.line), {corridors.model: corridors.fragility}
    rates = _failures_per_year(chosen, lines.line, pieces[order], ice_of(local[middle[order]]), met, ice_hours)
    passing = met * _greatest(owner, local[middle].rate_above(corridors.design_mm[pieces.corridor]), len(lines))
    return {
        "p_design_per_year": failure_probability(passing),
        "design_return_years": return_years(passing),
        "p_fail_per_year": failure_probability(rates[corridors.model]),
    }


def assess(corridors: Corridors, local: LocalClimate, ice_hours: float) -> dict[str, pd.DataFrame]:
    """The yearly fields of the corridors, and the layer `models`. `local` has a row for each segment."""
    journal.assume(
        "line_years",
        f"For a line's yearly chance of failing, each storm's ice stays {ice_hours:g} hours, and the zones model takes "
        f"a gust of {_GUST_MS:.1f} m/s across the line. A long line meets more storms than a short one.",
    )
    segments, count = corridors.layout.segments, len(corridors)
    pieces, middle = _pieces(segments)
    ice, met = ice_of(local)[middle], _storms_met(corridors, np.arange(count))
    rates = _failures_per_year(corridors.models, np.arange(count), pieces, ice, met, ice_hours)
    passing = met * _greatest(pieces.corridor, local[middle].rate_above(corridors.design_mm[pieces.corridor]), count)

    chances = {name: failure_probability(rate) for name, rate in rates.items()}
    compared = [chances[name] for name in corridors.compared]
    failed_spans = {
        name: _failed_spans_per_year(corridors, model, pieces, ice, ice_hours)
        for name, model in corridors.models.items()
    }
    known_km = np.bincount(pieces.corridor, pieces.length_km * is_known(local[middle]), count)
    fields = pd.DataFrame(
        {
            "ice_50yr_mm": _greatest(pieces.corridor, local[middle].return_level(50), count),
            "p_design_per_year": failure_probability(passing),
            "design_return_years": return_years(passing),
            "p_fail_per_year": chances[corridors.model],
            "failure_return_years": return_years(rates[corridors.model]),
            "p_fail_min_per_year": np.min(compared, axis=0),
            "p_fail_max_per_year": np.max(compared, axis=0),
            **{f"p_fail_{name.replace('-', '_')}_per_year": chance for name, chance in chances.items()},
            "failed_spans_per_year": failed_spans[corridors.model],
            "failed_spans_per_100mi_per_year": _per_100_miles(failed_spans[corridors.model], known_km),
        }
    )
    spans = np.bincount(segments.corridor, minlength=count)
    fields.loc[spans == 0, "ice_50yr_mm"] = np.nan
    is_blind = (spans > 0) & (known_km == 0)
    fields.loc[is_blind | np.isnan(corridors.length_km)] = np.nan
    fields.insert(0, "design_ice_mm", corridors.design_mm)
    totals = np.sum(list(failed_spans.values()), axis=1)
    models = {
        "model": list(rates),
        "chosen": [name == corridors.model for name in rates],
        "in_spread": [name in corridors.compared for name in rates],
        "failures_per_year": [rate.sum() for rate in rates.values()],
        "failed_spans_per_year": totals,
        "failed_spans_per_100mi_per_year": _per_100_miles(totals, known_km.sum()),
    }
    return {"corridors": fields, "models": pd.DataFrame(models)}


def unknown_km(corridors: Corridors, local: LocalClimate) -> np.ndarray:
    """The length of each corridor that the climate does not cover. It takes no ice, with a warning."""
    segments = corridors.layout.segments
    missed_km = np.bincount(segments.corridor, segments.length_km * ~is_known(local), len(corridors))
    if missed_km.any():
        journal.warn(
            "lines_not_covered",
            f"{LENGTH.text(missed_km.sum())} of the {LENGTH.text(segments.length_km.sum())} of overhead line has no "
            "ice climate and takes no ice, so the results for those lines are blank or too low.",
        )
    return missed_km


def return_years(per_year: np.ndarray) -> np.ndarray:
    """The mean time between events; NaN for those that come less than once in a million years."""
    return 1 / np.where(per_year >= 1e-6, per_year, np.nan)


def _report(layers: dict[str, pd.DataFrame], corridors: Corridors, local: LocalClimate, ice_hours: float) -> None:
    lines, models = layers.get("whole_lines", layers["corridors"]), layers["models"].set_index("model")
    pieces, middle = _pieces(corridors.layout.segments)

    def failed(model: Fragility, climate: LocalClimate) -> float:
        return _failed_spans_per_year(corridors, model, pieces, ice_of(climate[middle]), ice_hours).sum()

    chosen, rests_on = models.loc[corridors.model], basis(corridors, corridors.model)
    in_range = "This is a mean of quiet years and stormy ones."
    if not np.isnan(local.rate_range[is_known(local)]).any():
        ends = NUMBER.between(*(failed(corridors.fragility, end) for end in (local.low, local.high)))
        which = f" {rests_on}" * (corridors.model != "fema-poles")
        in_range += f" Over the climate's 90% range it is {ends} spans a year{which}."
    if corridors.model == "fema-poles":  # towers are beside the point
        journal.finding(
            f"Ice is expected to break {NUMBER.text(chosen['failed_spans_per_year'])} spans a year {rests_on}, or "
            f"{NUMBER.text(chosen['failed_spans_per_100mi_per_year'])} per 100 miles of overhead line. {in_range}"
        )
        by_grade = {grade: failed(model, local) for grade, model in corridors.other_grades.items()}
        state_other_grades(by_grade, "failed spans a year")
    else:
        state_spread("ice is expected to break", models["failed_spans_per_year"].to_dict(), corridors, "spans")
        density = models["failed_spans_per_100mi_per_year"][corridors.compared]
        spans_m = (each[pieces.corridor] for each in (corridors.built.span_m, corridors.built.pole_span_m))
        towers, poles = (SPAN.between(each.min(), each.max()) for each in spans_m)
        journal.finding(
            f"That is {NUMBER.between(density.min(), density.max())} a year per 100 miles of overhead line. Towers "
            f"are taken to be {towers} apart, and poles {poles}. {in_range}"
        )
        worst = lines.loc[lines["p_design_per_year"][lines["ice_50yr_mm"].notna()].idxmax()]
        journal.finding(
            f"{line_called(worst['corridor'])} passes its design ice of {ICE.text(worst['design_ice_mm'])} most "
            f"often: {how_often(np.nan_to_num(1 / worst['design_return_years']))}."
        )
    if len(lines) > 1 and (most := lines["failed_spans_per_year"].max()) > 0:
        name = lines["corridor"][lines["failed_spans_per_year"].idxmax()]
        journal.finding(f"{line_called(name)} takes the most damage: {NUMBER.text(most)} spans a year.")


def _per_100_miles(amount: np.ndarray, length_km: np.ndarray) -> np.ndarray:
    return 100 * KM_PER_MILE * amount / np.where(length_km > 0, length_km, np.nan)


def _pieces(segments: Segments) -> tuple[Segments, np.ndarray]:
    """Runs of segments as one segment each, and the position of the middle one of each run."""
    starts_line, position = segments.towers == 2, np.arange(len(segments))
    step = position - np.maximum.accumulate(position * starts_line)
    opens = np.flatnonzero(starts_line | (np.diff((step + 1) * segments.length_km // _PIECE_KM, prepend=-1) > 0))
    middle = (opens + np.r_[opens[1:], len(segments)]) // 2
    length_km, towers = (np.add.reduceat(values, opens) for values in (segments.length_km, segments.towers))
    return replace(segments[middle], length_km=length_km, towers=towers), middle


def _greatest(owner: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    greatest = np.zeros(count)
    np.fmax.at(greatest, owner, values)
    return greatest


def _storms_met(corridors: Corridors, line: np.ndarray) -> np.ndarray:
    """For each line, where `line` says which one each corridor is a part of."""
    segments, ends, count = corridors.layout.segments, corridors.layout.ends, line.max() + 1
    owner = line[segments.corridor]
    _, first, which = np.unique(owner, return_index=True, return_inverse=True)
    east, north = np.moveaxis(ends - ends[first[which], :1], -1, 0)
    east = wrapped(east) * np.cos(np.radians(segments.lat))[:, None]
    offset_km = np.radians(1) * EARTH_RADIUS_KM * (north + 1j * east) * np.exp(-1j * np.radians(TRACK_DEG))
    along_km, across_km = (
        _greatest(owner, part.max(axis=1), count) + _greatest(owner, -part.min(axis=1), count)
        for part in (offset_km.real, offset_km.imag)
    )
    return storms_met(along_km, across_km)


def _failures_per_year(
    models: dict[str, Fragility], line: np.ndarray, pieces: Segments, ice: LocalIce, met: np.ndarray, ice_hours: float
) -> dict[str, np.ndarray]:
    """Each model's failures a year: the chance of failing, summed over storms from the commonest to the rarest.

    They are for each `line`, as in `_storms_met`. The pieces must be in its order.
    """
    owner = line[pieces.corridor]
    storms_per_year = _greatest(owner, ice.storms_per_year, len(met))
    hazards = {name: np.zeros((len(met), len(_SHARES))) for name in models}
    for start in range(0, len(pieces), _PIECES_AT_ONCE):
        rows = slice(start, start + _PIECES_AT_ONCE)
        years = 1 / (_SHARES[:, None] * np.maximum(storms_per_year[owner[rows]], 1e-30))
        ice_mm = ice[rows].level_mm(years).T
        reached, opens = np.unique(owner[rows], return_index=True)
        for name, model in models.items():
            hazard = model.hazard(pieces[rows], ice_mm, _GUST_MS * (ice_mm > 0), ice_hours)
            hazards[name][reached] += np.add.reduceat(hazard, opens)
    return {
        name: met * storms_per_year * (failure_probability(hazard / met[:, None]) * _WIDTHS).sum(axis=1)
        for name, hazard in hazards.items()
    }


def _failed_spans_per_year(
    corridors: Corridors, model: Fragility, pieces: Segments, ice: LocalIce, ice_hours: float
) -> np.ndarray:
    """Each corridor's failed spans a year. A piece's follow from its own climate alone, so they add along any line."""
    failed, full = np.zeros(len(corridors)), corridors.full_spans(model)
    for start in range(0, len(pieces), _PIECES_AT_ONCE):
        rows = slice(start, start + _PIECES_AT_ONCE)
        some, local = pieces[rows], ice[rows]
        ice_mm = local.ice.quantile(1 - _SHARES[:, None]).T
        ice_mm[local.storms_per_year == 0] = 0
        chance = failure_probability(full.hazard(some, ice_mm, _GUST_MS * (ice_mm > 0), ice_hours))
        np.add.at(failed, some.corridor, full.count(some) * local.storms_per_year * (chance * _WIDTHS).sum(axis=1))
    return failed
