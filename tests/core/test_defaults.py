"""No number means anything but itself: a value that equals a default or an example is read like its neighbours."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import icegis
from icegis.models.ramcap import EXAMPLE_PLANT
from icegis.tools import registry
from tests.stations.builders import record
from tests.weather.storms import storm

SITES = pd.DataFrame({"lon": [-97.06, -99.6], "lat": [36.12, 41.6]})
RANDOM = np.random.default_rng(0)
REPORTS = pd.DataFrame(RANDOM.uniform((-98, 35, 1), (-97, 36, 20), (12, 3)), columns=["lon", "lat", "radial_ice_mm"])
ICE = xr.Dataset(
    {"radial_ice_mm": (("lat", "lon"), RANDOM.uniform(0, 30, (8, 8)), {"units": "mm"})},
    {"lat": np.arange(42.5, 35, -1), "lon": np.arange(-101.5, -94)},
)


def freezing_hours(times, lat=40.8):
    """A station table that lists freezing-rain hours alone."""
    table = pd.DataFrame({"time_utc": pd.to_datetime(times), "precip_mm": 9.0 + np.arange(len(times)), "wind_ms": 5.0})
    return table.assign(station="A", lon=-96.7, lat=lat, temperature_c=-2.0, weather="FZRA")


TWO_DAYS_APART = freezing_hours(["2021-02-10", "2021-02-12"])
SOUTHERN = freezing_hours([f"{year}-{month}-10" for year in range(1991, 2003) for month in ("06", "08")], lat=-45)
SMALL = {"area": "Payne County, OK", "resolution": "20km"}
CASES = {
    "accrete grids": {"weather": storm()},
    "accrete stations": {"weather": record([1.0, 2.0, 0.5])},
    "accrete freezing hours": {"weather": TWO_DAYS_APART},
    "climatology in the south": {"stations": SOUTHERN, "record_years": "1991-2002"},
    "exposure": {"assets": SITES, "hazard": ICE},
    "footprint": {"field": ICE},
    "interpolate": {"reports": REPORTS, "resolution": "20km"},
    "interpolate by idw": {"reports": REPORTS, "resolution": "20km", "method": "idw"},
    "profile": {"area": SMALL["area"]},
    "risk": {"sites": SITES},
    "risk with an income": {"sites": SITES, "daily_income": 1000, "climate": "paper"},
    "spia": SMALL | {"wind": 6},
    "spia by the paper": SMALL | {"climate": "paper", "wind": 6},
}


def figures(tool, given):
    result = tool.function(**given)
    if isinstance(result, xr.Dataset):
        return np.concatenate([band.to_numpy().ravel() for band in result.data_vars.values()])
    tables = (layer.select_dtypes("number").to_numpy(float, na_value=np.nan) for layer in result.layers.values())
    return np.concatenate([table.ravel() for table in tables])


def neighbours(option):
    """Pairs of a value that could be mistaken for "not given", and one just beside it."""
    if option.kind == "integers" and option.name.endswith("months"):
        return [(months, months[::-1]) for months in [option.default or (11, 12, 1, 2, 3)]]
    if option.kind not in ("number", "numbers"):
        return []
    values = [option.default]
    if option.default is None:
        named = [float(number) for number in re.findall(r"\d+(?:\.\d+)?", option.help)]
        values = [getattr(EXAMPLE_PLANT, option.name)] if hasattr(EXAMPLE_PLANT, option.name) else [*named, 10, 50]
    return [(value, np.multiply(value, 1 + 1e-9) + 1e-12) for value in values]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_value_beside_a_default_changes_little(case):
    tool, compared = registry.load(case.split()[0]), 0
    for option in tool.parameters:
        for pair in neighbours(option):
            try:
                at, beside = (figures(tool, CASES[case] | {option.name: value}) for value in pair)
            except icegis.InputError:  # out of the option's range, or not for this kind of input
                continue
            np.testing.assert_allclose(beside, at, rtol=1e-4, atol=1e-6, err_msg=f"{option.flag} {pair[0]}")
            compared += 1
    assert compared


@pytest.mark.parametrize("case", CASES)
def test_typing_the_defaults_changes_nothing(case):
    tool = registry.load(case.split()[0])
    typed = {
        each.name: ",".join(map(str, np.ravel(each.default))) for each in tool.parameters if each.default is not None
    }
    np.testing.assert_array_equal(figures(tool, typed | CASES[case]), figures(tool, CASES[case]))


@pytest.mark.parametrize(("hold_hours", "storms"), [(None, 2), (24, 2), (71, 1), (72, 1), (73, 1)])
def test_hours_two_days_apart_are_one_storm_if_ice_is_held_for_longer(hold_hours, storms):
    result = icegis.accrete(TWO_DAYS_APART, hold_hours=hold_hours)
    assert len(result) == storms
    assert f"after {hold_hours or 24} h" in icegis.read_record(result)["assumptions"]["melting"]


def test_months_that_are_given_are_not_turned_south_of_the_equator():
    hours = record([0.0] * (24 * 153 - 2), start="2001-05-01").assign(lat=-45.0)  # May to September
    assert icegis.climatology(hours).layers["winters"]["coverage"].max() == pytest.approx(1, abs=0.01)
    assert icegis.climatology(hours, season_months="11,12,1,2,3").layers["winters"]["coverage"].max() == 0
