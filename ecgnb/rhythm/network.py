"""Run the rhythm network over a lead of any length."""

from collections.abc import Callable

import numpy as np

from ecgnb.beats.unet import FRAME
from ecgnb.chunks import blocks, in_threads
from ecgnb.resampled import ResampledLead
from ecgnb.rhythm import view
from ecgnb.rhythm.view import STEP

WINDOW, MARGIN = 8192, 1024  # samples in one call, and its context at each end
WINDOWS_PER_CHUNK = 10
STRIDE = WINDOW - 2 * MARGIN
LONGEST_CONTEXT = 2 * WINDOW  # in which to look for the beats around a chunk

Model = Callable[[np.ndarray], np.ndarray]


def rhythm_logits(
    lead: ResampledLead,
    rpeaks: np.ndarray,
    heights: np.ndarray | None,
    times_s: np.ndarray,
    network: Model,
) -> np.ndarray:
    """The network's answers, a row for each of `times_s`. `heights` are the beats' usual ones.

    The windows are counted from the lead's start, so it does not matter which share a chunk.
    """
    beats = rpeaks * lead.ratio

    def in_chunk(windows: slice) -> np.ndarray:
        start, end = windows.start * STRIDE - MARGIN, windows.stop * STRIDE + MARGIN
        first, last = _with_context(beats, start, end)
        origin = max(first, 0)
        x = lead[origin:last].astype(float)
        inside = slice(*np.searchsorted(beats, [origin, origin + len(x) - 1]))
        if heights is None:
            x /= 4 * x.std() + 1e-30
        else:
            near = slice(max(inside.start - 1, 0), inside.stop + 2)
            x /= np.interp(origin + np.arange(len(x), dtype=float), beats[near], heights[near])
        ends = origin - first, last - origin - len(x)  # what the lead lacks is shown as absent
        x, present = np.pad(x, ends), np.pad(np.ones(len(x), bool), ends)
        shown = view.describe(x, beats[inside] - first, present)
        starts = range(start - first, end - first - WINDOW + 1, STRIDE)
        return np.vstack(
            [_answers(network, x[at : at + WINDOW], shown[at // FRAME :]) for at in starts]
        )

    chunks = blocks(int(np.ceil(len(lead) / STRIDE)), WINDOWS_PER_CHUNK)
    answers = np.vstack(in_threads(in_chunk, chunks))[: max(round(len(lead) / STEP), 1)]
    middles_s = (np.arange(len(answers)) + 0.5) * STEP / lead.rate
    return np.stack([np.interp(times_s, middles_s, column) for column in answers.T], axis=1)


def _with_context(beats: np.ndarray, start: int, end: int) -> tuple[int, int]:
    """The span, widened by whole steps to all that its description depends on."""
    first, last = np.searchsorted(beats, [start, end])
    earlier, later = (
        beats[max(first - view.BEATS_SEEN, 0) : first],
        beats[last : last + view.BEATS_SEEN],
    )
    reaches = [start - earlier.min(initial=start), later.max(initial=end) - end]
    before, after = np.clip(np.add(reaches, 2 * STEP), MARGIN, LONGEST_CONTEXT) // STEP * STEP
    return start - int(before) * (start > 0), end + int(after)


def _answers(network: Model, x: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """For the window `x` without its margins. `shown` begins with its description."""
    shown = shown[: WINDOW // FRAME].copy()
    if x @ np.abs(x) < 0:  # so that a mirror image gets the very same answer
        shown[:, view.SIGNED] *= -1
    return network(shown)[0, 0][MARGIN // STEP : -MARGIN // STEP]
