"""Writes a simulated run as the files that `heliotwin replay` reads."""

import gzip
import json
from collections.abc import Iterator
from contextlib import ExitStack
from math import isfinite
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from heliotwin.arrays import Ints
from heliotwin.channels import CHANNELS, Kind
from heliotwin.errors import InputError
from heliotwin.times import DAY_US, SECOND_US, to_iso
from heliotwin_edge.records import MODES, Batch, Curve, Table
from heliotwin_services.simulator.simulator import Simulator

_FILE_OF: dict[Kind, str] = {
    "weather": "weather.csv.gz",
    "tracker": "trackers.csv.gz",
    "receiver": "receivers.csv.gz",
    "tank": "tanks.csv.gz",
    "orc": "orcs.csv.gz",
}
_SWEEPS = "sweeps.jsonl.gz"
_FAULTS = "faults.json"
_MODE_NAMES = dict(enumerate(MODES))


def write_run(simulator: Simulator, until_us: int, folder: Path) -> Iterator[Batch]:
    """Yields each batch once it is written. Replaces an earlier run's files, and no others."""
    try:
        _prepare(folder)
        record = json.dumps(describe_faults(simulator, until_us), indent=1, ensure_ascii=False)
        (folder / _FAULTS).write_text(record + "\n", encoding="utf-8")
        with ExitStack() as stack:
            writer = _Writer(simulator, folder, stack)
            for batch in simulator.run(until_us):
                writer.write(batch)
                yield batch
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from None


def describe_faults(simulator: Simulator, until_us: int) -> dict[str, Any]:
    """What was injected: a record for each fault on each asset."""
    plant, start_us = simulator.plant, simulator.scenario.start_us

    def moment(elapsed_s: float) -> str | None:
        return to_iso(start_us + round(elapsed_s * SECOND_US)) if isfinite(elapsed_s) else None

    faults = [
        {
            "asset": plant.ids[each.group.assets[member]],
            "kind": each.type.kind,
            "cause": each.type.cause,
            "channel": each.fault.channel,
            "size": each.fault.size,
            "start": moment(each.fault.at_s),
            "end": moment(each.fault.at_s + each.fault.for_s),
            "story": each.type.story.format(each.fault.size),
        }
        for each in simulator.injections
        for member in each.members.tolist()
    ]
    return {"asset_days": len(plant.ids) * (until_us - start_us) / DAY_US, "faults": faults}


def _prepare(folder: Path) -> None:
    """A real plant's logs may have the very same names, and must not be overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    existing = [folder / name for name in (*_FILE_OF.values(), _SWEEPS) if (folder / name).exists()]
    if existing and not (folder / _FAULTS).exists():
        raise InputError(f"{existing[0]} is not from an earlier simulation: choose another --out")
    for path in existing:
        path.unlink()


class _Writer:
    def __init__(self, simulator: Simulator, folder: Path, stack: ExitStack) -> None:
        self._simulator, self._folder, self._stack = simulator, folder, stack
        self._files: dict[str, gzip.GzipFile] = {}

    def write(self, batch: Batch) -> None:
        plant = self._simulator.plant
        for kind, name in _FILE_OF.items():
            tables = [t for t in batch.tables if plant.kind_of(plant.index[t.asset_ids[0]]) == kind]
            if tables:
                present = self._simulator.channels(kind)
                columns = [channel for channel in CHANNELS[kind] if channel in present]
                header = ",".join(["timestamp", "asset", *columns]) + "\n"
                self._file(name, header).write(_csv(tables, columns))
        if batch.curves:
            by_time = sorted(batch.curves, key=lambda curve: curve.time_us)
            self._file(_SWEEPS, "").write(b"".join(map(_json_line, by_time)))

    def _file(self, name: str, header: str) -> gzip.GzipFile:
        if name not in self._files:
            # No time in the header, so that the same run gives the same bytes.
            file = gzip.GzipFile(self._folder / name, "wb", compresslevel=1, mtime=0)
            self._files[name] = self._stack.enter_context(file)
            file.write(header.encode())
        return self._files[name]


def _csv(tables: list[Table], columns: list[str]) -> bytes:
    """Goes through JSON, whose encoder prints floats ten times as fast as `csv` does."""
    time_us = np.concatenate([table.time_us for table in tables])
    order = np.argsort(time_us, kind="stable")
    assets = np.concatenate([np.array(table.asset_ids, object)[table.asset] for table in tables])
    cells = [_stamps(time_us[order]), assets[order].tolist()]
    for name in columns:
        parts = [table.values.get(name, np.full(len(table), np.nan)) for table in tables]
        values = np.concatenate(parts)[order].tolist()
        cells.append([_MODE_NAMES.get(v, v) for v in values] if name == "mode" else values)
    text = msgspec.json.encode(list(zip(*cells, strict=True)))[2:-2]
    return text.replace(b",null", b",").replace(b'"', b"").replace(b"],[", b"\n") + b"\n"


def _stamps(time_us: Ints) -> list[str]:
    moments, which = np.unique(time_us, return_inverse=True)
    return list(np.array([to_iso(moment) for moment in moments.tolist()], object)[which])


def _json_line(curve: Curve) -> bytes:
    record = {"timestamp": to_iso(curve.time_us), "asset": curve.asset}
    return msgspec.json.encode(record | {"v": curve.v.tolist(), "i": curve.i.tolist()}) + b"\n"
