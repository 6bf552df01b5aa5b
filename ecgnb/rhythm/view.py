"""What the rhythm network is shown: the waveform, and what its beats say about it."""

import numpy as np
from scipy import ndimage

from ecgnb.beats.unet import FRAME, RATE
from ecgnb.recording import around
from ecgnb.rhythm import fibrillation

CHANNELS = 2 * FRAME + 5 + fibrillation.CHANNELS
REACH = 45  # samples on each side of a beat that are averaged with its neighbours'
NEIGHBOURS = 9


def usual_heights(lead: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """For each beat, the height of the beats around it, however far away in time they are.

    A scale taken from the signal itself would blow a still baseline up until it looked like noise.
    """
    reach = round(0.06 * fs)
    heights = np.nan_to_num(np.ptp(around(lead, peaks, reach, reach).astype(float), axis=1))
    nearby = ndimage.median_filter(heights, min(31, len(heights)), mode="reflect")
    return np.maximum(nearby, 0.25 * np.median(heights) + 1e-30)


def describe(x: np.ndarray, beats: np.ndarray, present: np.ndarray) -> np.ndarray:
    """CHANNELS numbers for each FRAME samples.

    `x` is at RATE, without drift, in units of the usual beat's height. `beats` are positions in it,
    to a fraction of a sample. `present` is False for the samples beyond the recording's ends.
    """
    squeezed = np.arcsinh(6 * x).astype("f4") / 2
    frames = x.reshape(-1, FRAME)
    view = np.zeros((len(frames), CHANNELS), "f4")
    view[:, :FRAME] = squeezed.reshape(-1, FRAME)
    # On a scale of logarithms, a live baseline is far from a dead one.
    for column, part in [(8, frames), (9, np.diff(x, prepend=x[0]).reshape(-1, FRAME))]:
        view[:, column] = np.log10(np.abs(part).mean(axis=1) + 1e-4) / 1.5 + 1.2
    view[:, 10] = 1
    if len(beats) >= 2:
        marks, centres = np.rint(beats).astype(int), np.arange(len(frames)) * FRAME + FRAME / 2
        cycles = around(squeezed, marks, REACH, REACH)
        view[:, FRAME : 2 * FRAME] = _averaged(cycles, marks, len(x)).reshape(-1, FRAME)
        view[np.minimum(marks // FRAME, len(view) - 1), 11] = 2
        nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, centres)
        view[:, 12] = _loneliness(cycles)[nearest]
        timing = fibrillation.describe(np.clip(np.diff(beats) * 1000 / RATE, 150, 5000))
        view[:, 13:] = np.pad(timing, ((1, 1), (0, 0)))[np.searchsorted(beats, centres)]
    return view * present[::FRAME, None]


def _averaged(cycles: np.ndarray, marks: np.ndarray, length: int) -> np.ndarray:
    """The signal with each beat replaced by the mean of its neighbours.

    A P wave keeps its distance from the beat, and survives. Noise and fibrillating atria fade.
    """
    means = ndimage.uniform_filter1d(cycles, NEIGHBOURS, axis=0, mode="reflect")
    samples = np.arange(length)
    owner = np.searchsorted(marks[:-1] + 0.45 * np.diff(marks), samples)
    offset = samples - marks[owner]
    return means[owner, np.clip(offset, -REACH, REACH) + REACH] * (np.abs(offset) <= REACH)


def _loneliness(cycles: np.ndarray) -> np.ndarray:
    """How far each beat is from its nearest twin. A heart repeats itself, and noise does not."""
    cycles = cycles[:, REACH - 15 :] - cycles[:, REACH - 15 :].mean(axis=1, keepdims=True)
    nearest = np.full(len(cycles), np.inf)
    for lag in range(1, min(6, len(cycles))):
        apart = np.linalg.norm(cycles[lag:] - cycles[:-lag], axis=1)
        nearest[lag:] = np.minimum(nearest[lag:], apart)
        nearest[:-lag] = np.minimum(nearest[:-lag], apart)
    return np.log(nearest / (np.linalg.norm(cycles, axis=1) + 1e-6) + 0.05).clip(max=1) + 1
