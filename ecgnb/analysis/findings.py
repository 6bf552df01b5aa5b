"""What the steps of an analysis hand to each other."""

from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime, time
from functools import cached_property

import numpy as np

from ecgnb.analysis.variability import supported_hrv
from ecgnb.beats.clusters import cluster_beats
from ecgnb.beats.shapes import aligned_shapes
from ecgnb.quality.cycles import flagging
from ecgnb.quality.leads import LeadCheck
from ecgnb.recording import Recording
from ecgnb.rhythm.episodes import Episode
from ecgnb.rhythm.intervals import stretches_of
from ecgnb.rhythm.spectrum import Spectrum, spectra_of
from ecgnb.rhythm.variability import HRV

NO_SPANS = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats from any source: a waveform, a list of intervals, or a person's corrections.

    Only a waveform can fill `asystole` and the spans, which are rows of (start, end) in seconds.
    """

    times_s: np.ndarray
    classes: np.ndarray
    unbroken: np.ndarray  # for each interval: was the heart watched all the way through it?
    af: np.ndarray | None = None  # for each interval; None leaves it to `find_af`
    asystole: np.ndarray | None = None  # for each interval: was the baseline seen to stand still?
    tachyarrhythmias_s: np.ndarray = field(default_factory=NO_SPANS.copy)
    open_pauses_s: np.ndarray = field(default_factory=NO_SPANS.copy)  # not between two beats
    _: KW_ONLY
    classified: bool = True  # False if the source has no classes, so that all are N
    rr_ms: np.ndarray | None = None  # if the source has them more exactly than its times do
    # Given if a person stands behind the classes. For each interval: 1 to leave it out of HRV,
    # 0 to keep it, and NaN to keep it unless a beat is missing from it.
    doubted: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Rhythm:
    """What follows from the beats. `rr_ms` is NaN where an interval spans unusable signal."""

    times_s: np.ndarray
    rr_ms: np.ndarray
    normal: np.ndarray
    af: np.ndarray
    episodes: tuple[Episode, ...]
    doubted: np.ndarray  # between two normal beats, and yet left out for its timing
    beats: Beats

    @cached_property
    def series(self) -> tuple[np.ndarray, np.ndarray]:
        """The intervals, a gap counting for its length if that is known; and the normal ones."""
        elapsed = 1000 * np.diff(self.times_s)
        gaps = np.where(elapsed > 0, elapsed, np.nan)
        every = np.where(np.isnan(self.rr_ms), gaps, self.rr_ms)
        return every, np.where(self.normal, every, np.nan)

    @cached_property
    def spectra(self) -> list[Spectrum]:
        return spectra_of(stretches_of(*self.series))

    @cached_property
    def hrv(self) -> HRV:
        return supported_hrv(*self.series, self.spectra)


@dataclass(frozen=True, eq=False)
class Waveform:
    """What needs the signal itself."""

    recording: Recording
    lead: int
    samples: np.ndarray  # of that lead, as analysed
    quality: list[np.ndarray]  # of every lead: the chance that each second can be read
    usable: np.ndarray  # for each second
    rpeaks: np.ndarray
    classes: np.ndarray
    lead_check: LeadCheck | None
    rhythms: np.ndarray  # for each second, its label from `find_rhythms`

    # No finding depends on what follows, so it is worked out only when a report or table shows it.
    @cached_property
    def _shapes_and_flags(self) -> tuple[np.ndarray, np.ndarray]:
        flags, fs = np.ones(len(self.rpeaks), bool), self.recording.fs
        return aligned_shapes(self.samples, fs, self.rpeaks, also=flagging(flags)), flags

    @property
    def shapes(self) -> np.ndarray:
        return self._shapes_and_flags[0]

    @property
    def distorted(self) -> np.ndarray:
        return self._shapes_and_flags[1]

    @cached_property
    def clusters(self) -> np.ndarray:
        return cluster_beats(self.shapes, self.rpeaks)


@dataclass(frozen=True, eq=False)
class Findings:
    rhythm: Rhythm
    waveform: Waveform | None
    warnings: list[str] = field(default_factory=list)
    start_time: datetime | time | None = None

    @property
    def duration_s(self) -> float:
        if self.waveform is None:
            return float(self.rhythm.times_s[-1])
        return self.waveform.recording.duration_s
