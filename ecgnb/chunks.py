"""Work through a long lead in overlapping pieces: bounded memory, and every core in use."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from ecgnb.filters import bridge_gaps
from ecgnb.recording import runs

MAX_THREADS = 4  # more would add memory, and little speed
SHORTEST_GAP_S = 0.04  # fewer missing samples than this hide nothing, and are only bridged

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Chunk:
    """The piece `start` to `end` of a lead, with context on both sides. Indices are the lead's."""

    start: int
    end: int
    first: int  # the index of samples[0]
    samples: np.ndarray  # float32, without the offset, gaps bridged
    offset: float
    gaps: np.ndarray  # runs x 2

    def holds(self, beats: np.ndarray, fs: float) -> np.ndarray:
        """Which beats are this chunk's, and not in a gap.

        A beat on a seam may be claimed by both chunks, so that it cannot fall between them.
        """
        ours = (beats >= self.start - 0.1 * fs) & (beats < self.end + 0.1 * fs)
        return ours & (np.searchsorted(self.gaps.ravel(), beats, side="right") % 2 == 0)


def map_chunks(
    work: Callable[[Chunk], Result],
    lead: np.ndarray,
    fs: float,
    size: int,
    context: int,
) -> list[Result]:
    """Apply `work` to each chunk of `size` samples."""

    def one(start: int) -> Result:
        end, first = min(start + size, len(lead)), max(start - context, 0)
        raw, gaps = lead[first : end + context], np.empty((0, 2), int)
        if raw.dtype.kind == "f" and not np.isfinite(raw).all():
            gaps = runs(~np.isfinite(raw))
            gaps = gaps[np.diff(gaps)[:, 0] > SHORTEST_GAP_S * fs] + first
            raw = bridge_gaps(raw)
        # The offset goes first, in double precision, so that large counts lose no digits.
        samples, offset = np.empty(len(raw), np.float32), np.float64(raw[len(raw) // 2])
        np.subtract(raw, offset, out=samples, casting="unsafe")
        return work(Chunk(start, end, first, samples, offset, gaps))

    return in_threads(one, range(0, len(lead), size))


def in_threads(work: Callable[[int], Result], items: range) -> list[Result]:
    """`map` on every core. NumPy and LiteRT let threads run together."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    threads = min(len(items), cores or 1, MAX_THREADS)
    if threads <= 1:
        return [work(item) for item in items]
    # BLAS would start threads of its own inside each of ours, and they would fight for the cores.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
