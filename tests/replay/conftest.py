import sys
from dataclasses import dataclass

import pytest

from heliotwin_services.cli import main

PLANT = """\
site: {id: graz, latitude: 47.05, longitude: 15.44, timezone: Europe/Vienna}
receiver_types:
  dish: {model: microchannel, min_flow_l_min: 0.3}
weather: [{id: met}]
trackers:
  - id: T1
    receivers: [{id: "007", type: dish}, {id: NA, type: dish}]
"""


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def heliotwin(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that holds plant.yaml, to which `more` is added."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, more=""):
        (tmp_path / "plant.yaml").write_text(PLANT + more, encoding="utf-8")
        monkeypatch.setattr(sys, "argv", ["heliotwin", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def logs(tmp_path):
    """Forty sunny minutes in which 007 loses its flow after twenty; returns the files' names."""
    weather, others = ["timestamp,asset,dni_w_m2,t_air_c"], []
    for n in range(40):
        stamp = f"2024-05-19T10:{n:02}:00Z"
        weather.append(f"{stamp},met,{850 + n},{20 + n / 10}")
        others.append(f"{stamp},T1,program,,")
        others += (
            f"{stamp},{name},,{30 + n / 10},{flow}"
            for name, flow in (("007", (n < 20) * (1 + n / 100)), ("NA", 1 + n / 100))
        )
    (tmp_path / "weather.csv").write_text("\n".join(weather))
    (tmp_path / "field.csv").write_text(
        "\n".join(["timestamp,asset,mode,t_in_c,flow_l_min", *others])
    )
    return ["field.csv", "weather.csv"]
