"""Tell a waveform from a series with one number for each beat, such as RR intervals."""

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from ecgnb.errors import InputError
from ecgnb.recording import around

FEWEST_VALUES, MOST_VALUES = 10, 50_000  # fewer show nothing, and more are not read
# Where the median of each kind of series lies, for a human heart.
RATES_BPM, INTERVALS_MS, INTERVALS_S = (35, 200), (300, 2000), (0.3, 2)
HIGHEST_BPM = 250  # a series of rates stays below this, but for a stray value
SAME_RATE = 0.12  # relative difference within which a strap's mean rate fits an interval
LEAST_RANGE = 0.02  # of the median; anything steadier may be a flat lead on an offset

# A sweep is the correlation of each step with the next. A waveform goes on the way it was going,
# whereas intervals turn back. The steps' kurtosis is 3 for noise, and more if a few are large.
SMOOTH_SWEEP = 0.93  # a waveform, whatever its steps are like
CLEAR_SWEEP = 0.55  # a waveform, if its steps are spiky too
FAINT_SWEEP = 0.38  # the same, in a long series
ZIGZAG_SWEEP = -0.15  # below this a leap is undone at once, as around an early beat
SPIKY, FAIRLY_SPIKY = 7, 5  # kurtoses; the second is enough in a long series
LONG = 900  # values; in more than this, a sweep is less often chance

FEWEST_BEATS, LONGEST_USUAL_S = 3, 2.5  # fewer beats, or a longer median interval, are no rhythm
BEATS_COMPARED = 200


def series_kind(values: np.ndarray, waveform_expected: bool = True) -> str | None:
    """What the values are, if they are one number for each beat and not a waveform.

    A steady series cannot be told from noise on an offset, so what the caller expects decides.
    """
    head = values[:MOST_VALUES]
    head = head[np.isfinite(head)].astype(float)
    if len(head) < FEWEST_VALUES:
        return None
    low, middle, high = np.percentile(head, [0.5, 50, 99.5])
    too_steady = high - low <= LEAST_RANGE * middle * waveform_expected
    if low <= 0 or middle > INTERVALS_MS[1] or too_steady:
        return None
    noise = _is_faint_noise(head, middle) and waveform_expected
    if np.ptp(head) > 0 and (noise or _is_waveform(head, high / middle)):
        return None
    if _is_garbled(head, middle):
        return None
    jumpy = _is_jumpy(head, middle, high - low)
    if RATES_BPM[0] <= middle <= RATES_BPM[1] and high < HIGHEST_BPM:
        return "heart rates in beats a minute"
    for unit, (shortest, longest) in {"ms": INTERVALS_MS, "seconds": INTERVALS_S}.items():
        if jumpy and shortest <= middle <= longest:
            return f"RR intervals in {unit}"
    return None


def are_rates_and_intervals(rates: np.ndarray, intervals: np.ndarray) -> bool:
    """Whether most rows hold a heart rate, and an interval in s or ms that fits it."""
    products = rates[:MOST_VALUES].astype(float) * intervals[:MOST_VALUES]
    fit = any(np.nanmedian(np.abs(products / minute - 1)) < SAME_RATE for minute in (60, 60_000))
    return bool(fit and RATES_BPM[0] <= np.nanmedian(rates[:MOST_VALUES]) <= RATES_BPM[1])


def _is_faint_noise(values: np.ndarray, middle: float) -> bool:
    """No value foretells the next, and all lie close to their offset."""
    unrelated = abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 0.1
    return bool(unrelated and values.std() < 0.1 * middle)


def _is_garbled(values: np.ndarray, middle: float) -> bool:
    """It leaps at random among a few values, as a log read at the wrong baud rate does."""
    counts = np.sort(np.unique(values, return_counts=True)[1])
    few = counts[-8:].sum() > 0.9 * len(values) > LONG
    leaps = np.median(np.abs(np.diff(values))) > 0.05 * middle
    return bool(few and leaps and abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 0.1)


def _is_jumpy(values: np.ndarray, middle: float, span: float) -> bool:
    """Intervals change at most beats, whereas a lead rests or creeps between its complexes."""
    moves = np.abs(np.diff(values))
    often_large = np.mean(moves > 0.01 * span) > 0.3
    seldom_still = np.median(moves) > 0.004 * middle
    return bool(often_large or seldom_still)


def _is_waveform(values: np.ndarray, tallest: float) -> bool:
    """An ECG or a pulse wave on an offset is positive too, but each beat takes many samples."""
    steps = np.diff(values)
    kurtosis = np.mean(steps**4) / np.mean(steps**2) ** 2
    return (
        _sweeps(steps, kurtosis, long=len(values) > LONG)
        or (kurtosis > SPIKY and _spikes_one_way(values, tallest) and _leaps_evenly(steps))
        or _leaps_under_noise(values)
        or _repeats(values)
    )


def _sweeps(steps: np.ndarray, kurtosis: float, long: bool) -> bool:
    """A lead sweeps through a QRS complex in several large steps the same way.

    Intervals may leap too, as at a sigh, but not over and over at even distances.
    """
    sweep = np.mean(steps[1:] * steps[:-1]) / np.mean(steps**2)
    if sweep > SMOOTH_SWEEP or (long and sweep > CLEAR_SWEEP and kurtosis > FAIRLY_SPIKY):
        return True
    enough = sweep > (FAINT_SWEEP if long else CLEAR_SWEEP)
    return bool(kurtosis > SPIKY and (enough or (sweep > ZIGZAG_SWEEP and _leaps_evenly(steps))))


def _spikes_one_way(values: np.ndarray, tallest: float) -> bool:
    """At a very low rate a QRS complex is a single sample.

    But those all point one way, whereas an early beat is followed by a pause, and a missed beat
    doubles its interval.
    """
    bumps = values - ndimage.median_filter(values, 9)
    skewed = abs(np.mean(bumps**3)) > 3 * np.mean(bumps**2) ** 1.5
    none_doubled = tallest < 1.6
    return bool(skewed and none_doubled)


def _leaps_under_noise(values: np.ndarray) -> bool:
    """Noise and hum hide the steps, until neighbouring samples are averaged."""
    enough_to_average = len(values) > 500
    for width in (3, 5, 10):
        smooth = ndimage.uniform_filter1d(values, width)
        bumps = smooth - ndimage.uniform_filter1d(smooth, 4 * width + 1)
        spikier_than_noise = np.mean(bumps**4) > 4 * np.mean(bumps**2) ** 2
        if spikier_than_noise and enough_to_average and _leaps_evenly(bumps, 3 * width):
            return True
    return False


def _leaps_evenly(steps: np.ndarray, apart: int = 15) -> bool:
    """The largest steps come like heartbeats. Complexes vary in height, so three are tried."""
    size = ndimage.maximum_filter1d(np.abs(steps), 3)
    for share in (0.7, 0.5, 0.3):
        leaps = dsp.find_peaks(size, share * np.percentile(size, 99), distance=apart)[0]
        if len(leaps) >= 5 and _evenly_spaced(leaps, apart, len(steps)):  # fewer show no pattern
            return True
    return False


def _evenly_spaced(leaps: np.ndarray, apart: int, length: int) -> bool:
    spaces = np.diff(leaps)
    usual = np.median(spaces)
    even = np.mean(np.abs(spaces - usual) < 0.2 * usual)
    enough = 0.5 + 0.9 / np.sqrt(len(spaces))  # a few may be even by chance, so more is asked
    unforced = usual > 1.6 * apart  # any peaks look even if they are as close as they may be
    throughout = usual * len(leaps) > 0.7 * length
    return bool(even > enough and unforced and throughout)


def _repeats(values: np.ndarray) -> bool:
    """In a good share of its pieces, since a rate drifts and noise may spoil the others."""
    pieces = np.array_split(values, len(values) // 1500 + 1)
    return bool(np.mean([_has_long_cycle(piece) for piece in pieces]) > 0.4)


def _has_long_cycle(piece: np.ndarray) -> bool:
    """Of more samples than a slow breath has beats. A jagged cycle must be far longer still."""
    waves = piece - ndimage.uniform_filter1d(piece, 151)
    # The autocorrelation, at the lags that fit four times. A cycle is a tall, distinct peak in it.
    likeness = dsp.correlate(waves, waves)[len(waves) - 1 :][: len(waves) // 4]
    cycles = dsp.find_peaks(likeness, 0.5 * likeness[0], prominence=0.6 * likeness[0])[0]
    if len(cycles) == 0:
        return False
    smooth = likeness[1] > 0.8 * likeness[0]
    return bool(cycles[0] >= (16 if smooth else 90))


def refuse_series(lead: np.ndarray, peaks: np.ndarray, fs: float) -> None:
    """A noisy ECG can look like a series too, so it is refused only if no rhythm was found."""
    intervals = np.diff(peaks) / fs
    steady = len(peaks) >= FEWEST_BEATS and np.median(intervals) < LONGEST_USUAL_S
    if steady and _alike(lead, peaks, fs):
        return
    if (kind := series_kind(lead)) and not _is_smooth(lead[:MOST_VALUES]):
        raise InputError(f"this looks like a series of {kind}, not an ECG waveform")


def _is_smooth(values: np.ndarray) -> bool:
    """Fibrillation on an offset can lie where intervals do, but each sample foretells the next."""
    values = values[np.isfinite(values)]
    return bool(np.corrcoef(values[1:], values[:-1])[0, 1] > 0.98)


def _alike(lead: np.ndarray, peaks: np.ndarray, fs: float) -> bool:
    """The first beats share a shape, as real ones do."""
    reach = round(0.1 * fs)
    shapes = np.nan_to_num(around(lead, peaks[:BEATS_COMPARED], reach, reach).astype(float))
    return share_a_shape(shapes - shapes.mean(axis=1, keepdims=True))


def share_a_shape(shapes: np.ndarray) -> bool:
    """Of a row for each beat: most lie nearer to their median shape than that does to zero."""
    typical = np.median(shapes, axis=0)
    return bool(np.median(np.sum((shapes - typical) ** 2, axis=1)) < np.sum(typical**2))
