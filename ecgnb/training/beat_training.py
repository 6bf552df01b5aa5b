"""Training examples for the beat classifier: MIT-BIH's training half, and variations on it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import ndimage

from ecgnb.beats.classes import beat_features
from ecgnb.beats.shapes import TIMES_S, aligned_shapes
from ecgnb.datasets import Source
from ecgnb.datasets.splits import DS1, NEVER_TRAINED_ON, patient, stress_test_noise
from ecgnb.filters import bandpass
from ecgnb.models.dense import Dense, fit_dense

MOST_OF_A_CLASS = {"N": 350, "S": 150, "V": 150}  # from one version of one record

Random = np.random.Generator


def training_names(data: Source) -> list[str]:
    names = [name for name in data.names("mitdb") if name in DS1]
    return [name for name in names if patient("mitdb", name) not in NEVER_TRAINED_ON]


def gather_examples(data: Source, names: Sequence[str], seed: int) -> pd.DataFrame:
    """A row for each beat of each `version` of each record, with its features and `truth`."""
    rng = np.random.default_rng(seed)
    motion = data.record("nstdb", "em")
    noise = bandpass(motion.signal[:, 0], motion.fs)[
        ~stress_test_noise(len(motion.signal), motion.fs)
    ]
    tables = []
    for name in names:
        record, beats = data.record("mitdb", name), data.beats("mitdb", name)
        in_af = data.marks("mitdb", name).note_at("+", beats.samples) == "(AFIB"
        first, second = bandpass(record.signal, record.fs, 0.3, None).T
        bursts = np.resize(
            np.repeat(rng.uniform(0, 1, 200) ** 3, round(10 * record.fs)), len(first)
        )
        noisy = (
            first
            + bursts
            * np.resize(np.roll(noise, rng.integers(len(noise))), len(first))
            * first.std()
            / noise.std()
        )
        leads = {
            "first lead": first,
            "second lead": second,
            "blend": first - second,
            "noisy": noisy,
        }
        for version, lead in leads.items():
            shapes = aligned_shapes(lead, record.fs, beats.samples)
            known = ~np.isnan(shapes[:, 0])
            real = shapes[known], beats.samples[known] / record.fs, beats.classes[known]
            versions = {version: real}
            if not in_af.any():
                versions[f"{version}, atrial beats added"] = with_atrial_beats(*real, rng)
            for title, (each_shape, times_s, truth) in versions.items():
                features = {
                    k: list(v.astype("f4"))
                    for k, v in beat_features(each_shape, times_s)[0].items()
                }
                tables.append(
                    pd.DataFrame(features | {"truth": truth}).assign(record=name, version=title)
                )
    return pd.concat(tables, ignore_index=True)


def with_atrial_beats(
    shapes: np.ndarray, times_s: np.ndarray, truth: np.ndarray, rng: Random
) -> tuple:
    """Make some normal beats early and change their P waves, singly or in runs.

    Nearly all real S beats of the training half come from three patients, too few to learn from.
    """
    start = rng.integers(max(len(truth) - 900, 1))
    shapes, times_s, truth = (each[start : start + 900].copy() for each in (shapes, times_s, truth))
    dominant = rng.random() < 0.35  # a sluggish sinus node, which an atrial focus mostly outruns
    slowing = rng.uniform(0.3, 0.9) if dominant else rng.uniform(-0.15, 0.4)
    rr = np.diff(times_s, prepend=2 * times_s[0] - times_s[1]) * np.exp(slowing)
    usual, normal = ndimage.median_filter(rr, 31), truth == "N"
    chance = 0.95 if dominant else rng.choice([0.03, 0.1, 0.3, 0.8])
    run_length = rng.choice([2, 3, 5, 8] if dominant else [1, 1, 1, 2, 4, 10])
    coupling = rng.uniform(0.3, 0.65) if dominant else rng.uniform(0.5, 0.85)
    p_change = rng.uniform(0, 2)
    p_region = np.exp(-(((TIMES_S + 0.16) / 0.06) ** 4))
    earlier_t = rng.normal(0, 0.08) * np.exp(-(((TIMES_S + rng.uniform(0.15, 0.28)) / 0.05) ** 2))
    at = 2
    while at < len(truth) - 1:
        end = min(at + int(rng.geometric(1 / run_length)), len(truth) - 1)
        if rng.random() < chance and normal[at - 1 : end + 1].all():
            rr[at:end] = np.maximum(usual[at] * coupling * rng.normal(1, 0.04, end - at), 0.3)
            rr[end] *= rng.uniform(1, 1.3)
            level = shapes[at:end, 23:26].mean(axis=1, keepdims=True)
            shapes[at:end] += earlier_t - p_change * p_region * (shapes[at:end] - level)
            truth[at:end] = np.where(rr[at:end] < 0.9 * usual[at], "S", "Q")
            at = end
        at += 1
    return shapes, np.cumsum(rr), truth


def fit_classifier(
    examples: pd.DataFrame, seed: int, members: int = 3, epochs: int = 12
) -> dict[str, Dense]:
    """A network for each question. No record may dominate a class, so each gives only so many."""
    shuffled = examples.sample(frac=1, random_state=seed)
    rank = shuffled.groupby(["record", "version", "truth"]).cumcount()
    chosen = shuffled[rank < shuffled.truth.map(MOST_OF_A_CLASS)]
    settings = {
        "hidden_layer_sizes": [32, 16],
        "alpha": 0.03,
        "max_iter": epochs,
        "learning_rate_init": 0.002,
    }
    networks = {}
    for kind, rows in {"V": chosen, "S": chosen[chosen.truth != "V"]}.items():
        weights = rows.truth.map({"N": 2.0, "S": 1.0, "V": 2.0}).to_numpy()
        features, truth = np.stack(list(rows[kind])), (rows.truth == kind).to_numpy()
        networks[kind] = fit_dense(features, truth, seed, members, weights, **settings)
    return networks
