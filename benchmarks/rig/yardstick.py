"""Runs the baseline script on the field's readings, through real Mosquitto."""

import json
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import paho.mqtt.client as mqtt

from benchmarks.rig.bench import Bench, report
from benchmarks.rig.field import Field
from tests.support.servers import Mosquitto
from tests.support.serving import records

_SCRIPT = Path(__file__).parents[1] / "baseline.py"
_TOPIC = "baseline/telemetry"


def baseline_rate(bench: Bench) -> float:
    """Rows a second, measured once in a run."""
    rate = _measure(Field(bench.size(4000, 2)))
    report("baseline script", rate, "rows/s")
    return rate


@cache
def _measure(field: Field) -> float:
    """Publishing is several times faster than the script, which so never waits for a message."""
    payloads = [json.dumps(row) for row in records(field.samples(1))]
    with TemporaryDirectory() as folder, Mosquitto(folder, "max_queued_messages 0") as broker:
        command = [sys.executable, _SCRIPT, broker.host, str(broker.port), str(len(payloads))]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as script:
            try:
                script.stdout.readline()
                logger = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
                logger.connect(broker.host, broker.port)
                logger.loop_start()
                for payload in payloads:
                    logger.publish(_TOPIC, payload)
                rate = float(script.communicate(timeout=300)[0])
                logger.disconnect()
                logger.loop_stop()
                return rate
            finally:
                script.kill()
