"""The five stages of Vitruk and Shcherbak's validator, as measurements.

Each takes a record shaped samples x leads, in mV, and gives one number for each lead. The
higher the number, the worse the lead. Thresholds are fitted elsewhere.
"""

import numpy as np
from scipy import fft, ndimage

from ecgnb.filters import bandpass

CHART_MV = 3.0  # the source's limit of 600, read as counts at 200 to the mV
SEGMENT_S = 2.0


def segments(signal: np.ndarray, fs: float, seconds: float = SEGMENT_S) -> np.ndarray:
    """Cut into whole segments: segments x samples x leads."""
    length = round(seconds * fs)
    return signal[: len(signal) // length * length].reshape(-1, length, signal.shape[1])


def standardised(parts: np.ndarray) -> np.ndarray:
    """Segments with mean 0 and length 1, so that the product of two is their correlation."""
    parts = parts - parts.mean(axis=1, keepdims=True)
    return parts / np.maximum(np.linalg.norm(parts, axis=1, keepdims=True), 1e-6)


def flatness(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stage 1: the share of half-seconds in which the lead does not move at all."""
    return np.mean(np.ptp(segments(signal, fs, 0.5), axis=1) == 0, axis=0)


def off_chart(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stage 2: the share of samples beyond the edge of the chart. A missing lead scores 1."""
    return np.mean(np.abs(signal) > CHART_MV, axis=0)


def unevenness(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stage 3: the largest minus the smallest standard deviation of a segment, in mV."""
    return np.ptp(segments(signal, fs).std(axis=1), axis=0)


def qrs_envelope(signal: np.ndarray, fs: float) -> np.ndarray:
    """One bump for each QRS complex: the 5-25 Hz band, rectified and smoothed."""
    rectified = np.abs(bandpass(signal, fs, 5.0, 25.0))
    return ndimage.uniform_filter1d(rectified, round(0.1 * fs), axis=0)


def autocorrelation(signal: np.ndarray) -> np.ndarray:
    """The correlation of each lead with itself at every lag, 1 at lag 0."""
    spectrum = fft.rfft(signal - signal.mean(axis=0), 2 * len(signal), axis=0)
    products = fft.irfft(np.abs(spectrum) ** 2, axis=0)[: len(signal)]
    return products / np.maximum(products[0], 1e-12)


def aperiodicity(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stage 4: 1 minus the envelope's highest autocorrelation at 30 to 200 beats a minute."""
    lags = slice(round(0.3 * fs), round(2.0 * fs))
    return 1 - autocorrelation(qrs_envelope(signal, fs))[lags].max(axis=0)


def best_partner(signal: np.ndarray, fs: float) -> np.ndarray:
    """In each segment, each lead's strongest correlation with another: segments x leads."""
    parts = standardised(segments(bandpass(signal, fs, 1.0, 40.0), fs))
    correlations = np.abs(parts.transpose(0, 2, 1) @ parts)
    return (correlations * (1 - np.eye(signal.shape[1]))).max(axis=2)


def isolation(signal: np.ndarray, fs: float) -> np.ndarray:
    """Stage 5: 1 minus that correlation, in the lead's worst segment."""
    return 1 - best_partner(signal, fs).min(axis=0)


STAGES = {
    "flat": flatness,
    "off chart": off_chart,
    "uneven": unevenness,
    "no rhythm": aperiodicity,
    "unrelated": isolation,
}
