"""The shipped network for atrial fibrillation, and its training."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ecgnb import rehearsal
from ecgnb.rhythm.fibrillation import CHANNELS, FEWEST, WINDOW, describe
from ecgnb.training.hard_rhythms import Series, constructed
from ecgnb.training.steps import cosine_adamw, load_keras, to_litert, train_steps
from ecgnb.training.timing import breathing, with_ectopy

LENGTH, BATCH = 128, 48  # intervals in an example, and examples in a batch
USES = 4  # of each example, on average, since drawing one takes as long as learning from it

# The share of the real examples that each group gives. The last four groups may be left out.
SHARES = (
    0.53,  # long records with AF
    0.03,  # long records without
    0.09,  # short strips with AF
    0.06,  # short strips without
    0.08,  # stretches of dense ectopy without AF, from long records
    0.11,  # the same from half-hour records, whose ectopy is wilder
    0.05,  # the most irregular stretches without AF
    0.05,  # stretches of AF with dense ventricular ectopy
)
PICKED = 4  # the groups from this one on are hard as they stand, and get no more ectopy
BREATHING, METRONOME, CONSTRUCTED = 0.11, 0.02, 0.11  # of all examples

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
    """Real intervals, or by construction those of a young heart, a metronome or a hard rhythm."""
    draw = rng.random()
    if draw < BREATHING:
        rr = breathing(length, rng)
        return with_ectopy(rr, rng) if rng.random() < 0.15 else rr, np.zeros(length)
    if draw < BREATHING + METRONOME:
        return with_ectopy(np.full(length, rng.uniform(500, 1200)), rng), np.zeros(length)
    if draw < BREATHING + METRONOME + CONSTRUCTED:
        return constructed(length, rng), np.zeros(length)
    shares = np.cumsum([SHARES[number] * bool(len(each)) for number, each in enumerate(groups)])
    group = int(np.searchsorted(shares, rng.random() * shares[-1], "right"))
    rr, truth = _restless(groups[group], length, rng)
    usual = np.median(rr)
    if np.all(truth == 1) and rng.random() < 0.4:  # vary how wild the rhythm is
        rr = usual * (rr / usual) ** rng.uniform(0.7, 1.25)
    elif np.all(truth == 0) and np.ptp(np.log(rr)) < 0.35 and rng.random() < 0.4:
        rr = usual * (rr / usual) ** rng.uniform(1.3, 3)  # the same breaths, but deeper
    # Any rhythm may come faster or slower, and with early beats.
    rr = np.clip(rr * np.exp(rng.uniform(-0.2, 0.4)), 150, 4000)
    if group < PICKED and rng.random() < (0.15 if np.any(truth == 1) else 0.3):
        rr = with_ectopy(rr, rng)
    if np.all(truth == 1) and rng.random() < 0.05:  # pauses alone must not rule fibrillation out
        rr = np.where(rng.random(len(rr)) < 0.04, rng.uniform(1500, 4000, len(rr)), rr)
    return rr, truth


def _restless(records: Sequence[Series], length: int, rng: Random) -> Series:
    """A stretch of some record. Most of a day is too calm to teach, so pick among a few."""
    rr, truth = records[int(rng.integers(len(records)))]
    length = min(length, len(rr))
    stretches = rng.integers(len(rr) - length + 1, size=(rng.choice([1, 1, 8]), 1)) + np.arange(
        length
    )
    unrest = np.abs(np.diff(np.log(rr[stretches]))).mean(axis=1)
    chosen = stretches[np.argmax(unrest * np.all(truth[stretches] == 0, axis=1))]
    return rr[chosen], truth[chosen]


def draw_example(groups: Sequence[Sequence[Series]], rng: Random) -> tuple[np.ndarray, np.ndarray]:
    rr, truth = draw_intervals(
        groups, LENGTH if rng.random() < 0.75 else int(rng.integers(FEWEST, 60)), rng
    )
    length = len(rr)
    x, y = np.zeros((LENGTH, CHANNELS), "f4"), np.zeros((LENGTH, 2), "f4")
    here = slice((LENGTH - length) // 2, (LENGTH - length) // 2 + length)
    x[here] = describe(rr + rng.normal(0, max(rng.uniform(-1, 5), 0), length))
    y[here] = np.c_[truth == 1, ~np.isnan(truth)]
    return x, y


def train_network(groups: Sequence[Sequence[Series]], steps: int, seed: int) -> bytes:
    """Train from scratch on groups in the order of SHARES, and return the .tflite file."""
    keras = load_keras()
    if rehearsal.is_on():
        for what, part in [("the intervals", 0), ("the labels", 1)]:
            rehearsal.note(what, [np.hstack([[], *(s[part] for s in each)]) for each in groups])

    def loss(truth: Any, logits: Any) -> Any:
        each = keras.ops.binary_crossentropy(truth[..., :1], logits, from_logits=True)
        return each * truth[..., 1:]

    @cache
    def example(number: int) -> tuple[np.ndarray, np.ndarray]:
        return draw_example(groups, np.random.default_rng([seed, number, 1]))

    def batch(rng: Random, step: int) -> tuple[np.ndarray, np.ndarray]:
        numbers = rng.integers(steps * BATCH // USES, size=BATCH).tolist()
        x, y = zip(*map(example, numbers), strict=True)
        return np.array(x)[:, None], np.array(y)[:, None]

    keras.utils.set_random_seed(seed)
    model = build_network()
    model.compile(cosine_adamw(steps, 4e-3), loss)
    train_steps(model, batch, steps, seed)
    example.cache_clear()
    return to_litert(model, (1, 1, WINDOW, CHANNELS))
