import numpy as np
import pytest

from heliotwin.accounts.ledger import DAYS_KEPT
from heliotwin.accounts.totals import COLUMNS, Totals
from heliotwin.memory import Memory
from tests.support.results import NOON_US, results, small_plant

PLANT = small_plant()
FIVE_MINUTES = range(0, 300, 60)
DAY_S = 86_400


def new_totals():
    return Totals(PLANT, Memory(PLANT))


def only_period(*rows, totals=None):
    periods = (totals or new_totals()).update(list(rows), NOON_US)
    assert len(periods.start_us) == 1
    return {name: column[0] for name, column in periods.values.items()}


def test_sums_power_heat_and_exergy():
    values = {"p_dc_w": 600, "heat_w": 1200, "light_w": 2400, "exergy_w": 720, "eevc_heating": 0.5}
    total = only_period(
        results(PLANT, "R1 R2", FIVE_MINUTES, t_out_c=np.repeat([39.0, 41.0], 5), **values)
    )
    assert set(total) == set(COLUMNS)
    assert total["electric_kwh"] == pytest.approx(0.1)
    assert total["electric_w"] == pytest.approx(1200)
    assert total["heat_kwh"] == pytest.approx(0.2)
    assert total["usable_heat_kwh"] == pytest.approx(0.1)
    assert total["exergy_out_kwh"] / total["exergy_in_kwh"] == pytest.approx(
        0.3 / 0.93489, rel=1e-4
    )
    assert total["eevc_heating_kwh"] / total["eevc_light_kwh"] == pytest.approx(0.5)
    assert total["receiver_h"] == pytest.approx(2 / 12)
    assert total["reporting"] == pytest.approx(2 / 6)
    assert np.isnan(total["orc_electric_kwh"])


def test_compares_only_rows_that_have_both_values():
    total = only_period(
        results(PLANT, "R1 R2 R3", [0], p_dc_w=[90, np.nan, 50], expected_p_dc_w=[100, 70, np.nan])
    )
    assert (total["electric_w"], total["expected_electric_w"]) == (140, 170)
    assert (total["compared_electric_w"], total["compared_expected_electric_w"]) == (90, 100)


def test_charges_losses_to_their_alarm_kind():
    def rows(asset, alarm, measured, expected, pointing):
        values = {"p_dc_w": measured, "expected_p_dc_w": expected, "pointing_loss_w": pointing}
        return results(PLANT, asset, FIVE_MINUTES, alarm=alarm, light_w=2400, **values)

    total = only_period(
        rows("R1", "iv_kink", 480, 600, 0),
        rows("R2", "tracker_stalled", 0, 0, 600),
        rows("R3", None, 590, 600, 0),
    )
    assert total["lost_iv_kink_electric_kwh"] == pytest.approx(0.01)
    assert total["lost_tracker_stalled_electric_kwh"] == pytest.approx(0.05)
    assert total["lost_electric_w"] == pytest.approx(720)
    # The site's expectation is that of a plant on sun, so that it agrees with the losses.
    assert total["compared_expected_electric_w"] - total["compared_electric_w"] == pytest.approx(
        730
    )
    assert total["available_h"] / total["sunlit_h"] == pytest.approx(2 / 3)


def test_keeps_an_orcs_loss_apart_from_the_receivers():
    plant = small_plant("orcs: [{id: ORC1}]")
    tripped = results(plant, "ORC1", [0], alarm="no_output", p_el_w=0, expected_p_el_w=60_000)
    dead = results(plant, "R1", [0], alarm="no_output", p_dc_w=0, expected_p_dc_w=600)
    total = only_period(dead, tripped, totals=Totals(plant, Memory(plant)))
    assert total["lost_no_output_orc_electric_kwh"] == pytest.approx(1)
    assert total["lost_no_output_electric_kwh"] == pytest.approx(0.01)
    assert (total["lost_electric_w"], total["lost_orc_electric_w"]) == (600, 60_000)


@pytest.mark.parametrize(
    ("alarm", "learning", "column"),
    [
        (None, True, "learning_shortfall"),
        ("data_missing", True, "learning_shortfall"),
        ("sensor_fault", True, None),
        ("sensor_fault", False, None),
        ("coolant_flow_low", True, "lost"),
        ("data_missing", False, "lost_no_alarm"),
        (None, False, "lost_no_alarm"),
    ],
)
def test_a_shortfall_counts_once_and_is_lost_only_to_a_real_fault(alarm, learning, column):
    total = only_period(
        results(PLANT, "R1", [0], alarm=alarm, learning=learning, p_dc_w=0, expected_p_dc_w=600)
    )
    names = ("lost", "learning_shortfall", "lost_no_alarm")
    told = {name: kwh for name in names if not np.isnan(kwh := total[f"{name}_electric_kwh"])}
    assert told == pytest.approx({column: 0.01} if column else {})


def test_two_weather_stations_do_not_double_the_irradiation():
    total = only_period(
        results(PLANT, "met1 met2", FIVE_MINUTES, dni_w_m2=np.repeat([800, 1000], 5), ghi_w_m2=-4)
    )
    assert total["dni_kwh_m2"] == pytest.approx(0.9 / 12)
    assert total["ghi_kwh_m2"] == 0


@pytest.mark.parametrize(("seconds", "span_s"), [([0], 60), ([0, 120, 240], 120), ([0], 3600)])
def test_mean_power_holds_for_any_sampling_and_an_unfinished_period(seconds, span_s):
    total = only_period(results(PLANT, "R1 R2", seconds, span_s=span_s, p_dc_w=500))
    assert total["electric_w"] == pytest.approx(1000)


def test_what_a_broken_sensor_says_is_in_no_sum():
    total = only_period(
        results(PLANT, "R1 R2", [0], p_dc_w=[500, 3.4e38]),
        results(PLANT, "met1 met2", [0], dni_w_m2=[800, -9999]),
    )
    assert (total["electric_w"], total["dni_w_m2"]) == (500, 800)


def test_a_repeated_row_is_not_counted():
    repeated = results(PLANT, "R1", [0], fresh=False, p_dc_w=500)
    assert new_totals().update([repeated], NOON_US) is None


def test_batching_and_restarts_change_nothing():
    seconds = np.arange(0, 2 * DAY_S, 137)
    power_w = np.random.default_rng(1).uniform(0, 600, (3, len(seconds)))
    power_w[power_w < 150] = np.nan

    def run(parts):
        stored, snapshot = {}, None
        for part in np.array_split(np.arange(len(seconds)), parts):
            memory = Memory(PLANT, snapshot)
            rows = results(PLANT, "R1 R2 R3", seconds[part], p_dc_w=power_w[:, part].ravel())
            periods = Totals(PLANT, memory).update([rows], int(rows.time_us.max()))
            table = np.array([periods.values[name] for name in COLUMNS]).T
            stored |= zip(periods.start_us.tolist(), table, strict=True)
            snapshot = memory.snapshot()
        return np.array([stored[start] for start in sorted(stored)])

    whole = run(1)
    assert np.nansum(whole[:, 0]) == pytest.approx(np.nansum(power_w) / 60_000)
    np.testing.assert_allclose(run(97), whole, rtol=1e-12)


def test_a_late_row_sends_its_own_period_again_whole():
    totals = new_totals()
    totals.update([results(PLANT, "R1", [0, DAY_S], p_dc_w=500)], NOON_US)
    assert only_period(results(PLANT, "R2", [0], p_dc_w=100), totals=totals)["electric_w"] == 600


def test_a_forgotten_day_is_not_overwritten_but_unseen_history_is_taken():
    memory = Memory(PLANT)
    totals = Totals(PLANT, memory)
    month = results(PLANT, "R1", np.arange(-30, 1) * DAY_S, p_dc_w=500)
    totals.update([month], NOON_US)
    assert len(memory.arrays) == DAYS_KEPT

    total = only_period(results(PLANT, "R2", [-30 * DAY_S], p_dc_w=100), totals=totals)
    assert (total["uncounted_rows"], total["electric_w"]) == (1, 500)
    history = totals.update(
        [results(PLANT, "R2", np.arange(-400, -370) * DAY_S, p_dc_w=1)], NOON_US
    )
    assert len(history.start_us) == 30
    assert only_period(results(PLANT, "R3", [0], p_dc_w=50), totals=totals)["electric_w"] == 550


def test_reads_a_checkpoint_whose_sums_are_in_another_order():
    memory = Memory(PLANT)
    Totals(PLANT, memory).update([results(PLANT, "R1", [0], p_dc_w=500)], NOON_US)
    memory.notes["totals"]["names"].reverse()
    memory.arrays = {name: block[::-1] for name, block in memory.arrays.items()}
    totals = Totals(PLANT, Memory(PLANT, memory.snapshot()))
    assert only_period(results(PLANT, "R2", [0], p_dc_w=100), totals=totals)["electric_w"] == 600


def test_noise_in_hot_coolant_is_no_usable_heat():
    total = only_period(results(PLANT, "R1", [0, 60], heat_w=[30, -30], t_out_c=60))
    assert total["usable_heat_kwh"] == pytest.approx(0)


def test_the_performance_ratio_needs_both_light_and_power():
    total = only_period(
        results(PLANT, "R1 R2 R3", [0], p_dc_w=[30, np.nan, 50], light_w=[200, 200, np.nan])
    )
    assert total["lit_electric_kwh"] == pytest.approx(30 / 60_000)
    # The module is rated near 20 %.
    assert total["rated_electric_kwh"] == pytest.approx(0.2 * 200 / 60_000, rel=0.05)


def test_a_sensors_offset_at_night_is_no_sunlight():
    total = only_period(results(PLANT, "R1", [0], p_dc_w=0, light_w=0.5))
    assert total["sunlit_h"] == 0
    assert np.isnan(total["rated_electric_kwh"])
