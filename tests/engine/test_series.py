"""The vectorised recurrences against plain loops, cut into calls at random."""

import numpy as np
import pytest

from heliotwin.stream.rows import Rows, latest_before, sort_and_merge
from heliotwin.stream.series import Series, relax
from heliotwin.stream.stepwise import Stepwise

ASSETS, SAMPLES = 4, 40


def in_pieces(seed, values, recurrence):
    """`values[sample, asset]` through `recurrence(series)`, a few samples at a time."""
    cuts = np.unique(np.random.default_rng(seed).integers(1, SAMPLES, 12))
    found = np.empty((SAMPLES, ASSETS))
    for samples in np.split(np.arange(SAMPLES), cuts):
        asset, sample = np.repeat(np.arange(ASSETS), len(samples)), np.tile(samples, ASSETS)
        dt_s = np.full(len(sample), 60.0)
        rows = Rows(sample, asset, {"x": values[sample, asset]})
        found[sample, asset] = recurrence(Series.over(rows, 0, dt_s, dt_s))
    return found


def with_gaps(seed):
    random = np.random.default_rng(seed)
    return np.where(
        random.random((SAMPLES, ASSETS)) < 0.2, np.nan, random.random((SAMPLES, ASSETS))
    )


def by_loop(values, start, step):
    state, found = np.full(ASSETS, start), []
    for row in values:
        state = step(state, row)
        found.append(state)
    return np.array(found)


@pytest.mark.parametrize("seed", range(5))
def test_running_sum(seed):
    values, carry = with_gaps(seed), np.zeros(ASSETS)
    found = in_pieces(
        seed, values, lambda s: s.running_sum(s.column("x"), np.isnan(s.column("x")), carry)
    )
    assert found == pytest.approx(by_loop(values, 0.0, lambda total, x: np.nan_to_num(total + x)))


@pytest.mark.parametrize("seed", range(5))
def test_hold(seed):
    values, carry = with_gaps(seed), np.full(ASSETS, -1.0)
    found = in_pieces(
        seed, values, lambda s: s.hold(s.column("x"), ~np.isnan(s.column("x")), carry)
    )
    assert (found == by_loop(values, -1.0, lambda last, x: np.where(np.isnan(x), last, x))).all()


@pytest.mark.parametrize("seed", range(5))
def test_relax(seed):
    values, carry, kept = with_gaps(seed), np.full(ASSETS, np.nan), np.exp(-60 / 300)
    found = in_pieces(
        seed, values, lambda s: relax(s, s.column("x"), np.full(len(s), 300.0), carry)
    )
    wanted = by_loop(values, np.nan, lambda y, x: np.where(np.isnan(y), x, x + kept * (y - x)))
    assert found == pytest.approx(wanted, nan_ok=True)


def test_lookups_hold_for_centuries_of_a_million_assets():
    time_us, asset = np.array([7 * 10**15, 10**14, 10**15]), np.array([999_999, 999_999, 5])
    known = sort_and_merge(Rows(time_us, asset, {}))
    found = latest_before(known, np.array([999_999, 5, 6]), np.array([6 * 10**15, 10**14, 10**16]))
    assert found.tolist() == [1, -1, -1]


def test_stepwise_gives_each_row_the_value_of_its_time():
    value = Stepwise(np.zeros(2))
    value.set(10, np.array([0]), 1.0)
    value.set(20, np.array([0, 1]), 2.0)
    found = value.at(np.array([0, 0, 0, 1, 1]), np.array([10, 11, 21, 20, 21]))
    assert found.tolist() == [0, 1, 2, 0, 2]
