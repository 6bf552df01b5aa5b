"""Ways to bend an example of 16 s, shared by the networks for R peaks and for rhythms."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from scipy import fft

from ecgnb.beats.unet import RATE
from ecgnb.training.rpeak_corpus import BANK_RATE

LENGTH = 2048  # samples in an example: 16 s
TIME = np.arange(LENGTH, dtype=np.float32)
HZ = fft.rfftfreq(LENGTH, 1 / RATE).astype(np.float32)

Random = np.random.Generator
Item = TypeVar("Item")


def sample_at(values: np.ndarray, at: np.ndarray) -> np.ndarray:
    at = np.clip(at, 0, len(values) - 1.001)
    whole = at.astype(int)
    return values[whole] + (values[whole + 1] - values[whole]) * np.float32(at - whole)


def some_span(rng: Random) -> tuple[float, float]:
    centre, half = rng.uniform(0, LENGTH), rng.uniform(0.5, 6) * RATE
    return centre - half, centre + half


def wobble(rng: Random, knots: int) -> np.ndarray:
    return np.interp(TIME, np.linspace(0, LENGTH, knots), rng.normal(size=knots))


def to_length(x: np.ndarray, length: int) -> np.ndarray:
    """Cut short, or continued forwards and backwards in turn, so that there is no jump."""
    return np.resize(np.concatenate([x, x[::-1]]), length)


def extra_waves(beats: np.ndarray, rng: Random) -> np.ndarray:
    """T waves up to three times as tall as the QRS complex, or tall P waves."""
    interval = np.median(np.diff(beats)) / RATE if len(beats) > 2 else 1.0
    if rng.random() < 0.8:
        delay = rng.uniform(0.22, 0.34) * np.sqrt(min(interval, 1.2))
        width = rng.uniform(0.028, 0.07)
        height = rng.uniform(0.3, 1) * min(3, 55 * width)
    else:
        delay, width, height = (
            -rng.uniform(0.12, 0.22),
            rng.uniform(0.018, 0.03),
            rng.uniform(0, 0.5),
        )
    distance = (TIME - np.float32(beats[:, None] + delay * RATE)) / np.float32(width * RATE)
    return rng.choice([-1, 1]) * height * np.exp(-np.minimum(distance**2, 40) / 2).sum(axis=0)


def recorded_noise(stretches: list[np.ndarray], rng: Random) -> np.ndarray:
    """A random blend of the two noise channels, at another speed and perhaps backwards."""
    lengths = np.array([len(stretch) for stretch in stretches])
    stretch = stretches[rng.choice(len(lengths), p=lengths / lengths.sum())]
    step = np.exp(rng.uniform(-0.3, 0.35)) * BANK_RATE / RATE
    at = rng.uniform(0, len(stretch) - step * LENGTH) + step * np.arange(LENGTH)
    at = at[::-1] if rng.random() < 0.2 else at
    angle = rng.uniform(0, 2 * np.pi) if rng.random() < 0.5 else rng.integers(4) * np.pi / 2
    return np.cos(angle) * sample_at(stretch[:, 0], at) + np.sin(angle) * sample_at(
        stretch[:, 1], at
    )


def jolts(rng: Random) -> np.ndarray:
    """Electrode pops and spikes: a sudden step that dies away."""
    total = np.zeros(LENGTH)
    for at in rng.integers(0, LENGTH, rng.integers(1, 8)):
        decay = np.exp(-TIME[: LENGTH - at] / np.exp(rng.uniform(-1, 5.5)))
        total[at:] += rng.normal() * np.exp(rng.uniform(-1, 1.5)) * decay
    return total


def choice(shares: Mapping[Item, float], rng: Random) -> Item:
    """Many times quicker than the generator's own."""
    edges = np.cumsum(list(shares.values()))
    return list(shares)[np.searchsorted(edges, rng.random() * edges[-1])]


def one_of(items: Sequence[Item], rng: Random) -> Item:
    return items[int(rng.integers(len(items)))]


def log_uniform(low: float, high: float, rng: Random) -> float:
    return float(low * (high / low) ** rng.random())
