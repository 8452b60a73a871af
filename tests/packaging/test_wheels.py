"""The wheels, built from just what the images copy, and run far from the checkout."""

import re
import shutil
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import PathDistribution
from pathlib import Path
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.deployment import ROOT, dockerfile, plain_environment, run, succeeds
from tests.support.servers import HOST

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGES = [
    ROOT / each for each in PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
]


def build_wheel(folder, image, project):
    context = folder / "source"
    context.mkdir()
    for *sources, target in dockerfile(image)["COPY"]:
        # Absolute targets belong to the image's second stage.
        for source in sources * (not target.startswith("/")):
            copy = shutil.copytree if (ROOT / source).is_dir() else shutil.copy
            copy(ROOT / source, context / target)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    succeeds(*build, "--outdir", folder, context / project)
    shutil.rmtree(context)
    (wheel,) = folder.glob("*.whl")
    return wheel


class Installation:
    """A new environment with the wheel in it, which borrows our dependencies but not our code."""

    def __init__(self, wheel):
        self._folder = wheel.parent / "venv"
        venv.create(self._folder, symlinks=True)
        pip = [sys.executable, "-m", "pip", "--python", self._folder / "bin/python"]
        succeeds(*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel)
        (self.site_packages,) = self._folder.glob("lib/*/site-packages")
        # Python follows no .pth file in a folder added this way, and so misses the checkout.
        (self.site_packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        self.distribution = PathDistribution(next(self.site_packages.glob("*.dist-info")))

    def run(self, program, *arguments, check=succeeds):
        environment = plain_environment() | {"HELIOTWIN_LISTEN": f"{HOST}:0", "PYTHONPATH": ""}
        return check(self._folder / "bin" / program, *arguments, cwd=self._folder, env=environment)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("wheel"), "twin", ".")


def test_the_wheel_holds_every_file_of_every_package(wheel):
    files = {
        file.relative_to(package.parent).as_posix()
        for package in PACKAGES
        for file in package.rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    with ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files


def test_the_demo_runs_from_the_wheel(wheel):
    installed = Installation(wheel)
    for package in PACKAGES:
        origin = installed.run("python", "-c", f"import {package.name} as p; print(p.__file__)")
        assert Path(origin.strip()).is_relative_to(installed.site_packages)
    said = installed.run("heliotwin", "demo", "--duration", "20")
    assert re.search(r"^Console: +http://", said, re.MULTILINE)
    assert "Traceback" not in said
    assert said.endswith("Stopped.\n")


def test_the_agent_installs_alone_with_the_same_version_and_requirements(tmp_path):
    installed = Installation(build_wheel(tmp_path, "edge", "edge"))
    version = PROJECT["project"]["version"]
    assert installed.distribution.version == version
    assert installed.run("heliotwin-edge", "--version") == f"{version}\n"
    assert (
        "ModuleNotFoundError" in installed.run("python", "-c", "import heliotwin", check=run).stdout
    )
    own = tomllib.loads((ROOT / "edge/pyproject.toml").read_text())["project"]["dependencies"]
    assert set(own) <= set(PROJECT["project"]["dependencies"])


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if line and not line.startswith("#"))
    pins = {canonicalize_name(name): version for name, version in pins.items()}
    for each in map(Requirement, PROJECT["project"]["dependencies"]):
        assert pins[canonicalize_name(each.name)] in each.specifier, each
