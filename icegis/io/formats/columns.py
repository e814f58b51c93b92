"""Finds a table's columns however they are spelt, and reads them. Errors name the file, the row and the column."""

import datetime
import difflib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icegis import journal, phrases, units, wording
from icegis.errors import InputError
from icegis.io.formats import headings, matching, numerals, qualifiers
from icegis.schema import Column, key

Wanted = Column | str
"""A declared field, or a column by its own name."""

REQUIRED: Any = object()
"""As a default: the column must be there, with no blank cell."""
NO_DATA_CODES = (-999.0, -9999.0, -99999.0, -999999.0)

_ORIGIN = "icegis_origin"
_NAMES = (
    *("name", "project_name", "project_title", "project", "facility_name", "facility", "site_name", "site", "title"),
    *("place", "corridor", "station"),
)
_STAND_INS_FOR_NAMES = ("description", "region", "bus", "id", "objectid")
_ROWS_LISTED = 5
_UNITS_AGREE = 0.02
_MAY_BE_TRACE = re.compile(r"^(?!.*(?:critical|design)).*\b(?:ice|precip\w*|rain\w*|snow\w*)\b")
_LIKE_A_DATE = re.compile(
    r"(?i)(\d\d?[- ])?(jan|feb|mar|apr|may|ju[nl]|aug|sep|oct|nov|dec)([- ]\d+)?|\d+([-/]\d+){2}( .*)?"
)


def from_source(frame: Any, label: str, rows: Sequence[int] = (), decimal: str | None = ".") -> Any:
    """Note where a frame with a plain index came from: its name, its rows' numbers there, and its decimal mark."""
    offsets = np.asarray(rows, int) - np.arange(len(rows))
    steps = np.flatnonzero(np.diff(offsets, prepend=-1))
    origin = {"label": label, "decimal": decimal, "starts": steps.tolist(), "offsets": offsets[steps].tolist()}
    # As text, because pandas copies attrs deeply at every step.
    frame.attrs = {**frame.attrs, _ORIGIN: frame.attrs.get(_ORIGIN) or json.dumps(origin)}
    return frame


def _origin(frame: pd.DataFrame) -> dict[str, Any]:
    stored = frame.attrs.get(_ORIGIN)
    return json.loads(stored) if stored else {"label": "the table", "decimal": ".", "starts": []}


def label(frame: pd.DataFrame) -> str:
    """The name of the file that a frame came from."""
    return _origin(frame)["label"]


def place(frame: pd.DataFrame, position: int, column: str | None = None) -> str:
    """Name a row, by its position in the frame, as the user sees it: `sites.csv, row 7, column 'cost'`."""
    return f"{label(frame)}, row {row_numbers(frame)[position]}" + (f", column {column!r}" if column else "")


def row_numbers(frame: pd.DataFrame) -> NDArray[np.intp]:
    """The number that each row has in its file, and so in every message."""
    origin = _origin(frame)
    index = frame.index.to_numpy() if frame.index.dtype.kind in "iu" else np.arange(len(frame))
    if not origin["starts"]:
        return index + 1
    return index + np.array(origin["offsets"])[np.searchsorted(origin["starts"], index, "right") - 1]


def rows_in_words(frame: pd.DataFrame, picked: Any, quoting: str | None = None) -> str:
    """The first few rows where `picked` holds, with their names or another cell: `rows 7 ('Mill') and 9 ('Dam')`."""
    positions = np.flatnonzero(np.asarray(picked))
    column = quoting or name_column(frame)
    listed, numbered = [], row_numbers(frame)
    for position in positions[:_ROWS_LISTED]:
        cell = frame[column].iloc[position] if column else None
        listed.append(str(numbered[position]) + ("" if pd.isna(cell) else f" ({str(cell)[:40]!r})"))
    more = [f"{len(positions) - len(listed):,} more"] * (len(positions) > len(listed))
    return f"row{'s' * (len(positions) > 1)} {phrases.listing(listed + more)}"


def name_column(frame: pd.DataFrame) -> str | None:
    """The column that best tells one row from another."""

    def first_of(names: Sequence[str]) -> str | None:
        return next((column for name in names for column in frame.columns if key(column) == key(name)), None)

    return (
        matching.chosen_name(frame)
        or first_of(_NAMES)
        or headings.name_among(frame, frame.columns)
        or first_of(_STAND_INS_FOR_NAMES)
    )


def _name(wanted: Wanted) -> str:
    return wanted if isinstance(wanted, str) else wanted.name


def _answering(frame: pd.DataFrame, names: Sequence[Wanted]) -> dict[str, float]:
    """The columns for the first of the names that has any, with the factors to its unit."""
    source = label(frame)
    for name in names:
        if isinstance(name, Column):
            found = matching.answering(frame, name, source)
        else:
            found = {} if (column := matching.by_name(frame, name, source)) is None else {column: 1.0}
        if found:
            matching.ledger().unread.pop((source, next(iter(found))), None)
            return found
    return {}


def find(frame: pd.DataFrame, *names: Wanted) -> str | None:
    """The column that answers to the first of the fields or names that has one."""
    return next(iter(_answering(frame, names)), None)


def require(frame: pd.DataFrame, *names: Wanted) -> str:
    """Like `find`, but a missing column is an error."""
    if (column := find(frame, *names)) is not None:
        return column
    name = _name(names[0])
    present = [str(each) for each in frame.columns if each != "geometry"]
    if (other := _in_other_unit(frame, names[0])) is not None:
        raise InputError(f"{label(frame)} has no column {name!r}. {_how_to_convert(names[0], other)}")
    close = _misspelling(frame, name, 0.75)
    remedy = f"If {close!r} is meant, rename it" if close else "Add it"
    if _may_be_mapped(names[0]):
        remedy += f", or give {matching.option(**{name: close or 'YOUR_COLUMN'})}"
    listing = "" if close else f" Its columns are: {', '.join(present[:30])}."
    raise InputError(f"{label(frame)} has no column {name!r}. {remedy}.{listing}")


def _may_be_mapped(wanted: Wanted) -> bool:
    return any(wanted in table.inputs() for table in matching.ledger().tables)


def _misspelling(frame: pd.DataFrame, name: str, cutoff: float) -> str | None:
    digits = re.findall(r"\d", name)
    keys = {key(column): column for column in frame.columns if re.findall(r"\d", str(column)) == digits}
    close = [keys[each] for each in difflib.get_close_matches(key(name), keys, n=1, cutoff=cutoff)]
    is_other = not close or matching.is_spoken_for(frame, close[0]) or headings.differ_in_meaning(close[0], name)
    return None if is_other else close[0]


def _in_other_unit(frame: pd.DataFrame, wanted: Wanted) -> str | None:
    """A column that is headed like a field, but in a unit or scale that none of its spellings has."""
    if isinstance(wanted, str) or (unit := _unit(wanted)) is None:
        return None
    stems = set(map(headings.stem, wanted.spellings()))
    alike = (
        name for name in frame.columns if headings.stem(name) in stems and qualifiers.is_qualified(frame, name, unit)
    )
    return next((name for name in alike if not matching.is_spoken_for(frame, name) and not _is_plain(name, unit)), None)


def _is_plain(heading: str, unit: str) -> bool:
    """Whether a heading is a field's own name in this unit, as `length_mi` is, and so not a user's."""
    return headings.unit(heading) == unit and bool(re.fullmatch("[a-z_]+", heading)) and headings.multiple(heading) == 1


def _how_to_convert(wanted: Wanted, column: str) -> str:
    if _may_be_mapped(wanted):
        return (
            f"If {column!r} holds {_name(wanted)}, add {matching.option(**{_name(wanted): column})}: it is converted."
        )
    return f"If {column!r} holds it, convert it to {_unit(wanted)} in a column {_name(wanted)}."


def locate(frame: pd.DataFrame, names: Sequence[Wanted], default: Any) -> str | None:
    """`require` or `find`, as the default says, with a warning of any column that was nearly found."""
    if (column := require(frame, *names) if default is REQUIRED else find(frame, *names)) is not None:
        return column
    if (close := _in_other_unit(frame, names[0])) is not None:
        advice = _how_to_convert(names[0], close)
    elif (close := _misspelling(frame, name := _name(names[0]), 0.89)) is not None:
        advice = f"If it means {name!r}, rename it."
        if (unit := _unit(names[0])) and headings.unit(close) is None:
            advice += f" If it is not in {unit}, end the name in its own unit."
    else:
        return None
    journal.warn("unrecognised_column", f"{label(frame)}: the column {close!r} is not read.", advice=advice)
    return None


def refuse(frame: pd.DataFrame, bad: Any, column: str, problem: str) -> None:
    """Raise InputError for the first row where `bad` holds, quoting its cell."""
    rows = np.flatnonzero(np.asarray(bad))
    if rows.size:
        cell = frame[column].iloc[rows[0]]
        shown = "the blank cell" if pd.isna(cell) else repr(str(cell)[:60])
        if str(cell) == numerals.UNCALCULATED:
            shown, problem = "the formula", "has no stored result. Open the workbook, let it calculate, and save it."
        elif numerals.ERROR.fullmatch(str(cell)):
            problem = "is a spreadsheet error. Mend the formula or type the value."
        others = f" The same holds for {wording.count(rows.size - 1, 'more row')}." if rows.size > 1 else ""
        raise InputError(f"{place(frame, rows[0], column)}: {shown} {problem}{others}")


def _fill(frame: pd.DataFrame, column: str, values: NDArray[Any], default: Any) -> NDArray[Any]:
    blank = pd.isna(values)
    if default is REQUIRED:
        refuse(frame, blank, column, "is missing a value. Fill it in.")
        return values
    return np.where(blank, default, values)


def numbers(
    frame: pd.DataFrame,
    *names: Wanted,
    default: Any = REQUIRED,
    minimum: float | None = None,
    maximum: float | None = None,
    unit: str | None = None,
) -> NDArray[np.float64]:
    """A column as floats. Blanks and codes such as -999 take `default`: a number, an array, or None for NaN.

    A declared field comes in its own unit, within its own limits. Its blanks are filled from a column in another unit.
    A cell that states a unit is converted to `unit`, which by default is the one that the name ends in. For a declared
    field, or with `unit` given, so is a column whose unit or scale the table states: see `qualifiers`.
    """
    default = np.nan if default is None else default
    if (column := locate(frame, names, default)) is None:
        return np.full(len(frame), default, dtype=float)
    if isinstance(declared := names[0], Column):
        minimum = declared.minimum if minimum is None else minimum
        maximum = declared.maximum if maximum is None else maximum
    factors = _answering(frame, names)
    wanted = next(each for each in names if find(frame, each))
    is_qualified, unit = bool(unit or isinstance(wanted, Column)), unit or _unit(wanted)
    trace = 0.0 if _MAY_BE_TRACE.match(headings.words(_name(wanted))) else None

    def read(name: str) -> NDArray[np.float64]:
        bare, converted = _parse_numbers(frame, name, unit, trace)
        scaled = bare * (factor := factors[name])
        found = qualifiers.in_unit(frame, name, bare, unit, factor, label(frame)) if unit and is_qualified else scaled
        found = np.where(np.isnan(bare), converted, found)
        is_as_written = np.array_equal(found, scaled, equal_nan=True)
        for limit, sign, words in ((minimum, -1, "below the least"), (maximum, 1, "above the greatest")):
            if limit is not None:
                shown = f"{float(f'{limit / factor:.6g}'):,.10g}" if is_as_written else f"{limit:,.10g} {unit}"
                refuse(frame, sign * found > sign * limit, name, f"is {words} allowed value, {shown}. Correct it.")
        return found

    if _name(wanted) == "cost_usd" and headings.is_other_measure(column):
        text = f"{label(frame)}: by its heading {column!r} is not a whole cost in dollars, but it is taken for one."
        journal.warn(
            "not_whole_cost", text, advice="Give each row's whole cost in a column cost_usd.", severity="major"
        )
    by_unit = {factor: name for name, factor in reversed(factors.items()) if name != column}
    factor, values = factors[column], read(column)
    for other_factor, other in by_unit.items():
        if other_factor != factor:
            matching.ledger().unread.pop((label(frame), other), None)
            others = read(other)
            if (clash := np.abs(values - others) > _UNITS_AGREE * np.abs(values)).any():
                where = place(frame, int(np.argmax(clash)))
                journal.warn("units_disagree", f"{where}: {column!r} and {other!r} disagree. {column!r} is used.")
            values = np.where(np.isnan(values), others, values)
    return _fill(frame, column, values, default).astype(float)


def _unit(wanted: Wanted) -> str | None:
    names = [wanted] if isinstance(wanted, str) else wanted.spellings()
    return next(
        filter(None, map(headings.unit, names)), units.DOLLARS if headings.is_whole_cost(_name(wanted)) else None
    )


def _distinct(frame: pd.DataFrame, column: str) -> tuple[NDArray[np.intp], Any]:
    """A column's different cells, and which of them each row has. An error among them is never passed over."""
    codes, distinct = pd.factorize(frame[column].astype(object))
    for code, cell in enumerate(distinct):
        if isinstance(cell, str) and cell.startswith(("#", "Err:")) and numerals.ERROR.fullmatch(cell):
            if cell.lower() not in numerals.BLANKS:
                refuse(frame, codes == code, column, "")
            where = place(frame, int(np.argmax(codes == code)), column)
            journal.warn("error_cell", f"{where}: {cell} is read as a missing value ({(codes == code).sum():,} rows).")
    return codes, distinct


def decimal_mark(frame: pd.DataFrame, cells: Iterable[Any]) -> str | None:
    """The mark that these cells of a table are written with, or else its file's. None where that is open."""
    marks = numerals.decimal_marks(cell for cell in cells if isinstance(cell, str))
    return _origin(frame)["decimal"] if not marks else marks.pop() if len(marks) == 1 else None


def _parse_numbers(
    frame: pd.DataFrame, column: str, unit: str | None, trace: float | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The bare numbers as written, and in `unit` those that state their own. Each is NaN where the other holds."""
    cells = frame[column]
    if pd.api.types.is_numeric_dtype(cells):
        bare, converted = cells.to_numpy(dtype=float, na_value=np.nan), np.full(len(cells), np.nan)
    else:
        codes, distinct = _distinct(frame, column)
        mark = decimal_mark(frame, distinct)
        parsed = np.full((2, len(distinct) + 1), np.nan)  # the last is for blanks, whose code is -1
        for code, cell in enumerate(distinct):
            try:
                value, typed, is_scaled = _amount(cell, mark, unit, trace)
            except (TypeError, ValueError) as error:
                refuse(frame, codes == code, column, _why_no_number(cell, error))
            if typed is None or (typed == units.DOLLARS and unit in (None, typed)):
                parsed[int(is_scaled and unit in units.COUNTED), code] = value
            elif unit and units.fits(typed, unit):
                parsed[1, code] = units.convert(value, typed, unit)
            elif unit:
                refuse(frame, codes == code, column, f"is in {typed}, but the column holds {unit}. Correct it.")
            else:
                refuse(
                    frame, codes == code, column, "has a unit that the column does not take. Write the number alone."
                )
            if isinstance(cell, str) and cell.lower() == "none" and unit:
                text = f"{place(frame, int(np.argmax(codes == code)), column)}: {cell!r} is read as not given."
                journal.warn("none_cell", text, advice="If it means zero, write 0.")
        bare, converted = parsed[:, codes]
    refuse(frame, np.isinf(bare) | np.isinf(converted), column, "is not a finite number. Correct it.")
    if (coded := np.isin(bare, NO_DATA_CODES)).any():
        journal.note(f"{label(frame)}: {bare[coded][0]:.0f} in {column!r} is read as missing ({coded.sum():,} rows).")
    return np.where(coded, np.nan, bare), converted


def _amount(cell: Any, mark: str | None, unit: str | None, trace: float | None) -> numerals.Amount:
    if isinstance(cell, datetime.timedelta):
        return numerals.Amount(cell / datetime.timedelta(hours=1), "hours")
    return (
        numerals.amount(cell, mark, expected=unit, trace=trace)
        if isinstance(cell, str)
        else numerals.Amount(float(cell))
    )


def _why_no_number(cell: Any, error: Exception) -> str:
    if isinstance(error, numerals.AmbiguousNumber):
        return "could hold a decimal mark or a thousands separator. Remove the separator or add a decimal place."
    if _LIKE_A_DATE.fullmatch(str(cell)):
        return (
            "is a date, which a spreadsheet may have made of a fraction such as 1/4. Type it as a decimal, like 0.25."
        )
    return "is not a number. Write one number, like 1200 or 0.5."


def _as_text(cell: Any) -> str | None:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip() or None


def texts(frame: pd.DataFrame, *names: Wanted, default: Any = REQUIRED) -> NDArray[np.object_]:
    """A column as trimmed text. A whole number loses its `.0`. Blanks take `default`, which may be None."""
    if (column := locate(frame, names, default)) is None:
        return np.full(len(frame), default, dtype=object)
    codes, distinct = _distinct(frame, column)
    values = np.array([*map(_as_text, distinct), None], dtype=object)[codes]
    return _fill(frame, column, values, default)


def choices(
    frame: pd.DataFrame, *names: Wanted, allowed: Iterable[str] | Mapping[str, Any] = (), default: Any = REQUIRED
) -> NDArray[np.object_]:
    """A column of words from a list, in any letter case. A mapping gives each allowed spelling its value."""
    if (column := locate(frame, names, default)) is None:
        return np.full(len(frame), default, dtype=object)
    allowed = allowed or getattr(names[0], "choices", ())
    spellings = dict(allowed) if isinstance(allowed, Mapping) else {word: word for word in allowed}
    known = {key(word): value for word, value in spellings.items()}
    known = {key(_name(names[0])) + word: value for word, value in known.items()} | known  # `Grade C` is C
    codes, distinct = pd.factorize(texts(frame, column, default=None))
    for code, word in enumerate(distinct):
        is_hedged = re.search(r"[?!<>~≠+]", word) and word not in spellings  # `yes?` is not yes
        if (key(word) not in known or is_hedged) and word.lower() not in numerals.BLANKS:
            refuse(frame, codes == code, column, f"is not one of: {', '.join(spellings)}. Correct it.")
    values = np.array([*(known.get(key(word)) for word in distinct), None], dtype=object)[codes]
    return _fill(frame, column, values, default)


def flags(frame: pd.DataFrame, *names: Wanted, default: Any = REQUIRED) -> NDArray[np.bool_]:
    """A column of yes and no."""
    words = dict.fromkeys(("yes", "true", "y", "t", "1", "x"), True)
    words |= dict.fromkeys(("no", "false", "n", "f", "0"), False)
    return choices(frame, *names, allowed=words, default=default).astype(bool)


def fips(frame: pd.DataFrame, *names: Wanted, width: int = 5, default: Any = REQUIRED) -> NDArray[np.object_]:
    """A column of FIPS codes, with any leading zero that a spreadsheet dropped put back."""
    if (column := locate(frame, names, default)) is None:
        return np.full(len(frame), default, dtype=object)
    codes = pd.Series(texts(frame, column, default=None), dtype=object)
    digits = codes.str.replace(r"^'|[.,]0+$|[, ]", "", regex=True)
    is_code = digits.str.fullmatch(rf"\d{{1,{width}}}").eq(True)
    refuse(frame, codes.notna() & ~is_code, column, f"is not a FIPS code of up to {width} digits. Correct it.")
    return _fill(frame, column, digits.str.zfill(width).to_numpy(object), default)


def typed(table: pd.DataFrame) -> pd.DataFrame:
    """Make numbers of the text columns that hold nothing else, where no leading zero or digit would be lost."""
    mark = _origin(table)["decimal"]
    plain = re.compile(r"-?(0|[1-9]\d{0,14})" + (rf"({re.escape(mark)}\d+)?([eE][-+]\d+)?" if mark else ""))
    result = table.copy(deep=False)
    for name in table.columns:
        distinct = table[name].dropna().unique() if table[name].dtype == object else []
        if len(distinct) and all(isinstance(cell, str) and plain.fullmatch(cell) for cell in distinct):
            is_whole = all(cell.lstrip("-").isdigit() for cell in distinct)
            values = table[name].str.replace(",", ".").astype(float)
            if values.nunique() == len(distinct):  # 1.1 and 1.10 are different names
                result[name] = values.astype("Int64" if values.hasnans else "int64") if is_whole else values
    return result


def free_name(name: str, taken: Iterable[Any], *, any_case: bool = True) -> str:
    """The name, or `name_2` and so on if it is taken."""
    fold = str.lower if any_case else str
    used = {fold(str(other)) for other in taken}
    candidate, count = name, 1
    while fold(candidate) in used:
        count += 1
        candidate = f"{name}_{count}"
    return candidate
