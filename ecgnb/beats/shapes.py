"""Beats cut out of a lead and lined up, so that they can be compared."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ecgnb.chunks import Chunk, map_chunks
from ecgnb.errors import InputError
from ecgnb.filters import Resampler, bandpass
from ecgnb.recording import checked_numbers

RATE = 125
TIMES_S = np.arange(-35, 51) / RATE  # of the samples in a shape, from the R peak
P_WAVE, QRS, T_WAVE = slice(0, 25), slice(23, 53), slice(53, None)
SLIDE = 5  # samples by which a beat may move to fit the usual shape


def checked_peaks(rpeaks: ArrayLike, n_samples: int) -> np.ndarray:
    peaks = checked_numbers(rpeaks, "rpeaks")
    if peaks.ndim != 1 or np.any(peaks != np.floor(peaks)):
        raise InputError("rpeaks must be a list of whole sample indices, not times in seconds")
    if len(peaks) and (peaks.min() < 0 or peaks.max() >= n_samples):
        raise InputError(
            f"rpeaks run from {peaks.min():.0f} to {peaks.max():.0f}, "
            f"but the signal has {n_samples} samples"
        )
    if np.any(peaks[1:] <= peaks[:-1]):
        raise InputError("rpeaks must rise, with no beat twice")
    return peaks.astype(np.int64)


def beat_shapes(
    lead: np.ndarray, fs: float, rpeaks: np.ndarray, times_s: np.ndarray = TIMES_S
) -> np.ndarray:
    """A row for each beat: the 0.7-40 Hz band at `times_s` from R, or NaN if it is in a gap."""
    resampler = Resampler.near(fs, 2 * RATE, tolerance=0.1, cutoff=40.0)
    rate = fs * resampler.ratio

    def in_chunk(chunk: Chunk) -> np.ndarray:
        peaks = rpeaks[slice(*np.searchsorted(rpeaks, [chunk.start, chunk.end]))]
        x = bandpass(resampler(chunk.samples), rate, 0.7, None)
        at = ((peaks - chunk.first) * resampler.ratio)[:, None] + times_s * rate
        shapes = np.interp(at, np.arange(len(x)), x).astype("f4")
        shapes[~chunk.holds(peaks, fs)] = np.nan
        return shapes

    return np.vstack(map_chunks(in_chunk, lead, fs, round(600 * fs), round(5 * fs)))


def aligned_shapes(lead: np.ndarray, fs: float, rpeaks: np.ndarray) -> np.ndarray:
    """Shapes at TIMES_S, in units of the usual QRS height, the usual R pointing up.

    Each is centred on the middle of its QRS energy, so that it does not matter whether its mark
    was put on R or on S. A beat in a gap or on a flat line is NaN.
    """
    wide_s = (
        np.arange(round(TIMES_S[0] * RATE) - SLIDE, round(TIMES_S[-1] * RATE) + SLIDE + 2) / RATE
    )
    wide = beat_shapes(lead, fs, rpeaks, wide_s)
    energy = np.nan_to_num(np.gradient(wide[:, np.abs(wide_s) < 0.1], axis=1)) ** 2
    offsets = np.arange(energy.shape[1]) - energy.shape[1] // 2
    centre = np.clip(energy @ offsets / (energy.sum(axis=1) + 1e-30), -SLIDE, SLIDE) + SLIDE
    whole, part = centre.astype(int)[:, None], (centre % 1)[:, None].astype("f4")
    columns = whole + np.arange(len(TIMES_S))
    left, right = (np.take_along_axis(wide, columns + n, axis=1) for n in (0, 1))
    shapes = left + (right - left) * part
    heights = np.nan_to_num(np.ptp(shapes[:, QRS], axis=1))
    alive = heights > 1e-3 * np.percentile(heights, 90)
    if not alive.any():
        return np.full_like(shapes, np.nan)
    shapes[~alive] = np.nan
    # The usual height is taken nearby, since it drifts with posture over a day.
    shapes[alive] /= ndimage.median_filter(heights[alive], 201, mode="reflect")[:, None]
    usual = np.median(shapes[alive][:: 1 + len(shapes) // 5000, QRS], axis=0)
    return shapes * np.sign(usual[np.abs(usual).argmax()])


def prematurity(rpeaks: np.ndarray) -> np.ndarray:
    """Each beat's interval from the one before, as a share of the usual interval around it."""
    if len(rpeaks) < 3:
        return np.ones(len(rpeaks))
    intervals = np.diff(rpeaks).astype(float)
    # An early beat and its pause add up to about two usual intervals.
    pairs = ndimage.uniform_filter1d(intervals, 2)
    # The longer view keeps a run of early beats from passing for the usual rhythm.
    near, far = (ndimage.median_filter(pairs, beats, mode="reflect") for beats in (21, 301))
    return np.r_[1, intervals / np.maximum(near, 0.92 * far)]
