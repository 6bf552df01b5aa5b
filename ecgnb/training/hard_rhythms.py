"""The rhythms that most resemble fibrillation: picked from real records, or by construction."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgnb.rhythm.fibrillation import LONGEST_MS

STRETCH, HOP = 160, 80  # intervals in a picked stretch, and from one candidate to the next
MOST = 40  # stretches of one kind from one record, so that no patient teaches too much
DENSE = 0.08  # the share of ectopic beats from which ectopy counts as dense
STEADY = 0.04  # the most that a steady sinus interval usually differs from the last, as a share

# Intervals in ms, and for each 1 (fibrillation), 0 (another rhythm) or NaN (not to be learnt).
Series = tuple[np.ndarray, np.ndarray]
Random = np.random.Generator


def ectopic_stretches(series: Series, classes: np.ndarray, af: bool = False) -> list[Series]:
    """Stretches with dense ectopy, in fibrillation or free of it.

    `classes` has the class of the beat that ends each interval.
    """
    truth = _candidates(series[1])
    dense = _candidates(np.isin(classes, ["V"] if af else ["S", "V"])).mean(axis=1) >= DENSE
    if af:
        return _spread(series, np.flatnonzero(dense & ((truth == 1).mean(axis=1) > 0.9)))
    numbers = np.flatnonzero(dense & np.all(truth == 0, axis=1))
    worst = np.argsort(-_disorder(_candidates(series[0])[numbers]), kind="stable")
    return _spread(series, numbers[worst[: 5 * MOST]])


def restless_stretches(series: Series) -> list[Series]:
    """The most irregular stretches of a record that are not fibrillation."""
    numbers = np.flatnonzero(np.all(_candidates(series[1]) == 0, axis=1))
    worst = np.argsort(-_disorder(_candidates(series[0])[numbers]), kind="stable")
    return _spread(series, numbers[worst[: min(MOST, len(numbers) // 20)]])


def known_sinus(rr: np.ndarray, classes: np.ndarray) -> Series:
    """Labels for a record that has none: 0 where the intervals between normal beats are steady."""
    normal = np.r_[False, (classes[1:] == "N") & (classes[:-1] == "N")]
    truth = np.full(len(rr), np.nan)
    for start in range(0, len(rr), HOP):
        here = slice(start, start + HOP)
        changes = np.abs(np.diff(np.log(rr[here][normal[here]])))
        if len(changes) >= 8 and np.median(changes) <= STEADY:
            truth[here] = 0
    return rr, truth


def _candidates(values: np.ndarray) -> np.ndarray:
    if len(values) < STRETCH:
        return np.empty((0, STRETCH), values.dtype)
    return sliding_window_view(values, STRETCH)[::HOP]


def _disorder(stretches: np.ndarray) -> np.ndarray:
    """How far an interval usually lies from the nearest of the three before it."""
    x = np.log(stretches)
    apart = np.min([np.abs(x[:, 3:] - x[:, 3 - lag : -lag]) for lag in (1, 2, 3)], axis=0)
    return np.minimum(apart, 0.1).mean(axis=1)


def _spread(series: Series, numbers: np.ndarray) -> list[Series]:
    """At most MOST of these candidates, evenly spaced."""
    kept = numbers[np.linspace(0, len(numbers) - 1, min(MOST, len(numbers))).astype(int)]
    return [(series[0][at : at + STRETCH], series[1][at : at + STRETCH]) for at in HOP * kept]


def constructed(count: int, rng: Random) -> np.ndarray:
    """Intervals in ms of one of the rhythms below."""
    kinds = (multifocal_ectopy, sick_sinus, wenckebach, exercise)
    return kinds[rng.choice(len(kinds), p=(0.5, 0.3, 0.13, 0.07))](count, rng)


def sick_sinus(count: int, rng: Random) -> np.ndarray:
    """Runs of regular atrial beats, between which the sinus node pauses for 1.5 s or more."""
    rr = _steady(count, rng.uniform(450, 1100), rng)
    pauses = rng.uniform(1500, 3000) * rng.lognormal(0, rng.uniform(0.03, 0.4), count)
    paused = rng.random(count) < rng.uniform(0.05, 0.45)
    # The first beats of a run may come a little sooner or later than the rest.
    rr[1:][paused[:-1]] *= rng.lognormal(0, 0.08)
    return np.where(paused, np.clip(pauses, 1500, LONGEST_MS - 1), rr)


def multifocal_ectopy(count: int, rng: Random) -> np.ndarray:
    """Dense early beats from several foci, alone, in couplets and in short runs."""
    usual = rng.uniform(480, 1100)
    sinus = _steady(count + 6, usual, rng)
    foci = usual * rng.uniform(0.5, 0.92, rng.integers(2, 5))
    early = rng.choice(foci, count + 6) * rng.lognormal(0, rng.uniform(0.02, 0.09), count + 6)
    chance, again = rng.uniform(0.25, 0.7), rng.uniform(0, 0.5)
    starts, lengths = rng.random(count) < chance, np.minimum(rng.geometric(1 - again, count), 4)
    ventricular = rng.random(count) < rng.choice([0, 0.5, 1, 1])
    refractory = usual * rng.uniform(0.55, 0.9)
    reset, rr, at = rng.uniform(1, 1.25), sinus.copy(), 0
    while at < count:
        if starts[at]:
            end = at + lengths[at]
            rr[at:end], rr[end] = early[at:end], reset * sinus[end]
            if ventricular[at]:  # the sinus node runs on, and its next free beat is conducted
                due = -early[at:end].sum() % sinus[end]
                rr[end] = due + sinus[end] * (due < refractory)
            at = end
        at += 1
    return rr[:count]


def wenckebach(count: int, rng: Random) -> np.ndarray:
    """Each atrial beat is conducted later than the last, until one is not conducted at all."""
    atrial = np.cumsum(_steady(2 * count + 12, rng.uniform(500, 1000), rng))
    cycles = np.maximum(rng.integers(3, 8) + rng.integers(0, rng.integers(1, 5), count + 4) - 1, 2)
    place = np.concatenate([np.arange(cycle)[::-1] for cycle in cycles])[: len(atrial)]
    since = np.concatenate([np.arange(cycle) for cycle in cycles])[: len(atrial)]
    delay = rng.uniform(80, 250) * (1 - rng.uniform(0.4, 0.7) ** since)
    return np.diff((atrial[: len(place)] + delay)[place > 0])[:count]


def exercise(count: int, rng: Random) -> np.ndarray:
    """A smooth change of rate, as at the start or the end of an effort."""
    first, last = rng.uniform(300, 1000, 2)
    turn = np.tanh((np.arange(count) - rng.uniform(0, count)) / rng.uniform(10, 150))
    return _steady(count, 1, rng) * (first + (last - first) * (turn + 1) / 2)


def _steady(count: int, usual: float, rng: Random) -> np.ndarray:
    """A regular pacemaker, with a slow drift, a little of the breath, and jitter."""
    beats = np.arange(count)
    swings = [
        rng.uniform(0, depth) * np.sin(2 * np.pi * (beats / rng.uniform(*period) + rng.random()))
        for depth, period in [(0.06, (20, 200)), (0.025, (3, 8))]
    ]
    return usual * np.exp(sum(swings) + rng.normal(0, rng.uniform(0.003, 0.025), count))
