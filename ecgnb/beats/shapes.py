"""Beats cut out of a lead and lined up, so that they can be compared."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import ndimage

from ecgnb.chunks import CHUNK_S, SETTLING_S, in_threads, resampled_part
from ecgnb.errors import InputError
from ecgnb.filters import Resampler, bandpass, between_samples
from ecgnb.recording import checked_numbers

RATE = 125
TIMES_S = np.arange(-35, 51) / RATE  # of the samples in a shape, from the R peak
P_WAVE, QRS, T_WAVE = slice(0, 25), slice(23, 53), slice(53, None)
SLIDE = 5  # samples by which a beat may move to fit the usual shape
WIDE_S = np.arange(-35 - SLIDE, 52 + SLIDE) / RATE  # TIMES_S, with room for that
BAND_HZ = (0.7, 40.0)
FLAT = 1e-3  # of the taller beats' height; less than this is a flat line
USUAL_OF = 201  # beats around each that set the usual height, which drifts with posture
SIGN_OF = 5000  # beats from all over the recording that say which way is up
MANY_BEATS = 150_000  # beyond these, shapes are kept to three digits, in half the memory
LARGEST = 250  # times a height; the square of this still fits half precision

Cut = Callable[[np.ndarray], np.ndarray]
Work = Callable[[slice, Cut], None]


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


def for_beats(work: Work, lead: np.ndarray, fs: float, rpeaks: np.ndarray) -> None:
    """Filter each chunk that has beats once, and let `work` cut those beats out as it likes.

    It is given their rows in `rpeaks`, and a function that is `beat_shapes` for them alone.
    """
    resampler = Resampler.near(fs, 2 * RATE, tolerance=0.1, cutoff=BAND_HZ[1])
    rate, size = fs * resampler.ratio, round(CHUNK_S * fs)
    context = round(SETTLING_S * rate)
    edges = np.searchsorted(rpeaks, [*range(0, len(lead), size), len(lead)])

    def in_chunk(number: int) -> None:
        rows = slice(edges[number], edges[number + 1])
        start, end = (round(n * size * resampler.ratio) for n in (number, number + 1))
        start, centres = max(start - context, 0), rpeaks[rows] * resampler.ratio
        chunk, x = resampled_part(lead, fs, resampler, start, end + context)
        x = bandpass(x, rate, BAND_HZ[0], None)

        def cut(times_s: np.ndarray) -> np.ndarray:
            shapes = between_samples(x, (centres - start)[:, None] + times_s * rate).astype("f4")
            shapes[chunk.in_gap(rpeaks[rows])] = np.nan
            return shapes

        work(rows, cut)

    in_threads(in_chunk, np.flatnonzero(np.diff(edges)).tolist())


def beat_shapes(
    lead: np.ndarray, fs: float, rpeaks: np.ndarray, times_s: np.ndarray = TIMES_S
) -> np.ndarray:
    """A row for each beat: the 0.7-40 Hz band at `times_s` from R, or NaN if it is in a gap."""
    shapes = np.full((len(rpeaks), len(times_s)), np.nan, "f4")

    def keep(rows: slice, cut: Cut) -> None:
        shapes[rows] = cut(times_s)

    for_beats(keep, lead, fs, rpeaks)
    return shapes


def aligned_shapes(
    lead: np.ndarray,
    fs: float,
    rpeaks: np.ndarray,
    *,
    also: Work | None = None,
) -> np.ndarray:
    """Shapes at TIMES_S, in units of the usual QRS height, the usual R pointing up.

    Each is centred on the middle of its QRS energy, so that it does not matter whether its mark
    was put on R or on S. A beat in a gap or on a flat line is NaN. `also` is more
    work for `for_beats`, which saves filtering the lead again.
    """
    shapes = np.zeros((len(rpeaks), len(TIMES_S)), "f2" if len(rpeaks) > MANY_BEATS else "f4")
    heights = np.zeros(len(rpeaks), "f4")

    def keep(rows: slice, cut: Cut) -> None:
        centred = _centred(cut(WIDE_S))
        heights[rows] = np.nan_to_num(np.ptp(centred[:, QRS], axis=1))
        own = np.maximum(heights[rows], np.abs(centred).max(axis=1) / LARGEST) + 1e-30
        shapes[rows] = centred / own[:, None]  # whatever the unit, this fits half precision
        if also:
            also(rows, cut)

    for_beats(keep, lead, fs, rpeaks)
    _scale(shapes, heights)
    return shapes


def _centred(wide: np.ndarray) -> np.ndarray:
    """From beats at WIDE_S, each slid by up to SLIDE samples to the middle of its QRS energy."""
    energy = (
        np.nan_to_num(
            np.gradient(wide[:, np.abs(WIDE_S) < 0.1], axis=1), posinf=0, neginf=0
        ).astype(float)
        ** 2
    )
    offsets = np.arange(energy.shape[1]) - energy.shape[1] // 2
    centre = np.clip(energy @ offsets / (energy.sum(axis=1) + 1e-30), -SLIDE, SLIDE) + SLIDE
    slid = sliding_window_view(wide, len(TIMES_S) + 1, axis=1)[
        np.arange(len(wide)), centre.astype(int)
    ]
    return slid[:, :-1] + np.diff(slid) * (centre % 1)[:, None].astype("f4")


def _scale(shapes: np.ndarray, heights: np.ndarray) -> None:
    """In place, from each beat's own height to the usual one, with the usual R pointing up."""
    alive = heights > FLAT * np.percentile(heights, 90) if len(heights) else heights > 0
    factors = np.full(len(shapes), np.nan, "f4")
    if alive.any():
        usual = ndimage.median_filter(heights[alive], USUAL_OF, mode="reflect")
        factors[alive] = np.minimum(heights[alive] / usual, LARGEST)
        some = np.flatnonzero(alive)[:: 1 + len(shapes) // SIGN_OF]
        qrs = np.median(shapes[some, QRS] * factors[some, None], axis=0)
        factors *= np.sign(qrs[np.abs(qrs).argmax()])
    shapes *= factors[:, None]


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
