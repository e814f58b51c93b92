"""Declared tables: each column answers to one field at most."""

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from icegis import InputError, journal
from icegis.io.formats import columns, matching
from icegis.io.formats.locations import Location
from icegis.io.formats.vectors import read_layer
from icegis.schema import Column, Result, Table


class Priced(Table):
    crews = Result("Title", "Worked out unless given.")
    ratio = Result("Title", "Benefit over cost.")
    repair_h = Result("Title", "Hours.")


class Lines(Table):
    earlier = (Priced,)
    population = Column("People.", also=("people_served",), minimum=0)
    crews = Column("Crews.")
    length_km = Column("Length.", maximum=100)
    burial_cost_usd = Column("Cost.")
    burial_cost_year = Column("Its year.")
    yearly_upkeep_usd = Column("Upkeep.")


def read(source, mapping=None, fields=None):
    with journal.recording() as said, matching.accounting([Lines, Location], mapping):
        frame = read_layer(source, Lines, need_geometry=False)
        values = {each.name: columns.numbers(frame, each, default=-1)[0] for each in fields or Lines.inputs()}
        matching.ledger().report()
    return {name: value for name, value in values.items() if value != -1}, {caveat.code for caveat in said.caveats}


def row(**cells):
    return pd.DataFrame([cells])


def shapefile(folder, **cells):
    with pytest.warns(Warning):
        gpd.GeoDataFrame(row(**cells), geometry=[shapely.Point(-97, 40)], crs=4326).to_file(folder / "a.shp")
    return folder / "a.shp"


@given(st.data())
def test_any_spelling_and_order_gives_each_field_its_own_value(data):
    chosen = data.draw(st.lists(st.sampled_from(Lines.inputs()), min_size=1, unique=True))
    cells, expected = {}, {}
    for value, column in enumerate(chosen, 1):
        name = data.draw(st.sampled_from(list(column.spellings())))
        style = data.draw(st.sampled_from([str.upper, str.title, str.lower]))
        cells[style(name).replace("_", data.draw(st.sampled_from(["_", " ", "", "-"])))] = value
        expected[column.name] = value * (1.609344 if name.endswith("_mi") else 1)
    assert read(row(**cells)) == (pytest.approx(expected), set())


def test_two_fields_cannot_be_declared_with_one_name():
    with pytest.raises(TypeError, match="length_mi"):
        type("Bad", (Lines,), {"length_mi": Column("Again.")})


def test_limits_hold_in_the_user_s_unit():
    with pytest.raises(InputError, match=r"row 1, column 'length_mi'.*62\.137"):
        read(row(length_mi=70))


def test_two_units_that_disagree_are_pointed_out():
    assert read(row(length_km=10, length_mi=10)) == ({"length_km": 10}, {"units_disagree"})
    assert read(row(length_km=None, length_mi=10)) == ({"length_km": 16.09344}, set())


def test_a_cut_name_with_one_meaning_is_read(tmp_path):
    assert read(shapefile(tmp_path, yearly_upkeep_usd=5)) == ({"yearly_upkeep_usd": 5}, {"cut_name"})


def test_a_cut_name_with_two_meanings_is_refused_until_it_is_mapped(tmp_path):
    path = shapefile(tmp_path, burial_cost_usd=2007)
    with pytest.raises(InputError, match="'burial_cos' could be burial_cost_usd or burial_cost_year"):
        read(path)
    assert read(path, ["burial_cost_usd=burial_cos"]) == ({"burial_cost_usd": 2007}, set())


def test_a_mapped_column_answers_to_its_field_alone():
    mapping = ["crews=Population", "length_mi=L"]
    assert read(row(population=3, L=1), mapping) == ({"crews": 3, "length_km": 1.609344}, set())


def test_coordinates_can_be_mapped():
    with matching.accounting([Lines, Location], ["lon=E", "latitude=N"]):
        assert read_layer(row(E=-97, N=40), Lines).geometry.item() == shapely.Point(-97, 40)


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        (["populaton=a"], "Did you mean 'population'"),
        (["population=b"], "no column 'b'"),
        (["population"], "field=column"),
        (["population=a", "crews=a"], "two fields"),
    ],
)
def test_a_bad_mapping_is_refused(mapping, cause):
    with pytest.raises(InputError, match=cause):
        read(row(a=1), mapping)


def test_an_earlier_result_is_no_input_but_the_user_s_own_value_is():
    assert read(row(population=9, crews=2, ratio=1, repair_h=4)) == ({"population": 9}, {"earlier_results"})
    assert read(row(crews_input=5, crews=2, ratio=1, repair_h=4))[0] == {"crews": 5}
    assert read(row(crews=2, ratio=1)) == ({"crews": 2}, set())


def test_a_recognised_column_that_has_no_effect_is_reported():
    assert read(row(population=9, crews=2), fields=[Lines.population]) == ({"population": 9}, {"unused_column"})
    assert read(row(population=9, people_served=2)) == ({"population": 9}, {"unused_column"})
