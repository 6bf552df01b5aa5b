"""Group beats of one shape with DBSCAN, in time and memory that grow only with their number."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ecgnb.beats.shapes import P_WAVE, QRS, TIMES_S, prematurity
from ecgnb.chunks import BEATS_AT_ONCE, blocks
from ecgnb.filters import median

OUTLIER = -1
DIMENSIONS = 6
NEIGHBOURS = 5  # a beat with so many within the radius, itself included, is a core of its cluster
RADIUS_FACTOR, SMALLEST_RADIUS, LARGEST_RADIUS = 3.0, 0.25, 0.6
SAMPLE = 1000  # beats in one run of DBSCAN, whose memory grows with the square of this
ROUNDS = 4
WIDEST = 0.45  # between the centres of a cluster's two halves
FINEST, FEW_ENOUGH = 0.15, 10  # finer cuts are made while a person can still review them all
K_MEANS_STEPS = 8
EARLY = 0.85  # of the usual interval
MOST_EARLY = 0.7  # of a cluster; if more are early, that is simply its rhythm
TIMING_RANGE = (0.4, 1.6)  # of the usual interval, so that a pause does not outweigh all shape


def shape_points(shapes: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
    """Each QRS complex as a point, along the few directions in which the complexes differ most."""
    rows = np.arange(len(shapes)) if rows is None else rows
    parts = [rows[block] for block in blocks(len(rows), BEATS_AT_ONCE)]

    def evened(part: np.ndarray) -> np.ndarray:
        """Large beats scatter more. The square root of the size evens that out."""
        qrs = _level(shapes[part, QRS])
        return (qrs / np.sqrt(np.linalg.norm(qrs, axis=1, keepdims=True) + 1e-9)).astype(float)

    sums, products = zip(*((x.sum(axis=0), x.T @ x) for x in map(evened, parts)), strict=True)
    mean = np.sum(sums, axis=0) / len(rows)
    scatter = np.sum(products, axis=0) - len(rows) * np.outer(mean, mean)
    directions = np.linalg.eigh(scatter)[1][:, -DIMENSIONS:]
    return np.vstack([(evened(part) - mean) @ directions for part in parts])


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
    labels = np.full(len(points), OUTLIER)
    for _ in range(ROUNDS):
        left = np.flatnonzero(labels == OUTLIER)
        if len(left) < neighbours:
            break
        sample = _spread(points[left])
        cores, numbers = _cores(sample, radius, neighbours)
        if len(cores):
            distance, core = KDTree(cores).query(points[left], distance_upper_bound=radius)
            near = np.isfinite(distance)
            labels[left[near]] = labels.max() + 1 + numbers[core[near]]
        if len(sample) == len(left):
            break
    return labels


def _cores(points: np.ndarray, radius: float, neighbours: int) -> tuple[np.ndarray, np.ndarray]:
    """DBSCAN's core points and their clusters. scikit-learn's takes half a second to import."""
    near = cdist(points, points, "sqeuclidean") <= radius**2
    is_core = near.sum(axis=1, dtype="i2") >= neighbours
    numbers, waiting = np.full(len(points), OUTLIER), is_core.copy()
    while waiting.any():
        number, reached = numbers.max() + 1, np.flatnonzero(waiting)[:1]
        while len(reached):
            numbers[reached], waiting[reached] = number, False
            reached = np.flatnonzero(near[reached].any(axis=0) & waiting)
    return points[is_core], numbers[is_core]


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
    best = 0.0, np.zeros(len(points), bool)
    if len(points) < 2 * NEIGHBOURS:
        return best
    # Sorting makes a copy, so many points go one direction at a time.
    columns = [points] if len(points) <= BEATS_AT_ONCE else points.T
    middle = np.hstack([median(each, axis=0) for each in columns])
    total = np.ones(len(points), points.dtype) @ points
    outwards = np.argsort(np.einsum("ij,ij->i", points, points) - 2 * (points @ middle))
    for edge in outwards[[-1, -len(points) // 50]]:  # the farthest may be a stray, so try another
        apart, far = _two_means(points, total, middle, points[edge])
        worth = apart**2 * np.sqrt(min(np.count_nonzero(far), np.count_nonzero(~far)))
        if apart > widest and worth > best[0]:
            best = worth, far
    return best


def _two_means(
    points: np.ndarray, total: np.ndarray, near_end: np.ndarray, far_end: np.ndarray
) -> tuple[float, np.ndarray]:
    """How far apart the two means end, or 0 if one side is too few; and the far side."""
    for _ in range(K_MEANS_STEPS):
        way = far_end - near_end
        far = points @ way > (near_end + far_end) @ way / 2
        count = int(np.count_nonzero(far))
        if min(count, len(far) - count) < NEIGHBOURS:
            return 0, far
        far_sum, before = far.astype(points.dtype) @ points, far_end
        near_end, far_end = (total - far_sum) / (len(far) - count), far_sum / count
        if (far_end == before).all():
            break
    return float(np.linalg.norm(far_end - near_end)), far


def cluster_shapes(shapes: np.ndarray, widest: float = WIDEST) -> np.ndarray:
    """A cluster number for each beat, 0 being the largest cluster, or OUTLIER."""
    labels = np.full(len(shapes), OUTLIER)
    known = np.flatnonzero(~np.isnan(shapes[:, 0]))
    if len(known):
        points = shape_points(shapes, known)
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
    known = np.flatnonzero(labels != OUTLIER)
    detail = np.empty((len(known), DIMENSIONS + len(TIMES_S[P_WAVE][::2]) + 1), "f4")
    detail[:, :DIMENSIONS] = shape_points(shapes, known)
    for block in blocks(len(known), BEATS_AT_ONCE):
        detail[block, DIMENSIONS:-1] = _level(shapes[known[block], P_WAVE])[:, ::2]
    detail[:, -1] = np.log(np.clip(timing[known], *TIMING_RANGE))
    labels[known] = split_wide(detail, labels[known], FINEST, FEW_ENOUGH)
    return by_size(labels)


def split_off(labels: np.ndarray, is_early: np.ndarray) -> np.ndarray:
    """Early beats of the commonest shape get their own cluster.

    A beat from the atria has a normal QRS complex, so only its timing gives it away.
    """
    early = (labels == 0) & is_early
    apart = NEIGHBOURS <= early.sum() <= MOST_EARLY * np.sum(labels == 0)
    return np.where(early & apart, labels.max() + 1, labels)


def by_size(labels: np.ndarray) -> np.ndarray:
    sizes = np.bincount(labels[labels != OUTLIER])
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    return np.r_[rank, OUTLIER][labels]


def _level(waves: np.ndarray) -> np.ndarray:
    waves = waves.astype("f4")
    return waves - waves.mean(axis=1, keepdims=True)


def _spread(points: np.ndarray) -> np.ndarray:
    """At most SAMPLE of them. Every n-th beat would fall in step with bigeminy, so draw lots."""
    if len(points) <= SAMPLE:
        return points
    return points[np.sort(np.random.default_rng(0).choice(len(points), SAMPLE, replace=False))]
