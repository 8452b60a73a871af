"""The `file:` sources of a gateway file."""

import glob
import os
from pathlib import Path

from heliotwin_edge.errors import InputError
from heliotwin_edge.files.source import FileSource
from heliotwin_edge.gateway.document import Entry, Place
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.zones import parse_zone


def parse_files(root: Entry, sources: list[Entry]) -> list[FileSource]:
    return [
        FileSource(_parse_pattern(pattern), _parse_settings(root, source))
        for source in sources
        for pattern in source["file"].items()
    ]


def _parse_pattern(entry: Entry) -> str:
    """The gateway file's own folder is no pattern, whatever its name holds."""
    if entry.path().is_dir():
        raise entry.error(f"is a folder: name its files, as in {Path(entry.text()) / '*.csv'}")
    folder = Path(glob.escape(str(entry.file.parent.absolute())))
    return os.path.normpath(folder / Path(entry.text()).expanduser())


def _parse_settings(root: Entry, source: Entry) -> ReadSettings:
    """A source's own `columns` or `input` stands in for the gateway's."""
    sections = {key: source[key] or root[key] for key in ("columns", "input")}

    def blame(place: Place, cause: str) -> InputError:
        entry = sections[str(place[0])]
        for key in place[1:]:
            entry = entry[key]
        return entry.error(cause)

    columns, options = sections["columns"].plain(), sections["input"].plain()
    if root["timezone"]:
        root["timezone"].parsed(parse_zone)
    timezone = root["timezone"].text() if root["timezone"] else None
    return ReadSettings.parse(columns, options, timezone=timezone, blame=blame)
