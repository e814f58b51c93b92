"""A document as a list of blocks, which `word` and `document_html` write. No text in it is ever read as markup."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

FORMATS = ("docx", "html")
PROMPT_LABEL = "Planner to add"

_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Heading:
    """A heading of level 1 to 3. Level 0 is the title of one of several forms in a file."""

    text: str
    level: int = 1
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    """Running text, after a bold `label` if there is one.

    A `note` is small print, an `intro` stays on the page of what follows it, and an `alert` is in bold red.
    """

    text: str
    style: Literal["body", "intro", "note", "alert"] = "body"
    label: str = ""


@dataclass(frozen=True)
class Bullets:
    """A list, in a shaded box under `title` if it has one."""

    items: list[Paragraph]
    title: str = ""


@dataclass(frozen=True)
class Prompt:
    """A marked request for something that only the document's user can supply."""

    text: str
    label: str = PROMPT_LABEL


@dataclass(frozen=True)
class TickBox:
    """A line with a box that a click ticks or clears."""

    text: str
    ticked: bool = False


@dataclass(frozen=True)
class Rows:
    """A table. `Document.table` explains the fields."""

    rows: list[list[str]]
    widths: list[float]
    header: bool
    right: frozenset[int]
    caption: str
    number: int
    note: str
    total: bool
    height_in: float

    @property
    def is_labelled(self) -> bool:
        """Whether its first column heads the rows, in place of a header."""
        return not self.header and len(self.widths) > 1

    def heads(self, number: int, place: int) -> bool:
        """Whether the cell in this row and column heads a column or a row."""
        return (self.header and number == 0) or (self.is_labelled and place == 0)

    def is_bold(self, number: int, place: int) -> bool:
        """Whether that cell is a heading or a total."""
        return self.heads(number, place) or (self.total and number == len(self.rows) - 1)


@dataclass(frozen=True)
class Illustration:
    """A picture. `Document.picture` explains the fields."""

    png: bytes
    description: str
    caption: str
    number: int
    width: float


Block = Heading | Paragraph | Bullets | Prompt | TickBox | Rows | Illustration


@dataclass
class Document:
    """A US Letter document that is built from top to bottom.

    Attributes:
        title: It heads the first page, unless the first block is a `part`, and stands in the footer.
        subtitle: The line under the title.
        notice: A statement in red under that, such as that the data is simulated.
        compact: Whether to set it in smaller type, for a memo that must be short.
    """

    title: str
    subtitle: str = ""
    notice: str = ""
    compact: bool = False
    blocks: list[Block] = field(default_factory=list)

    @property
    def shows_title(self) -> bool:
        """Whether the title heads the first page."""
        return not (self.blocks and isinstance(self.blocks[0], Heading) and self.blocks[0].level == 0)

    @property
    def next_table(self) -> str:
        """What the next table with a caption will be called: `Table 2`."""
        return f"Table {self._next_number(Rows)}"

    @property
    def next_figure(self) -> str:
        """What the next picture with a caption will be called: `Figure 2`."""
        return f"Figure {self._next_number(Illustration)}"

    def _next_number(self, kind: type[Rows | Illustration]) -> int:
        return 1 + sum(isinstance(block, kind) and bool(block.caption) for block in self.blocks)

    def part(self, title: str) -> None:
        """Begin one of several forms in a file. Any but the first starts a new page."""
        self.blocks.append(Heading(title, 0, new_page=bool(self.blocks)))

    def heading(self, text: str, level: int = 1, *, new_page: bool = False) -> None:
        """Add a heading of level 1 to 3."""
        self.blocks.append(Heading(text, level, new_page))

    def paragraph(self, text: str, *, label: str = "") -> None:
        """Add running text, after a bold label if there is one."""
        self.blocks.append(Paragraph(text, label=label))

    def intro(self, text: str) -> None:
        """Add a paragraph that stays on the page of what follows it."""
        self.blocks.append(Paragraph(text, "intro"))

    def note(self, text: str) -> None:
        """Add small print."""
        self.blocks.append(Paragraph(text, "note"))

    def alert(self, text: str) -> None:
        """Add a line in red that qualifies what follows it."""
        self.blocks.append(Paragraph(text, "alert"))

    def bullets(self, items: Iterable[str | tuple[str, str]], *, box: str = "") -> None:
        """Add a list, unless it is empty. An item is text, or a bold label and text. `box` titles a box round it."""
        listed = [Paragraph(item) if isinstance(item, str) else Paragraph(item[1], label=item[0]) for item in items]
        if listed:
            self.blocks.append(Bullets(listed, box))

    def to_add(self, text: str, *, label: str = PROMPT_LABEL) -> None:
        """Add a marked request for something that only the document's user can supply."""
        self.blocks.append(Prompt(text, label))

    def tick_box(self, text: str, *, ticked: bool = False) -> None:
        """Add a line with a box to tick."""
        self.blocks.append(TickBox(text, ticked))

    def table(
        self,
        rows: Sequence[Sequence[str]],
        widths: Sequence[float] = (),
        *,
        header: bool = False,
        right: Iterable[int] = (),
        caption: str = "",
        note: str = "",
        total: bool = False,
        height_in: float = 0.0,
    ) -> None:
        """Add a table. One with a single column and no header is a box to write in.

        Args:
            rows: The cells. A line break in one is kept.
            widths: The columns' shares of the page; by default they follow the text. Word widens any that would
                break a word.
            header: Whether the first row heads the columns. Otherwise the first column heads the rows.
            right: The positions of the columns that hold numbers, which are set flush right.
            caption: A title, which is numbered.
            note: Small print under it.
            total: Whether the last row is a total, in bold.
            height_in: The least height of a row.
        """
        cells = [list(row) for row in rows]
        shares = list(widths) or _widths(cells, header)
        if any(len(row) != len(shares) for row in cells):
            raise ValueError(f"every row needs {len(shares)} cells")
        number = self._next_number(Rows)
        self.blocks.append(Rows(cells, shares, header, frozenset(right), caption, number, note, total, height_in))

    def picture(self, png: bytes, description: str, *, caption: str = "", width: float = 1.0) -> None:
        """Add a picture, with a description for those who cannot see it. `width` is its share of the page's."""
        self.blocks.append(Illustration(png, description, caption, self._next_number(Illustration), width))


def _widths(rows: list[list[str]], header: bool) -> list[float]:
    """Room for each column's longest word, and for its longest cell up to a point. A header may wrap."""
    widths = []
    for column in zip(*rows, strict=True):
        word = max((len(word) for cell in column for word in cell.split()), default=0)
        cell = max(map(len, column[header:]), default=0)
        widths.append(3.0 + max(min(word, 24), min(cell, 36), header * len(column[0]) / 2.5))
    return widths


def printable(text: str) -> str:
    """Text without the control characters that neither format can hold."""
    return _NOT_TEXT.sub(" ", text)


def write_document(document: Document, path: Path, record: Mapping[str, Any] | None = None) -> None:
    """Write a Word file if the path ends in .docx, else an HTML page. `record` is stored inside it."""
    if path.suffix.lower() == ".docx":
        from icegis.io.formats.word import write
    else:
        from icegis.io.formats.document_html import write
    write(document, path, record)
