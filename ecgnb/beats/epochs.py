"""What the beat network is shown: each beat, the usual beat around it, and their timing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgnb.beats.unet import FRAME, RATE
from ecgnb.filters import median
from ecgnb.recording import around

BEFORE, AFTER = 44, 52  # samples at RATE around a beat: 0.35 s and 0.42 s
QRS = slice(BEFORE - 9, BEFORE + 10)
QRS_REACH, SLIDE = 12, 5  # samples in which a complex's centre is sought, and its largest shift
FRAMES, TIMING_ROWS, CHANNELS = (BEFORE + AFTER) // FRAME, 2, 3 * FRAME
SINUS_SHARE, FEWEST_SINUS = 0.35, 3  # of the beats, which make up the usual one
RR_RANGE_S = (0.15, 4)  # beyond these lie a false beat and a pause, whose length says no more


def extract_epochs(x: np.ndarray, marks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A row of `x` around each mark, and the position on which that row is centred.

    That is the centre of the QRS complex's energy, so it does not matter whether a mark is on R or
    on S. `x` is at RATE, without drift.
    """
    whole = np.rint(marks).astype(int)
    wide = around(x, whole, BEFORE + SLIDE + 1, AFTER + SLIDE + 2).astype("f4")
    middle = BEFORE + SLIDE + 1
    slopes = np.diff(wide[:, middle - QRS_REACH : middle + QRS_REACH + 1]).astype(float)
    offsets = np.arange(2 * QRS_REACH) - QRS_REACH + 0.5
    shifts = np.clip(slopes**2 @ offsets / (np.sum(slopes**2, axis=1) + 1e-300), -SLIDE, SLIDE)
    first, part = np.divmod(shifts + SLIDE, 1)
    rows = sliding_window_view(wide, BEFORE + AFTER + 3, axis=1)[
        np.arange(len(wide)), first.astype(int)
    ]
    # Cubic interpolation between the samples: straight lines would blunt the QRS complex.
    t = part.astype("f4")[:, None]
    taps = [-t * (1 - t) ** 2, 2 - 5 * t**2 + 3 * t**3, t + 4 * t**2 - 3 * t**3, -(t**2) * (1 - t)]
    epochs = sum(tap / 2 * rows[:, n : n + BEFORE + AFTER] for n, tap in enumerate(taps))
    return epochs - median(np.asarray(epochs), axis=1)[:, None], whole + shifts


def intervals_before(centres: np.ndarray, contiguous: np.ndarray) -> np.ndarray:
    """In seconds. NaN for the first beat, and after each interval that is not `contiguous`."""
    rr = np.clip(np.diff(centres) / RATE, *RR_RANGE_S)
    return np.r_[np.nan, np.where(contiguous, rr, np.nan)]


def describe_windows(epochs: np.ndarray, rr_s: np.ndarray) -> np.ndarray:
    """The network's input, from windows x beats x samples and windows x beats of intervals.

    It is windows x (FRAMES + TIMING_ROWS) x beats x CHANNELS. Each window is judged on its own, so
    a strip of ten beats is treated exactly as a part of a day is.
    """
    windows, beats = rr_s.shape
    usual = usual_beats(epochs, rr_s)
    heights = np.maximum(np.ptp(usual[:, QRS], axis=1), median(np.ptp(epochs[..., QRS], 2), 1) / 2)
    tips = np.take_along_axis(usual[:, QRS], np.abs(usual[:, QRS]).argmax(axis=1)[:, None], 1)
    # The usual beat is 1 high and points up, so neither the unit nor the polarity matters.
    gains = (np.where(tips < 0, -1, 1) / (heights[:, None] + 1e-20)).astype("f4")[..., None]
    own, usual = epochs * gains, usual[:, None] * gains
    view = np.zeros((windows, FRAMES + TIMING_ROWS, beats, CHANNELS), "f4")
    for number, part in enumerate([own, own - usual, usual]):
        squeezed = 8 * part / (1 + 4 * np.abs(part))  # so that a P wave is not lost beside R
        frames = squeezed.reshape(windows, -1, FRAMES, FRAME).transpose(0, 2, 1, 3)
        view[:, :FRAMES, :, number * FRAME : (number + 1) * FRAME] = frames
    for number, feature in enumerate(_timing_features(rr_s)):
        view[:, FRAMES + number // CHANNELS, :, number % CHANNELS] = feature
    return view


def usual_beats(epochs: np.ndarray, rr_s: np.ndarray) -> np.ndarray:
    """For each window, the median of the beats that follow its longest intervals.

    Ectopic beats mostly come early, so those are usually sinus beats, even in bigeminy.
    """
    count = max(round(SINUS_SHARE * rr_s.shape[1]), FEWEST_SINUS)
    after_longest = np.argsort(-np.nan_to_num(rr_s), axis=1, kind="stable")[:, :count]
    return median(epochs[np.arange(len(epochs))[:, None], after_longest], axis=1)


def _timing_features(rr_s: np.ndarray) -> list[np.ndarray]:
    """The logarithm of each interval, against its neighbours and against several yardsticks."""
    known, x = ~np.isnan(rr_s), np.log(rr_s).astype("f4")
    # An unknown interval is filled in with the window's median, and flagged.
    middle = np.take_along_axis(np.sort(x, axis=1), known.sum(axis=1, keepdims=True) // 2, 1)
    middle = np.nan_to_num(middle, nan=-0.2)  # or, with none known, with 0.82 s
    x = np.where(known, x, middle)
    nearby = _neighbours(x, 8)
    level, slow = median(nearby, axis=2), np.percentile(x, 85, axis=1, keepdims=True)
    previous, following = nearby[..., 7], nearby[..., 9]
    step = x - previous
    small_step = np.percentile(np.abs(step), 30, axis=1, keepdims=True) + 0.005
    usual_step = median(_neighbours(np.abs(step), 5), axis=2) + 0.01
    # Ectopy is irregular too, but it repeats itself: an interval, or a pair, has a twin nearby.
    apart = np.delete(np.abs(nearby - x[..., None]), 8, axis=2)
    pairs_apart = np.maximum(apart, np.roll(apart, 1, axis=1)).min(axis=2)
    ratios = [x - level, x - middle, x - slow, step, following - x, (x + following) / 2 - level]
    ratios += [x - nearby[..., 6], x - nearby[..., 5:8].mean(axis=2)]
    spreads = [small_step, usual_step, np.sort(apart, axis=2)[..., 2] + 0.01, pairs_apart + 0.01]
    spreads.append(np.abs(slow - x - np.log(2)) + 0.03)  # a block of two to one halves the rate
    return [
        known,
        np.roll(known, -1, axis=1),
        2 * (x + 0.25),  # which is 0 at 77 beats a minute
        2 * (level + 0.25),
        *(np.arcsinh(10 * ratio) for ratio in ratios),
        *(np.log(spread) / 1.5 + 2 for spread in spreads),
        *(
            np.arcsinh(each / (4 * by))
            for each in (step, following - x)
            for by in (small_step, usual_step)
        ),
    ]


def _neighbours(x: np.ndarray, reach: int) -> np.ndarray:
    return sliding_window_view(np.pad(x, ((0, 0), (reach, reach)), "reflect"), 2 * reach + 1, 1)
