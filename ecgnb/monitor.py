"""Quality and pulse while a recording is being made."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.beats.unet import find_beats
from ecgnb.errors import InputError
from ecgnb.models.litert import shipped
from ecgnb.quality.windows import GOOD, WINDOW_S, ModelFile, load_model, score_windows
from ecgnb.recording import checked_numbers, checked_rate
from ecgnb.shown import counted

MEMORY_S = 8  # the pulse is taken from this much signal
MOST_BREAKS_PER_S = 0.05  # Malynovskyi's rule
LEAST_GOOD_FRACTION = 0.8  # of the windows; a brief movement does not spoil a recording
BARS = 4
FEWEST_INTERVALS = 2  # one alone may be an early beat's, and is no pulse


@dataclass(frozen=True)
class Reading:
    """The state at `time_s`: the `quality` (0 to 1) of the last two seconds, the same as 1 to 4
    `bars`, and `pulse_bpm`, which is None while the signal is too poor or too short."""

    time_s: int
    quality: float
    bars: int
    pulse_bpm: float | None


@dataclass(frozen=True)
class Verdict:
    """Whether the recording so far is `acceptable`, and the `reasons` if it is not.

    They follow from its `duration_s`, its `good_fraction` of windows and its `breaks` in contact.
    """

    acceptable: bool
    reasons: tuple[str, ...]
    duration_s: float
    good_fraction: float
    breaks: int


class Monitor:
    """Takes one lead in packets of any size, in constant memory.

    Parameters
    ----------
    fs
        The sampling rate in Hz, at least 40.
    model
        A .tflite file from `fine_tune_quality`, to use in place of the shipped model.
    """

    def __init__(self, fs: float, model: ModelFile = None) -> None:
        self._fs, self._network = checked_rate(fs), load_model(model)
        self._recent = np.empty(0)
        self._received = self._windows = self._good_windows = self._breaks = 0
        self._splices: list[int] = []  # where recent breaks fell, in samples received
        self._good_since = 0

    def feed(self, packet: ArrayLike) -> list[Reading]:
        """Add samples, and return a reading for each second they complete, starting at 2 s."""
        samples = np.atleast_1d(checked_numbers(packet, "packet"))
        if samples.ndim > 2 or samples.size != len(samples):
            raise InputError(f"a packet must hold one lead; got shape {samples.shape}")
        samples, readings = samples.ravel(), []
        while len(samples):
            due = round(self._windows * self._fs) + round(WINDOW_S * self._fs)
            taken, samples = np.split(samples, [due - self._received])
            self._recent = np.concatenate([self._recent, taken])[-round(MEMORY_S * self._fs) :]
            self._received += len(taken)
            if self._received == due:
                readings.append(self._read())
        return readings

    def contact_lost(self) -> None:
        """Report that samples were lost here. Reports with no sample between them are one break."""
        if self._received and self._received not in self._splices:
            self._breaks += 1
            oldest = self._received - len(self._recent)
            self._splices = [at for at in self._splices if at > oldest] + [self._received]

    def verdict(self) -> Verdict:
        """Acceptable needs 80% good windows, and fewer than 0.05 breaks for each second."""
        duration_s = self._received / self._fs
        good_fraction = self._good_windows / max(self._windows, 1)
        reasons = []
        if self._windows == 0:
            reasons.append(f"the recording is shorter than {WINDOW_S} s")
        elif good_fraction < LEAST_GOOD_FRACTION:
            reasons.append(f"only {good_fraction:.0%} of the signal is good: keep still")
        if self._breaks and self._breaks / duration_s >= MOST_BREAKS_PER_S:
            reasons.append(
                f"contact was lost {counted(self._breaks, 'time')} in {duration_s:.0f} s: "
                "keep your fingers on the electrodes"
            )
        return Verdict(not reasons, tuple(reasons), duration_s, good_fraction, self._breaks)

    def _read(self) -> Reading:
        window = self._recent[None, -round(WINDOW_S * self._fs) :]
        quality = float(score_windows(window, self._network)[0])
        self._windows += 1
        self._good_windows += quality > GOOD
        if quality <= GOOD:
            self._good_since = round(self._windows * self._fs)  # where the next window starts
        pulse = self._pulse() if quality > GOOD else None
        return Reading(self._windows + 1, quality, max(1, int(np.ceil(BARS * quality))), pulse)

    def _pulse(self) -> float | None:
        beats = find_beats(self._recent, self._fs, shipped("rpeaks"))
        beats = beats + self._received - len(self._recent)
        beats = beats[beats >= self._good_since]
        # An interval counts only if both its beats have the same breaks before them.
        unbroken = np.diff(np.searchsorted(self._splices, beats, "right")) == 0
        intervals = np.diff(beats)[unbroken]
        return (
            float(60 * self._fs / intervals.mean()) if len(intervals) >= FEWEST_INTERVALS else None
        )
