"""Settling the beats of a waveform: a person's marks if there are any, or else our own."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.analysis.findings import Beats, Findings
from ecgnb.analysis.rhythm import doubts_about_classes, examine_beats
from ecgnb.analysis.sources import beats_within
from ecgnb.analysis.waveform import examine_recording
from ecgnb.errors import InputError
from ecgnb.frames import is_frame
from ecgnb.io.read import read_quietly
from ecgnb.quality.gate import begins_between
from ecgnb.recording import Intervals, Recording
from ecgnb.rhythm.episodes import PAUSE_S

LEAST_BEATS_A_SECOND = 0.8  # so many marks fill a stretch, even at a slow sinus rate


def read_beats(source: Any, fs: float) -> Intervals:
    """`fs` serves annotations that state no rate of their own."""
    if is_frame(source):  # by way of a file, so that both are read by the same rules
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "beats.csv"
            source.to_csv(path, index=False)
            try:
                return read_beats(path, fs)
            except InputError as error:
                raise InputError(str(error).replace(str(path), "the table of beats")) from None
    if not isinstance(source, str | os.PathLike):
        raise InputError("beats must be a table of beats, or a file of WFDB annotations")
    found = read_quietly(Path(source), fs, None, None, fs_overrides=False)
    if not isinstance(found, Intervals) or found.times_s is None or found.classes is None:
        raise InputError(f"{source} is neither a table of beats with classes, nor WFDB annotations")
    return found


def examine_signal(
    recording: Recording, names: Path | None, step: Callable[[str], object], given: Intervals | None
) -> Findings:
    theirs = None if given is None else beats_within(given, recording)
    findings = examine_recording(recording, names, step, theirs)
    if given is None or theirs is None:
        return findings
    assert findings.waveform is not None
    rhythm = examine_beats(_overruled(findings.rhythm.beats, theirs, findings.waveform.usable))
    notes = [*findings.warnings, *given.notes, *doubts_about_classes(rhythm)]
    return replace(findings, rhythm=rhythm, warnings=notes)


def _overruled(ours: Beats, theirs: Beats, usable: np.ndarray) -> Beats:
    """What only the waveform shows stays, unless the person has said otherwise."""
    times_s, classes = theirs.times_s, theirs.classes
    long = np.diff(times_s) > PAUSE_S
    seen = ~begins_between(~usable, times_s)
    # A tachyarrhythmia was a mistake if they marked other beats all the way through it.
    spans = ours.tachyarrhythmias_s
    others = np.diff(np.searchsorted(times_s[(classes == "N") | (classes == "S")], spans))
    return replace(
        ours,
        unbroken=theirs.unbroken & (seen | ~long),  # no beat is marked in noise, but it is no pause
        af=ours.af if theirs.af is None else theirs.af,
        asystole=None if ours.asystole is None else ours.asystole & long,
        tachyarrhythmias_s=spans[(others < LEAST_BEATS_A_SECOND * np.diff(spans))[:, 0]],
        doubted=theirs.doubted,
    )
