import shutil

import pytest

from tests.support.deployment import DEPLOY, ROOT, make_secrets


@pytest.fixture
def deploy_copy(tmp_path):
    """deploy/ as a new checkout has it, after make_secrets.py, beside the sources."""
    local = shutil.ignore_patterns("secrets", "plants", ".env", "compose.override.yaml")
    copy = shutil.copytree(DEPLOY, tmp_path / "deploy", ignore=local)
    for name in ("dashboards", "edge", "services", "twin"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in (".dockerignore", "README.md", "constraints.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    make_secrets(copy / "secrets")
    return copy
