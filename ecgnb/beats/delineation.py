"""Where the P wave, the QRS complex and the T wave of each beat begin, peak and end."""

import json
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ecgnb.beats.wavelet import transform
from ecgnb.filters import bandpass, bridge_gaps, resample
from ecgnb.models import store
from ecgnb.recording import around

RATE = 250
BEFORE, AFTER = 110, 200  # samples kept around each R peak
AT = np.arange(-BEFORE, AFTER + 1)
NEIGHBOURS = 3  # beats on each side, roughly
POINTS = ("P onset", "P peak", "P end", "QRS onset", "QRS end", "T onset", "T peak", "T end")


@dataclass(frozen=True)
class Settings:
    """Scales and spans are in seconds. A level is a share of the wave's steepest slope."""

    qrs_scale: float = 0.006
    qrs_bridge: float = 0.024  # a dip in the slope shorter than this lies within the complex
    qrs_onset_level: float = 0.06
    qrs_end_level: float = 0.1
    qrs_noise: float = 2.0  # times the usual slope between beats, added to both levels
    qrs_taper: float = 0.11  # this far before R, the level has doubled, to stay clear of P
    t_scale: float = 0.028
    t_delay: float = 0.05  # from the end of the QRS complex to the start of the search
    t_reach: float = 0.48  # how far after R it is sought, at 60 beats a minute
    t_onset_level: float = 0.4
    t_end_level: float = 0.4
    t_second_lobe: float = 0.6  # a later slope this steep still belongs to the wave
    p_scale: float = 0.018
    p_reach: float = 0.27
    p_onset_level: float = 0.6
    p_end_level: float = 0.7
    p_levelling: float = 0.8  # how much of the slope on which a P wave rides is taken off
    p_upright: float = 3.0  # how much an upright wave is favoured over an inverted one


def fitted_settings() -> Settings:
    return Settings(**json.loads(store.content("delineation.json"))["settings"])


def delineate(
    lead: np.ndarray, fs: float, rpeaks: np.ndarray, settings: Settings | None = None
) -> dict[str, np.ndarray]:
    """For each of POINTS, its sample position in each beat, or NaN where no wave was found."""
    settings = settings or fitted_settings()
    if len(rpeaks) == 0:
        return {name: np.empty(0) for name in POINTS}
    x = bandpass(resample(bridge_gaps(lead.astype(float)), fs, RATE), RATE, 0.5, None)
    peaks = np.rint(rpeaks * RATE / fs).astype(int)
    onset, end, steepest = _qrs_bounds(x, peaks, settings)

    # At coarse scales the QRS complex would swamp its neighbours, so it is cut out first.
    within = np.zeros(len(x), bool)
    for first, last in zip(peaks + onset, peaks + end, strict=True):
        within[max(first + 1, 0) : last] = True
    slow = transform(
        bridge_gaps(np.where(within, np.nan, x)), RATE, [settings.t_scale, settings.p_scale]
    )
    t_slopes, p_slopes = (around(row, peaks, BEFORE, AFTER) for row in slow)

    intervals = np.diff(peaks) if len(peaks) > 1 else np.array([RATE])
    previous, following = np.r_[intervals[0], intervals], np.r_[intervals, intervals[-1]]
    usual_s = np.clip(ndimage.median_filter(previous, 5) / RATE, 0.3, 1.6)
    t_last = np.minimum(settings.t_reach * RATE * np.sqrt(usual_s), 0.75 * following)
    t_levels = (settings.t_onset_level, settings.t_end_level)
    t_first = end + settings.t_delay * RATE
    t = _wave(t_slopes, t_first, t_last, t_levels, 1.0, settings.t_second_lobe, 0.003 * steepest)

    p_first = np.fmax(onset - settings.p_reach * RATE, np.r_[np.nan, t[2][:-1]] - previous)
    p_levels = (settings.p_onset_level, settings.p_end_level)
    window = (p_first[:, None] <= AT) & (onset[:, None] > AT)
    ramp = np.sum(p_slopes * window, axis=1) / np.maximum(window.sum(axis=1), 1)
    p_slopes = p_slopes - settings.p_levelling * ramp[:, None]
    p = _wave(p_slopes, p_first, onset - 2, p_levels, settings.p_upright, 0.8, 0.003 * steepest)
    p[2] = np.minimum(p[2], onset)
    offsets = [*p, *np.where(steepest > 0, [onset, end], np.nan), *t]
    points = [(peaks + offset) * fs / RATE for offset in offsets]
    inside = [np.where((at >= 0) & (at < len(lead)), at, np.nan) for at in points]
    return dict(zip(POINTS, inside, strict=True))


def wave_intervals_ms(points: dict[str, np.ndarray], fs: float) -> dict[str, np.ndarray]:
    ends = {
        "PR": ("P onset", "QRS onset"),
        "QRS": ("QRS onset", "QRS end"),
        "QT": ("QRS onset", "T end"),
    }
    return {
        name: (points[last] - points[first]) * 1000 / fs for name, (first, last) in ends.items()
    }


def _qrs_bounds(x: np.ndarray, peaks: np.ndarray, settings: Settings) -> tuple[np.ndarray, ...]:
    """Walk outwards from R until the slope stays small."""
    slope = around(np.abs(transform(x, RATE, [settings.qrs_scale])[0]), peaks, BEFORE, AFTER)
    steepest = slope[:, np.abs(AT) <= 15].max(axis=1, keepdims=True)
    noise = settings.qrs_noise * np.percentile(slope, 35, axis=1, keepdims=True)
    bridged = ndimage.grey_closing(slope, (1, round(settings.qrs_bridge * RATE) | 1))
    taper = 1 + (AT / RATE / settings.qrs_taper) ** 4
    quiet_before = (bridged < (settings.qrs_onset_level * steepest + noise) * taper) | (AT < -35)
    quiet_after = (bridged < settings.qrs_end_level * steepest + noise) | (AT > 40)
    return _last(quiet_before & (AT < -3)), _first(quiet_after & (AT > 3)), steepest[:, 0]


def _wave(
    slope: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    levels: tuple[float, float],
    upright: float,
    second_lobe: float,
    smallest: np.ndarray,
) -> list[np.ndarray]:
    """Onset, peak and end of the largest wave between `first` and `last`, in each row.

    A wave is a zero of the slope with a steep rise on one side and a steep fall on the other.
    """
    rows, reach = np.arange(len(slope)), 30
    seen = np.where((first[:, None] <= AT) & (last[:, None] >= AT), slope, 0)
    best = np.zeros(slope.shape)
    turns = np.diff(np.sign(slope), axis=1, append=0)
    for sign, favour in ((1, upright), (-1, 1.0)):
        rise = ndimage.maximum_filter1d(sign * seen, reach, origin=(reach - 1) // 2)
        fall = ndimage.maximum_filter1d(-sign * seen, reach, origin=-(reach // 2))
        size = favour * np.sqrt(np.maximum(rise, 0) * np.maximum(fall, 0))
        best = np.where((sign * turns < 0) & (seen != 0), size, best)
    # Successive beats are alike, so a wave that the neighbours also show there is the likelier.
    shared = ndimage.gaussian_filter(best, (NEIGHBOURS, 3), mode="nearest")
    peak = AT[(best * (shared / (shared.max(axis=1, keepdims=True) + 1e-30) + 0.05)).argmax(axis=1)]
    signed = slope * np.sign(slope[rows, peak + BEFORE])[:, None]  # as if every wave were upright
    since = AT - peak[:, None]
    inside = seen != 0
    rise_at = np.where(inside & (since <= 0) & (since > -reach), signed, -np.inf).argmax(axis=1)
    fall_at = np.where(inside & (since > 0) & (since <= reach), -signed, -np.inf).argmax(axis=1)
    # A two-sided wave swings back once more before it ends.
    later = np.where(inside & (AT[fall_at, None] < AT) & (since <= 2 * reach), signed, 0)
    swings = later.max(axis=1) > second_lobe * np.abs(slope[rows, fall_at])
    fall_at = np.where(
        swings & (later.argmax(axis=1) + 3 < last + BEFORE), later.argmax(axis=1), fall_at
    )

    def faded(start: np.ndarray, level: float, way: int) -> np.ndarray:
        """The slope has fallen to this level, or has stopped falling."""
        share = slope / (slope[rows, start, None] + 1e-30)
        beyond = way * (AT - AT[start, None]) > 0
        return beyond & (
            (share < level) | ((np.roll(share, -way, axis=1) > share) & (share < 0.95))
        )

    onset, end = _last(faded(rise_at, levels[0], -1)), _first(faded(fall_at, levels[1], 1))
    found = (best.max(axis=1) > smallest) & (onset < peak) & (peak < end)
    return [np.where(found, point, np.nan) for point in (onset, peak + 0.5, end)]


def _first(flags: np.ndarray) -> np.ndarray:
    return AT[flags.argmax(axis=1)]


def _last(flags: np.ndarray) -> np.ndarray:
    return AT[::-1][flags[:, ::-1].argmax(axis=1)]
