"""The layers and tables of a resilience run."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy import sparse

from icegis import journal
from icegis.analysis.grid.corridors import Corridors
from icegis.analysis.grid.simulation import Simulation
from icegis.io.grid import networks
from icegis.io.grid.line_attributes import in_service
from icegis.io.grid.line_voltage import voltage_kv
from icegis.io.grid.networks import MappedNetwork
from icegis.models.grid import severity
from icegis.models.grid.network import islands, outage_mask, stranded_capacity_mw
from icegis.models.grid.sampling import estimate, exceedance, variance_gain, weighted_sum
from icegis.spatial.geodesy import wrapped
from icegis.spatial.spans import expand

_RANKED_DIGITS = 6  # savings that differ only by the solver's rounding share a rank


def summarise(
    run: Simulation, mapped: MappedNetwork, corridors: Corridors, weights: severity.SeverityWeights
) -> dict[str, pd.DataFrame]:
    """Our fields for the corridors and buses, and the other layers whole."""
    scenarios = _scenarios(run)
    scenarios["sri"] = _severity(run, mapped, scenarios, weights)
    scenarios["sri_index"] = severity.INDEX_SCALE * scenarios["sri"]
    corridor_fields = _corridors(run, corridors)
    return {
        "corridors": corridor_fields,
        "buses": _buses(run, mapped),
        "scenarios": scenarios,
        "summary": _summary(run, scenarios),
        "exceedance": _exceedance(scenarios, "ens_mwh"),
        "hourly": _hourly(run),
        "hardening": _hardening(corridor_fields),
        "severity": _exceedance(scenarios, "sri_index"),
    }


def in_load_points(frame: pd.DataFrame) -> pd.DataFrame:
    """Rename the fields of a network that has no loads in MW, where each load point counted as 1."""
    frame = frame.drop(columns=[name for name in frame if "_usd" in name])
    return frame.rename(columns=lambda name: name.replace("_mwh", "_point_h").replace("_mw", "_points"))


def _per_storm(run: Simulation, of_state: np.ndarray) -> np.ndarray:
    """The highest value that each storm's states have."""
    highest = np.zeros(len(run.sample.weights))
    np.maximum.at(highest, run.episodes.storm, of_state[run.episodes.state])
    return highest


def _scenarios(run: Simulation) -> pd.DataFrame:
    count = len(run.sample.weights)
    hours = run.episodes.hours_in_state(count)
    parameters = run.storms.describe(run.sample.variates)
    frame = pd.DataFrame(
        {
            "scenario": np.arange(1, count + 1),
            "weight": run.sample.weights,
            "ens_mwh": hours @ run.solved.total_mw,
            "peak_shed_mw": _per_storm(run, run.solved.total_mw),
            "shedding_h": hours @ (run.solved.total_mw > 0),
            "corridors_failed": np.bincount(run.failures.storm, minlength=count),
            **parameters,
        }
    )
    if "lon" not in parameters:
        return frame
    places = gpd.points_from_xy(wrapped(parameters["lon"]), parameters["lat"], crs=4326)
    return gpd.GeoDataFrame(frame, geometry=places)


def _severity(
    run: Simulation, mapped: MappedNetwork, scenarios: pd.DataFrame, weights: severity.SeverityWeights
) -> np.ndarray:
    """Each storm's severity risk index, with this network as the whole system."""
    lines, network = mapped.lines, run.network
    counted = np.isin(networks.line_kinds(lines), ("overhead", "buried")) & in_service(lines)
    mva = np.where(counted, severity.line_mva(voltage_kv(lines), networks.stated_rating_mw(lines)), 0.0)
    if not (mapped.has_megawatts and np.isfinite(network.capacity_mw).all() and np.nansum(mva)):
        journal.note("sri is left blank: it needs load_mw, generation_mw, and line ratings or voltages from 200 kV.")
        return np.full(len(scenarios), np.nan)
    if left_out := int(np.isnan(mva).sum()):
        text = f"sri leaves out {left_out:,} lines that have neither a rating nor a voltage of 200 kV or more."
        journal.warn("sri_lines_left_out", text)
    mva = np.nan_to_num(mva)
    journal.assume(
        "storm_severity",
        "A storm's severity risk index takes this network as the whole system. It weighs peak shed "
        f"{weights.load_weight:g}, failed lines {weights.line_weight:g} and generation cut off from every load "
        f"{weights.generation_weight:g}.",
    )
    intact_mw = stranded_capacity_mw(network, islands(network, outage_mask(network, [()])))
    stranded_mw = _per_storm(run, run.solved.stranded_mw - intact_mw)
    return severity.severity(
        scenarios["peak_shed_mw"].to_numpy() / network.load_mw.sum(),
        severity.promptness_level(scenarios["shedding_h"], weights.promptness),
        np.bincount(run.failures.storm, mva[run.failures.corridor], len(scenarios)) / mva.sum(),
        stranded_mw / network.capacity_mw.sum(),
        weights,
    )


def _corridors(run: Simulation, corridors: Corridors) -> pd.DataFrame:
    failures, savings, weights = run.failures, run.savings, run.sample.weights
    where, shape = (failures.storm, failures.corridor), (len(weights), len(corridors))
    failed = estimate(weights, sparse.csr_array((np.ones(len(failures.storm)), where), shape=shape))
    outage_h = weighted_sum(weights, sparse.csr_array((run.horizon - failures.hour, where), shape=shape))
    count = np.bincount(failures.corridor, minlength=len(corridors))
    saved, low, high = (np.where(savings.known, part, np.nan) for part in estimate(weights, savings.saved_mwh))
    located = ~np.isnan(corridors.length_km)
    frame = pd.DataFrame(
        {
            "length_km": corridors.length_km,
            "p_fail": np.minimum(failed.mean, 1),
            "p_fail_low": np.minimum(failed.low, 1),
            "p_fail_high": np.where(count > 0, np.minimum(failed.high, 1), np.nan),
            "p_fail_closed_form": np.minimum(failures.closed_form, 1),
            "outage_h": outage_h,
            "outage_per_failure_h": _ratio(outage_h, failed.mean),
            "saved_mwh": saved,
            "saved_low_mwh": low,
            "saved_high_mwh": high,
            "saved_bound_mwh": savings.bound_mwh,
            "saved_mwh_per_km": _ratio(saved, corridors.length_km),
        }
    ).where(pd.Series(located), axis="index")
    frame.insert(0, "corridor", corridors.names)
    frame.insert(2, "failures", count)
    return frame.assign(
        hardening_rank=_rank(pd.Series(saved)), hardening_rank_per_mile=_rank(frame["saved_mwh_per_km"])
    )


def _rank(saved: pd.Series) -> pd.Series:
    shares = saved.where(saved > 0) / saved.max()
    return shares.round(_RANKED_DIGITS).rank(method="min", ascending=False).astype("Int64")


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _buses(run: Simulation, mapped: MappedNetwork) -> pd.DataFrame:
    weights, solved = run.sample.weights, run.solved
    hours = run.episodes.hours_in_state(len(weights))

    def chance(sheds: sparse.csr_array) -> np.ndarray:
        return np.minimum(weighted_sum(weights, hours @ sheds > 0), 1)

    state_hours = weighted_sum(weights, hours)
    frame = pd.DataFrame(
        {
            "p_outage": chance(solved.shed_mw),
            "p_outage_min": chance(solved.must_shed),
            "p_outage_max": chance(solved.may_shed),
            "outage_h": weighted_sum(state_hours, solved.shed_mw > 0),
            "ens_mwh": weighted_sum(state_hours, solved.shed_mw),
        }
    )
    frame["dispatch_dependent"] = frame["p_outage_max"] > frame["p_outage_min"]
    # A bus with no load cannot lose any, but a map must not show it as safe.
    frame.loc[run.network.load_mw == 0, ["p_outage", "p_outage_min", "p_outage_max", "outage_h"]] = np.nan
    frame["unserved_intact_mw"] = mapped.network.load_mw - run.network.load_mw
    return frame.iloc[: len(mapped.buses)]


def _summary(run: Simulation, scenarios: pd.DataFrame) -> pd.DataFrame:
    weights, ens_mwh = run.sample.weights, scenarios["ens_mwh"].to_numpy()
    shedding = ens_mwh > 0
    energy, chance = estimate(weights, ens_mwh), estimate(weights, shedding.astype(float))
    seen = 1.0 if shedding.any() else np.nan  # with no outage in the sample there is no upper end to give
    row = {
        "eens_mwh": energy.mean,
        "eens_low_mwh": energy.low,
        "eens_high_mwh": energy.high * seen,
        "p_outage": np.minimum(chance.mean, 1),
        "p_outage_low": np.minimum(chance.low, 1),
        "p_outage_high": np.minimum(chance.high, 1) * seen,
        "worst_ens_mwh": ens_mwh.max(),
        "mean_sri": weighted_sum(weights, scenarios["sri"].to_numpy()),
        "load_mw": run.network.load_mw.sum(),
        "scenarios": len(weights),
        "scenarios_shedding": int(shedding.sum()),
        "counted_h": run.horizon,
        "sampling": run.method,
        "variance_gain": variance_gain(weights, ens_mwh) if run.method == "importance" else np.nan,
        "outage_states": len(run.episodes.states),
    }
    return pd.DataFrame([row])


def _exceedance(scenarios: pd.DataFrame, field: str) -> pd.DataFrame:
    levels, chance = exceedance(scenarios["weight"].to_numpy(), scenarios[field].to_numpy().round(6))
    return pd.DataFrame({field: levels, "p_exceed": chance})


def _hourly(run: Simulation) -> pd.DataFrame:
    episodes, hours = run.episodes, run.storms.hours
    shed_mw = run.solved.total_mw[episodes.state]
    episode, step = expand((np.minimum(episodes.end, hours) - episodes.start) * (shed_mw > 0))
    where = (episodes.storm[episode], episodes.start[episode] + step)
    by_hour = sparse.csr_array((shed_mw[episode], where), shape=(len(run.sample.weights), hours))
    mean, low, high = estimate(run.sample.weights, by_hour)
    return pd.DataFrame({"hour": np.arange(1, hours + 1), "shed_mw": mean, "shed_low_mw": low, "shed_high_mw": high})


def _hardening(corridors: pd.DataFrame) -> pd.DataFrame:
    fields = ["hardening_rank", "corridor", "saved_mwh", "saved_low_mwh", "saved_high_mwh", "saved_mwh_per_km"]
    ranked = corridors.dropna(subset="hardening_rank").sort_values("hardening_rank", kind="stable")
    return ranked[[*fields, "hardening_rank_per_mile", "length_km", "p_fail"]].reset_index(drop=True)
