"""Every command, option and variable that deploy/ uses is one that our programs take."""

import re
import shlex

import pytest
import typer

from heliotwin_edge.cli import _parser as edge_parser
from heliotwin_services.cli import build_app
from tests.support.deployment import (
    DEPLOY,
    ROOT,
    compose,
    dockerfile,
    stateful_set,
    unit_settings,
    variables,
)

# Read by the programs without being options, so they are looked up in the source.
SOURCES = {
    "heliotwin": [*ROOT.glob("services/**/*.py"), *ROOT.glob("twin/**/*.py")],
    "heliotwin-edge": [*ROOT.glob("edge/**/*.py")],
}


def of_image(name, arguments=None, names=()):
    image = dockerfile(name)
    command = [*image["ENTRYPOINT"][0], *(arguments or image["CMD"][0])]
    return command, [*variables(image["ENV"][0]), *names]


def of_unit(name):
    settings = unit_settings(DEPLOY / f"systemd/{name}.service")
    program, *arguments = shlex.split(settings["ExecStart"][0])
    return [program.rpartition("/")[2], *arguments], list(variables(settings["Environment"]))


def launches():
    services = compose()["services"]
    (pod,) = stateful_set()["spec"]["template"]["spec"]["containers"]
    return {
        "twin image": of_image("twin"),
        "agent image": of_image("edge"),
        "twin unit": of_unit("heliotwin"),
        "agent unit": of_unit("heliotwin-edge"),
        "pod": of_image("twin", pod["args"], [each["name"] for each in pod["env"]]),
        **{
            f"compose {name}": (of_image("twin", each.get("command"))[0], list(each["environment"]))
            for name, each in services.items()
            if "build" in each
        },
    }


def unknown_variables(command, names):
    """Raises if the command line itself is wrong."""
    program, subcommand, *arguments = command
    source = "".join(file.read_text() for file in SOURCES[program])
    known = set(re.findall(r'"(HELIOTWIN_\w+)"', source))
    known |= {f"{name}_FILE" for name in known if name.endswith(("PASSWORD", "TOKEN"))}
    if program == "heliotwin":
        parser = typer.main.get_command(build_app()).commands[subcommand]
        parser.make_context(subcommand, arguments)
        known |= {option.envvar for option in parser.params}
    else:
        edge_parser().parse_args([subcommand, *arguments])
    return [name for name in names if name.startswith("HELIOTWIN_") and name not in known]


@pytest.mark.parametrize("launch", launches())
def test_the_program_takes_its_command_line_and_variables(monkeypatch, launch):
    command, names = launches()[launch]
    if "HELIOTWIN_GATEWAY" in names:
        monkeypatch.setenv("HELIOTWIN_GATEWAY", "gateway.yaml")
    assert unknown_variables(command, names) == []


def test_no_variable_in_the_files_or_their_manual_escapes_that_check():
    files = [DEPLOY / "compose.yaml", ROOT / "docs/deployment.md"]
    files += [
        file for kind in ("docker", "kubernetes", "systemd") for file in DEPLOY.glob(f"{kind}/*.*")
    ]
    used = {name for file in files for name in re.findall(r"HELIOTWIN_\w+", file.read_text())}
    assert unknown_variables(["heliotwin", "serve", "plants"], used) == ["HELIOTWIN_GATEWAY"]


def test_a_misspelt_option_or_variable_is_noticed():
    names = ["HELIOTWIN_BROKERS", "HELIOTWIN_STATE_FILE"]
    assert unknown_variables(["heliotwin", "serve", "plants"], names) == names
    with pytest.raises(Exception, match="No such option"):
        unknown_variables(["heliotwin", "serve", "plants", "--brokers=x"], [])


@pytest.mark.parametrize("name", ["twin", "edge"])
def test_an_image_is_not_root_and_holds_what_it_runs(name):
    image = dockerfile(name)
    pod = stateful_set()["spec"]["template"]["spec"]["securityContext"]
    assert image["USER"] == [[f"{pod['runAsUser']}:{pod['runAsGroup']}"]]
    allowed = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copies = [words for words in image["COPY"] if not words[0].startswith("--from")]
    for source in (source for words in copies for source in words[:-1]):
        assert (ROOT / source).exists()
        assert any((ROOT / source).is_relative_to(ROOT / each) for each in allowed), source
    script, folder = copies[-1]
    assert image["HEALTHCHECK"][0][-1] == f"{folder}{script.rpartition('/')[2]}]"
