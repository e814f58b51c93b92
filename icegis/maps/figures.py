"""The look that every figure shares, and files that are the same on every run."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.rcsetup import cycler
from matplotlib.textpath import text_to_path

from icegis import journal, palettes

DPI = 200
POINTS_PER_INCH = 72
POINTS_PER_MM = 72 / 25.4

#: It ships with matplotlib, so a figure is laid out alike on every machine.
FONT = "DejaVu Sans"

#: A number stays on one line with its unit.
_WORD = re.compile(r"\S*\d (?:in|mm|mi|km|sq mi|mph|m/s|MWh?|kV)(?:/h|²)?\b\S*|\S+")

_STYLE = {
    "font.family": FONT,
    "font.size": 9,
    "text.color": palettes.INK,
    "text.parse_math": False,
    "text.hinting": "no_hinting",  # hinted letters are wider than they were measured to be
    "axes.edgecolor": palettes.NONE_STROKE,
    "axes.labelcolor": palettes.MUTED,
    "axes.prop_cycle": cycler(color=(palettes.ACCENT, *palettes.CATEGORIES[1:])),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titleweight": "bold",
    "axes.titlepad": 10,
    "grid.color": "#e4e7eb",
    "xtick.color": palettes.MUTED,
    "ytick.color": palettes.MUTED,
    "legend.frameon": False,
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "icegis",
}

#: Dates and library versions are left out, so that equal figures are equal files.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": "icegis"},
    "pdf": {"Creator": "icegis", "Producer": None, "CreationDate": None},
    "svg": {"Creator": "icegis", "Date": None},
}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw in our style whatever the user's matplotlib settings are. Dollar signs in text stay dollar signs."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@house_style()
def chart(title: str, size_in: tuple[float, float] = (7, 3.4)) -> tuple[Figure, Axes]:
    """An empty chart with its title."""
    figure = Figure(figsize=size_in, layout="constrained")
    axes = figure.subplots()
    axes.set_title(title)
    axes.grid(axis="y")
    return figure, axes


@house_style()
def figure_bytes(figure: Figure, format: str, *, dpi: int = DPI, description: str | None = None) -> bytes:
    """A figure as a PNG, PDF or SVG file, with `description` in its metadata."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, dpi=dpi, metadata=_metadata(format, description))
    return buffer.getvalue()


@house_style()
def pdf_bytes(pages: Iterable[Figure], *, dpi: int = DPI, description: str | None = None) -> bytes:
    """A PDF file with one page a figure."""
    buffer = io.BytesIO()
    with PdfPages(buffer, metadata=_metadata("pdf", description)) as document:
        for page in pages:
            document.savefig(page, dpi=dpi)
    return buffer.getvalue()


def _metadata(format: str, description: str | None) -> dict[str, Any]:
    key = "Subject" if format == "pdf" else "Description"
    return _METADATA[format] | ({key: description} if description else {})


def text_width_in(text: str, size_pt: float, *, bold: bool = False) -> float:
    """The width of one line of text."""
    return sum(_advance(letter, bold) for letter in text) * size_pt / POINTS_PER_INCH


@lru_cache(maxsize=4096)
def _advance(letter: str, bold: bool) -> float:
    """The room that a letter takes, as a share of the font size."""
    font = FontProperties(family=FONT, size=100, weight="bold" if bold else "normal")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        between, _, _ = text_to_path.get_text_width_height_descent(f"|{letter}|", font, ismath=False)
    if any("Glyph" in str(warning.message) for warning in caught):
        journal.warn("missing_letters", f"Some letters are not in the map's font, {FONT}, and are drawn as boxes.")
    bars, _, _ = text_to_path.get_text_width_height_descent("||", font, ismath=False)
    return (between - bars) / 100


def wrap(text: str, width_in: float, size_pt: float, *, bold: bool = False, most_lines: int | None = None) -> list[str]:
    """Break text into lines that fit. Text that is cut short ends in an ellipsis."""
    lines: list[str] = []
    for word in _WORD.findall(" ".join(text.split())):
        if lines and text_width_in(f"{lines[-1]} {word}", size_pt, bold=bold) <= width_in:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    if most_lines is not None and len(lines) > most_lines:
        lines[most_lines - 1 :] = [" ".join(lines[most_lines - 1 : most_lines + 1])]
    return [shorten(line, width_in, size_pt, bold=bold) for line in lines]


def shorten(text: str, width_in: float, size_pt: float, *, bold: bool = False) -> str:
    """One line of text, cut with an ellipsis if it is too wide."""
    if text_width_in(text, size_pt, bold=bold) <= width_in:
        return text
    used = text_width_in("…", size_pt, bold=bold)
    for count, letter in enumerate(text):
        used += text_width_in(letter, size_pt, bold=bold)
        if used > width_in:
            return text[:count].rstrip() + "…"
    return text
