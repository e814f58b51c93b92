import csv
import datetime
import math
import re

import geopandas as gpd
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

import icegis
from icegis.errors import InputError
from tests.profile.reading import Parsed, word_rows, word_text
from tests.profile.records import bulk, declarations, event

PAYNE = "Payne County, OK"
AWKWARD = "<b>=1+1 & {{ 7 * 7 }}</b>"
FACILITIES = pd.DataFrame(
    {
        "name": [AWKWARD, "Shelter", "Old clinic", "In Kansas"],
        "lon": [-97.06, -96.77, -97.05, -97.3],
        "lat": [36.12, 35.98, 36.11, 37.7],
        "status": ["open", None, "CLOSED", "open"],
        "backup_days": [2, None, 1, 1],
    }
)
# Two lines within Payne County, and one that runs north out of it, through Noble County, into Kay County.
LINES = gpd.GeoDataFrame(
    {"voltage_kv": [138, 69, 345], "buried": ["no", "yes", "no"]},
    geometry=shapely.linestrings(
        [[(-97, 36), (-97, 36.1)], [(-96.9, 36), (-96.9, 36.1)], [(-97.2, 36.1), (-97.2, 36.8)]]
    ),
    crs=4326,
).to_crs(3857)
HISTORY = [
    declarations(("DR-1-OK", "40119", "2007-12-08", "2008-01-03"), ("EM-2-OK", "40000", "2007-12-08", "2007-12-20")),
    bulk(
        event(1, 1, "PAYNE/NOBLE", "2007-12-09", "2007-12-11", 1_000_000, account="It was cold. An inch of ice fell."),
        event(2, 2, "NOBLE", "2015-01-09", "2015-01-10", 5_000),
    ),
]


def km_north(south, north):
    return pyproj.Geod(ellps="WGS84").inv(-97, south, -97, north)[2] / 1000


def codes(result):
    return {caveat["code"] for caveat in icegis.read_record(result)["caveats"]}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    path = tmp_path_factory.mktemp("profile") / "plan.docx"
    area = "Payne and Noble Counties, OK"
    return icegis.profile(area=area, history=HISTORY, facilities=FACILITIES, lines=LINES, output=path), path


@pytest.mark.slow
def test_the_document_has_every_part_that_the_rule_asks_for(written):
    text = word_text(written[1])
    parts = ["Hazard description", "Location", "Extent", "Previous occurrences", "Probability of future events"]
    parts += ["Vulnerability and impact", "Estimated losses", "Differences among jurisdictions", "Mitigation actions"]
    assert re.findall(r"^\d\. (.+)$", text, re.MULTILINE) == parts
    assert text.startswith("Ice storm hazard profile: Noble and Payne Counties, Oklahoma")
    assert not re.search(r"--[a-z]|\bnan\b|t3plus", text)
    assert AWKWARD in text
    assert "“[Of the whole storm:] An inch of ice fell.”" in text
    for kind in ("Table", "Figure"):
        captions = re.findall(rf"^({kind} \d+)\. [A-Z]", text, re.MULTILINE)
        assert set(re.findall(rf"{kind} \d+", text)) == set(captions)


@pytest.mark.slow
def test_a_storm_and_its_damage_count_once_for_the_area(written):
    summary, history = written[0], written[0].layers["history"]
    assert history[["date", "county_count", "damage_usd"]].to_numpy().tolist() == [
        ["2007-12-09", 2, 1_000_000],
        ["2015-01-09", 1, 5_000],
    ]
    assert summary.set_index("fips")["storms"].to_dict() == {"40103": 2, "40119": 1}
    assert set(pyogrio.list_layers(f"{written[1]}.gpkg")[:, 0]) >= {"summary", "history", "facilities", "lines"}


@pytest.mark.slow
def test_only_open_facilities_in_the_area_count_and_unknown_backup_stays_unknown(written):
    sites = written[0].layers["facilities"]
    assert sites["name"].tolist() == [AWKWARD, "Shelter"]
    # A Weibull wait with a mean of 2 days and a shape of 0.75, for 26.7% of customers.
    longer = 0.267 * math.exp(-((2 / (2 / math.gamma(1 + 1 / 0.75))) ** 0.75))
    assert sites["p_beyond_backup"][0] == pytest.approx(1 - math.exp(-sites["t3plus"][0] * longer))
    assert math.isnan(sites["p_beyond_backup"][1])


@pytest.mark.slow
def test_lines_are_cut_at_the_edge_and_buried_ones_are_not_overhead(written):
    """Noble County ends at 36.593° N."""
    lines = written[0].layers["lines"]
    lengths = [km_north(36, 36.1), km_north(36, 36.1), km_north(36.1, 36.593)]
    assert lines["inside_km"].tolist() == pytest.approx(lengths, rel=0.005)
    assert written[0]["overhead_km"].sum() == pytest.approx(lengths[0] + lengths[2], rel=0.005)
    assert lines.crs == LINES.crs


@pytest.mark.slow
def test_the_loss_table_can_be_followed_with_a_calculator(written):
    steps = {row[0][0]: row[1] for row in reversed(word_rows(written[1])) if re.match(r"[A-E]\. ", row[0])}
    people, hours, value, _, rate = (float(re.sub(r"[^\d.]", "", steps[step])) for step in "ABCDE")
    assert people == 81_784 + 11_131
    assert people * hours / 24 * value * rate == pytest.approx(written[0]["expected_loss_usd"].sum(), rel=0.01)
    assert (written[0]["expected_loss_low_usd"] < written[0]["expected_loss_usd"]).all()
    assert (written[0]["expected_loss_usd"] < written[0]["expected_loss_high_usd"]).all()


@pytest.mark.slow
def test_its_likelihood_is_that_of_spia(written):
    county = icegis.spia(area=PAYNE, by_county=True, resolution="2km").iloc[0]
    fields = ["t3plus", "t3plus_low", "t3plus_high", "ice_50yr_mm"]
    assert written[0].set_index("fips").loc["40119", fields].tolist() == pytest.approx(list(county[fields]), rel=0.01)


@pytest.mark.slow
def test_with_no_files_it_says_what_to_add_and_claims_no_empty_history(tmp_path):
    result = icegis.profile(area="Caddo Parish, LA", climate="paper", output=tmp_path / "plan.html")
    text = Parsed(tmp_path / "plan.html").text
    assert all(f"No {what} supplied" in text for what in ("file that was", "list was", "lines were"))
    assert "assume one ice storm a year" in text.partition("1. Hazard description")[0]
    assert "list no ice storm" not in text
    assert not re.search(r"\bnan\b|unknown|90% range", text)
    assert result[["storms", "facilities", "overhead_km", "expected_loss_low_usd"]].isna().all(axis=None)


@pytest.mark.slow
def test_florida_gets_a_short_answer_unless_it_has_had_a_storm(tmp_path):
    icegis.profile(area="Miami-Dade County, FL", output=tmp_path / "short.html")
    text = Parsed(tmp_path / "short.html").text
    assert "very small hazard" in text
    assert "Mitigation actions" not in text
    assert len(text.split()) < 700
    struck = icegis.profile(area="12086", history=declarations(("DR-9-FL", "12025", "1990-01-01", "1990-01-02")))
    assert any("expected to cost" in text for text in icegis.read_record(struck)["findings"])


@pytest.mark.slow
def test_a_history_of_declarations_alone_says_that_it_misses_most_storms(written):
    alone = icegis.profile(area=PAYNE, history=HISTORY[0])
    said = ["most ice storms bring none" in icegis.read_record(each)["findings"][0] for each in (alone, written[0])]
    assert said == [True, False]


def test_files_from_elsewhere_are_reported():
    result = icegis.profile(area="-96.8,40.7,-96.6,40.9", history=HISTORY, facilities=FACILITIES, lines=LINES)
    assert result["storms"].isna().all()
    assert codes(result) >= {"declarations_elsewhere", "events_elsewhere"}
    assert codes(result) >= {"no_facilities_inside", "no_lines_inside"}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"area": "Honolulu County, HI"}, "lower 48"),
        ({"area": "5,45,6,46"}, "no US county"),
        ({"area": PAYNE, "lines": FACILITIES}, "holds no lines"),
        ({"area": PAYNE, "facilities": LINES}, "holds lines"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(given, message, tmp_path):
    with pytest.raises(InputError, match=message):
        icegis.profile(**given, output=tmp_path / "plan.docx")
    assert not list(tmp_path.glob("plan*"))


@pytest.mark.slow
def test_payne_county_has_seven_storms_and_two_hospitals(shared_data):
    declared, hospitals = shared_data / "storms/fema_ice_declarations.csv", shared_data / "sites/hifld_hospitals.csv"
    result = icegis.profile(area=PAYNE, history=declared, facilities=hospitals)
    months = ["2000-12", "2002-01", "2002-12", "2007-01", "2007-12", "2020-10", "2021-02"]
    assert [date[:7] for date in result.layers["history"]["date"]] == months
    assert sorted(result.layers["facilities"]["CITY"]) == ["CUSHING", "STILLWATER"]


@pytest.mark.slow
def test_every_arkansas_county_agrees_with_a_count_made_another_way(shared_data):
    """Mark each minute from an event's start to a day after its end, and count the unbroken stretches."""
    path = shared_data / "storms/storm_events_ice_storm_arkansas.csv"
    minutes, damage = {}, 0.0
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            times = (
                datetime.datetime.strptime(row[f"{edge}_DATE_TIME"], "%d-%b-%y %H:%M:%S") for edge in ("BEGIN", "END")
            )
            first, last = (1440 * time.toordinal() + 60 * time.hour + time.minute for time in times)
            minutes.setdefault(row["CZ_NAME"], set()).update(range(first, last + 1440))
            for name in ("DAMAGE_PROPERTY", "DAMAGE_CROPS"):
                damage += float(row[name].replace("K", "e3").replace("M", "e6") or 0)
    expected = {name: sum(minute - 1 not in own for minute in own) for name, own in minutes.items()}
    result = icegis.profile(area="AR", history=path)
    found = dict(zip(result["name"].str.removesuffix(" County, AR").str.upper(), result["storms"], strict=True))
    assert found == expected
    assert result.layers["history"]["damage_usd"].sum() == pytest.approx(damage)
