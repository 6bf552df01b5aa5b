"""A label for every second of an ECG, from one network that reads the waveform."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage
from scipy.special import expit, logit, softmax

from ecgnb.beats.detect import with_unet
from ecgnb.beats.series import refuse_series
from ecgnb.models.litert import shipped
from ecgnb.quality.gate import SHORTEST_USABLE_S
from ecgnb.quality.mend import dead_stretches, mended
from ecgnb.recording import checked_leads, checked_rate, lasting, runs
from ecgnb.rhythm.episodes import TACHYARRHYTHMIA
from ecgnb.rhythm.fibrillation import af_log_odds
from ecgnb.rhythm.network import Model, network_logits

ORGANISED, FIBRILLATION = "organised", "atrial fibrillation"
ASYSTOLE, NOISE = "asystole", "noise"
RHYTHMS = (ORGANISED, FIBRILLATION, TACHYARRHYTHMIA, ASYSTOLE)
LABELS = np.array([*RHYTHMS, NOISE], object)  # as text, each second would take a hundred bytes

FARTHEST_BEAT_S = 2.5  # from a second of a beating heart
INTERVALS_WEIGHT, SUREST = 0.5, 4  # of find_af's log-odds, and their limit; chosen as Decision is
LEAST_PACED = 0.1  # the share of a recording from which pacing is worth a warning
SHORTEST_PACED_S = 4  # a few wide beats look paced too
TOO_LIKE, TOO_LIKE_S = (
    0.8,
    3,
)  # a chance of tachyarrhythmia, for so long, under which no beat counts
BRIDGED_S = 2  # a gap in a tachyarrhythmia that ends nothing
FEWEST_FOR_AF_S = 5  # of beats; less cannot show that a rhythm is irregular
MOST_OF_A_STRIP = 0.7  # in a recording too short for `fibrillation_s`, AF must fill this share


@dataclass(frozen=True)
class Decision:
    """How the network's answers become labels. The model card says how these were set."""

    noise: float = 0.5
    noise_sure: float = 0.8  # a stretch of up to `noise_s` seconds must reach this somewhere
    noise_s: int = 4
    ventricular: float = 0.3  # a doubtful second counts, if it joins an episode
    ventricular_in_noise: float = 0.1  # and beside one, in noise, even this
    # An episode needs one of these chances, for so many seconds.
    ventricular_sure: tuple[tuple[float, int], ...] = ((0.9, 2), (0.7, 3), (0.55, 10))
    fibrillation: float = 0.45
    fibrillation_smoothing_s: int = 25
    fibrillation_s: int = 10


@dataclass(frozen=True, eq=False)
class Reading:
    """What the network makes of each second of one lead."""

    chances: np.ndarray  # seconds x RHYTHMS: of the heart's rhythm, whatever noise lies over it
    noise: np.ndarray  # the chance that the second cannot be read
    paced: np.ndarray
    beatless: np.ndarray  # the detector has found no beat nearby


def find_rhythms(signal: ArrayLike, fs: float) -> np.ndarray:
    """Say for each second what the heart is doing, or that noise hides it.

    Works from about ten seconds. Polarity and units do not matter. Of several leads all are read,
    and those that are clean at each moment decide. Unlike `analyze`, it does not check that the
    signal is an ECG and not a pulse wave.

    Parameters
    ----------
    signal
        Samples, or samples x leads.
    fs
        The sampling rate in Hz, at least 40.

    Returns
    -------
    numpy.ndarray
        Entry `i` covers seconds `i` to `i + 1`. It is "organised" (any rhythm of distinct beats
        but the next), "atrial fibrillation", "ventricular tachyarrhythmia" (tachycardia, flutter or
        fibrillation), "asystole" (no beat for some seconds, on a live baseline) or "noise". A flat
        or missing stretch is noise.
    """
    leads, fs = checked_leads(signal), checked_rate(fs)
    readings = []
    for number, raw in enumerate(leads):
        lead = mended(raw, fs)[0]
        peaks = with_unet(lead, fs)
        if number == 0:
            refuse_series(raw, peaks, fs)
        readings.append(read_lead(lead, fs, peaks))
    return labelled(combined(readings)).astype(LABELS.astype(str).dtype)


def read_lead(
    lead: np.ndarray, fs: float, peaks: np.ndarray, network: Model | None = None
) -> Reading:
    logits = network_logits(lead, fs, peaks, network or shipped("rhythms"))
    noise = expit(logits[:, 4])
    for start, end in dead_stretches(lead, fs) / fs:  # where nothing was recorded, it only guesses
        noise[round(start) : round(end) + (end * fs > len(lead) - 1)] = 1
    chances = softmax(logits[:, :4], axis=1)
    fenced, middles = np.r_[-np.inf, peaks / fs, np.inf], np.arange(len(logits)) + 0.5
    after = np.searchsorted(fenced, middles)
    beatless = np.minimum(fenced[after] - middles, middles - fenced[after - 1]) > FARTHEST_BEAT_S
    # The network sees some seconds of rhythm, and `find_af` a minute. Together they decide on AF.
    beating = chances[:, :2].sum(axis=1, keepdims=True)
    logits[:, 1] += INTERVALS_WEIGHT * _af_odds_by_second(peaks / fs, len(logits))
    chances[:, :2] = beating * softmax(logits[:, :2], axis=1)
    return Reading(chances, noise, expit(logits[:, 5]), beatless)


def _af_odds_by_second(times_s: np.ndarray, seconds: int) -> np.ndarray:
    if len(times_s) < 2:
        return np.zeros(seconds)
    odds = af_log_odds(1000 * np.diff(times_s), shipped("fibrillation"), unknown=0)
    return np.interp(np.arange(seconds) + 0.5, times_s[1:], odds.clip(-SUREST, SUREST))


def combined(readings: Sequence[Reading]) -> Reading:
    """One heart has one rhythm. So the leads vote, each with as much weight as it is clean.

    The vote is on logarithms, so that one lead with plain beats outvotes an artefact in another.
    A lead that is still has no say while another shows the heart at work.
    """
    if len(readings) == 1:
        return readings[0]
    noise = np.array([each.noise for each in readings])
    still = np.array([each.chances[:, 3] for each in readings])
    active = np.max((1 - noise) * (1 - still), axis=0)
    weights = (1 - noise) ** 2 * (1 - still * active) ** 2 + 1e-6
    weights /= weights.sum(axis=0)
    logs = np.log(np.array([each.chances for each in readings]) + 1e-3)
    paced = np.array([each.paced for each in readings])
    return Reading(
        softmax(np.einsum("ls,lsr->sr", weights, logs), axis=1),
        noise.min(axis=0),
        np.sum(weights * paced, axis=0),
        np.all([each.beatless for each in readings], axis=0),
    )


def labelled(reading: Reading, decision: Decision = Decision()) -> np.ndarray:  # noqa: B008
    organised, fibrillating, ventricular, still = reading.chances.T
    paused = still > 0.5
    readable = ~_noisy(reading.noise, decision) & (paused | ~reading.beatless)
    dangerous = _tachyarrhythmia(ventricular, reading.noise, decision)
    # What is too like a tachyarrhythmia to pass for beats, and yet is not called one, is not read.
    readable = dangerous | (readable & ~lasting(ventricular > TOO_LIKE, TOO_LIKE_S))
    readable = dangerous | lasting(readable, SHORTEST_USABLE_S)
    beating = readable & ~dangerous & ~paused
    odds = logit(((fibrillating + 1e-9) / (fibrillating + organised + 2e-9)).clip(0.01, 0.99))
    atrial = _fibrillation(odds, beating, decision)
    return LABELS[np.select([~readable, dangerous, paused, atrial], [4, 2, 3, 1], 0)]


def paced_share(rhythms: np.ndarray, paced: np.ndarray) -> float:
    """Of the seconds with beats, those that the network takes for a pacemaker's."""
    beating = np.isin(rhythms, (ORGANISED, FIBRILLATION))
    return float(np.sum(lasting(beating & (paced > 0.5), SHORTEST_PACED_S)) / max(beating.sum(), 1))


def _noisy(chance: np.ndarray, decision: Decision) -> np.ndarray:
    """A moment's doubt amid clean signal is not worth a hole, which could swallow a pause."""
    found = chance >= decision.noise
    for start, end in runs(found):
        amid = start > 0 and end < len(found) and end - start <= decision.noise_s
        found[start:end] = not amid or chance[start:end].max() > decision.noise_sure
    return found


def _tachyarrhythmia(ventricular: np.ndarray, noise: np.ndarray, decision: Decision) -> np.ndarray:
    """Doubtful seconds count if they join a sure stretch."""
    chance = ventricular * (1 - noise)
    found = _bridged(chance > decision.ventricular)
    for start, end in runs(found):
        found[start:end] = any(
            np.sum(chance[start:end] > limit) >= seconds
            for limit, seconds in decision.ventricular_sure
        )
    # A very irregular fibrillation looks noisy. So an episode may reach into what looks noisy, on
    # either side, but for no longer than it was clearly seen.
    in_noise = (noise > decision.noise) & (ventricular > decision.ventricular_in_noise)
    for start, end in runs(_bridged(found | in_noise | (chance > decision.ventricular))):
        if (seen := found[start:end]).any():
            found[start:end] = ndimage.distance_transform_cdt(~seen) <= seen.sum()
    return found


def _bridged(flags: np.ndarray) -> np.ndarray:
    for start, end in runs(~flags):
        flags[start:end] = start > 0 and end < len(flags) and end - start <= BRIDGED_S
    return flags


def _fibrillation(odds: np.ndarray, beating: np.ndarray, decision: Decision) -> np.ndarray:
    """Judged over the seconds that have beats, as if they followed one another."""
    found = np.zeros(len(odds), bool)
    if beating.sum() >= FEWEST_FOR_AF_S:
        smooth = ndimage.uniform_filter1d(odds[beating], decision.fibrillation_smoothing_s)
        shortest = min(decision.fibrillation_s, MOST_OF_A_STRIP * len(smooth))
        found[beating] = lasting(smooth > logit(decision.fibrillation), shortest)
    return found
