"""The index of a set of weather files: which map of which variable is where. It holds no values.

Times are whole seconds since 1970, in UTC.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from icegis.errors import InputError
from icegis.io.weather import quantities
from icegis.io.weather.layout import Layout, Layouts

HOUR = 3600
DAY = 24 * HOUR


class OpenStore(Protocol):
    """A file that is open for reading."""

    def read(self, variable: Variable, key: Any, rows: slice, columns: slice) -> np.ndarray:
        """Part of one map, as it is stored."""

    def close(self) -> None:
        """Let go of the file."""


class Store(Protocol):
    """A file or dataset. It can be sent to another process."""

    @property
    def label(self) -> str:
        """Its name in messages."""

    def open(self) -> OpenStore:
        """Open it."""


@dataclass(eq=False)
class Variable:
    """One variable of one file.

    Attributes:
        store: The file.
        name: Its name there.
        role: The quantity that it holds.
        units: As stated, or as the user gave them.
        layout: Where its cells lie.
        standard_name: Its CF name, if any.
        height_m: Its height above ground, if known.
        along_grid: Whether a wind component follows the grid's axes and not east and north.
        freezing_codes: The values of a precipitation type that mean freezing rain, if the file lists them.
        steps_together: How many time steps are stored in one chunk.
        conversion: Brings its values to our unit. It is set once the variable is chosen.
    """

    store: Store
    name: str
    role: str
    units: str
    layout: Layout
    standard_name: str = ""
    height_m: float | None = None
    along_grid: bool = False
    freezing_codes: tuple[int, ...] | None = None
    steps_together: int = 1
    conversion: quantities.Conversion = field(default_factory=quantities.Conversion)

    @property
    def place(self) -> str:
        """The file and the variable, for messages."""
        return f"{self.store.label}: {self.name}"


class Field(NamedTuple):
    """One map of a variable.

    Attributes:
        variable: What it is a map of.
        key: Finds it in the store.
        end: Its time, or the end of the window that it sums or averages.
        start: The start of that window, if there is one and it is known.
        member: Its ensemble member, if it has one.
        run: When its forecast began, if that is known.
    """

    variable: Variable
    key: Any
    end: int
    start: int | None = None
    member: Any = None
    run: int | None = None


@dataclass
class Index:
    """What has been found so far, and what to look for.

    Attributes:
        chosen: The variable that the user named for each quantity.
        layouts: The grids met.
        fields: The maps of every variable that has a known role.
        names: The names of all variables, for messages.
        unusable: Why a variable with a known role was passed over, by role.
    """

    chosen: Mapping[str, str]
    layouts: Layouts
    fields: list[Field] = field(default_factory=list)
    names: dict[str, None] = field(default_factory=dict)
    unusable: dict[str, str] = field(default_factory=dict)

    def role_of(self, name: str, standard_name: str = "") -> str | None:
        """The quantity that a variable holds, if it is one of ours."""
        self.names[name] = None
        return quantities.role_of(name, standard_name, self.chosen)


def clock(seconds: int) -> str:
    """A time as messages give it."""
    return str(np.datetime64(int(seconds), "s").astype("datetime64[m]")).replace("T", " ")


def duration(seconds: float) -> str:
    """A length of time as messages give it."""
    return f"{seconds / 60:g} min" if seconds < HOUR else f"{seconds / HOUR:,.6g} h"


def unreadable(label: str, kind: str, cause: object) -> InputError:
    """The error for a file that its library cannot read."""
    reason = str(getattr(cause, "strerror", None) or cause).partition("\n")[0].rstrip(".")[:200]
    return InputError(
        f"{label} cannot be read as {kind} ({reason}). It may be cut short or damaged: download it again."
    )
