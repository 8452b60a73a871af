"""Crashes and input that the engine cannot take, without a network or threads."""

import json
import sqlite3
from contextlib import suppress

import pytest

from heliotwin.alarms.actions import Action
from heliotwin.engine import Engine
from heliotwin.errors import InputError
from heliotwin.plant.parse import parse_plant
from heliotwin.times import DAY_US, MINUTE_US
from heliotwin_edge.wire.columns import pack
from heliotwin_services.serve import calls
from heliotwin_services.serve.durable_engine import MAX_DEATHS, DurableEngine
from heliotwin_services.serve.storing import Storing
from heliotwin_services.serve.troubles import Troubles
from heliotwin_services.stores.alarm_outbox import AlarmOutbox
from heliotwin_services.stores.journal import Entry, Journal
from heliotwin_services.stores.step_log import StepLog
from tests.support.serving import (
    ASSETS,
    FLOW_FAULT,
    START_US,
    faults_named,
    plant_text,
    records,
    simulate,
    undisturbed,
)

NOW_US = START_US + 10 * DAY_US


class Killed(BaseException):
    """Stands for SIGKILL: nothing catches it, and nothing is tidied."""


def kill(*_, **__):
    raise Killed


class Process:
    """What one process holds of a site. Making another on the same folder is a restart."""

    def __init__(self, folder, text=None):
        self.log = StepLog(folder / "engine.sqlite")
        self.journal = Journal(folder / "journal.sqlite", self.log.reached())
        self.outbox = AlarmOutbox(folder / "alarms.sqlite")
        self.storing = Storing(Troubles("graz"))
        self.stored = []
        self.storing.sinks |= {"outbox": self.outbox.write, "list": self.stored.append}
        plant = parse_plant(text or plant_text())
        self.durable = DurableEngine(plant, self.journal, self.log, self.storing, lambda _: None)
        self.durable.restore()
        self.durable.resume()
        self.stored_on_resuming = self.stored.copy()
        self.stored.clear()

    def receive(self, batches):
        self.journal.append([Entry("frame", "gw1", NOW_US, pack(each)) for each in batches], {})

    def judge(self, batches=()):
        self.receive(batches)
        while self.durable.position < self.journal.end:
            self.durable.feed(set())
        self.durable.flush()

    def alarms(self):
        return self.durable.engine.alarms()

    def announced(self):
        return [json.loads(payload) for _, payload in self.outbox.peek(0, 1000)]

    def rejected(self):
        return {reason: count for reason, count, *_ in self.log.rejections()}


@pytest.fixture(scope="module")
def batches():
    return simulate(60, FLOW_FAULT)


def test_a_restart_repeats_readings_silence_and_actions_exactly(tmp_path, batches):
    before = Process(tmp_path)
    before.judge(batches[:2])
    before.durable.checkpoint()
    before.judge(batches[2:4])
    (alarm,) = before.alarms()
    assert before.durable.act(Action("acknowledge", alarm.id, "Ada", NOW_US, "on my way")) is None
    assert isinstance(before.durable.act(Action("acknowledge", "none", "Ada", NOW_US)), KeyError)
    before.durable.notice_silence(7200)
    assert {each.kind for each in before.alarms()} == {"coolant_flow_low", "data_missing"}

    after = Process(tmp_path)
    assert after.alarms() == before.alarms()
    assert after.stored_on_resuming == []
    assert after.announced() == before.announced()
    assert after.journal.next_after(0) is None


@pytest.mark.parametrize("moment", ["engine", "sinks", "finish", "checkpoint", "trim"])
def test_a_kill_at_any_point_of_a_step_loses_and_doubles_nothing(
    tmp_path, batches, monkeypatch, moment
):
    reference = Process(tmp_path / "reference")
    reference.judge(batches)
    process = Process(tmp_path / "killed")
    with monkeypatch.context() as patch:
        if moment == "sinks":
            process.storing.sinks["list"] = kill
        else:
            owner, name = {
                "engine": (Engine, "feed"),
                "finish": (StepLog, "finish"),
                "checkpoint": (StepLog, "save_checkpoint"),
                "trim": (Journal, "trim"),
            }[moment]
            patch.setattr(owner, name, kill)
        with pytest.raises(Killed):  # noqa: PT012
            process.judge(batches)
            process.durable.checkpoint()

    process = Process(tmp_path / "killed")
    process.judge()
    assert process.log.progress().rows == 60 * ASSETS
    assert process.announced() == reference.announced() != []


def test_a_changed_plant_file_after_a_crash_keeps_what_still_applies(tmp_path):
    text = plant_text(learn_days=0.1)
    before = Process(tmp_path, text)
    before.judge(simulate(3 * 1440, "T1-R1:coolant_flow_low,at=2d", block_minutes=720, text=text))
    status, index = before.durable.engine.status(), before.durable.engine.plant.index
    assert not status.learning[index["T1-R2"]]

    after = Process(tmp_path, plant_text(trackers="T{0..1}", learn_days=0.1))
    kept, moved = after.durable.engine.status(), after.durable.engine.plant.index
    assert kept.r_th_baseline[moved["T1-R2"]] == status.r_th_baseline[index["T1-R2"]] != 1
    assert kept.learning[moved["T0-R1"]]
    assert [each.id for each in after.alarms()] == [each.id for each in before.alarms()] != []


def test_the_alarm_of_a_removed_asset_is_announced_as_cleared(tmp_path, batches):
    Process(tmp_path).judge(batches)
    smaller = plant_text(trackers="T2")
    # The first start with the new file dies before any reading comes.
    Process(tmp_path, smaller)
    process = Process(tmp_path, smaller)
    process.judge()
    last = process.announced()[-1]
    assert (last["asset"], last["change"]) == ("T1-R1", "cleared")


def fail_on(monkeypatch, batch, error):
    unpack, poison = calls.unpack, pack(batch)

    def unpack_or_fail(body):
        if body == poison:
            raise error
        return unpack(body)

    monkeypatch.setattr(calls, "unpack", unpack_or_fail)


def test_a_message_that_breaks_the_engine_is_set_aside_alone(tmp_path, batches, monkeypatch):
    fail_on(monkeypatch, batches[1], ZeroDivisionError("poison"))
    process = Process(tmp_path)
    process.judge(batches)
    assert process.log.progress().rows == 50 * ASSETS
    assert process.rejected() == {"internal error": 1}
    assert faults_named(process.alarms()) == faults_named(undisturbed(batches).alarms())
    with sqlite3.connect(tmp_path / "journal.sqlite") as journal:
        assert journal.execute("SELECT payload FROM set_aside").fetchall() == [(pack(batches[1]),)]
    assert Process(tmp_path).alarms() == process.alarms()


def test_a_message_that_kills_the_process_ends_the_crash_loop(tmp_path, batches, monkeypatch):
    fail_on(monkeypatch, batches[1], Killed())
    Process(tmp_path).receive(batches)
    for _ in range(2 * (MAX_DEATHS + 1) + 1):
        with suppress(Killed):
            process = Process(tmp_path)
            process.judge()
            break
    assert process.log.progress().rows == 50 * ASSETS
    assert process.rejected() == {"internal error": 1}


def test_held_rows_that_break_the_engine_do_not_poison_all_that_follows(
    tmp_path, batches, monkeypatch
):
    judge, poison_us = Engine._judge, START_US + 10 * MINUTE_US

    def judge_or_fail(self, released, since_us):
        if poison_us in released.rows["weather"].time_us:
            raise FloatingPointError
        return judge(self, released, since_us)

    monkeypatch.setattr(Engine, "_judge", judge_or_fail)
    process = Process(tmp_path)
    process.judge(batches[:1])
    held = next(row for row in records(batches[1:2]) if row["asset"] == "met")
    process.journal.append([Entry("plain", "telemetry", NOW_US, json.dumps(held).encode())], {})
    process.durable.feed(set())
    assert process.durable.engine.pending == 1
    process.judge(batches[2:])
    assert process.log.progress().rows == 50 * ASSETS
    assert process.rejected() == {"internal error": 1}


def test_a_broken_sink_holds_up_no_other(tmp_path, batches):
    process = Process(tmp_path)
    process.storing.sinks = {"broken": lambda _: 1 / 0, **process.storing.sinks}
    process.judge(batches)
    assert process.announced()
    assert process.storing.faults["broken"] == len(process.stored)


def test_a_step_is_cut_short_when_its_frames_expand_too_far(tmp_path, batches, monkeypatch):
    monkeypatch.setattr(calls, "MAX_STEP_VALUES", 1)
    process = Process(tmp_path)
    process.judge(batches)
    assert len(process.stored) == len(batches) + 1
    assert process.log.progress().rows == 60 * ASSETS
    assert Process(tmp_path).alarms() == process.alarms()


def test_a_deleted_journal_costs_no_later_reading(tmp_path, batches):
    process = Process(tmp_path)
    process.judge(batches[:3])
    process.journal.close()
    (tmp_path / "journal.sqlite").unlink()
    process = Process(tmp_path)
    process.judge(batches[3:])
    assert process.log.progress().rows == 60 * ASSETS


def test_a_damaged_checkpoint_is_refused_by_name(tmp_path):
    Process(tmp_path)
    with sqlite3.connect(tmp_path / "engine.sqlite") as database:
        database.execute("UPDATE snapshot SET data = substr(data, 2)")
    with pytest.raises(InputError, match=r"engine\.sqlite: the checkpoint is damaged"):
        Process(tmp_path)
