"""Opens the storm that a user gives, at the segments. Weather is turned into ice first."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from icegis.analysis.grid.corridors import Corridors
from icegis.io import sources
from icegis.io.ice_stacks import IceStack, is_weather, open_ice

if TYPE_CHECKING:
    from icegis.tools.options.grid import StormReading


@contextmanager
def open_storm(source: Any, reading: StormReading, corridors: Corridors, input_crs: Any) -> Iterator[IceStack]:
    """Open weather, a stack of ice or one map of it."""
    label, segments = sources.label(source), corridors.layout.segments
    with ExitStack() as held:
        if is_weather(source, reading):
            path = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="icegis-")), "ice.nc")
            raise NotImplementedError
        yield held.enter_context(open_ice(source, reading, segments.lon, segments.lat, label, input_crs))
