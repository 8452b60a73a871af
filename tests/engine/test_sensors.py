"""A sensor's fault is not put down to the equipment."""

from tests.support.rig import Rig

CLOUDED = {f"T{t}-R{r}": {"p_dc_w": 0} for t in (1, 2) for r in (1, 2, 3)}


def test_a_cloud_behind_a_frozen_pyrheliometer_is_no_loss_of_output():
    rig = Rig()
    rig.run(10, {"met": {"ghi_w_m2": 880}})
    rig.run(20, {"met": {"ghi_w_m2": 200}} | CLOUDED)
    assert rig.open == []


def test_the_same_in_unchanged_light_is():
    rig = Rig()
    rig.run(10, {"met": {"ghi_w_m2": 880}})
    rig.run(20, {"met": {"ghi_w_m2": 880}} | CLOUDED)
    assert [(alarm.kind, len(alarm.assets)) for alarm in rig.open] == [("no_output", 6)]


def test_a_loggers_sentinel_is_no_loss_of_output():
    rig = Rig()
    rig.run(20, {"T1-R1": {"p_dc_w": -9999}})
    assert [(alarm.kind, alarm.cause) for alarm in rig.open] == [("sensor_fault", "out_of_range")]
