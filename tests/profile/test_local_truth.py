"""What a profile says must be true of its own place: its zone, its states, its kind of plan and its files."""

import re

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import icegis
from tests.profile.records import bulk, declarations, event, search

TEN_STATES = {"AL": 1, "AR": 5, "CT": 9, "DE": 10, "GA": 13, "IA": 19, "IL": 17, "IN": 18, "KS": 20, "KY": 21}


@pytest.fixture
def page(tmp_path):
    def write(**options):
        icegis.profile(**options, output=tmp_path / "a.html", overwrite=True)
        return re.sub(r"\s+", " ", re.sub(r"<[^>]+>", " ", (tmp_path / "a.html").read_text("utf-8")))

    return write


def summary(text):
    return text.partition("Before you use these figures")[2].partition("An ice storm is a spell")[0]


def test_a_selection_of_declarations_is_not_taken_for_a_clean_record(page):
    rows = [(f"DR-1-{state}", f"{code:02}001", "2007-12-08", "2007-12-09") for state, code in TEN_STATES.items()]
    text = page(area="Payne County, OK", history=[declarations(*rows)])
    assert "hold nothing for this state" in summary(text) and "list no ice storm" not in text
    assert "only a selection of" in summary(page(area="Reno County, KS", history=[declarations(*rows)]))
    flood = ("DR-2-OK", "40119", "2008-06-01", "2008-06-02", "Flood", "FLOODING")
    assert "only a selection" not in page(area="Payne County, OK", history=[declarations(*rows, flood)])


def test_a_history_of_another_state_is_called_so_up_front(page):
    assert "hold nothing for this state" in summary(
        page(area="Reno County, KS", history=[bulk(event(1, 1, "PAYNE", "2007-12-09", "2007-12-11"))])
    )


@pytest.mark.parametrize(("area", "inches"), [("Stillwater, OK", 0.25), ("Payne County, OK", 1.0)])
def test_a_town_takes_the_ice_of_the_zone_that_is_named_for_it(area, inches):
    events = bulk(
        event(1, 1, "STILLWATER METRO", "2007-12-09", "2007-12-10", own="A quarter inch of ice fell."),
        event(2, 1, "EASTERN PAYNE", "2007-12-09", "2007-12-10", own="One inch of ice fell."),
    )
    history = icegis.profile(area=area, history=[events]).layers["history"]
    assert history["reported_ice_mm"].tolist() == pytest.approx([25.4 * inches])


def test_a_boundary_that_grazes_a_state_takes_no_storm_from_it_unless_that_part_is_named():
    kansas = declarations(("DR-1-KS", "20035", "2005-01-04", "2005-01-06"), ("DR-2-OK", "40071", "2007-12-08", ""))
    rough = icegis.profile(area=shapely.box(-97.1, 35.5, -96.6, 37.02), population=9000, history=[kansas])
    assert rough.layers["history"]["declarations"].tolist() == ["DR-2-OK"]
    assert "grazed_states" in {each["code"] for each in icegis.read_record(rough)["caveats"]}
    parts = [shapely.box(-97.1, 35.5, -96.6, 36.995), shapely.box(-97.1, 37.0, -96.6, 37.02)]
    named = gpd.GeoDataFrame({"name": ["South", "North"]}, geometry=parts, crs=4326)
    for drawn in (named, named.set_geometry([shapely.box(-97.1, 35.5, -96.6, 37.01), parts[1]], crs=4326)):
        result = icegis.profile(area=drawn, population=9000, history=[kansas])
        assert len(result.layers["history"]) == 2
        assert "grazed_states" not in {each["code"] for each in icegis.read_record(result)["caveats"]}


@pytest.mark.parametrize(
    ("name", "is_utility"),
    [("Prairie Electric Co-op", True), ("SLEMCO", True), ("Osage Nation", False), ("Red Hills", False)],
)
def test_a_utilitys_section_is_an_annex_with_its_own_actions_first(page, name, is_utility):
    text = page(area=shapely.box(-96.9, 36.2, -96.1, 36.9), name=name, population=9000)
    assert ("sacred sites" in text) != is_utility
    assert (text.index("Trim trees") < text.index("Give critical facilities backup")) == is_utility


def test_a_short_statement_has_the_high_end_of_its_range(page):
    assert "At the high end of the 90% range" in page(area="Tampa, FL")


def test_a_selection_gives_no_frequency_and_no_clean_bill(page):
    rows = [(f"DR-{year}-OK", "40119", f"{year}-12-08", f"{year}-12-09") for year in (1990, 2000, 2012)]
    history = [declarations(*rows), bulk(event(1, 1, "PAYNE", "2007-12-09", "2007-12-11"))]
    assert "brought a federal declaration for" not in page(area="Payne County, OK", history=history[:1])
    assert "None found" not in page(area="Payne County, OK", history=history)


@pytest.mark.parametrize(("office", "is_warned"), [("OUN", True), ("TSA", False), ("XYZ", True)])
def test_an_unplaced_zone_is_no_concern_of_another_offices_county(office, is_warned, tmp_path):
    (tmp_path / "a.dbx").write_text("OK|020|OUN|Payne|OK020|Payne|40119|C\nOK|060|TSA|Tulsa|OK060|Tulsa|40143|C\n")
    events = bulk(event(1, 1, "CROSS TIMBERS", "2007-12-09", "2007-12-11")).assign(WFO=office)
    record = icegis.read_record(icegis.profile(area="Payne County, OK", history=[events], zones=tmp_path / "a.dbx"))
    assert ("unmatched_zones" in {each["code"] for each in record["caveats"]}) == is_warned


def test_a_zone_that_was_split_lies_in_the_counties_of_its_halves(tmp_path):
    rows = ["OK|020|OUN|West Cross Timbers|OK020|Payne|40119|C", "OK|021|OUN|East Cross Timbers|OK021|Creek|40037|C"]
    (tmp_path / "a.dbx").write_text("\n".join(rows))
    events = bulk(event(1, 1, "CROSS TIMBERS", "2007-12-09", "2007-12-11"))
    assert (
        len(icegis.profile(area="Payne County, OK", history=[events], zones=tmp_path / "a.dbx").layers["history"]) == 1
    )


@pytest.mark.parametrize(("words", "is_warned"), [("Three inches", True), ("A quarter inch", False)])
def test_a_report_past_the_100_year_ice_is_pointed_out(page, words, is_warned):
    events = bulk(event(1, 1, "PAYNE", "2007-12-09", "2007-12-11", own=f"{words} of ice coated the trees."))
    assert ("once in 100 years, though" in summary(page(area="Payne County, OK", history=[events]))) == is_warned


def test_a_utility_is_not_told_to_rebuild_the_lines_of_another(page):
    routes = shapely.linestrings([[(-96.5, 36.3), (-96.5, 36.4)], [(-96.4, 36.3), (-96.4, 36.6)]])
    lines = gpd.GeoDataFrame({"owner": ["PRAIRIE ELEC COOP INC", "BIG POWER CO"]}, geometry=routes, crs=4326)
    area = {"area": shapely.box(-96.9, 36.2, -96.1, 36.9), "population": 9000, "lines": lines}
    assert "It falls on 6.9 miles" in page(**area, name="Prairie Electric")  # a tenth of a degree of latitude
    other = page(**area, name="Lake Electric")
    assert "It falls on" not in other and "None of it is listed" in other


def test_a_county_that_a_polygon_barely_enters_does_not_hide_the_ice_of_its_own():
    events = bulk(
        event(1, 1, "PAYNE/LINCOLN", "2007-12-09", "2007-12-10", own="Two inches of ice coated the trees."),
        event(2, 1, "NOBLE", "2007-12-09", "2007-12-10", own="A half inch of ice coated the trees."),
    )
    for north in (36.15, 36.175):  # Noble County begins at 36.16
        area = shapely.box(-97.33, 36.0, -97.0, north)
        assert icegis.profile(area=area, history=[events]).layers["history"]["reported_ice_mm"].tolist() == [50.8]


def test_a_storm_of_a_wider_zone_is_not_said_to_have_struck_for_certain(page):
    history = [bulk(event(1, 1, "PAYNE/NOBLE", "2007-12-09", "2007-12-10"))]
    assert "takes in other counties too" in page(area="Payne County, OK", history=history)
    assert "takes in other counties too" not in page(area="Payne and Noble Counties, OK", history=history)
    for town, is_doubted in (("Cushing", False), ("Perry", True)):
        told = [history[0].assign(EVENT_NARRATIVE=f"Lines were down in {town}.")]
        assert ("may have reached" in (text := page(area="Payne County, OK", history=told))) == is_doubted
        assert ("takes in other counties too" in text) == ("in or near Payne" in text) == is_doubted


def test_a_storms_damage_takes_in_its_zones_with_less_ice_but_no_other_episode():
    thin = {"kind": "Winter Weather", "own": "A tenth of an inch of ice coated the trees."}
    events = bulk(
        event(1, 1, "PAYNE", "2007-12-09", "2007-12-10", 10_000),
        event(2, 1, "NOBLE", "2007-12-09", "2007-12-10", 5_000, **thin),
        event(3, 2, "NOBLE", "2008-01-09", "2008-01-10", 7_000, **thin),
    )
    for area, damage in (("Payne and Noble Counties, OK", [15_000]), ("Noble County, OK", [])):
        assert icegis.profile(area=area, history=[events]).layers["history"]["damage_usd"].tolist() == damage


def test_a_closed_facility_is_named_and_not_said_to_lie_elsewhere(page):
    sites = gpd.GeoDataFrame(
        {"name": ["Old clinic"], "status": "CLOSED"}, geometry=[shapely.Point(-97, 36.1)], crs=4326
    )
    text = page(area="Payne County, OK", facilities=sites)
    assert "left out: Old clinic" in text and "None of the facilities" not in text


def test_a_statewide_emergency_adds_no_county_to_a_storm(page):
    rows = [("DR-1-OK", "40119", "2007-12-08", "2007-12-20"), ("EM-2-OK", "40000", "2007-12-08", "2007-12-20")]
    assert "2007 Payne DR-1-OK, EM-2-OK" in page(area="Payne and Noble Counties, OK", history=[declarations(*rows)])


def test_the_largest_figure_is_the_largest_of_any_zone_that_the_table_is_said_to_cover(page):
    events = bulk(
        event(1, 1, "STILLWATER METRO", "2007-12-09", "2007-12-10", own="A quarter inch of ice fell."),
        event(2, 1, "EASTERN PAYNE", "2007-12-09", "2007-12-10", own="One inch of ice fell."),
    )
    text = page(area="Stillwater, OK", history=[events])
    assert "figures is 1.00 in, in December 2007, in the zone Eastern Payne" in text
    assert text.index("Stillwater Metro 0.25 in") < text.index("Eastern Payne 1.00 in")


def test_a_record_of_an_unknown_zone_counts_for_the_county_that_it_names_and_is_pointed_out_to_others(page):
    events = bulk(event(1, 1, "CROSS TIMBERS", "2007-12-09", "2007-12-10", 9000, own="Ice fell in Payne county."))
    assert icegis.profile(area="Payne County, OK", history=[events]).layers["history"]["wider_zone"].tolist() == [True]
    assert "one of these: Cross Timbers" in page(area="Noble County, OK", history=[events])


def test_a_storm_of_a_county_that_is_barely_entered_is_called_so(page):
    events = bulk(event(1, 1, "NOBLE", "2007-12-09", "2007-12-10"))
    assert "counties that the area barely enters" in page(
        area=shapely.box(-97.33, 36.0, -97.0, 36.175), history=[events]
    )


def test_a_county_under_another_name_is_still_named_as_the_source_of_its_figures(page):
    assert "are taken to be those of Osage County" in page(area="Osage County, OK", name="Osage Nation")


def test_a_county_that_is_barely_entered_adds_no_damage():
    events = bulk(
        event(1, 1, "PAYNE", "2007-12-09", "2007-12-10", 1_000),
        event(2, 1, "NOBLE", "2007-12-09", "2007-12-10", 90_000),
    )
    for north, damage in ((36.175, 1_000), (36.4, 91_000)):
        history = icegis.profile(area=shapely.box(-97.33, 36.0, -97.0, north), history=[events]).layers["history"]
        assert history["damage_usd"].tolist() == [damage]


@pytest.mark.parametrize(
    ("words", "storms"),
    [("at Stillwater Airport", 1), ("near Cushing.", 1), ("at Stillwater Creek", 0), ("in Perry", 0)],
)
def test_a_town_in_its_narrative_places_the_record_of_an_unknown_zone(words, storms):
    events = bulk(event(1, 1, "CROSS TIMBERS", "2007-12-09", "2007-12-10", own=f"Ice fell {words}"))
    assert len(icegis.profile(area="Payne County, OK", history=[events]).layers["history"]) == storms


def test_the_probability_has_the_airports_own_figure_where_it_plainly_differs(page):
    years = int(re.search(r"which would be about once in (\d+) years", page(area="Duluth, MN"))[1])
    assert 37 / 3 <= years <= 30  # Duluth's airport has had 3 in 37 winters, and its neighbours fewer
    assert "nearby airports give" not in page(area="Duluth, MN", storm_rate=1.0, climate="observed")


def test_no_figure_is_dropped_for_being_neither_the_nearest_nor_the_thickest(page):
    told = {"STILLWATER METRO": "0.30", "EASTERN PAYNE": "0.50", "PAYNE/NOBLE": "0.75"}
    events = [
        event(number, 1, zone, "2007-12-09", "2007-12-10", own=f"{inches} inches of ice fell.")
        for number, (zone, inches) in enumerate(told.items(), start=1)
    ]
    text = page(area="Stillwater, OK", history=[bulk(*events)])
    assert re.findall(r"(0\.\d\d) in “", text) == list(told.values())


def test_a_search_that_was_cut_off_is_cited_by_its_days_and_not_as_a_year(page):
    days = pd.date_range("2007-11-04", "2007-12-01", periods=500)
    cut = search(*(event(row, row, "PAYNE", day, day) for row, day in enumerate(days, start=1)))
    assert "holds only November 4 – December 1, 2007" in page(area="Payne County, OK", history=[cut])


def test_a_tribes_own_declaration_is_not_credited_to_a_county_and_a_detached_parcel_is_no_sliver(page):
    rows = declarations(
        ("DR-1-OK", "40119", "2007-12-08", "2007-12-20"), ("DR-1-OK", "40000", "2007-12-08", "2007-12-20")
    )
    rows.loc[1, "designatedArea"] = "Prairie Tribe"
    parcels = shapely.MultiPolygon([shapely.box(-97.2, 36.0, -97.0, 36.1), shapely.box(-97.3, 36.4, -97.28, 36.42)])
    options = {"area": parcels, "name": "Prairie Tribe", "history": [rows]}
    text = page(**options)
    assert "Payne; Tribal lands" in text and "barely enters" not in text
    assert icegis.profile(**options).layers["history"]["counties"].tolist() == ["Payne County"]
