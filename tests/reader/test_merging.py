import random
import tracemalloc
from itertools import pairwise

import pytest

from heliotwin_edge.reader import merge, read_batches
from heliotwin_edge.reader.sources import lines, sheets
from tests.support.logger_files import flat, read

HEADER = "timestamp,asset,t_in_c\n"
START_S = 1_716_000_000


def write(path, rows):
    path.write_text(HEADER + "".join(f"{START_S + 60 * n},{asset},{n}\n" for n, asset in rows))
    return path


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(lines, "HEAD_BYTES", 20_000)
    monkeypatch.setattr(sheets, "BLOCK_BYTES", 20_000)
    monkeypatch.setattr(merge, "_IN_MEMORY_BYTES", 1000)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("order", ["by asset", "newest first", "shuffled"])
def test_rows_and_files_in_any_order_come_out_in_time_order(tmp_path, order):
    rows = [(n, asset) for n in range(3000) for asset in ("007", "NA", "1e3")]
    expected = [((START_S + 60 * n) * 10**6, asset, "t_in_c", n) for n, asset in rows]
    if order == "shuffled":
        random.Random(0).shuffle(rows)
    else:
        rows.sort(key=lambda row: row[1] if order == "by asset" else -row[0])
    paths = [write(tmp_path / "b.csv", rows[:5000]), write(tmp_path / "a.csv", rows[4000:])]
    batches = list(read_batches(paths, batch_rows=1024))
    times = [[cell[0] for cell in flat([batch])] for batch in batches]
    assert set(flat(batches)) == set(expected)
    assert sum(map(len, times)) == 10_000
    assert len(batches) > 3
    assert all(max(earlier) < min(later) for earlier, later in pairwise(times))


def test_sweeps_merge_with_readings(tmp_path):
    sweeps = tmp_path / "sweeps.jsonl"
    sweeps.write_text(
        "".join(
            f'{{"timestamp":{START_S + 60 * n},"asset":"a","v":[0,{n}],"i":[1,0]}}\n'
            for n in (2500, 10)
        )
    )
    paths = [sweeps, write(tmp_path / "a.csv", [(n, "a") for n in range(3000)])]
    found = [
        (curve.v.tolist(), curve.time_us in batch.tables[0].time_us)
        for batch in read_batches(paths, batch_rows=1024)
        for curve in batch.curves
    ]
    assert found == [([0, 10], True), ([0, 2500], True)]


@pytest.mark.usefixtures("small_blocks")
def test_ten_times_the_rows_need_no_more_memory(tmp_path):
    def peak_bytes(count):
        path = write(tmp_path / "log.csv", [(n, asset) for asset in "ab" for n in range(count)])
        tracemalloc.start()
        try:
            assert sum(len(b.tables[0]) for b in read_batches([path], batch_rows=4096)) == 2 * count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(10)  # fills the caches
    assert peak_bytes(80_000) < 1.3 * peak_bytes(8_000)


def test_one_plant_file_describes_files_of_several_shapes(tmp_path):
    (tmp_path / "R1.csv").write_text("time,T\n2024-05-19 12:00,1\n")
    (tmp_path / "R2.TXT").write_text("60 0 2\n")
    (tmp_path / "met.csv").write_text("Zeit;Luft\n19.05.2024 12:02;3\n")
    (tmp_path / "long.csv").write_text("time,unit,T\n2024-05-19 12:03,R2,4\n")
    files = [
        {"match": "r1*", "asset": "R1"},
        {"match": "*.txt", "time_start": "2024-05-19 12:00", "columns": {3: "R2.t_in_c"}},
    ]
    kinds = {"R1": "receiver", "R2": "receiver", "met": "weather"}
    result = read(
        list(tmp_path.iterdir()), {"T": "t_in_c", "Luft": "t_air_c"}, kinds=kinds, files=files
    )
    assert [cell[1:] for cell in result.cells] == [
        ("R1", "t_in_c", 1),
        ("R2", "t_in_c", 2),
        ("met", "t_air_c", 3),
        ("R2", "t_in_c", 4),
    ]
