"""The service waits for a logger that writes later than a meter answers, but not for ever."""

import time

from tests.support.servers import wait_until
from tests.support.serving import QUICK, START_US, StockClient, plant_text, serving


def test_a_late_logger_raises_its_alarm_and_its_silence_holds_nothing_back(tmp_path, mosquitto):
    plant = tmp_path / "graz.yaml"
    plant.write_text(
        plant_text().replace("sample_period_s: 60", "sample_period_s: 1\nlate_after_s: 8")
    )
    with (
        serving([plant], tmp_path / "state", brokers=[mosquitto.url]) as service,
        StockClient(mosquitto.url) as client,
    ):
        site = service.sites["graz"]

        def send(second, **channels):
            client.publish({"timestamp": START_US // 10**6 + second, "asset": "T1-R1", **channels})

        def wait_for_clock(second):
            wait_until(lambda: site.health().clock_us == START_US + second * 10**6)

        send(0, p_dc_w=39)
        wait_for_clock(0)
        send(0, t_cell_c=120)
        time.sleep(2 * QUICK.idle_s)
        for second in range(1, 6):
            send(second, p_dc_w=39)
            time.sleep(2 * QUICK.idle_s)
            send(second, t_cell_c=120)
            wait_for_clock(second)
        wait_until(lambda: "over_temperature" in [each.kind for each in site.alarms()])
        send(6, p_dc_w=39)
        wait_for_clock(6)
