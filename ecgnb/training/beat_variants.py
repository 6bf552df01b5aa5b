"""Real beats at new times, and so with classes by construction."""

import numpy as np
from scipy import ndimage

from ecgnb.beats.shapes import TIMES_S
from ecgnb.training.timing import Random, breathing

FOCUS = 20  # the ventricular beats most like one of them, which stand in for paced ones

Series = tuple[
    np.ndarray, np.ndarray, np.ndarray
]  # for each beat its shape, its time and its class


def with_atrial_beats(
    shapes: np.ndarray, times_s: np.ndarray, truth: np.ndarray, rng: Random
) -> Series:
    """Make some normal beats early and change their P waves, singly or in runs.

    Nearly all real S beats of the training half come from three patients, too few to learn from.
    """
    shapes, times_s, truth = _some(rng, 600, shapes, times_s, truth)
    dominant = rng.random() < 0.35  # a sluggish sinus node, which an atrial focus mostly outruns
    slowing = rng.uniform(0.3, 0.9) if dominant else rng.uniform(-0.15, 0.4)
    rr = np.diff(times_s, prepend=2 * times_s[0] - times_s[1]) * np.exp(slowing)
    usual, normal = ndimage.median_filter(rr, 31), truth == "N"
    chance = 0.95 if dominant else rng.choice([0.03, 0.1, 0.3, 0.8])
    run_length = rng.choice([2, 3, 5, 8] if dominant else [1, 1, 1, 2, 4, 10])
    coupling = rng.uniform(0.3, 0.65) if dominant else rng.uniform(0.5, 0.85)
    p_change = rng.uniform(0.7 if dominant else 0.3, 2)
    p_region = np.exp(-(((TIMES_S + 0.16) / 0.06) ** 4))
    earlier_t = rng.normal(0, 0.08) * np.exp(-(((TIMES_S + rng.uniform(0.15, 0.28)) / 0.05) ** 2))
    at = 2
    while at < len(truth) - 1:
        end = min(at + int(rng.geometric(1 / run_length)), len(truth) - 1)
        if rng.random() < chance and normal[at - 1 : end + 1].all():
            rr[at:end] = np.maximum(usual[at] * coupling * rng.normal(1, 0.04, end - at), 0.3)
            rr[end] *= rng.uniform(1, 1.3)
            level = shapes[at:end, 23:26].mean(axis=1, keepdims=True)
            shapes[at:end] += earlier_t - p_change * p_region * (shapes[at:end] - level)
            truth[at:end] = np.where(rr[at:end] < 0.9 * usual[at], "S", "Q")
            at = end
        at += 1
    return shapes, np.cumsum(rr), truth


def with_breathing(
    shapes: np.ndarray, times_s: np.ndarray, truth: np.ndarray, rng: Random
) -> Series:
    """The normal beats alone, as a young heart would time them. None of them is early."""
    count = int(rng.choice([12, 35, 35, 150]))
    shapes, truth = _some(rng, count, shapes[truth == "N"], truth[truth == "N"])
    return shapes, np.cumsum(breathing(len(truth), rng)) / 1000, truth


def with_block(shapes: np.ndarray, times_s: np.ndarray, truth: np.ndarray, rng: Random) -> Series:
    """In spells, every second beat is blocked. The beats between the spells are not early."""
    shapes, truth = _some(rng, 200, shapes[truth == "N"], truth[truth == "N"])
    blocked = _spells(len(truth), rng)
    drift = ndimage.gaussian_filter1d(rng.normal(0, 0.15, len(truth)), 5)
    rr = rng.uniform(0.65, 1.1) * np.exp(drift + rng.normal(0, 0.02, len(truth)))
    return shapes, np.cumsum(rr * np.where(blocked, rng.uniform(1.7, 2.05), 1)), truth


def with_pacing(shapes: np.ndarray, times_s: np.ndarray, truth: np.ndarray, rng: Random) -> Series:
    """Mostly wide beats at a steady pace, with spells of the heart's own. Neither is ectopic."""
    (own,), wide = _some(rng, 200, shapes[truth == "N"]), shapes[truth == "V"]
    if len(wide) < FOCUS:
        return own[:0], times_s[:0], truth[:0]
    one_focus = np.argsort(np.linalg.norm(wide - wide[rng.integers(len(wide))], axis=1))[:FOCUS]
    paced = _spells(len(own), rng) | (np.arange(len(own)) < 0.7 * len(own))
    own[paced] = wide[rng.choice(one_focus, paced.sum())]
    rr = np.where(paced, rng.normal(1, 0.01, len(own)), rng.uniform(0.8, 1, len(own)))
    return own, np.cumsum(rr * rng.uniform(0.75, 1.1)), np.full(len(own), "N")


def _spells(count: int, rng: Random) -> np.ndarray:
    lengths = rng.geometric(1 / np.resize(rng.choice([2, 6, 20, 50], 2), count + 1))
    return np.searchsorted(np.cumsum(lengths), np.arange(count), "right") % 2 == 1


def _some(rng: Random, count: int, *columns: np.ndarray) -> list[np.ndarray]:
    start = rng.integers(max(len(columns[0]) - count, 1))
    return [each[start : start + count].copy() for each in columns]
