"""Al-Haidri's view of quality: is each cardiac cycle distorted or not?"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from ecgnb.beats.detect import with_unet
from ecgnb.beats.shapes import Cut, Work, for_beats
from ecgnb.filters import median
from ecgnb.models.dense import shipped_dense
from ecgnb.recording import checked_leads, checked_rate

CYCLE_S = np.arange(-37, 61) / 150  # 0.25 s before R to 0.40 s after, at 150 Hz
FARTHEST_S = 1.5  # a beat vouches for the signal up to this far away


@dataclass(frozen=True, eq=False)
class CycleCheck:
    """The result of `check_cycles`. Every field but `score` has one entry for each lead.

    Attributes
    ----------
    rpeaks, distorted
        The beats found in the lead, and a flag for each.
    stretches_s
        The start and end of each stretch that is distorted, or that holds no beats.
    channel_scores, score
        The share of the lead outside those stretches, and the mean over the leads.
    """

    rpeaks: tuple[np.ndarray, ...]
    distorted: tuple[np.ndarray, ...]
    stretches_s: tuple[np.ndarray, ...]
    channel_scores: tuple[float, ...]
    score: float


def check_cycles(signal: ArrayLike, fs: float) -> CycleCheck:
    """Flag the distorted beats in every lead. An arrhythmic beat is not a distorted one.

    Parameters
    ----------
    signal
        Samples, or samples x leads. Polarity and units do not matter.
    fs
        The sampling rate in Hz, at least 40.
    """
    leads, fs = checked_leads(signal), checked_rate(fs)
    length = len(leads[0])
    rpeaks = [with_unet(lead, fs) for lead in leads]
    flags = [distorted_beats(lead, fs, peaks) for lead, peaks in zip(leads, rpeaks, strict=True)]
    stretches = [bad_stretches(p / fs, f, length / fs) for p, f in zip(rpeaks, flags, strict=True)]
    scores = [float(1 - np.diff(each).sum() / (length / fs)) for each in stretches]
    return CycleCheck(
        tuple(rpeaks), tuple(flags), tuple(stretches), tuple(scores), float(np.mean(scores))
    )


def distorted_beats(lead: np.ndarray, fs: float, rpeaks: np.ndarray) -> np.ndarray:
    distorted = np.ones(len(rpeaks), bool)
    for_beats(flagging(distorted), lead, fs, rpeaks)
    return distorted


def flagging(distorted: np.ndarray) -> Work:
    """The work for `for_beats` that fills in these flags."""
    network = shipped_dense("cycles")

    def flag(rows: slice, cut: Cut) -> None:
        distorted[rows] = ~(network(cycle_features(cut(CYCLE_S))) <= 0.5)  # NaN, from a gap, too

    return flag


def normalised(cycles: np.ndarray) -> np.ndarray:
    """Each cycle with its median at 0 and its largest deflection at +1."""
    cycles = cycles - median(cycles, axis=1)[:, None]
    largest = np.take_along_axis(cycles, np.abs(cycles).argmax(axis=1)[:, None], axis=1)
    return cycles / np.where(largest == 0, 1, largest)


def cycle_features(cycles: np.ndarray) -> np.ndarray:
    """The cycle itself, how restless it is from place to place, and its spectrum.

    A small network cannot learn restlessness from raw samples: noise has no shape to remember.
    """
    x = normalised(cycles)
    restless = [ndimage.uniform_filter1d(np.abs(np.diff(x, n)), 7)[:, ::4] for n in (1, 2, 4)]
    spectrum = np.abs(fft.rfft(x * np.hanning(x.shape[1])))[:, :28]
    return np.hstack([x[:, ::2], *(np.log(part + 0.002) for part in (*restless, spectrum))])


def bad_stretches(
    times_s: np.ndarray, distorted: np.ndarray, duration_s: float, farthest_s: float = FARTHEST_S
) -> np.ndarray:
    """What is left when each acceptable beat has claimed the time that lies nearest to it."""
    borders = np.r_[0, (times_s[1:] + times_s[:-1]) / 2, duration_s][: len(times_s) + 1]
    starts = np.maximum(borders[:-1], times_s - farthest_s)[~distorted]
    ends = np.minimum(borders[1:], times_s + farthest_s)[~distorted]
    between = np.c_[np.r_[0, ends], np.r_[starts, duration_s]]
    return between[between[:, 1] > between[:, 0]]
