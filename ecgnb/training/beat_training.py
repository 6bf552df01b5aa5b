"""Training examples for the beat classifier: annotated records, and variations on them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ecgnb.beats.features import beat_features
from ecgnb.beats.shapes import aligned_shapes
from ecgnb.beats.unet import find_beats
from ecgnb.datasets import Source
from ecgnb.datasets.splits import role, stress_test_noise
from ecgnb.filters import bandpass, resample
from ecgnb.models.dense import Dense, fit_dense
from ecgnb.models.litert import shipped
from ecgnb.quality.windows import GOOD, window_quality
from ecgnb.training import beat_variants
from ecgnb.training.beat_variants import Series
from ecgnb.training.timing import Random

MOST_OF_A_CLASS = {"N": 500, "S": 200, "V": 150}  # from one version of one record
STRIPS = 500
FEWEST_BEATS = 5  # a beat's features compare it with its neighbours
FEWEST_IN_STRIP, MOST_BAD_WINDOWS = 10, 0.1  # or the beats found in a strip are not trusted
SOURCES = ("mitdb", "svdb", "challenge-2017")


def training_names(data: Source, slugs: Sequence[str] = ("mitdb",)) -> list[str]:
    """The names of svdb's records begin with 8, and those of the hand-held strips with A."""
    names = []
    for slug in slugs:
        if slug.startswith("challenge"):
            found = [name for name, label in data.labels(slug).items() if label == "N"][:STRIPS]
        else:
            found = data.names(slug)
        names += [name for name in found if role(slug, name) != "test"]
    return names


def gather_examples(data: Source, names: Sequence[str], seed: int) -> pd.DataFrame:
    """A row for each beat of each `version` of each record, with its features and `truth`."""
    rng = np.random.default_rng(seed)
    motion = data.record("nstdb", "em")
    free = ~stress_test_noise(len(motion.signal), motion.fs)
    noise = bandpass(motion.signal[:, 0], motion.fs)[free]
    noises = {fs: resample(noise, motion.fs, fs) for fs in (128, 360)}
    tables = []
    for name in names:
        versions = (
            _of_strip(data, name, rng) if name[0] == "A" else _of_record(data, name, noises, rng)
        )
        for title, (shapes, times_s, truth) in versions:
            if len(truth) >= FEWEST_BEATS:
                features = {
                    k: list(v.astype("f4")) for k, v in beat_features(shapes, times_s)[0].items()
                }
                table = pd.DataFrame(features | {"truth": truth})
                tables.append(table.assign(record=name, version=title))
    return pd.concat(tables, ignore_index=True)


def _of_record(
    data: Source, name: str, noises: dict[int, np.ndarray], rng: Random
) -> Iterator[tuple[str, Series]]:
    slug = "svdb" if name[0] == "8" else "mitdb"
    record, beats = data.record(slug, name), data.beats(slug, name)
    rhythms = data.marks(slug, name).note_at("+", beats.samples)
    classes = np.where(beats.symbols == "/", "N", beats.classes)  # a paced beat is not ectopic
    inside = beats.samples < len(record.signal)
    first, second = bandpass(record.signal, record.fs, 0.3, None).T
    noise = noises[round(record.fs)]
    # The noise has a new loudness every ten seconds, and is mostly faint.
    bursts = np.resize(np.repeat(rng.uniform(0, 1, 200) ** 3, round(10 * record.fs)), len(first))
    added = bursts * np.resize(np.roll(noise, rng.integers(len(noise))), len(first)) / noise.std()
    leads = {"first lead": first, "second lead": second, "noisy": first + added * first.std()}
    for version, lead in (leads | {"blend": first - second} if slug == "mitdb" else leads).items():
        shapes = aligned_shapes(lead, record.fs, beats.samples[inside])
        known = ~np.isnan(shapes[:, 0])
        real = shapes[known], beats.samples[inside][known] / record.fs, classes[inside][known]
        yield version, real
        # Only a mostly normal rhythm, with no AF or pacing, is re-timed.
        if not np.isin(rhythms, ["(AFIB", "(P"]).any() and np.mean(classes == "N") > 0.5:
            if slug == "mitdb":
                yield f"{version}, atrial beats added", beat_variants.with_atrial_beats(*real, rng)
            for turn in range(3):
                yield f"{version}, breathing {turn}", beat_variants.with_breathing(*real, rng)
            yield f"{version}, blocked", beat_variants.with_block(*real, rng)
            if version == "first lead":
                yield f"{version}, paced", beat_variants.with_pacing(*real, rng)


def _of_strip(data: Source, name: str, rng: Random) -> Iterator[tuple[str, Series]]:
    """People called the whole strip normal. Its beats are our detector's, so it must be clean."""
    record = data.record("challenge-2017", name)
    lead = record.signal[:, 0]
    peaks = find_beats(lead, record.fs, shipped("rpeaks"))
    if len(peaks) >= FEWEST_IN_STRIP and _is_clean(lead, record.fs):
        shapes = aligned_shapes(lead, record.fs, peaks)
        known = ~np.isnan(shapes[:, 0])
        real = shapes[known], peaks[known] / record.fs, np.full(known.sum(), "N")
        yield "as it is", real
        yield "breathing", beat_variants.with_breathing(*real, rng)
        if rng.random() < 0.4:
            yield "atrial beats added", beat_variants.with_atrial_beats(*real, rng)


def _is_clean(lead: np.ndarray, fs: float) -> bool:
    return bool(np.mean(window_quality(lead, fs) < GOOD) < MOST_BAD_WINDOWS)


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
