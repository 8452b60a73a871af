import gzip
from datetime import date, time

import openpyxl
import pytest

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader import read_columns
from heliotwin_edge.reader.sources import lines, sheets
from tests.support.logger_files import read, read_content, us

T0, T1 = "2024-05-19 10:00", "2024-05-19 10:01"
BOTH = [(us(f"{T0}Z"), "a", "t_in_c", 1.5), (us(f"{T1}Z"), "a", "t_in_c", 2.5)]
MAP = {"T": "a.t_in_c"}


@pytest.mark.parametrize(
    "content",
    [
        f"sep=;\nExported;{T0}\n\nZeit;T\n{T0};1,5\n;\n{T1};2,5\n",
        f"# logger 7\n# time,T\n{T0},1.5\n# paused\n{T1},2.5",
        f"Latitude,47.1\nLongitude,15.4\nHeight,344\nSerial,7\ntime,T\n{T0},1.5\n{T1},2.5\n",
        f"time,T\n{T0},1.5\ntime,T\n{T1},2.5\n",
        f'time,T\n{T0},1.5,,\n{T1},2.5,""\n',
        f'time,"T\n(°C)",note\n{T0},1.5,"two,\nlines"\n{T1},2.5,5" pipe\n',
        f"Date Time   T (°C)\n{T0}   1.5\n{T1}   2.5\n",
        "time , T\n19 May 2024 10:00 , 1.5\n19 May 2024 10:01 , 2.5\n",
        f",time,T\n0,{T0},1.5\n1,{T1},2.5\n",
        f"time,T\n{T0},1.5 °C\n{T1},275.65 K\n",
        f"time,T\n,K\n{T0},274.65\n{T1},275.65\n",
        f"time,T\r\r\n{T0},1.5\r\r\n\0\0\0{T1},2.5\r\r\n\0\0",
        f"timestamp,a.t_in_c\n{T0},+1.5\n{T1},25E-1\n",
        f'Timestamp,Asset,T IN C\n{T0},="a",1.5\n{T1}, a ,2.5\n',
        '"Timestamp","TZ","T (degC)","B (mV)","A.AL.num"\n2024/05/19 10:00:00.000,n,1.5\n'
        "2024/05/19 10:00:10.000,n,OverRange,3\n2024/05/19 10:00:20.000,n,NotYetSet\n"
        "2024/05/19 10:00:30.000,n,,,1\n2024/05/19 10:01:00.000,n,2.5\n",
        "LabVIEW Measurement,\nSeparator,Comma\n***End_of_Header***\n"
        + "".join(
            f"\nDate,2024/05/19,\nTime,10:0{n}:00,\nX0,{60 * n}\nDelta_X,1\n***End_of_Header***\n"
            f"X_Value,T,Comment\n,{n + 1.5}\n"
            for n in (0, 1)
        ),
    ],
)
def test_forms_of_the_same_two_rows(tmp_path, content):
    result = read_content(tmp_path, content, MAP)
    assert result.problems == []
    assert [(*cell[:3], round(cell[3], 9)) for cell in result.cells] == BOTH


@pytest.mark.parametrize(("name", "encoding"), [("Температура", "cp1251"), ("温度", "cp932")])
def test_the_map_shows_which_code_page_a_file_has(tmp_path, name, encoding):
    content = f"time,{name}\n{T0},1.5\n{T1},2.5\n".encode(encoding)
    assert read_content(tmp_path, content, {name: "a.t_in_c"}).cells == BOTH


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_where_blocks_end_changes_nothing(tmp_path, monkeypatch, encoding):
    rows = [f"2024-05-19 {n // 60:02}:{n % 60:02},{n},ਊ" for n in range(600)]
    rows[500] = "broken"
    content = "\r\n".join(["time,T,note", *rows]).encode(encoding)
    monkeypatch.setattr(lines, "HEAD_BYTES", 512)
    monkeypatch.setattr(sheets, "BLOCK_BYTES", 601)
    result = read_content(tmp_path, content, MAP)
    assert result.values == [n for n in range(600) if n != 500]
    assert "line 502:" in result.problems[0].detail


def test_each_broken_row_is_reported_by_line_and_the_rest_is_read(tmp_path):
    result = read_content(
        tmp_path,
        f"timestamp,asset,t_in_c,t_out_c\n{T0},a,warm,1\n{T0},a,1.5,\n{T0},a\n{T0},a,1,2,3\n"
        f'2024-02-30 10:00,a,1,1\n#N/A,a,1,1\n{T0},b,1,1\n"{T0},a,1\n{T1},a,2.5,\n',
        kinds={"a": "receiver"},
    )
    assert result.cells == BOTH
    by_line = {int(p.detail.split("line ")[1].split(":")[0]): p.reason for p in result.problems}
    assert by_line == {
        2: "bad value",
        **dict.fromkeys((4, 5, 9), "malformed"),
        **dict.fromkeys((6, 7), "bad timestamp"),
        8: "unknown asset",
    }


@pytest.mark.parametrize("broken", [["junk"], ["soon,a,warm"], ["x,a,1"] * 3, [f"{T0},a"] * 4])
def test_broken_rows_right_below_the_header_are_not_taken_for_part_of_it(tmp_path, broken):
    rows = ["timestamp,asset,t_in_c", *broken, f"{T0},a,1.5", f"{T1},a,2.5"]
    result = read_content(tmp_path, "\n".join(rows))
    assert (result.cells, len(result.problems)) == (BOTH, len(broken))


def test_many_broken_rows_are_all_counted_but_not_all_listed(tmp_path):
    result = read_content(tmp_path, f"time,T\n{T0},1.5\n" + f"{T1},x1\n" * 500, MAP)
    assert (sum(each.count for each in result.problems), len(result.problems)) == (500, 21)


def test_a_bad_cell_costs_only_its_own_assets_reading(tmp_path):
    result = read_content(tmp_path, f"time,T,U\n{T0},1.5,open\n{T1},2.5,x", MAP | {"U": "b.t_in_c"})
    assert (result.cells, len(result.problems)) == (BOTH, 2)


def test_a_line_past_the_limit_is_one_broken_row(tmp_path):
    content = f"time,T\n{T0},1.5\n{'x' * 2 * lines.MAX_LINE_BYTES}\n{T1},2.5\nbad\n"
    result = read_content(tmp_path, content, MAP)
    assert result.cells == BOTH
    assert [each.detail.split(", ")[1][:6] for each in result.problems] == ["line 3", "line 5"]


def test_a_packed_file_that_is_cut_short_gives_its_whole_rows(tmp_path):
    rows = "".join(f"2024-05-19 {n // 60:02}:{n % 60:02},{n}.125\n" for n in range(1000))
    result = read_content(tmp_path, gzip.compress(f"time,T\n{rows}".encode())[:-900], MAP)
    assert 500 < len(result.values) < 1000
    assert result.values == [n + 0.125 for n in range(len(result.values))]
    assert "cut short" in result.problems[0].detail


def test_repeated_names_are_told_apart_by_number(tmp_path):
    content = f"time,T,T\n{T0},9,1.5\n{T1},9,2.5\n"
    assert read_content(tmp_path, content, {"T#2": "a.t_in_c"}).cells == BOTH
    assert read_content(tmp_path, content, {"#3": "a.t_in_c"}).cells == BOTH
    first = read_content(tmp_path, content, MAP)
    assert (first.values, first.reports[0].unmapped) == ([9, 9], ["T#2"])
    assert "'T#2' names the second" in first.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        ("time,T\n", "no rows of data"),
        (f"time,Tx\n{T0},1\n", r"none of its columns \('time', 'Tx'\).*did you mean 'Tx'"),
        (f"time,T\n{T0},NAN\n", "hold no values"),
        (f"time,T\n{T0},1,5\n", "line 2: 3 cells where 2 .* decimal comma"),
        ("n,T\n1,2\n2,3\n", "no column holds a date and time.*time_start"),
        ("time,T\n10:00,2\n", "no date.*time_start"),
        (f"time,t_out_c\n{T0},2\n", "of which asset"),
        (f"time,T,U\n{T0},1,2\ntime,U,T\n{T1},2,1\n", "line 3: a second header"),
        (b"\xd0\xcf\x11\xe0 sheet", "save it as .xlsx"),
        (b"PK\x03\x04 archive", "not a readable .xlsx"),
    ],
)
def test_a_file_of_which_nothing_can_be_used_says_why(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"log.csv.*{cause}"):
        read_content(tmp_path, content, MAP)


def test_every_sheet_with_mapped_columns_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    for minute in (0, 1):
        sheet = book.create_sheet(f"part {minute}")
        sheet.append([None, "Day", "Clock", "T"])
        sheet.append([None, date(2024, 5, 19), time(10, minute), minute + 1.5, "a note"])
    book.save(path := tmp_path / "log.xlsx")
    assert read(path, MAP).cells == BOTH
    assert read(path, MAP, sheet="Part 1").cells == BOTH[1:]


@pytest.mark.parametrize(
    "content",
    ["0,5 3,25\n1 2\n", "Curve 7\nU;I\nV;mA\n0,5;3,25\n1;2\n", "V,I,note\n.5,3.25,a\n1,2,\n"],
)
def test_a_table_without_time(tmp_path, content):
    (path := tmp_path / "curve.txt").write_text(content)
    assert [each.tolist() for each in read_columns(path).values] == [[0.5, 1], [3.25, 2]]


def test_units_that_stand_alone_above_the_columns_are_their_names(tmp_path):
    (tmp_path / "curve.csv").write_text("V,mA\n0,1800\n10,1750\n20,900\n")
    assert read_columns(tmp_path / "curve.csv").names == ["V", "mA"]


def test_a_cut_last_line_does_not_shift_the_names_of_blank_separated_columns(tmp_path):
    content = f"Time A B C\n{T0} 1 2 3\n{T1} 4 5 6\n2024-05-19 10:02 7 8"
    result = read_content(tmp_path, content, {"B": "a.t_in_c"})
    assert result.values == [2, 5]
    assert "line 4" in result.problems[0].detail


def test_lines_that_are_quoted_whole_are_named_as_the_cause(tmp_path):
    with pytest.raises(InputError, match="each line is a single cell, such as 'Time,T'"):
        read_content(tmp_path, f'"Time,T"\n"{T0},20"\n', {"T": "a.t_in_c"})
