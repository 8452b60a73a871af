"""Turns sections into docs/validation.md and its plots."""

import math
import re
from collections.abc import Iterator, Sequence
from io import BytesIO
from pathlib import Path
from textwrap import TextWrapper

from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

from validation.section import Comparison, Plot, Section

PLOTS = "images/validation"
_WRAPPER = TextWrapper(100, break_long_words=False, break_on_hyphens=False)

_INTRODUCTION = """\
# Validation

Published and measured figures beside ours. This page is generated, by:

    .venv/bin/python -m validation [--shared ../shared]

The measured data sets belong to others and are not part of the project: `--shared` names the folder
that holds them. An error on measured data is always taken on data left out of the fit. A figure
marked *calibrated* was used to set a constant, and so proves nothing. One marked *reported* has no
target.

None of the measured plants is a CPV/T plant, and none holds a known rise of thermal resistance. The
five papers' models are checked against their papers only.
"""


def write_page(sections: Sequence[Section], path: Path) -> None:
    folder = path.parent / PLOTS
    folder.mkdir(parents=True, exist_ok=True)
    for section in sections:
        for plot in section.plots:
            _save(plot, folder / f"{plot.name}.png")
    parts = [_INTRODUCTION, "\n".join(_summary(sections))]
    parts += ["\n".join(_section(section)) for section in sections]
    path.write_text("\n\n".join(part.strip() for part in parts) + "\n", encoding="utf-8")


def _verdict(comparison: Comparison) -> str:
    if not comparison.met:
        return "**missed**"
    if comparison.tolerance is None:
        return "reported"
    return "calibrated" if comparison.calibrated else "met"


def _summary(sections: Sequence[Section]) -> Iterator[str]:
    verdicts = ("met", "**missed**", "calibrated", "reported")
    yield "| section | met | missed | calibrated | reported |\n|---|--:|--:|--:|--:|"
    for section in sections:
        found = [_verdict(each) for each in section.comparisons]
        anchor = re.sub(r"[^\w\- ]", "", section.title.lower()).replace(" ", "-")
        counts = " | ".join(str(found.count(verdict) or "") for verdict in verdicts)
        yield f"| [{section.title}](#{anchor}) | {counts} |"


def _section(section: Section) -> Iterator[str]:
    yield f"## {section.title}\n\n{_reflowed(section.text)}\n"
    if section.comparisons:
        yield "| figure | unit | reference | ours | |\n|---|---|--:|--:|---|"
    for each in section.comparisons:
        cells = (
            each.what,
            each.unit,
            _reference(each),
            _number(each.ours, 5 if abs(each.ours) >= 100 else 4),
            _verdict(each),
        )
        yield f"| {' | '.join(cells)} |"
    yield ""
    notes: dict[str, list[str]] = {}
    for each in section.comparisons:
        if each.note:
            notes.setdefault(each.note, []).append(each.what)
    if notes:
        yield "".join(f"- **{'; '.join(whats)}.** {note}\n" for note, whats in notes.items())
    for plot in section.plots:
        yield f"![{plot.caption}]({PLOTS}/{plot.name}.png)\n\n{plot.caption}\n"


def _reflowed(text: str) -> str:
    """Plain paragraphs at an even width, whatever was filled into them."""
    return "\n\n".join(
        each if re.search(r"^(\||- |    |```)", each, re.MULTILINE) else _WRAPPER.fill(each)
        for each in text.strip().split("\n\n")
    )


def _reference(comparison: Comparison) -> str:
    if math.isnan(comparison.reference):
        return ""
    value = _number(comparison.reference, 5)
    if comparison.is_limit:
        return f"≤ {value}"
    return f"{value} ± {_number(comparison.tolerance)}" if comparison.tolerance else value


def _number(value: float, digits: int = 4) -> str:
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    text = f"{value:.{digits}g}"
    return (f"{value:.8f}".rstrip("0") if "e" in text else text).replace("-", "−")


def _save(plot: Plot, path: Path) -> None:
    """With few colours, since the plots live in the repository."""
    with rc_context({"font.size": 8, "axes.spines.top": False, "axes.spines.right": False}):
        figure = Figure(figsize=(8, 2.8), layout="constrained")
        plot.draw(figure)
        image = BytesIO()
        figure.savefig(image, format="png", dpi=100)
    Image.open(image).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(
        path, optimize=True
    )
