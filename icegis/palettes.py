"""Colours shared by the QGIS styles, the maps and the charts.

Each ramp darkens steadily, so its order survives colour blindness and a black-and-white printer. Weather is drawn in
cool colours and what it does to assets in warm ones, so that the two can be read one above the other.
"""

from __future__ import annotations

Ramp = tuple[str, ...]

ICE: Ramp = ("#b7d9ee", "#8dbbe3", "#7b98d5", "#7a71bd", "#70459c", "#471663")
ICE_FROM_TRACE: Ramp = ("#d9eaf2", *ICE)
LIKELIHOOD: Ramp = ("#e3f0bd", "#b3deb5", "#7cc4ba", "#4ba3ba", "#2d73a6", "#234380")
FREQUENCY: Ramp = (
    "#f4f3cf",
    "#e6f0b9",
    "#cbe7b3",
    "#a3d7b5",
    "#74c2bb",
    "#45a5c0",
    "#2c80b8",
    "#2a56a0",
    "#2f2f80",
    "#2a0f4d",
)
HARM: Ramp = ("#f4c033", "#f0962a", "#e46e24", "#c73f22", "#98192b", "#520c24")
BENEFIT: Ramp = ("#c5e59a", "#8bcb80", "#50a873", "#238067", "#0b4f4f")
NEUTRAL: Ramp = ("#e6e2d8", "#b9b3a5", "#857f73", "#4a463f")

#: Two classes below break-even in oranges, three above it in blues.
BREAK_EVEN: Ramp = ("#b8500f", "#f3b664", "#9cc8e6", "#3f8ac4", "#143f7a")

#: Classes with no order (Okabe and Ito, 2008).
CATEGORIES: Ramp = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#f0e442", "#000000")

NONE_FILL = "#fbfaf6"
NONE_STROKE = "#a3abb3"
NONE_LINE = "#8fa2b5"
NONE_MARKER = "#d3d6d9"
NO_DATA_LAND = "#dcdad3"
UNKNOWN = "#8a8a8a"
INK = "#1f2933"
MUTED = "#5b6672"
ACCENT = "#2d5f9a"


def rgb(colour: str) -> tuple[int, int, int]:
    """Red, green and blue (0 to 255) of a `#rrggbb` colour."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return red, green, blue


def sample(ramp: Ramp, count: int) -> Ramp:
    """`count` colours from light to dark. One or two come from the middle, as the ends would overstate the contrast."""
    import numpy as np

    margin = {1: 0.5, 2: 0.25, 3: 0.1}.get(count, 0.0)
    positions = np.linspace(margin, 1 - margin, count)
    anchors = np.linspace(0, 1, len(ramp))
    channels = np.array([rgb(colour) for colour in ramp]).T
    mixed = np.column_stack([np.interp(positions, anchors, channel) for channel in channels])
    return tuple("#" + bytes(row.tolist()).hex() for row in mixed.round().astype(int))


def tint(colour: str, white_share: float) -> str:
    """A colour mixed with white."""
    return "#" + bytes(round(channel + (255 - channel) * white_share) for channel in rgb(colour)).hex()
