import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import shapely
from scipy.ndimage import gaussian_filter

import icegis
from icegis.spatial.grid import Grid
from tests.exposure.builders import (
    drawn_area_km2,
    geodesic_km,
    make_field,
    make_layer,
    read_cells,
    sample_line,
)

# Half-degree rows from 42° N down to 40° N.
FIELD = make_field([[0, 0], [7, 7], [30, 30], [np.nan, np.nan]])
MERIDIAN = "LINESTRING (-99.75 40, -99.75 42)"


def arc_km(south, north):
    return geodesic_km(shapely.LineString([(0, south), (0, north)]))


def class_km(result):
    return result.filter(regex=r"^ice_.*in(_up)?_km$")


def test_a_line_by_class():
    result = icegis.exposure(make_layer(MERIDIAN), FIELD)
    row = result.iloc[0]
    bare, thin, thick, unknown = (arc_km(north - 0.5, north) for north in (42, 41.5, 41, 40.5))
    assert [row.ice_under_0p10in_km, row.ice_0p25_0p50in_km, row.ice_1p00_1p50in_km, row.unknown_km] == pytest.approx(
        [bare, thin, thick, unknown], rel=1e-5
    )
    assert row.exposed_km == pytest.approx(thin + thick, rel=1e-5)
    assert [row.ice_mean_mm, row.ice_max_mm] == pytest.approx(
        [(7 * thin + 30 * thick) / (bare + thin + thick), 30], 1e-5
    )
    assert len(result.layers["segments"]) == 4
    headline = icegis.read_record(result)["findings"][0]
    assert "or 67%" in headline
    assert "For another 34.5 mi (55.5 km) it is not known" in headline


@pytest.mark.parametrize("crs", [4269, 3857, 5070, 6880, 3035])
def test_any_coordinate_system_gives_the_same_and_is_kept(crs):
    line = make_layer("LINESTRING (-99.9 40.6, -99.2 41.9)")
    expected, result = icegis.exposure(line, FIELD), icegis.exposure(line.to_crs(crs), FIELD)
    np.testing.assert_allclose(class_km(result), class_km(expected), atol=0.005)
    assert result.geometry.equals(line.to_crs(crs).geometry)


def test_points_and_polygons():
    square = shapely.box(-99.9, 40.9, -99.1, 41.2)
    result = icegis.exposure(make_layer("POINT (-99.6 41.2)", "POINT (-99.6 40.2)", "POINT (0 0)", square), FIELD)
    assert result["ice_max_mm"].tolist() == pytest.approx([7, np.nan, np.nan, 30], nan_ok=True)
    assert result["exposed"].isna().tolist() == [False, True, True, False]
    thick_part = drawn_area_km2(shapely.box(-99.9, 40.9, -99.1, 41))
    assert result["ice_1p00_1p50in_km2"].iloc[3] == pytest.approx(thick_part, rel=1e-4)


def test_odd_geometry_loses_no_row_and_the_users_columns_stay(tmp_path):
    odd = [
        "MULTILINESTRING Z ((-99.75 41 5, -99.75 41.25 5), (-99.25 41.25 5, -99.25 41.5 5))",
        "LINESTRING (-99.75 41.2, -99.75 41.2)",
        "LINESTRING EMPTY",
        None,
        "POLYGON ((-99.9 41.1, -99.1 41.4, -99.1 41.1, -99.9 41.4, -99.9 41.1))",
    ]
    layer = make_layer(*odd, fid=[1] * 5, Length_KM=list("abcde")).set_axis([0] * 5)
    icegis.exposure(layer, FIELD, output=tmp_path / "result.gpkg")
    result = gpd.read_file(tmp_path / "result.gpkg", layer="assets")
    assert result["ice_max_mm"].tolist() == pytest.approx([7, 7, np.nan, np.nan, 7], nan_ok=True)
    assert result["length_km"].iloc[0] == pytest.approx(arc_km(41, 41.5))
    assert any(result[name].tolist() == list("abcde") for name in result)


def test_us_units_and_flat_ice_in_inches():
    flat = make_field(np.ones((4, 2)), band="ice", units="in")
    row = icegis.exposure(make_layer(MERIDIAN), flat, ice_kind="flat", units="us").iloc[0]
    assert [row.ice_max_in, row.exposed_mi] == pytest.approx([0.394, arc_km(40, 42) / 1.609344], rel=1e-5)


def test_overlapping_footprints_count_the_worst_once_and_each_storm_apart():
    storms = make_layer(
        shapely.box(-100, 40, -99, 41),
        shapely.box(-100, 40.5, -99, 41.5),
        event=["A", "B"],
        radial_ice=["0.25 - 0.50 in", "1.00 to 1.50 in"],
    )
    result = icegis.exposure(make_layer(MERIDIAN), storms)
    row = result.iloc[0]
    assert [row.ice_0p25_0p50in_km, row.ice_1p00_1p50in_km] == pytest.approx(
        [arc_km(40, 40.5), arc_km(40.5, 41.5)], 1e-5
    )
    assert (row.storms, row.worst_storm, row.unknown_km) == (2, "B", 0)
    assert result.layers["storms"]["exposed_km"].tolist() == pytest.approx([arc_km(40, 41), arc_km(40.5, 41.5)], 1e-5)


def test_a_likelihood_map():
    likelihood = icegis.spia(area="NE", resolution="20km", wind="1,0,0,0", ice_probabilities="0,0,0,0.2,0.1,0")
    row = icegis.exposure(make_layer("LINESTRING (-99.75 41, -99.75 42)"), likelihood).iloc[0]
    assert [row.t3, row.t4, row.t3plus] == pytest.approx([0.2, 0.1, 0.3])


def test_summaries_by_polygons_owner_and_voltage():
    lines = make_layer(
        *[MERIDIAN] * 3,
        OWNER=["East", "East", "West"],
        VOLTAGE=["345000;115000", "-999999", "345 kV"],
        VOLT_CLASS=["", "100-161", ""],
        TYPE=["AC; OVERHEAD", "AC; OVERHEAD", "AC; UNDERGROUND"],
    )
    by_owner = icegis.exposure(lines, FIELD, by="owner").layers["summary"]
    assert by_owner["exposed_km"].tolist() == pytest.approx([2 * arc_km(40.5, 41.5), 0], rel=1e-5)
    assert icegis.exposure(lines, FIELD, by="voltage").layers["summary"]["assets"].tolist() == [1, 2]
    districts = make_layer(shapely.box(-100, 41.2, -99, 43), shapely.box(0, 0, 1, 1), name=["North", "Far"])
    summary = icegis.exposure(lines.head(1), FIELD, by=districts).layers["summary"]
    assert summary["exposed_km"].tolist() == pytest.approx([arc_km(41.2, 41.5), 0, arc_km(40.5, 41.2)], rel=1e-5)


@pytest.mark.parametrize(
    ("assets", "hazard", "message"),
    [
        (make_layer("POINT (-80 30)"), FIELD, "overlap"),
        (make_layer(), FIELD, "no (rows|features)|empty"),
        (make_layer(MERIDIAN), make_field(np.ones((4, 2)), band="band_1", units=""), "ice_units"),
        (make_layer(MERIDIAN), make_layer("POINT (-99.75 41)", ice_in=[1]), "at least 3"),
        (make_layer(MERIDIAN), make_layer("POINT (-99.75 41)", beds=[1]), "give it first"),
    ],
)
def test_what_cannot_be_measured_is_refused(assets, hazard, message, tmp_path):
    with pytest.raises(icegis.InputError, match=message):
        icegis.exposure(assets, hazard, output=tmp_path / "result.gpkg")
    assert not (tmp_path / "result.gpkg").exists()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hifld_tx_ok.gpkg", "hifld_ny_area.geojson", "hifld_kansas_small.geojson"])
def test_real_lines_agree_with_dense_geodesic_sampling(name, shared_data):
    lines = gpd.read_file(shared_data / "lines" / name).to_crs(4326)
    west, south, east, north = lines.total_bounds
    noise = gaussian_filter(
        np.random.default_rng(0).standard_normal((int(100 * (north - south)) + 9, int(100 * (east - west)) + 9)), 8
    )
    ice_mm = np.maximum(10 + 8 * noise / noise.std(), 0)
    field = make_field(ice_mm, west=west - 0.04, north=north + 0.04, size=0.01)
    result = icegis.exposure(shared_data / "lines" / name, field, include_buried=True)

    lengths = lines.geometry.map(geodesic_km)
    np.testing.assert_allclose(class_km(result).sum(axis=1), lengths, rtol=1e-4, atol=1e-6)
    grid, expected = Grid.of(field), np.full(len(lines), np.nan)
    for row in np.flatnonzero(lengths > 0):
        steps = [sample_line(part, min(25, lengths[row])) for part in shapely.get_parts(lines.geometry[row])]
        lon, lat, km = map(np.concatenate, zip(*steps, strict=True))
        expected[row] = np.average(read_cells(ice_mm, grid, lon, lat), weights=km)
    np.testing.assert_allclose(result["ice_mean_mm"][expected > 1], expected[expected > 1], rtol=0.005)


def test_real_substations_and_a_truncated_download(shared_data, cli, tmp_path):
    sites = gpd.read_file(shared_data / "sites" / "osm_substations.geojson")
    west, _, _, north = sites.total_bounds
    field = make_field(np.full((2, 2), 9), west=west - 1, north=north + 1, size=10)
    result = icegis.exposure(shared_data / "sites" / "osm_substations.geojson", field, output=tmp_path / "sites.gpkg")
    np.testing.assert_allclose(result["exposed_km2"], sites.geometry.map(drawn_area_km2), rtol=1e-3)

    field.rio.to_raster(tmp_path / "ice.tif")
    broken = shared_data / "lines" / "hifld_national_head_TRUNCATED.geojson"
    run = cli("exposure", broken, tmp_path / "ice.tif", "-o", tmp_path / "result.gpkg")
    assert (run.code, "ownload" in run.err, (tmp_path / "result.gpkg").exists()) == (2, True, False)


def test_declared_counties_are_a_footprint(shared_data):
    path = shared_data / "storms" / "fema_ice_declarations.csv"
    rows = pd.read_csv(path).query("disaster_number == 1675")
    declared = set(rows["fips"].astype(str))
    counties = icegis.catalog_export("counties").query("state == 'KS'")
    seats = counties.set_geometry(counties.representative_point())
    result = icegis.exposure(seats, path, storms="DR-1675")
    assert set(result["fips"][result["exposed"] == 1]) == declared
    assert result["ice_max_mm"].isna().all()


@pytest.mark.parametrize(
    ("column", "text", "is_buried"),
    [
        ("location", "Tunnel Hill Road", False),
        ("location", "12 Underground Ave, Columbus, OH", False),
        ("type", "not buried", False),
        ("construction", "Overhead, proposed for underground", False),
        ("TYPE", "OVERHEAD; UNDERGROUND", False),
        ("location", "tunnel", True),
        ("TYPE", "DC; UNDERWATER", True),
        ("construction", "3-phase primary, direct buried", True),
        ("oh_ug", "U/G", True),
        ("power", "cable", True),
    ],
)
def test_a_line_is_buried_only_by_a_cell_that_plainly_says_so(column, text, is_buried):
    result = icegis.exposure(make_layer(MERIDIAN, **{column: [text]}), FIELD)
    assert result["exposed_km"].item() == pytest.approx(0 if is_buried else arc_km(40.5, 41.5), rel=1e-5)
    said = {caveat["code"]: caveat["text"] for caveat in icegis.read_record(result)["caveats"]}
    assert ";" in text or repr(column) in said["buried_lines" if is_buried else "burial_in_text"]


def test_a_likelihood_map_carries_its_range_and_its_rare_ice():
    values = {"t3plus": 0.008, "t3plus_low": 0.004, "t3plus_high": 0.02, "ice_50yr_in": 0.75}
    field = make_field(np.zeros((4, 2)), band="t3plus", units="")
    field = field.assign({name: field["t3plus"] + value for name, value in values.items()})
    row = icegis.exposure(make_layer(MERIDIAN), field).iloc[0]
    assert [row.t3plus_low, row.t3plus_high, row.ice_50yr_mm] == pytest.approx([0.004, 0.02, 19.05])
    assert [row.certainly_exposed_km, row.exposed_km, row.possibly_exposed_km] == pytest.approx([0, 0, arc_km(40, 42)])


@pytest.mark.slow
def test_declarations_of_one_storm_count_once_and_none_is_the_worst(shared_data):
    stillwater = make_layer("POINT (-97.06 36.12)")
    result = icegis.exposure(stillwater, shared_data / "storms" / "fema_ice_declarations.csv")
    row = result.iloc[0]
    assert row.storms == 7
    assert "at least one of 7 storms during December 11, 2000" in icegis.read_record(result)["findings"][0]
    assert pd.isna(row.worst_storm)


def test_an_ice_forecast_in_grib_and_a_field_in_zarr(tmp_path):
    field = make_field(np.full((4, 2), 10))
    field["radial_ice_mm"].rio.to_raster(tmp_path / "ice.tif")
    # A 6-hour total of NCEP's parameter 0-1-228, the flat ice accumulation.
    product = "1 228 2 0 104 0 0 1 0 1 0 0 255 0 0 2023 1 18 6 0 0 1 0 1 2 1 6 255 0"
    identity = "CENTER=7 SUBCENTER=14 MASTER_TABLE=2 REF_TIME=2023-01-18T00:00:00Z"
    options = {"DISCIPLINE": 0, "IDS": identity, "PDS_PDTN": 8, "PDS_TEMPLATE_ASSEMBLED_VALUES": product}
    rasterio.shutil.copy(tmp_path / "ice.tif", tmp_path / "ice.grib2", driver="GRIB", **options)
    field.to_zarr(tmp_path / "ice.zarr", zarr_format=2)
    found = [
        icegis.exposure(make_layer(MERIDIAN), tmp_path / name)["ice_max_mm"].item()
        for name in ("ice.grib2", "ice.zarr")
    ]
    assert found == pytest.approx([3.94, 10])
