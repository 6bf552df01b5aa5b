"""Work through a long lead in overlapping pieces: bounded memory, and every core in use."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from ecgnb.filters import Resampler, bridge_gaps
from ecgnb.recording import runs

MAX_THREADS = 4  # more would add memory, and little speed
CHUNK_S, SETTLING_S = 600, 5  # for filters: a chunk, and the context in which they forget its cut
BEATS_AT_ONCE = 10_000  # so that what is worked out for each beat never exists for all of them
WILD = 1e5  # times the usual sample, which then keeps only two digits in single precision
SHORTEST_GAP_S = 0.04  # fewer missing samples than this hide nothing, and are only bridged

Item = TypeVar("Item")
Result = TypeVar("Result")
_advance: ContextVar[Callable[[float], object] | None] = ContextVar("advance", default=None)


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
        return ours & ~self.in_gap(beats)

    def in_gap(self, samples: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.gaps.ravel(), samples, side="right") % 2 == 1


def map_chunks(
    work: Callable[[Chunk], Result],
    lead: np.ndarray,
    fs: float,
    size: int,
    context: int,
    only: Sequence[int] | None = None,
) -> list[Result]:
    """Apply `work` to each chunk of `size` samples, or `only` to those with these numbers."""

    def one(start: int) -> Result:
        end = min(start + size, len(lead))
        return work(_chunk(lead, fs, start, end, max(start - context, 0), end + context))

    return in_threads(one, range(0, len(lead), size) if only is None else [size * n for n in only])


def resampled_part(
    lead: np.ndarray, fs: float, resampler: Resampler, start: int, end: int
) -> tuple[Chunk, np.ndarray]:
    """``resampler(lead)[start:end]`` less an offset, and the chunk that it was made from.

    So where a lead is cut makes no difference to the moments at which it is resampled.
    """
    first = max(int(start / resampler.ratio) - resampler.lead_in, 0)
    first -= first % resampler.step
    last = min(int(end / resampler.ratio) + resampler.lead_in + 1, len(lead))
    chunk, origin = _chunk(lead, fs, first, last, first, last), round(first * resampler.ratio)
    return chunk, resampler(chunk.samples)[start - origin : end - origin]


def _chunk(lead: np.ndarray, fs: float, start: int, end: int, first: int, last: int) -> Chunk:
    raw, gaps = lead[first:last], np.empty((0, 2), int)
    if raw.dtype.kind == "f" and not np.isfinite(raw).all():
        gaps = runs(~np.isfinite(raw))
        gaps = gaps[np.diff(gaps)[:, 0] > SHORTEST_GAP_S * fs] + first
        raw = bridge_gaps(raw)
    # The offset goes first, in the lead's full precision, so that large counts lose no digits.
    samples, offset = np.empty(len(raw), np.float32), _offset(raw)
    exact = "f4" if raw.dtype == "f4" else "f8"
    np.subtract(raw, offset, out=samples, dtype=exact, casting="unsafe")
    return Chunk(start, end, first, samples, offset, gaps)


def _offset(raw: np.ndarray) -> np.float64:
    """The middle sample, unless it is so wild that the others would be lost beside it."""
    middle, some = np.float64(raw[len(raw) // 2]), raw[:: 1 + len(raw) // 15].astype(float)
    return np.median(some) if abs(middle) > WILD * np.median(np.abs(some)) > 0 else middle


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`map` on every core. NumPy and LiteRT let threads run together."""
    threads, advance, results = min(len(items), _cores()), _advance.get(), []
    with _pool(threads) if threads > 1 else nullcontext() as pool:
        for result in pool.map(work, items) if pool else map(work, items):
            results.append(result)
            if advance:
                advance(1 / len(items))
    return results


def together(first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
    """Two unlike tasks at once. Give the longer one first: only it can be stopped by Ctrl-C."""
    if _cores() == 1:
        return first(), second()
    with _pool(1) as pool:
        later = pool.submit(second)
        return first(), later.result()


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)


@contextmanager
def _pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    # BLAS would start threads of its own inside each of ours, and they would fight for the cores.
    with _thread_pools().limit(limits=1, user_api="blas"):
        pool = ThreadPoolExecutor(threads)
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def blocks(count: int, size: int) -> list[slice]:
    """Slices of at most `size` that cover `count` items. There is always one."""
    return [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]


@contextmanager
def reporting(advance: Callable[[float], object]) -> Iterator[None]:
    """Have `in_threads` call `advance` with each share of its items that it has done."""
    token = _advance.set(advance)
    try:
        yield
    finally:
        _advance.reset(token)


_thread_pools = cache(ThreadpoolController)  # finding the libraries takes longer than a chunk
