"""Reads the thickness of ice from the prose of a Storm Events record. docs/methods/history.md has the rules."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from icegis.io.places import names, points

ICING = re.compile(r"\b(?:ice|icing|glaze|freezing rain)\b", re.IGNORECASE)

#: Anything thicker is likelier to be packed sleet or a slip of the pen.
_MOST_ICE_IN = 3.0
#: More than this "of freezing rain" may be liquid, and more "on the ground" or in a "sheet" may be sleet.
_MOST_UNLESS_ON_OBJECTS_IN = 1.0

_COUNTS = {"a": 1, "an": 1, "fifteen": 15, "twenty": 20, "thirty": 30, "forty": 40, "fifty": 50} | {
    word: n for n, word in enumerate(("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"), 1)
}
_PARTS = {"half": 2, "third": 3, "quarter": 4, "fourth": 4, "eighth": 8, "tenth": 10, "hundredth": 100}
_COUNT, _PART = "|".join(_COUNTS), "|".join(_PARTS)
_SPELT = re.compile(
    rf"\b(?<!(?:en|ir|or|if|ix|gh|ne)ty[ -])(?:({_COUNT}|\d+)[ -](?:one[ -](?=hundredth))?({_PART})s?|(half|quarter))\b"
)
_WHOLE = re.compile(rf"\b({_COUNT})\b(?<!\ba)(?<!\ban)")
#: Not "a few hundredths of an inch".
_AN_INCH = re.compile(r"((?:accumulation|accretion|total|amount|report|upward|exces)s? of|(?<! of)(?<!ths)) an inch\b")

# The patterns below see a sentence as `_in_figures` writes it.
_VALUE = r"(?:\d[ -](?=\d/\d))?\d+/\d+|\d*\.\d+|\d+"
_HEDGE = r"(?:(?:about|around|approximately|near|nearly|almost|over|just|up to|as much as|at least|locally) )*"
_AMOUNT = re.compile(
    rf"(?<![\w./:$-])(?:(?:{_VALUE})(?: inch)?(?: to |(?<!inch) and | ?- ?(?!\d/)|(?<=/\d) ?- ?| or ){_HEDGE})?"
    rf"(?P<value>{_VALUE})(?![\d/:%]|\.\d)(?P<unit> inch)?"
)
_ICE = r"(?:ice|icing|glaze|glazing|freezing rain|freezing drizzle)\b"
_OTHER = r"\b(?:snow\w*|sleet|(?<!freezing )rain\w*|liquid|water|precip\w*|pellets|slush|hail|mix\w*|combin\w*)\b"
_JOINED = r"(?:,? and |,? or | and/or |, | ?/ ?| & )(?:(?:some|light|a little|the) )?"
_OF_ICE = re.compile(
    rf" (?:thick )?(?:(?:coat|coating|layer|accumulations?) )?(?:of )?"
    rf"(?:(?:flat|radial|elevated|horizontal|new|clear|solid|total|measured|accumulat\w+) )*{_ICE}"
)
_ICE_OF = re.compile(
    rf"{_ICE}(?P<between>(?:(?!{_ICE})[a-z ,])*?) (?:of|to|from|between|at|be|was|were|reach\w+|total\w*|measur\w+|"
    rf"estimated|averag\w+|accumulat\w+|accretions?|accruals?|amounts|ranged|"
    rf"exceed\w+|reporting|as thick as|generally|includ\w+) {_HEDGE}$"
)
_NOT_A_LINK = re.compile(
    rf"{_OTHER}|\b(?:chang|follow|transition|turn|before|then|down|br[eo]a?k|snap|fell|top|melt|(?:limbs|branches|trees|and)$)"
)
_OF_SOMETHING_ELSE = re.compile(
    rf" (?:of |(?:(?!and |with |while )\w+ )?{_OTHER}|(?:tree )?(?:limb|branch)|(?:in )?diameter)"
)
_IN_A_MIXTURE = re.compile(rf"{_OTHER}(?: \w+s)?{_JOINED}(?:{_ICE}{_JOINED})?$|(?:mix\w*|combination) of $")
_MIXED_WITH = re.compile(
    rf"(?: accumulations?)?(?:{_JOINED}{_ICE})?(?:{_JOINED}| mixed with | ){_OTHER}(?! accumulat\w+ (?:of|to|less|up))"
)
_HUNDREDTHS = re.compile(r"0?\.\d\d(?: ?- ?| to )\d\.\d\d")  # a range that needs no unit
_NOT_INCHES = re.compile(r" ?(?:mi|[nsew]{1,3}\b|f[eo]{2}t|hour|degree|percent|mm|cm|of (?:the|a|all)\b)")
_BOUND_BEFORE = re.compile(rf"(?:less than|no more than|not quite|under|below|shy of|short of|<) ?{_HEDGE}$")
_BOUND_AFTER = re.compile(rf"(?: of {_ICE}(?: \w+)?)? or less")
_ON_THE_GROUND = re.compile(r"(?: \w+){0,3} (?:on|covered) (?:\w+ )?(?:ground|road|street|highway)")
_IN_DOUBT = re.compile(
    r"\b(?:forecast(?! office)|expected|predicted|possibl|likely|probabl|criteri|warn\w+ (?:of|for)|"  # not observed
    r"nearby|neighboring|adjacent|surrounding|across the (?:river|border|region|state)|\d+-county|"  # not here
    r"other counties|(?:counties|areas) to the|"
    r"previous|prior |already|compar|unlike|(?:days?|weeks?) (?:earlier|before|ago)|last (?:week|month|year|winter)|"
    r"(?:since|in|storm of) (?:[a-z]+ )?(?:19|20)\d\d\b|\d{4} (?:ice )?storm|"  # not this storm
    r"jam|equivalent|(?:river|lake|pond) ice)"  # not glaze
)
_COUNTY = re.compile(r"([A-Z][\w']+) (?:[Cc]ount(?:y|ies)|[Pp]arish(?:es)?)\b(?<!The [Cc]ounty)")
_AT_A_TOWN = re.compile(
    r"\b(?:at|in|near) (?:the )?((?:[A-Z][a-z]+ )*?[A-Z][a-z]+)(?: Airport)?\b(?! [A-Z]| count| parish)"
)
_MAYBE_STATE = re.compile(
    r"(?:, |\b(?:in|across|over|of) (?:[a-z]+ )?)((?:New |North |South |West )?[A-Z]\w+)\b(?! [A-Z][a-z])"
)
_SENTENCE_END = re.compile(
    r"(?<!\b(?:St|Mt|Ft)\.)(?<!\b[A-Z]\.)(?<=[.!?])\s+(?=[A-Z])|(?:(?<=[a-z]{5}\.)|(?<=\dth\.))\s+(?=\d)"
)


class IceReport(NamedTuple):
    """A thickness as it was reported, whether flat or radial, and the sentence that gives it."""

    inches: float
    sentence: str

    def is_of(self, counties: Iterable[str]) -> bool:
        """Whether it may be of these counties (FIPS codes). A zone can take in others, which the sentence may name."""
        own = " ".join(names.counties()[fips].name.lower() for fips in counties if fips in names.counties())
        return not (named := _COUNTY.findall(self.sentence)) or any(name.lower() in own for name in named)


def sentences(narrative: str) -> list[str]:
    """A narrative's sentences. NOAA writes a bar for a new line."""
    return _SENTENCE_END.split(" ".join(narrative.replace("|", " ").split()))


def thickest_ice(narrative: str, place: str) -> IceReport | None:
    """The greatest thickness of ice that a zone's own narrative gives, or None if it gives none beyond doubt.

    `place` holds the names of the zone, its counties and its state. A sentence that names another is passed over.
    """
    found = [
        IceReport(max(amounts)[1], sentence)
        for sentence in sentences(narrative)
        if ICING.search(sentence) and (amounts := list(_ice_amounts(_in_figures(sentence))))
        if all(name.lower() in place.lower() for name in _places(sentence))
    ]
    return max(found, key=lambda report: report.inches, default=None)


def counties_named(narrative: str, state: str) -> frozenset[str]:
    """FIPS codes of the state's counties that a narrative calls so, or in whose towns it places a report."""
    counties = [each for name in _COUNTY.findall(narrative) for each in names.find_counties(name, state)[:1]]
    towns = (points.find_towns(name, state) for name in _AT_A_TOWN.findall(narrative))
    counties += [found[0].county for found in towns if len(found) == 1 and found[0].county]
    return frozenset(each.fips for each in counties)


def _places(sentence: str) -> list[str]:
    """The counties and states that a sentence names."""
    states = filter(None, (names.state_code(word) for word in _MAYBE_STATE.findall(sentence)))
    return [*_COUNTY.findall(sentence), *map(names.state_names().__getitem__, states)]


def _in_figures(sentence: str) -> str:
    """In lower case, with `three-quarters of an inch` as `3/4 inch`."""
    text = sentence.lower().replace("¼", " 1/4").replace("½", " 1/2").replace("¾", " 3/4")
    text = re.sub(r"\b(ice(?: accumulations?| accretions?)?) (?:from|due to) (?:the )?freezing rain", r"\1", text)
    text = re.sub(r"\b(ice accumulations? \w+) (?:after|following) the snow\b", r"\1", text)
    text = _SPELT.sub(lambda it: f"{_COUNTS.get(it[1], it[1] or 1)}/{_PARTS[it[2] or it[3]]}", text)
    text = _WHOLE.sub(lambda it: str(_COUNTS[it[1]]), text)
    text = re.sub(r"""(?<=\d)(?:(?:ths?)?(?: of| on)?(?: an?)?[ -]*inch(?:es)?\b|"+|'')""", " inch", text)
    text = _AN_INCH.sub(r"\1 1 inch", f" {text}")
    text = re.sub(r"\b(\d)(?: inch and (1/\d)(?! inch)| and (\d/\d) inch)", r"\1 \2\3 inch", text)
    return re.sub(r" \([\d.]+(?: inch)?\)", "", " ".join(text.split()))


def _ice_amounts(text: str) -> Iterator[tuple[bool, float]]:
    """The amounts in a sentence that are of ice, each after whether it is called ice and not freezing rain.

    A range gives its upper end.
    """
    if _IN_DOUBT.search(text):
        return
    in_a_list = False
    for amount in _AMOUNT.finditer(text):
        before, after = text[: amount.start()], text[amount.end() :]
        if re.search(r"/0+$", amount["value"]):
            continue
        inches = float(sum(map(Fraction, re.split("[ -]", amount["value"]))))
        if not amount["unit"] and ((inches >= 1 and not _HUNDREDTHS.fullmatch(amount[0])) or _NOT_INCHES.match(after)):
            continue
        if named := _OF_ICE.match(after):
            is_ice = not _MIXED_WITH.match(after, named.end())
        elif _OF_SOMETHING_ELSE.match(after) or not (amount["unit"] or "." in amount["value"]):
            is_ice = False
        elif named := _ICE_OF.search(before):
            is_ice = not (_NOT_A_LINK.search(named["between"]) or _IN_A_MIXTURE.search(before[: named.start()]))
        else:  # "0.2 inch of ice at Alder and 0.4 inch at Birch"
            is_ice = in_a_list and not re.search(rf"(?:limbs|branches|trees) (?:of )?{_HEDGE}$", before)
        in_a_list |= is_ice and not re.search(rf"{_OTHER}|diameter", after)
        is_loose = _ON_THE_GROUND.match(after) or "sheet" in text or not re.search(r"\b(?:ice|icing|glaze)\b", text)
        most = _MOST_UNLESS_ON_OBJECTS_IN if is_loose else _MOST_ICE_IN
        if is_ice and 0 < inches <= most and not (_BOUND_BEFORE.search(before) or _BOUND_AFTER.match(after)):
            yield not (named and "freezing" in named[0]), inches
