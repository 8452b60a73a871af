"""Polled readings on a gateway whose clock is wrong."""

import numpy as np

from heliotwin_edge.clock import Clock
from heliotwin_edge.health import Health
from heliotwin_edge.modbus.collector import LAST_STAMP_NOTE, Collector
from heliotwin_edge.modbus.plan import Point, Poll
from heliotwin_edge.modbus.samples import Sample, Timekeeper
from tests.support.receiving_end import rows_of

TRUE_START_S = 1_800_000_000
PERIOD_US = 10_000_000
POLL = Poll(None, PERIOD_US, (Point("met", "t_air_c", None),))


class Gateway:
    """Each reading's value is the true time at which it was taken, in seconds from the start."""

    def __init__(self, error_s=0, last_us=0):
        self.elapsed_s, self.error_s, self.batches, self.notes = 0, error_s, [], {}
        self.health = Health()
        self.clock = Clock(self.health, self._wall_s, lambda: 500 + self.elapsed_s)
        self.timekeeper = Timekeeper(self.clock, last_us)
        self.collector = Collector(self.timekeeper, self._submit)

    def poll(self, times):
        for _ in range(times):
            self.elapsed_s += 10
            now = self.timekeeper.now()
            tick_us = now.time_us // PERIOD_US * PERIOD_US
            self.collector.add(Sample(POLL, tick_us, now.known, np.array([float(self.elapsed_s)])))
            self.collector.flush()

    def hear_twin(self):
        self.clock.hear_twin((TRUE_START_S + self.elapsed_s) * 10**6)

    @property
    def errors_s(self):
        return [t / 1e6 - TRUE_START_S - row["t_air_c"] for t, _, row in rows_of(self.batches)]

    @property
    def problems(self):
        return [(each.reason, each.count) for batch in self.batches for each in batch.problems]

    def _wall_s(self):
        return TRUE_START_S + self.elapsed_s + self.error_s

    def _submit(self, batch, notes):
        self.batches.append(batch)
        self.notes |= notes


def test_readings_from_1970_wait_and_are_dated_once_the_clock_is_set():
    gateway = Gateway(error_s=-TRUE_START_S)
    gateway.poll(3)
    assert gateway.errors_s == []
    assert "not set" in gateway.health.failing()["clock"]
    gateway.error_s = 0
    gateway.poll(1)
    assert (gateway.errors_s, gateway.problems, gateway.health.failing()) == ([0] * 4, [], {})


def test_a_wrong_clock_gives_way_to_the_twins_also_when_it_jumps():
    gateway = Gateway(error_s=3600)
    gateway.hear_twin()
    gateway.poll(2)
    assert "3,600 s ahead of the twin's" in gateway.health.failing()["clock"]
    gateway.error_s = -TRUE_START_S
    gateway.poll(2)
    assert (gateway.errors_s, gateway.problems) == ([0] * 4, [])


def test_a_jump_ahead_without_the_twin_is_reported():
    gateway = Gateway()
    gateway.poll(1)
    gateway.error_s = 600
    gateway.poll(2)
    assert (gateway.errors_s, gateway.problems) == ([0, 600, 600], [("clock jumped", 1)])


def test_a_jump_back_overwrites_nothing():
    gateway = Gateway()
    gateway.poll(2)
    gateway.error_s = -60
    gateway.poll(20)
    assert gateway.errors_s == [0, 0]
    gateway.hear_twin()
    gateway.poll(1)
    assert gateway.errors_s == [0] * 23


def test_a_clock_behind_the_last_runs_stamps_is_not_believed():
    before = Gateway()
    before.poll(1)
    gateway = Gateway(error_s=-86_400, last_us=int(before.notes[LAST_STAMP_NOTE]))
    gateway.poll(2)
    assert gateway.errors_s == []


def test_what_cannot_be_held_is_counted(monkeypatch):
    monkeypatch.setattr("heliotwin_edge.modbus.collector.MAX_HELD_BYTES", 1000)
    gateway = Gateway(error_s=-TRUE_START_S)
    gateway.poll(10)
    gateway.hear_twin()
    gateway.collector.flush()
    assert (gateway.errors_s, gateway.problems) == ([0] * 3, [("time unknown", 7)])
