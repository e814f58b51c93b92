"""Turn a raster into one polygon per class. The polygons are valid and tile the known cells without gap or overlap."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import contourpy
import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray

from icegis.errors import LimitError
from icegis.spatial.geodesy import Floats, Geometries, single_parts
from icegis.spatial.grid import Grid

# A storm over the whole lower 48 states on 1 km cells has a few hundred thousand; pure noise has one or two a cell.
MAX_BOUNDARY_EDGES = 10_000_000
MAX_SMOOTH_CELLS = 16_000_000


def cell_polygons(classes: NDArray[np.integer[Any]], count: int, grid: Grid) -> Geometries:
    """Polygons that follow the cell edges, for classes 0 to `count` - 1. A negative class is unknown.

    A class with no cell gets None.
    """
    _check_detail(classes)
    patches: list[list[shapely.Geometry]] = [[] for _ in range(count)]
    for shape, value in rasterio.features.shapes(classes.astype(np.int16), mask=classes >= 0, connectivity=4):
        patches[int(value)].append(shapely.geometry.shape(shape))
    # With a vertex at every cell corner, neighbours share all their vertices and still meet after reprojection.
    in_cells = shapely.transform(shapely.segmentize(_gather(patches), 1 + 1e-9), np.round)
    return _place(in_cells, grid)


def smooth_polygons(values: NDArray[np.floating[Any]], edges: Sequence[float], grid: Grid) -> Geometries:
    """Polygons bounded by contours of the field, interpolated between cell centres: one more than there are edges."""
    if values.size > MAX_SMOOTH_CELLS:
        raise LimitError(
            f"The field has {values.size:,} cells and the limit for --smooth is {MAX_SMOOTH_CELLS:,}. Leave it out."
        )
    _check_detail(np.digitize(values, edges))
    lattice = _half_cell_lattice(values)
    contours = contourpy.contour_generator(
        np.arange(lattice.shape[1]) / 2,
        np.arange(lattice.shape[0]) / 2,
        np.ma.masked_invalid(lattice),
        corner_mask=False,
        fill_type=contourpy.FillType.OuterOffset,
    )
    patches = []
    for lower, upper in pairwise([-np.inf, *edges, np.inf]):
        filled: Any = contours.filled(lower, upper)
        ring_sets = (np.split(points, offsets[1:-1]) for points, offsets in zip(*filled, strict=True))
        patches.append([shapely.Polygon(outer, holes) for outer, *holes in ring_sets])
    return _place(_gather(patches), grid)


def _half_cell_lattice(values: NDArray[np.floating[Any]]) -> Floats:
    """Values at the centre, side middles and corners of each cell. Only the centres of unknown cells are NaN for sure.

    Contours over this lattice reach the outer edge of every known cell and enter no unknown one.
    """
    padded = np.pad(values.astype(np.float64), 1, constant_values=np.nan)
    total, count = np.nan_to_num(padded), np.isfinite(padded).astype(np.uint8)
    with np.errstate(invalid="ignore"):
        return _sum_around(total) / _sum_around(count)


def _sum_around(cells: NDArray[Any]) -> NDArray[Any]:
    quarters = cells.repeat(2, axis=0).repeat(2, axis=1)[1:-1, 1:-1]
    pairs = quarters[:-1] + quarters[1:]
    return pairs[:, :-1] + pairs[:, 1:]


def _gather(patches: list[list[shapely.Geometry]]) -> Geometries:
    return np.array([shapely.MultiPolygon(group) if group else None for group in patches], dtype=object)


def _place(in_cells: Geometries, grid: Grid) -> Geometries:
    """From columns and rows to the grid's CRS. Rings that touch themselves at a corner are split there."""
    transform = grid.transform
    placed = shapely.transform(in_cells, lambda xy: xy * (transform.a, transform.e) + (transform.c, transform.f))
    parts, row = single_parts(shapely.make_valid(placed, method="structure", keep_collapsed=False), dimension=2)
    polygons = np.empty(len(placed), dtype=object)
    return shapely.multipolygons(parts, indices=row, out=polygons) if len(parts) else polygons


def _check_detail(classes: NDArray[np.integer[Any]]) -> None:
    edges = np.count_nonzero(classes[1:] != classes[:-1]) + np.count_nonzero(classes[:, 1:] != classes[:, :-1])
    if edges > MAX_BOUNDARY_EDGES:
        raise LimitError(
            f"The footprint would have {edges:,} boundary edges and the limit is {MAX_BOUNDARY_EDGES:,}. "
            "Use a coarser field or fewer --classes-in."
        )
