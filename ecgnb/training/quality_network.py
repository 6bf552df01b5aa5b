"""The shipped quality network: its definition, its training, and fine-tuning on a user's labels."""

import io
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.errors import InputError
from ecgnb.files import write_whole
from ecgnb.models import store
from ecgnb.quality.labels import read_labels
from ecgnb.quality.windows import SAMPLES, network_input
from ecgnb.training.quality_examples import BAG, BUILT, Pool, draw_batch
from ecgnb.training.steps import cosine_adamw, load_keras, silenced, to_litert, train_steps


def build_network() -> Any:
    """256 raw samples in, P(good) out. All the scaling is inside, so a phone needs none."""
    keras = load_keras()
    layers, ops = keras.layers, keras.ops
    raw = keras.Input((SAMPLES,))
    span = ops.max(raw, axis=1, keepdims=True) - ops.min(raw, axis=1, keepdims=True)
    x = (raw - ops.mean(raw, axis=1, keepdims=True)) / ops.maximum(span, 1e-30)
    x = layers.Reshape((1, SAMPLES, 1))(x)
    x = x - layers.AveragePooling2D((1, 65), 1, "same")(x)
    x = x / ops.sqrt(ops.mean(x * x, axis=2, keepdims=True) + 1e-10)
    x = x * ops.sign(ops.mean(x * x * x, axis=2, keepdims=True))  # the tallest peaks point up
    for width, kernel, stride in [
        (16, 8, 2),
        (32, 5, 2),
        (32, 3, 1),
        (48, 5, 2),
        (64, 5, 2),
        (64, 3, 1),
    ]:
        x = layers.Conv2D(width, (1, kernel), (1, stride), "same", use_bias=False)(x)
        x = layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))
    pooled = [layers.GlobalAveragePooling2D()(x), layers.GlobalMaxPooling2D()(x)]
    x = layers.Dense(32, activation="relu")(layers.Concatenate()(pooled))
    return keras.Model(raw, layers.Dense(1, activation="sigmoid")(x) * ops.sign(span))


def mixed_loss(truth: Any, good: Any) -> Any:
    """Single windows are scored one by one, but people's records only on their average.

    People labelled whole records, so a readable one may hold bad windows and the reverse.
    """
    ops = load_keras().ops
    single = ops.mean(ops.binary_crossentropy(truth[:BUILT], good[:BUILT]))
    record_truth, share = (ops.mean(ops.reshape(x[BUILT:], (-1, BAG)), 1) for x in (truth, good))
    record = ops.binary_crossentropy(record_truth, 8 * (share - 0.5), from_logits=True)
    return single + 0.25 * ops.mean(record)


def train_network(
    pool: Pool, steps: int, seed: int, checkpoint: Path | None = None
) -> tuple[Any, np.ndarray]:
    load_keras().utils.set_random_seed(seed)
    model = build_network()
    model.compile(cosine_adamw(steps, 4e-3), mixed_loss)
    return model, train_steps(model, lambda rng, _: draw_batch(pool, rng), steps, seed, checkpoint)


def export_network(model: Any) -> bytes:
    return to_litert(model, (None, SAMPLES))


def saved_weights(model: Any) -> bytes:
    file = io.BytesIO()
    np.savez_compressed(file, *model.get_weights())
    return file.getvalue()


def shipped_in_keras() -> Any:
    model = build_network()
    with np.load(io.BytesIO(store.content("quality.npz"))) as saved:
        model.set_weights([saved[name] for name in saved.files])
    return model


def fine_tune_quality(
    label_files: Iterable[str | os.PathLike[str]] | str | os.PathLike[str],
    output: str | os.PathLike[str],
    steps: int = 100,
    seed: int = 0,
) -> None:
    """Adapt the shipped quality model to your own device, and write it as a .tflite file.

    Needs TensorFlow, from the extra `book`. Windows labelled Medium are left out. Judge the
    result on recordings of other people than those it learnt from.

    Parameters
    ----------
    label_files
        One or more files saved by `Labeller`. Together they need Good and Bad windows.
    output
        Where the model goes. Pass it as `model` to `window_quality` or `Monitor`.
    steps
        Batches of training. More fit your labels better, and forget more of the rest.
    seed
        Decides the order of the windows.
    """
    paths = [label_files] if isinstance(label_files, str | os.PathLike) else list(label_files)
    files = [read_labels(Path(path)) for path in paths]
    examples = {}
    for label in ("good", "bad"):
        rows = [network_input(file.windows(label)) for file in files]
        examples[label] = np.vstack([np.empty((0, SAMPLES), "f4"), *rows])
        examples[label] = examples[label][examples[label].any(axis=1)]
        if len(examples[label]) == 0:
            raise InputError(f"no usable window is labelled {label}: label some of each kind first")

    def batch(rng: np.random.Generator, step: int) -> tuple[np.ndarray, np.ndarray]:
        drawn = np.vstack([rng.choice(examples[label], 16) for label in ("good", "bad")])
        return drawn, np.repeat([[1.0], [0.0]], 16, axis=0)

    keras, model = load_keras(), shipped_in_keras()
    for layer in model.layers:  # a few windows would give poor batch statistics
        layer.trainable = not isinstance(layer, keras.layers.BatchNormalization)
    model.compile(keras.optimizers.Adam(2e-4), "binary_crossentropy")
    with silenced():
        train_steps(model, batch, steps, seed)
    write_whole(Path(output), export_network(model))
