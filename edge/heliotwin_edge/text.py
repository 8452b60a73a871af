"""Text as editors, spreadsheets and loggers save it: any common encoding, any line ends."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from heliotwin_edge.errors import InputError

MAX_TEXT_BYTES = 40_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# In order of preference: Windows' own, then DOS, the old Macintosh and East Asia.
_CODE_PAGES = (
    *(f"cp{number}" for number in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 437)),
    *("mac-roman", "cp932", "gbk", "cp949", "big5"),
)
_STRAY_BYTES = "heliotwin-cp1252"


def _read_stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _read_stray_bytes)


def detect_encoding(head: bytes, expected: Iterable[str] = ()) -> str:
    """Nothing marks a code page, so the one is taken in which most `expected` words appear."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    start = head[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    damaged = as_utf8.count("\ufffd") - head.count("\ufffd".encode())
    # A UTF-8 file with a stray byte is still UTF-8.
    if not damaged or 3 * damaged <= sum(not each.isascii() for each in as_utf8):
        return "utf-8"
    words = [word.casefold() for word in expected if not word.isascii()]

    def words_found(encoding: str) -> int:
        text = head.decode(encoding, "replace").casefold()
        return sum(word in text for word in words)

    return max((*_CODE_PAGES, "utf-8"), key=words_found) if words else _CODE_PAGES[0]


def decode_text(data: bytes, encoding: str | None = None) -> str:
    """With `\\n` for every line end, and no byte-order mark."""
    encoding = encoding or detect_encoding(data)
    text = data.decode(encoding, _STRAY_BYTES if encoding == "utf-8" else "replace")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text


def read_text(path: Path | str) -> str:
    """A whole settings file. Raises `InputError` where it cannot be read."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise unreadable(path, error) from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_TEXT_BYTES:,} bytes")
    return decode_text(data)


def unreadable(path: Path | str, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read: {(error.strerror or str(error)).lower()}")
