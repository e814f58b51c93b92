"""What a layer says of itself in QGIS: its name, its caveats and its sources. It travels in the layer's style."""

from __future__ import annotations

import html
import json
import re
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

PROPERTY = "icegis/about"
"""The layer's custom property that holds it as JSON, where the plugin reads it."""

_LEGEND_WIDTH, _LEGEND_LINES = 27, 4
_SHORTEST_CLAUSE = 30
_SENTENCE_END = re.compile(r"(?<=[a-z0-9)%][.;:])\s+")
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(frozen=True)
class About:
    """A layer's description.

    Attributes:
        name: What it shows.
        headline: The title of a map of it.
        banners: The words that follow "Based on", where data is not real or not local.
        caveats: The caveats that a reader must see, those that matter most first.
        details: The other assumptions.
        sources: The files that it was made from.
    """

    name: str
    headline: str = ""
    banners: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, name: str, headline: str, record: dict[str, Any] | None, note: str = "") -> About:
        """The description of a layer with this record. `note` is its legend's, which defines what is drawn."""
        from icegis import wording
        from icegis.io.files import records

        record = record or {}
        said = records.caveats(record) if record else []
        names = (entry["name"] for entry in record.get("inputs", ()) if entry.get("sha256"))
        return cls(
            name,
            headline or name,
            list(dict.fromkeys(caveat.banner for caveat in said if caveat.banner)),
            [_printable(caveat.text) for caveat in said if caveat.severity != "detail"],
            [f"{name}: {wording.in_a_sentence(note)}."] * bool(note)
            + [_printable(caveat.text) for caveat in said if caveat.severity == "detail"],
            list(dict.fromkeys(map(_printable, names))),
        )

    def legend_line(self) -> str:
        """The main caveat, short enough to stand under the layer's name. Empty if there is none."""
        if not (self.banners or self.caveats):
            return ""
        text = f"Based on {', '.join(self.banners)}" if self.banners else _first_clause(self.caveats[0])
        return "\n".join(
            textwrap.wrap(f"⚠ {text.rstrip(';:')}", _LEGEND_WIDTH, max_lines=_LEGEND_LINES, placeholder=" …")
        )

    def properties(self) -> dict[str, str]:
        """The layer's custom properties. QGIS marks a layer that has notes, and shows them under the pointer."""
        lists = {"Caveats": self.caveats, "Also assumed": self.details}
        notes = "".join(
            f"<p><b>{heading}</b></p><ul>{''.join(f'<li>{html.escape(text)}</li>' for text in texts)}</ul>"
            for heading, texts in lists.items()
            if texts
        )
        stored = {PROPERTY: json.dumps(asdict(self)), "icegis/caveat": self.legend_line(), "userNotes": notes}
        return {name: text for name, text in stored.items() if text}


def _first_clause(text: str) -> str:
    """Up to the first stop. An opening such as "reports.csv:" says too little to count."""
    stop = _SENTENCE_END.search(text, _SHORTEST_CLAUSE)
    return text[: stop.start()] if stop else text


def _printable(text: str) -> str:
    return _NOT_FOR_XML.sub(" ", text)
