"""All that the engine remembers between calls, in a form that can be stored without pickle."""

import io
import json
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heliotwin.arrays import Floats, Ints
from heliotwin.errors import InputError
from heliotwin.plant.plant import Plant
from heliotwin.stream.rows import Rows

FORMAT_VERSION = 1


class Memory:
    """Named arrays and notes. Parts ask for theirs by name and change them in place.

    An array with a row an asset follows its assets through a changed plant file: a new asset, or
    one whose design changed, starts from `fill`. A name that a snapshot lacks starts from `fill`
    too, so that a later release can add state without a migration.
    """

    def __init__(self, plant: Plant, snapshot: bytes | None = None) -> None:
        self._plant = plant
        self._per_asset: dict[str, tuple[range, NDArray[Any]]] = {}
        self._stored: dict[str, tuple[int, NDArray[Any]]] = {}
        self._stored_index = np.full(len(plant.ids), -1)
        self._fills: dict[str, float] = {}
        # Whether an asset was in the snapshot, with the design that it has now.
        self.same_design = np.zeros(len(plant.ids), dtype=bool)
        # For each asset of the snapshot, its index in this plant, or -1 if it is gone.
        self.new_index: Ints = np.empty(0, dtype=np.int64)
        # Arrays of any shape, and JSON values. Their owners apply `new_index` to asset indices.
        self.arrays: dict[str, NDArray[Any]] = {}
        self.notes: dict[str, Any] = {}
        if snapshot is not None:
            self._load(snapshot)

    def floats(
        self,
        name: str,
        assets: range,
        fill: float = 0.0,
        *,
        shape: Sequence[int] = (),
        outlives_redesign: bool = False,
    ) -> Floats:
        """An array with a row for each of `assets`, a range of indices into `Plant.ids`."""
        fresh = np.full((len(assets), *shape), fill, dtype=np.float64)
        self._fills[name] = fill
        return self._adopt(name, assets, fresh, outlives_redesign)

    def ints(
        self, name: str, assets: range, fill: int = 0, *, outlives_redesign: bool = False
    ) -> Ints:
        fresh = np.full(len(assets), fill, dtype=np.int64)
        self._fills[name] = fill
        return self._adopt(name, assets, fresh, outlives_redesign)

    def keep_rows(self, name: str, rows: Rows) -> None:
        for stale in [each for each in self.arrays if each.startswith(f"{name}:")]:
            del self.arrays[stale]
        columns = {"time_us": rows.time_us, "asset": rows.asset, **rows.values}
        self.arrays |= {f"{name}:{column}": values for column, values in columns.items()}

    def rows(self, name: str) -> Rows:
        """What `keep_rows` kept, renumbered for this plant, without the assets that are gone."""
        names = [each for each in self.arrays if each.startswith(f"{name}:")]
        columns = {each.partition(":")[2]: self.arrays.pop(each) for each in names}
        if not columns:
            return Rows.empty()
        time_us, asset = columns.pop("time_us"), self.new_index[columns.pop("asset")]
        return Rows(time_us, asset, columns).take(asset >= 0)

    def snapshot(self) -> bytes:
        """A zip of `.npy` arrays and one JSON header. Arrays still at their fill are left out."""
        header = {
            "version": FORMAT_VERSION,
            "ids": self._plant.ids,
            "groups": [
                [group.kind, group.fingerprint, len(group.assets)] for group in self._plant.groups
            ],
            "starts": {name: assets.start for name, (assets, _) in self._per_asset.items()},
            "notes": self.notes,
        }
        arrays = {
            f"asset/{name}": array
            for name, (_, array) in self._per_asset.items()
            if not _all_equal(array, self._fills[name])
        }
        arrays |= {f"free/{name}": array for name, array in self.arrays.items()}
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("header.json", json.dumps(header))
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.save(member, array, allow_pickle=False)
        return buffer.getvalue()

    def _adopt(
        self, name: str, assets: range, fresh: NDArray[Any], outlives_redesign: bool
    ) -> NDArray[Any]:
        if name in self._per_asset:
            raise KeyError(f"two parts of the engine both use the name {name!r}")
        if name in self._stored:
            start, stored = self._stored.pop(name)
            source = self._stored_index[assets.start : assets.stop] - start
            kept = (source >= 0) & (source < len(stored))
            if not outlives_redesign:
                kept &= self.same_design[assets.start : assets.stop]
            if stored.shape[1:] == fresh.shape[1:]:
                fresh[kept] = stored[source[kept]]
        self._per_asset[name] = (assets, fresh)
        return fresh

    def _load(self, snapshot: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(snapshot)) as archive:
            header = json.loads(archive.read("header.json"))
            if header["version"] > FORMAT_VERSION:
                raise InputError(
                    f"the checkpoint has format {header['version']}, and this release reads up "
                    f"to {FORMAT_VERSION}: upgrade Heliotwin"
                )
            for member in archive.namelist():
                folder, _, name = member.removesuffix(".npy").partition("/")
                if folder == "asset":
                    self._stored[name] = (header["starts"][name], np.load(archive.open(member)))
                elif folder == "free":
                    self.arrays[name] = np.load(archive.open(member))
        self.notes = header["notes"]
        self._match_assets(header["ids"], header["groups"])

    def _match_assets(self, ids: list[str], groups: list[tuple[str, str, int]]) -> None:
        plant = self._plant
        self.new_index = np.array([plant.index.get(name, -1) for name in ids], dtype=np.int64)
        start = 0
        for kind, fingerprint, count in groups:
            index = self.new_index[start : start + count]
            same_kind = np.array([group.kind == kind for group in plant.groups])
            same_design = np.array([group.fingerprint == fingerprint for group in plant.groups])
            index[(index >= 0) & ~same_kind[plant.group_of[index]]] = -1
            found = np.flatnonzero(index >= 0)
            self._stored_index[index[found]] = start + found
            self.same_design[index[found]] = same_design[plant.group_of[index[found]]]
            start += count


def _all_equal(array: NDArray[Any], fill: float) -> bool:
    return bool((np.isnan(array) if np.isnan(fill) else array == fill).all())
