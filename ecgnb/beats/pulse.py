"""Tell the pulse wave of a finger or a wrist from an ECG."""

import numpy as np
from scipy import signal as dsp

from ecgnb.errors import InputError
from ecgnb.filters import bandpass, bridge_gaps, resample
from ecgnb.recording import around

RATE, WINDOW_S, MOST_WINDOWS = 100, 10, 24
PULSE_BPM = (42, 120)  # faster smooth waves may be ventricular tachycardia, and are let through
SMOOTH_HZ, SHARP_HZ = 4.25, 6  # a QRS complex, even a wide or a paced one, lies above the first
SHORTEST_S, LEAST_PRESENT = 5, 0.9  # a window that is shorter, or has more gaps, is not judged
# Correlations of a window's waves with their mean. Where one window decides, more is asked of it.
ALIKE, ALIKE_IN_ONE_WINDOW = 0.985, 0.994
ALIKE_IF_SHARP = 0.9  # sharp waves that are less alike may be noise, and show no ECG
MOST_SHARP = 0.1  # of the windows; with more, the signal is an ECG
FEWEST_STROKES = 4  # fewer have no usual shape
BEFORE, AFTER = 25, 45  # samples of a wave around its steepest stroke


def refuse_pulse_wave(lead: np.ndarray, fs: float) -> None:
    """Refuse slow, smooth waves that are all alike, if nowhere is there a run of sharp ones.

    Fibrillation is smooth too, but its waves differ. In doubt, the signal is taken for an ECG.
    """
    length = min(round(WINDOW_S * fs), len(lead))
    count = min(len(lead) // length, MOST_WINDOWS)
    likeness, sharp = [], 0
    for start in np.linspace(0, len(lead) - length, count).astype(int):
        window = np.asarray(lead[start : start + length], float)
        if length < SHORTEST_S * fs or np.isfinite(window).mean() < LEAST_PRESENT:
            continue
        window = bridge_gaps(window)
        if np.ptp(window) > 0:
            alike, hz, pulse_like = _waves(resample(window - np.median(window), fs, RATE))
            likeness.append(alike * pulse_like)
            sharp += alike > ALIKE_IF_SHARP and hz > SHARP_HZ
        if sharp > MOST_SHARP * count:
            return
    pulses = np.sum(np.greater(likeness, ALIKE))
    alone = len(likeness) == 1 and likeness[0] > ALIKE_IN_ONE_WINDOW
    several = pulses >= max(2, len(likeness) / 3)  # movement may spoil the other windows
    if alone or several:
        raise InputError(
            f"at {fs:g} Hz this looks like a pulse wave (PPG or blood pressure), not an ECG: it "
            "has no QRS complexes"
        )


def _waves(window: np.ndarray) -> tuple[float, float, bool]:
    """How alike the waves are, the mean frequency of their slope, and if they could be pulses."""
    signal = bandpass(window, RATE, 0.5, 20)
    smooth = bandpass(signal, RATE, None, 8)
    slope, strokes = _strokes(smooth)
    if len(strokes) < FEWEST_STROKES:
        return 0, 0, False
    alike = _likeness(around(slope, strokes, 15, 35))
    wave = around(signal, strokes, BEFORE, AFTER).mean(axis=0)
    hz = _mean_hz(np.gradient(wave))
    period = np.median(np.diff(strokes))
    # A pulse goes on through the window, whereas a run of wide beats starts or stops.
    throughout = period * len(strokes) > 0.85 * (len(signal) - BEFORE - AFTER)
    # A small QRS complex may ride on a large smooth wave. The filters' edges are left out.
    spiky = np.percentile(np.abs(signal - smooth)[20:-20], 99.5) > 0.11 * np.ptp(wave)
    return alike, hz, bool(_is_slow(60 * RATE / period, hz) and throughout and not spiky)


def _strokes(smooth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope, turned so that its steeper side is up, and where each whole wave is steepest."""
    slope = np.gradient(smooth)
    fall, rise = np.percentile(slope, [2, 98])
    slope, rise = (slope, rise) if rise >= -fall else (-slope, -fall)
    least = 0.55 * rise  # the smaller second rise of a pulse is no stroke
    strokes = dsp.find_peaks(slope, height=least, distance=15)[0]
    return slope, strokes[(strokes > BEFORE) & (strokes < len(smooth) - AFTER)]


def _likeness(shapes: np.ndarray) -> float:
    """The median cosine between a row and the mean of the rows."""
    usual = shapes.mean(axis=0)
    return float(np.median(shapes @ usual / np.linalg.norm(shapes, axis=1)) / np.linalg.norm(usual))


def _mean_hz(wave: np.ndarray) -> float:
    """The frequency of the sine that is as steep for its size."""
    return float(RATE / (2 * np.pi) * np.linalg.norm(np.gradient(wave)) / np.linalg.norm(wave))


def _is_slow(bpm: float, hz: float) -> bool:
    """The nearer the rate is to a tachycardia's, the smoother the waves must be."""
    return PULSE_BPM[0] <= bpm < PULSE_BPM[1] and hz < SMOOTH_HZ - 0.01 * max(bpm - 90, 0)
