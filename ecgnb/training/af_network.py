"""The shipped network for atrial fibrillation, and its training."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgnb import rehearsal
from ecgnb.rhythm.fibrillation import CHANNELS, WINDOW, describe
from ecgnb.training.steps import cosine_adamw, load_keras, to_litert, train_steps

LENGTH, BATCH = 128, 48  # intervals in an example, and examples in a batch

# Of the examples: long records with AF, long records without, short strips with, and without.
SHARES = (0.52, 0.22, 0.11, 0.15)

# Intervals in ms, and for each 1 (fibrillation), 0 (another rhythm) or NaN (not to be learnt).
Series = tuple[np.ndarray, np.ndarray]
Random = np.random.Generator


def build_network() -> Any:
    keras = load_keras()
    layers = keras.layers
    inputs = keras.Input((1, None, CHANNELS))
    x = layers.Conv2D(24, (1, 5), padding="same", activation="relu")(inputs)
    for dilation in (1, 2, 4, 8, 16):
        x = x + layers.Conv2D(
            24, (1, 3), 1, "same", dilation_rate=(1, dilation), activation="relu"
        )(x)
    return keras.Model(inputs, layers.Conv2D(1, 1, kernel_initializer="zeros")(x))


def with_ectopy(rr: np.ndarray, rng: Random) -> np.ndarray:
    """Make some beats early: at random or in a pattern, from one focus or several."""
    rr, foci = rr.copy(), rng.uniform(0.5, 0.95, rng.integers(1, 4))
    period, chance = rng.choice([0, 0, 0, 2, 3, 4]), rng.uniform(0.03, 0.6)
    scatter, full_pauses = rng.uniform(0.005, 0.1), rng.choice([0, 0.5, 1, 1])
    patterned, usual, at = True, np.median(rr), 1
    while at < len(rr) - 4:
        patterned ^= rng.random() < 0.06
        if not (at % period == 0 if period and patterned else rng.random() < chance):
            at += 1
            continue
        run = 1 if rng.random() < 0.85 else int(rng.integers(2, 4))
        early = usual * rng.choice(foci) * np.exp(rng.normal(0, scatter, run))
        pause = rr[at + run] * rng.uniform(1, 1.25)  # an atrial beat resets the sinus node
        if rng.random() < full_pauses:  # a ventricular one leaves it running
            pause = max(rr[at + run] + rr[at] - early[0], 300)
        rr[at : at + run], rr[at + run] = early, pause
        at += run + 1
    return rr


def draw_example(groups: Sequence[Sequence[Series]], rng: Random) -> tuple[np.ndarray, np.ndarray]:
    records = groups[rng.choice(len(SHARES), p=SHARES)]
    rr, truth = records[int(rng.integers(len(records)))]
    length = min(LENGTH if rng.random() < 0.75 else int(rng.integers(16, 60)), len(rr))
    start = rng.integers(len(rr) - length + 1)
    rr, truth = rr[start : start + length], truth[start : start + length]
    if np.all(truth == 1) and rng.random() < 0.5:  # few patients: vary how wild their rhythm is
        rr = np.median(rr) * (rr / np.median(rr)) ** rng.uniform(0.6, 1.25)
    rr = np.clip(rr * np.exp(rng.uniform(-0.2, 0.4)), 150, 4000)
    if rng.random() < (0.2 if np.any(truth == 1) else 0.6):
        rr = with_ectopy(rr, rng)
    x, y = np.zeros((LENGTH, CHANNELS), "f4"), np.zeros((LENGTH, 2), "f4")
    here = slice((LENGTH - length) // 2, (LENGTH - length) // 2 + length)
    x[here] = describe(rr + rng.normal(0, rng.uniform(0, 5), length))
    y[here] = np.c_[truth == 1, np.nan_to_num(1 + 0.5 * truth)]  # missing AF costs more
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
