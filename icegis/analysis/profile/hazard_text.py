"""The sections on the hazard itself: what it is, where, how severe, when it has struck, and how likely it is."""

from __future__ import annotations

import math

from icegis import wording
from icegis.analysis.profile import figures, occurrences_text, phrases
from icegis.analysis.profile.outlook import ICE_STEPS_IN, RETURN_YEARS, rate_field
from icegis.analysis.profile.phrases import once_in
from icegis.analysis.profile.study import Profile
from icegis.io.formats.document import Document
from icegis.io.places.names import counties_in_words
from icegis.models import spia
from icegis.models.hazard_classes import FLAT_TO_RADIAL
from icegis.wording import capital, years

PLAN_YEARS = 5

_MOST_NAMED = 15


def description(document: Document) -> None:
    """What an ice storm is."""
    document.paragraph(
        "An ice storm is a spell of freezing rain that leaves a damaging coat of ice. The rain falls through a layer "
        "of freezing air near the ground and turns to ice on whatever it touches. The weight breaks tree limbs, "
        "power lines and poles, and wind on the iced wires adds to the load. Roads become slick or blocked, which "
        "slows both repair crews and emergency services."
    )
    document.paragraph(
        "Much of the harm comes from the power outage that follows, in cold weather. Homes lose heat. Water and "
        "wastewater pumps, fuel stations and communications fail once their backup power runs out. People are hurt "
        "in falls and crashes, by cold, and by carbon monoxide from generators and makeshift heating."
    )


def location(document: Document, profile: Profile) -> None:
    """Where in the area storms strike."""
    area, rate = profile.area, profile.outlook.parts["t3plus"]
    text = f"An ice storm can strike anywhere in {area.name}, and one storm often covers many {area.units}."
    if rate.max() > phrases.ALIKE * rate.min():
        most, least = (area.label(area.parts[row]) for row in (rate.idxmax(), rate.idxmin()))
        text += (
            f" Damaging storms are likeliest in {most} ({once_in(rate.max())}) and least likely in {least} "
            f"({once_in(rate.min())})."
        )
    elif phrases.varies(profile):
        how_often = wording.how_often_between(*profile.outlook.extremes)
        text += f" From place to place in it, a damaging storm comes {how_often}."
    if area.is_whole_counties and area.county_words != area.name:
        text += f" Its boundary and records are taken to be those of {area.county_words}."
    elif not area.is_whole_counties:
        chief = area.chief
        holders = counties_in_words(chief) if len(chief) <= _MOST_NAMED else f"{len(chief)} {area.units}"
        text += f" {capital(area.name)} lies wholly or {'partly' if area.kind == 'towns' else 'mostly'} in {holders}."
        text += f" It barely enters {area.fringe_words}." * bool(area.fringe)
    shown = "the climate that was supplied, as far as it reaches" if profile.has_own_climate else "the regional pattern"
    document.paragraph(
        f"{text} Damage is greatest where overhead lines run among trees. {document.next_figure} shows {shown}. "
        "It does not show local differences, such as those between a hill and a valley."
    )
    likelihood_figure(document, profile)


def likelihood_figure(document: Document, profile: Profile) -> None:
    """The map of the area in its region."""
    caption = f"How often a damaging ice storm is expected at any one place, with {profile.area.name} marked"
    description = f"Map of {profile.area.state_names}. {phrases.likelihood(profile)}"
    document.picture(figures.likelihood_map(profile), description, caption=caption)


def extent(document: Document, profile: Profile) -> None:
    """The scales of severity, and where the area stands on them."""
    mean = profile.outlook.area
    document.paragraph(
        "The severity of an ice storm depends on the thickness of the ice and on the wind. The Sperry–Piltz Ice "
        f"Accumulation (SPIA) Index combines the two on a scale of 0 to 5 ({document.next_table}). In this section a "
        "damaging storm is one of level 3 or worse. Ice is given as radial thickness, outward from the "
        f"surface of a wire. Weather reports give ice on a flat surface, which is about {1 / FLAT_TO_RADIAL:.1f} "
        "times as thick."
    )
    rows = [("Level", "Radial ice with wind under 15 mph", "Radial ice with wind of 25 to 35 mph", "Worst effects")]
    rows += [(str(n), _ice_at(n, 0), _ice_at(n, 2), name) for n, name in enumerate(spia.LEVEL_NAMES)]
    document.table(
        rows,
        (0.8, 2.2, 2.2, 3.4),
        header=True,
        caption="The SPIA Index",
        note="The effects are on electric service, and are paraphrased. Levels 0 to 2 use icegis's own thresholds.",
    )
    if math.isnan(mean["ice_50yr_mm"]):
        return
    document.intro(
        f"{document.next_table} gives the modelled ice of a severe storm in {profile.area.name}. A level 5 storm is "
        f"expected {once_in(mean['t5'])}."
    )
    rows = [("Reached on average", "Chance each year", "Radial ice", "Same ice on a flat surface")]
    for span in RETURN_YEARS:
        mm = mean[f"ice_{span}yr_mm"]
        flat = wording.ICE.text(mm / FLAT_TO_RADIAL) if mm > spia.ICE_EDGES_MM[0] else "–"
        rows.append((f"Once in {span} years", f"{100 / span:g}%", phrases.ice(mm), flat))
    note = "For planning only. Lines and structures are designed to the ice maps of ASCE 7 and the NESC."
    document.table(
        rows, (1, 1, 1, 1.3), header=True, right=(1, 2, 3), caption="Modelled ice in a severe storm", note=note
    )


def _ice_at(level: int, wind_class: int) -> str:
    """The range of ice that gives a level in one class of wind."""
    edges = (0.0, *spia.ICE_EDGES_IN, math.inf)
    classes = [place for place, found in enumerate((0, *spia.LEVELS[:, wind_class])) if found == level]
    if not classes:
        return "–"
    low, high = edges[classes[0]], edges[classes[-1] + 1]
    if low and high < math.inf:
        return f"{low:.2f} to {high:.2f} in"
    return f"{low:.2f} in or more" if low else f"Under {high:.2f} in"


def probability(document: Document, profile: Profile) -> None:
    """How often each kind of storm comes, against the state and the nation."""
    outlook, area = profile.outlook, profile.area
    mean = outlook.area
    document.paragraph(
        f"{phrases.likelihood(profile)}{_rank(outlook.share_below)} The chance of at least one "
        f"in the {PLAN_YEARS} years of a plan is {wording.chance_within(mean['t3plus'], PLAN_YEARS)}. These are "
        "long-run averages from a model of the ice climate, and storms can come in successive winters."
    )
    probability_table(document, profile)
    if comparison := occurrences_text.frequency(profile):
        document.paragraph(comparison)
    document.to_add(
        "How a changing climate may alter ice storms here, from the state's mitigation plan or its climate office. "
        f"The figures for {area.name} describe the climate of past decades and include no trend."
    )


def _rank(share_below: float) -> str:
    if math.isnan(share_below):
        return ""
    tenths = round(10 * share_below)
    standing = {0: "among the lowest for", 10: "among the highest for"}.get(
        tenths, f"higher than for about {tenths}0% of"
    )
    return f" The model's estimate is {standing} counties in the lower 48 states."


def probability_table(document: Document, profile: Profile) -> None:
    """Years between storms of each size."""
    outlook = profile.outlook
    kinds = {rate_field(step): f"Radial ice of {step:.2f} in or more" for step in ICE_STEPS_IN}
    kinds |= {"t3plus": "SPIA level 3 or worse", "t4plus": "SPIA level 4 or worse", "t5": "SPIA level 5"}
    places = {capital(profile.area.name.removeprefix("the ")): outlook.area} | outlook.others
    rows = [["Storm", "Chance each year here", *(f"Years between storms: {name}" for name in places)]]
    rows += [
        [words, wording.chance_within(outlook.area[field]), *(years(mean[field]) for mean in places.values())]
        for field, words in kinds.items()
        if not math.isnan(outlook.area[field])
    ]
    document.table(
        rows,
        (2, 1, *[1.3] * len(places)),
        header=True,
        right=range(1, len(rows[0])),
        caption="Probability of ice storms",
        note="Each figure is for an average place, not for a storm somewhere in the whole area. Figures for rare "
        "storms are the least certain.",
    )
