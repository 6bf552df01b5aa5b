"""From the detector's frames to beats: first each candidate alone, then all of them together."""

import numpy as np
from scipy.special import logit

from ecgnb.recording import around

FRAME = 4  # samples for each output frame
LONE, LIKELY, SURE = 0.15, 0.85, 0.95  # chances that a frame holds a beat
LONE_FRAMES = 48  # about 1.5 s
SUPPORT_FRAMES = 90  # about 3 s
COMPLEX_FRAMES = 5  # peaks of the network's answer that are this near belong to one complex
STILLNESS = 0.03  # of a lone complex's height: the most for what lies around it
FEWEST_LONE, LONE_WITHIN = 3, 60_000  # within so many samples (8 minutes); fewer are single jolts
SIZE_WEIGHT = 4.0  # how much the larger tip of a complex is favoured
CLOSE_CALL = 1.5  # in log-odds
HABIT_BEATS = 600  # on each side of a beat, which have a say in its close call

CANDIDATE = np.dtype(
    [
        ("top", int),  # the sample at which its frame begins
        ("tips", float, 2),  # its position if a close call goes downwards, and if upwards
        ("lean", float),  # by how much the upward tip is the likelier
        ("log_odds", float),
        ("firm", bool),  # likely enough, and with sure beats around it
        ("alone", bool),  # no other is near
        ("lone", bool),  # and the signal around it is still
    ]
)


def candidates(frames: np.ndarray, x: np.ndarray, threshold: float) -> np.ndarray:
    """A CANDIDATE for each peak in the network's answer to `x` that may be a beat."""
    near = np.concatenate([[-np.inf], frames[:, 0], [-np.inf]])
    tops = np.flatnonzero(near > logit(min(threshold, LONE)))
    tops = tops[(near[tops] > near[tops - 1]) & (near[tops] >= near[tops + 1])]
    found = np.empty(len(tops), CANDIDATE)
    found["top"], found["log_odds"] = (tops - 1) * FRAME, near[tops]
    found["alone"], found["lone"] = _lone(tops, x)
    found["firm"] = (near[tops] > logit(threshold)) & _supported(tops, near[tops])
    found = found[found["firm"] | found["alone"]]
    found["tips"], found["lean"] = _tips(found["top"], frames, x)
    return found


def chosen(
    found: np.ndarray, habit_beats: int = HABIT_BEATS, lone_within: int = LONE_WITHIN
) -> np.ndarray:
    """Rows of (position, log-odds) for the candidates that are beats."""
    alone = found["top"][found["alone"]]
    first, last = (np.searchsorted(alone, found["top"] + way * lone_within) for way in (-1, 1))
    found = found[found["firm"] | (found["lone"] & (last - first >= FEWEST_LONE))]
    # Where R and S are of a size, the mark would hop between them and spoil the intervals.
    # So close calls go the way that most of them lean. Summing twice keeps that from flickering.
    votes = np.sign(found["lean"]) * (np.abs(found["lean"]) < 2 * CLOSE_CALL)
    habit = _sums_around(_sums_around(votes, habit_beats), habit_beats)
    upward = np.where(habit == 0, found["lean"], habit) > 0
    return np.c_[np.where(upward, found["tips"][:, 1], found["tips"][:, 0]), found["log_odds"]]


def _tips(tops: np.ndarray, frames: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    def vote(samples: np.ndarray) -> np.ndarray:
        return frames.take(samples + samples // FRAME + 1, mode="clip")

    # Within and beside its frame, each sample scores by the network's vote and by its own size.
    nearby = np.clip(tops[:, None] + np.arange(-2 * FRAME, 3 * FRAME), 1, len(x) - 2)
    heights = x[nearby]
    scores, upward = vote(nearby) + SIZE_WEIGHT * np.log(np.abs(heights) + 0.05), heights > 0
    lean = np.where(upward, scores, -99).max(axis=1) - np.where(upward, -99, scores).max(axis=1)
    nudge = CLOSE_CALL * (upward & (np.abs(lean) < CLOSE_CALL)[:, None])
    best = np.take_along_axis(nearby, np.argmax([scores - nudge, scores + nudge], axis=2).T, axis=1)
    # A parabola through the best vote and its neighbours gives the fraction of a sample.
    before, top, after = (vote(best + step) for step in (-1, 0, 1))
    shift = np.clip((after - before) / np.maximum(2 * (2 * top - before - after), 1e-6), -0.5, 0.5)
    return best + shift, lean


def _sums_around(values: np.ndarray, reach: int) -> np.ndarray:
    totals, places = np.r_[0, np.cumsum(values)], np.arange(len(values))
    return totals.take(places + reach + 1, mode="clip") - totals.take(places - reach, mode="clip")


def _supported(frames: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """In noise the network guesses from the rhythm. A guess needs sure beats around it."""
    sure = frames[log_odds > logit(SURE)]
    earlier, here, later = (np.searchsorted(sure, frames + n * SUPPORT_FRAMES) for n in (-1, 0, 1))
    before, after = here > earlier, later > here
    return (before & after) | ((before | after) & (log_odds > logit(LIKELY)))


def _lone(frames: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A complex amid stillness is no guess, though at a very slow rate the network is less sure."""
    in_complex, in_reach = (
        np.searchsorted(frames, frames + n) - np.searchsorted(frames, frames - n)
        for n in (COMPLEX_FRAMES, LONE_FRAMES)
    )
    alone, still = in_complex == in_reach, np.zeros(len(frames), bool)
    if alone.any():
        reach = LONE_FRAMES * FRAME
        nearby = np.abs(around(x, (frames[alone] - 1) * FRAME, reach, reach))
        still[alone] = np.percentile(nearby, 75, axis=1) < STILLNESS * nearby.max(axis=1)
    return alone, still
