"""An area's past storms as a table."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from icegis.analysis.profile.planning_area import PlanningArea
from icegis.io import consumer_prices
from icegis.io.history import narratives
from icegis.io.history.entries import PastStorm
from icegis.io.history.tables import PastStorms
from icegis.units import MM_PER_INCH

ICE_STORM, WITH_ICE, WINTER_STORM = "ice storm", "winter storm with ice", "winter storm"

_MOST_QUOTED = 300
_THICKNESS = re.compile(r"\binch", re.IGNORECASE)
_HARM = re.compile(r"without (power|electric)|outage|lost power|power (lines|poles)|utility poles", re.IGNORECASE)


def history_table(storms: list[PastStorm], area: PlanningArea) -> pd.DataFrame:
    """One row a storm, with the fields of `PastStorms`."""
    rows = []
    for storm in storms:
        named = storm.named_counties if storm.is_tribes_own else storm.counties
        counties = [county for county in area.counties if county.fips in named]
        damage = storm.damage_usd or np.nan
        year = storm.begin.year
        ice, zone = storm.thickest or (None, None)
        rows.append(
            {
                "date": storm.begin.isoformat(),
                "end_date": storm.end.isoformat(),
                "kind": ICE_STORM if storm.is_ice_storm else WITH_ICE if storm.events else WINTER_STORM,
                "declarations": ", ".join(sorted(each.name for each in storm.declarations)) or None,
                "episodes": ", ".join(sorted({each.episode for each in storm.events} - {""})) or None,
                "county_count": len(counties),
                "counties": "; ".join(map(area.label, counties)),
                "deaths": sum(each.deaths for each in storm.events) if storm.events else None,
                "injuries": sum(each.injuries for each in storm.events) if storm.events else None,
                "damage_usd": damage,
                "damage_today_usd": damage * consumer_prices.factor(year) if consumer_prices.covers(year) else np.nan,
                "wider_zone": storm.reaches_beyond,
                "reported_ice_mm": ice.inches * MM_PER_INCH if ice else np.nan,
                "reported_ice_zone": zone.zone.title() if zone else None,
                "reported_ice_sentence": ice.sentence if ice else None,
                "account": _account(storm, [county.name for county in counties]) or None,
            }
        )
    types = {"county_count": int, "deaths": "Int64", "injuries": "Int64", "wider_zone": bool}
    types |= {"damage_usd": float, "damage_today_usd": float, "reported_ice_mm": float}
    return pd.DataFrame(rows, columns=[field.name for field in PastStorms.results()]).astype(types)


def _account(storm: PastStorm, counties: list[str]) -> str:
    """The sentences of NOAA's narrative that say most about ice and outages here, word for word and in order."""
    told = [each for each in storm.events if each.account]
    if not told:
        return ""
    worst = max(told, key=lambda each: (storm.nearness(each), each.damage_usd, bool(each.ice), len(each.account)))
    sentences = list(dict.fromkeys(narratives.sentences(worst.account)))
    here = re.compile(rf"\b({'|'.join(map(re.escape, counties))})\b")

    def worth(sentence: str) -> int:
        measured = bool(narratives.ICING.search(sentence) and _THICKNESS.search(sentence))
        told_of = 3 * measured + 2 * bool(_HARM.search(sentence))
        return 2 * (told_of + 2 * bool(told_of and here.search(sentence))) + bool(narratives.ICING.search(sentence))

    ranked = sorted(range(len(sentences)), key=lambda position: -worth(sentences[position]))
    chosen = ranked[:1]
    for position in ranked[1:]:
        if worth(sentences[position]) > 1 and sum(len(sentences[it]) for it in (*chosen, position)) <= _MOST_QUOTED:
            chosen.append(position)
    chosen.sort()
    if shared := [it for it in chosen if sentences[it] not in worst.own_account]:
        sentences[shared[0]] = f"[Of the whole storm:] {sentences[shared[0]]}"
    text = "".join(("" if it == chosen[0] else " " if it - 1 in chosen else " … ") + sentences[it] for it in chosen)
    return text if len(text) <= 1.5 * _MOST_QUOTED else f"{text[:_MOST_QUOTED].rpartition(' ')[0]} …"
