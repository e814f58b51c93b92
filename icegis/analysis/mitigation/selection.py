"""Scores projects as candidates for a loss avoidance study, and says which of them a storm put to the test."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from icegis import journal
from icegis.analysis.mitigation import storm_ice
from icegis.analysis.mitigation.options import Scoring, flag
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.storm_ice import SLIVER, StormIce
from icegis.analysis.mitigation.tables import Contenders
from icegis.io.formats import columns
from icegis.models.mitigation import ranking
from icegis.models.mitigation.damage import Floats
from icegis.schema import Column
from icegis.wording import ICE

TESTED = "tested by the storm"


def rank_projects(
    projects: Projects, storms: Iterable[StormIce] | None, scoring: Scoring, threshold_mm: float
) -> pd.DataFrame:
    """The fields of the ranked projects, in the order of the input."""
    column = columns.require(projects.frame, Contenders.bcr)
    ratio = columns.numbers(projects.frame, Contenders.bcr, default=None)
    judgements = (
        (Contenders.innovation_points, scoring.innovation_points, scoring.max_innovation_points),
        (Contenders.service_area_points, scoring.service_area_points, scoring.max_service_area_points),
        (Contenders.information_points, scoring.information_points, scoring.max_information_points),
    )
    judged = {each.name: _judged_points(projects, each, default, most) for each, default, most in judgements}
    points = ranking.bcr_points(ratio, scoring.max_bcr_points)
    score = points + sum(judged.values())
    projects.refuse(np.isnan(ratio) & np.isnan(ratio).all(), column, "no project has a ratio. Fill the column in.")
    if np.isnan(ratio).any():
        journal.warn(
            "no_ratio", f"{projects.listed(np.isnan(ratio))}: no benefit-cost ratio is given, so there is no score."
        )
    journal.assume(
        "bcr_points",
        f"The list's best benefit-cost ratio, {np.nanmax(ratio):.2f}, earns {scoring.max_bcr_points:g} points and the "
        "others earn their share. Scores from different lists cannot be compared.",
    )

    fields = projects.unrepeated({"name": projects.names}) | projects.inputs_used(judged)
    fields |= {"bcr_points": points, "score": score, "rank": pd.array(ranking.places(score), dtype="Int64")}
    best = int(np.nanargmax(score))
    journal.finding(f"{projects.names[best]} ranks first of {len(projects):,} with {score[best]:g} points.")
    if storms is None:
        journal.note("No storm is given. Add --hazard, or a column radial_ice_in, to see which projects it reached.")
        return pd.DataFrame(fields)
    fields |= _storm_fields(projects, storms, threshold_mm)
    tested = fields["status"] == TESTED
    fields["rank_reached"] = pd.array(ranking.places(np.where(tested, score, np.nan)), dtype="Int64")
    _report_storm(projects, fields["status"], score)
    return pd.DataFrame(fields)


def _judged_points(projects: Projects, column: Column, default: float | None, most: float) -> Floats:
    points = columns.numbers(projects.frame, column, default=None, maximum=most)
    blank, option = np.isnan(points), flag(column.name)
    if default is None:
        problem = f"the points are missing. Give 0 to {most:g}, or one value for all with {option}."
        projects.refuse(blank, column, problem)
        return points
    projects.refuse(blank & (default > most), column, f"{option} {default:g} is above the most, {most:g}. Lower it.")
    if blank.any():
        journal.assume(column.name, f"{projects.listed(blank)}: {column.name} is {default:g}.")
    return np.where(blank, default, points)


def _storm_fields(projects: Projects, storms: Iterable[StormIce], threshold_mm: float) -> dict[str, Any]:
    completed = projects.completed()
    statuses, shares, peaks, all_known = [], [], [], np.ones(len(projects), bool)
    for storm in storms:
        least = threshold_mm * (1 - 1e-6) if storm.has_ice else 0.0
        share = storm.share_where((storm.value >= least) & (storm.value > 0))
        statuses.append(storm.status(share > SLIVER, completed))
        shares.append(storm.if_known(np.where(share > SLIVER, share, 0.0)))
        all_known &= storm.known_share == 1
        if storm.has_ice:
            peaks.append(storm.peak())
    if peaks:
        journal.assume("reached", f"A storm reaches a project with {ICE.text(threshold_mm)} of radial ice or more.")

    status = storm_ice.overall_status(statuses)
    share = np.fmax.reduce(shares, axis=0)
    reached = pd.array(np.where(share > 0, 1, np.where(all_known, 0, np.nan)), dtype="boolean")
    fields = {"reached": reached, "reached_share": share, "storms_reached": (np.array(shares) > 0).sum(axis=0)}
    if peaks:
        fields["ice_max_mm"] = np.fmax.reduce(peaks, axis=0)
    return fields | {"status": np.where(status == storm_ice.CREDITED, TESTED, status)}


def _report_storm(projects: Projects, status: Any, score: Floats) -> None:
    if (unknown := status == storm_ice.UNKNOWN).any():
        journal.warn(
            "ice_unknown", f"{projects.listed(unknown)}: it is not known whether the storm reached the project."
        )
    tested = status == TESTED
    text = f"The storm put {tested.sum():,} of {len(projects):,} projects to the test."
    if (scored := tested & ~np.isnan(score)).any():
        best = int(np.argmax(np.where(scored, score, -1)))
        text += f" Of those, {projects.names[best]} scores highest, with {score[best]:g} points."
    journal.finding(text)
