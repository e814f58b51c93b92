"""States the result of an exposure study in plain words, inches and miles first."""

from __future__ import annotations

import numpy as np
import pandas as pd

from icegis import journal, wording
from icegis.analysis.exposure.pieces import LINE, POINT
from icegis.analysis.exposure.study import OUTSIDE_PLACE, Study
from icegis.analysis.exposure.tally import SIZE_FIELDS
from icegis.models import hazard_classes
from icegis.units import KM_PER_MILE

_PLACES_NAMED = 3
_BESIDE_KM = 2 * KM_PER_MILE


def state_totals(study: Study, fields: pd.DataFrame) -> None:
    """Say how much is exposed, how bad it gets, and how much is unknown. `fields` are those of each asset."""
    total = study.total.iloc[0]
    for dimension, (whole, unit) in SIZE_FIELDS.items():
        if not total.get(whole, 0):
            continue
        unknown, kind = total[f"unknown_{unit}"], " of line" if dimension == LINE else ""
        if not np.isnan(total[f"exposed_{unit}"]):
            rest = f" For another {_size(dimension, unknown)} it is not known." if unknown else ""
            journal.finding(f"Of {_size(dimension, total[whole] - unknown)}{kind}, {_exposed(study, dimension)}{rest}")
        if unknown:
            journal.warn(
                "unknown_exposure",
                f"The hazard has no value for {_size(dimension, unknown)}{_share(unknown, total[whole])} of "
                f"{_size(dimension, total[whole])}{kind}. That part is unknown, not safe.",
            )
    if study.hazard.has_range and study.rules.kind == "ice":
        journal.assume(
            "ice_range",
            '"Certainly" and "possibly" are the low and high ends of the 90% range of the ice at each place. Their '
            "totals put every place at that end at once, so the true total is very likely between them.",
            severity="caution" if total["possibly_exposed_assets"] else "detail",
        )
    _state_peak(total, study.rules.threshold)
    if "nearest_report_km" in fields:
        _state_reports_beside(study, fields)


def _exposed(study: Study, dimension: int) -> str:
    """The end of a sentence that begins with the size of what is known."""
    total, (whole, unit) = study.total.iloc[0], SIZE_FIELDS[dimension]

    def amount(prefix: str = "", *, share: bool = True) -> str:
        part = total[f"{prefix}exposed_{unit}"]
        percent = _share(part, total[whole] - total[f"unknown_{unit}"]) if share else ""
        return _size(dimension, part, metric=not prefix) + percent if part else "none"

    if not study.hazard.has_range:
        return f"{amount()} {_condition(study)}."
    if study.rules.kind == "likelihood":
        ends = amount("certainly_", share=False), amount("possibly_", share=False)
        doubt = f" At the low end of the map's range it is {ends[0]}, and at the high end {ends[1]}."
        return f"{amount()} {_condition(study)}.{doubt if ends[0] != ends[1] else ''}"
    if not total[f"possibly_exposed_{unit}"]:
        return f"none {_condition(study)}, even at the high end of the estimate's range."
    return (
        f"{amount('certainly_')} certainly {_condition(study)}, and {amount('possibly_')} possibly did. "
        f"The best estimate is {amount(share=False)}."
    )


def _ice(ice_mm: float, threshold_mm: float) -> str:
    """A thickness that is not rounded up to the threshold."""
    text = wording.ICE.text(ice_mm)
    return f"just under {text}" if ice_mm < threshold_mm and text == wording.ICE.text(threshold_mm) else text


def _state_peak(total: pd.Series, threshold: float) -> None:
    if total.get("ice_max_mm", 0) > 0:
        if "ice_upper_mm" in total:
            journal.finding(f"The worst footprint that reaches an asset is in the class: {total['ice_class']}.")
        else:
            high = f", and possibly {_ice(total['ice_high_mm'], threshold)}" if "ice_high_mm" in total else ""
            peak = wording.ice_in_both_units(total["ice_max_mm"])
            journal.finding(f"The thickest radial ice on any asset is {'about ' * bool(high)}{peak}{high}.")
    if total.get("t3plus", 0) > 0:
        usual, worst = wording.how_often(total["t3plus"]), wording.how_often(total["t3plus_max"])
        spread = f", and {worst} at the worst place" if worst != usual else ""
        journal.finding(f"On average over the assets, such a storm comes {usual}{spread}.")
    if total.get("ice_50yr_mm", 0) > 0:
        peak = wording.ice_in_both_units(total["ice_50yr_mm"])
        journal.finding(f"At the worst place on any asset, radial ice reaches {peak} once in 50 years.")


def _state_reports_beside(study: Study, fields: pd.DataFrame) -> None:
    over = hazard_classes.reaches(fields["nearest_report_ice_mm"], study.rules.threshold)
    beside = fields[over & (fields["nearest_report_km"] <= _BESIDE_KM) & ~study.buried]
    if len(beside) and study.rules.kind == "ice":
        worst = beside.nlargest(1, "nearest_report_ice_mm").iloc[0]
        where = f", at {worst['nearest_report']}" if worst["nearest_report"] else ""
        journal.finding(
            f"For {len(beside):,} asset{'s' * (len(beside) > 1)} the nearest report is within "
            f"{wording.LENGTH.text(_BESIDE_KM)} and reaches the threshold. The thickest of those reports is "
            f"{wording.ice_in_both_units(worst['nearest_report_ice_mm'])}{where}."
        )


def state_worst_groups(summary: pd.DataFrame) -> None:
    """Name the groups of a summary that have the most exposed. The columns before `assets` describe a group."""
    names = list(summary.columns[: summary.columns.get_loc("assets")])
    if not names:
        return
    dimension, unit = next((kind, unit) for kind, (whole, unit) in SIZE_FIELDS.items() if whole in summary)
    field, heading = f"exposed_{unit}", "Most exposed"
    if not (summary[field] > 0).any() and f"possibly_{field}" in summary:
        field, heading = f"possibly_{field}", "Most that is possibly exposed"
    ranked = summary[(summary[field] > 0) & (summary[names[0]] != OUTSIDE_PLACE)].nlargest(_PLACES_NAMED, field)
    entries = [
        f"{' / '.join(str(row[name]) for name in names)} ({_size(dimension, row[field], metric=False)})"
        for _, row in ranked.iterrows()
    ]
    if entries:
        journal.finding(f"{heading}: {'; '.join(entries)}.")


def _condition(study: Study) -> str:
    threshold, storms = study.rules.threshold, len(study.struck_by.storms)
    when = (
        f" in {'at least one' if study.total['exposed_assets'].item() else 'any'} of {storms:,} storms"
        if storms > 1
        else ""
    )
    when += wording.during(study.struck_by.days)
    if study.rules.kind == "ice":
        amount = f"{wording.ICE.text(threshold)} ({threshold:.1f} mm) or more of" if threshold else "some"
        return f"{'can expect' if study.hazard.is_forecast else 'had'} {amount} radial ice{when}"
    if study.rules.kind == "spia":
        return f"reached SPIA level {threshold:g} or worse{when}"
    if study.rules.kind == "likelihood":
        often = f"at least once in {wording.number(1 / threshold)} years" if threshold else "at some time"
        return f"can expect a storm of SPIA level 3 or worse {often}"
    return f"lay inside the area struck{when}"


def _size(dimension: int, amount: float, *, metric: bool = True) -> str:
    if dimension == POINT:
        return f"{amount:,.0f} site{'' if amount == 1 else 's'}"
    quantity = wording.LENGTH if dimension == LINE else wording.AREA
    return quantity.text(amount) + (f" ({wording.number(amount)}{quantity.metric_unit})" if metric else "")


def _share(part: float, whole: float) -> str:
    if not part:
        return ""
    percent = 100 * part / whole
    shown = "under 1" if percent < 1 else "over 99" if 99 < percent < 100 - 1e-6 else f"{percent:.0f}"
    return f", or {shown}%,"
