"""InfluxDB's line protocol: one line at a time for any text, or whole columns at speed.

Every line ends in a newline and holds no other, every number is a finite float, and time is in
nanoseconds, the one precision that all versions read alike.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import compress
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from heliotwin.arrays import Bools, Floats, Ints
from heliotwin.channels import Mode

Value = float | str | None

# What InfluxDB recommends for one request.
BATCH_LINES = 5_000
# A text field holds 64 kB, and a character takes up to four bytes.
_MAX_TEXT_CHARS = 16_000
_MAX_TAG_CHARS = 256
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
# The versions disagree on a backslash in a tag, so none is written.
_TAG_ESCAPES = str.maketrans({",": r"\,", "=": r"\=", " ": r"\ ", "\\": "/"})
_TEXT_ESCAPES = str.maketrans({'"': r"\"", "\\": r"\\"})


def line(
    measurement: str, tags: Mapping[str, str], fields: Mapping[str, Value], time_ns: int
) -> bytes:
    """One point. Empty tags and unknown fields are left out, and so is a point with no field."""
    key = "".join(f",{name}={_tag(value)}" for name, value in sorted(tags.items()) if value)
    known = ",".join(
        f"{_tag(name)}={_field(value)}"
        for name, value in fields.items()
        if value is not None and (isinstance(value, str) or math.isfinite(value))
    )
    return f"{measurement}{key} {known} {time_ns}\n".encode(errors="replace") if known else b""


def _tag(text: str) -> str:
    return _CONTROL.sub(" ", text[:_MAX_TAG_CHARS]).translate(_TAG_ESCAPES)


def _field(value: float | str) -> str:
    if isinstance(value, str):
        return f'"{_CONTROL.sub(" ", value[:_MAX_TEXT_CHARS]).translate(_TEXT_ESCAPES)}"'
    return repr(float(value))


# Python takes longer to print a float than msgspec takes for a whole field, so rows are encoded as
# JSON Lines whose punctuation is then swapped for the line protocol's:
#     {"tracker,asset":"T1,site=graz|","azimuth_deg":180.5,"mode":"'stow'","|":1747742400000000}
#     tracker,asset=T1,site=graz azimuth_deg=180.5,mode="stow" 1747742400000000000
# That is safe because ids and column names hold only letters, digits, `_` and `-`.
_PUNCTUATION = bytes.maketrans(b":'", b'="')
_MODE_TEXTS = np.array([f"'{mode.name.lower()}'" for mode in Mode], dtype=object)
_ENCODER = msgspec.json.Encoder()


def series_keys(names: Sequence[str], other_tags: str = "") -> NDArray[np.object_]:
    """For `table`: each value of the first tag, followed by `other_tags` (",site=graz")."""
    return np.array([f"{name}{other_tags}|" for name in names], dtype=object)


def table(
    head: str, keys: NDArray[np.object_], time_us: Ints, values: Mapping[str, Floats]
) -> Iterator[bytes]:
    """Batches of a point a row. `head` is the measurement and its first tag ("tracker,asset")."""
    for start in range(0, len(time_us), BATCH_LINES):
        rows = slice(start, start + BATCH_LINES)
        columns: dict[str, list[Any]] = {}
        has_field = np.zeros(len(time_us[rows]), dtype=bool)
        for name, column in values.items():
            known = _is_known(name, column[rows])
            if known.any():
                columns[name] = _cells(name, column[rows], known)
                has_field |= known
        if not columns:
            continue
        row_type = _row_type(head, tuple(columns))
        points = map(row_type, keys[rows].tolist(), *columns.values(), time_us[rows].tolist())
        yield _repunctuate(_ENCODER.encode_lines(list(compress(points, has_field.tolist()))))


def _repunctuate(json_lines: bytes) -> bytes:
    """In place through NumPy, because `bytes.replace` is slow to find more than one character."""
    text = np.frombuffer(json_lines, dtype=np.uint8).copy()
    after_tags, before_time = np.flatnonzero(text == ord("|")).reshape(-1, 2).T
    text[after_tags + 2] = text[before_time - 2] = ord(" ")  # the two commas
    text[before_time + 2] = ord("|")  # the time's colon, to be deleted
    return text.tobytes().translate(_PUNCTUATION, b'{"|').replace(b"}", b"000")


def _is_known(name: str, column: Floats) -> Bools:
    return np.isin(column, list(Mode)) if name == "mode" else np.isfinite(column)


def _cells(name: str, column: Floats, known: Bools) -> list[Any]:
    cells: NDArray[Any] = column
    if name == "mode" or not known.all():
        cells = np.full(len(column), None)
        cells[known] = _MODE_TEXTS[column[known].astype(int)] if name == "mode" else column[known]
    listed: list[Any] = cells.tolist()
    return listed


@lru_cache(maxsize=256)
def _row_type(head: str, names: tuple[str, ...]) -> type[msgspec.Struct]:
    keys = {f"f{number}": key for number, key in enumerate((head, *names, "|"))}
    fields = [(field, Any, None) for field in keys]
    return msgspec.defstruct("Row", fields, rename=keys, omit_defaults=True, gc=False)
