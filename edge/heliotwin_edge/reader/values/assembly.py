"""From a source's rows, with their times and values read, to tables of readings."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from heliotwin_edge.channels import suggest
from heliotwin_edge.reader.arrays import Bools, Floats, Ints
from heliotwin_edge.reader.report import BAD_VALUE, UNKNOWN_ASSET, FileReport, quote
from heliotwin_edge.reader.settings import ID, ReadSettings
from heliotwin_edge.reader.values.mapping import Binding
from heliotwin_edge.records import MODES, Batch, Table

# Looking for the nearest id is slow, and no help, in a larger plant.
_MAX_IDS_COMPARED = 2000


@dataclass(frozen=True)
class Rows:
    """`values` holds each binding's column, converted, and which of its cells are unreadable."""

    time_us: Ints
    asset: Ints
    asset_ids: Sequence[str]
    values: Mapping[Binding, tuple[Floats, Bools]]
    # For messages: a row's place, and what stands in one of its cells.
    place: Callable[[int], str]
    cell: Callable[[int, int], object]


def is_asset(name: str, settings: ReadSettings) -> bool:
    if settings.asset_kinds is None:
        return bool(ID.fullmatch(name))
    return name in settings.asset_kinds


def why_no_asset(name: str, settings: ReadSettings) -> str:
    if not name:
        return "it names no asset"
    if settings.asset_kinds is None:
        return f"{quote(name)} is not an id of up to 64 letters, digits, _ and -"
    few = len(settings.asset_kinds) <= _MAX_IDS_COMPARED
    hint = f"; {suggest(name[:64], settings.asset_kinds)}" if few else ""
    return f"the plant has no asset {quote(name)}{hint}"


def assemble(rows: Rows, settings: ReadSettings, report: FileReport, batch: Batch) -> None:
    """Adds to `batch`. A cell that cannot be read costs its own asset's reading, and no other."""
    by_asset: dict[str | None, list[Binding]] = defaultdict(list)
    for binding in rows.values:
        by_asset[binding.asset].append(binding)
    alike: dict[tuple[str, ...], list[tuple[str, Ints, dict[str, Floats]]]] = defaultdict(list)
    for asset, bindings in by_asset.items():
        keep = np.ones(len(rows.time_us), bool)
        if asset is None:
            keep = _of_known_assets(rows, settings, report, batch)
        values = _channels(rows, bindings, keep, report, batch)
        # A logger that samples its sensors at different rates leaves the others' cells empty.
        keep &= _has_value(values, len(keep))
        if asset is None:
            _add_own_rows(rows, keep, values, batch)
        elif keep.any():
            kept = {channel: column[keep] for channel, column in values.items()}
            alike[tuple(sorted(kept))].append((asset, rows.time_us[keep], kept))
    for channels, parts in alike.items():
        ids, times, columns = zip(*parts, strict=True)
        values = {name: np.concatenate([each[name] for each in columns]) for name in channels}
        index = np.repeat(np.arange(len(ids)), [len(each) for each in times])
        batch.tables.append(Table(np.concatenate(times), index, ids, values))


def _of_known_assets(rows: Rows, settings: ReadSettings, report: FileReport, batch: Batch) -> Bools:
    known: Bools = np.array([is_asset(name, settings) for name in rows.asset_ids], bool)[rows.asset]
    report.set_aside(
        batch,
        UNKNOWN_ASSET,
        np.flatnonzero(~known).tolist(),
        lambda row: f"{rows.place(row)}: {why_no_asset(rows.asset_ids[rows.asset[row]], settings)}",
    )
    return known


def _channels(
    rows: Rows, bindings: Sequence[Binding], keep: Bools, report: FileReport, batch: Batch
) -> dict[str, Floats]:
    """Clears `keep` for the rows that it sets aside."""
    channels: dict[str, Floats] = {}
    for binding in bindings:
        values, bad = rows.values[binding]
        if binding.channel == "mode":
            bad = bad | ~(np.isnan(values) | np.isin(values, range(len(MODES))))
        if bad.any():
            broken = np.flatnonzero(bad & keep).tolist()
            report.set_aside(batch, BAD_VALUE, broken, _describer(rows, binding))
            keep &= ~bad
        if (earlier := channels.get(binding.channel)) is not None:
            values = np.where(np.isnan(earlier), values, earlier)
        channels[binding.channel] = values
    return channels


def _has_value(channels: Mapping[str, Floats], count: int) -> Bools:
    empty = np.ones(count, bool)
    for values in channels.values():
        empty &= np.isnan(values)
        if not empty.any():
            break
    return ~empty


def _describer(rows: Rows, binding: Binding) -> Callable[[int], str]:
    def describe(row: int) -> str:
        cell = quote(rows.cell(row, binding.column))
        cause = "is not a number"
        if binding.channel == "mode":
            cause = f"is not one of {', '.join(MODES)}"
        elif cell.strip("'-+").replace(",", "").replace(".", "").isdecimal():
            cause += " in this file's style; `decimal` under `input:` sets the decimal mark"
        return f"{rows.place(row)}: {cell} in {quote(binding.label)} {cause}"

    return describe


def _add_own_rows(rows: Rows, keep: Bools, values: dict[str, Floats], batch: Batch) -> None:
    if keep.all():
        table = Table(rows.time_us, rows.asset, rows.asset_ids, values)
    else:
        values = {channel: column[keep] for channel, column in values.items()}
        table = Table(rows.time_us[keep], rows.asset[keep], rows.asset_ids, values)
    if len(table):
        batch.tables.append(with_own_ids(table))


def with_own_ids(table: Table) -> Table:
    """Without the ids that none of its rows has."""
    present = np.bincount(table.asset, minlength=len(table.asset_ids)) > 0
    if present.all():
        return table
    ids = [table.asset_ids[n] for n in np.flatnonzero(present).tolist()]
    return Table(table.time_us, (np.cumsum(present) - 1)[table.asset], ids, table.values)
