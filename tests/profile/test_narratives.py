"""Thickness of ice from prose. The sentences are made up; the real narratives are read in place."""

from pathlib import Path

import pandas as pd
import pytest

from icegis.io.history import searches
from icegis.io.history.narratives import thickest_ice

PLACE = "Payne Oklahoma"


@pytest.mark.parametrize(
    ("narrative", "inches"),
    [
        ("A quarter of an inch of ice coated the wires.", 0.25),
        ("Most had 0.2 inch of ice from freezing rain, though Alder measured up to 0.4 inch.", 0.4),
        ("Snow gave way to 0.25 of freezing rain (locally near 0.50) by noon.", 0.5),
        ("Heavy ice accumulation came after the snow, with spotters reporting 0.75-1.25.", 1.25),
        ("Three-quarters inch of glaze was seen.", 0.75),
        ('Spotters found 3/8" of ice at Alder.', 0.375),
        ("Spotters found ½ inch of ice.", 0.5),
        ("An inch of ice formed.", 1),
        ("Ice totals of an inch were common.", 1),
        ("A tenth of an inch of ice and between a half inch and two inches of sleet fell.", 0.1),
        ("Ice built up to 1-1/2 inches.", 1.5),
        ("An inch and a half of ice bent the trees.", 1.5),
        ("One and a quarter inches of ice bent the trees.", 1.25),
        ("Between one tenth and three tenths of an inch of ice formed.", 0.3),
        ("Ice accretion was 1/4-1/2 inch.", 0.5),
        ("Up to .4 inches of freezing rain was seen in Payne County, Oklahoma.", 0.4),
        ("Alder had 0.2 inch of ice and Birch, 0.5 miles off, 0.3 inch. Cedar had 0.1 inch of ice.", 0.3),
        ("Six inches of snow fell on 0.3 inch of ice and 1 inch of sleet.", 0.3),
        ("Ice totals of 0.3 inch came before sleet totals of 2 inches.", 0.3),
        ("Half an inch of ice broke limbs up to 3 inches thick.", 0.5),
        ("Some 0.9 inch of freezing rain left 0.3 inch of ice.", 0.3),
        ("Alder had 0.3 inch of ice. Noble County had 1 inch of ice.", 0.3),
        *(
            (doubtful, None)
            for doubtful in (
                "Less than a quarter inch of ice formed.",
                "Ice accumulations were a quarter of an inch or less.",
                "A few hundredths of an inch of ice formed.",
                "Ice came to a fraction of an inch.",
                "Some twenty five hundredths of an inch of ice formed.",
                "Ice totals stayed under 0.25 inch.",
                "An inch of sleet and freezing rain fell.",
                "Half an inch of ice and snow covered the roads.",
                "Snow and ice accumulated to 2 inches.",
                "One inch of ice pellets fell.",
                "Freezing rain changed to snow, with totals of 2 inches.",
                "Ice brought down limbs of 2 inches.",
                "The ice snapped 3 inch branches.",
                "Limbs 2 inches in diameter fell under the ice.",
                "Ice closed a half mile of road and cut off a quarter of the town.",
                "Half an inch of ice was forecast.",
                "Freezing rain totaled 0.8 inch of liquid.",
                "Two inches of freezing rain fell.",
                "There were 2 inches of ice on the roads.",
                "A sheet of ice was 2 inches thick.",
                "The 2007 storm left an inch of ice.",
                "Half an inch of ice fell in southern Kansas.",
                "An airport in a neighboring county had 0.4 inch of ice.",
                "Ice 8 inches thick floated by.",
                "Ice of 1/0 inch formed on 1/12/2007.",
                "",
            )
        ),
    ],
)
def test_thickness(narrative, inches):
    found = thickest_ice(narrative, PLACE)
    assert (found and found.inches) == inches


def test_the_sentence_is_quoted_as_written():
    narrative = "Roads were slick.|Half an inch of ice fell near St. Paul.  Schools closed."
    assert thickest_ice(narrative, PLACE).sentence == "Half an inch of ice fell near St. Paul."


def test_precision_and_recall_on_a_model_labelled_sample(shared_data):
    """The labels were made before the reader was run on these narratives. A blank is no thickness."""
    folder = shared_data / "storms"
    tables = [pd.read_csv(path, dtype=str) for path in folder.glob("storm_events_*icing*.csv.gz")]
    renamed = {"CZ_NAME_STR": "CZ_NAME", "STATE_ABBR": "STATE"}
    tables += [searches.read_as_served(path).rename(columns=renamed) for path in folder.glob("search_*.csv")]
    labels = pd.read_csv(Path(__file__).with_name("narrative_labels.csv"), dtype={"event_id": str})
    rows = pd.concat(tables).drop_duplicates("EVENT_ID").set_index("EVENT_ID").loc[labels["event_id"]]
    reports = map(thickest_ice, rows["EVENT_NARRATIVE"], rows["CZ_NAME"] + " " + rows["STATE"])
    read = pd.Series([report and report.inches for report in reports], dtype=float)
    right = ((read - labels["inches"]).abs() < 0.005).sum()
    assert right / read.count() >= 0.95
    assert right / labels["inches"].count() >= 0.9
