"""Which column goes to which asset and channel."""

from collections.abc import Sequence
from dataclasses import dataclass

from heliotwin_edge.channels import CHANNELS, suggest
from heliotwin_edge.reader.report import FileReport, quote
from heliotwin_edge.reader.settings import ID, ReadSettings, Target
from heliotwin_edge.reader.values.names import Heading, Headings, plain, split_unit
from heliotwin_edge.units import Conversion, converter, is_unit, unit_of

ASSET_NAMES = ("asset", "asset_id")
_MAX_NAMES_SHOWN = 8


@dataclass(frozen=True)
class Binding:
    """With no `asset`, the row names it."""

    column: int
    label: str
    asset: str | None
    channel: str
    conversion: Conversion


def bind(
    headings: Headings,
    settings: ReadSettings,
    report: FileReport,
    *,
    has_assets: bool,
    has_header: bool = True,
) -> list[Binding]:
    """By the `columns:` map, and by headings such as `t_in_c` or `R1.t_in_c`."""
    targets = _mapped(headings, settings, report, has_header)
    for column, heading in enumerate(headings):
        own = _own_target(heading, settings)
        # The map may send another file's `t_in_c` to one asset; here each row names its own.
        overruled = has_assets and own and all(each.asset for each in targets.get(column, ()))
        if own and (column not in targets or overruled):
            targets[column] = (own,)
    bindings: dict[tuple[str | None, str], list[Binding]] = {}
    for column in sorted(targets):
        label = headings.label(column)
        for target in targets[column]:
            asset = target.asset or (None if has_assets else _implied_asset(target, settings))
            if asset is None and not has_assets:
                report.warn(
                    f"column {quote(label)} is a channel, but of which asset? Add an `asset` "
                    f"column, set `asset` under `input:`, or map it to ASSET.{target.channel}"
                )
                continue
            conversion, note = _conversion(target, headings[column], report)
            same = bindings.setdefault((asset, target.channel), [])
            same.append(Binding(column, label, asset, target.channel, conversion))
            text = f"{asset}.{target.channel}" if asset else target.channel
            if len(same) > 1:
                report.warn(
                    f"columns {quote(same[0].label)} and {quote(label)} both give {text}; "
                    "the first that has a value is used"
                )
            earlier = f"{report.columns[label]}, " if target is not targets[column][0] else ""
            report.columns[label] = (
                earlier + text + note if label in report.columns else text + note
            )
    return [binding for same in bindings.values() for binding in same]


def nothing_mapped(headings: Headings, settings: ReadSettings, report: FileReport) -> str:
    """Why no column could be used."""
    if report.warnings:
        return report.warnings[0]
    names = [heading.name for heading in headings if heading.name]
    shown = ", ".join(map(quote, names[:_MAX_NAMES_SHOWN])) + ", …" * (
        len(names) > _MAX_NAMES_SHOWN
    )
    cause = f"none of its columns ({shown}) is a channel or is named under `columns:`"
    for key in list(settings.columns)[:_MAX_NAMES_SHOWN]:
        if (hint := suggest(key, names)).startswith("did"):
            return f"{cause}; for {key!r}, {hint}"
    return cause


def list_unmapped(headings: Headings, used: Sequence[int], report: FileReport) -> None:
    known = {*report.unmapped, *report.columns}
    for column in sorted(set(range(len(headings))) - set(used)):
        if headings[column].name and (label := headings.label(column)) not in known:
            report.unmapped.append(label)


def _mapped(
    headings: Headings, settings: ReadSettings, report: FileReport, has_header: bool
) -> dict[int, tuple[Target, ...]]:
    targets: dict[int, tuple[Target, ...]] = {}
    # Beside names, bare numbers are meant for a file that has no header.
    by_place = not has_header or all(key.isdecimal() for key in settings.columns)
    for key, goes_to in settings.columns.items():
        found = headings.find(key)
        if not found and by_place and key.isdecimal():
            found = headings.find(f"#{key}")
        if not found:
            continue
        report.keys_found.add(key)
        if len(found) > 1 and not any(headings.label(n) in settings.columns for n in found[1:]):
            report.warn(
                f"{len(found)} columns are called {quote(key)}; the first is used, and "
                f"{quote(f'{key}#2')} names the second"
            )
        if found[0] not in targets or key == headings[found[0]].name:
            targets[found[0]] = goes_to
    return targets


def _own_target(heading: Heading, settings: ReadSettings) -> Target | None:
    for name in (heading.name, *heading.aliases):
        asset, _, channel = split_unit(name)[0].rpartition(".")
        channel = plain(channel if plain(channel) in CHANNELS else "_".join(channel.split()))
        channel = channel.replace("-", "_")
        if channel not in CHANNELS:
            continue
        if not asset:
            return Target(None, channel)
        if settings.asset_kinds is None:
            return Target(asset, channel) if ID.fullmatch(asset) else None
        if asset not in settings.asset_kinds:  # a header may have been put in capitals
            alike = [each for each in settings.asset_kinds if each.lower() == asset.lower()]
            asset = alike[0] if len(alike) == 1 else asset
        if settings.asset_kinds.get(asset) == CHANNELS[channel]:
            return Target(asset, channel)
    return None


def _implied_asset(target: Target, settings: ReadSettings) -> str | None:
    """The one that the settings name, or the plant's only one of that kind."""
    if settings.asset or settings.asset_kinds is None:
        return settings.asset
    kind = CHANNELS[target.channel]
    candidates = [asset for asset, its in settings.asset_kinds.items() if its == kind]
    return candidates[0] if len(candidates) == 1 else None


def _conversion(target: Target, heading: Heading, report: FileReport) -> tuple[Conversion, str]:
    if (given := target.conversion) is not None:
        note = f" (× {given.scale:.6g})" if given.scale != 1 else ""
        return given, note + (f" ({given.offset:+.6g})" if given.offset else "")
    own_unit = unit_of(target.channel)
    if own_unit and is_unit(heading.unit):
        try:
            stated = converter(heading.unit, target.channel)
        except ValueError:
            report.warn(
                f"column {quote(heading.name)} is headed {quote(heading.unit)}, but is read as "
                f"{own_unit} into {target.channel}; check the map, or give its `unit`"
            )
        else:
            if stated != Conversion():
                report.converted_by_header.add(heading.name)
                return stated, f" (from {heading.unit}, as its header says)"
    return Conversion(), ""
