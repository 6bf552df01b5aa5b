"""A zip that holds one recording, or a compressed file. Neither is unpacked beyond the limit."""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path, PurePosixPath

from ecgnb.errors import InputError
from ecgnb.io import kinds
from ecgnb.io.columns import Table
from ecgnb.io.formats.wfdb_files import gather_record, list_parts, without_parts
from ecgnb.io.unpacking import check_room, decompress, scratch_folder

MOST_TRIED = 20  # files in a zip that might be the recording
_BESIDE = r"(?i)readme|licen[cs]e|sha\d*sums|changelog|records$|annotators$"


def read(path: Path, read_inside: Callable[[Path], Table]) -> Table:
    with path.open("rb") as file:
        is_zip = file.read(2) == b"PK" or path.suffix.lower() == ".zip"
    with scratch_folder() as folder:
        try:
            if is_zip:
                return _the_one_recording(_unzipped(path, folder), read_inside)
            content = folder / path.stem
            decompress(path, content)
            # A part of a WFDB record needs the others, which lie beside the compressed file.
            with_signals = content.suffix.lower() in (".hea", ".dat", ".mat")
            gather_record(path.with_name(f"{content.stem}.hea"), folder, with_signals)
            return read_inside(content)
        except FileNotFoundError:
            raise InputError("it lacks a file that its WFDB header names") from None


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
        check_room(sum(member.file_size for member in members), folder)
        return [Path(archive.extract(member, folder)) for member in members]


def _the_one_recording(files: list[Path], read_inside: Callable[[Path], Table]) -> Table:
    """No message names a member, since a file is often named after its patient."""
    files = [file for file in files if not re.match(_BESIDE, file.stem)] or files
    named = filter(kinds.is_named_as_recording, without_parts(files))
    # A header that lists no signals only gives the rate of the annotations beside it.
    candidates = [file for file in named if file.suffix != ".hea" or list_parts(file)] or files
    if len(candidates) == 1:
        return read_inside(candidates[0])
    tables = []
    for file in candidates[: MOST_TRIED * (len(candidates) <= MOST_TRIED)]:
        with suppress(InputError):
            tables.append(read_inside(file))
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
