"""The files of a WFDB record: which they are, and how to put them in a form that wfdb reads.

wfdb rejects or misreads some record lines that the specification allows, and reads no compressed
file. Such a record is gathered in a temporary folder, under a rewritten header.
"""

import re
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from ecgnb.io.unpacking import PACKED, decompress, find_stored, scratch_folder

DEFAULT_HZ = "250"
# The bits of a sample in each signal format. FLAC has no fixed number, and the rest have 16.
BITS = {"8": 8, "80": 8, "212": 12, "310": 32 / 3, "311": 32 / 3, "24": 24, "32": 32}
FLAC = {"508", "516", "524"}


def list_parts(header: Path) -> list[Path]:
    """The signal files that a header lists, or the headers of its segments."""
    record, *lines = _fields(header) or [[""]]
    names = dict.fromkeys(line[0] for line in lines if line[0] != "~")
    return [header.parent / (name + ".hea" * ("/" in record[0])) for name in names]


def without_parts(files: list[Path]) -> list[Path]:
    """Leave out the signal files and the segments of the records that are among these."""
    headers = [file for file in files if file.suffix == ".hea" and file.is_file()]
    parts = {
        f"{part.absolute()}{suffix}"
        for header in headers
        for part in list_parts(header)
        for suffix in ("", *PACKED)
        if part != header
    }
    return [file for file in files if str(file.absolute()) not in parts]


def count_frames(header: Path) -> int:
    """How many frames its signal files hold, by their size."""
    frame_bits: Counter[str] = Counter()  # of three frames, which is a whole number
    sizes = {}
    for name, form, *_ in _fields(header)[1:]:
        found = re.match(r"(\d+)(?:x(\d+))?(?::\d+)?(?:\+(\d+))?", form)
        if found and found[1] not in FLAC and name != "~":
            frame_bits[name] += round(3 * BITS.get(found[1], 16)) * int(found[2] or 1)
            sizes[name] = (header.parent / name).stat().st_size - int(found[3] or 0)
    return min((3 * 8 * size // frame_bits[name] for name, size in sizes.items()), default=0)


@contextmanager
def readable_record(path: Path, with_signals: bool = True) -> Iterator[Path]:
    """Yield a record's header or annotation file, where it is or in a temporary folder."""
    header = path.with_suffix(".hea")
    if not header.is_file() or _is_plain(header, with_signals):
        yield path
        return
    with scratch_folder() as folder:
        gather_record(header, folder, with_signals)
        _bring(path, folder)
        yield folder / path.name


def gather_record(header: Path, folder: Path, with_signals: bool) -> None:
    """Bring the header into the folder, if there is one, and perhaps the files that it lists."""
    if find_stored(header) is None:
        return
    own = _bring(header, folder)
    for part in list_parts(own) if with_signals else ():
        source = header.with_name(part.name)
        if part.suffix == ".hea" and not part.exists():
            gather_record(source, folder, with_signals)
        _bring(source, folder)
    record, *lines = _fields(own)
    lines.insert(0, _plain_record_line(record, own, with_signals))
    own.unlink()  # it may be a link to the user's own file
    own.write_text("".join(" ".join(line) + "\n" for line in lines), "latin-1")


def _fields(header: Path) -> list[list[str]]:
    lines = (re.findall(r"[^ \t\r]+", line) for line in header.read_text("latin-1").split("\n"))
    return [line for line in lines if line and not line[0].startswith("#")]


def _is_plain(header: Path, with_signals: bool, is_segment: bool = False) -> bool:
    for part in list_parts(header) if with_signals else ():
        if find_stored(part) not in (part, None):
            return False
        if part.suffix == ".hea" and not is_segment and not _is_plain(part, True, True):
            return False
    record = next(iter(_fields(header)), [])
    return record == _plain_record_line(record, header, with_signals)


def _plain_record_line(record: list[str], header: Path, with_signals: bool) -> list[str]:
    """The record line with a rate in plain digits, a length, and no impossible date."""
    if len(record) < 2:
        return record
    rate, length, *start = record[2:] + [DEFAULT_HZ, "0"][len(record) - 2 :]
    rate = re.sub(r"(?i)[\d.]+e[-+]?\d+", lambda found: f"{float(found[0]):f}", rate)
    if length == "0" and with_signals and "/" not in record[0]:
        length = str(count_frames(header))
    if len(start) > 1 and not _is_date(start[1]):  # "0:0:0 0/0/0" says that the start is unknown
        start = start[:1] if re.search("[1-9]", start[0]) else []
    return [*record[:2], rate, length, *start]


def _is_date(text: str) -> bool:
    with suppress(ValueError):
        return bool(datetime.strptime(text, "%d/%m/%Y"))
    return False


def _bring(source: Path, folder: Path) -> Path:
    target, stored = folder / source.name, find_stored(source) or source
    if target.exists():
        return target
    if stored != source:
        decompress(stored, target)
        return target
    try:
        target.symlink_to(source.resolve(strict=True))
    except OSError:  # Windows lets few users make links
        shutil.copyfile(source, target)
    return target
