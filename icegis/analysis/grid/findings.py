"""What a resilience run says in words, and the cautions that go with it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.grid.corridors import Corridors
from icegis.analysis.grid.model_spread import basis, state_spread
from icegis.units import KM_PER_MILE
from icegis.wording import LENGTH, PERCENT, capital, count, dollars, how_often, how_often_between, number

FEW_OUTAGES = 30
"""With fewer storms that shed load, the normal interval is not to be trusted."""
SURE_PLACES = 10
"""A ranking that is certain to this depth needs no warning."""


def report(layers: Mapping[str, pd.DataFrame], lines: Corridors, bus_names: np.ndarray, has_megawatts: bool) -> None:
    """Journal the headline results: by the year if the layers have yearly results, else by the storm."""
    unit = "MWh" if has_megawatts else "load-point hours"
    summary, corridors = layers["summary"].iloc[0], layers["corridors"]
    per_year = summary.get("simulated_per_year")
    if per_year:
        by_model = layers["models"].set_index("model")["eens_mwh_per_year"].to_dict()
        state_spread("the expected loss runs", by_model, lines, unit)
    _report_losses(summary, unit, basis(lines, lines.model))
    if not corridors["p_fail_closed_form"].max() > 0:
        text = "No storm loaded any line enough to give it a chance of failing."
        journal.warn("no_load_on_lines", text, advice="" if per_year else "Check where the storms pass.")
    elif per_year:
        weakest = corridors.loc[corridors["p_fail_per_year"].idxmax()]
        often = how_often(np.nan_to_num(1 / weakest["failure_return_years"]))
        journal.finding(f"Corridor {weakest['corridor']} fails most often: {often}.")
    elif corridors["failures"].any():
        weakest = corridors.loc[corridors["p_fail"].idxmax()]
        journal.finding(f"Corridor {weakest['corridor']} fails most often: {_often([weakest['p_fail']], None)}.")
    _report_buses(layers["buses"], bus_names, per_year)
    _report_hardening(layers["hardening"], corridors, unit, per_year)


def _often(chances: list[float], per_year: float | None) -> str:
    """Words for a chance in one storm, or for a range of them."""
    if per_year:
        return how_often_between(min(chances) * per_year, max(chances) * per_year)
    return f"in {PERCENT.between(min(chances), max(chances))} of storms"


def _report_buses(buses: pd.DataFrame, names: np.ndarray, per_year: float | None) -> None:
    if buses["p_outage_min"].max() > 0:
        row = buses["p_outage_min"].idxmax()
        often = _often([buses["p_outage_min"][row], buses["p_outage_max"][row]], per_year)
        journal.finding(f"Bus {names[row]} loses load most often: {often}.")
    if tied := int(buses["dispatch_dependent"].sum()):
        journal.warn(
            "dispatch_dependent",
            f"At {tied:,} buses an equally good dispatch could shed more or less often. The total is the same in all "
            "of them; read each bus as the range from p_outage_min to p_outage_max.",
            severity="detail",
        )


def _report_losses(summary: pd.Series, unit: str, rests_on: str) -> None:
    storms, shedding = count(summary["scenarios"], "simulated storm"), summary["scenarios_shedding"]
    opening = capital(rests_on)
    if not shedding:
        journal.finding(f"{opening}, none of the {storms} cut off any load. That is not proof that none can.")
    elif "eens_mwh_per_year" in summary:
        mean, low, high = (number(summary[f"eens{end}_mwh_per_year"]) for end in ("", "_low", "_high"))
        usd = summary["loss_usd_per_year"]
        worth = "" if np.isnan(usd) else f", worth {dollars(usd, 3)}"
        journal.finding(
            f"{opening}, {storms} give {mean} {unit} a year (95% sampling interval {low} to {high}){worth}. "
            f"Ice cuts off some load {how_often(np.nan_to_num(1 / summary['outage_return_years']))}."
        )
    else:
        journal.finding(
            f"{opening}, the expected loss over {storms} is {number(summary['eens_mwh'])} {unit} a storm "
            f"(95% sampling interval {number(summary['eens_low_mwh'])} to {number(summary['eens_high_mwh'])}), and "
            f"{PERCENT.text(summary['p_outage'])} of storms cut off some load."
        )
    if shedding < FEW_OUTAGES:
        remedy = "" if summary["sampling"] == "importance" else " or use --sampling importance"
        text = f"Load was shed in {shedding} storms, too few to trust the estimate or ranking."
        journal.warn("few_outages", text, advice=f"Raise --scenarios{remedy}.", severity="major")
    elif summary["variance_gain"] > 0:
        journal.note(f"Each importance-sampled storm was worth about {number(summary['variance_gain'], 2)} plain ones.")


def _report_hardening(ranking: pd.DataFrame, corridors: pd.DataFrame, unit: str, per_year: float | None) -> None:
    def saving(mwh: float) -> str:
        return f"{number(mwh * (per_year or 1))} {unit} a {'year' if per_year else 'storm'}"

    if ranking.empty:
        return
    best = ranking.iloc[0]
    text = (
        f"Of those ranked, hardening corridor {best['corridor']} ({LENGTH.text(best['length_km'])}) saves the most: "
        f"{saving(best['saved_mwh'])}."
    )
    if len(ranking) > 1 and ranking["saved_high_mwh"].iloc[1] >= best["saved_low_mwh"]:
        text += f" Its interval overlaps that of the next, {ranking['corridor'].iloc[1]}."
    journal.finding(text)
    if ranking["hardening_rank_per_mile"].notna().any():
        lead = ranking.loc[ranking["hardening_rank_per_mile"].idxmin()]
        per_mile, first = (KM_PER_MILE * row["saved_mwh_per_km"] for row in (lead, best))
        against = "" if lead.name == best.name else f", against {saving(first)} for {best['corridor']}"
        journal.finding(
            f"Per mile hardened, corridor {lead['corridor']} ({LENGTH.text(lead['length_km'])}) saves the most of "
            f"them: {saving(per_mile)}{against}."
        )
    unranked = corridors[corridors["saved_mwh"].isna() & corridors["saved_bound_mwh"].notna()]
    if len(unranked):
        bound_mwh = unranked["saved_bound_mwh"]
        sure = int((ranking["saved_mwh"] >= bound_mwh.max()).sum())
        rivals = int((bound_mwh > ranking["saved_mwh_per_km"].max() * unranked["length_km"]).sum())
        journal.warn(
            "unranked_corridors",
            f"{len(unranked):,} more corridors were not ranked. In these storms none can save over "
            f"{saving(bound_mwh.max())}, so the first {sure:,} places stand. "
            f"Per mile, {rivals or 'none'} of them could take first place.",
            advice="Raise --hardening-candidates to rank more.",
            severity="detail" if sure >= min(len(ranking), SURE_PLACES) and not rivals else "caution",
        )
