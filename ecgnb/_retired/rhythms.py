"""`ecgnb.rhythm.rhythms` of releases 0.2 and 0.3: labels from thresholds, without the decoder."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.special import logit

from ecgnb.analysis.labels import find_rhythms as find_rhythms
from ecgnb.analysis.waveform import LEAST_PACED as LEAST_PACED
from ecgnb.quality.gate import SHORTEST_USABLE_S
from ecgnb.quality.mend import dead_stretches
from ecgnb.recording import lasting, runs
from ecgnb.resampled import resample_lead
from ecgnb.rhythm.decoder import ASYSTOLE as ASYSTOLE
from ecgnb.rhythm.decoder import LABELS, ORGANISED
from ecgnb.rhythm.decoder import NOISE as NOISE
from ecgnb.rhythm.decoder import RHYTHMS as RHYTHMS
from ecgnb.rhythm.episodes import FIBRILLATION
from ecgnb.rhythm.episodes import TACHYARRHYTHMIA as TACHYARRHYTHMIA
from ecgnb.rhythm.network import Model
from ecgnb.rhythm.reading import Reading, fuse_readings, read_rhythm, with_dead_stretches

combined = fuse_readings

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
    """How the network's answers become labels."""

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


def read_lead(
    lead: np.ndarray, fs: float, peaks: np.ndarray, network: Model | None = None
) -> Reading:
    reading = read_rhythm(lead, fs, resample_lead(lead, fs), peaks, network)
    return with_dead_stretches(reading, lead, fs, dead_stretches(lead, fs))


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
