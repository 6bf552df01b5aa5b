"""Training batches for the shipped quality network."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft

from ecgnb import rehearsal
from ecgnb.datasets import Source, windows
from ecgnb.quality.windows import SAMPLES, WINDOW_S

RATE = SAMPLES / WINDOW_S
LONG_S = 3  # pieces are kept longer than a window, and at twice its rate, to be stretched
BUILT, BAGS, BAG = 128, 8, 8  # in a batch: single windows, then records of so many windows each
HZ = fft.rfftfreq(2 * SAMPLES, 1 / RATE)

Random = np.random.Generator


@dataclass(frozen=True, eq=False)
class Pool:
    clean: np.ndarray
    chances: np.ndarray  # running total of each clean piece's chance of being drawn
    noise: dict[str, np.ndarray]
    readable: list[np.ndarray]  # the windows of each record that people could read
    noisy: list[np.ndarray]  # and of each that they called too noisy
    patients: list[str]


def gather_pool(data: Source) -> Pool:
    length = round(2 * RATE * LONG_S)
    shares = {"mitdb": 0.4, "challenge-2017": 0.25, "qtdb": 0.2, "challenge-2011": 0.15}
    spacing = {"mitdb": 2, "challenge-2017": 2, "qtdb": 6, "challenge-2011": 2}
    rows = pd.concat([windows.list_windows(data, slug, LONG_S, spacing[slug]) for slug in shares])
    rows = rows[~rows.test].reset_index(drop=True)
    rehearsal.note("the patients", sorted(rows.patient.unique()))
    clean = rows[rows.clean]
    # Long records and common rhythms must not crowd out the rest.
    alike = clean.groupby(["patient", "content"]).fs.transform("size").clip(lower=5) ** -0.75
    chances = alike / alike.groupby(clean.database).transform("sum") * clean.database.map(shares)
    bags: dict[bool, list[np.ndarray]] = {True: [], False: []}
    for (_, label), group in rows[rows.database == "challenge-2017"].groupby(["patient", "label"]):
        bags[label == "~"].append(windows.stacked(group, length))
    noise = {k: windows.noise_windows(data, k, False, LONG_S, length) for k in ("em", "ma", "bw")}
    return Pool(
        windows.stacked(clean, length),
        (chances / chances.sum()).cumsum().to_numpy(),
        noise,
        bags[False],
        bags[True],
        sorted(rows.patient.unique()),
    )


def draw_batch(pool: Pool, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    """BUILT windows labelled by construction, then BAGS records with people's labels."""
    built, good = draw_built(pool, BUILT, rng)
    readable = np.arange(BAGS) % 2 == 0
    kinds = [(pool.readable if each else pool.noisy) for each in readable]
    records = [among[rng.integers(len(among))] for among in kinds]
    bags = np.vstack([record[rng.integers(len(record), size=BAG)] for record in records])
    x = np.vstack([built, _stretched(bags, rng, 0.15)])
    return x.astype("f4"), np.r_[good, readable.repeat(BAG)].astype("f4")[:, None]


def draw_built(pool: Pool, count: int, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    x = _stretched(pool.clean[np.searchsorted(pool.chances[:-1], rng.random(count))], rng, 0.3)
    x = _through_a_device(x, rng)
    good = np.arange(count) % 2 == 0
    # Good windows get noise too, so that the network learns how much is too much.
    snr = np.where(good, rng.uniform(10, 40, count), rng.uniform(-12, 2, count))
    snr[~good & (rng.random(count) < 0.08)] = -60  # no ECG at all
    spoiled = windows.with_noise(x, _noise(pool, count, rng), snr, RATE)
    # A tenth of the bad windows lose contact instead, and a tenth are clipped.
    fault = np.where(good, 1, rng.random(count))[:, None]
    spoiled = np.where(fault < 0.1, windows.without_contact(x, rng), spoiled)
    spoiled = np.where((fault >= 0.1) & (fault < 0.2), windows.clipped(x, rng), spoiled)
    # Some of the others drift, by less than a beat's height, which changes no label.
    drift = _recorded(pool, "bw", count, rng)
    spoiled += (
        drift
        / np.ptp(drift, axis=1, keepdims=True)
        * np.ptp(x, axis=1, keepdims=True)
        * (rng.uniform(0, 0.7, (count, 1)) * (rng.random((count, 1)) < 0.3) * (fault >= 0.2))
    )
    return spoiled, good


def _stretched(pieces: np.ndarray, rng: Random, most: float) -> np.ndarray:
    step = 2 * np.exp(rng.uniform(-most, most, (len(pieces), 1)))
    at = rng.uniform(0, pieces.shape[1] - 2 - step * SAMPLES) + step * np.arange(SAMPLES)
    left, right = (np.take_along_axis(pieces, at.astype(int) + n, axis=1) for n in (0, 1))
    return left + (right - left) * (at % 1)


def _through_a_device(x: np.ndarray, rng: Random) -> np.ndarray:
    """Some windows lose their high frequencies, as at a low rate, or their low ones."""
    column = (len(x), 1)
    low_pass = np.where(rng.random(column) < 0.2, rng.uniform(18, 45, column), 1e3)
    high_pass = np.where(rng.random(column) < 0.15, rng.uniform(0.5, 3, column), 1e-6)
    response = 1j * HZ / (1j * HZ + high_pass) / np.sqrt(1 + (HZ / low_pass) ** 8)
    return fft.irfft(fft.rfft(np.hstack([x[:, ::-1], x])) * response)[:, SAMPLES:]


def _recorded(pool: Pool, kind: str, count: int, rng: Random) -> np.ndarray:
    return _stretched(pool.noise[kind][rng.integers(len(pool.noise[kind]), size=count)], rng, 0.35)


def _noise(pool: Pool, count: int, rng: Random) -> np.ndarray:
    column = (count, 1)
    centre, octaves = np.exp(rng.uniform(0.5, 4, column)), np.exp(rng.uniform(-1, 2, column))
    band = np.exp(-((np.log2(np.maximum(HZ, 0.1) / centre) / octaves) ** 2))
    coloured = fft.irfft(fft.rfft(rng.normal(size=(count, 2 * SAMPLES))) * band)[:, :SAMPLES]
    kinds = [_recorded(pool, "em", count, rng), _recorded(pool, "ma", count, rng), coloured]
    kinds.append(windows.mains(coloured.shape, RATE, rng))
    noise = np.array(kinds)[rng.choice(4, count, p=[0.48, 0.27, 0.18, 0.07]), np.arange(count)]
    burst = np.exp(-(((np.linspace(0, 1, SAMPLES) - rng.random(column)) / 0.25) ** 2))
    return noise * np.where(rng.random(column) < 0.2, burst, 1) * rng.choice([-1, 1], column)
