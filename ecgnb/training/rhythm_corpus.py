"""The real signals that the rhythm network learns from, and what is known about each second."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgnb import rehearsal
from ecgnb.beats import unet
from ecgnb.beats.apex import move_to_apex
from ecgnb.beats.unet import find_beats
from ecgnb.chunks import Chunk, map_chunks
from ecgnb.datasets import Source
from ecgnb.datasets.rhythms import AF, BEATING, ORGANISED, allowed_rhythms, is_paced
from ecgnb.datasets.splits import patient, role
from ecgnb.filters import bandpass, bridge_gaps, resample
from ecgnb.models.litert import shipped
from ecgnb.quality.gate import by_second
from ecgnb.quality.windows import window_quality
from ecgnb.recording import around
from ecgnb.training.rpeak_corpus import BANK_RATE, free_noise

# The share of the real examples that each database gives.
SHARES = {"mitdb": 16, "svdb": 12, "qtdb": 5, "vfdb": 9, "cudb": 5, "ludb": 5, "challenge-2011": 6}
STRIP_SHARES = {"N": 10, "O": 15, "A": 17, "~": 3}
STRIPS = "challenge-2017-more"
# Scores of the quality network. The more that people's labels speak of noise, the higher the score
# below which a second counts as noisy, or as unknown.
SURELY_BAD, LIKELY_BAD, LIKELY_GOOD, SURELY_GOOD = 0.03, 0.3, 0.5, 0.9
LEAST_ROOM_S = 0.62  # a beat is re-timed only if its waves lie clear of its neighbours'
PIECE = 80  # intervals of real timing
SOUND_MS = (220, 2800)  # a piece with an interval beyond these may have a false or a missing mark


@dataclass(frozen=True, eq=False)
class Track:
    """One lead at BANK_RATE, scaled so that a typical beat is 1 high. Labels are by the second."""

    patient: str
    lead: np.ndarray
    allowed: np.ndarray  # the rhythms that it may be, as bits
    noisy: np.ndarray  # 1, 0, or NaN where that is not known
    paced: np.ndarray  # likewise
    beats: np.ndarray  # sample positions; none where they cannot be trusted
    sinus: np.ndarray  # rows of (position, interval after in seconds) of beats fit to be re-timed
    ventricular: np.ndarray  # likewise


@dataclass(frozen=True, eq=False)
class Corpus:
    groups: dict[str, list[Track]]
    noise: dict[str, list[np.ndarray]]  # stretches of two channels at BANK_RATE
    fibrillation: list[np.ndarray]  # real intervals in ms, of AF
    ectopy: list[tuple[np.ndarray, np.ndarray]]  # and of other irregular rhythms, with classes


def names_for(data: Source, slug: str, roles: Collection[str]) -> list[str]:
    names = list(data.labels(slug)) if slug.startswith("challenge") else data.names(slug)
    if slug == "qtdb":  # the others repeat mitdb and svdb, or may be vfdb's patients
        names = [n for n in data.names(slug, "atr") if n.startswith(("sele", "sel16", "sel17"))]
    return [name for name in names if role(slug, name) in roles]


def gather_corpus(data: Source, roles: Collection[str], every: int = 1) -> Corpus:
    """From the patients in those `roles`. A rehearsal reads only one long record in `every`."""
    names = {slug: names_for(data, slug, roles) for slug in (*SHARES, STRIPS, "ltafdb")}
    rehearsal.note("the patients", {slug: " ".join(names[slug]) for slug in ("ltafdb", *SHARES)})
    groups = {
        slug: [track for name in names[slug][::every] for track in marked_tracks(data, slug, name)]
        for slug in SHARES
        if slug != "challenge-2011"
    }
    for slug in (STRIPS, "challenge-2011"):
        labels = data.labels(slug)
        for name in names[slug]:
            group = groups.setdefault(labels[name] if slug == STRIPS else slug, [])
            group += _labelled_whole(data, slug, name, labels[name])
    noise = {kind: noise_stretches(data, kind, "choose" in roles) for kind in ("bw", "em", "ma")}
    return Corpus(groups, noise, *_real_timing(data, names["ltafdb"][::every]))


def marked_tracks(data: Source, slug: str, name: str) -> Iterator[Track]:
    """The leads of a record whose beats or rhythms were marked by people."""
    record = data.record(slug, name)
    seconds = int(record.duration_s)
    allowed, paced = allowed_rhythms(data, slug, name, seconds), is_paced(data, slug, name, seconds)
    beats, middles = data.beats(slug, name), (np.arange(seconds) + 0.5) * record.fs
    marked_noisy = data.marks(slug, name).note_at("~", middles) == "noisy"
    marked_noisy |= data.marks(slug, name).note_at("+", middles) == "(NOISE"
    for number, lead in enumerate(map(bridge_gaps, record.signal.T)):
        quality = by_second(window_quality(lead, record.fs), seconds)
        doubtful = (quality < LIKELY_BAD) & (marked_noisy | (number > 0) | (slug != "mitdb"))
        # The quality network takes fibrillation and pauses for noise, so it has no say there.
        noisy = np.where(doubtful & ((allowed & BEATING) > 0), np.nan, 0)
        noisy[marked_noisy & (quality < SURELY_BAD) & (allowed <= BEATING)] = 1
        if slug in ("vfdb", "cudb", "ludb"):  # their beats are not all marked
            peaks = _detected_in_pieces(lead, record.fs)
            classes = np.full(len(peaks), "N" if slug == "ludb" and not paced.any() else "Q")
        else:
            peaks, classes = move_to_apex(lead, record.fs, beats.samples), beats.classes
        labels = allowed, noisy, paced
        trusted = len(lead) > 1e5  # the beats of a long record are, and those of a strip are not
        yield _track(patient(slug, name), lead, record.fs, labels, peaks, classes, trusted)


def _detected_in_pieces(lead: np.ndarray, fs: float) -> np.ndarray:
    """The beats, with each eight minutes taken as a recording of its own.

    The shipped weights were trained so. In noise and fibrillation the whole lead at once gives
    other marks, which would call for training them again.
    """
    ratio, network = unet.to_rate(fs).ratio, shipped("rpeaks")

    def in_piece(piece: Chunk) -> np.ndarray:
        peaks = find_beats(piece.samples, fs, network) + piece.first
        return peaks[(peaks >= piece.start) & (peaks < piece.end)]

    return np.concatenate(
        map_chunks(in_piece, lead, fs, int((4 * unet.STRIDE - 2) / ratio), int(unet.MARGIN / ratio))
    )


def _labelled_whole(data: Source, slug: str, name: str, label: str) -> list[Track]:
    """A short record has one label. Which of its seconds are noisy is model-labelled."""
    record, tracks = data.record(slug, name), []
    seconds, bad = int(record.duration_s), label in ("~", "unacceptable")
    for lead in map(
        bridge_gaps, record.signal.T[int(name[1:]) % 3 :: 3] if slug != STRIPS else record.signal.T
    ):
        if np.ptp(lead) == 0:
            continue
        quality = by_second(window_quality(lead, record.fs), seconds)
        peaks = find_beats(lead, record.fs, shipped("rpeaks"))
        worst = LIKELY_BAD if bad else SURELY_BAD if label in ("N", "acceptable") else -1
        doubtful = quality < (SURELY_GOOD if bad else LIKELY_GOOD)
        noisy = np.where(quality < worst, 1, np.where(doubtful, np.nan, 0))
        rhythm = {"N": ORGANISED, "O": ORGANISED, "A": AF}.get(label, BEATING)
        steady = _is_steady(np.diff(peaks))
        if steady and label == "acceptable":
            rhythm = ORGANISED
        # The 2011 challenge has no labels of rhythm, so a bad lead may be anything but dangerous.
        allowed = np.full(seconds, rhythm)
        paced = np.full(seconds, 0 if label in ("N", "A") else np.nan)
        classes = np.full(
            len(peaks), "N" if label == "N" or (steady and label == "acceptable") else "Q"
        )
        labels = allowed, noisy, paced
        tracks.append(_track(patient(slug, name), lead, record.fs, labels, peaks, classes, False))
    return tracks


def _is_steady(rr: np.ndarray) -> bool:
    """Enough intervals to judge, and no step between them as large as AF or an early beat makes."""
    return len(rr) >= 6 and np.abs(np.diff(np.log(rr))).max() < 0.12


def _track(
    who: str,
    lead: np.ndarray,
    fs: float,
    labels: tuple[np.ndarray, np.ndarray, np.ndarray],
    peaks: np.ndarray,
    classes: np.ndarray,
    trusted: bool,
) -> Track:
    lead = bandpass(resample(lead, fs, BANK_RATE), BANK_RATE, 0.3, 48.0)
    allowed, noisy, _ = labels
    at = peaks * BANK_RATE / fs
    second = np.minimum(at // BANK_RATE, len(allowed) - 1).astype(int)
    beating = at[(allowed[second] & BEATING) > 0].astype(int)
    height = np.median(np.ptp(around(lead, beating, 15, 15), axis=1)) if len(beating) else 0
    before, after = np.diff(at, prepend=np.nan) / BANK_RATE, np.diff(at, append=np.nan) / BANK_RATE
    rows, clean = np.c_[at, after], (noisy[second] == 0) & (after > LEAST_ROOM_S)
    normal = ndimage.minimum_filter1d(classes == "N", 3) if len(at) else np.zeros(0, bool)
    return Track(
        who,
        (lead / (height or 4 * lead.std() + 1e-9)).astype("f4"),
        *labels,
        at if trusted and np.any(classes != "Q") else np.empty(0),
        rows[clean & normal & (before > LEAST_ROOM_S) & (allowed[second] == ORGANISED)],
        rows[clean & (classes == "V")],
    )


def noise_stretches(data: Source, kind: str, choosing_too: bool) -> list[np.ndarray]:
    """Without the minutes of the stress test. Minutes 27 to 29 are kept for choosing a design."""
    return free_noise(data, kind, with_stress_test=False, with_validation=choosing_too)


def _real_timing(data: Source, names: list[str]) -> tuple[list, list]:
    """Pieces of PIECE intervals: of AF, and of the most irregular other rhythms."""
    fibrillation, ectopy = [], []
    for name in names:
        marks = data.marks("ltafdb", name)
        beats = marks.only("NAV")
        count = (len(beats.samples) - 1) // PIECE * PIECE
        rr = (np.diff(beats.samples)[:count] * 1000 / marks.fs).reshape(-1, PIECE)
        notes = marks.note_at("+", beats.samples[1 : count + 1]).reshape(-1, PIECE)
        classes = beats.classes[1 : count + 1].reshape(-1, PIECE)
        sound = (rr.min(axis=1) > SOUND_MS[0]) & (rr.max(axis=1) < SOUND_MS[1])
        in_af = np.flatnonzero(sound & np.all((notes == "(AFIB") & (classes == "N"), axis=1))
        # From each patient, up to 60 pieces of AF, and 60 from the wildest fifth of the rest.
        fibrillation += list(rr[in_af[:: 1 + len(in_af) // 60]])
        others = np.flatnonzero(sound & ~np.isin(notes, ["(AFIB", "(VT", ""]).any(axis=1))
        wild = others[np.argsort(-np.abs(np.diff(np.log(rr[others]))).mean(axis=1), kind="stable")]
        ectopy += [(rr[n], classes[n]) for n in wild[: len(wild) // 5][:120:2]]
    return fibrillation, ectopy
