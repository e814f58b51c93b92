"""Both storm models against their papers, closed forms and pyproj."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from icegis.models.storms import EARTH_RADIUS_KM, PRESETS, MovingLows, PressureRadiusStorms, unit_vectors

SPHERE = Geod(a=EARTH_RADIUS_KM * 1000, f=0)


def disc(**changes):
    """The single scenario of the transmission resilience study."""
    values = {"lon": -72, "lat": 37, "heading_deg": -45, "speed_ms": 1, "rain_mm_h": 35, "wind_ms": 15}
    return PressureRadiusStorms.of(48, **(values | {"pressure_hpa": 1.5} | changes))


def low(**changes):
    """The low of figures 2 and 3 in Broström and Söder."""
    values = {"lon": 15, "lat": 60, "heading_deg": 90, "speed_ms": 16, "rain_mm_h": 10, "gust_ms": 38}
    return MovingLows.of(24, **(values | {"rain_radius_km": 200, "wind_radius_km": 700} | changes))


def away(lon, lat, bearing_deg, distance_km):
    lon, lat, bearing, km = (np.array(v, float) for v in np.broadcast_arrays(lon, lat, bearing_deg, distance_km))
    return unit_vectors(*SPHERE.fwd(lon, lat, bearing, km * 1000)[:2]).reshape(-1, 3)


def test_radius_is_59_8_km_at_37_north():
    assert disc().rain_radius_km(0)[0, 0] == pytest.approx(59.8, abs=0.05)


def test_the_low_fills_and_stays_filled():
    pressure = disc(pressure_hpa=30, heading_deg=-90).pressure_hpa([0, 10, 48])[0]
    assert pressure == pytest.approx([30, 30 - 0.4 * 33.8639, 0])


def test_disc_rain_is_a_dome_and_wind_is_uniform():
    radius = np.exp(2.63 - 5.086e-5 * 1.5**2 + 0.0395 * 37)
    weather = disc().weather(away(-72, 37, 10, radius * np.array([0, 0.5, 1.01])), 0, components=True)
    assert weather.rain_mm_h[:, 0] == pytest.approx([35, 35 * 0.75, 0])
    assert weather.wind_ms[:, 0] == pytest.approx([15, 15, 0])
    assert weather.across([45, -45, 0])[:, 0] == pytest.approx([15, 0, 0], abs=1e-9)


@pytest.mark.parametrize("heading", [0, 37, 90, 180, 270, -73.3])
def test_track_follows_many_short_geodesic_steps(heading):
    lon, lat = -80.0, 40.0
    for _ in range(2400):
        lon, lat, _ = SPHERE.fwd(lon, lat, heading, 15 * 36)
    ours = disc(lon=-80, lat=40, heading_deg=heading, speed_ms=15).track(24)
    assert SPHERE.inv(lon, lat, ours[0][0, 0], ours[1][0, 0])[2] < 100


def test_constant_heading_is_straight_on_a_mercator_map():
    lon, lat = disc(heading_deg=30, speed_ms=15).track(np.arange(10))
    x, y = Transformer.from_crs(4326, 3857, always_xy=True).transform(lon[0], lat[0])
    assert np.degrees(np.arctan2(np.diff(x), np.diff(y))) == pytest.approx(30)


def test_a_full_turn_comes_back():
    lon, lat = disc(turn_deg_h=10, speed_ms=10).track(36)
    assert (lon[0, 0], lat[0, 0]) == pytest.approx((-72, 37))


def test_wind_peaks_300_km_out_at_240_degrees_from_east():
    bearing, km = (grid.ravel() for grid in np.meshgrid(np.arange(0, 360, 5), np.arange(0, 800, 10)))
    weather = low().weather(away(15, 60, bearing, km), 12)
    gust = weather.gust_ms[:, 0]
    assert (bearing[gust.argmax()], km[gust.argmax()]) == (210, 300)
    assert gust.max() == pytest.approx(38)
    assert weather.wind_ms.max() == pytest.approx(0.7 * 38)
    assert gust[km >= 700] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("lat", "sense"), [(60, 1), (-45, -1)])
def test_wind_circles_the_low_cyclonically(lat, sense):
    weather = low(lat=lat).weather(away(15, lat, [0, 180], 300), 12, components=True)
    assert weather.east_ms[:, 0] == pytest.approx(sense * weather.wind_ms[:, 0] * [-1, 1])
    assert weather.north_ms == pytest.approx(0, abs=1e-9)


def test_rain_is_heaviest_at_the_centre_and_the_front_trails():
    ahead = low().weather(away(15, 60, 90, [0, 100, 201]), 12).rain_mm_h[:, 0]
    front = low().weather(away(15, 60, 240, [300, 450, 601]), 12).rain_mm_h[:, 0]
    assert ahead == pytest.approx([10, 7.5, 0])
    assert front == pytest.approx([2.5, 1.25, 0])


def test_rain_on_the_track_sums_to_the_closed_form():
    """A dome of peak P and radius R moving at v leaves 4PR / 3v."""
    hours = np.arange(0, 24, 0.01)
    rain = low(heading_deg=0, front_share=0).weather(unit_vectors([15], [60]), hours).rain_mm_h
    assert rain.sum() * 0.01 == pytest.approx(4 * 10 * 200 / (3 * 16 * 3.6), rel=1e-4)


def test_life_cycle_builds_and_fades():
    assert low(life_cycle=1).centre_rain_mm_h([0, 4, 12, 24])[0] == pytest.approx([0, 5, 10, 0], abs=1e-9)


@given(st.sampled_from(["stress", "swedish"]), st.integers(0, 2**32 - 1))
def test_pairs_match_single_storms_and_nothing_lies_beyond_the_reach(preset, seed):
    rng = np.random.default_rng(seed)
    climate = PRESETS[preset].over((-76, 41, -74, 43))
    storms = climate.sample(rng.random((6, len(climate.variates))) ** 0.2)
    points = away(-75, 42, rng.uniform(0, 360, 40), rng.uniform(0, 45, 40) ** 2)
    which, hours = rng.integers(0, 6, 40), storms.mid_hours()
    paired = storms.weather(points, hours, which, components=True)

    single = storms.weather(points, hours, which[0])
    same = which == which[0]
    np.testing.assert_allclose(paired.rain_mm_h[same], single.rain_mm_h[same], atol=1e-6)
    np.testing.assert_allclose(np.hypot(paired.east_ms, paired.north_ms), paired.wind_ms, atol=1e-5)
    km = EARTH_RADIUS_KM * np.arccos(np.einsum("kj,ktj->kt", points, storms.centres(hours)[which]))
    assert not paired.rain_mm_h[km > storms.rain_reach_km(hours)[which]].any()
    assert not paired.wind_ms[km > storms.wind_reach_km(hours)[which]].any()
    assert (paired.rain_mm_h <= storms.parameters["rain_mm_h"][which, None]).all()
