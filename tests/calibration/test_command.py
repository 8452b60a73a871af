"""`heliotwin calibrate` on data from known designs, which it must find again."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

from heliotwin.errors import InputError
from heliotwin.physics.orc.bench import bench
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.receivers import MODELS
from heliotwin.plant.parse import parse_plant
from heliotwin.times import HOUR_US
from heliotwin_services.cli import build_app
from heliotwin_services.plant_files import load_plant
from heliotwin_services.simulator import Scenario, Simulator
from heliotwin_services.simulator.files import write_run
from validation import steady

SITE = {"id": "bench", "latitude": 37, "longitude": 0}
FLAT = {"model": "datasheet", "aperture_m2": 2, "light": "global", "eta0": 0.7, "a1_w_m2_k": 3}


def invoke(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


def fits(*arguments):
    return json.loads(invoke("calibrate", *arguments, "--json").stdout)


def found(fit):
    return {each["name"]: each for each in fit["parameters"]}


def write_plant(path, receiver_type=None, **sections):
    plant = {"site": SITE, "sample_period_s": 300, "weather": [{"id": "met"}], **sections}
    if receiver_type:
        plant["receiver_types"] = {"kind": receiver_type}
        plant["trackers"] = [{"id": "T", "receivers": [{"id": "R{1..2}", "type": "kind"}]}]
    path.write_text(yaml.safe_dump(plant))
    return path


def bench_points(keys, seed=0, rows=150, flow=(0.5, 1.5), dni=(250, 920)):
    """With 1 % of noise on power and heat, and 0.1 K on the cell."""
    model = MODELS[keys["model"]](**{k: v for k, v in keys.items() if k != "model"})
    rng, rated = np.random.default_rng(seed), getattr(model, "rated_flow_l_min", None) or 1
    table = pd.DataFrame(
        rng.uniform(
            [dni[0], 20, flow[0] * rated, 0, 0], [dni[1], 70, flow[1] * rated, 35, 6], (rows, 5)
        ),
        columns=["dni_w_m2", "t_in_c", "flow_l_min", "t_air_c", "wind_m_s"],
    )
    at = steady.conditions(
        model, *table.to_numpy().T[:3], t_air_c=table["t_air_c"], wind_m_s=table["wind_m_s"]
    )
    truth = steady.values(model, at)
    for name in ("p_dc_w", "heat_w"):
        if name in truth:
            table[name] = truth[name] * rng.normal(1, 0.01, rows)
    if "t_cell_c" in truth:
        table["t_cell_c"] = truth["t_cell_c"] + rng.normal(0, 0.1, rows)
    return table


@pytest.fixture
def from_points(tmp_path):
    def run(start, table, *options):
        table.to_csv(tmp_path / "points.csv", index=False)
        plant = write_plant(tmp_path / "plant.yaml", start)
        return fits(plant, tmp_path / "points.csv", "--points", *options)

    return run


@pytest.mark.parametrize(
    ("start", "truth"),
    [
        (
            {"model": "microchannel"},
            {"efficiency": 0.15, "r_solder_k_cm2_w": 0.2, "heat_loss_w_k": 0.3},
        ),
        ({"model": "dish_oil"}, {"optical_efficiency": 0.8, "r_cell_m2_k_w": 6e-4}),
        ({"model": "heat_pipe"}, {"efficiency": 0.3, "r_th_k_w": 0.7, "transmittance": 0.8}),
        ({"model": "trough"}, {"rise_per_log_flux_k": 11, "power_per_flux": 1.2}),
        ({"model": "holographic"}, {"efficiency": 0.19, "h_per_m_s": 2.5}),
        (FLAT, {"eta0": 0.8, "a1_w_m2_k": 4.5}),
    ],
    ids=MODELS,
)
def test_every_model_is_found_again_from_a_table(from_points, start, truth):
    (fit,) = from_points(start, bench_points(start | truth))["fits"]
    for name, value in truth.items():
        assert found(fit)[name]["value"] == pytest.approx(value, rel=0.05)
    for channel, errors in fit["held_out"].items():
        assert errors["rms"] < fit["before"][channel]["rms"]
        assert errors["mean_abs_percent"] < 1.5


def test_the_stated_uncertainty_is_the_real_one(from_points):
    start, sigmas_off = {"model": "microchannel"}, []
    for seed in range(12):
        table = bench_points(start | {"efficiency": 0.17}, seed, rows=40)
        (fit,) = from_points(start, table, "--fit", "efficiency")["fits"]
        (estimate,) = fit["parameters"]
        sigmas_off.append((estimate["value"] - 0.17) / estimate["sigma"])
    assert 0.4 < np.sqrt(np.mean(np.square(sigmas_off))) < 1.6


def test_the_error_is_taken_on_rows_that_the_fit_did_not_see(from_points):
    table = bench_points({"model": "microchannel"}, rows=5)[["dni_w_m2", "t_in_c", "p_dc_w"]]
    table[["dni_w_m2", "t_in_c"]], table["p_dc_w"] = (800, 40), [29, 30, 31, 32, 33]
    (fit,) = from_points({"model": "microchannel"}, table, "--fit", "efficiency")["fits"]
    # Each row against the mean of the other four; against the mean of all it would be √2.
    assert fit["held_out"]["p_dc_w"]["rms"] == pytest.approx(1.25 * np.sqrt(2), rel=0.03)


def test_a_few_wild_readings_do_not_move_the_fit(from_points):
    table = bench_points({"model": "microchannel", "efficiency": 0.17})
    table.loc[::15, "p_dc_w"] *= 0.3
    table.loc[1::15, "t_cell_c"] = -999
    (fit,) = from_points({"model": "microchannel"}, table)["fits"]
    assert found(fit)["efficiency"]["value"] == pytest.approx(0.17, rel=0.015)


def test_what_the_data_cannot_tell_is_kept_unless_asked_for(from_points):
    start, parts = {"model": "microchannel"}, {"r_solder_k_cm2_w", "r_sink_k_cm2_w"}
    one_flow = bench_points(start, flow=(1, 1))
    answer = from_points(start, one_flow)
    undetermined = set(answer["fits"][0]["undetermined"])
    assert len(parts & undetermined) == 1
    assert "pressure_drop_kpa" in undetermined
    assert "pressure_drop_kpa" not in answer["plant_lines"]
    (insisted,) = from_points(start, one_flow, "--fit", ",".join(parts))["fits"]
    assert [each["note"] for each in insisted["parameters"]] == ["poorly determined"] * 2


def test_it_says_why_a_measured_channel_was_not_used(from_points):
    table = bench_points({"model": "microchannel"}).drop(columns="t_air_c")
    (fit,) = from_points({"model": "microchannel"}, table)["fits"]
    assert "heat_w (in most: no air temperature)" in fit["remarks"][0]
    assert "flow_l_min" in fit["remarks"][1]


def test_a_gap_in_the_flow_is_not_filled_with_the_rated_flow(from_points):
    table = bench_points({"model": "microchannel"}, flow=(0.3, 0.5))
    table.loc[::3, "flow_l_min"] = np.nan
    (fit,) = from_points({"model": "microchannel"}, table, "--fit", "r_sink_k_cm2_w")["fits"]
    assert fit["held_out"]["t_cell_c"]["rows"] == 100
    assert fit["held_out"]["t_cell_c"]["rms"] < 0.15


def test_a_table_given_as_a_log_earns_a_hint(tmp_path):
    bench_points(FLAT).to_csv(tmp_path / "points.csv", index=False)
    with pytest.raises(InputError, match="add --points"):
        fits(write_plant(tmp_path / "plant.yaml", FLAT), tmp_path / "points.csv")


def test_a_troughs_range_becomes_that_of_its_log(from_points):
    truth = {"model": "trough", "valid_flux_kw_m2": (5, 120)}
    lines = from_points({"model": "trough"}, bench_points(truth, dni=(500, 1050)))["plant_lines"]
    refitted = yaml.safe_load(lines)["receiver_types"]["kind"]
    assert refitted["valid_flux_kw_m2"] == pytest.approx([45, 95], abs=1)


def test_a_table_reads_the_same_as_a_spreadsheet_saves_it(from_points, tmp_path):
    start = {"model": "microchannel"}
    table = bench_points(start | {"efficiency": 0.17}).round(3)
    clean = from_points(start, table, "--fit", "efficiency")["plant_lines"]
    table["t_in_c"] += 273.15
    table = table.rename(columns={"t_in_c": "t_in_c (K)", "p_dc_w": "Leistung für R1"})
    table.to_csv(tmp_path / "saved.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    plant = write_plant(tmp_path / "plant.yaml", start, columns={"Leistung für R1": "R1.p_dc_w"})
    saved = fits(plant, tmp_path / "saved.csv", "--points", "--fit", "efficiency")
    assert saved["plant_lines"] == clean


def test_an_expander_is_found_again_from_its_points(tmp_path):
    truth = {"intake_cm3": 60, "volume_ratio": 2.5, "supply_port_mm2": 40, "drag_nm_per_krpm": 0.2}
    points = np.random.default_rng(0).uniform(
        [700, 150, 100, 1500], [1200, 300, 120, 5000], (80, 4)
    )
    table = pd.DataFrame(points, columns=["p_evap_kpa", "p_cond_kpa", "t_exp_in_c", "speed_rpm"])
    outputs = bench(OrcDesign(expander=truth), {name: table[name].to_numpy() for name in table})
    table.assign(**outputs).to_csv(tmp_path / "points.csv", index=False)
    plant = write_plant(tmp_path / "plant.yaml", orcs=[{"id": "E{1..2}"}])
    answer = fits(plant, tmp_path / "points.csv", "--points")
    (entry,) = yaml.safe_load(answer["plant_lines"])["orcs"]
    assert entry["id"] == "E{1..2}"
    assert {key: entry["expander"][key] for key in truth} == pytest.approx(truth, rel=0.1)


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """Three days of two flat collectors and an ORC, whose file comes first."""
    folder, start_us = tmp_path_factory.mktemp("log"), 1_748_736_000_000_000
    truth = FLAT | {"eta0": 0.78, "a5_j_m2_k": 30_000}
    orcs = [{"id": "O", "evaporator": {"ua_w_k": 18_000}}]
    plant = load_plant(write_plant(folder / "truth.yaml", truth, orcs=orcs))
    simulator = Simulator(plant, Scenario(start_us, imperfection=0, storms=False))
    list(write_run(simulator, start_us + 72 * HOUR_US, folder / "run"))
    return sorted(folder.glob("run/*.csv.gz"))


class TestFromALog:
    def test_its_lines_replace_the_old_and_its_plot_is_drawn(self, log, tmp_path):
        plant = write_plant(tmp_path / "plant.yaml", FLAT)
        out, plot = tmp_path / "lines.yaml", tmp_path / "fit.png"
        printed = invoke("calibrate", plant, *log[1:], "--out", out, "--plot", plot).stdout
        assert out.read_text() in printed
        assert "left out of the fit (3 folds)" in printed
        assert plot.read_bytes().startswith(b"\x89PNG")
        pasted = yaml.safe_load(plant.read_text()) | yaml.safe_load(out.read_text())
        design = parse_plant(yaml.safe_dump(pasted)).groups[-1].design
        assert design.eta0 == pytest.approx(0.78, rel=0.02)
        assert design.a5_j_m2_k == pytest.approx(30_000, rel=0.25)

    def test_an_orc_is_fitted_in_two_stages(self, log, tmp_path):
        plant = write_plant(tmp_path / "plant.yaml", FLAT, orcs=[{"id": "O"}])
        expander, cycle = fits(plant, *log, "--only", "O")["fits"]
        assert expander["held_out"]["p_el_w"]["mean_abs_percent"] < 2
        assert found(cycle)["evaporator.ua_w_k"]["value"] == pytest.approx(18_000, rel=0.05)

    def test_what_has_no_data_is_a_warning_while_the_rest_is_fitted(self, log, tmp_path):
        plant = write_plant(tmp_path / "plant.yaml", FLAT, orcs=[{"id": "other"}])
        answer = fits(plant, *log[1:])
        assert [fit["name"] for fit in answer["fits"]] == ["kind"]
        assert any("cannot calibrate other" in warning for warning in answer["warnings"])

    @pytest.mark.parametrize(
        ("options", "cause"),
        [
            (("--only", "kindd"), "did you mean 'kind'"),
            (("--fit", "eta0"), "--fit needs --only, with one of: kind, O"),
            (("--only", "R1", "--fit", "eta_0"), "did you mean 'eta0'"),
            (("--only", "R1", "--fit", "rated_flow_l_min"), "give rated_flow_l_min a rough value"),
            (("--plot", "fit.doc"), "must end in .png"),
            (("--out", "no/such/lines.yaml"), "there is no folder"),
        ],
    )
    def test_a_mistaken_option_is_named(self, log, tmp_path, options, cause):
        plant = write_plant(tmp_path / "plant.yaml", FLAT, orcs=[{"id": "O"}])
        with pytest.raises(InputError, match=cause):
            invoke("calibrate", plant, *log, *options)

    def test_it_never_writes_over_the_plant_file(self, log, tmp_path):
        plant = write_plant(tmp_path / "plant.yaml", FLAT)
        with pytest.raises(InputError, match="overwrite an input"):
            invoke("calibrate", plant, *log, "--out", plant)

    def test_without_weather_it_says_what_is_missing(self, log, tmp_path):
        plant = write_plant(tmp_path / "plant.yaml", FLAT)
        with pytest.raises(InputError, match="in most: no light reading"):
            invoke("calibrate", plant, *(path for path in log if "receiver" in path.name))


@pytest.mark.parametrize("options", [["--points"], []])
def test_a_column_in_the_wrong_unit_is_not_dropped_in_silence(tmp_path, options):
    keys = {"model": "microchannel"}
    table = bench_points(keys, rows=40).assign(t_air_c=lambda rows: rows["t_air_c"] + 273.15)
    names = {name: f"R1.{name}" for name in ("t_in_c", "flow_l_min", "t_cell_c")}
    if not options:
        table = table.rename(columns=names).assign(timestamp=1750503600 + 300 * np.arange(40))
    table.to_csv(tmp_path / "data.csv", index=False)
    plant = write_plant(tmp_path / "plant.yaml", keys)
    warnings = " ".join(fits(plant, tmp_path / "data.csv", *options)["warnings"])
    assert "t_air_c is left out" in warnings
    assert options or "is it in kelvin" in warnings
