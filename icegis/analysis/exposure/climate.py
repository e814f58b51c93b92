"""The ice climate as a hazard, worked out only where the assets are."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from affine import Affine

from icegis import journal
from icegis.analysis.climate.local import LIKELIHOOD_FIELDS, RANGE_FIELDS, RETURN_FIELDS
from icegis.analysis.climate.sites import load_climate
from icegis.analysis.exposure.pieces import Assets
from icegis.io.climate.options import HazardOptions
from icegis.io.hazards.storms import ComputedField, Hazard
from icegis.spatial.geodesy import KM_PER_DEGREE, LONLAT, Floats
from icegis.spatial.grid import Grid

CELL_DEG = 0.01
"""Lines and polygons take the climate in cells of this size, which is far finer than the climate is."""
_MOST_CELLS = 300_000


def climate_hazard(climate: Any, assets: Assets, noun: str) -> Hazard:
    """The climate that `--climate` names, with its assumptions and gaps declared. `noun` is what the assets are."""
    around = shapely.box(*assets.bounds).buffer(10 * CELL_DEG, quad_segs=1)
    model = load_climate(HazardOptions(climate=climate), np.array([around]))

    def at(lon: Floats, lat: Floats) -> dict[str, Floats]:
        return model.at(model.places(lon, lat), weights=0).fields()

    field = ComputedField(_world_grid(assets), at, dict.fromkeys((*LIKELIHOOD_FIELDS, *RANGE_FIELDS, *RETURN_FIELDS)))
    # Each asset counts once in what is declared: at a place where its climate is known, if it has one.
    located = replace(field, at=lambda lon, lat: at(lon, lat) | {"lon": lon, "lat": lat})
    pieces = assets.pieces(replace(located, values=dict.fromkeys(("t3plus", "t3plus_low", "lon", "lat"))))
    spots = pd.DataFrame(pieces.values, pieces.row).sort_values("t3plus").groupby(level=0).head(1)
    model.at(model.places(spots["lon"].to_numpy(), spots["lat"].to_numpy()))
    declare_modelled(noun)
    model.declare(f"{noun}s")
    if spots["t3plus_low"].isna().all():
        field = replace(field, values=dict.fromkeys((*LIKELIHOOD_FIELDS, *RETURN_FIELDS)))
    return Hazard("the ice climate", (field,), field)


def declare_modelled(noun: str) -> None:
    """Say what a climate's figures are, whether they come straight from it or by way of a likelihood map."""
    journal.assume(
        "modelled_frequency",
        "A damaging ice storm is one that can cut power for a day or more (SPIA level 3 or worse). How often it comes "
        f"is modelled from the region's climate. It was not measured at the {noun}s, and local terrain is left out.",
        severity="caution",
    )


def _world_grid(assets: Assets) -> Grid:
    """One lattice for every run, so that cutting a line changes nothing. It is coarser under very large areas."""
    cells = assets.polygons.km2.sum() / (CELL_DEG * KM_PER_DEGREE) ** 2
    size = CELL_DEG * next(factor for factor in (1, 2, 5, 10, 50) if cells < _MOST_CELLS * factor**2)
    return Grid(LONLAT, Affine(size, 0, -180, 0, -size, 90), math.ceil(360 / size), math.ceil(180 / size))
