"""Notes on how code behaves, taken while a long run is rehearsed at a tiny size.

A stored run belongs to the present code if the rehearsal gives the notes that it gave then. They
hold behaviour and no source text, so a refactoring leaves them as they are.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

LISTED = 12  # an array of up to so many numbers is noted whole
TOLERANCE = 1e-3  # another processor rounds differently, by far less than this share
SUMMARY = "array of shape"

_open: list[dict[str, Any]] = []  # shared by all threads, since the methods start their own


@contextmanager
def taking_notes() -> Iterator[dict[str, Any]]:
    _open.append({})
    try:
        yield _open[-1]
    finally:
        _open.pop()


def is_on() -> bool:
    return bool(_open)


def note(what: str, value: Any, once: bool = False) -> None:
    """In a rehearsal, keep a summary of `value`. `what` names it if it is found to differ."""
    if _open:
        notes, name, count = _open[-1], what, 1
        while name in notes and not once:
            count += 1
            name = f"{what} ({count})"
        notes[name] = summarised(value)


def summarised(value: Any) -> Any:
    """Small, fit for JSON, and changed by any change to `value`."""
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): summarised(each) for key, each in value.items()}
    if value is None or isinstance(value, str):
        return value
    try:
        array = np.asarray(value)
    except ValueError:  # rows of different lengths
        return [summarised(each) for each in value]
    if array.dtype.kind not in "biuf":
        return [summarised(each) for each in value] if array.ndim else type(value).__name__
    numbers = np.nan_to_num(array.astype(float).ravel(), nan=-1, posinf=-2, neginf=-3)
    if len(numbers) > LISTED:
        # Sums with fixed signs that have no pattern move by about the size of any change.
        places = np.arange(len(numbers), dtype=np.uint64)
        signs = [1.0 - 2 * (_mixed(places + np.uint64(n << 40)) & np.uint64(1)) for n in range(4)]
        sums = [numbers @ each / np.sqrt(len(numbers)) for each in signs]
        numbers = np.array([np.sqrt(np.mean(numbers**2)), numbers.mean(), *sums])
        return {SUMMARY: str(array.shape), "moments": [float(f"{n:.7g}") for n in numbers]}
    return [float(f"{number:.7g}") for number in numbers]


def differences(then: Any, now: Any, tolerance: float, place: str = "") -> Iterator[str]:
    """Where two summaries differ. Numbers may move by `tolerance` of the largest beside them."""
    if isinstance(then, dict) and isinstance(now, dict) and SUMMARY not in then:
        for key in then | now:
            inner = f"{place}: {key}" if place else key
            if key in then and key in now:
                yield from differences(then[key], now[key], tolerance, inner)
            else:
                yield inner
    elif isinstance(then, dict) and isinstance(now, dict):
        if then[SUMMARY] != now.get(SUMMARY) or not _near(
            then["moments"], now["moments"], tolerance
        ):
            yield place
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        if all(isinstance(each, float) for each in then + now):
            yield from [place] * (not _near(then, now, tolerance))
        else:
            for pair in zip(then, now, strict=True):
                yield from differences(*pair, tolerance, place)
    elif then != now:
        yield place


def _near(then: list[float], now: list[float], tolerance: float) -> bool:
    size = np.max(np.abs(then), initial=0)
    return bool(np.allclose(then, now, rtol=0, atol=tolerance * size))


def _mixed(places: np.ndarray) -> np.ndarray:
    """Scrambled bits that no release of NumPy can change, as it may a random generator's."""
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9):
        places = (places ^ (places >> np.uint64(29))) * np.uint64(factor)
    return places >> np.uint64(40)
