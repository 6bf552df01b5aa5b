"""A whole lead packed small enough to travel inside a web page."""

import base64
import zlib
from typing import Any

import numpy as np

from ecgnb.chunks import Chunk, map_chunks
from ecgnb.filters import Resampler, bandpass

BLOCK_S = 300  # the page unpacks only the blocks that it shows
BYTES_A_DAY = 6_000_000  # before base64, which adds a third
# The rate in Hz and the step in mV, from the finest to the coarsest that is tried.
DETAILS = [
    (250, 0.005),
    (125, 0.01),
    (125, 0.02),
    (100, 0.03),
    *((100, 0.05 * 2**n) for n in range(12)),
]
MISSING = -32768


def pack_trace(lead: np.ndarray, fs: float) -> dict[str, Any]:
    """The finest detail that fits the budget. Each block is deflated differences of 16 bits."""
    size = round(BLOCK_S * fs)
    budget = BYTES_A_DAY * max(len(lead) / fs / 86_400, 1)
    starts = range(0, len(lead), size)
    sample = np.concatenate(
        [lead[start : start + size] for start in starts[:: 1 + len(starts) // 8]]
    )
    for rate, step in DETAILS:
        if sum(map(len, _blocks(sample, fs, rate, step)[1])) / len(sample) * len(lead) > budget:
            continue
        true_rate, blocks = _blocks(lead, fs, rate, step)
        if sum(map(len, blocks)) <= 1.1 * budget:
            break
    encoded = [base64.b64encode(block).decode() for block in blocks]
    return {"rate": true_rate, "step": step, "blockSeconds": size / fs, "blocks": encoded}


def _blocks(lead: np.ndarray, fs: float, rate: float, step: float) -> tuple[float, list[bytes]]:
    resampler = Resampler.near(fs, min(rate, fs), tolerance=0.05, cutoff=0.42 * rate)
    rate = fs * resampler.ratio

    def packed(chunk: Chunk) -> bytes:
        x = bandpass(resampler(chunk.samples), rate, 0.5, None)
        at = np.arange(0, chunk.end - chunk.start, 1 / resampler.ratio)
        x = np.interp((at + chunk.start - chunk.first) * resampler.ratio, np.arange(len(x)), x)
        levels = np.clip(np.rint(x / step), -32_000, 32_000).astype("i2")
        levels[~chunk.holds(at + chunk.start, fs)] = MISSING
        steps = np.diff(levels, prepend=np.int16(0))
        folded = ((steps << 1) ^ (steps >> 15)).astype(
            "<u2"
        )  # small either way, so high bytes are 0
        deflate = zlib.compressobj(strategy=zlib.Z_RLE)
        return deflate.compress(folded.view("u1").reshape(-1, 2).T.tobytes()) + deflate.flush()

    # The context is a whole number of output samples, so that nothing is interpolated needlessly.
    context = resampler.step * int(np.ceil(5 * fs / resampler.step))
    return rate, map_chunks(packed, lead, fs, round(BLOCK_S * fs), context)
