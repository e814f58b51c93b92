"""The ice on a wire in each of many cells as time goes by, and the worst that it comes to."""

import numpy as np
from numpy.typing import NDArray

from icegis.models import spia
from icegis.models.accretion import Floats
from icegis.models.hazard_classes import Classes

_WIND_THRESHOLDS_MS = Classes(spia.WIND_EDGES_MS, (), ()).thresholds


class IceLoad:
    """A block of cells. In each time step call `age`, `grow`, `age` again, `melt` and `observe`.

    Unknown growth makes a cell's ice unknown until it falls off, and its peaks unknown for good.

    Args:
        shape: Rows and columns.
        hold_minutes: Ice falls off after this long without growth.
    """

    def __init__(self, shape: tuple[int, int], hold_minutes: float) -> None:
        self.radial_mm = np.zeros(shape, np.float32)
        self.has_ice = False
        self._hold = hold_minutes
        self._grew_at = np.zeros(shape, np.int32)
        self._oldest = 0  # no ice last grew before this
        self._peak_mm = np.zeros(shape, np.float32)
        self._wind_ms = np.zeros(shape, np.float32)
        # The level rises with ice and with wind, so the thickest ice seen in each class of wind decides the highest.
        self._peak_in_wind_mm = np.zeros((len(_WIND_THRESHOLDS_MS), *shape), np.float32)

    def grow(self, cells: NDArray[np.intp], growth_mm: Floats, minute: int) -> None:
        """Add ice to some cells, which are numbered row by row."""
        if len(cells):
            np.add.at(self.radial_mm.ravel(), cells, growth_mm.astype(np.float32, copy=False))
            self._grew_at.ravel()[cells] = minute
            self._oldest = self._oldest if self.has_ice else minute
            self.has_ice = True

    def age(self, minute: int) -> None:
        """Drop the ice that has not grown for too long."""
        if self.has_ice and minute - self._oldest >= self._hold:
            self.melt(minute - self._grew_at >= self._hold)
            self._oldest = int(self._grew_at.min(where=self.radial_mm != 0, initial=minute))

    def melt(self, where: NDArray[np.bool_]) -> None:
        """Drop the ice of some cells."""
        if where.any():
            self.radial_mm[where] = 0
            self.has_ice = bool(self.radial_mm.any())

    def observe(self, wind_ms: Floats) -> None:
        """Note the ice as it is now, with the wind that blows on it."""
        ice = self.radial_mm
        np.maximum(self._peak_mm, ice, out=self._peak_mm)
        strongest = wind_ms.max()
        on_ice = np.where(ice > 0, wind_ms, 0) if np.isnan(strongest) else wind_ms * (ice > 0)
        np.maximum(self._wind_ms, on_ice, out=self._wind_ms)
        for threshold, peak in zip(_WIND_THRESHOLDS_MS, self._peak_in_wind_mm, strict=True):
            if not strongest < threshold:
                np.maximum(peak, ice * (wind_ms >= threshold), out=peak)

    def peaks(self) -> NDArray[np.float32]:
        """The thickest ice (mm), the strongest wind on ice (m/s) and the highest SPIA level at any one time."""
        level = spia.level(self._peak_mm, 0.0)
        for edge, peak in zip(spia.WIND_EDGES_MS, self._peak_in_wind_mm, strict=True):
            if peak.any():
                level = np.maximum(level, spia.level(peak, edge))
        if (is_blind := np.isnan(self._wind_ms)).any():
            level[is_blind & (spia.level(self._peak_mm, np.inf) > level)] = np.nan
        return np.stack([self._peak_mm, np.where(np.isnan(self._peak_mm), np.nan, self._wind_ms), level])
