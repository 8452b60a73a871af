"""The analyses as JSON and as a table."""

from collections.abc import Sequence
from dataclasses import asdict
from math import isfinite
from typing import Any

from heliotwin.diagnosis.iv import IvAnalysis, Kink
from heliotwin_services.iv.files import FileCurve

Analysed = Sequence[tuple[FileCurve, IvAnalysis]]


def as_json(analysed: Analysed) -> list[dict[str, Any]]:
    return [
        {"file": curve.file, "asset": curve.asset, "timestamp": curve.timestamp}
        | _rounded(asdict(analysis))
        | {"unusable_because": analysis.unusable_because or None}
        for curve, analysis in analysed
    ]


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return [_rounded(each) for each in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if isfinite(value) else None
    return value


def as_table(analysed: Analysed) -> str:
    labels = ["".join(filter(str.isprintable, curve.label)) for curve, _ in analysed]
    width = max(map(len, ["curve", *labels]))
    lines = [f"{'curve':<{width}}    Isc A    Voc V    Pmp W     FF  finding"]
    for label, (_, each) in zip(labels, analysed, strict=True):
        figures = f"{each.isc_a:9.4g}{each.voc_v:9.4g}{each.p_mp_w:9.4g}{each.fill_factor:7.3f}"
        lines.append(f"{label:<{width}}{figures if each.usable else '':34}  {finding(each)}")
    if len(analysed) > 1:
        kinked = sum(bool(each.kinks) for _, each in analysed)
        unusable = sum(not each.usable for _, each in analysed)
        smooth = len(analysed) - kinked - unusable
        lines.append(f"\n{smooth:,} smooth, {kinked:,} kinked, {unusable:,} unusable")
    return "\n".join(lines)


def finding(analysis: IvAnalysis) -> str:
    if not analysis.usable:
        return f"unusable: {analysis.unusable_because}"
    if not analysis.kinks:
        return "smooth"
    kinks = ", ".join(map(_describe, analysis.kinks))
    return f"kinked: {kinks}; mismatch costs {analysis.mismatch_loss:.1%}"


def _describe(kink: Kink) -> str:
    dim = f" ({kink.dim_segments} dim)" if kink.dim_segments else ""
    return f"{kink.depth:.1%} at {kink.v:.3g} V{dim}"
