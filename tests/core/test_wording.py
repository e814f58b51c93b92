"""Dollars, dates and return periods have one form everywhere."""

import re
from datetime import date
from pathlib import Path

import pytest

from icegis import scales, wording


@pytest.mark.parametrize(
    ("usd", "digits", "text"),
    [
        (1_310_071.4, None, "$1,310,071"),
        (-1_310_071.4, 2, "−$1.3 million"),
        (999_600, 2, "$1 million"),
        (25.4, None, "$25.40"),
        (71, None, "$71"),
        (0.07, None, "$0.07"),
        (float("nan"), None, "unknown"),
    ],
)
def test_dollars(usd, digits, text):
    assert wording.dollars(usd, digits) == text


@pytest.mark.parametrize(
    ("years", "text"),
    [(4.74, "once in 4.7 years"), (9.97, "once in 10 years"), (1000, "once in 1,000 years"), (0.5, "2.0 times a year")],
)
def test_a_rate_and_its_return_period_read_alike(years, text):
    assert wording.RATE.text(1 / years) == wording.RETURN_PERIOD.text(years) == text


def test_rare_events_get_no_figure():
    assert wording.how_often(1 / 1001, about=True) == "less than once in 1,000 years"
    assert wording.how_often_between(1 / 4000, 1 / 300) == "once in 300 to over 1,000 years"


def test_dates():
    assert wording.during([date(2007, 12, 8)]) == " on December 8, 2007"
    assert wording.period(date(2007, 12, 8), date(2007, 12, 11)) == "December 8–11, 2007"
    assert wording.period(date(2006, 12, 29), date(2007, 1, 2), "%b") == "Dec 29, 2006 – Jan 2, 2007"


def test_no_other_module_formats_dollars():
    sources = (path for path in Path(wording.__file__).parent.rglob("*.py") if path.name != "wording.py")
    assert [path.name for path in sources if re.search(r"\$\{\w[^}]*:,", path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("inches", "text"), [(0.0999, "0.099 in"), (0.1, "0.10 in"), (0.247, "0.247 in"), (0.197, "0.20 in")]
)
def test_ice_is_not_rounded_up_into_the_next_class(inches, text):
    assert scales.ICE.quantity.text(inches * 25.4) == text
