# ---
# jupyter:
#   ecgnb:
#     needs:
#       mitdb:
#       - '*'
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Sorting a day of beats into clusters
#
# Nobody can label the hundred thousand beats of a Holter record. But they come in only a few
# shapes. If a program sorts them into **clusters** of like shape, a person needs to name only
# those. {cite:t}`kryvush` weighs three methods and prefers DBSCAN, without trying them on data. We
# try them.
#
# You will learn how the three methods differ, and why a clustering cannot be judged by one number.
#
# :::{admonition} Verdict
# Plain DBSCAN is not the best: its clusters are {glue:text}`dbscan_purity` pure, against
# {glue:text}`kmeans_purity` for k-means. But it does pick its own number of clusters, and sets odd
# beats aside. With a few steps added it reaches {glue:text}`shipped_purity`, with a median of
# {glue:text}`shipped_clusters` clusters to review.
# :::

# %% tags=["parameters", "hide-input"]
profile = "book"
seed = 0
k = 8  # clusters, for the two methods that must be told

# %% tags=["hide-input"]
import time
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.cluster import DBSCAN, KMeans

from ecgnb import metrics, plots
from ecgnb.beats import clusters, shapes
from ecgnb.beats.clusters import OUTLIER
from ecgnb.datasets.splits import DS2, patient
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, glue, source, table

chapter = Chapter("10_clusters", profile, seed)
data = chapter.data

# %% [markdown]
# ## The data
#
# We use every beat of MIT-BIH's first lead. Its annotators' labels fall into five standard classes:
# normal (N), supraventricular (S), ventricular (V), a fusion of normal and ventricular (F), and
# paced or unknown (Q). No method sees these labels. They are used only for scoring.
#
# Each QRS complex is cut out, centred and scaled. Its 30 samples are then reduced to the six
# directions in which the record's beats differ most, the *principal components*. So a beat becomes
# a point, and similar beats lie close together.


# %%
def prepare(name: str) -> dict:
    record, beats = data.record("mitdb", name), data.beats("mitdb", name)
    cut = shapes.aligned_shapes(record.signal[:, 0], record.fs, beats.samples)
    known = ~np.isnan(cut[:, 0])
    return {
        "shapes": cut[known],
        "points": clusters.shape_points(cut[known]),
        "peaks": beats.samples[known],
        "truth": beats.classes[known],
    }


records = {name: prepare(name) for name in data.names("mitdb")}
example = records[chapter.sized("208", "106")]

# %% [markdown]
# ## Three methods
#
# **k-means** places $k$ centres, gives each point to the nearest, moves each centre to the middle
# of its points, and repeats. A **Kohonen network** in its "winner takes all" form does much the
# same, one point at a time: the nearest unit takes a small step towards each point.


# %%
def k_means(points: np.ndarray, k: int) -> np.ndarray:
    return KMeans(k, n_init=1, random_state=seed).fit_predict(points)


def kohonen(points: np.ndarray, k: int, steps: int = 2000) -> np.ndarray:
    rng = np.random.default_rng(seed)
    units = rng.choice(points, k, replace=False)
    for point, rate in zip(rng.choice(points, steps), np.geomspace(0.5, 0.02, steps), strict=True):
        winner = np.square(units - point).sum(axis=1).argmin()
        units[winner] += rate * (point - units[winner])
    return np.square(points[:, None] - units).sum(axis=2).argmin(axis=1)


# %% [markdown]
# **DBSCAN** needs no $k$. A point with at least five points within some radius is a *core*. Cores
# that are within the radius of each other form a cluster, and points near no core are **outliers**.
# We choose the radius from each record's own scatter.

# %% tags=["hide-input"]
source(clusters.automatic_radius)


# %%
def dbscan(points: np.ndarray, factor: float = 1) -> np.ndarray:
    radius = factor * clusters.automatic_radius(points)
    return DBSCAN(radius, min_samples=clusters.NEIGHBOURS).fit_predict(points)


METHODS = {
    "one cluster": lambda r: np.zeros(len(r["points"]), int),
    "k-means": lambda r: k_means(r["points"], k),
    "Kohonen": lambda r: kohonen(r["points"], k),
    "DBSCAN": lambda r: dbscan(r["points"]),
    "shipped": lambda r: clusters.cluster_beats(r["shapes"], r["peaks"]),
}

# %% tags=["hide-input"]
fig, axes = plt.subplots(1, 4, figsize=(8, 2.6), sharex=True, sharey=True)
views = {"true classes": pd.factorize(example["truth"], sort=True)[0]} | {
    name: METHODS[name](example) for name in ("k-means", "DBSCAN", "shipped")
}
across, up = (column * np.sign(np.sum(column**3)) for column in example["points"][:, [-1, -2]].T)
for ax, (name, labels) in zip(axes, views.items(), strict=True):
    colours = np.array([*plots.COLOURS[:6] * 20, plots.INK])[clusters.by_size(labels)]
    ax.scatter(across, up, s=3, c=colours, linewidths=0)
    ax.set(title=name, xlabel="component 1", ylabel="component 2")
    ax.label_outer()
figure(
    fig,
    "The beats of record 208, coloured by class or by cluster. Outliers are black.",
    "A bridge of fusion beats joins the normal and ventricular clouds, and DBSCAN makes them one cluster.",
)

# %% [markdown]
# This record shows DBSCAN's weakness. Fusion beats form a bridge from the normal beats to the
# ventricular ones, and DBSCAN walks across it. The version that we ship therefore adds three steps.
# It cuts any cluster whose ends are far apart. It sets early beats apart, because a
# supraventricular beat has a normal *shape*. And while there are fewer than ten clusters, it makes
# finer cuts by timing and by the P wave. For long records it also runs on samples, since plain
# DBSCAN needs memory for every pair of neighbours.
#
# ## The comparison
#
# **Purity** is the share of clustered beats that would be labelled rightly if each cluster got its
# commonest class. Alone it is easy to cheat: put each beat in its own cluster, or call every hard
# beat an outlier. So we also count the clusters that a person must review, and the outliers.


# %%
def tally(labels: np.ndarray, truth: np.ndarray) -> list[int]:
    """Beats in their cluster's commonest class, beats clustered, all beats, and clusters."""
    groups = [truth[labels == label] for label in np.unique(labels[labels != OUTLIER])]
    right = sum(np.unique(group, return_counts=True)[1].max() for group in groups)
    return [right, sum(map(len, groups)), len(truth), len(groups)]


def purity(tallies: np.ndarray) -> float:
    return tallies[:, 0].sum() / tallies[:, 1].sum()


# %% tags=["hide-input"]
def run(method: Callable, names: list[str]) -> np.ndarray:
    return np.array([tally(method(records[name]), records[name]["truth"]) for name in names])


people, labelled, tallies, seconds = [patient("mitdb", name) for name in records], {}, {}, {}
for name, method in METHODS.items():
    began = time.perf_counter()
    labelled[name] = [method(record) for record in records.values()]
    seconds[name] = (time.perf_counter() - began) / len(records)
    tallies[name] = np.array(
        [
            tally(labels, r["truth"])
            for labels, r in zip(labelled[name], records.values(), strict=True)
        ]
    )
in_ds2 = np.isin(list(records), DS2)
summary = {
    name: {
        "purity": metrics.bootstrap(purity, t, groups=people, seed=seed),
        "purity on DS2": purity(t[in_ds2]),
        "outliers": 1 - t[:, 1].sum() / t[:, 2].sum(),
        "purity if outliers count as wrong": t[:, 0].sum() / t[:, 2].sum(),
    }
    for name, t in tallies.items()
}
table(summary, "All records. The shipped method was tuned without DS2.", ".4f", tol=0.003)
table(
    {
        name: {"median": np.median(t[:, 3]), "most": float(t[:, 3].max())}
        for name, t in tallies.items()
    },
    "Clusters to review in a record.",
    ".0f",
    tol=1,
)
table(
    {name: {"ms for a record": 1000 * took} for name, took in list(seconds.items())[1:]},
    "Time.",
    ".0f",
    exempt=True,
)
glue(
    ".1%",
    tol=0.3,
    shipped_purity=summary["shipped"]["purity"].value,
    shipped_outliers=summary["shipped"]["outliers"],
    dbscan_purity=summary["DBSCAN"]["purity"].value,
    kmeans_purity=summary["k-means"]["purity"].value,
    trivial=summary["one cluster"]["purity"].value,
)
glue(
    ".0f",
    tol=1,
    shipped_clusters=np.median(tallies["shipped"][:, 3]),
    dbscan_clusters=np.median(tallies["DBSCAN"][:, 3]),
)

# %% [markdown]
# Putting every beat in one cluster is already {glue:text}`trivial` pure, since most beats are
# normal. Plain DBSCAN asks least of the reviewer, a median of {glue:text}`dbscan_clusters`
# clusters, but it merges shapes that should be apart. The shipped method is the purest. It sets
# {glue:text}`shipped_outliers` of the beats aside, and if those count as wrong it is no better than
# k-means.
#
# ### Is DBSCAN the best choice?
#
# For a fair contest, we tell each rival to make as many clusters as DBSCAN made in that record, and
# score all three only on the beats that DBSCAN kept.


# %% tags=["hide-input"]
def like_dbscan(rival: Callable) -> np.ndarray:
    rows = []
    for labels, record in zip(labelled["DBSCAN"], records.values(), strict=True):
        theirs = rival(record["points"], max(labels.max() + 1, 1))
        rows.append(tally(np.where(labels == OUTLIER, OUTLIER, theirs), record["truth"]))
    return np.array(rows)


margins = {
    name: metrics.bootstrap(
        lambda a, b: purity(a) - purity(b),
        tallies["DBSCAN"],
        like_dbscan(rival),
        groups=people,
        seed=seed,
    )
    for name, rival in {"k-means": k_means, "Kohonen": kohonen}.items()
}
table(
    {f"DBSCAN minus {name}": {"purity": margin} for name, margin in margins.items()},
    "With equally many clusters.",
    "+.3f",
    tol=0.005,
)
chapter.claim("dbscan-best", min(margins.values(), key=lambda margin: margin.value), tol=0.005)

# %% [markdown]
# Even with equally many clusters, DBSCAN is not ahead. The source's reasons for it are practical
# ones, and those do hold: nobody knows $k$ for a new patient, and the rivals force every artefact
# into some cluster.
#
# ### How much do the settings matter?

# %% tags=["hide-input"]
some = list(records)[1::3]
sweeps = {
    "k-means": {n: run(lambda r, n=n: k_means(r["points"], n), some) for n in (2, 4, 8, 16)},
    "Kohonen": {n: run(lambda r, n=n: kohonen(r["points"], n), some) for n in (2, 4, 8, 16)},
    "DBSCAN": {
        f: run(lambda r, f=f: dbscan(r["points"], f), some) for f in (0.25, 0.35, 0.5, 1, 2)
    },
}
fig, axes = plt.subplots(1, 3, figsize=(8, 2.8))
for (name, found), colour in zip(sweeps.items(), plots.COLOURS, strict=False):
    axes[int(name == "DBSCAN")].semilogx(
        list(found), [purity(t) for t in found.values()], "o-", color=colour, label=name
    )
axes[2].semilogx(
    list(sweeps["DBSCAN"]),
    [1 - t[:, 1].sum() / t[:, 2].sum() for t in sweeps["DBSCAN"].values()],
    "o-",
    color=plots.GREEN,
)
for ax, ticks, label in zip(
    axes,
    ([2, 4, 8, 16], [0.25, 0.5, 1, 2], [0.25, 0.5, 1, 2]),
    ("k", "radius / automatic", "radius / automatic"),
    strict=True,
):
    ax.set_xticks(ticks, ticks)
    ax.minorticks_off()
    ax.set(xlabel=label, ylabel="share of outliers" if ax is axes[2] else "purity")
for ax in axes[:2]:
    ax.set_ylim(0.9, 1)
fig.legend(loc="outside upper center", ncols=3)
figure(
    fig,
    "Purity and outliers against each method's setting, on a third of the records.",
    "Purity rises with k; a smaller radius raises purity but also the share of outliers.",
    rel=0.01,
)

# %% [markdown]
# For k-means and the Kohonen network, more clusters are simply purer. DBSCAN is touchier, as the
# source warns. A smaller radius buys purity by throwing beats out, and a larger one merges the
# classes.
#
# ## Naming the clusters
#
# In the source's dialogue, a person sees each cluster's beats drawn on top of each other, and names
# it.

# %% tags=["hide-input"]
labels = METHODS["shipped"](example)
fig, axes = plt.subplots(2, 4, figsize=(8, 3.8), sharex=True, sharey=True)
for ax, label in zip(axes.flat, [*range(min(labels.max() + 1, 7)), OUTLIER], strict=False):
    plots.overlay(ax, example["shapes"][labels == label], shapes.TIMES_S)
    kinds = pd.Series(example["truth"][labels == label]).value_counts().head(2)
    ax.set_title(
        ("outliers: " if label == OUTLIER else "")
        + ", ".join(f"{n} {kind}" for kind, n in kinds.items()),
        fontsize=9,
    )
    ax.label_outer()
figure(
    fig,
    "The largest clusters of record 208. Titles give the annotators' commonest classes.",
    "Tight bundles of narrow, wide and in-between beats, and a loose bundle of outliers.",
    rel=0.05,
)

# %% [markdown]
# In a running notebook, this shows the same view with a menu beside each cluster. The names are
# saved at once, and from then on replace the {doc}`automatic classes <11_beat_classes>`.
#
# ```python
# ecgnb.ClusterNamer(lead, fs, "names.json")
# classes = ecgnb.classify_beats(lead, fs, rpeaks, names="names.json")
# ```
#
# ## Departures and limits
#
# - The source gives no features and no settings. Ours were chosen on DS1 and two paced records. The
#   step of finer cuts was added after a first run on all records.
# - We cluster the annotators' beats. A detector would add false ones, which mostly become outliers.
# - Half an hour holds fewer shapes than a day, in which posture changes the ECG.
#
# ## Exercises
#
# **1.** Which class do the outliers come from?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
truth, outlier = (
    np.concatenate([r["truth"] for r in records.values()]),
    np.concatenate(labelled["shipped"]) == OUTLIER,
)
table(
    {"set aside": {kind: np.mean(outlier[truth == kind]) for kind in "NSV"}},
    "Ventricular beats vary most, so outliers must be reviewed and not thrown away.",
    ".1%",
    tol=0.5,
)

# %% [markdown]
# **2.** How much of the shipped method's purity comes from its last two steps?

# %% mystnb={"code_prompt_show": "Show the solution"} tags=["hide-cell"]
by_shape = run(lambda r: clusters.cluster_shapes(r["shapes"]), list(records))
table(
    {
        "purity": {
            "shape alone": purity(by_shape),
            "with timing and finer cuts": purity(tallies["shipped"]),
        }
    },
    "All records.",
    tol=0.003,
)

# %% [markdown]
# ## References
#
# ```{bibliography}
# :filter: docname in docnames
# ```

# %% tags=["hide-input"]
chapter.finish()
