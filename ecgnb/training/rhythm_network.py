"""The shipped rhythm network: its layers, its loss, and its training."""

from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.beats.unet import FRAME
from ecgnb.rhythm.network import WINDOW
from ecgnb.rhythm.rhythms import RHYTHMS
from ecgnb.rhythm.view import CHANNELS
from ecgnb.training.rhythm_corpus import Corpus
from ecgnb.training.rhythm_examples import Examples
from ecgnb.training.steps import convolve, cosine_adamw, load_keras, to_litert, train_steps

BATCH, SWAYING = 32, 4  # examples in a batch; and of those, random waves in the second round
WIDTHS = (40, 48, 64, 64, 64)  # channels at 16, 8, 4, 2 and 1 steps a second
DILATIONS = (1, 2, 3)  # at one step a second, where they reach across the whole example


def build_network() -> Any:
    """For each second or so: a logit for each rhythm, one for noise and one for pacing."""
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
    return keras.Model(shown, layers.Conv2D(len(RHYTHMS) + 2, 1, kernel_initializer="zeros")(x))


def loss(truth: Any, logits: Any) -> Any:
    """Any of the rhythms allowed is right, so a vague label still teaches something."""
    ops = load_keras().ops
    allowed, flags, weights = truth[..., :4], truth[..., 4:6], truth[..., 6:]
    chances = ops.softmax(logits[..., :4]) * 0.992 + 0.002  # some labels are wrong
    rhythm = -ops.log(ops.sum(allowed * chances, axis=-1))
    others = ops.binary_crossentropy(flags, logits[..., 4:], from_logits=True) * weights[..., 1:]
    return rhythm * weights[..., 0] + 0.7 * others[..., 0] + 0.3 * others[..., 1]


def train_network(
    corpus: Corpus, steps: int, seed: int, checkpoint: Path | None = None
) -> tuple[bytes, np.ndarray]:
    """Train from scratch. Returns the .tflite file and the training trace.

    Having learnt fibrillation, the network sees it in any slow random waves. So a short second
    round, at a lower learning rate, mixes those in as noise.
    """
    keras = load_keras()
    keras.utils.set_random_seed(seed)
    model, examples = build_network(), Examples(corpus)
    model.compile(cosine_adamw(steps, 5e-3), loss)
    first = train_steps(model, lambda rng, _: examples.batch(BATCH, rng), steps, seed, checkpoint)
    more = max(steps // 7, 2)
    model.compile(cosine_adamw(more, 1.2e-3), loss)
    second = train_steps(
        model,
        lambda rng, _: examples.batch(BATCH, rng, SWAYING),
        more,
        seed + 1,
        checkpoint and checkpoint.with_name(f"{checkpoint.name}-second"),
    )
    trace = np.vstack([first, second + np.array([steps, 0, 0])])
    return to_litert(model, (1, 1, WINDOW // FRAME, CHANNELS)), trace
