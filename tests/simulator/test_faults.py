import numpy as np
import pytest

from heliotwin.alarms.alarm import ALARM_KINDS
from heliotwin.diagnosis.iv import analyse_sweeps
from heliotwin.errors import InputError
from heliotwin.times import HOUR_US
from heliotwin_services.simulator import Fault, parse_fault
from heliotwin_services.simulator.catalogue import CATALOGUE
from tests.support.simulated import START_US, simulate

NOON = 8


def ratio(fault, name, above=None, hour=NOON):
    """A reading with the fault over the same without; `above` names a reading to subtract."""
    faulty, healthy = (
        run.at(name, hour) - (run.at(above, hour) if above else 0)
        for run in (simulate(fault, imperfection=0), simulate(imperfection=0))
    )
    return faulty / healthy


def test_every_kind_of_alarm_has_a_fault():
    assert {each.kind for each in CATALOGUE} == set(ALARM_KINDS)


@pytest.mark.parametrize(
    ("fault", "name", "above", "expected"),
    [
        ("M1:rth_rise/solder_voids,size=0.4", "M1.t_cell_c", "M1.t_in_c", 1.4),
        ("M1:rth_rise/solder_voids", "M1.t_sink_c", "M1.t_in_c", 1),
        ("M1:rth_rise/solder_voids", "M1.dp_kpa", None, 1),
        ("M1:rth_rise/channel_fouling,size=0.3", "M1.t_cell_c", "M1.t_in_c", 1.3),
        ("M1:rth_rise/channel_fouling,size=0.3", "M1.dp_kpa", None, 1.6),
        ("L:rth_rise/unknown,size=0.3", "L.t_cell_c", "L.t_in_c", 1.3),
        ("H:rth_rise,size=0.3", "H.t_cell_c", "met.t_air_c", 1.3),
        ("M1:optical_loss,size=0.2", "M1.i_dc_a", None, 0.8),
        ("M1:optical_loss,size=0.2,over=16h", "M1.i_dc_a", None, 0.9),
        ("M1:optical_loss,at=1h,for=6h", "M1.i_dc_a", None, 1),
        ("M1:optical_loss,at=9h", "M1.i_dc_a", None, 1),
        ("M1:optical_loss", "M2.i_dc_a", None, 1),
        ("*:coolant_flow_low,size=0.75", "TR.flow_l_min", None, 0.25),
        ("M{1..2}:no_output", "M2.p_dc_w", None, 0),
        ("O2:no_output", "O2.p_el_w", None, 0),
        ("O2:orc_off_design/part_load,size=0.5", "O2.m_hot_kg_s", None, 0.5),
        ("O2:orc_off_design/unknown,size=0.2", "O2.p_el_w", None, 0.8),
        ("O2:orc_off_design/expander,size=0.2", "O2.p_el_w", None, 0.8),
        ("O2:orc_off_design/pump,size=0.2", "O2.m_fluid_kg_s", None, 0.8),
        ("O2:orc_off_design/source_temperature,size=9", "O2.t_hot_in_c", None, 140 / 131),
        ("met:sensor_fault/drift,channel=dni_w_m2,size=-20", "met.dni_w_m2", None, 0.8),
        ("met:sensor_fault/drift,channel=dni_w_m2,size=-20", "M1.p_dc_w", None, 1),
        # At the acceptance angle, by its definition; a motor step is 0.072°.
        (
            "T:tracker_misaligned/elevation,size=0.5",
            "M1.i_dc_a",
            None,
            pytest.approx(0.9, abs=0.04),
        ),
        ("T:tracker_stalled/azimuth,at=5h", "M1.p_dc_w", None, 0),
        ("ROW:tracker_stalled,at=5h", "TR.p_dc_w", None, 0),
    ],
)
def test_a_fault_has_the_stated_effect(fault, name, above, expected):
    if isinstance(expected, int | float):
        expected = pytest.approx(expected, abs=0.02)
    assert ratio(fault, name, above) == expected


def test_fouled_exchangers_move_their_own_pressures():
    assert ratio("O2:orc_off_design/condenser", "O2.p_cond_kpa") > 1.05
    assert ratio("O2:orc_off_design/evaporator", "O2.p_evap_kpa") < 0.97


def test_heat_loss_cools_a_collector_and_a_standing_tank():
    assert ratio("D:heat_loss", "D.t_out_c", "D.t_in_c") < 0.95
    faulty, healthy = (
        run.at("TK.t_top_c", 0) - run.at("TK.t_top_c", 0.5)
        for run in (simulate("TK:heat_loss,size=2", imperfection=0), simulate(imperfection=0))
    )
    assert faulty / healthy == pytest.approx(3, rel=0.1)


def test_over_temperature_takes_the_cell_past_its_limit():
    assert simulate("M1:over_temperature,size=8").at("M1.t_cell_c", NOON) == pytest.approx(
        108, abs=3
    )


def test_dim_segments_show_in_the_sweep_and_cost_more_power_than_heat():
    fault = "M1:iv_kink,size=0.3,segments=4"
    run = simulate(fault, imperfection=0)
    curve = next(
        c for c in run.curves if c.asset == "M1" and c.time_us >= START_US + NOON * HOUR_US
    )
    [found] = analyse_sweeps([(curve.v, curve.i)], 23)
    assert [kink.depth for kink in found.kinks] == pytest.approx([0.3], abs=0.01)
    assert found.p_mp_w == pytest.approx(run.at("M1.p_dc_w", NOON), rel=0.02)
    assert ratio(fault, "M1.p_dc_w") == pytest.approx(1 - found.mismatch_loss, abs=0.02)
    assert ratio(fault, "M1.p_dc_w") < 0.8 < 0.95 < ratio(fault, "M1.t_out_c", "M1.t_in_c")


def test_a_stuck_sensor_holds_and_a_broken_one_leaves_its_range():
    run = simulate(
        "M1:sensor_fault/stuck,channel=t_out_c,at=2h,for=4h",
        "M2:sensor_fault/out_of_range,channel=t_in_c,at=2h",
    )
    assert set(run["M1.t_out_c"][24:72]) == {simulate().at("M1.t_out_c", 2)}
    np.testing.assert_array_equal(run["M1.t_out_c"][72:], simulate()["M1.t_out_c"][72:])
    assert run.at("M2.t_in_c", 1) < 450 < run.at("M2.t_in_c", 2)


def test_a_silent_asset_sends_neither_readings_nor_sweeps():
    run = simulate("M1:data_missing,at=4h,for=4h")
    for time_us in (run["M1.time_us"], [c.time_us for c in run.curves if c.asset == "M1"]):
        hours = {(each - START_US) // HOUR_US for each in time_us}
        assert hours & set(range(3, 9)) == {3, 8}


def test_a_fault_is_written_as_it_is_read():
    fault = parse_fault(
        "R{1..3}:sensor_fault/drift, at=1.5d,over=2h,for=30m,size=-4,channel=t_in_c"
    )
    assert fault == Fault("R{1..3}", "sensor_fault", "drift", 129_600, 7200, 1800, -4, "t_in_c")
    assert parse_fault(str(fault)) == fault


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("M1", "expected ASSET:KIND"),
        ("M1:iv_kinks", "did you mean 'iv_kink'"),
        ("M1:rth_rise/solder", "did you mean 'solder_voids'"),
        ("M9:iv_kink", "no asset 'M9'"),
        ("T:iv_kink", "T is of kind tracker"),
        ("D:iv_kink", "only one segment"),
        ("H:coolant_flow_low", "no coolant"),
        ("D:over_temperature", "no max_cell_c"),
        ("ROW:tracker_stalled/azimuth", "no such axis"),
        ("M1:iv_kink,size=35", "a share"),
        ("M1:iv_kink,size=nan", "not a number"),
        ("M1:iv_kink,segments=23", "from 1 to 22"),
        ("M1:iv_kink,at=soon", "not a duration"),
        ("M1:iv_kink,sise=1", "did you mean 'size'"),
        ("M1:no_output,size=1", "takes no size"),
        ("M1:sensor_fault", "needs a channel"),
        ("H:sensor_fault,channel=t_in_c", "no such sensor; it has p_dc_w, t_cell_c"),
    ],
)
def test_a_fault_that_does_not_fit_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        simulate(fault)
