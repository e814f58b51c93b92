"""New projects: the observed climate, today's dollar values, people served, and results that are run again."""

import re
from fnmatch import fnmatch
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import icegis
from icegis.analysis.mitigation.lines import read_lines
from icegis.analysis.mitigation.options import DollarOptions, LineOptions
from icegis.analysis.mitigation.prices import Dollars
from icegis.analysis.mitigation.projects import Projects
from icegis.analysis.mitigation.tables import Proposals
from icegis.io import catalog, consumer_prices
from icegis.models.mitigation.expectation import joint_range, payback_years, storm_loss
from icegis.models.mitigation.method import STUDY
from icegis.models.storm_statistics import Thickness
from tests.mitigation.builders import CPI, caveats, loss_usd, project

TULSA = {"lon": -96.0, "lat": 36.1}
LINE = TULSA | {"length_mi": 10, "population": 2000, "measure": "upgrade", "cost_usd": 1.5e6, "cost_year": 2023}
PLANT = TULSA | {"measure": "backup-power", "cost_usd": 4e5, "cost_year": 2023, "life_years": 20}
READERS = {
    "gpkg": partial(gpd.read_file, layer="projects"),
    "csv": pd.read_csv,
    "xlsx": partial(pd.read_excel, engine="openpyxl"),
}


def rows(usual, **columns):
    count = max((len(value) for value in columns.values() if isinstance(value, list)), default=1)
    return pd.DataFrame(usual | columns, index=range(count))


@pytest.mark.parametrize("line", [{}, {"poles": 20_000, "population": 3000}, {"restoration": "non-redundant"}])
def test_the_mean_loss_under_a_heavy_tail_agrees_with_quadrature(line):
    excess = stats.genpareto(0.17, scale=2.5)
    projects = Projects.read(project(**line), Proposals)
    lines = read_lines(projects, LineOptions(), STUDY, Dollars.settle(projects.frame, DollarOptions())).lines
    found = sum(storm_loss(Thickness([2.54 + excess.mean()], [excess.std()]), lines, STUDY, 1.25))
    ice_in = 1.25 * (2.54 + excess.ppf((np.arange(200_000) + 0.5) / 200_000)) / 25.4
    assert found.item() == pytest.approx(loss_usd(ice_in, **line).mean(), rel=1e-3)


def test_cities_do_not_share_a_ratio():
    lon, lat = [-96.7, -96, -73.8, -97.5, -90.1, -111.9, -122.3, -106.8], [40.8, 36.1, 42.7, 26, 30, 40.8, 47.6, 32.3]
    bcr = icegis.benefit_cost(rows(LINE, lon=lon, lat=lat))["bcr"]
    assert bcr.nunique() == 8
    assert bcr[:3].min() > 2 * bcr[[3, 5, 7]].max()  # Lincoln, Tulsa, Albany; Brownsville, Salt Lake City, Las Cruces


def test_a_new_project_takes_todays_person_day_and_the_papers_climate_the_studys():
    def person_day(table=LINE, **options):
        return icegis.benefit_cost(rows(table), **options)["usd_per_person_day"].item()

    assert person_day() == person_day(climate="paper", valuation="current") == 213
    assert person_day(LINE | {"cost_year": 2020}) == pytest.approx(213 * CPI[2020] / CPI[2023])
    assert person_day(storm_rate=0.5) == pytest.approx(220 * CPI[2023] / CPI[2007])
    assert person_day(person_day_usd=174, person_day_year=2020) == pytest.approx(174 * CPI[2023] / CPI[2020])


def test_a_cost_with_no_year_is_of_the_latest_year_and_next_years_is_taken():
    latest = consumer_prices.latest_year()
    results = [icegis.benefit_cost(rows(LINE, cost_year=year)) for year in (None, latest, latest + 1)]
    assert [each["dollar_year"].item() for each in results] == [latest, latest, latest + 1]
    assert len({each["bcr"].item() for each in results}) == 1
    assert "prices_held" in caveats(results[2], "caution")


def test_backup_power_is_valued_by_people_and_by_income():
    table = rows(
        PLANT,
        population=[48_000, 480_000, 48_000, 48_000, None],
        service=["water", "water", "wastewater", "water", None],
        person_day_usd=[None, None, None, 10, None],
        daily_income=[None, None, None, 5000, 5000],
    )
    result = icegis.benefit_cost(table)
    day_usd = np.array([48_000 * 150, 480_000 * 150, 48_000 * 71, 485_000, 5000])
    days = result[["t3", "t4", "t5"]].sum(axis=1) * 0.267 * 2
    np.testing.assert_allclose(result["annual_loss_usd"], days * day_usd)
    np.testing.assert_allclose(result["bcr"] / day_usd, result["bcr"][0] / day_usd[0])


def test_what_has_no_source_is_asked_for_and_not_invented():
    table = rows(PLANT, population=48_000, service=[None, "water"], life_years=[20, None])
    result = icegis.benefit_cost(table)
    assert result["bcr"].isna().all()
    assert list(result["annual_benefit_usd"].isna()) == [True, False]
    assert {"no_value", "backup_life"} <= caveats(result, "major").keys()
    lasting = icegis.benefit_cost(table[1:].assign(life_years=result["break_even_years"][1]))
    assert lasting["bcr"].item() == pytest.approx(1)


def test_the_break_even_cost_gives_a_ratio_of_one():
    table = rows(LINE, upkeep_usd=500)
    cost = icegis.benefit_cost(table)["break_even_cost_usd"].item()
    assert icegis.benefit_cost(table.assign(cost_usd=cost))["bcr"].item() == pytest.approx(1)
    assert payback_years(7, [100, 100], [107, 7]) == pytest.approx([1, np.nan], nan_ok=True)


def test_independent_errors_join_as_lognormal_ones_do():
    ends = [tuple(stats.lognorm(sigma).ppf([0.05, 0.95])) for sigma in (0.3, 0.4)]
    assert joint_range(*ends) == pytest.approx(stats.lognorm(0.5).ppf([0.05, 0.95]))


def test_the_range_of_a_ratio_holds_the_climates():
    exact = dict.fromkeys(("ice_range_percent", "loss_range_percent", "cost_range_percent"), 0)
    row, site = icegis.benefit_cost(rows(LINE), **exact).iloc[0], icegis.risk(rows(TULSA)).iloc[0]
    assert np.r_[row.bcr_low, row.bcr_high] / row.bcr == pytest.approx(
        np.r_[site.t3plus_low, site.t3plus_high] / site.t3plus
    )


def test_a_facilitys_own_storm_rate_acts_as_the_option_does():
    table = rows(PLANT, backup_days=2, new_backup_days=5, daily_income=1e5)
    by_column = icegis.benefit_cost(table.assign(storms_per_year=0.1))["bcr"].item()
    assert by_column == pytest.approx(icegis.benefit_cost(table, storm_rate=1)["bcr"].item() / 10)


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "units"), [("gpkg", "metric"), ("csv", "us"), ("xlsx", "metric")])
def test_an_edited_result_gives_what_a_fresh_table_would(suffix, units, tmp_path):
    table = rows(LINE, linemen=[None, None, 4], poles=[None, 300, None])
    icegis.benefit_cost(table, units=units, output=(path := tmp_path / f"first.{suffix}"))
    first = READERS[suffix](path)
    edit = {"length_mi": 20, "population": 8000}
    edited = first.assign(**edit, linemen=[first["linemen"][0], 7, 4])
    fresh = icegis.benefit_cost(table.assign(**edit, linemen=[None, 7, 4]), tree_level=2)
    np.testing.assert_allclose(icegis.benefit_cost(edited, tree_level=2)["bcr"], fresh["bcr"])


def test_lines_and_facilities_in_one_table_can_be_run_again():
    table = pd.concat([rows(LINE), rows(PLANT, population=900, service="water")], ignore_index=True)
    first = icegis.benefit_cost(table)
    assert icegis.benefit_cost(first)["bcr"].tolist() == pytest.approx(first["bcr"].tolist())


def test_a_result_that_does_not_say_what_was_derived_is_warned_of():
    first = icegis.benefit_cost(rows(LINE))
    assert "earlier_results" in caveats(icegis.benefit_cost(first.drop(columns="derived")), "caution")


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_a_shapefiles_short_name_answers_to_one_field(tmp_path):
    route = shapely.LineString([(-97, 40.8), (-96.6, 40.8)])
    layer = gpd.GeoDataFrame({"population": [6000], "dead_ends_cost_usd": 4e5}, geometry=[route], crs=4326)
    layer.to_file(path := tmp_path / "lines.shp")
    with pytest.raises(icegis.InputError, match="'dead_ends_' could be dead_ends_cost_usd or dead_ends_upkeep_usd"):
        icegis.benefit_cost(path)
    mapped = icegis.benefit_cost(path, columns={"dead_ends_cost_usd": "dead_ends_"})
    assert mapped["bcr"].item() == pytest.approx(icegis.benefit_cost(layer)["bcr"].item())


@pytest.mark.parametrize("tool", [icegis.benefit_cost, icegis.loss_avoidance])
def test_three_rows_bring_few_caveats(tool):
    assert len(caveats(tool(catalog.path("sample-projects")), "major", "caution")) <= 2


def test_every_field_that_is_written_is_declared():
    mixed = pd.concat([rows(LINE), rows(PLANT, population=900, service="water")], ignore_index=True)
    past = {"outages": pd.DataFrame({"date": [2020], "outage_days": 2, "project": "Project 1"}), "record_years": 10}
    for tool, table, options in ((icegis.benefit_cost, mixed, past), (icegis.risk, rows(TULSA), {})):
        for name, layer in tool(table, **options).layers.items():
            patterns = [each.like or each.name for each in tool.declaration.writes.tables[name].results()]
            ours = layer.columns.difference([*table.columns, "geometry"])
            assert [field for field in ours if not any(fnmatch(field, each) for each in patterns)] == []


@pytest.mark.parametrize("tool", [icegis.benefit_cost, partial(icegis.loss_avoidance, dollar_year=2023)])
def test_a_value_that_equals_the_studys_is_still_the_users(tool):
    row = tool(rows(LINE, ice_in=0.5), person_day_usd=220, pole_cost_usd=6099).iloc[0]
    assert (row.usd_per_person_day, row.usd_per_pole) == (220, 6099)


def test_an_option_that_equals_its_default_is_not_called_assumed():
    assert "line_defaults" not in caveats(
        icegis.benefit_cost(rows(LINE), grade="N", tree_level=0, restoration="all-or-nothing", linemen=3)
    )


def test_the_advice_on_a_switched_valuation_changes_one_thing_alone():
    def follow(advice, **options):
        return icegis.benefit_cost(rows(LINE), **options | {advice[0]: advice[1]})

    usual = icegis.benefit_cost(rows(LINE)).iloc[0]
    doubled = {"storm_rate": 2 * usual.storm_rate_per_year}
    warning = caveats(icegis.benefit_cost(rows(LINE), **doubled), "major")["published_valuation"]
    rate_alone, climate_alone = re.findall(r"add --(\w+) (\w+)", warning["advice"])
    assert follow(rate_alone, **doubled)["bcr"].item() == pytest.approx(2 * usual.bcr)
    result = follow(climate_alone, **doubled)
    assert (result["usd_per_person_day"].item(), result["restoration"].item()) == (213, usual.restoration)
    assert "published_valuation" not in caveats(result)


def test_a_new_line_is_distribution_unless_its_voltage_says_otherwise():
    table = rows(LINE, measure="burial", voltage_kv=[None, 34.5, 69, None, 12.47], grade=["N", "C", "N", "B", "B"])
    current, published = (icegis.benefit_cost(table, valuation=each) for each in ("current", "published"))
    assert (current["restoration"] == "all-or-nothing").tolist() == [False, False, True, False, False]
    assert set(published["restoration"]) == {"all-or-nothing"}


def test_a_stronger_grade_never_loses_more():
    losses = icegis.benefit_cost(rows(LINE, measure="burial", grade=["N", "C", "B"]))["annual_loss_usd"]
    assert losses.is_monotonic_decreasing


def test_only_the_published_valuation_rounds_the_crews_up():
    table = rows(LINE, population=[100, 667, 1500])
    assert icegis.benefit_cost(table)["linemen"].tolist() == pytest.approx([1, 1.0005, 2.25])
    assert icegis.benefit_cost(table, valuation="published")["linemen"].tolist() == [1, 2, 3]


def test_a_line_that_outdoes_its_county_is_pointed_out():
    usual, wooded = icegis.benefit_cost(rows(LINE)), icegis.benefit_cost(rows(LINE, tree_level=3))
    assert usual["county_outage_h"].item() == pytest.approx(icegis.risk(rows(TULSA))["annual_outage_h"].item())
    assert ["outage_above_county" in caveats(each, "major") for each in (usual, wooded)] == [False, True]
