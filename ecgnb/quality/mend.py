"""Repair what can be repaired without guessing, before a lead's quality is judged."""

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from ecgnb.chunks import CHUNK_S, SETTLING_S, SHORTEST_GAP_S, Chunk, map_chunks
from ecgnb.coded import Coded
from ecgnb.filters import notch
from ecgnb.recording import SAMPLES_AT_ONCE, joined, missing_runs, runs, spread_pieces

HUMS_HZ = (50, 60, 16.7)  # the mains, and the railways of central Europe
HUM_PIECES, DRIFT_HZ = 200, 2  # hum is sought in so many pieces, and drift is not counted as power
LEAST_HUM_SHARE = 0.05  # of the power; less does no harm, whereas the filter always rings a little
STANDS_OUT = 4  # times the power beside it: muscle noise is strong there too, but it is no line
NOTCH_QUALITY = 15  # wide enough for mains that drift
DEAD_S, SHORTEST_HUM_S = 1.0, 3
ORDINARY_RR = 1.5  # times the usual interval; a shorter one has not lost a beat


def mended(lead: np.ndarray, fs: float) -> tuple[np.ndarray, float | None]:
    """The lead with stray missing samples bridged and any strong hum removed, and that hum's Hz."""
    hum_hz = _hum(lead, fs)
    missing = missing_runs(lead)
    stray = np.diff(missing)[:, 0] <= SHORTEST_GAP_S * fs
    if hum_hz is None and not (stray.any() if isinstance(lead, Coded) else len(missing)):
        return lead, None  # a coded lead has no infinity to turn into NaN
    result = np.empty(len(lead), "f4")

    def in_chunk(chunk: Chunk) -> None:
        samples = chunk.samples.astype(float)
        if hum_hz:
            # The filter would ring on into a dead stretch, which must stay recognisable.
            still = ndimage.minimum_filter1d(np.diff(samples, append=0) == 0, round(fs / 2))
            samples = np.where(still, samples, notch(samples, fs, hum_hz, NOTCH_QUALITY))
        result[chunk.start : chunk.end] = (
            samples[chunk.start - chunk.first : chunk.end - chunk.first] + chunk.offset
        )

    map_chunks(in_chunk, lead, fs, round(CHUNK_S * fs), round(SETTLING_S * fs))
    for start, end in missing[~stray]:
        result[start:end] = np.nan
    return result, hum_hz


def dead_stretches(lead: np.ndarray, fs: float) -> np.ndarray:
    """The runs of samples that are missing, or that do not move at all for DEAD_S."""
    missing, step = missing_runs(lead), round(DEAD_S * fs / 2)
    # Such a run fills a whole step, so a few samples of each rule nearly all steps out.
    ends = lead[::step]
    steps = np.flatnonzero(ends[1:] == ends[:-1])
    for inside in (step // 2, step // 3):
        steps = steps[lead[steps * step + inside] == ends[steps]]
    found = []
    for first, last in joined([np.c_[np.maximum(steps - 1, 0), steps + 2]]) * step:
        for start in range(first, last, SAMPLES_AT_ONCE):
            part = lead[start : min(start + SAMPLES_AT_ONCE + 1, last)]
            found.append(start + 1 + runs(np.isfinite(part[1:]) & (part[1:] == part[:-1])))
    still = joined(found)
    long = [
        missing[np.diff(missing)[:, 0] > SHORTEST_GAP_S * fs],
        still[np.diff(still)[:, 0] >= 2 * step],
    ]
    return np.vstack(long)


def find_lost_signal(lead: np.ndarray, fs: float, rpeaks: np.ndarray) -> np.ndarray:
    """The `dead_stretches`, and the gaps between beats that hold nothing but hum.

    A lead without any noise is flat between its beats, and those stretches do not count.
    """
    gaps = np.c_[rpeaks[:-1], rpeaks[1:]][np.diff(rpeaks) > SHORTEST_HUM_S * fs]
    gaps = gaps + np.rint(np.array([0.6, -0.3]) * fs).astype(int)  # clear of the beats' waves
    hummed = gaps[[_is_only_hum(lead, fs, *gap) for gap in gaps]]
    dead = np.vstack([dead_stretches(lead, fs), hummed])
    if len(rpeaks) < 3 or len(dead) == 0:
        return dead
    rr = np.diff(np.r_[0, rpeaks, len(lead)])
    ordinary = rr < ORDINARY_RR * ndimage.median_filter(rr, 11, mode="mirror")
    first, last = np.searchsorted(rpeaks, dead).T
    return dead[~((first == last) & ordinary[first] & np.isfinite(lead[dead[:, 0]]))]


def _is_only_hum(lead: np.ndarray, fs: float, start: int, end: int) -> bool:
    """Hum that begins where the beats end comes from an electrode that has lost its contact."""
    inside = lead[start : min(end, start + round(10 * fs))]
    before = lead[max(start - round(4 * fs), 0) : start]
    with np.errstate(invalid="ignore"):
        louder = np.median(np.abs(np.diff(inside))) > 5 * np.median(np.abs(np.diff(before)))
    return bool(louder and _hum(inside, fs))


def _hum(lead: np.ndarray, fs: float) -> float | None:
    """One of HUMS_HZ, if a line there is strong, and stands out from the spectrum beside it."""
    length = round(2 * fs)
    if len(lead) < length:
        return None
    pieces = np.nan_to_num(
        spread_pieces(lead, length, HUM_PIECES).astype(float), posinf=0, neginf=0
    )
    hz, power = dsp.periodogram(pieces, fs, "hann")
    shares = (power / (power[:, hz > DRIFT_HZ].sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    for mains in HUMS_HZ:
        line, below, above = (shares[np.abs(hz - mains - off) <= 1].sum() for off in (0, -4, 4))
        beside = max(below, above * (mains < 50))
        if mains < 0.49 * fs and line > LEAST_HUM_SHARE and line > STANDS_OUT * beside:
            return mains
    return None
