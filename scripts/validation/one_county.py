"""One county's yearly hours without power, from the four tools that estimate them."""

import itertools
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

import icegis
from icegis.io.places.points import county_at
from icegis.models import outages
from icegis.phrases import listing
from scripts.validation.climate import table

COUNTY, NETWORK, STORMS = "Ontario County, NY", "ieee30", 1000
LINE: dict[str, Any] = {"measure": "upgrade", "cost_usd": 1_000_000, "length_mi": 12, "population": 1500}
OTHER_LINES: dict[str, dict[str, Any]] = {
    "a quarter of the length": {"length_mi": 3},
    "four times the length": {"length_mi": 48},
    "tree level 3": {"tree_level": 3},
    "grade C": {"grade": "C"},
}
COUNTS = {
    "risk": "Outages of any equipment in ice storms, for the average customer at the substation's site",
    "profile": "The same, in the county's mean climate",
    "appraise": f"Damage to one line of {LINE['length_mi']} miles as it stands, for its {LINE['population']:,} people",
    "resilience": "Load shed at the county's substation when transmission lines fail. No distribution line",
}


def _line(**changes: Any) -> pd.Series:
    """The appraised line, with the hours behind its yearly loss of service."""
    row = icegis.appraise(at=COUNTY, **LINE | changes).iloc[0]
    days = row["annual_function_usd"] / row["usd_per_person_day"] / row["population"]
    return pd.Series({**row, "hours": days * outages.HOURS_PER_DAY})


def _substation() -> tuple[pd.Series, pd.DataFrame]:
    """The county's one bus, and the whole network's losses under each fragility model."""
    layers = icegis.resilience(NETWORK, scenarios=STORMS, seed=1).layers
    (bus,) = (row for _, row in layers["buses"].iterrows() if _county_of(row.geometry) == COUNTY)
    return bus, layers["models"]


def _county_of(point: Any) -> str | None:
    county = county_at(point.x, point.y)
    return county and county.title


def _differences(hours: dict[str, float]) -> str:
    pairs = (sorted(pair, key=hours.__getitem__) for pair in itertools.combinations(hours, 2))
    ratios = {(high, low): hours[high] / hours[low] for low, high in pairs}
    wide = "; ".join(f"`{high}` is {times:.1f} times `{low}`" for (high, low), times in ratios.items() if times > 2)
    return f"These differ by over twofold: {wide}." if wide else "No two differ by over twofold."


def _of_the_record(site: pd.Series, county: pd.Series) -> str:
    model = outages.RECORDED
    return (
        "**`risk` and `profile`** share the model [above](#outages), so their agreement is no test. Storms of level 3 "
        f"or worse come {site['t3plus']:.3f} times a year at the site and {county['t3plus']:.3f} over the county. Each "
        f"cuts off {model.share_out:.0%} of customers, so one customer has an outage every "
        f"{1 / (site['t3plus'] * model.share_out):.0f} years, of {model.mean_h:g} hours on average. Quote these for a "
        "county: they alone rest on recorded outages."
    )


def _of_the_line(line: pd.Series, county_h: float) -> str:
    others = listing([f"{_line(**changes)['hours']:.2f} with {words}" for words, changes in OTHER_LINES.items()])
    verdict = (
        "above the county's fits only a line that is weaker, or slower to mend, than most"
        if line["hours"] > county_h
        else "below the county's is to be expected, and one near it confirms neither"
    )
    return (
        f"**`appraise`** gives {line['hours'] / county_h:.2f} times the county's figure. It uses no outage record. "
        f"FEMA's pole table breaks a share of the line's {line['poles']:.0f} poles (grade {line['grade']}, tree level "
        f"{line['tree_level']:.0f}), and {line['linemen']:.3g} linemen mend them, with {line['restoration']} "
        f"restoration. So the hours follow the line that was typed in: they are {others}. Length changes the poles to "
        "mend. Trees and grade change the chance that each fails, and with it both the repair time and the share of "
        f"customers cut off. One line is only part of a customer's supply, so a figure {verdict}."
    )


def _of_the_network(bus: pd.Series, models: pd.DataFrame, hours: dict[str, float]) -> str:
    compared = models[models["in_spread"] | models["chosen"]].set_index("model")
    energy, chosen = compared["eens_mwh_per_year"], compared["chosen"]
    shares = energy[~chosen] / energy[chosen].item()
    spread = listing([f"{share:.2f} times as much by `{name}`" for name, share in shares.items()])
    own, years = hours["resilience"], bus["outage_return_years"]
    return (
        f"**`resilience`** gives {own / hours['profile']:.2f} times the county's figure, and "
        f"{own / hours['appraise']:.2f} times that of the line, with which it has no equipment in common. The "
        f"substation sheds load once in {years:.0f} years, and then loses {own * years:.0f} hours' worth of it. That "
        f"follows from a network that does not exist, and from the fragility model: the whole network loses {spread}, "
        "which takes its lines as FEMA's wood poles, failing by ice alone, and not as towers and spans loaded by ice "
        "and wind against their design. It says nothing of the county's real grid."
    )


def section(data: Path) -> str:
    """The page's section that sets the tools side by side. It needs built-in data alone."""
    bus, models = _substation()
    site = icegis.risk(bus.geometry).iloc[0]
    county, line = icegis.profile(area=COUNTY).iloc[0], _line()
    hours = {
        "risk": site["annual_outage_h"],
        "profile": county["annual_outage_h"],
        "appraise": line["hours"],
        "resilience": bus["ens_mwh_per_year"] / bus["load_mw"],
    }
    rows = [[f"`{tool}`", f"{each:.2f}", COUNTS[tool]] for tool, each in hours.items()]
    parts = [
        f"These are the hours without power that ice costs one customer in an average year in {COUNTY}. It holds one "
        f"substation of the built-in network `{NETWORK}`, on which {STORMS:,} storms were simulated. All four figures "
        "are modelled, in the observed climate.",
        _differences(hours),
        _of_the_record(site, county),
        _of_the_line(line, hours["profile"]),
        _of_the_network(bus, models, hours),
    ]
    lead, *reasons = (textwrap.fill(part, 120, break_on_hyphens=False) for part in parts)
    figures = table(["Tool", "Hours a year", "What it counts"], rows)
    return "\n\n".join(["## One county by four tools", lead, figures, *reasons])
