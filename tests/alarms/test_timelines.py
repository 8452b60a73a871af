import pytest

from heliotwin.alarms.actions import Action
from heliotwin.errors import InputError
from tests.support.rig import PLANT, Rig, at

THROTTLED = {"flow_l_min": 0.1}
RECEIVERS = [f"T{t}-R{r}" for t in (1, 2) for r in (1, 2, 3)]


@pytest.fixture
def rig():
    rig = Rig()
    rig.run(10)
    return rig


@pytest.fixture
def alarmed(rig):
    rig.run(5, {"T1-R1": THROTTLED})
    return rig


def act(rig, name, target, until=None):
    until_us = None if until is None else at(until)
    return rig.act(Action(name, target, "operator", at(rig.minute), "why", until_us))


def test_low_flow_is_raised_at_the_third_sample_with_no_learning(alarmed):
    (alarm,) = alarmed.open
    assert (alarm.asset, alarm.kind, alarm.severity) == ("T1-R1", "coolant_flow_low", "critical")
    assert alarm.raised_us == at(12)
    assert alarm.evidence["since"] == "2025-06-01T10:10:00Z"
    assert (alarm.evidence["measured"], alarm.evidence["expected"]) == (0.1, 0.3)
    assert alarm.loss_w > 0


def test_dips_of_two_samples_raise_nothing(rig):
    for _ in range(4):
        rig.run(2, {"T1-R1": THROTTLED})
        rig.run(1, {"T1-R1": {"flow_l_min": 0.31}})
    assert rig.events == []


def test_a_stopped_pump_in_the_dark_raises_nothing(rig):
    dark = {name: {"flow_l_min": 0, "p_dc_w": 0, "t_cell_c": 30} for name in RECEIVERS}
    rig.run(30, dark | {"met": {"dni_w_m2": 0}})
    assert rig.events == []


def test_it_clears_only_above_a_higher_level(alarmed):
    alarmed.run(30, {"T1-R1": {"flow_l_min": 0.31}})
    assert len(alarmed.open) == 1
    alarmed.run(10)
    assert alarmed.open == []
    assert [event.change for event in alarmed.events] == ["raised", "cleared"]


def test_overheating_goes_inside_the_loss_of_flow_that_caused_it(rig):
    rig.run(5, {"T1-R1": THROTTLED | {"t_cell_c": 120}})
    (alarm,) = rig.engine.alarms()
    assert alarm.kind == "coolant_flow_low"
    assert [each["kind"] for each in alarm.consequences] == ["over_temperature"]


def test_overheating_that_outlasts_its_cause_is_told(rig):
    rig.run(5, {"T1-R1": THROTTLED | {"t_cell_c": 120}})
    rig.run(15, {"T1-R1": {"t_cell_c": 120}})
    (alarm,) = rig.open
    assert (alarm.kind, alarm.raised_us) == ("over_temperature", at(24))


def test_a_broken_rtd_is_a_sensor_fault_and_not_overheating(rig):
    rig.run(15, {"T1-R1": {"t_cell_c": 850}})
    (alarm,) = rig.engine.alarms()
    assert (alarm.kind, alarm.cause) == ("sensor_fault", "out_of_range")
    assert alarm.evidence["channel"] == "t_cell_c"
    assert rig.column("T1-R1", "t_cell_c")[20] == 850


def test_an_open_circuit_is_no_output(rig):
    rig.run(15, {"T2-R2": {"p_dc_w": 0}})
    (alarm,) = rig.engine.alarms()
    assert (alarm.asset, alarm.kind) == ("T2-R2", "no_output")
    assert alarm.loss_w == pytest.approx(39, rel=0.1)


@pytest.mark.parametrize(("assets", "subject"), [(RECEIVERS, "farm"), (RECEIVERS[:3], "T1")])
def test_a_stopped_pump_is_one_alarm_that_lists_its_assets(rig, assets, subject):
    rig.run(1, {assets[0]: THROTTLED})
    rig.run(5, dict.fromkeys(assets, THROTTLED))
    (alarm,) = rig.engine.alarms()
    assert (alarm.asset, alarm.assets) == (subject, assets)
    rig.run(15, {assets[-1]: THROTTLED})
    assert len(rig.open) == 1
    rig.run(15)
    assert rig.open == []


def test_acknowledging_is_recorded_and_survives_a_restart(alarmed):
    (event,) = act(alarmed, "acknowledge", alarmed.open[0].id).events
    assert (event.change, event.by, event.note) == ("acknowledged", "operator", "why")
    alarmed.restart()
    alarmed.run(5, {"T1-R1": THROTTLED})
    assert [(a.state, a.acknowledged_by) for a in alarmed.open] == [("acknowledged", "operator")]


def test_a_shelved_alarm_comes_back_on_time(alarmed):
    act(alarmed, "shelve", alarmed.open[0].id, until=30)
    alarmed.restart()
    alarmed.run(10, {"T1-R1": THROTTLED})
    assert alarmed.open[0].state == "shelved"
    alarmed.run(10, {"T1-R1": THROTTLED})
    assert alarmed.open[0].state == "active"
    assert (alarmed.events[-1].change, alarmed.events[-1].time_us) == ("unshelved", at(30))


def test_maintenance_on_a_tracker_covers_its_receivers_until_it_ends(rig):
    act(rig, "start_maintenance", "T1", until=30)
    rig.restart()
    both = {"T1-R1": THROTTLED, "T2-R1": THROTTLED}
    rig.run(10, both)
    assert {a.asset: a.state for a in rig.open} == {"T1-R1": "maintenance", "T2-R1": "active"}
    rig.run(15, both)
    assert {alarm.state for alarm in rig.open} == {"active"}


def test_a_reset_clears_the_alarm_but_cannot_hide_a_danger(alarmed):
    step = act(alarmed, "reset_baseline", "T1-R1")
    assert [event.change for event in step.events] == ["baseline_reset", "cleared"]
    alarmed.run(5, {"T1-R1": THROTTLED})
    assert [alarm.raised_us for alarm in alarmed.open] == [at(17)]


def test_an_impossible_action_changes_nothing(alarmed):
    before = alarmed.engine.alarms()
    with pytest.raises(KeyError):
        act(alarmed, "acknowledge", "no-such-alarm")
    with pytest.raises(KeyError):
        act(alarmed, "reset_baseline", "no-such-asset")
    with pytest.raises(InputError, match="future"):
        act(alarmed, "shelve", before[0].id, until=0)
    assert alarmed.engine.alarms() == before
    assert alarmed.flush().events == []


def test_a_changed_plant_file_keeps_alarms_that_still_apply(rig):
    rig.run(5, {"T1-R1": THROTTLED, "T2-R3": THROTTLED})
    rig.restart(PLANT.replace("R{1..3}", "R{0..2}"))
    rig.run(5, {"T1-R1": THROTTLED})
    assert [alarm.asset for alarm in rig.open] == ["T1-R1"]
    assert (rig.events[-1].asset, rig.events[-1].change) == ("T2-R3", "cleared")
    rig.run(15)
    assert rig.open == []
