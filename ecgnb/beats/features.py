"""Classes of beats from hand-made features: the baseline that the beat network has to beat."""

import numpy as np
from scipy import ndimage
from scipy.signal import detrend

from ecgnb.beats.clusters import OUTLIER, cluster_shapes
from ecgnb.beats.shapes import P_WAVE, QRS, T_WAVE, aligned_shapes, prematurity
from ecgnb.filters import median
from ecgnb.models.dense import shipped_dense
from ecgnb.rhythm.fibrillation import find_af

WIDEST = 0.25  # finer than the clusters that a person is shown, since nobody reviews these
RARE = 0.25  # of the largest cluster; a smaller one cannot be the usual beat
SINUS_PERCENTILE = 60  # of the intervals before the usual shape; longer ones end in a sinus beat
CROWD_BEATS = 5  # among which most must be outliers
NOISY_FUZZ = 0.08  # of the usual height: how much a T wave bends from one sample to the next
RR_RANGE_S = (0.15, 3)  # beyond these lie a false beat and a pause, whose length says no more


def classify_by_features(lead: np.ndarray, fs: float, rpeaks: np.ndarray) -> np.ndarray:
    """One dense network asks whether a beat is V, and if not, a second asks whether it is S."""
    shapes, classes = aligned_shapes(lead, fs, rpeaks), np.full(len(rpeaks), "Q")
    if (known := ~np.isnan(shapes[:, 0])).any():
        times_s = rpeaks[known] / fs
        features, unreadable = beat_features(shapes[known].astype("f4"), times_s)
        v, s = (shipped_dense(f"beats_{kind.lower()}")(features[kind]) > 0.5 for kind in "VS")
        s &= ~np.r_[False, find_af(1000 * np.diff(times_s))]  # in AF no atrial beat can be early
        classes[known] = np.select([unreadable, v, s], ["Q", "V", "S"], "N")
    return classes


def beat_features(
    shapes: np.ndarray, times_s: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A row for each beat for the questions "V" and "S", and whether the beat is lost in noise.

    Nearly all are relative to this person's usual beat, since people differ more than classes do.
    """
    timing = _timing(times_s)
    early, pause = np.minimum(timing[0], 0.05), np.maximum(timing[1], -0.1)
    clusters = cluster_shapes(shapes, WIDEST)
    outlier = clusters == OUTLIER
    groups = np.where(outlier, clusters.max() + 1 + np.arange(len(shapes)), clusters)
    sizes = np.bincount(groups)[groups]

    def of_cluster(values: np.ndarray) -> np.ndarray:
        return np.bincount(groups, values)[groups] / sizes

    # The usual beat is common, on time and narrow. In bigeminy, being common is not enough.
    width = _width(shapes[:, QRS])
    merit = 0.25 * np.log(sizes) + 2 * of_cluster(np.maximum(early, -0.5)) - of_cluster(width)
    best = groups == groups[np.argmax(merit - 10 * (sizes < RARE * sizes.max()))]
    # Atrial beats may be the majority, but a beat after a long interval is the sinus node's.
    sinus = best & (timing[2] >= np.percentile(timing[2][best], SINUS_PERCENTILE))
    usual = median(shapes[sinus], axis=0)

    p_wave, qrs, t_wave = (
        _unlike(shapes[:, part], usual[part], best) for part in (P_WAVE, QRS, T_WAVE)
    )
    usual_width = np.full(len(shapes), np.median(width[best]))
    steepness = np.log(np.abs(np.diff(shapes[:, QRS])).max(axis=1) + 0.01)
    strange = np.log(np.linalg.norm(_centred(shapes[:, QRS] - usual[QRS]), axis=1) + 0.05)
    width, steepness = width - np.median(width[best]), steepness - np.median(steepness[best])
    # The setting of a beat: how noisy it is, and how strange its neighbours are.
    fuzz = np.abs(np.diff(shapes[:, T_WAVE], 2)).mean(axis=1)
    setting = [
        np.log(fuzz + 0.002),
        np.r_[strange[0], strange[:-1]],
        np.r_[strange[1:], strange[-1]],
    ]
    own = [early, pause, width, strange, p_wave[0], qrs[0]]
    for_v = [
        *own,
        *map(of_cluster, own),
        *qrs[1:],
        *t_wave,
        steepness,
        np.log(sizes / len(shapes)),
        outlier,
        usual_width,  # if the usual beat is paced, an unlike one may be the heart's own
        width + usual_width,
        *timing[6:8],
    ]
    for_s = [*timing, *_against_sinus(times_s, best), *p_wave, *_atrial(shapes, sinus, early)]
    for_s += [*_neighbours(times_s), strange, width, of_cluster(early)]
    # Noise makes a crowd of beats that are like no other, and fills the space between them.
    crowd = ndimage.uniform_filter1d(outlier.astype(float), CROWD_BEATS) > 0.5
    features = {"V": np.array([*for_v, *setting]).T, "S": np.array([*for_s, *setting]).T}
    return features, outlier & crowd & (fuzz > NOISY_FUZZ)


def _unlike(parts: np.ndarray, usual: np.ndarray, usual_shape: np.ndarray) -> list[np.ndarray]:
    """One part of each beat against the usual one: correlation, size, and distance."""
    ours, theirs = _centred(parts), usual - usual.mean()
    size, usual_size = np.linalg.norm(ours, axis=1) + 0.01, np.linalg.norm(theirs) + 0.01
    distance = np.linalg.norm(ours - theirs, axis=1) + 0.01
    return [
        ours @ theirs / size / usual_size,
        np.log(size / usual_size),
        np.log(distance / np.median(distance[usual_shape])),
    ]


def _timing(times_s: np.ndarray) -> list[np.ndarray]:
    """The logarithm of the intervals before and after each beat, against several yardsticks."""
    rr = np.clip(np.diff(times_s), *RR_RANGE_S) if len(times_s) > 1 else np.ones(1)
    edge = np.median(rr[:9]), np.median(rr[-9:])
    before, after = (np.log(x[: len(times_s)]) for x in (np.r_[edge[0], rr], np.r_[rr, edge[1]]))
    early = np.log(prematurity(np.r_[0, np.cumsum(rr)][: len(times_s)]))
    near, far = (np.log(ndimage.uniform_filter1d(np.exp(before), n)) for n in (11, 201))
    slow = ndimage.percentile_filter(before, 80, 41)
    irregular = ndimage.median_filter(np.abs(after - before), 21)
    ratios = [early, after - near, before - near, before - far, after - far, before - slow]
    ratios += [after - before, np.diff(before, prepend=before[0])]
    return [
        *np.clip(ratios, -1, 1),
        np.arcsinh((before - near) / (irregular + 0.02)),
    ]


def _against_sinus(times_s: np.ndarray, usual_shape: np.ndarray) -> list[np.ndarray]:
    """The interval before each beat, against the long ones between two beats of the usual shape."""
    rr = np.log(np.clip(np.diff(times_s, prepend=np.nan), *RR_RANGE_S))
    between = np.flatnonzero(usual_shape[1:] & usual_shape[:-1]) + 1
    if len(between) == 0:
        return [np.zeros(len(rr))] * 3
    levels = [ndimage.percentile_filter(rr[between], share, 61) for share in (15, 85, 95)]
    return [
        np.nan_to_num(np.clip(rr - np.interp(np.arange(len(rr)), between, level), -1, 1))
        for level in levels
    ]


def _atrial(shapes: np.ndarray, sinus: np.ndarray, early: np.ndarray) -> list[np.ndarray]:
    """Breathing leaves the P wave as it is. So: has it changed, and could a change be seen?"""
    waves = detrend(shapes[:, 8:27])
    usual = median(waves[sinus], axis=0)
    size, apart = np.linalg.norm(usual) + 0.01, np.linalg.norm(waves - usual, axis=1) + 0.01
    scatter = ndimage.percentile_filter(apart, 35, 15, mode="reflect")
    kept, change = np.clip(waves @ usual / size**2, -1.5, 2.5), np.log(apart / scatter)
    # One early beat's P wave is lost in noise, but those of all equally early beats are not.
    order = np.argsort(early, kind="stable")
    alike = np.empty_like(waves)
    alike[order] = ndimage.uniform_filter1d(waves[order], 9, axis=0)
    return [
        kept,
        change,
        np.log(apart / size),
        np.log(scatter / size),
        np.log(np.linalg.norm(alike - usual, axis=1) / size + 0.05),
        *(_shifted(each, by) for each in (kept, change) for by in (-1, 1)),
    ]


def _neighbours(times_s: np.ndarray) -> list[np.ndarray]:
    """The course of the intervals around each beat: breathing bends it, and ectopy breaks it."""
    rr = np.log(np.clip(np.diff(times_s), *RR_RANGE_S)) if len(times_s) > 1 else np.zeros(1)
    before = np.r_[np.median(rr[:9]), rr][: len(times_s)]
    steps = np.diff(before, prepend=before[0])
    usual_step = [ndimage.percentile_filter(np.abs(steps), q, 31, mode="reflect") for q in (25, 50)]
    slow = ndimage.percentile_filter(before, 90, 61, mode="reflect")
    return [
        before,
        *(np.clip(_shifted(before, by) - before, -1, 1) for by in (-4, -3, -2, 2, 3)),
        *(np.log(each + 0.005) for each in usual_step),
        np.arcsinh(steps / (usual_step[0] + 0.01)),
        np.arcsinh(_shifted(steps, 1) / (usual_step[0] + 0.01)),
        np.log(np.abs(slow - before - np.log(2)) + 0.05),  # a block of two to one halves the rate
    ]


def _shifted(values: np.ndarray, by: int) -> np.ndarray:
    return values.take(np.arange(len(values)) + by, mode="clip")


def _centred(rows: np.ndarray) -> np.ndarray:
    return rows - rows.mean(axis=1, keepdims=True)


def _width(qrs: np.ndarray) -> np.ndarray:
    """The logarithm of size over slope, which grows with the width of a complex of any shape."""
    size, slope = np.linalg.norm(_centred(qrs), axis=1), np.linalg.norm(np.diff(qrs), axis=1)
    return np.log((size + 1e-3) / (slope + 1e-3))
