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
# those. [Kryvush (2022)](#ref-kryvush) reports that he tried three methods, though he gives no figures. He prefers
# DBSCAN, because it need not be told how many clusters to make. We measure all three.
#
# You will learn how the three methods differ, and why a clustering cannot be judged by one number.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# DBSCAN sorts beats by shape without being told how many kinds there are, which is the source's
# reason for choosing it. Its clusters are <span data-value="dbscan_purity">95.7%</span> pure, against <span data-value="trivial">90.5%</span> for no sorting
# at all, and <span data-value="kmeans_purity">97.1%</span> for k-means when that is told to make equally many. With a few steps
# added, the version that the package ships reaches <span data-value="shipped_purity">99.0%</span>. Its price is a median of
# <span data-value="shipped_clusters">9</span> clusters to review instead of <span data-value="dbscan_clusters">2</span>, and <span data-value="shipped_outliers">1.2%</span> of
# the beats set aside.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of where k-means and the Kohonen network start; another costs no extra time
k = 8  # clusters, for the two methods that must be told. A run takes about a minute

# %%
import time
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.cluster import DBSCAN, KMeans

import ecgnb
from ecgnb import metrics, plots
from ecgnb.beats import clusters, shapes
from ecgnb.beats.clusters import OUTLIER
from ecgnb.datasets.splits import DS2, patient
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, source, table

chapter = Chapter("10_clusters", profile, seed)
data = chapter.data

# %% [markdown]
# ## The data
#
# We use every beat of MIT-BIH's first lead. Its annotators' labels fall into five customary classes:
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

# %% tags=["hide-input"]
# Pick the record to draw
example_name = chapter.sized("208", "106")
example = records[example_name]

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
# Print the function that picks the radius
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
# Draw one record under each method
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
kinds = pd.Series(example["truth"]).value_counts().index  # by size, as the colours are
axes[0].legend(
    [
        plt.Line2D([], [], color=colour, marker=".", linestyle="")
        for colour in plots.COLOURS[: len(kinds)]
    ],
    kinds,
    handletextpad=0,
    borderpad=0,
    fontsize=8,
)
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
# Run each method on every record, and tabulate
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
named(
    ".1%",
    tol=0.3,
    shipped_purity=summary["shipped"]["purity"].value,
    shipped_outliers=summary["shipped"]["outliers"],
    dbscan_purity=summary["DBSCAN"]["purity"].value,
    trivial=summary["one cluster"]["purity"].value,
)
named(
    ".0f",
    tol=1,
    shipped_clusters=np.median(tallies["shipped"][:, 3]),
    dbscan_clusters=np.median(tallies["DBSCAN"][:, 3]),
)

# %% [markdown]
# Putting every beat in one cluster is already <span data-value="trivial">90.5%</span> pure, since most beats are
# normal. Plain DBSCAN asks least of the reviewer, a median of <span data-value="dbscan_clusters">2</span>
# clusters, but it merges shapes that should be apart. The shipped method is the purest. It sets
# <span data-value="shipped_outliers">1.2%</span> of the beats aside, and if those count as wrong it is no better than
# k-means.
#
# ### Does DBSCAN do what the source asks of it?
#
# The source's claim is modest: that DBSCAN finds the kinds of beat with no count given. We ask
# whether its clusters are purer than a trivial split of the beats by
# their height, at three radii, since the source gives
# none. Whether it is also *purer than its rivals* is our own question. The table above cannot
# answer it, because there the rivals make more clusters. For a fair contest, we tell each rival
# to make as many as DBSCAN made in that record, and score only the beats that DBSCAN kept.


# %%
def rival_tallies(rival: Callable, found: list[np.ndarray]) -> np.ndarray:
    """`rival(points, k)` with DBSCAN's number of clusters, on the beats that DBSCAN kept."""
    rows = []
    for labels, record in zip(found, records.values(), strict=True):
        count = max(labels.max() + 1, 1)
        theirs = by_height(record) if rival is by_height else rival(record["points"], count)
        rows.append(tally(np.where(labels == OUTLIER, OUTLIER, theirs), record["truth"]))
    return np.array(rows)


def margin(found: list[np.ndarray], rival: Callable) -> metrics.Estimate:
    ours = [tally(labels, r["truth"]) for labels, r in zip(found, records.values(), strict=True)]
    theirs = rival_tallies(rival, found)
    return metrics.bootstrap(
        lambda a, b: purity(a) - purity(b), ours, theirs, groups=people, seed=seed
    )


def by_height(record: dict) -> np.ndarray:
    """Two clusters with no learning at all: the taller half of the beats, and the rest."""
    heights = np.ptp(record["shapes"][:, shapes.QRS], axis=1)
    return np.int_(heights > np.median(heights))


by_radius = {factor: [dbscan(r["points"], factor) for r in records.values()] for factor in (0.5, 2)}
by_radius[1] = labelled["DBSCAN"]

# %% tags=["hide-input"]
# Judge the claim, and answer the question
shuffled = [np.random.default_rng(seed).permutation(labels) for labels in by_radius[1]]
radii = {"the automatic radius": 1, "half of it": 0.5, "twice it": 2}
chapter.claim(
    "dbscan-no-count",
    {title: margin(by_radius[factor], by_height) for title, factor in radii.items()},
    tol=0.005,
    control=margin(labelled["one cluster"], by_height),
)
chapter.claim(
    "dbscan-best",
    {
        "against k-means": margin(by_radius[1], k_means),
        "against the Kohonen network": margin(by_radius[1], kohonen),
        "half the radius, against k-means": margin(by_radius[0.5], k_means),
    },
    tol=0.005,
    control=margin(shuffled, k_means),
)
named(".1%", tol=0.3, kmeans_purity=purity(rival_tallies(k_means, by_radius[1])))

# %% [markdown]
# At the automatic radius DBSCAN gains <span data-value="dbscan-no-count:1">+0.039 (+0.015 to +0.063)</span>, but at twice that radius nothing clear. So
# the claim is <span data-value="dbscan-no-count">inconclusive on substitute data</span>: no count is needed, but the radius has to be right, as the
# source himself warns.
#
# Whether DBSCAN is also the purest is <span data-value="dbscan-best">inconclusive</span>:
# with equally many clusters it is level with its rivals, or a little behind. His reasons are
# practical ones, and they stand either way. Nobody knows $k$ for a new patient, and the rivals
# force every artefact into some cluster.
#
# ### How much do the settings matter?

# %% tags=["hide-input"]
# Vary each method's setting, and draw the purity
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
# Draw the largest clusters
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
# `ecgnb.ClusterNamer` shows the same view with a menu beside each cluster. In a running notebook,
# choose a name from a menu. Anywhere else, you see a picture of its first rows.

# %%
lead, names_file = data.record("mitdb", example_name).signal[:, 0], chapter.own_file("names.json")
ecgnb.ClusterNamer(lead, 360, names_file)

# %% [markdown]
# The names are saved at once. From then on they replace the [automatic
# classes](11_beat_classes.ipynb), if you pass the file as `names` to `ecgnb.classify_beats` or
# `ecgnb.analyze`.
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
# **1.** Which class do the outliers come from? `labelled["shipped"]` holds the clusters of each
# of the `records`.

# %% answer="the shares of the N, S and V beats that are set aside" tags=["solution", "hide-cell"]
every_class = np.concatenate([r["truth"] for r in records.values()])
set_aside = np.concatenate(labelled["shipped"]) == OUTLIER
answer = [np.mean(set_aside[every_class == kind]) for kind in "NSV"]
table(
    {"set aside": dict(zip("NSV", answer, strict=True))},
    "Ventricular beats vary most, so outliers must be reviewed and not thrown away.",
    ".1%",
    tol=0.5,
)

# %% [markdown]
# **2.** How much of the shipped method's purity comes from its last two steps?
# `clusters.cluster_shapes` leaves them out, and `run` tallies any method.

# %% answer="the purity by shape alone, over all records" tags=["solution", "hide-cell"] within=0.002
answer = purity(run(lambda r: clusters.cluster_shapes(r["shapes"]), list(records)))
table(
    {"purity": {"shape alone": answer, "with timing and finer cuts": purity(tallies["shipped"])}},
    "All records.",
    tol=0.003,
)

# %% [markdown]
# ## References
#
# - <span id="ref-kryvush"></span>Ya. Kryvush. Method and means of computer diagnosis of various types of arrhythmias. Master's thesis, Vinnytsia National Technical University, 2022. In Ukrainian.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
