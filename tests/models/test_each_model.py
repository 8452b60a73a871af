"""What is particular to each receiver model."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pydantic import ValidationError

from heliotwin.physics import air, exergy
from heliotwin.physics.constants import STEFAN_BOLTZMANN_W_M2_K4 as SIGMA
from heliotwin.physics.fluids import liquid
from heliotwin.physics.reasons import Reason
from heliotwin.physics.receivers import (
    Datasheet,
    DishOil,
    HeatPipe,
    Holographic,
    Microchannel,
    Trough,
)
from heliotwin.physics.receivers.base import Health
from heliotwin.physics.receivers.laminate import cell_resistance_m2_k_w
from heliotwin.stream.rows import Rows
from heliotwin.stream.series import relax, series_of
from validation.steady import conditions, values


class TestMicrochannel:
    MODEL = Microchannel()
    AT = conditions(MODEL, 900, 50, 1)

    def derived(self, truth, sensors, at=AT, model=MODEL):
        channels = model.operate(at, truth).channels
        measured = {name: channels[name] for name in sensors.split()} | {"t_in_c": at.t_in_c}
        return model.derive(at, Health(), measured, model.operate(at, Health()))

    @pytest.mark.parametrize(
        "sensors", ["t_cell_c", "v_dc_v i_dc_a t_sink_c", "v_dc_v p_dc_w", "v_dc_v"]
    )
    def test_a_solder_void_shows_in_the_cell_or_in_its_voltage(self, sensors):
        derived = self.derived(Health(r_solder=2), sensors)
        assert derived["r_th_k_cm2_w"] == pytest.approx(0.407, abs=0.002)
        assert derived["expected_r_th_k_cm2_w"] == pytest.approx(0.3)

    def test_a_sensor_under_the_solder_sees_fouling_but_no_void(self):
        assert self.derived(Health(r_solder=2), "t_sink_c")["r_th_k_cm2_w"] == pytest.approx(0.3)
        assert self.derived(Health(r_sink=2), "t_sink_c")["r_th_k_cm2_w"] == pytest.approx(0.402)

    def test_dirt_does_not_read_as_a_hot_junction(self):
        dirty = Health(optics=0.6)
        junction_c = self.derived(dirty, "v_dc_v i_dc_a")["t_junction_c"]
        assert junction_c == pytest.approx(values(self.MODEL, self.AT, dirty)["t_cell_c"], abs=0.1)

    def test_a_line_of_cells_is_judged_by_its_hottest(self):
        line = HeatPipe(cell_count=16)
        derived = self.derived(Health(), "v_dc_v i_dc_a", conditions(line, 900, 20, 0.2), line)
        assert derived["r_th_k_cm2_w"] == pytest.approx(derived["expected_r_th_k_cm2_w"], rel=0.01)

    def test_resistance_grows_unsure_in_poor_light_and_then_unknown(self):
        derived = values(self.MODEL, conditions(self.MODEL, [900, 300, 100], 50, 1))
        bright, dim, _ = derived["r_th_sigma_k_cm2_w"]
        assert (bright, dim) == pytest.approx((0.0116, 0.0348), abs=0.001)
        assert np.isnan(
            [derived[name][2] for name in ("r_th_k_cm2_w", "t_junction_c", "eevc_heating")]
        ).all()

    def test_volts_per_k_is_the_slope_of_the_voltage(self):
        volts = values(self.MODEL, conditions(self.MODEL, 1000, [30, 60], 1))["v_dc_v"]
        assert np.diff(volts) / 30 == pytest.approx(self.MODEL.volts_per_k)

    def test_pressure_drop_follows_flow_and_viscosity(self):
        rated, half, warm = values(
            self.MODEL, conditions(self.MODEL, 0, [25, 25, 70], [1, 0.5, 1])
        )["dp_kpa"]
        assert rated == pytest.approx(15, abs=0.01)
        assert rated / 4 < half < rated / 2
        assert 0.45 * rated < warm < rated

    def test_exergy_is_the_streams_and_the_pump_counts_as_spent(self):
        ours, water = values(self.MODEL, self.AT), liquid("water")
        ends_c = [50, ours["t_out_c"][0]]
        gain = np.diff(water.enthalpy_j_kg(ends_c)) - 293 * np.diff(water.entropy_j_kg_k(ends_c))
        assert ours["heat_exergy_w"] == pytest.approx(self.AT.flow_kg_s * gain, rel=1e-3)
        assert ours["pump_w"] == pytest.approx(ours["dp_kpa"] / 60)
        spent_w = 0.93489 * 900 * 0.2205 + ours["pump_w"]
        gained_w = ours["p_dc_w"] + ours["heat_exergy_w"]
        assert ours["second_law_efficiency"] == pytest.approx(gained_w / spent_w, rel=1e-4)

    @pytest.mark.parametrize(
        ("use", "low", "high"),
        [("heating", 40, 70), ("desalination", 55, 80), ("refrigeration", 65, 90)],
    )
    def test_heat_gains_its_worth_over_the_range_of_each_use(self, use, low, high):
        utility = exergy.utility(np.array([low, (low + high) / 2, high]), use)
        assert utility == pytest.approx([0.01, 0.5, 0.99])
        ours = values(self.MODEL, conditions(self.MODEL, 900, [20, 97], 1))
        worth_w = ours["p_dc_w"] + np.array([0, 0.5]) * ours["heat_w"]
        assert ours[f"eevc_{use}"] == pytest.approx(worth_w / (0.2 * ours["light_w"]), rel=0.002)

    @pytest.mark.parametrize("model", [MODEL, HeatPipe(cell_count=16)])
    def test_the_healthy_curve_peaks_at_the_expected_power(self, model):
        volts, amps = model.healthy_curve(700, 45)
        peak_v, peak_a = model.cells.maximum_power_point(np.array([0.7]), np.array([45.0]))
        assert (volts * amps).max() == pytest.approx(peak_v[0] * peak_a[0], rel=1e-3)
        assert 0.8 < (volts * amps).max() / (volts[-1] * amps[0]) < 0.9
        assert model.healthy_curve(0, 45) is None

    def test_each_light_level_makes_a_step_and_the_brightest_sets_the_short_circuit(self):
        volts, amps = self.MODEL.cells.curve(np.repeat([1, 0.8, 0.5], [15, 4, 4]), 25)
        even_a = self.MODEL.healthy_curve(1000, 25)[1][0]
        assert np.interp([0, 15, 21], volts, amps) / even_a == pytest.approx(
            [1, 0.8, 0.5], abs=0.01
        )

    def test_a_trickle_in_full_light_is_beyond_the_model(self):
        operation = self.MODEL.operate(conditions(self.MODEL, 1100, 90, 0.03), Health())
        assert operation.no_expectation == Reason.MODEL_OUT_OF_RANGE
        assert np.isnan(operation.channels["t_cell_c"])


def test_the_dishs_five_balances_each_close():
    """Written out here as the paper has them, with Table 2's numbers."""
    rng, dish = np.random.default_rng(2), DishOil()
    beam, t_in, flow, t_air, wind = rng.uniform(
        [0, 20, 8, -10, 0], [1100, 160, 40, 45, 15], (2000, 5)
    ).T
    at = conditions(dish, beam, t_in, flow, t_air_c=t_air, wind_m_s=wind, diffuse_w_m2=100)
    ours = values(dish, at)
    cell, sink, top, mirror = (
        ours[f"t_{part}_c"] + 273.15 for part in ("cell", "sink", "top", "mirror")
    )
    air_k, h, heat = t_air + 273.15, 2.8 + 3 * wind, ours["heat_w"]
    sky, stream = air.clear_sky_k(air_k), dish.stream(at)
    glow = 0.36 * 0.2 * SIGMA * (cell**4 - mirror**4)
    top_net = 0.36 * (0.3 * (beam + 100) - h * (top - air_k) - 0.2 * SIGMA * (top**4 - sky**4))
    upwards = 0.36 * (sink - top) / 3.75
    mirror_net = 12 * (
        0.03 * (beam + 100) - 2 * h * (mirror - air_k) - 0.3 * SIGMA * (mirror**4 - sky**4)
    )
    residuals = [
        12 * beam * 0.9 * 0.97 + top_net - ours["p_dc_w"] - heat - glow - 0.36 * h * (cell - air_k),
        heat - dish.effectiveness(stream) * stream.capacity_w_k * (sink - 273.15 - t_in),
        0.36 * (cell - sink) / 3.8e-4 - heat - upwards,
        upwards + top_net,
        glow + mirror_net,
    ]
    assert np.isfinite(heat).mean() > 0.95
    assert np.nanmax(np.abs(residuals)) < 1


class TestTrough:
    @pytest.mark.parametrize(("dni", "t_air"), [(95, 25), (935, 25), (110, 0), (900, 42)])
    def test_outside_its_fits_it_says_so(self, dni, t_air):
        operation = Trough().operate(conditions(Trough(), dni, 30, 1, t_air_c=t_air), Health())
        assert operation.no_expectation == Reason.MODEL_OUT_OF_RANGE
        assert np.isnan(list(operation.channels.values())).all()

    def test_heat_is_usable_only_above_40_c(self):
        ours = values(Trough(), conditions(Trough(), [200, 200], t_air_c=[1, 20]))
        assert ours["heat_w"].min() > 0
        assert list(ours["usable_heat_w"]) == [0, ours["heat_w"][1]]


class TestHolographic:
    def test_without_gaps_the_laminate_is_resistances_in_series(self):
        layers = ((0.00025, 0.3), (0.0032, 1.0))
        ours = cell_resistance_m2_k_w(0.025, 0, layers, np.array([20.0]))
        assert ours == pytest.approx((0.00025 / 0.3 + 0.0032 + 1 / 20) / 2)

    def test_wider_holograms_cool_the_cell(self):
        models = [Holographic(layout=layout) for layout in ("packed", "1:1", "2:1")]
        ross = [values(each, conditions(each, 800))["ross_k_m2_w"][0] for each in models]
        assert ross == sorted(ross, reverse=True)

    def test_a_mounting_class_gives_its_ross_coefficient_in_good_light(self):
        model = Holographic(mounting="on_sloped_roof")
        ross = values(model, conditions(model, [700, 200], diffuse_w_m2=100))["ross_k_m2_w"]
        assert ross == pytest.approx([0.0563, np.nan], nan_ok=True)


class TestDatasheet:
    CPV = staticmethod(partial(Datasheet, aperture_m2=2, light="direct", efficiency=0.3))
    FLAT = staticmethod(
        partial(Datasheet, aperture_m2=2, light="global", eta0=0.8, a1_w_m2_k=3, a2_w_m2_k2=0.015)
    )

    @pytest.mark.parametrize(("light", "power_w"), [("direct", 480), ("global", 540)])
    def test_three_numbers_are_enough(self, light, power_w):
        model = self.CPV(light=light)
        at = conditions(model, 800, t_air_c=np.nan, diffuse_w_m2=100)
        assert values(model, at)["p_dc_w"] == pytest.approx(power_w)
        assert model.coolant is None

    def test_power_follows_temperature_air_mass_and_incidence(self):
        model = self.CPV(
            temperature_coefficient_per_k=-0.002,
            air_mass_loss=0.04,
            low_air_mass_loss=0.1,
            max_incidence_deg=50,
        )
        at = conditions(model, 1000, air_mass=[1.5, 4, 1, 1.5], incidence_deg=[0, 0, 0, 51])
        assert values(model, at)["p_dc_w"] == pytest.approx(
            600 * 0.95 * np.array([1, 0.9, 0.95, 0])
        )

    def test_heat_is_iso_9806s_at_the_mean_temperature(self):
        model = self.FLAT(b0=0.2, diffuse_modifier=0.9, a3_j_m3_k=0.5, a6_s_m=0.01)
        ours = values(model, conditions(model, 500, 60, 2.4, diffuse_w_m2=200, incidence_deg=60))
        above_k = (60 + ours["t_out_c"]) / 2 - 20
        each_m2 = 0.78 * (0.8 * 500 + 0.9 * 200) - 4 * above_k - 0.015 * above_k**2
        assert ours["heat_w"] == pytest.approx(2 * each_m2, rel=1e-3)
        assert "p_dc_w" not in ours

    def test_a_trickle_leaves_no_hotter_than_stagnation(self):
        model = self.FLAT(coolant="therminol-66")
        outlet_c = values(model, conditions(model, 800, 20, np.geomspace(0.03, 3, 50)))["t_out_c"]
        stagnation_c = 20 + max(np.roots([0.015, 3, -640]))
        assert 0.85 * stagnation_c < outlet_c.max() <= stagnation_c

    def test_its_thermal_capacity_gives_back_its_heat_after_sunset(self):
        model, seconds = self.FLAT(a5_j_m2_k=10_000, a1_w_m2_k=0, a2_w_m2_k2=0), np.arange(3000)
        series = series_of(Rows(seconds * 1_000_000, seconds * 0, {}))
        at = conditions(model, np.where(seconds < 1, 900, 0), 20, 2)
        ours = values(model, replace(at, lag=partial(relax, series)))
        stored_j = 2 * 10_000 * (ours["t_mean_c"][0] - 20)
        assert ours["heat_w"][1:].sum() == pytest.approx(stored_j, rel=0.01)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Datasheet(aperture_m2=1, light="global"), "give an efficiency"),
        (lambda: TestDatasheet.CPV(efficiency=30), "less than or equal to 0.6"),
        (lambda: TestDatasheet.CPV(temperature_coefficient_per_k=-0.4), "greater than"),
        (lambda: TestDatasheet.CPV(a1_w_m2_k=3), "a1_w_m2_k needs eta0"),
        (lambda: TestDatasheet.FLAT(efficiency=0.3), "more than 1"),
        (lambda: HeatPipe(efficiency=0.3, thermal_efficiency=0.8), "more than 1"),
        (lambda: Microchannel(efficiency=0.4, absorptance=0.3), "above absorptance"),
        (lambda: DishOil(aperture_m2=0.1), "smaller than"),
        (lambda: Trough(valid_cell_c=(95, 35)), "low end first"),
    ],
)
def test_an_impossible_design_is_refused(build, cause):
    with pytest.raises(ValidationError, match=cause):
        build()
