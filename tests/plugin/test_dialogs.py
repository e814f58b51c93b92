"""The dialogs: their fields and words from the declarations, and their boxes in real QGIS."""

import json
import re
from pathlib import Path

import geopandas as gpd
import pytest

import icegis
from icegis.tools import registry
from qgis_plugin import declarations, fields, messages
from tests.plugin.conftest import one_session
from tests.plugin.test_algorithms import ALGORITHMS, contents

TOOLS = {tool["name"]: tool for tool in declarations.TOOLS}
RELEASED = Path(__file__).with_name("released") / "algorithms.json"
STATES = ("NE", "KS")


def main_fields(name):
    return [field for field in fields.of(TOOLS[name]) if not field.advanced]


@pytest.mark.parametrize("name", TOOLS)
def test_a_dialog_has_at_most_ten_main_fields_and_every_needed_one_among_them(name):
    assert len(main_fields(name)) + bool(TOOLS[name]["writes"]) <= 10
    needed = {each["name"].upper() for each in TOOLS[name]["parameters"] if each["required"]} - {"OUTPUT"}
    assert needed <= {field.name for field in main_fields(name)}


def test_cost_income_backup_and_people_are_picked_from_the_columns():
    def picked(name):
        return " ".join(field.column["name"] for field in main_fields(name) if field.column)

    assert {"daily_income", "backup_days"} <= set(picked("risk").split())
    for name in ("benefit_cost", "loss_avoidance"):
        assert "cost" in picked(name)
        assert "population" in picked(name)


@pytest.mark.parametrize(
    ("tool", "name", "value"),
    [("accrete", "model", "jones"), ("benefit_cost", "grade", "N"), ("loss_avoidance", "tree_level", "2")],
)
def test_codes_have_plain_words(tool, name, value):
    parameter = next(each for each in TOOLS[tool]["parameters"] if each["name"] == name)
    assert len(declarations.choice_labels(parameter)[value].split()) > 1


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("Add --overwrite to replace it.", "Tick “Replace the output if it exists” to replace it."),
        ("Choose another --output or stop.", "Choose another output or stop."),
        ("Give --units us.", "Give “Units of the results” (under Advanced) as “US (in, mi, mph)”."),
        ("Give --units metric|us.", "Give “Units of the results” (under Advanced)."),
        ("Make one with `icegis accrete`.", "Make one with the tool “Ice from weather”."),
        ("my--units.csv has --no-such-flag", "my--units.csv has --no-such-flag"),
    ],
)
def test_messages_speak_of_the_dialog(said, shown):
    assert messages.in_dialog_words(TOOLS["spia"], said, say_where=True) == shown


def test_no_message_or_help_sends_a_qgis_user_to_the_terminal():
    """Every command that the engine's texts name has a dialog, and is named in the form that the plugin rewrites."""
    commands = "|".join({registry.command(name)[0] for name in TOOLS})
    pattern = re.compile(rf"`?(?<![Tt]he )icegis (?:{commands})\b[^`\n]*`?")
    package = Path(icegis.__file__).parent
    sources = [path for part in ("analysis", "io", "maps", "spatial") for path in (package / part).rglob("*.py")]
    texts = [json.dumps(declarations.TOOLS), *(path.read_text("utf-8") for path in sources)]
    mentions = {found for text in texts for found in pattern.findall(text)}
    assert mentions
    assert {found for found in mentions if "icegis " in messages.in_dialog_words(TOOLS["spia"], found)} == set()
    fault = {"code": "fault", "text": "It broke.", "message": "Run it with --debug.", "details": "line 3"}
    assert messages.failure(TOOLS["spia"], fault) == "It broke. Please report it, with this log.\nline 3"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dialogs")


@pytest.fixture(scope="module")
def seen(qgis_python, folder):
    (folder / "sites.csv").write_text('lon,lat,"Takings, daily",GEN\n-96.7,40.8,1000,2\n')
    picks = {"SITES": "sites.csv", "DAILY_INCOME_COLUMN": "Takings, daily", "BACKUP_DAYS_COLUMN": "GEN"}
    rows = [{"AREA": state, "RESOLUTION": "40km", "OUTPUT": str(folder / f"{state}.tif")} for state in STATES]
    calls = {
        "batch": ["dialogs", rows],
        "toolbox": ["toolbox"],
        "accrete": ["fill_in", "icegis:accrete", {"MODEL": "fram"}, {}],
        "fragility": ["fill_in", "icegis:fragility", {"UNITS": "metric"}, {"LINE_DESIGN_MM": "0.75"}],
        "risk": ["fill_in", "icegis:risk", {}, {"DAILY_INCOME": "$1,250,000"}],
        "storm": ["fill_in", "icegis:storm", {}, {}],
        "picked": ["run_all", [("icegis:risk", picks | {"OUTPUT": "picked.gpkg"})]],
    }
    return one_session(qgis_python, folder, calls)


@pytest.mark.slow
def test_parameters_are_native(seen):
    algorithms = seen["toolbox"]["algorithms"]
    assert set(algorithms) == ALGORITHMS
    spia, exposure = algorithms["icegis:spia"], algorithms["icegis:exposure"]
    expected = {"AREA_EXTENT": "extent", "CRS": "crs", "UNITS": "enum", "OUTPUT": "rasterDestination"}
    assert spia["types"].items() >= expected.items()
    assert exposure["types"].items() >= {"ASSETS": "source", "HAZARD": "layer", "GROUP_BY": "field"}.items()
    assert "WEIBULL_SHAPE" in spia["advanced"]
    assert max(len(each["types"]) - len(each["advanced"]) for each in algorithms.values()) <= 10
    texts = [text for each in algorithms.values() for text in (*each["help"].split("<p>"), *each["tips"])]
    assert [text for text in texts if re.search(r"(?<!\w)--[a-z]|\bterminal\b", text)] == []


@pytest.mark.slow
def test_the_first_releases_algorithms_parameters_and_choices_are_kept(seen):
    for name, released in json.loads(RELEASED.read_text("utf-8")).items():
        algorithm = seen["toolbox"]["algorithms"][name]
        assert {key: algorithm["types"].get(key) for key in released["types"]} == released["types"], name
        for key, choices in released["choices"].items():
            kept = [choice for choice in algorithm["choices"][key] if choice in choices]
            assert kept == choices, (name, key)


@pytest.mark.slow
def test_every_dialog_opens_and_batch_mode_runs(seen, folder):
    for state in STATES:
        icegis.spia(area=state, resolution="40km", units="us", output=folder / "direct.tif", overwrite=True)
        assert contents(folder / f"{state}.tif") == contents(folder / "direct.tif")


@pytest.mark.slow
def test_boxes_show_words_and_us_units_and_give_the_values_of_scripts(seen):
    accrete, fragility = seen["accrete"], seen["fragility"]
    assert (accrete["values"]["MODEL"], accrete["values"]["UNITS"]) == ("fram", "us")
    assert accrete["shown"]["MODEL"][0].startswith("FRAM")
    assert fragility["values"]["UNITS"] == "metric"
    assert (accrete["shown"]["WIRE_HEIGHT_M"], accrete["values"]["WIRE_HEIGHT_M"]) == (["32.81", "ft"], 10)
    assert fragility["shown"]["TOWER_DESIGN_MM"] == ["", "in"]
    assert (fragility["values"]["TOWER_DESIGN_MM"], fragility["values"]["LINE_DESIGN_MM"]) == (None, 19.05)
    assert seen["risk"]["values"]["DAILY_INCOME"] == 1_250_000
    assert seen["storm"]["values"]["SHOW_RESULT"] is True


@pytest.mark.slow
def test_picked_columns_are_read(seen, folder):
    assert seen["picked"][0]["ok"], seen["picked"]
    expected = icegis.risk(folder / "sites.csv", daily_income=1000, backup_days=2)["risk_usd"][0]
    assert gpd.read_file(folder / "picked.gpkg", layer="risk")["risk_usd"][0] == pytest.approx(expected)
