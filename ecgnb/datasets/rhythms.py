"""What each database's marks say about the rhythm of every second.

They often say less than one rhythm: svdb, for one, does not mark AF. So a second gets the set of
rhythms that it may be, as bits.
"""

import numpy as np
from scipy import ndimage

from ecgnb.datasets import Source
from ecgnb.recording import Marks, runs

ORGANISED, AF, VENTRICULAR, ASYSTOLE = 1, 2, 4, 8
BEATING, ANY = ORGANISED | AF, 15
VT_BEATS, VT_BPM = 5, 110  # a run so long and so fast is a tachyarrhythmia; a lesser one may be
MAYBE_VT_BEATS, MAYBE_VT_BPM = 3, 90  # but not a run that is shorter or slower than this
LONGEST_INTERVAL_S = 2.5  # between marks that lie further apart, the heart may have stopped
STEADY_CHANGE, STEADY_AMONG = 0.05, 15  # in AF, the median change of so many intervals is larger
NEARBY_S, FEWEST_NEARBY = 15, 3  # a second is judged only with so many normal beats so near

NOTES = {
    **dict.fromkeys(["(VT", "(VFL", "(VF", "(VFIB"], VENTRICULAR),
    **dict.fromkeys(["(HGEA", "(VER"], BEATING | VENTRICULAR),
    **dict.fromkeys(["(AFIB", "(AF"], AF),
    **dict.fromkeys(["(AFL", "(NOISE", "(P", "(PM"], BEATING),
    "(ASYS": ASYSTOLE,
}


def allowed_rhythms(data: Source, slug: str, name: str, seconds: int) -> np.ndarray:
    if slug == "ludb":
        said = " ".join(data.diagnoses(slug, name)).lower()
        kind = BEATING if "flutter" in said or "pacing" in said else ORGANISED
        return np.full(seconds, AF if "fibrillation" in said and kind == ORGANISED else kind)
    marks = data.marks(slug, name)
    middles = (np.arange(seconds) + 0.5) * marks.fs
    notes, beats = marks.note_at("+", middles), data.beats(slug, name)
    allowed = np.array([NOTES.get(note, ORGANISED) for note in notes], dtype=int)
    if slug == "vfdb":
        return _in_vfdb(allowed, notes)
    if slug == "cudb":
        allowed = _in_cudb(beats, middles)
    else:
        allowed[allowed == VENTRICULAR] = BEATING  # the beats say more exactly
        if slug == "svdb":
            allowed[~_steady(beats, middles)] = BEATING
        _mark_runs(allowed, beats)
    allowed[in_brackets(marks, middles)] = VENTRICULAR
    return allowed


def in_brackets(marks: Marks, samples: np.ndarray) -> np.ndarray:
    """Flutter and fibrillation run from a "[" to the next "]", or else to the end."""
    brackets = marks.only("[]")
    latest = np.searchsorted(brackets.samples, samples, "right")
    return np.r_[[""], brackets.symbols][latest] == "["


def is_paced(data: Source, slug: str, name: str, seconds: int) -> np.ndarray:
    """For each second 1, 0, or NaN where the database does not say."""
    if slug == "ludb":
        return np.full(seconds, float("ventricular pacing" in " ".join(data.diagnoses(slug, name))))
    marks = data.marks(slug, name)
    middles = (np.arange(seconds) + 0.5) * marks.fs
    if slug in ("vfdb", "cudb"):
        return np.where(marks.note_at("+", middles) == "(PM", 1, np.nan)
    beats = data.beats(slug, name)
    paced = np.interp(middles, beats.samples, np.isin(beats.symbols, ["/", "f"]))
    return np.where(paced % 1 == 0, paced, np.nan)


def _in_vfdb(allowed: np.ndarray, notes: np.ndarray) -> np.ndarray:
    allowed[np.isin(notes, ["(N", "(NSR", ""])] = BEATING  # its "normal" means "not ventricular"
    for start, end in runs(notes == "(NOISE"):  # noise may lie over a resuscitation
        if np.any(allowed[max(start - 1, 0) : end + 1] >= VENTRICULAR):
            allowed[start:end] = ANY
    return allowed


def _in_cudb(beats: Marks, middles: np.ndarray) -> np.ndarray:
    """Every beat is marked N, those of a tachycardia too. Only a slow stretch is surely not one."""
    fenced = np.r_[-np.inf, beats.samples, np.inf] / beats.fs
    interval = np.diff(fenced)[np.searchsorted(beats.samples, middles)]
    slow = ndimage.median_filter(interval, 5) > 60 / VT_BPM
    return np.where(
        interval > LONGEST_INTERVAL_S, ANY, np.where(slow, BEATING, BEATING | VENTRICULAR)
    )


def _steady(beats: Marks, middles: np.ndarray) -> np.ndarray:
    """Where normal beats follow one another evenly, the atria cannot be fibrillating."""
    normal = beats.classes == "N"
    changes = np.abs(np.diff(np.log(np.maximum(np.diff(beats.samples), 1))))
    among = normal[:-2] & normal[1:-1] & normal[2:]
    if among.sum() < STEADY_AMONG:
        return np.zeros(len(middles), bool)
    at = beats.samples[1:-1][among]
    steady = (
        np.interp(middles, at, ndimage.median_filter(changes[among], STEADY_AMONG)) < STEADY_CHANGE
    )
    reach = NEARBY_S * beats.fs
    count = np.searchsorted(at, middles + reach) - np.searchsorted(at, middles - reach)
    return steady & (count >= FEWEST_NEARBY)


def _mark_runs(allowed: np.ndarray, beats: Marks) -> None:
    times = beats.samples / beats.fs
    for first, end in runs(beats.classes == "V"):
        start_s, end_s = times[first], times[end - 1]
        bpm = 60 * (end - first - 1) / max(end_s - start_s, 0.1)
        if end - first >= MAYBE_VT_BEATS and bpm > MAYBE_VT_BPM:
            allowed[int(start_s) : int(end_s + 0.3) + 1] |= VENTRICULAR
        if end - first >= VT_BEATS and bpm > VT_BPM:
            allowed[round(start_s) : round(end_s + 0.2)] = VENTRICULAR
    for gap in np.flatnonzero(np.diff(times) > LONGEST_INTERVAL_S):
        allowed[int(times[gap]) : int(times[gap + 1]) + 1] |= ASYSTOLE
