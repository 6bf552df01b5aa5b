"""One entrance to the book's R-peak detectors."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy import signal as dsp

from ecgnb.beats import unet, wavelet
from ecgnb.beats.search_back import with_slow_beats
from ecgnb.beats.series import refuse_series
from ecgnb.errors import InputError
from ecgnb.models.litert import shipped
from ecgnb.recording import checked_lead, checked_rate
from ecgnb.resampled import ResampledLead

COARSE_HZ = 100  # below this, a sample is more than 10 ms long
PLAUSIBLE_BPM = (30, 220)
FEWEST_BEATS = 4  # fewer give no rate worth doubting
HUMAN_BPM = 270  # sharp complexes that come faster are an animal's, or fs is wrong
SHORTEST_CYCLE_S = 0.05  # what repeats sooner is no heart at all, but hum
SPIKY = 5  # with sharp complexes, the mean energy of the slope is this many times its median
DISTINCT = 0.35  # the height and prominence of a cycle in the autocorrelation, as against chance
NEARLY_BEST = 0.7  # of the highest peak, which may lie at a multiple of the cycle


def with_unet(lead: np.ndarray, fs: float, resampled: ResampledLead | None = None) -> np.ndarray:
    peaks = unet.find_beats(lead, fs, shipped("rpeaks"), resampled=resampled)
    return with_slow_beats(lead, fs, peaks)


METHODS = {"unet": with_unet, "wavelet": wavelet.find_beats}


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
        If `fs` is below 100 Hz, which limits timing, or if the heart rate is extreme,
        which suggests that `fs` is wrong or that the heart is a small animal's.
    """
    if method not in METHODS:
        raise InputError(f"no method is called {method!r}; choose from {', '.join(METHODS)}")
    lead, fs = checked_lead(signal), checked_rate(fs)
    peaks = METHODS[method](lead, fs)
    refuse_series(lead, peaks, fs)
    for doubt in doubts(lead, peaks, fs):
        warnings.warn(doubt, stacklevel=2)
    return peaks


def doubts(lead: np.ndarray, peaks: np.ndarray, fs: float) -> list[str]:
    found = []
    if fs < COARSE_HZ:
        found.append(f"at {fs:g} Hz a beat can be timed only to the nearest {1000 / fs:.0f} ms")
    if rate := _too_fast(lead, fs):
        slower = round(rate / 100)  # the factor that brings it near a human's
        found.append(
            f"the signal repeats {rate:.0f} times a minute, too fast for a human heart, and beats "
            f"were missed. If fs is right and this is a small animal, give fs as {fs / slower:g} "
            f"Hz: the sample indices then hold, and times must be divided by {slower}"
        )
    elif len(peaks) >= FEWEST_BEATS:
        rate = 60 * fs / np.median(np.diff(peaks))
        if not PLAUSIBLE_BPM[0] <= rate <= PLAUSIBLE_BPM[1]:
            found.append(f"a heart rate of {rate:.0f} a minute is rare: is fs really {fs:g} Hz?")
    return found


def _too_fast(lead: np.ndarray, fs: float) -> float | None:
    """The rate of sharp complexes that come faster than any human's, if the lead has such."""
    start = max(len(lead) // 2 - round(5 * fs), 0)
    middle = lead[start : start + round(10 * fs)]
    energy = np.diff(np.nan_to_num(middle.astype(float), posinf=0, neginf=0)) ** 2
    # Hum and flutter repeat too, but they spread their energy over the whole of each cycle.
    if len(energy) < fs or not np.mean(energy) > SPIKY * np.median(energy) > 0:
        return None
    lag = _first_cycle(ndimage.gaussian_filter1d(np.sqrt(energy), max(0.008 * fs, 0.5)), fs)
    return 60 * fs / lag if lag and SHORTEST_CYCLE_S < lag / fs < 60 / HUMAN_BPM else None


def _first_cycle(envelope: np.ndarray, fs: float) -> int | None:
    """After how many samples the envelope repeats, if it does within 1.5 s."""
    envelope = envelope - envelope.mean()
    alike = dsp.correlate(envelope, envelope)[len(envelope) - 1 :][: round(1.5 * fs)]
    lags, _ = dsp.find_peaks(alike / alike[0], height=DISTINCT, prominence=DISTINCT)
    return next(iter(lags[alike[lags] > NEARLY_BEST * alike[lags].max(initial=0)]), None)
