"""A YAML file whose every value knows its line, so that an error can name it."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import yaml

from heliotwin_edge.channels import suggest
from heliotwin_edge.errors import InputError
from heliotwin_edge.text import read_text

MAX_CHARACTERS = 2_000_000
MAX_DEPTH = 20
MAX_VALUES = 500_000

T = TypeVar("T")
Place = tuple[str | int, ...]

# The binding to libyaml is missing on some small gateways.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULL, _MERGE = "tag:yaml.org,2002:null", "tag:yaml.org,2002:merge"
_HINTS = (
    ("\t", "indent with spaces, not tabs"),
    ("\u00a0", "there is a no-break space here or just above: type a plain one"),
    ("`", "remove the lines of backticks"),
    ("{*", "put text that holds { } or starts with * in quotes"),
)


@dataclass(frozen=True)
class Entry:
    """A place in the file. `node` is None where it is absent or blank. Every scalar is text
    until a method converts it, so `007` and `NO` stay what they were."""

    file: Path
    place: Place
    line: int
    node: yaml.Node | None

    def __bool__(self) -> bool:
        return self.node is not None

    def __getitem__(self, key: str | int) -> "Entry":
        children = self._children() if isinstance(self.node, yaml.CollectionNode) else {}
        if key in children:
            return children[key]
        return Entry(self.file, (*self.place, key), self.line, None)

    def error(self, cause: str) -> InputError:
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in self.place)
        where = f"{path.lstrip('.')}: " if path else ""
        return InputError(f"{self.file}, line {self.line}: {where}{cause}")

    def mapping(self, known: Collection[str] | None = None) -> dict[str, "Entry"]:
        if self and not isinstance(self.node, yaml.MappingNode):
            raise self.error("expected keys and values")
        entries = {str(key): entry for key, entry in self._children().items()}
        for key, entry in entries.items():
            if known is not None and key not in known:
                raise entry.error(f"unknown key; {suggest(key, known)}")
        return entries

    def items(self) -> list["Entry"]:
        """A single value counts as a list of one."""
        if isinstance(self.node, yaml.SequenceNode):
            return list(self._children().values())
        return [self] if self else []

    def text(self) -> str:
        if not self:
            raise self.error("this key is required")
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.error("expected one value; put text that holds { } or [ ] in quotes")
        return str(self.node.value).strip()

    def parsed(self, parse: Callable[[str], T]) -> T:
        text = self.text()
        try:
            return parse(text)
        except ValueError as error:
            raise self.error(str(error)) from None

    def choice(self, choices: Sequence[T], default: T) -> T:
        if not self:
            return default
        names = {str(choice): choice for choice in choices}
        if (text := self.text().lower()) not in names:
            raise self.error(f"{self.text()!r} is not one of {', '.join(names)}")
        return names[text]

    def number(self, default: float, low: float = -math.inf, high: float = math.inf) -> float:
        return self._within(self.parsed(parse_number), low, high) if self else default

    def integer(self, default: int | None, low: int, high: int) -> int:
        if default is not None and not self:
            return default
        number = self._within(self.parsed(parse_number), low, high)
        if number != int(number):
            raise self.error(f"{self.text()!r} is not a whole number")
        return int(number)

    def path(self) -> Path:
        """Relative to the file."""
        return self.file.parent / Path(self.text()).expanduser()

    def plain(self) -> Any:
        """As dicts, lists, text and None."""
        if isinstance(self.node, yaml.MappingNode):
            return {key: entry.plain() for key, entry in self._children().items()}
        if isinstance(self.node, yaml.SequenceNode):
            return [entry.plain() for entry in self.items()]
        return self.node.value if self.node else None

    def _within(self, number: float, low: float, high: float) -> float:
        if not low <= number <= high:
            raise self.error(f"{self.text()} is not between {low:g} and {high:g}")
        return number

    def _children(self) -> dict[str | int, "Entry"]:
        if isinstance(self.node, yaml.SequenceNode):
            return {n: self._child(n, node, node) for n, node in enumerate(self.node.value)}
        merged: dict[str | int, Entry] = {}
        own: dict[str | int, Entry] = {}
        for key, node in self.node.value if self.node else ():
            if not isinstance(key, yaml.ScalarNode):
                raise self.error("a key must be plain text; put text that holds { } in quotes")
            child = self._child(key.value, key, node)
            if key.value in own:
                raise child.error("is given twice")
            if key.tag == _MERGE:
                for part in child.items():
                    shared = Entry(self.file, self.place, part.line, part.node).mapping()
                    merged |= {name: each for name, each in shared.items() if name not in merged}
            else:
                own[key.value] = child
        return merged | own

    def _child(self, key: str | int, start: yaml.Node, node: yaml.Node) -> "Entry":
        line = start.start_mark.line + 1
        return Entry(self.file, (*self.place, key), line, None if node.tag == _NULL else node)


def parse_number(text: str) -> float:
    """Whole numbers stay exact, and may be hexadecimal, as in a device's manual."""
    try:
        if "x" in text.lower():
            return int(text, 16)
        number = int(text) if text.lstrip("+-").isdecimal() else float(text)
        if math.isfinite(number):
            return number
    except (ValueError, OverflowError):
        pass
    hint = ": write the decimal mark as a point" if "," in text else ""
    raise ValueError(f"{text!r} is not a number{hint}")


def read_document(file: Path) -> Entry:
    text = read_text(file)
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{file}: longer than the limit of {MAX_CHARACTERS:,} characters")
    try:
        _check_depth(file, yaml.parse(text, Loader=_LOADER))
        root = yaml.compose(text, Loader=_LOADER)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = _hint(text.split("\n")[max(line - 2, 0) : line])
        raise InputError(f"{file}, line {line}: not valid YAML: {error.problem}{hint}") from None
    except yaml.YAMLError:
        raise InputError(f"{file}: not valid YAML: it holds characters that are not text") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{file}: expected keys such as 'gateway:', and found none")
    _check_aliases(file, root)
    return Entry(file, (), 1, root)


def _hint(lines: list[str]) -> str:
    """The cause is often on the line before the one that YAML names."""
    for line in reversed(lines):
        for marks, hint in _HINTS:
            if any(mark in line for mark in marks):
                return f" ({hint})"
    return ""


def _check_depth(file: Path, events: Iterator[yaml.Event]) -> None:
    """Runs on the event stream, since building a deep tree would overflow the stack."""
    depth = 0
    for event in events:
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise InputError(f"{file}: nested over {MAX_DEPTH} deep")


def _check_aliases(file: Path, root: yaml.Node) -> None:
    """Counts an alias each time it is used, so that a few lines cannot expand without bound."""
    stack, count = [(root, 0)], 0
    while stack:
        node, depth = stack.pop()
        count += 1
        if count > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(f"{file}: expands past {MAX_VALUES:,} values or {MAX_DEPTH} levels")
        if isinstance(node, yaml.MappingNode):
            stack += ((value, depth + 1) for _, value in node.value)
        elif isinstance(node, yaml.SequenceNode):
            stack += ((value, depth + 1) for value in node.value)
