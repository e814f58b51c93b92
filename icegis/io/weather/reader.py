"""Reads the maps of one time step after another, each only when it is asked for."""

from __future__ import annotations

from collections import defaultdict, deque
from typing import Any

import numpy as np

from icegis.errors import InputError
from icegis.io.weather.fields import HOUR, Field, OpenStore, Store, clock
from icegis.io.weather.layout import Cut, Layout
from icegis.io.weather.quantities import QUANTITIES
from icegis.io.weather.windows import FALL_TOLERANCE_MM, Rate

Part = tuple[slice, slice]
WHOLE: Part = slice(None), slice(None)

_HEAVIEST_MM_H = 900.0


class Reader:
    """Reads one band of the grid's rows. It keeps a file open and two maps for each quantity, and no more."""

    def __init__(self, rows: slice) -> None:
        self._rows = rows
        self._cuts: dict[Layout, Cut] = {}
        self._open: dict[Store, OpenStore] = {}
        self._in_use: dict[str, Store] = {}
        self._recent: dict[str, deque[tuple[Field, np.ndarray]]] = defaultdict(lambda: deque(maxlen=2))

    def __enter__(self) -> Reader:
        return self

    def __exit__(self, *_: Any) -> None:
        while self._open:
            self._open.popitem()[1].close()

    def stored(self, field: Field) -> np.ndarray:
        """A map in its file's unit, north-up."""
        variable = field.variable
        recent = self._recent[variable.role]
        for known, values in recent:
            if known is field:
                return values
        if variable.layout not in self._cuts:
            self._cuts[variable.layout] = variable.layout.cut(self._rows)
        cut = self._cuts[variable.layout]
        values = cut.arrange(self._opened(field).read(variable, field.key, cut.rows, cut.columns))
        recent.append((field, values))
        return values

    def _opened(self, field: Field) -> OpenStore:
        store = self._in_use[field.variable.role] = field.variable.store
        if store not in self._open:
            for idle in self._open.keys() - self._in_use.values():
                self._open.pop(idle).close()
            self._open[store] = store.open()
        return self._open[store]

    def values(self, field: Field, part: Part = WHOLE) -> np.ndarray:
        """Part of a map in our unit, with NaN for whatever cannot be a real value. Do not write to it."""
        scale, offset, is_rate = field.variable.conversion
        values = np.ascontiguousarray(self.stored(field)[part], np.float32)
        if scale != 1:
            with np.errstate(over="ignore"):
                values = values * np.float32(scale)
        if offset:
            values = values + np.float32(offset)
        low, high = QUANTITIES[field.variable.role].plausible
        high = _HEAVIEST_MM_H if is_rate else high
        if not (values.min() >= low and values.max() <= high):
            values = np.where((values >= low) & (values <= high), values, np.float32(np.nan))
        return values

    def rate(self, rate: Rate, part: Part = WHOLE) -> np.ndarray:
        """The mean rate of a window, in mm/h."""
        terms = [
            self.values(field, part) if weight == 1 else self.values(field, part) * np.float32(weight)
            for field, weight in rate.terms
        ]
        if len(terms) == 1:
            return terms[0]
        change = terms[0] + terms[1]
        earlier, later = (field for field, _ in rate.terms)
        if (fall_mm := -np.fmin.reduce(change, axis=None) * (later.end - earlier.end) / HOUR) > FALL_TOLERANCE_MM:
            raise InputError(
                f"{later.variable.place} was read as a running total, but it falls by {fall_mm:.1f} mm at "
                f"{clock(later.end)} UTC. Say what it is with --precip-window: 1h, step, daily or run."
            )
        return change
