"""Which plant files there are, and which shard owns each."""

import hashlib
import re
import socket
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from heliotwin.errors import InputError
from heliotwin.plant.document import Document
from heliotwin_edge.errors import InputError as EdgeInputError
from heliotwin_edge.text import read_text

MAX_SHARDS = 1_000

_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class PlantFile:
    """A file too broken to name its site goes by its own name, so that one shard reports it."""

    path: Path
    site: str
    shard: int
    # Named on the command line rather than found in a folder.
    named: bool
    error: str = ""


def shard_of(site: str, shards: int) -> int:
    """Rendezvous hashing: one more shard takes an even share, and no other site moves."""
    return max(range(shards), key=lambda n: hashlib.sha256(f"{n}/{site}".encode()).digest())


def own_shard(shard: int | None, shards: int) -> int:
    """Without a number, the one that ends the host name, as in a StatefulSet."""
    if shard is None and shards > 1:
        host = socket.gethostname().partition(".")[0]
        if not (ordinal := re.search(r"-(\d+)$", host)):
            raise InputError(
                f"--shards {shards} needs --shard, since the host name {host!r} does not end in one"
            )
        shard = int(ordinal[1])
    if not 0 <= (shard or 0) < shards:
        raise InputError(f"shard {shard} is not among --shards {shards}, which count from 0")
    return shard or 0


def find_plant_files(paths: Sequence[Path], shards: int) -> list[PlantFile]:
    if not 1 <= shards <= MAX_SHARDS:
        raise InputError(f"--shards {shards}: expected a count from 1 to {MAX_SHARDS:,}")
    files: dict[Path, PlantFile] = {}
    for path in paths:
        named = not path.is_dir()
        for file in [path] if named else _files_in(path):
            files.setdefault(file.resolve(), _identify(file, named, shards))
    return _refuse_doubles(list(files.values()))


def describe_shards(paths: Sequence[Path], shards: int) -> Iterator[str]:
    """A line a site, and then an `InputError` if any file could not be placed."""
    files = sorted(find_plant_files(paths, shards), key=lambda file: (file.shard, file.site))
    yield from (f"{file.shard}\t{file.site}\t{file.path}" for file in files if not file.error)
    if errors := [file.error for file in files if file.error]:
        raise InputError("\n".join(errors))


def _files_in(folder: Path) -> list[Path]:
    try:
        files = sorted(
            file
            for file in folder.iterdir()
            if file.suffix.lower() in _SUFFIXES and not file.name.startswith(".")
        )
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    if not files:
        raise InputError(f"{folder}: holds no plant file (*.yaml)")
    return files


def _identify(path: Path, named: bool, shards: int) -> PlantFile:
    """Reads no more than the id and the pin: the rest is for the shard that owns the file."""
    site = path.stem.encode(errors="replace").decode()
    try:
        document = Document(read_text(path), str(path))
        section = document.data.get("site")
        if isinstance(section, dict) and isinstance(section.get("id"), str):
            site = section["id"]
        pin = document.data.get("shard")
        if pin is None or shards == 1:
            return PlantFile(path, site, shard_of(site, shards), named)
        if str(pin) not in map(str, range(shards)):
            raise document.error(("shard",), f"{pin!r} is not a shard from 0 to {shards - 1}")
        return PlantFile(path, site, int(pin), named)
    except (InputError, EdgeInputError) as error:
        return PlantFile(path, site, shard_of(site, shards), named, str(error))


def _refuse_doubles(files: list[PlantFile]) -> list[PlantFile]:
    """The first file keeps the id, so that a stray copy does not stop a running site."""
    first: dict[str, PlantFile] = {}
    checked = []
    for file in files:
        if not file.error and (other := first.setdefault(file.site, file)) is not file:
            error = f"{file.path}: site {file.site!r} is already described by {other.path}"
            file = replace(file, error=error)
        checked.append(file)
    return checked
