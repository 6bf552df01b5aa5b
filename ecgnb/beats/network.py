"""Run the beat network over any number of beats."""

from collections.abc import Callable
from typing import cast

import numpy as np

from ecgnb.beats import epochs
from ecgnb.chunks import blocks, in_threads
from ecgnb.resampled import ResampledLead

CLASSES = np.array(list("NSVQ"))
WINDOW, MARGIN = 96, 12  # beats in one window, and those at each end that serve only as context
STRIDE = WINDOW - 2 * MARGIN
WINDOWS_PER_CHUNK = 12

Model = Callable[[np.ndarray], np.ndarray]


def beat_logits(
    lead: ResampledLead, rpeaks: np.ndarray, contiguous: np.ndarray, network: Model
) -> np.ndarray:
    """A row for each beat: a logit for each of CLASSES, and one for atrial fibrillation.

    `contiguous` says of each interval whether the heart was watched all the way through it.
    """
    count, marks = len(rpeaks), rpeaks * lead.ratio
    if count == 0:
        return np.empty((0, len(CLASSES) + 1), "f4")
    size = min(count, WINDOW)
    starts = np.minimum(np.arange(0, count - size + STRIDE, STRIDE), count - size)
    # Each beat takes its answer from the window whose middle is nearest.
    borders = np.r_[0, (starts[1:] + starts[:-1] + size) // 2, count]

    def in_chunk(windows: slice) -> np.ndarray:
        first, end = max(starts[windows][0] - 1, 0), starts[windows][-1] + size
        rows, centres = epochs.extract_epochs(cast(np.ndarray, lead), marks[first:end])
        rr_s = epochs.intervals_before(centres, contiguous[first : end - 1])
        beats = starts[windows, None] + np.arange(size)
        view = epochs.describe_windows(rows[beats - first], rr_s[beats - first])
        logits = np.array([network(each[None])[0, 0] for each in view])
        return logits[(beats >= borders[:-1][windows, None]) & (beats < borders[1:][windows, None])]

    return np.vstack(in_threads(in_chunk, blocks(len(starts), WINDOWS_PER_CHUNK)))
