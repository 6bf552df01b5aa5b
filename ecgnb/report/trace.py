"""A whole lead packed small enough to travel inside a web page."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgnb.chunks import SETTLING_S, Chunk, map_chunks
from ecgnb.filters import Resampler, bandpass

BLOCK_S, EXCERPT_S = 300, 60  # the page unpacks only the blocks that it shows
BYTES_A_DAY = 6_000_000  # before base64, which adds a third
TRIAL_S, LEEWAY = 2400, 1.1  # so much is packed to choose the detail, and may mislead by so much
# The rate in Hz and the step in mV, from the finest to the coarsest that is tried.
DETAILS = [
    (250, 0.005),
    (125, 0.01),
    (125, 0.02),
    (100, 0.03),
    *((100, 0.05 * 2**n) for n in range(12)),
]
MISSING = -32768
BASELINE_HZ, BASELINE_RATE = 0.5, 12  # what is removed, and the rate at which that is worked out


def pack_trace(lead: np.ndarray, fs: float, excerpts: list[int] | None = None) -> dict[str, Any]:
    """The finest detail that fits the budget. Each block is deflated differences of 16 bits.

    If only the `excerpts` with these numbers are kept, the other blocks are empty.
    """
    size = round((BLOCK_S if excerpts is None else EXCERPT_S) * fs)
    blocks = [""] * -(-len(lead) // size)
    kept = range(len(blocks)) if excerpts is None else [n for n in excerpts if n < len(blocks)]
    budget = BYTES_A_DAY * max(min(len(kept) * size, len(lead)) / fs / 86_400, 1)
    trial = kept[:: 1 + len(kept) * size // round(TRIAL_S * fs)]
    for rate, step in DETAILS:
        true_rate, packed = _blocks(lead, fs, rate, step, size, trial)
        if len(trial) < len(kept) and sum(map(len, packed)) / len(trial) * len(kept) <= budget:
            packed = _blocks(lead, fs, rate, step, size, kept)[1]
        if len(packed) == len(kept) and sum(map(len, packed)) <= LEEWAY * budget:
            break
    else:
        packed = _blocks(lead, fs, rate, step, size, kept)[1]
    for number, block in zip(kept, packed, strict=True):
        blocks[number] = base64.b64encode(block).decode()
    return {"rate": true_rate, "step": step, "blockSeconds": size / fs, "blocks": blocks}


def _blocks(
    lead: np.ndarray, fs: float, rate: float, step: float, size: int, numbers: Sequence[int]
) -> tuple[float, list[bytes]]:
    resampler = Resampler.near(fs, min(rate, fs), tolerance=0.05, cutoff=0.42 * rate)
    rate = fs * resampler.ratio

    def packed(chunk: Chunk) -> bytes:
        x = _without_baseline(resampler(chunk.samples), rate)
        at = np.arange(0, chunk.end - chunk.start, 1 / resampler.ratio)
        first = round((chunk.start - chunk.first) * resampler.ratio)
        x = np.pad(x, (0, 1), "edge")[first : first + len(at)]
        levels = np.rint(np.clip(x, -32_000 * step, 32_000 * step) / step).astype("i2")
        if len(chunk.gaps):
            levels[~chunk.holds(at + chunk.start, fs)] = MISSING
        steps = np.diff(levels, prepend=np.int16(0))
        # Signs are folded in, so that small steps either way have a high byte of 0.
        folded = ((steps << 1) ^ (steps >> 15)).astype("<u2")
        deflate = zlib.compressobj(strategy=zlib.Z_RLE)
        return deflate.compress(folded.view("u1").reshape(-1, 2).T.tobytes()) + deflate.flush()

    # The context is a whole number of output samples, so that nothing need be interpolated.
    context = resampler.step * int(np.ceil(SETTLING_S * fs / resampler.step))
    return rate, map_chunks(packed, lead, fs, size, context, numbers)


def _without_baseline(x: np.ndarray, rate: float) -> np.ndarray:
    """The baseline is so slow that the means of a few samples show it, which is far quicker."""
    count = max(round(rate / BASELINE_RATE), 1)
    rows = np.pad(x, (0, -len(x) % count), "edge").reshape(-1, count)
    baseline = bandpass(rows @ np.full(count, 1 / count, "f4"), rate / count, None, BASELINE_HZ)
    ramp = (np.arange(count) - (count - 1) / 2).astype("f4") / count
    slopes = np.gradient(baseline) if len(baseline) > 1 else 0 * baseline
    return (rows - np.c_[baseline, slopes].astype("f4") @ [ramp**0, ramp]).ravel()[: len(x)]
