"""A lead at the networks' own rate, so that a long recording is resampled only once."""

from typing import Any

import numpy as np

from ecgnb.chunks import blocks, in_threads, resampled_part
from ecgnb.filters import Resampler, bandpass

RATE = 125.0  # Hz, give or take 4%: the networks are trained on stretched signals and do not mind
DRIFT_HZ, SETTLING = 0.5, 1024  # what is filtered out, and the samples that the filter needs
BLOCK, BLOCKS_AT_ONCE = 1024, 60  # samples that share one scale
LARGEST = 6e4  # that half precision holds


def to_rate(fs: float) -> Resampler:
    return Resampler.near(fs, RATE, tolerance=0.042, cutoff=42.0)


class ResampledLead:
    """A lead at about RATE, without drift. Indexing it gives single-precision samples.

    They are kept in half precision, each block with its own scale, which takes 22 MB a day.
    """

    def __init__(self, length: int, fs: float) -> None:
        """Empty, for a lead of `length` samples at `fs`."""
        self.ratio = to_rate(fs).ratio
        self.rate, self._length = fs * self.ratio, max(round(length * self.ratio), 1)
        self._scales = np.zeros(int(np.ceil(self._length / BLOCK)), "f4")
        self._samples = np.zeros(len(self._scales) * BLOCK, "f2")

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> np.ndarray:
        if isinstance(index, slice):
            start, end, _ = index.indices(self._length)
            rows = slice(start // BLOCK, end // BLOCK + 1)
            part = self._samples.reshape(-1, BLOCK)[rows] * self._scales[rows, None]
            return part.ravel()[start % BLOCK :][: max(end - start, 0)]
        return self._samples[index].astype("f4") * self._scales[index // BLOCK]

    def store(self, x: np.ndarray, first: int, start: int, end: int) -> None:
        """Keep the samples from `start` to `end` without their drift. `start` begins a BLOCK.

        `x` holds the resampled lead from sample `first` on, with SETTLING more on each side.
        """
        x = bandpass(x, self.rate, DRIFT_HZ, None)[start - first : end - first]
        rows = np.pad(x, (0, -len(x) % BLOCK)).reshape(-1, BLOCK)
        scales = np.maximum(np.abs(rows).max(axis=1, keepdims=True) / LARGEST, 1e-37)
        self._scales[start // BLOCK :][: len(rows)] = scales[:, 0]
        self._samples[start:][: rows.size] = (rows / scales).ravel()


def resample_lead(lead: np.ndarray, fs: float) -> ResampledLead:
    resampled = ResampledLead(len(lead), fs)

    def in_chunk(span: slice) -> None:
        first = max(span.start - SETTLING, 0)
        x = resampled_part(lead, fs, to_rate(fs), first, span.stop + SETTLING)[1]
        resampled.store(x, first, span.start, span.stop)

    in_threads(in_chunk, blocks(len(resampled), BLOCK * BLOCKS_AT_ONCE))
    return resampled
