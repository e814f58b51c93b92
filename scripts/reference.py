"""Writes docs/reference.md from the tools' declarations: `python -m scripts.reference`."""

from pathlib import Path

from icegis.tools import registry
from icegis.tools.framework import Parameter, Tool

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
INTRODUCTION = """\
# Tool reference

This page is generated from the tools' declarations by `make generated`.

Each tool has one name in four places: `icegis loss-avoidance` at a terminal, `icegis.loss_avoidance()` in Python,
`tool = "loss-avoidance"` in a [study file](studies.md) and `icegis:loss_avoidance` in QGIS. The option `--backup-days`
is `backup_days` in Python and in a study file. Every command also takes `--quiet` and `--json`
([outputs](outputs.md#messages-and-exit-status)).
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


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
