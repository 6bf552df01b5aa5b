"""Is each beat normal, supraventricular or ventricular?"""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.beats.names import read_names
from ecgnb.beats.network import CLASSES, beat_logits
from ecgnb.beats.shapes import checked_peaks
from ecgnb.models.litert import shipped
from ecgnb.quality.mend import find_lost_signal
from ecgnb.recording import checked_lead, checked_rate
from ecgnb.resampled import resample_lead
from ecgnb.rhythm.decoder import decode_af

EDGES_S = (0.1, 0.22)  # of signal that a beat needs before it, and after it


def classify_beats(
    signal: ArrayLike, fs: float, rpeaks: ArrayLike, names: str | os.PathLike[str] | None = None
) -> np.ndarray:
    """Give each beat a class, from its shape and its timing among the beats around it.

    Works from about ten seconds. Polarity and units do not matter.

    Parameters
    ----------
    signal
        Samples, or samples x leads, of which the first lead is used. `analyze` uses them all.
    fs
        The sampling rate in Hz, at least 40.
    rpeaks
        Rising sample indices, as from `detect_rpeaks`.
    names
        A file saved by `ClusterNamer`. A person's names replace the automatic ones.

    Returns
    -------
    numpy.ndarray
        For each beat "N" (normal, bundle branch block included), "S" (supraventricular),
        "V" (ventricular) or "Q" (unreadable: in a gap, on a flat line, likelier noise than a beat,
        or cut by the start or the end of the signal).
    """
    lead, fs = checked_lead(signal), checked_rate(fs)
    peaks = checked_peaks(rpeaks, len(lead))
    dead = np.sort(find_lost_signal(lead, fs, peaks), axis=None)
    stretch = np.searchsorted(dead, peaks, "right")  # odd within a dead one
    alive, classes = stretch % 2 == 0, np.full(len(peaks), "Q")
    classes[alive] = classify_lead(lead, fs, peaks[alive], np.diff(stretch[alive]) == 0)
    classes[is_cut(peaks / fs, len(lead) / fs)] = "Q"
    return classes if names is None else read_names(Path(names), [lead]).applied(classes, peaks)


def classify_lead(
    lead: np.ndarray, fs: float, rpeaks: np.ndarray, contiguous: np.ndarray
) -> np.ndarray:
    """From the beat network alone. `contiguous` is False for an interval that spans a gap."""
    logits = beat_logits(resample_lead(lead, fs), rpeaks, contiguous, shipped("beats"))
    classes = CLASSES[logits[:, : len(CLASSES)].argmax(axis=1)]
    return np.where((classes == "S") & decode_af(logits[:, -1]), "N", classes)


def is_cut(times_s: np.ndarray, duration_s: float) -> np.ndarray:
    """The beats of which the recording's start or end hides too much to judge."""
    return (times_s < EDGES_S[0]) | (times_s > duration_s - EDGES_S[1])
