"""Towers set out at even distances along routes, whatever the spacing of the routes' vertices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from icegis.errors import LimitError
from icegis.models.grid.fragility import Segments
from icegis.spatial import geodesy
from icegis.spatial.spans import Spans, expand

MOST_SEGMENTS = 5_000_000
"""At 500 m apart, towers on 2.5 million km of line."""


@dataclass(frozen=True)
class Layout:
    """The segments of a set of routes.

    Attributes:
        segments: One for each span.
        ends: Longitude and latitude of each span's two towers, shaped (segments, 2, 2).
    """

    segments: Segments
    ends: np.ndarray

    def lines(self) -> np.ndarray:
        """Each span as a straight line between its towers."""
        return shapely.linestrings(self.ends)


def set_out(routes: np.ndarray, span_m: np.ndarray) -> Layout:
    """Divide each unbroken part of each route into the fewest equal spans that are no longer than its `span_m`.

    Args:
        routes: Lines in longitude and latitude; None for a corridor that has no towers.
        span_m: One value a route.
    """
    path = Spans.of(routes)
    _, first, part = np.unique(path.part, return_index=True, return_inverse=True)
    part_km = np.bincount(part, path.length_km, len(first))
    corridor = path.row[first]
    counts = np.maximum(np.ceil(part_km * 1000 / span_m[corridor] - 1e-6), 1).astype(np.intp)
    if counts.sum() > MOST_SEGMENTS:
        raise LimitError(
            f"The lines have {counts.sum():,} spans, and the limit is {MOST_SEGMENTS:,}. "
            "Raise --span-m, or split the lines by region."
        )

    owner, step = expand(counts)
    length_km = (part_km / counts)[owner]
    start, middle, end = (_along(path, part, first, owner, (step + share) * length_km) for share in (0, 0.5, 1))
    bearing_deg = geodesy.WGS84.inv(*start.T, *end.T)[0] % 360
    towers = np.where(step == 0, 2.0, 1.0)
    segments = Segments(corridor[owner], length_km, towers, middle[:, 0], middle[:, 1], bearing_deg)
    return Layout(segments, np.stack([start, end], axis=1))


def _along(path: Spans, part: np.ndarray, first: np.ndarray, owner: np.ndarray, km: np.ndarray) -> np.ndarray:
    """Longitude and latitude at a distance from the start of each `owner` part."""
    begins_km = np.cumsum(path.length_km) - path.length_km
    at_km = begins_km[first[owner]] + km
    piece = np.searchsorted(begins_km, at_km, side="right") - 1
    piece = np.minimum(piece, np.searchsorted(part, owner, side="right") - 1)
    share = (at_km - begins_km[piece]) / path.length_km[piece]
    lon = path.lon0[piece] + share * (path.lon1 - path.lon0)[piece]
    lat = path.lat0[piece] + share * (path.lat1 - path.lat0)[piece]
    return np.column_stack([lon, lat])
