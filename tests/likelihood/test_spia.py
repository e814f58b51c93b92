import geopandas as gpd
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import icegis
from icegis.io import catalog
from icegis.spatial.grid import Grid
from icegis.spatial.lookup import Cells
from tests.likelihood.reference import CHANTILLY, EVERYWHERE, found, levels, weibull_chances

BANDS = ["t3", "t4", "t5"]


def striped_wind():
    """4 m/s west of 100° W and 8 m/s east of it."""
    lon, lat = np.arange(-109.5, -90), np.arange(35.5, 46)
    speeds = np.where(lon < -100, 4.0, 8.0) * np.ones((len(lat), 1))
    return xr.DataArray(speeds, {"lat": lat, "lon": lon}, name="wind", attrs={"units": "m/s"}).rio.write_crs(4326)


@pytest.mark.slow
def test_conus_on_the_sse_table(cli, shared_data, tmp_path):
    run = cli(
        "spia",
        "--area",
        "conus",
        "--climate",
        "paper",
        "--wind",
        shared_data / "wind/sse_wspd50m.txt",
        "-o",
        tmp_path / "us.tif",
    )
    assert run.code == 0
    assert "borrowed" in run.err
    assert "Warning" not in run.err
    with rasterio.open(tmp_path / "us.tif") as file:
        assert file.descriptions[:4] == ("t3", "t4", "t5", "t3plus")
        assert (file.crs.to_epsg(), file.res) == (5070, (5000, 5000))
        assert "borrowed" in file.tags()["assumed_borrowed_ice"]
        project = pyproj.Transformer.from_crs(4326, 5070, always_xy=True).transform
        chantilly, phoenix, gulf = file.sample([project(*CHANTILLY), project(-112, 33.4), project(-90, 27)])
    expected = levels(weibull_chances(4.33, 5.10, 5.33, 5.28, 5.35, 5.40))
    assert np.isnan(chantilly[4:6]).all(), "the paper has no range"
    assert_allclose(chantilly[:4], [*expected, expected.sum()], rtol=1e-6)
    assert_array_equal(phoenix[[0, 1, 2, 3, 6, 7, 8]], 0)
    assert np.isnan(gulf).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("crs", "resolution"), [(None, "1km"), ("EPSG:4326", "0.07deg"), ("EPSG:3857", "20km"), ("EPSG:3419", "2mi")]
)
def test_cells_agree_with_points_in_any_crs(crs, resolution):
    raster = icegis.spia(area="NE,KS,CO", climate="paper", wind=striped_wind(), crs=crs, resolution=resolution)
    lon, lat = (axis.ravel() for axis in Grid.of(raster).lonlat())
    area = catalog.states().query("state in ('NE', 'KS', 'CO')").union_all()
    inside = shapely.contains_xy(area, lon, lat)
    values = raster["t3"].to_numpy().ravel()
    assert not np.isnan(values[inside]).any()
    assert np.isnan(values[~shapely.contains_xy(area.buffer(0.25), lon, lat)]).all()
    clear = inside & (np.abs(lon + 100) > 1e-4)
    west, east = (levels(weibull_chances(speed))[0] for speed in (4, 8))
    assert_allclose(values[clear], np.where(lon < -100, west, east)[clear], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("box", "crs"), [((-125, 45, -119, 49), 5070), ((170, 50, 179.9, 55), 3338), ((0, 86, 90, 89), 3413)]
)
def test_interpolated_cell_centres_are_within_twenty_metres(box, crs):
    grid = Grid.covering(gpd.GeoDataFrame(geometry=[shapely.box(*box)], crs=4326), "2km", crs)
    exact = (axis.ravel() for axis in grid.lonlat())
    assert pyproj.Geod(ellps="WGS84").inv(*Cells(grid).lonlat, *exact)[2].max() < 20


def test_edge_cells_take_the_areas_values_not_its_neighbours():
    oregon = icegis.spia(area="OR", climate="paper", resolution="20km")["t3"]  # California and Nevada have no storms
    assert_allclose([oregon.min(), oregon.max()], levels(weibull_chances(5.1))[0], rtol=1e-6)


def test_an_area_smaller_than_a_cell_has_a_value():
    assert_allclose(
        icegis.spia(area="DC", climate="paper", resolution="100km")["t5"].max(),
        levels(weibull_chances(5.5))[2],
        rtol=1e-6,
    )


def test_any_place_on_earth_with_regions_and_wind():
    raster = icegis.spia(area="10,58,18,62", regions=EVERYWHERE, wind=7, resolution="20km")
    assert_allclose(raster["t4"].mean(), levels(weibull_chances(7))[1], rtol=1e-5)


def test_county_means_are_weighted_by_area(tmp_path):
    icegis.spia(area="NE", climate="paper", wind=striped_wind(), resolution="1km", output=tmp_path / "ne.gpkg")
    counties = gpd.read_file(tmp_path / "ne.gpkg", layer="counties")
    assert len(counties) == 93
    assert set(counties["basis"]) == {"borrowed"}
    west_part = counties.clip_by_rect(-110, 30, -100, 50).segmentize(0.01)
    share = (west_part.to_crs(5070).area / counties.segmentize(0.01).to_crs(5070).area).to_numpy()[:, None]
    assert ((share > 0.1) & (share < 0.9)).any()
    expected = share * levels(weibull_chances(4)) + (1 - share) * levels(weibull_chances(8))
    assert_allclose(counties[BANDS], expected, atol=0.001)
    assert_allclose(counties["return_period_years"], 1 / expected.sum(axis=1), rtol=0.01)


@pytest.mark.slow
def test_every_county_gets_its_own_storm_rate_however_small(shared_data):
    table = shared_data / "storms/nri_counties_virginia.csv"
    with pytest.warns(icegis.IcegisWarning, match="no storm rate there"):
        counties = icegis.spia(area="VA,MD", storm_rate=table, by_county=True).set_index("fips")
    published = gpd.pd.read_csv(table, dtype={"STCOFIPS": str}).set_index("STCOFIPS")["ISTM_AFREQ"] * 0.17
    assert_allclose(counties.loc[published.index, "storms_per_year"], published)
    assert counties.loc["51059", "storms_per_year"] == pytest.approx(0.567 * 0.17, abs=0.0001)
    assert_allclose(counties.loc["51059", BANDS].astype(float), found(CHANTILLY) * published["51059"])
    maryland = counties[counties["state"] == "MD"]
    assert maryland["t3"].isna().all()
    assert (maryland["known_share"] == 0).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--area", "conus", "--resolution", "1m"], "the limit is"),
        (["--area", "AK"], "lower 48 states"),
        (["--area", "NE", "--wind", "wind.txt"], "no such file"),
        (["--area", "NE", "--storm-rate", "-1"], "--storm-rate must be"),
        (["--area", "NE", "--storm-rate", "0,5"], "such as 0.57"),
        (["--area", "NE", "--climate", "observd"], "observed, paper, or a file"),
        (["--area", "NE", "--climate", "local.tif"], "no such file"),
        (["--area", "NE", "--climate", "observed", "--wind", "0.7,0.2,0.1,0"], "give one mean speed as --wind"),
        (["--area", "NE", "--by-county"], ".gpkg"),
    ],
)
def test_bad_input_leaves_nothing(cli, tmp_path, arguments, message):
    run = cli("spia", *arguments, "-o", tmp_path / "out.tif")
    assert (run.code, list(tmp_path.iterdir())) == (2, [])
    assert message in run.err
