"""Group beats of one shape with DBSCAN, in time and memory that grow only with their number."""

import numpy as np
from scipy.spatial import KDTree

from ecgnb.beats.shapes import P_WAVE, QRS, prematurity

OUTLIER = -1
DIMENSIONS = 6
NEIGHBOURS = 5  # a beat with so many within the radius, itself included, is a core of its cluster
RADIUS_FACTOR, SMALLEST_RADIUS, LARGEST_RADIUS = 3.0, 0.25, 0.6
SAMPLE = 1000  # beats in one run of DBSCAN, whose memory grows with the square of this
ROUNDS = 4
WIDEST = 0.45  # between the centres of a cluster's two halves
FINEST, FEW_ENOUGH = 0.15, 10  # finer cuts are made while a person can still review them all
EARLY = 0.85  # of the usual interval


def shape_points(shapes: np.ndarray) -> np.ndarray:
    """Each QRS complex as a point, along the few directions in which the complexes differ most."""
    qrs = shapes[:, QRS] - shapes[:, QRS].mean(axis=1, keepdims=True)
    # Large beats scatter more. The square root of the size evens that out.
    qrs = qrs / np.sqrt(np.linalg.norm(qrs, axis=1, keepdims=True) + 1e-9)
    qrs = qrs.astype(float) - qrs.mean(axis=0)
    return qrs @ np.linalg.eigh(qrs.T @ qrs)[1][:, -DIMENSIONS:]


def automatic_radius(points: np.ndarray) -> float:
    """A multiple of the distance within which the median beat finds its neighbours."""
    sample = _spread(points)
    distances = KDTree(sample).query(sample, [min(NEIGHBOURS, len(sample))])[0]
    return float(np.clip(RADIUS_FACTOR * np.median(distances), SMALLEST_RADIUS, LARGEST_RADIUS))


def dbscan_in_rounds(points: np.ndarray, radius: float, neighbours: int = NEIGHBOURS) -> np.ndarray:
    """DBSCAN on a sample; every other beat joins a core within the radius, if there is one.

    What is left over goes round again, which finds shapes too rare for the first sample. Up to
    SAMPLE beats, the result is plain DBSCAN's.
    """
    from sklearn.cluster import DBSCAN

    labels = np.full(len(points), OUTLIER)
    for _ in range(ROUNDS):
        left = np.flatnonzero(labels == OUTLIER)
        if len(left) < neighbours:
            break
        sample = _spread(points[left])
        found = DBSCAN(radius, min_samples=neighbours).fit(sample)
        if len(found.components_):
            distance, core = KDTree(found.components_).query(
                points[left], distance_upper_bound=radius
            )
            near = np.isfinite(distance)
            labels[left[near]] = (
                labels.max() + 1 + found.labels_[found.core_sample_indices_][core[near]]
            )
        if len(sample) == len(left):
            break
    return labels


def split_wide(
    points: np.ndarray, labels: np.ndarray, widest: float, most: float = np.inf
) -> np.ndarray:
    """Cut clusters whose two ends lie over `widest` apart, worst first, up to `most` clusters.

    DBSCAN follows chains of neighbours, so a few in-between beats can tie two shapes together.
    """
    labels = labels.copy()
    cuts = [_best_cut(points[labels == label], widest) for label in range(labels.max() + 1)]
    while 0 < len(cuts) < most:
        label = int(np.argmax([worth for worth, _ in cuts]))
        worth, far = cuts[label]
        if worth == 0:
            break
        labels[np.flatnonzero(labels == label)[far]] = len(cuts)
        cuts[label] = _best_cut(points[labels == label], widest)
        cuts.append(_best_cut(points[labels == len(cuts)], widest))
    return labels


def _best_cut(points: np.ndarray, widest: float) -> tuple[float, np.ndarray]:
    """k-means with k = 2, from the middle and an edge. Gives the cut's worth and far side."""
    middle = np.median(points, axis=0)
    outwards = np.argsort(np.linalg.norm(points - middle, axis=1))
    best = 0.0, np.zeros(len(points), bool)
    for edge in outwards[[-1, -len(points) // 50]]:
        ends = np.array([middle, points[edge]])
        for _ in range(8):
            far = (points - ends.mean(axis=0)) @ (ends[1] - ends[0]) > 0
            if (fewer := min(far.sum(), (~far).sum())) < NEIGHBOURS:
                break
            ends = np.array([points[~far].mean(axis=0), points[far].mean(axis=0)])
        else:
            apart = float(np.linalg.norm(ends[1] - ends[0]))
            if apart > widest and apart**2 * np.sqrt(fewer) > best[0]:
                best = apart**2 * np.sqrt(fewer), far
    return best


def cluster_shapes(shapes: np.ndarray, widest: float = WIDEST) -> np.ndarray:
    """A cluster number for each beat, 0 being the largest cluster, or OUTLIER."""
    labels = np.full(len(shapes), OUTLIER)
    known = ~np.isnan(shapes[:, 0])
    if known.any():
        points = shape_points(shapes[known])
        labels[known] = split_wide(
            points, dbscan_in_rounds(points, automatic_radius(points)), widest
        )
    return by_size(labels)


def cluster_beats(shapes: np.ndarray, rpeaks: np.ndarray) -> np.ndarray:
    """The clusters that a person is shown: by shape, then by timing, then by finer detail."""
    timing = prematurity(rpeaks)
    labels = cluster_shapes(shapes)
    if labels.max(initial=OUTLIER) == OUTLIER:
        return labels
    labels = split_off(labels, timing < EARLY)
    known = labels != OUTLIER
    p_waves = shapes[known, P_WAVE] - shapes[known, P_WAVE].mean(axis=1, keepdims=True)
    early = np.log(np.clip(timing[known], 0.4, 1.6))
    detail = np.c_[shape_points(shapes[known]), p_waves[:, ::2], early]
    labels[known] = split_wide(detail, labels[known], FINEST, FEW_ENOUGH)
    return by_size(labels)


def split_off(labels: np.ndarray, is_early: np.ndarray) -> np.ndarray:
    """Early beats of the commonest shape get their own cluster.

    A beat from the atria has a normal QRS complex, so only its timing gives it away.
    """
    early = (labels == 0) & is_early
    apart = NEIGHBOURS <= early.sum() <= 0.7 * np.sum(labels == 0)
    return np.where(early & apart, labels.max() + 1, labels)


def by_size(labels: np.ndarray) -> np.ndarray:
    sizes = np.bincount(labels[labels != OUTLIER])
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.r_[rank, OUTLIER][labels]


def _spread(points: np.ndarray) -> np.ndarray:
    """At most SAMPLE of them. Every n-th beat would fall in step with bigeminy, so draw lots."""
    if len(points) <= SAMPLE:
        return points
    return points[np.sort(np.random.default_rng(0).choice(len(points), SAMPLE, replace=False))]
