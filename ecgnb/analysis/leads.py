"""Reading each lead; and of several, taking each second from the best one that shows it."""

from dataclasses import dataclass

import numpy as np

from ecgnb.beats.detect import with_unet
from ecgnb.quality.gate import at_times
from ecgnb.quality.mend import find_lost_signal, mended
from ecgnb.recording import runs
from ecgnb.resampled import ResampledLead
from ecgnb.rhythm.decoder import (
    ASYSTOLE,
    DEAD_IS_NOISE,
    NOISE,
    ORGANISED,
    SHIPPED,
    Decoder,
    decode_rhythms,
)
from ecgnb.rhythm.network import Model
from ecgnb.rhythm.reading import Reading, read_rhythm, with_dead_stretches

NO_LEAD = -1
CLEARLY_BETTER = 0.03  # in the share of the time that a lead can be read
CLEAN_NOISE = 0.2  # the highest chance of noise in a second whose beats are compared
FEWEST_COMPARED = 20  # beats; fewer do not show that two leads differ
LONGEST_LAG_S = 0.1  # between the R peaks of one beat in two leads
SAME_BEAT_S = 0.06  # around their usual lag; by chance 14% of beats are so near, at 70 a minute
COINCIDING = 0.5  # the share of beats that must be


@dataclass(frozen=True, eq=False)
class Lead:
    samples: np.ndarray  # as mended
    fs: float
    hum_hz: float | None
    resampled: ResampledLead
    detected: np.ndarray  # every beat, those in noise too
    dead: np.ndarray  # rows of (start, end): the samples in which nothing was recorded
    answers: Reading  # the rhythm network's own

    def reading(self, decoder: Decoder = SHIPPED) -> Reading:
        if DEAD_IS_NOISE not in decoder.rules:
            return self.answers
        return with_dead_stretches(self.answers, self.samples, self.fs, self.dead)


def read_lead(raw: np.ndarray, fs: float, network: Model | None = None) -> Lead:
    """Preprocess one lead, detect its beats and read its rhythm."""
    samples, hum_hz = mended(raw, fs)
    resampled = ResampledLead(len(samples), fs)
    detected = with_unet(samples, fs, resampled)
    dead = find_lost_signal(samples, fs, detected)
    answers = read_rhythm(samples, fs, resampled, detected, network)
    return Lead(samples, fs, hum_hz, resampled, detected, dead, answers)


def rank_leads(leads: list[Lead], names: tuple[str, ...]) -> list[int]:
    """Lead II, or else the first, unless another is clearly better: the models know those best."""
    scores = np.array([np.mean(1 - lead.reading().noise) for lead in leads])
    scores[next((n for n, name in enumerate(names) if name in ("II", "MLII")), 0)] += CLEARLY_BETTER
    return np.argsort(-scores, kind="stable").tolist()


def beats_differ(one: Lead, other: Lead, fs: float) -> bool:
    """Whether two leads show different hearts: where both are clean, few of their beats coincide.

    Either may miss beats or count some twice, so it is enough that most of one's are in the other.
    """
    clean = np.ones(len(one.answers.noise), bool)
    for reading in (one.reading(), other.reading()):
        clean &= (decode_rhythms(reading) == ORGANISED) & (reading.noise < CLEAN_NOISE)
    fewer, more = sorted(
        (each.detected[at_times(clean, each.detected / fs)] / fs for each in (one, other)), key=len
    )
    if len(fewer) < FEWEST_COMPARED:
        return False
    after = np.searchsorted(more, fewer).clip(1, len(more) - 1)
    lags = np.where(more[after] - fewer < fewer - more[after - 1], more[after], more[after - 1])
    lags -= fewer
    usual = np.clip(np.median(lags), -LONGEST_LAG_S, LONGEST_LAG_S)
    return bool(np.mean(np.abs(lags - usual) < SAME_BEAT_S) < COINCIDING)


def shows_rhythm(reading: Reading, rhythms: np.ndarray, decoder: Decoder) -> np.ndarray:
    """The seconds that the lead can stand for. One that is still while the heart beats cannot."""
    own = decode_rhythms(reading, decoder)
    return (own != NOISE) & (rhythms != NOISE) & ((own != ASYSTOLE) | (rhythms == ASYSTOLE))


def choose_sources(shown: list[np.ndarray]) -> np.ndarray:
    """For each second, the number of the first lead that shows it, or NO_LEAD."""
    return np.where(np.any(shown, axis=0), np.argmax(shown, axis=0), NO_LEAD)


def pieced_together(leads: list[Lead], source: np.ndarray, fs: float) -> np.ndarray:
    """The first lead, with the others' samples wherever they stand in for it."""
    others = np.unique(source[source > 0]).tolist()
    samples = np.array(leads[0].samples, "f4") if others else leads[0].samples
    for number in others:
        for start, end in np.rint(runs(source == number) * fs).astype(int):
            samples[start:end] = leads[number].samples[start:end]
    return samples
