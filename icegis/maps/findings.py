"""What a page says of the rows and the area that it shows. The figures are worked out first, and worded last."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from icegis import wording
from icegis.io.files.results import Output
from icegis.io.formats import vectors
from icegis.maps import captions
from icegis.maps.callouts import MOST_INDEXED, MOST_NAMED, Callout
from icegis.maps.layers import Features, Geometries, MapLayer, Surface, main_layers
from icegis.maps.legends import Legend, for_reading
from icegis.maps.styles import numeric
from icegis.schema import Account, Excerpt
from icegis.spatial.grid import LONLAT
from icegis.units import metric_field

MOST_FINDINGS = 3

Rows = NDArray[np.intp]

#: An area that holds more of a raster than this is described by the raster's own findings.
_MOST_OF_A_RASTER = 0.98
#: Cells along an edge may leave this share of an area without a value.
_SLIGHT_GAP = 0.2
#: To touch an area is not to be in it.
_TOUCH_DEG = 1e-4
_SAME_PLACE_DEG = 1e-5
#: An index of these would be a list of codes.
_OF_NETWORKS = ("line", "line section", "corridor", "bus", "feature")
_RESHAPED = (
    "These shapes were cut, joined or moved after the run, so its figures are not given: each colour is that of one "
    "whole original. Run the tool again on them."
)


@dataclass(frozen=True)
class Told:
    """A page's findings, the assets that it names, and whether it speaks of the whole result."""

    findings: tuple[str, ...]
    callouts: tuple[Callout, ...] = ()
    is_whole: bool = True


class Subject:
    """What a map is about: its main layer, and the result that holds it."""

    def __init__(self, results: Sequence[Output], layers: Sequence[MapLayer]) -> None:
        candidates = main_layers(layers)
        top = max(reversed(candidates), key=lambda layer: layer.level)
        self.result = next(result for result in results if result.record is top.record)
        self.layer = next(layer for layer in candidates if layer.record is top.record)
        self._ground = next((layer for layer in reversed(layers) if isinstance(layer, Surface)), None)
        self._name = "" if isinstance(self.layer, Surface) else self.layer.layer
        if self._name == "segments" and "assets" in self.result.parts:
            self._name = "assets"

    @property
    def has_assets(self) -> bool:
        """Whether its rows are things that stand on the ground."""
        return bool(self._name) and self.layer.level > 1

    @property
    def frame(self) -> pd.DataFrame:
        """Its rows as they are stored."""
        return self.result.frame(self._name)

    @property
    def crs(self) -> Any:
        """The CRS that it is stored in."""
        return self.layer.grid.crs if isinstance(self.layer, Surface) else self.result.frame(self.result.main).crs

    @cached_property
    def name_column(self) -> str | None:
        """The column that names them."""
        return self.result.name_column(self._name) if self._name else None

    @cached_property
    def geometries(self) -> Geometries:
        """Each row's, in degrees. A raster has none."""
        return vectors.working_geometry(self.frame, LONLAT) if self._name else np.array([], object)

    @cached_property
    def names(self) -> pd.Series:
        """What each row is called."""
        return self.result.excerpt(self._name).names

    @cached_property
    def noun(self) -> str:
        """What one row is called."""
        return self.result.noun(self._name)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.geometries)

    def covers(self, areas: Geometries) -> NDArray[np.bool_]:
        """Which areas hold some part of a row, or some of a raster's known cells."""
        if not self.has_assets:
            return self.layer.covers(areas)
        held = np.zeros(len(areas), bool)
        for near in np.unique(self._tree.query(areas)[0]):
            held[near] = len(self.rows_in(areas[near])) > 0
        return held

    def rows_in(self, area: shapely.Geometry) -> Rows:
        """The rows that have some part in an area, or that meet a point or a line."""
        rows = np.sort(self._tree.query(area, predicate="intersects"))
        if shapely.get_dimensions(area) < 2 or not len(rows):
            return rows
        shapes, inner = self.geometries[rows], area.buffer(-_TOUCH_DEG, quad_segs=1)
        shapely.prepare(inner)
        return rows[(shapely.get_dimensions(shapes) == 0) | shapely.intersects(inner, shapes)]

    def rows_like(self, shape: shapely.Geometry, name: str, position: int) -> Rows:
        """The rows that are this very feature: those of its shape, and among several, of its name or its position."""
        rows = np.sort(self._tree.query(shape.envelope.buffer(_SAME_PLACE_DEG, quad_segs=1), predicate="contains"))
        rows = rows[np.abs(shapely.bounds(self.geometries[rows]) - shape.bounds).max(axis=1) < _SAME_PLACE_DEG]
        rows = rows[shapely.hausdorff_distance(self.geometries[rows], shape) < _SAME_PLACE_DEG]
        if len(rows) > 1 and len(named := rows[self.names.to_numpy()[rows] == name]):
            rows = named
        return np.array([position]) if position in rows else rows

    def tell(self, area: shapely.Geometry | None = None, rows: Rows | None = None) -> Told:
        """The words for the whole result, for an area, or for certain rows."""
        stored = [captions.for_readers(text, [self.result]) for text in self.result.record.get("findings", ())]
        if not self._name:
            return self._of_ground(area, stored)
        if rows is None:
            rows = np.arange(len(self.geometries)) if area is None else self.rows_in(area)
        if area is not None and len(rows) == len(self.geometries) and shapely.covers(area, self.geometries).all():
            area = None
        alteration = self.result.alteration
        is_whole = len(rows) == len(self.geometries) and area is None and not alteration
        if not len(rows):
            return Told((f"No {self.noun} lies in this area.", *self._around(area)), is_whole=False)
        if alteration.is_reshaped:
            return Told((_RESHAPED,), is_whole=False)
        excerpt = self._excerpt(rows, area)
        if account := self._account(excerpt):
            findings = account.findings
        else:
            findings = self._to_the_point(stored) if is_whole else self._spread_of_rows(excerpt, rows)
        findings = [*findings, *self._around(area if self.has_assets else None)][:MOST_FINDINGS]
        return Told(tuple(findings), self._callouts(rows, findings, account), is_whole)

    def tell_near(self, shape: shapely.Geometry) -> Told:
        """The words for a point or a line from another layer: the rows that it meets, or the raster under it."""
        return self.tell(rows=self.rows_in(shape)) if self._name else self._of_ground(shape, [])

    def neighbours(self, around: Geometries, rows: Rows) -> Rows:
        """The rows near a page's own."""
        return np.setdiff1d(self._tree.query(shapely.union_all(around), predicate="intersects"), rows)

    def asides(self, near: Rows) -> tuple[Callout, ...]:
        """The names of some neighbours, if they are few."""
        return tuple(replace(each, is_aside=True) for each in self._callouts(near, [])) * (len(near) <= MOST_NAMED)

    def _excerpt(self, rows: Rows, area: shapely.Geometry | None) -> Excerpt:
        return self.result.excerpt(self._name, rows[rows < len(self.names)], area)

    def _to_the_point(self, findings: list[str]) -> list[str]:
        """Of a run's own findings, the headline, and then by choice those that name something on the map."""
        names = self.names.drop_duplicates(keep=False)
        naming = [text for text in findings[1:] if any(_is_named(name, text, self.noun) for name in names)]
        chosen = list(dict.fromkeys([*findings[:1], *naming, *findings]))[:MOST_FINDINGS]
        return [text for text in findings if text in chosen]

    def _account(self, excerpt: Excerpt) -> Account | None:
        is_told = len(excerpt.rows) and self.result.alteration.keeps_figures
        return self.result.table(self._name).account_of(excerpt) if is_told else None

    def _of_ground(self, area: shapely.Geometry | None, stored: list[str]) -> Told:
        """A raster's own findings would be read as those of the part of it that is outlined."""
        if isinstance(self.layer, Surface) and (area is not None or self.result.alteration):
            values = self.layer.within(areas := None if area is None else np.array([area]))
            if self.result.alteration or len(values) < _MOST_OF_A_RASTER * self.layer.cell_count:
                ends = [np.median(band.within(areas)) for band in self._end_bands] if len(values) else []
                gap = _gap(self.layer, area) if area is not None and len(values) else ""
                return Told((_spread(self.layer.legend, values, "place", ends) + gap,), is_whole=False)
        return Told(tuple(stored[:MOST_FINDINGS]))

    @cached_property
    def _end_bands(self) -> list[Surface]:
        """The bands that hold the ends of the drawn one's range."""
        assert isinstance(self.layer, Surface)
        ends = self.result.result(self.result.main, self.layer.legend.field).ends
        if self.result.alteration.changed or not (ends and set(ends) <= set(self.result.band_names())):
            return []
        return [replace(self.layer, values=self.result.band([end])[0].to_numpy()) for end in ends]

    def _around(self, area: shapely.Geometry | None) -> list[str]:
        """What the raster under the assets says of the area."""
        if area is None or self._ground is None or not len(values := self._ground.within(np.array([area]))):
            return []
        values = np.concatenate([values, self._ground.along(area)])
        legend = self._ground.legend
        return [f"{legend.title}, from place to place in the area: {_range(legend, values)}.{_gap(self._ground, area)}"]

    def _values(self, rows: Rows) -> NDArray[np.float64] | None:
        """The figures that the map's colours stand for."""
        legend, frame = self.layer.legend, self.frame
        if legend is None or legend.quantity is None or legend.field not in frame:
            return None
        return numeric(frame[legend.field].iloc[rows])

    def _spread_of_rows(self, excerpt: Excerpt, rows: Rows) -> list[str]:
        """One row's figures, as its table in a report has them; or the spread of what is drawn among several."""
        legend, values = self.layer.legend, self._values(rows)
        if len(excerpt.rows) == 1:
            return self._figures(excerpt)
        partly = " wholly or partly" * bool(shapely.get_dimensions(self.geometries[rows]).max() > 0)
        counted = wording.count(len(rows), self.noun) + (
            f" lie{partly} in this area." if excerpt.area else " are shown."
        )
        if legend is None or values is None or np.isnan(values).all():
            return [wording.capital(counted)]
        if self.result.tool == "fragility" and "spans" in self.frame:
            can_ice = numeric(self.frame["spans"].iloc[rows]) != 0
            if 0 < can_ice.sum() < len(rows) and not np.isnan(values[can_ice]).all():
                counted += f" The figures leave out {(~can_ice).sum():,} that take no ice."
                rows, values = rows[can_ice], values[can_ice]
        known = values[~np.isnan(values)]
        unknown = f" For {len(values) - len(known):,} it is not known." * (len(known) < len(values))
        declared = self.result.result(self._name, legend.field)
        has_ends = set(declared.ends) <= set(excerpt.rows) and not self.result.alteration.changed
        ends = [numeric(excerpt.rows[end]) for end in declared.ends] if has_ends else []
        if declared.adds_up:
            total = legend.words([known.sum()])[0] + _doubt(legend, [np.nansum(end) for end in ends])
            counted, ends = f"{counted} Their {wording.in_a_sentence(legend.title)} comes to {total}.", []
        found = [counted, _spread(legend, known, self.noun, [np.nanmedian(end) for end in ends]) + unknown]
        if len(set(legend.words(known))) > 1:
            worst = rows[np.nanargmin(values) if declared.scale.low_is_worse else np.nanargmax(values)]
            most = "most frequent" if legend.quantity in (wording.RATE, wording.RETURN_PERIOD) else "greatest"
            found.append(f"It is {most} at {self.names.iloc[worst]}.")
        return found

    def _figures(self, excerpt: Excerpt) -> list[str]:
        row, table = excerpt.rows.iloc[0], self.result.table(self._name)
        drawn = [metric_field(self.layer.legend.field)[0]] if self.layer.legend else []
        fields = dict.fromkeys([*drawn, *(name for ranking in table.rankings for name in ranking.shown)])
        figures = []
        for name in (name for name in fields if name in row and pd.notna(row[name])):
            declared, value = self.result.result(self._name, name), row[name]
            text = for_reading(name, value) if isinstance(value, str) else declared.scale.quantity.text(value)
            if len(ends := row.reindex(declared.ends).dropna()) == 2 and not self.result.alteration.changed:
                text += f" (90% range: {declared.scale.quantity.between(*ends)})"
            figures.append(f"{declared.title}: {text}.")
        return [" ".join([f"{excerpt.names.iloc[0]}.", *figures]) if figures else "It has no figures."]

    def _callouts(self, rows: Rows, findings: Sequence[str], account: Account | None = None) -> tuple[Callout, ...]:
        """All the rows if they are few, and else those that the findings name."""
        layer = self.layer
        if not (self.has_assets and isinstance(layer, Features) and layer.legend and layer.labels is None):
            return ()
        if len(rows) > (MOST_NAMED if self.noun in _OF_NETWORKS else MOST_INDEXED):
            said, names = " ".join(findings), self.names.iloc[rows].drop_duplicates(keep=False)
            rows = names.index[[_is_named(name, said, self.noun) for name in names]].to_numpy()[:MOST_NAMED]
        values = self._values(rows)
        figures = [""] * len(rows) if values is None else layer.legend.words(values)
        if account and account.figures and layer.is_usual:
            figures = [account.figures(row) for row in rows]
        return tuple(
            Callout(self.geometries[row], self.names.iloc[row], figure, int(row) + 1)
            for row, figure in zip(rows, figures, strict=True)
        )


def _is_named(name: str, text: str, noun: str) -> bool:
    """A bare number names a row only after its noun, as any figure could be taken for it."""
    name = f"{noun} {name}" if name.isdigit() else name
    return name in text and re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-]| #?\d)", text) is not None


def _spread(legend: Legend, values: NDArray[np.floating], noun: str, ends: Sequence[Any] = ()) -> str:
    """The range among the values and their median. `ends` are those of the median's own range."""
    if not len(values):
        return "There is no data here."
    median = np.percentile(values, 50, method="linear" if legend.quantity else "lower")  # codes have no halves
    whole, (middle,) = _range(legend, values), legend.words([median])
    if middle == whole:
        return f"{legend.title}: {whole}{_doubt(legend, ends)}."
    typical = f"For a typical {noun} (the median), {middle}{_doubt(legend, ends)}."
    return f"{legend.title}: {whole}, from one {noun} to another. {typical}"


def _gap(ground: Surface, area: shapely.Geometry) -> str:
    """A sentence, after a space, if a raster's figures speak for only part of an area."""
    unknown = 1 - ground.known_share(area)
    return f" For about {min(unknown, 0.99):.0%} of the area it is not known." * (unknown > _SLIGHT_GAP)


def _doubt(legend: Legend, ends: Sequence[Any]) -> str:
    return f" (90% range: {_range(legend, np.array(ends))})" if len(ends) and np.isfinite(ends).all() else ""


def _range(legend: Legend, values: NDArray[np.floating]) -> str:
    if legend.quantity is None:
        return " to ".join(dict.fromkeys(legend.words([values.min(), values.max()])))
    to_metric = metric_field(legend.field)[1]
    return legend.quantity.between(values.min() * to_metric, values.max() * to_metric)
