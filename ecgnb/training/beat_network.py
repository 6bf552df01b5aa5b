"""The shipped network for the classes of beats: its layers, its loss, and its training."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.beats.epochs import CHANNELS, FRAMES, TIMING_ROWS
from ecgnb.training.beat_examples import Examples
from ecgnb.training.rhythm_corpus import Corpus
from ecgnb.training.steps import cosine_adamw, load_keras, to_litert, train_steps

WIDTH = 64  # numbers that stand for one beat
DILATIONS = (1, 1, 2, 4, 8)
USES, ECHO = 3, 50  # a batch is used so many times, with so many new ones in between


def build_network() -> Any:
    """For each beat: a logit for each of N, S, V and Q, and one for atrial fibrillation."""
    keras = load_keras()
    layers = keras.layers
    shown = keras.Input((FRAMES + TIMING_ROWS, None, CHANNELS))

    # Within each beat: three convolutions along time reduce its shape to WIDTH numbers.
    shape = shown[:, :FRAMES]
    for width, kernel, stride in [(24, 3, 1), (32, 4, 2), (32, 4, 2)]:
        shape = layers.Conv2D(width, (kernel, 1), (stride, 1), activation="relu")(shape)
    timing = layers.Conv2D(WIDTH, (TIMING_ROWS, 1), activation="relu")(shown[:, FRAMES:])
    shape = layers.Conv2D(WIDTH, (shape.shape[1], 1), activation="relu")(shape)
    x = layers.Conv2D(WIDTH, 1)(layers.Concatenate()([shape, timing]))

    # Along the beats: dilated convolutions see the neighbours, and attention finds the like beats.
    for number, dilation in enumerate(DILATIONS):
        seen = _dilated(x, dilation)
        x = x + layers.Conv2D(WIDTH, 1, kernel_initializer="zeros")(seen)
        if number in (1, 3):
            x = x + _attention(x)
    x = layers.Conv2D(WIDTH, 1, activation="relu")(x)
    return keras.Model(shown, layers.Conv2D(5, 1, kernel_initializer="zeros")(x))


def _dilated(x: Any, dilation: int) -> Any:
    """A dilated convolution over three beats. TensorFlow's own needs a fixed number of beats."""
    layers = load_keras().layers
    padded = layers.ZeroPadding2D((0, dilation))(x)
    three = [padded[:, :, : -2 * dilation], x, padded[:, :, 2 * dilation :]]
    return layers.Conv2D(48, 1, activation="relu")(layers.Concatenate()(three))


def _attention(x: Any) -> Any:
    """Each beat takes a weighted mean over all beats of the window, by weights that it learns."""
    keras = load_keras()
    queries, keys, values = (keras.layers.Conv2D(size, 1)(x) for size in (16, 16, 32))
    likeness = keras.ops.matmul(queries, keras.ops.swapaxes(keys, 2, 3)) / 4
    mean = keras.ops.matmul(keras.ops.softmax(likeness), values)
    return keras.layers.Conv2D(WIDTH, 1, kernel_initializer="zeros")(mean)


def loss(truth: Any, logits: Any) -> Any:
    """Any of the classes allowed is right, so a vague label still teaches something."""
    ops = load_keras().ops
    allowed, af, af_known = truth[..., :4], truth[..., 4], truth[..., 5]
    chances = ops.softmax(logits[..., :4]) * 0.998 + 0.0005  # some labels are wrong
    of_af = ops.binary_crossentropy(af, logits[..., 4], from_logits=True)
    return -ops.log(ops.sum(allowed * chances, axis=-1)) + 0.4 * af_known * of_af


def train_network(
    corpus: Corpus, steps: int, seed: int, checkpoint: Path | None = None
) -> tuple[bytes, np.ndarray]:
    """Train from scratch. Returns the .tflite file and the training trace."""
    load_keras().utils.set_random_seed(seed)
    model, examples = build_network(), Examples(corpus)
    model.compile(cosine_adamw(steps, 2.5e-3, clipnorm=1), loss)

    @lru_cache(maxsize=USES * (ECHO + 1))
    def drawn(number: int) -> tuple[np.ndarray, np.ndarray]:
        return examples.batch(np.random.default_rng([seed, number]))

    def batch(_: np.random.Generator, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Drawing a batch takes longer than learning from it, so each is used more than once."""
        return drawn(step // USES + step % USES * ECHO)

    trace = train_steps(model, batch, steps, seed, checkpoint)
    return to_litert(model, (1, FRAMES + TIMING_ROWS, None, CHANNELS)), trace
