"""The files of each database that the book uses, and whether a folder holds them."""

import hashlib
import os
import re
import zlib
from collections.abc import Mapping, Sequence
from fnmatch import fnmatch
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Literal, NamedTuple

import pooch

from ecgnb.datasets.decode import decode, fingerprint, needs_header
from ecgnb.datasets.registry import database
from ecgnb.errors import DataError, InputError
from ecgnb.files import write_whole

DIGESTS = Path(__file__).parent / "digests"
CHECKSUMS = "SHA256SUMS.txt"  # PhysioNet publishes one for most databases, but not for all

# "differs" is a whole file that decodes, but not to what the stored results were computed from.
State = Literal["sound", "differs", "damaged", "missing"]


class Expected(NamedTuple):
    content: str  # the fingerprint of what the file decodes to: this decides
    shortcut: str  # of the bytes of our copy: a file with the same bytes need not be decoded


def data_root() -> Path:
    return Path(os.environ.get("ECGNB_DATA") or pooch.os_cache("ecgnb")).expanduser().absolute()


def folder(slug: str) -> Path:
    return data_root() / database(slug).path


@cache
def expected(slug: str) -> dict[str, Expected]:
    """Path within the database -> its digests."""
    lines = (DIGESTS / f"{database(slug).slug}.txt").read_text().splitlines()
    return {name: Expected(*digests) for name, *digests in map(str.split, lines)}


def selected(slug: str, patterns: Sequence[str] = ("*",)) -> list[str]:
    """The files that match a glob pattern, with their headers. "*" leaves out the spare ones."""
    names, spare = set(), database(slug).spare
    for pattern in patterns or [""]:
        matching = [name for name in expected(slug) if fnmatch(name, pattern)]
        if not matching:
            raise InputError(f"the book's part of {slug} has no file that matches {pattern!r}")
        names |= {name for name in matching if pattern != "*" or not re.fullmatch(spare, name)}
    return sorted(names | {header_of(name) for name in names if needs_header(slug, name)})


def header_of(name: str) -> str:
    return str(PurePosixPath(name).with_suffix(".hea"))


def forms(slug: str, name: str) -> list[str]:
    """The names that a file may go by. Set A comes as text, or in WFDB's format."""
    is_set_a = slug == "challenge-2011" and name.endswith(".txt")
    return [name, name.removesuffix(".txt") + ".dat"] if is_set_a else [name]


def located(slug: str, name: str) -> Path | None:
    """The form of the file that is at hand, with its header if it needs one."""
    for form in forms(slug, name):
        parts = [form, header_of(form)] if needs_header(slug, form) else [form]
        if all((folder(slug) / part).is_file() for part in parts):
            return folder(slug) / form
    return None


def state_of(slug: str, name: str, path: Path) -> State:
    """Judge `path` as a copy of the file `name`."""
    if _shortcut(slug, path) == expected(slug)[name].shortcut:
        return "sound"
    try:
        content = fingerprint(decode(slug, path))
    except DataError:
        return "damaged"
    return "sound" if content == expected(slug)[name].content else "differs"


def survey(slug: str, patterns: Sequence[str] = ("*",)) -> dict[str, State]:
    """The state of each selected file in the data folder. Never uses the network."""
    states: dict[str, State] = {}
    for name in selected(slug, patterns):
        path = located(slug, name)
        states[name] = state_of(slug, name, path) if path else "missing"
        if path and states[name] == "differs" and not fits_published_list(slug, name, path):
            states[name] = "damaged"
    return states


def fits_published_list(slug: str, name: str, path: Path) -> bool:
    """False only if the publisher's list is at hand, names the file, and has another checksum."""
    listing = folder(slug) / CHECKSUMS
    text = listing.read_text(errors="replace") if listing.is_file() else ""
    form = re.escape(str(PurePosixPath(name).with_name(path.name)))
    listed = re.search(rf"^([0-9a-f]{{64}}) [ *]?{form}$", text, re.MULTILINE)
    return listed is None or listed[1] == hashlib.sha256(path.read_bytes()).hexdigest()


def differing(needs: Mapping[str, Sequence[str]]) -> list[str]:
    """Of database -> patterns, the files that are whole but hold something else than ours."""
    return [
        f"{slug}/{name}"
        for slug, patterns in needs.items()
        for name, state in survey(slug, patterns).items()
        if state == "differs"
    ]


def difference_notice(files: Sequence[str]) -> str:
    named = ", ".join(files[:3]) + f" and {len(files) - 3} more" * (len(files) > 3)
    return f"the data differ from the book's, in {named}; results may differ too"


def write_digests(slug: str) -> None:
    """For maintainers: record the files in the data folder as the ones that the book uses."""
    names = sorted(path.relative_to(folder(slug)).as_posix() for path in folder(slug).rglob("*"))
    names = [name for name in names if re.fullmatch(database(slug).files, name)]
    if slug.startswith("challenge-2017"):
        used = {line[:6] for line in decode(slug, folder(slug) / "REFERENCE-v3.csv")}
        names = [name for name in names if name.endswith(".csv") or Path(name).stem in used]
    paths = {name: folder(slug) / name for name in names}
    lines = [f"{n} {fingerprint(decode(slug, p))} {_shortcut(slug, p)}\n" for n, p in paths.items()]
    write_whole(DIGESTS / f"{slug}.txt", "".join(lines))


def _shortcut(slug: str, path: Path) -> str:
    header = path.with_suffix(".hea").read_bytes() if needs_header(slug, path.name) else b""
    return f"{zlib.crc32(path.read_bytes(), zlib.crc32(header)):08x}"
