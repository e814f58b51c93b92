"""Puts results together as a report for a board: findings, a section for each result, and an appendix for analysts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from icegis import journal
from icegis.caveats import SEVERITIES, Caveat
from icegis.io.files.results import Output
from icegis.io.formats.document import Document
from icegis.maps.captions import banner
from icegis.maps.report import charts, pictures, rankings
from icegis.maps.report.sections import Backdrop, Section, sections_of
from icegis.phrases import listing
from icegis.version import __version__

#: The summary on the first page gives so many of each result's findings; its section gives them all.
FINDINGS_IN_SUMMARY = 2

TERMS = (
    "Radial ice is the thickness of ice around a wire. The SPIA Index rates the damage to power lines from ice and "
    "wind, from 0 to 5. It is the work and trademark of Sidney Sperry and Steven Piltz, who have no connection with "
    "icegis."
)

_WEIGHTS = {"major": "Major", "caution": "Caution", "detail": "Detail"}
_NO_RECORD = "Shown for reference. It was not made by icegis, so its source and assumptions are not known here."


def build_report(
    results: Sequence[Output], *, title: str | None, subtitle: str | None, rows: int | None, backdrop: Backdrop
) -> Document:
    """The report without its appendix of files. `rows` is the length of each ranked table."""
    sections = sections_of(results, backdrop)
    places = {section.place for section in sections if section.place}
    document = Document(
        "Ice-storm risk report" if title is None else title,
        (places.pop() if len(places) == 1 else "") if subtitle is None else subtitle,
        _notice(sections),
    )
    _summary(document, sections)
    with journal.progress("Writing the report", len(sections)) as advance:
        for number, section in enumerate(sections, start=1):
            _section(document, section, number, rows, has_summary=len(sections) > 1)
            advance()
    _caveats(document, sections)
    _runs(document, sections)
    return document


def list_files(document: Document, record: Mapping[str, Any]) -> None:
    """End the appendix with the files that the report itself read."""
    document.heading("Files read for this report", 2)
    _files(document, record["inputs"])
    document.note(
        f"Made with icegis {__version__}. A file's SHA-256 checksum changes if the file does, so it shows which "
        "version was used."
    )


def _notice(sections: Sequence[Section]) -> str:
    whole = banner([caveat for section in sections for caveat in section.caveats])
    in_part = any(banner(section.caveats) != whole for section in sections)
    return f"Based {'in part ' * in_part}on {whole}." if whole else ""


def _summary(document: Document, sections: Sequence[Section]) -> None:
    document.heading("Main findings")
    if len(sections) == 1:
        if sections[0].place:
            document.intro(f"{sections[0].heading}: {sections[0].place}.")
        document.bullets(sections[0].findings or [_NO_RECORD] * (not sections[0].result.record))
    else:
        told = sorted((pair for pair in enumerate(sections, start=1) if pair[1].findings), key=lambda it: it[1].turn)
        document.bullets(
            (_lead(section), f"{' '.join(section.findings[:FINDINGS_IN_SUMMARY])} (Section {number})")
            for number, section in told
        )
    weighty: dict[str, list[int]] = {}
    for number, section in enumerate(sections, start=1):
        for text in dict.fromkeys(section.for_readers(it.text) for it in section.caveats if it.severity == "major"):
            weighty.setdefault(text, []).append(number)
    document.bullets(
        (
            text if len(numbers) == len(sections) else f"{text} ({_sections(numbers)})"
            for text, numbers in weighty.items()
        ),
        box="Before you use these figures",
    )
    document.note(f"{TERMS} The appendices list every assumption and input.")


def _lead(section: Section) -> str:
    said = not section.place or section.heading.endswith(section.place)
    return f"{section.heading}." if said else f"{section.heading}: {section.place}."


def _sections(numbers: Sequence[int]) -> str:
    return f"Section{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _section(document: Document, section: Section, number: int, rows: int | None, *, has_summary: bool) -> None:
    document.heading(f"{number}. {section.heading}" if has_summary else section.heading)
    if has_summary:
        if basis := banner(section.caveats):
            document.alert(f"Based on {basis}.")
        document.bullets(section.findings or [_NO_RECORD] * (not section.result.record))
    if section.layers:
        shown = [layer.legend.title if layer.legend else layer.subject for layer in section.layers[::-1]]
        description = f"Map. {section.heading}. It shows: {listing(shown)}."
        named = section.subject.tell().callouts if section.subject else ()
        document.picture(
            pictures.map_png(section.layers, callouts=named), description, caption=_lead(section).rstrip(".")
        )
    for table in rankings.tables_of(section.result, rows):
        document.table(
            [table.headings, *table.rows], header=True, right=table.numbers, caption=table.heading, note=table.note
        )
    for description, figure in charts.charts_of(section.result).items():
        document.picture(pictures.chart_png(figure), description, width=0.88)
    document.bullets(section.cautions, box="Keep in mind")


def _caveats(document: Document, sections: Sequence[Section]) -> None:
    document.heading("Appendix A. Assumptions and warnings", new_page=True)
    users: dict[str, tuple[Caveat, list[int]]] = {}
    for number, section in enumerate(sections, start=1):
        for caveat in section.caveats:
            users.setdefault(str(caveat), (caveat, []))[1].append(number)
    if not users:
        document.paragraph("These results record no assumptions or warnings.")
        return
    rows = [("Weight", "What the results rest on, with any advice for the analyst", "Sections")]
    for text, (caveat, numbers) in sorted(users.items(), key=lambda item: SEVERITIES.index(item[1][0].severity)):
        rows.append((_WEIGHTS[caveat.severity], text.replace("`", ""), ", ".join(map(str, numbers))))
    width = 3 if len(sections) > 1 else 2
    note = (
        "Major: could change a decision. Caution: may make part of a result misleading. Detail: completes the record."
    )
    document.table([row[:width] for row in rows], (1, 7, 1.2)[:width], header=True, note=note)


def _runs(document: Document, sections: Sequence[Section]) -> None:
    document.heading("Appendix B. Inputs and settings")
    for number, section in enumerate(sections, start=1):
        document.heading(f"{number}. {section.heading}", 2)
        made, label = section.result.record, section.result.label
        if not made:
            document.note(f"{label} carries no icegis record.")
            continue
        settings = [f"{name} = {_setting(it)}" for name, it in made["parameters"].items() if it not in (None, [])]
        tool = made["tool"].replace("_", "-")
        document.note(
            f"{label}, made by icegis {tool} in version {made['icegis_version']}, with {'; '.join(settings)}."
        )
        _files(document, made["inputs"])


def _files(document: Document, inputs: Sequence[Mapping[str, Any]]) -> None:
    if inputs:
        document.note("\n".join(each["name"] + f": {each['sha256']}" * bool(each["sha256"]) for each in inputs))


def _setting(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_setting, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
