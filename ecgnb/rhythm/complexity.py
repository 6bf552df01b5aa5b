"""How the intervals are ordered, whatever their size: fractal scaling and sample entropy.

Each function gives a value, or the reason why there is none.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from ecgnb.rhythm.intervals import Stretch

SCALES = {"dfa_alpha1": np.arange(4, 17), "dfa_alpha2": np.arange(16, 65, 4)}  # Peng et al., 1995
FEWEST_BOXES = 3  # of the largest size, end to end
TEMPLATE, TOLERANCE = 2, 0.2  # in intervals, and in standard deviations
FEWEST_TEMPLATES, MOST_TEMPLATES = 50, 6000
NO_VARIATION = "needs intervals that vary"


def fluctuations(stretches: list[Stretch], scales: np.ndarray) -> np.ndarray:
    """For each size of box: how far the summed intervals stray from a straight line within it."""
    profiles = [np.cumsum(x - x.mean()) for _, x in stretches if len(x) >= scales.max()]
    lengths, joined = np.array([len(each) for each in profiles]), np.concatenate(profiles)
    places = np.concatenate([np.arange(length) for length in lengths])
    room, sizes = np.repeat(lengths, lengths) - places, []
    for scale in scales:
        # Boxes overlap by half, and none reaches from one stretch into the next.
        starts = np.flatnonzero((places % (scale // 2) == 0) & (room >= scale))
        boxes = sliding_window_view(joined, scale)[starts]
        line = np.linalg.qr(np.vander(np.arange(scale), 2))[0]
        boxes -= boxes @ line @ line.T
        sizes.append(np.sqrt(np.vdot(boxes, boxes) / boxes.size))
    return np.array(sizes)


def scaling_exponent(stretches: list[Stretch], scales: np.ndarray) -> float | str:
    """Detrended fluctuation analysis: 0.5 for independent intervals, 1.5 for a random walk."""
    largest = scales.max()
    if sum(len(x) for _, x in stretches if len(x) >= largest) < FEWEST_BOXES * largest:
        return f"needs {FEWEST_BOXES * largest} normal intervals, in stretches of {largest} or more"
    sizes = fluctuations(stretches, scales)
    if sizes.min() < 1e-6:
        return NO_VARIATION
    return float(np.polyfit(np.log(scales), np.log(sizes), 1)[0])


def sample_entropy(nn: np.ndarray) -> float | str:
    """How seldom two runs of intervals that are alike stay alike (Richman and Moorman, 2000)."""
    templates = sliding_window_view(np.r_[nn, [np.nan] * (TEMPLATE + 1)], TEMPLATE + 1)
    templates = templates[~np.isnan(templates).any(axis=1)]
    if len(templates) < FEWEST_TEMPLATES:
        return f"needs {FEWEST_TEMPLATES} runs of {TEMPLATE + 1} normal intervals"
    radius = TOLERANCE * np.nanstd(nn, ddof=1)
    if radius < 1e-6:
        return NO_VARIATION
    if len(templates) > MOST_TEMPLATES:  # a day has billions of pairs; a fixed sample will do
        templates = np.random.default_rng(0).choice(templates, MOST_TEMPLATES, replace=False)
    alike, still_alike = (
        tree.count_neighbors(tree, radius, p=np.inf) - len(templates)
        for tree in (KDTree(templates[:, :-1]), KDTree(templates))
    )
    return float(np.log(alike / still_alike)) if still_alike else "no two runs are alike"
