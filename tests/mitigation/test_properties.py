"""What must hold of every measure. Measures and inputs come from the declarations, so new ones are covered too."""

import functools
import itertools

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.ops import substring

import icegis
from icegis.analysis.mitigation.form import takes
from icegis.analysis.mitigation.measures import LINE_MEASURES, MEASURES
from icegis.analysis.mitigation.tables import Proposals

PARAMETERS = {each.name: each for each in icegis.appraise.declaration.parameters}
COLUMNS = {spelling for column in Proposals.inputs() for spelling in column.spellings()}
NUMBERS = [name for name, each in PARAMETERS.items() if each.kind == "number"]
PLACE = {"lon": -97.06, "lat": 36.12}
RATIOS = ["bcr", "bcr_low", "bcr_high"]

RAISES = {
    *("population", "length_mi", "poles", "life_years", "person_day_usd", "pole_cost_usd", "dead_end_share"),
    *("burial_share", "daily_income", "new_backup_days", "recovery_days"),
}
LOWERS = {"cost_usd", "upkeep_usd", "discount_percent", "linemen", "new_length_mi", "backup_days", "record_years"}
"""An input in neither set must still move the ratio smoothly."""
SETS_THE_SHARE = {"length_mi", "poles", "linemen"}
"""Given past outages, these only shift the share that a line's measure prevents, which can go either way."""
MIDDLES = {"person_day_usd": 220, "pole_cost_usd": 6099, "poles": 216, "linemen": 2, "new_backup_days": 4}
STEEPEST = 6
"""The most that the ratio may move, in percent for each percent of an input. A jump in a fine sweep is far steeper."""
DEFAULTS = {
    "discount_percent": 7,
    "upkeep_usd": 0,
    "new_grade": "C",
    "dead_end_share": 2 / 3,
    "burial_share": 1,
    "backup_days": 0,
    "new_backup_days": 365,
    "recovery_days": 0,
    "pole_cost_usd": 6099,
    "pole_cost_year": 2007,
    "grade": "N",
    "setting": "rural",
    "restoration": "non-redundant",
    "climate": "observed",
}
"""As the manual gives them. Those that a result lists under `derived` are added."""
PAST = {
    "outages": pd.DataFrame({"date": ["2007-12-09", "2013-12-21", "2020-10-26"], "outage_days": [2, 5, 1]}),
    "record_years": 40,
}

every_measure = pytest.mark.parametrize("measure", MEASURES)
with_and_without_outages = pytest.mark.parametrize("past", [{}, PAST], ids=["model", "record"])


@functools.cache
def form(measure):
    """A seeded project. A line's people lie near 667, where the study's crews step from one to two."""
    rng = np.random.default_rng(list(measure.encode()))
    values = {"measure": measure, "cost_usd": 5e5, "cost_year": 2023, "population": 700, "life_years": 30}
    values |= {"length_mi": 12, "tree_level": 3, "new_length_mi": 10, "service": "water"}
    scaled = {name: values[name] * rng.uniform(0.9, 1.05) for name in values if name in NUMBERS}
    return {name: value for name, value in (values | scaled).items() if takes(measure, name)}


def ratios(rows, past, **options):
    """Each row's ratio, with the same past outages for all."""
    table = pd.DataFrame(rows).assign(**PLACE, name=[f"P{row}" for row in range(len(rows))])
    if past:
        options |= past | {"outages": past["outages"].merge(table["name"].rename("project"), how="cross")}
    return icegis.benefit_cost(table, **options)["bcr"].to_numpy()


def sweep(measure, name, steps, reach):
    each = PARAMETERS[name]
    middle = form(measure).get(name) or MIDDLES.get(name) or each.default or (each.maximum or 2) / 2
    return np.geomspace(middle / reach, min(middle * reach, each.maximum or np.inf), steps)


def check(name, values, bcr, is_directed=True, scale=0):
    steps = np.diff(bcr)
    assert np.abs(steps / np.diff(np.log(values))).max() <= STEEPEST * max(*np.abs(bcr), scale), f"{name} makes it jump"
    if is_directed and name in RAISES | LOWERS:
        assert (steps * (1 if name in RAISES else -1) >= -1e-9).all(), f"{name} moves it the wrong way"


@every_measure
@with_and_without_outages
def test_the_ratio_moves_smoothly_and_the_right_way_with_each_column(measure, past):
    swept = {name: sweep(measure, name, 61, 1.15) for name in NUMBERS if name in COLUMNS and takes(measure, name)}
    rows = [form(measure) | {name: value} for name, values in swept.items() for value in values]
    for (name, values), bcr in zip(swept.items(), np.split(ratios(rows, past), len(swept)), strict=True):
        check(name, values, bcr, is_directed=not (past and name in SETS_THE_SHARE))


@pytest.mark.parametrize("name", ["backup_days", "new_backup_days", "recovery_days"])
@pytest.mark.parametrize("days", PAST["outages"]["outage_days"])
@with_and_without_outages
def test_the_ratio_has_no_step_where_the_backup_just_covers_an_outage(name, days, past):
    plant = form("backup-power") | {"recovery_days": np.random.default_rng(days).uniform(1, 3)}
    values = np.geomspace(days / 1.15, days * 1.15, 61)
    bcr = ratios([plant | {name: value} for value in values], past)
    check(name, values, bcr, scale=ratios([plant], past).item())


@with_and_without_outages
def test_burying_more_of_a_line_raises_the_ratio_from_nothing(past):
    bcr = ratios([form("burial") | {"burial_share": share} for share in np.linspace(0, 1, 41)], past)
    assert bcr[0] == pytest.approx(0, abs=1e-12)
    assert (np.diff(bcr) > 0).all()


@pytest.mark.parametrize(
    "name", [name for name in NUMBERS if name not in COLUMNS] + ["person_day_usd", "pole_cost_usd"]
)
def test_the_ratios_move_smoothly_and_the_right_way_through_each_options_default(name):
    rows, values = [form(measure) for measure in MEASURES], sweep("upgrade", name, 3, 1.002)
    given = [(PAST | {name: value}, {}) if name in PAST else ({}, {name: value}) for value in values]
    for bcr in np.transpose([ratios(rows, past, **option) for past, option in given]):
        check(name, values, bcr)


@every_measure
def test_giving_the_defaults_changes_nothing(measure):
    plain = icegis.appraise(at="Tulsa, OK", **form(measure))
    derived = dict(pair.split("=") for pair in plain["derived"].item().split("; "))
    given = {name: value for name, value in (derived | DEFAULTS).items() if name in PARAMETERS and takes(measure, name)}
    given |= {"person_day_usd": 213 if measure in LINE_MEASURES else 150, "person_day_year": 2023}
    explicit = icegis.appraise(at="Tulsa, OK", **form(measure) | given)
    np.testing.assert_allclose(explicit[RATIOS], plain[RATIOS], rtol=1e-5)


@every_measure
@with_and_without_outages
def test_appraise_equals_benefit_cost(measure, past):
    one = icegis.appraise(at="{lon},{lat}".format(**PLACE), **form(measure), **past)
    table = icegis.benefit_cost(pd.DataFrame([form(measure) | PLACE]), **past)
    assert one["bcr"].item() > 0
    np.testing.assert_allclose(one[RATIOS], table[RATIOS])


def test_units_and_row_order_change_nothing():
    table = pd.DataFrame(map(form, MEASURES)).assign(
        name=list(MEASURES), lon=np.linspace(-99, -90, len(MEASURES)), lat=38
    )
    outages = PAST["outages"].merge(table["name"][::2].rename("project"), how="cross")
    usual = icegis.benefit_cost(table, outages=outages, record_years=20)
    miles = table.filter(like="_mi")
    metric = table.drop(columns=miles.columns).join((miles * 1.609344).rename(columns=lambda name: name[:-2] + "km"))
    hours = outages.assign(outage_hours=outages["outage_days"] * 24).drop(columns="outage_days")
    other = icegis.benefit_cost(
        metric.sample(frac=1, random_state=1), outages=hours.sample(frac=1, random_state=2), record_years=20, units="us"
    )
    np.testing.assert_allclose(other.set_index("name").loc[table["name"], RATIOS], usual[RATIOS])
    pd.testing.assert_frame_equal(other.layers["summary"], usual.layers["summary"])


@pytest.mark.parametrize("measure", LINE_MEASURES)
def test_cutting_a_line_in_pieces_changes_no_total(measure):
    route = shapely.LineString([(-97.3, 36.0), (-97.1, 36.1), (-96.9, 36.0)])
    cuts = np.r_[0, np.sort(np.random.default_rng(0).random(4)), 1]
    pieces = [substring(route, *ends, normalized=True) for ends in itertools.pairwise(cuts)]

    def totals(shapes, shares, **cells):
        rows = pd.DataFrame([form(measure) | cells] * len(shapes)).drop(columns="length_mi")
        rows[rows.filter(like="_mi").columns] = rows.filter(like="_mi").mul(shares, axis=0)
        result = icegis.benefit_cost(gpd.GeoDataFrame(rows, geometry=shapes, crs=4326))
        return result[["annual_physical_usd", "annual_function_usd", "benefit_usd"]].sum().to_numpy()

    np.testing.assert_allclose(totals([shapely.MultiLineString(pieces)], [1]), totals([route], [1]), rtol=0.005)
    # As rows, each piece has the crews to itself. That adds up unless the whole line would have called for mutual aid.
    in_rows = totals(pieces, np.diff(cuts), linemen=100)
    np.testing.assert_allclose(in_rows, totals([route], [1], linemen=100), rtol=0.005)
