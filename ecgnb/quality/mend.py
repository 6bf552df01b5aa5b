"""Repair what can be repaired without guessing, before a lead's quality is judged."""

import numpy as np
from scipy import ndimage
from scipy import signal as dsp

from ecgnb.chunks import SHORTEST_GAP_S, Chunk, map_chunks
from ecgnb.filters import notch
from ecgnb.recording import runs


def mended(lead: np.ndarray, fs: float) -> tuple[np.ndarray, int | None]:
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


def _hum(lead: np.ndarray, fs: float) -> int | None:
    """50 or 60, if a line at that frequency holds a twentieth of the power in the ECG's band."""
    length = round(2 * fs)
    pieces = lead[: len(lead) // length * length].reshape(-1, length)
    hz, power = dsp.periodogram(
        np.nan_to_num(pieces[:: 1 + len(pieces) // 200].astype(float), posinf=0, neginf=0),
        fs,
        "hann",
    )
    shares = (power / (power[:, hz > 2].sum(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    for mains in (50, 60):
        line, beside = (shares[np.abs(hz - centre) <= 1].sum() for centre in (mains, mains - 4))
        if mains < 0.49 * fs and line > 0.05 and line > 4 * beside:
            return mains
    return None
