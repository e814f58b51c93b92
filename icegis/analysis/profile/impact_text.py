"""The sections on what storms do to the area: who and what is exposed, the losses, and what could be done."""

from __future__ import annotations

import numpy as np
import pandas as pd

from icegis import wording
from icegis.analysis.profile import figures, phrases, risk_index_text
from icegis.analysis.profile.assets import Inventory
from icegis.analysis.profile.phrases import miles, money
from icegis.analysis.profile.study import Profile
from icegis.io.formats.document import Document
from icegis.models import outages
from icegis.phrases import listing
from icegis.wording import capital, chance, count, rounded, years

OUTAGE_DAYS = (1, 3, 7)

_MOST_FACILITIES_LISTED = 40
_MOST_TYPES, _MOST_OWNERS = 12, 3
_FEWEST_COUNTIES_MAPPED = 5


def vulnerability(document: Document, profile: Profile) -> None:
    """People, facilities, lines, buildings and growth."""
    document.heading("People", 2)
    _people(document, profile)
    document.heading("Critical facilities", 2)
    _facilities(document, profile)
    if profile.facilities and not profile.lines:
        _asset_figure(document, profile)
    document.heading("Power lines", 2)
    _lines(document, profile)
    if profile.lines:
        _asset_figure(document, profile)
    document.heading("Buildings and future development", 2)
    document.paragraph(
        "Every building is exposed, and new construction will be too. Ice seldom brings a building down. The usual "
        "damage is from falling limbs, torn service wires, and pipes that freeze while the heat is off. New "
        f"development adds less risk where its lines are underground.{risk_index_text.building_value(profile)}"
    )
    document.to_add(
        f"The number and value of buildings in {profile.area.name} by type, from the assessor or other records; land "
        "use and development trends; and whether development since the last plan has raised or lowered the risk."
    )
    if profile.area.is_utility:
        document.to_add(
            "The number and replacement value of the utility's poles, lines, substations and buildings, and the "
            "county or state plans in which it takes part. This section is written as an annex to those."
        )
    elif profile.area.is_statewide:
        document.to_add("The facilities that the state owns or operates, their value, and the loss to be expected.")
    elif profile.area.may_be_tribal:
        document.to_add("In a tribal plan, the cultural and sacred sites that ice or falling trees could harm.")


def _asset_figure(document: Document, profile: Profile) -> None:
    shown = listing(["facilities"] * bool(profile.facilities) + ["power lines"] * bool(profile.lines))
    caption = f"{capital(shown)} in {'and near ' * (profile.area.kind == 'towns')}{profile.area.name}"
    document.picture(figures.asset_map(profile), f"Map. {caption}.", caption=caption)


def _people(document: Document, profile: Profile) -> None:
    area, model, rate = profile.area, outages.RECORDED, profile.outlook.rate_of_residents
    is_known = not np.isnan(area.population)
    # No one storm is sure to cover a larger area, so the count of people is given only within one county.
    struck = (
        f" In {area.name} that share is about {rounded(area.population * model.share_out)} people."
        if is_known and len(area.counties) == 1
        else ""
    )
    source = f" ({area.population_source})" * (len(area.outer) == len(area.parts))
    everyone = f"All {area.population:,.0f} residents{source}" if is_known else "All residents"
    document.paragraph(
        f"{everyone} are exposed. In recent damaging ice storms across the country, an average of "
        f"{model.share_out:.0%} of the customers in a stricken county were without power at the peak, and they waited "
        f"{model.mean_h / outages.HOURS_PER_DAY:g} days on average.{struck} The worst storms cut off nearly everyone. "
        f"{document.next_table} gives the odds for one household."
    )
    rows = [("Outage caused by ice", "Chance each year", "Chance in 30 years", "Share of outages that last so long")]
    for days in OUTAGE_DAYS:
        yearly = float(outages.outages_per_year(rate, days))
        odds = (wording.chance_within(yearly), wording.chance_within(yearly, 30))
        rows.append((f"Longer than {count(days, 'day')}", *odds, chance(float(outages.still_out(days)))))
    document.table(rows, (1.3, 1, 1, 1.5), header=True, right=(1, 2, 3), caption="Chance that a household loses power")
    document.paragraph(
        "A long outage is most dangerous for older adults, young children, people who depend on electric medical "
        "equipment, households with no other heat or no means to leave, and any homes on wells or at the end of long "
        f"lines.{risk_index_text.social_vulnerability(profile)}"
    )
    document.to_add(
        f"The population of {area.name}. " * (not is_known)
        + "How many residents are in these groups, where they live, and which shelters can take them."
    )


def _facilities(document: Document, profile: Profile) -> None:
    sites = profile.facilities
    if not sites:
        given = "No list was supplied for this draft." if sites is None else "The list supplied has none open here."
        document.to_add(
            "The critical facilities (hospitals, nursing homes, shelters, water and wastewater plants, fire, police "
            f"and dispatch) and how long each can run on backup power. {given}"
        )
        return
    backup, risk = sites.facts["backup_days"], sites.fields["p_outage_1day"].mean()
    text = (
        f"The list supplied has {count(len(sites), 'facility', 'facilities')} in {profile.area.name} "
        f"({document.next_table}). If served like the average customer, and by the climate at its own site, "
        f"{'it' if len(sites) == 1 else 'the average one'} has a chance of {chance(risk)} a year of losing grid "
        "power to ice for more than a day."
    )
    if backup.notna().any():
        text += f" Of the {backup.count():,} whose backup is known, {(backup < 3).sum():,} cannot run for 3 days."
    document.paragraph(text)
    if len(sites) <= _MOST_FACILITIES_LISTED:
        _facility_list(document, sites, several_counties=len(profile.area.counties) > 1)
    else:
        _facility_types(document, sites)
    if any(part.kind == "town" for part in profile.area.parts):
        document.to_add(
            "A check of the facilities against the town limits, which were not available. A facility is counted as a "
            f"town's if its address names the town, or if it lies {phrases.round_towns(profile)} and names no town "
            "that is about as near."
        )
    missing = "How long each facility can run on backup power and stored fuel, and any" if backup.hasnans else "Any"
    document.to_add(f"{missing} critical facilities that the list lacks.")


def _facility_list(document: Document, sites: Inventory, *, several_counties: bool) -> None:
    facts = sites.facts
    table = {"Facility": facts["name"], "Type": facts["type"], "Town": facts["city"]}
    table = {name: cells for name, cells in table.items() if (cells != "").any()}
    if several_counties:
        table["County"] = sites.fields["in_county"]
    first_number = len(table)
    table["Days of backup"] = facts["backup_days"].map(lambda days: "" if np.isnan(days) else f"{days:g}")
    if facts["backup_days"].notna().any():
        beyond = sites.fields["p_beyond_backup"]
        table["Yearly chance of a longer outage"] = beyond.map(chance).where(beyond.notna(), "")
    rows = pd.DataFrame(table).sort_values("Facility", kind="stable").to_numpy().tolist()
    document.table(
        [list(table), *rows], header=True, right=range(first_number, len(table)), caption="Critical facilities"
    )


def _facility_types(document: Document, sites: Inventory) -> None:
    kinds = sites.facts["type"].replace("", "Type not given")
    common = kinds.value_counts().index[:_MOST_TYPES]
    counts = kinds.where(kinds.isin(common), "Other types").value_counts()
    rows = [("Type", "Facilities"), *((str(kind), f"{number:,}") for kind, number in counts.items())]
    note = "The data file written with this section lists every one."
    rows.append(("Total", f"{len(sites):,}"))
    document.table(rows, (3, 1), header=True, right=[1], caption="Critical facilities by type", note=note, total=True)


def _lines(document: Document, profile: Profile) -> None:
    lines = profile.lines
    if not lines:
        given = "No lines were supplied for this draft." if lines is None else "None of those supplied is in the area."
        document.to_add(
            "The miles of overhead transmission and distribution line, who owns them, and where they have failed "
            f"before. {_whose_records(profile)} records have these figures. {given}"
        )
        return
    overhead = lines.overhead_km
    buried = lines.fields.loc[lines.fields["is_buried"], "inside_km"].sum()
    where = f"in {profile.area.name}"
    if profile.area.kind == "towns":
        where = phrases.round_towns(profile)
        where = where if len(profile.area.parts) == 1 else f"in {profile.area.name}, taking a town's as those {where}"
    text = f"The data supplied has {miles(overhead.sum())} of overhead line {where}"
    text += f", and {miles(buried)} underground, which takes no ice." if lines.fields["is_buried"].any() else "."
    if "owner" in lines.facts:
        owners = overhead.groupby(lines.facts["owner"]).sum().drop("Unknown", errors="ignore").nlargest(_MOST_OWNERS)
        if named := [f"{owner} ({miles(km)})" for owner, km in owners.items() if km]:
            text += f" The largest {'owners are' if len(named) > 1 else 'owner is'} {listing(named)}."
            text += (
                f" It names no owner for {miles(km)}."
                if (km := overhead[lines.facts["owner"] == "Unknown"].sum())
                else ""
            )
        if profile.area.is_utility and not np.isclose(own_km := profile.own_line_km, overhead.sum()):
            text += f" {capital(miles(own_km)) if own_km else 'None'} of it is listed under the utility's own name."
    document.paragraph(text)
    if "voltage" in lines.facts and overhead.any():
        lengths = overhead.groupby(lines.facts["voltage"], observed=True).sum()
        cells = wording.LENGTH.column([*lengths, lengths.sum()])
        rows = [("Voltage", "Overhead line"), *zip([*map(str, lengths.index), "Total"], cells, strict=True)]
        document.table(rows, (3, 1), header=True, right=[1], caption="Overhead power lines", total=True)
    document.to_add(
        "Any distribution lines that the data lacks, and where lines have failed before."
        + " Public data usually has only transmission lines, and not the distribution lines along streets that trees "
        "fall on." * (not profile.area.is_utility)
    )


def _whose_records(profile: Profile) -> str:
    return "The utility's own" if profile.area.is_utility else "The electric utilities'"


def losses(document: Document, profile: Profile) -> None:
    """The expected loss, worked so that a reader can check it, and the damage on record."""
    outlook, area = profile.outlook, profile.area
    document.heading("Lost electric service", 2)
    document.paragraph(
        f"{phrases.losses(profile)} This is an average of many quiet years and a few costly ones. "
        f"{document.next_table} shows the method."
    )
    rate, hours, known = outlook.rate_of_residents, float(outages.outage_hours(1.0)), outlook.residents
    per_storm = known * hours / outages.HOURS_PER_DAY * outlook.person_day_usd
    whose = (
        ", as an example" if np.isnan(area.population) else " where the climate is known" * int(known < area.population)
    )
    rows = [
        ("Step", "Value"),
        (f"A. Residents{whose}", f"{known:,.0f}"),
        ("B. Hours without power in a damaging storm, averaged over all residents", f"{hours:.1f}"),
        (
            f"C. Value of one person's day without power, in {outlook.dollar_year} dollars",
            wording.dollars(outlook.person_day_usd),
        ),
        ("D. Loss when a damaging storm strikes them all: A × B ÷ 24 × C", money(per_storm, 3)),
        (f"E. Damaging storms a year, {_where_rated(profile)}", rounded(rate, 3)),
        ("Expected loss a year: D × E", money(outlook.loss_usd[0], 3)),
    ]
    note = "The range allows for doubt in B and E. It does not allow for doubt in C"
    note += ", or in the formula for ice that lies behind E." if profile.has_own_climate else "."
    has_range = not np.isnan(outlook.loss_usd[1])
    caption = "Expected yearly loss of electric service"
    document.table(rows, (5, 1.3), header=True, right=[1], caption=caption, note=note * has_range, total=True)
    document.heading("Buildings and other damage", 2)
    risk_index_text.structures(document, profile)
    damage = profile.past["damage_today_usd"]
    if damage.notna().any() and profile.history and profile.history.event_years:
        first, last = profile.history.event_years
        yearly = (
            "" if np.isnan(mean := profile.yearly_damage_usd) else f", or {money(mean)} a year from {first} to {last}"
        )
        some = f"{damage.count():,} of " * bool(damage.hasnans)
        document.paragraph(
            f"NOAA's estimates of damage for {some}the {count(len(damage), 'storm')} on record in "
            f"{area.county_words} total {money(damage.sum())} in {outlook.dollar_year} dollars"
            f"{yearly}. One storm can make up most of such a total. NOAA gives no figure for many storms, and at times "
            "enters a whole region's damage under one zone."
            + " Some of it is for zones that take in other counties too."
            * bool(profile.past["wider_zone"].any())
        )
    document.to_add(
        "What past storms cost in line repairs, debris removal, overtime and damage to buildings. "
        f"{_whose_records(profile)} records and FEMA Public Assistance project worksheets are the best sources."
    )


def _where_rated(profile: Profile) -> str:
    area = profile.area
    if profile.has_own_climate or area.kind == "towns":
        return "where the average resident lives"
    return "at an average place" + f" in each {area.unit}, weighted by its people" * (len(area.counties) > 1)


def jurisdictions(document: Document, profile: Profile) -> None:
    """How the risk differs within the area."""
    area, outer = profile.area, profile.parts[: len(profile.area.outer)]
    if len(area.parts) == 1:
        _one_jurisdiction(document, profile)
        return
    unit = area.unit if all(part.kind == "county" for part in area.parts) else "jurisdiction"
    text = f"{document.next_table} gives the figures for each {unit}."
    rate = profile.parts["t3plus"]
    if not rate.max() > phrases.ALIKE * rate.min():
        text += (
            " The modelled likelihood differs little among them. The model has no terrain, so any hills or valleys may "
            "set them apart more than it shows."
        )
    if len(outer) > 1 and outer["expected_loss_usd"].count() and not np.isnan(area.population):
        top = outer["expected_loss_usd"].dropna().nlargest(min(3, len(outer) - 1))
        text += f" Expected losses are greatest in {listing([area.label(area.parts[row]) for row in top.index])}."
    is_mapped = outer["expected_loss_usd"].count() >= _FEWEST_COUNTIES_MAPPED and area.kind != "towns"
    document.paragraph(text + f" {document.next_figure} maps the losses." * bool(is_mapped))
    if is_mapped:
        caption = f"Expected yearly loss of electric service, by {unit}"
        document.picture(figures.loss_map(profile), f"Map. {caption}. The table gives the figures.", caption=caption)
    _jurisdiction_table(document, profile, unit)
    document.to_add("For each participating jurisdiction, any way in which its risk differs from the rest.")


def _one_jurisdiction(document: Document, profile: Profile) -> None:
    area = profile.area
    if area.kind == "towns" or (area.is_whole_counties and (area.counties[0].is_city or area.states == ["DC"])):
        document.paragraph(f"{capital(area.name)} is treated as one place, and the likelihood applies to all of it.")
        return
    likelihood = (
        f"A damaging storm comes {wording.how_often_between(*profile.outlook.extremes)}, depending on the place"
        if phrases.varies(profile)
        else "The modelled likelihood is about the same in all of them"
    )
    document.paragraph(
        f"Every community in {area.name} is exposed. {likelihood}. Their risk differs with their trees, overhead "
        "lines and backup power, and with any hills or valleys."
    )
    document.to_add(
        "If several jurisdictions take part in the plan, any way in which the risk of each differs from the rest."
        + f" Name the towns with the {area.unit}, and the profile gives a row for each." * (area.kind == "counties")
    )


def _jurisdiction_table(document: Document, profile: Profile, unit: str) -> None:
    area, parts, outlook = profile.area, profile.parts, profile.outlook
    per_km = 1 / wording.LENGTH.per_unit
    table = {capital(unit): [*(area.label(part) + "*" * part.is_inner for part in area.parts), "Whole area"]}
    table[capital(unit)] = [capital(name.removeprefix("the ")) for name in table[capital(unit)]]
    if parts["population"].count():
        table["Residents"] = _whole_numbers(parts["population"], area.population)
    table["Years between damaging storms"] = [*map(years, [*parts["t3plus"], outlook.area["t3plus"]])]
    table["Modelled 50-year radial ice"] = [*map(phrases.ice, [*parts["ice_50yr_mm"], outlook.area["ice_50yr_mm"]])]
    notes = ["* Already counted in the row that holds it, as far as it lies there."] * (
        len(area.outer) < len(area.parts)
    )
    if profile.history:
        own = [part.is_whole for part in area.parts] + [area.is_whole_counties]
        if any(own):
            storms = _whole_numbers(parts["storms"], len(profile.storms))
            table["Storms on record"] = [cell if is_own else "–" for cell, is_own in zip(storms, own, strict=True)]
            notes += [f"Storms are recorded by {area.unit} or by a wider zone. Each counts once for the whole area."]
    if profile.facilities:
        table["Facilities"] = _whole_numbers(parts["facilities"], len(profile.facilities))
    if profile.lines:
        table["Miles of overhead line"] = _whole_numbers(
            parts["overhead_km"] * per_km, profile.lines.overhead_km.sum() * per_km
        )
        if any(part.kind == "town" for part in area.parts):
            notes.append(f"A town's lines are those {phrases.round_towns(profile)}.")
    if parts["expected_loss_usd"].count():
        total = np.nan if np.isnan(area.population) else outlook.loss_usd[0]
        table["Lost service a year"] = [*map(money, [*parts["expected_loss_usd"], total])]
    has_total = len(area.outer) > 1
    document.table(
        [list(table), *zip(*table.values(), strict=True)][: None if has_total else -1],
        (1.9, *[1.05] * (len(table) - 2), 1.25),
        header=True,
        right=range(1, len(table)),
        caption=f"Ice-storm risk by {unit}",
        note=" ".join(notes),
        total=has_total,
    )


def _whole_numbers(column: pd.Series, total: float) -> list[str]:
    return [wording.UNKNOWN if pd.isna(value) else f"{value:,.0f}" for value in (*column, total)]
