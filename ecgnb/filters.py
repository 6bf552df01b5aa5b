"""Filters and resampling. Time runs along the first axis, and nothing is shifted in time."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import signal as dsp

SINC_CYCLES = 3.5  # on each side of a resampling filter's centre


@lru_cache(maxsize=64)
def butterworth(fs: float, low: float | None, high: float | None, order: int = 2) -> np.ndarray:
    """Second-order sections that pass `low` to `high` Hz. An edge that is None is left open."""
    parts = []
    if low is not None:
        parts.append(dsp.butter(order, low, "highpass", fs=fs, output="sos"))
    if high is not None and high < fs / 2:  # above half the rate there is nothing to remove
        parts.append(dsp.butter(order, high, "lowpass", fs=fs, output="sos"))
    return np.vstack(parts) if parts else np.array([[1.0, 0, 0, 1, 0, 0]])


def bandpass(
    signal: np.ndarray, fs: float, low: float | None = 0.5, high: float | None = 75.0
) -> np.ndarray:
    """Butterworth band-pass, run forwards and then backwards so that the delays cancel."""
    # A slow filter needs a long run-in. A mirror image, unlike scipy's default, adds no step.
    run_in = min(len(signal) - 1, round(fs / (low or high or fs)))
    return dsp.sosfiltfilt(butterworth(fs, low, high), signal, 0, "even", run_in)


def notch(signal: np.ndarray, fs: float, mains: float = 50.0, quality: float = 30.0) -> np.ndarray:
    """Remove a band `mains / quality` Hz wide around the mains frequency."""
    return dsp.filtfilt(*dsp.iirnotch(mains, quality, fs), signal, axis=0)


def resample(signal: np.ndarray, fs: float, new_fs: float) -> np.ndarray:
    """Change the sampling rate, with an anti-aliasing filter."""
    ratio = Fraction(new_fs / fs).limit_denominator(2000)
    if ratio == 1:
        return signal
    # The filter's phases differ slightly in gain, which would turn an offset into a ripple.
    offset = signal.mean(axis=0)
    up, down = ratio.numerator, ratio.denominator
    return dsp.resample_poly(signal - offset, up, down, padtype="edge") + offset


def resample_rows(rows: np.ndarray, length: int, cutoff: float = 0.5) -> np.ndarray:
    """Resample each row to `length` samples, from that row alone.

    The row's mean is removed. `cutoff` is the highest frequency kept, in cycles per new sample.
    """
    offset = rows.mean(axis=-1, keepdims=True)
    return (rows - offset).astype("f4") @ _row_matrix(rows.shape[-1], length, cutoff)


@lru_cache(maxsize=16)
def _row_matrix(old: int, new: int, cutoff: float) -> np.ndarray:
    offsets = np.arange(old)[:, None] - np.arange(new) * old / new
    return _sinc_matrix(offsets, min(cutoff * new / old, 0.5))


def _sinc_matrix(offsets: np.ndarray, cycles: float) -> np.ndarray:
    """A tapered low-pass in each column, scaled so that a constant stays the same."""
    phase = np.abs(offsets) * cycles
    taper = np.where(phase < SINC_CYCLES, np.cos(np.pi / 2 * phase / SINC_CYCLES) ** 2, 0)
    matrix = np.sinc(2 * phase) * taper
    return (matrix / matrix.sum(axis=0)).astype("f4")


@dataclass(frozen=True, eq=False)
class Resampler:
    """Resampling for long leads, as one matrix product: several times faster than `resample`."""

    ratio: float  # output samples for each input sample
    step: int  # input samples that one row of the product moves on by
    lead_in: int
    matrix: np.ndarray

    @staticmethod
    @lru_cache(maxsize=32)
    def near(fs: float, new_fs: float, tolerance: float, cutoff: float) -> "Resampler":
        """To the simplest ratio that comes within `tolerance` (a share) of `new_fs`."""
        fractions = (Fraction(up, max(round(up * fs / new_fs), 1)) for up in range(1, 10_000))
        ratio = next(f for f in fractions if abs(f * fs / new_fs - 1) <= tolerance)
        repeats = -(-32 // ratio.numerator)
        outputs, step = repeats * ratio.numerator, repeats * ratio.denominator
        cycles = min(cutoff / fs, 0.5)
        lead_in = int(SINC_CYCLES / cycles)
        offsets = np.arange(-lead_in, step + lead_in)[:, None] - np.arange(outputs) / float(ratio)
        return Resampler(float(ratio), step, lead_in, _sinc_matrix(offsets, cycles))

    def __call__(self, lead: np.ndarray) -> np.ndarray:
        padded = np.pad(lead, (self.lead_in, self.lead_in + -len(lead) % self.step), "edge")
        rows = np.lib.stride_tricks.sliding_window_view(padded, len(self.matrix))[:: self.step]
        resampled = np.ascontiguousarray(rows) @ self.matrix
        return resampled.ravel()[: max(round(len(lead) * self.ratio), 1)]


def between_samples(x: np.ndarray, at: np.ndarray) -> np.ndarray:
    """`x` at fractional indices, along straight lines. As `np.interp`, but it need not search."""
    at = np.clip(at, 0, len(x) - 1)
    whole = at.astype(np.intp)
    return x[whole] + np.diff(x, append=x[-1:])[whole] * (at - whole).astype(x.dtype)


def median(rows: np.ndarray, axis: int) -> np.ndarray:
    """As `np.median` where nothing is NaN. Sorting uses vector instructions, and is quicker."""
    ordered, count = np.sort(rows, axis), rows.shape[axis]
    return (ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2


def sampling_matrix(fs: float, times_s: np.ndarray, cutoff: float) -> np.ndarray:
    """Takes a row of samples to their values below `cutoff` Hz, `times_s` from the middle one."""
    cycles = min(cutoff / fs, 0.5)
    reach = int(np.abs(times_s).max() * fs + SINC_CYCLES / cycles)
    return _sinc_matrix(np.arange(-reach, reach + 1)[:, None] - times_s * fs, cycles)


def bridge_gaps(lead: np.ndarray) -> np.ndarray:
    """Replace missing samples by straight lines, so that a filter can run over them."""
    known = np.isfinite(lead)
    if known.all():
        return lead
    if not known.any():
        return np.zeros_like(lead)
    bridged = lead.copy()
    bridged[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), lead[known])
    return bridged
