"""What can go wrong between a heart and a file, and how much of it makes a second unreadable."""

import numpy as np
from scipy import fft, ndimage

from ecgnb.beats.unet import RATE
from ecgnb.datasets.rhythms import ASYSTOLE, BEATING, ORGANISED, VENTRICULAR
from ecgnb.training.augment import (
    HZ,
    LENGTH,
    TIME,
    Random,
    choice,
    jolts,
    log_uniform,
    recorded_noise,
    some_span,
    wobble,
)
from ecgnb.training.rhythm_building import Piece

KINDS = {"em": 40, "ma": 14, "bw": 6, "band": 14, "jolts": 9, "rhythmic": 13, "hum": 4}
# Noise is weighed by how well it could pass for a part of a beat.
HARM = np.interp(HZ, [0.5, 3, 12, 30], [0.1, 1, 1, 0.45]).astype("f4")
CLEAN, NOISY = 0.055, 0.115  # of a beat's height. Between them, either answer is right.


def spoil(piece: Piece, bank: dict[str, list[np.ndarray]], rng: Random) -> np.ndarray:
    """Add noise to the piece and to its labels, and return how harmful it is at each sample."""
    noise = np.zeros(LENGTH)
    for _ in range(rng.choice([1, 1, 2])):
        kind = choice(KINDS, rng)
        # A steady swing that buried the beats altogether would be flutter, to any reader.
        loudest = 0.7 if kind == "rhythmic" else 0.4 if rng.random() < 0.7 else 3
        part, loudness = draw_noise(kind, bank, rng), log_uniform(0.01, loudest, rng)
        part = part * loudness / _harm(part).max()
        if rng.random() < 0.5:  # noise comes and goes
            start, end = some_span(rng)
            part = part * np.clip(np.minimum(TIME - start, end - TIME) / rng.uniform(5, 60), 0, 1)
        noise += part
    # A tachyarrhythmia has no quiet baseline to spoil, and a pause has nothing else.
    own = np.maximum(_harm(piece.x) * 4.5, 0.2)
    harm = _harm(noise) / np.where(piece.allowed == VENTRICULAR, own, 1)
    harm = harm * np.where(piece.allowed == ASYSTOLE, 2.2, 1)
    piece.noisy = np.where(harm > NOISY, 1, np.where(harm > CLEAN, np.nan, piece.noisy))
    piece.allowed[(harm > CLEAN) & (piece.allowed == ASYSTOLE)] |= ORGANISED
    piece.allowed[(harm > 2 * NOISY) & (piece.allowed > 0)] |= ORGANISED
    piece.x = piece.x + noise
    return harm


def live_baseline(bank: dict[str, list[np.ndarray]], rng: Random) -> np.ndarray:
    """What electrodes on a still body give. Built rhythms would have none of their own."""
    hiss, drift = (
        recorded_noise(bank["ma"], rng),
        recorded_noise(bank[rng.choice(["bw", "em"])], rng),
    )
    x = hiss + drift * rng.uniform(0, 1) + rng.normal(0, rng.uniform(0, 0.4), LENGTH)
    return x * log_uniform(0.002, 0.035, rng)


def disconnect(piece: Piece, bank: dict[str, list[np.ndarray]], rng: Random) -> None:
    """For a while the lead shows no body at all. Quiet, that is no pause; loud, no fibrillation."""
    start, end = some_span(rng) if rng.random() < 0.85 else (-LENGTH, 2 * LENGTH)
    dead, draw = (start < TIME) & (end > TIME), rng.random()
    if not dead.any():
        return
    x = np.zeros(LENGTH)
    if draw < 0.15:  # the amplifier's own hiss
        x = rng.normal(0, log_uniform(1e-4, 1.5e-3, rng), LENGTH)
    elif draw < 0.27:  # a converter that flickers by one step
        x = (
            rng.normal(size=LENGTH).round()
            * (rng.random(LENGTH) < 0.05)
            * rng.uniform(0.001, 0.006)
        )
    elif draw < 0.37:  # an aerial for the mains
        x = np.sin(2 * np.pi * rng.uniform(35, 62) * TIME / RATE) * np.exp(rng.uniform(-4, 0))
    level = piece.x[dead][0] if rng.random() < 0.5 else rng.choice([0, rng.normal(0, 2)])
    if 0.37 <= draw < 0.77 and start > 20:  # thrown off its scale, an amplifier drifts back
        since, thrown = np.maximum(TIME - start, 0), rng.choice([-1, 1]) * log_uniform(0.8, 5, rng)
        fading = np.exp(-since / rng.uniform(60, 600)) * rng.uniform(1, 2)
        fading = np.minimum(fading if rng.random() < 0.7 else 1 - since / (end - start), 1)
        x = thrown * fading + rng.normal(0, log_uniform(3e-4, 0.01, rng), LENGTH)
        x, level = x + piece.x * rng.uniform(0, 0.1) * (1 - fading), 0
    if rng.random() < 0.4:  # a loose electrode gives noise with no heart under it
        x, level = draw_noise(choice({"em": 5, "ma": 1, "band": 4, "jolts": 1}, rng), bank, rng), 0
        x = x * np.exp(wobble(rng, 25) * rng.uniform(0, 0.6))
        x = x * log_uniform(0.07, 2, rng) / _harm(x).mean()
    piece.x = np.where(dead, level + x, piece.x)
    piece.noisy[dead], piece.allowed[dead] = 1, ORGANISED
    piece.beats = np.empty(0)


def swaying(piece: Piece, rng: Random) -> None:
    """Replace a part of the piece, or all of it, by random waves."""
    start, end = some_span(rng) if rng.random() < 0.5 else (-LENGTH, 2 * LENGTH)
    inside, x = (start < TIME) & (end > TIME), random_waves(rng) * log_uniform(0.2, 1.5, rng)
    piece.x = np.where(inside, x + piece.x * (rng.random() < 0.3), piece.x)
    piece.noisy[inside], piece.allowed[inside], piece.beats = 1, BEATING, np.empty(0)


def random_waves(rng: Random) -> np.ndarray:
    """Waves of about fibrillation's speed, but spread over many more frequencies."""
    low = rng.uniform(0.3, 1.6)
    high, order = log_uniform(max(3.5, 4 * low), 14, rng), rng.choice([2, 4, 8])
    band = 1 / (1 + (low / (HZ + 0.01)) ** order) / (1 + (HZ / high) ** order)
    x = fft.irfft(fft.rfft(rng.normal(size=LENGTH)) * band)
    return x / x.std() * np.exp(wobble(rng, 20) * rng.uniform(0, 0.5))


def recorded(x: np.ndarray, rng: Random) -> np.ndarray:
    """As some device would record it, and as the network's own filters would then pass it on."""
    if rng.random() < 0.08:
        x = np.clip(x, -rng.uniform(0.5, 2), rng.uniform(0.5, 2))
    hz = fft.rfftfreq(len(x), 1 / RATE).astype("f4")
    response = 1 / np.sqrt(1 + (hz / rng.uniform(36, 46)) ** 16) / (1 + (0.5 / (hz + 1e-6)) ** 4)
    if rng.random() < 0.15:  # a low sampling rate, or a device that smooths
        response = response / np.sqrt(1 + (hz / rng.uniform(17, 30)) ** 8)
    if rng.random() < 0.15:  # an analogue high-pass, which bends the waves
        response = response * (1j * hz / (1j * hz + rng.uniform(0.5, 3))) ** rng.integers(1, 3)
    x = x - np.linspace(x[0], x[-1], len(x))  # no jump where the transform wraps round
    return fft.irfft(fft.rfft(np.float32(x)) * response, len(x)) * rng.choice([-1, 1])


def draw_noise(kind: str, bank: dict[str, list[np.ndarray]], rng: Random) -> np.ndarray:
    if kind in bank:
        return recorded_noise(bank[kind], rng)
    if kind == "jolts":
        return jolts(rng)
    if kind == "hum":
        return np.sin(2 * np.pi * rng.uniform(14, 45) * TIME / RATE)
    if kind == "band":
        centre, octaves = np.exp(rng.uniform(0, 3.8)), rng.uniform(0.8, 3)
        shape = np.exp(-((np.log2(np.maximum(HZ, 0.05) / centre) / octaves) ** rng.choice([2, 6])))
        return fft.irfft(fft.rfft(rng.normal(size=LENGTH)) * shape)
    # Steps, a tremor or a toothbrush repeat themselves, just as a ventricular tachycardia does.
    hz = np.exp(rng.uniform(np.log(1.2), np.log(7)) + wobble(rng, 20) * rng.uniform(0, 0.12))
    turn = 2 * np.pi * np.cumsum(hz) / RATE
    sizes = rng.normal(size=5) * rng.uniform(0.1, 0.9) ** np.arange(5)
    wave = sum(size * np.sin(n * turn + rng.uniform(0, 7)) for n, size in enumerate(sizes, 1))
    wave = wave / np.std(wave) * np.exp(wobble(rng, 30) * rng.uniform(0, 0.5))
    return wave + recorded_noise(bank["em"], rng) * rng.uniform(0, 1)


def _harm(x: np.ndarray) -> np.ndarray:
    weighed = fft.irfft(fft.rfft(np.float32(x - np.linspace(x[0], x[-1], LENGTH))) * HARM)
    return np.sqrt(ndimage.uniform_filter1d(weighed**2, 150).clip(min=1e-12))
