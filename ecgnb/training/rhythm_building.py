"""Rhythms built from real beats, and so labelled by construction.

A beat is cut into its P wave and the rest, and the two parts are laid down again at new times. The
same person can then be in sinus rhythm, in AF, blocked or in arrest, so that the network has to
learn the rhythm, and cannot learn the person.
"""

from dataclasses import dataclass

import numpy as np

from ecgnb.beats.unet import RATE
from ecgnb.datasets.rhythms import AF, ASYSTOLE, BEATING, ORGANISED, VENTRICULAR
from ecgnb.training.augment import LENGTH, TIME, Random, sample_at, to_length, wobble
from ecgnb.training.rhythm_corpus import Corpus, Track
from ecgnb.training.rpeak_corpus import BANK_RATE
from ecgnb.training.timing import breathing, with_ectopy

SECONDS, COUNT = TIME / RATE, 80  # the time of each sample, and the intervals that fill an example
P_FROM, QRS_FROM = -0.27, -0.07  # seconds from the R peak
KINDS = {
    "breathing": 16,
    "ectopy": 22,
    "fibrillation": 22,
    "steady": 10,
    "block": 5,
    "pause": 12,
    "tachycardia": 17,
    "paced": 6,
}


@dataclass(eq=False)
class Piece:
    """LENGTH samples at RATE, with labels for each sample as in a `Track`."""

    x: np.ndarray
    allowed: np.ndarray
    noisy: np.ndarray
    paced: np.ndarray
    beats: np.ndarray  # empty where they are not known
    pulse: float = 0  # 1 if it is a pulse wave and no ECG, and NaN if either answer will do


def build_kind(kind: str, corpus: Corpus, donor: Track, ventricle: Track, rng: Random) -> Piece:
    """Normal beats come from `donor`, and ventricular ones from `ventricle`."""
    rr, classes = _intervals(corpus, kind, rng)
    times = np.cumsum(rr) / 1000 - 1 - rng.random()
    piece = Piece(
        np.zeros(LENGTH), np.full(LENGTH, ORGANISED), np.zeros(LENGTH), np.zeros(LENGTH), times
    )
    start, end = np.sort(rng.uniform(-4, 20, 2)) if rng.random() < 0.85 else (-5, 25)
    p_times = times[classes == "N"]

    if kind == "fibrillation":
        start, end = (-5, 25) if rng.random() < 0.75 or end - start < 6 else (start, end)
        sinus = np.arange(-1.5, 18, rng.uniform(0.6, 1.1))
        p_times = sinus[(sinus < start - 0.3) | (sinus > end + 0.3)]
        keep = (times > start) & (times < end)
        times, classes = _merged(times[keep], classes[keep], p_times, "N")
        inside = _label(piece, start, end, AF)
        piece.x += inside * atrial_ripple(rng.uniform(4, 9), 1, rng) * 0.09 * rng.random() ** 1.5
    elif kind == "steady" and rng.random() < 0.4:  # a junctional rhythm, a tachycardia or flutter
        p_times = times[:0]
        if rng.random() < 0.5:
            hz = round(np.median(rr) / 1000 * rng.uniform(4, 5.5)) / (np.median(rr) / 1000)
            piece.x += atrial_ripple(hz, 0, rng) * rng.uniform(0.02, 0.12)
    elif kind == "block":
        every = rng.choice([2, 2, 3, 4, 5, 7])
        turn = np.arange(len(times)) % every
        conducted = (turn != every - 1) | (times < start) | (times > end)
        times = (times + turn * rng.choice([0, 0.04]))[conducted]
        classes = classes[conducted]
    elif kind == "pause":
        end = max(end, start + rng.uniform(1.5, 5))
        keep = (times < start) | (times > end)
        times, classes = times[keep], classes[keep]
        p_times = p_times if rng.random() < 0.3 else times
        if rng.random() < 0.2:  # the atria may fibrillate while the ventricles stand still
            p_times = times[:0]
            piece.x += atrial_ripple(rng.uniform(3.5, 8), 1, rng) * rng.uniform(0.015, 0.06)
            piece.allowed[:] = BEATING
        start, end = times[times < start].max(initial=-9), times[times > end].min(initial=29)
        # A short gap may be a slow rhythm too. The waves at its edges are no part of it.
        _label(
            piece, start + 0.8, end - 0.6, ASYSTOLE if end - start > 3.5 else ASYSTOLE | ORGANISED
        )
    elif kind in ("tachycardia", "paced"):
        fast = kind == "tachycardia"
        step = 60 / (rng.uniform(115, 280) if fast else rng.uniform(40, 105))
        end = (
            max(end, start + 6 * step) if rng.random() < 0.6 else start + 5.5 * step + rng.random()
        )
        run = start + np.cumsum(step * rng.lognormal(0, fast * 0.1 * rng.random() ** 2, 150))
        run = run[run < end]
        keep = (times < run[0] - 0.35) | (times > run[-1] + rng.uniform(0.5, 1.3))
        p_times = times[keep & (classes == "N")]
        times, classes = _merged(times[keep], classes[keep], run, "V")
        if fast:
            _label(piece, run[0] - 0.1, run[-1] + 0.2, VENTRICULAR)
        else:
            seen = rng.random() < 0.65  # without its pulses, it may as well be an escape rhythm
            piece.x += seen * _spikes(run - rng.uniform(0.05, 0.11), rng)
            piece.paced[(run[0] - 0.5 < SECONDS) & (run[-1] + 0.5 > SECONDS)] = seen or np.nan
            piece.allowed[:] = BEATING

    piece.x += lay_p_waves(donor, p_times, times[classes == "S"], rng)
    # A bundle branch block makes every beat wide, and that alone is no tachyarrhythmia.
    blocked = rng.random() < 0.15 and np.median(rr) > 420 and kind != "tachycardia"
    widen = rng.uniform(1.2, 1.9) if blocked else 1
    piece.x += lay_complexes(donor, ventricle, times, classes, widen, rng)
    piece.beats = times[(times > -0.2) & (times < SECONDS[-1] + 0.2)] * RATE
    return piece


def _intervals(corpus: Corpus, kind: str, rng: Random) -> tuple[np.ndarray, np.ndarray]:
    """Intervals in ms, and the class of the beat that ends each."""
    classes = np.full(COUNT, "N")
    if kind == "breathing":
        return breathing(COUNT, rng), classes
    if kind == "ectopy" and corpus.ectopy and rng.random() < 0.6:
        rr, classes = corpus.ectopy[rng.integers(len(corpus.ectopy))]
        turn = rng.integers(COUNT)
        return np.roll(rr, turn) * rng.uniform(0.9, 1.2), np.roll(classes, turn)
    if kind == "fibrillation" and corpus.fibrillation:
        rr = np.roll(
            corpus.fibrillation[rng.integers(len(corpus.fibrillation))], rng.integers(COUNT)
        )
        classes[rng.random(COUNT) < rng.choice([0, 0, 0, 0.05, 0.2])] = "V"
        return np.maximum(rr * np.exp(-0.15 + 0.9 * rng.random() ** 2), 260), classes
    extreme = np.exp(rng.uniform(np.log(18), np.log(235)))
    bpm = extreme if kind == "steady" else rng.uniform(50, 105)
    rr = 60_000 / bpm * rng.lognormal(0, rng.uniform(0.003, 0.03) * min(60 / bpm, 1), COUNT)
    if kind == "ectopy" or (kind == "tachycardia" and rng.random() < 0.3):
        rr = breathing(COUNT, rng) if rng.random() < 0.2 else rr
        early = with_ectopy(rr, rng)
        share_v = rng.choice([0, 0, 0.5, 1])
        classes = np.where(early < 0.93 * rr, np.where(rng.random(COUNT) < share_v, "V", "S"), "N")
        return np.maximum(early, 280), classes
    return rr, classes


def _merged(
    times: np.ndarray, classes: np.ndarray, more: np.ndarray, kind: str
) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(np.r_[times, more])
    return np.r_[times, more][order], np.r_[classes, np.full(len(more), kind)][order]


def _label(piece: Piece, start: float, end: float, rhythm: int) -> np.ndarray:
    inside = (start < SECONDS) & (end > SECONDS)
    piece.allowed[inside] = rhythm
    return inside


def lay_p_waves(
    donor: Track, sinus: np.ndarray, ectopic: np.ndarray, rng: Random, length: int = LENGTH
) -> np.ndarray:
    """An ectopic P wave is the person's own, of another size, sign and distance from the beat."""
    x = _laid(donor, _in_turn(donor.sinus, len(sinus), rng)[:, 0], sinus, length, P_FROM, QRS_FROM)
    sources, shift = _in_turn(donor.sinus, len(ectopic), rng)[:, 0], rng.uniform(-0.05, 0.03)
    size = rng.choice([-1, 1]) * rng.uniform(0.5, 1.4)
    return x + size * _laid(donor, sources, ectopic + shift, length, P_FROM, QRS_FROM)


def lay_complexes(
    donor: Track,
    ventricle: Track,
    times: np.ndarray,
    classes: np.ndarray,
    widen: float,
    rng: Random,
    length: int = LENGTH,
) -> np.ndarray:
    """QRS complexes and T waves: the V beats from `ventricle`, and all others from `donor`."""
    x, rr = np.zeros(length), np.diff(times, prepend=-9)
    # The interval that sets a beat's T wave: midway between the usual and its shorter neighbour.
    pace = (
        np.minimum(np.minimum(rr, np.roll(rr, -1)).clip(min=0.2) / 2 + np.median(rr) / 2, 1.2)
        if len(rr)
        else rr
    )
    for track, rows, ours in [
        (donor, donor.sinus, classes != "V"),
        (ventricle, ventricle.ventricular, classes == "V"),
    ]:
        at, after = _in_turn(rows, int(ours.sum()), rng).T
        first, size = QRS_FROM, None
        if rows is not donor.sinus and len(at):
            if rng.random() < 0.8:  # one focus
                at[:], after[:] = at[0], after[0]
            first, widen = -0.11, rng.uniform(0.95, 1.35)
            size = rng.lognormal(0, 0.3) * np.exp(wobble(rng, 14) * 0.5 * rng.random() ** 2)
            pace = np.minimum(pace, np.minimum(rr, np.roll(rr, -1)).clip(min=0.2) * 1.3)
        # The faster the heart, the sooner its T wave.
        squeeze = np.sqrt(pace[ours] / np.minimum(after, 1.0)).clip(0.5, 1.2)
        x += (1 if size is None else to_length(size, length)) * _laid(
            track, at, times[ours], length, first, np.clip(after - 0.26, 0.42, 0.56), squeeze, widen
        )
    return x


def _in_turn(rows: np.ndarray, count: int, rng: Random) -> np.ndarray:
    return rows[(rng.integers(len(rows)) + np.arange(count)) % len(rows)]


def _laid(
    track: Track,
    sources: np.ndarray,
    times: np.ndarray,
    length: int,
    first: float,
    last: np.ndarray | float,
    squeeze: np.ndarray | float = 1,
    widen: float = 1,
) -> np.ndarray:
    """The part from `first` to `last` seconds of each source beat, moved to its new time."""
    near = (times > -0.7) & (times < length / RATE + 0.3)
    at, when, last, squeeze = (
        np.broadcast_to(each, near.shape)[near, None] for each in (sources, times, last, squeeze)
    )
    grid = np.floor(when * RATE).astype(int) + np.arange(-36, 85 if first > P_FROM else 0)
    offset = grid / RATE - when
    # From the new time to the source's: the complex is widened, and what follows is squeezed.
    qrs_end = 0.05 * widen
    offset = np.where(offset > qrs_end, 0.05 + (offset - qrs_end) / squeeze, offset / widen)
    wave, left, right = (sample_at(track.lead, at + t * BANK_RATE) for t in (offset, first, last))
    # Both ends are brought to zero, so that the parts join without a step.
    wave = wave - left - (right - left) * (offset - first) / (last - first)
    inside = (offset >= first) & (offset <= last) & (grid >= 0) & (grid < length)
    return np.bincount(grid[inside], wave[inside], length)


def atrial_ripple(hz: float, chaos: float, rng: Random) -> np.ndarray:
    """A sawtooth: steady in flutter, and of wandering pace and size in fibrillation."""
    turn = 2 * np.pi * np.cumsum(hz * np.exp(chaos * 0.15 * wobble(rng, 60))) / RATE + rng.uniform(
        0, 7
    )
    wave = np.sin(turn) + rng.uniform(-0.5, 0.5) * np.sin(2 * turn)
    return 0.7 * wave * np.exp(chaos * 0.4 * wobble(rng, 45))


def flutter(slowest_hz: float, rng: Random) -> np.ndarray:
    """Ventricular flutter: nearly a sine wave, whose pace and size may wax and wane."""
    hz = rng.uniform(slowest_hz, 5.5) * np.exp(wobble(rng, 30) * rng.uniform(0, 0.1))
    turn = 2 * np.pi * np.cumsum(hz) / RATE
    wave = np.sin(turn) + rng.uniform(0, 0.35) * np.sin(2 * turn + rng.uniform(0, 7))
    return 1.4 * wave * np.exp(wobble(rng, 20) * rng.uniform(0, 0.45))


def _spikes(times: np.ndarray, rng: Random) -> np.ndarray:
    """A pacemaker's pulses, as a recorder's filters leave them."""
    distance = (TIME - np.float32(times[:, None] * RATE)) / rng.uniform(0.7, 1.2)
    wave = np.exp(-np.minimum(distance**2, 40) / 2) * (1 - rng.uniform(0, 0.6) * distance)
    return wave.sum(axis=0) * rng.choice([-1, 1]) * np.exp(rng.uniform(-1.8, 0.4))


def breathed(track: Track, rng: Random) -> Piece:
    """A real stretch in which only the rests between the beats are made longer or shorter."""
    at, after = _in_turn(track.sinus, 40, rng).T
    new = np.cumsum(np.maximum(breathing(41, rng), 640)) / 1000 - 1.8
    beat = np.clip(np.searchsorted(new, SECONDS) - 1, 0, 39)
    since, whole = SECONDS - new[beat], np.diff(new)[beat]
    rest = np.clip((since - 0.38) / (whole - 0.6), 0, 1)  # a beat keeps 0.38 s after, 0.22 s before
    place = since + rest * (after[beat] - whole)
    ours = sample_at(track.lead, at[beat] + place * BANK_RATE)
    # The next beat is mostly the one that really followed. If not, the rest hides the seam.
    next_ones = sample_at(track.lead, np.roll(at, -1)[beat] + (place - after[beat]) * BANK_RATE)
    x = ours + (next_ones - ours) * rest
    return Piece(x, np.full(LENGTH, ORGANISED), np.zeros(LENGTH), np.zeros(LENGTH), np.empty(0))
