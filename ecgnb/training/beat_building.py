"""Runs of real beats laid down at new times, and so with classes by construction.

The annotated databases hold few patients with ventricular runs, blocks or a young heart's swings.
Here any patient can have any of them, so the network must learn the beat and not the person.
"""

from dataclasses import dataclass

import numpy as np

from ecgnb.beats.unet import RATE
from ecgnb.training import rhythm_building, rhythm_noise
from ecgnb.training.augment import Random, log_uniform, one_of, to_length
from ecgnb.training.rhythm_corpus import Corpus, Track
from ecgnb.training.timing import breathing, with_ectopy

N, S, V, Q = 1, 2, 4, 8  # the classes as bits, since a beat may be allowed several
BITS = {"N": N, "S": S, "V": V, "F": N | V, "Q": N | S | V | Q}
KINDS = {
    "real timing": 26,
    "fibrillation": 15,
    "breathing": 13,
    "ectopy": 12,
    "runs": 18,
    "sick sinus": 3,
    "block": 5,
    "steady": 8,
    "wide": 4,
}


@dataclass(eq=False)
class Strip:
    """A signal at RATE and its beats, with what is known about each."""

    x: np.ndarray
    marks: np.ndarray
    allowed: np.ndarray  # the classes that each may have, as bits
    af: np.ndarray  # 1, 0, or NaN where that is not known


def build_strip(
    kind: str, count: int, corpus: Corpus, donor: Track, ventricle: Track, rng: Random
) -> Strip:
    """`count` beats. Normal ones come from `donor`, and ventricular ones from `ventricle`."""
    rr, classes = _intervals(kind, count + 8, corpus, rng)
    times = np.cumsum(rr) / 1000
    length, fibrillating = round((times[-1] + 0.5) * RATE), kind == "fibrillation"
    sinus, x = times[classes == "N"], np.zeros(length)
    if kind == "block":  # the atria go on where the ventricles do not answer
        sinus = np.sort(np.r_[sinus, (times - rr / 2000)[rr > 1.5 * np.percentile(rr, 5)]])
    if fibrillating:
        ripple = rhythm_building.atrial_ripple(rng.uniform(4, 9), 1, rng)
        x += to_length(ripple, length) * 0.08 * rng.random() ** 1.5
    else:
        # In many leads the P wave cannot be seen, and then the timing has to do.
        hidden = rng.random() < (0.5 if kind == "real timing" else 0.2)
        size = rng.uniform(0, 0.3) if hidden else rng.lognormal(0, 0.25)
        x += size * rhythm_building.lay_p_waves(donor, sinus, times[classes == "S"], rng, length)
    # A bundle branch block makes every beat wide, and that makes none of them ventricular.
    widen = rng.uniform(1.2, 1.9) if rng.random() < 0.12 and np.median(rr) > 420 else 1
    shapes = np.full(len(classes), "V") if kind == "wide" else classes  # or they are paced
    x += rhythm_building.lay_complexes(donor, ventricle, times, shapes, widen, rng, length)
    if rng.random() < 0.92:
        x += to_length(rhythm_noise.live_baseline(corpus.noise, rng), length)
    allowed = np.array([BITS[each] for each in classes])
    kept = slice(4, 4 + count)
    return Strip(x, times[kept] * RATE, allowed[kept], np.full(count, float(fibrillating)))


def _intervals(kind: str, count: int, corpus: Corpus, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    """Intervals in ms, and the class of the beat that ends each."""
    classes = np.full(count, "N")
    if kind == "real timing" and corpus.ectopy:
        rr, classes = one_of(corpus.ectopy, rng)
        places = (rng.integers(len(rr)) + np.arange(count)) % len(rr)
        return rr[places] * rng.uniform(0.9, 1.2), classes[places]
    if kind == "fibrillation" and corpus.fibrillation:
        rr = one_of(corpus.fibrillation, rng)
        rr = np.resize(np.roll(rr, rng.integers(len(rr))), count)
        early = rr < np.median(rr)
        classes[early & (rng.random(count) < rng.choice([0, 0, 0.1, 0.3]))] = "V"
        return np.maximum(rr * np.exp(-0.15 + 0.8 * rng.random() ** 2), 260), classes
    if kind == "breathing":
        return breathing(count, rng), classes
    if kind == "steady":  # at any rate, which may change smoothly, as in exercise
        bpm = log_uniform(22, 220, rng) * np.exp(
            np.linspace(0, rng.normal(0, 0.003), count) * count
        )
        bpm = bpm.clip(20, 230)
        return 60_000 / bpm * rng.lognormal(0, 0.02 * rng.random() ** 2, count), classes
    rr = 60_000 / rng.uniform(48, 115) * rng.lognormal(0, rng.uniform(0.003, 0.035), count)
    if kind == "wide":
        return rr, classes
    if kind == "block":
        blocked = _spells(count, rng)
        return np.maximum(rr, 620) * np.where(blocked, rng.uniform(1.7, 2.05), 1), classes
    if kind == "sick sinus":  # an atrial focus mostly outruns a slow sinus node
        atrial = rng.random(count) < rng.uniform(0.5, 0.85)
        pauses = rng.uniform(1.5, 3) * rng.lognormal(0, 0.12, count)
        return np.maximum(rr, 600) * np.where(atrial, 1, pauses), np.where(atrial, "S", "N")
    rr = breathing(count, rng) if rng.random() < 0.15 else rr
    if kind == "runs":
        return _with_runs(rr, rng)
    early = with_ectopy(rr, rng)
    ectopic = np.where(rng.random(count) < rng.choice([0, 0.5, 1, 1]), "V", "S")
    return np.maximum(early, 280), np.where(early < 0.93 * rr, ectopic, "N")


def _with_runs(rr: np.ndarray, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    """Ventricular and atrial runs get the same timing, so that only the shape tells them apart."""
    classes, usual = np.full(len(rr), "N"), np.median(rr)
    kind, step = rng.choice(["V", "V", "S"]), max(usual * rng.uniform(0.3, 0.78), 260)
    if kind == "V" and rng.random() < 0.2:  # a ventricular focus may also be late, or slow
        step = usual * rng.uniform(0.8, 1.1)
    for _ in range(1 + rng.integers(1 + len(rr) // 30)):
        length = round(log_uniform(1, min(len(rr) / 2.5, 30), rng))
        start = rng.integers(3, len(rr) - length)
        rr[start : start + length] = step * rng.lognormal(0, 0.1 * rng.random() ** 2, length)
        rr[start] = rng.uniform(step, max(step, 0.8 * usual))
        classes[start : start + length] = kind
        if classes[start + length] == "N":
            rr[start + length] = usual * rng.uniform(1, 1.6)
    return rr, classes


def _spells(count: int, rng: Random) -> np.ndarray:
    lengths = rng.geometric(1 / np.resize(rng.choice([1, 2, 6, 20], 2), count + 1))
    return np.searchsorted(np.cumsum(lengths), np.arange(count), "right") % 2 == 1
