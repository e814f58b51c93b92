"""What the inputs of an exposure run say besides their shapes: what the assets are, and what they cost."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.exposure.account import ASSET, PROJECT, SHAPES
from icegis.analysis.exposure.pieces import Assets
from icegis.analysis.exposure.tables import AssetColumns
from icegis.errors import InputError
from icegis.io.files import sources
from icegis.io.formats import columns, numerals
from icegis.spatial.geodesy import Floats


def refuse_own_hazard(assets: Any, hazard: Any) -> None:
    """A layer over itself, or over a copy of itself, is wholly exposed, which tells nothing."""
    if sources.is_path(assets) and sources.is_path(hazard):
        (path, layer), (other, other_layer) = sources.split(assets), sources.split(hazard)
        is_same = layer == other_layer and sources.checksum(path) == sources.checksum(other)
    else:
        is_same = isinstance(assets, pd.DataFrame) and isinstance(hazard, pd.DataFrame) and assets.equals(hazard)
    if is_same:
        raise InputError(
            f"{sources.label(assets)} is given both as the assets and as the hazard. To learn how often ice strikes "
            "them, leave HAZARD out. For one storm, give its ice field, reports or footprint."
        )


def read_costs(frame: pd.DataFrame) -> Floats | None:
    """Each asset's cost, if a column gives any. The exposure needs none, so a cell that is no amount stops nothing."""
    if (column := columns.find(frame, AssetColumns.cost_usd)) is None:
        return None
    cells = frame[column].astype(object)
    unread = np.array([isinstance(cell, str) and not _is_amount(cell) for cell in cells])
    costs = columns.numbers(frame.assign(**{column: cells.mask(unread)}), AssetColumns.cost_usd, default=None)
    if (unread := unread | (costs < 0)).any():
        first = int(unread.argmax())
        journal.warn(
            "unread_costs",
            f"{unread.sum():,} of the costs could not be read as dollars, and the totals leave them out.",
            advice=f"The first is {str(frame[column].iloc[first])!r}, in {columns.place(frame, first, column)}. Write "
            "it like 1200000.",
        )
    costs = np.where(unread, np.nan, costs)
    return None if np.isnan(costs).all() else costs


def _is_amount(text: str) -> bool:
    return numerals.is_number(text) or text.strip().lower() in numerals.BLANKS


def noun_of(frame: pd.DataFrame, assets: Assets, *, has_costs: bool) -> str:
    """What the findings call one of the assets: a project if it has a cost or the file says so, else by its shape."""
    if has_costs or any(PROJECT in str(name).lower() for name in (columns.label(frame), *frame.columns)):
        return PROJECT
    shapes = set(assets.dimension[assets.dimension >= 0].tolist())
    return SHAPES[shapes.pop()][2] if len(shapes) == 1 else ASSET
