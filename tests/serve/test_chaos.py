"""The short form; benchmarks/chaos.py is the long one."""

from tests.support.chaos import run_chaos


def test_sigkill_of_any_part_loses_no_reading_and_changes_no_diagnosis(tmp_path):
    outcome = run_chaos(tmp_path, seed=1, kills=8, days=3)
    assert set(outcome.kills.values()) == {2}
    assert (outcome.missing, outcome.stray) == (0, 0)
    assert outcome.rows_counted == outcome.rows
    assert len(outcome.faults) >= 3
    assert outcome.faults == outcome.faults_undisturbed
    assert outcome.faults_in_influxdb == [fault[:2] for fault in outcome.faults]
