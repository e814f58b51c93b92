"""How a table and its fields are declared.

Reading, templates and QGIS's column pickers follow from each `Column`. Maps, charts, documents, QGIS styles and the
reference follow from each `Result`.
"""

from __future__ import annotations

import functools
import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from icegis import palettes, units, wording

if TYPE_CHECKING:
    from pandas import DataFrame, Series


BANDS = "bands"
"""What a raster's fields are declared under, in place of a layer's name."""


def key(name: Any) -> str:
    """A name without its letter case, spaces and punctuation."""
    return _key(str(name))


@functools.lru_cache(4096)
def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


@dataclass(frozen=True)
class Scale:
    """How a field's values are worded, classed and coloured. `icegis.scales` has those that fields share.

    Attributes:
        quantity: The unit shown, and the rounding. By default it follows from the end of the field's name.
        ramp: Colours from low to high.
        edges: Fixed class edges in the field's metric unit. Without them, round edges are fitted to the values.
        names: Words for each class in place of its range, one more than there are edges.
        nothing: Words for a lowest class that means "none": values under the first fixed edge, or else zero.
        missing: Words for features that have no value.
        low_is_worse: Whether the lowest class takes the last colour and the heaviest symbol, as for return periods.
    """

    quantity: wording.Quantity = wording.NUMBER
    ramp: palettes.Ramp = palettes.HARM
    edges: tuple[float, ...] = ()
    names: tuple[str, ...] = ()
    nothing: str | None = "None"
    missing: str = "Unknown"
    low_is_worse: bool = False

    def labels(self) -> list[str]:
        """The words for each fixed class, lowest first."""
        spans = pairwise([-math.inf, *self.edges, math.inf])
        labels = list(self.names) or [self.quantity.span(lower, upper) for lower, upper in spans]
        return [self.nothing or labels[0], *labels[1:]]

    def with_edges(self, edges: tuple[float, ...]) -> Scale:
        """Other classes of the same quantity, with labels of their own."""
        lowest = self.quantity.span(-math.inf, edges[0]).partition(" (")[0]
        return replace(self, edges=edges, names=(), nothing=self.nothing and lowest)


@dataclass(eq=False)
class Result:
    """A field that a tool writes. It takes the name of the attribute that holds it, which ends in its metric unit.

    Attributes:
        title: What a reader calls it. In a family, `{}` stands for the part of the name that varies.
        help: What it holds.
        scale: Its unit, rounding, classes and colours.
        like: For a family of fields, the pattern of their names, such as `with_*`.
        heading: Its column's heading in a document, if the title is too long for that.
        note: What a legend adds under the title, where the title has a term to explain.
        ends: The fields that hold the low and the high end of its range, which is shown beside it.
        adds_up: Whether its total over some rows means anything.
        part_of: The field of the size that it is a part of. It does not apply to a row that has none of that.
    """

    title: str
    help: str
    scale: Scale = field(default_factory=Scale)
    like: str = ""
    heading: str = ""
    note: str = ""
    ends: tuple[str, ...] = ()
    adds_up: bool = False
    part_of: str = ""
    name: str = field(default="", init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def but(self, help: str, **changes: Any) -> Result:
        """The same field in another table, where it needs other words."""
        return replace(self, help=help, **changes)

    def named(self, name: str) -> Result | None:
        """The field of this metric name with its title and unit settled, if it is this one or one of this family."""
        pattern = re.sub(r"[*?\[].*[*?\]]|[*?]", lambda varying: f"({varying[0]})", self.like) or self.name
        if not (found := re.fullmatch(pattern.replace("?", ".").replace("*", ".*"), name)):
            return None
        varying = re.sub(r"(?<=\d)p(?=\d)", ".", found[1] if self.like else "")
        varying = re.sub(r"(?<=\d)(?=in)|_", " ", re.sub(r"(?<=\d)_(?=\d)", " to ", varying))
        scale = self.scale
        if scale.quantity is wording.NUMBER:
            scale = replace(scale, quantity=wording.describe_field(name)[1])
        title = wording.capital(self.title.format(varying))
        settled = replace(self, title=title, scale=scale, like="", heading=self.heading or title)
        settled.name = name
        return settled

    @classmethod
    def undeclared(cls, name: str) -> Result:
        """A field of the user's own, with the title and the unit that its metric name suggests."""
        title, quantity = wording.describe_field(name)
        made = cls(title, "", Scale(quantity), heading=title)
        made.name = name
        return made


@dataclass(frozen=True)
class Ranking:
    """A layer as a table in a report. Fields that the layer lacks, or that hold nothing, are passed over.

    Attributes:
        heading: The table's title.
        order: Rows are sorted by these fields, greatest first. The first also drops the rows where it is not above 0.
        shown: The fields after the row's name.
        keep_zero: Keep those rows too, as for a list of projects.
        any_of: Only rows with one of these fields above 0 are listed.
        is_placed: Whether each row's town and state follow its name.
    """

    heading: str
    order: tuple[str, ...]
    shown: tuple[str, ...]
    keep_zero: bool = False
    any_of: tuple[str, ...] = ()
    is_placed: bool = False


@dataclass(frozen=True)
class Excerpt:
    """The rows of a result that one page shows.

    Attributes:
        rows: In metric units, indexed by their positions in the layer.
        names: What each is called, under the same index.
        record: The result's provenance.
        area: The polygon, in degrees, that the rows were picked by, if they were.
        layer: Gives another layer of the result by name, in metric units; or None if it is not at hand.
    """

    rows: DataFrame
    names: Series
    record: Mapping[str, Any]
    area: Any = None
    layer: Callable[[str], DataFrame | None] = lambda name: None


@dataclass(frozen=True)
class Account:
    """What a page says of an excerpt.

    Attributes:
        title: Its heading.
        findings: Its sentences.
        figures: Gives the words beside a row's name on the map, by its position, where the field drawn would mislead.
    """

    title: str
    findings: list[str]
    figures: Callable[[int], str] | None = None


@dataclass(eq=False)
class Column:
    """A field that a tool reads. It takes the name of the attribute that holds it.

    A name that ends in a metric unit also answers to its US spelling, whose values are converted.

    Attributes:
        help: What it holds.
        kind: The type of its cells.
        also: Other names that it answers to, the likeliest first.
        minimum: The least number allowed.
        maximum: The greatest number allowed.
        choices: The words allowed, for the reference and the template.
        picker: Whether QGIS's dialog offers a drop-down of the layer's columns for it.
    """

    help: str
    kind: Literal["number", "text", "date", "flag", "choice", "fips"] = "number"
    also: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    picker: bool = False
    name: str = field(default="", init=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def spellings(self) -> dict[str, float]:
        """Each name that it answers to, its own first, with the factor that brings values to its own unit."""
        return _spellings(self.name, self.also, self.kind == "number")

    def named(self, name: str) -> Column:
        """A copy under another name and with no other names, for a family such as `recovery_days_3`."""
        copy = replace(self, also=())
        copy.name = name
        return copy


@functools.cache
def _spellings(own: str, others: tuple[str, ...], is_number: bool) -> dict[str, float]:
    found: dict[str, float] = {}
    for name in (own, *others):
        us_name, size, _ = units.us_field(name) if is_number else (name, 1.0, None)
        found.setdefault(name, units.metric_field(name)[1] if units.us_field(own)[2] else 1.0)
        found.setdefault(us_name, size)
    return found


class Table:
    """Subclass this to declare a table: a docstring, and a `Column` or `Result` for each field.

    A table that extends others has their fields too.

    Attributes:
        earlier: Declared outputs that users edit and give back as this input. Their results are not read as inputs.
        is_placed: Whether its rows have locations, so that a template needs columns for them.
        headline: For a tool's main layer, the title of its map and of its section in a report.
        subject: What its features are, for a legend's second line.
        noun: What one of its rows is called.
        drawn_by: The fields that colour its map and its style in QGIS. The first that has any value is used.
        rankings: Its table in a report: the first of these that has any rows.
        is_companion: Whether a map of the tool's main layer shows this one too.
        is_ground: Whether its polygons tile the ground, as counties do, and are no assets that stand on it.
        begins_with: The fields that a run may write first. What comes before them is the user's, whatever its name.
    """

    earlier: ClassVar[tuple[type[Table], ...]] = ()
    is_placed: ClassVar[bool] = True
    headline: ClassVar[str] = ""
    subject: ClassVar[str] = ""
    noun: ClassVar[str] = "feature"
    drawn_by: ClassVar[tuple[str, ...]] = ()
    rankings: ClassVar[tuple[Ranking, ...]] = ()
    is_companion: ClassVar[bool] = False
    is_ground: ClassVar[bool] = False
    begins_with: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        owners: dict[str, str] = {}
        for column in cls.inputs():
            for spelling in column.spellings():
                if owners.setdefault(key(spelling), column.name) != column.name:
                    raise TypeError(f"{cls.__name__}: {spelling!r} names {owners[key(spelling)]} and {column.name}")

    @classmethod
    def _fields(cls) -> list[Any]:
        return list({name: value for base in cls.__mro__[::-1] for name, value in vars(base).items()}.values())

    @classmethod
    def inputs(cls) -> list[Column]:
        """The fields that are read."""
        return [each for each in cls._fields() if isinstance(each, Column)]

    @classmethod
    def results(cls) -> list[Result]:
        """The fields that are written."""
        return [each for each in cls._fields() if isinstance(each, Result)]

    @classmethod
    def result(cls, name: str) -> Result | None:
        """The written field of a name in either system of units. A field's own name comes before any family."""
        metric, _ = units.metric_field(name)
        candidates = sorted(cls.results(), key=lambda each: bool(each.like))
        return next(filter(None, (each.named(spelt) for each in candidates for spelt in (metric, name))), None)

    @classmethod
    def field(cls, name: str) -> Result:
        """Like `result`, but a field that is not declared is described from its name."""
        return cls.result(name) or Result.undeclared(units.metric_field(name)[0])

    @classmethod
    def own(cls, columns: Iterable[Any]) -> list[str]:
        """A layer's columns, less those that come before the latest run's, such as the results of an earlier one."""
        names = [name for name in columns if isinstance(name, str)]
        firsts = (place for place, name in enumerate(names) if units.metric_field(name)[0] in cls.begins_with)
        return names[next(firsts, 0) :]

    @classmethod
    def for_readers(cls, rows: DataFrame) -> DataFrame:
        """A layer in metric units, less any field that would mislead in a document."""
        return rows

    @classmethod
    def account_of(cls, excerpt: Excerpt) -> Account | None:
        """Its own words for some of its rows. Without them, a page gives the spread of the field that it draws."""
        return None

    @classmethod
    def describe(cls) -> dict[str, Any]:
        """The declaration as plain data."""
        inputs = [
            {"name": each.name, "help": each.help, "kind": each.kind, "unit": units.of_name(each.name)}
            | {"also": list(each.spellings())[1:], "choices": list(each.choices), "picker": each.picker}
            for each in cls.inputs()
        ]
        results = [
            {"name": each.like or each.name, "title": each.title, "help": each.help, "unit": units.of_name(each.name)}
            for each in cls.results()
        ]
        return {"help": " ".join(inspect.cleandoc(cls.__doc__ or "").split()), "inputs": inputs, "results": results}


Declared = Callable[[str, str], type[Table]]
"""Gives the table of a tool's layer, by their names. For any other it gives one with every field of every tool."""
