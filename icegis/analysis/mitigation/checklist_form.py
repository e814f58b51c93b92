"""The wording and order of the environmental checklist. It has the sections of FEMA's form for utility projects."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from icegis.analysis.mitigation.siting import Constraint, Overlap, Site
from icegis.analysis.mitigation.tables import ALTERNATIVES
from icegis.io.formats.document import Document
from icegis.phrases import some_of
from icegis.spatial import geodesy
from icegis.spatial.geodesy import wrapped
from icegis.units import M_PER_FOOT
from icegis.wording import LENGTH, number

TITLE = "Environmental checklist"
RESOURCES = (
    "Geology, soils and land use",
    "Transportation",
    "Public and worker safety",
    "Local economy and environmental justice",
    "Air quality",
    "Noise",
    "Public services and utilities",
    "Water",
    "Plants and wildlife",
    "Historic and cultural places",
)
CONCLUSIONS = (
    "The programmatic assessment covers this project and all its effects.",
    "It covers the project, apart from minor effects that this checklist records.",
    "A supplemental assessment is needed. The project has effects that are new, or larger, wider or longer-lasting "
    "than those assessed, or it needs further mitigation to keep them from being significant.",
)

_ACRES_PER_KM2 = 247.10538
_KINDS_SHOWN = 12
_BOX_IN = 0.7


@dataclass(frozen=True)
class Facts:
    """What can be filled in for one project without judgement.

    Attributes:
        texts: The user's words for `code`, `applicant`, `description`, `disaster`, `assessment` and `location`.
        measure: Such as `upgrade+tree-trimming`, or empty.
        alternative: A key of `ALTERNATIVES`, if there is one.
        alternative_is_implied: Whether it follows from the measure and was not chosen outright.
        approximate: Whether the geometry is only a sketch.
        stated_km: The length in the user's own column, or NaN.
        counties: Each county with the kilometres of route in it.
        overlaps: One for each constraint layer; None if the project is not drawn.
    """

    name: str
    texts: dict[str, str]
    measure: str
    alternative: str | None
    alternative_is_implied: bool
    site: Site | None
    approximate: bool
    stated_km: float
    counties: list[tuple[str, float]]
    overlaps: list[Overlap | None]


def fill(
    form: Document, facts: Facts, constraints: list[Constraint], png: bytes | None, record: Mapping[str, Any]
) -> None:
    """Add one project's checklist to a document."""
    form.part(f"{TITLE}: {facts.name}")
    form.note(
        "For restoring, replacing or moving a utility under a programmatic environmental assessment. The place, the "
        "map and the overlaps are filled in from GIS layers. Every judgement and signature is left to the reviewer."
    )
    _project(form, facts, png)
    _alternative(form, facts)
    _evaluation(form, facts, constraints)
    _box(form, "3. Public and agency contact", "List meetings, notices, websites and agency contacts, with dates.")
    form.heading("4. Permits")
    form.table([("Permit needed", "Issued by", "Status"), *[("", "", "")] * 3], (3, 2, 2), header=True)
    attached = "Location map (on the first page)" if png else ""
    _box(form, "5. Attachments", "List the maps, studies, data and permits that go with this checklist.", attached)
    _conclusion(form)
    _provenance(form, record)


def _project(form: Document, facts: Facts, png: bytes | None) -> None:
    texts = facts.texts
    counties = [
        f"{name} ({LENGTH.text(km)})" if km and len(facts.counties) > 1 else name for name, km in facts.counties
    ]
    rows = [
        ("Project", facts.name),
        ("Project code", texts["code"]),
        ("Applicant", texts["applicant"]),
        ("Date", ""),
        ("Disaster and its date", texts["disaster"]),
        ("Programmatic assessment, and date of its finding of no significant impact", texts["assessment"]),
        ("Location", "\n".join(filter(None, [texts["location"], _position(facts)]))),
        ("Counties", "; ".join(counties)),
        ("Length or area", _size(facts)),
        ("Measure", facts.measure.replace("+", ", ").capitalize()),
        ("Description", texts["description"]),
        ("Hydraulic study and its date (attach it)", ""),
    ]
    form.table(rows, (2.6, 4.3))
    if png:
        form.picture(png, f"Map of {facts.name} among counties and towns")
        form.note("County lines are simplified 2016 Census boundaries. Check any county that the project barely meets.")


def _position(facts: Facts) -> str:
    if facts.site is None:
        return ""
    shape = facts.site.shape
    is_route = shapely.get_dimensions(shape) == 1
    path = shapely.line_merge(shape) if is_route else shape
    if path.geom_type == "LineString" and not path.is_closed and not path.is_empty:
        words = f"From {_degrees(*path.coords[0])} to {_degrees(*path.coords[-1])}"
    else:
        words = f"{'At' if shape.geom_type == 'Point' else 'Around'} {_degrees(*shape.point_on_surface().coords[0])}"
    return f"{words} (WGS 84{'; approximate' if facts.approximate else ''})"


def _degrees(lon: float, lat: float) -> str:
    lon = float(wrapped(lon))
    return f"{abs(lat):.4f}° {'NS'[lat < 0]}, {abs(lon):.4f}° {'EW'[lon < 0]}"


def _size(facts: Facts) -> str:
    sizes = [] if math.isnan(facts.stated_km) else [f"{LENGTH.text(facts.stated_km)} as stated"]
    if facts.site is not None:
        shapes = np.array([facts.site.shape])
        if km2 := geodesy.area_km2(shapes)[0]:
            sizes.append(f"{_acres(km2)} as drawn")
        elif km := geodesy.length_km(shapes)[0]:
            sizes.append(f"{LENGTH.text(km)} ({number(km)} km) as drawn")
    return "; ".join(sizes)


def _acres(km2: float) -> str:
    return f"{number(km2 * _ACRES_PER_KM2)} acres"


def distance(metres: float) -> str:
    """Feet up to about half a mile, then miles."""
    return f"{metres / M_PER_FOOT:,.0f} ft" if metres < 800 else LENGTH.text(metres / 1000)


def _alternative(form: Document, facts: Facts) -> None:
    form.heading("1. Alternative")
    for name, words in ALTERNATIVES.items():
        form.tick_box(words, ticked=name == facts.alternative)
    implied = " The tick follows from the measure; confirm it." if facts.alternative_is_implied else ""
    form.note(f"Tick each alternative of the programmatic assessment that applies.{implied}")


def _evaluation(form: Document, facts: Facts, constraints: list[Constraint]) -> None:
    form.heading("2. Evaluation")
    form.heading("Mapped constraints", 2)
    if constraints and facts.site is not None:
        rows = [
            (f"{constraint.title}\n({constraint.file})", _overlap_words(overlap, facts.site.reach_m))
            for constraint, overlap in zip(constraints, facts.overlaps, strict=True)
            if overlap
        ]
        form.table([("Layer", "What the project meets"), *rows], (2.2, 4.7), header=True)
        sketch = (
            " The project is drawn approximately, so these figures are approximate too." if facts.approximate else ""
        )
        form.note(f"Only these layers were checked. A map is no substitute for a field survey.{sketch}")
    else:
        reason = "the project is not drawn" if constraints else "no layers of wetlands or other constraints were given"
        form.intro(f"Nothing was checked, because {reason}.")

    form.heading("Effects on each resource", 2)
    header = ("Resource", "Effects as assessed? (yes/no)", "Further effects? (yes/no)", "Date of review")
    rows_ = [(*header, "Site study attached? (yes/no)"), *[(name, "", "", "", "") for name in RESOURCES]]
    form.table(rows_, (2.7, 1.1, 1, 1, 1.1), header=True)
    _box(form, "Changes in the rules", "Note laws, regulations or guidance changed since the finding.", level=2)
    _box(form, "Further effects", "For each resource that has them, say what is affected and how.", level=2)
    _box(form, "Mitigation", "For each affected resource, say what will be done to limit the harm.", level=2)


def _overlap_words(overlap: Overlap, reach_m: float) -> str:
    sentences = []
    if overlap.touched:
        inside = _acres(overlap.inside_km2) if overlap.inside_km2 else distance(overlap.inside_km * 1000)
        has_size = overlap.inside_km2 or overlap.inside_km
        sentences.append(f"Touches {_features(overlap.touched)}" + (f", with {inside} inside." if has_size else "."))
    if overlap.near:
        sentences.append(f"{_features(overlap.near, 'other ' * bool(overlap.touched))} within {distance(reach_m)}.")
    if not sentences:
        nearest = "" if math.isnan(overlap.nearest_m) else f" The nearest is {distance(overlap.nearest_m)} away."
        sentences.append(f"Nothing within {distance(reach_m)}.{nearest}")
    if overlap.kinds:
        kinds = [f"{kind} ({distance(km * 1000)})" if km else kind for kind, km in overlap.kinds.items()]
        sentences.append(f"These are: {some_of(kinds, _KINDS_SHOWN, '; ')}.")
    if not overlap.covered:
        sentences.append("The project goes beyond the layer's features, so check that the layer covers all of it.")
    return " ".join(sentences)


def _features(count: int, other: str = "") -> str:
    return f"{count:,} {other}feature{'s' * (count != 1)}"


def _box(form: Document, heading: str, prompt: str, text: str = "", level: int = 1) -> None:
    form.heading(heading, level)
    form.intro(prompt)
    form.table([(text,)], (1,), height_in=_BOX_IN)


def _conclusion(form: Document) -> None:
    form.heading("6. Conclusion and recommendation")
    for words in CONCLUSIONS:
        form.tick_box(words)
    rows = [("For", "Name and signature", "Date"), ("The applicant or utility", "", ""), ("The funding agency", "", "")]
    form.table(rows, (2, 3.6, 1.3), header=True, height_in=0.5)


def _provenance(form: Document, record: Mapping[str, Any]) -> None:
    inputs = "; ".join(
        item["name"] + (f" (SHA-256 {item['sha256']})" if item["sha256"] else "") for item in record["inputs"]
    )
    form.note(
        f"Prepared with icegis {record['icegis_version']} from {inputs}. The sections follow FEMA's checklist for "
        "utility projects in Wyoming. This is not a FEMA form: ask the funding agency which assessment and form apply."
    )
