"""What the rhythm network makes of each second, in one lead or in several together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, softmax

from ecgnb.models.litert import shipped
from ecgnb.resampled import ResampledLead
from ecgnb.rhythm import view
from ecgnb.rhythm.network import Model, rhythm_logits

FARTHEST_BEAT_S = 2.2  # from the middle of any second in which the heart beats


@dataclass(frozen=True, eq=False)
class Reading:
    """Every field has an entry for each second."""

    # Of an organised rhythm, AF, tachyarrhythmia and asystole, whatever noise lies over them.
    chances: np.ndarray
    noise: np.ndarray  # the chance that the second cannot be read
    paced: np.ndarray
    beatless: np.ndarray  # the detector has found no beat nearby
    pulse: np.ndarray  # the chance that it is a pulse wave, and no ECG


def read_rhythm(
    lead: np.ndarray,
    fs: float,
    resampled: ResampledLead,
    rpeaks: np.ndarray,
    network: Model | None = None,
) -> Reading:
    heights = view.usual_heights(lead, fs, rpeaks) if len(rpeaks) >= 2 else None
    middles = np.arange(int(np.ceil(len(lead) / fs))) + 0.5
    logits = rhythm_logits(resampled, rpeaks, heights, middles, network or shipped("rhythms"))
    logits = logits.astype("f4")
    noise, paced, pulse = expit(logits[:, 4:]).T
    fenced = np.r_[-np.inf, rpeaks / fs, np.inf]
    after = np.searchsorted(fenced, middles)
    beatless = np.minimum(fenced[after] - middles, middles - fenced[after - 1]) > FARTHEST_BEAT_S
    return Reading(softmax(logits[:, :4], axis=1), noise, paced, beatless, pulse)


def with_dead_stretches(reading: Reading, lead: np.ndarray, fs: float, dead: np.ndarray) -> Reading:
    """Where nothing was recorded the network only guesses, so those seconds become noise."""
    noise, beatless, pulse = reading.noise.copy(), reading.beatless.copy(), reading.pulse.copy()
    for start, end in dead:
        seconds = slice(round(start / fs), round(end / fs) + (end >= len(lead)))
        noise[seconds], pulse[seconds] = 1, 0
        beatless[seconds] &= np.isfinite(lead[start])  # missing samples say nothing of the heart
    return replace(reading, noise=noise, beatless=beatless, pulse=pulse)


def fuse_readings(readings: Sequence[Reading]) -> Reading:
    """One heart has one rhythm, so the leads vote.

    The vote is on logarithms, so that one lead with plain beats outvotes an artefact in another.
    """
    if len(readings) == 1:
        return readings[0]
    weights = lead_weights(readings)
    logs = np.log(np.array([each.chances for each in readings]) + 1e-3)
    return Reading(
        softmax(np.einsum("ls,lsr->sr", weights, logs), axis=1),
        np.min([each.noise for each in readings], axis=0),
        np.sum(weights * [each.paced for each in readings], axis=0),
        np.all([each.beatless for each in readings], axis=0),
        np.min([each.pulse for each in readings], axis=0),
    )


def lead_weights(readings: Sequence[Reading]) -> np.ndarray:
    """Leads x seconds, which add up to 1 in each second. The cleaner a lead, the more it counts.

    A lead that is still has no say while another shows the heart at work.
    """
    noise = np.array([each.noise for each in readings])
    still = np.array([each.chances[:, 3] for each in readings])
    active = np.max((1 - noise) * (1 - still), axis=0)
    weights = (1 - noise) ** 2 * (1 - still * active) ** 2 + 1e-6
    return weights / weights.sum(axis=0)
