"""An exposure result in plain words, for all its assets or for those on one page. Inches and miles come first."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from icegis import scales, units, wording
from icegis.phrases import some_of
from icegis.schema import Account, Excerpt
from icegis.spatial import geodesy
from icegis.spatial.geodesy import LONLAT, Floats

PROJECT, ASSET = "project", "asset"
#: For each kind of geometry: the field of its whole size, the ending of those that hold parts of it, and its noun.
SHAPES = {1: ("length_km", "km", "line"), 2: ("area_km2", "km2", "area"), 0: ("sites", "sites", "site")}

_PARTS = ("exposed", "unknown", "certainly_exposed", "possibly_exposed")
_PEAKS = ["ice_max_mm", "ice_high_mm", "spia_max", "certainty"]
_COUNTS_OUTSIDE, _ONLY_CLASS = "its figures take in ground outside the area", "only its class of ice is sure"
_STORM = "A damaging ice storm"
_MAYBE = "Within the estimate's range,"
_ICE = scales.RETURN_LEVEL.quantity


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
        findings = _InClimate(rows, names, noun, excerpt.area is not None).findings()
        return Account(f"How often damaging ice storms strike the {noun}s", findings)
    if "exposed" not in rows:
        return None
    parameters = excerpt.record.get("parameters", {})
    threshold_mm = parameters.get("threshold_in", 0) * units.MM_PER_INCH
    rows = rows if excerpt.area is None else _inside(rows, excerpt)
    storm = _UnderStorm(
        rows,
        excerpt.names,
        noun,
        facts.get("condition") or _condition(rows, parameters),
        threshold_mm,
        excerpt.area is not None,
    )
    return Account(f"{noun.capitalize()}s exposed to ice", storm.findings(), storm.figure)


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


def _cost(rows: pd.DataFrame, which: str = "those") -> str:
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
        return f" It costs {total}."
    return f" Together they cost {total}." if which == "those" else f" All {len(rows):,} cost {total}."


@dataclass(frozen=True)
class _InClimate:
    """Assets in a climate. Each has one figure, for the whole of it, on every page."""

    rows: pd.DataFrame
    names: pd.Series
    noun: str
    is_in_area: bool

    def findings(self) -> list[str]:
        rows = self.rows
        is_buried = rows["buried_km"] > 0 if "buried_km" in rows else pd.Series(False, rows.index)
        is_unknown = rows["t3plus"].isna() & ~is_buried
        known = rows[~(is_buried | is_unknown)]
        apart = self._apart(is_buried, "is buried and takes no ice", "are buried and take no ice")
        apart += self._apart(is_unknown, *(f"{has} no figure, which does not mean safe" for has in ("has", "have")))
        if known.empty:
            return [" ".join(apart) + _cost(rows)]
        found = [self._how_often(known), " ".join([self._extremes(known), *apart]).strip(), self._ice(known)]
        return list(filter(None, found))

    def _apart(self, which: pd.Series, one: str, many: str) -> list[str]:
        if not which.any():
            return []
        if len(self.rows) == 1:
            return [f"This {self.noun} {one}."]
        count = int(which.sum())
        named = f" ({some_of(self.names[which], 3)})" if count <= 3 else ""
        return [f"{wording.count(count, self.noun)}{named} {one if count == 1 else many}."]

    def _how_often(self, known: pd.DataFrame) -> str:
        """The mean is that of the summary: by length for lines, by area for polygons, and else each asset once."""
        sizes = [(whole, unit) for whole, unit, _ in SHAPES.values() if whole in known and known[whole].any()]
        weights = known[sizes[0][0]] - known.get(f"unknown_{sizes[0][1]}", 0) if len(sizes) == 1 else None
        rate, low, high = (
            np.average(known[name], weights=weights) if name in known else np.nan
            for name in ("t3plus", "t3plus_low", "t3plus_high")
        )
        doubt = f" (90% range: {wording.how_often_between(low, high)})" if low > 0 else ""
        often = f"is expected {wording.how_often(rate, about=True)}" if rate else "is not expected"
        if len(self.rows) == 1:
            odds = f" That is a chance of {wording.chance_within(rate)} in any year." * bool(rate)
            return f"{_STORM} {often} at this {self.noun}{doubt}.{odds}{_cost(self.rows)}"
        count, total = len(known), len(self.rows)
        these = f"these {count:,} {self.noun}s" if count == total else wording.count(count, self.noun)
        where = f"at each of {these}, on average" if count > 1 else f"at {these}"
        if weights is not None and sizes[0][0] != "sites":
            whole = " over their whole extent" * self.is_in_area
            where = f"at any one place on {these}, on average{whole}"
        cost = _cost(self.rows, "those" if count == total else "all")
        return f"{_STORM} {often} {where}{doubt}.{cost}"

    def _extremes(self, known: pd.DataFrame) -> str:
        rates = known["t3plus"]
        most, least = (
            f"{self.names[row]} ({wording.how_often(rates[row])})" for row in (rates.idxmax(), rates.idxmin())
        )
        if wording.how_often(rates.max()) == wording.how_often(rates.min()):
            return ""
        return f"It comes most often at {most}, and least often at {least}."

    def _ice(self, known: pd.DataFrame) -> str:
        ice = known["ice_50yr_mm"].dropna() if "ice_50yr_mm" in known else ()
        if not len(ice):
            return ""
        least, most = np.min(ice), np.max(ice)
        if most < _ICE.floor:
            return f"Even the ice that comes once in 50 years is {_ICE.text(most)} thick around a wire."
        amount = f"up to {_ICE.text(most)}" if least < _ICE.floor else _ICE.between(least, most)
        varies = f", depending on the {self.noun}" * (" to " in amount)
        return f"About once in 50 years, ice around a wire reaches a thickness of {amount}{varies}."


def _condition(rows: pd.DataFrame, parameters: Mapping[str, Any]) -> str:
    """What counted as exposed, for an output that does not record it in words."""
    if "ice_class" in rows:
        return f"lay under {parameters['threshold_in']:.2f} in or more of radial ice"
    if "spia_max" in rows:
        return f"reached SPIA level {parameters['threshold_level']:g} or worse"
    return "lay inside the area struck"


def _inside(rows: pd.DataFrame, excerpt: Excerpt) -> pd.DataFrame:
    """The rows with each line's figures for its part in the area.

    Any other shape that crosses the area's edge keeps those of its whole, and is marked. On a segment that leaves the
    area only the class of the ice is sure.
    """
    is_whole = pd.Series(~shapely.covers(excerpt.area, rows.geometry.to_crs(LONLAT).to_numpy()), rows.index)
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


@dataclass(frozen=True)
class _UnderStorm:
    """Assets under one or more storms."""

    rows: pd.DataFrame
    names: pd.Series
    noun: str
    condition: str
    threshold_mm: float
    is_in_area: bool

    def findings(self) -> list[str]:
        crossing = self._crossing()
        inside = replace(self, rows=self.rows[~crossing])
        if inside.rows.empty:
            return [self._of_crossing(crossing)]
        sizes = [inside._size(dimension) for dimension in SHAPES]
        if self.noun in (PROJECT, ASSET) or not any(sizes) or (len(self.rows) == 1 and self.noun == "site"):
            found = [inside._count(is_rest=crossing.any()), inside._peak(), " ".join(filter(None, sizes[:2]))]
        else:
            found = [*sizes, inside._peak()]
        found = list(filter(None, found))
        return list(filter(None, [*found[:2], self._of_crossing(crossing), *found[2:]]))

    def figure(self, row: int) -> str:
        """One asset's worst, in a few words."""
        asset = self.rows.loc[row]
        unknown = sum(asset.get(f"unknown_{unit}", 0) or 0 for _, unit, _ in SHAPES.values())
        if asset.get("buried_km", 0) > 0:
            return "buried"
        if pd.notna(asset.get("ice_max_mm")):
            is_class = asset.get(_ONLY_CLASS) or "ice_upper_mm" in asset
            words = str(asset.get("ice_class", "")) if is_class else self._ice.text(asset["ice_max_mm"])
        elif pd.notna(asset.get("spia_max")):
            words = f"level {asset['spia_max']:.0f}"
        elif pd.notna(asset["exposed"]):
            words = "struck" if asset["exposed"] else "not struck"
        else:
            return wording.UNKNOWN
        return (
            words
            + ", partly unknown" * bool(unknown > 0)
            + ", counting its part outside" * bool(asset.get(_COUNTS_OUTSIDE))
        )

    @property
    def _ice(self) -> wording.Quantity:
        return replace(scales.ICE.quantity, marks=(*scales.ICE.edges, self.threshold_mm))

    def _crossing(self) -> pd.Series:
        return self.rows.get(_COUNTS_OUTSIDE, pd.Series(False, self.rows.index))

    def _of_crossing(self, crossing: pd.Series) -> str:
        """Which side of the area's edge their ice lay on is not in the result, so they are told apart."""
        if not crossing.any():
            return ""
        rows, count = self.rows[crossing], int(crossing.sum())
        who = self.names[rows.index[0]] if count == 1 else wording.count(count, self.noun)
        whole = replace(self, rows=rows)._count(where="Counting what lies outside too, ")
        return f"{who} lie{'s' * (count == 1)} only partly in this area. {whole}"

    def _count(self, *, is_rest: bool = False, where: str = "") -> str:
        rows, noun = self.rows, self.noun
        exposed = rows["exposed"].astype(float)
        struck, unknown = rows[exposed == 1], int(exposed.isna().sum())
        maybe = int((rows["certainty"] == 1).sum()) if "certainty" in rows else 0
        unknown -= int((exposed.isna() & (rows["certainty"] == 1)).sum()) if maybe else 0
        lead = where + "by the best estimate, " * ("certainty" in rows and unknown < len(rows))
        if len(rows) == 1:
            this = self.names[rows.index[0]] if is_rest else f"this {noun}"
            if unknown:
                told = f"the ice on {this} is not known{self._in_part()}, which does not mean none."
            else:
                told = f"{self._struck_part(this) if len(struck) else self._spared_part(this)} {self.condition}."
            return wording.capital(lead + told) + f" {_MAYBE} it may have." * maybe + _cost(rows)
        these = wording.count(len(rows), noun) + " within this area" * bool(is_rest)
        if unknown == len(rows):
            return wording.capital(f"{lead}the ice is not known at {these}{self._in_part()}, which does not mean none.")
        if len(struck):
            told = f"{len(struck):,} of {these} {self.condition}."
        else:
            known = f"the {wording.count(len(rows) - unknown, noun)} with an estimate" if unknown else these
            told = f"none of {known} {self.condition}."
        text = wording.capital(lead + told) + _cost(struck)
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

        def amount(name: str, *, percent: bool = True) -> str:
            part = parts[name]
            return size(dimension, part, metric=name == "exposed") + share(part, known) * percent if part else "none"

        if not {"certainly_exposed", "possibly_exposed"} <= set(parts):
            verdict = f"{amount('exposed')} {self.condition}."
        elif not parts["possibly_exposed"]:
            verdict = f"none {self.condition}, even at the high end of the estimate's range."
        elif self.noun in (PROJECT, ASSET):
            low, high = (amount(f"{word}_exposed", percent=False) for word in ("certainly", "possibly"))
            verdict = f"the best estimate is that {amount('exposed')} had that much (range: {low} to {high})."
        else:
            verdict = (
                f"{amount('certainly_exposed')} certainly {self.condition}, and {amount('possibly_exposed')} possibly "
                f"did. The best estimate is {amount('exposed', percent=False)}."
            )
        rest = f" For another {size(dimension, parts['unknown'])} it is not known." if parts["unknown"] else ""
        what = " of line" * (dimension == 1) + " in this area" * self.is_in_area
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
