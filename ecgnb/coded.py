"""A long signal in the 16 bits that its file stores, which is half the memory of decimals.

Both classes stand in for an array wherever it is only indexed. Anything else that NumPy does with
one decodes the whole of it first, which gives the right answer, but takes the memory after all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

CODES = np.arange(2**16, dtype="u2").view("i2")  # every code, in the order of `Coded.levels`


@dataclass(frozen=True, eq=False)
class Coded:
    """One lead. Sample `n` is ``levels[codes[n]]``; the level of a missing sample is NaN."""

    codes: np.ndarray
    levels: np.ndarray
    dtype = np.dtype("f4")

    @cached_property
    def missing_codes(self) -> np.ndarray:
        return np.flatnonzero(~np.isfinite(self.levels)).astype("u2")

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, index: Any) -> np.ndarray:
        return self.levels.take(self.codes[index], mode="wrap")  # which skips a check of bounds

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.levels[self.codes], dtype)


@dataclass(frozen=True, eq=False)
class CodedSignal:
    """Samples x leads. ``signal[:, n]`` stays coded, and ``signal[a:b]`` is an array."""

    leads: Sequence[np.ndarray]
    ndim = 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self), len(self.leads)

    def __len__(self) -> int:
        return len(self.leads[0])

    def __getitem__(self, index: Any) -> np.ndarray:
        rows, columns = index if isinstance(index, tuple) else (index, slice(None))
        if rows != slice(None):
            return np.column_stack([lead[rows] for lead in self.leads])[:, columns]
        return (
            side_by_side(self.leads[columns]) if isinstance(columns, slice) else self.leads[columns]
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        signal = np.empty(self.shape, dtype or Coded.dtype, order="F")
        for number, lead in enumerate(self.leads):
            signal[:, number] = lead
        return signal


def coded(counts: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """`counts` are 16-bit integers, and `levels` what each of CODES stands for."""
    return cast(np.ndarray, Coded(counts.view("u2"), levels.astype(Coded.dtype)))


def side_by_side(leads: Sequence[np.ndarray]) -> np.ndarray:
    return cast(np.ndarray, CodedSignal(leads))
