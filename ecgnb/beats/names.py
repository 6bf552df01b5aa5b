"""The file in which a person's names for clusters of beats are kept.

It lists each cluster's beats, not its number, so it stays right if the clustering ever changes.
"""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgnb.errors import InputError
from ecgnb.files import read_stored, write_whole
from ecgnb.metrics import match_beats

KIND, FORMAT = "ecgnb cluster names", 1
CLASS_NAMES = {"N": "normal", "S": "supraventricular", "V": "ventricular", "Q": "unreadable"}
SAME_BEAT_S = 0.075


@dataclass(eq=False)
class ClusterNames:
    recording: str  # the fingerprint of the lead that the person looked at
    fs: float
    beats: list[np.ndarray]  # the sample indices in each cluster; the last holds the outliers
    classes: list[str | None]

    def applied(self, classes: np.ndarray, rpeaks: np.ndarray) -> np.ndarray:
        named = classes.copy()
        for beats, kind in zip(self.beats, self.classes, strict=True):
            if kind is not None:
                named[match_beats(rpeaks, beats, SAME_BEAT_S * self.fs)[0]] = kind
        return named

    def save(self, path: Path) -> None:
        pairs = zip(self.classes, self.beats, strict=True)
        content = {"kind": KIND, "format": FORMAT, "recording": self.recording, "fs": self.fs}
        clusters = [{"class": kind, "beats": beats.tolist()} for kind, beats in pairs]
        write_whole(path, json.dumps(content | {"clusters": clusters}) + "\n")


def fingerprint(lead: np.ndarray) -> str:
    """Of the length, and of where the lead rises, so that units and precision do not matter."""
    probes = lead[:: 1 + len(lead) // 10_000].astype("f4")
    with np.errstate(invalid="ignore"):
        rises = np.packbits(np.diff(probes) > 0)
    return f"{len(lead)}-{hashlib.sha256(rises.tobytes()).hexdigest()[:16]}"


def read_names(path: Path, leads: Iterable[np.ndarray]) -> ClusterNames:
    """The names, provided that they were given to one of these leads."""
    content = read_stored(path, KIND, FORMAT)
    try:
        beats = [np.unique(np.array(cluster["beats"], np.int64)) for cluster in content["clusters"]]
        classes = [cluster["class"] for cluster in content["clusters"]]
        names = ClusterNames(content["recording"], float(content["fs"]), beats, classes)
        sound = set(classes) <= {None, *CLASS_NAMES} and sum(map(len, beats)) > 0
    except (KeyError, TypeError, ValueError):
        sound = False
    if not sound:
        raise InputError(
            f"{path} is damaged: each cluster needs beats, and a class N, S, V, Q or null"
        )
    if names.recording not in map(fingerprint, leads):
        raise InputError(f"{path} holds the names of another recording")
    return names
