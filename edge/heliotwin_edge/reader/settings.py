"""The `columns:` map and the `input:` section of a plant or gateway file."""

import codecs
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, tzinfo
from fnmatch import fnmatchcase
from math import isfinite, nan
from pathlib import Path
from typing import Any

from heliotwin_edge.channels import CHANNELS, CHANNELS_OF, suggest
from heliotwin_edge.errors import InputError
from heliotwin_edge.reader.times.stamps import DATE_ORDERS, TIME_UNITS_US, parse_stamp
from heliotwin_edge.reader.zones import parse_zone
from heliotwin_edge.units import Conversion, converter

ID = re.compile(r"[A-Za-z0-9_-]{1,64}")
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}

Place = tuple[str | int, ...]
# Makes the error for a place in the settings file, which knows the line.
Blame = Callable[[Place, str], Exception]


@dataclass(frozen=True)
class Target:
    """Where a column goes. With no `asset`, each row names its own; with no `conversion`, the
    column is in the unit that its header states, or else in the channel's."""

    asset: str | None
    channel: str
    conversion: Conversion | None = None


@dataclass(frozen=True)
class ReadSettings:
    """How to read files. What is None or empty is detected."""

    columns: Mapping[str, tuple[Target, ...]] = field(default_factory=dict)
    site_zone: tzinfo | None = UTC
    # Where the plant is known: each asset's kind, and the electric power that it is built for.
    asset_kinds: Mapping[str, str] | None = None
    rated_w: Callable[[str], float | None] | None = None
    # Settings for the files whose names match a pattern; the first that matches holds.
    files: tuple[tuple[str, "ReadSettings"], ...] = ()

    asset: str | None = None
    asset_column: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = ()
    sheet: str | None = None
    time_columns: tuple[str, ...] = ()
    time_format: str | None = None
    time_start: str | None = None
    time_unit: str | None = None
    timezone: tzinfo | None = None

    @staticmethod
    def parse(
        columns: object = None,
        input: object = None,
        *,
        timezone: str | None = "UTC",
        asset_kinds: Mapping[str, str] | None = None,
        rated_w: Callable[[str], float | None] | None = None,
        blame: Blame | None = None,
    ) -> "ReadSettings":
        """From the two sections as YAML gives them; `timezone` is the site's, if known."""
        parser = _Parser(blame or _blame_by_path, asset_kinds)
        base = ReadSettings(
            columns=parser.columns(columns, ("columns",)),
            site_zone=parser.convert(parse_zone, timezone, ("timezone",)) if timezone else None,
            asset_kinds=asset_kinds,
            rated_w=rated_w,
        )
        section = parser.mapping(input, ("input",))
        base = parser.options(base, section, ("input",), ("files",))
        return replace(base, files=parser.files(base, section.get("files"), ("input", "files")))

    def for_file(self, path: Path) -> "ReadSettings":
        whole = path.absolute().as_posix().casefold()
        for pattern, settings in self.files:
            if fnmatchcase(whole, f"*/{pattern.casefold()}".replace("//", "/")):
                return settings
        return self


def _blame_by_path(place: Place, cause: str) -> Exception:
    return InputError(f"{'.'.join(map(str, place))}: {cause}")


def _one_of(choices: Mapping[str, str]) -> Callable[[str], str]:
    def choose(text: str) -> str:
        if text in choices.values():
            return text
        if text.lower() not in choices:
            raise ValueError(f"{text!r} is not one of {', '.join(choices)}")
        return choices[text.lower()]

    return choose


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = nan
    if not isfinite(value):
        raise ValueError(f"{text!r} is not a number such as 0.1")
    return value


def _row_number(text: str) -> int:
    if not text.isdecimal():
        raise ValueError(f"{text!r} is not a line number; 0 means that there is no header")
    return int(text)


def _encoding(text: str) -> str:
    try:
        "".encode(text)
    except LookupError:
        raise ValueError(f"{text!r} is not an encoding such as utf-8 or cp1250") from None
    return codecs.lookup(text).name.removesuffix("-sig")


def _moment(text: str) -> str:
    if parse_stamp(text) is None:
        raise ValueError(f"{text!r} is not a time such as 2024-01-01 00:00")
    return text


_OPTIONS: dict[str, Callable[[str], object]] = {
    "asset_column": str,
    "date_order": _one_of({order: order for order in DATE_ORDERS}),
    "decimal": _one_of({"point": ".", "comma": ","}),
    "delimiter": _one_of(DELIMITERS),
    "encoding": _encoding,
    "header_row": _row_number,
    "sheet": str,
    "time_format": str,
    "time_start": _moment,
    "time_unit": _one_of({unit: unit for unit in TIME_UNITS_US}),
    "timezone": parse_zone,
}
_LIST_OPTIONS = ("missing", "time_columns")


@dataclass(frozen=True)
class _Parser:
    blame: Blame
    asset_kinds: Mapping[str, str] | None

    def convert(self, convert: Callable[[str], Any], value: object, place: Place) -> Any:
        if value is None or isinstance(value, dict | list):
            raise self.blame(place, "expected one value")
        try:
            return convert(str(value))
        except ValueError as error:
            raise self.blame(place, str(error)) from None

    def mapping(self, value: object, place: Place) -> dict[str, Any]:
        if value is not None and not isinstance(value, dict):
            raise self.blame(place, "expected keys and values")
        return {str(key): item for key, item in (value or {}).items()}

    def options(
        self, base: ReadSettings, section: dict[str, Any], place: Place, others: Sequence[str]
    ) -> ReadSettings:
        converters = {**_OPTIONS, "asset": self._asset}
        self._check_keys(section, [*converters, *_LIST_OPTIONS, *others], place)
        changes: dict[str, Any] = {}
        for key, value in section.items():
            if key in converters:
                changes[key] = self.convert(converters[key], value, (*place, key))
            elif key in _LIST_OPTIONS:
                items = value if isinstance(value, list) else [value]
                changes[key] = tuple(self.convert(str, item, (*place, key)) for item in items)
        return replace(base, **changes)

    def files(
        self, base: ReadSettings, entries: object, place: Place
    ) -> tuple[tuple[str, ReadSettings], ...]:
        if not isinstance(entries, list | None):
            raise self.blame(place, "expected a list, each item with `match: PATTERN`")
        files = []
        for n, entry in enumerate(entries or ()):
            section = self.mapping(entry, (*place, n))
            settings = self.options(base, section, (*place, n), ("match", "columns"))
            if "match" not in section:
                raise self.blame((*place, n), '`match` is required, such as match: "meteo*.txt"')
            own = self.columns(section.get("columns"), (*place, n, "columns"))
            pattern = self.convert(str, section["match"], (*place, n, "match"))
            files.append((pattern, replace(settings, columns=own or base.columns)))
        return tuple(files)

    def columns(self, section: object, place: Place) -> dict[str, tuple[Target, ...]]:
        return {
            name: self._targets(value, (*place, name))
            for name, value in self.mapping(section, place).items()
        }

    def _targets(self, value: object, place: Place) -> tuple[Target, ...]:
        if isinstance(value, list):
            return tuple(
                target
                for n, item in enumerate(value)
                for target in self._targets(item, (*place, n))
            )
        if not isinstance(value, dict):
            return (self.convert(self._target, value, place),)
        self._check_keys(value, ("to", "unit", "scale", "offset"), place)
        if "to" not in value:
            raise self.blame(place, "`to` is required, such as to: R1.t_in_c")
        targets = self._targets(value["to"], (*place, "to"))
        if len(value) == 1:
            return targets
        scale = self.convert(_number, value.get("scale", 1), (*place, "scale"))
        offset = self.convert(_number, value.get("offset", 0), (*place, "offset"))

        def converted(unit: str) -> tuple[Target, ...]:
            return tuple(
                replace(each, conversion=converter(unit, each.channel, scale, offset))
                for each in targets
            )

        result: tuple[Target, ...] = self.convert(
            converted, value.get("unit", ""), (*place, "unit")
        )
        return result

    def _target(self, text: str) -> Target:
        asset, _, channel = (part.strip() for part in text.rpartition("."))
        known: Sequence[str] = list(CHANNELS)
        if asset:
            self._asset(asset)
        if asset and self.asset_kinds is not None:
            known = CHANNELS_OF[self.asset_kinds[asset]]
        if channel not in known:
            owner = f" of {asset}" if asset else " (write ASSET.CHANNEL)"
            raise ValueError(f"{channel!r} is not a channel{owner}; {suggest(channel, known)}")
        return Target(asset or None, channel)

    def _asset(self, name: str) -> str:
        if self.asset_kinds is not None and name not in self.asset_kinds:
            raise ValueError(f"the plant has no asset {name!r}; {suggest(name, self.asset_kinds)}")
        if not ID.fullmatch(name):
            raise ValueError(f"{name!r} is not an id: use up to 64 letters, digits, _ and -")
        return name

    def _check_keys(self, section: dict[str, Any], known: Sequence[str], place: Place) -> None:
        for key in section:
            if key not in known:
                raise self.blame((*place, key), f"unknown key; {suggest(str(key), known)}")
