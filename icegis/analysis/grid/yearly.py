"""The yearly results of a resilience run whose storms are tied to the ice climate."""

from __future__ import annotations

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.climate.local import LocalClimate
from icegis.analysis.grid import line_climate
from icegis.analysis.grid.corridors import Corridors
from icegis.analysis.grid.line_climate import return_years
from icegis.analysis.grid.options import LOST_LOAD_USD_PER_MWH
from icegis.analysis.grid.simulation import Simulation
from icegis.models.grid.fragility import failure_probability
from icegis.models.grid.sampling import estimate, weighted_sum
from icegis.wording import dollars

_RANKING_FIELDS = ("saved_mwh_per_year", "saved_mwh_per_year_per_km", "saved_usd_per_year", "failure_return_years")


def lost_load_value(usd_per_mwh: float | None) -> float:
    """The user's value of a MWh not served, or else ours, which is then declared."""
    if usd_per_mwh is not None:
        return usd_per_mwh
    journal.assume(
        "lost_load_value",
        f"Energy not served is valued at {dollars(LOST_LOAD_USD_PER_MWH)} a MWh, MISO's market figure of 2025. Repairs "
        "are not costed.",
        advice="Give your own with --lost-load-usd-per-mwh.",
        severity="caution",
    )
    return LOST_LOAD_USD_PER_MWH


def extend(
    layers: dict[str, pd.DataFrame],
    run: Simulation,
    corridors: Corridors,
    local: LocalClimate,
    usd_per_mwh: float | None,
) -> dict[str, pd.DataFrame]:
    """The layers of `summaries.summarise` with their yearly fields, and the layer `models`.

    Args:
        layers: The results per storm.
        run: The run.
        corridors: Its lines.
        local: The ice climate at each of their segments.
        usd_per_mwh: The value of lost load; None if the loads are not in MW.
    """
    assert run.per_year is not None
    per_year, price = run.per_year, np.nan if usd_per_mwh is None else usd_per_mwh
    line_climate.unknown_km(corridors, local)  # for its warning
    # A line's own figures are integrated over the climate: a large network's storms cross each line too seldom.
    lines = line_climate.assess(corridors, local, run.storms.hours / 2)
    models = lines["models"].join(_losses(run, layers["scenarios"], corridors, price), on="model")

    fields = layers["corridors"].join(lines["corridors"])
    fields["saved_mwh_per_year"] = per_year * fields["saved_mwh"]
    fields["saved_mwh_per_year_per_km"] = per_year * fields["saved_mwh_per_km"]
    fields["saved_usd_per_year"] = price * fields["saved_mwh_per_year"]
    ranking = layers["hardening"].join(fields.set_index("corridor")[list(_RANKING_FIELDS)], on="corridor")
    for end in ("low", "high"):
        ranking[f"saved_{end}_mwh_per_year"] = per_year * ranking[f"saved_{end}_mwh"]
    outages_per_year = per_year * layers["buses"]["p_outage"].to_numpy()
    buses = layers["buses"].assign(
        p_outage_per_year=failure_probability(outages_per_year),
        ens_mwh_per_year=per_year * layers["buses"]["ens_mwh"],
        outage_return_years=return_years(outages_per_year),
    )
    curves = {
        name: layers[name].assign(return_years=return_years(per_year * layers[name]["p_exceed"].to_numpy()))
        for name in ("exceedance", "severity")
    }
    summary = _summary(layers["summary"], models, local, per_year, price)
    return (
        layers
        | curves
        | {"corridors": fields, "buses": buses, "summary": summary, "hardening": ranking, "models": models}
    )


def _losses(run: Simulation, scenarios: pd.DataFrame, corridors: Corridors, price: float) -> pd.DataFrame:
    assert run.per_year is not None
    by_model = dict(zip(corridors.models, [scenarios["ens_mwh"].to_numpy(), *run.rival_ens_mwh], strict=True))
    ens_mwh = np.column_stack(list(by_model.values()))
    mean, low, high = (run.per_year * part for part in estimate(run.sample.weights, ens_mwh))
    fields = {
        "eens_mwh_per_year": mean,
        "eens_low_mwh_per_year": low,
        "eens_high_mwh_per_year": np.where(mean > 0, high, np.nan),
        "loss_usd_per_year": price * mean,
        "outage_return_years": return_years(run.per_year * weighted_sum(run.sample.weights, ens_mwh > 0)),
    }
    return pd.DataFrame(fields, index=list(by_model))


def _summary(
    summary: pd.DataFrame, models: pd.DataFrame, local: LocalClimate, per_year: float, price: float
) -> pd.DataFrame:
    chosen = models.loc[models["chosen"], "eens_mwh_per_year":].reset_index(drop=True)
    least, most = models.loc[models["in_spread"], "eens_mwh_per_year"].agg(["min", "max"])
    low, high = (
        np.nansum(end.storms_per_year) / (np.nansum(local.storms_per_year) or np.nan) or np.nan
        for end in (local.low, local.high)
    )
    return summary.join(chosen).assign(
        eens_min_mwh_per_year=least,
        eens_max_mwh_per_year=most,
        loss_min_usd_per_year=price * least,
        loss_max_usd_per_year=price * most,
        eens_climate_low_mwh_per_year=low * chosen["eens_mwh_per_year"],
        eens_climate_high_mwh_per_year=high * chosen["eens_mwh_per_year"],
        simulated_per_year=per_year,
    )
