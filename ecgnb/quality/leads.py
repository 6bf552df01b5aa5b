"""The verdict on a 12-lead record, with advice that an untrained person can act on."""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.errors import InputError
from ecgnb.filters import bridge_gaps
from ecgnb.models.dense import shipped_dense
from ecgnb.quality.lead_features import describe_record, measure_leads, out_of_step_with
from ecgnb.recording import TWELVE_LEADS, checked_numbers, checked_rate
from ecgnb.shown import Tabular, data_frame

if TYPE_CHECKING:
    import pandas as pd

SHORTEST_S, PIECE_S, MOST_PIECES = 5.0, 10.0, 30
MOST_MISSING = 0.02  # a share of samples; shorter gaps are bridged
REJECTED = 0.5  # the network's probability, above which a record is unacceptable
# `plain_faults` holds these limits too, as numbers, since a chapter prints it.
# Beats show in a lead that is quiet between them, or that repeats, or that has sharp peaks.
MOST_MURK, MOST_APERIODIC, LEAST_KURTOSIS = -1.7, 0.25, 2.2
OUT_OF_STEP = 0.4  # above this, a lead without clear beats does not follow the others
MOST_SOUND = 8  # with more sound leads than this, the median of all is a fair standard already
IMPOSSIBLE_MV = 30  # no heart gives beats this high
MOST_NAMED, NEARLY_WORST = 3, 0.5  # advice is for so many leads, whose trouble is so near the worst

# A limb lead has no electrode of its own: it is a difference between these.
ELECTRODES = {
    "I": "the electrodes on both arms",
    "II": "the electrodes on the right arm and left leg",
    "III": "the electrodes on the left arm and left leg",
    "aVR": "the electrode on the right arm",
    "aVL": "the electrode on the left arm",
    "aVF": "the electrode on the left leg",
}
ADVICE = {
    "missing": "{lead} has gaps: check the cable and {electrode}",
    "flat": "{lead} is flat: check {electrode}",
    "off chart": "{lead} runs off the chart: reattach {electrode}, and wait for it to settle",
    "unrelated": "{lead} shows noise but no heartbeat: check {electrode}",
    "uneven": "{lead} jumps: keep still, and press down {electrode}",
    "drift": "{lead} drifts: breathe calmly, and press down {electrode}",
    "noise": "{lead} is noisy: relax, keep away from power cables, and check {electrode}",
    "no rhythm": "no heartbeat shows in {lead}: check {electrode}, and record again",
}


class Reason(NamedTuple):
    """One thing that is wrong: the `lead`, the `stage` that it failed, and `advice`."""

    lead: str
    stage: str
    advice: str


@dataclass(frozen=True)
class LeadCheck(Tabular):
    """The verdict of `check_leads`. `reasons` is empty exactly when the record is `acceptable`."""

    acceptable: bool
    reasons: tuple[Reason, ...]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each reason."""
        return data_frame(list(self.reasons), columns=list(Reason._fields))

    def _title(self) -> str:
        return "The record is acceptable." if self.acceptable else "The record is not acceptable."


def check_leads(signal: ArrayLike, fs: float) -> LeadCheck:
    """Say whether a 12-lead ECG is fit to be read, and if not, what to do about it.

    Parameters
    ----------
    signal
        Samples x 12 in mV, in the order I, II, III, aVR, aVL, aVF, V1 to V6. At least 5 s.
        A long record is judged on up to 30 evenly spaced pieces of 10 s, of which more than
        half must pass. NaN marks a missing sample.
    fs
        The sampling rate in Hz, at least 50.

    Raises
    ------
    InputError
        If the shape, the length, the rate or the units cannot be right.
    """
    fs, record = checked_rate(fs, 50), checked_numbers(signal)
    if record.ndim != 2 or record.shape[1] != 12:
        hint = ": pass signal.T" if record.ndim == 2 and len(record) == 12 else ""
        raise InputError(f"the signal must be samples x 12 leads; got shape {record.shape}{hint}")
    if len(record) < SHORTEST_S * fs:
        raise InputError(
            f"the record is too short: {len(record) / fs:.2f} s at {fs:g} Hz, "
            f"and at least {SHORTEST_S:g} s are needed"
        )
    length = min(len(record), round(PIECE_S * fs))
    count = min(round(len(record) / length + 0.4), MOST_PIECES)  # a short remainder adds no piece
    starts = np.linspace(0, len(record) - length, count).astype(int)
    verdicts = [_check_piece(record[start : start + length].astype(float), fs) for start in starts]
    if 2 * sum(not faults for faults in verdicts) > len(verdicts):
        return LeadCheck(True, ())
    commonest: dict[int, str] = {}
    for (lead, stage), _ in Counter(fault for faults in verdicts for fault in faults).most_common():
        commonest.setdefault(lead, stage)
    return LeadCheck(False, tuple(_reason(lead, commonest[lead]) for lead in sorted(commonest)))


def plain_faults(measures: dict[str, np.ndarray]) -> list[tuple[int, str]]:
    """(lead, stage) for faults that spoil a record whatever else is true of it."""
    no_beats = (measures["murk"] > -1.7) & (measures["no rhythm"] > 0.25)
    no_beats &= measures["kurtosis"] < 2.2
    dead = (measures["flat"] >= 0.25) | (measures["height"] < np.log(0.02))
    railed = (measures["at rail"] > 0.1) | (measures["off chart"] > 0.25)
    only_drift = measures["qrs"] < np.log(0.003)
    tests = {
        "flat": dead & ~(railed & (measures["drift"] > np.log(2))),
        "off chart": railed,
        "no rhythm": (no_beats & (no_beats.mean() > 0.5)) | only_drift,
        "unrelated": measures["out of step"] > np.where(no_beats, 0.4, 0.6),
    }
    failed = np.array(list(tests.values()))
    stages = list(tests)
    return [(int(n), stages[failed[:, n].argmax()]) for n in np.flatnonzero(failed.any(axis=0))]


def _check_piece(piece: np.ndarray, fs: float) -> list[tuple[int, str]]:
    missing = np.mean(~np.isfinite(piece), axis=0)
    if missing.any():
        piece = np.column_stack([bridge_gaps(lead) for lead in piece.T])
    measures = measure_leads(piece, fs)
    _check_units(measures)
    faults = dict(plain_faults(measures))
    if faults:
        faults = _among_sound_leads(piece, fs, measures) or faults
    faults |= {int(lead): "missing" for lead in np.flatnonzero(missing > MOST_MISSING)}
    if faults or shipped_dense("leads")(describe_record(measures)) <= REJECTED:
        return list(faults.items())
    return _worst_leads(measures)


def _among_sound_leads(
    piece: np.ndarray, fs: float, measures: dict[str, np.ndarray]
) -> dict[int, str]:
    """With many electrodes off, most leads are no standard by which to judge the rest."""
    alone = dict(plain_faults(measures | {"out of step": np.zeros(12)}))
    beating = (measures["murk"] < MOST_MURK) | (measures["no rhythm"] < MOST_APERIODIC)
    beating |= measures["kurtosis"] > LEAST_KURTOSIS
    sound = beating & ~np.isin(np.arange(12), list(alone))
    if not 2 <= sound.sum() <= MOST_SOUND:
        return {}
    apart = out_of_step_with(piece, fs, sound)
    faults = dict(plain_faults(measures | {"out of step": apart}))
    # A faint lead that keeps step with the sound ones does show the heartbeat.
    return {
        n: stage for n, stage in faults.items() if stage != "no rhythm" or apart[n] > OUT_OF_STEP
    }


def _check_units(measures: dict[str, np.ndarray]) -> None:
    """A heartbeat in step in most leads, at an impossible height, is no fault of an electrode."""
    height = float(np.exp(np.median(measures["height"])))
    clear = np.median(measures["murk"]) < -2
    in_step = np.median(measures["out of step"]) < 0.1
    even = np.median(measures["burst"]) < 0.4  # a jolt to the cable is tall and in step too
    if clear and in_step and even and height > IMPOSSIBLE_MV:
        raise InputError(
            f"the beats are about {height:.0f} mV high: the signal must be in mV, "
            "not in µV or converter counts"
        )


def _worst_leads(measures: dict[str, np.ndarray]) -> list[tuple[int, str]]:
    """The network judges the whole record, so name the leads that look worst, and in what way."""
    # Logarithms, each 0 at about the level where the trouble starts to show on paper.
    trouble = {
        "uneven": measures["burst"] - np.log(2),
        "drift": measures["drift"] - np.log(1.5),
        "noise": measures["worst fuzz"] - np.log(0.05),
        "flat": np.log(0.1) - measures["height"],
    }
    table = np.array(list(trouble.values()))
    worst = table.max(axis=0)
    ranked = np.argsort(-worst)[:MOST_NAMED]
    leads = [lead for lead in ranked if worst[lead] >= worst.max() - NEARLY_WORST]
    return [(int(lead), list(trouble)[table[:, lead].argmax()]) for lead in leads]


def _reason(lead: int, stage: str) -> Reason:
    name = TWELVE_LEADS[lead]
    electrode = ELECTRODES.get(name, "its electrode")
    return Reason(name, stage, ADVICE[stage].format(lead=name, electrode=electrode))
