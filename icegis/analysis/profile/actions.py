"""Mitigation actions to consider, each with the fact about the area that calls for it."""

from __future__ import annotations

from icegis.analysis.profile.outlook import rate_field
from icegis.analysis.profile.phrases import miles, once_in
from icegis.analysis.profile.study import RARE_YEARS, Profile
from icegis.io.formats.document import Document
from icegis.models import outages
from icegis.wording import chance, count

#: In FEMA's table few poles fail under less ice than this. Line work is suggested unless it is rare.
HARDENING_IN = 0.5
_UTILITIES = "Utilities"


def problem(profile: Profile) -> str:
    """The area's chief vulnerability, which the actions answer."""
    return (
        "Ice brings down overhead lines and leaves homes and critical facilities without power in freezing weather. "
        f"About {chance(float(outages.still_out(3)))} of those who lose power wait more than 3 days, so the greatest "
        "risk is to facilities with little backup and to residents who cannot leave or heat their homes."
    )


def actions(document: Document, profile: Profile) -> None:
    """The table of actions."""
    document.intro(
        f"The actions in {document.next_table} fit the findings above. They are options for the planning team, and "
        "a grant application for any of them needs its own benefit-cost analysis."
    )
    options = _options(profile)
    if profile.area.is_utility:  # its own work comes first
        options = sorted(
            [
                (action, why, "The utility" if lead.startswith(_UTILITIES) else f"{lead}, with the utility")
                for action, why, lead in options
            ],
            key=lambda option: option[2] != "The utility",
        )
    rows = [("Action", "Why it fits", "Usual lead"), *options]
    note = (
        f"Strengthening and burying lines are not listed, as the model expects {HARDENING_IN:.2f} in of radial ice "
        f"less than once in {RARE_YEARS} years. Add them if lines have failed here."
    ) * (not _suits_line_work(profile))
    document.table(rows, (2.9, 3.1, 1.3), header=True, caption="Mitigation actions to consider", note=note)
    document.to_add(
        f"The actions that {'the utility' if profile.area.is_utility else 'each jurisdiction'} adopts, with their "
        "priority, responsible office, funding and schedule."
    )


def _suits_line_work(profile: Profile) -> bool:
    """A utility has little else to do, so it gets these actions however rare heavy ice is."""
    heavy_ice = profile.outlook.area[rate_field(HARDENING_IN)]
    return bool(heavy_ice >= 1 / RARE_YEARS or (profile.area.is_utility and heavy_ice > 0))


def _options(profile: Profile) -> list[tuple[str, str, str]]:
    heavy_ice = profile.outlook.area[rate_field(HARDENING_IN)]
    long_outages = f"About {chance(float(outages.still_out(3)))} of outages in damaging storms last more than 3 days."
    options = [
        (
            "Give critical facilities backup power, with fuel for at least 3 days and a plan to refuel.",
            f"{long_outages}{_backup_gap(profile)}",
            "Facility owners",
        ),
        (
            "Equip warming shelters with generators, and list the residents who need power for medical equipment.",
            "Outages come in freezing weather, when roads may be closed.",
            "Emergency management",
        ),
        (
            "Trim trees along power lines, and keep tall species from being planted under them.",
            "In FEMA's method, poles among heavy trees fail up to four times as often as poles in the clear.",
            f"{_UTILITIES}; public works",
        ),
    ]
    if _suits_line_work(profile):
        mapped = f" It falls on {miles(profile.own_line_km)} of mapped overhead line." * bool(profile.own_line_km)
        options += [
            (
                "Rebuild the weakest lines with stronger poles, and add dead-end structures to stop one failure from "
                "pulling down the next.",
                f"Radial ice of {HARDENING_IN:.2f} in, enough to break poles and wires, is expected "
                f"{once_in(heavy_ice)}.{mapped}",
                _UTILITIES,
            ),
            (
                "Bury, or add a second feed to, the lines that serve critical facilities.",
                "Buried lines take no ice. Burial is costly, so it suits short lines that serve many people.",
                _UTILITIES,
            ),
        ]
    return [
        *options,
        (
            "Require underground service in new subdivisions.",
            "It keeps growth from adding overhead line, and costs less than burying lines later.",
            "Planning and zoning",
        ),
        (
            "Teach safe heating and generator use, and arrange debris removal and mutual aid before winter.",
            "These cost little. They count as preparedness, so they do not replace the other actions.",
            "Emergency management",
        ),
    ]


def _backup_gap(profile: Profile) -> str:
    if not profile.facilities:
        return ""
    backup = profile.facilities.facts["backup_days"]
    if short := int((backup < 3).sum()):
        return f" Backup falls short of that at {count(short, 'listed facility', 'listed facilities')}."
    unknown = int(backup.isna().sum())
    return f" Backup is unconfirmed at {count(unknown, 'listed facility', 'listed facilities')}." * bool(unknown)
