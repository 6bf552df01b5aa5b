"""The shipped network for atrial fibrillation, and its training."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgnb import rehearsal
from ecgnb.rhythm.fibrillation import CHANNELS, WINDOW, describe
from ecgnb.training.steps import cosine_adamw, load_keras, to_litert, train_steps
from ecgnb.training.timing import breathing, with_ectopy

LENGTH, BATCH = 128, 48  # intervals in an example, and examples in a batch

# Of the real examples: long records with AF, long records without, short strips with, and without.
SHARES = (0.72, 0.14, 0.06, 0.08)
BREATHING, METRONOME = 0.14, 0.02  # of all examples

# Intervals in ms, and for each 1 (fibrillation), 0 (another rhythm) or NaN (not to be learnt).
Series = tuple[np.ndarray, np.ndarray]
Random = np.random.Generator


def build_network() -> Any:
    keras = load_keras()
    layers = keras.layers
    inputs = keras.Input((1, None, CHANNELS))
    x = layers.Conv2D(32, (1, 5), padding="same", activation="relu")(inputs)
    for dilation in (1, 2, 1, 4, 8, 16):
        x = x + layers.Conv2D(
            32, (1, 3), 1, "same", dilation_rate=(1, dilation), activation="relu"
        )(x)
    return keras.Model(inputs, layers.Conv2D(1, 1, kernel_initializer="zeros")(x))


def draw_intervals(groups: Sequence[Sequence[Series]], length: int, rng: Random) -> Series:
    """Real intervals, or by construction those of a young heart or of a metronome."""
    draw = rng.random()
    if draw < BREATHING:
        rr = breathing(length, rng)
        return with_ectopy(rr, rng) if rng.random() < 0.15 else rr, np.zeros(length)
    if draw < BREATHING + METRONOME:
        return with_ectopy(np.full(length, rng.uniform(500, 1200)), rng), np.zeros(length)
    rr, truth = _restless(groups[rng.choice(len(SHARES), p=SHARES)], length, rng)
    usual = np.median(rr)
    if np.all(truth == 1) and rng.random() < 0.4:  # vary how wild the rhythm is
        rr = usual * (rr / usual) ** rng.uniform(0.7, 1.25)
    elif np.all(truth == 0) and np.ptp(np.log(rr)) < 0.35 and rng.random() < 0.4:
        rr = usual * (rr / usual) ** rng.uniform(1.3, 3)  # the same breaths, but deeper
    # Any rhythm may come faster or slower, and with early beats.
    rr = np.clip(rr * np.exp(rng.uniform(-0.2, 0.4)), 150, 4000)
    if rng.random() < (0.15 if np.any(truth == 1) else 0.3):
        rr = with_ectopy(rr, rng)
    return rr, truth


def _restless(records: Sequence[Series], length: int, rng: Random) -> Series:
    """A stretch of some record. Most of a day is too calm to teach, so pick among a few."""
    rr, truth = records[int(rng.integers(len(records)))]
    length = min(length, len(rr))
    stretches = rng.integers(len(rr) - length + 1, size=(rng.choice([1, 8]), 1)) + np.arange(length)
    unrest = np.abs(np.diff(np.log(rr[stretches]))).mean(axis=1)
    chosen = stretches[np.argmax(unrest * np.all(truth[stretches] == 0, axis=1))]
    return rr[chosen], truth[chosen]


def draw_example(groups: Sequence[Sequence[Series]], rng: Random) -> tuple[np.ndarray, np.ndarray]:
    rr, truth = draw_intervals(
        groups, LENGTH if rng.random() < 0.75 else int(rng.integers(16, 60)), rng
    )
    length = len(rr)
    x, y = np.zeros((LENGTH, CHANNELS), "f4"), np.zeros((LENGTH, 2), "f4")
    here = slice((LENGTH - length) // 2, (LENGTH - length) // 2 + length)
    x[here] = describe(rr + rng.normal(0, max(rng.uniform(-1, 5), 0), length))
    y[here] = np.c_[truth == 1, ~np.isnan(truth)]
    return x, y


def train_network(groups: Sequence[Sequence[Series]], steps: int, seed: int) -> bytes:
    """Train from scratch, and return the .tflite file."""
    keras = load_keras()
    rehearsal.note("the intervals", [np.concatenate([rr for rr, _ in each]) for each in groups])
    rehearsal.note("the labels", [np.concatenate([af for _, af in each]) for each in groups])

    def loss(truth: Any, logits: Any) -> Any:
        each = keras.ops.binary_crossentropy(truth[..., :1], logits, from_logits=True)
        return each * truth[..., 1:]

    def batch(rng: Random, step: int) -> tuple[np.ndarray, np.ndarray]:
        x, y = zip(*(draw_example(groups, rng) for _ in range(BATCH)), strict=True)
        return np.array(x)[:, None], np.array(y)[:, None]

    keras.utils.set_random_seed(seed)
    model = build_network()
    model.compile(cosine_adamw(steps, 4e-3), loss)
    train_steps(model, batch, steps, seed)
    return to_litert(model, (1, 1, WINDOW, CHANNELS))
