"""The decoder: from the networks' probabilities to one label for each second.

A Viterbi pass finds the cheapest sequence of labels. A second costs more the less the network
believes its label, and each start or end of a label costs something too. So a moment's doubt
changes nothing, and an episode goes on until the evidence against it has added up.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgnb.recording import runs
from ecgnb.rhythm.episodes import FIBRILLATION, TACHYARRHYTHMIA
from ecgnb.rhythm.reading import Reading

ORGANISED, ASYSTOLE, NOISE = "organised", "asystole", "noise"
RHYTHMS = (ORGANISED, FIBRILLATION, TACHYARRHYTHMIA, ASYSTOLE)
LABELS = np.array([*RHYTHMS, NOISE], object)  # as text, each second would take a hundred bytes
LEAST_CHANCE = 0.003  # no single second is surer than this of what it is not
LONGEST_PAUSE_S = 30  # a longer silence is more often a recorder that is not being worn
JOLT_S, HANDLING_S = 2, 10  # of noise: that may lie before a pause, and within a longer silence

# The rules that are not learnt. Each can be left out, to measure what it is worth.
DEAD_IS_NOISE = "A flat or missing stretch is noise"
BEATING_NEEDS_BEATS = "A rhythm of beats needs a detected beat nearby"
PAUSE_NEEDS_BEATS = "A pause needs beats before it, and lasts at most 30 s"
PAUSE_MUST_BE_SEEN = "A long interval that looks noisy is no pause"
NO_BEATS_IN_VF = "A long and uneven tachyarrhythmia has no beats"
V_IN_TACHYARRHYTHMIA = "The beats of a tachyarrhythmia are ventricular"
NO_S_IN_AF = "No beat is supraventricular during AF"
CUT_IS_UNREADABLE = "A beat that is cut by the recording's end is unreadable"
RULES = (
    DEAD_IS_NOISE,
    BEATING_NEEDS_BEATS,
    PAUSE_NEEDS_BEATS,
    PAUSE_MUST_BE_SEEN,
    NO_BEATS_IN_VF,
    V_IN_TACHYARRHYTHMIA,
    NO_S_IN_AF,
    CUT_IS_UNREADABLE,
)


@dataclass(frozen=True)
class Decoder:
    """The costs are in units of log-probability, and chapter 17 says how they were chosen."""

    noise_switch: float = 2  # for each start, and each end, of noise or asystole
    ventricular_switch: float = 5
    ventricular_bonus: float = 1  # taken off the cost of each second of tachyarrhythmia
    af_switch: float = 10
    af_bonus: float = 1
    rules: tuple[str, ...] = RULES


SHIPPED = Decoder()


def viterbi(costs: np.ndarray, switches: list[float]) -> np.ndarray:
    """The cheapest sequence of states, for `costs` of steps x states.

    Leaving a state and entering it each cost its entry in `switches`. Neighbouring steps with the
    same cheapest state are decided together. That seldom matters, and makes a day quick to decode.
    """
    if len(costs) == 0:
        return np.empty(0, int)
    starts = np.flatnonzero(np.diff(costs.argmin(axis=1), prepend=-1))
    changes = np.add.outer(switches, switches) * (1 - np.eye(len(switches)))
    totals, came_from = np.array(switches, float), []
    for step in np.add.reduceat(costs, starts):
        ways = totals[:, None] + changes
        came_from.append(ways.argmin(axis=0))
        totals = ways.min(axis=0) + step
    path = [totals.argmin()]
    for earlier in came_from[:0:-1]:
        path.append(earlier[path[-1]])
    return np.repeat(path[::-1], np.diff(starts, append=len(costs)))


def decode_rhythms(reading: Reading, decoder: Decoder = SHIPPED) -> np.ndarray:
    """A label for each second. AF counts as organised, until `decode_af` has seen the beats."""
    organised, af, ventricular, still = reading.chances.T * (1 - reading.noise)
    costs = -np.log(np.c_[organised + af, ventricular, still, reading.noise] + LEAST_CHANCE)
    costs[:, 1] -= decoder.ventricular_bonus
    switches = [0, decoder.ventricular_switch, decoder.noise_switch, decoder.noise_switch]
    labels = LABELS[[0, 2, 3, 4]][viterbi(costs, switches)]
    if BEATING_NEEDS_BEATS in decoder.rules:
        labels[(labels == ORGANISED) & reading.beatless] = NOISE
    if PAUSE_NEEDS_BEATS in decoder.rules:
        for start, end in runs(labels == ASYSTOLE):
            if np.all(labels[max(start - JOLT_S - 1, 0) : start] == NOISE):
                labels[start:end] = NOISE
        for start, end in find_silences(labels, reading):
            labels[start:end] = NOISE
    return labels


def find_silences(labels: np.ndarray, reading: Reading) -> np.ndarray:
    """Rows of (start, end) in seconds: stretches with no sign of a heartbeat for too long.

    A short burst of noise, as from handling the electrodes, does not end such a stretch.
    """
    no_rhythm = (labels == NOISE) | (labels == ASYSTOLE)
    silent = no_rhythm & (reading.beatless | (reading.chances[:, 3] * (1 - reading.noise) > 0.5))
    bridged = ndimage.binary_closing(silent, np.ones(HANDLING_S + 1)) & no_rhythm | silent
    found = [run for run in runs(bridged) if silent[slice(*run)].sum() > LONGEST_PAUSE_S]
    return np.array(found, int).reshape(-1, 2)


def decode_af(log_odds: np.ndarray, decoder: Decoder = SHIPPED) -> np.ndarray:
    """Which of a row of beating seconds are atrial fibrillation, given the log-odds of each."""
    surest = -np.log(LEAST_CHANCE)
    evidence = np.clip(log_odds, -surest, surest) + decoder.af_bonus
    return viterbi(np.c_[np.zeros(len(evidence)), -evidence], [0, decoder.af_switch]) == 1
