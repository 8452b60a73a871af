"""`heliotwin replay` of a 46-asset plant's month, beside pandas reading the same files."""

import json
import sys
from collections import deque
from pathlib import Path

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import MORNING_US
from benchmarks.rig.programs import HELIOTWIN, measure
from heliotwin.plant.parse import parse_plant
from heliotwin.times import DAY_US
from heliotwin_services.simulator import Scenario, Simulator, parse_fault
from heliotwin_services.simulator.files import write_run

PLANT = """
site: {id: month, latitude: 37, longitude: 0}
sample_period_s: 60
learn_days: 3
receiver_types:
  dish: {model: microchannel, min_flow_l_min: 0.3, max_cell_c: 100}
weather: [{id: met}]
trackers: [{id: "T{01..10}", receivers: [{id: "{tracker}-R{1..3}", type: dish}]}]
orcs: [{id: "ORC{1..5}"}]
"""
FAULTS = (
    "T01-R2:iv_kink,at=6d",
    "T03-R1:rth_rise/solder_voids,at=10d,over=2d",
    "T05-R3:coolant_flow_low,at=15d,for=2d",
    "ORC2:orc_off_design/condenser,at=20d",
)
# Prints the time of the reading alone, without Python's start and the import.
_PANDAS = """
import sys, time, pandas
started_s = time.perf_counter()
for name in sys.argv[1:]:
    pandas.read_json(name, lines=True) if ".jsonl" in name else pandas.read_csv(name)
print(time.perf_counter() - started_s)
"""


def run(bench: Bench) -> None:
    days = bench.size(30, 0.1)
    plant = bench.scratch / "plant.yaml"
    plant.write_text(PLANT)
    month, longer = _files(bench, days), _files(bench, 10 * days)
    # The first run after an installation builds the fluids' tables.
    measure(HELIOTWIN, "replay", plant, *_files(bench, 0.1))

    pandas = measure(sys.executable, "-c", _PANDAS, *month)
    reading_s = float(pandas.printed)
    report("pandas, whole process", pandas.seconds, "s")
    report("  its reading alone", reading_s, "s")
    replay_s = _replay(plant, month)
    report("  times pandas' process", replay_s / pandas.seconds, at_most=8)
    report("  times its reading alone", replay_s / reading_s)
    _replay(plant, longer)


def _replay(plant: Path, files: list[Path]) -> float:
    replay = measure(HELIOTWIN, "replay", plant, *files, "--json")
    outcome = json.loads(replay.printed)
    rows, alarms = outcome["rows"], len(outcome["alarms"])
    report(f"replay of {rows:,} rows, with {alarms} alarms", replay.seconds, "s")
    report("  peak memory", replay.peak_mb, "MB")
    return replay.seconds


def _files(bench: Bench, days: float) -> list[Path]:
    def simulate(folder: Path) -> None:
        scenario = Scenario(MORNING_US, faults=tuple(map(parse_fault, FAULTS)))
        simulator = Simulator(parse_plant(PLANT), scenario)
        deque(write_run(simulator, MORNING_US + round(days * DAY_US), folder), maxlen=0)

    return sorted(bench.input(f"days-{days:g}", simulate).glob("*.gz"))
