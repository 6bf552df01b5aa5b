"""Repair what can be repaired without guessing, before a lead's quality is judged."""

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from ecgnb.chunks import SHORTEST_GAP_S, Chunk, map_chunks
from ecgnb.filters import notch
from ecgnb.recording import runs

HUMS_HZ = (50, 60, 16.7)  # the mains, and the railways of central Europe
DEAD_S = 1.0


def mended(lead: np.ndarray, fs: float) -> tuple[np.ndarray, float | None]:
    """The lead with stray missing samples bridged and any strong hum removed, and that hum's Hz."""
    hum_hz = _hum(lead, fs)
    missing = ~np.isfinite(lead) if lead.dtype.kind == "f" else np.zeros(1, bool)
    if hum_hz is None and not missing.any():
        return lead, None
    result = np.empty(len(lead), "f4")

    def in_chunk(chunk: Chunk) -> None:
        samples = chunk.samples.astype(float)
        if hum_hz:
            still = ndimage.minimum_filter1d(np.diff(samples, append=0) == 0, round(fs / 2))
            samples = np.where(still, samples, notch(samples, fs, hum_hz, 15))
        result[chunk.start : chunk.end] = (
            samples[chunk.start - chunk.first : chunk.end - chunk.first] + chunk.offset
        )

    map_chunks(in_chunk, lead, fs, round(600 * fs), round(5 * fs))
    for start, end in runs(missing):
        if end - start > SHORTEST_GAP_S * fs:
            result[start:end] = np.nan
    return result, hum_hz


def dead_stretches(lead: np.ndarray, fs: float) -> np.ndarray:
    """The runs of samples that are missing, or that do not move at all for DEAD_S."""
    missing = runs(~np.isfinite(lead))
    # Only the ends of each DEAD_S / 2 are compared at first, which is far quicker.
    step, flat = round(DEAD_S * fs / 2), np.zeros(len(lead), bool)
    for start, end in runs(np.diff(lead[::step]) == 0):
        near = slice(max(start - 1, 0) * step, (end + 1) * step)
        flat[near][1:] |= np.diff(lead[near]) == 0
    still = runs(flat)
    found = [
        missing[np.diff(missing)[:, 0] > SHORTEST_GAP_S * fs],
        still[np.diff(still)[:, 0] >= 2 * step],
    ]
    return np.vstack(found)


def _hum(lead: np.ndarray, fs: float) -> float | None:
    """One of HUMS_HZ, if a line there holds a twentieth of the power in the ECG's band."""
    length = round(2 * fs)
    if len(lead) < length:
        return None
    pieces = lead[: len(lead) // length * length].reshape(-1, length)
    hz, power = dsp.periodogram(
        np.nan_to_num(pieces[:: 1 + len(pieces) // 200].astype(float), posinf=0, neginf=0),
        fs,
        "hann",
    )
    shares = (power / (power[:, hz > 2].sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    for mains in HUMS_HZ:
        line, below, above = (shares[np.abs(hz - mains - off) <= 1].sum() for off in (0, -4, 4))
        if mains < 0.49 * fs and line > 0.05 and line > 4 * max(below, above * (mains < 50)):
            return mains
    return None
