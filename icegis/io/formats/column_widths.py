"""Fits a table to a page, so that no word has to break.

Words are measured in DejaVu Sans, which LibreOffice uses where Arial is missing. It is the wider of the two.
"""

import re
from collections.abc import Sequence
from functools import cache

from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

from icegis.io.formats.document import Rows

#: Anything longer is an address or a checksum, which may break rather than shrink its whole table.
_LONGEST_WORD = 32
_LONGEST_FIGURE = 10
_MEASURED_AT_PT, _FIXED_POINT = 100, 65_536
_SPARE_PT = 2.0


def fit(table: Rows, page_pt: float, padding_pt: float, sizes_pt: Sequence[float]) -> tuple[list[float], float]:
    """The columns' widths, as near their shares as their words allow, and the first type size at which all fit."""
    words_em = [_longest_word_em(table, place) for place in range(len(table.widths))]
    for size_pt in sizes_pt:
        least = [em * size_pt + padding_pt + _SPARE_PT for em in words_em]
        if sum(least) <= page_pt:
            return _shared_out(page_pt, table.widths, least), size_pt
    return [width * page_pt / sum(least) for width in least], size_pt


def _shared_out(total: float, shares: Sequence[float], least: Sequence[float]) -> list[float]:
    """Give the most cramped columns their least width, and the others their share of what is left."""
    widths, shares_left = [0.0] * len(shares), sum(shares)
    for place in sorted(range(len(shares)), key=lambda place: shares[place] / least[place]):
        widths[place] = max(least[place], total * shares[place] / shares_left)
        total, shares_left = total - widths[place], shares_left - shares[place]
    return widths


def _longest_word_em(table: Rows, place: int) -> float:
    words = {
        (word[:_LONGEST_WORD], table.is_bold(number, place))
        for number, row in enumerate(table.rows)
        for word in _words(row[place], is_figure=place in table.right and not table.heads(number, place))
    }
    # Some of Arial's capitals are wider than DejaVu's, unless those are bold.
    return max((sum(_em(letter, bold or letter.isupper()) for letter in word) for word, bold in words), default=0.0)


def _words(cell: str, *, is_figure: bool) -> list[str]:
    """A short figure stays on one line with its unit."""
    return [cell] if is_figure and len(cell) <= _LONGEST_FIGURE else re.split(r"[ \t\r\n]", cell)


@cache
def _em(letter: str, bold: bool) -> float:
    font = _font(bold)
    return font.load_glyph(font.get_char_index(ord(letter))).linearHoriAdvance / _FIXED_POINT / _MEASURED_AT_PT


@cache
def _font(bold: bool) -> FT2Font:
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    font = FT2Font(f"{get_data_path()}/fonts/ttf/{name}")
    font.set_size(_MEASURED_AT_PT, 72)
    return font
