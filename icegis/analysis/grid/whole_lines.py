"""The layer `whole_lines` of `fragility`: the rows that share a name, as the one line that they were cut from.

A row's chance of failing shrinks with its length, so a map of a line that is stored span by span would look safe.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.grid.corridors import Corridors
from icegis.models.grid.fragility import TowersByLength
from icegis.spatial import geodesy

_TOTALS = {
    **dict.fromkeys(("length_km", "unknown_km", "spans", "spans_failed", "failed_spans_per_year"), "sum"),
    **dict.fromkeys(("ice_max_mm", "ice_50yr_mm"), "max"),
    "design_ice_mm": "min",
}


@dataclass(frozen=True)
class WholeLines:
    """Which line each row is a part of. A line's rows that take no ice are one line apart.

    Attributes:
        line: Each row's position among the lines.
        names: What to call each line.
    """

    line: np.ndarray
    names: np.ndarray

    @classmethod
    def of(cls, corridors: Corridors) -> WholeLines | None:
        """The lines, or None if no two overhead rows share a name."""
        can_ice = corridors.built.overhead_km > 0
        if not pd.Series(corridors.line_names[can_ice]).duplicated().any():
            if corridors.built.has_short_rows(corridors.fragility):
                journal.warn(
                    "short_rows",
                    "Most rows are only a span or two long, so each chance is for one such row and not for its line.",
                    advice="For each line's chance, name the column of lines with --columns corridor=COLUMN.",
                    severity="major",
                )
            return None
        journal.note("Rows that share a name are joined in the layer whole_lines, which maps and reports show.")
        return cls(
            *pd.factorize(corridors.line_names + np.where(can_ice, "", ", buried or unused part").astype(object))
        )

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _is_one_row(self) -> np.ndarray:
        return np.bincount(self.line) == 1

    def model(self, corridors: Corridors) -> TowersByLength:
        """The chosen model with the towers that each line would have as one row: its rows share those at the cuts."""
        per_km = 1000 / corridors.built.span_m
        spans = np.bincount(self.line, corridors.built.overhead_km * per_km)
        more = (np.ceil(spans - 1e-6) + 1) / np.where(spans > 0, spans, 1)
        return TowersByLength(corridors.fragility, per_km * more[self.line])

    def layer(self, rows: pd.DataFrame, routes: np.ndarray, **chances: np.ndarray) -> gpd.GeoDataFrame:
        """The lines in degrees, with the totals of their rows' fields and their own `chances`.

        A line of one row keeps that row's chances, and one whose rows are all unknown is unknown.
        """
        grouped = rows.groupby(self.line)
        totals = {
            name: grouped[name].sum(min_count=1) if how == "sum" else grouped[name].agg(how)
            for name, how in _TOTALS.items()
            if name in rows
        }
        for name, chance in chances.items():
            of_row = grouped[name].max()
            totals[name] = of_row.where(self._is_one_row | of_row.isna(), chance)
        parts, row = geodesy.single_parts(routes, dimension=1)
        order, shapes = np.argsort(self.line[row], kind="stable"), np.full(len(self), None)
        shapely.multilinestrings(parts[order], indices=self.line[row][order], out=shapes)
        return gpd.GeoDataFrame({"corridor": self.names, **totals}, geometry=shapely.line_merge(shapes), crs=4326)
