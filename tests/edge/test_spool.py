import random
import resource
import shutil
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from heliotwin_edge.errors import InputError
from heliotwin_edge.health import Health
from heliotwin_edge.spool.spool import Spool
from heliotwin_edge.wire.columns import unpack
from heliotwin_edge.wire.splitting import pack_bodies
from tests.support.batches import numbered

ROWS = 500


def fill(spool, numbers):
    for number in numbers:
        spool.append(list(pack_bodies(numbered(number, ROWS))), {"place": str(number)})


def drain(spool):
    """The number of each frame's batch, or the reason of its problem."""
    found = []
    while spool.depth().frames:
        head = spool.head()
        if body := spool.read(head.stream, head.oldest):
            batch = unpack(body)
            found += [table.time_us[0] // ROWS for table in batch.tables]
            found += [problem.reason for problem in batch.problems]
            spool.trim(head.stream, head.oldest)
    return found


def opened(folder, max_bytes=10**9, health=None):
    return closing(Spool(folder, max_bytes, health or Health()))


@contextmanager
def disk_full_at(size_bytes):
    """Past this size, the kernel refuses to write to any file of this process."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_only_a_receipt_removes_a_frame_and_its_room_is_given_back(tmp_path):
    with opened(tmp_path) as spool:
        fill(spool, range(100))
        spool.trim("f" * 16, 50)
        spool.trim(spool.head().stream, 2)
    with opened(tmp_path) as spool:
        assert spool.note("place") == "99"
        assert drain(spool) == list(range(2, 100))
    assert (tmp_path / "spool.db").stat().st_size < 50_000


def test_the_cap_drops_the_oldest_and_counts_them(tmp_path):
    health = Health()
    with opened(tmp_path, 200_000, health) as spool:
        fill(spool, range(100))
        assert "dropped" in health.failing()["spool size"]
    assert (tmp_path / "spool.db").stat().st_size < 210_000
    with opened(tmp_path, 200_000) as spool:
        kept = drain(spool)
        assert len(kept) > 25
        assert kept == list(range(100 - len(kept), 100))
        assert spool.depth().dropped_readings == ROWS * kept[0]


def test_a_second_agent_is_refused(tmp_path):
    with opened(tmp_path):
        pass
    with opened(tmp_path), pytest.raises(InputError, match="another agent uses this spool"):
        opened(tmp_path)


def test_a_full_disk_is_reported_and_readings_wait_in_memory(tmp_path, caplog):
    caplog.set_level("ERROR")
    health = Health()
    with opened(tmp_path, health=health) as spool:
        with disk_full_at(150_000):
            fill(spool, range(40))
            assert "in memory" in health.failing()["spool disk"]
            assert drain(spool) == list(range(40))
            fill(spool, range(40, 80))
        spool.tidy()
        assert health.failing() == {}
    with opened(tmp_path) as spool:
        assert (drain(spool), spool.note("place")) == (list(range(40, 80)), "79")


def test_a_place_is_never_stored_ahead_of_its_frames(tmp_path, caplog):
    caplog.set_level("ERROR")
    with disk_full_at(150_000), opened(tmp_path) as spool:
        fill(spool, range(60))
    with opened(tmp_path) as spool:
        kept = drain(spool)
        assert 0 < len(kept) < 60
        assert kept == list(range(int(spool.note("place")) + 1))


def test_a_disk_that_is_full_from_the_start(tmp_path, caplog):
    caplog.set_level("ERROR")
    with disk_full_at(0):
        spool = Spool(tmp_path, 10**9, Health())
        fill(spool, range(3))
    spool.close()
    with opened(tmp_path) as spool:
        assert drain(spool) == [0, 1, 2]


@pytest.mark.parametrize("damage", ["page", "byte", "tail"])
def test_a_damaged_spool_gives_up_only_the_damaged_frames(tmp_path, damage):
    with opened(tmp_path) as spool:
        fill(spool, range(100))
    data = bytearray((tmp_path / "spool.db").read_bytes())
    middle = len(data) // 8192 * 4096
    if damage == "page":
        data[middle : middle + 8192] = random.Random(0).randbytes(8192)
    elif damage == "byte":
        data[middle + 3000] ^= 1
    else:
        del data[-20_000:]
    (tmp_path / "spool.db").write_bytes(data)
    health = Health()
    with opened(tmp_path, health=health) as spool:
        found = drain(spool)
        assert "damaged.db" in health.failing()["spool"]
        assert "spool damaged" in found
        assert 90 < len(set(found) & set(range(100))) < 100
        fill(spool, [100])
        assert drain(spool) == [100]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE progress SET receipted = 50",
        "UPDATE streams SET stream = 'x'",
        "UPDATE streams SET last = 'x'",
        "DROP TABLE notes",
    ],
)
def test_altered_records_cost_no_frame(tmp_path, statement):
    with opened(tmp_path) as spool:
        fill(spool, range(3))
    with closing(sqlite3.connect(tmp_path / "spool.db")) as database:
        database.executescript(statement)
    with opened(tmp_path) as spool:
        assert drain(spool) == ["spool damaged", 0, 1, 2]


def test_a_newer_spool_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "spool.db")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match=r"schema 99.*upgrade"):
        opened(tmp_path)


def test_the_stored_sample_of_schema_1_is_still_read(tmp_path):
    shutil.copy(Path(__file__).parent / "samples" / "spool-v1.sqlite", tmp_path / "spool.db")
    with opened(tmp_path) as spool:
        assert (drain(spool), spool.note("place")) == ([1], "1")
