"""The file in which a person's labels for the windows of one recording are kept."""

import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ecgnb.errors import InputError
from ecgnb.files import read_stored, write_whole
from ecgnb.quality.windows import cut_windows, window_starts

KIND, FORMAT = "ecgnb window labels", 1
LABELS = ("good", "medium", "bad")


@dataclass(eq=False)
class Labels:
    samples: np.ndarray
    fs: float
    of_window: dict[int, str] = field(default_factory=dict)

    @cached_property
    def starts(self) -> np.ndarray:
        return window_starts(len(self.samples), self.fs)

    def numbers(self, label: str) -> list[int]:
        return sorted(number for number, given in self.of_window.items() if given == label)

    def windows(self, label: str) -> np.ndarray:
        return cut_windows(self.samples, self.fs, self.starts[self.numbers(label)])

    def save(self, path: Path) -> None:
        head = {"kind": KIND, "format": FORMAT, "fs": self.fs}
        head |= {label: self.numbers(label) for label in LABELS}
        write_whole(path, f'{json.dumps(head)[:-1]}, "samples": {self._samples_json}}}\n')

    @cached_property
    def _samples_json(self) -> str:
        """Made once, since the file is saved after every click."""
        return json.dumps([x if math.isfinite(x) else None for x in self.samples.tolist()])


def read_labels(path: Path) -> Labels:
    content = read_stored(path, KIND, FORMAT)
    try:
        given = [(number, label) for label in LABELS for number in content[label]]
        labels = Labels(np.array(content["samples"], float), float(content["fs"]), dict(given))
        sound = labels.samples.ndim == 1 and len(labels.starts) and len(given) == len(dict(given))
        sound = sound and all(type(n) is int and 0 <= n < len(labels.starts) for n, _ in given)
    except (KeyError, TypeError, ValueError, ArithmeticError):
        sound = False
    if not sound:
        raise InputError(f"{path} is damaged: its labels do not fit its samples")
    return labels
