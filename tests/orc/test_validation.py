"""Published and measured figures. Only the misses that the validation page explains may fail."""

from pathlib import Path

import pytest

from heliotwin.physics.orc.cycle import solve_cycle
from heliotwin.physics.orc.design import OrcDesign
from heliotwin_services.plant_files import load_plant
from tests.support.orc_rig import drive
from tests.support.shared_data import SHARED, shared
from validation import orc_cycle, orc_expander, orc_prague

EXAMPLES = Path(__file__).parents[2] / "examples"


def misses(section):
    return [each.what for each in section.comparisons if not each.met]


def test_the_papers_machine():
    assert misses(orc_cycle.section(SHARED)) == [
        "Efficiency, published",
        "Highest oil outlet, published",
        "Power at 90 °C, band",
        "Efficiency at 90 °C, band",
    ]


@pytest.mark.parametrize(
    ("source_c", "power_kw", "percent"),
    [(130, (50, 61), (8.5, 9.2)), (110, (30, 36), (0, 10)), (90, (12, 15), (3.5, 4.2))],
)
def test_the_recomputed_bands_at_their_own_conditions(source_c, power_kw, percent):
    """They assume 30 °C condensing, and U from 250 to 600 W/m²K on the evaporator's 90 m²."""
    design = OrcDesign(evaporator={"ua_w_k": 400 * 90}, condenser={"ua_w_k": 1e9})
    cycle = solve_cycle(design, drive(source_c, t_cold_in_c=30, m_cold_kg_s=1e4))
    assert power_kw[0] <= cycle.channels["p_el_w"][0] / 1000 <= power_kw[1]
    assert percent[0] <= cycle.derived["efficiency"][0] * 100 <= percent[1]


def test_the_measured_expander_within_3_and_4_percent_held_out():
    shared("measured/expander")
    section = orc_expander.section(SHARED)
    assert [each.reference for each in section.comparisons] == [3, 4]
    assert misses(section) == []


def test_the_prague_turbine_shows_its_start_and_four_loads_without_an_alarm():
    shared(orc_prague.LOG)
    section = orc_prague.section(SHARED)
    assert misses(section) == []
    assert len(section.comparisons) == 3 + 2 * 4
    assert "running from 09:39" in section.text


@pytest.mark.parametrize("name", ["dish-with-orc", "orc-scroll"])
def test_an_examples_orc_gives_its_rating_at_the_top_of_its_range(name):
    ((design, _),) = load_plant(EXAMPLES / f"{name}.yaml").designs(OrcDesign)
    load = solve_cycle(design, drive(design.source_range_c[1])).derived["load"]
    assert load[0] == pytest.approx(1, abs=0.1)
