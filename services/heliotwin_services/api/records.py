"""Assets in their public form."""

import math

from heliotwin.arrays import Ints
from heliotwin.channels import KINDS, Mode
from heliotwin.times import NEVER_US, to_iso
from heliotwin_services.api.conditions import Condition, Survey
from heliotwin_services.api.schemas import AssetRecord
from heliotwin_services.stores.history import History

_MODE_NAMES = {float(mode): mode.name.lower() for mode in Mode}


def asset_records(survey: Survey, history: History, assets: Ints) -> list[AssetRecord]:
    plant, status = survey.plant, survey.status
    values = _latest_values(survey, history, assets)
    records = []
    for asset in assets.tolist():
        group, tracker = plant.groups[plant.group_of[asset]], plant.tracker_of[asset]
        last_seen_us, until_us = status.last_seen_us[asset], status.maintenance_until_us[asset]
        record = {
            "id": plant.ids[asset],
            "kind": group.kind,
            "type": group.name if group.kind == "receiver" else None,
            "tracker": plant.ids[tracker] if tracker >= 0 else None,
            "condition": Condition(survey.conditions[asset]).word,
            "learning": bool(status.learning[asset]),
            "last_seen": to_iso(last_seen_us) if last_seen_us > NEVER_US else None,
            "maintenance_until": to_iso(until_us) if survey.in_maintenance[asset] else None,
            "values": values[asset],
        }
        records.append(AssetRecord.model_validate(record))
    return records


def _latest_values(
    survey: Survey, history: History, assets: Ints
) -> dict[int, dict[str, float | str]]:
    values: dict[int, dict[str, float | str]] = {asset: {} for asset in assets.tolist()}
    for kind in KINDS:
        of_kind = survey.plant.assets[kind]
        wanted = assets[(assets >= of_kind.start) & (assets < of_kind.stop)]
        for name, column in sorted(history.latest(kind, wanted)[1].items()):
            for asset, value in zip(wanted.tolist(), column.tolist(), strict=True):
                if math.isfinite(value):
                    values[asset][name] = _MODE_NAMES.get(value, value) if name == "mode" else value
    return values
