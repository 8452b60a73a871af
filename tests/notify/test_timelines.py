"""Who is told what and when, on a clock that the test turns."""

import pytest

from heliotwin.engine import Engine
from heliotwin.plant.parse import parse_plant
from heliotwin.plant.schema import Site
from heliotwin_services.intake import feed_batches
from heliotwin_services.notify.courier import Courier
from heliotwin_services.notify.outbox import Outbox
from heliotwin_services.notify.settings import Route
from tests.support.alarm_events import raised, then
from tests.support.serving import plant_text, simulate

START_S = 1_780_000_000
YEAR_S = 365 * 86_400
SITE = Site(id="graz", latitude=47, longitude=15, timezone="Europe/Vienna")


class Timeline:
    def __init__(self, folder, **settings):
        self.now_s, self.messages, self.error, self.while_sending = START_S, [], None, []
        self._path, self._route = folder / "notify.sqlite", Route(name="crew", url="x", **settings)
        self.restart()

    def restart(self):
        self.outbox = Outbox(self._path, [self._route])
        self.courier = Courier(self._route, SITE, None, self.outbox, self._send)

    def happen(self, *events):
        self.outbox.record(events, self.now_s)
        return events[-1]

    def wait(self, seconds):
        """Returns the titles of the messages sent meanwhile."""
        before = len(self.messages)
        for _ in range(seconds):
            self.now_s += 1
            self.courier.attend(self.now_s)
        return [message.title for message in self.messages[before:]]

    def _send(self, message):
        self.outbox.record(self.while_sending, self.now_s)
        if not self.error:
            self.messages.append(message)
        return self.error


def test_an_alarm_is_told_once_and_so_is_its_clearing(tmp_path):
    line = Timeline(tmp_path)
    event = line.happen(raised(START_S))
    assert line.wait(29) == []
    assert line.wait(1) == ["[graz] WARNING: R1: The cell runs hot"]
    assert line.messages[0].body.splitlines()[:6] == [
        "WARNING R1 rth_rise (solder_voids)",
        "The cell runs hot",
        "Raised: 2026-05-28 22:26 CEST",
        "Evidence: 92 °C against 71 °C",
        "Loss: 14 W",
        "What to do: Inspect the solder layer.",
    ]
    event = line.happen(then(event, line.now_s, "updated", loss_w=20))
    assert line.wait(100) == []
    line.happen(then(event, line.now_s, "cleared"))
    assert line.wait(100) == ["[graz] Cleared: R1 rth_rise"]


def test_events_repeated_after_a_restart_send_nothing_again(tmp_path):
    line = Timeline(tmp_path)
    first = line.happen(raised(START_S))
    line.restart()
    assert len(line.wait(40)) == 1
    last = line.happen(then(first, line.now_s, "cleared"))
    assert len(line.wait(40)) == 1
    line.restart()
    line.happen(first, last)
    assert line.wait(100) == []


def test_a_burst_is_one_short_message_with_the_worst_first(tmp_path):
    line = Timeline(tmp_path)
    line.happen(*(raised(START_S, f"R{n}") for n in range(2000)))
    line.wait(10)
    line.happen(raised(line.now_s, "X", kind="coolant_flow_low", severity="critical"))
    assert line.wait(2) == ["[graz] CRITICAL: 2,001 alarms (1 coolant_flow_low, 2,000 rth_rise)"]
    body = line.messages[0].body
    assert body.startswith("CRITICAL X ")
    assert body.endswith("and 1,971 more (1,971 rth_rise)")
    assert line.wait(100) == []


def test_a_route_hears_only_its_kinds_and_severities(tmp_path):
    line = Timeline(tmp_path, kinds=["rth_rise"], min_severity="critical", on_clear=False)
    mild = line.happen(raised(START_S, "R2", kind="iv_kink", severity="critical"), raised(START_S))
    assert line.wait(60) == []
    worse = line.happen(then(mild, line.now_s, "updated", severity="critical"))
    assert line.wait(60) == ["[graz] CRITICAL: R1: The cell runs hot"]
    line.happen(then(worse, line.now_s, "cleared"))
    assert line.wait(60) == []


def test_an_alarm_that_grows_severe_is_told_again(tmp_path):
    line = Timeline(tmp_path)
    event = line.happen(raised(START_S))
    line.wait(100)
    line.happen(then(event, line.now_s, "updated", severity="critical"))
    assert line.wait(2) == ["[graz] CRITICAL: R1: The cell runs hot"]


def test_a_fault_that_spreads_is_told_again_and_nothing_of_it_is_called_cleared(tmp_path):
    text = plant_text(trackers="T{1..4}")
    line, engine = Timeline(tmp_path), Engine(parse_plant(text))
    first = ("T1-R1:coolant_flow_low,at=10m", "T2-R1:coolant_flow_low,at=11m")
    rest = (f"T{n}-R2:coolant_flow_low,at=13m" for n in range(1, 5))
    titles = []
    for batch in simulate(20, *first, *rest, block_minutes=1, text=text):
        line.outbox.record(feed_batches(engine, [("", batch)]).events, line.now_s)
        line.courier.catch_up()
        titles += line.wait(60)
    assert any(alarm.cleared_us for alarm in engine.alarms())
    assert titles[0].startswith("[graz] CRITICAL: T1-R1")
    assert "6 receivers" in titles[-1]
    assert not any("Cleared" in message.title + message.body for message in line.messages)


def test_only_what_nobody_acknowledged_escalates(tmp_path):
    line = Timeline(tmp_path, escalate_after_min=10)
    taken, gone, left = (line.happen(raised(START_S, asset)) for asset in ("R1", "R2", "R3"))
    line.wait(300)
    line.happen(then(taken, line.now_s, "acknowledged"), then(gone, line.now_s, "cleared"))
    left = line.happen(then(left, line.now_s, "updated"))
    line.restart()
    assert line.wait(299) == []
    assert line.wait(1) == ["[graz] Unacknowledged WARNING: R3: The cell runs hot"]
    line.happen(then(left, line.now_s, "cleared"))
    assert line.wait(700) == ["[graz] Cleared: R3 rth_rise"]


@pytest.mark.parametrize("state", ["shelved", "maintenance"])
def test_a_silenced_alarm_is_told_only_if_it_comes_back(tmp_path, state):
    line = Timeline(tmp_path)
    gone = line.happen(raised(START_S, "R2", state=state))
    back = line.happen(then(line.happen(raised(START_S)), START_S, "updated", state=state))
    line.happen(then(gone, START_S, "cleared"))
    assert line.wait(100) == []
    line.happen(then(back, line.now_s, "unshelved", state="active"))
    assert line.wait(100) == ["[graz] WARNING: R1: The cell runs hot"]


def test_an_outage_ends_in_one_message_of_how_things_stand(tmp_path):
    line = Timeline(tmp_path)
    line.error = "refused"
    event = line.happen(raised(START_S, "R2"), raised(START_S))
    assert line.wait(1000) == []
    assert 5 < line.courier.failures < 20
    line.happen(then(event, line.now_s, "cleared"))
    line.error = None
    assert line.wait(1000) == ["[graz] WARNING: R2: The cell runs hot"]
    assert "Cleared:\n- R1 rth_rise" in line.messages[0].body


def test_a_clearing_during_the_send_is_not_lost(tmp_path):
    line = Timeline(tmp_path)
    line.while_sending = [then(line.happen(raised(START_S)), START_S, "cleared")]
    assert [title[7:14] for title in line.wait(200)] == ["WARNING", "Cleared"]


def test_hours_of_loading_history_give_a_few_digests(tmp_path):
    line = Timeline(tmp_path)
    for minute in range(180):
        data_s = START_S - 3 * YEAR_S + minute * 86_400
        event = raised(data_s, severity="critical")
        line.happen(event, then(event, data_s + 600, "cleared"))
        line.wait(60)
    assert len(line.messages) <= 6
    line.happen(raised(START_S - 86_400, "R9"))
    assert line.wait(60) == []
    line.courier.catch_up()
    assert line.wait(1) == ["[graz] WARNING: R9: The cell runs hot"]
    assert "came in late" in line.messages[-1].body


def test_the_last_digest_follows_soon_after_the_loading_ends(tmp_path):
    line = Timeline(tmp_path)
    for step in range(60):
        line.happen(raised(START_S - YEAR_S + step, f"R{step}"))
        line.courier.note_readings(line.now_s)
        line.wait(10)
    assert len(line.messages) == 2
    assert len(line.wait(10)) == 1


def test_a_live_alarm_does_not_wait_for_the_next_digest(tmp_path):
    line = Timeline(tmp_path)
    line.happen(raised(START_S - YEAR_S))
    assert len(line.wait(60)) == 1
    line.happen(raised(line.now_s, "R2", severity="critical"))
    assert len(line.wait(2)) == 1


def test_the_outbox_is_bounded_and_keeps_the_open_alarms(tmp_path, monkeypatch):
    monkeypatch.setattr("heliotwin_services.notify.outbox.MAX_CLEARED_A_ROUTE", 5)
    line = Timeline(tmp_path)
    line.happen(raised(START_S, "open"))
    for n in range(12):
        line.happen(then(line.happen(raised(START_S, f"R{n}")), START_S, "cleared"))
    assert (line.outbox.given_up, line.outbox.count_due(START_S + 30)) == (7, 6)
    assert line.wait(30) == ["[graz] WARNING: open: The cell runs hot"]
