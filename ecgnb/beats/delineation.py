"""Where the P wave, the QRS complex and the T wave of each beat begin, peak and end."""

import json
from dataclasses import dataclass, replace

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

# Limits that are not fitted, first in samples.
QRS_CORE = 15  # the steepest slope of a complex lies this near R
QRS_LEAST, QRS_MOST_BEFORE, QRS_MOST_AFTER = 3, 35, 40  # how far from R its bounds may lie
FLANK = 30  # the steepest rise and fall of a P or T wave lie this near its peak
USUAL_RR_S = (0.3, 1.6)  # beyond these intervals, the search for T no longer follows the rate
RESTING_RR_S = 0.6  # at 100 beats a minute
U_WAVE_OVER_S, LONGEST_PR_S = 0.62, 0.4  # the first is counted from the start of a complex
T_LATEST = 0.75  # of the interval that follows; the rest is left to the next P wave
SMALLEST_WAVE = 0.003  # of the complex's steepest slope; anything flatter is no wave
P_SECOND_LOBE = 0.8  # as `t_second_lobe`, for the P wave
UNSHARED = 0.05  # the weight left to a wave that no neighbour shows
PAST_STEEPEST = 0.95  # of the steepest slope; above this, a dip is only a ripple on the flank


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


def scaled_to_rate(settings: Settings, rr_s: float) -> Settings:
    """The settings were fitted at rest. A fast heart's waves are narrower, and closer together."""
    share = min(rr_s / RESTING_RR_S, 1)
    spans = ("qrs_scale", "qrs_bridge", "qrs_taper", "t_scale", "t_delay", "p_scale", "p_reach")
    scaled = {name: getattr(settings, name) * share for name in spans}
    # A slow heart leaves room to look further back, for the long PR of a first-degree block.
    scaled["p_reach"] = max(scaled["p_reach"], min(rr_s - U_WAVE_OVER_S, LONGEST_PR_S))
    # QT shrinks by the cube root of the interval, which is less than the search for T does.
    return replace(settings, t_reach=settings.t_reach * share ** (-1 / 6), **scaled)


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
    t_slopes, p_slopes = _slopes_without_qrs(x, peaks, onset, end, settings)
    intervals = np.diff(peaks)
    first, last = intervals[[0, -1]] if len(intervals) else (RATE, RATE)
    previous, following = np.r_[first, intervals], np.r_[intervals, last]
    smallest = SMALLEST_WAVE * steepest
    t = _t_wave(t_slopes, end, previous, following, smallest, settings)
    last_t_end = np.r_[np.nan, t[2][:-1]] - previous
    p = _p_wave(p_slopes, last_t_end, onset, smallest, settings)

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
    steepest = slope[:, np.abs(AT) <= QRS_CORE].max(axis=1, keepdims=True)
    # Most of a row lies between the waves, so a low percentile is the slope of the noise.
    noise = settings.qrs_noise * np.percentile(slope, 35, axis=1, keepdims=True)
    bridged = ndimage.grey_closing(slope, (1, round(settings.qrs_bridge * RATE) | 1))
    taper = 1 + (AT / RATE / settings.qrs_taper) ** 4
    quiet_before = bridged < (settings.qrs_onset_level * steepest + noise) * taper
    quiet_after = bridged < settings.qrs_end_level * steepest + noise
    onset = _last((quiet_before | (AT < -QRS_MOST_BEFORE)) & (AT < -QRS_LEAST))
    end = _first((quiet_after | (AT > QRS_MOST_AFTER)) & (AT > QRS_LEAST))
    return onset, end, steepest[:, 0]


def _slopes_without_qrs(
    x: np.ndarray, peaks: np.ndarray, onset: np.ndarray, end: np.ndarray, settings: Settings
) -> list[np.ndarray]:
    """A row for each beat, at the scale of T and at that of P.

    At coarse scales the QRS complex would swamp its neighbours, so it is cut out first.
    """
    within = np.zeros(len(x), bool)
    for first, last in zip(peaks + onset, peaks + end, strict=True):
        within[max(first + 1, 0) : last] = True
    slow = transform(
        bridge_gaps(np.where(within, np.nan, x)), RATE, [settings.t_scale, settings.p_scale]
    )
    return [around(row, peaks, BEFORE, AFTER) for row in slow]


def _t_wave(
    slopes: np.ndarray,
    qrs_end: np.ndarray,
    previous: np.ndarray,
    following: np.ndarray,
    smallest: np.ndarray,
    settings: Settings,
) -> list[np.ndarray]:
    """The search reaches further at a slow rate, by the root of the usual interval."""
    usual_s = np.clip(ndimage.median_filter(previous, 5) / RATE, *USUAL_RR_S)
    first = qrs_end + settings.t_delay * RATE
    last = np.minimum(settings.t_reach * RATE * np.sqrt(usual_s), T_LATEST * following)
    levels = (settings.t_onset_level, settings.t_end_level)
    return _wave(slopes, first, last, levels, 1.0, settings.t_second_lobe, smallest)


def _p_wave(
    slopes: np.ndarray,
    last_t_end: np.ndarray,
    qrs_onset: np.ndarray,
    smallest: np.ndarray,
    settings: Settings,
) -> list[np.ndarray]:
    """It is sought between the T wave before it and its own complex, on levelled ground."""
    first = np.fmax(qrs_onset - settings.p_reach * RATE, last_t_end)
    window = (first[:, None] <= AT) & (qrs_onset[:, None] > AT)
    ramp = np.sum(slopes * window, axis=1) / np.maximum(window.sum(axis=1), 1)
    slopes = slopes - settings.p_levelling * ramp[:, None]
    levels = (settings.p_onset_level, settings.p_end_level)
    onset, peak, end = _wave(
        slopes, first, qrs_onset - 2, levels, settings.p_upright, P_SECOND_LOBE, smallest
    )
    return [onset, peak, np.minimum(end, qrs_onset)]


def _wave(
    slope: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    levels: tuple[float, float],
    upright: float,
    second_lobe: float,
    smallest: np.ndarray,
) -> list[np.ndarray]:
    """Onset, peak and end of the largest wave between `first` and `last`, in each row."""
    seen = np.where((first[:, None] <= AT) & (last[:, None] >= AT), slope, 0)
    sizes = _wave_sizes(slope, seen, upright)
    # Successive beats are alike, so a wave that the neighbours also show there is the likelier.
    shared = ndimage.gaussian_filter(sizes, (NEIGHBOURS, 3), mode="nearest")
    weight = shared / (shared.max(axis=1, keepdims=True) + 1e-30) + UNSHARED
    peak = AT[(sizes * weight).argmax(axis=1)]
    rise_at, fall_at = _flanks(slope, seen != 0, peak, last, second_lobe)
    onset = _last(_faded(slope, rise_at, levels[0], -1))
    end = _first(_faded(slope, fall_at, levels[1], 1))
    found = (sizes.max(axis=1) > smallest) & (onset < peak) & (peak < end)
    return [np.where(found, point, np.nan) for point in (onset, peak + 0.5, end)]


def _wave_sizes(slope: np.ndarray, seen: np.ndarray, upright: float) -> np.ndarray:
    """A wave is a zero of the slope with a steep rise on one side and a steep fall on the other."""
    sizes = np.zeros(slope.shape)
    turns = np.diff(np.sign(slope), axis=1, append=0)
    for sign, favour in ((1, upright), (-1, 1.0)):
        rise = ndimage.maximum_filter1d(sign * seen, FLANK, origin=(FLANK - 1) // 2)
        fall = ndimage.maximum_filter1d(-sign * seen, FLANK, origin=-(FLANK // 2))
        size = favour * np.sqrt(np.maximum(rise, 0) * np.maximum(fall, 0))
        sizes = np.where((sign * turns < 0) & (seen != 0), size, sizes)
    return sizes


def _flanks(
    slope: np.ndarray, inside: np.ndarray, peak: np.ndarray, last: np.ndarray, second_lobe: float
) -> tuple[np.ndarray, np.ndarray]:
    """The columns at which each row's wave is steepest: before its peak, and after it."""
    rows = np.arange(len(slope))
    signed = slope * np.sign(slope[rows, peak + BEFORE])[:, None]  # as if every wave were upright
    since = AT - peak[:, None]
    rise_at = np.where(inside & (since <= 0) & (since > -FLANK), signed, -np.inf).argmax(axis=1)
    fall_at = np.where(inside & (since > 0) & (since <= FLANK), -signed, -np.inf).argmax(axis=1)
    # A two-sided wave swings back once more before it ends.
    later = np.where(inside & (AT[fall_at, None] < AT) & (since <= 2 * FLANK), signed, 0)
    swings = later.max(axis=1) > second_lobe * np.abs(slope[rows, fall_at])
    in_time = later.argmax(axis=1) + 3 < last + BEFORE  # at the very edge, it is the next wave
    return rise_at, np.where(swings & in_time, later.argmax(axis=1), fall_at)


def _faded(slope: np.ndarray, start: np.ndarray, level: float, way: int) -> np.ndarray:
    """Going this `way` from `start`, the slope has fallen to this level, or has stopped falling."""
    share = slope / (slope[np.arange(len(slope)), start, None] + 1e-30)
    beyond = way * (AT - AT[start, None]) > 0
    rises_again = (np.roll(share, -way, axis=1) > share) & (share < PAST_STEEPEST)
    return beyond & ((share < level) | rises_again)


def _first(flags: np.ndarray) -> np.ndarray:
    return AT[flags.argmax(axis=1)]


def _last(flags: np.ndarray) -> np.ndarray:
    return AT[::-1][flags[:, ::-1].argmax(axis=1)]
