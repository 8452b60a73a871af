import json

import numpy as np
import pytest
from typer.testing import CliRunner

from heliotwin.errors import InputError
from heliotwin_services.cli import build_app
from heliotwin_services.plant_files import load_plant, read_plant_data
from heliotwin_services.serve.service import ServeOptions, Service
from tests.support.servers import wait_until
from tests.support.simulated import PLANT, Run, simulate


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant.yaml").write_text(PLANT)
    return tmp_path / "plant.yaml"


def run(*arguments):
    arguments = ["simulate", *map(str, arguments)]
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False).stdout


def test_the_files_read_back_as_the_very_readings(plant, tmp_path):
    fault, out = "M1:iv_kink,at=2h,for=1h", tmp_path / "out"
    run(plant, "--out", out, "--start", "2025-06-01T04:00", "--duration", "12h", "--fault", fault)
    read = Run(list(read_plant_data(load_plant(plant), sorted(out.glob("*.gz")))))
    direct = simulate(fault, cloudiness=1, storms=True)
    for name, values in direct.series.items():
        np.testing.assert_array_equal(read[name], values, name)
    assert len(read.curves) == len(direct.curves) > 0
    [record] = json.loads((out / "faults.json").read_text())["faults"]
    assert [record[key] for key in ("asset", "kind", "start", "end")] == [
        "M1",
        "iv_kink",
        "2025-06-01T06:00:00Z",
        "2025-06-01T07:00:00Z",
    ]


def test_a_second_run_leaves_nothing_of_the_first(plant, tmp_path):
    run(plant, "--out", tmp_path, "--duration", "14h", "--cloudiness", 0)
    assert (tmp_path / "sweeps.jsonl.gz").exists()
    run(plant, "--out", tmp_path, "--duration", "14h", "--cloudiness", 0, "--without", "sweeps")
    assert not (tmp_path / "sweeps.jsonl.gz").exists()


def test_a_real_log_of_the_same_name_is_not_overwritten(plant, tmp_path):
    (tmp_path / "weather.csv.gz").write_bytes(b"precious")
    with pytest.raises(InputError, match="not from an earlier simulation"):
        run(plant, "--out", tmp_path)
    assert (tmp_path / "weather.csv.gz").read_bytes() == b"precious"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--start", "yesterday"), "--start"),
        (("--start", "1900-01-01"), "the year must be"),
        (("--duration", "0"), "--duration"),
        (("--without", "t_cel_c"), "did you mean 't_cell_c'"),
        (("--climate", "mars"), "unknown climate"),
        (("--cloudiness", "nan"), "from 0 to 1"),
        (("--fault", "M1:iv_kink,at=9d"), "begins after the run"),
    ],
)
def test_a_bad_option_is_refused(plant, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run(plant, "--out", tmp_path / "out", *options)


def test_a_live_run_reaches_the_twin_through_the_agent(plant, tmp_path, mosquitto):
    options = ServeOptions(state=tmp_path / "state", listen="127.0.0.1:0", brokers=[mosquitto.url])
    with Service([plant], options) as service:
        said = run(plant, "--broker", mosquitto.url, "--start", "1d", "--duration", "6h")
        assert said.startswith("Published 936 readings")
        wait_until(lambda: service.sites["trial"].health().rows == 13 * 72, "every reading")
