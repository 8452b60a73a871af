"""From the text of a plant file to a `Plant`."""

from dataclasses import dataclass, field
from math import nan

import numpy as np

from heliotwin.channels import KINDS, Kind
from heliotwin.physics.orc.design import OrcDesign
from heliotwin.physics.receivers import MODELS
from heliotwin.physics.receivers.base import ReceiverModel
from heliotwin.physics.tank import TankDesign
from heliotwin.physics.tracker import TrackerDesign
from heliotwin.plant.document import Document, Place, suggest
from heliotwin.plant.ids import MAX_ASSETS, count_ids, expand_ids
from heliotwin.plant.plant import Group, Plant
from heliotwin.plant.schema import Entry, FixedReceiver, MountedReceiver, PlantFile
from heliotwin.settings import Settings

_LATE_AFTER_PERIODS = 5
_MIN_LATE_AFTER_S = 120


def parse_plant(text: str, source: str = "plant file") -> Plant:
    """Raises `InputError`, naming `source` and the line, for anything wrong in `text`."""
    document = Document(text, source)
    file = document.validate(PlantFile, document.data)
    _check_size(document, file)
    builder = _Builder(document, file)
    builder.add_all()
    return builder.plant()


def _check_size(document: Document, file: PlantFile) -> None:
    lists = (file.weather, file.receivers, file.tanks, file.orcs)
    count = sum(count_ids(entry.id) for entries in lists for entry in entries)
    count += sum(
        count_ids(tracker.id) * (1 + sum(count_ids(each.id) for each in tracker.receivers))
        for tracker in file.trackers
    )
    if count > MAX_ASSETS:
        raise document.error((), f"{count:,} assets are more than the limit of {MAX_ASSETS:,}")


@dataclass
class _Members:
    name: str
    design: Settings
    ids: list[str] = field(default_factory=list)


class _Builder:
    def __init__(self, document: Document, file: PlantFile) -> None:
        self._document = document
        self._file = file
        self._types = {name: self._receiver_type(name) for name in file.receiver_types}
        self._members: dict[Kind, dict[str, _Members]] = {kind: {} for kind in KINDS}
        self._seen: set[str] = set()
        self._tracker_of: dict[str, str] = {}
        self._orientation: dict[str, FixedReceiver] = {}

    def add_all(self) -> None:
        file = self._file
        for n, station in enumerate(file.weather):
            self._add("weather", Settings(), self._ids(station.id, ("weather", n)))
        for n, tracker in enumerate(file.trackers):
            for name in self._add_entry("tracker", TrackerDesign, tracker, ("trackers", n)):
                for m, mounted in enumerate(tracker.receivers):
                    ids = self._add_receivers(mounted, ("trackers", n, "receivers", m), name)
                    self._tracker_of |= dict.fromkeys(ids, name)
        for n, fixed in enumerate(file.receivers):
            self._orientation |= dict.fromkeys(self._add_receivers(fixed, ("receivers", n)), fixed)
        for n, tank in enumerate(file.tanks):
            self._add_entry("tank", TankDesign, tank, ("tanks", n))
        for n, orc in enumerate(file.orcs):
            self._add_entry("orc", OrcDesign, orc, ("orcs", n))
        if not self._seen:
            raise self._document.error(
                (), "no assets: add at least one under weather, trackers, receivers, tanks or orcs"
            )

    def plant(self) -> Plant:
        ids: list[str] = []
        groups = []
        for kind in KINDS:
            for members in self._members[kind].values():
                assets = range(len(ids), len(ids) + len(members.ids))
                groups.append(Group(kind, members.name, members.design, assets))
                ids += members.ids
        index = {name: number for number, name in enumerate(ids)}
        fixed = [self._orientation.get(name) for name in ids]
        file = self._file
        late_after_s = file.late_after_s
        if late_after_s is None:
            late_after_s = max(_MIN_LATE_AFTER_S, _LATE_AFTER_PERIODS * file.sample_period_s)
        return Plant(
            site=file.site,
            sample_period_s=file.sample_period_s,
            learn_days=file.learn_days,
            late_after_s=late_after_s,
            storage=file.storage,
            ids=tuple(ids),
            groups=tuple(groups),
            tracker_of=np.array([index.get(self._tracker_of.get(name, ""), -1) for name in ids]),
            tilt_deg=np.array([each.tilt_deg if each else nan for each in fixed]),
            azimuth_deg=np.array([each.azimuth_deg if each else nan for each in fixed]),
            document=self._document,
        )

    def _receiver_type(self, name: str) -> ReceiverModel:
        parameters = dict(self._file.receiver_types[name])
        place = ("receiver_types", name)
        if "model" not in parameters:
            raise self._document.error(place, f"'model' is required: one of {', '.join(MODELS)}")
        model = str(parameters.pop("model"))
        if model not in MODELS:
            cause = f"unknown model {model!r}; {suggest(model, MODELS)}"
            raise self._document.error((*place, "model"), cause)
        return self._document.validate(MODELS[model], parameters, place)

    def _ids(self, pattern: str, place: Place, tracker: str | None = None) -> list[str]:
        try:
            ids = expand_ids(pattern, tracker)
        except ValueError as error:
            raise self._document.error((*place, "id"), str(error)) from None
        for name in ids:
            if name in self._seen:
                hint = "; put {tracker} in it" if tracker and "{tracker}" not in pattern else ""
                raise self._document.error((*place, "id"), f"{name!r} is used twice{hint}")
            self._seen.add(name)
        return ids

    def _add(self, kind: Kind, design: Settings, ids: list[str], type_name: str = "") -> None:
        key = type_name or design.model_dump_json()
        self._members[kind].setdefault(key, _Members(type_name or ids[0], design)).ids += ids

    def _add_entry(
        self, kind: Kind, design_type: type[Settings], entry: Entry, place: Place
    ) -> list[str]:
        design = self._document.validate(design_type, entry.model_extra, place)
        ids = self._ids(entry.id, place)
        self._add(kind, design, ids)
        return ids

    def _add_receivers(
        self, entry: MountedReceiver, place: Place, tracker: str | None = None
    ) -> list[str]:
        if entry.type not in self._types:
            hint = suggest(entry.type, self._types)
            if entry.type in MODELS:
                hint = f"add `{entry.type}: {{model: {entry.type}}}` there"
            cause = f"{entry.type!r} is not under receiver_types; {hint}"
            raise self._document.error((*place, "type"), cause)
        ids = self._ids(entry.id, place, tracker)
        self._add("receiver", self._types[entry.type], ids, entry.type)
        return ids
