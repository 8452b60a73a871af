"""ORCs simulated by a model that shares no code with ours."""

import json
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

from heliotwin.times import DAY_US
from tests.support.orc_rig import alarms_of, plant_of, run
from tests.support.shared_data import shared


@cache
def logs_and_faults(plant):
    table = pd.read_csv(shared(f"test-plants/{plant}/orcs.csv.gz"))
    table.index = pd.to_datetime(table.pop("timestamp")).dt.as_unit("us").astype("int64")
    logs = {asset: rows.drop(columns="asset") for asset, rows in table.groupby("asset")}
    faults = json.loads(shared(f"test-plants/{plant}/truth.json").read_text())["faults"]
    return logs, {fault["asset"]: fault for fault in faults if fault["asset"] in logs}


def moment_us(text):
    return pd.Timestamp(text).value // 1000


def judged(logs, learn_days):
    plant = replace(plant_of(logs, learn_days, alike=True), sample_period_s=60)
    return run(plant, logs)[0]


@pytest.mark.parametrize(("skipped_days", "learn_days"), [(0, 3), (1, 1)])
@pytest.mark.parametrize("plant", ["may", "august", "healthy-march"])
def test_each_fault_is_named_in_time_and_nothing_else(plant, skipped_days, learn_days):
    logs, faults = logs_and_faults(plant)
    logs = {name: log.loc[log.index[0] + skipped_days * DAY_US :] for name, log in logs.items()}
    alarms = judged(logs, learn_days).alarms()
    assert sorted((alarm.asset, alarm.kind, alarm.cause) for alarm in alarms) == sorted(
        (asset, fault["kind"], fault["cause"]) for asset, fault in faults.items()
    )
    for alarm in alarms:
        fault = faults[alarm.asset]
        assert moment_us(fault["start"]) < alarm.raised_us < moment_us(fault["deadline"])
        assert alarm.cleared_us is None


@pytest.mark.parametrize("cause", ["evaporator", "condenser", "expander"])
def test_a_fault_that_grew_unseen_is_named_within_90_minutes_of_running(cause):
    logs, faults = logs_and_faults("august")
    (fault,) = (fault for fault in faults.values() if fault["cause"] == cause)
    log, start_us = logs[fault["asset"]], moment_us(fault["start"])
    grown_us = start_us + 2 * DAY_US
    log = log[(log.index < start_us) | (log.index > grown_us)]
    alarms = alarms_of(judged({"alone": log}, 3), "alone")
    (alarm,) = (alarm for alarm in alarms if alarm.kind != "data_missing")
    assert alarm.cause == cause
    assert log.running.loc[grown_us : alarm.raised_us].sum() < 90
