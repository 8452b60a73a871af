import numpy as np
import pytest

from heliotwin.accounts.rollups import Rollups
from heliotwin.memory import Memory
from tests.support.results import NOON_US, results, small_plant

PLANT = small_plant("storage: {rollup_s: 600}")


def sent(rollups):
    """{(asset, seconds after noon): mean power}"""
    periods = rollups.get("receiver")
    if periods is None:
        return {}
    rows = zip(periods.asset, periods.start_us, periods.values["p_dc_w"], strict=True)
    return {(PLANT.ids[asset], (start - NOON_US) / 1e6): power for asset, start, power in rows}


def feed(rollups, clock_s, *args, **values):
    return sent(rollups.update([results(PLANT, *args, **values)], NOON_US + clock_s * 10**6))


@pytest.fixture
def rollups():
    return Rollups(PLANT, Memory(PLANT))


def test_sends_a_time_weighted_mean_once_when_the_period_is_over(rollups):
    rows = {"span_s": [60, 180, 60, 60], "p_dc_w": [100, 200, np.nan, 3.4e38]}
    assert feed(rollups, 300, "R1", [0, 180, 240, 300], **rows) == {}
    assert feed(rollups, 600, "R2", [600], p_dc_w=1) == {("R1", 0): 175}
    assert feed(rollups, 660, "R1", [660], p_dc_w=2) == {}
    assert sent(rollups.flush()) == {("R1", 600): 2, ("R2", 600): 1}


def test_a_backlog_continues_its_own_period(rollups):
    assert feed(rollups, 90_000, "R1", [0], p_dc_w=100) == {("R1", 0): 100}
    assert feed(rollups, 90_000, "R1", [60], p_dc_w=300) == {("R1", 0): 200}
    assert feed(rollups, 90_000, "R1", [60], fresh=False, p_dc_w=300) == {}


def test_a_row_from_a_period_that_is_gone_overwrites_nothing(rollups):
    assert feed(rollups, 600, "R1", [120, 600], p_dc_w=100) == {("R1", 0): 100}
    assert feed(rollups, 600, "R1", [0, 60], p_dc_w=7) == {("R1", 1e-6): 7, ("R1", 60): 7}


@pytest.mark.parametrize("parts", [1, 7, 120])
def test_any_batching_with_restarts_gives_the_plain_means(parts):
    seconds = np.arange(0, 7200, 60)
    power_w = np.random.default_rng(2).uniform(0, 600, (2, len(seconds)))
    power_w[power_w < 100] = np.nan
    stored, snapshot = {}, None
    for part in np.array_split(np.arange(len(seconds)), parts):
        memory = Memory(PLANT, snapshot)
        rollups = Rollups(PLANT, memory)
        times = seconds[part]
        stored |= feed(rollups, times[-1], "R1 R3", times, p_dc_w=power_w[:, part].ravel())
        snapshot = memory.snapshot()
    stored |= sent(rollups.flush())
    means = np.nanmean(power_w.reshape(2, -1, 10), axis=2)
    assert [stored[key] for key in sorted(stored)] == pytest.approx(means.ravel().tolist())
