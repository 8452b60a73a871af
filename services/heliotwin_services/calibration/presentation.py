"""A calibration as text, as JSON, and as lines for the plant file."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import yaml

from heliotwin.plant.ids import expand_ids
from heliotwin.plant.plant import Plant
from heliotwin_services.calibration.result import Calibration
from heliotwin_services.calibration.subjects import Fitted, Outcome

# More than any fit knows, because parameters that trade off must be rounded together.
_DIGITS = 6


class _Dumper(yaml.SafeDumper):
    """Writes as people do: a pair on one line, and no anchors."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        return super().represent_sequence(tag, sequence, not isinstance(sequence[0], dict))


def plant_lines(plant: Plant, fitted: Sequence[Fitted]) -> str:
    """Whole entries, to stand in place of the old ones."""
    sections: dict[str, Any] = {}
    for each in fitted:
        design = each.stages[-1].design
        keys = _rounded(design.model_dump(mode="json", exclude_unset=True))
        if each.group.kind == "receiver":
            entry = dict(plant.document.data["receiver_types"][each.group.name])
            old = _rounded(each.group.design.model_dump(mode="json"))
            entry |= {key: new for key, new in keys.items() if key in entry or new != old[key]}
            sections.setdefault("receiver_types", {})[each.group.name] = entry
        else:
            sections.setdefault("orcs", []).extend(
                {"id": pattern, **keys} for pattern in _orc_patterns(plant, each)
            )
    return yaml.dump(sections, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def _orc_patterns(plant: Plant, fitted: Fitted) -> list[str]:
    ids = {plant.ids[asset] for asset in fitted.group.assets}
    patterns = [entry["id"] for entry in plant.document.data["orcs"]]
    return [each for each in patterns if ids.issuperset(expand_ids(each))] or sorted(ids)


def _rounded(value: Any) -> Any:
    """Also turns NaN, which JSON lacks, into None."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
    return value


def as_record(plant: Plant, outcome: Outcome) -> dict[str, Any]:
    fits = [
        {
            "name": each.group.name,
            "part": stage.title.lower(),
            "parameters": [asdict(estimate) for estimate in stage.estimates],
            "undetermined": stage.undetermined,
            "remarks": list(stage.remarks),
            "held_out": {name: asdict(errors) for name, errors in stage.errors.items()},
            "before": {name: asdict(errors) for name, errors in stage.errors_before.items()},
        }
        for each in outcome.fitted
        for stage in each.stages
    ]
    lines = plant_lines(plant, outcome.fitted)
    return {"fits": _rounded(fits), "plant_lines": lines, "warnings": outcome.warnings}


def as_text(plant: Plant, outcome: Outcome) -> str:
    blocks = [
        "\n".join(_describe(each.group.name, stage))
        for each in outcome.fitted
        for stage in each.stages
    ]
    lines = plant_lines(plant, outcome.fitted)
    return "\n\n".join([*blocks, f"# For {plant.document.source}, in place of the old:\n{lines}"])


def _describe(name: str, stage: Calibration[Any]) -> Iterator[str]:
    yield f"{name} ({stage.title.lower()})\n"
    yield from _table(
        ("parameter", "before", "fitted", "± 1σ", ""),
        [
            (each.name, _number(each.before), _number(each.value), _sigma(each.sigma), each.note)
            for each in stage.estimates
        ],
    )
    if stage.undetermined:
        yield f"  Not determined by these data, and kept: {', '.join(stage.undetermined)}"
    yield from (f"  {remark}" for remark in stage.remarks)
    yield f"\n  Errors on data left out of the fit ({stage.folds} folds):"
    before = stage.errors_before
    yield from _table(
        ("channel", "rows", "RMS before", "RMS", "bias", "mean |error|"),
        [
            (
                channel,
                f"{errors.rows:,}",
                *(_number(each, 3) for each in (before[channel].rms, errors.rms, errors.bias)),
                "" if channel.endswith("_c") else f"{errors.mean_abs_percent:.1f} %",
            )
            for channel, errors in stage.errors.items()
        ],
    )


def _number(value: float | None, digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.{digits}g}"


def _sigma(value: float) -> str:
    return _number(float(f"{value:.2g}"))


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for first, *rest in (header, *rows):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        yield "  ".join(["", first.ljust(widths[0]), *cells]).rstrip()
