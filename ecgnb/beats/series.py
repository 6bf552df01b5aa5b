"""Tell a waveform from a series with one number for each beat, such as RR intervals."""

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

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
    if low <= 0 or middle > 2000 or high - low <= 0.02 * middle * waveform_expected:
        return None
    white = abs(np.corrcoef(head[1:], head[:-1])[0, 1]) < 0.1 and head.std() < 0.1 * middle
    if np.ptp(head) > 0 and ((white and waveform_expected) or _is_waveform(head, high / middle)):
        return None
    moves = np.abs(np.diff(head))
    jumpy = np.mean(moves > 0.01 * (high - low)) > 0.3 or np.median(moves) > 0.004 * middle
    if 35 <= middle <= 200 and high < 250:
        return "heart rates in beats a minute"
    if jumpy and 300 <= middle <= 2000:
        return "RR intervals in ms"
    return "RR intervals in seconds" if jumpy and 0.3 <= middle <= 2 else None


def _is_waveform(values: np.ndarray, tallest: float) -> bool:
    """An ECG or a pulse wave on an offset is positive too, but each beat takes many samples."""
    steps = np.diff(values)
    # It sweeps through a QRS complex in several large steps the same way. Intervals may leap
    # too, as at a sigh, but not over and over at even distances.
    sweep = np.mean(steps[1:] * steps[:-1]) / np.mean(steps**2)
    kurtosis, long = np.mean(steps**4) / np.mean(steps**2) ** 2, len(values) > 900
    spiky = kurtosis > 7
    if sweep > 0.93 or (long and sweep > 0.55 and kurtosis > 5):
        return True
    if spiky and (sweep > (0.38 if long else 0.55) or (sweep > -0.15 and _leaps_evenly(steps))):
        return True
    # At a very low rate a QRS complex is a single sample. But those all point one way, whereas
    # an early beat is followed by a pause, and a missed beat doubles its interval.
    bumps = values - ndimage.median_filter(values, 9)
    one_way = abs(np.mean(bumps**3)) > 3 * np.mean(bumps**2) ** 1.5
    if spiky and tallest < 1.6 and one_way and _leaps_evenly(steps):
        return True
    # Noise and hum hide the steps, until neighbouring samples are averaged.
    for width in (3, 5, 10):
        smooth = ndimage.uniform_filter1d(values, width)
        bumps = smooth - ndimage.uniform_filter1d(smooth, 4 * width + 1)
        tall = np.mean(bumps**4) > 4 * np.mean(bumps**2) ** 2
        if tall and len(values) > 500 and _leaps_evenly(bumps, 3 * width):
            return True
    return _repeats(values)


def _leaps_evenly(steps: np.ndarray, apart: int = 15) -> bool:
    size = ndimage.maximum_filter1d(np.abs(steps), 3)
    for share in (0.7, 0.5, 0.3):
        leaps = dsp.find_peaks(size, share * np.percentile(size, 99), distance=apart)[0]
        if len(leaps) >= 5:
            spaces = np.diff(leaps)
            usual = np.median(spaces)
            even = np.mean(np.abs(spaces - usual) < 0.2 * usual)
            # A few leaps may be even by chance, so more is asked of them.
            enough = 0.5 + 0.9 / np.sqrt(len(spaces))
            if even > enough and usual > 1.6 * apart and usual * len(leaps) > 0.7 * len(steps):
                return True
    return False


def _repeats(values: np.ndarray) -> bool:
    """In a cycle of more samples than a slow breath has beats."""
    found = []
    for piece in np.array_split(values, len(values) // 1500 + 1):
        waves = piece - ndimage.uniform_filter1d(piece, 151)
        likeness = dsp.correlate(waves, waves)[len(waves) - 1 :][: len(waves) // 4]
        cycles = dsp.find_peaks(likeness, 0.5 * likeness[0], prominence=0.6 * likeness[0])[0]
        smooth = len(cycles) > 0 and likeness[1] > 0.8 * likeness[0]
        found.append(len(cycles) > 0 and cycles[0] >= (16 if smooth else 90))
    return bool(np.mean(found) > 0.4)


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
    return share_a_shape(shapes - shapes.mean(axis=1, keepdims=True))


def share_a_shape(shapes: np.ndarray) -> bool:
    """Of a row for each beat: most lie nearer to their median shape than that does to zero."""
    typical = np.median(shapes, axis=0)
    return bool(np.median(np.sum((shapes - typical) ** 2, axis=1)) < np.sum(typical**2))
