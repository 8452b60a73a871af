"""Reads the start of a source's files."""

from contextlib import closing
from pathlib import Path

import numpy as np

from heliotwin_edge.errors import InputError
from heliotwin_edge.files.source import FileSource, signature_of
from heliotwin_edge.probe.printing import print_table, show_value
from heliotwin_edge.reader import FileTail
from heliotwin_edge.records import Batch

_MAX_FILES = 10
_MAX_CHANNELS = 30
_MAX_PROBLEMS = 5


def probe_files(source: FileSource, timezone: str | None) -> bool:
    """Returns whether there are files, and all that were tried could be read."""
    paths = list(filter(signature_of, source.paths()))
    print(f"\n{source.pattern}: {len(paths) or 'no'} file{'' if len(paths) == 1 else 's'}")
    results = [_probe_file(source, path, timezone) for path in paths[:_MAX_FILES]]
    return bool(paths) and all(results)


def _probe_file(source: FileSource, path: str, timezone: str | None) -> bool:
    try:
        with closing(FileTail(Path(path), source.settings_for(path, timezone))) as tail:
            batch = tail.read() or Batch()
    except InputError as error:
        print(error)
        return False
    rows, sweeps = sum(map(len, batch.tables)), len(batch.curves)
    print(f"{path}: starts with {rows:,} readings and {sweeps:,} sweeps")
    if firsts := _first_values(batch):
        print_table([("channel", "first at (UTC)", "value"), *firsts[:_MAX_CHANNELS]])
    if len(firsts) > _MAX_CHANNELS:
        print(f"  and {len(firsts) - _MAX_CHANNELS:,} more channels")
    for warning in tail.report.warnings:
        print(f"  warning: {warning}")
    for problem in batch.problems[:_MAX_PROBLEMS]:
        print(f"  {problem.count:,} set aside: {problem.detail}")
    return bool(rows or sweeps or not batch.problems)


def _first_values(batch: Batch) -> list[tuple[str, str, str]]:
    firsts = {}
    for table in batch.tables:
        for channel, values in table.values.items():
            present = np.flatnonzero(~np.isnan(values))
            for row in present[np.unique(table.asset[present], return_index=True)[1]]:
                name = f"{table.asset_ids[table.asset[row]]}.{channel}"
                time = str(np.datetime64(int(table.time_us[row]) // 10**6, "s"))
                firsts[name] = name, time, show_value(channel, values[row])
    return sorted(firsts.values())
