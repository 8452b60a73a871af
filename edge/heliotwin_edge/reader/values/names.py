"""A column's names, and how a name in the settings finds its column."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from heliotwin_edge.units import is_unit

_TRAILING_UNIT = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:,| in| /) (\S+))")
_MAX_NAME = 200
_NUMBERED = re.compile(r"(.*?) ?#(\d{1,6})")


def plain(name: str) -> str:
    """Without regard to case, padding or the spelling of a degree sign or a power."""
    return "".join(unicodedata.normalize("NFKC", name.replace("º", "°")).casefold().split())


def _loose(name: str) -> str:
    # Between digits a mark counts: T1_1 is not T11.
    return re.sub(r"(?<!\d)[_^-]|[_^-](?!\d)", "", plain(name)).replace("[", "(").replace("]", ")")


def split_unit(name: str) -> tuple[str, str]:
    """`T in (°C)` is the name `T in` and the unit `°C`."""
    match = _TRAILING_UNIT.fullmatch(name) if len(name) <= _MAX_NAME else None
    if match and is_unit(unit := match[2] or match[3] or ""):
        return match[1], unit
    if match and match[2] and (inner := split_unit(match[1]))[1]:  # `Temp, °F (serial 7)`
        return name, inner[1]
    return name, ""


@dataclass(frozen=True)
class Heading:
    """`name` is what a message calls the column; `aliases` are its cells in other header rows."""

    name: str
    unit: str = ""
    aliases: tuple[str, ...] = ()


class Headings(Sequence[Heading]):
    """Without a header, columns are named by their place, from 1."""

    def __init__(self, headings: Sequence[Heading]) -> None:
        self._headings = headings
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._plain: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        for column, heading in enumerate(headings):
            names = [name for name in (heading.name, *heading.aliases) if name]
            self._exact[heading.name].append(column)
            for name in {plain(name) for name in names}:
                self._plain[name].append(column)
            others = {split_unit(name)[0] for name in names}
            others |= {f"{heading.name}{left}{heading.unit}{right}" for left, right in ("()", "[]")}
            for name in {_loose(name) for name in (*names, *others)}:
                self._loose[name].append(column)

    def __len__(self) -> int:
        return len(self._headings)

    def __getitem__(self, column: int) -> Heading:  # type: ignore[override]
        return self._headings[column]

    def find(self, name: str) -> list[int]:
        """`T#2` is the second column named T, and `#7` the seventh of all."""
        key = plain(name)
        if found := self._exact.get(name) or self._plain.get(key) or self._loose.get(_loose(name)):
            return found
        if (numbered := _NUMBERED.fullmatch(name)) and (place := int(numbered[2])):
            among = self.find(numbered[1]) if numbered[1] else range(len(self))
            return list(among[place - 1 : place])
        return []

    def label(self, column: int) -> str:
        """A name that finds just this column."""
        name = self[column].name
        if not name:
            return f"#{column + 1}"
        place = self._exact[name].index(column) + 1
        return name if place == 1 else f"{name}#{place}"
