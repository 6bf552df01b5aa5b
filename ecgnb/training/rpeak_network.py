"""The shipped R-peak network: a compact U-Net, its loss, and its training."""

from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.beats.unet import FRAME, WINDOW
from ecgnb.training.rpeak_examples import LENGTH, Corpus, draw_batch
from ecgnb.training.steps import convolve, cosine_adamw, load_keras, to_litert, train_steps

WIDTHS = (16, 32, 48, 64)  # channels at 31, 16, 8 and 4 frames a second
BLANKS_FROM = 0.45  # a share of the training
DILATIONS = (1, 2, 4)  # at the bottom, where they let a frame see the rhythm for seconds around


def build_unet() -> Any:
    """For each frame of four samples: is a beat near (one logit), and where (four logits)."""
    keras = load_keras()
    layers = keras.layers

    signal = keras.Input((1, None, 1))
    x = convolve(convolve(signal, 2 * WIDTHS[0], 16, stride=FRAME), WIDTHS[0], 3)
    skips = []
    for width in WIDTHS[1:]:
        skips.append(x)
        x = convolve(x, width, 4, stride=2)
        if width != WIDTHS[-1]:
            x = convolve(x, width, 3)
    for dilation in DILATIONS:
        x = x + convolve(x, WIDTHS[-1], 3, dilation=dilation)
    for skip in reversed(skips):
        width = skip.shape[-1]
        doubled = layers.Reshape((1, -1, width))(layers.Conv2D(2 * width, 1)(x))
        x = convolve(doubled + skip, width, 3)
    prior = keras.initializers.Constant(-2.0)  # most frames hold no beat
    return keras.Model(
        signal, layers.Conv2D(1 + FRAME, (1, 3), 1, "same", bias_initializer=prior)(x)
    )


def weighted_cross_entropy(truth: Any, logits: Any) -> Any:
    """`truth` holds the five targets of a frame, then their five weights."""
    ops = load_keras().ops
    targets, weights = ops.split(truth, 2, axis=-1)
    return ops.sum(weights * ops.binary_crossentropy(targets, logits, from_logits=True), axis=-1)


def train_detector(
    corpus: Corpus, steps: int, seed: int, checkpoint: Path | None = None, batch_size: int = 32
) -> tuple[Any, np.ndarray]:
    """Train from scratch. Returns the Keras model and the training trace."""
    keras = load_keras()
    keras.utils.set_random_seed(seed)
    model = build_unet()
    model.compile(cosine_adamw(steps, 5e-3), weighted_cross_entropy)

    def batch(rng: np.random.Generator, step: int) -> tuple[np.ndarray, np.ndarray]:
        # Digging beats out of heavy noise teaches it to imagine some; blanks then cure that.
        blanks = batch_size // 10 if step >= BLANKS_FROM * steps else 0
        return draw_batch(corpus, batch_size, rng, blanks)

    trace = train_steps(model, batch, steps, seed, checkpoint)
    return model, trace


def export_detector(model: Any, corpus: Corpus) -> bytes:
    rows = WINDOW // LENGTH
    typical = [draw_batch(corpus, rows, np.random.default_rng(n))[0] for n in range(20)]
    return to_litert(model, (1, 1, WINDOW, 1), typical)
