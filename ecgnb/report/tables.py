"""The tables of one recording: its beats, a user's events, and the HRV of each period."""

import csv
import io
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ecgnb.analysis import Findings
from ecgnb.errors import InputError
from ecgnb.report.study import as_cell

if TYPE_CHECKING:
    import pandas as pd

EVENT_COLUMNS = ("name", "start_s", "end_s")


def beat_columns(findings: Findings) -> dict[str, np.ndarray]:
    """For each beat. `rr_ms` is the interval before it, and `normal` says if HRV used that."""
    rhythm, waveform, count = findings.rhythm, findings.waveform, len(findings.rhythm.times_s)
    unknown = np.full(count, None)
    return {
        "time_s": rhythm.times_s,
        "sample": waveform.rpeaks if waveform else unknown,
        "class": rhythm.beats.classes if rhythm.beats.classified else unknown,
        "distorted": waveform.distorted if waveform else unknown,
        "rr_ms": np.r_[np.nan, rhythm.rr_ms][:count],
        "normal": np.r_[False, rhythm.normal][:count],
        "af": np.r_[False, rhythm.af][:count],
        "doubted": np.r_[False, rhythm.doubted][:count],
    }


def beats_csv(findings: Findings) -> str:
    """Flags are 0 or 1. What is unknown is empty, as is all about the first beat's interval."""
    arrays = beat_columns(findings)
    columns = {k: (v.astype(int) if v.dtype == bool else v).tolist() for k, v in arrays.items()}
    columns["time_s"] = np.round(arrays["time_s"], 6).tolist()
    columns["rr_ms"] = ["" if np.isnan(rr) else rr for rr in np.round(arrays["rr_ms"], 3).tolist()]
    for name in ("normal", "af", "doubted"):
        columns[name][:1] = [""]
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(
        [columns, *zip(*columns.values(), strict=False)]
    )
    return file.getvalue()


def periods_csv(periods: "pd.DataFrame") -> str:
    return periods.round(4).map(as_cell).to_csv(index=False, lineterminator="\n")


def read_events(path: Path) -> dict[str, tuple[float, float]]:
    """Rows of a name, a start and an end, in seconds or as h:mm:ss from the recording's start."""
    try:
        lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    delimiter = next((mark for mark in "\t;" if lines and mark in lines[0]), ",")
    events: dict[str, tuple[float, float]] = {}
    try:
        rows = list(csv.reader(lines, delimiter=delimiter))
    except csv.Error:
        raise InputError(f"{path} is not a table of events") from None
    for number, cells in enumerate(rows, 1):
        if not "".join(cells).strip() or (number == 1 and not any(map(_has_digit, cells[1:]))):
            continue
        try:
            name, (start, end) = cells[0].strip(), map(_seconds, cells[1:3])
        except ValueError:
            raise InputError(f"{path}: line {number} is not {', '.join(EVENT_COLUMNS)}") from None
        if name in events:
            raise InputError(f"{path}: two events are called {name!r}")
        events[name] = start, end
    if not events:
        raise InputError(f"{path} holds no row of {', '.join(EVENT_COLUMNS)}")
    return events


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _seconds(text: str) -> float:
    parts = text.replace(",", ".").split(":")
    return sum(float(part) * 60**power for power, part in enumerate(reversed(parts)))
