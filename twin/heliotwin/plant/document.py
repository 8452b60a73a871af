"""A YAML file that can say on which line each of its mistakes is."""

import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from heliotwin.errors import InputError

MAX_CHARACTERS = 20_000_000
MAX_DEPTH = 20
MAX_VALUES = 2_000_000
_MAX_ERRORS_SHOWN = 10
_LIMIT_WORDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)

Place = Sequence[str | int]
M = TypeVar("M", bound=BaseModel)


class _Loader(yaml.CSafeLoader):
    """Leaves `007`, `1_2`, `NO` and `12:30` as text: the schema knows which are numbers."""


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
    for first, resolvers in yaml.CSafeLoader.yaml_implicit_resolvers.items()
}


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    choices = sorted(known)
    near = get_close_matches(word.lower(), choices, n=1, cutoff=0.5)
    near = near or [choice for choice in choices if choice.startswith(word.lower())]
    if near:
        return f"did you mean {near[0]!r}?"
    return f"known: {', '.join(choices) or 'none'}"


class Document:
    """Every scalar in `data` is text or None, until a pydantic model converts it."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"{source}: longer than the limit of {MAX_CHARACTERS:,} characters")
        # Pasted from a web page or a chat, a file may bring no-break spaces and a code fence.
        text = _FENCE.sub("", text.replace("\N{NO-BREAK SPACE}", " "))
        try:
            self._check_depth(text)
            loader = _Loader(text)
            root = loader.get_single_node()
            if not isinstance(root, yaml.MappingNode):
                raise InputError(f"{source}: expected keys such as 'site:', and found none")
            self._root = root
            self._check_nodes()
            self.data: dict[str, Any] = loader.construct_document(root)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(
                f"{source}, line {line}: not valid YAML: {error.problem}{_hint(text, line)}"
            ) from None
        except (yaml.YAMLError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{source}: not valid YAML: {error}") from None

    def error(self, place: Place, cause: str) -> InputError:
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in place)
        where = f"{path.lstrip('.')}: " if place else ""
        return InputError(f"{self.source}, line {self._line(place)}: {where}{cause}")

    def validate(self, model: type[M], data: object, place: Place = ()) -> M:
        try:
            return model.model_validate(_without_blanks(data, model))
        except ValidationError as invalid:
            # A misspelt key also leaves the right one missing: the spelling comes first.
            errors = sorted(invalid.errors(), key=lambda each: each["type"] != "extra_forbidden")
            lines = [
                str(self.error((*place, *each["loc"]), _cause(each, model)))
                for each in errors[:_MAX_ERRORS_SHOWN]
            ]
            raise InputError("\n".join(lines)) from None

    def section(self, key: str, model: type[M]) -> M:
        """A top-level section that another package owns; an absent one has its defaults."""
        return self.validate(model, self.data.get(key) or {}, (key,))

    def _line(self, place: Place) -> int:
        node: yaml.Node = self._root
        line = node.start_mark.line
        for key in place:
            if isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                if key >= len(node.value):
                    break
                node = node.value[key]
                line = node.start_mark.line
            elif isinstance(node, yaml.MappingNode):
                for key_node, value_node in node.value:
                    if key_node.value == key:
                        node, line = value_node, key_node.start_mark.line
                        break
        return int(line) + 1

    def _check_depth(self, text: str) -> None:
        """Runs on the event stream, since building a deep tree would overflow the C stack."""
        depth = 0
        for event in yaml.parse(text, Loader=_Loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_DEPTH:
                line = event.start_mark.line + 1 if event.start_mark else 1
                raise InputError(f"{self.source}, line {line}: nested over {MAX_DEPTH} deep")

    def _check_nodes(self) -> None:
        """Counts an alias each time it is used, so a few lines cannot expand without bound."""
        stack: list[yaml.Node] = [self._root]
        visited = 0
        while stack:
            node = stack.pop()
            visited += 1
            if visited + len(stack) > MAX_VALUES:
                raise InputError(f"{self.source}: more than the limit of {MAX_VALUES:,} values")
            if isinstance(node, yaml.SequenceNode):
                stack.extend(node.value)
            elif isinstance(node, yaml.MappingNode):
                self._check_keys(node)
                stack.extend(value for _, value in node.value)

    def _check_keys(self, mapping: yaml.MappingNode) -> None:
        seen: set[str] = set()
        for key, _ in mapping.value:
            where = f"{self.source}, line {key.start_mark.line + 1}"
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{where}: a key must be plain text; quote an id that holds {{ }}")
            if key.value in seen:
                raise InputError(f"{where}: {key.value!r} is given twice")
            seen.add(key.value)


def _hint(text: str, line: int) -> str:
    content = "".join(text.splitlines()[line - 1 : line])
    if "\t" in content:
        return " (indent with spaces, not tabs)"
    return " (put an id that holds { } in quotes)" if "id:" in content and "{" in content else ""


def _without_blanks(data: object, model: type[BaseModel]) -> object:
    """A list or map whose items are all commented out reads as None: take it as absent."""
    if not isinstance(data, dict):
        return data
    optional = {name for name, field in model.model_fields.items() if field.default_factory}
    return {key: value for key, value in data.items() if value is not None or key not in optional}


def _cause(error: ErrorDetails, model: type[BaseModel]) -> str:
    """Never quotes a whole section, which may hold what was meant to be secret."""
    value = error["input"]
    match error["type"]:
        case "extra_forbidden" if value is None and str(error["loc"][-1]).isdecimal():
            return "a comma ends a value inside { }: write the decimal mark as a point"
        case "extra_forbidden":
            return f"unknown key; {suggest(str(error['loc'][-1]), _keys_at(model, error['loc']))}"
        case "missing":
            return "this key is required"
        case "value_error":
            return error["msg"].removeprefix("Value error, ")
        case "string_pattern_mismatch" if error["loc"][-1:] == ("id",):
            return f"{value!r} is not an id: use up to 64 letters, digits, _ and -"
        case "float_parsing" if "," in str(value):
            return f"{value!r} is not a number: write the decimal mark as a point"
        case limit if limit in _LIMIT_WORDS:
            (bound,) = error["ctx"].values()
            return f"must be {_LIMIT_WORDS[limit]} {bound:g}, not {value}"
        case "float_parsing" | "finite_number" if "://" not in str(value):
            return f"{value!r} is not a number" + _suffix_hint(str(value))
        case "model_type" | "dict_type":
            return "expected keys and values"
    cause = error["msg"][0].lower() + error["msg"][1:]
    return f"{cause}, not {value!r}" if isinstance(value, str) and "://" not in value else cause


def _suffix_hint(text: str) -> str:
    if text.endswith("%"):
        return ": write a share as a fraction, such as 0.2 for 20 %"
    return ": leave out the unit, which is in the key's name" if text[:1].isdigit() else ""


def _keys_at(model: type[BaseModel], location: Place) -> list[str]:
    for key in location[:-1]:
        if isinstance(key, str) and key in model.model_fields:
            model = next(_models_in(model.model_fields[key].annotation), model)
    return list(model.model_fields)


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
