"""The `heliotwin` command, run in this process."""

import json

import pytest
from typer.testing import CliRunner

from heliotwin.errors import InputError
from heliotwin_edge.errors import InputError as EdgeInputError
from heliotwin_services.cli import build_app


def printed(*arguments):
    result = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def as_json(*arguments):
    return json.loads(printed(*arguments, "--json"), parse_constant=pytest.fail)


def refusal(*arguments):
    with pytest.raises((InputError, EdgeInputError)) as caught:
        printed(*arguments)
    return str(caught.value)
