"""Intervals in ms for rhythms that are irregular, and yet are not fibrillation."""

import numpy as np

Random = np.random.Generator


def breathing(count: int, rng: Random) -> np.ndarray:
    """A young heart, which speeds up with each breath in and slows with each breath out."""
    usual = rng.uniform(600, 1250)
    seconds = np.arange(0, 1.6 * count * usual / 1000 + 20, 0.1)
    breaths = np.cumsum(rng.uniform(2.5, 9) * rng.lognormal(0, rng.uniform(0, 0.35), count + 20))
    phase = np.interp(seconds, breaths - breaths[1] * rng.uniform(0.6, 1), np.arange(count + 20.0))
    depth = np.interp(
        phase, np.arange(count + 20), rng.lognormal(0, rng.uniform(0, 0.5), count + 20)
    )
    turn, sharpness = 2 * np.pi * phase, rng.uniform(0.3, 2.5)
    wave = np.sin(turn + rng.uniform(-0.3, 0.9) * np.sin(turn))
    wave = np.tanh(sharpness * (wave - rng.uniform(-0.3, 0.5))) / np.tanh(sharpness)
    slow = np.interp(
        seconds, seconds[::45], rng.normal(0, rng.uniform(0, 0.08), len(seconds[::45]))
    )
    level = usual * np.exp(np.clip(rng.uniform(0.03, 0.2) * depth * wave, -0.3, 0.3) + slow)
    jitter, rr, now = rng.lognormal(0, rng.uniform(0.003, 0.04), count), np.empty(count), 0.0
    for beat in range(count):
        rr[beat] = level[min(int(now / 100), len(level) - 1)] * jitter[beat]
        now += rr[beat]
    return rr


def with_ectopy(rr: np.ndarray, rng: Random) -> np.ndarray:
    """Make some beats early: at random or in a pattern, from one focus or several."""
    rr, foci = rr.copy(), rng.uniform(0.5, 0.95, rng.integers(1, 4))
    period, chance = rng.choice([0, 0, 0, 2, 3, 4]), rng.uniform(0.03, 0.6)
    scatter, full_pauses = rng.uniform(0.005, 0.1), rng.choice([0, 0.5, 1, 1])
    patterned, usual, at = True, np.median(rr), 1
    while at < len(rr) - 4:
        patterned ^= rng.random() < 0.06
        if not (at % period == 0 if period and patterned else rng.random() < chance):
            at += 1
            continue
        run = 1 if rng.random() < 0.85 else int(rng.integers(2, 4))
        early = usual * rng.choice(foci) * np.exp(rng.normal(0, scatter, run))
        pause = rr[at + run] * rng.uniform(1, 1.25)  # an atrial beat resets the sinus node
        if rng.random() < full_pauses:  # a ventricular one leaves it running
            pause = max(rr[at + run] + rr[at] - early[0], 300)
        rr[at : at + run], rr[at + run] = early, pause
        at += run + 1
    return rr
