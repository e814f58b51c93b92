"""What a run puts on the screen and on paper, in real QGIS."""

import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest
import xarray as xr

import icegis
from icegis.maps.qgis_project import ProjectLayer, write_project
from icegis.tools import registry
from tests import chain
from tests.plugin.conftest import one_session
from tests.plugin.test_algorithms import contents

pytestmark = pytest.mark.slow

RELEASED_MODEL = next(Path(__file__).with_name("released").glob("*.model3"))
TEMPORARY = {"OUTPUT": "TEMPORARY_OUTPUT"}
REPORTS = "lon,lat,flat_ice_in\n-101.5,40.2,0.5\n-101.2,40.4,0.2\n-100.6,41.2,0.9\n-100.9,40.8,0.4\n"
MILE_M = 1609.344


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("results")


@pytest.fixture(scope="module")
def seen(qgis_python, samples, folder):
    models = folder / "profiles" / "default" / "processing" / "models"
    models.mkdir(parents=True)
    (models / "saved.model3").write_text(RELEASED_MODEL.read_text().replace("Ice storm: weather to exposure", "Saved"))
    lines, storm = shutil.copy(samples / "projects.gpkg", folder), [samples / "storm.nc"]
    (folder / "reports.csv").write_text(REPORTS)
    reports = {"reports": folder / "reports.csv", "assets": lines}

    def outputs(name):
        steps = {"ice:Radial ice": "ice.tif", "footprint:Footprint": "f.gpkg", "exposure:Exposure": "result.gpkg"}
        return {step: f"{name} {path}" for step, path in steps.items()}

    shown = [ProjectLayer("Lines", f"{samples}/exposure.gpkg:segments"), ProjectLayer("Ice", f"{samples}/ice.tif")]
    record = icegis.read_record(samples / "ice.tif")
    write_project(folder / "demo.qgs", "A demonstration", shown, "NE,KS", folder / "base.gpkg", record, registry.table)
    with zipfile.ZipFile(folder / "records.zip", "w") as records:
        records.writestr("station.csv", chain.FILES["station.csv"])
    weather = {"weather": storm, "assets": lines}
    calls = {
        "exposure": ["print_page", "icegis:exposure", {"ASSETS": lines, "HAZARD": samples / "ice.tif"}, "a.pdf"],
        "spia": ["run_and_load", "icegis:spia", {"AREA": "KS", "CLIMATE": "paper"}, {"OUTPUT": "Ice chance.tif"}],
        "weather": ["play", "icegis:storm", {"AREA": "NE", "RESOLUTION": "25km", "SHOW_RESULT": True}, {}],
        "ice": ["play", "icegis:accrete", {"WEATHER": storm, "UNITS": "us"}, {"OUTPUT": "ice.nc"}],
        "large": ["too_large_to_play", "icegis:accrete", {"WEATHER": storm}, {"OUTPUT": "large.nc"}],
        "stations": ["run_and_load", "icegis:accrete", {"WEATHER": [folder / "records.zip"]}, TEMPORARY],
        "model": ["run_and_load", "model:Ice storm: weather to exposure", weather, outputs("model")],
        "saved": ["run_and_load", "model:Saved", weather, outputs("saved")],
        "reports": [
            "run_and_load",
            "model:Ice storm: reports to exposure",
            reports,
            {"ice:Radial ice": "reported.tif", "exposure:Exposure": "reported.gpkg"},
        ],
        "demo": ["print_project", folder / "demo.qgs", "demo.pdf"],
    }
    return one_session(qgis_python, folder, calls)


def printed(path):
    return " ".join(subprocess.run(["pdftotext", path, "-"], capture_output=True, text=True).stdout.split())


def test_layers_are_named_for_their_content_under_boundaries_and_towns(seen):
    layers = seen["exposure"]["layers"]
    assert [(layer["group"], name, layer["visible"]) for name, layer in layers.items()] == [
        *(("Boundaries and towns", name, True) for name in ("Towns", "States", "Counties")),
        ("Exposure of assets", "Thickest radial ice along each line", True),
        ("Exposure of assets", "Thickest radial ice on each asset", False),
        ("Exposure of assets", "Summary", False),
    ]
    shown = layers["Thickest radial ice along each line"]
    assert shown["legend"][0].startswith("⚠ Based on")
    assert "simulated weather" in " ".join(shown["legend"][0].split())
    assert any("0.25 – 0.50 in" in label for label in shown["legend"])
    assert "simulated" in shown["notes"]


def test_a_rasters_legend_is_in_words_and_the_log_is_plain(seen):
    run = seen["spia"]
    name, layer = list(run["layers"].items())[-1]
    assert name == "How often a damaging ice storm comes"
    assert "(SPIA level 3 or worse)" in layer["notes"]
    assert layer["group"] == "Ice-storm likelihood: Ice chance"
    assert "borrowed ice statistics" in layer["legend"][0].replace("\n", " ")
    assert any("year" in label for label in layer["legend"])
    assert not any("Band" in label or "t3plus" in label for label in layer["legend"])
    assert any("orrow" in text for text in run["warnings"])
    assert not any("--" in text or "`icegis" in text for text in run["warnings"] + run["info"])
    assert "once in" in run["results"]["FINDINGS"]
    assert max(run["progress"]) == 100


def test_a_temporary_output_suits_what_the_weather_holds(seen):
    assert seen["stations"]["ok"], seen["stations"]
    assert seen["stations"]["results"]["OUTPUT"].endswith(".gpkg")


def test_a_stack_too_large_to_play_opens_as_its_peak(seen):
    assert any("too large" in text for text in seen["large"]["warnings"])
    assert any(source.endswith('large.nc":peak_radial_ice_mm') for source in seen["large"]["sources"])
    assert any("0.25 – 0.50 in" in label for label in seen["large"]["layers"]["Radial ice"]["legend"])


def test_stacks_play_the_storm(seen, folder):
    first, middle, last = seen["ice"]["coloured"]
    assert first < middle < last, "ice builds up"
    assert seen["ice"]["hours"] == xr.load_dataset(folder / "ice.nc").sizes["time"] - 1
    assert any("0.25 – 0.50 in" in label for label in seen["ice"]["layers"]["Radial ice"]["legend"])
    first, middle, last = seen["weather"]["coloured"]
    assert middle > max(first, last), "the rain passes"
    assert "simulated weather" in seen["weather"]["layers"]["Freezing rain"]["legend"][0].replace("\n", " ")


@pytest.mark.parametrize("name", ["model", "saved"])
def test_the_weather_model_and_the_one_that_the_first_release_saved(name, seen, folder, samples):
    assert seen[name]["ok"], seen[name]
    assert contents(folder / f"{name} result.gpkg") == contents(samples / "exposure.gpkg")
    results = [(layer["group"], layer["visible"]) for layer in list(seen[name]["layers"].values())[3:]]
    assert [group for group, visible in results if visible] == ["Exposure", "Footprint"]
    assert results[-1] == ("Radial ice", False)


def test_the_reports_model(seen, folder):
    assert seen["reports"]["ok"], seen["reports"]
    icegis.interpolate(folder / "reports.csv", output=folder / "direct.tif")
    icegis.exposure(folder / "projects.gpkg", folder / "direct.tif", by="county", output=folder / "direct.gpkg")
    assert contents(folder / "reported.gpkg") == contents(folder / "direct.gpkg")


def test_a_print_layout_has_title_legend_scale_sources_and_caveats(seen, folder):
    page, text = seen["exposure"], printed(folder / "a.pdf")
    assert page["names"] == ["Assets exposed to ice", "Assets exposed to ice 2"]
    for words in ("Assets exposed to ice", "Based on simulated weather", "0.25 – 0.50 in", "ice.tif", "Census Bureau"):
        assert words in text
    assert "• " in text
    assert "⚠" not in text


@pytest.mark.parametrize("name", ["exposure", "demo"])
def test_the_scale_bar_is_in_true_miles(name, seen):
    length, unit = seen[name]["bar"]
    assert unit == "mi"
    assert 0.1 < length * MILE_M / seen[name]["map_m"] < 0.3


def test_a_project_written_as_the_demos_has_a_layout_and_no_band_names(seen, folder):
    text = printed(folder / "demo.pdf")
    for words in ("demonstration", "simulated weather", "Thickest radial ice along each line", "Sources:"):
        assert words in text
    assert not any("Band" in label for layer in seen["demo"]["layers"].values() for label in layer["legend"])
