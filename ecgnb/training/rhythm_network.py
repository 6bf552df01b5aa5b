"""The shipped rhythm network: its layers, its loss, and its training."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.beats.unet import FRAME
from ecgnb.rhythm.decoder import RHYTHMS
from ecgnb.rhythm.network import WINDOW
from ecgnb.rhythm.view import CHANNELS, SIGNED
from ecgnb.training.rhythm_corpus import Corpus
from ecgnb.training.rhythm_examples import Examples
from ecgnb.training.steps import Batch, convolve, cosine_adamw, load_keras, to_litert, train_steps

BATCH = 32
ECHO = 200  # steps after which an example is shown once more, upside down
ROUNDS = ((0.75, 5e-3), (0.25, 2e-3))  # each one's share of the steps, and its highest rate
WIDTHS = (40, 48, 64, 64, 64)  # channels at 16, 8, 4, 2 and 1 steps a second
DILATIONS = (1, 2, 3)  # at one step a second, where they reach across the whole example


def build_network() -> Any:
    """For each second or so: a logit for each rhythm, and one each for noise, pacing and pulse."""
    keras = load_keras()
    layers = keras.layers

    shown = keras.Input((1, None, CHANNELS))
    x = convolve(shown, 32, 3)
    for number, width in enumerate(WIDTHS):
        x = convolve(x, width, 4, stride=2)
        if number < 3:  # the shape of a beat, and of what lies before it
            x = x + convolve(x, width, 3)
    for dilation in DILATIONS:
        x = x + convolve(x, WIDTHS[-1], 3, dilation=dilation)
    return keras.Model(shown, layers.Conv2D(len(RHYTHMS) + 3, 1, kernel_initializer="zeros")(x))


def loss(truth: Any, logits: Any) -> Any:
    """Any of the rhythms allowed is right, so a vague label still teaches something."""
    ops = load_keras().ops
    allowed, flags, weights = truth[..., :4], truth[..., 4:7], truth[..., 7:]
    chances = ops.softmax(logits[..., :4]) * 0.992 + 0.002  # some labels are wrong
    rhythm = -ops.log(ops.sum(allowed * chances, axis=-1))
    others = ops.binary_crossentropy(flags, logits[..., 4:], from_logits=True) * weights[..., 1:]
    return rhythm * weights[..., 0] + 0.7 * others[..., 0] + 0.3 * (others[..., 1] + others[..., 2])


def train_rounds(
    corpora: Sequence[Corpus], steps: int, seed: int, checkpoint: Path | None = None
) -> Iterator[tuple[bytes, np.ndarray]]:
    """Train from scratch, with a corpus for each of the two ROUNDS.

    Yields the .tflite file and the training trace so far after each. If the first corpus lacks the
    validation patients, the decoder can be fitted on them before the second round takes them in.
    """
    load_keras().utils.set_random_seed(seed)
    model, trace = build_network(), np.zeros((1, 3))
    for number, (corpus, (share, rate)) in enumerate(zip(corpora, ROUNDS, strict=True)):
        count = max(round(share * steps), 2)
        model.compile(cosine_adamw(count, rate), loss)
        saved = checkpoint and checkpoint.with_name(f"{checkpoint.name}-{number}")
        examples = Examples(corpus, fast_pulses=number > 0)
        more = train_steps(model, _batches(examples, seed, number), count, seed, saved)
        trace = np.vstack([trace, more + np.array([trace[-1, 0], 0, 0])])
        yield to_litert(model, (1, 1, WINDOW // FRAME, CHANNELS)), trace[1:]


def train_network(
    corpus: Corpus, steps: int, seed: int, checkpoint: Path | None = None
) -> tuple[bytes, np.ndarray]:
    """Both rounds on one corpus. Returns the .tflite file and the training trace."""
    return list(train_rounds([corpus, corpus], steps, seed, checkpoint))[-1]


def _batches(examples: Examples, seed: int, round_number: int) -> Batch:
    """Drawing an example takes longer than learning from it, so each is used twice."""

    @lru_cache(maxsize=2 * ECHO + 2)
    def half(step: int) -> tuple[np.ndarray, np.ndarray]:
        return examples.batch(BATCH // 2, np.random.default_rng([seed, round_number, step]))

    def batch(_: np.random.Generator, step: int) -> tuple[np.ndarray, np.ndarray]:
        (echoed, its_truth), (new, truth) = half(step), half(step + ECHO)
        inputs = np.vstack([echoed, new])
        inputs[: BATCH // 2, ..., SIGNED] *= -1
        return inputs, np.vstack([its_truth, truth])

    return batch
