"""The sending and the receiving end together, over a link that the test controls."""

import random
import shutil

import pytest

from heliotwin_edge.health import Health
from heliotwin_edge.spool.spool import Spool
from heliotwin_edge.uplink.window import MAX_FRAMES, Window
from heliotwin_edge.wire.columns import unpack
from heliotwin_edge.wire.frames import split_frame
from heliotwin_edge.wire.ledger import Ledger
from heliotwin_edge.wire.splitting import pack_bodies
from tests.support.batches import numbered


class Link:
    def __init__(self, folder, max_bytes=10**9):
        self.folder, self.max_bytes = folder, max_bytes
        self.ledger, self.now_s = Ledger(), 0
        self.taken, self.losses, self.headers, self.spool = [], [], [], None
        self.restart_agent()

    def restart_agent(self):
        if self.spool:
            self.spool.close()
        self.spool = Spool(self.folder, self.max_bytes, Health())
        self.window = Window(self.spool, self.now_s)
        self.window.doubt(self.now_s)

    def submit(self, numbers, rows=1):
        self.spool.append([body for n in numbers for body in pack_bodies(numbered(n, rows))], {})

    def turn(self, carry=list):
        """One second. `carry` decides which messages arrive, and in what order."""
        self.now_s += 1
        for frame in carry(list(self.window.outgoing(self.now_s))):
            header, body = split_frame(frame)
            self.headers.append(header)
            verdict = self.ledger.admit("gw1", header)
            self.losses += filter(None, [verdict.loss])
            if verdict.take:
                (table,) = unpack(body).tables
                self.taken.append(table.time_us[0] // len(table))
        for _, receipt in carry(self.ledger.receipts("UTC", 0)):
            self.window.receive(receipt, self.now_s)

    def settle(self):
        for _ in range(100):
            self.turn()
        assert not self.spool.depth().frames


@pytest.mark.parametrize("seed", range(8))
def test_every_frame_is_taken_once_and_in_order_whatever_goes_wrong(tmp_path, seed):
    chance, link = random.Random(seed), Link(tmp_path)

    def carry(messages):
        arriving = [each for each in messages for _ in range(chance.choice([0, 1, 1, 1, 1, 2]))]
        return chance.sample(arriving, len(arriving)) if chance.random() < 0.2 else arriving

    for start in range(0, 300, 3):
        link.submit(range(start, start + 3))
        link.turn(carry)
        if chance.random() < 0.05:
            link.restart_agent()
        if chance.random() < 0.1:
            link.ledger = Ledger(link.ledger.snapshot())
    link.settle()
    assert link.taken == list(range(300))
    assert not link.losses


def test_a_silent_twin_gets_one_window_and_then_only_polls(tmp_path):
    link, sent = Link(tmp_path), []
    link.submit(range(500))
    link.turn()
    for _ in range(100):
        link.turn(lambda frames: sent.extend(frames) or [])
    numbers = [split_frame(frame)[0].number for frame in sent]
    assert numbers[:MAX_FRAMES] == list(range(1, MAX_FRAMES + 1))
    assert set(numbers[MAX_FRAMES:]) == {0}


def test_only_the_last_frame_of_a_backlog_says_that_no_more_follow(tmp_path):
    link = Link(tmp_path)
    link.submit(range(2))
    link.restart_agent()
    link.submit(range(2, 4))
    link.settle()
    assert [each.more for each in link.headers if each.number] == [True, True, True, False]


def test_frames_dropped_by_the_cap_are_skipped_and_reported_once(tmp_path):
    link = Link(tmp_path, max_bytes=100_000)
    link.submit(range(2), rows=500)
    link.settle()
    link.submit(range(2, 100), rows=500)
    link.settle()
    (loss,) = link.losses
    assert link.taken == [0, 1, *range(2 + loss.count, 100)]
    assert "dropped from its spool" in loss.detail


@pytest.mark.parametrize("backup", [False, True])
def test_a_replaced_or_restored_gateway_is_no_duplicate(tmp_path, backup):
    link = Link(tmp_path / "spool")
    link.submit([0])
    link.spool.close()
    shutil.copytree(link.folder, tmp_path / "backup")
    link.restart_agent()
    link.submit([1, 2])
    link.settle()
    link.folder = tmp_path / ("backup" if backup else "new")
    link.restart_agent()
    link.submit([3, 4])
    link.settle()
    assert link.taken == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(("restored", "losses"), [(False, []), (True, [2])])
def test_a_twin_with_a_fresh_or_restored_state_goes_on(tmp_path, restored, losses):
    link = Link(tmp_path)
    link.submit([0])
    link.settle()
    backup = link.ledger.snapshot()
    link.submit([1, 2])
    link.settle()
    link.ledger = Ledger(backup if restored else None)
    link.submit([3])
    link.settle()
    assert link.taken == [0, 1, 2, 3]
    assert [loss.count for loss in link.losses] == losses
