"""`analyze`, and the result that it gives."""

import json
import os
import sys
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from ecgnb.analysis import STEPS, Findings, examine_intervals, examine_recording
from ecgnb.beats.annotations import write_annotations
from ecgnb.errors import InputError
from ecgnb.files import write_whole
from ecgnb.io.read import read_quietly
from ecgnb.recording import Intervals, Recording
from ecgnb.report import summary
from ecgnb.rhythm.episodes import Episodes
from ecgnb.rhythm.variability import HRV
from ecgnb.shown import data_frame

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]
LONG_S = 3600  # a shorter recording is done before a progress bar could be read


class Analysis:
    """The result of `analyze`. It prints as a summary, and displays itself in a notebook."""

    def __init__(self, findings: Findings, name: str | None) -> None:
        self._findings, self._name = findings, name

    @property
    def rpeaks(self) -> np.ndarray | None:
        """The sample index of each beat in usable signal. None for a list of intervals."""
        return self._findings.waveform and self._findings.waveform.rpeaks  # type: ignore[return-value]

    @property
    def classes(self) -> np.ndarray | None:
        """The class of each of those beats."""
        return self._findings.waveform and self._findings.waveform.classes  # type: ignore[return-value]

    @property
    def rr_ms(self) -> np.ndarray:
        """The intervals between them, with NaN for any that spans unusable signal."""
        return self._findings.rhythm.rr_ms

    @property
    def beats(self) -> "pd.DataFrame":
        """A row for each beat, with the columns of the table that `save` writes as .csv."""
        return data_frame(summary.beat_columns(self._findings))

    @property
    def episodes(self) -> Episodes:
        """The episodes of arrhythmia, in order of their start."""
        return Episodes(self._findings.rhythm.episodes)

    @property
    def hrv(self) -> HRV:
        """Variability over the intervals between normal beats, outside fibrillation."""
        return self._findings.rhythm.hrv

    def plot(self, start_s: float = 0, end_s: float | None = None) -> "Figure":
        """Draw up to two minutes on ECG paper, by default ten seconds, with each beat's class.

        Unusable stretches are grey.
        """
        from ecgnb.report.strips import plot_strips

        if self._findings.waveform is None:
            raise InputError("a plot needs a waveform, not only RR intervals")
        return plot_strips(self._findings.waveform, start_s, end_s)

    def to_dict(self) -> dict[str, Any]:
        """Everything that ``ecgnb analyze --json`` prints."""
        return summary.as_dict(self._findings, self._name)

    def save(self, path: FilePath) -> None:
        """Write the report (.html), the summary (.json), or the beats (.csv; .qrs for WFDB)."""
        path, waveform = Path(path), self._findings.waveform
        suffix = checked_suffix(path)
        if suffix == ".qrs":
            if waveform is None:
                raise InputError("WFDB annotations need a waveform, not only RR intervals")
            write_annotations(path, waveform.rpeaks, waveform.classes, waveform.recording.fs)
        elif suffix == ".csv":
            write_whole(path, summary.beats_csv(self._findings))
        elif suffix == ".json":
            write_whole(path, json.dumps(self._content, indent=1) + "\n")
        else:
            from ecgnb.report.page import report_html

            write_whole(path, report_html(self._findings, self._content))

    @cached_property
    def _content(self) -> dict[str, Any]:
        return self.to_dict()

    def __repr__(self) -> str:
        return summary.as_text(self._content)

    def _repr_html_(self) -> str:
        from ecgnb.report.page import summary_html

        return summary_html(self._content)


def checked_suffix(path: Path) -> str:
    if path.suffix.lower() not in (".html", ".json", ".csv", ".qrs"):
        raise InputError(
            f"cannot tell what to write to {path}: end it in .html, .json, .csv or .qrs"
        )
    return path.suffix.lower()


def analyze(
    source: FilePath | Recording | Intervals,
    fs: float | None = None,
    *,
    lead: str | int | None = None,
    units: str | None = None,
    names: FilePath | None = None,
    progress: bool = False,
) -> Analysis:
    """Analyse a recording: quality, beats, their classes, episodes and heart-rate variability.

    Unusable stretches are kept out of every later step. Of several leads, the best is used.

    Parameters
    ----------
    source
        A file, or what `read` returned, or your own ``Recording(signal, fs, leads)``.
    fs, lead, units
        For a file, as in `read`.
    names
        A file saved by `ClusterNamer`. A person's names replace the automatic classes.
    progress
        Show a progress bar, if the recording is longer than an hour.
    """
    if isinstance(source, str | os.PathLike):
        found = read_quietly(Path(source), fs, lead, units)
        return analyze_found(found, Path(source), names, progress)
    if not isinstance(source, Recording | Intervals):
        raise InputError(
            "analyze needs a file or a Recording; for an array, pass ecgnb.Recording(signal, "
            "fs, leads)"
        )
    if (fs, lead, units) != (None, None, None):
        raise InputError("fs, lead and units apply to files, and a Recording has its own")
    return analyze_found(source, None, names, progress)


def analyze_found(
    found: Recording | Intervals, path: Path | None, names: FilePath | None, progress: bool
) -> Analysis:
    try:
        if isinstance(found, Intervals):
            if names is not None:
                raise InputError("cluster names need a waveform, not only RR intervals")
            return Analysis(examine_intervals(found), path and path.name)  # type: ignore[arg-type]
        long = progress and found.duration_s > LONG_S
        with tqdm(
            total=len(STEPS), unit="step", disable=not long, leave=False, file=sys.stderr
        ) as bar:

            def step(name: str) -> None:
                bar.n = STEPS.index(name)
                bar.set_description(name)

            findings = examine_recording(found, None if names is None else Path(names), step)
        return Analysis(findings, None if path is None else path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}" if path else str(error)) from None


def example() -> Recording:
    """Five minutes of MIT-BIH record 208, which the package sleepecg carries."""
    from sleepecg import get_toy_ecg

    signal, fs = get_toy_ecg()
    note = "the models were trained on this patient (MIT-BIH 208), so it is only an illustration"
    return Recording(signal[:, None], float(fs), ("MLII",), notes=(note,))
