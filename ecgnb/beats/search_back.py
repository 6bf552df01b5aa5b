"""Look again, in long gaps, for the person's own complex, as Pan and Tompkins's detector does.

The network leans on the beats around each beat. Under about 25 a minute there are none in sight.
"""

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from ecgnb.recording import around

GAPS_S = (3.5, 120)  # shorter ones have lost no such beat, and longer ones are lost signal
REACH_S, CLEAR_S = 0.2, 0.6  # of the complex that is compared; kept clear of the known beats
LEAST_MATCH, SIZES = 0.93, (0.6, 1.6)  # a correlation, and the size against the usual complex


def with_slow_beats(lead: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    if len(peaks) < 2:
        return peaks
    reach, clear, found = round(REACH_S * fs), round(CLEAR_S * fs), [peaks]
    fenced = np.r_[reach - clear, peaks, len(lead) + clear - reach]
    gaps_s = np.diff(fenced) / fs
    for gap in np.flatnonzero((gaps_s > GAPS_S[0]) & (gaps_s < GAPS_S[1])):
        nearby = peaks[max(gap - 4, 0) : gap + 4]
        usual = np.median(_slopes(around(lead, nearby, reach, reach), fs), axis=0)
        first = fenced[gap] + clear
        slopes = _slopes(lead[first - reach : fenced[gap + 1] - clear + reach], fs)
        fit, own = dsp.correlate(slopes, usual, "valid"), usual @ usual + 1e-300
        energy = dsp.convolve(slopes**2, np.ones(len(usual)), "valid").clip(min=1e-6 * own)
        at, _ = dsp.find_peaks(fit / np.sqrt(energy * own), LEAST_MATCH, distance=clear)
        found.append(first + at[(fit[at] > SIZES[0] * own) & (fit[at] < SIZES[1] * own)])
    return np.sort(np.concatenate(found))


def _slopes(samples: np.ndarray, fs: float) -> np.ndarray:
    """Smoothed, and blind to the baseline."""
    slopes = ndimage.gaussian_filter1d(samples.astype(float), max(0.008 * fs, 0.5), order=1)
    return np.nan_to_num(slopes, posinf=0, neginf=0)
