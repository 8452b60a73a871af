"""Plants from a simulator that shares no code with ours, scored by their authors' script."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

from heliotwin_services.cli import build_app
from tests.support.shared_data import shared


@pytest.mark.parametrize("name", ["may", "august", "healthy-march"])
def test_every_fault_is_named_in_time_and_nothing_else(name):
    folder = shared(f"test-plants/{name}")
    files = [folder / "plant.yaml", *sorted(folder.glob("*.gz"))]
    replay = CliRunner().invoke(build_app(), ["replay", *map(str, files), "--json"])
    assert replay.exit_code == 0, replay.output
    score = subprocess.run(
        [sys.executable, shared("score.py"), folder / "truth.json"],
        input=replay.stdout,
        capture_output=True,
        text=True,
        check=False,
    )
    assert score.returncode == 0, score.stdout
