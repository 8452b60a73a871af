"""The files in deploy/, read as the programs that they are meant for would read them."""

import getpass
import json
import os
import shlex
import signal
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import yaml

from tests.support.servers import HOST, Mosquitto

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def run(*command, **options):
    """The finished process, with both of its streams in `stdout`."""
    return subprocess.run(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def succeeds(*command, **options):
    done = run(*command, **options)
    assert done.returncode == 0, f"{command}:\n{done.stdout}"
    return done.stdout


def make_secrets(folder, *options, check=succeeds, **process):
    # Isolated and without site-packages, as on a host that has only Python.
    script = DEPLOY / "make_secrets.py"
    return check(sys.executable, "-IS", script, "--folder", folder, *options, **process)


def replaced(text, old, new):
    assert old in text
    return text.replace(old, new)


def plain_environment():
    return {name: value for name, value in os.environ.items() if "HELIOTWIN_" not in name}


def compose():
    return yaml.safe_load((DEPLOY / "compose.yaml").read_text())


def stateful_set():
    return yaml.safe_load((DEPLOY / "kubernetes/statefulset.yaml").read_text())


def dockerfile(name):
    """Each instruction's arguments, as a list of words for each time that it is used."""
    instructions = defaultdict(list)
    text = (DEPLOY / f"docker/{name}.Dockerfile").read_text().replace("\\\n", " ")
    for line in text.splitlines():
        if line and not line.startswith("#"):
            instruction, rest = line.split(maxsplit=1)
            instructions[instruction].append(
                json.loads(rest) if rest[0] == "[" else shlex.split(rest)
            )
    return instructions


def unit_settings(path):
    """Each key's values, since a key may be given many times."""
    settings = defaultdict(list)
    for line in path.read_text().splitlines():
        if "=" in line and not line.startswith("#"):
            key, _, value = line.partition("=")
            settings[key].append(value)
    return settings


def variables(assignments):
    return dict(each.split("=", 1) for each in assignments)


class ShippedMosquitto(Mosquitto):
    """On the container's configuration. Only its folders, addresses and user are changed."""

    def __init__(self, folder, secrets, tls_port=None):
        super().__init__(folder)
        self._secrets, self._tls_port = secrets, tls_port

    def configuration(self, bind):
        shipped = DEPLOY / "mosquitto"
        text = (shipped / "conf.d/heliotwin.conf").read_text()
        text = replaced(text, "listener 1883", f"listener {self.port} {bind}")
        if self._tls_port:
            tls = (shipped / "tls.conf").read_text()
            text += replaced(tls, "listener 8883", f"listener {self._tls_port} {HOST}")
        (self.folder / "conf.d").mkdir(exist_ok=True)
        (self.folder / "conf.d/heliotwin.conf").write_text(
            replaced(text, "/etc/mosquitto/heliotwin", str(self._secrets / "broker"))
        )
        main = (shipped / "mosquitto.conf").read_text()
        for mounted in ("/mosquitto/config", "/mosquitto/data"):
            main = replaced(main, mounted, str(self.folder))
        return f"user {getpass.getuser()}\n{main}"

    def reload(self):
        self._process.send_signal(signal.SIGHUP)
