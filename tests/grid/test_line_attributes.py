"""The words and numbers in which utilities describe their lines, and what exposure and fragility make of them."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.ops import substring

import icegis
from icegis import journal
from icegis.io.files.results import read_results
from icegis.io.formats import columns
from icegis.io.formats.vectors import read_layer
from icegis.io.grid import line_attributes, line_voltage
from icegis.maps.compose import map_layers
from icegis.tools import registry
from tests.exposure.builders import geodesic_km, make_field, make_layer

ICE = make_field(np.full((4, 4), 20), west=-98, north=37)
ROUTES = [shapely.LineString([(lon, 36.1), (lon, 36.2)]) for lon in (-97.4, -97.3, -97.2, -97.1)]
KM = geodesic_km(ROUTES[0])
NAN = np.nan


def read(function, label="a.gpkg", **cells):
    with journal.muted() as said:
        found = function(columns.from_source(pd.DataFrame(cells), label))
    return found, {caveat.code for caveat in said.caveats}


def advice(result, code):
    return next(caveat["advice"] for caveat in icegis.read_record(result)["caveats"] if caveat["code"] == code)


@pytest.mark.parametrize(
    ("cells", "kv", "warning"),
    [
        ({"voltage": ["12.47/7.2 kV", "7.2/12.47KV", "34.5-kV", "12,47 kV"]}, [12.47, 12.47, 34.5, 12.47], None),
        ({"voltage": ["12470GrdY/7200", "24.9 kV Grounded Y", "13 kV 3PH", "4,160 V"]}, [12.47, 24.9, 13, 4.16], None),
        ({"voltage": ["±500 kV DC", "138-69", "115kV-230kV", "69 kVAC", "Unknown"]}, [500, 138, 230, 69, NAN], None),
        ({"OPERATINGVOLTAGE": [7200, 480, 230, -999999, 0]}, [7.2, 0.48, 0.23, NAN, NAN], None),
        ({"voltage": ["345000;115000", "750"]}, [345, 0.75], None),
        ({"voltage": ["69,138 kV", "34,500"]}, [138, 34.5], None),
        ({"voltage": ["120/240", "240"]}, [0.24, 0.24], None),
        ({"voltage": [120, 240]}, [120, 240], None),  # as in Quebec and Alberta
        ({"Nominal Voltage (V)": [120, 240]}, [0.12, 0.24], None),
        ({"Line voltage, kV": [4, 5]}, [4, 5], None),
        ({"PRI_VOLT": [4, 13, 25]}, [4, 13, 25], None),
        ({"voltage": [500, 500], "voltage_unit": ["V", "kilovolts"]}, [0.5, 500], None),
        ({"voltage": [500, 5], "UNITS": ["volts", "KV"]}, [0.5, 5], None),
        ({"OperatingVoltage": [None, 7200], "NominalVoltage": ["25 kV", "25 kV"]}, [25, 7.2], None),
        ({"voltage": [138, 69000, 230, 480]}, [138, 69, 230, 0.48], "mixed_voltage_units"),
        ({"voltage": [1, 2, 3, 5]}, [NAN] * 4, "coded_voltage"),
        ({"voltage": ["500 kVA", "Under 100 kV", "Feeder 12", "High", "69"]}, [NAN] * 4 + [69], "unknown_voltage"),
    ],
)
def test_voltages(cells, kv, warning):
    found, said = read(line_voltage.voltage_kv, **cells)
    np.testing.assert_allclose(found, kv)
    assert said == {warning} - {None}


def test_voltage_classes():
    classes = ["UNDER 100", "100-161", "735 AND ABOVE", "DC", "NOT AVAILABLE", "SUBTRANSMISSION", "3"]
    found, said = read(line_voltage.voltage_class, VOLT_CLASS=classes)
    assert list(found) == ["Under 100 kV", "100 to 161 kV", "735 kV and above", "DC", *["Unknown"] * 3]
    assert said == {"unknown_voltage"}


@pytest.mark.parametrize(
    ("cells", "buried", "warning"),
    [
        ({"OH/UG": ["OH", "UG", "U.G.", "OH/UG", None]}, [0, 1, 1, 0, 0], None),
        ({"TYPE": ["PriOH", "PriUG", "URD", "UnderGround", "NOT AVAILABLE"]}, [0, 1, 1, 1, 0], None),
        ({"placement": ["O", "U"]}, [0, 1], None),
        ({"TYPE": ["Primary", "Secondary"], "location": ["Doug's Slough", "Ugland"]}, [0, 0], None),
        ({"TYPE": ["Overhead", "Subterranean"]}, [0, 0], "burial_in_text"),
        ({"placement": ["Trough", "Duct"]}, [0, 0], "burial_in_text"),
        ({"SUBTYPECD": [1, 2]}, [0, 0], "burial_in_text"),
        ({"layer": ["GIS.PriUGElectricLineSegment", "PRIUGELECTRICLINESEGMENT", "Tunnel Hill line"]}, [1, 1, 0], None),
        ({"layer": ["UG primary 2024"] * 2, "placement": ["UG", None]}, [1, 1], None),
        ({"layer": ["lines incl underground"] * 2, "placement": ["OH", None]}, [0, 0], None),
        ({"layer": ["lines to underground"]}, [0], "burial_in_text"),
    ],
)
def test_placements(cells, buried, warning):
    (found, _), said = read(line_attributes.burial, **cells)
    assert (found.tolist(), said) == (buried, {warning} - {None})


def test_a_file_of_projects_is_named_for_their_aim():
    assert read(line_attributes.burial, "underground_lines.csv", name=["A"])[0][0].all()
    assert not read(line_attributes.is_buried, "underground_lines.csv", name=["A"])[0].any()


@pytest.mark.parametrize(
    ("status", "is_used", "is_known"),
    [
        *((word, False, True) for word in ("PROPOSED", "Retired", "Abandoned in place", "UNDER CONSTRUCTION")),
        *((word, False, True) for word in ("Not In Service", "INACTIVE", "De-energized", "Proposed - Install")),
        *((word, True, True) for word in ("InService", "As-Built", "Proposed Removal", "To be retired", "Unknown")),
        *((word, True, False) for word in ("Mothballed", "Not retired", "R", "3")),
    ],
)
def test_statuses(status, is_used, is_known):
    found, said = read(line_attributes.in_service, LifecycleStatus=["Existing", status])
    assert (found.tolist(), said) == ([True, is_used], set() if is_known else {"unknown_status"})


def test_a_layers_name_may_say_that_its_lines_are_not_in_service():
    names = ["PriOHElectricLineSegment", "AbandonedElectricLineSegment", "Proposed/Feeder 2", "Retirement Village"]
    assert read(line_attributes.in_service, layer=names)[0].tolist() == [True, False, False, True]


def test_a_date_of_entering_service_is_no_flag():
    assert read(line_attributes.in_service, INSERVICE=["1974-05-01", "2001-01-09"])[0].all()


def network():
    """Only the first line is overhead and in service."""
    status = ["IN SERVICE", "IN SERVICE", "PROPOSED", "RETIRED"]
    return make_layer(
        *ROUTES, STATUS=status, OH_UG=["OH", "UG", "OH", "UG"], VOLTAGE=69, PROJECT_NO=7, name=list("ABCD")
    )


@pytest.mark.parametrize("pieces", [1, 7])
def test_exposure_and_fragility_count_the_same_miles_however_the_lines_are_cut(pieces):
    lines = network().loc[np.repeat(range(4), pieces)]
    lines.geometry = [
        substring(route, step / pieces, (step + 1) / pieces, normalized=True)
        for route in ROUTES
        for step in range(pieces)
    ]
    total = icegis.exposure(lines, ICE).layers["summary"].iloc[0]
    assert (total.exposed_km, total.buried_km, total.out_of_service_km) == pytest.approx((KM, KM, 2 * KM))
    alone = make_layer(ROUTES[0])
    rates = [icegis.exposure(each).layers["summary"]["t3plus"].item() for each in (lines, alone)]
    assert rates[0] == pytest.approx(rates[1])
    for field, storm in (("failed_spans_per_year", {}), ("spans_failed", {"storm": ICE, "ice_hours": 6})):
        found, expected = (icegis.fragility(each, **storm) for each in (lines, alone))
        assert found[field].sum() == pytest.approx(expected[field].sum(), rel=1e-3)
        assert expected[field].sum() > 0
        assert "in_service" in advice(found, "out_of_service")


def test_what_is_not_in_service_counts_if_it_is_all_there_is_or_the_user_says_so():
    assert icegis.exposure(network()[2:3], ICE)["exposed_km"].item() == pytest.approx(KM)
    told = icegis.exposure(network().assign(in_service=[None, None, "yes", None]), ICE)
    assert told["exposed_km"].tolist() == pytest.approx([KM, 0, KM, 0])
    projects = icegis.exposure(network().assign(cost_usd=1e6, STATUS=["Active", "Active", "Proposed", "Active"]), ICE)
    assert projects["exposed_km"].tolist() == pytest.approx([KM, 0, KM, 0])
    with_buried = icegis.exposure(network(), ICE, include_buried=True)
    assert with_buried["exposed_km"].tolist() == pytest.approx([KM, KM, 0, 0])


@pytest.mark.parametrize("heading", ["STATUS", "OH_UG"])
def test_telling_words_under_an_unknown_heading_lead_to_the_option_that_reads_them(heading):
    lines = network().rename(columns={heading: "F12"})
    pair = advice(icegis.exposure(lines, ICE), "unrecognised_column").split("--columns ")[1].rstrip(".")
    assert icegis.exposure(lines, ICE, columns=[pair])["exposed_km"].tolist() == pytest.approx([KM, 0, 0, 0])


def test_a_network_that_says_nothing_of_burial_is_declared_overhead():
    assert read(line_attributes.burial, voltage=[69])[1] == {"all_overhead"}


def test_a_flag_that_only_stops_a_trace_is_pointed_out_and_one_of_use_is_read():
    lines = make_layer(*ROUTES, ENABLED=[1, 1, 0, 1])
    result = icegis.exposure(lines, ICE)
    assert result["exposed_km"].sum() == pytest.approx(4 * KM)
    pair = advice(result, "unrecognised_column").split("--columns ")[1].rstrip(".")
    for told in (
        icegis.exposure(lines, ICE, columns=[pair]),
        icegis.exposure(lines.rename(columns={"ENABLED": "ACTIVE"}), ICE),
    ):
        assert told["exposed_km"].tolist() == pytest.approx([KM, KM, 0, KM])


@pytest.mark.parametrize("name", ["hifld_tx_ok.gpkg", "hifld_ny_area.geojson", "hifld_kansas_small.geojson"])
def test_real_lines_raise_no_warning(shared_data, name):
    with journal.muted() as said:
        lines = read_layer(shared_data / "lines" / name)
        line_voltage.voltage_class(lines)
        line_attributes.set_apart(lines, np.ones(len(lines)))
    assert {caveat.code for caveat in said.caveats} <= {"buried_lines"}


@pytest.mark.parametrize(
    "cells",
    [
        {"UNDERGRND": list("NNYN"), "RETIRED": list("NNNY")},
        {"Overhead": ["yes", "yes", "no", "yes"], "DATE_RETIR": [None, "2190-01-01", "9999-12-31", "2019-05-01"]},
        {"desc": ["12.47 kV Overhead, In Service"] * 2 + ["4 kV Underground, In Service", "4 kV Overhead, Retired"]},
        {"oh_ug": ["OH", "OH", "UG", "OH"], "status": ["In Service"] * 3 + ["Proposed"], "COST": [9e5] * 4},
        {"oh_ug": ["OH", "OH", "UG", "OH"], "status": ["Active"] * 3 + ["Retired"], "PROJECT_ID": list("abcd")},
    ],
)
def test_a_network_has_the_same_miles_and_mean_ice_however_it_says_so(cells):
    result = icegis.exposure(make_layer(*ROUTES, kv=[12.47] * 4, **cells), ICE)
    total = result.layers["summary"].iloc[0]
    found = total[["exposed_km", "buried_km", "out_of_service_km", "ice_mean_mm"]].tolist()
    assert found == pytest.approx([2 * KM, KM, KM, 20])
    (lines,) = (
        layer for layer in map_layers(read_results([result], None, registry.table)) if layer.layer == "segments"
    )
    labels = [lines.legend.classes[each].label for each in lines.classes]
    assert (labels.count("Buried"), labels.count("Not in service")) == (1, 1)


def test_one_owner_in_two_spellings_is_one():
    owners, _ = read(line_attributes.owner, owner=["Alder Power, Inc.", "ALDER POWER INC", "Alder Power, Inc."])
    assert set(owners) == {"Alder Power, Inc."}


def test_a_table_of_spans_is_lines():
    ends = {"From Lat": "36 06 00 N", "From Lon": "97 24 00 W", "To Lat": "36 12 00 N", "To Lon": "97 24 00 W"}
    assert icegis.exposure(pd.DataFrame([ends]), ICE)["exposed_km"].item() == pytest.approx(KM)


def test_a_storms_failures_stand_beside_those_of_wood_poles():
    lines, ice = make_layer(*ROUTES), ICE * 2
    record = icegis.read_record(icegis.fragility(lines, ice, ice_hours=24))
    poles = icegis.fragility(lines, ice, ice_hours=24, fragility_model="fema-poles")["spans_failed"].sum()
    assert f"About {poles:.2g} spans would fail for FEMA's wood poles of grade B." in record["findings"]


def test_a_mistyped_span_is_named():
    lat = 36.1 + np.arange(41) / 1000
    spans = pd.DataFrame({"Lat1": lat[:-1], "Lon1": -97.4, "Lat2": [*lat[1:-1], 36.9], "Lon2": -97.4})
    said = {each["code"]: each for each in icegis.read_record(icegis.exposure(spans, ICE))["caveats"]}
    assert "row 40" in said["long_span"]["text"]


def test_one_column_of_design_ice_serves_towers_and_spans_and_a_result_does_not_pass_for_it():
    lines, thick = make_layer(*ROUTES), {"tower_design_mm": 25.4, "line_design_mm": 25.4}
    expected = icegis.fragility(lines, **thick)["failed_spans_per_year"].tolist()
    for given, options in ((lines.assign(DESIGN_ICE_IN=1), {}), (icegis.fragility(lines), thick)):
        assert icegis.fragility(given, **options)["failed_spans_per_year"].tolist() == pytest.approx(expected)


def test_a_storms_failures_have_the_range_of_its_ice():
    lines, ice = make_layer(*ROUTES), ICE["radial_ice_mm"]
    field = ICE.assign(radial_ice_low_mm=ice.copy(data=ice * 0.9), radial_ice_high_mm=ice.copy(data=ice * 1.1))
    ends = [icegis.fragility(lines, ICE * share, ice_hours=2)["spans_failed"].sum() for share in (0.9, 1.1)]
    headline = icegis.read_record(icegis.fragility(lines, field, ice_hours=2))["findings"][0]
    stated = re.search(r"range, (\S+) to (\S+) spans", headline).groups()
    assert list(map(float, stated)) == pytest.approx(ends, rel=0.01)


@pytest.mark.parametrize(
    ("routes", "cells", "code"),
    [
        (ROUTES, {"oh_ug": ["OH", None, "UG", None]}, "blank_placement"),
        (ROUTES[:2] * 2, {"name": list("abab")}, "repeated_lines"),
    ],
)
def test_an_untidy_survey_gets_a_major_warning(routes, cells, code):
    said = icegis.read_record(icegis.exposure(make_layer(*routes, **cells), ICE))["caveats"]
    assert [each["severity"] for each in said if each["code"] == code] == ["major"]


def test_names_that_speak_of_burial_or_status_are_pointed_out_and_not_read():
    result = icegis.exposure(make_layer(*ROUTES, name=["F1 OH", "F2 UG", "F3 OH retired", "F4 OH"]), ICE)
    assert result["exposed_km"].sum() == pytest.approx(4 * KM)
    assert {"burial_in_text", "unknown_status"} <= {each["code"] for each in icegis.read_record(result)["caveats"]}


@pytest.mark.parametrize(("pieces", "warned"), [(5, False), (120, True)])
def test_rows_shorter_than_a_span_get_a_warning_about_their_chances(pieces, warned):
    cut = [substring(ROUTES[0], step / pieces, (step + 1) / pieces, normalized=True) for step in range(pieces)]
    said = icegis.read_record(icegis.fragility(make_layer(*cut), ICE, ice_hours=24))["caveats"]
    assert ("short_rows" in {each["code"] for each in said}) == warned


def test_a_line_that_is_dissolved_from_its_spans_fails_as_the_whole_one_does():
    spans = [substring(ROUTES[0], step / 120, (step + 1) / 120, normalized=True) for step in range(120)]
    chances = icegis.fragility(make_layer(ROUTES[0], shapely.MultiLineString(spans)), ICE, ice_hours=2)["p_fail"]
    assert 0 < chances[0] == pytest.approx(chances[1]) and chances[0] < 0.99


@pytest.mark.parametrize(
    "cells",
    [
        {"STATUS": ["In Service"] * 3 + ["Retired"], "CONSTRUCTI": ["Crossarm", "H-frame", "Duct", "Crossarm"]},
        {"CONSTRUCTI": ["As Built"] * 3 + ["Proposed"]},
        {"STATUS": ["In Service"] * 3 + ["Retired"], "LIFECYCLES": [None] * 4},
    ],
)
def test_a_name_that_a_shapefile_cut_short_hides_no_other_column(cells, tmp_path):
    make_layer(*ROUTES, kv=[12.47] * 4, PLACEMENT=["OH", "OH", "UG", "OH"], **cells).to_file(tmp_path / "a.shp")
    total = icegis.exposure(tmp_path / "a.shp", ICE).layers["summary"].iloc[0]
    assert total[["exposed_km", "buried_km", "out_of_service_km"]].tolist() == pytest.approx([2 * KM, KM, KM])


@pytest.mark.parametrize(
    ("cells", "options", "code"),
    [
        ({"design_ice_in": [19.05]}, {}, "thick_design"),
        ({"design_ice_in": [0.5]}, {"line_design_mm": 30}, "design_overridden"),
    ],
)
def test_a_design_ice_that_cannot_be_meant_or_is_not_used_is_pointed_out(cells, options, code):
    assert advice(icegis.fragility(make_layer(ROUTES[0], **cells), ICE, ice_hours=24, **options), code)


def test_a_ruling_span_with_no_unit_leads_to_the_option_that_reads_it():
    lines = make_layer(ROUTES[0], RULING_SPAN=[300])
    assert "span_ft=RULING_SPAN" in advice(icegis.fragility(lines, ICE, ice_hours=24), "unrecognised_column")
    mapped = icegis.fragility(lines, ICE, ice_hours=24, columns="span_ft=RULING_SPAN")
    assert mapped["p_fail"].tolist() == pytest.approx(
        icegis.fragility(make_layer(ROUTES[0]), ICE, ice_hours=24, span_m=91.44)["p_fail"].tolist()
    )


def test_a_partly_filled_flag_does_not_hide_an_unread_status():
    stages = ["In Service", "In Service", "Proposed", "Proposed"]
    lines = make_layer(*ROUTES, kv=[12.47] * 4, LIFECYCLES=stages, in_service=[None, None, "yes", None])
    assert "status=LIFECYCLES" in advice(icegis.exposure(lines, ICE), "unrecognised_column")
