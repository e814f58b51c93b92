"""The shapes that assets have, and their sizes and costs in words. Miles come first."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from icegis import wording
from icegis.spatial.geodesy import LONLAT

PROJECT, ASSET = "project", "asset"
#: For each kind of geometry: the field of its whole size, the ending of those that hold parts of it, and its noun.
SHAPES = {1: ("length_km", "km", "line"), 2: ("area_km2", "km2", "area"), 0: ("sites", "sites", "site")}
SECTION = "line section"
BURIED, UNUSED = "buried", "not in service"
#: Why a line may take no ice, and the field that holds the length of such lines.
APART = {BURIED: "buried_km", UNUSED: "out_of_service_km"}


def size(dimension: int, amount: float, *, metric: bool = True) -> str:
    """A number of sites, a length or an area."""
    if dimension == 0:
        return wording.count(amount, "site")
    quantity = wording.LENGTH if dimension == 1 else wording.AREA
    return quantity.text(amount) + (f" ({wording.number(amount)}{quantity.metric_unit})" if metric else "")


def share(part: float, whole: float) -> str:
    """Such as `, or 12%,`. Empty for none."""
    if not part:
        return ""
    percent = 100 * part / whole
    shown = "under 1" if percent < 1 else "over 99" if 99 < percent < 100 - 1e-6 else f"{percent:.0f}"
    return f", or {shown}%,"


def why_apart(rows: pd.DataFrame) -> pd.Series:
    """Why each row takes no ice, as a key of `APART`; empty if it does take it."""
    reasons = pd.Series("", rows.index, object)
    for reason, name in APART.items():
        if name in rows:
            reasons[rows[name] > 0] = reason
    return reasons


def reach_beyond(rows: pd.DataFrame, area: shapely.Geometry) -> pd.Series:
    """Which rows lie partly outside an area that is in degrees."""
    return pd.Series(~shapely.covers(area, rows.geometry.to_crs(LONLAT).to_numpy()), rows.index)


def unknown_parts(rows: pd.DataFrame) -> pd.Series:
    """What to add to each asset's figure if the hazard covers only some of it."""
    unknown = pd.Series(0.0, rows.index)
    for whole, unit, _ in SHAPES.values():
        if {whole, f"unknown_{unit}"} <= set(rows):
            unknown += (rows[f"unknown_{unit}"] / rows[whole]).fillna(0)
    return pd.Series(
        np.select([unknown > 0.5, unknown > 0], [", mostly unknown", ", partly unknown"], ""), rows.index, object
    )


def cost_of(rows: pd.DataFrame, which: str = "those") -> str:
    """A sentence on what the rows cost, after a space; or nothing. They are `those` just counted, or `all`."""
    costs = rows["counted_cost_usd"].dropna() if "counted_cost_usd" in rows else ()
    if not len(costs):
        return ""
    total = wording.dollars(np.sum(costs))
    if len(costs) < len(rows):
        return (
            f" Of {which} {len(rows):,}, the {len(costs):,} with a known cost come{'s' * (len(costs) == 1)} to {total}."
        )
    if len(rows) == 1:
        return f" The project costs {total}."
    return (
        f" Together those projects cost {total}." if which == "those" else f" All {len(rows):,} projects cost {total}."
    )
