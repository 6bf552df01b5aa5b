"""Run the rhythm network over a lead of any length."""

from collections.abc import Callable

import numpy as np

from ecgnb.beats.unet import FRAME, RATE
from ecgnb.chunks import Chunk, map_chunks
from ecgnb.filters import Resampler, bandpass
from ecgnb.rhythm import view

STEP = 128  # samples at RATE for each answer of the network: about a second
WINDOW, MARGIN = 8192, 1024  # samples in one call, and its context at each end
WINDOWS_PER_CHUNK = 10
STRIDE = WINDOW - 2 * MARGIN

Model = Callable[[np.ndarray], np.ndarray]


def network_logits(lead: np.ndarray, fs: float, peaks: np.ndarray, network: Model) -> np.ndarray:
    """The network's answers: a row for each second that the lead begins."""
    resampler = Resampler.near(fs, RATE, tolerance=0.042, cutoff=42.0)
    ratio = resampler.ratio
    heights = view.usual_heights(lead, fs, peaks) if len(peaks) >= 2 else None

    def in_chunk(chunk: Chunk) -> np.ndarray:
        """Rows of (time in seconds, logits)."""
        x = bandpass(resampler(chunk.samples), fs * ratio, 0.5, None)
        beats = (peaks - chunk.first) * ratio
        x /= (
            4 * x.std() + 1e-30 if heights is None else np.interp(np.arange(len(x)), beats, heights)
        )
        x *= 1 if x @ np.abs(x) >= 0 else -1  # so that a mirror image gets the very same answer
        first, count = int((chunk.start - chunk.first) * ratio), (chunk.end - chunk.start) * ratio
        answers = _answers(network, x, beats, first, count)
        times_s = chunk.start / fs + (np.arange(len(answers)) + 0.5) * STEP / (fs * ratio)
        return np.c_[times_s, answers]

    size = int((WINDOWS_PER_CHUNK * STRIDE - 1) / ratio)
    times_s, *columns = np.vstack(map_chunks(in_chunk, lead, fs, size, int(MARGIN / ratio))).T
    middles = np.arange(int(np.ceil(len(lead) / fs))) + 0.5
    return np.stack([np.interp(middles, times_s, column) for column in columns], axis=1)


def _answers(
    network: Model, x: np.ndarray, beats: np.ndarray, first: int, count: float
) -> np.ndarray:
    """For the `count` samples from `first`. Context that `x` lacks is shown as absent."""
    starts, before = range(0, int(np.ceil(count)), STRIDE), MARGIN - first
    length = len(starts) * STRIDE + 2 * MARGIN
    x = x[: length - before]
    ends, beats = (before, length - before - len(x)), beats[(beats >= 0) & (beats < len(x) - 1)]
    shown = view.describe(np.pad(x, ends), beats + before, np.pad(np.ones(len(x), bool), ends))
    windows = (network(shown[start // FRAME : (start + WINDOW) // FRAME])[0, 0] for start in starts)
    answers = np.vstack([each[MARGIN // STEP : -MARGIN // STEP] for each in windows])
    return answers[: max(round(count / STEP), 1)]
