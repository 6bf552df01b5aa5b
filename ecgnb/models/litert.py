"""Run an exported network with LiteRT, which imports in a fraction of TensorFlow's time."""

import contextlib
import os
import threading
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from ecgnb.models import store

_STDERR_LOCK = threading.RLock()


class Network:
    """A .tflite model with one input and one output. Threads may share it."""

    def __init__(self, content: bytes) -> None:
        self.content = content
        self._local = threading.local()

    @property
    def input_shape(self) -> tuple[int, ...]:
        """The shape of one example, without the batch axis."""
        return tuple(self._interpreter().get_input_details()[0]["shape"][1:])

    def __call__(self, batch: np.ndarray) -> np.ndarray:
        interpreter, own = self._interpreter(), self._local
        batch = np.asarray(batch, np.float32)
        if batch.ndim != len(own.shape):
            batch = batch.reshape(-1, *own.shape[1:])
        if batch.shape != own.shape:
            interpreter.resize_tensor_input(own.input, batch.shape)
            interpreter.allocate_tensors()
            own.shape = batch.shape
        interpreter.set_tensor(own.input, batch)
        interpreter.invoke()
        return interpreter.get_tensor(own.output)

    def _interpreter(self) -> Any:
        own = self._local
        if not hasattr(own, "interpreter"):
            from ai_edge_litert.interpreter import Interpreter

            with native_stderr_dropped():
                interpreter = Interpreter(model_content=self.content, num_threads=1)
                interpreter.allocate_tensors()
            source = interpreter.get_input_details()[0]
            own.input, own.shape = source["index"], tuple(source["shape"])
            own.output, own.interpreter = interpreter.get_output_details()[0]["index"], interpreter
        return own.interpreter


def shipped(name: str) -> Network:
    return _loaded(store.content(f"{name}.tflite"))


_loaded = cache(Network)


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
