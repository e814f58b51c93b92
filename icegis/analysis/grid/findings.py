"""What a resilience run says in words, and the cautions that go with it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from icegis import journal
from icegis.maps.wording import LENGTH, PERCENT, number

FEW_OUTAGES = 30
"""With fewer storms that shed load, the normal interval is not to be trusted."""
SURE_PLACES = 10
"""A ranking that is certain to this depth needs no warning."""


def report(layers: Mapping[str, pd.DataFrame], bus_names: np.ndarray, has_megawatts: bool) -> None:
    """Journal the headline results of `summaries.summarise`."""
    unit = "MWh" if has_megawatts else "load-point hours"
    summary, corridors = layers["summary"].iloc[0], layers["corridors"]
    _report_losses(summary, unit)
    if not corridors["p_fail_closed_form"].max() > 0:
        journal.warn("No storm loaded any line enough to give it a chance of failing. Check where the storms pass.")
    elif corridors["failures"].any():
        weakest = corridors.loc[corridors["p_fail"].idxmax()]
        journal.finding(
            f"Corridor {weakest['corridor']} fails most often: in {PERCENT.text(weakest['p_fail'])} of storms."
        )
    _report_buses(layers["buses"], bus_names)
    _report_hardening(layers["hardening"], corridors, unit)


def _report_buses(buses: pd.DataFrame, names: np.ndarray) -> None:
    if buses["p_outage_min"].max() > 0:
        row = buses["p_outage_min"].idxmax()
        low, high = (PERCENT.text(buses[field][row]) for field in ("p_outage_min", "p_outage_max"))
        share = low if low == high else f"{low} to {high}"
        journal.finding(f"Bus {names[row]} loses load most often: in {share} of storms.")
    if tied := int(buses["dispatch_dependent"].sum()):
        journal.warn(
            f"At {tied:,} buses an equally good dispatch could shed more or less often. The total is the same in all "
            "of them; read each bus as the range from p_outage_min to p_outage_max."
        )


def _report_losses(summary: pd.Series, unit: str) -> None:
    count, shedding = summary["scenarios"], summary["scenarios_shedding"]
    if not shedding:
        journal.finding(f"None of the {count:,} simulated storms cut off any load. That is not proof that none can.")
    else:
        journal.finding(
            f"Over {count:,} simulated storms, the expected loss is {number(summary['eens_mwh'])} {unit} a storm "
            f"(95% sampling interval {number(summary['eens_low_mwh'])} to {number(summary['eens_high_mwh'])}), and "
            f"{PERCENT.text(summary['p_outage'])} of storms cut off some load."
        )
    if shedding < FEW_OUTAGES:
        remedy = "" if summary["sampling"] == "importance" else " or use --sampling importance"
        journal.warn(
            f"Load was shed in {shedding} storms, too few to trust the estimate or ranking. Raise --scenarios{remedy}."
        )
    elif summary["variance_gain"] > 0:
        journal.note(f"Each importance-sampled storm was worth about {number(summary['variance_gain'], 2)} plain ones.")


def _report_hardening(ranking: pd.DataFrame, corridors: pd.DataFrame, unit: str) -> None:
    if ranking.empty:
        return
    best = ranking.iloc[0]
    text = (
        f"Of those ranked, hardening corridor {best['corridor']} ({LENGTH.text(best['length_km'])}) saves the most: "
        f"{number(best['saved_mwh'])} {unit} a storm."
    )
    if len(ranking) > 1 and ranking["saved_high_mwh"].iloc[1] >= best["saved_low_mwh"]:
        text += f" Its interval overlaps that of the next, {ranking['corridor'].iloc[1]}."
    journal.finding(text)
    unranked = corridors.loc[corridors["saved_mwh"].isna(), "saved_bound_mwh"].dropna()
    if len(unranked):
        sure = int((ranking["saved_mwh"] >= unranked.max()).sum())
        say = journal.note if sure >= min(len(ranking), SURE_PLACES) else journal.warn
        say(
            f"{len(unranked):,} more corridors were not ranked. None can save over {number(unranked.max())} {unit} a "
            f"storm, so the first {sure:,} places stand. Raise --hardening-candidates to rank more."
        )
