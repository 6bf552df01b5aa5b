"""What every Keras training run shares: a quiet import, checkpoints and export to LiteRT."""

import contextlib
import io
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ecgnb.files import replacing
from ecgnb.models.litert import native_stderr_dropped


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Drop what TensorFlow prints, from Python and from C++."""
    nowhere = io.StringIO()
    with (
        native_stderr_dropped(),
        warnings.catch_warnings(action="ignore"),
        contextlib.redirect_stdout(nowhere),
        contextlib.redirect_stderr(nowhere),
    ):
        yield


@cache
def load_keras() -> Any:
    """Import Keras on TensorFlow, on the CPU and without its start-up messages."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    os.environ["KERAS_BACKEND"] = "tensorflow"
    with silenced():
        import keras
        import tensorflow as tf

        tf.get_logger().setLevel("ERROR")
        tf.constant(0)  # the first tensor makes it look for devices, aloud
    return keras


def cosine_adamw(steps: int, highest_rate: float) -> Any:
    """AdamW with a learning rate that warms up, and then falls along half a cosine."""
    optimizers, warmup = load_keras().optimizers, steps // 50
    rate = optimizers.schedules.CosineDecay(
        1e-4, steps - warmup, alpha=0.005, warmup_target=highest_rate, warmup_steps=warmup
    )
    return optimizers.AdamW(rate, weight_decay=0.03, beta_2=0.99)


def train_steps(
    model: Any,
    batch: Callable[[np.random.Generator, int], tuple[np.ndarray, np.ndarray]],
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
    every: int = 250,
) -> np.ndarray:
    """Train a compiled model, and return a row (step, mean loss, seconds) `every` so many steps.

    Each step's batch depends only on the seed and the step, so a run that resumes from its
    checkpoint sees the same data as one that never stopped.
    """
    model.optimizer.build(model.trainable_variables)
    variables = [*model.weights, *model.optimizer.variables]
    trace: list[tuple[float, float, float]] = []
    if checkpoint is not None and checkpoint.exists():
        with np.load(checkpoint) as saved:
            trace = [tuple(row) for row in saved["trace"]]
            for number, variable in enumerate(variables):
                variable.assign(saved[f"arr_{number}"])
    for start in range(int(trace[-1][0]) if trace else 0, steps, every):
        began, stop, losses = time.perf_counter(), min(start + every, steps), []
        for step in range(start, stop):
            model.reset_metrics()
            losses.append(model.train_on_batch(*batch(np.random.default_rng([seed, step]), step)))
        trace.append((stop, float(np.mean(losses)), time.perf_counter() - began))
        if checkpoint is not None:
            with replacing(checkpoint) as scratch, scratch.open("wb") as file:
                np.savez(file, *[variable.numpy() for variable in variables], trace=trace)
    return np.array(trace)


def to_litert(model: Any, shape: tuple, typical: Sequence[np.ndarray] = ()) -> bytes:
    """The model as a .tflite file for inputs of this shape.

    Given `typical` inputs, it computes in 8-bit integers inside, which is about twice as fast.
    """
    load_keras()
    import tensorflow as tf

    with silenced(), tempfile.TemporaryDirectory() as folder:
        model.export(folder, "tf_saved_model", input_signature=[tf.TensorSpec(shape, "float32")])
        converter = tf.lite.TFLiteConverter.from_saved_model(folder)
        if len(typical):
            converter.optimizations = [tf.lite.Optimize.DEFAULT]
            converter.representative_dataset = lambda: ([x.reshape(shape)] for x in typical)
        return converter.convert()
