"""The chance that each corridor and each segment fails in one storm: the layers and findings of `fragility`."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.grid.corridors import Corridors
from icegis.analysis.grid.model_spread import basis, line_called, state_other_grades, warn_of_spread
from icegis.analysis.grid.passage import Passage
from icegis.analysis.grid.whole_lines import WholeLines
from icegis.errors import InputError
from icegis.io.grid.ice_stacks import StormLoads
from icegis.models.grid.fragility import Fragility, failure_probability
from icegis.units import KM_PER_MILE
from icegis.wording import ICE, LENGTH, PERCENT, SPAN, during, number, rounded

TIMELINE_FROM = 0.001
"""A corridor that is less likely than this to fail has no timeline."""
MOST_TIMELINE_ROWS = 1_000_000
"""What a spreadsheet holds. Past it, the timeline skips hours."""


def assess(stack: StormLoads, corridors: Corridors, at_hours: tuple[int, ...]) -> dict[str, pd.DataFrame]:
    """Our fields for the corridors, and the layers `segments`, in degrees, and `timeline`."""
    if late := [hour for hour in at_hours if hour > stack.hours]:
        raise InputError(f"--at-hours has {late[0]}, but {stack.label} lasts {stack.hours} hours. Give earlier hours.")
    segments = corridors.layout.segments
    full = corridors.full_spans(corridors.fragility)
    lines = WholeLines.of(corridors)
    passage = Passage.begin(stack, segments, (corridors.fragility, full, *([lines.model(corridors)] if lines else [])))
    by_hour = np.empty((len(corridors), stack.hours))
    segment_by, even_odds_h = {}, np.full(len(segments), np.nan)
    for hour in passage.hours():
        by_hour[:, hour - 1] = _chance(passage.corridor_hazard(len(corridors)))
        chance = _chance(passage.hazard)
        even_odds_h[np.isnan(even_odds_h) & (chance >= 0.5)] = hour
        if hour in at_hours:
            segment_by[f"p_fail_by_{hour}h"] = chance

    spans = pd.DataFrame(
        {"ice_max_mm": passage.ice_max_mm.mean(axis=0), "p_fail": chance, "even_odds_h": even_odds_h, **segment_by}
    )
    spans.loc[passage.unknown] = np.nan
    spans_failed = full.count(segments) * _chance(passage.hazard, design=1)
    fields = _corridor_fields(corridors, passage, by_hour, at_hours, spans_failed)
    _report(fields, corridors, passage)
    layers = {
        "corridors": fields,
        "segments": _segments(corridors, spans),
        "timeline": _timeline(corridors, by_hour, fields["p_fail"].to_numpy(), stack),
    }
    if lines:
        line, hazard = lines.line[segments.corridor], passage.hazard[:, 2]
        chance = np.mean([failure_probability(np.bincount(line, member, len(lines))) for member in hazard], axis=0)
        layers["whole_lines"] = lines.layer(fields, corridors.routes, p_fail=chance)
    return layers


def _chance(hazard: np.ndarray, design: int = 0) -> np.ndarray:
    return failure_probability(hazard[:, design]).mean(axis=0)


def _corridor_fields(
    corridors: Corridors, passage: Passage, by_hour: np.ndarray, at_hours: tuple[int, ...], spans_failed: np.ndarray
) -> pd.DataFrame:
    segments, count = passage.segments, len(corridors)
    spans = corridors.spans
    ice_max_mm = np.full((count, passage.stack.members), np.nan)
    np.fmax.at(ice_max_mm, segments.corridor, passage.ice_max_mm.T)
    ice_max_mm[spans == 0] = 0
    even = by_hour >= 0.5
    results = pd.DataFrame(
        {
            "ice_max_mm": ice_max_mm.mean(axis=1),
            "p_fail": by_hour[:, -1],
            "even_odds_h": np.where(even[:, -1], even.argmax(axis=1) + 1, np.nan),
            **{f"p_fail_by_{hour}h": by_hour[:, hour - 1] for hour in sorted(set(at_hours))},
            "spans_failed": np.bincount(segments.corridor, spans_failed, count),
        }
    )
    results.loc[np.isnan(ice_max_mm).all(axis=1) | np.isnan(corridors.length_km)] = np.nan
    unknown_km = np.bincount(segments.corridor, segments.length_km * passage.unknown, count)
    sizes = {"corridor": corridors.names, "length_km": corridors.length_km, "unknown_km": unknown_km, "spans": spans}
    return pd.DataFrame(sizes).join(results)


def _segments(corridors: Corridors, results: pd.DataFrame) -> gpd.GeoDataFrame:
    segments = corridors.layout.segments
    names = {
        "corridor": corridors.names[segments.corridor],
        "segment": np.arange(len(segments)) - np.searchsorted(segments.corridor, segments.corridor) + 1,
        "length_km": segments.length_km,
    }
    return gpd.GeoDataFrame(pd.DataFrame(names).join(results), geometry=corridors.layout.lines(), crs=4326)


def _timeline(corridors: Corridors, by_hour: np.ndarray, final: np.ndarray, stack: StormLoads) -> pd.DataFrame:
    rows = np.flatnonzero(final >= TIMELINE_FROM)
    stride = -(-stack.hours // max(MOST_TIMELINE_ROWS // max(len(rows), 1), 1))
    if stride > 1:
        journal.note(f"The timeline has a row every {stride} hours, to stay within {MOST_TIMELINE_ROWS:,} rows.")
    hours = np.arange(stack.hours, 0, -stride)[::-1]
    table = pd.DataFrame({"corridor": np.repeat(corridors.names[rows], len(hours)), "hour": np.tile(hours, len(rows))})
    if stack.start is not None:
        table["time"] = pd.Timestamp(stack.start) + pd.to_timedelta(table["hour"], "h")
    return table.assign(p_fail=by_hour[np.ix_(rows, hours - 1)].ravel())


def _spans_failed(corridors: Corridors, model: Fragility, ice_mm: np.ndarray, hours: float) -> np.ndarray:
    """The spans that each steady load breaks. `ice_mm` is shaped (segments, loads)."""
    full, segments = corridors.full_spans(model), corridors.layout.segments
    return full.count(segments) @ failure_probability(full.hazard(segments, ice_mm, None, hours))


def _report(fields: pd.DataFrame, corridors: Corridors, passage: Passage) -> None:
    known = fields[(fields["spans"] > 0) & fields["p_fail"].notna()]
    failed, hours, rests_on = known["spans_failed"].sum(), passage.stack.hours, basis(corridors, corridors.model)
    ends = ""
    if (range_mm := passage.stack.range_mm) is not None and not corridors.fragility.feels_wind:
        low, high = _spans_failed(corridors, corridors.fragility, range_mm, hours)
        if high >= TIMELINE_FROM:
            ends = f" At the ends of the ice's 90% range, {number(low)} to {number(high)} spans fail."
    storm = f"the storm{during(passage.stack.days) or ' of ' + passage.stack.label}"
    if failed < TIMELINE_FROM:
        journal.finding(
            f"The chance that any span fails in {hours:,} hours of {storm} is under {PERCENT.text(TIMELINE_FROM)}, "
            f"{rests_on}. The thickest ice on the lines is {ICE.text(known['ice_max_mm'].max())}.{ends}"
        )
    else:
        covered = passage.segments[~np.isnan(passage.ice_max_mm).all(axis=0)]
        count, covered_km = corridors.full_spans(corridors.fragility).count(covered).sum(), covered.length_km.sum()
        journal.finding(
            f"In {hours:,} hours {storm} is expected to break {number(failed)} of the {number(count)} spans that it "
            f"covers, or {number(100 * failed * KM_PER_MILE / covered_km)} per 100 miles, {rests_on} and a mean span "
            f"of {SPAN.text(1000 * covered_km / count)}.{ends}"
        )

    def as_poles(poles: Fragility) -> float:
        return _spans_failed(corridors, poles, np.nan_to_num(passage.ice_max_mm.T), 1).mean()

    poles = corridors.model != "fema-poles" and corridors.models.get("fema-poles")
    if poles and max(failed, broken := as_poles(poles)) >= TIMELINE_FROM:
        journal.finding(f"About {rounded(broken)} spans would fail {basis(corridors, 'fema-poles')}.")
        warn_of_spread(min(failed, broken), max(failed, broken), corridors)
    if failed < TIMELINE_FROM:
        return
    state_other_grades({grade: as_poles(model) for grade, model in corridors.other_grades.items()}, "failed spans")
    overhead = fields[fields["spans"] > 0]
    by_line = overhead.groupby(corridors.line_names[overhead.index]).agg(
        {"spans_failed": "sum", "length_km": "sum", "unknown_km": "sum", "ice_max_mm": "max"}
    )
    worst = by_line.loc[by_line["spans_failed"].idxmax()]
    unknown = f" Of that, {LENGTH.text(worst['unknown_km'])} is not covered." * bool(worst["unknown_km"])
    journal.finding(
        f"{line_called(worst.name)} takes the most damage: {number(worst['spans_failed'])} spans are expected to fail, "
        f"under up to {ICE.text(worst['ice_max_mm'])} of radial ice, in its {LENGTH.text(worst['length_km'])} "
        f"overhead.{unknown}"
    )
