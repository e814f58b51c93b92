"""Adds or updates an entry of manifest.json, with its checksum.

    python -m data_catalog.register NAME --file FILE --title TEXT --description TEXT --source TEXT --licence TEXT

With a name alone it refreshes that entry's checksum after its file has changed.
"""

import argparse
import hashlib
import json
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
MANIFEST = FOLDER / "manifest.json"
_REQUIRED = ("file", "title", "description", "source", "licence")
_DEFAULTS = {"units": {}, "synthetic": False, "rebuild": "Edit the file."}


def register(name: str, **fields: Any) -> None:
    """Set the given fields of an entry and take its file's checksum."""
    manifest = json.loads(MANIFEST.read_text(encoding="utf-8"))
    entry = _DEFAULTS | manifest["entries"].get(name, {}) | fields
    if missing := [field for field in _REQUIRED if not entry.get(field)]:
        raise SystemExit(f"The new entry {name} needs " + ", ".join(f"--{field}" for field in missing))
    entry["sha256"] = hashlib.sha256((FOLDER / entry["file"]).read_bytes()).hexdigest()
    ordered = {field: entry[field] for field in (*_REQUIRED, *_DEFAULTS, "sha256")}
    manifest["entries"] = dict(sorted((manifest["entries"] | {name: ordered}).items()))
    MANIFEST.write_text(json.dumps(manifest, indent=2, ensure_ascii=False) + "\n", encoding="utf-8", newline="\n")


def main() -> None:
    """Register the entry that the command line describes."""
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("name", help="lower-case words joined by hyphens")
    for field in (*_REQUIRED, "rebuild"):
        parser.add_argument(f"--{field}")
    parser.add_argument("--units", nargs="+", metavar="FIELD=UNIT")
    parser.add_argument("--synthetic", action=argparse.BooleanOptionalAction)
    fields = vars(parser.parse_args())
    if "units" in fields:
        fields["units"] = dict(pair.split("=", 1) for pair in fields["units"])
    register(**fields)


if __name__ == "__main__":
    main()
