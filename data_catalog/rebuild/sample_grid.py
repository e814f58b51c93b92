"""Rebuilds `sample-grid` and `sample-facilities` from the synthetic US grid of Breakthrough Energy and Texas A&M.

Each substation becomes one bus, so transformers drop out. A tie to a neighbouring state becomes a generator of the
tie's rating, and the few buses that only such ties reach are left out. The owners and the facilities are made up here.
"""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from data_catalog.rebuild.packages import unpacked
from data_catalog.register import FOLDER, register

ZONES = {48: "KS", 49: "NE"}
STATE_NAMES = {"KS": "Kansas", "NE": "Nebraska"}
EAST_OF_DEG = -98.0
BULK_FROM_KV = 345
FACILITIES = 120
BACKUP_DAYS = (0, 1, 2, 3, 4, 5, 7, 10)
INCOME_USD_PER_MW = 500
"""Only a way to give larger towns larger plants."""


def read_source() -> dict[str, pd.DataFrame]:
    """The source grid's tables."""
    with unpacked("powersimdata==0.5.5") as package:
        folder = package / "powersimdata" / "network" / "usa_tamu" / "data"
        return {name: pd.read_csv(folder / f"{name}.csv") for name in ("bus", "bus2sub", "sub", "branch", "plant")}


def import_capacity_mw(branches: pd.DataFrame, members: pd.DataFrame) -> pd.Series:
    """The rating of the ties to other states, by the bus at which they arrive."""
    starts_inside, ends_inside = (branches[side].isin(members.index) for side in ("from_bus_id", "to_bus_id"))
    ties = branches.assign(bus_id=branches["from_bus_id"].where(starts_inside, branches["to_bus_id"]))
    return ties[starts_inside != ends_inside].groupby("bus_id")["rateA"].sum()


def make_buses(source: dict[str, pd.DataFrame], members: pd.DataFrame) -> gpd.GeoDataFrame:
    """One bus for each substation, with the load, running generators and imports of all its members."""
    running = source["plant"].query("status == 1").groupby("bus_id")["Pmax"].sum()
    capacity = running.add(import_capacity_mw(source["branch"], members), fill_value=0)
    by_substation = members.assign(capacity=capacity).groupby("sub_id")
    places = source["sub"].set_index("sub_id").loc[list(by_substation.groups)]
    fields = {
        "name": places["name"].str.title(),
        "state": by_substation["zone_id"].first().map(ZONES),
        "voltage_kv": by_substation["baseKV"].max(),
        "load_mw": by_substation["Pd"].sum().round(2),
        "generation_mw": by_substation["capacity"].sum().round(2),
        "synthetic": True,
    }
    buses = gpd.GeoDataFrame(fields, geometry=shapely.points(places[["lon", "lat"]].to_numpy()), crs=4326)
    return buses.rename_axis("bus")


def make_lines(branches: pd.DataFrame, members: pd.DataFrame, buses: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Straight lines between substations of the two states."""
    lines = branches.assign(
        from_bus=branches["from_bus_id"].map(members["sub_id"]), to_bus=branches["to_bus_id"].map(members["sub_id"])
    )
    lines = lines.dropna(subset=["from_bus", "to_bus"]).query("from_bus != to_bus").reset_index(drop=True)
    start, end = (buses.loc[lines[side]].reset_index() for side in ("from_bus", "to_bus"))
    voltage_kv = lines["from_bus_id"].map(members["baseKV"])
    side = np.where(start.geometry.x > EAST_OF_DEG, "East", "West")
    local_owner = "Synthetic " + start["state"].map(STATE_NAMES) + " " + side
    fields = {
        "name": start["name"] + " – " + end["name"],
        "owner": local_owner.where(voltage_kv < BULK_FROM_KV, "Synthetic Bulk Transmission"),
        "voltage_kv": voltage_kv,
        "from_bus": start["bus"],
        "to_bus": end["bus"],
        "x_pu": lines["x"],
        "rating_mw": lines["rateA"],
        "synthetic": True,
    }
    ends = np.stack([start.get_coordinates(), end.get_coordinates()], axis=1)
    return gpd.GeoDataFrame(fields, geometry=shapely.linestrings(ends), crs=4326)


def largest_island(lines: gpd.GeoDataFrame) -> np.ndarray:
    """The buses of the largest connected part."""
    size = lines[["from_bus", "to_bus"]].to_numpy().max() + 1
    links = coo_array((np.ones(len(lines)), (lines["from_bus"], lines["to_bus"])), shape=(size, size))
    _, island = connected_components(links, directed=False)
    return np.flatnonzero(island == np.bincount(island).argmax())


def make_facilities(buses: gpd.GeoDataFrame) -> pd.DataFrame:
    """A made-up water plant in each of the towns with the most load."""
    located = buses.assign(
        town=buses["name"].str.replace(r" \d+$", "", regex=True), x=buses.geometry.x, y=buses.geometry.y
    )
    towns = located.groupby(["town", "state"]).agg(load_mw=("load_mw", "sum"), x=("x", "median"), y=("y", "median"))
    towns = towns.nlargest(FACILITIES, "load_mw").reset_index()
    fields = {
        "name": towns["town"] + " water plant (synthetic)",
        "state": towns["state"],
        "latitude": towns["y"].round(3),
        "longitude": towns["x"].round(3),
        "backup_days": np.random.default_rng(1).choice(BACKUP_DAYS, len(towns)),
        "daily_income": (towns["load_mw"] * INCOME_USD_PER_MW).round(-3).astype(int),
    }
    return pd.DataFrame(fields)


def main() -> None:
    """Write both entries."""
    source = read_source()
    members = source["bus"].merge(source["bus2sub"], on="bus_id").set_index("bus_id")
    members = members[members["zone_id"].isin(ZONES)]
    buses = make_buses(source, members)
    lines = make_lines(source["branch"], members, buses)
    buses = buses.loc[largest_island(lines)]
    lines = lines[lines["from_bus"].isin(buses.index)].reset_index(drop=True)
    target = FOLDER / "sample-grid.gpkg"
    target.unlink(missing_ok=True)
    for name, frame in {"lines": lines, "buses": buses.reset_index()}.items():
        frame.to_file(target, layer=name, SPATIAL_INDEX="NO", VERSION="1.3")
    make_facilities(buses).to_csv(FOLDER / "sample-facilities.csv", index=False, lineterminator="\n")
    register("sample-grid")
    register("sample-facilities")


if __name__ == "__main__":
    main()
