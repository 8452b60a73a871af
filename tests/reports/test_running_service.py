import pytest

from tests.support.commands import as_json
from tests.support.servers import wait_until
from tests.support.serving import (
    FLOW_FAULT,
    StockClient,
    records,
    serving,
    simulate,
    wait_for_rows,
    write_plant,
)


def test_a_report_sums_what_a_running_service_was_sent(tmp_path, mosquitto):
    plant, state = write_plant(tmp_path), tmp_path / "state"
    rows = records(simulate(40, FLOW_FAULT))
    with (
        serving([plant], state, brokers=[mosquitto.url]) as service,
        StockClient(mosquitto.url) as client,
    ):
        client.publish(rows)
        site = service.sites["graz"]
        wait_for_rows(site, len(rows))
        wait_until(lambda: sum(site.history.totals().values.get("rows", [])) == len(rows), "totals")
        report = as_json("report", plant, "--state", state, "--period", "2024-06-10")
    sent_kwh = sum(row.get("p_dc_w", 0) for row in rows) / 60_000
    assert report["total"]["cells_kwh"] == pytest.approx(sent_kwh, rel=1e-4)
    assert [alarm["kind"] for alarm in report["alarms"]] == ["coolant_flow_low"]
