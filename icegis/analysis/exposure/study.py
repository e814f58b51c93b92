"""Lays assets over a hazard and builds the layers of the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from icegis import journal
from icegis.analysis.exposure.amounts import APART
from icegis.analysis.exposure.grouping import Areas, Grouping
from icegis.analysis.exposure.nearest import nearest_reports
from icegis.analysis.exposure.pieces import LINE, OUTSIDE, Assets, Pieces
from icegis.analysis.exposure.tables import AssetColumns
from icegis.analysis.exposure.tally import POSSIBLY, Groups, Rules, merged, tally, verdicts
from icegis.errors import InputError
from icegis.io.formats import attaching, columns
from icegis.io.grid import line_voltage
from icegis.io.hazards.storms import Footprint, Hazard, Storm
from icegis.spatial import geodesy
from icegis.spatial.geodesy import Indices

OUTSIDE_PLACE = "Outside these areas"
_ZONE = "icegis zone"


@dataclass(frozen=True)
class Study:
    """One layer of assets against one hazard.

    Attributes:
        frame: The assets as they were read.
        assets: Their geometry.
        apart: Why each takes no ice, as a key of `APART`; empty for those that do take it.
    """

    frame: gpd.GeoDataFrame
    assets: Assets
    apart: NDArray[np.object_]
    hazard: Hazard
    rules: Rules

    @cached_property
    def sheltered(self) -> NDArray[np.bool_]:
        """Which assets take no ice."""
        return self.apart != ""

    @cached_property
    def pieces(self) -> Pieces:
        """The assets under the worst of the storms. Assets that have nothing to do with the hazard are refused."""
        pieces = self.assets.pieces(self.hazard.worst)
        severity = self.rules.severity(pieces)
        if np.isnan(severity).all() or not ((severity > 0).any() or self._is_near_hazard()):
            west, south, east, north = self.assets.bounds
            raise InputError(
                f"{columns.label(self.frame)} does not overlap any known value of {self.hazard.label}. The assets lie "
                f"from longitude {west:.2f} to {east:.2f} and latitude {south:.2f} to {north:.2f}. Use a hazard that "
                "covers them, and check the coordinate system of both."
            )
        return merged(_sheltered(pieces, self.sheltered), self.rules)

    def asset_fields(self) -> pd.DataFrame:
        """Our fields for each row of the assets."""
        groups = Groups(self.pieces.row, len(self.assets))
        only_points = bool(self.assets.dimension.max() == 0)
        fields = tally(self.pieces, self.assets.dimension, groups, self.rules, by_class=not only_points)
        if (unplaced := self.assets.dimension < 0).any():
            fields.loc[unplaced, fields.select_dtypes("number").columns] = np.nan
        fields = fields.assign(**verdicts(self.pieces, groups, self.rules, self.apart))
        for reason, name in APART.items():
            if (rows := self.apart == reason).any():
                fields[name] = np.where(rows, fields["length_km"], 0)
        if _has_raw_voltage(self.frame):
            fields["voltage_kv"] = line_voltage.voltage_kv(self.frame)
        if self.hazard.reports is not None:
            fields = fields.join(nearest_reports(self.assets, self.hazard.reports))
        return fields

    def segments(self) -> gpd.GeoDataFrame:
        """The lines, broken only where their class or their exposure changes."""
        stretches = self.pieces.stretches
        values, means = (
            {name: column[: len(stretches)] for name, column in each.items()}
            for each in (self.pieces.values, self.pieces.means or self.pieces.values)
        )
        pieces = Pieces(stretches.row, stretches.length_km, values, stretches, means)
        lines, segment = stretches.join(self.rules.judgement(pieces), self.frame.crs)

        groups = Groups(segment, len(lines))
        sums = tally(pieces, np.full(len(self.assets), LINE), groups, self.rules, by_class=False)
        row = groups.max(stretches.row).astype(np.intp)
        fields = {name: sums[name] for name in sums if not name.endswith(("exposed_km", "unknown_km"))}
        fields = self._names(row) | fields | verdicts(pieces, groups, self.rules, self.apart[row])
        shapes = gpd.array.from_shapely(lines, self.frame.crs)
        return gpd.GeoDataFrame(fields | {"geometry": shapes}, copy=False)

    @cached_property
    def total(self) -> pd.DataFrame:
        """One row for all the assets together."""
        rows = np.arange(len(self.assets))
        return self._summed(self.assets, self.pieces, rows, np.zeros_like(rows), 1)

    def summary(self, grouping: Grouping) -> tuple[pd.DataFrame, pd.DataFrame]:
        """For each group, the row of its area (with no columns if there are no areas), and its names and totals."""
        if grouping.areas is None and grouping.keys.columns.empty:
            return pd.DataFrame(index=range(1)), self.total
        parts, pieces, asset = self.assets, self.pieces, np.arange(len(self.assets))
        keys = grouping.keys.copy()
        if grouping.areas:
            parts, asset, zone = self.assets.split(grouping.areas.overlay)
            _check_zones(self.assets, parts, zone, grouping.areas)
            pieces = _sheltered(parts.pieces(self.hazard.worst), self.sheltered[asset])
            keys = keys.iloc[asset].reset_index(drop=True)
            keys.insert(0, _ZONE, np.where(zone == OUTSIDE, len(grouping.areas.frame), zone))

        table = keys.drop_duplicates()
        if grouping.areas and grouping.areas.keep_empty:
            every_zone = np.union1d(table[_ZONE], np.arange(len(grouping.areas.frame)))
            table = table.merge(pd.DataFrame({_ZONE: every_zone}), how="outer")
        table = table.sort_values(list(keys.columns), ignore_index=True)
        group = pd.MultiIndex.from_frame(table).get_indexer(pd.MultiIndex.from_frame(keys))
        fields = self._summed(parts, pieces, asset, group, len(table))
        table = table.astype(dict.fromkeys(grouping.keys.columns, object))
        if grouping.areas:
            return _with_areas(table, fields, grouping.areas)
        return pd.DataFrame(index=table.index), attaching.attach(table, fields)

    @cached_property
    def by_storm(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A row for each storm, and a row for each asset in each storm that it was exposed to."""
        totals, hits = [], []
        rows = np.arange(len(self.assets))
        with journal.progress("Storms", len(self.hazard.storms)) as advance:
            for storm in self.hazard.storms:
                pieces = _sheltered(self.assets.pieces(storm), self.sheltered)
                totals.append(_named(storm, self._summed(self.assets, pieces, rows, np.zeros_like(rows), 1)))
                groups = Groups(pieces.row, len(rows))
                hit = np.flatnonzero(groups.any(self.rules.exposed(pieces)))
                fields = tally(pieces, self.assets.dimension, groups, self.rules).iloc[hit].reset_index(drop=True)
                hits.append(pd.concat([pd.DataFrame(self._names(hit)), _named(storm, fields)], axis=1))
                advance()
        each_hit = pd.concat([hit for hit in hits if len(hit)] or hits[:1])
        return pd.concat(totals, ignore_index=True), each_hit.sort_values("asset_row", kind="stable", ignore_index=True)

    @property
    def struck_by(self) -> Hazard:
        """The hazard with only the storms that exposed some asset, or with all of them if none did."""
        if len(self.hazard.storms) == 1:
            return self.hazard
        storms = tuple(compress(self.hazard.storms, self.by_storm[0]["exposed_assets"] > 0))
        return replace(self.hazard, storms=storms or self.hazard.storms)

    def _summed(self, parts: Assets, pieces: Pieces, asset: Indices, group: Indices, count: int) -> pd.DataFrame:
        """Fields for groups of parts. `asset` and `group` give each part's asset and group."""
        by_group = Groups(group[pieces.row], count)
        fields = tally(pieces, parts.dimension, by_group, self.rules, sheltered=self.sheltered[asset])
        of_pieces, of_parts = Groups(pieces.row, len(parts)), Groups(group, count)
        is_exposed = of_pieces.any(self.rules.exposed(pieces))
        is_known = of_pieces.any(~np.isnan(self.rules.severity(pieces)))
        fields.insert(0, "assets", of_parts.sum(np.ones(len(parts))).astype(int))
        fields.insert(1, "exposed_assets", of_parts.sum(is_exposed).astype(int))
        fields.insert(2, "unknown_assets", of_parts.sum(~is_known).astype(int))
        if (certainty := self.rules.certainty(pieces)) is not None:
            fields.insert(3, "possibly_exposed_assets", of_parts.sum(of_pieces.any(certainty >= POSSIBLY)).astype(int))
        for reason, name in APART.items():
            if (rows := self.apart == reason).any():
                fields[name] = of_parts.sum(parts.totals() * rows[asset])
        return fields

    def _names(self, row: Indices) -> dict[str, Any]:
        """What leads back to the assets: the row, counted from 1, and the user's own identifier and name."""
        names: dict[str, Any] = {"asset_row": row + 1}
        for ours, theirs in (("asset_id", AssetColumns.id), ("asset_name", AssetColumns.name)):
            if column := columns.find(self.frame, theirs):
                names[ours] = self.frame[column].array.take(row)
        return names

    def _is_near_hazard(self) -> bool:
        storm = self.hazard.worst
        if not isinstance(storm, Footprint):
            return True
        box = np.array([shapely.box(*shapely.total_bounds(storm.overlay.polygons))])
        boxes = [
            *shapely.envelope(geodesy.reproject(box, storm.crs, 4326)),
            shapely.box(*self.assets.bounds).buffer(1e-9),
        ]
        return bool(shapely.intersects(*geodesy.in_one_turn(np.array(boxes))))


def storm_fields(asset_storms: pd.DataFrame, fields: pd.DataFrame) -> pd.DataFrame:
    """For each asset, the number of storms that it was exposed to, and the worst: by its peak, then by its reach.

    Storms with neither a thickness nor a level cannot be ranked, so none of them is named.
    """
    ranks = ("ice_max_mm", "spia_max", "exposed_km", "exposed_km2", "exposed_sites")
    ranked = asset_storms.sort_values([name for name in ranks if name in asset_storms], kind="stable")
    has_amount = ranked.filter(["ice_max_mm", "spia_max"]).notna().any(axis=1)
    storms = ranked["storm"].where(has_amount).groupby(ranked["asset_row"] - 1)
    count = storms.size().reindex(fields.index, fill_value=0).astype("Int32").mask(fields["exposed"].isna())
    return pd.DataFrame({"storms": count, "worst_storm": storms.last().reindex(fields.index)})


def _sheltered(pieces: Pieces, sheltered: NDArray[np.bool_]) -> Pieces:
    if not sheltered.any():
        return pieces
    under = sheltered[pieces.row]
    return replace(pieces, values={name: np.where(under, 0.0, values) for name, values in pieces.values.items()})


def _has_raw_voltage(frame: pd.DataFrame) -> bool:
    return line_voltage.has_voltage(frame) and columns.find(frame, *line_voltage.KILOVOLT_COLUMNS) is None


def _named(storm: Storm, fields: pd.DataFrame) -> pd.DataFrame:
    names = pd.DataFrame({"storm": storm.name, "storm_date": storm.date and storm.date.isoformat()}, fields.index)
    return pd.concat([names, fields], axis=1)


def _check_zones(whole: Assets, parts: Assets, zone: Indices, areas: Areas) -> None:
    if (zone == OUTSIDE).all():
        what = columns.label(areas.frame) if areas.keep_empty else "the built-in United States boundaries"
        raise InputError(f"--by: no asset lies within {what}. Give polygons that cover the assets.")
    if parts.totals().sum() > whole.totals().sum() * (1 + 1e-4):
        journal.warn(
            "overlapping_areas",
            "Some areas of the summary overlap. What they share counts in each, so the rows add up to more.",
        )


def _with_areas(table: pd.DataFrame, fields: pd.DataFrame, areas: Areas) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Put each group's area beside it. What lies in no area gets a last row with no geometry."""
    zone = table.pop(_ZONE).to_numpy()
    whole_numbers = areas.frame.select_dtypes(["integer", "bool"]).convert_dtypes().dtypes.to_dict()
    rows = areas.frame.astype(whole_numbers).reindex(zone)
    place = pd.DataFrame({"place": np.array([*areas.places, OUTSIDE_PLACE], dtype=object)[zone]})
    return rows, attaching.attach(pd.concat([place, table], axis=1), fields)
