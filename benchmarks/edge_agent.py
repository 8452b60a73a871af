"""The agent's memory, delay and backlog rate, with 1,000 channels, through real Mosquitto.

python -m benchmarks.edge_agent [COMMAND]     # COMMAND: another install's heliotwin-edge
"""

import logging
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from heliotwin_edge.channels import CHANNELS_OF
from tests.support.gateways import gateway_file
from tests.support.modbus_devices import device, tcp_server
from tests.support.receiving_end import ReceivingEnd
from tests.support.servers import Mosquitto, wait_until

ASSETS = 100
CHANNELS = CHANNELS_OF["receiver"]
PERIOD_S = 15
DAY_ROWS = ASSETS * 86_400 // PERIOD_S
POLLS = 30
COMMAND = sys.argv[1:] or [sys.executable, "-m", "heliotwin_edge"]


def modbus_source(port):
    registers = ", ".join(f"{name}: {{address: {2 * n}}}" for n, name in enumerate(CHANNELS))
    return (
        f"- modbus: {{host: 127.0.0.1, port: {port}, asset: 'M{{1..{ASSETS}}}', period_s: 1, "
        f"device_id: '{{1..{ASSETS}}}', type: float32, registers: {{{registers}}}}}\n"
    )


def write_day(path):
    chance = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(f"timestamp,asset,{','.join(CHANNELS)}\n")
        for tick in range(DAY_ROWS // ASSETS):
            values = chance.normal(50, 5, (ASSETS, len(CHANNELS))).round(2).tolist()
            for n, row in enumerate(values):
                file.write(f"{1_750_000_000 + tick * PERIOD_S},R{n},{','.join(map(str, row))}\n")


@contextmanager
def agent(folder, name, sources, broker):
    (folder / name).mkdir()
    command = [*COMMAND, "run", gateway_file(folder / name, sources, broker.url)]
    with ReceivingEnd(broker) as twin, subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        try:
            yield twin
            status = Path(f"/proc/{run.pid}/status").read_text()
            peak_mb = int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
            print(f"{name}: peak resident memory {peak_mb:.1f} MB")
        finally:
            run.terminate()


def count_rows(twin):
    return sum(len(table) for batch in list(twin.batches) for table in batch.tables)


def main():
    # The devices' server complains of each agent that is stopped in the middle of a request.
    logging.disable()
    words = np.random.default_rng(0).normal(50, 5, len(CHANNELS)).astype(">f4").view(">u2")
    devices = [device(n + 1, {0: words.tolist()}) for n in range(ASSETS)]
    with (
        TemporaryDirectory() as name,
        Mosquitto(folder := Path(name)) as broker,
        tcp_server(devices) as port,
    ):
        with agent(folder, "modbus", modbus_source(port), broker) as twin:
            wait_until(lambda: count_rows(twin) >= POLLS * ASSETS, timeout_s=600)
        delays_s = np.concatenate(
            [
                arrival_s - table.time_us / 1e6
                for arrival_s, batch in zip(twin.arrivals_s, twin.batches, strict=True)
                for table in batch.tables
            ]
        )
        print("  tick to receiver, median and 99th percentile:", end=" ")
        print("{:.3f} s, {:.3f} s".format(*np.percentile(delays_s, [50, 99])))

        write_day(folder / "day.csv")
        for name, polled in (("files", ""), ("both", modbus_source(port))):
            with agent(folder, name, f"- file: ../day.csv\n{polled}", broker) as twin:
                started_s = time.monotonic()
                wait_until(lambda twin=twin: count_rows(twin) >= DAY_ROWS, timeout_s=900)
            print(f"  a day's {DAY_ROWS:,} rows in {time.monotonic() - started_s:.1f} s")


if __name__ == "__main__":
    main()
