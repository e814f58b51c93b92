"""A figure that changes the whole climate says so once, and its advice changes that figure alone."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import icegis
from icegis.tools import registry
from tests.likelihood.reference import caveats, sites

STILLWATER = (-97.06, 36.12)
REGIONS = pd.DataFrame({"state": ["OK"], "mean_mm": [12.0], "p75_mm": [17.0]})
SWITCHES = {
    "storm_rate": 0.816,
    "regions": REGIONS,
    "wind": "0.7,0.2,0.1,0",
    "ice_probabilities": "0.14,0.278,0.226,0.113,0.041,0.001",
}
CALLS = {
    "spia": {"area": "Payne County, OK", "resolution": "20km"},
    "risk": {"sites": sites(STILLWATER)},
    "profile": {"area": "Payne County, OK"},
    "benefit_cost": {"projects": sites(STILLWATER, population=[900], length_mi=[5])},
    "appraise": {"at": "Stillwater, OK", "measure": "upgrade", "cost_usd": 1e5, "population": 900, "length_mi": 5},
}
TOOLS = [name for name in registry.names() if any(each.name == "storm_rate" for each in registry.load(name).parameters)]


def risk(**options):
    return icegis.risk(sites(STILLWATER), **options)


@pytest.mark.parametrize("option", ["storm_rate", "regions"])
@pytest.mark.parametrize("name", TOOLS)
def test_every_tool_warns_once_until_a_climate_is_named(name, option):
    given = CALLS[name] | {option: SWITCHES[option]}
    with pytest.warns(icegis.IcegisWarning) as caught:
        getattr(icegis, name)(**given)
    said = [each.message.caveat for each in caught if each.category is icegis.IcegisWarning]
    (switch,) = (caveat for caveat in said if caveat.code == "paper_climate")
    assert (switch.kind, switch.severity) == ("warning", "major")
    assert "observed" in switch.advice
    assert "paper_climate" not in caveats(getattr(icegis, name)(**given, climate="observed"))


@pytest.mark.parametrize("option", SWITCHES)
def test_the_switch_gives_the_papers_figures_which_naming_the_paper_gives_quietly(option):
    switched, named = (risk(**{option: SWITCHES[option]}, climate=climate) for climate in (None, "paper"))
    assert switched["t3plus"].item() == named["t3plus"].item()
    assert caveats(switched)["paper_climate"]["severity"] == "major"
    assert "paper_climate" not in caveats(named)


def test_the_command_line_shows_the_warning_and_its_advice_scales_the_rate_alone(cli, tmp_path):
    sites(STILLWATER).to_csv(tmp_path / "site.csv", index=False)
    usual = risk().iloc[0]
    command = ["risk", tmp_path / "site.csv", "--storm-rate", 2 * usual["storms_per_year"], "-q"]
    advice = cli(*command, "-o", tmp_path / "a.csv").err.partition("To change only what you gave, add ")[2]
    assert "replaced" not in cli(*command, *advice.partition(".")[0].split(), "-o", tmp_path / "b.csv").err
    followed = pd.read_csv(tmp_path / "b.csv").iloc[0]
    assert_allclose(followed[["t3plus", "ice_mean_mm"]].tolist(), [2 * usual["t3plus"], usual["ice_mean_mm"]], 1e-5)


def test_a_column_warns_as_the_option_does():
    table = sites(STILLWATER, STILLWATER, storms_per_year=[0.5, None])
    assert "do not compare" in caveats(icegis.risk(table))["paper_climate"]["text"]
    assert caveats(icegis.risk(table[:1]))["paper_climate"]["severity"] == "major"


def test_regions_in_the_observed_climate_replace_only_what_they_give():
    usual, own = risk().iloc[0], risk(regions=REGIONS, climate="observed").iloc[0]
    kept = ["storms_per_year", "wind_mean_ms"]
    assert own[kept].tolist() == usual[kept].tolist()
    assert own[["ice_mean_mm", "ice_p75_mm", "basis"]].tolist() == [12, pytest.approx(17, rel=1e-3), "user"]
    by_columns = icegis.risk(sites(STILLWATER, mean_mm=[12], p75_mm=[17], storms_per_year=[0.3]), climate="observed")
    with_rate = REGIONS.assign(storms_per_year=0.3)
    assert_allclose(risk(regions=with_rate, climate="observed")["t3plus"], by_columns["t3plus"])
    assert risk(regions=with_rate, climate="observed", storm_rate=0.6)["storms_per_year"].item() == 0.6


def test_the_observed_climate_is_unknown_beyond_the_regions_and_says_what_is_borrowed():
    result = icegis.risk(sites(STILLWATER, (-96.7, 40.8)), regions=REGIONS, climate="observed")
    assert result["t3plus"].isna().tolist() == [False, True]
    assert "no figures there" in caveats(result)["climate_gap"]["text"]
    assert "borrowed_ice" in caveats(risk(regions=icegis.catalog_export("ice-regions"), climate="observed"))


def test_the_advice_for_chances_of_classes_keeps_the_observed_climate():
    assert "one mean speed as --wind" in caveats(risk(wind=SWITCHES["wind"]))["paper_climate"]["advice"]
    usual = risk().iloc[0]
    assert risk(wind=usual["wind_mean_ms"])["t3plus"].item() == pytest.approx(usual["t3plus"])
    with pytest.raises(icegis.InputError, match="75th percentile in `regions`"):
        risk(ice_probabilities=SWITCHES["ice_probabilities"], climate="observed")
