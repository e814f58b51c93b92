"""Gathers what is known of each project for its environmental checklist, and writes the documents."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.analysis.mitigation import checklist_form
from icegis.analysis.mitigation.checklist_form import Facts
from icegis.analysis.mitigation.lines import stated_km
from icegis.analysis.mitigation.measures import MEASURES
from icegis.analysis.mitigation.projects import Projects, county_codes, measure_names
from icegis.analysis.mitigation.siting import Constraint, Site, counties_with_codes
from icegis.analysis.mitigation.tables import ChecklistProjects
from icegis.errors import LimitError
from icegis.io import catalog
from icegis.io.files import atomic
from icegis.io.formats import columns, vectors
from icegis.io.formats.document import Document, write_document
from icegis.maps.locator import locator_png
from icegis.spatial import geodesy
from icegis.spatial.geodesy import LONLAT

MAX_CHECKLISTS = 2000
PREFIX = "checklist-"

_MAP_SIZE_IN = (6.9, 4.2)
_NAME_LENGTH = 60
_TEXT_COLUMNS = {
    "code": ChecklistProjects.project_code,
    "applicant": ChecklistProjects.applicant,
    "description": ChecklistProjects.description,
    "disaster": ChecklistProjects.disaster,
    "assessment": ChecklistProjects.assessment,
    "location": ChecklistProjects.location,
}


def gather(
    projects: Projects, layers: Mapping[str, Any], defaults: Mapping[str, str | None], reach_m: float, input_crs: Any
) -> tuple[list[Facts], list[Constraint]]:
    """The facts of every project. `layers` are the constraints by title; `defaults` stand in for blank columns."""
    if len(projects) > MAX_CHECKLISTS:
        raise LimitError(
            f"{projects.label} has {len(projects):,} projects and the limit is {MAX_CHECKLISTS:,} checklists. "
            "Select the projects that need one."
        )
    frame = projects.frame
    texts = {
        name: columns.texts(frame, column, default=defaults.get(name) or "") for name, column in _TEXT_COLUMNS.items()
    }
    work, alternatives, implied = _alternatives(projects, defaults.get("alternative"))
    lengths_km, codes = stated_km(frame), county_codes(frame, ~projects.drawn)
    shapes = vectors.working_geometry(frame, LONLAT) if projects.drawn.any() else np.full(len(frame), None)
    sites = [None if shape is None else Site(shape, reach_m) for shape in shapes]
    if not projects.drawn.all():
        journal.warn(
            "not_drawn",
            f"{projects.listed(~projects.drawn)}: nothing is drawn, so there is no map and no overlap check.",
        )
    constraints = [
        Constraint.read(title, source, [*filter(None, sites)], input_crs) for title, source in layers.items()
    ]

    counties, approximate = catalog.counties(), projects.approximate
    gathered = []
    with journal.progress("Measuring overlaps", len(projects)) as advance:
        for row, site in enumerate(sites):
            gathered.append(
                Facts(
                    name=projects.names[row],
                    texts={name: values[row] for name, values in texts.items()},
                    measure=work[row],
                    alternative=alternatives[row],
                    alternative_is_implied=implied[row],
                    site=site,
                    approximate=approximate[row],
                    stated_km=lengths_km[row],
                    counties=site.counties(counties)
                    if site
                    else [(name, 0.0) for name in counties_with_codes(codes[row])],
                    overlaps=[constraint.overlap(site) if site else None for constraint in constraints],
                )
            )
            advance()
    _report(projects, gathered, constraints, reach_m)
    return gathered, constraints


def _alternatives(projects: Projects, default: str | None) -> tuple[Any, Any, Any]:
    """Each project's measure in words, its alternative, and whether that only follows from the measure."""
    stated = columns.choices(projects.frame, ChecklistProjects.alternative, default=default)
    built = projects.measures(ChecklistProjects.best_measure)
    work = measure_names(built)
    implied = np.full(len(projects), None, dtype=object)
    for name, measure in MEASURES.items():
        if measure.alternative:
            is_first = pd.isna(implied) | (implied == measure.alternative)
            implied[built[name]] = np.where(is_first, measure.alternative, "combination")[built[name]]
    if (is_implied := pd.isna(stated) & pd.notna(implied)).any():
        journal.assume(
            "alternative",
            f"{projects.listed(is_implied)}: the alternative is ticked from the measure.",
            advice="Give --alternative, or a column alternative, to choose it yourself.",
        )
    return work, np.where(is_implied, implied, stated), is_implied


def _report(projects: Projects, gathered: list[Facts], constraints: list[Constraint], reach_m: float) -> None:
    if not constraints:
        journal.note("No constraint layers are given. Add --wetlands, --floodplains, --historic-sites or others.")
        return
    journal.assume("reach", f"Features within {checklist_form.distance(reach_m)} of a project are listed as near it.")
    for place, constraint in enumerate(constraints):
        overlaps = [facts.overlaps[place] for facts in gathered]
        meeting = sum(bool(overlap and overlap.touched + overlap.near) for overlap in overlaps)
        checked = sum(overlap is not None for overlap in overlaps)
        if checked:
            journal.finding(f"{meeting:,} of {checked:,} projects touch or come near a feature of {constraint.file}.")
        missed = np.array([bool(each and not each.covered and not each.touched + each.near) for each in overlaps])
        if missed.any():
            journal.warn(
                "beyond_constraint_layer",
                f"{projects.listed(missed)}: nothing is found in {constraint.file}, but it may not reach there.",
            )


def write(
    gathered: list[Facts], constraints: list[Constraint], output: Path, record: Mapping[str, Any], *, overwrite: bool
) -> list[Path]:
    """Write one document for each project into a folder, or all of them into one `.docx`. Returns each one's file."""
    together = output.suffix.lower() == ".docx"
    paths = [output] * len(gathered) if together else [output / name for name in _file_names(gathered)]
    with (
        atomic.staged(paths[0], overwrite=overwrite) as first,
        journal.progress("Writing checklists", len(gathered)) as advance,
    ):
        for path in dict.fromkeys(paths):
            chosen = [facts for facts, own in zip(gathered, paths, strict=True) if own is path]
            form = Document(checklist_form.TITLE + (f": {chosen[0].name}" if len(chosen) == 1 else "s"))
            for facts in chosen:
                checklist_form.fill(form, facts, constraints, _map(facts, constraints), record)
                advance()
            write_document(form, first.with_name(path.name), record)
    for path in dict.fromkeys(paths):
        journal.output(path, "file")
    return paths


def _file_names(gathered: list[Facts]) -> list[str]:
    stems: list[str] = []
    for facts in gathered:
        plain = unicodedata.normalize("NFKD", facts.name).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9]+", "-", plain)[:_NAME_LENGTH].strip("-") or "project"
        stems.append(columns.free_name(stem, stems))
    return [f"{PREFIX}{stem}.docx" for stem in stems]


def _map(facts: Facts, constraints: list[Constraint]) -> bytes | None:
    if facts.site is None:
        return None
    around = {constraint.title: constraint.in_view(facts.site)[0] for constraint in constraints}
    return locator_png(
        gpd.GeoDataFrame(geometry=[facts.site.shape], crs=LONLAT),
        label="Project (approximate)" if facts.approximate else "Project",
        constraints={title: gpd.GeoDataFrame(geometry=near, crs=LONLAT) for title, near in around.items() if len(near)},
        size_in=_MAP_SIZE_IN,
    )


def as_table(gathered: list[Facts], constraints: list[Constraint], paths: list[Path]) -> pd.DataFrame:
    """What the documents say, a row for each project."""
    shapes = np.array([facts.site.shape if facts.site else None for facts in gathered], dtype=object)
    table = pd.DataFrame(
        {
            "name": [facts.name for facts in gathered],
            "file": [str(path) for path in paths],
            "length_km": np.where(shapely.get_dimensions(shapes) == 1, geodesy.length_km(shapes), np.nan),
            "counties": ["; ".join(name for name, _ in facts.counties) for facts in gathered],
            "alternative": [facts.alternative for facts in gathered],
        }
    )
    for place, constraint in enumerate(constraints):
        stem = re.sub(r"\W+", "_", constraint.title.lower())
        for part in ("touched", "near", "inside_km", "inside_km2", "nearest_m"):
            table[f"{stem}_{part}"] = [getattr(facts.overlaps[place], part, np.nan) for facts in gathered]
    return table
