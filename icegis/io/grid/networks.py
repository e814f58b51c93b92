"""Reads a power network: a MATPOWER case with bus coordinates, layers of lines and buses, or a built-in one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from icegis import journal
from icegis.errors import InputError, LimitError
from icegis.io import catalog
from icegis.io.files import sources
from icegis.io.formats import attaching, columns, indexes, matpower, tables, vectors
from icegis.io.grid import other_programs
from icegis.io.grid.line_attributes import burial, in_service
from icegis.io.grid.tables import NetworkBuses, NetworkLines
from icegis.models.grid.network import Network
from icegis.spatial.junctions import join_ends

BUILT_IN = ("ieee30", "sample-grid")
MOST_BUSES = 30_000
LINE_LAYERS = ("lines", "branches", "corridors")
BUS_LAYERS = ("buses", "bus", "substations", "nodes")

_KINDS = {
    **dict.fromkeys(("overhead", "line"), "overhead"),
    **dict.fromkeys(("buried", "underground", "cable"), "buried"),
    "transformer": "transformer",
    "dc": "dc",
}


@dataclass(frozen=True)
class MappedNetwork:
    """A network with its geography.

    Attributes:
        lines: The user's lines. Row i is branch i of `network`.
        buses: The user's buses. Row i is bus i of `network`, which may hold unnamed junctions after them.
        routes: Each line in longitude and latitude; None where it has no location.
        network: The electrical data.
        has_megawatts: False when no loads were given. Each load point then counts as 1.
    """

    lines: gpd.GeoDataFrame
    buses: gpd.GeoDataFrame
    routes: np.ndarray
    network: Network
    has_megawatts: bool


def read_network(source: Any, bus_source: Any = None, *, input_crs: Any = None, snap_m: float = 100.0) -> MappedNetwork:
    """Read and check a network. `snap_m` joins line ends to buses where the lines do not name them."""
    lines, buses = _read_layers(source, bus_source, input_crs)
    if len(buses) > MOST_BUSES:
        raise LimitError(f"The network has {len(buses):,} buses, and the limit is {MOST_BUSES:,}. Cut out a region.")
    places = vectors.working_geometry(buses, 4326)
    if columns.find(lines, NetworkLines.from_bus, NetworkLines.to_bus):
        ends = _named_ends(lines, buses)
        lines = _with_routes(lines, buses, ends)
        routes = line_routes(lines)
    elif isinstance(lines, gpd.GeoDataFrame):
        routes = line_routes(lines)
        ends = _drawn_ends(routes, places, snap_m)
    else:
        raise InputError(f"{columns.label(lines)} has no geometry, so it needs the columns from_bus and to_bus.")

    # A line that is out of service keeps its position but joins nothing: it becomes a loop on the first bus.
    ends[~in_service(lines)] = 0
    junctions = np.zeros(max(ends.max() + 1 - len(buses), 0))
    load_mw, capacity_mw, has_megawatts = _injections(buses)
    reactance, rating = _impedances(lines, has_megawatts)
    network = Network(
        np.r_[load_mw, junctions], np.r_[capacity_mw, junctions], ends[:, 0], ends[:, 1], reactance, rating
    )
    return MappedNetwork(lines, buses, routes, network, has_megawatts)


def line_routes(lines: gpd.GeoDataFrame) -> np.ndarray:
    """Each row's route in longitude and latitude; None where it has no location."""
    routes = vectors.working_geometry(lines, 4326)
    dimension = shapely.get_dimensions(routes)
    if (dimension != 1).all() or (dimension == 2).any():
        row = int(np.argmax(dimension == 2))
        raise InputError(
            f"{columns.place(lines, row)} is not a line. Give a layer of power lines, or a table of spans with the "
            "columns from_lon, from_lat, to_lon and to_lat. In QGIS, Points to Path joins poles into lines; give "
            "those their voltage_kv and their span_ft."
        )
    return routes


def line_kinds(lines: pd.DataFrame) -> np.ndarray:
    """Whether each row is an overhead line, a buried line, a transformer or a DC line."""
    placed = np.where(burial(lines)[0], "buried", "overhead")
    words = {columns.key(word) for word in set(columns.texts(lines, NetworkLines.kind, default=""))} - {""}
    if words and words.isdisjoint(_KINDS):
        column = columns.find(lines, NetworkLines.kind)
        text = f"{columns.label(lines)}: the column {column!r} holds none of {', '.join(_KINDS)}, so it is not read."
        journal.warn("unknown_kinds", text)
        return placed
    return columns.choices(lines, NetworkLines.kind, allowed=_KINDS, default=placed)


def stated_rating_mw(lines: pd.DataFrame) -> np.ndarray:
    """Each line's rating; NaN where it is blank or zero, which both mean unlimited."""
    rating = columns.numbers(lines, NetworkLines.rating_mw, default=None)
    return np.where(rating > 0, rating, np.nan)


def bus_names(buses: pd.DataFrame) -> np.ndarray:
    """Each bus's identifier as text, or else its row number."""
    return columns.texts(buses, NetworkBuses.bus, default=np.arange(1, len(buses) + 1).astype(str))


def _read_layers(source: Any, bus_source: Any, input_crs: Any) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    if isinstance(source, str) and source.lower() in BUILT_IN and not sources.holds_data(source):
        entry = catalog.entry(source)
        text = f"The network is synthetic, not a real grid: {entry.title}."
        journal.assume("network", text, severity="major", banner="synthetic data")
        source = f"{entry.path}:lines"
    elif sources.is_path(source) and not sources.split(source)[0].suffix:
        raise InputError(f"{source} is neither a network file nor a built-in network ({', '.join(BUILT_IN)}).")
    sources.require(source)
    other_programs.refuse(source)
    if sources.is_path(source) and sources.split(source)[0].suffix.lower() in (".m", ".mat"):
        return _read_case(source, bus_source, input_crs)
    lines = vectors.read_layer(source, NetworkLines, input_crs=input_crs, need_geometry=False, prefer=LINE_LAYERS)
    bus_source = _layer_beside(source) if bus_source is None else bus_source
    return lines, vectors.read_layer(bus_source, NetworkBuses, input_crs=input_crs, prefer=BUS_LAYERS)


def _layer_beside(source: Any) -> Any:
    """The buses that came with the lines."""
    if isinstance(source, pd.DataFrame) and "buses" in getattr(source, "layers", {}):
        return source.layers["buses"]
    if sources.is_path(source) and not tables.is_table(source):
        for name in vectors.layer_names(source):
            if name.lower() in BUS_LAYERS:
                return f"{sources.split(source)[0]}:{name}"
    raise InputError(f"{sources.label(source)} has no layer named buses. Give the buses or substations with --buses.")


def _read_case(source: Any, bus_source: Any, input_crs: Any) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    path = sources.split(source)[0]
    case = matpower.read_case(path)
    if bus_source is None:
        raise InputError(f"{path.name} has no coordinates. Give --buses, a table of bus, latitude and longitude.")
    located = vectors.read_layer(bus_source, NetworkBuses, input_crs=input_crs, prefer=BUS_LAYERS)
    row = _bus_index(located).get_indexer(case.buses["bus"].astype(str))
    unplaced = (row < 0) | (located.geometry.isna() | located.geometry.is_empty).to_numpy()[row]
    if unplaced.any():
        listing = ", ".join(case.buses["bus"][unplaced].astype(str)[:8])
        raise InputError(
            f"{columns.label(located)} has no location for {unplaced.sum():,} buses of {path.name}, such as "
            f"{listing}. Add a row with coordinates for each."
        )
    located = located.iloc[row].drop(columns=columns.require(located, NetworkBuses.bus))
    buses = attaching.attach(located, case.buses)
    buses.attrs = {}
    indexes.set_aside(buses, indexes.of_caller(located))
    return columns.from_source(case.lines, path.name), columns.from_source(buses, path.name)


def _bus_index(buses: pd.DataFrame) -> pd.Index:
    names = pd.Index(columns.texts(buses, NetworkBuses.bus))
    columns.refuse(
        buses, names.duplicated(), columns.require(buses, NetworkBuses.bus), "is used twice. Give each bus one row."
    )
    return names


def _named_ends(lines: pd.DataFrame, buses: pd.DataFrame) -> np.ndarray:
    known = _bus_index(buses)
    ends = []
    for end in (NetworkLines.from_bus, NetworkLines.to_bus):
        position = known.get_indexer(columns.texts(lines, end))
        problem = f"is not a bus in {columns.label(buses)}. Correct it, or add that bus."
        columns.refuse(lines, position < 0, columns.require(lines, end), problem)
        ends.append(position)
    return np.column_stack(ends)


def _with_routes(lines: pd.DataFrame, buses: gpd.GeoDataFrame, ends: np.ndarray) -> gpd.GeoDataFrame:
    """Draw a straight route for every line that has none."""
    if not isinstance(lines, gpd.GeoDataFrame):
        attrs = lines.attrs
        lines = gpd.GeoDataFrame(lines, geometry=np.full(len(lines), None), crs=buses.crs)
        lines.attrs = attrs
    undrawn = np.flatnonzero(lines.geometry.isna() | lines.geometry.is_empty)
    if not len(undrawn):
        return lines
    centres = shapely.centroid(vectors.working_geometry(buses, lines.crs))[ends[undrawn]]
    if (unplaced := shapely.is_missing(centres).any(axis=1)).any():
        where = columns.place(lines, undrawn[unplaced][0])
        raise InputError(f"{where} has no route, and one of its buses has no location. Give one or the other.")
    journal.assume("routes", f"{len(undrawn):,} branches have no route, so they run straight between their buses.")
    lines = lines.copy()
    lines.loc[undrawn, "geometry"] = shapely.shortest_line(*centres.T)
    return lines


def _drawn_ends(routes: np.ndarray, places: np.ndarray, snap_m: float) -> np.ndarray:
    drawn = shapely.get_dimensions(routes) == 1
    ends = np.zeros((len(routes), 2), dtype=np.intp)
    ends[drawn] = join_ends(routes[drawn], places, snap_m)
    if (ends[drawn] >= len(places)).all():
        raise InputError(f"No line ends within {snap_m:g} m of a bus. Raise --snap-m, or add from_bus and to_bus.")
    journal.assume(
        "connections",
        f"The lines name no buses, so their ends are joined to buses and to each other within {snap_m:g} m. "
        "A line that ends on the middle of another is not joined to it.",
    )
    if dangling := int((np.bincount(ends.ravel())[len(places) :] == 1).sum()):
        text = f"{dangling:,} line ends meet no bus and no other line."
        journal.warn("dangling_lines", text, advice="Check them, or raise --snap-m.")
    if forked := int((shapely.get_num_geometries(shapely.line_merge(routes)) > 1).sum()):
        text = f"{forked:,} lines fork or have gaps, and only two ends of each are joined."
        journal.warn("forked_lines", text, advice="Split them.")
    return ends


def _injections(buses: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, bool]:
    """Load and generating capacity at each bus, and whether they are in MW."""
    label = columns.label(buses)
    capacity_mw = columns.numbers(buses, NetworkBuses.generation_mw, default=0)
    capacity_mw[columns.flags(buses, NetworkBuses.is_source, default=False)] = np.inf
    if not capacity_mw.any():
        raise InputError(f"{label} has no source of power. Add a column generation_mw, or is_source with yes or no.")
    if columns.find(buses, NetworkBuses.load_mw):
        load_mw = columns.numbers(buses, NetworkBuses.load_mw, default=None)
        if blank := int(np.isnan(load_mw).sum()):
            journal.assume("blank_loads", f"{blank:,} buses with a blank load_mw have no load.")
        load_mw, has_megawatts = np.nan_to_num(load_mw), True
    else:
        journal.assume(
            "load_points",
            f"{label} has no load_mw, so each bus that is not a source counts as one load point, "
            "and losses are in load-point hours.",
        )
        load_mw, has_megawatts = (capacity_mw == 0).astype(float), False
        capacity_mw[capacity_mw > 0] = np.inf
    if not load_mw.any():
        raise InputError(f"{label} has no load to lose. Give at least one bus a load_mw above zero.")
    return load_mw, capacity_mw, has_megawatts


def _impedances(lines: pd.DataFrame, has_megawatts: bool) -> tuple[np.ndarray | None, np.ndarray]:
    """Reactance and rating of each line. The reactance is None if there is no power flow to solve."""
    column = columns.find(lines, NetworkLines.x_pu)
    if column is None or not has_megawatts:
        journal.assume(
            "power_flow",
            "Without both x_pu for the lines and load_mw for the buses there is no power flow: a load is served while "
            "it is connected to enough generation. Overloads are not seen, so losses may be understated.",
            severity="caution",
        )
        return None, np.full(len(lines), np.inf)
    reactance = columns.numbers(lines, column, default=None)
    free = (line_kinds(lines) == "dc") | ~in_service(lines)
    problem = "is missing. Give every AC line a reactance, or remove the column to use connectivity alone."
    columns.refuse(lines, np.isnan(reactance) & ~free, column, problem)
    rating = stated_rating_mw(lines)
    if unrated := int(np.isnan(rating).sum()):
        journal.assume("ratings", f"{unrated:,} of {len(lines):,} branches have no rating, so their flow is unlimited.")
    return np.where(free, np.nan, reactance), np.where(np.isnan(rating), np.inf, rating)
