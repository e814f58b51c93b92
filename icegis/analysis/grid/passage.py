"""Passes a stack of ice and wind over the segments, hour by hour."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from icegis import journal
from icegis.analysis.grid.hazards import RecordedStorms
from icegis.errors import InputError, LimitError
from icegis.io.grid.ice_stacks import Loads, StormLoads
from icegis.io.hazards import thickness
from icegis.models.grid.fragility import Fragility, Recounted, Segments, gust_across
from icegis.wording import LENGTH

_SLIGHT_GAP = 0.02
MOST_VALUES = 100_000_000
"""Members times segments, and members times corridors times hours."""


@dataclass
class Passage:
    """What a storm has done to each segment so far.

    Attributes:
        stack: The storm, read at the segments.
        segments: The segments of all corridors.
        designs: The ways in which they may be built.
        hazard: The integral of the failure rate, shaped (members, designs, segments).
        ice_max_mm: The thickest ice, shaped (members, segments); NaN where none was ever known.
        unknown: The segments whose load was unknown at some time. Those hours add no hazard.
    """

    stack: StormLoads
    segments: Segments
    designs: tuple[Fragility | Recounted, ...]
    hazard: np.ndarray
    ice_max_mm: np.ndarray
    unknown: np.ndarray

    @classmethod
    def begin(cls, stack: StormLoads, segments: Segments, designs: tuple[Fragility | Recounted, ...]) -> Passage:
        """The state before the first hour."""
        shape = (stack.members, len(segments))
        _check_size(stack, len(segments), "spans")
        hazard = np.zeros((stack.members, len(designs), len(segments)))
        return cls(stack, segments, designs, hazard, np.full(shape, np.nan), np.zeros(len(segments), dtype=bool))

    def hours(self) -> Iterator[int]:
        """Advance through the storm, and yield the number of each hour as it ends.

        An hour is charged at the ice that it ends with. Within a longer step the ice changes evenly.
        """
        stack, winds = self.stack, self._winds()
        before_mm: np.ndarray | float | None = None if stack.start is None else 0.0
        began_h = 0.0
        with journal.progress("Loading the lines", stack.ends_h[-1]) as advance:
            for step, end_h in enumerate(stack.ends_h):
                loads = stack.read(step, winds)
                ice_mm, gust_ms = loads["ice"], self._gust_ms(loads) if winds else None
                self.unknown |= np.isnan(ice_mm if gust_ms is None else ice_mm + gust_ms).any(axis=0)
                self.ice_max_mm = np.fmax(self.ice_max_mm, ice_mm)
                growth_mm = 0.0 if before_mm is None else np.nan_to_num(ice_mm - before_mm)
                stops = [*np.arange(np.floor(began_h) + 1, end_h), end_h]
                for since_h, until_h in zip([began_h, *stops], stops, strict=False):
                    self._load(ice_mm - growth_mm * (end_h - until_h) / (end_h - began_h), gust_ms, until_h - since_h)
                    if until_h % 1 == 0 or until_h == stack.ends_h[-1]:
                        yield int(np.ceil(until_h))
                advance(end_h - began_h)
                before_mm, began_h = ice_mm, end_h
        self._check_cover()
        if stack.start is not None and (ice_mm > 0).any() and self.designs[0].combine is np.add:
            journal.assume(
                "storm_end",
                f"Failures are counted for the {stack.hours:,} hours of {stack.label}. It ends with ice on the lines.",
            )

    def corridor_hazard(self, corridor_count: int) -> np.ndarray:
        """The hazard so far, shaped (members, designs, corridors)."""
        rows = self.hazard.reshape(-1, len(self.segments))
        sums = [np.bincount(self.segments.corridor, row, corridor_count) for row in rows]
        return np.reshape(sums, (*self.hazard.shape[:2], corridor_count))

    def _winds(self) -> tuple[str, ...]:
        if not self.designs[0].feels_wind:
            return ()
        stack = self.stack
        has_direction = {"east", "north"} <= set(stack.winds)
        if not has_direction and "wind" not in stack.winds:
            raise InputError(
                f"The zones model needs the wind through time, and {stack.label} has none. Give weather or the .nc "
                "output of `icegis accrete`, or use --fragility-model tower-span."
            )
        part = (
            "part of the mean wind that crosses the line" if has_direction else "mean wind, taken to cross every line"
        )
        low, high = stack.gust_factor.min(), stack.gust_factor.max()
        factor = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
        journal.assume("gusts", f"The gust is the {part}, divided by {factor}.")
        return ("east", "north") if has_direction else ("wind",)

    def _gust_ms(self, loads: Loads) -> np.ndarray:
        if "wind" in loads:
            return loads["wind"] / self.stack.gust_factor
        return gust_across(loads["east"], loads["north"], self.segments.bearing_deg, self.stack.gust_factor)

    def _load(self, ice_mm: np.ndarray, gust_ms: np.ndarray | None, hours: float) -> None:
        loaded = np.flatnonzero((ice_mm > 0 if gust_ms is None else ice_mm + gust_ms > 0).any(axis=0))
        segments = self.segments[loaded]
        ice_mm = np.nan_to_num(ice_mm[:, loaded].T)
        gust_ms = None if gust_ms is None else np.nan_to_num(gust_ms[:, loaded].T)
        for number, design in enumerate(self.designs):
            added = design.hazard(segments, ice_mm, gust_ms, hours).T
            self.hazard[:, number, loaded] = design.combine(self.hazard[:, number, loaded], added)

    def _check_cover(self) -> None:
        label = self.stack.label
        if np.isnan(self.ice_max_mm).all():
            raise InputError(f"{label} covers none of the lines. Check that the two are of the same place.")
        thickness.check_plausible(label, self.ice_max_mm)
        if self.unknown.any():
            length_km = self.segments.length_km
            journal.warn(
                "lines_not_covered",
                f"{label} does not cover {LENGTH.text(length_km[self.unknown].sum())} of the "
                f"{LENGTH.text(length_km.sum())} of overhead line, for some or all of the time. Only what it covers "
                "can fail, so the results for those corridors are lower bounds.",
                severity="major" if length_km[self.unknown].sum() > _SLIGHT_GAP * length_km.sum() else "caution",
            )
        if self.stack.members > 1:
            journal.assume("members", f"The {self.stack.members:,} storms of {label} are equally likely.")


def recorded(stack: StormLoads, segments: Segments, designs: tuple[Fragility, ...], count: int) -> RecordedStorms:
    """The hazard of `count` corridors in each member and hour of a stack."""
    _check_size(stack, count * stack.hours, "corridor-hours")
    passage = Passage.begin(stack, segments, designs)
    hazard = np.empty((stack.members, len(designs), count, stack.hours))
    for hour in passage.hours():
        hazard[..., hour - 1] = passage.corridor_hazard(count)
    return RecordedStorms(hazard)


def _check_size(stack: StormLoads, count: int, what: str) -> None:
    if stack.members * count > MOST_VALUES:
        raise LimitError(
            f"{stack.members:,} storms on {count:,} {what} make {stack.members * count:,} values, and the limit is "
            f"{MOST_VALUES:,}. Use fewer storms, or split the lines by region."
        )
