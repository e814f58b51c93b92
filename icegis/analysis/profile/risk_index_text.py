"""What FEMA's National Risk Index adds to a profile. Its figures are by county, and are always called so."""

from __future__ import annotations

import pandas as pd

from icegis.analysis.profile.study import Profile
from icegis.io import consumer_prices
from icegis.io.formats.document import Document
from icegis.io.risk_index import RATINGS, RiskIndex
from icegis.phrases import listing
from icegis.wording import capital, count, dollars

_HEADINGS = {
    "building_value_usd": "Building value",
    "social_vulnerability": "Social vulnerability",
    "fema_rating": "Ice-storm risk rating",
    "fema_building_loss_usd": "Yearly loss to buildings",
    "fema_loss_usd": "Yearly loss with casualties",
}


def summary(profile: Profile) -> str:
    """FEMA's rating and yearly loss."""
    said = [f"rates ice-storm risk as {rated}" for rated in filter(None, [_rated(profile, "fema_rating")])]
    if loss := _total(profile, "fema_loss_usd"):
        said.append(f"expects {loss} a year in damage to buildings and casualties")
    if not said:
        return ""
    where = _where(profile, "fema_loss_usd" if loss else "fema_rating")
    fringe = profile.area.fringe_words
    return (
        f"For {where}, FEMA's National Risk Index {', and '.join(said)}{_in_dollars(profile) * bool(loss)}."
        + f" That includes {fringe}, which the area barely enters." * bool(fringe)
    )


def social_vulnerability(profile: Profile) -> str:
    """A sentence on it, after a space, if the index has it."""
    if not (rated := _rated(profile, "social_vulnerability")):
        return ""
    where = _where(profile, "social_vulnerability")
    return f" For {where}, FEMA's National Risk Index rates social vulnerability as {rated}."


def building_value(profile: Profile) -> str:
    """The same for the value of buildings."""
    if not (value := _total(profile, "building_value_usd")):
        return ""
    where = _where(profile, "building_value_usd")
    return f" FEMA's National Risk Index values the buildings in {where} at {value}{_in_dollars(profile)}."


def gives_structure_loss(profile: Profile) -> bool:
    """Whether the index has the loss to the buildings of this very area."""
    known = _known(profile, "fema_building_loss_usd")
    return profile.area.is_whole_counties and len(known) == len(profile.area.counties)


def structures(document: Document, profile: Profile) -> None:
    """The loss to buildings, and how FEMA's figures bear on ours."""
    area, index = profile.area, profile.risk_index
    has_index = index is not None and summary(profile)
    if area.is_utility:
        document.to_add("An estimate of the loss to the utility's own poles, lines and buildings, from its records.")
    elif not has_index:
        document.to_add(
            "An estimate of the loss to buildings, which the federal rule asks for and lost service does not give. "
            f"FEMA's National Risk Index has one for each {area.unit}; run the profile again with its county table."
        )
    if index is None or not has_index:
        return
    text = summary(profile)
    if buildings := _total(profile, "fema_building_loss_usd"):
        text += f" The loss to buildings alone is {buildings} a year"
        both = index.counties[["fema_building_loss_usd", "building_value_usd"]].dropna().sum()
        rate = 1e6 * both.iloc[0] / both.iloc[1] if both.iloc[1] else 0
        text += f", or {dollars(rate, 2)} for each $1 million of their value." if rate else "."
    if not area.is_whole_counties:
        text += f" The index has no figures for {area.name} itself."
    by_county = f" {document.next_table} gives the figures by {area.unit}." * (len(area.counties) > 1)
    document.paragraph(text + by_county)
    document.paragraph(_why_they_differ(profile, index))
    if by_county:
        _table(document, profile, index)
    if not (gives_structure_loss(profile) or area.is_utility):
        by_rate = (
            f" FEMA's loss for each $1 million, times the value of the buildings in {area.name}, gives a rough one."
        )
        document.to_add(
            f"An estimate of the loss to all the buildings of {area.name}, which the federal rule asks for."
            + by_rate * bool(buildings and rate)
        )


def _why_they_differ(profile: Profile, index: RiskIndex) -> str:
    theirs, text = _known(profile, "fema_loss_usd"), ""
    if len(theirs) and gives_structure_loss(profile):
        loss, year = theirs.sum(), profile.outlook.dollar_year
        today = (
            f" ({dollars(loss * consumer_prices.factor(index.dollar_year), 2)} in {year} dollars)"
            if index.dollar_year
            else ""
        )
        text = (
            f"FEMA's {dollars(loss, 2)}{today} and the {dollars(profile.outlook.loss_usd[0], 2)} above count different "
            "losses, so neither is a check on the other. "
        )
    text += bool(len(theirs)) * (
        "FEMA counts damage to buildings, deaths and injuries, from losses on record, which can differ widely between "
        "neighbours. It does not value the time that residents spend without power, which is all that the estimate of "
        "lost service counts. "
    )
    if _rated(profile, "fema_rating"):
        text += (
            f"FEMA's rating ranks a {profile.area.unit}'s loss in dollars against others', adjusted for social "
            "vulnerability and resilience. It rises with what there is to lose, and is not a probability."
        )
    return text.strip()


def _table(document: Document, profile: Profile, index: RiskIndex) -> None:
    area = profile.area
    rows = index.counties.reindex(area.table["fips"])[list(_HEADINGS)].dropna(axis="columns", how="all")
    table = {capital(area.unit): [*map(area.label, area.counties), "Total"]}
    for name, cells in rows.items():
        shown = cells.map((lambda usd: dollars(usd, 3)) if name.endswith("_usd") else capital, na_action="ignore")
        table[_HEADINGS[name]] = [*shown.fillna("Not given"), dollars(cells.sum(), 3) if name.endswith("_usd") else ""]
    has_dollars = rows.columns.str.endswith("_usd")
    document.table(
        [list(table), *zip(*table.values(), strict=True)][: None if has_dollars.any() else -1],
        header=True,
        right=has_dollars.nonzero()[0] + 1,
        caption=f"FEMA's National Risk Index for ice storms, by whole {area.unit}",
        note=f"Figures are FEMA's{_in_dollars(profile)}." * bool(has_dollars.any()),
        total=bool(has_dollars.any()),
    )


def _known(profile: Profile, field: str) -> pd.Series:
    return profile.risk_index.counties[field].dropna() if profile.risk_index else pd.Series()


def _total(profile: Profile, field: str) -> str:
    return dollars(known.sum(), 2) if len(known := _known(profile, field)) else ""


def _where(profile: Profile, field: str) -> str:
    """The ground for which the index has a field."""
    area, known = profile.area, len(_known(profile, field))
    if known < len(area.counties):
        return f"{known:,} of the {len(area.counties):,} {area.units} that cover the area"
    return area.county_words if area.is_whole_counties else f"the whole of {area.county_words}"


def _rated(profile: Profile, field: str) -> str:
    """`relatively low`, or `very low in 2 counties and very high in 1`."""
    counts = _known(profile, field).value_counts()
    order = [*(word for word in RATINGS if word in counts), *(word for word in counts.index if word not in RATINGS)]
    if len(order) < 2:
        return "".join(f"“{word}”" for word in order)
    first = f"“{order[0]}” in {count(counts[order[0]], profile.area.unit, profile.area.units)}"
    return listing([first, *(f"“{word}” in {counts[word]:,}" for word in order[1:])])


def _in_dollars(profile: Profile) -> str:
    year = profile.risk_index and profile.risk_index.dollar_year
    return f", in {year} dollars" if year else ", in the dollars of that edition"
