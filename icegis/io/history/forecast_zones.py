"""Finds the counties of a National Weather Service forecast zone, by its name or in the service's correlation file."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from icegis import journal
from icegis.errors import InputError
from icegis.io.files import sources
from icegis.io.formats.text import read_text
from icegis.io.places import names, points

METRO = re.compile(r"(?i)(?:greater )?(.+) metro(?:politan)?(?: area)?")
"""Such a zone may reach counties that it is not placed in."""

#: Zones are renumbered from time to time, so a number is trusted only if the names are at least this alike.
_ALIKE = 0.7
_PART_OF = re.compile(
    r"^(?:(?:the|far|extreme|upper|lower|inland|coastal|interior|mainland|central|"
    r"(?:north|south)?(?:east|west)(?:ern)?|(?:north|south)(?:ern)?)(?:[ -]+|$))",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(
    r"\s+(?:(?:above|below|between) +\d.*|(?:higher|lower) elevations|(?:except|excluding) .*|"
    r"lakeshore|inland|mainland|ridges)$",
    re.IGNORECASE,
)


@dataclass
class Correlation:
    """The counties of each zone in the user's file, by state and number, and each county's forecast offices.

    Both are empty if there is no file.
    """

    zones: dict[tuple[str, int], tuple[str, set[str]]] = field(default_factory=dict)
    offices: dict[str, set[str]] = field(default_factory=dict)

    def may_serve(self, office: str, counties: Collection[str]) -> bool:
        """Whether a forecast office's zones may reach any of some counties."""
        is_known = any(office in each for each in self.offices.values())
        return not is_known or any(office in self.offices.get(fips, (office,)) for fips in counties)

    def counties(self, state: str, number: int | None, name: str) -> frozenset[str]:
        """FIPS codes of a zone's counties; none if it cannot be placed."""
        named = counties_in_name(name, state)
        listed_name, listed = self.zones.get((state, number or -1), ("", set()))
        likeness = difflib.SequenceMatcher(None, _plain_zone(name), listed_name).ratio()
        if listed and (named <= listed if named else likeness >= _ALIKE):
            return frozenset(listed)
        wanted = _plain_zone(name)
        same_name = [codes for (code, _), (each, codes) in self.zones.items() if code == state and each == wanted]
        return named.union(*same_name) or self._of_metro(state, name) or self._of_halves(state, wanted)

    def _of_halves(self, state: str, plain_name: str) -> frozenset[str]:
        """A former zone that was split, as `Central Willamette Valley` was into West Central and East Central."""
        half = re.compile(rf"(north|south|east|west){re.escape(plain_name)}")
        halves = [codes for (code, _), (each, codes) in self.zones.items() if code == state and half.fullmatch(each)]
        return frozenset().union(*halves) if len(halves) > 1 else frozenset()

    def _of_metro(self, state: str, name: str) -> frozenset[str]:
        """A former zone such as `Greater Portland Metro Area` holds its town, and today's zones of that metro."""
        towns = points.find_towns(found[1], state) if (found := METRO.fullmatch(name)) else []
        if not (found and len(towns) == 1 and towns[0].county):
            return frozenset()
        metro = names.plain(f"{found[1]} metro")
        heirs = (codes for (code, _), (each, codes) in self.zones.items() if code == state and metro in each)
        return frozenset([towns[0].county.fips]).union(*heirs)


def _plain_zone(name: str) -> str:
    """A name as it compares between editions: `Western Gorge` is `West River Gorge - SR 14`."""
    name = re.sub(r"(?i)\b(north|south|east|west)ern\b| river(?= gorge| valley)", r"\1", name)
    return names.plain(re.sub(r"(?i)(?: -)? (?:I|SR|US)[- ]\d+(?: corridor)?$", "", name))


def read_correlation(source: Any, states: Collection[str]) -> Correlation:
    """The NWS zone-county correlation file: no header, and state|zone|office|name|code|county|FIPS|… in each row."""
    correlation = Correlation()
    if not sources.is_path(source):
        raise InputError("--zones must be the path of the National Weather Service's zone-county correlation file.")
    path = sources.split(source)[0]
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        cells = [cell.strip() for cell in line.split("|")]
        if not line.strip() or (number == 1 and cells[0].lower() == "state" and len(cells) > 6):
            continue
        if len(cells) < 7 or not (cells[1].isdecimal() and cells[6].isdecimal()):
            raise InputError(
                f"{path.name}, row {number} is not state|zone|office|name|code|county|FIPS. Give the National Weather "
                "Service's zone-county correlation file, such as bp05mr24.dbx, as it was downloaded."
            )
        if cells[0].upper() not in states:
            continue
        code = cells[6].zfill(5)
        named, coded = names.find_counties(cells[5], cells[0].upper()), names.counties().get(code)
        if len(named) == 1 and coded and coded not in names.find_counties(cells[5]):  # a zone may cross a state's line
            journal.note(f"{path.name}, row {number}: {cells[5]} has another county's code, and goes by its name.")
            code = named[0].fips
        _, counties = correlation.zones.setdefault((cells[0].upper(), int(cells[1])), (_plain_zone(cells[3]), set()))
        counties.add(code := names.NEW_CODES.get(code, code))
        correlation.offices.setdefault(code, set()).add(cells[2].upper())
    return correlation


def counties_in_name(zone: str, state: str) -> frozenset[str]:
    """The counties of a zone named like `Payne`, `Eastern Greene` or `Norfolk/Portsmouth`.

    If any part of the name is something else, such as a valley, there are none: half an answer would hide the rest.
    """
    found: set[str] = set()
    zone = re.sub(r"(?i)^.* (?:of|in) (?=.* count(?:y|ies)$)", "", zone) if not _county(zone, state) else zone
    for part in zone.split("/"):
        whole = _county(part.strip(), state)
        pieces = [whole] if whole else _pieces(_QUALIFIER.sub("", part.strip()), state)
        if not pieces or None in pieces:
            return frozenset()
        found.update(filter(None, pieces))
    return frozenset(found)


def _pieces(text: str, state: str) -> list[str | None]:
    """The county of each piece of `Northern and Eastern Logan and Scott Counties`."""
    if county := _county(text, state):
        return [county]
    found = []
    for piece in re.split(r",\s*(?:and\s+)?|\s+(?:and|&)\s+", text, flags=re.IGNORECASE):
        if (county := _county(piece, state)) or _without_parts(piece):
            found.append(county)
    return found


def _without_parts(text: str) -> str:
    while _PART_OF.match(text):
        text = _PART_OF.sub("", text)
    return text


def _county(text: str, state: str) -> str | None:
    """Words such as Northern come off one at a time, as East Carroll is a parish. A bare name is not the city."""
    if text != (rest := _without_parts(text)) and names.state_code(rest) == state:
        return None  # Southeast Utah is not a part of Utah County
    while text:
        if found := names.find_counties(text, state):
            return min(found, key=lambda county: county.is_city).fips
        text = _PART_OF.sub("", text) if _PART_OF.match(text) else ""
    return None
