"""Chooses what of a plant to calibrate, and takes each from the files to its fitted design."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from heliotwin.errors import InputError
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.plant.document import suggest
from heliotwin.plant.plant import Group, Plant
from heliotwin.stream.rows import Rows
from heliotwin_edge.errors import InputError as ReaderError
from heliotwin_edge.reader import FileReport
from heliotwin_services.calibration import log, points
from heliotwin_services.calibration.expander import calibrate_orc
from heliotwin_services.calibration.receivers import calibrate_receiver
from heliotwin_services.calibration.result import Calibration
from heliotwin_services.checking.file_text import file_warnings
from heliotwin_services.plant_files import read_plant_data, read_settings

Stages = list[Calibration[Any]]


@dataclass(frozen=True)
class Fitted:
    """A receiver type has one stage; an ORC may have two, the last of which holds its design."""

    group: Group
    stages: Stages


@dataclass
class Outcome:
    fitted: list[Fitted] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def calibrate_plant(
    plant: Plant,
    paths: Sequence[Path],
    *,
    only: str | None = None,
    fit: Sequence[str] = (),
    as_points: bool = False,
) -> Outcome:
    """`only` names a receiver type or an asset; without it, all that the data allow is fitted."""
    groups = _choose(plant, only)
    if len(groups) > 1 and (fit or as_points):
        names = ", ".join(group.name for group in groups)
        raise InputError(f"{'--fit' if fit else '--points'} needs --only, with one of: {names}")
    outcome = Outcome()
    job: Callable[[Group], Stages]
    if as_points:
        job = partial(_from_points, plant, paths, fit, outcome.warnings)
    else:
        rows, outcome.warnings = _read_log(plant, groups, paths)
        job = partial(_from_log, plant, rows, fit)
    failures = []
    for group in groups:
        try:
            outcome.fitted.append(Fitted(group, _checked(job(group))))
        except InputError as error:
            failures.append(f"cannot calibrate {group.name}: {error}")
    if not outcome.fitted:
        raise InputError("\n".join([*failures, *outcome.warnings]))
    outcome.warnings += failures
    return outcome


def _choose(plant: Plant, only: str | None) -> list[Group]:
    groups = [group for group in plant.groups if group.kind in ("receiver", "orc")]
    if not groups:
        raise InputError(f"{plant.document.source}: there is no receiver or ORC to calibrate")
    if only is None:
        return groups
    for group in groups:
        if group.kind == "receiver" and group.name == only:
            return [group]
    asset = plant.index.get(only, -1)
    for group in groups:
        if asset in group.assets:
            name = group.name if group.kind == "receiver" else only
            return [replace(group, name=name, assets=range(asset, asset + 1))]
    known = {name for group in groups for name in (group.name, plant.ids[group.assets[0]])}
    raise InputError(f"--only: no receiver type, receiver or ORC {only!r}; {suggest(only, known)}")


def _read_log(plant: Plant, groups: list[Group], paths: Sequence[Path]) -> tuple[Rows, list[str]]:
    reports: list[FileReport] = []
    try:
        rows, warnings = log.read_log(plant, groups, read_plant_data(plant, paths, reports))
    except ReaderError as error:
        if "date and time" not in str(error):
            raise
        raise InputError(f"{error}. For a table of operating points, add --points") from None
    return rows, [*file_warnings(reports), *warnings]


def _from_log(plant: Plant, rows: Rows, fit: Sequence[str], group: Group) -> Stages:
    own = log.rows_of(rows, group.assets)
    if not own.values:
        raise InputError("the files hold none of its readings")
    if isinstance(group.design, OrcDesign):
        return calibrate_orc(group.design, *log.orc_points(plant, own), fit)
    assert isinstance(group.design, ReceiverModel)
    return [calibrate_receiver(group.design, log.observations(plant, group.design, own, rows), fit)]


def _from_points(
    plant: Plant, paths: Sequence[Path], fit: Sequence[str], warnings: list[str], group: Group
) -> Stages:
    assets = {plant.ids[asset] for asset in (*group.assets, *plant.assets["weather"])}
    columns, problems = points.read_points(paths, read_settings(plant), assets)
    warnings += problems
    stages: Stages
    if isinstance(group.design, ReceiverModel):
        stages = [calibrate_receiver(group.design, points.observations(group.design, columns), fit)]
    else:
        assert isinstance(group.design, OrcDesign)
        stages = calibrate_orc(group.design, columns, None, fit)
    # A column of text, or with an unknown name, would otherwise go unnoticed.
    read = f"Columns of numbers that were understood: {', '.join(columns)}"
    return [replace(stages[0], remarks=(*stages[0].remarks, read)), *stages[1:]]


def _checked(stages: Stages) -> Stages:
    design = stages[-1].design
    try:
        type(design).model_validate(design.model_dump())
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"the best fit is impossible ({cause}): check sizes and units") from None
    return stages
