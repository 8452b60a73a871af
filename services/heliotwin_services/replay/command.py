"""What `heliotwin replay` does with its arguments."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import msgspec

from heliotwin_services.plant_files import load_plant, read_settings
from heliotwin_services.replay import summary
from heliotwin_services.replay.csv_files import CsvFiles
from heliotwin_services.replay.run import replay_files


def run_replay(
    plant_path: Path,
    paths: Sequence[Path],
    *,
    as_json: bool,
    out: Path | None,
    influx: str | None,
    influx_ca: Path | None,
) -> None:
    plant = load_plant(plant_path)
    read_settings(plant)  # a mistake in them is told before anything is created
    stored: list[str] = []
    with ExitStack() as stack:
        files = stack.enter_context(closing(CsvFiles(plant, out, paths))) if out else None
        database = None
        if influx:
            # Its client is slow to import.
            from heliotwin_services.stores.influx import DirectInfluxSink, parse_target

            target = parse_target(influx, ca_file=influx_ca)
            database = stack.enter_context(closing(DirectInfluxSink(plant, target)))
        outcome = replay_files(plant, paths, [sink for sink in (files, database) if sink])
        if files:
            files.finish()
            stored.append(f"Wrote a CSV file for each kind of asset to {out}")
        if database:
            stats = database.stats()
            stored.append(f"Wrote {stats.written_lines:,} points to InfluxDB at {target}")
            if stats.refused_lines:
                stored.append(f"InfluxDB refused {stats.refused_lines:,}: {stats.last_refusal}")
    if as_json:
        print(msgspec.json.encode(outcome.to_json(), enc_hook=float).decode())
    else:
        print(*summary.findings(outcome), sep="\n")
    if notes := [*summary.caveats(outcome), *([""] if stored else []), *stored]:
        print(*notes[as_json:], sep="\n", file=sys.stderr if as_json else sys.stdout)
