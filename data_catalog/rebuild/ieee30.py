"""Rebuilds `ieee30` from PYPOWER's `case30`."""

import geopandas as gpd
import numpy as np
import shapely
from pypower import idx_brch, idx_bus, idx_gen
from pypower.case30 import case30

from data_catalog.register import FOLDER, register

# fmt: off
DIAGRAM = np.array([
    (0.0, 2.0), (1.6, 0.6), (1.2, 2.3), (2.6, 2.1), (4.2, 0.0), (5.0, 1.6), (5.4, 0.6), (7.4, 0.9), (5.5, 2.3),
    (5.0, 3.0), (6.4, 2.3), (2.5, 3.3), (1.4, 3.4), (1.9, 4.6), (3.0, 4.9), (3.4, 3.2), (4.2, 3.1), (3.8, 4.5),
    (4.5, 4.4), (4.8, 3.8), (6.0, 3.2), (6.3, 3.9), (4.6, 5.5), (6.3, 5.1), (7.6, 4.7), (7.3, 3.6), (8.6, 3.9),
    (8.3, 2.0), (9.0, 5.3), (10.0, 4.4),
])
"""Our one-line diagram: x and y of buses 1 to 30. The test case itself has no geography."""
# fmt: on


def placement() -> np.ndarray:
    """Longitude and latitude of each bus, with the diagram stretched from western Pennsylvania to Vermont."""
    x, y = DIAGRAM.T
    return np.column_stack([-79.2 + 0.62 * x, 40.4 + 0.42 * y + 0.12 * x]).round(3)


def layers() -> dict[str, gpd.GeoDataFrame]:
    """The lines and the buses."""
    case = case30()
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    places = placement()
    ends = branch[:, [idx_brch.F_BUS, idx_brch.T_BUS]].astype(int)
    lines = {
        "name": [f"{start}-{end}" for start, end in ends],
        "from_bus": ends[:, 0],
        "to_bus": ends[:, 1],
        "voltage_kv": bus[ends[:, 0] - 1, idx_bus.BASE_KV],
        "x_pu": branch[:, idx_brch.BR_X],
        "rating_mw": branch[:, idx_brch.RATE_A],
    }
    buses = {
        "bus": bus[:, idx_bus.BUS_I].astype(int),
        "load_mw": bus[:, idx_bus.PD],
        "generation_mw": np.bincount(gen[:, idx_gen.GEN_BUS].astype(int) - 1, gen[:, idx_gen.PMAX], len(bus)),
    }
    return {
        "lines": gpd.GeoDataFrame(lines, geometry=shapely.linestrings(places[ends - 1]), crs=4326),
        "buses": gpd.GeoDataFrame(buses, geometry=shapely.points(places), crs=4326),
    }


def main() -> None:
    """Write the GeoPackage."""
    path = FOLDER / "ieee30.gpkg"
    path.unlink(missing_ok=True)
    for name, layer in layers().items():
        layer.assign(synthetic=True).to_file(path, layer=name, SPATIAL_INDEX="NO", VERSION="1.3")
    register(
        "ieee30",
        file=path.name,
        title="IEEE 30-bus test network, placed in the Northeast",
        description="A test case for `icegis resilience`, and a template for your own network: layers `lines` (41) "
        "and `buses` (30). The placement in Pennsylvania, New York and Vermont is ours; no such grid exists there.",
        source="MATPOWER's case30, as shipped in PYPOWER; placement by icegis",
        licence="BSD-3-Clause (PYPOWER)",
        units={"voltage_kv": "kV", "x_pu": "per unit on 100 MVA", "rating_mw": "MW", "load_mw": "MW"}
        | {"generation_mw": "MW"},
        synthetic=True,
        rebuild="python -m data_catalog.rebuild.ieee30",
    )


if __name__ == "__main__":
    main()
