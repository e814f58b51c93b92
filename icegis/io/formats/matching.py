"""Matches a table's columns to its declared fields, so that no column answers to two and none is passed over."""

from __future__ import annotations

import difflib
import fnmatch
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from icegis import journal, units
from icegis.errors import InputError
from icegis.io.formats import headings
from icegis.schema import Column, Table, key

if TYPE_CHECKING:
    import pandas as pd

KEPT_SUFFIX = "_input"
"""What a user's column gains when a result takes its name."""

_NAME = "name"
_MATCHED, _CUT = "icegis_matched", "icegis_cut"


@dataclass
class Ledger:
    """One run's account of its tables.

    Attributes:
        tables: The tables that the tool declares.
        mapping: The user's own column for a field, by the field's spelling.
        input_crs: The run's `--input-crs`, for any layer that needs it.
        unread: Columns that answer to a field and have not been read, as pairs of file and column.
        applied: The fields of `mapping` that some table has had a column for.
    """

    tables: Sequence[type[Table]] = ()
    mapping: Mapping[str, str] = field(default_factory=dict)
    input_crs: Any = None
    unread: dict[tuple[str, str], None] = field(default_factory=dict)
    applied: set[str] = field(default_factory=set)

    def report(self) -> None:
        """Warn of the columns that were recognised and had no effect."""
        for spelling in self.mapping.keys() - self.applied:
            raise InputError(f"--columns: no input of this run has a column {self.mapping[spelling]!r} for {spelling}.")
        for label in dict.fromkeys(label for label, _ in self.unread):
            names = ", ".join(column for source, column in self.unread if source == label)
            journal.warn("unused_column", f"{label}: these columns have no effect on this result: {names}.")
        self.unread.clear()


_ledger: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


def ledger() -> Ledger:
    """The account of the run in progress."""
    return _ledger.get() or Ledger()


def may_advise(flag: str) -> bool:
    """Whether a reader may name an option: the running tool takes it, or no tool is running."""
    return _ledger.get() is None or journal.offers(flag)


@contextmanager
def accounting(tables: Sequence[type[Table]], pairs: Sequence[str] | None, input_crs: Any = None) -> Iterator[None]:
    """Keep one run's account. `pairs` are the user's `field=column` texts."""
    known = {key(name): name for table in tables for column in table.inputs() for name in column.spellings()}
    meanings = {
        name: (column.name, factor)
        for table in tables
        for column in table.inputs()
        for name, factor in column.spellings().items()
    }
    mapping: dict[str, str] = {}
    for pair in pairs or ():
        wanted, _, column = (part.strip() for part in pair.partition("="))
        if not column:
            raise InputError(f"--columns takes pairs of a field and your column, as field=column, not {pair!r}.")
        if key(wanted) not in known:
            close = difflib.get_close_matches(key(wanted), known, n=1)
            names = ", ".join(dict.fromkeys(each.name for table in tables for each in table.inputs()))
            remedy = f"Did you mean {known[close[0]]!r}?" if close else f"The fields are: {names}."
            raise InputError(f"--columns: there is no field {wanted!r}. {remedy}")
        spelling = known[key(wanted)]
        for earlier, other in mapping.items():
            if meanings[earlier] == meanings[spelling] and other != column:
                raise InputError(f"--columns gives {earlier} two columns, {other!r} and {column!r}. Keep one.")
        mapping[spelling] = column
    token = _ledger.set(Ledger(tables, mapping, input_crs))
    try:
        yield
    finally:
        _ledger.reset(token)


def expected_names(table: type[Table]) -> list[str]:
    """The names that mark a table's header row."""
    return [*(name for column in table.inputs() for name in column.spellings()), *ledger().mapping.values()]


def admit(frame: Any, table: type[Table], label: str, *, cut_names: bool = False) -> Any:
    """Take a frame as a declared table. `cut_names` says that it is a shapefile, whose names end at ten letters."""
    frame = _without_earlier_results(frame, table, label)
    chosen = _chosen(frame) | _mapped(frame, table, label)
    cut = _cut_short(frame, table, label, chosen) if cut_names else {}
    chosen |= cut
    frame = frame.copy(deep=False)
    frame.attrs = {**frame.attrs, _MATCHED: json.dumps(chosen)}  # as text, because pandas copies attrs deeply
    frame.attrs[_CUT] = json.dumps([*json.loads(frame.attrs.get(_CUT, "[]")), *cut])
    for column in table.inputs():
        if (
            column.name == _NAME
            and not answering(frame, column, label)
            and (name := _name_by_words(frame, table, label))
        ):
            frame.attrs[_MATCHED] = json.dumps(chosen | {_NAME: name})
        if column.kind not in ("text", "fips"):
            filled = [name for name in answering(frame, column, label) if frame[name].notna().any()]
            ledger().unread.update(dict.fromkeys((label, name) for name in filled))
    return frame


def _name_by_words(frame: pd.DataFrame, table: type[Table], label: str) -> str | None:
    """The column of names that no declared spelling finds. It says which it took, or how to give one."""
    declared = set(map(key, expected_names(table)))
    free = [name for name in frame.columns if key(name) not in declared and not is_spoken_for(frame, name)]
    if name := headings.name_among(frame, free):
        other = " Pick another column with --columns name=COLUMN." * may_advise("--columns")
        journal.note(f"{label}: the names are those in {name!r}.{other}")
    elif may_advise("--columns") and (likely := headings.likeliest_names(frame, free)):
        journal.note(
            f"{label}: no column is read as the name. If {likely[0]!r} holds it, add {option(name=likely[0])}."
        )
    return name


def option(**fields: Any) -> str:
    """What to type to give these fields these columns."""
    pairs = ",".join(f"{name}={column}" for name, column in fields.items())
    quote = "'" if "$" in pairs else '"' if re.search(r"[^\w=]", pairs) else ""
    return f"--columns {quote}{pairs}{quote}"


def is_given(frame: pd.DataFrame, column: Column) -> bool:
    """Whether the user has said which of the frame's columns holds a field."""
    return any(name in ledger().mapping and name in _chosen(frame) for name in column.spellings())


def chosen_name(frame: pd.DataFrame) -> str | None:
    """The column of names that the user gave, or that was found by its words, when the frame was admitted."""
    name = _chosen(frame).get(_NAME)
    return name if name in frame else None


def answering(frame: pd.DataFrame, column: Column, label: str) -> dict[str, float]:
    """The frame's columns for a field, best first, with the factors to its unit. A mapped column stands alone."""
    chosen, spellings = _chosen(frame), column.spellings()
    matched = {name: chosen[name] for name in spellings if chosen.get(name) in frame}
    # A name that a shapefile cut short ranks as the whole name would, and does not hide the field's other columns.
    if any(name not in json.loads(frame.attrs.get(_CUT, "[]")) for name in matched):
        return {own: spellings[name] for name, own in matched.items()}
    found = {name: matched.get(name) or by_name(frame, name, label) for name in spellings}
    return {
        own: spellings[name]
        for name, own in found.items()
        if own is not None and (name in matched or own not in chosen.values())
    }


def by_name(frame: pd.DataFrame, name: str, label: str) -> str | None:
    """The column with this name, in any letter case and with any spaces or punctuation."""
    if name != name.lower() and name in frame:  # no field is declared so: it is the user's own spelling
        return name
    wanted = key(name)
    matches = [column for column in frame.columns if key(column) == wanted]
    if not all(frame[matches[0]].equals(frame[other]) for other in matches[1:]):
        raise InputError(f"{label} has more than one column for {name!r}: {matches}. Rename or remove one.")
    return matches[0] if matches else None


def is_spoken_for(frame: pd.DataFrame, name: str) -> bool:
    """Whether a column answers to some declared field, and so is no misspelling of another."""
    declared = {key(spelling) for table in ledger().tables for spelling in expected_names(table)}
    return key(name) in declared or name in _chosen(frame).values()


def _chosen(frame: pd.DataFrame) -> dict[str, str]:
    return json.loads(frame.attrs.get(_MATCHED, "{}"))


def _declares(table: type[Table], spelling: str) -> bool:
    return any(spelling in column.spellings() for column in table.inputs())


def _mapped(frame: pd.DataFrame, table: type[Table], label: str) -> dict[str, str]:
    account = ledger()
    chosen: dict[str, str] = {}
    for spelling, given in account.mapping.items():
        if not _declares(table, spelling):
            continue
        name = given if given in frame else by_name(frame, given, label)
        if name is None and sum(_declares(other, spelling) for other in account.tables) < 2:
            present = ", ".join(str(each) for each in frame.columns[:30] if each != "geometry")
            raise InputError(f"--columns: {label} has no column {given!r}. Its columns are: {present}.")
        if name in chosen.values():
            raise InputError(f"--columns gives the column {name!r} to two fields. Give each field its own.")
        if name is not None:
            chosen[spelling] = name
            account.applied.add(spelling)
    return chosen


def _cut_short(frame: pd.DataFrame, table: type[Table], label: str, mapped: Mapping[str, str]) -> dict[str, str]:
    spellings = {name: column for column in table.inputs() for name in column.spellings()}
    whole = set(map(key, spellings))
    found: dict[str, str] = {}
    doubted: dict[str, list[str]] = {}
    for name in frame.columns:
        if len(str(name)) != headings.SHAPEFILE_NAME_LENGTH or name in mapped.values() or key(name) in whole:
            continue
        start = re.sub(r"\W", "_", name.lower())
        begun = [each for each in spellings if len(each) > len(start) and each.startswith(start)]
        meanings = {(spellings[each].name, spellings[each].spellings()[each]): each for each in reversed(begun)}
        if len(meanings) > 1:
            doubted[name] = list(meanings.values())[::-1]
            continue
        if begun and not any(spellings[each] is spellings[begun[0]] for each in mapped):
            found[begun[0]] = name
            journal.warn("cut_name", f"{label}: a shapefile cuts names short, so {name!r} is read as {begun[0]!r}.")
    if doubted:
        could_be = ", and ".join(f"the column {name!r} could be {' or '.join(each)}" for name, each in doubted.items())
        if len(doubted) == 1:
            remedy = " or ".join(option(**{field: name}) for name, each in doubted.items() for field in each)
        else:
            remedy = f"a pair for each, as in {option(**{each[-1]: name for name, each in doubted.items()})}"
        raise InputError(f"{label}: a shapefile cuts names to ten letters, so {could_be}. Say which with {remedy}.")
    return found


def _without_earlier_results(frame: Any, table: type[Table], label: str) -> Any:
    """Undo what an earlier run did to the user's input columns: drop its results, and restore theirs."""
    inputs = {key(name) for column in table.inputs() for name in column.spellings()}
    stale: dict[str, None] = {}
    for output in table.earlier:
        patterns = [each.like or each.name for each in output.results()]
        ours = [name for name in frame.columns if _is_among(str(name), patterns)]
        telling = [name for name in ours if key(name) not in inputs]
        if len(telling) >= max(2, sum(key(name) not in inputs for name in patterns) / 3):
            stale |= dict.fromkeys(name for name in ours if key(name) in inputs)
    wanted = set(map(key, ledger().mapping.values()))
    dropped = [name for name in stale if key(name) not in wanted]
    if not dropped:
        return frame
    kept = {key(name + KEPT_SUFFIX) for name in dropped}
    restored = {name: str(name)[: -len(KEPT_SUFFIX)] for name in frame.columns if key(name) in kept}
    journal.warn(
        "earlier_results",
        f"{label} is an earlier result, so these columns are worked out afresh and not read: {', '.join(dropped)}.",
        advice=f"To set one yourself, put it in a column such as {dropped[0]}{KEPT_SUFFIX}.",
    )
    return frame.drop(columns=dropped).rename(columns=restored)


def _is_among(name: str, patterns: Sequence[str]) -> bool:
    return any(
        fnmatch.fnmatchcase(each, pattern) for each in (name, units.metric_field(name)[0]) for pattern in patterns
    )
