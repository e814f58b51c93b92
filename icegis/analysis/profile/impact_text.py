"""The sections on what storms do to the area: who and what is exposed, the losses, and what could be done."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely

from icegis import wording
from icegis.analysis.profile import figures, phrases
from icegis.analysis.profile.assets import Inventory
from icegis.analysis.profile.phrases import miles, money
from icegis.analysis.profile.planning_area import POPULATION_YEAR
from icegis.analysis.profile.study import Profile
from icegis.io import catalog
from icegis.io.formats.document import Document
from icegis.models import outages
from icegis.phrases import listing
from icegis.wording import capital, chance, count, rounded, years

OUTAGE_DAYS = (1, 3, 7)

_MOST_FACILITIES_LISTED = 40
_MOST_TYPES, _MOST_OWNERS, _MOST_TOWNS = 12, 3, 8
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
        "development adds less risk where its lines are underground."
    )
    document.to_add(
        "The number and value of buildings by type, from the assessor; land use and development trends; and whether "
        "development since the last plan has raised or lowered the risk."
    )


def _asset_figure(document: Document, profile: Profile) -> None:
    shown = listing(["facilities"] * bool(profile.facilities) + ["power lines"] * bool(profile.lines))
    caption = f"{capital(shown)} in {profile.area.name}"
    document.picture(figures.asset_map(profile), f"Map. {caption}.", caption=caption)


def _people(document: Document, profile: Profile) -> None:
    population, model = profile.summary["population"].sum(), outages.RECORDED
    rate = _rate_of_residents(profile)
    # No one storm is sure to cover a larger area, so the count of people is given only for one county.
    struck = (
        f" In {profile.area.name} that would be about {rounded(population * model.share_out)} people."
        if len(profile.area.counties) == 1
        else ""
    )
    document.paragraph(
        f"All {population:,} residents ({POPULATION_YEAR} estimate) are exposed. In recent damaging ice storms, an "
        f"average of {model.share_out:.0%} of the customers in a stricken county were without power at the peak, and "
        f"they waited {model.mean_h / outages.HOURS_PER_DAY:g} days on average.{struck} The worst storms cut off "
        f"nearly everyone. {document.next_table} gives the odds for one household."
    )
    rows = [("Outage caused by ice", "Chance each year", "Chance in 30 years", "Share of outages that last so long")]
    for days in OUTAGE_DAYS:
        yearly = float(outages.outages_per_year(rate, days))
        odds = (wording.chance_within(yearly), wording.chance_within(yearly, 30))
        rows.append((f"Longer than {count(days, 'day')}", *odds, chance(float(outages.still_out(days)))))
    document.table(rows, (1.3, 1, 1, 1.5), header=True, right=(1, 2, 3), caption="Chance that a household loses power")
    document.paragraph(
        "A long outage is most dangerous for older adults, young children, people who depend on electric medical "
        "equipment, households with no other heat or no means to leave, and rural homes on wells or at the end of "
        "long lines."
    )
    document.to_add("How many residents are in these groups, where they live, and which shelters can take them.")


def _rate_of_residents(profile: Profile) -> float:
    """Damaging storms a year where the average resident lives."""
    rate, people = profile.summary["t3plus"].to_numpy(), profile.area.population
    known = ~np.isnan(rate * people)
    return float(np.average(rate[known], weights=people[known])) if known.any() else np.nan


def _facilities(document: Document, profile: Profile) -> None:
    sites = profile.facilities
    if not sites:
        given = "No list was supplied for this draft." if sites is None else "The list supplied has none in the area."
        document.to_add(
            "The critical facilities (hospitals, nursing homes, shelters, water and wastewater plants, fire, police "
            f"and dispatch) and how long each can run on backup power. {given}"
        )
        return
    backup, risk = sites.facts["backup_days"], sites.fields["p_outage_1day"].mean()
    text = (
        f"The list supplied has {count(len(sites), 'facility', 'facilities')} in {profile.area.name} "
        f"({document.next_table}). If served like the average customer, {'it' if len(sites) == 1 else 'each'} has a "
        f"chance of about {chance(risk)} a year of losing grid power to ice for more than a day."
    )
    if backup.notna().any():
        text += f" Of the {backup.count():,} whose backup is known, {(backup < 3).sum():,} cannot run for 3 days."
    document.paragraph(text)
    if len(sites) <= _MOST_FACILITIES_LISTED:
        _facility_list(document, sites, several_counties=len(profile.area.counties) > 1)
    else:
        _facility_types(document, sites)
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
            f"before. The electric utilities have these figures. {given}"
        )
        return
    overhead = lines.fields["inside_km"].where(~lines.fields["is_buried"], 0.0)
    buried = lines.fields["inside_km"].sum() - overhead.sum()
    text = f"The data supplied has {miles(overhead.sum())} of overhead line in {profile.area.name}"
    text += f", and {miles(buried)} underground, which takes no ice." if lines.fields["is_buried"].any() else "."
    if "owner" in lines.facts:
        owners = overhead.groupby(lines.facts["owner"]).sum().drop("Unknown", errors="ignore").nlargest(_MOST_OWNERS)
        if named := [f"{owner} ({miles(km)})" for owner, km in owners.items() if km]:
            text += f" The largest {'owners are' if len(named) > 1 else 'owner is'} {listing(named)}."
    document.paragraph(text)
    if "voltage" in lines.facts and overhead.any():
        lengths = overhead.groupby(lines.facts["voltage"], observed=True).sum()
        cells = wording.LENGTH.column([*lengths, lengths.sum()])
        rows = [("Voltage", "Overhead line"), *zip([*map(str, lengths.index), "Total"], cells, strict=True)]
        document.table(rows, (3, 1), header=True, right=[1], caption="Overhead power lines", total=True)
    document.to_add(
        "Any distribution lines that the data lacks, and where lines have failed before. Public data usually has only "
        "transmission lines, and not the distribution lines along streets that trees fall on."
    )


def losses(document: Document, profile: Profile) -> None:
    """The expected loss, worked so that a reader can check it, and the damage on record."""
    outlook, population = profile.outlook, profile.summary["population"].sum()
    document.paragraph(
        f"{phrases.losses(profile)} This is an average of many quiet years and a few costly ones. "
        f"{document.next_table} shows the method."
    )
    rate, hours = _rate_of_residents(profile), float(outages.outage_hours(1.0))
    known = profile.summary["population"][profile.summary["t3plus"].notna()].sum()
    per_storm = known * hours / outages.HOURS_PER_DAY * outlook.person_day_usd
    rows = [
        ("Step", "Value"),
        ("A. Residents" + " where the climate is known" * int(known < population), f"{known:,}"),
        ("B. Hours without power in a damaging storm, averaged over all residents", f"{hours:.1f}"),
        (
            f"C. Value of one person's day without power, in {outlook.dollar_year} dollars",
            wording.dollars(outlook.person_day_usd),
        ),
        ("D. Loss when a damaging storm strikes them all: A × B ÷ 24 × C", money(per_storm, 3)),
        ("E. Damaging storms a year, where the average resident lives", rounded(rate, 3)),
        ("Expected loss a year: D × E", money(outlook.total("expected_loss_usd"), 3)),
    ]
    note = "The range allows for doubt in B and E. It does not allow for doubt in C."
    has_range = not np.isnan(outlook.total("expected_loss_low_usd"))
    caption = "Expected yearly loss of electric service"
    document.table(rows, (5, 1.3), header=True, right=[1], caption=caption, note=note * has_range, total=True)
    damage = profile.past["damage_today_usd"]
    if damage.notna().any() and profile.history and profile.history.event_years:
        first, last = profile.history.event_years
        yearly = (
            "" if np.isnan(mean := profile.yearly_damage_usd) else f", or {money(mean)} a year from {first} to {last}"
        )
        document.paragraph(
            f"Physical damage comes on top of that. NOAA's estimates for {damage.count():,} of the "
            f"{count(len(damage), 'storm')} on record total {money(damage.sum())} in {outlook.dollar_year} dollars"
            f"{yearly}. One storm can make up most of such a total. NOAA gives no figure for many storms, and at times "
            "enters a whole region's damage under one zone."
        )
    document.to_add(
        "What past storms cost in line repairs, debris removal, overtime and damage to buildings. The utilities' "
        "records and FEMA Public Assistance project worksheets are the best sources."
    )


def jurisdictions(document: Document, profile: Profile) -> None:
    """How the risk differs within the area."""
    area, summary = profile.area, profile.summary
    if len(summary) == 1 and (area.counties[0].is_city or area.is_statewide):
        document.paragraph(f"{capital(area.name)} is a single jurisdiction, and the likelihood applies to all of it.")
        return
    if len(summary) == 1:
        towns = catalog.table("towns")
        inside = towns["name"][shapely.contains_xy(area.outline, towns["longitude"], towns["latitude"])]
        others = list(dict.fromkeys(inside))[:_MOST_TOWNS]
        among = f", including {listing(others)}" if others else ""
        document.paragraph(
            f"The model does not distinguish one part of {area.name} from another, so the likelihood above applies "
            f"to every community in it{among}. Their risk differs with their trees, overhead lines and backup power."
        )
    else:
        top = summary.dropna(subset="expected_loss_usd").nlargest(3, "expected_loss_usd")
        named = listing([area.label(area.counties[row]) for row in top.index[: min(3, len(summary) - 1)]])
        document.paragraph(
            f"{document.next_table} gives the figures for each {area.unit}. Expected losses depend mostly on "
            f"population, and are greatest in {named}."
        )
        if len(summary) >= _FEWEST_COUNTIES_MAPPED:
            caption = f"Expected yearly loss of electric service, by {area.unit}"
            document.picture(
                figures.loss_map(profile), f"Map. {caption}. The table gives the figures.", caption=caption
            )
        _county_table(document, profile)
    document.to_add("For each participating jurisdiction, any way in which its risk differs from the rest.")


def _county_table(document: Document, profile: Profile) -> None:
    area, summary = profile.area, profile.summary
    total = profile.outlook.total("expected_loss_usd")
    table = {
        capital(area.unit): [*map(area.label, area.counties), "Whole area"],
        "Residents": _with_total(summary["population"]),
        "Years between damaging storms": [*map(years, summary["t3plus"]), years(profile.outlook.area["t3plus"])],
        "50-year radial ice": [
            *map(phrases.ice, summary["ice_50yr_mm"]),
            phrases.ice(profile.outlook.area["ice_50yr_mm"]),
        ],
    }
    if profile.history:
        table["Storms on record"] = [*map(str, summary["storms"]), str(len(profile.storms))]
    if profile.facilities:
        table["Facilities"] = _with_total(summary["facilities"])
    if profile.lines:
        table["Miles of overhead line"] = _with_total(summary["overhead_km"] / wording.LENGTH.per_unit)
    table["Expected loss a year"] = [*map(money, summary["expected_loss_usd"]), money(total)]
    document.table(
        [list(table), *zip(*table.values(), strict=True)],
        (1.9, *[1.05] * (len(table) - 2), 1.25),
        header=True,
        right=range(1, len(table)),
        caption=f"Ice-storm risk by {area.unit}",
        note=f"A storm that struck several {area.units} counts once for the whole area." * bool(profile.history),
        total=True,
    )


def _with_total(column: pd.Series) -> list[str]:
    return [wording.UNKNOWN if pd.isna(value) else f"{value:,.0f}" for value in (*column, column.sum())]
