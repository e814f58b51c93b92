"""One parameter of a tool: read from its annotation, and able to check a value given in any front end."""

from __future__ import annotations

import glob
import math
import os
import types
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from icegis import units
from icegis.errors import InputError
from icegis.io.files import sources
from icegis.kinds import ADVANCED, Field, Kind, Label, Range
from icegis.schema import Table

FILE_KINDS = ("layer", "raster", "hazard", "file", "files")
"""Kinds whose text is always a path."""
INPUT_KINDS = (*FILE_KINDS, "text_or_file", "area")
"""Kinds whose text may be a path."""

_PLAIN_KINDS: dict[Any, str] = {bool: "boolean", int: "integer", float: "number", str: "text"}
_LIST_KINDS: dict[Any, str] = {float: "numbers", int: "integers", str: "texts"}
_ITEM_KINDS = {"numbers": "number", "integers": "integer", "texts": "text"}
_PYTHON_TYPES = {
    **{kind: python.__name__ for python, kind in _PLAIN_KINDS.items()},
    **{kind: f"Sequence[{python.__name__}] | str" for python, kind in _LIST_KINDS.items()},
    "field": "str",
    "output": "str | PathLike[str]",
}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Parameter:
    """What every front end needs to know about a parameter."""

    name: str
    kind: str
    help: str
    required: bool = False
    default: Any = None
    positional: bool = False
    advanced: bool = False
    choices: tuple[Any, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    exclusive: bool = False
    parent: str | None = None
    table: type[Table] | None = None
    label: str = ""
    choice_labels: tuple[tuple[str, str], ...] = ()

    @property
    def flag(self) -> str:
        """The parameter as the command line spells it."""
        return self.name.upper() if self.positional else "--" + self.name.replace("_", "-")

    @property
    def unit(self) -> str | None:
        """The unit that a number's name ends in."""
        return units.of_name(self.name) if self.kind in ("number", "integer", "numbers", "integers") else None

    @property
    def python_type(self) -> str:
        """What a Python caller may pass, as an annotation."""
        if self.kind == "choice":
            plain = f"Literal[{', '.join(map(repr, self.choices))}]"
        else:
            plain = _PYTHON_TYPES.get(self.kind, "Any") + " | Mapping[str, str]" * (self.name == "columns")
        return plain + " | None" * (plain != "Any" and not self.required and self.default is None)

    def describe(self) -> dict[str, Any]:
        """The declaration as plain data."""
        return {**asdict(self), "flag": self.flag, "unit": self.unit, "table": self.table and self.table.describe()}

    def convert(self, value: Any) -> Any:
        """Return the value as the tool takes it, or raise InputError. Files are not opened."""
        if value is None or (self.kind == "files" and isinstance(value, list | tuple) and not value):
            if self.required:
                raise InputError(f"{self.flag} is required. {self.help}")
            return self.default
        if self.kind == "place":
            return _place_text(value, self.flag)
        if self.kind in INPUT_KINDS and _is_shapely(value):
            from icegis.io.places.shapes import as_series

            value = as_series(value)
        if self.kind == "files":
            return _expand(value)
        if self.kind in _ITEM_KINDS:
            return tuple(self._scalar(item, _ITEM_KINDS[self.kind]) for item in _items(value))
        return self._scalar(value, self.kind)

    def inputs(self, value: Any) -> list[Any]:
        """The paths and objects that a converted value may stand for."""
        if value is None or self.kind not in INPUT_KINDS:
            return []
        return list(value) if self.kind == "files" else [value]

    def _scalar(self, value: Any, kind: str) -> Any:
        if kind in ("number", "integer"):
            return self._number(value, whole=kind == "integer")
        if kind == "boolean":
            return self._pick(value, _TRUTHS, "true or false")
        if kind == "choice":
            options = {str(choice).lower(): choice for choice in self.choices}
            return self._pick(value, options, "one of " + ", ".join(map(str, self.choices)))
        if kind in ("text", "field"):
            return str(value)
        if kind == "output" and not sources.is_path(value):
            raise InputError(f"{self.flag} must be a path, not {value!r}.")
        return os.fspath(value) if sources.is_path(value) else value

    def _pick(self, value: Any, options: dict[str, Any], wanted: str) -> Any:
        try:
            return options[str(value).strip().lower()]
        except KeyError:
            raise InputError(f"{self.flag} must be {wanted}, not {value!r}.") from None

    def _number(self, value: Any, *, whole: bool) -> float:
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number) or (whole and not number.is_integer()):
            wanted = "a whole number such as 1200" if whole else "a number such as 1200.5"
            raise InputError(f"{self.flag} must be {wanted}, not {value!r}.")
        if self.minimum is not None and (number < self.minimum or (self.exclusive and number == self.minimum)):
            bound = "above" if self.exclusive else "at least"
            raise InputError(f"{self.flag} must be {bound} {self.minimum:,.10g}, not {number:,.10g}.")
        if self.maximum is not None and number > self.maximum:
            raise InputError(f"{self.flag} must be at most {self.maximum:,.10g}, not {number:,.10g}.")
        if whole:
            # A large seed would lose digits on its way through a float.
            return int(value) if str(value).strip().isdigit() else int(number)
        return number


def _is_shapely(value: Any) -> bool:
    """Whether a value is a geometry or a list of them. Asking shapely would load it for every call."""
    items = value if isinstance(value, list | tuple) and value else [value]
    return all(type(item).__module__.startswith("shapely.") for item in items)


def _place_text(value: Any, flag: str) -> str:
    if not hasattr(value, "geom_type"):
        return str(value)
    from icegis.io.places.shapes import place_text

    return place_text(value, flag)


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    if isinstance(value, Mapping):
        return [f"{name}={item}" for name, item in value.items()]
    return list(value) if hasattr(value, "__iter__") else [value]


def _expand(value: Any) -> list[Any]:
    """Expand wildcards, as Windows shells and study files leave that to us."""
    found: list[Any] = []
    for item in value if isinstance(value, list | tuple) else [value]:
        if not sources.is_path(item):
            found.append(item)
        elif Path(item).exists():
            found.append(os.fspath(item))
        else:
            found.extend(sorted(glob.glob(os.fspath(item))) or [os.fspath(item)])
    return found


def unwrap(annotation: Any) -> tuple[Any, list[Any]]:
    """Split an annotation into its bare type and its markers, dropping `| None`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        bare, markers = unwrap(arguments[0])
        return bare, [*markers, *arguments[1:]]
    if origin in (Union, types.UnionType):
        members = [member for member in arguments if member is not type(None)]
        if len(members) == 1:
            return unwrap(members[0])
    return annotation, []


def from_annotation(name: str, annotation: Any, **facts: Any) -> Parameter:
    """Build a parameter from its annotation and the facts that the signature and docstring give."""
    bare, markers = unwrap(annotation)
    if get_origin(bare) is Literal:
        facts.update(kind="choice", choices=get_args(bare))
    elif get_origin(bare) is tuple:
        facts.update(kind=_LIST_KINDS.get(get_args(bare)[0]))
    else:
        facts.update(kind=_PLAIN_KINDS.get(bare))
    for marker in markers:
        if isinstance(marker, Kind):
            facts.update(kind=marker.name)
        elif isinstance(marker, Range):
            facts.update(asdict(marker))
        elif isinstance(marker, Field):
            facts.update(kind="field", parent=marker.parent)
        elif isinstance(marker, type) and issubclass(marker, Table):
            facts.update(table=marker)
        elif isinstance(marker, Label):
            words = tuple((str(value), text) for value, text in marker.choices.items())
            facts.update(label=marker.text, choice_labels=words)
        elif marker == ADVANCED:
            facts.update(advanced=True)
    if facts["kind"] is None:
        raise TypeError(f"parameter {name!r} has a type that no front end can show: {annotation}")
    return Parameter(name, **facts)
