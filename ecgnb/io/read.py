"""One entrance for every kind of file."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.errors import InputError
from ecgnb.io.interpret import INTERVAL_UNITS, interpret
from ecgnb.io.kinds import SUFFIXES as SUFFIXES
from ecgnb.io.kinds import annotated_record, read_table
from ecgnb.io.scale import SIGNAL_UNITS
from ecgnb.recording import Intervals, Recording, checked_rate


@dataclass(frozen=True, eq=False)
class _RecordBeats(Intervals):
    """Annotations that also answer for their waveform, which programs for release 0.1 expect."""

    _header: Path = field(kw_only=True, repr=False)
    _fs: float | None = field(kw_only=True, repr=False)

    @cached_property
    def _waveform(self) -> Recording | Intervals:
        return read(self._header, self._fs)

    def __getattr__(self, name: str) -> Any:
        if name not in ("signal", "fs", "leads", "lead", "duration_s"):
            raise AttributeError(f"'Intervals' object has no attribute {name!r}")
        return getattr(self._waveform, name)


def read(
    path: str | os.PathLike[str],
    fs: float | None = None,
    *,
    lead: str | int | None = None,
    units: str | None = None,
) -> Recording | Intervals:
    """Read an ECG, or a list of RR intervals or of beats, from any of the known file formats.

    Parameters
    ----------
    path
        The file. For a WFDB record, its header, its signal file or its name alone. One of its
        annotation files gives the beats, or the waveform if you name a `lead` or its `units`.
    fs
        The sampling rate in Hz. It is needed if the file does not state one, and is never guessed.
    lead
        Read only this lead, given by name or by its number from 1.
    units
        "mV", "uV" or "V" for a waveform; "ms" or "s" for RR intervals.

    Raises
    ------
    InputError
        If the file is missing, unreadable, too large, ambiguous or of an unknown kind.

    Warns
    -----
    UserWarning
        For each thing that had to be assumed. The result's `notes` hold the same.
    """
    found = read_quietly(Path(path), fs, lead, units)
    for note in found.notes:
        warnings.warn(f"{Path(path).name}: {note}", stacklevel=2)
    if isinstance(found, Recording):
        return replace(found, signal=np.asarray(found.signal))
    if header := annotated_record(Path(path)):
        return _RecordBeats(**vars(found), _header=header.absolute(), _fs=fs)
    return found


def read_quietly(
    path: Path,
    fs: float | None,
    lead: str | int | None,
    units: str | None,
    fs_overrides: bool = True,
) -> Recording | Intervals:
    """A long signal may come `coded`."""
    units, fs = checked_units(units), None if fs is None else checked_rate(fs, 0)
    lead = None if lead is None else str(lead)
    # NumPy warns of empty columns. What a reader's library says is already among the notes.
    with naming_errors(path), warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        wants_waveform = lead is not None or units in SIGNAL_UNITS
        table = read_table((wants_waveform and annotated_record(path)) or path, lead)
        return interpret(table, fs, lead, units, fs_overrides)


@contextmanager
def naming_errors(path: Path) -> Iterator[None]:
    """Turn whatever stops the reading into one message that starts with the path."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: it is too large for this computer's memory: split it") from None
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
