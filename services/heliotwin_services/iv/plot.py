"""Draws I–V curves with their kinks marked."""

from math import ceil, sqrt
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from heliotwin.diagnosis.iv import IvAnalysis
from heliotwin.errors import InputError
from heliotwin_services.iv.files import FileCurve
from heliotwin_services.iv.report import Analysed

MAX_PANELS = 24
_FORMATS = (".png", ".svg", ".pdf")
_SMOOTH, _KINKED, _UNUSABLE = "#1f6fb2", "#c8401e", "#777777"


def save_plot(analysed: Analysed, path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(_FORMATS)}")
    shown = choose(analysed)
    figure = Figure(layout="constrained")
    draw_curves(figure, shown)
    if len(shown) < len(analysed):
        figure.suptitle(f"{len(shown)} of {len(analysed):,} curves, spread over each finding")
    try:
        figure.savefig(path, dpi=110)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def choose(analysed: Analysed) -> Analysed:
    """All of a few curves. Of many, a spread: kinked ones from worst to least, then the others."""
    if len(analysed) <= MAX_PANELS:
        return analysed
    kinked = sorted((p for p in analysed if p[1].kinks), key=lambda pair: -pair[1].mismatch_loss)
    smooth = [pair for pair in analysed if pair[1].usable and not pair[1].kinks]
    unusable = [pair for pair in analysed if not pair[1].usable]
    least_smooth, least_unusable = min(len(smooth), 4), min(len(unusable), 4)
    shown = spread(kinked, MAX_PANELS - least_smooth - least_unusable)
    shown += spread(smooth, MAX_PANELS - len(shown) - least_unusable)
    return shown + spread(unusable, MAX_PANELS - len(shown))


def spread(analysed: Analysed, count: int) -> list[tuple[FileCurve, IvAnalysis]]:
    picks = np.linspace(0, len(analysed) - 1, min(count, len(analysed))).round().astype(int)
    return [analysed[pick] for pick in picks]


def draw_curves(figure: Figure, analysed: Analysed) -> None:
    columns = min(ceil(sqrt(len(analysed))), 4)
    rows = ceil(len(analysed) / columns)
    figure.set_size_inches(max(3.2 * columns, 6.4), max(2.3 * rows, 4.2))
    for number, (curve, analysis) in enumerate(analysed, start=1):
        _draw(figure.add_subplot(rows, columns, number), curve, analysis)
    figure.supxlabel("voltage (V)", size=10)
    figure.supylabel("current (A)", size=10)


def _draw(axes: Axes, curve: FileCurve, analysis: IvAnalysis) -> None:
    v, i = curve.v, curve.i
    colour, verdict = _UNUSABLE, analysis.unusable_because
    if analysis.usable:
        v, i = (each * np.sign(np.nansum(np.sign(each))) for each in (v, i))
        colour, verdict = _SMOOTH, "smooth"
        axes.set_xlim(0, 1.05 * analysis.voc_v)
        axes.set_ylim(0, 1.15 * max(analysis.isc_a, analysis.p_mp_w / analysis.v_mp_v))
        axes.plot(analysis.v_mp_v, analysis.p_mp_w / analysis.v_mp_v, "ko", fillstyle="none")
    axes.plot(v, i, ".", markersize=3, color=colour)
    for kink in analysis.kinks:
        colour, verdict = _KINKED, f"mismatch costs {analysis.mismatch_loss:.1%}"
        top_a = kink.i + kink.depth * analysis.isc_a
        axes.plot([kink.v] * 2, [kink.i, top_a], "_-", color=colour)
        axes.annotate(
            f"{kink.depth:.1%}",
            (kink.v, kink.i),
            xytext=(-2, -11),
            textcoords="offset points",
            horizontalalignment="right",
            color=colour,
            size=8,
        )
    axes.set_title(f"{curve.label[:48]}\n{verdict}", size=9, color=colour, parse_math=False)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
