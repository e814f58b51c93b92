"""What tools return in Python: frames that keep the caller's index and behave as geopandas frames do."""

import io
import pickle

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from pandas.testing import assert_frame_equal, assert_index_equal

import icegis
from icegis.tools import registry
from tests import chain

LABELS = {
    "sorted": lambda frame: frame,
    "strings": lambda frame: frame.rename(index="row {}".format),
    "repeated": lambda frame: frame.rename(index=lambda row: row // 2),
    "named": lambda frame: frame.rename_axis("key"),
    "also a column": lambda frame: frame.set_index("mine", drop=False),
    "two levels": lambda frame: frame.assign(group="a").rename_axis("key").set_index("group", append=True),
}
ICE = gpd.GeoDataFrame({"radial_ice_mm": [20.0]}, geometry=[shapely.box(-104, 36, -94, 44)], crs=4326)
#: These turn the rows that they read into sites or distributions, so no row of the result is the caller's.
REGROUPING = {"interpolate", "storm"}


def projects():
    return icegis.catalog_export("sample-projects")


def plants():
    return icegis.catalog_export("sample-facilities").iloc[:40:5]


def calls():
    network = icegis.catalog_export("ieee30").layers
    return {
        "benefit_cost": ({"projects": projects()}, {}),
        "checklist": ({"projects": projects()}, {"output": "lists", "overwrite": True}),
        "exposure": ({"assets": projects()}, {"hazard": ICE}),
        "fragility": ({"lines": projects()}, {}),
        "loss_avoidance": ({"projects": projects()}, {"hazard": ICE}),
        "profile": ({"facilities": plants(), "lines": projects()}, {"area": "NE,KS"}),
        "rank": ({"projects": icegis.catalog_export("fema-project-list")}, {}),
        "resilience": ({"network": network["lines"], "buses": network["buses"]}, {"preset": "stress", "scenarios": 4}),
        "risk": ({"sites": plants()}, {}),
        "sri": (
            {"events": pd.read_csv(io.StringIO(chain.FILES["outages.csv"]))},
            {"peak_load_mw": 5000, "total_line_mva": 9e4},
        ),
    }


def takes_rows(name):
    """Whether a tool's main input is a table, or it has a layer named after an input."""
    tool = registry.load(name)
    layers = tool.writes.layers if tool.writes else ()
    tables = [each for each in tool.parameters if each.table and each.kind in ("layer", "text_or_file")]
    return any(each.positional or each.name in layers for each in tables) and name not in REGROUPING


def marked(frame, name="mine"):
    """The rows last first, each with a mark of its own."""
    return frame.assign(mine=[f"{name} {row}" for row in range(len(frame))]).iloc[::-1]


@pytest.mark.parametrize("labels", ["repeated", "two levels"])
@pytest.mark.parametrize("name", list(filter(takes_rows, registry.names())))
def test_every_tool_returns_the_callers_rows_under_their_labels(name, labels, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frames, others = calls()[name]
    frames = {key: LABELS[labels](marked(frame, key)) for key, frame in frames.items()}
    result = getattr(icegis, name)(**frames, **others)
    if name == "checklist":  # which returns none of the caller's columns
        assert_index_equal(result.index, frames["projects"].index)
        return
    for key, given in frames.items():
        (layer,) = (each for each in result.layers.values() if "mine" in each and each["mine"].str.match(key).any())
        assert_index_equal(layer.index, given.index[pd.Index(given["mine"]).get_indexer(layer["mine"])])


@pytest.mark.parametrize("labels", LABELS)
def test_a_column_can_be_assigned_back_and_the_result_drawn(labels, tmp_path):
    given = LABELS[labels](marked(plants()))
    result = icegis.risk(given)
    assert_index_equal(result.index, given.index)
    assert list(given.assign(back=result["mine"])["back"]) == list(given["mine"])
    assert_index_equal(icegis.exposure(result, ICE).index, given.index)
    if labels in ("repeated", "two levels"):
        icegis.map(result, label="name", dpi=50)
        icegis.report(result, output=tmp_path / "report.html")


@pytest.mark.parametrize("name", ["exposure", "risk", "benefit_cost", "loss_avoidance"])
def test_the_geometry_keeps_the_callers_name(name, tmp_path):
    frames, others = calls()[name]
    (given,) = frames.values()
    result = getattr(icegis, name)(given.rename_geometry("shape"), **others, output=tmp_path / "ours.gpkg")
    assert result.active_geometry_name == "shape"
    assert "geometry" not in result
    assert_index_equal(result.index, given.index)
    assert next(iter(result.layers.values())) is result
    icegis.map(result, dpi=50)
    icegis.report(result, output=tmp_path / "report.html")
    result.to_file(tmp_path / "own.gpkg")
    assert gpd.read_file(tmp_path / "own.gpkg").geom_equals(result.geometry.reset_index(drop=True)).any()


def test_rows_that_are_left_out_take_their_labels_with_them():
    given = gpd.GeoDataFrame(geometry=gpd.points_from_xy([-97, -99, -96], [36, 41, 35]), crs=4326)
    assert list(icegis.risk(given, area="OK").index) == [0, 2]
    assert list(icegis.risk(given.set_axis(list("cba")), area="OK").index) == ["c", "a"]


def test_a_summary_by_the_callers_areas_has_their_labels():
    sites = gpd.GeoSeries.from_xy([-97, -97, -99, -103], [40, 40, 40, 40], crs=4326)
    boxes = gpd.GeoSeries([shapely.box(-98, 39, -96, 41), shapely.box(-100, 39, -98, 41)], [1, 0], crs=4326)
    summary = icegis.exposure(sites, ICE, by=boxes).layers["summary"]
    assert list(boxes.to_frame().assign(sites=summary["assets"])["sites"]) == [2, 1]


def test_the_buses_of_a_matpower_case_keep_their_labels(shared_data):
    buses = pd.DataFrame({"bus": range(200, 0, -1), "lon": [-97 + bus / 200 for bus in range(200)], "lat": 40.0})
    case = shared_data / "networks" / "case_ACTIVSg200.m"
    result = icegis.resilience(case, buses=buses, preset="stress", scenarios=2).layers["buses"]
    assert list(buses.assign(back=result["bus"])["back"]) == list(buses["bus"])


def test_a_file_holds_a_named_index_as_a_column_and_no_other(tmp_path):
    given = marked(plants())
    frames = {"plain": given.reset_index(drop=True), "sorted": given, "named": given.set_index("mine")}
    for name, frame in frames.items():
        icegis.risk(frame, output=tmp_path / f"{name}.gpkg")
    plain, by_row, named = (gpd.read_file(tmp_path / f"{name}.gpkg", layer="risk") for name in frames)
    assert_frame_equal(by_row, plain)
    assert_frame_equal(named, plain, check_like=True)


@pytest.fixture(scope="module")
def result():
    return icegis.exposure(marked(projects()).set_index("mine"), ICE)


OWNERS = pd.DataFrame({"mine": [f"mine {row}" for row in range(3)], "payer": list("abc")})
OPERATIONS = {
    "copy": lambda frame: frame.copy(),
    "filter": lambda frame: frame[frame["exposed_km"] > 0].sort_values("mine"),
    "to_crs": lambda frame: frame.to_crs(5070),
    "join": lambda frame: frame.join(OWNERS.set_index("mine")),
    "merge": lambda frame: frame.merge(OWNERS, on="mine"),
    "concat": lambda frame: pd.concat([frame[:1], frame[1:]]),
    "pickle": lambda frame: pickle.loads(pickle.dumps(frame)),
    "reset_index": lambda frame: frame.reset_index(),
}


@pytest.mark.parametrize("operation", OPERATIONS)
def test_the_layers_and_the_record_follow_the_usual_operations(result, operation):
    for frame in (result, result.drop(columns="geometry"), result[["mine", "exposed_km"]]):
        if "geometry" in frame or operation != "to_crs":
            derived = OPERATIONS[operation](frame)
            assert isinstance(derived, gpd.GeoDataFrame) == ("geometry" in frame)
            assert_frame_equal(derived.layers["summary"], result.layers["summary"])
            assert icegis.read_record(derived) == icegis.read_record(result)


@pytest.mark.parametrize("how", ["inner", "left"])
def test_the_layers_follow_a_spatial_join(how):
    result = icegis.exposure(projects(), ICE)
    areas = gpd.GeoDataFrame({"name": ["West"]}, geometry=[shapely.box(-104, 36, -98, 44)], crs=4326)
    joined = gpd.sjoin(result, areas.to_crs(result.crs), how=how)
    assert joined.layers is result.layers
    assert icegis.read_record(joined) == icegis.read_record(result)
    icegis.map(joined, dpi=50)
    assert not hasattr(pd.concat([result, areas.to_crs(result.crs)]), "layers")


def test_a_result_with_a_named_index_can_be_grouped_and_written(result, tmp_path):
    assert len(result.groupby("mine").size()) == len(result)
    result.to_file(tmp_path / "own.gpkg")
    assert list(gpd.read_file(tmp_path / "own.gpkg")["mine"]) == list(result.index)


def test_two_runs_together_have_no_layers_and_say_why(result):
    other = icegis.exposure(marked(projects()), ICE, threshold_in=1)
    for mixed in (pd.concat([result, other]), result.merge(other[["mine", "exposed_km"]], on="mine")):
        with pytest.raises(AttributeError, match="no longer comes from one run"):
            _ = mixed.layers


def test_an_exported_network_brings_its_buses():
    assert len(icegis.resilience(icegis.catalog_export("ieee30"), preset="stress", scenarios=2).layers["buses"]) == 30
