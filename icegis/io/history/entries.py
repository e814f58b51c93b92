"""What the sources say of past storms, and how their entries merge into one storm each."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from icegis.io.history.narratives import IceReport

#: Entries that are no further apart than this are one storm, as in a station's record.
GAP = datetime.timedelta(hours=24)
ICE_STORM = "Ice Storm"
#: A record of another winter type counts if it reports this much ice.
LEAST_ICE_IN = 0.25


@dataclass(frozen=True)
class Declaration:
    """A federal disaster or emergency declaration, for one state.

    Attributes:
        name: Such as `DR-1735-OK`.
        counties: FIPS codes.
        is_ice: Whether FEMA's type or title says ice.
        storm: A name that the declarations of one storm share. None if FEMA calls it neither an ice storm nor a winter
            storm, so that it counts only beside a storm in NOAA's record.
        is_statewide: Whether it takes in every county of its state, and so says little of any one.
        through_tribe: Those of `counties` that FEMA did not name, but that hold the lands of a tribe that it did.
    """

    name: str
    title: str
    state: str
    counties: frozenset[str]
    begin: datetime.date
    end: datetime.date
    is_ice: bool
    storm: str | None
    is_statewide: bool = False
    through_tribe: frozenset[str] = frozenset()


@dataclass(frozen=True)
class ZoneEvent:
    """One row of Storm Events: icing in one forecast zone or county. Times are local.

    Attributes:
        counties: FIPS codes of every county that the zone lies in.
        damage_usd: Property and crop damage, in dollars of the time. NOAA's blank and its zero both give 0.
        account: NOAA's narratives of the zone and of the whole episode.
        kind: NOAA's event type, such as Ice Storm or Winter Storm.
        ice: The thickest ice in the zone's own narrative.
        own_account: That narrative alone.
        office: The forecast office that filed it.
        is_partly_placed: Whether the zone is unknown, and `counties` are only those that its narrative names.
        is_lesser: Whether it has too little ice to count, but losses that belong to its episode's if that counts.
    """

    episode: str
    state: str
    zone: str
    counties: frozenset[str]
    begin: datetime.datetime
    end: datetime.datetime
    damage_usd: float
    deaths: int
    injuries: int
    account: str
    kind: str
    ice: IceReport | None
    own_account: str = ""
    office: str = ""
    is_partly_placed: bool = False
    is_lesser: bool = False


@dataclass
class PastStorm:
    """The entries of one storm in an area.

    Attributes:
        counties: Those of the area that any of the entries names.
        towns: The towns that the area is made of, or that lie in its polygon.
        core: If the area is only a part of its counties, those that hold much of it.
    """

    counties: frozenset[str]
    events: list[ZoneEvent] = field(default_factory=list)
    declarations: list[Declaration] = field(default_factory=list)
    towns: Sequence[str] = ()
    core: frozenset[str] = frozenset()

    def as_of(self, towns: Sequence[str], core: frozenset[str]) -> PastStorm:
        """The storm in a part of its counties. Records from outside `core` go, unless there are no others."""
        own = [each for each in self.events if each.counties & core]
        return replace(
            self, events=own if any(not each.is_lesser for each in own) else self.events, towns=towns, core=core
        )

    @property
    def begin(self) -> datetime.date:
        """Its first day. NOAA's dates are the weather's, and so come before FEMA's incident period."""
        return min([each.begin.date() for each in self.events] or [each.begin for each in self.declarations])

    @property
    def end(self) -> datetime.date:
        """Its last day."""
        return max([each.end.date() for each in self.events] or [each.end for each in self.declarations])

    @property
    def is_ice(self) -> bool:
        """Whether any source says that it brought ice."""
        return bool(self.events) or any(each.is_ice for each in self.declarations)

    @property
    def is_ice_storm(self) -> bool:
        """Whether NOAA or FEMA calls it an ice storm."""
        return any(each.kind == ICE_STORM for each in self.events) or any(each.is_ice for each in self.declarations)

    @property
    def is_only_statewide(self) -> bool:
        """Whether nothing places it in the area but declarations for a whole state."""
        return not self.events and all(each.is_statewide for each in self.declarations)

    @property
    def thickest(self) -> tuple[IceReport, ZoneEvent] | None:
        """The thickest ice that its zones report, and that zone's record. The area's own zones come first."""
        reports = [(each.ice, each) for each in self.events if each.ice]
        return max(reports, key=lambda pair: (self.nearness(pair[1]), pair[0], pair[1].zone), default=None)

    @property
    def ice_reports(self) -> list[tuple[IceReport, ZoneEvent]]:
        """`thickest`, and after it each thicker figure of any zone, the greatest last."""
        if self.thickest is None:
            return []
        by_nearness = sorted(self.events, key=self.nearness)
        thicker = {
            it.ice.inches: (it.ice, it) for it in by_nearness if it.ice and it.ice.inches > self.thickest[0].inches
        }
        return [self.thickest, *(thicker[inches] for inches in sorted(thicker))]

    def nearness(self, event: ZoneEvent) -> tuple[bool, bool]:
        """Whether a zone or its report of ice names one of the area's towns, and whether the zone is the area's own."""
        is_named = _names_any(f"{event.zone.title()} {event.ice.sentence if event.ice else ''}", self.towns)
        return is_named, bool(event.counties & self.core) if self.core else event.counties <= self.counties

    @property
    def named_counties(self) -> frozenset[str]:
        """Its counties, without those that only a declaration for the whole state or for a tribe takes in."""
        named = (each.counties - each.through_tribe for each in self.declarations if not each.is_statewide)
        return self.counties & frozenset().union(*named, *(each.counties for each in self.events))

    @property
    def is_tribes_own(self) -> bool:
        """Whether some of its counties are in it only by a declaration for the area's tribe."""
        return any(each.through_tribe for each in self.declarations)

    def is_only_in_wider_zones(self, places: Sequence[str]) -> bool:
        """Whether it is known only from zones that take in other counties too, and that name none of some places."""
        is_declared = any(not each.is_statewide for each in self.declarations)
        is_wider = all(
            each.counties - self.counties and not _names_any(each.own_account, places) for each in self.events
        )
        return bool(self.events) and is_wider and not is_declared

    @property
    def damage_usd(self) -> float:
        """Reported damage in dollars of the time, each zone counted once."""
        return sum(each.damage_usd for each in self.events)

    @property
    def reaches_beyond(self) -> bool:
        """Whether its damage or casualties are partly those of a zone that extends outside the area."""
        losses = (each for each in self.events if each.damage_usd or each.deaths or each.injuries)
        return any(each.is_partly_placed or each.counties - self.counties for each in losses)


def _names_any(text: str, places: Sequence[str]) -> bool:
    return any(place in text and re.search(rf"\b{re.escape(place)}\b", text) for place in places)


def merge(
    events: Iterable[ZoneEvent], declarations: Iterable[Declaration], counties: Collection[str]
) -> list[PastStorm]:
    """The storms of an area, earliest first.

    A declaration joins every storm in NOAA's record that falls in its incident period, since that period may span
    two. Declarations that NOAA's record does not reach are storms of their own, if they are for ice or a winter storm.
    """
    area = frozenset(counties)
    near = (each for each in events if each.counties & area)
    own = [replace(each, ice=None) if each.ice and not each.ice.is_of(each.counties & area) else each for each in near]
    counted = [each for each in own if not each.is_lesser and (each.ice or each.kind == ICE_STORM)]
    episodes = {(each.state, each.episode) for each in counted if each.episode}
    counted += [each for each in own if each.is_lesser and (each.state, each.episode) in episodes]
    storms = [PastStorm(frozenset().union(*(each.counties & area for each in run)), run) for run in _runs(counted)]
    reported = list(storms)
    declared: dict[str, list[Declaration]] = {}
    for each in declarations:
        here = replace(each, counties=each.counties & area)
        if here.storm is None:
            for storm in reported:
                if storm.counties & here.counties and _during(storm, here):
                    storm.declarations.append(here)
        elif here.counties:
            declared.setdefault(here.storm, []).append(here)
    for group in declared.values():
        hosts = [[storm for storm in reported if _during(storm, each)] for each in group]
        shared = next(filter(None, hosts), None)
        if shared is None:
            storms.append(PastStorm(frozenset()))
            shared = storms[-1:]
        for each, during in zip(group, hosts, strict=True):
            for storm in during or shared[:1]:
                storm.declarations.append(each)
                if len(during) < 2:  # else there is no telling which of the storms struck which county
                    storm.counties |= each.counties
    return sorted(storms, key=lambda storm: storm.begin)


def _runs(events: Sequence[ZoneEvent]) -> list[list[ZoneEvent]]:
    """Events that share an episode or follow one another within `GAP`."""
    episodes: dict[object, list[ZoneEvent]] = {}
    for event in events:
        episodes.setdefault((event.state, event.episode) if event.episode else event, []).append(event)
    runs: list[list[ZoneEvent]] = []
    reach = datetime.datetime.min
    for episode in sorted(episodes.values(), key=lambda members: min(each.begin for each in members)):
        if min(each.begin for each in episode) > reach:
            runs.append([])
        runs[-1] += episode
        reach = max(reach, max(each.end for each in episode) + GAP)
    return runs


def _during(storm: PastStorm, declaration: Declaration) -> bool:
    return storm.begin <= declaration.end + GAP and declaration.begin <= storm.end + GAP
