"""Reads logger files as people really have them, and plain JSON messages.

    sources/      a file of any packing and encoding -> blocks of UTF-8 lines
    table/        lines -> header, rows and cells
    json_input/   lines or messages -> records
    times/        cells -> moments; `zones` takes local time through the clock changes
    values/       cells -> channels of assets, in their units

`files` reads whole files, `merge` puts them in time order, `tail` follows a growing one, and
`untimed` reads those that need no time.
"""

from heliotwin_edge.reader.files import read_unsorted
from heliotwin_edge.reader.json_input.loading import MAX_MESSAGE_BYTES
from heliotwin_edge.reader.json_input.messages import decode_messages, decode_records
from heliotwin_edge.reader.merge import read_batches
from heliotwin_edge.reader.report import FileReport
from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.tail import FileTail
from heliotwin_edge.reader.untimed import Columns, holds_records, read_columns, read_curves
from heliotwin_edge.reader.zones import UnknownTimezoneError
from heliotwin_edge.wire.limits import MAX_SWEEP_POINTS

__all__ = [
    "MAX_MESSAGE_BYTES",
    "MAX_SWEEP_POINTS",
    "Columns",
    "FileReport",
    "FileTail",
    "ReadSettings",
    "UnknownTimezoneError",
    "decode_messages",
    "decode_records",
    "holds_records",
    "read_batches",
    "read_columns",
    "read_curves",
    "read_unsorted",
]
