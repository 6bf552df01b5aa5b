"""The shipped R-peak detector: everything between a raw lead and the network, and back."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ecgnb.beats.apex import strongest_apart
from ecgnb.beats.candidates import FRAME as FRAME
from ecgnb.beats.candidates import candidates, chosen
from ecgnb.chunks import blocks, in_threads, resampled_part
from ecgnb.recording import around
from ecgnb.resampled import RATE as RATE
from ecgnb.resampled import ResampledLead, to_rate

WINDOW = 16384  # samples in one call of the network
MARGIN = 512  # samples at each end of a window that serve only as context
STRIDE = WINDOW - 2 * MARGIN
WINDOWS_PER_CHUNK = 4
BLOCK = 256  # samples over which one amplitude is measured
THRESHOLD = 0.6
SCALE_BLOCKS = 4  # on each side of a sample, on which its scale depends
OVERLAP = 2 * FRAME  # a beat on a seam is claimed by both windows, so that it cannot fall between
REFRACTORY_S = 0.18
SNAP_S = 0.012

Model = Callable[[np.ndarray], np.ndarray]


def find_beats(
    lead: np.ndarray,
    fs: float,
    network: Model,
    threshold: float = THRESHOLD,
    resampled: ResampledLead | None = None,
) -> np.ndarray:
    """The sample index of each beat, found chunk by chunk on all cores.

    The windows are counted from the lead's start, so it does not matter which share a chunk.
    An empty `resampled` is filled on the way, for the networks that come later.
    """
    resampler = to_rate(fs)
    count = -(-max(round(len(lead) * resampler.ratio) - 2 * MARGIN, 1) // STRIDE)

    def in_chunk(windows: slice) -> np.ndarray:
        start, end = windows.start * STRIDE, windows.stop * STRIDE + 2 * MARGIN
        before = min(start, SCALE_BLOCKS * BLOCK)
        chunk, x = resampled_part(lead, fs, resampler, start - before, end + SCALE_BLOCKS * BLOCK)
        if resampled is not None:
            last = len(resampled) if windows.stop == count else windows.stop * STRIDE
            resampled.store(x, start - before, start, last)
        x = normalise(np.pad(x, (0, -len(x) % BLOCK), "edge")[None])[0, before:][: end - start]
        found = _in_windows(
            network, np.pad(x, (0, end - start - len(x))), threshold, windows, count
        )
        tips = found["tips"] / resampler.ratio
        snapped = _snap(chunk.samples, fs, tips.ravel() - chunk.first).reshape(-1, 2) + chunk.first
        found["tips"] = snapped
        return found[np.all((tips < len(lead)) & ~chunk.in_gap(snapped), axis=1)]

    found = np.concatenate(in_threads(in_chunk, blocks(count, WINDOWS_PER_CHUNK)))
    return strongest_apart(chosen(found), REFRACTORY_S * fs)


def beats_in_rows(rows: np.ndarray, network: Model) -> list[np.ndarray]:
    """The beats in each of many short pieces at RATE, which together fill whole windows."""
    x, length = normalise(rows).ravel(), rows.shape[1]
    frames = np.vstack([network(each).reshape(-1, 1 + FRAME) for each in x.reshape(-1, WINDOW)])
    found = candidates(frames, x, THRESHOLD)
    at, score = chosen(found, habit_beats=len(found), lone_within=len(x)).T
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


def _in_windows(
    network: Model, x: np.ndarray, threshold: float, windows: slice, count: int
) -> np.ndarray:
    """The candidates in these of the lead's `count` windows, which `x` holds, at their places."""
    rows = np.array(sliding_window_view(x, WINDOW)[::STRIDE])
    # The same way up, whichever way the lead was: its mirror image gets the very same answer.
    signs = np.where(np.einsum("ij,ij->i", rows, np.abs(rows)) >= 0, 1, -1).tolist()
    frames = [
        network(sign * row).reshape(-1, 1 + FRAME) for sign, row in zip(signs, rows, strict=True)
    ]
    found = candidates(np.vstack(frames), rows.ravel(), threshold)
    row, place = np.divmod(found["top"], WINDOW)
    number = windows.start + row
    moved = number * STRIDE - row * WINDOW
    found["top"] += moved
    found["tips"] += moved[:, None]
    early = (place < MARGIN - OVERLAP) & (number > 0)
    late = (place >= WINDOW - MARGIN + OVERLAP) & (number < count - 1)
    found = found[~early & ~late]
    return found[np.argsort(found["top"], kind="stable")]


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
