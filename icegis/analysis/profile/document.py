"""Puts a profile together as a section of a hazard mitigation plan."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from icegis.analysis.profile import actions, hazard_text, impact_text, occurrences_text, phrases, risk_index_text
from icegis.analysis.profile.study import RARE_YEARS, Profile
from icegis.caveats import Caveat
from icegis.io import catalog, consumer_prices
from icegis.io.files import records
from icegis.io.formats.document import PROMPT_LABEL, Document
from icegis.maps.captions import banner
from icegis.maps.report.document import TERMS
from icegis.models.mitigation import dollars
from icegis.version import __version__
from icegis.wording import capital, count

TITLE = "Ice storm hazard profile"

#: The rule on the risk assessment in each kind of plan.
RULES = {"Local plan": "201.6(c)(2)", "Tribal plan": "201.7(c)(2)", "State plan": "201.4(c)(2)"}
#: What those ask for in our words, the sections that answer it, and its paragraph in each rule that has it.
REQUIREMENTS = (
    ("Type, location and extent of the hazard", "1, 2, 3", "(i)", "(i)", "(i)"),
    ("Previous occurrences and probability of future events", "4, 5", "(i)", "(i)", "(i)"),
    ("Summary of vulnerability and of impact", "Summary, 6", "(ii)", "(ii)", "(ii)"),
    ("Existing and future buildings, infrastructure and critical facilities", "6", "(ii)(A)", "(ii)(A)", ""),
    ("Potential dollar losses to structures, and the method of the estimate", "7", "(ii)(B)", "(ii)(B)", "(iii)"),
    ("Land uses and development trends", "6", "(ii)(C)", "(ii)(C)", ""),
    ("Cultural and sacred sites", "6", "", "(ii)(D)", ""),
    ("Each jurisdiction's risk, where it differs from the whole area's", "8", "(iii)", "", ""),
    ("The jurisdictions most threatened and most vulnerable", "8", "", "", "(ii)"),
    ("State-owned or operated facilities, and the dollar losses to them", "6", "", "", "(ii), (iii)"),
)
#: The cautions that bear on the summary's own figures.
_UP_FRONT = (
    "climate_likely_error",
    "heavier_record",
    "climate_gap",
    "town_population",
    "risk_index_gap",
    "area_read_as_states",
    "area_read_as_county",
    "overlapping_polygons",
    "winter_storms_counted",
    "unmatched_zones",
    "declarations_selected",
    "declarations_elsewhere",
    "events_elsewhere",
    "grazed_states",
    "storm_rate",
    "station_reach",
)
#: Of what a climate made from the user's weather records brings with it, these are its method.
_OF_OWN_CLIMATE = ("accretion", "freezing_hours_only")
#: A short statement gives no losses, and so none of these.
_ON_LOSSES = (
    "person_day",
    "recorded_outages",
    "county_population",
    "given_population",
    "no_population",
    "town_population",
)
_INPUTS = {
    "history": "Storm history",
    "zones": "Forecast zones",
    "facilities": "Facilities",
    "lines": "Power lines",
    "area": "Boundary",
    "risk_index": "Risk index",
    "climate": "Ice climate",
}


def build_profile(profile: Profile, record: Mapping[str, Any]) -> Document:
    """The document. `record` is the run's, with its caveats and inputs."""
    caveats = [it for it in records.caveats(dict(record)) if not (profile.is_rare and it.code in _ON_LOSSES)]
    basis = banner(caveats)
    document = Document(f"{TITLE}: {profile.area.title}", notice=f"Based on {basis}." * bool(basis))
    document.note(
        f"A draft section for a hazard mitigation plan. Complete or delete each shaded “{PROMPT_LABEL}” note before "
        "the plan is submitted."
    )
    if profile.is_rare:
        _short(document, profile, caveats)
    else:
        _full(document, profile, caveats)
    _sources(document, profile, record, caveats)
    return document


def _is_up_front(caveat: Caveat, profile: Profile) -> bool:
    if caveat.code == "mixed_storms_left_out":  # which qualifies a finding of no storm
        return not any(storm.events for storm in profile.storms)
    return (
        caveat.severity == "major"
        or caveat.code in _OF_OWN_CLIMATE
        or (caveat.code in _UP_FRONT and not caveat.inherited)
    )


def _cautions(document: Document, profile: Profile, caveats: list[Caveat]) -> None:
    document.bullets((it.text for it in caveats if _is_up_front(it, profile)), box="Before you use these figures")


def _full(document: Document, profile: Profile, caveats: list[Caveat]) -> None:
    document.heading("Summary")
    document.bullets([*phrases.findings(profile), ("Main problem.", actions.problem(profile))])
    _cautions(document, profile, caveats)
    document.heading("1. Hazard description")
    hazard_text.description(document)
    sections = {
        "Location": hazard_text.location,
        "Extent": hazard_text.extent,
        "Previous occurrences": occurrences_text.occurrences,
        "Probability of future events": hazard_text.probability,
        "Vulnerability and impact": impact_text.vulnerability,
        "Estimated losses": impact_text.losses,
        "Differences among jurisdictions": impact_text.jurisdictions,
        "Mitigation actions": actions.actions,
    }
    for number, (heading, write) in enumerate(sections.items(), start=2):
        document.heading(f"{number}. {heading}")
        write(document, profile)
    _requirements(document, profile)


def _requirements(document: Document, profile: Profile) -> None:
    """Which section answers each paragraph of the federal rule."""
    area = profile.area
    plans = [2] if area.is_statewide else [0, 1] if area.may_be_tribal else [0]
    rules = [f"{plan}: 44 CFR {rule}" for plan, rule in RULES.items()]
    rows = [["Requirement", *(rules[plan] for plan in plans), "Sections"]]
    rows += [
        [words, *(paragraphs[plan] or "–" for plan in plans), sections]
        for words, sections, *paragraphs in REQUIREMENTS
        if any(paragraphs[plan] for plan in plans)
    ]
    note = "A requirement is met only once the shaded notes in its sections are completed."
    if not risk_index_text.gives_structure_loss(profile):
        note += (
            f" Section 7 values lost service, which alone does not meet {'(iii)' if area.is_statewide else '(ii)(B)'}."
        )
    document.heading("Where the federal requirements are addressed")
    note += " Keep the column for your kind of plan." * (len(plans) > 1)
    document.table(rows, (4.2, *[1.5] * len(plans), 1.1), header=True, note=note)


def _short(document: Document, profile: Profile, caveats: list[Caveat]) -> None:
    """For a place where ice storms hardly occur: the grounds for leaving the hazard out."""
    name = profile.area.name
    document.heading("Summary")
    document.paragraph(
        f"Ice storms, in which freezing rain coats trees and power lines, are a very small hazard in {name}. "
        + " ".join(text for _, text in phrases.findings(profile))
    )
    document.paragraph(
        f"Damaging storms are rarer than once in {RARE_YEARS} years throughout {name}, so this profile proposes no "
        "action for ice alone. The planning team may cite it as the reason for leaving ice storms out of the plan, "
        "or for treating them with other winter weather. A light glaze on roads and bridges is likelier than a "
        "damaging storm, and freezes and snow are separate hazards that are not assessed here."
    )
    _cautions(document, profile, caveats)
    unchecked = " No file that was supplied has a history of the area, so check NOAA's Storm Events Database."
    document.to_add(
        "Whether the state's plan lists ice storms as a hazard for this area, and whether anyone on the planning "
        f"team knows of a damaging one.{unchecked * (profile.history is None)}"
    )
    hazard_text.likelihood_figure(document, profile)
    hazard_text.probability_table(document, profile)
    document.note(TERMS)


def _sources(document: Document, profile: Profile, record: Mapping[str, Any], caveats: list[Caveat]) -> None:
    document.heading("Sources and limits")
    rest = [it for it in caveats if not _is_up_front(it, profile)]
    theirs = [it for it in rest if it.inherited and (it.kind == "warning" or it.severity == "detail")]
    carried = f"The files supplied carry {count(len(theirs), 'note')} of their own, listed in the data file's record."
    document.bullets([*(it.text for it in rest if it not in theirs), *[carried] * bool(theirs)])
    sources = [("Ice climate", _climate_source(profile))]
    sources.append(
        (
            "Severity scale",
            "The SPIA Index, work and trademark of Sidney Sperry and Steven Piltz, who are not connected with icegis",
        )
    )
    if history := profile.history:
        sources += [("Declarations", "FEMA, OpenFEMA Disaster Declarations Summaries")] * bool(
            history.declaration_years
        )
        sources += [
            ("Storm events", "NOAA National Centers for Environmental Information, Storm Events Database")
        ] * bool(history.event_years)
    if not profile.is_rare:
        sources += [
            (
                "Outages",
                "Fitted to Oak Ridge National Laboratory's EAGLE-I records, as compiled by She, Adetola and Yun (2024)",
            ),
            ("Dollar values", f"{_value_source(record)}; {consumer_prices.SOURCE}"),
            ("Pole failures", "FEMA (2008), Electrical Transmission and Distribution Mitigation: Loss Avoidance Study"),
        ]
        sources += [("Population", capital(source)) for source in filter(None, [profile.area.population_source])]
    if index := profile.risk_index:
        sources.append(("Risk index", f"FEMA, National Risk Index, {index.edition or 'edition not stated'}"))
    document.table(sources, (1.3, 5.6))
    files: dict[str, list[str]] = {}
    for each in record["inputs"]:
        files.setdefault(_INPUTS.get(each["parameter"], "Other"), []).append(each["name"])
    supplied = "".join(f" {kind}: {', '.join(names)}." for kind, names in files.items())
    document.note(f"Prepared with icegis {__version__}.{supplied}")


def _value_source(record: Mapping[str, Any]) -> str:
    return dollars.SERVICE_SOURCE if record["parameters"]["person_day_usd"] is None else "The planner's own value"


def _climate_source(profile: Profile) -> str:
    bases = {word for words in profile.parts["basis"].dropna() for word in words.split("; ")}
    if bases <= {"measured", "carried over"}:
        return catalog.entry("ice-climate").source
    if bases & {"published", "borrowed"}:
        return "The RAMCAP method for ice storms, with ice statistics from Changnon (2003)"
    return "The planner's own file, named below"
