"""Takes bands of rows through time, here or on a cluster. No cell depends on another, so the split changes nothing."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from icegis import journal
from icegis.analysis import workers
from icegis.analysis.accretion.conditions import Block, Conditions, Part
from icegis.analysis.accretion.recipe import Recipe
from icegis.analysis.accretion.wires import Wires, blocks
from icegis.errors import InputError
from icegis.io.weather.reader import Reader
from icegis.io.weather.stack import WeatherStack
from icegis.models import accretion, spia
from icegis.models.ice_load import Peaks

TILE_CELLS = 2_500_000
CLUSTER_TILE_CELLS = 250_000
CLUSTER_FRAME_CELLS = 2_000_000
"""The cell-steps of a time stack that one task sends back."""

_CHUNK_VALUES = 8_000_000
_TILES_AT_ONCE = 64

Frame = dict[str, np.ndarray]
"""The fields of the time stack at the end of one step, for one tile."""
OnFrame = Callable[[int, int, slice, Frame], None]
"""Takes the positions of a member and a step, the rows of a tile, and their frame."""
Progress = tuple[Wires, Peaks]
"""How far a tile has come."""
Done = tuple[int, Frame | None]
"""A number of steps that have been taken, and the frame of the last if frames are kept."""


class Tile(NamedTuple):
    """A band of rows of one ensemble member, which is given by its position."""

    member: int
    rows: slice


@dataclass(frozen=True)
class Job:
    """What every tile shares.

    Attributes:
        weather: The weather.
        recipe: How it becomes ice.
        scheduler: The address of the Dask cluster to run on, if any.
        keeps_frames: Whether the time stack is wanted.
    """

    weather: WeatherStack
    recipe: Recipe
    scheduler: str | None = None
    keeps_frames: bool = False

    @property
    def tile_height(self) -> int:
        """The rows in a tile."""
        grid = self.weather.grid
        rows = max((CLUSTER_TILE_CELLS if self.scheduler else TILE_CELLS) // grid.width, 1)
        return min(rows, self.weather.rows_within(_CHUNK_VALUES), grid.height)

    @property
    def bands(self) -> list[slice]:
        """The rows of each tile."""
        height, rows = self.weather.grid.height, self.tile_height
        return [slice(top, min(top + rows, height)) for top in range(0, height, rows)]

    @property
    def frame_units(self) -> dict[str, str]:
        """The fields of the time stack, and their units."""
        units = {"radial_ice_mm": "mm", "wind_ms": "m s-1", "spia": "1"}
        if self.recipe.has_direction:
            units |= {"wind_east_ms": "m s-1", "wind_north_ms": "m s-1"}
        return units | ({"ice_weight_kg_m": "kg m-1"} if self.recipe.icing.conductor_mm else {})


def run(job: Job, on_frame: OnFrame) -> Iterator[tuple[Tile, np.ndarray]]:
    """Yield each tile with its `Peaks.bands`. If frames are kept, `on_frame` gets each of them."""
    count = len(job.weather.steps)
    tiles = [Tile(member, rows) for member in range(len(job.weather.members)) for rows in job.bands]
    with journal.progress("Growing the ice", len(tiles) * count) as advance:

        def take(tile: Tile, first: int, done: Iterable[Done]) -> None:
            for number, (steps, frame) in enumerate(done, first):
                if frame is not None:
                    on_frame(tile.member, number, tile.rows, frame)
                advance(steps)

        if job.scheduler:
            yield from _on_cluster(job, tiles, take)
            return
        for tile in tiles:
            progress = _bare(job, tile)
            take(tile, 0, _advance(job, tile, progress, slice(count)))
            yield tile, _peaks(job, progress)


def _on_cluster(
    job: Job, tiles: list[Tile], take: Callable[[Tile, int, Iterable[Done]], None]
) -> Iterator[tuple[Tile, np.ndarray]]:
    """A time stack is too large to send back whole, so its tiles go out and return for a few steps at a time."""
    count = len(job.weather.steps)
    stride = max(CLUSTER_FRAME_CELLS // (job.tile_height * job.weather.grid.width), 1) if job.keeps_frames else count
    at_once = _TILES_AT_ONCE if stride < count else len(tiles)
    with workers.pool(scheduler=job.scheduler) as map_tasks:
        for first in range(0, len(tiles), at_once):
            group = tiles[first : first + at_once]
            states: list[Any] = [None] * len(group)
            for start in range(0, count, stride):
                numbers = slice(start, min(start + stride, count))
                tasks = [(tile, state, numbers) for tile, state in zip(group, states, strict=True)]
                for at, (state, done) in enumerate(map_tasks(_task, job, tasks)):
                    take(group[at], start, done)
                    if numbers.stop == count:
                        yield group[at], state
                    else:
                        states[at] = state


def _task(job: Job, task: tuple[Tile, Progress | None, slice]) -> tuple[Progress | np.ndarray, list[Done]]:
    """Take a tile through some steps. After the last step of all, its peaks come back in place of its progress."""
    tile, before, numbers = task
    progress = copy.deepcopy(before) or _bare(job, tile)  # a task may be run twice
    with explaining_lost_files():
        done = list(_advance(job, tile, progress, numbers))
    return _peaks(job, progress) if numbers.stop == len(job.weather.steps) else progress, done


@contextmanager
def explaining_lost_files() -> Iterator[None]:
    """Say why a file that was there when the run began cannot be found on a cluster."""
    try:
        yield
    except InputError as error:
        if isinstance(error.__cause__, FileNotFoundError):
            raise InputError(
                f"--scheduler: a worker cannot find {error.__cause__.filename or 'the weather'}. Put the files, "
                "unzipped, where every worker sees them under the same path."
            ) from error
        raise


def _bare(job: Job, tile: Tile) -> Progress:
    cells = (tile.rows.stop - tile.rows.start) * job.weather.grid.width
    return Wires(cells, job.recipe.icing.hours_held()), Peaks(cells)


def _peaks(job: Job, progress: Progress) -> np.ndarray:
    wires, peaks = progress
    for spells in wires.ended(finish=True):
        peaks.add(spells)
    return peaks.bands().reshape(3, -1, job.weather.grid.width)


def _advance(job: Job, tile: Tile, progress: Progress, numbers: slice) -> Iterator[Done]:
    wires, peaks = progress
    steps = list(job.weather.members.values())[tile.member][numbers]
    with Reader(job.weather.series, tile.rows) as reader:
        for block in blocks(job.weather, job.recipe, reader, steps, whole_maps=job.keeps_frames):
            wires.advance(block)
            for spells in wires.ended():
                peaks.add(spells)
            yield len(block.steps), _frame(job, wires, block) if job.keeps_frames else None


def _frame(job: Job, wires: Wires, block: Block) -> Frame:
    ice = wires.radial_mm().reshape(-1, job.weather.grid.width)
    now = Conditions(block, Part(0, *ice.shape))
    wind = now.wind_ms()
    frame = {"radial_ice_mm": ice, "wind_ms": wind, "spia": spia.level(ice, wind)}
    if job.recipe.has_direction:
        frame["wind_east_ms"], frame["wind_north_ms"] = now.components_ms()
    if conductor_mm := job.recipe.icing.conductor_mm:
        frame["ice_weight_kg_m"] = accretion.ice_weight_kg_m(ice, conductor_mm)
    return frame
