"""Kryvush's method: short sections of sinus rhythm, summed up by heart-rate range.

Throughout, `nn` is the series of intervals in ms with NaN in place of every excluded one. Any
difference or average that touches an excluded interval is then NaN too, and drops out.
"""

from dataclasses import dataclass

import numpy as np

from ecgnb.recording import runs

SECTION = 33  # intervals
SETTLING = 10  # sinus intervals that must come before a section
MOST_ALTERNATIONS = 27  # of a possible 31
LARGEST_JUMP = 0.3  # of the interval before; a sinus node makes no larger step
MOST_UNRELIABLE = 0.1  # of the sections; with more, the recording is not fit for the method
LARGEST_ANCHOR_STEP = 0.05  # of the interval before; a larger step may be an artefact
RANGE_TOPS_MS = (572, 648, 724, 800, 872, 948, 1024)


@dataclass(frozen=True)
class Range:
    """The sections whose mean interval (RRM), in whole ms, is `low_ms` to `high_ms`.

    `n` counts them and `prs` is their percentage of all. `vkr_ms`, `dc_ms` and `ac_ms` are their
    means, or None if there is nothing to average.
    """

    low_ms: int | None
    high_ms: int | None
    n: int
    prs: float
    vkr_ms: float | None
    dc_ms: float | None
    ac_ms: float | None


def section_starts(nn: np.ndarray) -> np.ndarray:
    starts = [np.arange(a + SETTLING, b - SECTION + 1, SECTION) for a, b in runs(~np.isnan(nn))]
    return np.concatenate([np.empty(0, int), *starts])


def cut_sections(nn: np.ndarray) -> np.ndarray:
    return nn[section_starts(nn)[:, None] + np.arange(SECTION)]


def unreliable(sections: np.ndarray) -> np.ndarray:
    """The differences keep changing sign, or one is too large for a sinus node."""
    steps = np.diff(sections, axis=1)
    alternations = np.sum(steps[:, 1:] * steps[:, :-1] < 0, axis=1)
    jumps = np.abs(steps) > LARGEST_JUMP * sections[:, :-1]
    return (alternations > MOST_ALTERNATIONS) | jumps.any(axis=1)


def vkr(sections: np.ndarray) -> np.ndarray:
    return np.abs(np.diff(sections, axis=1)).sum(axis=1)


def rrm(sections: np.ndarray) -> np.ndarray:
    return sections[:, :-1].mean(axis=1)


def anchor_values(nn: np.ndarray, direction: int) -> np.ndarray:
    """For each interval from the third to the last but one: its value if it is an anchor, or NaN.

    `direction` is +1 for deceleration and -1 for acceleration.
    """
    second_before, before, anchor, after = nn[..., :-3], nn[..., 1:-2], nn[..., 2:-1], nn[..., 3:]
    step = direction * (anchor - before)
    is_anchor = (step > 0) & (step <= LARGEST_ANCHOR_STEP * before + 1e-9)
    return np.where(is_anchor, (anchor + after - before - second_before) / 4, np.nan)


def mean_or_none(values: np.ndarray) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else None


def range_table(sections: np.ndarray) -> tuple[Range, ...]:
    which = np.searchsorted(RANGE_TOPS_MS, np.floor(rrm(sections) + 0.5))
    columns = [vkr(sections)]
    for direction in (1, -1):
        values = anchor_values(sections, direction)
        anchors = np.sum(~np.isnan(values), axis=1)
        columns.append(np.nansum(values, axis=1) / np.where(anchors, anchors, np.nan))
    lows, highs = (None, *(top + 1 for top in RANGE_TOPS_MS)), (*RANGE_TOPS_MS, None)
    return tuple(
        Range(
            low,
            high,
            int(np.sum(which == number)),
            float(100 * np.sum(which == number) / max(len(sections), 1)),
            *(mean_or_none(column[which == number]) for column in columns),
        )
        for number, (low, high) in enumerate(zip(lows, highs, strict=True))
    )
