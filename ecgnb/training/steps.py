"""What every Keras training run shares: a quiet import, checkpoints and export to LiteRT."""

import contextlib
import io
import json
import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ecgnb import rehearsal
from ecgnb.files import replacing
from ecgnb.models.litert import native_stderr_dropped

Batch = Callable[[np.random.Generator, int], tuple[np.ndarray, np.ndarray]]
REHEARSED_STEPS = 3
OPTIMISER = ("learning_rate", "weight_decay", "beta_1", "beta_2", "epsilon", "clipnorm")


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


def convolve(x: Any, width: int, kernel: int, stride: int = 1, dilation: int = 1) -> Any:
    """Signals pass as images one pixel high, which is the form that LiteRT runs fastest."""
    layers = load_keras().layers
    x = layers.Conv2D(
        width, (1, kernel), (1, stride), "same", dilation_rate=(1, dilation), use_bias=False
    )(x)
    return layers.ReLU()(layers.BatchNormalization(momentum=0.98)(x))


def cosine_adamw(steps: int, highest_rate: float, clipnorm: float | None = None) -> Any:
    """AdamW with a learning rate that warms up, and then falls along half a cosine."""
    optimizers, warmup = load_keras().optimizers, steps // 50
    rate = optimizers.schedules.CosineDecay(
        1e-4, steps - warmup, alpha=0.005, warmup_target=highest_rate, warmup_steps=warmup
    )
    return optimizers.AdamW(rate, weight_decay=0.03, beta_2=0.99, clipnorm=clipnorm)


def train_steps(
    model: Any,
    batch: Batch,
    steps: int,
    seed: int,
    checkpoint: Path | None = None,
    every: int = 250,
    first: int = 0,
) -> np.ndarray:
    """Train a compiled model, and return a row (step, mean loss, seconds) `every` so many steps.

    Each step's batch depends only on the seed and the step, so a run that resumes from its
    checkpoint sees the same data as one that never stopped. A model that has had its `first` steps
    goes on from there. A rehearsal notes the plan, and takes only a few steps.
    """
    model.optimizer.build(model.trainable_variables)

    def learn(step: int) -> float:
        model.reset_metrics()
        return model.train_on_batch(*batch(np.random.default_rng([seed, step]), step))

    if rehearsal.is_on():
        rehearsal.note("the training plan", _plan(model, batch, first, steps, seed))
        losses = [learn(step) for step in range(first, first + REHEARSED_STEPS)]
        rehearsal.note("the first losses", losses)
        return np.array([[steps, losses[-1], 0]])

    variables = [*model.weights, *model.optimizer.variables]
    trace: list[tuple[float, float, float]] = []
    plan = checkpoint and rehearsal.summarised(_plan(model, batch, first, steps, seed))
    if checkpoint is not None and checkpoint.exists():
        with np.load(checkpoint) as saved:
            made_with = json.loads(str(saved.get("plan", "null")))
            changes = list(rehearsal.differences(made_with, plan, rehearsal.TOLERANCE))
            if not changes:  # or start again
                trace = [tuple(row) for row in saved["trace"]]
                for number, variable in enumerate(variables):
                    variable.assign(saved[f"arr_{number}"])
    for start in range(int(trace[-1][0]) if trace else first, steps, every):
        began, stop = time.perf_counter(), min(start + every, steps)
        loss = np.mean([learn(step) for step in range(start, stop)])
        trace.append((stop, float(loss), time.perf_counter() - began))
        if checkpoint is not None:
            with replacing(checkpoint) as scratch, scratch.open("wb") as file:
                state = [variable.numpy() for variable in variables]
                np.savez(file, *state, trace=trace, plan=json.dumps(plan))
    return np.array(trace)


def _plan(model: Any, batch: Batch, first: int, steps: int, seed: int) -> dict[str, Any]:
    """What decides how the training will end, as far as a moment can show it."""
    places = np.linspace(first, steps - 1, 5).astype(int).tolist()
    batches = [batch(np.random.default_rng([seed, step]), step) for step in places]
    inputs, truth = batches[0]
    answers = model(inputs)
    loss = load_keras().losses.get(model.loss)(np.float32(truth), answers)
    optimiser = model.optimizer.get_config()
    return {
        "steps": f"{first} to {steps}",
        "the model's shape": str([tuple(weight.shape) for weight in model.weights]),
        "its dropout": [layer.rate for layer in model.layers if hasattr(layer, "rate")],
        "its first answers": np.asarray(answers),
        "its first loss": np.mean(loss),
        "the optimiser": {key: value for key, value in optimiser.items() if key in OPTIMISER},
        "the batches": {
            f"{part} at step {step}": array
            for step, pair in zip(places, batches, strict=True)
            for part, array in zip(("inputs", "labels"), pair, strict=True)
        },
    }


def to_litert(model: Any, shape: tuple, typical: Sequence[np.ndarray] = ()) -> bytes:
    """The model as a .tflite file for inputs of this shape.

    Given `typical` inputs, it computes in 8-bit integers inside, which is about twice as fast.
    """
    load_keras()
    import tensorflow as tf

    rehearsal.note("the export", {"shape": str(shape), "typical inputs": np.array(typical)})
    with silenced(), tempfile.TemporaryDirectory() as folder:
        model.export(folder, "tf_saved_model", input_signature=[tf.TensorSpec(shape, "float32")])
        converter = tf.lite.TFLiteConverter.from_saved_model(folder)
        if len(typical):
            converter.optimizations = [tf.lite.Optimize.DEFAULT]
            converter.representative_dataset = lambda: ([x.reshape(shape)] for x in typical)
        return converter.convert()
