"""Leaving out the spans and hours that a tied storm cannot harm changes no hazard."""

import numpy as np
import pytest
import shapely

from icegis.analysis.grid.hazards import SimulatedStorms
from icegis.analysis.grid.towers import set_out
from icegis.models.grid.fragility import ILLUSTRATIVE_ZONES, LoadZones, PoleTable, TowerAndSpan
from icegis.models.storm_statistics import Thickness
from icegis.models.storms.presets import PRESETS
from icegis.models.storms.recurrence import LocalIce, TiedClimate

LINES = 12


def tied_storms(critical_gust_ms):
    """Lines across a climate that changes from span to span, and is unknown in places."""
    rng, each = np.random.default_rng(1), np.ones(LINES)
    segments = set_out(shapely.linestrings(rng.uniform([-99, 38], [-95, 41], (LINES, 2, 2))), 500 * each).segments
    count = len(segments)
    rates = rng.uniform(0.05, 0.6, count) * (rng.random(count) > 0.1)
    local = LocalIce(rates, Thickness(np.full(count, 12.0), np.full(count, 8.0)))
    designs = (
        TowerAndSpan(15 * each, 15 * each),
        PoleTable(np.zeros(LINES, dtype=int), 0 * each),
        LoadZones(ILLUSTRATIVE_ZONES, 28 * each, critical_gust_ms * each),
    )
    return SimulatedStorms(TiedClimate.round(PRESETS["observed"], (-99, 38, -95, 41), local), segments, designs, local)


def hazards(storms, variates):
    hazard, reached = np.zeros((len(variates), 3, LINES, storms.hours)), 0
    for strike in storms.strikes(variates):
        hazard[strike.storm][:, strike.corridors] = strike.hazard
        reached += len(strike.corridors)
    return hazard, reached


@pytest.mark.parametrize("critical_gust_ms", [45, 8])
def test_the_screen_changes_no_hazard(monkeypatch, critical_gust_ms):
    storms = tied_storms(critical_gust_ms)
    variates = np.random.default_rng(2).random((80, storms.dimensions))
    screened, fewer = hazards(storms, variates)
    monkeypatch.setattr(SimulatedStorms, "_harmful", lambda _, storm, near: near)
    plain, more = hazards(storms, variates)
    assert plain.any(axis=(0, 2, 3)).all()
    assert fewer < more
    np.testing.assert_allclose(screened, plain, rtol=1e-9)


def test_no_span_gets_more_rain_than_the_bound_of_its_block():
    storms = tied_storms(45)
    blocks, drawn = storms._blocks, storms.climate.sample(np.random.default_rng(3).random((20, storms.dimensions)))
    for storm in drawn:
        weather = storm.hourly(blocks.points, 0, storms.hours)
        is_felt, most_mm = storm.most_within(blocks.centres, blocks.radius_km, 0, storms.hours)
        assert (weather.rain_mm_h.sum(axis=1) <= most_mm[blocks.of_segment]).all()
        assert ((weather.wind_ms > 0) <= is_felt[blocks.of_segment]).all()
