import json
import shutil
import socket
import subprocess
from pathlib import Path

import docx
import geopandas as gpd
import numpy as np
import pytest
from PIL import Image

import icegis
from icegis import palettes
from tests.plugin.conftest import qgis_environment

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo, made with no network and then moved, as one would send it to a colleague."""
    place = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket.socket, "connect", lambda *_: pytest.fail("the demo must stay offline"))
        made = icegis.demo(output=place / "first")
    return Path(shutil.move(made, place / "moved à côté"))


@pytest.fixture(scope="module")
def in_qgis(demo, qgis_python, tmp_path_factory):
    environment = qgis_environment(tmp_path_factory.mktemp("qgis") / "profiles" / "default")
    options = {"env": environment, "capture_output": True, "encoding": "utf-8", "timeout": 300, "cwd": demo.parent}
    run = subprocess.run([qgis_python, Path(__file__).with_name("open_in_qgis.py"), demo / "demo.qgs"], **options)
    assert run.stdout.strip(), run.stderr
    return json.loads(run.stdout.splitlines()[-1])


def test_every_map_shows_its_data(demo):
    colour_of = {"1-footprint": palettes.ICE[3], "2-exposure": palettes.HARM[3], "6-projects": palettes.BREAK_EVEN[4]}
    maps = sorted(demo.glob("*.png"))
    assert len(maps) == 8
    for path in maps:
        with Image.open(path) as image:
            frame = np.asarray(image)[:, :1150, :3].astype(int)
        assert (np.ptp(frame, axis=-1) > 60).sum() > 500, path.name
        if path.stem in colour_of:
            assert (frame == palettes.rgb(colour_of[path.stem])).all(axis=-1).sum() > 200, path.name


def test_the_report_has_femas_figure_and_says_what_is_made_up(demo):
    page = (demo / "report.html").read_text(encoding="utf-8")
    assert "$1,310,071" in page
    assert "these 8 projects" in page
    assert "$9,075,000" in page
    assert "Based in part on simulated weather and synthetic data" in page
    assert "It shows: Thickest radial ice and Radial ice." in page


def test_the_demo_ends_with_a_county_s_profile(demo):
    assert docx.Document(demo / "profile.docx").paragraphs[0].text.endswith("Lancaster County, Nebraska")


def test_an_earlier_demo_is_not_replaced_unasked(demo, cli):
    before = (demo / "report.html").stat().st_mtime_ns
    run = cli("demo", "-o", demo)
    assert run.code == 2
    assert "--overwrite" in run.err
    assert (demo / "report.html").stat().st_mtime_ns == before


def test_qgis_opens_every_layer_and_draws_it_in_its_style(demo, in_qgis):
    assert in_qgis["crs"] == "EPSG:5070"
    assert len(in_qgis["layers"]) == 13
    assert in_qgis["layers"]["Towns"]["labelled"]
    for name, layer in in_qgis["layers"].items():
        assert layer["valid"], name
        assert demo.name in layer["source"]
        assert layer["legend"] == layer["legend_alone"], "the file must open styled without the project too"
        assert len(layer["colours"]) > 1, name
        assert len(layer["legend"]) >= 3 or name in ("Towns", "States", "Counties")
    assert set(palettes.HARM[1:5]) <= set(in_qgis["layers"]["Lines under ice (synthetic)"]["colours"])
    assert "simulated" in in_qgis["layers"]["Radial ice (simulated)"]["abstract"]


def test_qgis_has_no_question_about_datums(in_qgis):
    assert all(layer["datum_settled"] for layer in in_qgis["layers"].values())


def test_qgis_puts_each_feature_in_the_class_that_exposure_gave_it(demo, in_qgis):
    counted = gpd.read_file(demo / "exposure.gpkg", layer="segments")["ice_class"].value_counts()
    drawn = in_qgis["layers"]["Lines under ice (synthetic)"]["features"]
    assert {label.partition(" (")[0].replace("–", "to"): count for label, count in drawn.items() if count} == dict(
        counted
    )
