"""Training examples for the rhythm network: real stretches and built ones, spoiled in many ways."""

import numpy as np
from scipy import ndimage

from ecgnb.beats import unet
from ecgnb.datasets.rhythms import AF, ANY, ASYSTOLE, BEATING, ORGANISED, VENTRICULAR
from ecgnb.models.litert import shipped
from ecgnb.rhythm import view
from ecgnb.rhythm.view import STEP
from ecgnb.training import not_ecg, rhythm_building, rhythm_noise
from ecgnb.training.augment import (
    LENGTH,
    TIME,
    Random,
    choice,
    extra_waves,
    log_uniform,
    one_of,
    sample_at,
    some_span,
    wobble,
)
from ecgnb.training.rhythm_building import Piece
from ecgnb.training.rhythm_corpus import SHARES, STRIP_SHARES, Corpus, Track
from ecgnb.training.rpeak_corpus import BANK_RATE

# Of all examples. "rare" are real stretches picked for a rhythm that chance would seldom find.
SOURCES = {"real": 0.42, "rare": 0.24, "built": 0.3, "breathed": 0.04}
RARE = {"ventricular": 0.68, "asystole": 0.05, "paced": 0.07, "irregular": 0.2}
NOT_ECG, SWAYING, NOISE_FREE = 0.09, 0.04, 0.1  # of all; of the ECGs; of the built rhythms
FEWEST_SINUS, FEWEST_VENTRICULAR = 5, 3  # beats that a track needs to lend them to a built rhythm
WILD_STEP, WILD_SHARE = 0.12, 0.45  # intervals pass for AF if this share change by so much
SAME_BEAT = 12  # samples; a detection that is further from every true beat is false
BLAMED = 40  # samples on each side of a false or a missed beat
LEAST_HARM = 0.03  # in fainter noise, the detector's mistake is its own


class Examples:
    """Draws batches from a corpus. Within a kind, every patient is about equally likely.

    A fast pulse wave and a slow, smooth ventricular flutter look much alike. A network that meets
    many such pulses from the start takes flutter for noise. So they come only with `fast_pulses`,
    which also stops the making of slow flutter, and are meant for a network that knows flutter.
    """

    def __init__(self, corpus: Corpus, fast_pulses: bool = False) -> None:
        self.corpus, self.fast_pulses = corpus, fast_pulses
        tracks = [track for group in corpus.groups.values() for track in group]
        self.donors = [
            found for group in corpus.groups.values()
            if (found := [track for track in group if len(track.sinus) >= FEWEST_SINUS])
        ]  # fmt: skip
        self.ventricles = [
            track for track in tracks if len(track.ventricular) >= FEWEST_VENTRICULAR
        ]
        seconds = {
            "ventricular": lambda track: track.allowed == VENTRICULAR,
            "asystole": lambda track: track.allowed == ASYSTOLE,
            "paced": lambda track: track.paced == 1,
            "irregular": _irregular,
        }
        self.rare = {
            kind: [(track, at) for track in tracks if len(at := np.flatnonzero(pick(track)))]
            for kind, pick in seconds.items()
        }
        # A lone run of five beats must not count as much as minutes of fibrillation.
        self.chances = {
            kind: np.minimum([len(at) for _, at in found], 60) for kind, found in self.rare.items()
        }

    def batch(self, size: int, rng: Random) -> tuple[np.ndarray, np.ndarray]:
        """What the network is shown, and for each of its steps the truth that the loss needs."""
        drawn = [self.draw(rng) for _ in range(size)]
        rows = np.array([piece.x for piece, _, _ in drawn], "f4")
        found = unet.beats_in_rows(rows, shipped("rpeaks"))
        views, truths = [], []
        for (piece, harm, present), x, beats in zip(drawn, rows, found, strict=True):
            beats = beats[present[beats.astype(int)]]
            _blame_noise(piece, harm, beats)
            # Amid a pause or noise, the usual height comes from beats beyond the example.
            own = len(beats) >= 2 and rng.random() < 0.6 and not np.any(piece.allowed == ASYSTOLE)
            heights = view.usual_heights(x, unet.RATE, beats.astype(int)) if own else [1]
            scale = np.median(heights) * rng.lognormal(0, 0.15) + 1e-9
            if len(beats) < 2 and not np.any(piece.allowed & ASYSTOLE) and rng.random() < 0.4:
                scale = 4 * x.std() + 1e-9  # a recording without any beat
            views.append(view.describe(x / scale, beats, present))
            truths.append(_truth(piece, present))
        return np.array(views)[:, None], np.array(truths, "f4")[:, None]

    def draw(self, rng: Random) -> tuple[Piece, np.ndarray, np.ndarray]:
        """A piece, the harm of the noise that was added to it, and which of its samples exist."""
        if rng.random() < NOT_ECG * (1 + self.fast_pulses):
            piece, harm = not_ecg.draw_piece(self.corpus, self.fast_pulses, rng), np.zeros(LENGTH)
            present = piece.allowed > 0
        else:
            piece = self._clean(rng)
            present = piece.allowed > 0
            harm = self._spoil(piece, rng)
        if rng.random() < 0.2 and present.all():  # a short strip, or the end of a long one
            start = int(rng.integers(-600, 1400))
            present = (start <= TIME) & (start + rng.integers(900, 1500) > TIME)
        inside = np.flatnonzero(present)
        piece.x = rhythm_noise.recorded(
            piece.x[np.clip(TIME, inside[0], inside[-1]).astype(int)], rng
        )
        return piece, harm, present

    def _spoil(self, piece: Piece, rng: Random) -> np.ndarray:
        bank, harm = self.corpus.noise, np.zeros(LENGTH)
        if rng.random() < 0.3:  # breathing and posture change the amplitude
            piece.x = piece.x * np.exp(
                wobble(rng, int(rng.integers(3, 20))) * rng.uniform(0.05, 0.3)
            )
        if rng.random() < 0.04:  # a lead that turns small still shows a heart
            start, end = some_span(rng)
            piece.x = np.where((start < TIME) & (end > TIME), rng.uniform(0.12, 0.5), 1) * piece.x
        elif rng.random() < 0.45:
            harm = rhythm_noise.spoil(piece, bank, rng)
        if rng.random() < SWAYING and np.all(piece.allowed <= BEATING):
            rhythm_noise.swaying(piece, rng)
        elif rng.random() < 0.07:
            rhythm_noise.disconnect(piece, bank, rng)
        return harm

    def _clean(self, rng: Random) -> Piece:
        source = choice(SOURCES, rng)
        if source == "rare" and self.rare[kind := choice(RARE, rng)]:
            track, seconds = self.rare[kind][choice(dict(enumerate(self.chances[kind])), rng)]
            piece = _cut(track, rng.choice(seconds) + 0.5, rng)
            if kind == "ventricular":
                self._vary_fibrillation(piece, rng)
            return piece
        if source in ("built", "breathed") and self.donors and self.ventricles:
            donor = one_of(one_of(self.donors, rng), rng)
            if source == "breathed":
                return rhythm_building.breathed(donor, rng)
            own = len(donor.ventricular) >= FEWEST_VENTRICULAR and rng.random() < 0.7
            ventricle = donor if own else one_of(self.ventricles, rng)
            kind = choice(rhythm_building.KINDS, rng)
            piece = rhythm_building.build_kind(kind, self.corpus, donor, ventricle, rng)
            if rng.random() < 0.08 and np.all(piece.allowed <= BEATING):
                piece.x += extra_waves(piece.beats, rng) * rng.uniform(0.2, 0.7)
            if kind == "pause" or rng.random() > NOISE_FREE:
                piece.x += rhythm_noise.live_baseline(self.corpus.noise, rng)
            return piece
        shares = {k: v for k, v in (SHARES | STRIP_SHARES).items() if self.corpus.groups.get(k)}
        track = one_of(self.corpus.groups[choice(shares, rng)], rng)
        return _cut(track, rng.uniform(0, len(track.allowed)), rng)

    def _vary_fibrillation(self, piece: Piece, rng: Random) -> None:
        """Few people were recorded in it. So vary it in many ways, and blend two of them."""
        inside = piece.allowed == VENTRICULAR
        if inside.all() and rng.random() < 0.3:
            piece.x, piece.beats = piece.x[::-1], np.empty(0)
        if rng.random() < 0.25:
            track, seconds = one_of(self.rare["ventricular"], rng)
            other = _cut(track, rng.choice(seconds) + 0.5, rng)
            both = inside & (other.allowed == VENTRICULAR)
            piece.x = piece.x + both * other.x * rng.uniform(0.2, 0.8) * piece.x.std() / (
                other.x.std() + 1e-6
            )
        size, draw = piece.x[inside].std() if inside.any() else 0, rng.random()
        if draw < 0.28:  # a smooth flutter, which must not pass for a pulse wave
            smooth = ndimage.gaussian_filter1d(piece.x, rng.uniform(2, 6))
            if draw < 0.14 and not self.fast_pulses:
                waves = smooth / (smooth.std() + 1e-6)
            else:
                waves = rhythm_building.flutter(2.9 if self.fast_pulses else 2.1, rng)
            piece.x, piece.beats = np.where(inside, size * waves, piece.x), np.empty(0)
        if rng.random() < 0.25:  # resuscitation moves the baseline
            piece.x = piece.x + not_ecg.slow_waves(rng) * size * log_uniform(0.3, 1.6, rng)
        if rng.random() < 0.5:
            piece.x = piece.x * np.where(inside, rng.lognormal(-0.15, 0.45), 1)


def _cut(track: Track, second: float, rng: Random) -> Piece:
    """A stretch that holds that second, faster or slower. Beyond the ends nothing is allowed."""
    speed = np.exp(rng.uniform(-0.2, 0.2))
    if len(track.sinus) > 0.7 * len(track.allowed) and rng.random() < 0.1:
        speed = rng.uniform(1.3, 2.8)  # a smaller heart
    elif track.allowed[min(int(second), len(track.allowed) - 1)] in (AF, VENTRICULAR):
        speed = np.exp(rng.uniform(-0.33, 0.25))
    step = speed * BANK_RATE / unet.RATE
    start = second * BANK_RATE - rng.uniform(0.1, 0.9) * step * LENGTH
    spare = len(track.allowed) * BANK_RATE - step * LENGTH
    start = np.clip(start, 0, spare) if spare > 0 else spare * rng.random()
    at = start + step * TIME.astype(float)
    seconds = (at // BANK_RATE).astype(int)
    allowed, noisy, paced = (
        each.take(seconds, mode="clip") for each in (track.allowed, track.noisy, track.paced)
    )
    allowed[(seconds < 0) | (seconds >= len(track.allowed))] = 0
    beats = (
        track.beats[slice(*np.searchsorted(track.beats, [at[0] - 50, at[-1] + 50]))] - start
    ) / step
    return Piece(
        sample_at(track.lead, at), allowed, noisy.astype(float), paced.astype(float), beats
    )


def _irregular(track: Track) -> np.ndarray:
    """Seconds of an organised rhythm whose intervals could pass for AF."""
    changes = np.abs(np.diff(np.log(np.maximum(np.diff(track.beats), 1))))
    if len(changes) < 20:
        return np.zeros(len(track.allowed), bool)
    wild = np.convolve(changes > WILD_STEP, np.ones(15) / 15, "same")
    seconds = np.arange(len(track.allowed)) * BANK_RATE
    like_af = np.interp(seconds, track.beats[1:-1], wild) > WILD_SHARE
    return like_af & (track.allowed == ORGANISED)


def _blame_noise(piece: Piece, harm: np.ndarray, found: np.ndarray) -> None:
    """Wherever added noise makes the detector miss or invent a beat, it is too much noise."""
    if len(piece.beats) and len(found):
        apart = np.abs(piece.beats[:, None] - found)
        missed, false = apart.min(axis=1) > SAME_BEAT, apart.min(axis=0) > SAME_BEAT
        wrong = np.r_[piece.beats[missed], found[false]]
        for at in wrong[(wrong > BLAMED) & (wrong < LENGTH - BLAMED)].astype(int):
            if harm[at] > LEAST_HARM and piece.allowed[at] <= BEATING:
                piece.noisy[at - BLAMED : at + BLAMED] = 1


def _truth(piece: Piece, present: np.ndarray) -> np.ndarray:
    """For each step: the four rhythms allowed; noise, pacing and pulse; and four weights."""

    def steps(values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, STEP)

    # A step counts if a good part of it exists, and may be any rhythm that its middle allows.
    inside = steps(present).mean(axis=1) > 0.4
    allowed = np.bitwise_or.reduce(steps(piece.allowed)[:, 32:-32], axis=1)
    allowed = np.where(allowed == 0, ANY, allowed)
    # A quarter of noise makes it noisy. With less, but some, its noise is not scored.
    noisy = steps(piece.noisy == 1).mean(axis=1) > 0.25
    clean = steps(piece.noisy == 0).all(axis=1)
    paced = steps(piece.paced).mean(axis=1)
    weights = [np.where(noisy, 0.5, 1), noisy | clean, np.isin(paced, [0, 1]) & ~noisy]
    weights.append(not np.isnan(piece.pulse))
    rhythms = [(allowed >> bit) & 1 for bit in range(4)]
    flags = [noisy, paced == 1, np.full(len(noisy), piece.pulse == 1)]
    return np.stack([*rhythms, *flags, *(inside * each for each in weights)], axis=1)
