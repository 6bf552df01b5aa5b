"""Decode the databases' files, and fingerprint what they hold.

Copies of a database differ in line ends, comments and the spelling of headers, so a file is known
by its decoded content and not by its bytes.
"""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import wfdb
from scipy.io import loadmat

from ecgnb.errors import DataError
from ecgnb.recording import TWELVE_LEADS, Marks, Recording

Header = dict[str, float | list[str]]
Content = Recording | Marks | Header | list[str]
STATE_AGE = ("chf2db", "nsr2db")
# Their signals are MATLAB files that a header describes, and their labels are in that header.
LABELLED_IN_HEADER = ("challenge-2015", "ecg-arrhythmia")
MISSING_SAMPLE = -32768


def decode(slug: str, path: Path) -> Any:
    """What the file holds. Signals and annotations in WFDB's format need their header beside it."""
    try:
        return _decoder(slug, path)(slug, path)
    except Exception as error:  # the libraries fail in every way on a cut file or an error page
        raise DataError(
            f"{path} is damaged: `ecgnb data fetch {slug}` downloads it again"
        ) from error


def diagnoses(path: Path) -> list[str]:
    """The statements in a header, such as "Rhythm: Sinus rhythm" or "True alarm"."""
    comments = wfdb.rdheader(str(path.with_suffix(""))).comments
    return [line.strip(" .") for line in comments if not line.startswith("<")]


def needs_header(slug: str, name: str) -> bool:
    return _decoder(slug, Path(name)) in (_wfdb_signal, _marks)


def fingerprint(content: Content) -> str:
    if isinstance(content, Recording):  # not the leads' names, which revisions spell differently
        microvolts = np.rint(np.nan_to_num(content.signal) * 1000).astype("<i4")
        held = repr((content.fs, microvolts.shape)).encode() + microvolts.tobytes()
    elif isinstance(content, Marks):
        words = repr((content.fs, "".join(content.symbols), "|".join(content.notes)))
        held = words.encode() + content.samples.astype("<i8").tobytes()
    else:
        held = repr(content).encode()
    return hashlib.sha256(held).hexdigest()[:12]


def _decoder(slug: str, path: Path) -> Callable[[str, Path], Content]:
    decoders: dict[str, Callable[[str, Path], Content]] = {
        ".hea": _header,
        ".dat": _wfdb_signal,
        ".txt": _text_signal,
        ".mat": _wfdb_signal if slug in LABELLED_IN_HEADER else _matlab_signal,
        ".csv": _lines,
        "": _lines,
    }
    return decoders.get(path.suffix, _marks)


def _header(slug: str, path: Path) -> Header:
    header = wfdb.rdheader(str(path.with_suffix("")))
    if header.record_name != path.stem or len(header.file_name or []) != header.n_sig:
        raise ValueError("not this record's whole header")
    found: Header = {"fs": float(header.fs)}
    if slug in LABELLED_IN_HEADER:
        found["labels"] = diagnoses(path)
    if slug in STATE_AGE:
        (found["age"],) = map(float, re.findall(r"Age: *([\d.]+)", " ".join(header.comments)))
    return found


def _wfdb_signal(slug: str, path: Path) -> Recording:
    # LUDB's gains scale every lead to 1 mV, but its counts are microvolts. Set A is read as its
    # text form is.
    counts_per_mv = {"ludb": 1000, "challenge-2011": 200}.get(slug)
    record = wfdb.rdrecord(str(path.with_suffix("")), physical=counts_per_mv is None)
    if counts_per_mv is None:
        return Recording(record.p_signal, float(record.fs), tuple(record.sig_name))
    return Recording(record.d_signal / counts_per_mv, float(record.fs), TWELVE_LEADS)


def _text_signal(slug: str, path: Path) -> Recording:
    counts = np.loadtxt(path, delimiter=",", dtype=np.int32)
    if counts.shape != (5000, 13):
        raise ValueError("not ten seconds of twelve leads")
    return Recording(counts[:, 1:] / 200, 500.0, TWELVE_LEADS)


def _matlab_signal(slug: str, path: Path) -> Recording:
    """Every header of the 2017 challenge says 300 Hz and microvolts, so none is downloaded."""
    counts = loadmat(path)["val"].T
    return Recording(np.where(counts == MISSING_SAMPLE, np.nan, counts / 1000), 300.0, ("ECG",))


def _marks(slug: str, path: Path) -> Marks:
    if not path.read_bytes().endswith(b"\0\0"):
        raise ValueError("the end mark is missing")
    found = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    notes = [
        # A noise mark's bits 0 and 4 say that the first lead turns noisy or unreadable.
        ("noisy" if bits & 0x11 else "clean") if symbol == "~" else note.rstrip("\0")
        for symbol, bits, note in zip(
            found.symbol, found.subtype.tolist(), found.aux_note, strict=True
        )
    ]
    symbols = np.array(found.symbol, dtype=str)
    return Marks(found.sample, symbols, np.array(notes, dtype=str), float(found.fs))


def _lines(slug: str, path: Path) -> list[str]:
    """A challenge's labels: record names, each perhaps with a comma and a class."""
    lines = path.read_text(encoding="ascii").split()
    if not lines or not all(re.fullmatch(r"\d{7}|A\d{5},[NAO~]", line) for line in lines):
        raise ValueError("not a list of records")
    if slug == "challenge-2017":  # the book's part: the first 2000, and the noisy ones up to 6000
        lines = [line for line in lines if int(line[1:6]) <= (6000 if "~" in line else 2000)]
    if slug == "challenge-2017-more":
        lines = [line for line in lines if int(line[1:6]) <= 6000]
    return sorted(lines)
