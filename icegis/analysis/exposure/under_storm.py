"""What one or more storms did to some assets, in words."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from icegis import scales, wording
from icegis.analysis.exposure.amounts import (
    APART,
    ASSET,
    BURIED,
    PROJECT,
    SHAPES,
    cost_of,
    reach_beyond,
    share,
    size,
    unknown_parts,
    why_apart,
)
from icegis.schema import Excerpt
from icegis.spatial import geodesy
from icegis.spatial.geodesy import LONLAT, Floats

_MUCH_UNKNOWN = 0.25
_PARTS = ("exposed", "unknown", "certainly_exposed", "possibly_exposed")
_PEAKS = ["ice_max_mm", "ice_high_mm", "spia_max", "certainty"]
_COUNTS_OUTSIDE, _ONLY_CLASS = "its figures take in ground outside the area", "only its class of ice is sure"
_MAYBE = "Within the estimate's range,"


@dataclass(frozen=True)
class UnderStorm:
    """Assets under one or more storms."""

    rows: pd.DataFrame
    names: pd.Series
    noun: str
    condition: str
    threshold_mm: float
    is_in_area: bool

    def findings(self) -> list[str]:
        """Projects go by count, and a network by length. What takes no ice or lies partly elsewhere is told apart."""
        apart = why_apart(self.rows) != ""
        crossing = self._crossing() & ~apart
        inside = replace(self, rows=self.rows[~(crossing | apart)])
        if inside.rows.empty:
            return list(filter(None, [self._of_crossing(crossing), self._of_apart().strip()]))
        where = "in this area, " * (self.is_in_area and "length_km" in self.rows and not crossing.any())
        sizes = [inside._size(dimension) for dimension in SHAPES]
        if self.noun in (PROJECT, ASSET) or not any(sizes) or (len(self.rows) == 1 and self.noun == "site"):
            found = [
                inside._count(is_rest=crossing.any(), is_named=(crossing | apart).any(), where=where),
                inside._peak(),
                " ".join(filter(None, sizes[:2])),
            ]
        else:
            found = [*sizes, inside._peak()]
        found = list(filter(None, found))
        found[0] += self._of_apart()
        return list(filter(None, [*found[:2], self._of_crossing(crossing), *found[2:]]))

    def figure(self, row: int) -> str:
        """One asset's worst, in a few words."""
        asset = self.rows.loc[row]
        if reason := why_apart(self.rows.loc[[row]])[row]:
            return reason
        if pd.notna(asset.get("ice_max_mm")):
            is_class = asset.get(_ONLY_CLASS) or "ice_upper_mm" in asset
            words = str(asset.get("ice_class", "")) if is_class else self._ice.text(asset["ice_max_mm"])
        elif pd.notna(asset.get("spia_max")):
            words = f"level {asset['spia_max']:.0f}"
        elif pd.notna(asset["exposed"]):
            words = "struck" if asset["exposed"] else "not struck"
            words += f" by {wording.count(storms, 'storm')}" if (storms := _storms(asset)) else ""
        else:
            return wording.UNKNOWN
        words += unknown_parts(self.rows.loc[[row]])[row]
        return words + ", counting its part outside" * bool(asset.get(_COUNTS_OUTSIDE))

    @property
    def _ice(self) -> wording.Quantity:
        return replace(scales.ICE.quantity, marks=(*scales.ICE.edges, self.threshold_mm))

    def _crossing(self) -> pd.Series:
        return self.rows.get(_COUNTS_OUTSIDE, pd.Series(False, self.rows.index))

    def _of_apart(self) -> str:
        reasons = why_apart(self.rows)
        if len(self.rows) == 1:
            return f" This {self.noun} is marked as {reasons.item()}, so it takes no ice." * bool(reasons.item())
        parts = []
        for reason in APART:
            if count := (rows := reasons == reason).sum():
                which = wording.count(count, f"{'buried' if reason == BURIED else 'out-of-service'} {self.noun}")
                parts.append(f"{which}, with {size(1, self.rows['length_km'][rows].sum())} of line")
        return f" Left out, as taking no ice: {'; '.join(parts)}." * bool(parts)

    def _of_crossing(self, crossing: pd.Series) -> str:
        """Which side of the area's edge their ice lay on is not in the result, so they are told apart."""
        if not crossing.any():
            return ""
        rows, count = self.rows[crossing], int(crossing.sum())
        who = self.names[rows.index[0]] if count == 1 else wording.count(count, self.noun)
        whole = replace(self, rows=rows)._count(where="Counting what lies outside too, ")
        return f"{who} lie{'s' * (count == 1)} only partly in this area. {whole}"

    def _count(self, *, is_rest: bool = False, is_named: bool = False, where: str = "") -> str:
        rows, noun = self.rows, self.noun
        exposed = rows["exposed"].astype(float)
        struck, unknown = rows[exposed == 1], int(exposed.isna().sum())
        maybe = int((rows["certainty"] == 1).sum()) if "certainty" in rows else 0
        unknown -= int((exposed.isna() & (rows["certainty"] == 1)).sum()) if maybe else 0
        lead = where + "by the best estimate, " * ("certainty" in rows and unknown < len(rows))
        if len(rows) == 1:
            this = self.names[rows.index[0]] if is_named else f"this {noun}"
            if unknown:
                told = f"the ice on {this} is not known{self._in_part()}, which does not mean none."
            else:
                told = f"{self._struck_part(this) if len(struck) else self._spared_part(this)} {self.condition}."
            times = f" It was exposed in {storms:.0f} of them." if (storms := _storms(rows.iloc[0])) else ""
            return wording.capital(lead + told) + times + f" {_MAYBE} it may have." * maybe + cost_of(rows)
        these = wording.count(len(rows), noun) + " within this area" * bool(is_rest)
        if unknown == len(rows):
            return wording.capital(f"{lead}the ice is not known at {these}{self._in_part()}, which does not mean none.")
        if len(struck):
            told = f"{len(struck):,} of {these} {self.condition}."
        else:
            known = f"the {wording.count(len(rows) - unknown, noun)} with an estimate" if unknown else these
            told = f"none of {known} {self.condition}."
        text = wording.capital(lead + told) + cost_of(struck)
        text += f" {_MAYBE} {maybe:,}{' more' * bool(len(struck))} may have." * bool(maybe)
        return text + f" The ice is not known at {unknown:,}{' more' * (not len(struck))}{self._in_part()}." * bool(
            unknown
        )

    def _struck_part(self, this: str) -> str:
        asset = self.rows.iloc[0]
        is_partly = any(
            asset.get(f"exposed_{unit}", 0) < 0.999 * asset.get(whole, 0) for whole, unit, _ in SHAPES.values()
        )
        return f"part of {this}" if is_partly else this

    def _spared_part(self, this: str) -> str:
        return f"no {'known ' * bool(self.rows['exposed'].isna().any())}part of {this}"

    def _in_part(self) -> str:
        """An asset is cleared only if all of it is known."""
        unknown = self.rows[self.rows["exposed"].isna()].filter(["ice_max_mm", "spia_max"])
        return ", or only in part" * bool(unknown.notna().any(axis=None))

    def _size(self, dimension: int) -> str:
        whole, unit, _ = SHAPES[dimension]
        parts = {name: self.rows[f"{name}_{unit}"].sum() for name in _PARTS if f"{name}_{unit}" in self.rows}
        if whole not in self.rows or not {"exposed", "unknown"} <= set(parts):
            return ""
        if (known := self.rows[whole].sum() - parts["unknown"]) <= 1e-9:
            return ""

        is_mostly_known = bool(known > parts["unknown"]) or self.noun not in (PROJECT, ASSET)

        def amount(name: str, *, percent: bool = True) -> str:
            part = parts[name]
            return (
                size(dimension, part, metric=name == "exposed") + share(part, known) * (percent and is_mostly_known)
                if part
                else "none"
            )

        if not {"certainly_exposed", "possibly_exposed"} <= set(parts):
            verdict = f"{amount('exposed')} {'was exposed' if self.noun == PROJECT else self.condition}."
        elif not parts["possibly_exposed"]:
            verdict = f"none {self.condition}, even at the high end of the estimate's range."
        elif self.noun in (PROJECT, ASSET):
            low, high = (amount(f"{word}_exposed", percent=False) for word in ("certainly", "possibly"))
            over = f"{self._ice.text(self.threshold_mm)} or more" if self.threshold_mm else "some ice"
            verdict = f"the best estimate is that {amount('exposed')} had {over} (range: {low} to {high})."
        else:
            verdict = (
                f"{amount('certainly_exposed')} certainly {self.condition}, and {amount('possibly_exposed')} possibly "
                f"did. The best estimate is {amount('exposed', percent=False)}."
            )
        rest = f" For another {size(dimension, parts['unknown'])} it is not known." if parts["unknown"] else ""
        what = " of line" * (dimension == 1) + " in this area" * self.is_in_area
        what += " where the ice is known" * bool(parts["unknown"] > _MUCH_UNKNOWN * known)
        return f"Of {size(dimension, known)}{what}, {verdict}{rest}"

    def _peak(self) -> str:
        rows, which = self.rows, f"any {self.noun}" if len(self.rows) > 1 else "it"
        if "ice_max_mm" not in rows or not (thickest := rows["ice_max_mm"].max()) > 0:
            return ""
        which += " within this area" * self.is_in_area
        worst = rows.loc[rows["ice_max_mm"].idxmax()]
        if "ice_upper_mm" in rows or worst.get(_ONLY_CLASS):
            if "ice_class" not in rows:
                return ""
            what = (
                f"worst footprint that reaches {which}" if "ice_upper_mm" in rows else f"thickest radial ice on {which}"
            )
            return f"The {what} is in the class: {worst['ice_class']}."
        high = f", and possibly {self._ice.text(rows['ice_high_mm'].max())}" if "ice_high_mm" in rows else ""
        amount = wording.ice_in_both_units(thickest, self._ice)
        return f"The thickest radial ice on {which} is {'about ' * bool(high)}{amount}{high}."


def _storms(asset: pd.Series) -> float:
    """How many of several storms an asset was exposed to; 0 under a single one."""
    return 0 if pd.isna(storms := asset.get("storms")) else storms


def with_verdicts(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with a verdict in words wherever their figures alone would mislead, or would not give one."""
    gaps, exposed = unknown_parts(rows), rows["exposed"].astype(float)
    has_figures = rows.filter(["ice_max_mm", "spia_max"]).notna().any(axis=None)
    if "verdict" not in rows and has_figures and not (gaps != "").any():
        return rows
    plain = exposed.map({0: "not exposed", 1: "exposed"}).mask((reasons := why_apart(rows)) != "", reasons)
    verdict = rows.get("verdict", plain)
    return rows.assign(verdict=(verdict.astype(object) + gaps).fillna(wording.UNKNOWN))


def parts_inside(rows: pd.DataFrame, excerpt: Excerpt) -> pd.DataFrame:
    """The rows with each line's figures for its part in the area.

    Any other shape that crosses the area's edge keeps those of its whole, and is marked. On a segment that leaves the
    area only the class of the ice is sure.
    """
    is_whole = reach_beyond(rows, excerpt.area)
    rows, segments, only_class = rows.copy(), excerpt.layer("segments"), pd.Series(False, rows.index)
    if segments is not None and is_whole.any():
        segments = segments[(segments["asset_row"] - 1).isin(rows.index[is_whole])]
        km = geodesy.length_km(shapely.intersection(segments.geometry.to_crs(LONLAT).to_numpy(), excerpt.area))
        parts = _by_line(segments[km > 0], km[km > 0])
        for name in parts.columns.intersection(rows.columns):
            rows[name] = parts[name].reindex(rows.index).where(rows.index.isin(parts.index), rows[name])
        is_whole[parts.index], only_class[parts.index] = False, parts["is_cut"]
    return rows.assign(**{_COUNTS_OUTSIDE: is_whole, _ONLY_CLASS: only_class})


def _by_line(segments: pd.DataFrame, km: Floats) -> pd.DataFrame:
    """Each line's fields, from some of its segments and the length of each that counts."""
    exposed = segments["exposed"].astype(float)
    certainty = segments["certainty"].astype(float) if "certainty" in segments else exposed
    shares = dict(zip(_PARTS, (exposed == 1, exposed.isna(), certainty == 3, certainty >= 1), strict=True))
    line = segments["asset_row"] - 1
    lengths = pd.DataFrame({f"{name}_km": km * each for name, each in shares.items()}).assign(length_km=km)
    fields = lengths.groupby(line).sum().join(segments.filter(_PEAKS).astype(float).groupby(line).max())
    fields["exposed"] = np.where(fields["exposed_km"] > 0, 1, np.where(fields["unknown_km"] > 0, np.nan, 0))
    worst = segments.assign(is_cut=km < segments["length_km"] * (1 - 1e-4), line=line)
    worst = worst.sort_values("ice_max_mm", na_position="first") if "ice_max_mm" in worst else worst
    return fields.join(worst.drop_duplicates("line", keep="last").set_index("line").filter(["ice_class", "is_cut"]))
