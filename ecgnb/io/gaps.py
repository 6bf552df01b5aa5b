"""Tell a gap in a run of timestamps from their wobble."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

PROBE = 200_000  # rows that are enough to tell what a column is
BLOCK = 65_536  # rows worked on at once, so that a long column needs no copies of its own length

WOBBLE_PERCENTILE = 75  # of how far stamps fall behind the latest so far; the rest may be gaps
SUSPECT_WOBBLES = 0.75  # a step that passes the least gap by so many wobbles is looked into
CLEAR_WOBBLES = 2.5  # and by so many, it needs less support from the stamps around it
SLIGHT_WOBBLE = 0.05  # of the least gap; below it, one step gives the size of a jump
FEWEST_WINDOWS = 6  # in a short column the window shrinks, so that most stamps have one each side
LEVEL_WINDOWS = 4  # on each side of a jump, over which wobble is averaged out


class Jumps(NamedTuple):
    after: np.ndarray  # the stamps after which the clock jumps
    sizes: np.ndarray  # negative where it is set back
    wobble: float


def blocks(count: int, least: int = 0) -> Iterator[slice]:
    size = max(BLOCK, least)
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def find_jumps(
    lateness: Callable[[slice], np.ndarray], count: int, window: int, least: float
) -> Jumps:
    """`lateness` gives, for a slice of `count` stamps, each minus its time on a steady clock.

    Wobble makes it rise and fall again. A loss makes it rise for good: all of the next `window`
    stamps are later than all of the last.
    """
    window = max(min(window, count // FEWEST_WINDOWS), 2)
    probe = lateness(slice(0, PROBE))
    wobble = float(np.percentile(_highest_so_far(probe, window) - probe, WOBBLE_PERCENTILE))
    found, steps = [np.empty(0, int)], [np.empty(0)]
    for block in blocks(count, window):
        start = max(block.start - window, 0)
        around = lateness(slice(start, block.stop + window + 1))
        own = slice(block.start - start, block.stop - start + 1)
        after = _lasting_steps(around, own, window, least, wobble)
        found.append(start + after)
        steps.append(around[after + 1] - around[after])
    jumps, sizes = np.concatenate(found), np.concatenate(steps)
    if (
        wobble > SLIGHT_WOBBLE * least
    ):  # one step is then a poor measure, so compare the levels around it
        edges, reach = np.r_[0, jumps + 1, count], LEVEL_WINDOWS * window
        for n, (start, at, end) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
            before = lateness(slice(max(start, at - reach), at))
            sizes[n] = np.median(lateness(slice(at, min(end, at + reach)))) - np.median(before)
    return Jumps(jumps, sizes, wobble)


def _lasting_steps(
    lateness: np.ndarray, own: slice, window: int, least: float, wobble: float
) -> np.ndarray:
    """The stamps in `own` after which it jumps. The others are there to compare with."""
    steps, beyond_wobble = np.abs(np.diff(lateness[own])), least + SUSPECT_WOBBLES * wobble
    suspects = own.start + np.flatnonzero(steps > beyond_wobble)
    if not len(suspects):
        return suspects
    rise, fall = (_clearance(sign * lateness, window, suspects) for sign in (1, -1))
    clear = np.maximum(rise, fall)
    # Near either end there are too few stamps to compare, so the step itself must be large.
    inside = (suspects >= window) & (suspects < len(lateness) - 1 - window)
    large = (steps[suspects - own.start] > least + CLEAR_WOBBLES * wobble) & (clear > least / 2)
    return suspects[large | (inside & (clear > beyond_wobble))]


def _highest_so_far(values: np.ndarray, window: int) -> np.ndarray:
    return ndimage.maximum_filter1d(values, window, mode="nearest", origin=(window - 1) // 2)


def _clearance(values: np.ndarray, window: int, after: np.ndarray) -> np.ndarray:
    lowest_to_come = -_highest_so_far(-values[::-1], window)[::-1][after + 1]
    return lowest_to_come - _highest_so_far(values, window)[after]
