"""Joins the ends of lines to buses and to each other, for networks that are only drawn."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from icegis.spatial import geodesy
from icegis.spatial.geodesy import Geometries, Indices


def join_ends(lines: Geometries, buses: Geometries, tolerance_m: float) -> Indices:
    """The node at each end of each line, shaped (lines, 2). All geometry is in longitude and latitude.

    An end takes the position of the nearest bus, a point or a polygon, within the tolerance. The other ends form
    junctions with those within the tolerance of them, numbered on from the buses.
    """
    merged = shapely.line_merge(lines)
    merged = np.where(shapely.is_empty(merged), lines, merged)  # a line of no length merges to nothing
    xy, line = shapely.get_coordinates(merged, return_index=True)
    rows = np.arange(len(lines))
    lonlat = xy[np.column_stack([np.searchsorted(line, rows), np.searchsorted(line, rows, "right") - 1]).ravel()]

    local = f"+proj=aeqd +lon_0={np.median(lonlat[:, 0])} +lat_0={np.median(lonlat[:, 1])} +datum=WGS84"
    ends = np.column_stack(geodesy.project(lonlat[:, 0], lonlat[:, 1], geodesy.LONLAT, local))
    tree = shapely.STRtree(geodesy.reproject(buses, geodesy.LONLAT, local))
    end, bus = tree.query_nearest(shapely.points(ends), max_distance=tolerance_m, all_matches=False)
    node = np.full(len(ends), -1)
    node[end] = bus

    loose = np.flatnonzero(node < 0)
    pairs = KDTree(ends[loose]).query_pairs(tolerance_m, output_type="ndarray")
    touching = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(loose), len(loose)))
    node[loose] = len(buses) + connected_components(touching, directed=False)[1]
    return node.reshape(-1, 2)
