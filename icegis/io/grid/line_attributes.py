"""Burial, status and owner of power lines, as HIFLD, OpenStreetMap and utilities record them."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from icegis import journal, wording
from icegis.errors import InputError
from icegis.io.formats import columns, coordinates, dates, gis_files, matching
from icegis.io.grid.line_cells import MANY_ROWS, NOT_STATED, Rows, Texts, columns_for, read_each, report_unread
from icegis.io.grid.line_table import LineAttributes
from icegis.io.grid.line_voltage import has_voltage
from icegis.phrases import some_of
from icegis.schema import Column

_FEEDERS = (
    "line_name",
    "feeder_name",
    "circuit_name",
    "feeder",
    "circuit",
    "feeder_id",
    "circuit_id",
    "line_id",
    "line",
)
_LAYER_NAME = "the layer's name"
_MOST_WORDS = 40  # in a column of categories, or of descriptions that are put together from them
_ROWS_SAMPLED = 5000
_SETTLE_STATUS = "To settle it, put yes or no in a column named in_service."

_BURIED = {"underground", "buried", "underwater", "submarine", "subsea", "ug", "ugd", "urd", "tunnel"}
_OVERHEAD = {"overhead", "oh", "ovh", "ohl", "aerial", "overground", "aboveground", "outdoor"}
# Words that may stand beside those in a description of a line. Any other word makes the cell free text.
_OF_LINES = {
    *("ac", "dc", "hvac", "hvdc", "kv", "v", "high", "medium", "low", "voltage", "hv", "mv", "lv", "power", "electric"),
    *("line", "lines", "cable", "cables", "cabled", "conductor", "conductors", "wire", "circuit", "feeder", "lateral"),
    *("transmission", "subtransmission", "distribution", "primary", "secondary", "service", "pri", "sec", "section"),
    *("single", "double", "two", "three", "phase", "ph", "direct", "directly", "duct", "ducted", "bank", "conduit"),
    *("pipe", "trench", "vault", "xlpe", "epr", "hpff", "insulated", "type", "existing", "mixed", "and", "in", "a"),
    *("segment", "segments", "span", "spans"),
}
# In a layer's name, these tell of a plan or of what is left out, and not of what the lines are.
_OF_AIMS = {
    "to",
    "for",
    "no",
    "not",
    "non",
    "without",
    "with",
    "and",
    "conversion",
    "candidates",
    "project",
    "projects",
}
_DESCRIPTIONS = ("desc", "cmt", "description")  # all that a GPS unit or Google Earth has room for
_CONSTRUCTION_CUT_SHORT = "constructi"  # in a shapefile, a kind of construction or a construction status
_LETTERS = {"O": "overhead", "U": "buried"}
_PLAIN_PLACEMENTS = ("placement", "ohug", "ugoh")

_FLAGS = dict.fromkeys(("yes", "true", "y", "t", "1", "x"), "in") | dict.fromkeys(("no", "false", "n", "f", "0"), "out")
_COMING = "proposed|planned|planning|future|pending|designed|in design|approved"
_GOING = "retired?|retirement|abandon(ed|ment)?|removed?|removal|decommission(ed)?|demolished|dismantled"
_IN_SERVICE = re.compile(
    r"in ?service|existing|(in )?(use|operation)|active|energi[sz]ed|operating|operational|as ?built|built|installed"
    r"|ok|good|normal"
    rf"|constructed|({_COMING}|to be)( for| to)? ({_GOING}|replace(d|ment)?|rebuild|upgrade)"
)
_OUT_OF_SERVICE = re.compile(
    rf"({_COMING})( install| new| construction| lines?)?|({_GOING})( in place| lines?)?|(under|in) construction"
    r"|(out of|not in) (service|use)|inactive|idle|disused|de ?energi[sz]ed|cancell?ed|not built"
)


# Headings that ask whether a line is so, which a shapefile may have cut to ten letters.
_ASKED = r"(is)?(%s)(flag|fl?g?|ind|yn)?"
_ASKS_BURIED = re.compile(_ASKED % "undergr[a-z]*|ugr?n?d?|buried")
_ASKS_OVERHEAD = re.compile(_ASKED % "overhead|ovrhd|oh")
_ASKS_UNUSED = re.compile(
    _ASKED % "(date|dt)?(retir|aband|remov|decomm)[a-z]*|proposed|planned|inactive|outofserv[a-z]*"
)
_ASKS_ENABLED = re.compile(_ASKED % "enabled")
_ASKS_USED = re.compile(_ASKED % "active|energi[sz]ed|inuse")
_DATES_INSTALLED = re.compile("(date|dt)(inst|energi|inserv)[a-z]*|(inst|energi|inserv)[a-z]*(date?|da|dt)")
_OF_A_NETWORK = re.compile(rf"in ?service|existing|energi[sz]ed|operating|as ?built|({_GOING})( in place| lines?)?")


def owner(frame: pd.DataFrame) -> Texts:
    """Each row's owner or operator, in the commonest of its spellings, or `Unknown`."""
    names = columns.texts(frame, columns.require(frame, LineAttributes.owner), default="Unknown")
    usual = {columns.key(name): name for name in pd.Series(names).value_counts().index[::-1]}
    return read_each(names, lambda name: "Unknown" if columns.key(name) in NOT_STATED else usual[columns.key(name)])


def feeder_column(frame: pd.DataFrame) -> str | None:
    """The column that names the line or feeder of which each row may be a section."""
    return columns.find(frame, *_FEEDERS)


def is_network(frame: pd.DataFrame) -> bool:
    """Whether lines are a utility's own, whatever costs they carry: some are plainly in service, or retired."""
    statuses = (columns.texts(frame, name, default="") for name in columns_for(frame, LineAttributes.status))
    said = {" ".join(_words(text)) for each in statuses for text in pd.unique(each)}
    if said & {"in service", "energized"} or columns.find(frame, LineAttributes.in_service):
        return True
    return has_voltage(frame) and bool(any(map(_OF_A_NETWORK.fullmatch, said)) or _unused(frame))


def set_apart(frame: pd.DataFrame, km: NDArray[np.float64], *, include_buried: bool = False) -> tuple[Rows, Rows]:
    """The rows of a network that are buried, and those not in service, declared with their length. None is both."""
    unused = ~in_service(frame)
    buried, evidence = (np.zeros_like(unused), []) if include_buried else burial(frame)
    buried = buried & ~unused
    _warn_of_repeats(frame, km * ~(buried | unused))
    if length_km := np.nansum(km[buried]):
        journal.assume(
            "buried_lines",
            f"{wording.LENGTH.text(length_km)} of line, marked as buried by {' or '.join(evidence)}, takes no ice. All "
            "the rest counts as overhead.",
            advice=f"The first is {columns.place(frame, int(buried.argmax()))}."
            + " To count them, use --include-buried." * journal.offers("--include-buried"),
            severity="caution" if _LAYER_NAME in evidence else "detail",
        )
    if length_km := np.nansum(km[unused]):
        journal.assume(
            "out_of_service",
            f"{wording.LENGTH.text(length_km)} of line is not in service, such as proposed or retired line. It is "
            "counted apart and takes no ice.",
            advice=f"The first is {columns.place(frame, int(unused.argmax()))}. To count a line, give it yes in a "
            "column named in_service.",
            severity="caution",
        )
    return buried, unused


def _warn_of_repeats(frame: pd.DataFrame, km: NDArray[np.float64]) -> None:
    """Two circuits may share their poles, but then they have two names. A surveyed span's own name tells nothing."""
    name = columns.name_column(frame) or next(
        (each for each in frame if pd.api.types.is_string_dtype(frame[each])), None
    )
    names = frame[name].astype(str) if name and not coordinates.has_far_ends(frame) else ""
    keys = {"shape": frame.geometry.normalize().to_wkb(), "name": names}
    if (is_repeat := pd.DataFrame(keys).duplicated().to_numpy() & (km > 0)).any():
        journal.warn(
            "repeated_lines",
            f"{columns.label(frame)}: {wording.LENGTH.text(km[is_repeat].sum())} of line repeats an earlier row's "
            f"route, and counts twice: {columns.rows_in_words(frame, is_repeat)}.",
            advice="Delete those rows, such as other phases, unless they are circuits on poles of their own.",
            severity="major" if km[is_repeat].sum() > MANY_ROWS * np.nansum(km) else "caution",
        )


def is_buried(frame: pd.DataFrame) -> Rows:
    """Whether each project is wholly under ground or water. One that does not say is taken to be overhead."""
    return burial(frame, are_projects=True)[0]


def burial(frame: pd.DataFrame, *, are_projects: bool = False) -> tuple[Rows, list[str]]:
    """Whether each row is buried, and what says so.

    A yes-or-no column `buried` decides. Then come HIFLD's `TYPE`, OpenStreetMap's `location` and `power=cable`, and
    columns like them. A cell counts only if all of it describes a line, so an address such as `Tunnel Hill Road` does
    not. Last comes the name of the row's layer, but not for projects, whose files are named for their aim.
    """
    placed = {name: _placements(frame, name) for name in columns_for(frame, LineAttributes.placement)}
    if name := columns.find(frame, LineAttributes.power):
        placed[name] = np.where(np.isin(columns.texts(frame, name, default=""), ("cable", "minor_cable")), "buried", "")

    if not (are_projects or columns.find(frame, LineAttributes.buried)):
        placed |= _answers(frame, _ASKS_BURIED, "buried", "overhead")
        placed |= _answers(frame, _ASKS_OVERHEAD, "overhead", "buried")
        placed = placed or _described(frame, _placement, "buried", "overhead")

    def any_says(*verdicts: str) -> Rows:
        return np.any([np.zeros(len(frame), bool), *(np.isin(each, verdicts) for each in placed.values())], axis=0)

    below, above = any_says("buried", "both"), any_says("overhead", "both")
    if mixed := int((below & above).sum()):
        journal.note(f"{columns.label(frame)}: {mixed:,} rows that are partly overhead count as wholly overhead.")
    says = {f"the column {name!r}": each == "buried" for name, each in placed.items()}
    layers = gis_files.row_layers(frame)
    has_overhead = pd.Series(layers).isin(pd.unique(layers[above])).to_numpy()  # whatever the layer is called
    by_layer = np.where(below | has_overhead | are_projects, "", read_each(layers, _placement_of_layer))
    says[_LAYER_NAME] = by_layer == "buried"
    buried = columns.flags(frame, LineAttributes.buried, default=below & ~above | says[_LAYER_NAME])
    if name := columns.find(frame, LineAttributes.buried):
        says[f"the column {name!r}"] = buried & ~below
    else:
        unsettled = ~(below | above | np.isin(by_layer, ("buried", "overhead")))
        remedy = "To settle it, add a yes-or-no column named buried."
        for name, each in placed.items():
            is_all_read = not are_projects and _is_of_placement(frame, name, each)
            doubted = unsettled & (is_all_read | (each == "free text"))
            report_unread(frame, name, doubted, "burial_in_text", "the line counts as overhead", remedy)
            is_blank = unsettled & (columns.texts(frame, name, default="") == "")
            if {"buried", "overhead"} <= set(each) and is_blank.mean() > MANY_ROWS and not are_projects:
                text = f"{columns.label(frame)}: {is_blank.sum():,} rows with a blank {name!r} count as overhead."
                journal.warn(
                    "blank_placement", text, advice="If a blank means as above, fill it down.", severity="major"
                )
        if (doubted := np.isin(by_layer, ("free text", "both"))).any():
            text = f"The name {layers[doubted][0]!r} does not plainly say which lines are buried, so none of them is."
            journal.warn("burial_in_text", text, advice=remedy)
        if unsettled.all() and not are_projects:
            _suggest(frame, LineAttributes.placement, _placement, "buried", "overhead")
            for name in (name for name in frame.columns if re.match("conduct|cable|wire|name$", columns.key(name))):
                is_buried = read_each(columns.texts(frame, name, default=""), _speaks_of_burial).astype(bool)
                report_unread(
                    frame, name, is_buried, "burial_in_text", "it speaks of burial but counts as overhead", remedy
                )
            if has_voltage(frame) or columns.find(frame, LineAttributes.status):
                text = "Nothing says which lines are buried, so they all count as overhead."
                journal.assume("all_overhead", text, advice=remedy, severity="caution")
    return buried, [source for source, rows in says.items() if (rows & buried).any()]


def in_service(frame: pd.DataFrame) -> Rows:
    """Whether each line is in service: by a yes-or-no column, else by its status, else by the name of its layer.

    Where no line has a status of being in service, as in a layer of proposed routes, they are what is asked about.
    """
    found = columns_for(frame, LineAttributes.status, "construction_status")
    states = {name: read_each(columns.texts(frame, name, default=""), _status) for name in found}
    is_given = matching.is_given(frame, LineAttributes.status)
    for name in (name for name in frame.columns if columns.key(name) == _CONSTRUCTION_CUT_SHORT):
        if (each := read_each(frame[name].fillna("").astype(str).to_numpy(), _status)).any() and not is_given:
            states[name] = each
    if dated := [
        name
        for name in frame.columns
        if _DATES_INSTALLED.fullmatch(columns.key(name)) or _is_retirement_date(frame, name)
    ]:
        text = (
            f"Lines are in or out of service as of today, by {some_of(map(repr, dated))}, and not as of a past storm."
        )
        journal.assume("service_dates", text, advice=_SETTLE_STATUS, severity="caution")
    states = _unused(frame) | (states or _described(frame, _status, "out", "in"))
    is_stated = bool(states)
    unused, used = (
        np.any([np.zeros(len(frame), bool), *(each == state for each in states.values())], axis=0)
        for state in ("out", "in")
    )
    unused |= ~used & read_each(gis_files.row_layers(frame), _is_layer_unused).astype(bool)
    flags = read_each(columns.texts(frame, LineAttributes.in_service, default=""), _flag)
    if unused.all() and (flags == "").all():
        text = f"No line of {columns.label(frame)} is in service. They all count as if they were."
        journal.assume("out_of_service", text, severity="caution")
        unused[:] = False
    if name := columns.find(frame, LineAttributes.in_service):
        states[name] = flags
    for name, each in states.items():
        doubted = (each == "") & (flags == "") & ~unused
        report_unread(frame, name, doubted, "unknown_status", "the line counts as in service", _SETTLE_STATUS)
    for name, each in _answers(frame, _ASKS_ENABLED, "in", "out").items():
        if (is_off := (each == "out") & (flags == "") & ~unused).any():
            journal.warn(
                "unrecognised_column",
                f"{columns.label(frame)}: {name!r} is off in {columns.rows_in_words(frame, is_off)}. In ArcGIS that "
                "only stops a network trace, so those lines count as in service.",
                advice=f"If they are out of service, add {matching.option(in_service=name)}.",
                severity="major",
            )
    if not is_stated and (is_open := flags == "").any():
        _suggest(frame[is_open], LineAttributes.status, _status, "out", "in")
        if name := columns.find(frame, "name"):
            is_named_so = read_each(
                columns.texts(frame, name, default=""), lambda text: "out" in map(_status, _words(text))
            )
            outcome = "it speaks of a status but the line counts as in service"
            report_unread(
                frame, name, is_named_so.astype(bool) & is_open & ~unused, "unknown_status", outcome, _SETTLE_STATUS
            )
    return np.where(np.isin(flags, ("in", "out")), flags == "in", ~unused)


def _is_retirement_date(frame: pd.DataFrame, name: str) -> bool:
    return bool(_ASKS_UNUSED.fullmatch(columns.key(name)) and frame[name].astype(str).str.contains(r"\d{4}").any())


def _unused(frame: pd.DataFrame) -> dict[str, Texts]:
    """The status by a flag such as `RETIRED`, a past `DATE_RETIRED`, or an `INSTALL_DATE` that lies ahead."""
    found = _answers(frame, _ASKS_UNUSED, "out", "in") | _answers(frame, _ASKS_USED, "in", "out")
    for name in (name for name in frame.columns if name not in found):
        is_end = _ASKS_UNUSED.fullmatch(key := columns.key(name)) and not key.endswith(("ned", "sed"))
        if is_end or _DATES_INSTALLED.fullmatch(key):
            try:
                with journal.muted():
                    days = dates.read(frame, name, default=None, day_first=False, local=True)
            except InputError as error:
                if _is_retirement_date(frame, name):
                    journal.warn(
                        "unknown_status", f"{name!r} is not read, so no line is retired by it.", advice=str(error)
                    )
                continue
            ahead = (days - pd.Timestamp.now()).dt.days / 365  # a year far off, such as 2199, stands for no date
            if (is_out := ahead.between(-125, 0) if is_end else ahead.between(0, 30, "right")).any():
                found[name] = np.where(is_out, "out", "in").astype(object)
    return found


def _answers(frame: pd.DataFrame, heading: re.Pattern[str], yes: str, no: str) -> dict[str, Texts]:
    """What each row is, by every column of yes and no that has such a heading."""
    found = {}
    for name in (name for name in frame.columns if heading.fullmatch(columns.key(name))):
        flags = read_each(columns.texts(frame, name, default=""), lambda text: _FLAGS.get(text.lower(), ""))
        if flags.any():
            found[name] = np.select([flags == "in", flags == "out"], [yes, no], "").astype(object)
    return found


def _described(frame: pd.DataFrame, read: Callable[[str], str], *verdicts: str) -> dict[str, Texts]:
    """What each row is by its description, if most of those say so plainly, as `12.47 kV underground, retired` does."""
    texts = {name: columns.texts(frame, name, default="") for name in frame if columns.key(name) in _DESCRIPTIONS}
    found = {name: read_each(cells, read) for name, cells in texts.items()}
    return {name: each for name, each in found.items() if 2 * np.isin(each, verdicts).sum() > (texts[name] != "").sum()}


def _suggest(frame: pd.DataFrame, field: Column, read: Callable[[str], str], telling: str, usual: str) -> None:
    """Point out a column that holds a field's words under another heading. It may tell of a plan, so it is not read."""
    for name in frame.select_dtypes(["object", "string", "category"]):
        texts = frame[name].head(_ROWS_SAMPLED).dropna().astype(str).unique()
        if len({tuple(_words(text)) for text in texts}) <= _MOST_WORDS and not matching.is_spoken_for(frame, name):
            is_lettered = field is LineAttributes.placement and {text.upper() for text in texts} == {"O", "U"}
            verdicts = {text: read(_LETTERS[text.upper()] if is_lettered else text) for text in texts}
            told = [text for text, verdict in verdicts.items() if verdict == telling]
            if told and 2 * sum(each in (telling, usual) for each in verdicts.values()) > len(verdicts):
                journal.warn(
                    "unrecognised_column",
                    f"{columns.label(frame)}: the column {name!r} is not read, though it holds {told[0]!r}.",
                    advice=f"If it is the lines' {field.name}, add {matching.option(**{field.name: name})}.",
                )


def _words(text: str) -> list[str]:
    """The words of a cell or a name: `PriUGElectricLine`, `U/G` and `under-ground` each have one for burial."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text).lower()
    spaced = re.sub(r"(under|over|above)[ _-](?=ground|water|head)", r"\1", spaced)
    spaced = re.sub(r"\b(pri|sec)(?=ug|oh)|(?<=ug|oh)(?=electric|pri|sec)", r"\1 ", spaced)
    return re.findall(r"[^\W\d_]+", re.sub(r"\b([uo])[/.]([gh])\b", r"\1\2", spaced))


def _status(text: str) -> str:
    """`in` or `out` of service, or nothing. A line that is only proposed for removal is still in."""
    parts = [" ".join(_words(part)) for part in re.split("[,;]", text)]
    if any(map(_OUT_OF_SERVICE.fullmatch, parts)) == (is_in := any(map(_IN_SERVICE.fullmatch, parts))):
        return ""
    return "in" if is_in else "out"


def _flag(text: str) -> str:
    """As `_status`, for a column of yes and no. Utilities also head the day that a line was built `INSERVICE`."""
    if text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    return "date" if re.search(r"\d{4}", text) else _status(text)


def _is_layer_unused(path: str) -> bool:
    """Whether a folder or layer is named like `Proposed` or `AbandonedElectricLineSegment`."""
    beside = (_OF_LINES | _BURIED | _OVERHEAD) - {"in", "service"}
    names = (" ".join(word for word in _words(name) if word not in beside) for name in path.split("/"))
    return "out" in map(_status, names)


def _placements(frame: pd.DataFrame, column: str) -> Texts:
    texts = columns.texts(frame, column, default="")
    if {text.upper() for text in pd.unique(texts)} - {""} == {"O", "U"}:  # beside other letters, U may be "unknown"
        return read_each(texts, lambda text: _LETTERS.get(text.upper(), ""))
    return read_each(texts, _placement)


def _placement(text: str) -> str:
    """A part of the cell that is a status, as in `Underground, retired`, is left to `_status`."""
    return _placement_of({word for part in re.split("[,;]", text) if not _status(part) for word in _words(part)})


def _speaks_of_burial(text: str) -> bool:
    return bool(set(_words(text)) & _BURIED - {"tunnel"})


def _placement_of(words: set[str]) -> str:
    """`buried`, `overhead` or `both`; `free text` for a word of burial among others; else nothing."""
    below, above = bool(words & _BURIED), bool(words & _OVERHEAD)
    if words - _BURIED - _OVERHEAD - _OF_LINES:
        return "free text" if below else "overhead" if "overhead" in words else ""
    return "both" if below and above else "buried" if below else "overhead" if above else ""


def _placement_of_layer(path: str) -> str:
    """The verdict of the innermost folder that has one. A name of lines may also hold their owner or a date."""
    for name in reversed(re.sub(r"(?i)\b([uo])/([gh])\b", r"\1\2", path).split("/")):
        words = set(_words(name)) - {"tunnel"}
        is_of_lines = words & _OF_LINES and not words & _OF_AIMS
        if verdict := _placement_of(words & (_BURIED | _OVERHEAD) if is_of_lines else words):
            return verdict
    return ""


def _is_of_placement(frame: pd.DataFrame, column: str, verdicts: Texts) -> bool:
    """Whether a column is there to tell overhead from buried. One headed `type` or `location` may not be."""
    if column == columns.find(frame, LineAttributes.power):
        return False
    is_named = columns.key(column) in _PLAIN_PLACEMENTS or matching.is_given(frame, LineAttributes.placement)
    is_coded = all(
        len(text) <= 2 and text.lower() not in _OF_LINES for text in pd.unique(columns.texts(frame, column, default=""))
    )
    return is_named or is_coded or bool(np.isin(verdicts, ("buried", "overhead", "both")).any())
