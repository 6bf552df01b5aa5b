"""The signals and the noise that the shipped R-peak network learns from."""

from dataclasses import dataclass

import numpy as np

from ecgnb import rehearsal
from ecgnb.beats.apex import move_to_apex
from ecgnb.beats.series import share_a_shape
from ecgnb.datasets import Source
from ecgnb.datasets.splits import NEVER_TRAINED_ON, patient, stress_test_noise
from ecgnb.filters import bandpass, resample
from ecgnb.metrics import match_beats
from ecgnb.recording import around, runs

BANK_RATE = 250.0
# Kept back to choose the threshold, the refinement and the quantisation.
VALIDATION = {
    "mitdb": ("116", "215"),
    "qtdb": ("sel14172", "sel16265", "sel16773", "sel308", "sel853", "sele0114", "sele0509"),
}
VALIDATION_NOISE_FROM_S = 27 * 60
NOISE_GUARD_S = 2  # the filter smears a little across each boundary
MOVED_WEIGHT = 0.3  # the `timing_weight` of a mark that was moved to the apex, and not placed there
SAME_BEAT_S, FEWEST_BEATS = 0.075, 5  # detections so near are one beat; fewer may agree by chance
FEWEST_LEADS = 5  # that must agree; limb leads share electrodes, and so may share an artefact
MOST_STILL = 0.8  # of a lead's samples; if more repeat the one before, it is dead


@dataclass(frozen=True, eq=False)
class Track:
    """One lead at BANK_RATE, scaled so that a typical beat is 1 high."""

    patient: str
    lead: np.ndarray
    beats: np.ndarray  # fractional sample positions
    unlabelled: np.ndarray  # runs x 2, where nobody marked beats (ventricular flutter)
    timing_weight: float  # how far the exact position of a mark is trusted


@dataclass(frozen=True, eq=False)
class Corpus:
    groups: list[tuple[float, list[Track]]]  # each with its share of the training examples
    noise: dict[str, list[np.ndarray]]  # stretches of nstdb's bw, em and ma, at BANK_RATE


def training_names(data: Source, slug: str) -> list[str]:
    barred = NEVER_TRAINED_ON | {
        patient(held, name) for held, names in VALIDATION.items() for name in names
    }
    names = [name for name in data.names(slug, "atr") if patient(slug, name) not in barred]
    # qtdb's excerpts of MIT-BIH would only repeat it.
    return [name for name in names if patient(slug, name).startswith("mitdb") == (slug == "mitdb")]


def gather_corpus(data: Source) -> Corpus:
    mit = [annotated_tracks(data, "mitdb", name) for name in training_names(data, "mitdb")]
    qt = [annotated_tracks(data, "qtdb", name) for name in training_names(data, "qtdb")]
    groups = [
        (0.36, [first for first, _ in mit]),
        (0.14, [second for _, second in mit]),
        (0.26, [track for pair in qt for track in pair]),
        (0.12, _hand_held(data)),
        (0.12, _twelve_lead(data)),
    ]
    rehearsal.note("the patients", [sorted({t.patient for t in tracks}) for _, tracks in groups])
    noise = {kind: noise_stretches(data, kind) for kind in ("bw", "em", "ma")}
    return Corpus([(share, tracks) for share, tracks in groups if tracks], noise)


def _track(
    who: str, lead: np.ndarray, fs: float, beats: np.ndarray, weight: float, skip: np.ndarray
) -> Track:
    lead = bandpass(resample(lead, fs, BANK_RATE), BANK_RATE, 0.2, 48.0)
    ratio = BANK_RATE / fs
    at_beats = around(lead, np.rint(beats * ratio).astype(int), 15, 15)
    height = np.median(np.ptp(at_beats, axis=1))
    return Track(who, (lead / height).astype("f4"), beats * ratio, skip * ratio, weight)


def annotated_tracks(data: Source, slug: str, name: str) -> list[Track]:
    record, beats = data.record(slug, name), data.beats(slug, name).samples
    edges = data.marks(slug, name).only("[]").samples
    flutter = np.append(edges, [len(record.signal)] * (len(edges) % 2)).reshape(-1, 2)
    tracks = []
    for number, lead in enumerate(record.signal.T):
        # MIT-BIH's marks were placed on its first lead (but in 114), and set the convention.
        exact = slug == "mitdb" and number == (name == "114")
        marks = beats if exact else move_to_apex(lead, record.fs, beats)
        weight = 1.0 if exact else MOVED_WEIGHT
        tracks.append(_track(patient(slug, name), lead, record.fs, marks, weight, flutter))
    return tracks


def _hand_held(data: Source) -> list[Track]:
    """CinC 2017 has no beat marks: keep the records on which two other detectors fully agree."""
    import neurokit2
    import sleepecg

    tracks = []
    for name, label in data.labels("challenge-2017").items():
        if label == "~":
            continue
        record = data.record("challenge-2017", name)
        lead, fs = record.signal[:, 0], record.fs
        first = sleepecg.detect_heartbeats(lead, fs)
        clean = neurokit2.ecg_clean(lead, sampling_rate=fs)
        second = neurokit2.ecg_findpeaks(clean, sampling_rate=fs)["ECG_R_Peaks"]
        if _agree(first, second, len(lead), fs):
            tracks.append(_model_labelled(f"challenge-2017/{name}", lead, fs, first))
    return tracks


def _twelve_lead(data: Source) -> list[Track]:
    """Nor has CinC 2011: where five leads agree, their beats hold for the other leads too."""
    import sleepecg

    tracks = []
    for name, label in data.labels("challenge-2011").items():
        if label != "acceptable":
            continue
        record = data.record("challenge-2011", name)
        leads = [lead for lead in record.signal.T if np.mean(np.diff(lead) == 0) < MOST_STILL]
        found = [sleepecg.detect_heartbeats(lead, record.fs) for lead in leads]
        agreeing = [
            [_agree(one, other, len(record.signal), record.fs) for other in found] for one in found
        ]
        best = max(range(len(found)), key=lambda number: sum(agreeing[number]), default=None)
        if best is None or sum(agreeing[best]) < FEWEST_LEADS:
            continue
        for lead in leads:
            if _shows_beats(lead, record.fs, found[best]):
                who = f"challenge-2011/{name}"
                tracks.append(_model_labelled(who, lead, record.fs, found[best]))
    return tracks


def _agree(one: np.ndarray, other: np.ndarray, length: int, fs: float) -> bool:
    """Every beat of each has a partner, but for half a second at the ends."""
    in_one, in_other = match_beats(one, other, SAME_BEAT_S * fs)
    alone = np.r_[np.delete(one, in_one), np.delete(other, in_other)]
    return len(in_one) >= FEWEST_BEATS and not np.any((alone > fs / 2) & (alone < length - fs / 2))


def _shows_beats(lead: np.ndarray, fs: float, beats: np.ndarray) -> bool:
    """At these beats the lead has QRS complexes, and not noise."""
    reach = round(0.08 * fs)
    return share_a_shape(around(bandpass(lead, fs, 4, 30), beats, reach, reach))


def _model_labelled(who: str, lead: np.ndarray, fs: float, beats: np.ndarray) -> Track:
    ends = np.array([[-fs, fs / 2], [len(lead) - fs / 2, len(lead) + fs]])
    return _track(who, lead, fs, move_to_apex(lead, fs, beats), MOVED_WEIGHT, ends)


def noise_stretches(data: Source, kind: str) -> list[np.ndarray]:
    """The stress test was made with "em", so only that kind loses its minutes."""
    return free_noise(data, kind, with_stress_test=kind != "em", with_validation=False)


def free_noise(
    data: Source, kind: str, *, with_stress_test: bool, with_validation: bool
) -> list[np.ndarray]:
    """The stretches of one of nstdb's noises that may be learnt, at BANK_RATE and of spread 1."""
    record = data.record("nstdb", kind)
    signal = bandpass(resample(record.signal, record.fs, BANK_RATE), BANK_RATE, 0.2, 48.0)
    free = with_validation | (np.arange(len(signal)) < VALIDATION_NOISE_FROM_S * BANK_RATE)
    free &= with_stress_test | ~stress_test_noise(len(signal), BANK_RATE)
    signal = (signal / signal[free].std(axis=0)).astype("f4")
    guard = round(NOISE_GUARD_S * BANK_RATE)
    return [signal[start + guard : end - guard] for start, end in runs(free)]
