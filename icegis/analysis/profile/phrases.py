"""Rounded figures in a planner's words, and the sentences that sum a profile up."""

from __future__ import annotations

import math
import sys

from icegis import scales, wording
from icegis.analysis.profile import occurrences_text, risk_index_text
from icegis.analysis.profile.study import Profile
from icegis.phrases import listing
from icegis.wording import RAREST_YEARS, capital, chance_within, count, how_often_between

#: Places whose storm rates are within this factor of one another count as alike.
ALIKE = 1.25


def money(usd: float, digits: int = 2) -> str:
    """Dollars as roughly as a plan gives them."""
    return wording.dollars(usd, digits)


def once_in(rate: float) -> str:
    """`about once in 16 years`."""
    return wording.how_often(max(rate, sys.float_info.min), about=True)


ice = scales.RETURN_LEVEL.quantity.text


def miles(km: float) -> str:
    """`412 miles`."""
    if 0 < km < 0.1 * wording.LENGTH.per_unit:
        return "under 0.1 mile"
    shown = wording.LENGTH.bare(km)
    return f"{shown} mile{'s' * (shown != '1')}"


def varies(profile: Profile) -> bool:
    """Whether damaging storms are plainly likelier in one part of the area than in another."""
    least, most = profile.outlook.extremes
    return most > ALIKE * least and most * RAREST_YEARS > 1


def round_towns(profile: Profile) -> str:
    """Where the lines of towns are counted, since their limits are unknown."""
    radii = sorted({part.radius_mi for part in profile.area.parts if part.kind == "town"})
    reach = f"{radii[0]} to {radii[-1]}" if len(radii) > 1 else radii[0]
    is_one = len(profile.area.parts) == 1
    return f"within {reach} miles of the middle of {profile.area.name if is_one else 'the town'}"


def likelihood(profile: Profile) -> str:
    """How often damaging storms come."""
    mean = profile.outlook.area
    text = (
        f"At {'an average' if varies(profile) else 'any one'} place in {profile.area.name}, a damaging "
        f"ice storm (SPIA level 3 or worse) is expected {once_in(mean['t3plus'])}"
    )
    if mean["t3plus"] * RAREST_YEARS < 1:
        high = "" if math.isnan(mean["t3plus_high"]) else once_in(mean["t3plus_high"])
        return f"{text}." + f" At the high end of the 90% range it is {high}." * bool(high)
    text += f", a chance of {chance_within(mean['t3plus'])} each year."
    if math.isnan(mean["t3plus_low"]):
        return text
    text += f" The 90% range is {how_often_between(mean['t3plus_low'], mean['t3plus_high'])}."
    if (ratio := profile.outlook.airports_ratio) > 1:
        text += (
            f" The weather records of nearby airports give {wording.rounded(ratio)} times as many, which would be "
            f"{once_in(ratio * mean['t3plus'])}, though that rests on only a few storms."
        )
    elif ratio < 1:
        text += " The weather records of nearby airports give plainly fewer."
    return text


def exposed(profile: Profile) -> str:
    """Who and what is in the area."""
    area = profile.area
    parts = [] if math.isnan(area.population) else [f"{area.population:,.0f} residents"]
    if profile.facilities:
        parts.append(count(len(profile.facilities), "listed facility", "listed facilities"))
    if profile.lines:
        near = " in or near it" * (area.kind == "towns")
        parts.append(f"{miles(profile.lines.overhead_km.sum())} of mapped overhead power line{near}")
        parts[-1] += " (of all owners)" * bool(profile.own_line_km < profile.lines.overhead_km.sum())
    if not parts:
        return f"Everyone in {area.name} is exposed to the hazard."
    if math.isnan(area.population):
        return f"The hazard threatens everyone in {area.name}, and {listing(parts)}."
    return f"{capital(area.name)} has {listing(parts)}, all exposed to the hazard."


def losses(profile: Profile) -> str:
    """The expected loss with its range."""
    loss, low, high = profile.outlook.loss_usd
    spread = "" if math.isnan(low) or not high else f" (90% range {money(low)} to {money(high)})"
    whom = f"every {profile.outlook.residents:,} residents" if math.isnan(profile.area.population) else "residents"
    return (
        f"Power lost to ice storms is expected to cost {whom} about {money(loss)} a year{spread}, in "
        f"{profile.outlook.dollar_year} dollars. Damage to buildings, repairs, debris removal and injuries are extra."
    )


def _reported(profile: Profile) -> str:
    if math.isnan(yearly := profile.yearly_damage_usd):
        return ""
    where = "" if profile.area.is_whole_counties else f" for all of {profile.area.county_words}"
    return f" Damage reported to NOAA{where} has averaged {money(yearly)} a year."


def findings(profile: Profile) -> list[tuple[str, str]]:
    """The summary, each sentence under a label."""
    found = [("History.", occurrences_text.summary(profile))] if profile.history else []
    found.append(("Probability.", likelihood(profile)))
    if not profile.is_rare:
        if not math.isnan(thickness := profile.outlook.area["ice_50yr_mm"]):
            found.append(
                ("Extent.", f"About once in 50 years the modelled ice around a wire reaches {ice(thickness)}.")
            )
        found += [("Exposure.", exposed(profile)), ("Losses.", losses(profile) + _reported(profile))]
    if fema := risk_index_text.summary(profile):
        found.append(("FEMA's index.", fema))
    return found
