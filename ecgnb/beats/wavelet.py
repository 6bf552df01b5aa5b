"""The continuous wavelet transform of an ECG, and a QRS detector built on it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage
from scipy.signal import find_peaks

from ecgnb.beats.apex import move_to_apex, strongest_apart
from ecgnb.chunks import Chunk, map_chunks
from ecgnb.recording import around

QRS_SCALES_S = (0.008, 0.016)
CHUNK_S, CONTEXT_S = 600, 15
REFRACTORY_S = 0.2  # two beats are never closer
ROUNDING = 1e-4  # of the strongest peak; anything weaker is a flat lead's rounding error
BLOCK_S, BLOCKS = 2, 7  # a block nearly always holds a beat, and so many give the usual levels
ABOVE_NOISE = 3.5  # where the usual beat is not this many times the floor, there is only noise
T_WAVE_S, T_WAVE_SHARE = 0.38, 0.5  # a peak so soon after another, and so much weaker, is its T
THRESHOLD, SECOND_THRESHOLD = 0.35, 0.22  # of the usual beat: anywhere, and in a long interval
LONG_INTERVAL = 1.6  # times those around it; a beat may have been missed there


def transform(lead: np.ndarray, fs: float, scales_s: Sequence[float]) -> np.ndarray:
    """A row for each scale. The wavelet is the slope of a bell curve that many seconds wide.

    So each row is the slope of the lead after smoothing: a wave shows as a rise and a fall, and
    its peak as the zero between them.
    """
    widths = [max(scale * fs, 0.5) for scale in scales_s]
    return np.array(
        [w * ndimage.gaussian_filter1d(lead, w, order=1, mode="nearest") for w in widths]
    )


def qrs_strength(lead: np.ndarray, fs: float) -> np.ndarray:
    """Large only where both scales are: noise is too narrow for that, and a T wave too wide."""
    fine, coarse = transform(lead, fs, QRS_SCALES_S)
    both = np.maximum(fine * coarse, 0) * np.abs(fine) / (np.abs(fine) + np.abs(coarse) + 1e-30)
    return np.sqrt(np.abs(ndimage.uniform_filter1d(both, round(0.08 * fs) | 1)))


def find_beats(lead: np.ndarray, fs: float) -> np.ndarray:
    def in_chunk(chunk: Chunk) -> np.ndarray:
        strength = qrs_strength(chunk.samples.astype(float), fs)
        tops = _over_threshold(strength, fs)
        peaks = move_to_apex(chunk.samples, fs, tops) + chunk.first if len(tops) else tops
        return np.c_[peaks, strength[tops]][chunk.holds(peaks, fs)]

    found = map_chunks(in_chunk, lead, fs, round(CHUNK_S * fs), round(CONTEXT_S * fs))
    return strongest_apart(np.vstack(found), REFRACTORY_S * fs)


def _over_threshold(strength: np.ndarray, fs: float) -> np.ndarray:
    tops = find_peaks(strength, ROUNDING * strength.max() + 1e-30, distance=REFRACTORY_S * fs)[0]
    if len(tops) == 0:
        return tops
    height = _relative_heights(strength, tops, fs)
    chosen = height > THRESHOLD
    # Where an interval is far longer than those around it, look again at a lower threshold.
    found = np.flatnonzero(chosen)
    intervals = np.diff(tops[found])
    for gap in np.flatnonzero(intervals > LONG_INTERVAL * ndimage.median_filter(intervals, 9)):
        between = np.arange(found[gap] + 1, found[gap + 1])
        if len(between) and height[between].max() > SECOND_THRESHOLD:
            chosen[between[height[between].argmax()]] = True
    return tops[chosen]


def _relative_heights(strength: np.ndarray, tops: np.ndarray, fs: float) -> np.ndarray:
    """Each top as a share of the usual beat near it, or 0 if it is noise or a T wave."""
    block = round(BLOCK_S * fs)
    blocks = np.pad(strength, (0, -len(strength) % block), "reflect").reshape(-1, block)
    beat, floor = (
        ndimage.median_filter(level, BLOCKS, mode="reflect")[tops // block]
        for level in (blocks.max(axis=1), np.percentile(blocks, 25, axis=1))
    )
    height = np.where(beat > ABOVE_NOISE * floor, strength[tops] / (beat + 1e-30), 0)
    recent = around(strength, tops, round(T_WAVE_S * fs), 0).max(axis=1)
    height[strength[tops] < T_WAVE_SHARE * recent] = 0
    return height
