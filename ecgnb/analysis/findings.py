"""What the steps of an analysis hand to each other."""

from dataclasses import dataclass, field

import numpy as np

from ecgnb.quality.leads import LeadCheck
from ecgnb.recording import Recording
from ecgnb.rhythm.episodes import Episode
from ecgnb.rhythm.variability import HRV

NO_SPANS = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats from any source: a waveform, a list of intervals, or a person's corrections.

    Only a waveform can fill the last four fields. Spans are rows of (start, end) in seconds.
    """

    times_s: np.ndarray
    classes: np.ndarray
    unbroken: np.ndarray  # for each interval: was the heart watched all the way through it?
    af: np.ndarray | None = None  # for each interval; None leaves it to `find_af`
    asystole: np.ndarray | None = None  # for each interval: was the baseline seen to stand still?
    tachyarrhythmias_s: np.ndarray = field(default_factory=NO_SPANS.copy)
    open_pauses_s: np.ndarray = field(default_factory=NO_SPANS.copy)  # not between two beats


@dataclass(frozen=True, eq=False)
class Rhythm:
    """What follows from the beats. `rr_ms` is NaN where an interval spans unusable signal."""

    times_s: np.ndarray
    rr_ms: np.ndarray
    normal: np.ndarray
    af: np.ndarray
    episodes: tuple[Episode, ...]
    hrv: HRV


@dataclass(frozen=True, eq=False)
class Waveform:
    """What needs the signal itself."""

    recording: Recording
    lead: int
    samples: np.ndarray  # of that lead, as analysed
    quality: list[np.ndarray]  # of every lead
    usable: np.ndarray  # for each second
    rpeaks: np.ndarray
    classes: np.ndarray
    distorted: np.ndarray
    shapes: np.ndarray
    clusters: np.ndarray
    lead_check: LeadCheck | None
    rhythms: np.ndarray  # for each second, its label from `find_rhythms`


@dataclass(frozen=True, eq=False)
class Findings:
    rhythm: Rhythm
    waveform: Waveform | None
    warnings: list[str] = field(default_factory=list)
