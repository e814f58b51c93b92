"""Writes docs/reference.md and docs/fields.md from the tools' declarations: `python -m scripts.reference`."""

from pathlib import Path

from icegis.io.formats.locations import Location
from icegis.schema import Table
from icegis.tools import registry
from icegis.tools.framework import Parameter, Tool

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
FIELDS_PAGE = PAGE.with_name("fields.md")
FIELDS_INTRODUCTION = """\
# Columns and fields

This page is generated from the tables' declarations by `make generated`. `icegis template TOOL -o table.xlsx` writes a
tool's input table, empty.

Names are matched in any letter case, with or without spaces and punctuation, and `--columns field=column` maps
[any other name](inputs.md#columns). With `--units us` a result that ends in `_mm`, `_km` or `_ms` ends in `_in`,
`_mi` or `_mph`. A `*` stands for a family of fields."""
INTRODUCTION = """\
# Tool reference

This page is generated from the tools' declarations by `make generated`.

Each tool has one name in four places: `icegis loss-avoidance` at a terminal, `icegis.loss_avoidance()` in Python,
`tool = "loss-avoidance"` in a [study file](studies.md) and `icegis:loss_avoidance` in QGIS. The option `--backup-days`
is `backup_days` in Python and in a study file. Every command also takes `--quiet`, `--verbose` and `--json`
([outputs](outputs.md#messages-and-exit-status)). [Columns and fields](fields.md) lists what each tool reads and writes.
"""


def _cell(text: object) -> str:
    return str(text).replace("|", r"\|").replace("<", "&lt;")


def _row(parameter: Parameter) -> str:
    default = parameter.default
    if isinstance(default, tuple):
        default = ",".join(map(str, default))
    shown = (
        "required"
        if parameter.required
        else ""
        if default is None or default is False or default == ""
        else f"`{default}`"
    )
    takes = ", ".join(map(str, parameter.choices)) or parameter.unit or parameter.kind.replace("_", " ")
    return f"| `{parameter.flag}` | {_cell(takes)} | {_cell(shown)} | {_cell(parameter.help)} |"


def _table(parameters: list[Parameter]) -> str:
    return "\n".join(["| Parameter | Takes | Default | Meaning |", "|---|---|---|---|", *map(_row, parameters)])


def _section(tool: Tool) -> str:
    usual = [parameter for parameter in tool.parameters if not parameter.advanced]
    advanced = [parameter for parameter in tool.parameters if parameter.advanced]
    parts = [f"## {' '.join(registry.command(tool.name))}", tool.summary, tool.help]
    if tool.writes and tool.writes.layers:
        parts.append("Layers: " + ", ".join(f"`{layer}`" for layer in tool.writes.layers) + ".")
    if usual:
        parts.append(_table(usual))
    if advanced:
        parts += ["Advanced:", _table(advanced)]
    return "\n\n".join(filter(None, parts)) + "\n"


def page() -> str:
    """The text of the reference."""
    tools = [registry.load(name) for name in registry.names()]
    words = [registry.command(tool.name) for tool in tools]
    index = [
        f"| [{' '.join(word)}](#{'-'.join(word)}) | {tool.summary} |" for word, tool in zip(words, tools, strict=True)
    ]
    return "\n".join([INTRODUCTION, "| Tool | What it does |", "|---|---|", *index, "", *map(_section, tools)])


def _columns(table: type[Table]) -> str:
    rows = [
        f"| `{each['name']}` | {_cell(', '.join(each['choices']) or each['unit'] or each['kind'])} | "
        f"{_cell(each['help'])} | {', '.join(f'`{name}`' for name in each['also'])} |"
        for each in table.describe()["inputs"]
    ]
    return "\n".join(["| Column | Takes | Meaning | Also answers to |", "|---|---|---|---|", *rows])


def _results(table: type[Table]) -> str:
    rows = [f"| `{each.name}` | | {_cell(each.help)} |" for each in table.inputs()]
    rows += [
        f"| `{each.like or each.name}` | {_cell(each.title.format('…'))} | {_cell(each.help)} |"
        for each in table.results()
    ]
    return "\n".join(["| Field | Title | Meaning |", "|---|---|---|", *rows])


def fields_page() -> str:
    """The text of the page of columns and fields. A table that several tools share stands once."""
    parts = [FIELDS_INTRODUCTION, "## Locations", Location.describe()["help"], _columns(Location)]
    first_seen: dict[tuple[type[Table], object], str] = {}
    for tool in map(registry.load, registry.names()):
        command = " ".join(registry.command(tool.name))
        tables = [(f"reads {each.flag}", each.table, _columns) for each in tool.parameters if each.table]
        tables += [
            (f"writes {name}", table, _results) for name, table in (tool.writes.tables if tool.writes else {}).items()
        ]
        parts += [f"## {command}"] * bool(tables)
        for role, table, listed in tables:
            heading = f"{command} {role}"
            earlier = first_seen.setdefault((table, listed), heading)
            parts.append(f"### {heading}")
            if earlier == heading:
                parts += [table.describe()["help"], listed(table)]
            else:
                parts.append(f"As [{earlier}](#{earlier.lower().replace(' ', '-')}).")
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    FIELDS_PAGE.write_text(fields_page(), encoding="utf-8", newline="\n")
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
