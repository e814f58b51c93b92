"""Losses avoided and benefit-cost for 10,000 projects, against `exposure` on the same routes.

The routes are HIFLD's lines in Texas and Oklahoma. The ice field and the projects' attributes are synthetic.
"""

import warnings

import geopandas as gpd
import numpy as np

import icegis
from benchmarks.exposure import synthetic_field, tenfold
from benchmarks.measure import best_of, real_file, show

COUNT = 10_000


def projects() -> gpd.GeoDataFrame:
    """Routes with a seeded mix of grades, settings and sizes."""
    rng = np.random.default_rng(0)
    routes = tenfold(gpd.read_file(real_file("lines/hifld_tx_ok.gpkg"))[["geometry"]]).head(COUNT)
    return routes.assign(
        population=rng.integers(200, 50_000, COUNT),
        grade=rng.choice(["N", "C"], COUNT),
        setting=rng.choice(["rural", "urban"], COUNT),
        tree_level=rng.integers(0, 4, COUNT),
        measure=rng.choice(["upgrade", "dead-ends", "burial"], COUNT),
        cost_usd=rng.uniform(1e5, 5e6, COUNT),
        cost_year=2007,
    )


def main() -> None:
    warnings.simplefilter("ignore", icegis.IcegisWarning)
    table, field = projects(), synthetic_field()
    peer = best_of(lambda: icegis.exposure(table, field), 7).seconds
    ours = best_of(lambda: icegis.loss_avoidance(table, hazard=field), 7).seconds
    figure = f"{ours:.2f} s against {peer:.2f} s, {ours / peer:.1f}×"
    show(f"`loss-avoidance` of {COUNT:,} projects against `exposure`", figure, "under 2×", ours < 2 * peer)
    appraisal = best_of(lambda: icegis.benefit_cost(table, budget_usd=5e8)).seconds
    show("`benefit-cost` of the same: every measure, and a budget", f"{appraisal:.2f} s, {appraisal / peer:.1f}×")


if __name__ == "__main__":
    main()
