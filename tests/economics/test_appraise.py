from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support.commands import as_json, printed, refusal
from tests.support.flat_site import write_site
from tests.support.simulated import PLANT as MIXED_PLANT

EXAMPLES = Path(__file__).parents[2] / "examples"
TROUGH, LOAD = EXAMPLES / "trough.yaml", EXAMPLES / "house-load.csv"
TYPICAL = ("--weather", "greensboro")


@pytest.fixture(scope="module")
def weather():
    table = pd.read_csv(files("pvlib") / "data" / "723170TYA.CSV", skiprows=1)
    return table.rename(columns=lambda name: name.partition(" (")[0])


def with_economics(tmp_path, plant_text, keys):
    (tmp_path / "plant.yaml").write_text(f"{plant_text}\neconomics: {{{keys}}}\n")
    return tmp_path / "plant.yaml"


def test_from_an_investment_and_a_cash_flow():
    options = ("appraise", "--investment", 1_122_648, "--cash-flow", 120_150)
    assert as_json(*options, "--annuity-factor", 12.5)["npv"] == pytest.approx(379_227)
    assert as_json(*options, "--rate", "1.5%") == as_json(*options, "--rate", 0.015)
    assert "9.34" in printed(*options)


def test_the_cost_curve():
    curve = as_json("appraise", "--cost-curve", 350)["cost_curve"]
    assert [each["eur_per_w"] for each in curve] == pytest.approx(
        [2.45, 2.09, 1.84, 0.91], abs=0.01
    )
    assert "2.45" in printed("appraise", "--cost-curve", 350)


def test_the_troughs_year_is_its_papers_equations(weather):
    flux = np.minimum(weather["DNI"] * 0.09, 83.7)[lambda flux: flux >= 9]
    cell_c = weather["Dry-bulb"][flux.index] + 12.481 * np.log(flux) + 0.9794
    module_kwh = (1.4193 * flux + 500.51 / cell_c)[cell_c.between(35, 95)].sum() / 1000
    plant, cheaper = as_json("appraise", TROUGH, *TYPICAL, "--cost-curve", 800)["cases"]
    assert plant["electricity_kwh"] == pytest.approx(36 * module_kwh * 0.9 * 0.9, rel=0.005)
    assert plant["investment"] == pytest.approx(36 * 121.16 * 2.88, rel=1e-4)
    assert cheaper["investment"] == pytest.approx(36 * 121.16 * 2.05, rel=0.005)


def test_a_level_panel_sees_the_global_irradiation(tmp_path, weather):
    plant, _ = write_site(tmp_path, "2025-06-01", "2025-06-01")
    (case,) = as_json("appraise", plant, *TYPICAL)["cases"]
    expected_kwh = 2 * 0.2 * 0.9 * weather["GHI"].sum() / 1000
    assert case["electricity_kwh"] == pytest.approx(expected_kwh, rel=0.01)
    assert case["cash_flow_per_year"] == pytest.approx(0.25 * case["electricity_kwh"])


def test_no_neighbouring_size_beats_the_best(tmp_path):
    def first_case(modules):
        text = TROUGH.read_text().replace('"T{1..6}"', "T").replace("1..6", f"1..{modules}")
        plant = with_economics(tmp_path, text, "running_cost_share: 1%, discount_rate: 1.5%")
        return as_json("appraise", plant, *TYPICAL, "--load", LOAD)

    best = first_case(36)["cases"][-1]
    below, at, above = (first_case(best["modules"] + n)["cases"][0] for n in (-1, 0, 1))
    assert below["npv"] < at["npv"] > above["npv"]
    assert at["npv"] == pytest.approx(best["npv"])
    for month in at["months"]:
        used = min(month["electricity_kwh"], month["electricity_load_kwh"])
        assert month["electricity_sold_kwh"] == pytest.approx(month["electricity_kwh"] - used)
    assert "Best size" in printed("appraise", TROUGH, *TYPICAL, "--load", LOAD)


def test_the_orc_adds_electricity_but_not_profit_as_in_its_paper(tmp_path):
    text = (EXAMPLES / "dish-with-orc.yaml").read_text()
    plant = with_economics(tmp_path, text, "export_price_per_kwh: 0.35, investment: 952000")
    with_orc, without = as_json("appraise", plant, *TYPICAL)["cases"]
    assert (with_orc["name"], without["name"]) == ("with_orc", "without_orc")
    assert with_orc["investment"] == pytest.approx(1_122_648)
    assert 1 < with_orc["electricity_kwh"] / without["electricity_kwh"] < 1.15
    assert with_orc["heat_kwh"] == 0
    assert with_orc["profit_index"] < without["profit_index"]


def test_every_model_and_mounting_has_a_year(tmp_path):
    text = MIXED_PLANT.replace('orcs: [{id: "O{1..2}"}]', "orcs: [{id: A}, {id: B, rated_kw: 9}]")
    result = as_json("appraise", with_economics(tmp_path, text, ""), *TYPICAL)
    (case,) = result["cases"]
    assert 900 < case["electricity_kwh"] / result["rated_kw"] < 1800
    assert sum(note.startswith("Type ") for note in result["notes"]) == 6
    assert any("ORCs are left out" in note for note in result["notes"])


def test_measured_yield_is_scaled_and_says_so(tmp_path):
    site = write_site(tmp_path, "2025-06-06", "2025-06-26", period_s=1800)
    result = as_json("appraise", *site)
    months = [month["electricity_kwh"] for month in result["cases"][0]["months"]]
    assert months[5] == pytest.approx(30 * 24 * 0.19 * 0.9, rel=0.01)
    assert 0 < months[11] < months[5] / 2
    assert "is an estimate" in result["notes"][0]
    assert "Jun" not in result["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "give a PLANT, or --investment"),
        (("--investment", 0, "--cash-flow", 1), "--investment: 0 is not between"),
        (("--investment", 1, "--cash-flow", "nan"), "--cash-flow: nan"),
        (("--investment", 1, "--cash-flow", 1, "--rate", 5), "0.05 or 5%"),
        (("--investment", 1, "--cash-flow", 1, "--annuity-factor", 21), "and 20"),
        (("--cost-curve", 0), "--cost-curve"),
        ((TROUGH,), "where the yield comes from"),
        ((TROUGH, "--weather", "rome"), "no such file, and not one of greensboro"),
        ((TROUGH, LOAD, *TYPICAL), "not both"),
        ((EXAMPLES / "orc-scroll.yaml", *TYPICAL), "no receivers"),
    ],
)
def test_bad_arguments(arguments, words):
    assert words in refusal("appraise", *arguments)


def test_euro_costs_are_not_taken_for_another_currency(tmp_path):
    plant = with_economics(tmp_path, TROUGH.read_text(), "currency: INR, heat_price_per_kwh: 3")
    assert "give the investment" in refusal("appraise", plant, *TYPICAL)
