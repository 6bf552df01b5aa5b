"""Is each beat normal, supraventricular or ventricular?"""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ecgnb.beats.clusters import OUTLIER, cluster_shapes
from ecgnb.beats.names import read_names
from ecgnb.beats.shapes import (
    P_WAVE,
    QRS,
    T_WAVE,
    aligned_shapes,
    checked_peaks,
    has_p_waves,
    prematurity,
)
from ecgnb.models.dense import Dense, shipped_dense
from ecgnb.models.litert import shipped
from ecgnb.recording import checked_lead, checked_rate
from ecgnb.rhythm.fibrillation import af_log_odds

STRETCH = 2500  # beats that share one usual shape: about half an hour


def classify_beats(
    signal: ArrayLike, fs: float, rpeaks: ArrayLike, names: str | os.PathLike[str] | None = None
) -> np.ndarray:
    """Give each beat a class, from its shape, its cluster and its timing.

    Every beat is compared with the person's own usual beat, so it helps to pass the whole
    recording. Polarity and units do not matter.

    Parameters
    ----------
    signal
        Samples, or samples x leads, of which the first lead is used.
    fs
        The sampling rate in Hz, at least 40.
    rpeaks
        Rising sample indices, as from `detect_rpeaks`.
    names
        A file saved by `ClusterNamer`. A person's names replace the automatic ones.

    Returns
    -------
    numpy.ndarray
        For each beat "N" (normal, bundle branch block included), "S" (supraventricular),
        "V" (ventricular) or "Q" (unreadable: in a gap, on a flat line, or lost in noise).
    """
    lead, fs = checked_lead(signal), checked_rate(fs, 40)
    peaks = checked_peaks(rpeaks, len(lead))
    if len(peaks) == 0:
        return np.empty(0, "U1")
    classes = classes_of(aligned_shapes(lead, fs, peaks), peaks / fs)
    return classes if names is None else read_names(Path(names), [lead]).applied(classes, peaks)


def classes_of(shapes: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    classes = np.full(len(shapes), "Q")
    irregular = af_log_odds(1000 * np.diff(times_s), shipped("fibrillation")) > 0
    fibrillating = np.r_[False, irregular & ~has_p_waves(shapes, times_s)]
    networks = {kind: shipped_dense(f"beats_{kind.lower()}") for kind in "VS"}
    for rows in np.array_split(np.arange(len(shapes)), max(round(len(shapes) / STRETCH), 1)):
        # A few beats on each side give the first and last ones their intervals.
        around = np.arange(max(rows[0] - 20, 0), min(rows[-1] + 21, len(shapes)))
        around = around[~np.isnan(shapes[around, 0])]
        if len(around):
            features, unreadable = beat_features(shapes[around], times_s[around])
            called = np.where(unreadable, "Q", decide(features, networks, fibrillating[around]))
            ours = np.isin(around, rows)
            classes[around[ours]] = called[ours]
    return classes


def decide(
    features: dict[str, np.ndarray], networks: dict[str, Dense], fibrillating: np.ndarray
) -> np.ndarray:
    """First: is it ventricular? If not: is it early? In fibrillation no atrial beat can be."""
    ventricular, atrial = (networks[kind](features[kind]) > 0.5 for kind in "VS")
    return np.where(ventricular, "V", np.where(atrial & ~fibrillating, "S", "N"))


def beat_features(
    shapes: np.ndarray, times_s: np.ndarray
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """A row for each beat for the questions "V" and "S", and whether the beat is lost in noise.

    Nearly all are relative to this person's usual beat, since people differ more than classes do.
    """
    timing = _timing(times_s)
    early, pause = np.minimum(timing[0], 0.05), np.maximum(timing[1], -0.1)
    clusters = cluster_shapes(shapes, widest=0.25)  # nobody has to review these
    outlier = clusters == OUTLIER
    groups = np.where(outlier, clusters.max() + 1 + np.arange(len(shapes)), clusters)
    sizes = np.bincount(groups)[groups]

    def of_cluster(values: np.ndarray) -> np.ndarray:
        return np.bincount(groups, values)[groups] / sizes

    # The usual beat is common, on time and narrow. In bigeminy, being common is not enough.
    width = _width(shapes[:, QRS])
    merit = 0.25 * np.log(sizes) + 2 * of_cluster(np.maximum(early, -0.5)) - of_cluster(width)
    best = groups == groups[np.argmax(merit - 10 * (sizes < 0.25 * sizes.max()))]
    # Atrial beats may be the majority, but a beat after a long interval is the sinus node's.
    sinus = best & (timing[2] >= np.percentile(timing[2][best], 60))
    usual = np.median(shapes[sinus], axis=0)

    p_wave, qrs, t_wave = (
        _unlike(shapes[:, part], usual[part], best) for part in (P_WAVE, QRS, T_WAVE)
    )
    steepness = np.log(np.abs(np.diff(shapes[:, QRS])).max(axis=1) + 0.01)
    strange = np.log(np.linalg.norm(_centred(shapes[:, QRS] - usual[QRS]), axis=1) + 0.05)
    width, steepness = width - np.median(width[best]), steepness - np.median(steepness[best])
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
    ]
    for_s = [*timing, *_against_sinus(times_s, best), *p_wave]
    # Noise makes a crowd of beats that are like no other, and fills the space between them.
    crowd = ndimage.uniform_filter1d(outlier.astype(float), 5) > 0.5
    features = {"V": np.array([*for_v, *setting]).T, "S": np.array([*for_s, *setting]).T}
    return features, outlier & crowd & (fuzz > 0.08)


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
    rr = np.clip(np.diff(times_s), 0.15, 3) if len(times_s) > 1 else np.ones(1)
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
    rr = np.log(np.clip(np.diff(times_s, prepend=np.nan), 0.15, 3))
    between = np.flatnonzero(usual_shape[1:] & usual_shape[:-1]) + 1
    if len(between) == 0:
        return [np.zeros(len(rr))] * 3
    levels = [ndimage.percentile_filter(rr[between], share, 61) for share in (15, 85, 95)]
    return [
        np.nan_to_num(np.clip(rr - np.interp(np.arange(len(rr)), between, level), -1, 1))
        for level in levels
    ]


def _centred(rows: np.ndarray) -> np.ndarray:
    return rows - rows.mean(axis=1, keepdims=True)


def _width(qrs: np.ndarray) -> np.ndarray:
    """The logarithm of size over slope, which grows with the width of a complex of any shape."""
    size, slope = np.linalg.norm(_centred(qrs), axis=1), np.linalg.norm(np.diff(qrs), axis=1)
    return np.log((size + 1e-3) / (slope + 1e-3))
