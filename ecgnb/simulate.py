"""A seeded ECG simulator, for tests and the demo profile. It is never evidence about real hearts.

Each wave is a bell curve in time along one direction in the chest. A lead sees the part of that
direction which points its way, so the twelve leads agree with each other as real ones do.
"""

from dataclasses import dataclass

import numpy as np

from ecgnb.errors import InputError
from ecgnb.filters import bandpass
from ecgnb.recording import TWELVE_LEADS, Recording, checked_rate

# Axes: to the left, to the feet, to the front.
_I, _II = np.array([1.0, 0, 0]), np.array([0.5, 0.866, 0])
DIRECTIONS = {
    "II": _II,
    "V1": np.array([-0.45, -0.1, 0.9]),
    "V5": np.array([1.1, 0.2, 0.2]),
    "I": _I,
    "V2": np.array([-0.1, 0.0, 1.4]),
    "V3": np.array([0.6, 0.1, 1.3]),
    "V4": np.array([1.1, 0.2, 0.7]),
    "V6": np.array([0.9, 0.2, -0.15]),
    "III": _II - _I,
    "aVR": -(_I + _II) / 2,
    "aVL": _I - _II / 2,
    "aVF": _II - _I / 2,
}
# Wave -> (seconds after the R peak, width in seconds, direction and size in mV).
_SINUS = {
    "P": (-0.16, 0.020, (0.08, 0.12, 0.04)),
    "Q": (-0.025, 0.007, (-0.10, -0.05, 0.12)),
    "R": (0.0, 0.010, (0.90, 0.90, -0.25)),
    "S": (0.027, 0.009, (-0.20, -0.15, -0.45)),
    "T": (0.27, 0.042, (0.25, 0.20, 0.15)),
}
SHAPES = {
    "N": _SINUS,
    "S": {**_SINUS, "P": (-0.13, 0.016, (0.03, -0.10, 0.03))},
    "V": {
        "R": (0.0, 0.024, (-0.60, -1.30, 0.90)),
        "S": (0.06, 0.024, (0.20, 0.35, -0.20)),
        "T": (0.28, 0.060, (0.20, 0.45, -0.30)),
    },
}
NOISES = ("wander", "muscle", "motion", "mains", "white")
FAULTS = ("flat", "saturated", "noise only", "loose")


@dataclass(frozen=True, eq=False)
class Simulation(Recording):
    """A recording and the truth about each of its beats."""

    rpeaks: np.ndarray
    classes: np.ndarray  # "N", "S" or "V"
    in_af: np.ndarray
    waves: dict[str, np.ndarray]  # "P", "QRS", "T" -> beats x (onset, peak, end); NaN if absent


def rhythm(
    duration_s: float,
    heart_rate: float = 70,
    variability: float = 0.04,
    ventricular: float = 0,
    supraventricular: float = 0,
    af: tuple[float, float] | None = None,
    seed: int = 0,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The time in seconds of each beat, its class, and whether it falls in the span `af`.

    `variability` is the relative swing of the sinus interval. `ventricular` and `supraventricular`
    are the chances that a normal beat is followed by such an early one.
    """
    if not 20 <= heart_rate <= 250:
        raise InputError(f"heart_rate must be 20 to 250 beats a minute; got {heart_rate}")
    rng = np.random.default_rng([seed, 0])
    breath, pressure = rng.uniform(0, 2 * np.pi, 2)
    beats, time, kind, owed = [], 0.45, "N", 0.0
    while time < duration_s - 0.25:
        fibrillating = af is not None and af[0] <= time < af[1]
        beats.append((time, kind, fibrillating))
        swing = np.sin(2 * np.pi * 0.25 * time + breath) + np.sin(2 * np.pi * 0.1 * time + pressure)
        sinus = 60 / heart_rate * (1 + variability * (0.7 * swing + 0.3 * rng.normal()))
        draw = rng.random() if kind == "N" else np.inf
        if draw < ventricular:  # the sinus node keeps its pace, so a long pause follows
            kind, interval, owed = "V", 0.62 * sinus, 0.38 * sinus
        elif fibrillating:
            kind, interval, owed = "N", 0.3 + rng.gamma(4, max(0.8 * sinus - 0.3, 0.05) / 4), 0.0
        elif draw < ventricular + supraventricular:
            kind, interval = "S", 0.68 * sinus
        else:
            kind, interval, owed = "N", sinus + owed, 0.0
        time += max(interval, 0.22)
    table = np.array(beats, dtype=[("time", float), ("kind", "U1"), ("af", bool)])
    return table["time"], table["kind"], table["af"]


def simulate(
    duration_s: float,
    fs: float,
    leads: int = 1,
    *,
    heart_rate: float = 70,
    variability: float = 0.04,
    ventricular: float = 0,
    supraventricular: float = 0,
    af: tuple[float, float] | None = None,
    t_height: float = 1,
    seed: int = 0,
) -> Simulation:
    """A clean ECG of 1 to 12 leads, the first being II unless all twelve are asked for."""
    fs = checked_rate(fs, 20)
    if leads not in range(1, 13):
        raise InputError(f"leads must be 1 to 12; got {leads}")
    names = TWELVE_LEADS if leads == 12 else tuple(DIRECTIONS)[:leads]
    times, classes, in_af = rhythm(
        duration_s, heart_rate, variability, ventricular, supraventricular, af, seed
    )
    rng = np.random.default_rng([seed, 1])
    build = rng.uniform(0.8, 1.25, 3)  # this person's heart, along each axis
    t = np.arange(round(duration_s * fs)) / fs
    heart = np.zeros((len(t), 3))
    rpeaks = np.rint(times * fs).astype(int)
    waves = {name: np.full((len(times), 3), np.nan) for name in ("P", "QRS", "T")}
    for beat, (peak, kind) in enumerate(zip(rpeaks, classes, strict=True)):
        half_qrs = 0.075 if kind == "V" else 0.045
        waves["QRS"][beat] = peak + fs * np.array([-half_qrs, 0, half_qrs])
        for name, (delay, width, size) in SHAPES[kind].items():
            if name == "P" and in_af[beat]:
                continue
            if name == "T":  # the QT interval shortens as the rate rises
                delay *= np.sqrt(min(60 / heart_rate, 1.2))
            centre = peak / fs + delay
            near = slice(*np.searchsorted(t, [centre - 5 * width, centre + 5 * width]))
            bell = np.exp(-(((t[near] - centre) / width) ** 2) / 2)
            heart[near] += np.outer(bell * (t_height if name == "T" else 1), build * size)
            if name in waves:
                waves[name][beat] = fs * (centre + 2.3 * width * np.array([-1, 0, 1]))
    if af is not None:
        ripple = np.sin(2 * np.pi * 6 * t + 2 * np.sin(2 * np.pi * 0.4 * t))
        heart += np.outer(ripple * ((af[0] <= t) & (t < af[1])), (0.01, 0.03, 0.04))
    signal = heart @ np.array([DIRECTIONS[name] for name in names]).T
    return Simulation(signal, fs, names, rpeaks, classes, in_af, waves)


def noise(kind: str, shape: int | tuple[int, ...], fs: float, seed: int = 0) -> np.ndarray:
    """One of NOISES, with a root mean square of 1 in each lead."""
    rng = np.random.default_rng([seed, 2])
    white = rng.normal(size=shape)
    if kind == "wander":
        made = bandpass(white, fs, None, 0.4)
    elif kind == "muscle":
        made = bandpass(white, fs, min(15, fs / 4), 150)
    elif kind == "motion":  # bursts in the band of the QRS complex itself
        bursts = np.abs(bandpass(rng.normal(size=shape), fs, None, 0.5))
        made = bandpass(white, fs, 0.7, 7) * (bursts + bursts.mean())
    elif kind == "mains":
        made = np.sin(np.add.outer(2 * np.pi * 50 * np.arange(len(white)) / fs, white[0]))
    elif kind == "white":
        made = white
    else:
        raise InputError(f"no noise is called {kind!r}; choose from {', '.join(NOISES)}")
    return made / np.sqrt(np.mean(made**2, axis=0))


def with_fault(signal: np.ndarray, fs: float, fault: str, lead: int, seed: int = 0) -> np.ndarray:
    """A copy of samples x leads in which one lead has one of FAULTS."""
    spoiled = np.array(signal, dtype=float)
    length = len(spoiled)
    if fault == "flat":
        spoiled[:, lead] = 0
    elif fault == "saturated":
        swing = spoiled[:, lead] + 8 * noise("wander", length, fs, seed)
        spoiled[:, lead] = np.clip(swing, -5, 5)
    elif fault == "noise only":
        spoiled[:, lead] = 0.2 * noise("muscle", length, fs, seed)
    elif fault == "loose":
        middle = slice(length // 3, 2 * length // 3)
        spoiled[middle, lead] += 4 * noise("motion", length, fs, seed)[middle]
    else:
        raise InputError(f"no fault is called {fault!r}; choose from {', '.join(FAULTS)}")
    return spoiled
