"""Training examples for the beat network: runs of real and of built beats, spoiled in many ways."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ecgnb.beats import epochs
from ecgnb.beats.unet import RATE
from ecgnb.datasets.rhythms import AF, BEATING, ORGANISED, VENTRICULAR
from ecgnb.training import beat_building, rhythm_noise
from ecgnb.training.augment import Random, choice, log_uniform, one_of, sample_at, to_length
from ecgnb.training.beat_building import BITS, N, Q, S, Strip, V
from ecgnb.training.rhythm_corpus import Corpus, Track
from ecgnb.training.rpeak_corpus import BANK_RATE

# Beats in an example, and the share of the batches that have that length.
LENGTHS = {96: 46, 36: 10, 26: 14, 16: 7, 11: 10, 8: 9, 5: 3, 2: 1}
BEATS_IN_BATCH, MOST_IN_BATCH = 1152, 40
BUILT = 0.4  # of all examples
# The shares of the real ones. Where a record has too few beats for an example, another is drawn.
SHARES = {"mitdb": 20, "svdb": 36, "qtdb": 6, "vfdb": 3, "ludb": 14, "challenge-2011": 6}
SHARES |= {"N": 16, "O": 18, "A": 20}  # the hand-held strips, by their label
AT_ECTOPY = 0.45  # of the examples from a record with ectopic beats, these are sure to hold one
FEWEST_SINUS, FEWEST_VENTRICULAR = 5, 3  # beats that a track needs to lend them to a built strip
LONG_RUN = 61  # beats; amid a longer run of one class, no normal beat is in sight
NOISE = {"em": 40, "ma": 22, "bw": 14, "band": 12, "jolts": 8, "hum": 4}


@dataclass(frozen=True, eq=False)
class Labelled:
    """A track, with the labels of its beats."""

    track: Track
    other_lead: Track | None
    allowed: np.ndarray
    af: np.ndarray
    notable: list[np.ndarray]  # for each kind of ectopic beat that it has, their numbers


def label_beats(track: Track, other_lead: Track | None, annotated: bool) -> Labelled:
    """Where people marked only the rhythm, that still rules some classes out."""
    second = np.minimum(track.marks // BANK_RATE, len(track.allowed) - 1).astype(int)
    rhythm, unknown = track.allowed[second], track.classes == "Q"
    allowed = np.array([BITS[each] for each in track.classes], int)
    allowed[unknown & (rhythm == AF)] = N | V | Q
    allowed[unknown & (rhythm == VENTRICULAR)] = V
    allowed[unknown & (track.paced[second] == 1)] = N  # a paced beat is not ectopic
    if annotated:  # a lasting atrial tachycardia cannot be told from a sinus tachycardia
        allowed[ndimage.uniform_filter1d(1.0 * (allowed == S), LONG_RUN) > 0.95] |= N
    else:  # in noise, a detected beat may be a false one
        allowed[track.noisy[second] != 0] |= Q
    af = np.where(rhythm == AF, 1, np.where(rhythm == ORGANISED, 0, np.nan))
    notable = [found for bit in (S, V) if len(found := np.flatnonzero(allowed == bit))]
    return Labelled(track, other_lead, allowed, af, notable)


class Examples:
    """Draws batches from a corpus. Within a database, every patient is equally likely."""

    def __init__(self, corpus: Corpus) -> None:
        self.corpus, self.groups = corpus, {}
        for slug in (slug for slug in SHARES if corpus.groups.get(slug)):
            tracks, annotated = corpus.groups[slug], slug in ("mitdb", "svdb", "qtdb")
            self.groups[slug] = [
                label_beats(track, tracks[number ^ 1] if annotated else None, annotated)
                for number, track in enumerate(tracks)
            ]
        self.shares = {slug: SHARES[slug] for slug in self.groups}
        self.donors = [
            found for group in corpus.groups.values()
            if (found := [track for track in group if len(track.sinus) >= FEWEST_SINUS])
        ]  # fmt: skip
        self.ventricles = [
            track for group in corpus.groups.values() for track in group
            if len(track.ventricular) >= FEWEST_VENTRICULAR
        ]  # fmt: skip

    def batch(self, rng: Random) -> tuple[np.ndarray, np.ndarray]:
        """What the network is shown; and for each beat its allowed classes, AF, and AF's weight."""
        count = choice(LENGTHS, rng)
        cut, intervals, truths = [], [], []
        for _ in range(min(BEATS_IN_BATCH // count, MOST_IN_BATCH)):
            strip = self.draw(count + count // 8, rng)  # with some to spare, since a few are lost
            kept, contiguous = _detected(len(strip.marks), count, rng)
            marks = strip.marks[kept]
            # A recording may begin or end in the middle of a beat.
            start, end = marks[[0, -1]] + RATE * rng.uniform([-0.8, 0.2], [-0.1, 1])
            start = max(int(start), 0)
            rows, centres = epochs.extract_epochs(strip.x[start : int(end)], marks - start)
            cut.append(rows)
            intervals.append(epochs.intervals_before(centres, contiguous))
            allowed, af = strip.allowed[kept], strip.af[kept]
            classes = [(allowed & bit) > 0 for bit in (N, S, V, Q)]
            truths.append(np.stack([*classes, af == 1, ~np.isnan(af)], axis=1))
        inputs = epochs.describe_windows(np.array(cut), np.array(intervals))
        return inputs, np.array(truths, "f4")[:, None]

    def draw(self, count: int, rng: Random) -> Strip:
        """A strip of at least `count` marks, some of which may be false."""
        strip = self._clean(count, rng)
        length = fft.next_fast_len(len(strip.x), real=True)
        x = np.pad(strip.x, (0, length - len(strip.x)), "edge")
        if rng.random() < 0.35:  # breathing and posture change the amplitude
            x = x * np.exp(_wander(length, log_uniform(1, 20, rng), rng) * rng.uniform(0.03, 0.25))
        if rng.random() < 0.5:
            noise = rhythm_noise.draw_noise(choice(NOISE, rng), self.corpus.noise, rng)
            noise = to_length(noise / (noise.std() + 1e-9), length) * _loudness(length, rng)
            x = x + noise
            if rng.random() < 0.6:
                _add_false_marks(strip, np.abs(np.gradient(noise)), rng)
        strip.x = rhythm_noise.recorded(x, rng)
        jitter = rng.normal(0, 2.5 * rng.random() ** 3, len(strip.marks))
        strip.marks = strip.marks + rng.normal(0, 1.5) + jitter
        return strip

    def _clean(self, count: int, rng: Random) -> Strip:
        if rng.random() < BUILT and self.donors and self.ventricles:
            donor = one_of(one_of(self.donors, rng), rng)
            own = len(donor.ventricular) >= FEWEST_VENTRICULAR and rng.random() < 0.7
            ventricle = donor if own else one_of(self.ventricles, rng)
            kind = choice(beat_building.KINDS, rng)
            return beat_building.build_strip(kind, count, self.corpus, donor, ventricle, rng)
        for _ in range(200):
            record = one_of(self.groups[choice(self.shares, rng)], rng)
            if len(record.allowed) >= count and (strip := _cut(record, count, rng)):
                return strip
        return self._clean(count, rng)


def _cut(record: Labelled, count: int, rng: Random) -> Strip | None:
    """So many beats of a record, faster or slower. None if they have nothing to teach."""
    first = int(rng.integers(len(record.allowed) - count + 1))
    if record.notable and rng.random() < AT_ECTOPY:
        first = rng.choice(one_of(record.notable, rng)) - rng.integers(count)
        first = int(np.clip(first, 0, len(record.allowed) - count))
    beats, track = slice(first, first + count), record.track
    marks, allowed, af = track.marks[beats], record.allowed[beats], record.af[beats]
    rhythms = track.allowed[int(marks[0] // BANK_RATE) : int(marks[-1] // BANK_RATE) + 1]
    vague = np.all(allowed == BITS["Q"]) and np.isnan(af).all()
    # Amid a long tachyarrhythmia there is no usual beat, and the rhythm network has the say.
    if vague or (count > 16 and not np.any(rhythms <= BEATING)) or np.ptp(marks) > 300 * BANK_RATE:
        return None
    step = np.exp(rng.uniform(-0.2, 0.2)) * BANK_RATE / RATE
    start = marks[0] - BANK_RATE * (1 + rng.random())
    at = start + step * np.arange((marks[-1] + BANK_RATE - start) // step)
    x = sample_at(track.lead, at)
    if (
        record.other_lead and rng.random() < 0.4
    ):  # a blend of two leads is a third view of the heart
        x = (x + rng.uniform(-0.9, 0.9) * sample_at(record.other_lead.lead, at)) / 1.2
    return Strip(x, (marks - start) / step, allowed, af)


def _wander(length: int, seconds: float, rng: Random) -> np.ndarray:
    """A random line that takes a new value every so many seconds."""
    knots = np.arange(0, length + seconds * RATE, seconds * RATE)
    return np.interp(np.arange(length), knots, rng.normal(size=len(knots)))


def _loudness(length: int, rng: Random) -> np.ndarray:
    """Noise that swells and fades, or else a few short bursts that may be larger than the beats."""
    if rng.random() < 0.72:
        swell = np.exp(_wander(length, rng.uniform(1, 6), rng) * rng.uniform(0, 1))
        return log_uniform(0.01, 0.25, rng) * swell.clip(max=4)
    loudness = np.zeros(length)
    for at in rng.integers(length, size=1 + length // 1500):
        burst = np.hanning(round(RATE * log_uniform(0.3, 3, rng))) * log_uniform(0.2, 2, rng)
        loudness[at : at + len(burst)] += burst[: length - at]
    return loudness


def _add_false_marks(strip: Strip, steepness: np.ndarray, rng: Random) -> None:
    """A detector takes steep noise for a beat, and now and then a T wave."""
    false, clear = [], 0.2 * RATE
    for start, end in np.c_[strip.marks[:-1] + clear, strip.marks[1:] - clear].astype(int):
        if start < end and rng.random() < 0.4:
            at = start + steepness[start:end].argmax()
            if steepness[at] > 0.08 or rng.random() < 0.03:
                false.append(at)
    places = np.searchsorted(strip.marks, false)
    strip.af = np.insert(strip.af, places, strip.af[places])
    strip.marks = np.insert(strip.marks, places, false)
    strip.allowed = np.insert(strip.allowed, places, Q)


def _detected(marks: int, count: int, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    """Which `count` marks are kept, and which intervals between them are known to be whole.

    A beat may be missed without a sign, or lost in a stretch that was set aside as noise.
    """
    lost = rng.integers(marks - count + 1) // 2 if rng.random() < 0.2 else 0
    kept = np.delete(np.arange(marks), rng.choice(marks, lost, replace=False))[:count]
    return kept, (np.diff(kept) == 1) | (rng.random() < 0.4)
