"""A map's legend as it is drawn. Assets that are classed as the ground under them is share its rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import shapely

from icegis import palettes, wording
from icegis.maps.canvas import Box, Canvas, line_height_in
from icegis.maps.figures import wrap
from icegis.maps.legends import Legend, LegendClass
from icegis.maps.symbols import NO_DATA, Symbol

_SWATCH_IN = 0.31
_ROW_GAP_IN = 0.045
_KEY_GAP_IN = 0.14


@dataclass(frozen=True)
class KeyRow:
    """One row: its words, a symbol or a gap for each layer that shares it, and the metric value that it begins at."""

    label: str
    symbols: tuple[Symbol | None, ...]
    lower: float = math.inf

    @classmethod
    def of(cls, legend: Legend, entry: LegendClass, symbol: Symbol) -> KeyRow:
        """The row of one class."""
        return cls(entry.label, (symbol,), legend.edges()[legend.classes.index(entry)])


@dataclass(frozen=True)
class Key:
    """One part of the legend."""

    title: str
    subject: str
    entries: tuple[KeyRow, ...]
    marker: str = "o"
    legend: Legend | None = None

    def can_join(self, ground: Key) -> bool:
        """Whether it shows the same quantity as the ground does, in classes that the ground has too."""
        ours, theirs = self.legend, ground.legend
        if ours is None or theirs is None or len(ours.classes) < 2:
            return False
        is_alike = ours.quantity == theirs.quantity and (
            ours.quantity or ours.classes[-1].label == theirs.classes[-1].label
        )
        return bool(is_alike) and set(ours.edges()) <= set(theirs.edges())

    def joined(self, ground: Key) -> Key:
        """One key for both, with the ground's colour and then the assets' symbol in each row."""
        under, over = ({entry.label: entry for entry in key.entries} for key in (ground, self))
        rows = [
            replace(entry, symbols=tuple(key[label].symbols[0] if label in key else None for key in (under, over)))
            for label, entry in (under | over).items()
        ]
        what = (
            ""
            if self.title == ground.title or self.subject.startswith("The ")
            else f"{wording.in_a_sentence(self.title)} "
        )
        subject = f"Boxes: on the ground. Symbols: {what}{wording.in_a_sentence(self.subject)}."
        return Key(ground.title, subject, tuple(sorted(rows, key=lambda row: row.lower)), self.marker, ground.legend)


def draw_legend(sheet: Canvas, keys: Sequence[Key], box: Box) -> float:
    """Draw the keys from the top of a box, smaller if they would not fit. Returns where they end."""
    left, bottom, width, height = box
    needed = sum(_height_in(key, width) for key in keys)
    scale = min(1.0, height / needed) if needed else 1.0
    top = bottom + height
    for key in keys:
        top = sheet.lines(left, top, _title_lines(key, width), 8.5 * scale, weight="bold")
        top = sheet.lines(left, top, _subject_lines(key, width), 7 * scale, color=palettes.MUTED) - 0.05 * scale
        for entry in key.entries:
            middle = top - line_height_in(7.5 * scale) / 2
            for place, symbol in enumerate(entry.symbols):
                if symbol is not None:
                    _draw_swatch(sheet, symbol, left + place * _SWATCH_IN, middle, 0.13 * scale, key.marker)
            indent = len(entry.symbols) * _SWATCH_IN
            top = sheet.lines(left + indent, top, _label_lines(entry, width), 7.5 * scale) - _ROW_GAP_IN * scale
        top -= _KEY_GAP_IN * scale
    return top


def _title_lines(key: Key, width_in: float) -> list[str]:
    return wrap(key.title, width_in, 8.5, bold=True, most_lines=2)


def _subject_lines(key: Key, width_in: float) -> list[str]:
    note = key.legend.note if key.legend else ""
    return [line for text in (note, key.subject) for line in wrap(text, width_in, 7, most_lines=3)]


def _label_lines(entry: KeyRow, width_in: float) -> list[str]:
    return wrap(entry.label, width_in - len(entry.symbols) * _SWATCH_IN, 7.5, most_lines=2) or [""]


def _height_in(key: Key, width_in: float) -> float:
    heading = len(_title_lines(key, width_in)) * line_height_in(8.5)
    heading += len(_subject_lines(key, width_in)) * line_height_in(7)
    rows = (len(_label_lines(entry, width_in)) * line_height_in(7.5) + _ROW_GAP_IN for entry in key.entries)
    return heading + 0.05 + sum(rows) + _KEY_GAP_IN


def _draw_swatch(sheet: Canvas, symbol: Symbol, left: float, middle: float, height: float, marker: str) -> None:
    box = (left, middle - height / 2, 0.25, height)
    if symbol.kind == "marker":
        sheet.symbol([shapely.Point(left + 0.125, middle)], replace(symbol, outlined=False), marker)
    elif symbol.kind == "line":
        sheet.symbol([shapely.LineString([(left + 0.03, middle), (left + 0.22, middle)])], symbol)
    elif symbol.unknown or symbol.see_through or symbol.outlined:
        sheet.rectangle(box, palettes.NO_DATA_LAND if symbol == NO_DATA else "none", palettes.MUTED, linewidth=0.3)
        sheet.symbol([shapely.box(left, box[1], left + 0.25, middle + height / 2)], symbol)
    else:
        sheet.rectangle(box, symbol.colour, (palettes.MUTED, 0.6), linewidth=0.4)
