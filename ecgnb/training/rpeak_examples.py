"""Training examples for the R-peak network: real beats, bent in every way a recording can be."""

import numpy as np
from scipy import fft

from ecgnb.beats.unet import FRAME, RATE, normalise
from ecgnb.training.augment import (
    HZ,
    LENGTH,
    TIME,
    Random,
    extra_waves,
    jolts,
    recorded_noise,
    sample_at,
    some_span,
    wobble,
)
from ecgnb.training.rpeak_corpus import BANK_RATE, Corpus, Track


def draw_batch(
    corpus: Corpus, size: int, rng: Random, blanks: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """`size` examples, of which `blanks` hold no ECG at all."""
    examples = [draw_example(corpus, rng) for _ in range(size - blanks)]
    examples += [_blank(corpus, rng) for _ in range(blanks)]
    signals, truths = zip(*examples, strict=True)
    return normalise(np.array(signals, "f4"))[:, None, :, None], np.array(truths, "f4")[:, None]


def draw_example(corpus: Corpus, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    shares = np.array([share for share, _ in corpus.groups])
    tracks = corpus.groups[rng.choice(len(shares), p=shares / shares.sum())][1]
    track = tracks[rng.integers(len(tracks))]
    x, beats, labelled = _stretched(track, rng)
    timing_weight = track.timing_weight

    if rng.random() < 0.15:
        x = x + extra_waves(beats, rng)
    if rng.random() < 0.35:  # breathing and posture change the amplitude
        x = x * np.exp(wobble(rng, int(rng.integers(3, 20))) * rng.uniform(0.1, 0.6))
    if rng.random() < 0.10:  # a pause, a lifted electrode, or no ECG at all
        start, end = some_span(rng) if rng.random() < 0.7 else (-LENGTH, 2 * LENGTH)
        x = x * np.clip(np.maximum(start - TIME, TIME - end) / 12, 0, 1)
        labelled &= (np.abs(TIME - start + 6) > 14) & (np.abs(TIME - end - 6) > 14)
        beats = beats[(beats < start) | (beats > end)]
    if rng.random() < 0.75 or len(beats) == 0:
        x = x + _noise(corpus, rng)
    if rng.random() < 0.05:  # an amplifier that saturates
        x, timing_weight = np.clip(x, -rng.uniform(0.3, 2), rng.uniform(0.3, 2)), 0.1
    if rng.random() < 0.06:  # a dead stretch, or the end of the recording
        start, end = some_span(rng)
        dead = (start < TIME) & (end > TIME)
        x = np.where(dead, x[dead][0] if rng.random() < 0.6 else rng.normal(0, 2), x)
        labelled &= (np.abs(TIME - start) > 4) & (np.abs(TIME - end) > 4)
        beats = beats[(beats < start) | (beats > end)]
    if rng.random() < 0.04:  # a coarse converter
        step = rng.uniform(0.02, 0.2)
        x = np.round(x / step) * step

    response = 1 / np.sqrt(1 + (HZ / rng.uniform(36, 46)) ** 16)  # the detector's own low-pass
    if rng.random() < 0.15:  # a low sampling rate, or a device that smooths
        response = response / np.sqrt(1 + (HZ / rng.uniform(15, 30)) ** 8)
    if rng.random() < 0.12:  # a wearable's analogue high-pass, which bends the waves
        response = response * (1j * HZ / (1j * HZ + rng.uniform(0.5, 5))) ** rng.integers(1, 3)
        timing_weight = min(timing_weight, 0.1)
    padded = x - np.linspace(x[0], x[-1], LENGTH)  # no jump where the transform wraps round
    x = fft.irfft(fft.rfft(np.float32(padded)) * response) * rng.choice([-1, 1])
    return x, _truth(beats, labelled, timing_weight)


def _blank(corpus: Corpus, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    """What an open input gives: noise of any colour, or a converter flickering by one step."""
    draw = rng.random()
    if draw < 0.3:
        x = _noise(corpus, rng)
    elif draw < 0.55:
        x = rng.normal(size=LENGTH) * (rng.random(LENGTH) < np.exp(rng.uniform(-6, -1.5)))
        x = np.sign(x) if rng.random() < 0.7 else x
    else:
        x = rng.normal(size=LENGTH)
    slope = rng.choice([0, 0, rng.uniform(0, 1.3)]) if draw >= 0.3 else 0
    response = np.maximum(HZ, 0.3) ** -slope / np.sqrt(1 + (HZ / rng.uniform(24, 50)) ** 16)
    return fft.irfft(fft.rfft(x) * response), _truth(np.empty(0), np.ones(LENGTH, bool), 0)


def _stretched(track: Track, rng: Random) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A random piece of the track, played faster or slower. A short track is surrounded by rest."""
    speed = np.exp(rng.uniform(-0.35, 0.5) if rng.random() < 0.5 else rng.uniform(-0.1, 0.1))
    step = speed * BANK_RATE / RATE
    start = rng.uniform(*sorted([0, len(track.lead) - step * LENGTH]))
    at = start + step * np.arange(LENGTH)
    beats = (track.beats - start) / step
    labelled = np.ones(LENGTH, bool)
    for first, last in track.unlabelled:
        labelled &= (at < first) | (at > last)
    return sample_at(track.lead, at), beats[(beats > -20) & (beats < LENGTH + 20)], labelled


def _noise(corpus: Corpus, rng: Random) -> np.ndarray:
    total = np.zeros(LENGTH)
    for _ in range(rng.choice([1, 1, 2])):
        kind = rng.choice(
            ["em", "ma", "bw", "band", "jolts", "hum"], p=[0.5, 0.2, 0.05, 0.14, 0.09, 0.02]
        )
        if kind in corpus.noise:
            loudest = {"em": 1.1, "ma": 0.7, "bw": 2.0}[kind]
            part = recorded_noise(corpus.noise[kind], rng) * loudest * rng.uniform(0.15, 1) ** 1.5
        elif kind == "band":
            centre, octaves = np.exp(rng.uniform(0, 3.8)), rng.uniform(0.4, 4)
            shape = np.exp(-((np.log2(np.maximum(HZ, 0.05) / centre) / octaves) ** 2))
            part = fft.irfft(fft.rfft(rng.normal(size=LENGTH)) * shape)
            part *= rng.uniform(0.1, 0.55) ** 2 / part.std() * (3 if centre < 3 else 1)
        elif kind == "jolts":
            part = jolts(rng)
        else:
            hz = rng.uniform(40, 62) if rng.random() < 0.7 else rng.uniform(1, 18)
            part = np.sin(2 * np.pi * hz * TIME / RATE) * rng.uniform(0, 2 if hz > 40 else 0.25)
        if rng.random() < 0.35:  # noise comes and goes
            start, end = some_span(rng)
            part = part * np.clip(np.minimum(TIME - start, end - TIME) / 20, 0, 1)
        total += part
    return total


def _truth(beats: np.ndarray, labelled: np.ndarray, timing_weight: float) -> np.ndarray:
    """For each frame: five targets (near, then the four positions) and their five weights."""
    fenced = np.r_[-1e4, beats, 1e4]
    after = np.searchsorted(fenced, TIME)
    distance = np.minimum(fenced[after] - TIME, TIME - fenced[after - 1]).reshape(-1, FRAME)
    known = labelled.reshape(-1, FRAME).all(axis=1, keepdims=True)
    centre = distance.mean(axis=1, keepdims=True)
    # Frames 40-80 ms from a mark are neither: there a wide beat may be marked at either edge.
    near, near_weight = centre <= 5, known * np.where(centre <= 5, 2.0, centre > 10)
    position = np.exp(-(np.minimum(distance / 1.2, 9) ** 2) / 2)
    position_weight = known * (distance <= 14) * timing_weight * 0.5
    return np.hstack([near, position, near_weight, position_weight])
