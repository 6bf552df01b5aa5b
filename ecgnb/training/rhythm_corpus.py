"""The real signals that the rhythm and beat networks learn from, and what is known about them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from ecgnb import rehearsal
from ecgnb.beats.apex import move_to_apex
from ecgnb.beats.unet import find_beats
from ecgnb.datasets import Source
from ecgnb.datasets.rhythms import AF, ANY, BEATING, ORGANISED, allowed_rhythms, is_paced
from ecgnb.datasets.splits import patient, role
from ecgnb.filters import bandpass, bridge_gaps, resample
from ecgnb.models.litert import shipped
from ecgnb.quality.gate import by_second
from ecgnb.quality.windows import window_quality
from ecgnb.recording import around
from ecgnb.training.rpeak_corpus import BANK_RATE, free_noise

# The share of the real examples that each database gives.
MARKED_SHARES = {"mitdb": 16, "svdb": 12, "qtdb": 5, "vfdb": 9, "cudb": 5, "ludb": 5}
ALARMS, OTHER_SIGNALS = "challenge-2015", ("PLETH", "ABP", "RESP")
SHARES = MARKED_SHARES | {"challenge-2011": 6, ALARMS: 4}
STRIP_SHARES = {"N": 10, "O": 15, "A": 17, "~": 3}
STRIPS = "challenge-2017-more"
# Scores of the quality network. The more that people's labels speak of noise, the higher the score
# below which a second counts as noisy, or as unknown.
SURELY_BAD, LIKELY_BAD, LIKELY_GOOD, SURELY_GOOD = 0.03, 0.3, 0.5, 0.9
LEAST_ROOM_S = 0.62  # a beat is re-timed only if its waves lie clear of its neighbours'
STRIP_S = 60  # the beats marked in a shorter record leave out its ends, and are not trusted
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
    marks: np.ndarray  # the positions of all beats, whether annotated or detected
    classes: np.ndarray  # of those, with "Q" where it is not known


@dataclass(frozen=True, eq=False)
class Corpus:
    groups: dict[str, list[Track]]
    noise: dict[str, list[np.ndarray]]  # stretches of two channels at BANK_RATE
    fibrillation: list[np.ndarray]  # real intervals in ms, of AF
    ectopy: list[tuple[np.ndarray, np.ndarray]]  # and of other irregular rhythms, with classes
    other_signals: dict[str, list[np.ndarray]] = field(default_factory=dict)  # at BANK_RATE


def join_corpora(first: Corpus, second: Corpus) -> Corpus:
    """The patients of both, and the noise of the second."""

    def joined(one: dict[str, list], other: dict[str, list]) -> dict[str, list]:
        return {key: one.get(key, []) + other.get(key, []) for key in one | other}

    return Corpus(
        joined(first.groups, second.groups),
        second.noise,
        first.fibrillation + second.fibrillation,
        first.ectopy + second.ectopy,
        joined(first.other_signals, second.other_signals),
    )


def names_for(data: Source, slug: str, roles: Collection[str]) -> list[str]:
    names = list(data.labels(slug)) if slug in (STRIPS, "challenge-2011") else data.names(slug)
    if slug == "qtdb":  # the others repeat mitdb and svdb, or may be vfdb's patients
        names = [n for n in data.names(slug, "atr") if n.startswith(("sele", "sel16", "sel17"))]
    return [name for name in names if role(slug, name) in roles]


def gather_corpus(data: Source, roles: Collection[str], every: int = 1) -> Corpus:
    """From the patients in those `roles`. A rehearsal reads only one long record in `every`."""
    names = {slug: names_for(data, slug, roles) for slug in (*SHARES, STRIPS, "ltafdb")}
    rehearsal.note("the patients", {slug: " ".join(names[slug]) for slug in ("ltafdb", *SHARES)})
    groups = {
        slug: [track for name in names[slug][::every] for track in marked_tracks(data, slug, name)]
        for slug in MARKED_SHARES
    }
    alarms = names[ALARMS][::every]
    groups[ALARMS] = [track for name in alarms for track in _alarm_tracks(data, name)]
    for slug in (STRIPS, "challenge-2011"):
        labels = data.labels(slug)
        for name in names[slug]:
            group = groups.setdefault(labels[name] if slug == STRIPS else slug, [])
            group += _labelled_whole(data, slug, name, labels[name])
    noise = {kind: noise_stretches(data, kind, "choose" in roles) for kind in ("bw", "em", "ma")}
    others = {kind: _other_signals(data, alarms, kind) for kind in OTHER_SIGNALS}
    return Corpus(groups, noise, *_real_timing(data, names["ltafdb"][::every]), others)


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
            peaks = find_beats(lead, record.fs, shipped("rpeaks"))
            normal = slug == "ludb" and not paced.any() and not _has_ectopy(data, name)
            classes = np.full(len(peaks), "N" if normal else "Q")
        else:
            peaks, classes = move_to_apex(lead, record.fs, beats.samples), beats.classes
        labels = allowed, noisy, paced
        trusted = seconds >= STRIP_S
        yield _track(patient(slug, name), lead, record.fs, labels, peaks, classes, trusted)


def _has_ectopy(data: Source, name: str) -> bool:
    return "extrasystole" in " ".join(data.diagnoses("ludb", name))


def _alarm_tracks(data: Source, name: str) -> Iterator[Track]:
    """The two ECG leads before an alarm in intensive care.

    We take it that no emergency went before a false alarm. A false alarm of fibrillation may be a
    tachycardia, and a true alarm has no times, so those records teach only that they are ECGs.
    """
    record = data.record(ALARMS, name)
    seconds = int(record.duration_s)
    harmless = "False alarm" in data.diagnoses(ALARMS, name) and not name.startswith("f")
    for lead in map(bridge_gaps, record.signal.T[:2]):
        quality = by_second(window_quality(lead, record.fs), seconds)
        peaks = find_beats(lead, record.fs, shipped("rpeaks"))
        allowed = np.full(seconds, BEATING if harmless else ANY)
        labels = allowed, np.where(quality < LIKELY_GOOD, np.nan, 0), np.full(seconds, np.nan)
        classes = np.full(len(peaks), "Q")
        yield _track(patient(ALARMS, name), lead, record.fs, labels, peaks, classes, False)


def _other_signals(data: Source, names: list[str], kind: str) -> list[np.ndarray]:
    records = [data.record(ALARMS, name) for name in names]
    return [
        bandpass(resample(bridge_gaps(each.lead(kind)), each.fs, BANK_RATE), BANK_RATE, 0.1, None)
        for each in records
        if kind in each.leads
    ]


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
        at,
        classes,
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
