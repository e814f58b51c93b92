import numpy as np
import pandas as pd
import pytest
from scipy import stats

import icegis
from tests.stations.builders import record

WINTERS = 12
ICE_MM = 2.6 + stats.expon.ppf((np.arange(2 * WINTERS) + 0.5) / (2 * WINTERS), scale=5)


@pytest.fixture(scope="module")
def long_record():
    """Two one-hour storms a winter in a calm, where Jones gives rain / 0.9π, and a third too light to count."""
    table = record(np.zeros(WINTERS * 8766), wind=0.0, start="2000-07-01").set_index("time_utc")
    days = [f"{2001 + winter}-{month}-10" for winter in range(WINTERS) for month in ("01", "02")]
    table.loc[pd.to_datetime(days), "precip_mm"] = ICE_MM * 0.9 * np.pi
    table.loc[pd.to_datetime([f"{2001 + winter}-03-10" for winter in range(WINTERS)]), "precip_mm"] = 1
    return table.assign(weather=np.where(table["precip_mm"] > 0, "FZRA", "")).reset_index()


@pytest.fixture(scope="module")
def climate(long_record):
    return icegis.climatology(long_record)


def test_rate_mean_and_percentile(climate):
    row = climate.iloc[0]
    assert (row.basis, row.winters, row.storms, row.storms_per_year) == ("stations", WINTERS, 2 * WINTERS, 2)
    assert [row.mean_mm, row.p75_mm] == pytest.approx([ICE_MM.mean(), np.quantile(ICE_MM, 0.75)])
    exact = stats.chi2.ppf([0.025, 0.975], [48, 50]) / 2 / WINTERS
    assert [row.storms_per_year_low, row.storms_per_year_high] == pytest.approx(exact)
    assert climate.layers["events"]["counted"].sum() == 2 * WINTERS


def test_return_levels_match_scipy(climate):
    row = climate.iloc[0]
    shape, _, scale = stats.genpareto.fit(ICE_MM - 2.54, floc=0)
    assert row.ice_50yr_mm == pytest.approx(2.54 + stats.genpareto.isf(1 / 100, shape, scale=scale), rel=0.005)
    assert row.ice_50yr_low_mm < 2.6 + 5 * np.log(100) < row.ice_50yr_high_mm


def test_a_winter_with_a_long_gap_is_left_out(long_record):
    gapped = long_record[~long_record["time_utc"].between("2000-11-01", "2001-01-05")]
    row = icegis.climatology(gapped).iloc[0]
    assert (row.winters, row.storms_per_year) == (WINTERS - 1, 2)
    assert row.mean_mm == pytest.approx(ICE_MM[2:].mean())


@pytest.mark.parametrize(("name", "units"), [("climate.gpkg", "metric"), ("climate.csv", "us"), ("climate.xlsx", "us")])
def test_the_result_serves_as_regions(long_record, name, units, tmp_path):
    icegis.climatology(long_record, output=tmp_path / name, units=units)
    site = pd.DataFrame({"lon": [-96.6], "lat": [40.9]})
    risk = icegis.risk(site, regions=tmp_path / name, wind="1,0,0,0", daily_income=1).iloc[0]
    mean, spread = ICE_MM.mean(), (np.quantile(ICE_MM, 0.75) - ICE_MM.mean()) / 0.67449
    in_a_calm = stats.norm.cdf(25.4, mean, spread) - stats.norm.cdf(19.05, mean, spread)  # level 3 is 0.75 to 1 in
    assert risk.t3 == pytest.approx(2 * in_a_calm, rel=1e-3)


def test_a_short_record_says_so_and_gives_no_figures(shared_data):
    with pytest.warns(icegis.IcegisWarning, match="too short"):
        result = icegis.climatology(sorted((shared_data / "stations").iterdir()))
    assert result["basis"].tolist() == ["too short"] * 2
    assert result[["storms_per_year", "mean_mm", "p75_mm", "ice_50yr_mm"]].isna().all(axis=None)
