"""The ratio from an applicant's own outages."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import icegis
from icegis.models.mitigation.record import total_range
from tests.mitigation.builders import CPI, caveats

TULSA = {"lon": -96.0, "lat": 36.1}
PLANT = {"measure": "backup-power", "cost_usd": 400_000, "population": 1000, "person_day_usd": 100, "life_years": 20}
LINE = {"measure": "dead-ends", "cost_usd": 300_000, "population": 1000, "person_day_usd": 100, "length_mi": 10}
DATES = ["2007-12-09", "2020-10-26", "2023-02-01"]
ANNUITY = sum(1.07**-year for year in range(1, 21))


def record(**columns):
    return {"outages": pd.DataFrame({"date": DATES, "outage_days": [2, 5, 1]} | columns), "record_years": 20}


def appraise(form=PLANT, **options):
    return icegis.appraise(**{"at": "-96.0,36.1", "cost_year": 2023} | form | options)


def test_three_outages_in_twenty_years_beside_the_model(tmp_path):
    result = appraise(**record(), output=tmp_path / "memo.html")
    row, modelled = result.iloc[0], appraise()["bcr"].item()
    assert (row.annual_loss_usd, round(row.bcr, 3), row.model_bcr) == (40_000, 1.059, pytest.approx(modelled))
    table = result.layers["intervals"]
    assert table["recurrence_years"].tolist() == [21 / 3, 21 / 2, 21]
    assert table[["outage_days", "with_outage_days"]].to_numpy().tolist() == [[1, 0], [2, 0], [5, 0]]
    text = re.sub(r"<(style|script).*?</\1>|<[^>]+>", " ", (tmp_path / "memo.html").read_text("utf-8"), flags=re.S)
    wanted = ["ratio is 1.06", "3 outages in 20 years", f"gives a ratio of {modelled:.2f}", "2020-10-26"]
    assert [each for each in wanted if each not in text] == []
    assert not re.search(r"Only ice storms|--[a-z]|\b[a-z]+_[a-z]+|\bnan\b", text)
    assert "short_record" not in caveats(result)


def test_backup_takes_its_days_off_each_outage():
    """A day of backup leaves 1, 4 and 0 days dark, and three leave 0, 2 and 0. Each stop adds half a day."""
    plant = PLANT | {"backup_days": 1, "new_backup_days": 3, "recovery_days": 0.5, "daily_income": 7000}
    row = appraise(plant, **record(population=[500, None, None], damage_usd=[0, 10_000, 800])).iloc[0]
    damage = 10_000 * CPI[2023] / CPI[2020]
    before = 1.5 / 2 * 107_000 + 4.5 * 107_000 + damage + 800
    after = 2.5 * 107_000 + damage * 3 / 5 + 800
    assert [row.annual_loss_usd, row.bcr] == pytest.approx([before / 20, (before - after) / 20 * ANNUITY / 400_000])


def test_a_lines_measure_prevents_the_models_share():
    """With crews to spare and all cut off by any damage, every loss is in proportion to the failures."""
    line = LINE | {"restoration": "all-or-nothing", "linemen": 1000}
    past = record(damage_usd=[0, 0, 60_000])
    assert appraise(line, **past)["annual_benefit_usd"].item() == pytest.approx(2 / 3 * 43_000)
    second_feed = appraise(line | {"measure": "second-feed"}, **past)
    assert second_feed["annual_benefit_usd"].item() == pytest.approx((1 - 0.3375) * 40_000)


def test_the_range_of_equal_outages_is_the_exact_poisson_interval():
    exact = [stats.chi2.ppf(0.05, 6) / 6, stats.chi2.ppf(0.95, 8) / 6]
    row = appraise(**record(outage_days=2), loss_range_percent=0, cost_range_percent=0).iloc[0]
    assert [row.bcr_low / row.bcr, row.bcr_high / row.bcr] == pytest.approx(exact)


def test_the_range_holds_the_true_mean_of_unequal_outages():
    rng = np.random.default_rng(0)
    days = rng.weibull(0.75, (4000, 30)) * (np.arange(30) < rng.poisson(5, (4000, 1)))
    total = days.sum(axis=1)
    low, high = total_range(total, (days**2).sum(axis=1), days.max(axis=1))
    truth = 5 * stats.weibull_min(0.75).mean()
    assert 0.8 < np.mean((total * low <= truth) & (truth <= total * high)) < 0.95


def test_each_outage_goes_to_its_project_and_the_rest_keep_the_model():
    table = pd.DataFrame([PLANT | {"name": "East"}, LINE | {"name": "Feeder"}, PLANT | {"name": "West"}]).assign(
        **TULSA
    )
    result = icegis.benefit_cost(table, **record(project=["west", "Feeder", "West"]))
    assert result["annual_loss_usd"][1:].tolist() == pytest.approx([25_000, 15_000])
    assert result["loss_basis"].tolist() == ["model", "record", "record"]
    np.testing.assert_allclose(result["model_bcr"], icegis.benefit_cost(table)["bcr"])
    assert result["bcr"][0] == result["model_bcr"][0]
    assert result.layers["outages"]["name"].tolist() == ["Feeder", "West", "West"]
    assert {"no_record", "short_record"} <= caveats(result, "major").keys()


def test_a_result_that_is_run_again_without_its_outages_does_not_claim_them():
    again = icegis.benefit_cost(icegis.benefit_cost(pd.DataFrame([LINE | TULSA]), **record()))
    assert not {"loss_basis", "model_bcr", "past_outages"} & set(again.columns)


def test_the_applicants_own_headings_can_be_named():
    outages = pd.DataFrame({"when": DATES, "lasted": [2, 5, 1], "residents": 500})
    names = {"date": "when", "outage_days": "lasted", "population": "residents"}
    assert appraise(outages=outages, record_years=20, columns=names)["annual_loss_usd"].item() == 20_000


def test_outages_with_no_measure_to_appraise_are_refused():
    with pytest.raises(icegis.InputError, match=r"row 1.*no measure to appraise"):
        icegis.benefit_cost(pd.DataFrame([{"backup_days": 30, "daily_income": 500}]), **record())


def test_a_generator_needs_no_ice_climate():
    assert round(appraise(at="Anchorage, AK", **record())["bcr"].item(), 3) == 1.059
    assert round(icegis.benefit_cost(pd.DataFrame([PLANT]), **record())["bcr"].item(), 3) == 1.059


def test_a_filled_template_is_read_in_hours_and_by_year(tmp_path):
    sheets = icegis.template("benefit-cost").layers
    filled = {"projects": [PLANT | TULSA], "outages": {"date": [2007, 2020, 2023], "outage_hours": [48, 120, 24]}}
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        for name, sheet in sheets.items():
            pd.DataFrame(filled.get(name, sheet)).reindex(columns=sheet.columns).to_excel(
                writer, sheet_name=name, index=False
            )
    result = icegis.benefit_cost(book, outages=book, record_years=20)
    assert round(result["bcr"].item(), 3) == 1.059
    assert result.layers["outages"]["date"].tolist() == ["2020", "2007", "2023"]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        (record(date=["2020-01-05", "2021-01-05", "2023-01-05"]) | {"record_years": 9}, "short_record"),
        (record(outage_days=[48, 120, 24]), "long_outage"),
        (record(date=DATES[0], outage_days=[2, 2, 1]), "repeated_outage"),
    ],
)
def test_weak_evidence_is_a_major_warning(options, code):
    assert code in caveats(appraise(**options), "major")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (record() | {"record_years": None}, "needs `record_years`"),
        ({"record_years": 20}, "Add `outages`"),
        (record() | {"record_years": 10}, "span 15.15 years, from 2007-12-09 to 2023-02-01"),
        (record(date=[DATES[0], None, DATES[2]]), "row 2, column 'date'.*missing"),
        (record(date=[*DATES[:2], "2190-01-01"]), "row 3.*in the future"),
        (record(outage_days=[2, None, 1]), "row 2.*missing the outage's length"),
        (record(outage_days=[2, -5, 1]), "row 2.*below the least"),
        (record(outage_hours=[48, 6, 24]), "row 2.*disagrees with the hours"),
        (record(population=[900, 1000, 48_000]), "row 3.*more than all the people"),
        (record(customers=[400, 400, 400]), "valued by the person"),
        (record(project=["A", "B", "A"]) | {"name": "A"}, "row 2.*not among the projects"),
        (record() | LINE | {"at": "Miami, FL", "climate": "paper"}, "no ice loss here"),
    ],
)
def test_a_bad_record_gets_one_message(options, message, tmp_path):
    with pytest.raises(icegis.InputError, match=message):
        appraise(**options, output=tmp_path / "memo.docx")
    assert list(tmp_path.iterdir()) == []
