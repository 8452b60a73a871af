import gzip
import json
import random

import pytest

from heliotwin_edge.errors import InputError
from heliotwin_edge.reader import FileTail, ReadSettings, UnknownTimezoneError
from tests.support.logger_files import flat, read_content

MAP = {"T": "a.t_in_c"}
ZONE = "Europe/Vienna"
SETTINGS = ReadSettings.parse(MAP, timezone=ZONE)
AUTUMN = [f"2024-10-27 0{hour}:{minute}0:00" for hour in (1, 2, 2, 3) for minute in (0, 2, 4)]
TOA5 = (
    '"TOA5","7","CR1000"\r\n"TIMESTAMP","RECORD","T"\r\n"TS","RN","Deg C"\r\n"","","Smp"\r\n'
    + "".join(f'"{stamp}",{n},{n}.25\r\n' for n, stamp in enumerate(AUTUMN))
)
LABVIEW = (
    "LabVIEW Measurement\nDate\t2024/05/19\nTime\t10:00:00\nX0\t0\nDelta_X\t2\nX_Value\tT\n"
    + "".join(f"\t{n},25\n" for n in range(12))
)
RECORDS = "".join(f'{{"timestamp":"{stamp}","T":{n}.25}}\n' for n, stamp in enumerate(AUTUMN))


@pytest.mark.parametrize(
    "data",
    [
        TOA5.encode(),
        TOA5.encode("utf-16"),
        gzip.compress(TOA5.encode()),
        LABVIEW.encode(),
        RECORDS.encode(),
    ],
    ids=["toa5", "utf-16", "gzip", "labview", "records"],
)
@pytest.mark.parametrize("restarts", [False, True])
def test_a_growing_file_gives_what_the_whole_one_does(tmp_path, data, restarts):
    rng, path = random.Random(0), tmp_path / "growing"
    tail, batches, size = FileTail(path, SETTINGS), [], 0
    while size < len(data):
        size += rng.randint(1, 25)
        path.write_bytes(data[:size])
        if restarts:
            tail = FileTail(path, SETTINGS, json.loads(json.dumps(tail.bookmark)))
        batches += iter(tail.read, None)
    whole = read_content(tmp_path, data, MAP, zone=ZONE)
    assert len(whole.cells) == 12
    assert flat(batches) == whole.cells
    assert [each for batch in batches for each in batch.problems] == []


def test_a_last_line_without_an_end_waits_until_the_file_is_finished(tmp_path):
    (path := tmp_path / "log.csv").write_text("time,T\n2024-05-19 10:00,1\n2024-05-19 10:01,2")
    tail = FileTail(path, SETTINGS)
    assert [cell[3] for cell in flat(iter(tail.read, None))] == [1]
    assert flat([tail.read(final=True)])[0][3] == 2
    tail.close()


def test_local_times_wait_for_a_zone(tmp_path):
    (path := tmp_path / "log.csv").write_text("time,T\n2024-05-19 10:00,1\n")
    tail = FileTail(path, ReadSettings.parse(MAP, timezone=None))
    with pytest.raises(UnknownTimezoneError):
        tail.read()
    assert tail.offset == 0


def test_a_finished_file_that_is_cut_short_says_so_after_its_rows(tmp_path):
    (path := tmp_path / "log.gz").write_bytes(gzip.compress(TOA5.encode())[:-20])
    tail = FileTail(path, SETTINGS)
    assert flat([tail.read(final=True)])
    with pytest.raises(InputError, match="cut short"):
        tail.read(final=True)
