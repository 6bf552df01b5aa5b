"""The shipped R-peak detector: everything between a raw lead and the network, and back."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage
from scipy.special import logit

from ecgnb.beats.apex import strongest_apart
from ecgnb.chunks import Chunk, map_chunks
from ecgnb.filters import Resampler
from ecgnb.recording import around

RATE = 125.0  # Hz, give or take 4%: the network is trained on stretched signals and does not mind
FRAME = 4  # samples for each output frame
WINDOW = 16384  # samples in one call of the network
MARGIN = 512  # samples at each end of a window that serve only as context
STRIDE = WINDOW - 2 * MARGIN
WINDOWS_PER_CHUNK = 4
BLOCK = 256  # samples over which one amplitude is measured
THRESHOLD = 0.6
LONE, LIKELY, SURE = 0.15, 0.85, 0.95
LONE_FRAMES = 48  # about 1.5 s
SUPPORT_FRAMES = 90  # about 3 s
REFRACTORY_S = 0.18
SNAP_S = 0.012
SIZE_WEIGHT = 4.0  # how much the larger tip of a complex is favoured
CLOSE_CALL = 1.5  # in log-odds

Model = Callable[[np.ndarray], np.ndarray]


def find_beats(
    lead: np.ndarray,
    fs: float,
    network: Model,
    threshold: float = THRESHOLD,
) -> np.ndarray:
    """The sample index of each beat, found chunk by chunk on all cores."""
    resampler = Resampler.near(fs, RATE, tolerance=0.042, cutoff=42.0)

    def in_chunk(chunk: Chunk) -> np.ndarray:
        x = resampler(chunk.samples)
        length = -(-max(len(x) - 2 * MARGIN, 1) // STRIDE) * STRIDE + 2 * MARGIN
        x = normalise(np.pad(x, (0, -len(x) % BLOCK), "edge")[None])[0]
        x = np.pad(x, (0, length - len(x)))
        at, score = _frames_to_beats(_run(network, x), x, threshold)
        peaks = _snap(chunk.samples, fs, at / resampler.ratio) + chunk.first
        inside = at / resampler.ratio < len(chunk.samples)
        return np.c_[peaks, score][inside & chunk.holds(peaks, fs)]

    size = int((WINDOWS_PER_CHUNK * STRIDE - 2) / resampler.ratio)
    found = map_chunks(in_chunk, lead, fs, size, int(MARGIN / resampler.ratio))
    return strongest_apart(np.vstack(found), REFRACTORY_S * fs)


def beats_in_rows(rows: np.ndarray, network: Model) -> list[np.ndarray]:
    """The beats in each of many short pieces at RATE, which together fill whole windows."""
    x, length = normalise(rows).ravel(), rows.shape[1]
    frames = np.vstack([network(each).reshape(-1, 1 + FRAME) for each in x.reshape(-1, WINDOW)])
    at, score = _frames_to_beats(frames, x, THRESHOLD)
    at = strongest_apart(np.c_[100 * at, score], 100 * REFRACTORY_S * RATE) / 100
    return [at[at // length == row] % length for row in range(len(rows))]


def normalise(x: np.ndarray) -> np.ndarray:
    """Remove the baseline and the gain from rows at RATE, whose length is a multiple of BLOCK."""
    x = x - ndimage.uniform_filter1d(x, 21, axis=-1, mode="nearest")
    blocks = x.reshape(len(x), -1, BLOCK)
    heights = np.abs(blocks).max(axis=-1)
    # The typical beat within seven seconds sets the scale. Dead blocks have no say in it.
    nearby = np.pad(heights, ((0, 0), (3, 3)))
    nearby = np.sort(np.lib.stride_tricks.sliding_window_view(nearby, 7, axis=-1), axis=-1)
    alive = (nearby > 0.01 * nearby[..., 5:6]).sum(axis=-1, keepdims=True)
    scale = np.take_along_axis(nearby, np.minimum(6 - alive // 2, 6), axis=-1)
    floor = np.maximum(1e-3 * nearby[..., -1:], 1e-30)
    x = (blocks / np.maximum(scale, floor)).reshape(x.shape)
    return x / (1 + np.abs(x) / 4)  # keeps an artefact a hundred times the beat within bounds


def _run(network: Model, x: np.ndarray) -> np.ndarray:
    """The network's frames for the whole of x, stitched from overlapping windows."""
    frames = np.empty((len(x) // FRAME, 1 + FRAME), np.float32)
    for start in range(0, len(x) - 2 * MARGIN, STRIDE):
        window = x[start : start + WINDOW]
        # The same way up, whichever way the lead was: its mirror image gets the very same answer.
        sign = 1 if np.einsum("i,i", window, np.abs(window)) >= 0 else -1
        skip = MARGIN // FRAME if start else 0
        answer = network(sign * window).reshape(-1, 1 + FRAME)
        frames[start // FRAME + skip : (start + WINDOW) // FRAME] = answer[skip:]
    return frames


def _frames_to_beats(
    frames: np.ndarray, x: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each beat's position, to a fraction of a sample, and the network's confidence in it."""
    near = np.concatenate([[-np.inf], frames[:, 0], [-np.inf]])
    tops = np.flatnonzero(near > logit(min(threshold, LONE)))
    tops = tops[(near[tops] > near[tops - 1]) & (near[tops] >= near[tops + 1])]
    lone, strong = _lone(tops, x), near[tops] > logit(threshold)
    tops = tops[lone | (strong & _supported(tops, near[tops]))]
    if len(tops) == 0:
        return np.empty(0), np.empty(0)

    def position(samples: np.ndarray) -> np.ndarray:
        return frames.take(samples + samples // FRAME + 1, mode="clip")

    nearby = np.clip((tops[:, None] - 1) * FRAME + np.arange(-8, FRAME + 8), 1, len(x) - 2)
    heights = x[nearby]
    scores, upward = position(nearby) + SIZE_WEIGHT * np.log(np.abs(heights) + 0.05), heights > 0
    # Where R and S are of a size, the mark would hop between them and spoil the intervals.
    # So all close calls go the way that most of them lean.
    lean = np.where(upward, scores, -99).max(axis=1) - np.where(upward, -99, scores).max(axis=1)
    close = np.abs(lean) < CLOSE_CALL
    habit = np.sign(np.sign(lean[np.abs(lean) < 2 * CLOSE_CALL]).sum())
    scores = scores + CLOSE_CALL * habit * (upward & close[:, None])
    best = nearby[np.arange(len(tops)), scores.argmax(axis=1)]
    before, top, after = position(best + np.array([[-1], [0], [1]]))
    shift = np.clip((after - before) / np.maximum(2 * (2 * top - before - after), 1e-6), -0.5, 0.5)
    return best + shift, near[tops]


def _supported(frames: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """In noise the network guesses from the rhythm. A guess needs sure beats around it."""
    sure = frames[log_odds > logit(SURE)]
    earlier, here, later = (np.searchsorted(sure, frames + n * SUPPORT_FRAMES) for n in (-1, 0, 1))
    before, after = here > earlier, later > here
    return (before & after) | ((before | after) & (log_odds > logit(LIKELY)))


def _lone(frames: np.ndarray, x: np.ndarray) -> np.ndarray:
    """A complex amid stillness is no guess, though at a very slow rate the network is less sure."""
    in_complex, in_reach = (
        np.searchsorted(frames, frames + n) - np.searchsorted(frames, frames - n)
        for n in (5, LONE_FRAMES)
    )
    lone = in_complex == in_reach
    lone &= np.sum(lone) >= 3  # or it is a single jolt
    nearby = np.abs(around(x, (frames[lone] - 1) * FRAME, LONE_FRAMES * FRAME, LONE_FRAMES * FRAME))
    lone[lone] = np.percentile(nearby, 75, axis=1) < 0.03 * nearby.max(axis=1, initial=0)
    return lone


def _snap(lead: np.ndarray, fs: float, at: np.ndarray) -> np.ndarray:
    """Move each beat to the tip of its wave at the lead's own rate, if one is within reach."""
    centres, reach = np.minimum(np.rint(at).astype(int), len(lead) - 1), round(SNAP_S * fs)
    spread = max(0.004 * fs, 0.3)  # smoothing, so that noise does not choose the tip
    wing = round(3 * spread)
    smooth = ndimage.gaussian_filter1d(around(lead, centres, reach + wing, reach + wing), spread)
    smooth = smooth[:, wing:-wing]
    bulge = np.sign(2 * smooth[:, reach] - smooth[:, 0] - smooth[:, -1])
    tip = (smooth * bulge[:, None]).argmax(axis=1) - reach
    return np.clip(centres + np.where(np.abs(tip) < reach, tip, 0), 0, len(lead) - 1)
