"""The download of a Storm Events search, which is not quite CSV and stops at 500 rows."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from icegis import journal, wording
from icegis.errors import InputError
from icegis.io.formats import columns
from icegis.io.formats.text import read_text

MOST_ROWS = 500

_HEADER = re.compile(
    r"EVENT_ID,CZ_NAME_STR,BEGIN_LOCATION,BEGIN_DATE,[A-Z_,]*,SOURCE,[A-Z_,]*,"
    r"EVENT_NARRATIVE,EPISODE_NARRATIVE,ABSOLUTE_ROWNUMBER\n"
)
_DATE = r"\d\d?/\d\d?/\d{4}"
_ROW_START = re.compile(rf"(?<=\n)(?=\d+,.*,{_DATE},\d+,)")
_ROW = re.compile(rf'(\d+),([^"\n]*?),([^,"\n]*),({_DATE}),((?:[^"\n]*,)?)"(.*?)","(.*)",(\d+)\s*', re.DOTALL)


@dataclass(frozen=True)
class Coverage:
    """The days and the zones that a file's rows span, and whether it is a search that stopped at the limit.

    Attributes:
        years: The years that it is a record of.
        zones: The state and name of each zone that it has in the area's states.
        last_zones: Those on the last day that has any. A search that starts again from the cut has them too.
    """

    label: str
    first: datetime.date
    last: datetime.date
    years: frozenset[int]
    zones: frozenset[tuple[str, str]]
    last_zones: frozenset[tuple[str, str]]
    is_cut: bool

    def is_continued_by(self, other: Coverage) -> bool:
        """Whether another file takes up the same places where this one stops."""
        is_next = other.first - datetime.timedelta(days=1) <= self.last < other.last
        return is_next and self.last_zones <= other.zones


def read_as_served(path: Path) -> pd.DataFrame | None:
    """The rows of a search. None for any other file, such as a search that a spreadsheet has saved again.

    NOAA quotes only the two narratives, and escapes nothing: names and sources hold commas, and narratives inch marks.
    """
    with path.open("rb") as file:
        if b"EVENT_ID,CZ_NAME_STR," not in file.read(30):
            return None
    text = read_text(path)
    if not _HEADER.match(text):
        return None
    header, *lines = _ROW_START.split(text)
    names = header.strip().split(",")
    source, line = names.index("SOURCE"), 1 + header.count("\n")
    rows: dict[int, list[str | None]] = {}
    for written in lines:
        if not (row := _ROW.fullmatch(written.removesuffix(header))):  # files joined end to end repeat the header
            if rows and written is lines[-1] and not text.endswith("\n") and not re.search(r",\d+$", written):
                raise InputError(f"{path.name}, row {line}: the file ends in the middle of a row. Download it again.")
            return None
        cells = [*row.group(1, 2, 3, 4), *row[5].split(",")[:-1], *row.group(6, 7, 8)]
        if (surplus := len(cells) - len(names)) < 0:
            return None
        cells[source : source + surplus + 1] = [",".join(cells[source : source + surplus + 1])]
        rows[line] = [cell.strip() or None for cell in cells]
        line += written.count("\n")
    if not rows:
        return None
    return columns.from_source(pd.DataFrame(list(rows.values()), columns=names, dtype=object), path.name, list(rows))


def realigned(table: pd.DataFrame) -> pd.DataFrame:
    """A search that a spreadsheet has saved, with the rows put right whose source AWOS,ASOS,MESONET,ETC it split."""
    after = columns.find(table, "flood_cause")
    if after is None or not (is_split := table[after].eq("ASOS").fillna(False)).any():
        return table
    named = [name for name in table.columns if not re.fullmatch(r"column_\d+", str(name))]
    table = table.reindex(columns=[*named, *(f"column_{len(named) + n}" for n in (1, 2, 3))]).astype(object)
    table.loc[is_split, after:] = table.loc[is_split, after:].shift(-3, axis="columns")
    return table


def is_cut(table: pd.DataFrame) -> bool:
    """Whether a table is a search that reached the limit, even if rows have been deleted since."""
    numbers = table.get(columns.find(table, "absolute_rownumber"), pd.Series())
    is_full = len(table) == MOST_ROWS or pd.to_numeric(numbers, errors="coerce").max() == MOST_ROWS
    return bool(is_full and columns.find(table, "cz_name_str"))


def cut_off(files: Sequence[Coverage]) -> list[Coverage]:
    """The searches that were cut and that no other file continues, each with a warning."""
    cut = [each for each in files if each.is_cut and not any(map(each.is_continued_by, files))]
    for each in cut:
        journal.warn(
            "search_cut_off",
            f"{each.label} has the {MOST_ROWS} rows at which NOAA's search stops, so it was probably cut off in "
            f"{each.last:%B %Y}, and later storms are missing.",
            advice=f"Search again from {wording.day(each.last)}, and give --history both files.",
            severity="major",
        )
    return cut
