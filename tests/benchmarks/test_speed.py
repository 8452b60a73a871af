"""The speed benchmarks still run, at sizes that say nothing about speed."""

import re
import sys
from importlib.util import find_spec

import pytest

from benchmarks.__main__ import NAMES, main
from benchmarks.rig.bench import report

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="they read /proc")

LAST_FIGURE = {
    "engine": "with sweeps",
    "pipeline": "every row to InfluxDB",
    "latency": "median of 2",
    "replay": "replay of 66,240 rows",
    "iv": "worst error of mismatch loss" if find_spec("pvmismatch") else "skipped",
    "startup": "heliotwin --help",
    "fleet": "twin's threads",
    "console": "/sites/field/alarms/",
    "line_protocol": "33 fields",
    "edge_agent": "a backlog of 1,000 rows",
    "simulator": "times real time",
    "endurance": "journal.sqlite",
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    return tmp_path_factory.mktemp("inputs")


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_reaches_its_last_figure(name, inputs, capsys):
    main([name, "--tiny", "--inputs", str(inputs)])
    assert LAST_FIGURE[name] in capsys.readouterr().out


@pytest.mark.parametrize(
    ("value", "goal", "line"),
    [
        (299.4, {"at_least": 300}, "x 299 (MISSED: at least 300)"),
        (0.01234, {"at_most": 1}, "x 0.0123 (met: at most 1)"),
        (2001.0, {"at_most": 2000}, "x 2,001 (MISSED: at most 2,000)"),
        (0, {}, "x 0"),
    ],
)
def test_a_figure_says_how_it_stands_to_its_goal(value, goal, line, capsys):
    report("x", value, **goal)
    assert re.sub(r"\s+", " ", capsys.readouterr().out).strip() == line
