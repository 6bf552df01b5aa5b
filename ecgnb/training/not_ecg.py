"""Training examples that hold no ECG at all, so that the rhythm network learns to say so."""

import numpy as np
from scipy import fft

from ecgnb.beats.unet import RATE
from ecgnb.datasets.rhythms import ANY, BEATING
from ecgnb.training import rhythm_noise
from ecgnb.training.augment import (
    HZ,
    LENGTH,
    TIME,
    Random,
    choice,
    jolts,
    log_uniform,
    one_of,
    recorded_noise,
    sample_at,
    some_span,
    wobble,
)
from ecgnb.training.rhythm_building import Piece
from ecgnb.training.rhythm_corpus import Corpus
from ecgnb.training.rpeak_corpus import BANK_RATE

FAST_PULSE_HZ = 1.9  # a faster one looks like ventricular flutter
KINDS = {"PLETH": 30, "ABP": 16, "RESP": 14, "amplifier": 12, "handling": 12, "slow waves": 16}


def draw_piece(corpus: Corpus, fast_pulses: bool, rng: Random) -> Piece:
    """A real pulse wave or breathing, or what a recorder writes while nobody wears it."""
    kind = choice(KINDS, rng)
    if kind == "handling":
        return _handled_recorder(corpus, rng)
    pulse = 0.0
    if corpus.other_signals.get(kind):
        x = _stretch_of(one_of(corpus.other_signals[kind], rng), kind != "RESP", fast_pulses, rng)
        x += _amplifier_noise(rng) * log_uniform(0.001, 0.05, rng)
        pulse = np.nan if kind == "RESP" else 1.0
    elif kind == "slow waves":
        x = slow_waves(rng) + _amplifier_noise(rng) * log_uniform(0.001, 0.1, rng)
    else:
        x = _amplifier_noise(rng)
    # The network's scale is the height of the detected beats, which are false here: any is likely.
    x *= log_uniform(0.1, 3, rng)
    unknown = np.full(LENGTH, np.nan)
    return Piece(x, np.full(LENGTH, BEATING), np.ones(LENGTH), unknown, np.empty(0), pulse)


def _stretch_of(signal: np.ndarray, pulse: bool, fast: bool, rng: Random) -> np.ndarray:
    """Faster or slower. A pulse may be differentiated in part, as by a wristband's filter."""
    step = np.exp(rng.uniform(-0.45, 0.2) + 0.15 * fast) * BANK_RATE / RATE
    start = rng.uniform(0, max(len(signal) - step * LENGTH, 0))
    x = sample_at(signal, start + step * TIME)
    hz = HZ[np.abs(fft.rfft(x) * (HZ > 0.6)).argmax()]
    if not fast and hz > FAST_PULSE_HZ and rng.random() < 0.85:
        x = sample_at(signal, start + step * TIME * rng.uniform(0.6, 1) * FAST_PULSE_HZ / hz)
    if pulse and rng.random() < 0.25:
        x = x + np.gradient(x) * rng.uniform(3, 25)
    x = x / (x.std() + 1e-6) * np.exp(wobble(rng, 12) * rng.uniform(0, 0.3))
    return x + slow_waves(rng) * rng.random() ** 4 * 0.6


def _amplifier_noise(rng: Random) -> np.ndarray:
    """Between white and brown, and often with mains hum, which may be aliased to any frequency."""
    x = fft.irfft(fft.rfft(rng.normal(size=LENGTH)) * (HZ + 0.5) ** -(rng.random() ** 2))
    x /= x.std()
    if rng.random() < 0.4:
        hum = np.sin(2 * np.pi * rng.uniform(10, 62) * TIME / RATE)
        x += hum * log_uniform(0.3, 30, rng) * np.exp(wobble(rng, 10) * rng.uniform(0, 0.3))
    return x / x.std()


def slow_waves(rng: Random) -> np.ndarray:
    """Random waves that are slower than any tachyarrhythmia."""
    high, order = log_uniform(0.3, 1.8, rng), rng.choice([2, 4, 8])
    x = fft.irfft(fft.rfft(rng.normal(size=LENGTH)) / (1 + (HZ / high) ** order) * (HZ > 0.2))
    return x / x.std()


def _handled_recorder(corpus: Corpus, rng: Random) -> Piece:
    """Bursts of noise on a quiet line. The quiet could as well be asystole, so it is not scored."""
    x, touched = _amplifier_noise(rng) * log_uniform(0.002, 0.05, rng), np.zeros(LENGTH, bool)
    for _ in range(rng.integers(1, 4)):
        start, end = some_span(rng)
        envelope = np.clip(np.minimum(TIME - start, end - TIME) / rng.uniform(5, 150), 0, 1)
        kind = rng.integers(3)
        if kind == 0:
            burst = recorded_noise(corpus.noise["em"], rng)
        else:
            burst = jolts(rng) if kind == 1 else rhythm_noise.random_waves(rng)
        x += envelope * burst / (burst.std() + 1e-6) * log_uniform(0.15, 2, rng)
        touched |= envelope > 0.5
    noisy, unknown = np.where(touched, 1, np.nan), np.full(LENGTH, np.nan)
    return Piece(x, np.where(touched, BEATING, ANY), noisy, unknown, np.empty(0))
