"""Rebuilds `ice-regions` and `spia-levels`."""

import pandas as pd

from data_catalog.register import FOLDER, register
from icegis.models import spia

REGIONS = {
    "Northeast": "CT DC DE MA MD ME NH NJ NY PA RI VT",
    "Southern Appalachia": "KY NC TN VA WV",
    "Deep South": "AL AR FL GA LA MS SC",
    "Midwest": "IA IL IN MI MN MO OH WI",
    "Northern Plains": "MT ND NE SD WY",
    "Southern Plains": "KS OK TX",
    "Northwest": "ID OR WA",
    "Southwest": "AZ CA CO NM NV UT",
}
"""Our grouping. Changnon's map was not available; of its regions we know only that Southern Appalachia has Virginia."""
PUBLISHED_REGION = "Southern Appalachia"
MEAN_MM, P75_MM = 10.0, 16.0
STATES_WITHOUT_STORMS = ("AZ", "CA", "FL", "NV")
"""FEMA's National Risk Index shows next to no ice-storm loss in these."""
SOURCES = {
    "published": "Changnon (2003) as used in the RAMCAP ice-storm example; the grouping of states is by icegis",
    "borrowed": "Southern Appalachia's values, for want of this region's own; the grouping of states is by icegis",
}


def ice_regions() -> pd.DataFrame:
    """One row for each of the lower 48 states and DC."""
    rows = [(region, state) for region, states in REGIONS.items() for state in states.split()]
    table = pd.DataFrame(rows, columns=["region", "state"]).assign(mean_mm=MEAN_MM, p75_mm=P75_MM)
    table["storms_per_year"] = (~table["state"].isin(STATES_WITHOUT_STORMS)).astype(float)
    table["basis"] = (table["region"] == PUBLISHED_REGION).map({True: "published", False: "borrowed"})
    return table.assign(source=table["basis"].map(SOURCES))


def spia_levels() -> pd.DataFrame:
    """One row for each ice class and wind class. An open upper bound is blank."""
    ice, wind = (*spia.ICE_EDGES_IN, None), (0, *spia.WIND_EDGES_MPH, None)
    rows = [
        (ice[row], ice[row + 1], wind[column], wind[column + 1], level, spia.LEVEL_NAMES[level])
        for row, levels in enumerate(spia.LEVELS)
        for column, level in enumerate(levels)
    ]
    table = pd.DataFrame(rows, columns=["ice_min_in", "ice_max_in", "wind_min_mph", "wind_max_mph", "level", "meaning"])
    return table.assign(basis=table["level"].isin(spia.OUTAGE_LEVELS).map({True: "published", False: "extended"}))


def main() -> None:
    """Write both tables."""
    for name, table in {"ice-regions": ice_regions(), "spia-levels": spia_levels()}.items():
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")
        register(name)


if __name__ == "__main__":
    main()
