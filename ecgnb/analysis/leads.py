"""Of several leads, take each second from the best one that shows it."""

from dataclasses import dataclass

import numpy as np

from ecgnb.recording import runs
from ecgnb.rhythm.rhythms import ASYSTOLE, NOISE, Reading, labelled

NO_LEAD = -1
CLEARLY_BETTER = 0.03  # in the share of the time that a lead can be read


@dataclass(frozen=True, eq=False)
class Lead:
    samples: np.ndarray  # as mended
    hum_hz: float | None
    detected: np.ndarray  # every beat, those in noise too
    reading: Reading


def ranked(leads: list[Lead], names: tuple[str, ...]) -> list[int]:
    """Lead II, or else the first, unless another is clearly better: the models know those best."""
    scores = np.array([np.mean(1 - lead.reading.noise) for lead in leads])
    scores[next((n for n, name in enumerate(names) if name in ("II", "MLII")), 0)] += CLEARLY_BETTER
    return np.argsort(-scores, kind="stable").tolist()


def shows_rhythm(lead: Lead, rhythms: np.ndarray) -> np.ndarray:
    """The seconds that the lead can stand for. One that is still while the heart beats cannot."""
    own = labelled(lead.reading)
    return (own != NOISE) & (rhythms != NOISE) & ((own != ASYSTOLE) | (rhythms == ASYSTOLE))


def sources(shown: list[np.ndarray], order: list[int]) -> np.ndarray:
    """For each second the number of a lead, or NO_LEAD."""
    source = np.full(len(shown[0]), NO_LEAD)
    for number in reversed(order):
        source[shown[number]] = number
    return source


def pieced_together(leads: list[Lead], source: np.ndarray, main: int, fs: float) -> np.ndarray:
    """The main lead, with the others' samples wherever they stand in for it."""
    others = [number for number in np.unique(source) if number not in (NO_LEAD, main)]
    samples = np.array(leads[main].samples, "f4") if others else leads[main].samples
    for number in others:
        for start, end in np.rint(runs(source == number) * fs).astype(int):
            samples[start:end] = leads[number].samples[start:end]
    return samples
