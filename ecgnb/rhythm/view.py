"""What the rhythm network is shown: the waveform, and what its beats say about it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from ecgnb.beats.unet import FRAME, RATE
from ecgnb.chunks import BEATS_AT_ONCE, blocks
from ecgnb.recording import around
from ecgnb.rhythm import fibrillation

STEP, SPECTRUM = 128, 512  # samples for each answer of the network, and in each spectrum
CHANNELS = 2 * FRAME + 5 + fibrillation.CHANNELS + 4
REACH = 45  # samples on each side of a beat that are averaged with its neighbours'
NEIGHBOURS = 9
SIGNED = slice(0, 2 * FRAME)  # the channels that a mirror image of the signal turns over
BEATS_SEEN = 13  # on each side of a moment, on which its description depends
QRS_REACH_S, USUAL_OF = 0.06, 31  # a beat's height is measured so far around it, over so many beats
LEAST_HEIGHT = 0.25  # of the recording's usual one, so that false beats do not blow up a still line
LARGEST = 1e12  # its square must fit single precision

TAPER, HZ = np.hanning(SPECTRUM).astype("f4"), np.fft.rfftfreq(SPECTRUM, 1 / RATE)
CENTRES_HZ = np.geomspace(1.8, 10, 24)
NARROW_BANDS = np.exp(-(((HZ[:, None] / CENTRES_HZ - 1) / 0.22) ** 4))
BANDS = np.c_[HZ < 1.4, (HZ >= 1.4) & (HZ < 13), HZ >= 13, NARROW_BANDS].astype("f4")


def usual_heights(lead: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """For each beat, the height of the beats around it, however far away in time they are.

    A scale taken from the signal itself would blow a still baseline up until it looked like noise.
    """
    reach = round(QRS_REACH_S * fs)
    heights = np.empty(len(peaks))
    for block in blocks(len(peaks), BEATS_AT_ONCE):
        complexes = np.asfortranarray(around(lead, peaks[block], reach, reach), float)
        with np.errstate(invalid="ignore"):
            heights[block] = np.nan_to_num(np.ptp(complexes, axis=1), posinf=0)
    nearby = ndimage.median_filter(heights, min(USUAL_OF, len(heights)), mode="reflect")
    return np.maximum(nearby, LEAST_HEIGHT * np.median(heights) + 1e-30)


def describe(x: np.ndarray, beats: np.ndarray, present: np.ndarray) -> np.ndarray:
    """CHANNELS numbers for each FRAME samples.

    `x` is whole STEPs at RATE, without drift, in units of the usual beat's height. `beats` are
    positions in it, to a fraction of a sample. `present` is False beyond the recording's ends.
    """
    x = np.clip(x, -LARGEST, LARGEST).astype("f4")
    size = np.abs(6 * x)
    squeezed = np.copysign(np.log(size + np.sqrt(size**2 + 1)), x) / 2  # arcsinh, but quicker
    frames, mean = x.reshape(-1, FRAME), np.full(FRAME, 1 / FRAME, "f4")
    view = np.zeros((len(frames), CHANNELS), "f4")
    view[:, :FRAME] = squeezed.reshape(-1, FRAME)
    # On a scale of logarithms, a live baseline is far from a dead one.
    for column, part in [(8, frames), (9, np.diff(x, prepend=x[0]).reshape(-1, FRAME))]:
        view[:, column] = np.log10(np.abs(part) @ mean + 1e-4) / 1.5 + 1.2
    view[:, 10] = 1
    view[:, -4:] = np.repeat(_spectral_features(x * present), STEP // FRAME, axis=0)
    if len(beats) >= 2:
        marks = np.rint(beats).astype(int)
        cycles = around(squeezed, marks, REACH, REACH)
        view[:, FRAME : 2 * FRAME] = _averaged(cycles, marks, len(x)).reshape(-1, FRAME)
        view[np.minimum(marks // FRAME, len(view) - 1), 11] = 2
        view[:, 12] = _each_frame(_loneliness(cycles), (beats[1:] + beats[:-1]) / 2, len(view))
        timing = fibrillation.describe(np.clip(np.diff(beats) * 1000 / RATE, 150, 5000))
        view[:, 13:-4] = _each_frame(np.pad(timing, ((1, 1), (0, 0))), beats, len(view))
    view[~present[::FRAME]] = 0
    return view


def _spectral_features(x: np.ndarray) -> np.ndarray:
    """For each STEP: the strongest frequency, its share of the power, and the slow and fast shares.

    Fibrillation keeps to a narrow band for some seconds, whereas noise spreads over a wide one.
    """
    pieces = sliding_window_view(np.pad(x, (SPECTRUM - STEP) // 2), SPECTRUM)[::STEP]
    pieces = pieces * TAPER / (np.abs(pieces).max(axis=1, keepdims=True) + 1e-20)
    power = np.abs(fft.rfft(pieces)) ** 2
    slow, middle, fast, *near = (power @ BANDS).T + 1e-9
    weights = (near / np.max(near, axis=0)) ** 8
    strongest = np.log(CENTRES_HZ / 4) @ weights / weights.sum(axis=0)
    shares = [np.max(near, axis=0) / middle, slow / (slow + middle), fast / (fast + middle)]
    return np.stack([2 * strongest, *(4 * np.sqrt(share) - 2 for share in shares)], axis=1)


def _each_frame(values: np.ndarray, borders: np.ndarray, frames: int) -> np.ndarray:
    """Each frame gets the value for the span that its centre is in. Borders lie between spans."""
    ends = np.clip(np.floor(borders / FRAME + 0.5).astype(int), 0, frames)
    return np.repeat(values, np.diff(ends, prepend=0, append=frames), axis=0)


def _averaged(cycles: np.ndarray, marks: np.ndarray, length: int) -> np.ndarray:
    """The signal with each beat replaced by the mean of its neighbours.

    A P wave keeps its distance from the beat, and survives. Noise and fibrillating atria fade.
    """
    means = ndimage.uniform_filter1d(cycles, NEIGHBOURS, axis=0, mode="reflect")
    # Each beat stands for the samples up to a little before halfway to the next, within REACH.
    borders = np.clip(np.floor(marks[:-1] + 0.45 * np.diff(marks)).astype(int) + 1, 0, length)
    counts = np.diff(borders, prepend=0, append=length)
    offsets = np.clip(np.arange(length) - np.repeat(marks, counts), -REACH - 1, REACH + 1)
    centres = (2 * REACH + 3) * np.arange(len(marks)) + REACH + 1
    return np.pad(means, ((0, 0), (1, 1))).take(np.repeat(centres, counts) + offsets)


def _loneliness(cycles: np.ndarray) -> np.ndarray:
    """How far each beat is from its nearest twin. A heart repeats itself, and noise does not."""
    cycles = cycles[:, REACH - 15 :] - cycles[:, REACH - 15 :].mean(axis=1, keepdims=True)
    nearest = np.full(len(cycles), np.inf)
    for lag in range(1, min(6, len(cycles))):
        apart = np.linalg.norm(cycles[lag:] - cycles[:-lag], axis=1)
        nearest[lag:] = np.minimum(nearest[lag:], apart)
        nearest[:-lag] = np.minimum(nearest[:-lag], apart)
    return np.log(nearest / (np.linalg.norm(cycles, axis=1) + 1e-6) + 0.05).clip(max=1) + 1
