"""Tell a gap in a run of timestamps from their wobble."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

PROBE = 200_000  # rows that are enough to tell what a column is


class Jumps(NamedTuple):
    after: np.ndarray  # the stamps after which the clock jumps
    sizes: np.ndarray  # negative where it is set back
    wobble: float


def find_jumps(lateness: np.ndarray, window: int, least: float) -> Jumps:
    """`lateness` is each stamp minus its time on a steady clock.

    Wobble makes it rise and fall again. A loss makes it rise for good: all of the next `window`
    stamps are later than all of the last.
    """
    window = max(min(window, len(lateness) // 6), 2)
    probe, steps = lateness[:PROBE], np.diff(lateness)
    wobble = float(np.percentile(_highest_so_far(probe, window) - probe, 75))
    suspects = np.flatnonzero(np.abs(steps) > least + 0.75 * wobble)
    if len(suspects):
        rise, fall = (_clearance(sign * lateness, window, suspects) for sign in (1, -1))
        clear = np.maximum(rise, fall)
        # Near either end there are too few stamps to compare, so the step itself must be large.
        inside = (suspects >= window) & (suspects < len(steps) - window)
        large = (np.abs(steps[suspects]) > least + 2.5 * wobble) & (clear > least / 2)
        suspects = suspects[large | (inside & (clear > least + 0.75 * wobble))]
    sizes = steps[suspects]
    if wobble > 0.05 * least:
        edges = np.r_[0, suspects + 1, len(lateness)]
        for n, (start, at, end) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
            before, after = lateness[start:at][-4 * window :], lateness[at:end][: 4 * window]
            sizes[n] = np.median(after) - np.median(before)
    return Jumps(suspects, sizes, wobble)


def _highest_so_far(values: np.ndarray, window: int) -> np.ndarray:
    return ndimage.maximum_filter1d(values, window, mode="nearest", origin=(window - 1) // 2)


def _clearance(values: np.ndarray, window: int, after: np.ndarray) -> np.ndarray:
    lowest_to_come = -_highest_so_far(-values[::-1], window)[::-1][after + 1]
    return lowest_to_come - _highest_so_far(values, window)[after]
