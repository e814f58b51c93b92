"""What a profile says must be true of its own place: its zone, its states, its kind of plan and its files."""

import re

import geopandas as gpd
import pytest
import shapely

import icegis
from tests.profile.records import bulk, declarations, event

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
    assert "no row of any kind for Oklahoma" in summary(page(area="Payne County, OK", history=[declarations(*rows)]))
    flood = ("DR-2-OK", "40119", "2008-06-01", "2008-06-02", "Flood", "FLOODING")
    assert "no row of any kind" not in page(area="Payne County, OK", history=[declarations(*rows, flood)])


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
    assert len(icegis.profile(area=named, population=9000, history=[kansas]).layers["history"]) == 2


@pytest.mark.parametrize(
    ("name", "is_utility"), [("Prairie Electric Co-op", True), ("Osage Nation", False), ("Red Hills", False)]
)
def test_a_utilitys_section_is_an_annex_with_its_own_actions_first(page, name, is_utility):
    text = page(area=shapely.box(-96.9, 36.2, -96.1, 36.9), name=name, population=9000)
    assert ("sacred sites" in text) != is_utility
    assert (text.index("Trim trees") < text.index("Give critical facilities backup")) == is_utility


def test_a_short_statement_has_the_high_end_of_its_range(page):
    assert "At the high end of the 90% range" in page(area="Tampa, FL")
