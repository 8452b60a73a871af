"""The agent's memory, delay and backlog rate, with 1,000 channels, through real Mosquitto."""

import logging
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.programs import memory_mb
from heliotwin_edge.channels import CHANNELS_OF
from tests.support.gateways import gateway_file
from tests.support.modbus_devices import device, tcp_server
from tests.support.receiving_end import ReceivingEnd
from tests.support.servers import Mosquitto, wait_until

ASSETS = 100
CHANNELS = CHANNELS_OF["receiver"]
PERIOD_S = 15
COMMAND = [sys.executable, "-m", "heliotwin_edge"]


def modbus_source(port):
    registers = ", ".join(f"{name}: {{address: {2 * n}}}" for n, name in enumerate(CHANNELS))
    return (
        f"- modbus: {{host: 127.0.0.1, port: {port}, asset: 'M{{1..{ASSETS}}}', period_s: 1, "
        f"device_id: '{{1..{ASSETS}}}', type: float32, registers: {{{registers}}}}}\n"
    )


def write_log(path, samples):
    chance = np.random.default_rng(0)
    with path.open("w") as file:
        file.write(f"timestamp,asset,{','.join(CHANNELS)}\n")
        for tick in range(samples):
            values = chance.normal(50, 5, (ASSETS, len(CHANNELS))).round(2).tolist()
            for n, row in enumerate(values):
                file.write(f"{1_750_000_000 + tick * PERIOD_S},R{n},{','.join(map(str, row))}\n")


@contextmanager
def agent(folder, name, sources, broker):
    (folder / name).mkdir()
    command = [*COMMAND, "run", gateway_file(folder / name, sources, broker.url)]
    with (
        ReceivingEnd(broker) as twin,
        subprocess.Popen(command, stderr=subprocess.DEVNULL) as process,
    ):
        try:
            yield twin
            report(f"{name}: peak memory", memory_mb(process.pid, "VmHWM"), "MB")
        finally:
            process.terminate()


def count_rows(twin):
    return sum(len(table) for batch in list(twin.batches) for table in batch.tables)


def run(bench: Bench) -> None:
    folder, (polls, samples) = bench.scratch, bench.size((30, 86_400 // PERIOD_S), (1, 10))
    # The devices' server complains of each agent that is stopped in the middle of a request.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    words = np.random.default_rng(0).normal(50, 5, len(CHANNELS)).astype(">f4").view(">u2")
    devices = [device(n + 1, {0: words.tolist()}) for n in range(ASSETS)]
    with Mosquitto(folder) as broker, tcp_server(devices) as port:
        with agent(folder, "modbus", modbus_source(port), broker) as twin:
            wait_until(lambda: count_rows(twin) >= polls * ASSETS, timeout_s=600)
        delays_s = np.concatenate(
            [
                arrival_s - table.time_us / 1e6
                for arrival_s, batch in zip(twin.arrivals_s, twin.batches, strict=True)
                for table in batch.tables
            ]
        )
        report("  tick to receiver, median", np.median(delays_s), "s")
        report("  99th percentile", np.percentile(delays_s, 99), "s")

        write_log(folder / "day.csv", samples)
        rows = samples * ASSETS
        for name, polled in (("files", ""), ("both", modbus_source(port))):
            with agent(folder, name, f"- file: ../day.csv\n{polled}", broker) as twin:
                started_s = time.monotonic()
                wait_until(lambda twin=twin: count_rows(twin) >= rows, timeout_s=900)
            report(f"  a backlog of {rows:,} rows", time.monotonic() - started_s, "s")
