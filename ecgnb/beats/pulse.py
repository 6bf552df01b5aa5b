"""Tell the pulse wave of a finger or a wrist from an ECG."""

import numpy as np
from scipy import signal as dsp

from ecgnb.errors import InputError
from ecgnb.filters import bandpass, bridge_gaps, resample
from ecgnb.recording import around

RATE, WINDOW_S, MOST_WINDOWS = 100, 10, 24
PULSE_BPM = (42, 120)  # faster smooth waves may be ventricular tachycardia, and are let through
SMOOTH_HZ, SHARP_HZ = 4.25, 6  # a QRS complex, even a wide or a paced one, lies above the first
ALIKE, ALIKE_IN_ONE_WINDOW = 0.985, 0.994


def refuse_pulse_wave(lead: np.ndarray, fs: float) -> None:
    """Refuse slow, smooth waves that are all alike, if nowhere is there a run of sharp ones.

    Fibrillation is smooth too, but its waves differ. In doubt, the signal is taken for an ECG.
    """
    length = min(round(WINDOW_S * fs), len(lead))
    count = min(len(lead) // length, MOST_WINDOWS)
    likeness, sharp = [], 0
    for start in np.linspace(0, len(lead) - length, count).astype(int):
        window = np.asarray(lead[start : start + length], float)
        if length < 5 * fs or np.isfinite(window).mean() < 0.9:
            continue
        window = bridge_gaps(window)
        if np.ptp(window) > 0:
            alike, hz, pulse_like = _waves(resample(window - np.median(window), fs, RATE))
            likeness.append(alike * pulse_like)
            sharp += alike > 0.9 and hz > SHARP_HZ
        if sharp > 0.1 * count:
            return
    pulses = np.sum(np.greater(likeness, ALIKE))
    alone = len(likeness) == 1 and likeness[0] > ALIKE_IN_ONE_WINDOW
    if alone or pulses >= max(2, len(likeness) / 3):
        raise InputError(
            f"at {fs:g} Hz this looks like a pulse wave (PPG or blood pressure), not an ECG: it "
            "has no QRS complexes"
        )


def _waves(window: np.ndarray) -> tuple[float, float, bool]:
    """How alike the waves are, the mean frequency of their slope, and if they could be pulses."""
    signal = bandpass(window, RATE, 0.5, 20)
    smooth = bandpass(signal, RATE, None, 8)
    slope = np.gradient(smooth)
    fall, rise = np.percentile(slope, [2, 98])
    slope, rise = (slope, rise) if rise >= -fall else (-slope, -fall)
    strokes = dsp.find_peaks(slope, height=0.55 * rise, distance=15)[0]
    strokes = strokes[(strokes > 25) & (strokes < len(signal) - 45)]
    if len(strokes) < 4:
        return 0, 0, False
    shapes = around(slope, strokes, 15, 35)
    usual = shapes.mean(axis=0)
    alike = np.median(shapes @ usual / np.linalg.norm(shapes, axis=1)) / np.linalg.norm(usual)
    wave = around(signal, strokes, 25, 45).mean(axis=0)
    steepness = np.gradient(wave)
    hz = RATE / (2 * np.pi) * np.linalg.norm(np.gradient(steepness)) / np.linalg.norm(steepness)
    period = np.median(np.diff(strokes))
    bpm = 60 * RATE / period
    throughout = period * len(strokes) > 0.85 * (len(signal) - 70)
    # A small QRS complex may ride on a large smooth wave.
    spiky = np.percentile(np.abs(signal - smooth)[20:-20], 99.5) > 0.11 * np.ptp(wave)
    slow = PULSE_BPM[0] <= bpm < PULSE_BPM[1] and hz < SMOOTH_HZ - 0.01 * max(bpm - 90, 0)
    return float(alike), float(hz), bool(slow and throughout and not spiky)
