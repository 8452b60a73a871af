"""The figures of docs/validation.md, each at its tolerance."""

from importlib import import_module
from pathlib import Path

import pytest

from tests.support.shared_data import shared
from validation.page import write_page
from validation.section import Comparison, MissingDataError, Plot, Section

# Where a paper's text contradicts its own table, or leaves out what the figure needs.
KNOWN_MISSES = {
    "paper_microchannel": {
        "Efficiency under 400 to 550 suns",
        "Combined efficiency at 25 °C",
        "Slope of the thermal efficiency",
        "Exergy in the heat at 70 °C",
    },
    "paper_heat_pipe": {"Sixteen in series at 72 % thermal, measured outlet"},
}


def section_of(name, folder=Path("no-such-folder")):
    return import_module(f"validation.{name}").section(folder)


def misses(section):
    assert any(each.tolerance is not None for each in section.comparisons)
    return {each.what for each in section.comparisons if not each.met}


@pytest.mark.parametrize("paper", ["microchannel", "dish", "heat_pipe", "trough", "holographic"])
def test_published_values(paper):
    name = f"paper_{paper}"
    assert misses(section_of(name)) == KNOWN_MISSES.get(name, set())


def test_the_exergy_share_is_what_the_papers_table_gives():
    (share,) = (
        each for each in section_of("paper_microchannel").comparisons if "Exergy" in each.what
    )
    assert share.ours == pytest.approx(6.6, abs=0.1)


@pytest.mark.parametrize("site", ["saar", "graz", "condat", "madrid"])
def test_measured_values(site):
    assert misses(section_of(f"measured_{site}", shared("measured").parent)) == set()


def test_a_section_says_which_data_it_lacks():
    with pytest.raises(MissingDataError, match="field-graz"):
        section_of("measured_graz")


def test_the_page_shows_each_miss_with_its_reason(tmp_path):
    comparisons = [
        Comparison("Near", 10, 10.4, "W", 0.5),
        Comparison("Far", 10, 11, "W", 0.5, "The paper leaves out the wind.", calibrated=True),
        Comparison.limit("Unknown", float("nan"), 7),
    ]
    plot = Plot("line", "A line.", lambda figure: figure.subplots().plot([0, 1]))
    write_page([Section("A part", "Method.", comparisons, [plot])], tmp_path / "page.md")
    page = (tmp_path / "page.md").read_text()
    assert "| [A part](#a-part) | 1 | 2 |" in page
    assert "| Far | W | 10 ± 0.5 | 11 | **missed** |" in page
    assert "- **Far.** The paper leaves out the wind." in page
    assert (tmp_path / "images/validation/line.png").read_bytes().startswith(b"\x89PNG")
