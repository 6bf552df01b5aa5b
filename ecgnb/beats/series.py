"""Tell a waveform from a series with one number for each beat, such as RR intervals."""

import numpy as np
from scipy import ndimage

from ecgnb.errors import InputError
from ecgnb.recording import around


def series_kind(values: np.ndarray, waveform_expected: bool = True) -> str | None:
    """What the values are, if they are one number for each beat and not a waveform.

    A steady series cannot be told from noise on an offset, so what the caller expects decides.
    """
    head = values[:50_000][np.isfinite(values[:50_000])].astype(float)
    if len(head) < 10:
        return None
    low, middle, high = np.percentile(head, [0.5, 50, 99.5])
    if low <= 0 or high - low <= 0.02 * middle * waveform_expected:
        return None
    steps = np.diff(head)
    # An ECG with an offset is positive too. But it creeps from sample to sample, and then
    # sweeps through a QRS complex in several large steps the same way. Intervals do neither.
    sweeps = np.mean(steps[1:] * steps[:-1]) / np.mean(steps**2) > -0.15
    jumpy = np.median(np.abs(steps)) > 0.01 * (high - low)
    spiky = np.mean(steps**4) > 7 * np.mean(steps**2) ** 2
    white = abs(np.corrcoef(head[1:], head[:-1])[0, 1]) < 0.1 and head.std() < 0.1 * middle
    if (white and waveform_expected) or (sweeps and spiky):
        return None
    # At a very low rate a QRS complex is a single sample. But those all point one way, whereas
    # an early beat is followed by a pause, and a missed beat doubles its interval.
    bumps = head - ndimage.median_filter(head, 9)
    if spiky and high < 1.6 * middle and abs(np.mean(bumps**3)) > 3 * np.mean(bumps**2) ** 1.5:
        return None
    if 35 <= middle <= 200 and high < 250:
        return "heart rates in beats a minute"
    if jumpy and 300 <= middle <= 2000:
        return "RR intervals in ms"
    return "RR intervals in seconds" if jumpy and 0.3 <= middle <= 2 else None


def refuse_series(lead: np.ndarray, peaks: np.ndarray, fs: float) -> None:
    """A noisy ECG can look like a series too, so it is refused only if no rhythm was found."""
    intervals = np.diff(peaks) / fs
    steady = len(peaks) >= 3 and np.median(intervals) < 2.5
    if not (steady and _alike(lead, peaks, fs)) and (kind := series_kind(lead)):
        raise InputError(f"this looks like a series of {kind}, not an ECG waveform")


def _alike(lead: np.ndarray, peaks: np.ndarray, fs: float) -> bool:
    """The first beats share a shape, as real ones do."""
    reach = round(0.1 * fs)
    shapes = np.nan_to_num(around(lead, peaks[:200], reach, reach).astype(float))
    shapes -= shapes.mean(axis=1, keepdims=True)
    typical = np.median(shapes, axis=0)
    return bool(np.median(np.sum((shapes - typical) ** 2, axis=1)) < np.sum(typical**2))
