"""A folder that stands for a Debian machine, on which a guide's commands can be run as written.

Paths are moved into the folder and addresses to loopback. No systemd runs: `systemctl` starts a
unit's own command with the unit's variables and credentials, but outside its sandbox.
"""

import getpass
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from tests.support.deployment import DEPLOY, plain_environment, succeeds, unit_settings, variables
from tests.support.servers import HOST, free_port, require_tool

_SYSTEM_PATH = re.compile(r"(?<![\w./])/(?=etc/|opt/|srv/|var/|usr/local/)")
# What they would install is already there.
_INSTALLING = re.compile(r"apt-get |python3 -m venv |\S+/pip install |git pull")


class DebianMachine:
    def __init__(self, root, replacements):
        self.root, self.console_port, broker_port = root, free_port(), free_port()
        self._replacements = {
            "listener 1883": f"listener {broker_port} {HOST}",
            f"{HOST}:1883": f"{HOST}:{broker_port}",
            "-o mosquitto": f"-o {getpass.getuser()}",
            # Building the fluid tables anew would take seconds.
            "Environment=HELIOTWIN_CACHE": "# Environment=HELIOTWIN_CACHE",
            **replacements,
        }
        self._mosquitto = require_tool("mosquitto")
        self._environment = plain_environment() | {
            "PATH": f"{root}/usr/local/bin{os.pathsep}{os.environ['PATH']}",
            "HELIOTWIN_LISTEN": f"{HOST}:{self.console_port}",
        }
        self._running = {}
        self._lay_out()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._running.values():
            process.kill()
            process.wait()

    def write(self, path, text):
        Path(self._moved(path)).write_text(self._moved(text))

    def run(self, command):
        """What the command printed."""
        command = command.removeprefix("sudo ")
        if _INSTALLING.match(command):
            return ""
        if command.startswith("systemctl "):
            return self._systemctl(*command.replace("enable --now", "start").split()[1:])
        return succeeds("bash", "-c", self._moved(command), cwd=self.root, env=self._environment)

    def journal(self):
        return "".join(log.read_text() for log in sorted(self.root.glob("*.log")))

    def _moved(self, text):
        for old, new in self._replacements.items():
            text = text.replace(old, new)
        return _SYSTEM_PATH.sub(f"{self.root}/", text)

    def _lay_out(self):
        for folder in ("etc/mosquitto/conf.d", "etc/systemd/system", "usr/local/bin", "srv/logger"):
            (self.root / folder).mkdir(parents=True)
        (self.root / "opt").mkdir()
        (self.root / "opt/heliotwin").symlink_to(sys.prefix)
        self.write(
            "/etc/mosquitto/mosquitto.conf",
            f"user {getpass.getuser()}\ninclude_dir /etc/mosquitto/conf.d\n",
        )
        shutil.copytree(DEPLOY, self.root / "deploy", ignore=shutil.ignore_patterns("secrets"))
        for file in [*self.root.glob("deploy/systemd/*"), *self.root.glob("deploy/mosquitto/*/*")]:
            file.write_text(self._moved(file.read_text()))

    def _systemctl(self, verb, *units):
        for unit in units:
            if verb != "start" and (process := self._running.get(unit)):
                assert process.poll() is None, self.journal()
                process.terminate()
                process.wait(90)
                del self._running[unit]
            if verb != "stop":
                command, environment = self._launch(unit)
                with (self.root / f"{unit}.log").open("ab") as log:
                    self._running[unit] = subprocess.Popen(
                        command, env=self._environment | environment, stdout=log, stderr=log
                    )
        return ""

    def _launch(self, unit):
        if unit == "mosquitto":
            return [self._mosquitto, "-c", self.root / "etc/mosquitto/mosquitto.conf"], {}
        settings = unit_settings(self.root / f"etc/systemd/system/{unit}.service")
        credentials = self.root / "run/credentials" / unit
        credentials.mkdir(parents=True, exist_ok=True)
        for name, source in (each.split(":", 1) for each in settings["LoadCredential"]):
            shutil.copy(source, credentials / name)
        assignments = [each.replace("%d", str(credentials)) for each in settings["Environment"]]
        for file in settings["EnvironmentFile"]:
            assignments += shlex.split(Path(file).read_text(), comments=True)
        return shlex.split(settings["ExecStart"][0]), variables(assignments)
