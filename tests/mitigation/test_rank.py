import pandas as pd
import pytest

import icegis

# Benefit-cost points and totals, as printed in Table 3.1 of FEMA's study.
POINTS = [4, 3, 3, 30, 24, 18, 9, 12, 7, 6, 10, 9, 8, 7, 3, 7, 6, 4, 4, 3, 3, 3, 3]
TOTALS = [74, 73, 73, 70, 69, 68, 64, 62, 62, 61, 60, 59, 58, 58, 58, 57, 56, 55, 54, 54, 53, 53, 53]


def test_table_3_1():
    result = icegis.rank(icegis.catalog_export("fema-project-list"))
    assert result["bcr_points"].tolist() == POINTS
    assert result["score"].tolist() == TOTALS
    assert result["rank"].tolist()[:4] == [1, 2, 2, 4]


def test_which_projects_the_declared_storms_reached(shared_data):
    path = shared_data / "storms" / "fema_ice_declarations.csv"
    rows = pd.read_csv(path).query("disaster_number in (1674, 1675)")
    declared = set(rows["fips"])
    projects = icegis.catalog_export("fema-project-list").dropna(subset="county_fips")
    expected = [bool(declared & set(map(int, str(codes).split(";")))) for codes in projects["county_fips"]]
    assert icegis.rank(projects, hazard=path, storms="1674,1675")["reached"].tolist() == expected
    assert set(expected) == {True, False}


def test_judgements_are_never_made_up():
    with pytest.raises(icegis.InputError, match="innovation_points"):
        icegis.rank(pd.DataFrame({"bcr": [1.0, 2.0]}))
