"""The title and findings of an exposure result or a footprint, for all of it or for what one page shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from icegis import units, wording
from icegis.analysis.exposure.amounts import ASSET, SHAPES, reach_beyond, share, size
from icegis.analysis.exposure.in_climate import InClimate
from icegis.analysis.exposure.under_storm import UnderStorm, parts_inside
from icegis.schema import Account, Excerpt
from icegis.spatial import geodesy
from icegis.spatial.geodesy import LONLAT


def noun_for(rows: pd.DataFrame) -> str:
    """What one of the rows is called, from their shapes."""
    nouns = [noun for whole, _, noun in SHAPES.values() if whole in rows]
    return nouns[0] if len(nouns) == 1 else ASSET


def account(excerpt: Excerpt) -> Account | None:
    """The title and the findings for some of the assets; None if the fields that they rest on have been dropped."""
    rows, facts = excerpt.rows, excerpt.record.get("facts", {})
    noun = facts.get("noun") or noun_for(rows)
    if "t3plus" in rows and not {"ice_max_mm", "spia_max"} & set(rows):
        names = excerpt.names.mask(excerpt.names.str.isdigit(), f"{noun} " + excerpt.names)
        climate = InClimate(rows, names, noun, None if excerpt.area is None else reach_beyond(rows, excerpt.area))
        return Account(f"How often damaging ice storms strike the {noun}s", climate.findings(), climate.figure)
    if "exposed" not in rows:
        return None
    parameters = excerpt.record.get("parameters", {})
    threshold_mm = parameters.get("threshold_in", 0) * units.MM_PER_INCH
    rows = rows if excerpt.area is None else parts_inside(rows, excerpt)
    storm = UnderStorm(
        rows,
        excerpt.names,
        noun,
        facts.get("condition") or _condition(rows, parameters),
        threshold_mm,
        excerpt.area is not None,
    )
    return Account(f"{noun.capitalize()}s exposed to ice", storm.findings(), storm.figure)


def _condition(rows: pd.DataFrame, parameters: Mapping[str, Any]) -> str:
    """What counted as exposed, for an output that does not record it in words."""
    if "ice_class" in rows:
        return f"lay under {parameters['threshold_in']:.2f} in or more of radial ice"
    if "spia_max" in rows:
        return f"reached SPIA level {parameters['threshold_level']:g} or worse"
    return "lay inside the area struck"


def of_footprint(excerpt: Excerpt) -> list[str]:
    """How much of an area some footprints cover, and how badly."""
    rows = excerpt.rows
    parts = shapely.intersection(shapely.make_valid(rows.geometry.to_crs(LONLAT).to_numpy()), excerpt.area)
    field = next((name for name in ("spia", "ice_min_mm") if name in rows and rows[name].notna().any()), None)
    struck = np.ones(len(rows), bool) if field is None else (rows[field] > 0).to_numpy()
    shapes = [excerpt.area, shapely.union_all(parts), shapely.union_all(parts[struck])]
    whole_km2, known_km2, struck_km2 = geodesy.area_km2(np.array(shapes))
    what, worst = "lay inside the area struck", ""
    if field == "spia":
        what, worst = "reached SPIA level 1 or worse", f"The worst level in it is {rows['spia'].max():.0f}."
    elif field:
        least_mm = rows[field][struck].min() if struck.any() else rows["ice_max_mm"].min()
        least = f"{wording.ICE.text(least_mm)} or more of"
        what, worst = f"had {least} radial ice", f"The worst class in it is: {rows['ice_class'][rows[field].idxmax()]}."
    if "storm" in rows and (storms := rows["storm"][struck].nunique()) > 1:
        what += f" in at least one of {storms:,} storms"
    amount = size(2, struck_km2) + share(struck_km2, whole_km2) if struck_km2 else "none"
    unknown_km2 = (whole_km2 - known_km2) * ("outside" in rows and rows["outside"].iloc[0] == "unknown")
    rest = f" For {size(2, unknown_km2)} it is not known." * bool(unknown_km2 > 1e-3 * whole_km2)
    return [f"Of this area's {size(2, whole_km2)}, {amount} {what}.{rest}", *[worst] * bool(worst and struck_km2)]
