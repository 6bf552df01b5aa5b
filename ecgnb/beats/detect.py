"""One entrance to the book's R-peak detectors."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.beats import unet, wavelet
from ecgnb.beats.series import refuse_series
from ecgnb.errors import InputError
from ecgnb.models.litert import shipped
from ecgnb.recording import checked_lead, checked_rate

COARSE_HZ = 100  # below this, a sample is more than 10 ms long
PLAUSIBLE_BPM = (30, 220)


def _with_unet(lead: np.ndarray, fs: float) -> np.ndarray:
    return unet.find_beats(lead, fs, shipped("rpeaks"))


METHODS = {"unet": _with_unet, "wavelet": wavelet.find_beats}


def detect_rpeaks(signal: ArrayLike, fs: float, method: str = "unet") -> np.ndarray:
    """Find the heartbeats in one lead.

    The lead may be upside down and in any unit. No beat is reported where it is flat, or
    missing (NaN). Memory stays small however long it is.

    Parameters
    ----------
    signal
        Samples, or samples x leads, of which the first lead is used.
    fs
        The sampling rate in Hz, at least 40.
    method
        "unet" is the trained network. "wavelet" is the classic method, which needs no training
        but is more easily fooled by noise.

    Returns
    -------
    numpy.ndarray
        The rising sample index of each R peak.

    Warns
    -----
    UserWarning
        If `fs` is below 100 Hz, which limits timing, or if the heart rate is implausible,
        which suggests that `fs` is wrong.
    """
    if method not in METHODS:
        raise InputError(f"no method is called {method!r}; choose from {', '.join(METHODS)}")
    lead, fs = checked_lead(signal), checked_rate(fs, 40)
    peaks = METHODS[method](lead, fs)
    refuse_series(lead, peaks, fs)
    for doubt in doubts(peaks, fs):
        warnings.warn(doubt, stacklevel=2)
    return peaks


def doubts(peaks: np.ndarray, fs: float) -> list[str]:
    found = []
    if fs < COARSE_HZ:
        found.append(f"at {fs:g} Hz a beat can be timed only to the nearest {1000 / fs:.0f} ms")
    if len(peaks) >= 4:
        rate = 60 * fs / np.median(np.diff(peaks))
        if not PLAUSIBLE_BPM[0] <= rate <= PLAUSIBLE_BPM[1]:
            found.append(
                f"a heart rate of {rate:.0f} a minute is implausible: is fs really {fs:g} Hz?"
            )
    return found
