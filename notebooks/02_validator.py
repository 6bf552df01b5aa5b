# ---
# jupyter:
#   ecgnb:
#     needs:
#       challenge-2011:
#       - '*'
#       ludb:
#       - '*.hea'
#       - '*.dat'
#       nstdb:
#       - em.*
#       - ma.*
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Is this 12-lead record fit to read?
#
# A nurse in a village records an ECG and sends it to a cardiologist far away. If an electrode was
# loose, nobody learns of it until the patient has gone home. [Vitruk and Shcherbak](#ref-vitruk) propose five
# quick tests that could tell the nurse at once. We rebuild them on the same 1000 recordings.
#
# You will learn how to fit thresholds without fooling yourself, how to find out which parts of a
# method do the work, and what limits a classifier when people disagree about the labels.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Five simple tests sort 12-lead records about as well as reported. On records that they were not
# fitted to, they reach accuracy <span data-value="source_accuracy">0.883</span>, sensitivity <span data-value="source_sensitivity">0.933</span> and
# specificity <span data-value="source_specificity">0.868</span>, against the reported 0.859, 0.951 and 0.832. The first two
# tests do nearly all the work. The neural network that the authors propose next may be a little
# better: at equal sensitivity it gains <span data-value="validator-network:1">+0.013 (-0.004 to +0.028)</span> in specificity. The check that the
# package ships, `check_leads`, has accuracy <span data-value="shipped_accuracy">0.905</span>, but at a sensitivity of
# <span data-value="shipped_sensitivity">0.858</span>.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the folds and the networks; another trains the shipped network again, in seconds
folds = 10  # of the cross-validation; the run, about a minute, grows with their number
target_sensitivity = 0.9511  # the source's; a higher one rejects more good records

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_curve
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ecgnb
from ecgnb import metrics, plots, simulate
from ecgnb.filters import resample
from ecgnb.metrics import fit_thresholds
from ecgnb.models.dense import Dense, fit_dense
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, source, table
from ecgnb.quality import lead_features, leads, stages
from ecgnb.recording import TWELVE_LEADS

chapter = Chapter("02_validator", profile, seed)
data = chapter.data

# %% tags=["hide-input"]
# Shrink the demo
folds, n_cuts = chapter.sized((folds, 10), (3, 2))

# %% [markdown]
# ## The data
#
# The PhysioNet/Computing in Cardiology Challenge of 2011 ([Silva et al., 2011](#ref-silva)) collected ten-second
# records from people with varying amounts of training. Several graders looked at each, and their
# grades were merged into *acceptable* or *unacceptable*.

# %%
FS = 500
labels = data.labels("challenge-2011")
names = np.array(list(labels))
records = [data.record("challenge-2011", name).signal for name in names]
bad = np.array([label == "unacceptable" for label in labels.values()])

# Identical records form one group, which is never split between fitting and testing.
groups = pd.factorize(pd.Series([record.tobytes() for record in records]))[0]
flat_leads = np.array([np.sum(np.ptp(record, axis=0) == 0) for record in records])

# %% tags=["hide-input"]
# Count the records, and draw four of them
named(
    n_records=len(bad),
    n_bad=bad.sum(),
    n_distinct=groups.max() + 1,
    n_all_flat=np.sum(flat_leads == 12),
    n_unlabelled=len(data.names("challenge-2011")) - len(bad),
)
rng = np.random.default_rng(seed)
examples = [
    *rng.choice(np.flatnonzero(~bad), 2),
    *rng.choice(np.flatnonzero(bad & (flat_leads == 0)), 2),
]
fig, axes = plt.subplots(1, 4, figsize=(8, 4.2), sharey=True)
for ax, index in zip(axes, examples, strict=True):
    plots.stack(ax, records[index], FS, TWELVE_LEADS)
    ax.set_title(f"{names[index]}\n{labels[names[index]]}")
figure(
    fig,
    "Two acceptable and two unacceptable records, drawn at random. Rows are 2 mV apart.",
    "Four 12-lead records; the two on the right have leads swamped by artefact.",
)

# %% [markdown]
# Of <span data-value="n_records">998</span> labelled records, <span data-value="n_bad">225</span> are unacceptable. Another
# <span data-value="n_unlabelled">2</span> have no label and are left out. Only <span data-value="n_distinct">939</span> are
# distinct, mainly because <span data-value="n_all_flat">66</span> are flat in every lead. If copies fell on both
# sides of a test, a classifier could score by memory, so we keep them together.
#
# We use four scores throughout. **Sensitivity** is the share of unacceptable records that are
# caught. **Specificity** is the share of acceptable ones that are kept. **Accuracy** is the share
# of all records that are judged rightly, and **balanced accuracy** is the mean of the first two.
#
# ## The five stages
#
# Each stage measures every lead. A record fails if any lead goes over any stage's threshold:
#
# $$\text{reject} \iff \max_{\text{lead}}\, m_k(\text{lead}) > \theta_k \quad\text{for some stage } k.$$
#
# The first three stages look at size: is a lead dead, off the chart, or much larger in one
# two-second segment than in another?

# %% tags=["hide-input"]
# Print the first three stages from the package
source(stages.flatness, stages.off_chart, stages.unevenness)

# %% [markdown]
# The source prints the edge of the chart as ±600 mV, hundreds of times the size of any heartbeat.
# The files store 200 counts to the millivolt, and ±600 *counts* is ±3 mV, a sensible edge. We read
# it so.
#
# The last two stages look at structure. A heartbeat repeats, so a good lead resembles a delayed
# copy of itself (*autocorrelation*). And all leads watch one heart, so a good lead resembles at
# least one other (*cross-correlation*).

# %% tags=["hide-input"]
# Print the last two stages
source(stages.aperiodicity, stages.isolation)

# %%
STAGES = list(stages.STAGES)
by_lead = np.array([[stage(record, FS) for stage in stages.STAGES.values()] for record in records])
worst = by_lead.max(axis=2)  # records x stages

# %% [markdown]
# ### Choosing the thresholds
#
# The source gives no thresholds, so we fit them. We tune one at a time, holding the others still,
# to get the best balanced accuracy. `miss_cost` makes a missed bad record count for more. To keep
# all five stages in use, none may be looser than the worst 1% of acceptable records.


# %% tags=["hide-input"]
# Print the function that fits the thresholds
source(fit_thresholds)


# %%
def rejects(worst: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
    return (worst > thresholds).any(axis=1)


thresholds = fit_thresholds(worst, bad)

# %% [markdown]
# Here is each stage at work. For each we pick an unacceptable record that passes all the earlier
# stages, where there is one, and fails this one.

# %% tags=["hide-input"]
# Draw a record that each stage rejects
fails = worst > thresholds
first_failed = np.where(fails.any(axis=1), fails.argmax(axis=1), len(STAGES))
fig, axes = plt.subplots(1, 5, figsize=(8, 4.4), sharey=True)
for stage, ax in enumerate(axes):
    over = by_lead[:, stage] > thresholds[stage]
    suitability = (
        8 * fails[:, stage] + 4 * (first_failed == stage) + 2 * bad + (over.sum(axis=1) <= 2)
    )
    index = np.argmax(suitability)
    plots.stack(ax, records[index], FS, TWELVE_LEADS, marked=np.flatnonzero(over[index]))
    ax.set_title(
        f"{stage + 1}. {STAGES[stage]}\n{names[index]}\n{labels[names[index]]}", fontsize=9
    )
figure(
    fig,
    "A real record that each stage rejects, with the graders' label. Failing leads are red.",
    "Five 12-lead records, each with the leads that fail one stage drawn in red.",
)

# %% [markdown]
# A *funnel* shows how many records are left after each stage, taken in the source's order.

# %% tags=["hide-input"]
# Draw the funnel
fig, axes = plt.subplots(1, 2, figsize=(8, 2.7), sharey=True)
steps = ["at the start", *(f"after {n}. {name}" for n, name in enumerate(STAGES, 1))]
for ax, which, colour, title in zip(
    axes, (bad, ~bad), (plots.RED, plots.BLUE), ("Unacceptable", "Acceptable"), strict=True
):
    left = [np.sum(which & (first_failed >= stage)) for stage in range(len(STAGES) + 1)]
    ax.bar_label(ax.barh(steps, left, color=colour), padding=3)
    ax.set(title=f"{title} records left", xlabel="records", xlim=(0, 1.15 * left[0]))
axes[0].invert_yaxis()
figure(
    fig,
    "The funnel, with thresholds fitted on all records.",
    "Most unacceptable records go at the first two stages; most acceptable ones survive all five.",
)
table(
    {"threshold": dict(zip(STAGES, thresholds, strict=True))},
    "The fitted thresholds. Stage 3 is in mV; the others run from 0 to 1.",
)
named(".0%", first_two=np.mean(first_failed[bad] < 2))

# %% [markdown]
# The first two stages remove <span data-value="first_two">92%</span> of the unacceptable records. The later ones add
# little: by the time a record reaches them, the obvious faults are gone. In the figure above, stage
# 5 rejects a record that the graders let through.
#
# ## The replication
#
# A score on the records that were used for fitting, the *in-sample* score, flatters. So we also
# **cross-validate**: cut the records into equal *folds*, fit on all but one, judge that one, and repeat until
# each record has been judged by thresholds that never saw it. That is the *out-of-fold* score.
#
# Any such method can trade specificity for sensitivity. To compare like with like, we raise
# `miss_cost` until the *training* records reach the source's sensitivity.


# %%
def cut_folds(seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each fold, the indices to learn from and those to judge."""
    splitter = StratifiedGroupKFold(folds, shuffle=True, random_state=seed)
    return list(splitter.split(names, bad, groups))


splits = cut_folds(seed)


def out_of_fold(judge: Callable, splits: list = splits) -> np.ndarray:
    """`judge(train, test)` learns from the first set of indices and judges the second."""
    answers = np.concatenate([judge(train, test) for train, test in splits])
    return answers[np.argsort(np.concatenate([test for _, test in splits]))]


def fit_like_source(worst: np.ndarray, bad: np.ndarray) -> np.ndarray:
    for miss_cost in np.geomspace(1, 20, 25):
        thresholds = fit_thresholds(worst, bad, miss_cost)
        if metrics.sensitivity(bad, rejects(worst, thresholds)) >= target_sensitivity:
            break
    return thresholds


def five_stages(fit: Callable, columns: np.ndarray = worst, splits: list = splits) -> np.ndarray:
    return out_of_fold(lambda a, b: rejects(columns[b], fit(columns[a], bad[a])), splits)


like_source, balanced = five_stages(fit_like_source), five_stages(fit_thresholds)
in_sample = rejects(worst, fit_like_source(worst, bad))

# %% tags=["hide-input"]
# Score them, beside two trivial rules
SCORES = {
    "accuracy": metrics.accuracy,
    "sensitivity": metrics.sensitivity,
    "specificity": metrics.specificity,
    "balanced accuracy": metrics.balanced_accuracy,
}


def estimate(score: Callable, *answers: np.ndarray) -> metrics.Estimate:
    return metrics.bootstrap(score, bad, *answers, groups=groups, seed=seed)


def scores(called: np.ndarray) -> dict[str, metrics.Estimate]:
    return {name: estimate(score, called) for name, score in SCORES.items()}


reported = [0.859, 0.9511, 0.8322]
rows = {
    "reported (quoted)": dict(zip(SCORES, [*reported, np.mean(reported[1:])], strict=True)),
    "like the source, in sample": scores(in_sample),
    "like the source, out of fold": scores(like_source),
    "balanced, in sample": scores(rejects(worst, thresholds)),
    "balanced, out of fold": scores(balanced),
    "reject if any lead is flat": scores(flat_leads > 0),
    "accept everything": scores(np.zeros_like(bad)),
}
table(rows, "The five stages and two trivial rules. Small figures are 95% intervals.", tol=0.003)
named(
    tol=0.003,
    **{
        f"source_{name}": rows["like the source, out of fold"][name].value
        for name in list(SCORES)[:3]
    },
)
named(
    tol=0.003,
    balanced_score=rows["balanced, out of fold"]["balanced accuracy"],
    in_sample=rows["like the source, in sample"]["sensitivity"].value,
    flat_accuracy=rows["reject if any lead is flat"]["accuracy"].value,
    flat_sensitivity=rows["reject if any lead is flat"]["sensitivity"].value,
)

# %% [markdown]
# The intervals come from a **bootstrap**: we draw the records again at random, with repeats, a
# thousand times, and keep the middle 95% of the scores.
#
# We come close to the reported figures. Sensitivity falls from <span data-value="in_sample">0.956</span> in sample to
# <span data-value="source_sensitivity">0.933</span> out of fold, which is the price of honesty here. The source's
# figures equal 859/1000, 214/225 and 645/775, so they appear to be in-sample ones. Fitted for
# balance, the stages reach an out-of-fold balanced accuracy of <span data-value="balanced_score">0.910 (0.878 to 0.932)</span>.
#
# Look at the trivial rule, too. "Reject if any lead is flat" has accuracy
# <span data-value="flat_accuracy">0.898</span>, *higher* than the source's, while it catches only
# <span data-value="flat_sensitivity">0.573</span> of the bad records. When one class is rare, accuracy alone misleads.
#
# ### The verdicts
#
# How the folds are cut is our choice, and a verdict should not hang on it. So we cut them in ten
# ways, and judge each claim on the best and the worst as well. A claim is **reproduced** only if
# the whole interval meets its limit under every choice, and **not reproduced** only if none of it
# ever does. Anything between is **inconclusive**. Each rule is also tried on a trivial method,
# the *control*, which must fail it. Since rejecting everything has a perfect sensitivity, a score
# counts only if its partner reaches 0.8.

# %%
recut = [five_stages(fit_like_source, splits=cut_folds(seed + n)) for n in range(n_cuts)]


# %% tags=["hide-input"]
# Judge the three claims
def judge(name: str, partner: Callable, trivial: np.ndarray) -> None:
    def measured(called: np.ndarray) -> metrics.Estimate:
        return metrics.provided(estimate(SCORES[name], called), partner(bad, called))

    ranked = sorted(recut, key=lambda called: SCORES[name](bad, called))
    choices = {
        "out of fold": like_source,
        "the worst of ten ways to cut the folds": ranked[0],
        "the best of those ten": ranked[-1],
        "in sample, as the source seems to be": in_sample,
    }
    found = {choice: measured(called) for choice, called in choices.items()}
    chapter.claim(f"validator-{name}", found, tol=0.005, control=measured(trivial))


judge("accuracy", metrics.sensitivity, flat_leads > 0)
judge("sensitivity", metrics.specificity, np.ones_like(bad))
judge("specificity", metrics.sensitivity, np.zeros_like(bad))
named(short_cuts=sum(metrics.sensitivity(bad, called) < 0.9311 for called in recut))

# %% [markdown]
# The accuracy is <span data-value="validator-accuracy">reproduced</span>, and the specificity <span data-value="validator-specificity">reproduced</span>. The
# sensitivity is <span data-value="validator-sensitivity">inconclusive</span>: it rests on only <span data-value="n_bad">225</span> bad records, so its interval is
# wide, and <span data-value="short_cuts">2</span> of the ten cuts fall short of the limit.
#
# ## Which stages matter?
#
# An **ablation** removes one part at a time. We refit the other thresholds each time, so that they
# get the chance to make up for it.


# %%
def change_from_all_five(columns: np.ndarray) -> metrics.Estimate:
    def change(bad: np.ndarray, fewer: np.ndarray, all_five: np.ndarray) -> float:
        return metrics.balanced_accuracy(bad, fewer) - metrics.balanced_accuracy(bad, all_five)

    return estimate(change, five_stages(fit_thresholds, columns), balanced)


ablation = {
    f"{stage + 1}. {name}": {
        "without it": change_from_all_five(np.delete(worst, stage, axis=1)),
        "it alone": change_from_all_five(worst[:, [stage]]),
    }
    for stage, name in enumerate(STAGES)
}

# %% tags=["hide-input"]
# Show the changes
table(ablation, "Change in out-of-fold balanced accuracy from using all five.", "+.3f", tol=0.003)
named("+.3f", tol=0.003, two_only=change_from_all_five(worst[:, :2]))

# %% [markdown]
# No single stage is enough, yet most can be removed at no cost, because they overlap: a flat lead
# also has no rhythm and resembles no other lead. The first two together differ from all five by
# <span data-value="two_only">+0.004 (+0.001 to +0.007)</span>.
#
# ## Doing better: a neural network
#
# The authors close by proposing a neural network, to reject fewer good records. We give a small one
# more to look at: <span data-value="n_measures">18</span> measurements of each lead, such as drift, high-frequency
# fuzz, and how quiet the trace is between beats. They are sorted across the leads, so the network
# learns from "the worst lead" and "the second worst", whichever those are.

# %%
measures = [lead_features.measure_leads(record, FS) for record in records]
features = np.array([lead_features.describe_record(each) for each in measures])


def fit_network(rows: np.ndarray, seed: int = seed) -> Dense:
    settings = {"hidden_layer_sizes": [32], "alpha": 3, "learning_rate_init": 0.003, "max_iter": 60}
    return fit_dense(features[rows], bad[rows], seed, members=3, **settings)


def with_scikit(model: object) -> np.ndarray:
    return out_of_fold(lambda a, b: model.fit(features[a], bad[a]).predict_proba(features[b])[:, 1])


networks = {test[0]: fit_network(train) for train, test in splits}
risk = {
    "neural network": out_of_fold(lambda train, test: networks[test[0]](features[test])),
    "logistic regression": with_scikit(make_pipeline(StandardScaler(), LogisticRegression(C=0.05))),
    "extra trees": with_scikit(ExtraTreesClassifier(min_samples_leaf=2, random_state=seed)),
}

# %% tags=["hide-input"]
# Score the three classifiers, and draw their ROC curves
learned = {name: scores(p > 0.5) | {"AUC": estimate(metrics.auc, p)} for name, p in risk.items()}
table(learned, "Learned classifiers, out of fold, rejecting above a probability of 0.5.", tol=0.01)
named(
    tol=0.005,
    network_accuracy=learned["neural network"]["accuracy"].value,
    network_sensitivity=learned["neural network"]["sensitivity"].value,
    network_auc=learned["neural network"]["AUC"].value,
)
named(n_measures=len(measures[0]))

fig, ax = plt.subplots(figsize=(6, 3.4))
for name, p in risk.items():
    false_alarms, caught, _ = roc_curve(bad, p, drop_intermediate=False)
    grid = np.linspace(0, 0.4, 161)
    ax.plot(grid, np.interp(grid, false_alarms, caught), label=name)
for name, marker in [
    ("reported (quoted)", "*"),
    ("like the source, out of fold", "s"),
    ("balanced, out of fold", "o"),
    ("reject if any lead is flat", "^"),
]:
    point = [
        getattr(rows[name][score], "value", rows[name][score])
        for score in ("specificity", "sensitivity")
    ]
    ax.plot(1 - point[0], point[1], marker, color=plots.INK, markersize=8, label=name)
ax.set(
    xlabel="good records rejected (1 − specificity)",
    ylabel="bad records caught (sensitivity)",
    ylim=(0.5, 1.01),
)
ax.legend(loc="lower right")
figure(
    fig,
    "ROC curves of the learned classifiers, and the fixed rules as points. Up and left is better.",
    "Three curves that nearly coincide and pass above the points of the five-stage method.",
    rel=0.02,
)

# %% [markdown]
# A **ROC curve** shows every trade that a classifier can make as its threshold moves. The area
# under it, the **AUC**, is 0.5 for guessing and 1 for perfection. The network's is
# <span data-value="network_auc">0.978</span>.
#
# Its accuracy of <span data-value="network_accuracy">0.925</span> looks far above the source's, but it comes at a sensitivity
# of only <span data-value="network_sensitivity">0.791</span>. So does it raise specificity, as the authors hoped? Specificities
# can be compared only at equal sensitivity, and there are two ways to get there. We can aim the
# network on its training records, and compare it with whichever setting of the stages is as
# sensitive. Or we can move its threshold on the test, until it catches just as many bad records
# as the stages do.


# %%
def gain_at_equal_sensitivity(bad: np.ndarray, risk: np.ndarray, stages: np.ndarray) -> float:
    threshold = np.sort(risk[bad])[-max(stages[bad].sum(), 1)]
    return metrics.specificity(bad, risk >= threshold) - metrics.specificity(bad, stages)


def aimed_like_source(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """A threshold that reaches the source's sensitivity on the training records."""
    network = networks[test[0]]
    threshold = np.quantile(network(features[train][bad[train]]), 1 - target_sensitivity)
    return network(features[test]) > threshold


aimed = out_of_fold(aimed_like_source)
again = out_of_fold(lambda a, b: fit_network(a, seed + 1)(features[b]), cut_folds(seed + 1))


# %% tags=["hide-input"]
# Judge the claim
def specificity_gain(bad: np.ndarray, new: np.ndarray, old: np.ndarray) -> float:
    return metrics.specificity(bad, new) - metrics.specificity(bad, old)


chapter.claim(
    "validator-network",
    {
        "against the stages fitted for balance": estimate(specificity_gain, aimed, balanced),
        "matched to those stages on the test": estimate(
            gain_at_equal_sensitivity, risk["neural network"], balanced
        ),
        "matched to the stages aimed like the source": estimate(
            gain_at_equal_sensitivity, risk["neural network"], like_source
        ),
        "the same, with other folds and weights": estimate(
            gain_at_equal_sensitivity, again, recut[1]
        ),
    },
    tol=0.015,
    control=estimate(gain_at_equal_sensitivity, rng.random(len(bad)), like_source),
)
named(
    tol=0.015,
    aimed_sensitivity=metrics.sensitivity(bad, aimed),
    balanced_sensitivity=metrics.sensitivity(bad, balanced),
)

# %% [markdown]
# Aimed on its training records, the network ends at a sensitivity of <span data-value="aimed_sensitivity">0.916</span>. The
# stages fitted for balance have <span data-value="balanced_sensitivity">0.916</span>, and against them it gains
# <span data-value="validator-network:1">+0.013 (-0.004 to +0.028)</span>. Pushed to the higher sensitivity of <span data-value="source_sensitivity">0.933</span>, the stages give
# up more good records than the network does, and it gains <span data-value="validator-network:3">+0.043 (+0.013 to +0.066)</span>. The answer
# depends on where we compare, so the claim is <span data-value="validator-network">inconclusive</span>.
#
# Three very different classifiers stop at nearly the same score, which suggests that the limit
# lies in the labels. The network's most confident mistakes support that.

# %% tags=["hide-input"]
# Draw the network's worst mistakes
order = np.argsort(risk["neural network"])
mistakes = [*order[bad[order]][:2], *order[~bad[order]][-2:]]
fig, axes = plt.subplots(1, 4, figsize=(8, 4.2), sharey=True)
for ax, index in zip(axes, mistakes, strict=True):
    plots.stack(ax, records[index], FS, TWELVE_LEADS)
    said = "reject" if risk["neural network"][index] > 0.5 else "accept"
    ax.set_title(f"{names[index]}\ngraders: {labels[names[index]]}\nnetwork: {said}", fontsize=9)
figure(
    fig,
    "The network's two most confident mistakes in each direction.",
    "Two mostly clean records that graders rejected, and two with faulty leads that they accepted.",
    rel=0.05,
)
one_flat = flat_leads == 1
named(n_one_flat=one_flat.sum(), n_one_flat_accepted=np.sum(one_flat & ~bad))

# %% [markdown]
# Graders did not treat like cases alike. Of the <span data-value="n_one_flat">41</span> records with exactly one
# flat lead, they accepted <span data-value="n_one_flat_accepted">6</span> and rejected the rest.
#
# ## The shipped check
#
# `ecgnb.check_leads` uses the network, but first applies a few fixed rules. The graders sometimes
# forgave one useless lead. Someone who is still at the bedside would rather be told.


# %% tags=["hide-input"]
# Print the fixed rules, and train the shipped network on all the records
def train_and_ship() -> dict:
    chapter.ship("leads.json", fit_network(np.arange(len(bad))).to_json())
    return {"records": len(bad)}


source(leads.plain_faults)
training = chapter.stored_run("validator_training", train_and_ship)

# %%
spoiled = simulate.with_fault(records[examples[0]], FS, "flat", lead=8)
ecgnb.check_leads(spoiled, FS)

# %% [markdown]
# Now a harder test. LUDB's clinical records come from another country and another recorder, and
# had no part in the training. Cardiologists could mark their waves, so nearly all should pass. We
# then spoil one lead of each, which makes it unacceptable *by construction*.

# %%
clinical = [data.record("ludb", name).signal for name in data.names("ludb")]
recorded = {
    kind: resample(data.record("nstdb", kind).signal[:, 0], 360, FS) for kind in ("em", "ma")
}


def spoil(record: np.ndarray, fault: str, number: int) -> np.ndarray:
    if fault not in recorded:
        return simulate.with_fault(record, FS, fault, number % 12, seed + number)
    record = record.copy()
    record[:, number % 12] = recorded[fault][number * 4000 :][: len(record)]
    return record


accepted = np.array([ecgnb.check_leads(record, FS).acceptable for record in clinical])

# %% tags=["hide-input"]
# Spoil each record in four ways, and score the check
FAULTS = {
    "flat": "one lead dead",
    "saturated": "one lead saturated",
    "em": "one lead only electrode motion",
    "ma": "one lead only muscle noise",
}
trial = {"untouched": {"accepted": metrics.proportion(accepted)}}
for fault, title in FAULTS.items():
    checks = [ecgnb.check_leads(spoil(record, fault, n), FS) for n, record in enumerate(clinical)]
    blamed = [
        TWELVE_LEADS[n % 12] in [r.lead for r in check.reasons] for n, check in enumerate(checks)
    ]
    trial[title] = {
        "accepted": metrics.proportion([check.acceptable for check in checks]),
        "right lead named": metrics.proportion(blamed),
    }
table(trial, "check_leads on LUDB, as recorded and with faults added.", tol=0.01)
with_rules = scores(
    np.array([bool(leads.plain_faults(each)) for each in measures]) | (risk["neural network"] > 0.5)
)
table(
    {"rules and network": with_rules},
    "The same design on the challenge's records, the network out of fold.",
    tol=0.01,
)
named(".1%", tol=1, ludb_accepted=accepted.mean())
named(tol=0.01, **{f"shipped_{name}": with_rules[name].value for name in list(SCORES)[:3]})

# %% [markdown]
# It accepts <span data-value="ludb_accepted">99.0%</span> of the clinical records, and is
# [quick enough](16_speed.ipynb) to answer at once. Against the graders' labels the fixed rules cost
# some accuracy, as they must: they reject records that the graders let through. What ships has
# accuracy <span data-value="shipped_accuracy">0.905</span>, sensitivity <span data-value="shipped_sensitivity">0.858</span> and specificity <span data-value="shipped_specificity">0.918</span>. That is
# another trade than the source's, and not a better method at the same trade.
#
# ## Departures and limits
#
# - The source gives no thresholds, no segment length and no rule for stage 4. All are our choices.
#   Stage 4 uses the envelope of the QRS complexes, which tolerates a slightly uneven rhythm better
#   than the raw trace does.
# - The source also rejects a lead whose amplitude is "too small". Stages 1 and 5 cover that here.
# - The features and the classifier were chosen among a few on these same records, in trials that are
#   not shown. So the out-of-fold figures
#   may still be slightly kind. The fixed rules were set by looking at the challenge's records too,
#   and the limit for a lead with no beats was tightened after a few spoiled LUDB records got
#   through.
# - The records carry no patient identifiers, so only exact copies could be kept together.
# - The challenge's hidden test set has no public labels. Its best entries scored 0.932 and 0.926
#   (quoted), which cannot be compared directly with scores on this set.
# - Nothing here notices swapped electrodes, which give a clean but wrong record.
#
# ## Exercises
#
# **1.** What would stage 2 catch if its limit really were ±600 mV? The signals are in `records`.

# %% answer="the number of records with any value beyond 600 mV" tags=["solution", "hide-cell"]
largest = np.array([np.abs(record).max() for record in records])
answer = np.sum(largest > 600)
print(f"The largest value anywhere is {largest.max():.0f} mV, so {answer} records fail.")

# %% [markdown]
# **2.** Would you reject a record for one flat lead, or only for two or more? Score the second
# rule, with `flat_leads` and `metrics.sensitivity`.

# %% answer="the sensitivity of rejecting for two or more flat leads" tags=["solution", "hide-cell"]
answer = metrics.sensitivity(bad, flat_leads >= 2)
table(
    {f"at least {count} flat": scores(flat_leads >= count) for count in (1, 2, 3)},
    "Waiting for a second flat lead loses far more than it gains.",
)

# %% [markdown]
# **3.** Fit the thresholds on only the first 40 records, with `fit_thresholds`. How far apart are
# the scores on those 40 and on the rest?

# %% answer="the two balanced accuracies, on the 40 and on the rest" tags=["solution", "hide-cell"]
called = rejects(worst, fit_thresholds(worst[:40], bad[:40]))
answer = [
    metrics.balanced_accuracy(bad[part], called[part]) for part in (slice(40), slice(40, None))
]
print("{:.2f} in sample, and {:.2f} on the rest.".format(*answer))
print("The less data there is, the more an in-sample score flatters.")

# %% [markdown]
# ## References
#
# - <span id="ref-silva"></span>I. Silva, G. B. Moody, and L. Celi. Improving the quality of ECGs collected using mobile phones: the PhysioNet/Computing in Cardiology Challenge 2011. Computing in Cardiology, 38:273–276, 2011.
# - <span id="ref-vitruk"></span>R. Vitruk and L. Shcherbak. A method for determining whether an ECG signal is fit for diagnosis. n.d. In Ukrainian.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
