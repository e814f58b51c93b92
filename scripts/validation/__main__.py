"""Rebuilds docs/validation.md from the real data: `make validation`. Name topics as arguments to rebuild only those."""

import importlib
import re
import sys
import warnings
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "docs" / "validation.md"
DATA = HERE.parents[2] / "shared" / "data"
TOPICS = ("climate", "outages", "accretion", "reports", "grid", "one_county")


def by_heading(page: str) -> dict[str, str]:
    """The sections of some Markdown."""
    return {text.partition("\n")[0]: text.strip() for text in re.split(r"(?m)^(?=## )", page)[1:]}


def rebuilt(topics: list[str]) -> str:
    """The page with these topics computed afresh. With none named, it is all of them."""
    frame = (HERE / "page.md").read_text("utf-8")
    kept = by_heading(PAGE.read_text("utf-8")) if topics else {}
    sections = {heading: text for heading, text in kept.items() if heading not in by_heading(frame)}
    for topic in topics or TOPICS:
        sections |= by_heading(importlib.import_module(f"scripts.validation.{topic}").section(DATA))
    return frame.replace("<!-- sections -->", "\n\n".join(sections.values()))


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("The validation page needs the real data in ../shared/data.")
    if not set(sys.argv[1:]) <= set(TOPICS):
        sys.exit(f"The topics are: {', '.join(TOPICS)}.")
    warnings.simplefilter("ignore")
    PAGE.write_text(rebuilt(sys.argv[1:]), encoding="utf-8", newline="\n")
