"""Rebuilds `sample-projects`, `fema-project-list` and `project-template`.

The figures are those of FEMA's Electrical Transmission and Distribution Mitigation: Loss Avoidance Study, Nebraska and
Kansas (2008). The study has no coordinates, so the routes are sketched from the places that it names.
"""

import geopandas as gpd
import pandas as pd
import pyogrio

from data_catalog.register import FOLDER, register
from icegis.io import catalog
from icegis.models.mitigation.measures import BACKUP_POWER, LINE_MEASURES

SOURCE = "FEMA (2008), Electrical Transmission and Distribution Mitigation: Loss Avoidance Study, Nebraska and Kansas"
LICENCE = "Figures from a US government report; arrangement MIT"
REBUILD = "python -m data_catalog.rebuild.projects"

SAMPLE = {
    "name": ["SWPPD", "NPPD", "Kiowa"],
    "project_code": ["HMGP-1027-0029", "HMGP-1517-0002", "HMGP-1402-0011"],
    "applicant": ["Southwest Public Power District", "Nebraska Public Power District", "City of Kiowa"],
    "description": [
        "Steel poles and twisted-pair conductor on 11 miles of 69 kV line beside US 61 in Dundy County.",
        "Six dead-end structures on the 115 kV line from Maxwell to Thedford, 58.4 miles.",
        "New poles, spacer cable and transformers on 15 blocks of the town's distribution lines.",
    ],
    "route_accuracy": ["approximate"] * 3,
    "measure": ["upgrade", "dead-ends", "upgrade"],
    "length_mi": [11.0, 58.4, 1.0],
    "poles": [198, 1053, 36],
    "grade": ["N"] * 3,
    "setting": ["rural", "rural", "urban"],
    "tree_level": [0, 0, 3],
    "restoration": ["all-or-nothing"] * 3,
    "population": [14_000, 23_000, 1_000],
    "linemen": [21.0, 35.0, 1.5],
    "cost_usd": [556_358, 240_665, 355_616],
    "cost_year": [2007] * 3,
    "ice_in": [0.5, 0.75, 0.5],
    "storm_date": ["2006-12-29"] * 3,
    "actual_damage_usd": [0] * 3,
    "notes": [
        "Finished in 2002.",
        "The study counts 702 protected poles, which is two thirds of 1,053.",
        "The study shows 2 linemen, but its dollars follow from 1.5.",
    ],
}
ROUTES = [
    "LINESTRING (-101.54 40.10, -101.54 40.26)",
    "LINESTRING (-100.53 41.10, -100.51 41.48, -100.52 41.75, -100.57 41.96)",
    "LINESTRING (-98.494 37.017, -98.476 37.017)",
]

# Table 3.1: state, disaster, project, utility, counties, ratio, and points for innovation, service area and records.
# "Lynn" and "Neosko" there are Linn and Neosho. Counties given as "Several" or "Statewide" are left blank.
NPPD, SWPPD = "Nebraska Public Power District", "Southwest Public Power District"
HEARTLAND_COUNTIES = "Allen;Bourbon;Cherokee;Crawford;Linn;Miami;Neosho"
CANDIDATES = [
    ("NE", 1027, 29, SWPPD, "", 1.40, 15, 40, 15),
    ("NE", 1517, 2, NPPD, "Burt;Cedar;Cuming;Dakota;Dixon;Lincoln;Logan;Thomas;Thurston", 1.22, 15, 40, 15),
    ("KS", 1402, 11, "City of Kiowa", "Barber", 1.06, 15, 40, 15),
    ("NE", 1480, 1, NPPD, "Antelope;Brown;Cherry;Holt;Thomas", 11.04, 5, 30, 5),
    ("NE", 1027, 8, "McCook Public Power District", "Frontier", 8.80, 5, 30, 10),
    ("NE", 1286, 3, NPPD, "Merrick;Nance;Platte", 6.66, 10, 30, 10),
    ("KS", 1402, 10, "Heartland Rural Electric Co-Op", HEARTLAND_COUNTIES, 3.26, 10, 30, 15),
    ("NE", 998, 23, NPPD, "", 4.33, 10, 30, 10),
    ("NE", 1627, 2, NPPD, "Cherry;Furnas;Gosper;Red Willow", 2.44, 10, 30, 15),
    ("KS", 1402, 3, "Butler Rural Electric Co-Op", "Butler", 2.09, 10, 30, 15),
    ("NE", 998, 21, NPPD, "", 3.55, 10, 30, 10),
    ("NE", 1373, 1, NPPD, "Cheyenne;Deuel;Frontier;Keith;Lincoln", 3.43, 10, 30, 10),
    ("NE", 998, 22, NPPD, "", 2.78, 10, 30, 10),
    ("NE", 1190, 3, NPPD, "York", 2.62, 11, 30, 10),
    ("KS", 1402, 5, "Twin Valley Electric Co-Op", "Labette", 1.13, 10, 30, 15),
    ("NE", 1394, 1, NPPD, "Chase;Hayes;Hitchcock", 2.46, 10, 30, 10),
    ("NE", 1027, 11, SWPPD, "Hitchcock", 2.17, 10, 30, 10),
    ("NE", 1190, 13, SWPPD, "", 1.40, 11, 30, 10),
    ("NE", 998, 25, SWPPD, "", 1.40, 10, 30, 10),
    ("NE", 1190, 2, NPPD, "", 1.06, 11, 30, 10),
    ("NE", 1027, 12, NPPD, "", 1.13, 10, 30, 10),
    ("NE", 1027, 14, NPPD, "", 1.04, 10, 30, 10),
    ("KS", 1462, 1, "Caney Valley Electric Co-Op", "Chautauqua", 1.13, 10, 30, 10),
]

_LINES, _PAST, _FUTURE = "loss-avoidance, benefit-cost", "loss-avoidance", "benefit-cost"
TEMPLATE = [
    ("name", str, "all", "What the project is called."),
    ("population", float, _LINES, "Needed. People who lose power when the line fails."),
    ("length_mi", float, _LINES, "Miles of line. Needed unless you give poles or draw the route."),
    ("poles", float, _LINES, "All the poles of the line. If blank, 18 a mile rural and 36 urban."),
    ("grade", str, _LINES, "N, C or B, without the project. If blank, N."),
    ("setting", str, _LINES, "rural or urban. If blank, rural."),
    ("tree_level", float, _LINES, "Spans a mile near trees: 0 none, 1 for 1-4, 2 for 5-10, 3 for 11-20. If blank, 0."),
    ("restoration", str, _LINES, "all-or-nothing (transmission; used if blank), non-redundant or redundant."),
    ("linemen", float, _LINES, "The utility's own linemen. If blank, 1.5 for each 1,000 people, rounded up."),
    ("measure", str, _LINES, f"One of: {', '.join(LINE_MEASURES)}, {BACKUP_POWER}. Join several with +."),
    ("new_grade", str, _LINES, "C or B, after an upgrade or reroute. If blank, one grade stronger."),
    ("new_tree_level", float, _LINES, "Tree level after trimming (if blank, 0) or on a new route."),
    ("new_length_mi", float, _LINES, "Miles of the new route. Needed for a reroute."),
    ("cost_usd", float, _LINES, "The whole cost of the project, from all sources."),
    ("cost_year", float, _LINES, "The year of the dollars in this row's costs."),
    ("completed", str, "loss-avoidance, rank", "When it was finished, as 2006-10-31 or 2006."),
    ("ice_in", float, "loss-avoidance, rank", "Radial ice in the storm, in inches. Needed unless you give a hazard."),
    ("storm_date", str, "loss-avoidance, rank", "When that storm began, as 2006-12-29."),
    ("actual_damage_usd", float, _PAST, "The finished project's loss; 0 for none. If blank, it is modelled."),
    ("actual_outage_h", float, _PAST, "Hours that the average customer was without power in the storm."),
    ("damage_year", float, _PAST, "The year of the dollars in actual_damage_usd."),
    ("upkeep_usd", float, _FUTURE, "Added cost each year."),
    ("life_years", float, _FUTURE, "How long the measure lasts. If blank, 50."),
    ("backup_days", float, _FUTURE, "Facilities only: days of backup power now."),
    ("new_backup_days", float, _FUTURE, "Facilities only: days of backup power in all after the project."),
    ("daily_income", float, _FUTURE, "Facilities only: dollars lost for each day out of service."),
    ("county_fips", str, "all", "For a project that is not drawn: its counties' codes, like 31057;31029."),
    ("bcr", float, "rank", "The benefit-cost ratio."),
    ("innovation_points", float, "rank", "0 to 15, for a new or proven measure."),
    ("service_area_points", float, "rank", "0 to 40, for knowing who is served."),
    ("information_points", float, "rank", "0 to 15, for records that are easy to get."),
    ("project_code", str, "checklist", "The funder's number for the project."),
    ("applicant", str, "checklist", "The utility or community."),
    ("description", str, "checklist", "The work to be done."),
    ("alternative", str, "checklist", "no-action, replacement, relocation or combination."),
]


def project_list() -> pd.DataFrame:
    """Table 3.1, less the benefit-cost points and totals that `rank` works out."""
    counties = catalog.counties()
    codes = dict(zip(counties["state"] + counties["name"].str.removesuffix(" County"), counties["fips"], strict=True))
    rows = []
    for state, disaster, number, utility, names, *scores in CANDIDATES:
        fips = ";".join(codes[state + name] for name in names.split(";") if name)
        rows.append((f"HMGP-{disaster}-{number:04d}", utility, state, names, fips, *scores))
    judged = ["innovation_points", "service_area_points", "information_points"]
    return pd.DataFrame(rows, columns=["name", "applicant", "state", "county_names", "county_fips", "bcr", *judged])


def write_template() -> None:
    """An empty layer to draw routes in, and a table that explains its columns."""
    path = FOLDER / "project-template.gpkg"
    path.unlink(missing_ok=True)
    blank = {name: pd.Series(dtype=object if kind is str else kind) for name, kind, *_ in TEMPLATE}
    layer = gpd.GeoDataFrame(blank, geometry=[], crs=4326)
    layer.to_file(path, layer="projects", geometry_type="MultiLineString", SPATIAL_INDEX="NO", VERSION="1.3")
    guide = pd.DataFrame([(name, *rest) for name, _, *rest in TEMPLATE], columns=["column", "read_by", "meaning"])
    pyogrio.write_dataframe(guide, path, layer="guide")


def main() -> None:
    """Write the three entries."""
    routes = [f"SRID=4326;{route}" for route in ROUTES]
    pd.DataFrame(SAMPLE).assign(wkt=routes).to_csv(FOLDER / "sample-projects.csv", index=False, lineterminator="\n")
    project_list().to_csv(FOLDER / "fema-project-list.csv", index=False, lineterminator="\n")
    write_template()
    register(
        "sample-projects",
        file="sample-projects.csv",
        title="Three mitigation projects in Nebraska and Kansas (routes approximate)",
        description="The projects of FEMA's loss avoidance study, with the ice of December 2006. The routes are "
        "approximate: they are sketched from the places that the study names, and are not surveyed lines.",
        source=f"{SOURCE}, section 2 and tables 4.2 and 4.4; routes by icegis",
        licence=LICENCE,
        units={"length_mi": "mi", "ice_in": "in, radial", "cost_usd": "2007 dollars", "actual_damage_usd": "dollars"},
        rebuild=REBUILD,
    )
    register(
        "fema-project-list",
        file="fema-project-list.csv",
        title="The 23 projects that FEMA's study ranked",
        description="Benefit-cost ratios, judged points and counties, to try `icegis rank` on.",
        source=f"{SOURCE}, table 3.1",
        licence=LICENCE,
        rebuild=REBUILD,
    )
    register(
        "project-template",
        file="project-template.gpkg",
        title="Blank table of mitigation projects",
        description="Export it to .gpkg to draw routes in a GIS, or to .xlsx to fill it in. Its `guide` says what each "
        "column means and which tool reads it; most may stay blank.",
        source="icegis",
        licence="MIT",
        rebuild=REBUILD,
    )


if __name__ == "__main__":
    main()
