"""Is each beat normal, supraventricular or ventricular?"""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.beats.features import beat_features
from ecgnb.beats.names import read_names
from ecgnb.beats.shapes import (
    aligned_shapes,
    checked_peaks,
)
from ecgnb.chunks import in_threads
from ecgnb.models.dense import Dense, shipped_dense
from ecgnb.recording import checked_lead, checked_rate
from ecgnb.rhythm.rhythms import FIBRILLATION, labelled, read_lead

STRETCH = 2500  # beats that share one usual shape: about half an hour
CONTEXT = 20  # beats on each side of a stretch, which give its first and last their intervals
EDGES_S = (0.1, 0.22)  # of signal that a beat needs before it, and after it


def classify_beats(
    signal: ArrayLike, fs: float, rpeaks: ArrayLike, names: str | os.PathLike[str] | None = None
) -> np.ndarray:
    """Give each beat a class, from its shape, its cluster and its timing.

    Every beat is compared with the person's own usual beat, so it helps to pass the whole
    recording. Polarity and units do not matter.

    Parameters
    ----------
    signal
        Samples, or samples x leads, of which the first lead is used.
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
        "V" (ventricular) or "Q" (unreadable: in a gap, on a flat line, lost in noise, or cut by
        the start or the end of the signal).
    """
    lead, fs = checked_lead(signal), checked_rate(fs)
    peaks = checked_peaks(rpeaks, len(lead))
    if len(peaks) == 0:
        return np.empty(0, "U1")
    fibrillating = labelled(read_lead(lead, fs, peaks))[(peaks / fs).astype(int)] == FIBRILLATION
    classes = classes_of(aligned_shapes(lead, fs, peaks), peaks / fs, fibrillating)
    classes[is_cut(peaks / fs, len(lead) / fs)] = "Q"
    return classes if names is None else read_names(Path(names), [lead]).applied(classes, peaks)


def is_cut(times_s: np.ndarray, duration_s: float) -> np.ndarray:
    """The beats of which the recording's start or end hides too much to judge."""
    return (times_s < EDGES_S[0]) | (times_s > duration_s - EDGES_S[1])


def classes_of(shapes: np.ndarray, times_s: np.ndarray, fibrillating: np.ndarray) -> np.ndarray:
    """A beat without a shape is Q, and the others are judged as if it were not there."""
    classes, known = np.full(len(shapes), "Q"), np.flatnonzero(~np.isnan(shapes[:, 0]))
    networks = {kind: shipped_dense(f"beats_{kind.lower()}") for kind in "VS"}

    def judge(places: np.ndarray) -> None:
        first = max(places[0] - CONTEXT, 0)
        rows = known[first : places[-1] + 1 + CONTEXT]
        features, unreadable = beat_features(shapes[rows].astype("f4"), times_s[rows])
        called = np.where(unreadable, "Q", decide(features, networks, fibrillating[rows]))
        classes[known[places]] = called[places - first]

    if len(known):
        in_threads(
            judge, np.array_split(np.arange(len(known)), max(round(len(known) / STRETCH), 1))
        )
    return classes


def decide(
    features: dict[str, np.ndarray], networks: dict[str, Dense], fibrillating: np.ndarray
) -> np.ndarray:
    """First: is it ventricular? If not: is it early? In fibrillation no atrial beat can be."""
    ventricular, atrial = (networks[kind](features[kind]) > 0.5 for kind in "VS")
    return np.where(ventricular, "V", np.where(atrial & ~fibrillating, "S", "N"))
