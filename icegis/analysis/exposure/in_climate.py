"""How often ice comes to some assets, in words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from icegis import scales, wording
from icegis.analysis.exposure.amounts import APART, SHAPES, cost_of, unknown_parts, why_apart
from icegis.phrases import some_of

_STORM = "A damaging ice storm"
_ICE = scales.RETURN_LEVEL.quantity
#: An asset's worst place may be struck this many times as often as its mean before the mean is called one.
_NEARLY_EVEN = 1.1


def _varies(rows: pd.DataFrame) -> bool:
    """Whether the climate differs much from one part of some asset to another."""
    return "t3plus_max" in rows and bool((rows["t3plus_max"] > _NEARLY_EVEN * rows["t3plus"]).any())


@dataclass(frozen=True)
class InClimate:
    """Assets in a climate. Each has one figure, for the whole of it, on every page."""

    rows: pd.DataFrame
    names: pd.Series
    noun: str
    reach_beyond: pd.Series | None = None
    """On a page about an area, which of them lie partly outside it."""

    def findings(self) -> list[str]:
        """How often and at what cost, then the extremes, then the 50-year ice."""
        rows = self.rows
        reasons = why_apart(rows)
        is_apart = reasons != ""
        is_unknown = rows["t3plus"].isna() & ~is_apart
        known = rows[~(is_apart | is_unknown)]
        apart = []
        for reason in APART:
            apart += self._apart(reasons == reason, f"is {reason} and takes no ice", f"are {reason} and take no ice")
        apart += self._apart(is_unknown, *(f"{has} no figure, which does not mean safe" for has in ("has", "have")))
        apart += self._apart(
            (unknown_parts(rows) != "") & ~(is_apart | is_unknown),
            "lies partly where the climate is not known, and its figure is for the rest",
            "lie partly where the climate is not known, and their figures are for the rest",
        )
        if self.reach_beyond is not None:
            apart += self._apart(
                self.reach_beyond,
                "reaches beyond this area, and its figures are for the whole of it",
                "reach beyond this area, and their figures are for the whole of each",
            )
        if known.empty:
            return [" ".join(apart) + cost_of(rows)]
        found = [self._how_often(known), " ".join([self._extremes(known), *apart]).strip(), self._ice(known)]
        return list(filter(None, found))

    def figure(self, row: int) -> str:
        """One asset's, in a few words."""
        one = self.rows.loc[[row]]
        if reason := why_apart(one)[row]:
            return reason
        rate = one["t3plus"][row]
        return wording.how_often(rate) + " on average" * _varies(one) + unknown_parts(one)[row] * bool(pd.notna(rate))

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
            if _varies(known):
                worst = wording.how_often(known["t3plus_max"].item())
                odds += f" These are averages over it. Its most exposed place is struck {worst}."
            return f"{_STORM} {often} at this {self.noun}{doubt}.{odds}{cost_of(self.rows)}"
        count, total = len(known), len(self.rows)
        these = f"these {count:,} {self.noun}s" if count == total else wording.count(count, self.noun)
        where = f"at each of {these}, on average" if count > 1 else f"at {these}"
        if weights is not None and sizes[0][0] != "sites":
            miles = f" ({wording.LENGTH.text(known['length_km'].sum())})" if self.noun.startswith("line") else ""
            where = f"at any one place on {these}{miles}, on average"
        cost = cost_of(self.rows, "those" if count == total else "all")
        return f"{_STORM} {often} {where}{doubt}.{cost}"

    def _extremes(self, known: pd.DataFrame) -> str:
        rates = known["t3plus"]
        words = rates.map(wording.how_often)
        if words.nunique() == 1:
            return ""
        ties = words.map(words.value_counts()) - 1
        most, least = (
            f"{self.names[row]}{f' and {ties[row]:,} more' * bool(ties[row])} ({words[row]})"
            for row in (rates.idxmax(), rates.idxmin())
        )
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
        if _varies(known):
            varies += ", at its iciest place" if len(known) == 1 or varies else f", at each {self.noun}'s iciest place"
        return f"About once in 50 years, ice around a wire reaches a thickness of {amount}{varies}."
