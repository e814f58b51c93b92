import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal

import icegis
from icegis import InputError
from tests.likelihood.reference import (
    CHANTILLY,
    PRINTED_ICE,
    PRINTED_WIND,
    assumptions,
    found,
    levels,
    sites,
    weibull_chances,
)
from tests.mitigation.builders import caveats

PRINTED = {"wind": PRINTED_WIND, "ice_probabilities": PRINTED_ICE}
OMAHA, PHOENIX, ANCHORAGE = (-96.0, 41.26), (-112.07, 33.45), (-149.9, 61.2)


def test_the_worked_example_from_the_command_line(cli, tmp_path):
    (tmp_path / "plant.csv").write_text('name,lat,lon,backup_days,daily_income\nChantilly,38.9,-77.45,4,"$500,000"\n')
    wind, ice = (",".join(map(str, chances)) for chances in (PRINTED_WIND, PRINTED_ICE))
    printed = ["--climate", "paper", "--wind", wind, "--ice-probabilities", ice]
    run = cli("risk", tmp_path / "plant.csv", *printed, "-o", tmp_path / "risk.gpkg")
    row = gpd.read_file(tmp_path / "risk.gpkg", layer="risk").iloc[0]
    assert (round(row.risk_usd, 2), round(row.risk_life_usd, 2)) == (25_805.84, 53_642.73)
    assert round(row.risk_upper_usd, -2) == 391_800
    assert [row.backup3_days, row.backup4_days, row.backup5_days] == [5, 10, 21]
    assert [row.extra_backup3_days, row.extra_backup4_days, row.extra_backup5_days] == [1, 6, 17]
    assert "$25,806" in run.out
    assert "Warning" not in run.err


def test_sse_wind_is_within_three_percent_of_the_paper(shared_data):
    likelihood = found(CHANTILLY, climate="paper", wind=shared_data / "wind/sse_wspd50m.txt")
    assert_allclose(likelihood, [0.14803, 0.0679, 0.0200], rtol=0.03)
    assert_allclose(likelihood, levels(weibull_chances(4.33, 5.10, 5.33, 5.28, 5.35, 5.40)))


@pytest.mark.slow
def test_every_hospital_is_kept_and_those_outside_are_unknown(shared_data):
    result = icegis.risk(shared_data / "sites/hifld_hospitals.csv", climate="paper")
    assert len(result) == 7581
    outside = result["STATE"].isin(["AK", "HI", "PR", "VI", "GU", "AS", "MP", "PW"])
    assert_array_equal(result["risk_usd"].isna(), outside)
    assert_array_equal(result["risk_usd"] == 0, result["STATE"].isin(["AZ", "CA", "FL", "NV"]))
    assert_array_equal(result["basis"] == "published", result["STATE"].isin(["KY", "NC", "TN", "VA", "WV"]))


def test_polygon_sites_keep_their_geometry_and_crs():
    plot = gpd.GeoDataFrame(geometry=[shapely.Point(CHANTILLY).buffer(0.01), None], crs=4326).to_crs(2283)
    result = icegis.risk(plot, **PRINTED)
    assert result.crs == plot.crs
    assert result.geometry[0].equals_exact(plot.geometry[0], 0)
    assert_allclose(result["risk_usd"], [25_805.84, np.nan], atol=0.005)


def test_zero_unknown_and_borrowed_are_told_apart():
    with pytest.warns(icegis.IcegisWarning, match="unknown, not zero, for 1 of 4 sites"):
        result = icegis.risk(sites(CHANTILLY, OMAHA, PHOENIX, ANCHORAGE), daily_income=1, climate="paper")
    assert list(result["basis"].fillna("none")) == ["published", "borrowed", "borrowed", "none"]
    assert_allclose(result.loc[1, ["t3", "t4", "t5"]].astype(float), levels(weibull_chances(6.3)))
    assert_array_equal(result.loc[2:, "risk_usd"], [0, np.nan])
    assert_array_equal(result.loc[2:, "extra_backup5_days"], [0, np.nan])
    assert "borrowed_ice" in caveats(result, "major")


def test_a_published_result_does_not_claim_to_borrow():
    assert "borrowed_ice" not in caveats(icegis.risk(sites(CHANTILLY), climate="paper"))


def test_columns_beat_options_and_blanks_take_them():
    table = sites(
        *[CHANTILLY] * 3, backup_days=[4, None, 4], recovery_days=[None, None, 0], recovery_days_4=[None, 1, 2]
    )
    result = icegis.risk(table, backup_days=7, daily_income=10, **PRINTED)
    assert_array_equal(result[["l3_days", "l4_days", "l5_days"]], [[1.5, 9, 23], [0, 4, 20], [1, 8, 17]])
    assert_array_equal(result["c4_usd"], [90, 40, 80])
    assert "backup_days 7 (for 1 of 3 rows)" in assumptions(result)["facility"]


def test_the_example_plants_dollars_are_never_presented_as_the_users():
    with pytest.warns(icegis.IcegisWarning, match="example plant"):
        result = icegis.risk(sites(CHANTILLY, CHANTILLY, daily_income=[None, 500_000], backup_days=4), **PRINTED)
    assert list(result["income_basis"]) == ["example", "given"]
    assert list(result["expected_loss_usd"].isna()) == [True, False]
    assert "example_income" in caveats(result, "major")
    assert "gives $25,806 " in " ".join(icegis.read_record(result)["findings"])
    assert "$" not in " ".join(icegis.read_record(icegis.risk(sites(CHANTILLY)))["findings"])


@pytest.mark.slow
def test_the_expected_figures_agree_with_simulated_years():
    """Levels 3 and 4 each come once in ten years, and a recovery takes 1 day and 3 days."""
    table = sites(CHANTILLY, backup_days=[2], daily_income=[1000], recovery_days_3=[1], recovery_days_4=[3])
    row = icegis.risk(table, wind="1,0,0,0", ice_probabilities="0,0,0,0.1,0.1,0").iloc[0]
    rng, years = np.random.default_rng(0), 20_000_000
    count = rng.poisson(0.2 * 0.267 * years)
    days = rng.weibull(0.75, count)
    days *= 2 / days.mean()
    year, recovery = rng.integers(years, size=count), rng.choice([1, 3], count)
    expected = {
        "annual_outage_h": 24 * days.sum(),
        "annual_unserved_h": 24 * np.maximum(days - 2, 0).sum(),
        "expected_loss_usd": 1000 * (days - 2 + recovery)[days > 2].sum(),
        **{f"p_outage_{n}day{'s' * (n > 1)}": len(np.unique(year[days > n])) for n in (1, 3, 7)},
    }
    assert_allclose(row[list(expected)].astype(float), np.array(list(expected.values())) / years, rtol=0.02)
    assert_allclose([row.expected_loss_low_usd, row.expected_loss_high_usd], row.expected_loss_usd * np.r_[0.64, 1.44])


def test_a_rows_own_storm_rate_counts_and_an_earlier_results_does_not():
    table = sites(OMAHA, backup_days=[2], daily_income=[1e5])
    whole, tenth = (icegis.risk(table.assign(storms_per_year=rate))["risk_usd"].item() for rate in (1, 0.1))
    assert tenth == pytest.approx(whole / 10) == icegis.risk(table, storm_rate=0.1)["risk_usd"].item()
    first = icegis.risk(table)
    assert icegis.risk(first)["risk_usd"].item() == pytest.approx(first["risk_usd"].item())


def test_the_constants_can_be_replaced():
    options = {"outage_days": 8, "outage_probability": 0.5, "recovery_days": 0, "life_value_usd": 1, "injuries": 0}
    row = icegis.risk(sites(CHANTILLY), daily_income=100, **options, **PRINTED).iloc[0]
    assert row.risk_usd == pytest.approx(0.235945 * 0.25 * 400)
    assert row.risk_life_usd - row.risk_usd == pytest.approx(0.25 * (0.067906 + 2 * 0.020007))


def test_a_spreadsheet_in_and_us_units_out(tmp_path):
    sites(CHANTILLY, **{"Backup Days": [4], "Daily income": [500_000]}).to_excel(tmp_path / "in.xlsx", index=False)
    icegis.risk(tmp_path / "in.xlsx", climate="paper", wind=5, units="us", output=tmp_path / "out.xlsx")
    row = pd.read_excel(tmp_path / "out.xlsx", engine="openpyxl").iloc[0]
    assert (row.ice_mean_in, row.wind_mean_mph) == pytest.approx((10 / 25.4, 5 / 0.44704))


def test_the_risk_raster_agrees_with_a_site():
    raster = icegis.risk(area="51059", **PRINTED)
    for band, expected in {
        "risk_usd": 25_805.84,
        "risk_life_usd": 53_642.73,
        "annual_outage_h": 0.235945 * 12.816,
    }.items():
        assert_allclose([raster[band].min(), raster[band].max()], expected, rtol=1e-6)


@pytest.mark.slow
def test_an_area_keeps_the_hospitals_of_its_states(shared_data):
    path = shared_data / "sites/hifld_hospitals.csv"
    everywhere = pd.read_csv(path)
    for area in ("TX,OK", "FL"):
        result = icegis.risk(path, area=area)
        assert list(result["NAME"]) == list(everywhere["NAME"][everywhere["STATE"].isin(area.split(","))])
    assert f"{7581 - len(result):,} are left out" in assumptions(result)["sites_in_area"]


@pytest.mark.parametrize("area", ["NE", "31055", "-97,41,-95.9,42"])
def test_an_area_leaves_out_other_sites_and_rows_keep_their_numbers(area):
    council_bluffs = (-95.86, 41.26)
    table = sites(CHANTILLY, council_bluffs, OMAHA, backup_days=[1, 2, 3])
    assert icegis.risk(table, area=area)[["backup_days", "l3_days"]].to_numpy().tolist() == [[3, 2.5]]
    with pytest.raises(InputError, match="row 3, column 'backup_days'"):
        icegis.risk(table.assign(backup_days=-1), area=area)


def test_findings_claim_no_more_than_the_sites_state():
    def findings(*points, **columns):
        return " ".join(icegis.read_record(icegis.risk(sites(*points, **columns)))["findings"])

    alike = findings(OMAHA, OMAHA, PHOENIX, name=list("ABC"))
    assert "at each of 2 facilities" in alike
    assert "too little" not in alike
    stated = findings(OMAHA, OMAHA, OMAHA, name=list("ABC"), backup_days=[None, 1, 7], daily_income=[1, 9, 9])
    assert "The highest expected loss is at B" in stated
    assert "At the 2 facilities that state their backup" in stated
    assert "1 at level 3, 2 at level 4, 2 at level 5" in stated


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sites": None}, "Give `sites`"),
        ({"area": "NE"}, "none of its 1 sites lies in `area`"),
        ({"sites": sites(ANCHORAGE)}, "covers only the lower 48"),
        ({"sites": sites(CHANTILLY, OMAHA, backup_days=[1, -2])}, "row 2, column 'backup_days'"),
        ({"sites": sites(CHANTILLY, recovery_days=["0.5,3,6"])}, "column 'recovery_days'"),
        ({"sites": sites(CHANTILLY, lives_lost=["0,1,2"])}, "column 'lives_lost'"),
        ({"recovery_days": "1,2"}, "`recovery_days` has 2 numbers"),
        ({"ice_probabilities": "0.5,0.5"}, "Give six"),
        ({"ice_probabilities": [0.5] * 6}, "add up to 3"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        icegis.risk(**{"sites": sites(CHANTILLY)} | options)
