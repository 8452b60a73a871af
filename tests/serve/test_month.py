"""The short form; benchmarks/month.py is the long one."""

from tests.support.month import run_days
from tests.support.serving import plant_text, simulate


def test_the_journal_and_memory_stay_bounded_over_a_month(tmp_path):
    text = plant_text(learn_days=3).replace("sample_period_s: 60", "sample_period_s: 300")
    (tmp_path / "plant.yaml").write_text(text)
    days = simulate(30 * 1440, block_minutes=1440, text=text)
    samples = list(run_days(tmp_path, tmp_path / "plant.yaml", days, checkpoint_bytes=50_000))
    early, last = samples[9], samples[-1]
    assert last.rows == 30 * 288 * 7
    assert last.journal_bytes <= 1.25 * early.journal_bytes < last.sent_bytes / 3
    assert last.alarms_bytes == early.alarms_bytes
    assert last.resident_bytes - early.resident_bytes < 60_000_000
