"""Reads logger files as people really have them, and plain JSON messages.

A table passes through these modules, in this order:

    sheets, lines      a file of any encoding or packing -> blocks of UTF-8 lines
    layout, cells      where the header and the data are -> rows and columns
    mapping            which column is which channel
    time_columns       which columns are the time; row_times, stamps and zones read them
    numbers            cells -> values
    assembly           rows -> tables of readings
    merge, time_sort   several files -> one stream in time order
"""

from heliotwin_edge.reader.files import read_unsorted
from heliotwin_edge.reader.json_text import MAX_MESSAGE_BYTES
from heliotwin_edge.reader.merge import read_batches
from heliotwin_edge.reader.messages import decode_messages, decode_records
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
