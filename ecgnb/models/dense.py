"""Small dense networks: trained with scikit-learn, stored as JSON, run with NumPy."""

import json
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.special import expit, softmax

from ecgnb import rehearsal
from ecgnb.models import store

DENSE_FORMAT = 1
FARTHEST = 6  # standard deviations; far outside its training data a network's answer is arbitrary


@dataclass(frozen=True, eq=False)
class Dense:
    """The average of ReLU networks that share their input scaling."""

    mean: np.ndarray
    scale: np.ndarray
    members: list[list[tuple[np.ndarray, np.ndarray]]]  # each a list of (weights, biases)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        """Probabilities: one for each row if there are two classes, or else a row of them."""
        scaled = np.clip((features - self.mean) / self.scale, -FARTHEST, FARTHEST).astype("f4")
        answers = []
        for *hidden, (last_weights, last_biases) in self._in_single_precision:
            x = scaled
            for weights, biases in hidden:
                x = x @ weights
                np.maximum(np.add(x, biases, out=x), 0, out=x)
            x = (x @ last_weights + last_biases).astype(float)
            answers.append(expit(x[..., 0]) if x.shape[-1] == 1 else softmax(x, axis=-1))
        return np.mean(answers, axis=0)

    @cached_property
    def _in_single_precision(self) -> list[list[tuple[np.ndarray, np.ndarray]]]:
        """As they were trained, and twice as quick."""
        return [[(w.astype("f4"), b.astype("f4")) for w, b in layers] for layers in self.members]

    def to_json(self) -> str:
        def short(array: np.ndarray) -> Any:
            return np.vectorize(lambda value: float(f"{value:.5g}"))(array).tolist()

        content = {
            "format": DENSE_FORMAT,
            "mean": self.mean,
            "scale": self.scale,
            "members": self.members,
        }
        return json.dumps(content, default=short, separators=(",", ":")) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> "Dense":
        content = json.loads(text)
        members = [[(np.array(w), np.array(b)) for w, b in layers] for layers in content["members"]]
        return cls(np.array(content["mean"]), np.array(content["scale"]), members)


def fit_dense(
    features: np.ndarray,
    labels: np.ndarray,
    seed: int,
    members: int = 1,
    weights: np.ndarray | None = None,
    **settings: Any,
) -> Dense:
    """Fit the scaling and the networks. `settings` go to scikit-learn's MLPClassifier."""
    import warnings

    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    rehearsal.note("a dense network's examples", [features, labels, weights])
    rehearsal.note("a dense network's settings", settings | {"members": members, "seed": seed})
    mean, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-3)
    scaled = np.float32(np.clip((features - mean) / scale, -FARTHEST, FARTHEST))
    fitted = []
    for member in range(1 if rehearsal.is_on() else members):
        network = MLPClassifier(random_state=seed * 100 + member, **settings)
        if rehearsal.is_on():
            network.set_params(max_iter=1)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            network.fit(scaled, labels, sample_weight=weights)  # the epochs are fixed on purpose
        fitted.append(list(zip(network.coefs_, network.intercepts_, strict=True)))
    dense = Dense(mean, scale, fitted)
    rehearsal.note("a dense network's first answers", dense(features[:200]))
    return dense


def shipped_dense(name: str) -> Dense:
    return _loaded(store.content(f"{name}.json"))


_loaded = cache(Dense.from_json)
