"""Odd readings that must neither spoil a baseline nor name the wrong cause."""

import numpy as np
import pytest

from heliotwin.diagnosis.receivers.offsets import Offset
from heliotwin.engine import Engine
from heliotwin.memory import Memory
from heliotwin.plant.parse import parse_plant
from heliotwin.times import DAY_US
from heliotwin_services.intake import feed_batches
from tests.support.runs import FIELD, MIDNIGHT_US, named, simulated

MINUTE_DAYS = 1 / 1440


def run_changed(change, faults=(), days=4):
    """`change(values, own, day)` edits a table in place; `own(asset)` picks an asset's rows."""
    engine = Engine(parse_plant(FIELD))
    for batch in simulated(engine.plant, faults, days, cloudiness=0, storms=False):
        for table in batch.tables:
            ids = np.array(table.asset_ids)[table.asset]
            change(table.values, ids.__eq__, (table.time_us - MIDNIGHT_US) / DAY_US)
        feed_batches(engine, [("", batch)])
    engine.flush(final=True)
    return engine


@pytest.mark.parametrize("from_day", [0.25, 1.4], ids=["at first", "later"])
def test_a_slew_while_learning_does_not_hide_a_misalignment(from_day):
    def slew(values, own, day):
        if "azimuth_deg" in values:
            left = 1 - (day - from_day) / (8 * MINUTE_DAYS)
            values["azimuth_deg"] += np.where(own("T1") & (left > 0) & (left <= 1), 90 * left, 0)

    engine = run_changed(slew, ["T1:tracker_misaligned/elevation,at=2.5d"])
    assert named(engine) == [("T1", "tracker_misaligned", "elevation")]


def test_a_wild_quarter_of_an_hour_while_learning_does_not_hide_a_rise_of_r_th():
    def glitch(values, own, day):
        if "t_cell_c" in values:
            values["t_cell_c"] += 40 * (own("T1-R1") & (np.abs(day - 1.505) < 7 * MINUTE_DAYS))

    engine = run_changed(glitch, ["T1-R1:rth_rise/solder_voids,at=2.5d,size=0.25"])
    assert named(engine) == [("T1-R1", "rth_rise", "solder_voids")]


def test_a_voltage_that_says_cooler_does_not_confirm_a_sensor_that_says_hotter():
    def part(values, own, day):
        if "t_cell_c" in values:
            drifted = own("T1-R1") & (day > 2.3)
            values["t_cell_c"] += 4 * drifted
            values["v_dc_v"] *= 1 + 0.005 * drifted

    assert named(run_changed(part)) == [("T1-R1", "sensor_fault", "drift")]


def test_an_offset_is_not_measured_from_one_noisy_sample():
    plant = parse_plant(FIELD)
    offset, began = Offset(Memory(plant, None), "outlet", range(1)), np.array([True])
    for error_k, seconds in [(0.3, 60), *[(0.1, 900)] * 30]:
        offset.follow(np.array([error_k]), np.array([seconds]), began)
    assert offset.is_known[0]
    assert offset.now_k[0] == pytest.approx(0, abs=0.01)
