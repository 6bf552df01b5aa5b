"""A zip that holds one recording, or a compressed file. Neither is unpacked beyond the limit."""

import bz2
import gzip
import lzma
import re
import shutil
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from ecgnb.errors import InputError
from ecgnb.io import kinds
from ecgnb.io.columns import Table, check_bytes

OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f": gzip.open, b"B": bz2.open, b"\xfd": lzma.open}
PIECE_BYTES = 1 << 22
DEEPEST = 2  # archives within archives
MOST_TRIED = 20  # files in a zip that might be the recording
_BESIDE = r"(?i)readme|licen[cs]e|sha\d*sums|changelog|records$|annotators$"


def read(path: Path, lead: str | None) -> Table:
    depth = 1 + kinds.scratch_depth(path)
    if depth > DEEPEST:
        raise InputError("it is an archive within archives: unpack it first")
    with path.open("rb") as file:
        opener = OPENERS.get(file.read(1))
    with kinds.scratch_folder(depth) as folder:
        try:
            if opener:
                return kinds.read_table(_decompressed(path, opener, folder), lead)
            return _the_one_recording(_unzipped(path, folder), lead)
        except FileNotFoundError:
            raise InputError("it lacks a file that its WFDB header names") from None


def _check_room(size: int, folder: Path) -> None:
    check_bytes(size, "unpacks to")
    if size > shutil.disk_usage(folder).free:
        raise InputError("it unpacks to more than the temporary folder has room for")


def _decompressed(path: Path, opener: Callable[..., Any], folder: Path) -> Path:
    """Measured before anything is written, since the size that gzip states wraps at 4 GB."""
    size, name = 0, "content" + Path(path.stem).suffix
    with opener(path) as file:
        while piece := file.read(PIECE_BYTES):
            size += len(piece)
            _check_room(size, folder)
    with opener(path) as file, (folder / name).open("wb") as target:
        shutil.copyfileobj(file, target, PIECE_BYTES)
    return folder / name


def _unzipped(path: Path, folder: Path) -> list[Path]:
    with zipfile.ZipFile(path) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir()
            and not any(
                p.startswith((".", "__MACOSX")) for p in PurePosixPath(member.filename).parts
            )
        ]
        if any(member.flag_bits & 1 for member in members):
            raise InputError("it is locked with a password: unpack it first")
        # zipfile stops at the size that a member states, and keeps its path inside the folder.
        _check_room(sum(member.file_size for member in members), folder)
        return [Path(archive.extract(member, folder)) for member in members]


def _the_one_recording(files: list[Path], lead: str | None) -> Table:
    """No message names a member, since a file is often named after its patient."""
    files = [file for file in files if not re.match(_BESIDE, file.stem)] or files
    candidates = kinds.recordings_among(files) or files
    if len(candidates) == 1:
        return kinds.read_table(candidates[0], lead)
    tables = []
    for file in candidates[: MOST_TRIED * (len(candidates) <= MOST_TRIED)]:
        with suppress(InputError):
            tables.append(kinds.read_table(file, lead))
        if len(tables) > 1:
            break
    if len(tables) == 1:
        return tables[0]
    if not candidates:
        raise InputError("it is empty")
    raise InputError(
        f"it holds {len(candidates)} files, and not just one recording: unpack it, and give "
        "one file or the folder"
    )
