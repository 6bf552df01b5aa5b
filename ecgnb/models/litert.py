"""Run an exported network with LiteRT, which imports in a fraction of TensorFlow's time."""

import contextlib
import os
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

WEIGHTS = Path(__file__).parent / "weights"

_STDERR_LOCK = threading.RLock()


class Network:
    """A .tflite model with one input and one output of fixed shape. Threads may share it."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._local = threading.local()

    def __call__(self, batch: np.ndarray) -> np.ndarray:
        if not hasattr(self._local, "interpreter"):
            self._local.interpreter = _interpreter(self.content)
            self._local.input = self._local.interpreter.get_input_details()[0]
            self._local.output = self._local.interpreter.get_output_details()[0]
        interpreter, source = self._local.interpreter, self._local.input
        interpreter.set_tensor(source["index"], np.float32(batch).reshape(source["shape"]))
        interpreter.invoke()
        return interpreter.get_tensor(self._local.output["index"])


@cache
def shipped(name: str) -> Network:
    return Network((WEIGHTS / f"{name}.tflite").read_bytes())


@contextlib.contextmanager
def native_stderr_dropped() -> Iterator[None]:
    """Drop what C++ libraries write to standard error; they have no switch for it."""
    with _STDERR_LOCK, open(os.devnull, "w") as nowhere:
        try:
            saved = os.dup(2)
        except OSError:  # a program without a console has nothing to silence
            yield
            return
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


def _interpreter(content: bytes) -> Any:
    from ai_edge_litert.interpreter import Interpreter

    with native_stderr_dropped():
        interpreter = Interpreter(model_content=content, num_threads=1)
        interpreter.allocate_tensors()
    return interpreter
