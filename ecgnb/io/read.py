"""One entrance for every kind of file."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

from ecgnb.errors import InputError
from ecgnb.io import binary
from ecgnb.io.columns import MOST_BYTES, Table
from ecgnb.io.interpret import INTERVAL_UNITS, SIGNAL_UNITS, interpret
from ecgnb.recording import Intervals, Recording, checked_rate

TEXT = (".csv", ".tsv", ".txt")
SUFFIXES = (*TEXT, ".hea", ".edf", ".bdf", ".xlsx", ".mat", ".npy")  # what a folder is searched for


def read(
    path: str | os.PathLike[str],
    fs: float | None = None,
    *,
    lead: str | int | None = None,
    units: str | None = None,
) -> Recording | Intervals:
    """Read an ECG, or a list of RR intervals, from WFDB, EDF, CSV, text, xlsx, .mat or .npy.

    Parameters
    ----------
    path
        The file. For a WFDB record, any of its files or its name alone.
    fs
        The sampling rate in Hz. It is needed if the file does not state one, and is never guessed.
    lead
        Read only this lead, given by name or by its number from 1.
    units
        "mV", "uV" or "V" for a waveform; "ms" or "s" for RR intervals.

    Raises
    ------
    InputError
        If the file is missing, damaged, too large, ambiguous or not an ECG.

    Warns
    -----
    UserWarning
        For each thing that had to be assumed. The result's `notes` hold the same.
    """
    found = read_quietly(Path(path), fs, lead, units)
    for note in found.notes:
        warnings.warn(f"{Path(path).name}: {note}", stacklevel=2)
    return found


def read_quietly(
    path: Path,
    fs: float | None,
    lead: str | int | None,
    units: str | None,
    fs_overrides: bool = True,
) -> Recording | Intervals:
    units, fs = checked_units(units), None if fs is None else checked_rate(fs, 0)
    lead = None if lead is None else str(lead)
    try:
        kind, reader, file = _reader(path)
        try:
            with warnings.catch_warnings(action="ignore"):
                table = reader(file, lead)
        except (InputError, FileNotFoundError, PermissionError, MemoryError):
            raise
        except Exception as error:  # each library fails in its own ways on a damaged file
            raise InputError(f"it is damaged or cut short, or is not {kind}") from error
        return interpret(table, fs, lead, units, fs_overrides)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}") from None


def checked_units(units: str | None) -> str | None:
    known = {name.lower(): name for name in SIGNAL_UNITS | INTERVAL_UNITS} | {
        "µv": "uV",
        "μv": "uV",
    }
    if units is not None and str(units).lower() not in known:
        raise InputError(f"units must be mV, uV or V, or ms or s for RR intervals; got {units!r}")
    return units and known[units.lower()]


def _reader(path: Path) -> tuple[str, Callable[[Path, str | None], Table], Path]:
    """Chosen by the file's first bytes where it has a signature, since names often lie."""
    if path.is_dir():
        raise InputError("it is a folder")
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES or suffix in (".hea", ".mat"):
        for header in (path.with_name(path.name + ".hea"), path.with_suffix(".hea")):
            if header.is_file():
                return "a WFDB record", binary.read_wfdb, header
    size = path.stat().st_size
    if size == 0:
        raise InputError("it is empty")
    if size > MOST_BYTES:
        raise InputError(
            f"it has {size / 1e9:.0f} GB, and the limit is {MOST_BYTES / 1e9:.0f} GB: split it"
        )
    with path.open("rb") as file:
        head = file.read(8)
    if head in (b"0       ", b"\xffBIOSEMI") and suffix not in TEXT or suffix in (".edf", ".bdf"):
        return "an EDF file", binary.read_edf, path
    if head.startswith(b"\x93NUMPY") or suffix == ".npy":
        return "a NumPy array of numbers", binary.read_npy, path
    if head.startswith(b"MATLAB") or suffix == ".mat":
        return "a MATLAB file", binary.read_mat, path
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old Excel file: save it as .xlsx or CSV")
    if (
        suffix in (".dat", ".atr")
        and not head.decode("latin-1")
        .replace("\n", "")
        .replace("\r", "")
        .replace("\t", "")
        .isprintable()
    ):
        raise InputError(f"a WFDB record needs its header, {path.stem}.hea, beside it")

    from ecgnb.io import text  # needs pandas, which the binary formats can do without

    if head.startswith(b"PK\x03\x04"):
        return "an Excel workbook", text.read_xlsx, path
    return "a table of numbers", text.read_text, path
