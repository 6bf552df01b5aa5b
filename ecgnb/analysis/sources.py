"""What a user hands to `analyze`, checked and put in the form that the steps expect."""

from dataclasses import replace
from typing import Any

import numpy as np

from ecgnb.analysis.findings import Beats
from ecgnb.errors import InputError
from ecgnb.frames import ecg_columns, is_frame
from ecgnb.recording import Intervals, Recording, checked_lead, checked_numbers, checked_rate
from ecgnb.rhythm.fibrillation import LONGEST_MS
from ecgnb.rhythm.intervals import checked_intervals

OVERHANG_S = 1  # some databases have a last mark just beyond their signal


def checked_recording(recording: Recording) -> Recording:
    """With a plain array of samples x leads, NaN where it was masked, and text for names."""
    signal, leads = recording.signal, recording.leads
    try:
        names = [leads] if isinstance(leads, str | int) else list(leads)
    except TypeError:
        raise InputError(f"leads must be a name for each lead; got {leads!r}") from None
    if is_frame(signal):
        signal, names = _from_frame(signal, names)
    signal = checked_numbers(signal)
    first = checked_lead(signal)
    signal = first[:, None] if signal.ndim == 1 else signal
    fs = checked_rate(recording.fs, 0)
    return replace(recording, signal=signal, fs=fs, leads=tuple(map(str, names)))


def beats_of(intervals: Intervals) -> Beats:
    rr = checked_intervals(intervals.rr_ms)
    times_s, classes, doubted = intervals.times_s, intervals.classes, intervals.doubted
    for name, more in {"times_s": 1, "classes": 1, "af": 0, "doubted": 0}.items():
        values = getattr(intervals, name)
        if values is not None and np.shape(values) != (len(rr) + more,):
            raise InputError(f"{len(rr)} intervals need {len(rr) + more} {name}")
    if classes is not None and not np.isin(classes, list("NSVQ")).all():
        raise InputError("classes must hold N, S, V or Q for each beat")
    if classes is not None and doubted is None:
        doubted = np.full(len(rr), np.nan)
    # Only an unedited row of our own table can tell a long pause from lost signal.
    unbroken = rr < (LONGEST_MS if doubted is None else np.where(doubted >= 0, np.inf, LONGEST_MS))
    if unbroken.sum() < 2:
        raise InputError("it holds fewer than two RR intervals")
    return Beats(
        np.r_[0, np.nancumsum(rr)] / 1000 if times_s is None else np.asarray(times_s, float),
        np.full(len(rr) + 1, "N") if classes is None else np.asarray(classes),
        unbroken,
        intervals.af,
        classified=classes is not None,
        rr_ms=rr,
        doubted=doubted,
    )


def beats_within(intervals: Intervals, recording: Recording) -> Beats:
    """A person's beats, each on a sample of the recording that they belong to."""
    if intervals.times_s is None or intervals.classes is None:
        raise InputError("the beats need a time and a class each, as in a saved table of beats")
    beats, fs, duration_s = beats_of(intervals), recording.fs, recording.duration_s
    samples = np.rint(beats.times_s * fs)
    if samples[0] < 0 or beats.times_s[-1] > duration_s + OVERHANG_S:
        raise InputError(
            f"the beats run from {beats.times_s[0]:.1f} to {beats.times_s[-1]:.1f} s, but the "
            f"recording lasts {duration_s:.1f} s: are they another recording's?"
        )
    if len(twice := np.flatnonzero(np.diff(samples) < 1)):
        raise InputError(f"two beats fall on one sample, at {beats.times_s[twice[0]]:.3f} s")
    count = int(np.sum(samples < len(recording.signal)))
    unbroken, af, rr_ms, doubted = (
        None if each is None else each[: max(count - 1, 0)]
        for each in (beats.unbroken, beats.af, beats.rr_ms, beats.doubted)
    )
    assert unbroken is not None
    return Beats(
        samples[:count] / fs, beats.classes[:count], unbroken, af, rr_ms=rr_ms, doubted=doubted
    )


def _from_frame(frame: Any, names: list) -> tuple[np.ndarray, list]:
    """The names may be those of every column, of the wanted ones, or of the ECG ones."""
    headings = list(frame.columns)
    if len(names) < len(headings) and all(name in headings for name in names):
        columns = [headings.index(name) for name in names]
    else:
        columns = ecg_columns(frame)
        names = [names[n] for n in columns] if len(names) == len(headings) else names
    return checked_numbers(frame.iloc[:, columns], "the data frame"), names
