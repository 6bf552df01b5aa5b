# ---
# jupyter:
#   ecgnb:
#     needs:
#       chf2db:
#       - '*'
#       mitdb:
#       - '*'
#       nsr2db:
#       - '*'
#       nsrdb:
#       - '*'
#       nstdb:
#       - em.*
#       - ma.*
#       svdb:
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
# # Heart-rate variability, range by range
#
# A healthy heart does not tick like a clock. Nerves speed it up and slow it down with every breath,
# and that [**heart-rate variability**](../book/glossary.md#hrv) (HRV) fades in disease. But HRV also depends on the heart rate
# itself. So [Kryvush (2022)](#ref-kryvush) proposes to measure it separately in eight ranges of rate. He says
# that this joins the advantages of two older methods, but does not try it on data, nor say what it can
# diagnose. We try it on day-long records of healthy people and of people with heart failure.
#
# You will learn the standard measures of HRV and some newer ones, why a difference between two
# groups need not be caused by their disease, how easily one wrong beat ruins a measure, and how far
# a value computed from a raw ECG can be trusted.
#
# **Before you start:** [the signal](01_signal.ipynb), and [the classes of beats](11_beat_classes.ipynb).
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Heart-rate variability does depend on the heart rate, as the source says. Its table by
# heart-rate range tells heart failure from health with an AUC of <span data-value="table_auc">0.95</span> if the healthy
# people are young, but of only <span data-value="old_table_auc">0.81</span> if they are 58 or older, and there the plain
# standard deviation of the RR intervals scores <span data-value="old_sdnn_auc">0.87</span>. These databases are too small to
# show whether the table adds anything to the older measures that it combines. And from a
# patient's raw ECG, even a standard measure is often more than 10% off, so check the beats.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # of the folds and the bootstrap; another costs no extra time
folds = 5  # of the cross-validation, at most 13. A run takes about two minutes, mostly reading

# %%
import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict

import matplotlib.pyplot as plt
import neurokit2
import numpy as np
import pandas as pd
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ecgnb
from ecgnb import metrics, plots, rehearsal
from ecgnb.datasets import splits
from ecgnb.filters import bandpass, resample
from ecgnb.publish import diagrams
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, slider, source, table
from ecgnb.recording import around, runs
from ecgnb.rhythm import complexity, outliers, sections, spectrum
from ecgnb.rhythm.intervals import between_sinus_beats, stretches_of

chapter = Chapter("12_hrv", profile, seed)
data = chapter.data

# %% [markdown]
# ## The data
#
# We have the beats of 18 people without significant arrhythmia ([nsrdb](#ref-nsrdb)), and of 29
# with heart failure ([chf2db](#ref-chf2db)). Later we add older healthy people
# ([nsr2db](#ref-nsr2db)). HRV is about the sinus node, so only RR intervals between two normal
# beats count: the [**normal intervals**](../book/glossary.md#normal-interval). We also exclude
# those outside 300 to 2000 ms, which are lost signal or false beats. In this chapter, "interval"
# alone always means an RR interval. A plot of them in their order is called a *rhythmogram*.


# %%
def intervals(slug: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    beats = data.beats(slug, name)
    rr = np.maximum(np.diff(beats.samples), 1) * 1000 / beats.fs
    return rr, between_sinus_beats(beats.classes) & (rr >= 300) & (rr <= 2000)


keys = [(slug, name) for slug in ("nsrdb", "chf2db") for name in data.names(slug)]
series = [intervals(*key) for key in keys]
ill = np.array([slug == "chf2db" for slug, _ in keys])
results = [ecgnb.hrv(rr, normal) for rr, normal in series]

# %% tags=["hide-input"]
# Draw a typical day of each group
capacity = np.array([result.dc_ms for result in results])
typical = [
    np.flatnonzero(group)[np.argsort(capacity[group])[group.sum() // 2]] for group in (~ill, ill)
]
fig, axes = plt.subplots(2, 2, figsize=(8, 4.2), sharey=True, sharex="col", width_ratios=(2, 1))
for (day, minute), index, colour in zip(axes, typical, (plots.BLUE, plots.RED), strict=True):
    rr, normal = series[index]
    hours, start = np.cumsum(rr) / 3.6e6, len(rr) * 3 // 4
    day.plot(hours[normal][::5], rr[normal][::5], ",", color=colour)
    day.set(
        title=f"{'Heart failure' if ill[index] else 'Healthy'}: {keys[index][1]}",
        ylabel="RR (ms)",
        ylim=(300, 1.05 * max(series[i][0][series[i][1]].max() for i in typical)),
    )
    minute.plot(
        np.where(normal, rr, np.nan)[start : start + 100],
        ".-",
        color=colour,
        markersize=2,
        linewidth=0.7,
    )
axes[1, 0].set_xlabel("hours")
axes[1, 1].set_xlabel("beats")
figure(
    fig,
    "The rhythmogram of a typical member of each group: each interval in the order of the day, and a hundred of them close up.",
    "The healthy intervals form a broad, moving band; those in heart failure a thin one.",
)

# %% [markdown]
# ## The standard measures
#
# Left to itself, the sinus node would fire about 100 times a minute, and very evenly. Two nerves
# act on it. The **vagus** is a brake, which acts within one beat. It is eased with each breath
# in, so that the heart speeds up, and applied again with each breath out. The **sympathetic**
# nerves are an accelerator, which takes several seconds to act, as on standing up or in stress.
# So quick changes from one beat to the next are almost wholly the work of the vagus, and slower
# ones are the work of both.

# %% tags=["hide-input"]
# Draw the two nerves
figure(
    diagrams.flow(
        [
            ["Breathing", "Vagus: brakes, within one beat", "", ""],
            ["", "", "Sinus node", "RR intervals"],
            [
                "Blood pressure, effort, stress",
                "Sympathetic nerves: speed up, over seconds",
                "",
                "",
            ],
        ],
        [
            ["Breathing", "Vagus", "Sinus node", "RR intervals"],
            ["Blood pressure, effort, stress", "Sympathetic nerves", "Sinus node"],
            ["Blood pressure, effort, stress", "Vagus"],
        ],
    ),
    "Where the variability comes from.",
    "Breathing and blood pressure act through two nerves on the sinus node, which sets the RR intervals.",
)

# %% [markdown]
# The [Task Force (1996)](#ref-taskforce) of two cardiological societies defined the measures that
# most studies report. For $N$ normal intervals, [**SDNN**](../book/glossary.md#sdnn) is their
# standard deviation, and takes in swings of every speed. [**RMSSD**](../book/glossary.md#rmssd)
# is the root mean square of the steps from each to the next, and so follows the vagus:
#
# $$\mathrm{SDNN} = \sqrt{\frac{1}{N-1}\sum_{i} \left(RR_i - \overline{RR}\right)^2}, \qquad \mathrm{RMSSD} = \sqrt{\frac{1}{N-1}\sum_{i} \left(RR_{i+1} - RR_i\right)^2}.$$
#
# Here they are for 400 intervals in a row, by hand and from the package.

# %%
start, _ = max(runs(series[0][1]), key=lambda run: run[1] - run[0])
clean = series[0][0][start:][:400]
print(
    f"by hand: SDNN {clean.std(ddof=1):.1f} ms, RMSSD {np.sqrt(np.mean(np.diff(clean) ** 2)):.1f} ms"
)
print(f"package: SDNN {ecgnb.hrv(clean).sdnn_ms:.1f} ms, RMSSD {ecgnb.hrv(clean).rmssd_ms:.1f} ms")

# %% tags=["hide-input"]
# Draw those intervals in three ways
fig, (left, middle, right) = plt.subplots(1, 3, figsize=(8, 2.8))
left.plot(np.cumsum(clean)[:60] / 1000, clean[:60], ".-", markersize=3)
left.set(title="The first 60 intervals", xlabel="time (s)", ylabel="RR (ms)")
plots.poincare(middle, clean)
middle.axline((clean.mean(), clean.mean()), slope=1, color=plots.GREY, linewidth=0.8)
middle.set_title("Poincaré plot")
hz = np.arange(3, 135) / 300
density = spectrum.mean_density(spectrum.spectra_of(stretches_of(clean, clean)), hz)
right.plot(hz, density)
for name, colour in [("LF", plots.ORANGE), ("HF", plots.GREEN)]:
    low, high, _ = spectrum.BANDS[f"{name.lower()}_ms2"]
    plots.shade(right, [(low, high)], colour)
    right.text((low + high) / 2, 0.9, name, ha="center", transform=right.get_xaxis_transform())
right.set(title="Spectrum", xlabel="frequency (Hz)", ylabel="power (ms²/Hz)")
figure(
    fig,
    "Three views of the same intervals.",
    "A wavy line, a long cloud along the diagonal, and a spectrum with most power at low frequencies.",
)

# %% [markdown]
# The [**Poincaré plot**](../book/glossary.md#poincaré-plot) draws each interval against the next.
# The width of its cloud across the diagonal, SD1, is RMSSD divided by $\sqrt{2}$. Its length,
# SD2, shows the slower swings.
#
# The [**spectrum**](../book/glossary.md#spectrum) shares the variance, which is the square of SDNN,
# out among frequencies. We
# draw a smooth curve through the intervals, and ask how much of it swings at each speed. The area
# in each of three bands is a power, in ms². **HF** (0.15 to 0.4 Hz) is mostly breathing. **LF**
# (0.04 to 0.15 Hz) is mostly the reflex that steadies the blood pressure. **VLF** (0.003 to 0.04
# Hz) holds slower changes, and means little in a recording of five minutes. The ratio **LF/HF**
# is often read as the balance of the two nerves, but slow breathing alone can move power from HF
# into LF.
#
# ## Kryvush's method
#
# ### Sections
#
# The rhythmogram is cut into **sections** of 33 normal intervals, each preceded by at least ten
# more. A section gets two numbers. RRM is its mean interval, and VKR is how far the interval
# travels:
#
# $$\mathrm{RRM} = \frac{1}{32}\sum_{j=1}^{32} RR_j, \qquad \mathrm{VKR} = \sum_{j=1}^{32} |RR_{j+1} - RR_j| .$$
#
# A section is *unreliable* if its rhythm is not a sinus node's, and a record with more than 10% of
# such sections is unfit.

# %% tags=["hide-input"]
# Print the two rules from the package
source(sections.section_starts, sections.unreliable)

# %% [markdown]
# ### Deceleration and acceleration capacity
#
# An **anchor** is an interval longer than the one before, by no more than 5%. We line up the
# intervals around all anchors and average them. Whatever is unrelated to slowing down cancels out.
# The **deceleration capacity** (DC) is the step in that average ([Bauer et al., 2006](#ref-bauer)):
#
# $$\mathrm{DC} = \frac{\overline{RR}_{0} + \overline{RR}_{1} - \overline{RR}_{-1} - \overline{RR}_{-2}}{4}.$$
#
# The acceleration capacity (AC) is the same for intervals *shorter* than the one before. Let us
# work one section by hand, in plain Python, and then ask the package.

# %%
nn = np.where(series[0][1], series[0][0], np.nan)
cut = sections.cut_sections(nn)
reliable = cut[~sections.unreliable(cut)]
section = reliable[len(reliable) // 2]

vkr = sum(abs(section[j + 1] - section[j]) for j in range(32))
anchors = [i for i in range(2, 32) if section[i - 1] < section[i] <= 1.05 * section[i - 1]]
dc = np.mean([(section[i] + section[i + 1] - section[i - 1] - section[i - 2]) / 4 for i in anchors])

(row,) = [row for row in ecgnb.hrv(np.r_[[800] * 10, section]).ranges if row.n]
print("intervals:", *section.round().astype(int))
print(f"by hand: RRM {section[:32].mean():.0f}, VKR {vkr:.1f}, DC {dc:.2f}")
print(f"package: range {row.low_ms} to {row.high_ms}, VKR {row.vkr_ms:.1f}, DC {row.dc_ms:.2f}")

# %% tags=["hide-input"]
# Draw the anchors, and their average
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3))
left.plot(section, ".-", color=plots.GREY)
left.plot(anchors, section[anchors], "o", color=plots.INK)
left.set(title="That section and its anchors", xlabel="interval number", ylabel="RR (ms)")
for index, colour, label in [
    (typical[0], plots.BLUE, "healthy"),
    (typical[1], plots.RED, "heart failure"),
]:
    whole = np.where(series[index][1], series[index][0], np.nan)
    at = np.flatnonzero(~np.isnan(sections.anchor_values(whole, 1))) + 2
    average = np.nanmean(whole.take(at[:, None] + np.arange(-6, 6), mode="clip"), axis=0)
    right.plot(np.arange(-6, 6), average - average.mean(), "o-", color=colour, label=label)
right.axvspan(-2.3, 1.3, color=plots.GREY, alpha=0.15, linewidth=0)
right.set(
    title="The average over a day's anchors",
    xlabel="intervals from the anchor",
    ylabel="RR minus its mean (ms)",
)
right.legend()
figure(
    fig,
    "DC is taken from the four points in the grey band.",
    "Both averages step up at the anchor; the healthy one further.",
)

# %% [markdown]
# ### The table
#
# The proposal is to sort the sections into eight ranges of RRM. For each range the table gives the
# number of sections, their percentage (prs), and the mean VKR, DC and AC.

# %% tags=["hide-input"]
# Show one table, and draw all of them
RANGES = [
    f"{row.low_ms or 'up'} to {row.high_ms}" if row.high_ms else f"{row.low_ms} or more"
    for row in results[0].ranges
]
tables = [pd.DataFrame(map(asdict, result.ranges), RANGES).iloc[:, 2:] for result in results]
table(
    tables[0].rename(
        columns={"prs": "prs (%)", "vkr_ms": "VKR (ms)", "dc_ms": "DC (ms)", "ac_ms": "AC (ms)"}
    ),
    f"The table of healthy record {keys[0][1]}. Rows are ranges of RRM in ms.",
    ".1f",
)


def table_columns(results: list) -> dict[str, np.ndarray]:
    """People x ranges, for each column. A mean of fewer than five sections is left out."""
    tables = [pd.DataFrame(result.ranges) for result in results]
    return {
        name: np.array(
            [each[name].astype(float).where((each.n >= 5) | (name == "prs")) for each in tables]
        )
        for name in ("prs", "vkr_ms", "dc_ms", "ac_ms")
    }


columns = table_columns(results)
fig, axes = plt.subplots(1, 3, figsize=(8, 3.4))
for ax, (name, label) in zip(
    axes,
    {"prs": "share of sections (%)", "vkr_ms": "VKR (ms)", "dc_ms": "DC (ms)"}.items(),
    strict=True,
):
    for group, colour, title in [(~ill, plots.BLUE, "healthy"), (ill, plots.RED, "heart failure")]:
        low, middle, high = (
            pd.DataFrame(columns[name][group]).quantile([0.25, 0.5, 0.75]).to_numpy()
        )
        ax.plot(middle, "o-", color=colour, label=title if name == "prs" else None)
        ax.fill_between(range(8), low, high, color=colour, alpha=0.15, linewidth=0)
    ax.set_xticks(range(8), RANGES, rotation=90, size=8)
    ax.set(ylabel=label, xlabel="RRM (ms)")
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "The median of each group, and its middle half.",
    "VKR and DC rise with the interval, and are higher in the healthy group in nearly every range.",
)
unfit = np.array([not result.fit for result in results])
spoiled = np.array(
    [
        1 - each.n.sum() / ((len(rr) - 10) // 33)
        for each, (rr, _) in zip(tables, series, strict=True)
    ]
)
table(
    {
        title: {
            "records": group.sum(),
            "unfit": unfit[group].sum(),
            "unfit if ectopy counts too": np.sum(spoiled[group] > 0.1),
        }
        for title, group in [("healthy", ~ill), ("heart failure", ill)]
    },
    "Records that the 10% rule rejects.",
)

# %% [markdown]
# VKR rises steeply with the RR interval, and at every rate the healthy group has more of it. The
# method rests on that first fact, so we check it within each person. We split a day's sections into
# the slower and the faster half, and ask how well VKR tells them apart.


# %%
def slow_and_vkr(rr: np.ndarray, normal: np.ndarray) -> pd.DataFrame:
    cut = sections.cut_sections(np.where(normal, rr, np.nan))
    cut = cut[~sections.unreliable(cut)]
    rrm, vkr = sections.rrm(cut), sections.vkr(cut)
    return pd.DataFrame({"slow": rrm > np.median(rrm), "vkr": vkr, "relative": vkr / rrm})


days = [slow_and_vkr(rr, normal) for rr, normal in series]


# %% tags=["hide-input"]
# Judge the premise
def above_chance(
    group: np.ndarray, column: str = "vkr", change: Callable = np.asarray
) -> metrics.Estimate:
    found = [metrics.auc(change(day.slow.to_numpy()), day[column].to_numpy()) - 0.5 for day in days]
    return metrics.bootstrap(np.nanmean, np.array(found)[group], seed=seed)


SECTIONS_AN_HOUR = 130
chapter.claim(
    "hrv-rate",
    {
        "healthy people": above_chance(~ill),
        "people with heart failure": above_chance(ill),
        "healthy people, with VKR divided by the mean interval": above_chance(~ill, "relative"),
    },
    control=above_chance(~ill, change=np.random.default_rng(seed).permutation),
    baselines={
        "the heart rate of about an hour earlier": above_chance(
            ~ill, change=lambda slow: np.roll(slow, SECTIONS_AN_HOUR)
        )
    },
)

# %% [markdown]
# The premise is right, so it is fair to compare people only at the same rate.
#
# The 10% rule depends on how it is read. If only unreliable sections count, as in our code, it
# rejects a few records in each group, healthy ones among them. If the sections lost to ectopic
# beats count too, it rejects most of the patients, who are the very people it is meant for.
#
# ## Does the table tell more than one number?
#
# We ask how well each measure separates the two groups, by its AUC. [**SDNN**](../book/glossary.md#sdnn) is the standard
# deviation of all normal intervals, and [**RMSSD**](../book/glossary.md#rmssd) the root mean square of their successive
# differences. The table has 32 numbers, so a logistic regression combines them, and is scored only
# on records that it was not fitted to. We keep the unfit records in.


# %%
def out_of_fold(features: np.ndarray, ill: np.ndarray) -> np.ndarray:
    model = make_pipeline(
        SimpleImputer(keep_empty_features=True), StandardScaler(), LogisticRegression(C=0.3)
    )
    splits = [StratifiedKFold(folds, shuffle=True, random_state=seed + n) for n in range(5)]
    return np.mean(
        [
            cross_val_predict(model, features, ill, cv=cv, method="decision_function")
            for cv in splits
        ],
        axis=0,
    )


def evidence_of(results: list, ill: np.ndarray) -> dict[str, np.ndarray]:
    """For each measure, a score for each person. Higher means more like heart failure."""
    standard, columns = pd.DataFrame(map(vars, results)), table_columns(results)
    return {
        "mean interval": -standard.mean_rr_ms,
        "SDNN": -standard.sdnn_ms,
        "RMSSD": -standard.rmssd_ms,
        "DC of the whole record": -standard.dc_ms,
        "the whole table": out_of_fold(np.hstack(list(columns.values())), ill),
        "its VKR column alone": out_of_fold(columns["vkr_ms"], ill),
        "its DC column alone": out_of_fold(columns["dc_ms"], ill),
        "its prs column alone": out_of_fold(columns["prs"], ill),
    }


evidence = evidence_of(results, ill)


# %% tags=["hide-input"]
# Score each measure
def aucs(evidence: dict[str, np.ndarray], ill: np.ndarray) -> dict[str, metrics.Estimate]:
    return {
        name: metrics.bootstrap(metrics.auc, ill, score, seed=seed)
        for name, score in evidence.items()
    }


young = aucs(evidence, ill)
table(
    {name: {"AUC": auc} for name, auc in young.items()},
    "Heart failure against health. Guessing scores 0.5.",
    ".2f",
    tol=0.01,
)
standard = pd.DataFrame(map(vars, results))
named(
    ".2f",
    tol=0.01,
    table_auc=young["the whole table"].value,
    dc_auc=young["DC of the whole record"].value,
    rate_auc=young["mean interval"].value,
)
named(
    ".0f",
    rate_healthy=(60_000 / standard.mean_rr_ms[~ill]).median(),
    rate_ill=(60_000 / standard.mean_rr_ms[ill]).median(),
)

# %% [markdown]
# Here the table is far better than RMSSD, and somewhat better than SDNN. It may also be the more
# *readable* summary, since it shows at which rates variability is lost.
#
# ### What else differs between the groups?
#
# A **confounder** is something other than the disease that differs too.
#
# - **Heart rate.** The median is <span data-value="rate_healthy">76</span> a minute in health and <span data-value="rate_ill">87</span> in failure, and
#   the rate alone has an AUC of <span data-value="rate_auc">0.80</span>. So to be worth its trouble, the table has to beat the
#   rate.
# - **Age.** The healthy people were 20 to 50 years old, and the patients 34 to 79 (quoted from
#   the databases). HRV falls with age.
# - **Sex, medicines and activity** also differ, and the groups were recorded and annotated in
#   different hospitals.
#
# Age we can test. A second database, nsr2db, holds healthy people aged 58 and over. We compare
# the patients with them, and then only those patients who are as old.

# %%
older = [name for name in data.names("nsr2db") if data.age("nsr2db", name) >= 58]
older_results = [ecgnb.hrv(*intervals("nsr2db", name), spectrum=False) for name in older]
patients = {
    name: result for (slug, name), result in zip(keys, results, strict=True) if slug == "chf2db"
}
older_patients = [result for name, result in patients.items() if data.age("chf2db", name) >= 58]


def against_older(cases: list) -> tuple[dict[str, np.ndarray], np.ndarray]:
    ill = np.arange(len(cases) + len(older)) < len(cases)
    return evidence_of([*cases, *older_results], ill), ill


comparisons = {
    "against young healthy people": (evidence, ill),
    "against healthy people aged 58 to 76": against_older(list(patients.values())),
    "those, and only patients of 58 or more": against_older(older_patients),
}


# %% tags=["hide-input"]
# Score each comparison, judge the claim, and answer the two questions
def advantage(ill: np.ndarray, one: np.ndarray, *others: np.ndarray) -> metrics.Estimate:
    """The AUC of one score, minus that of the best of the others."""

    def difference(ill: np.ndarray, one: np.ndarray, *others: np.ndarray) -> float:
        return metrics.auc(ill, one) - max(metrics.auc(ill, other) for other in others)

    return metrics.bootstrap(difference, ill, one, *others, seed=seed)


by_age = pd.DataFrame({title: aucs(*pair) for title, pair in comparisons.items()})
table(by_age.iloc[:5], "The AUC of each measure, by who is compared.", ".2f", tol=0.015)
shuffled = np.random.default_rng(seed).permutation(evidence["RMSSD"])
for claim, rivals, trivial in [
    ("hrv-combined", ["its VKR column alone", "DC of the whole record"], shuffled),
    ("hrv-separates", ["mean interval"], shuffled),
    ("hrv-better", ["DC of the whole record"], evidence["mean interval"]),
]:
    chapter.claim(
        claim,
        {
            title: advantage(truth, each["the whole table"], *map(each.get, rivals))
            for title, (each, truth) in comparisons.items()
        },
        tol=0.015,
        control=advantage(ill, trivial, *map(evidence.get, rivals)),
        baselines={
            "SDNN of the whole day": advantage(ill, evidence["SDNN"], *map(evidence.get, rivals))
        },
    )
old = by_age.iloc[:, 1]
named(
    ".2f",
    tol=0.015,
    old_table_auc=old["the whole table"].value,
    old_rate_auc=old["mean interval"].value,
    old_sdnn_auc=old["SDNN"].value,
    old_dc_auc=old["DC of the whole record"].value,
)
named(n_older=len(older), n_older_patients=len(older_patients))

# %% [markdown]
# Against the <span data-value="n_older">46</span> older healthy people, the AUC of the table falls to <span data-value="old_table_auc">0.81</span> and
# that of DC to <span data-value="old_dc_auc">0.79</span>, while plain SDNN has <span data-value="old_sdnn_auc">0.87</span>. So the table's fine score owed
# much to the youth of the first group, and only against that group does it clearly beat the heart
# rate. We find no gain over DC or VKR alone, but the confidence intervals leave room for a useful
# one, so the source's claim stays inconclusive. More runs cannot change that. It would take more
# patients, of whom only <span data-value="n_older_patients">15</span> here are 58 or older.
#
# RMSSD even scores below 0.5 there: the patients have *more* of it than the older healthy people.
#
# ## Two newer measures
#
# SDNN and RMSSD say how *large* the variability is. The spectrum, which for a long recording is
# the mean over its five-minute pieces, and two newer measures say how it is *arranged*.
#
# ### Fractal scaling
#
# [**Detrended fluctuation analysis**](../book/glossary.md#dfa) (DFA) asks how much larger the swings get when we watch for
# longer ([Peng et al., 1995](#ref-peng)). We add up the intervals' deviations from their mean, cut that running sum
# into boxes of $n$ beats, and fit a straight line in each. What is left over has the size $F(n)$,
# and grows as
#
# $$F(n) \propto n^{\alpha}.$$
#
# The exponent $\alpha_1$ is fitted over boxes of 4 to 16 beats, and $\alpha_2$ over 16 to 64.

# %% tags=["hide-input"]
# Draw the spectrum and the fluctuations of the two typical days
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.1))
hz, boxes = np.arange(1, 150) / 300, np.r_[4:16, 16:65:4]
for index, colour, label in [
    (typical[0], plots.BLUE, "healthy"),
    (typical[1], plots.RED, "heart failure"),
]:
    rr, normal = series[index]
    stretches = stretches_of(rr, np.where(normal, rr, np.nan))
    density = spectrum.mean_density(spectrum.spectra_of(stretches), hz)
    left.semilogy(hz, density, color=colour, label=label)
    right.loglog(boxes, complexity.fluctuations(stretches, boxes), ".-", color=colour)
for name, (low, high, _) in spectrum.BANDS.items():
    left.axvline(high, color=plots.GREY, linestyle=":")
    where = left.get_xaxis_transform()
    left.text((low + high) / 2 - 0.005, 1.02, name[:-4].upper(), ha="center", transform=where)
left.set(xlabel="frequency (Hz)", ylabel="power (ms²/Hz)")
right.axvline(16, color=plots.GREY, linestyle=":")
right.set(xlabel="beats in a box, n", ylabel="F(n) (ms)")
right.set_xticks([4, 8, 16, 32, 64], [4, 8, 16, 32, 64])
right.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "Left, the spectrum and its bands. Right, DFA: the slope on each side of the dotted line is an exponent.",
    "Power falls with frequency, and fluctuation rises with the box; both are lower in heart failure.",
)

# %% [markdown]
# ### Sample entropy
#
# Take every two runs of two intervals that are alike, to within a fifth of SDNN. How many are still
# alike at the third interval? [**Sample entropy**](../book/glossary.md#sample-entropy) is minus the logarithm of that share
# ([Richman and Moorman, 2000](#ref-richman)). It is 0 for a rhythm that repeats itself, and large for one that cannot be
# predicted.
#
# Theory gives the answers for some made-up series, so they are a fair test of the code. Independent
# intervals have an exponent of 0.5 and an entropy of 2.185. A *random walk*, in which each interval
# is the last one plus a random step, has an exponent of 1.5. *Pink noise* lies between, at 1.


# %%
def made_up(exponent: float, count: int = 20_000) -> np.ndarray:
    """Independent values, with their slow swings strengthened to give this exponent."""
    swings = np.fft.rfft(np.random.default_rng(seed).normal(size=count))
    x = np.fft.irfft(swings * np.r_[0, np.arange(1.0, len(swings)) ** (0.5 - exponent)])
    return 800 + 30 * x / x.std()


known = {"independent": 0.5, "pink noise": 1.0, "random walk": 1.5}
measured = pd.DataFrame([vars(ecgnb.hrv(made_up(each))) for each in known.values()], list(known))

# %% tags=["hide-input"]
# Put the made-up series beside the real days
ORDER = {"dfa_alpha1": "DFA α1", "dfa_alpha2": "DFA α2", "sample_entropy": "sample entropy"}
shown = measured[list(ORDER)].copy()
shown.loc["healthy days, median"] = standard[list(ORDER)][~ill].astype(float).median()
shown.loc["heart failure, median"] = standard[list(ORDER)][ill].astype(float).median()
shown.insert(0, "exponent in theory", pd.Series(known))
table(shown.rename(columns=ORDER), "Known processes, and real days.", ".2f", tol=0.01)

# %% [markdown]
# The code finds what theory says. Only $\alpha_1$ of independent intervals is a little high, which
# is a known bias of very small boxes. Real hearts are far from independent. A healthy one lies near
# pink noise, and in heart failure the short-term exponent falls. The entropy of both groups over a
# day is low partly because a day's SDNN is large, so that "alike" is
# easy to be. Compare entropies only between recordings of the same length.
#
# ## What one wrong beat does
#
# RMSSD squares each step, so one large step can outweigh hundreds of small ones. Below, a single beat
# among our 400 clean intervals is moved earlier, as if it were ectopic or wrongly marked.


# %% tags=["hide-input"]
# Draw RMSSD as one beat is moved
def with_one_moved(by_ms: float) -> plt.Figure:
    moved = np.r_[clean[:200], clean[200] - by_ms, clean[201] + by_ms, clean[202:]]
    fig, (left, right) = plt.subplots(1, 2, figsize=(7, 2.4), width_ratios=(3, 1.4))
    left.plot(moved, linewidth=0.7)
    left.plot([200, 201], moved[200:202], "o", color=plots.RED)
    left.set(
        xlabel="interval number", ylabel="RR (ms)", ylim=(clean.min() - 400, clean.max() + 400)
    )
    values = [ecgnb.hrv(each, spectrum=False).rmssd_ms for each in (clean, moved)]
    right.bar_label(
        right.bar(["clean", "moved"], values, color=[plots.BLUE, plots.RED]), fmt="%.0f"
    )
    right.set(ylabel="RMSSD (ms)", ylim=(0, values[0] + 45))
    return fig


slider(
    with_one_moved,
    {f"{ms} ms early": ms for ms in (0, 50, 100, 200, 300)},
    "One wrong beat among 400.",
    "The further one beat is moved, the higher RMSSD rises.",
)

# %% [markdown]
# Now we either miss one beat or make one early, and look at every measure.

# %%
missed = np.r_[clean[:200], clean[200] + clean[201], clean[202:]]
ectopic = np.r_[clean[:200], clean[200] - 250, clean[201] + 250, clean[202:]]
versions = {
    "clean": ecgnb.hrv(clean),
    "one beat missed": ecgnb.hrv(missed),
    "one ectopic beat": ecgnb.hrv(ectopic),
    "ectopic, and marked": ecgnb.hrv(ectopic, normal=~np.isin(np.arange(400), [200, 201])),
}

# %% tags=["hide-input"]
# Tabulate each measure of each version
MEASURES = {
    "mean_rr_ms": "mean RR (ms)",
    "sdnn_ms": "SDNN (ms)",
    "rmssd_ms": "RMSSD (ms)",
    "pnn50": "pNN50 (%)",
    "sd1_ms": "SD1 (ms)",
    "sd2_ms": "SD2 (ms)",
    "lf_ms2": "LF (ms²)",
    "hf_ms2": "HF (ms²)",
    **ORDER,
    "dc_ms": "DC (ms)",
    "ac_ms": "AC (ms)",
}
effects = {
    title: {name: getattr(result, key) for name, result in versions.items()}
    for key, title in MEASURES.items()
}
effects["mean VKR (ms)"] = {
    name: np.average(
        [r.vkr_ms for r in result.ranges if r.n], weights=[r.n for r in result.ranges if r.n]
    )
    for name, result in versions.items()
}
table(effects, "One wrong beat among 400.", ".2f")
anywhere = [
    ecgnb.hrv(np.r_[clean[:at], clean[at] + clean[at + 1], clean[at + 2 :]], spectrum=False)
    for at in range(len(clean) - 1)
]
for key in ("rmssd", "dc"):
    changes = np.abs(
        np.array([getattr(each, f"{key}_ms") for each in anywhere])
        / getattr(versions["clean"], f"{key}_ms")
        - 1
    )
    named(".0%", **{f"{key}_usual": np.median(changes), f"{key}_worst": changes.max()})

# %% [markdown]
# In the table, pNN50 is the share of the steps from one interval to the next that exceed 50 ms.
#
# Where the beat is missed matters, so we also try every place. RMSSD changes by <span data-value="rmssd_usual">47%</span> in
# the median, and by <span data-value="rmssd_worst">77%</span> at worst. DC changes by <span data-value="dc_usual">1%</span> in the median, because a
# jump above 5% is never an anchor. But the long interval can still lie *beside* an anchor, and
# then DC changes by up to <span data-value="dc_worst">23%</span>. VKR hardly moves, because the section is dropped or
# averaged away. Once the beat is marked, every measure returns close to its clean value.
#
# ### Leave it out, or mend it?
#
# `ecgnb.hrv` measures whatever it is given. `ecgnb.analyze` **leaves out** an interval beside an
# ectopic beat, and one that is far out of line with its neighbours, such as the double interval
# across a missed beat. Its limits are relative, so they suit an infant as well as an athlete. They
# also widen with the rhythm's own spread, so that deep breathing is not taken for a fault.
#
# The program Kubios **corrects** the series instead, by the method of [Lipponen and Tarvainen (2019)](#ref-lipponen).
# It compares each step from one interval to the next with the 90 steps around it, and names a large
# one by its pattern. A double interval is a missed beat, and is halved. Two short ones that add up
# to a usual one hold a false beat, and are joined. Short and then long is an ectopic beat, and both
# are replaced by values between their neighbours. `ecgnb.correct_rr` does this, and says what it
# changed. Let us put all three faults into our clean intervals.

# %%
faulty = np.r_[ectopic[:80], clean[80] + clean[81], ectopic[82:320]]
faulty = np.r_[faulty, 0.4 * clean[320], 0.6 * clean[320], clean[321:]]
correction = ecgnb.correct_rr(faulty)
correction

# %% tags=["hide-input"]
# Draw the correction, and compare the two cures
fig, ax = plt.subplots(figsize=(8, 2.6))
ax.plot(np.cumsum(faulty) / 1000, faulty, color=plots.RED, linewidth=0.8, label="with faults")
ax.plot(np.cumsum(correction.rr_ms) / 1000, correction.rr_ms, color=plots.BLUE, label="corrected")
ax.set(xlabel="time (s)", ylabel="RR (ms)")
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "A missed beat, an ectopic one and a false one, before and after correction.",
    "Three red spikes stand out from a blue line that runs smoothly through them.",
)
cures = {
    "clean": versions["clean"],
    "with faults": ecgnb.hrv(faulty),
    "left out": ecgnb.hrv(faulty, ~outliers.out_of_line(faulty)),
    "corrected": ecgnb.hrv(correction.rr_ms),
}
table(
    {
        MEASURES[key]: {name: getattr(result, key) for name, result in cures.items()}
        for key in ("sdnn_ms", "rmssd_ms", "hf_ms2", "dfa_alpha1")
    },
    "Three faults among 400 intervals, and two cures.",
    ".2f",
)

# %% [markdown]
# With so few faults both cures work. With many, correction fills the series with smooth values that
# no heart made, and variability comes out too low. So ecgnb corrects only on request, and a paper
# should state the share that was changed.
#
# ## A check against NeuroKit2


# %% tags=["hide-input"]
# Compute the same measures with NeuroKit2
def both(rr: np.ndarray, normal: np.ndarray) -> dict[str, dict[str, float]]:
    given = {"RRI": rr[normal], "RRI_Time": np.cumsum(rr)[normal] / 1000}
    with warnings.catch_warnings(action="ignore"):
        theirs = (
            neurokit2.hrv_time(given).iloc[0].to_dict()
            | neurokit2.hrv_frequency(given, normalize=False, interpolation_rate=4)
            .iloc[0]
            .to_dict()
        )
        theirs |= neurokit2.hrv_nonlinear(given).iloc[0].to_dict()
        for key, scales in complexity.SCALES.items():  # by default it takes other boxes
            theirs[f"HRV_DFA_{key[4:]}"] = neurokit2.fractal_dfa(rr[normal], scale=scales)[0]
    names = ["MeanNN", "SDNN", "RMSSD", "pNN50", "SD1", "SD2", "LF", "HF"]
    names = dict(zip(MEASURES, [*names, "DFA_alpha1", "DFA_alpha2", "SampEn"], strict=False))
    ours = ecgnb.hrv(rr, normal)
    return {
        MEASURES[key]: {"ecgnb": getattr(ours, key), "NeuroKit2": theirs[f"HRV_{name}"]}
        for key, name in names.items()
    }


plain, holed = both(clean, clean > 0), both(clean, np.arange(400) % 25 > 1)
table(
    {
        name: plain[name] | {f"{k}, with exclusions": v for k, v in holed[name].items()}
        for name in plain
    },
    "The same intervals, whole and with two of every 25 intervals excluded.",
    ".2f",
)

# %% [markdown]
# Most measures agree closely, with exclusions too. The others differ for known reasons.
# NeuroKit2 divides pNN50 by one more than the number of differences. For LF and HF it uses other
# window lengths and another interpolation, so the two weigh the minutes differently. Spectral
# values from different programs should not be mixed in one study. For sample entropy it joins the
# intervals on both sides of an exclusion, whereas we use only runs that are whole.
#
# ## From the raw ECG to RMSSD
#
# So far people had marked the beats. A researcher starts from a waveform, and then every step can
# spoil the result: the check of quality, the detector, the beat classes and the rhythm. So we hold
# the
# whole chain to one figure. In five-minute windows, **RMSSD should be within 10% of the reference
# in 95% of the windows where it is given**. The program may withhold a value, but must give one for
# 90% of the clean windows in which at least half of the intervals are normal.
#
# The reference is RMSSD over the annotators' normal intervals, outside atrial fibrillation and
# flutter. The patients are those of [MIT-BIH](#ref-mitdb) and of the Supraventricular Arrhythmia Database
# ([svdb](#ref-svdb)) whom no model has learnt from. Each half hour is analysed as it is. Its first ten minutes are then
# analysed again with [recorded noise](#ref-nstdb) at 12 dB: five of electrode motion, and five of muscle.


# %%
def reference_of(slug: str, name: str) -> pd.DataFrame:
    """For each window: RMSSD, the share of normal intervals, and RMSSD without odd ones."""
    beats = data.beats(slug, name)
    rr, normal = intervals(slug, name)
    normal &= ~np.isin(data.marks(slug, name).note_at("+", beats.samples[1:]), ["(AFIB", "(AFL"])
    steady = normal.copy()
    steady[normal] = ~outliers.out_of_line(rr[normal])
    window = beats.samples[1:] / beats.fs // WINDOW_S
    return pd.DataFrame(
        {
            "truth": rmssd(np.where(normal, rr, np.nan)[window == n]),
            "steadied": rmssd(np.where(steady, rr, np.nan)[window == n]),
            "sinus": metrics.share(normal[window == n]),
        }
        for n in range(6)
    )


def rmssd(rr: np.ndarray) -> float:
    steps = np.diff(rr)
    return np.sqrt(metrics.share(steps[~np.isnan(steps)] ** 2))


def by_window(times_s: np.ndarray, rr: np.ndarray, count: int) -> list[float]:
    return [rmssd(rr[times_s[1:] // WINDOW_S == n]) for n in range(count)]


def by_ecgnb(lead: np.ndarray, fs: float) -> dict[str, list[float]]:
    result = ecgnb.analyze(ecgnb.Recording(lead, fs, ("ECG",)))
    ours = list(result.windows(WINDOW_S).rmssd_ms)
    times_s, count = result.rpeaks / fs, len(ours)
    rounded = by_window(times_s, np.where(result.normal, 1000 * np.diff(times_s), np.nan), count)
    return {
        "ecgnb": ours,
        "every interval": by_window(times_s, result.rr_ms, count),
        "ecgnb, in whole samples": list(np.where(np.isnan(ours), np.nan, rounded)),
    }


def by_neurokit(lead: np.ndarray, fs: float) -> dict[str, list[float]]:
    with warnings.catch_warnings(action="ignore"):
        cleaned = neurokit2.ecg_clean(lead, sampling_rate=fs)
        found = neurokit2.ecg_peaks(cleaned, sampling_rate=fs, correct_artifacts=True)[1]
    times = np.unique(found["ECG_R_Peaks"]) / fs
    return {"NeuroKit2": by_window(times, 1000 * np.diff(times), int(len(lead) / fs // WINDOW_S))}


# %% tags=["hide-input"]
# Add the noise, and run both programs or load their values
WINDOW_S = chapter.sized(300, 30)
tested = [
    (slug, name)
    for slug in ("mitdb", "svdb")
    for name in data.names(slug)
    if chapter.sized(splits.role(slug, name) == "test", True)
]


def signals() -> Iterator[tuple[list[str], np.ndarray, float]]:
    rehearsal.note("the test patients", tested)
    noises = [bandpass(data.record("nstdb", kind).signal[:, 1], 360) for kind in ("em", "ma")]
    noises = [each[splits.stress_test_noise(len(each), 360)][: WINDOW_S * 360] for each in noises]
    added = np.concatenate([each / each.std() for each in noises])
    for slug, name in tested[:: chapter.sized(1, 3, quick=3, rehearsal=40)]:
        record, beats = data.record(slug, name), data.beats(slug, name)
        lead, fs = record.signal[:, 0], record.fs
        reach = round(0.05 * fs)
        height = np.median(np.ptp(around(lead, beats.samples, reach, reach), axis=1))
        noise = resample(added, 360, fs) * height / np.sqrt(8) * 10 ** (-12 / 20)
        yield [slug, name, "clean"], lead[: chapter.sized(None, rehearsal=len(noise))], fs
        yield [slug, name, "noisy"], lead[: len(noise)] + noise, fs


def through(method: Callable) -> list:
    """A withheld value is stored as 0."""
    return [
        [*key, program, np.nan_to_num(values).round(1)]
        for key, lead, fs in signals()
        for program, values in method(lead, fs).items()
    ]


found = chapter.stored_run(
    "rmssd_chain", lambda: through(by_ecgnb), rel=0.03, seeded=False, afresh=True
)
found += chapter.stored_run("rmssd_neurokit", lambda: through(by_neurokit), rel=0.03, seeded=False)
references = {key: reference_of(*key) for key in tested}
windows = pd.concat(
    references[slug, name][: len(values)].assign(
        database=slug,
        name=name,
        patient=splits.patient(slug, name),
        signal=signal,
        program=program,
        value=values,
    )
    for slug, name, signal, program, values in found
).reset_index(names="window")

# %% [markdown]
# The trivial baseline, "every interval", takes our own beats and leaves nothing out. NeuroKit2 runs
# with its version of the correction above, and never withholds a value. A value that is given where
# the reference has none, as in atrial fibrillation, counts as wrong.

# %%
windows["given"] = windows.value > 0
windows["error"] = windows.value / windows.truth - 1
windows["near"] = windows.error.abs() <= 0.1


# %% tags=["hide-input"]
# Score each program, and draw its values against the reference
def share_of(rows: pd.DataFrame, column: str) -> metrics.Estimate | None:
    if rows.empty:
        return None
    return metrics.bootstrap(np.mean, rows[column], groups=rows.patient, seed=seed)


PROGRAMS = ("ecgnb", "NeuroKit2", "every interval", "ecgnb, in whole samples")
scores = {
    key: {
        "windows": len(rows) // len(PROGRAMS),
        "ecgnb gives it": share_of(rows.query("program == 'ecgnb' and sinus >= 0.5"), "given"),
    }
    | {name: share_of(rows[rows.given & (rows.program == name)], "near") for name in PROGRAMS}
    for key, rows in windows.groupby(windows.database + ", " + windows.signal)
}
table(
    scores,
    "The share of windows with enough sinus rhythm that get a value; then, for each program, the share of its values within 10% of the reference.",
    ".2f",
    tol=0.01,
)
fig, axes = plt.subplots(1, 2, figsize=(8, 3.8), sharex=True, sharey=True)
for ax, program in zip(axes, PROGRAMS, strict=False):
    ax.fill_between([4, 600], [3.6, 540], [4.4, 660], color=plots.GREY, alpha=0.3, linewidth=0)
    for slug, colour in [("mitdb", plots.BLUE), ("svdb", plots.RED)]:
        rows = windows.query(
            "given and signal == 'clean' and program == @program and database == @slug"
        )
        ax.loglog(rows.truth, rows.value, ".", color=colour, label=slug if ax is axes[0] else None)
    ax.set(title=program, xlabel="reference RMSSD (ms)", xlim=(4, 600), ylim=(4, 600))
axes[0].set_ylabel("program's RMSSD (ms)")
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "One dot for each clean window. The grey band is 10% either way.",
    "The dots of ecgnb follow the band, those of svdb loosely; most of NeuroKit2's lie far above it.",
)
ours = windows.query("program == 'ecgnb' and signal == 'clean' and given")
firm = (ours.steadied / ours.truth - 1).abs() <= 0.1
named(
    ".0%",
    tol=1,
    **{
        f"{short}_{name}": getattr(scores[f"{slug}, {signal}"][column], "value", None)
        for short, slug in [("mit", "mitdb"), ("sv", "svdb")]
        for name, signal, column in [
            ("near", "clean", "ecgnb"),
            ("noisy", "noisy", "ecgnb"),
            ("given", "clean", "ecgnb gives it"),
            ("theirs", "clean", "NeuroKit2"),
            ("rounded", "clean", "ecgnb, in whole samples"),
        ]
    },
    too_low=(ours.error[~ours.near] < 0).mean(),
    shaky=1 - firm.mean(),
    near_if_firm=ours.near[firm].mean(),
    near_if_plain=ours.near[ours.sinus == 1].mean(),
)
named(n_unfounded=int(ours.truth.isna().sum()))

# %% [markdown]
# On clean signal a value is given for <span data-value="mit_given">99%</span> of MIT-BIH's windows with enough sinus rhythm, and
# <span data-value="sv_given">99%</span> of svdb's. But **it falls far short of 95%**: <span data-value="mit_near">71%</span> and <span data-value="sv_near">21%</span> of those values are
# within 10%, and with noise <span data-value="mit_noisy">63%</span> and <span data-value="sv_noisy">23%</span>. Of our misses on clean signal, <span data-value="too_low">74%</span> are too low. Let us
# look at the window that is lowest.

# %% tags=["hide-input"]
# Draw the reference's normal intervals in that window, and ours
worst = ours.loc[ours.error.idxmin()]
record, beats = (
    data.record(worst.database, worst["name"]),
    data.beats(worst.database, worst["name"]),
)
marked = np.where(*intervals(worst.database, worst["name"])[::-1], np.nan)
result = ecgnb.analyze(ecgnb.Recording(record.signal[:, 0], record.fs, ("ECG",)))
fig, ax = plt.subplots(figsize=(8, 2.8))
for times, rr, style in [
    (beats.samples, marked, {"color": plots.RED, "linewidth": 0.6, "label": "annotators"}),
    (
        result.rpeaks,
        np.where(result.normal, result.rr_ms, np.nan),
        {"color": plots.BLUE, "linestyle": "", "label": "ecgnb"},
    ),
]:
    inside = times[1:] / record.fs // WINDOW_S == worst.window
    ax.plot(times[1:][inside] / record.fs, rr[inside], marker=".", markersize=3, **style)
ax.set(xlabel="time (s)", ylabel="normal RR (ms)", title=f"{worst.database} {worst['name']}")
fig.legend(loc="outside upper center", ncols=2)
figure(
    fig,
    "The intervals that each side calls normal.",
    "The annotators' intervals leap far from the band in which ours lie.",
    rel=0.05,
)

# %% [markdown]
# The reference counts intervals here that no steady sinus node made. These databases were annotated
# for testing beat detectors, not for HRV. The beats of svdb are marked normal even in what looks
# like fibrillation, and in both databases the double interval after a P wave that the ventricles
# did not answer lies between
# two normal beats. RMSSD squares each step, so a few such intervals decide it. In <span data-value="shaky">35%</span> of the
# clean windows that we give a value for, the reference is missing, or moves by over 10% once its own
# out-of-line intervals are left out.
#
# The reference has a second fault. Its beats are marked in whole samples, which in svdb are 7.8
# ms long, and that rounding adds to its RMSSD. `ecgnb` times its beats between the samples. If
# we round ours too, <span data-value="sv_rounded">24%</span> of svdb's values are within 10%.
#
# That explains only a part of the miss: in the windows with a steady reference, still just <span data-value="near_if_firm">71%</span> of our values
# are within 10%. An atrial beat that passes for normal is enough to spoil a window. And in <span data-value="n_unfounded">9</span>
# windows we give a value where the reference has none, because the heart is paced or because the
# fibrillation was not recognised. The chain does best where the annotators saw nothing but normal
# beats: <span data-value="near_if_plain">80%</span> of those windows are within 10%.
#
# So automatic RMSSD misses our target even where all beats are normal, although it comes nearer
# than a correction by timing alone. With many ectopic beats from the atria, neither can be trusted.
# Before you publish a value from a patient, [check the beats by hand](15_your_own_ecg.ipynb).
#
# ## Departures and limits
#
# - The source gives alternating signs only as an example of an unreliable section. We make that
#   "more than 27 changes of 31", and add any jump above 30%.
# - It asks for 10 to 15 settling beats; we use 10. It takes DC within each section, and so do we in
#   the table. The whole-record DC uses every anchor whose four intervals are normal.
# - Both databases were sampled at 128 Hz, so intervals come in steps of 7.8 ms. That adds to VKR
#   and RMSSD most where true variability is smallest.
# - Our correction takes the spread of the signed steps, as the method's limit of 5.2 quartile
#   deviations implies, where NeuroKit2 takes that of their sizes. (A quartile deviation is half the
#   range of the middle half of the values.) We also keep its limits above 8% of the usual
#   interval, and divide an interval that holds up to three missed beats. So it changes fewer sound
#   intervals. It has not been compared with Kubios itself.
# - Programs differ in the boxes of DFA. NeuroKit2's own are 4 to 11 beats, and 12 upwards.
# - The rules that leave intervals out were chosen on other patients of MIT-BIH and svdb, and were
#   not changed after this test. Only the first lead is used, and the noise has one level.
# - With so few records the confidence intervals are wide, and they leave out the uncertainty of
#   fitting the
#   regression.
#
# ## What to take away
#
# - HRV depends on the heart rate and on age. Compare groups that are alike in both.
# - One wrong beat can ruin RMSSD and the spectrum. Leave it out or correct it, and say how many
#   RR intervals were used or changed.
# - Programs agree on SDNN and RMSSD, but not on the spectrum or on the boxes of DFA. Use one program
#   for a whole study.
# - An RMSSD computed from a patient's raw ECG is often more than 10% off. Look at the beats.
#
# ## Exercises
#
# **1.** After a heart attack, a DC of 2.5 ms or less marks high risk, and above 4.5 ms low risk
# ([Bauer et al., 2006](#ref-bauer)). Where do our patients fall? Their values are in `standard.dc_ms[ill]`.

# %% answer="the number of patients at high risk" tags=["solution", "hide-cell"]
answer = np.sum(standard.dc_ms[ill] <= 2.5)
risk = pd.cut(standard.dc_ms, [-np.inf, 2.5, 4.5, np.inf], labels=["high", "middle", "low"])
counts = pd.crosstab(np.where(ill, "heart failure", "healthy"), risk.astype(str).to_numpy())
table(counts.rename_axis(columns=None), "Records in each band of risk.")

# %% [markdown]
# **2.** What can be measured from ten seconds? Give `ecgnb.hrv` the first 12 intervals of
# `clean`.

# %% answer="the number of measures that are absent" tags=["solution", "hide-cell"]
brief = ecgnb.hrv(clean[:12])
answer = len(brief.absent)
for measure, reason in brief.absent.items():
    print(f"no {measure}: {reason}")

# %% [markdown]
# **3.** **Build it.** Write the oldest rule against artefacts: an RR interval is kept only if it is
# within 20% of the one before. Pass your flags to `ecgnb.hrv`, with the series `faulty`.


# %% answer="RMSSD in ms under that rule" tags=["solution", "hide-cell"]
def within_a_fifth(rr: np.ndarray) -> np.ndarray:
    """For each RR interval: is it within 20% of the one before? The first one is."""
    return np.r_[True, np.abs(np.diff(rr)) <= 0.2 * rr[:-1]]


answer = ecgnb.hrv(faulty, within_a_fifth(faulty)).rmssd_ms
print(f"RMSSD is {answer:.1f} ms, and {cures['clean'].rmssd_ms:.1f} ms without the faults.")
print(f"Of the clean series, the rule would drop {np.sum(~within_a_fifth(clean))} true intervals.")

# %% [markdown]
# ## References
#
# - <span id="ref-bauer"></span>A. Bauer, J. W. Kantelhardt, P. Barthel, and others. Deceleration capacity of heart rate as a predictor of mortality after myocardial infarction: cohort study. The Lancet, 367(9523):1674–1681, 2006. <https://doi.org/10.1016/S0140-6736(06)68735-7>.
# - <span id="ref-chf2db"></span>R. Goldsmith. Congestive Heart Failure RR Interval Database. PhysioNet, 2003. <https://physionet.org/content/chf2db/1.0.0/>.
# - <span id="ref-svdb"></span>S. D. Greenwald. Improved detection and classification of arrhythmias in noise-corrupted electrocardiograms using contextual information. PhD thesis, Harvard-MIT Division of Health Sciences and Technology, 1990. <https://physionet.org/content/svdb/1.0.0/>.
# - <span id="ref-kryvush"></span>Ya. Kryvush. Method and means of computer diagnosis of various types of arrhythmias. Master's thesis, Vinnytsia National Technical University, 2022. In Ukrainian: Метод та засоби комп'ютерного діагностування різних видів аритмій.
# - <span id="ref-lipponen"></span>J. A. Lipponen and M. P. Tarvainen. A robust algorithm for heart rate variability time series artefact correction using novel beat classification. Journal of Medical Engineering and Technology, 43(3):173–181, 2019. <https://doi.org/10.1080/03091902.2019.1640306>.
# - <span id="ref-mitdb"></span>G. B. Moody and R. G. Mark. The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and Biology Magazine, 20(3):45–50, 2001. <https://doi.org/10.1109/51.932724>.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984. <https://physionet.org/content/nstdb/1.0.0/>.
# - <span id="ref-peng"></span>C.-K. Peng, S. Havlin, H. E. Stanley, and A. L. Goldberger. Quantification of scaling exponents and crossover phenomena in nonstationary heartbeat time series. Chaos, 5(1):82–87, 1995. <https://doi.org/10.1063/1.166141>.
# - <span id="ref-richman"></span>J. S. Richman and J. R. Moorman. Physiological time-series analysis using approximate entropy and sample entropy. American Journal of Physiology: Heart and Circulatory Physiology, 278(6):H2039–H2049, 2000. <https://doi.org/10.1152/ajpheart.2000.278.6.H2039>.
# - <span id="ref-nsr2db"></span>P. Stein and R. Goldsmith. Normal Sinus Rhythm RR Interval Database. PhysioNet, n.d. <https://physionet.org/content/nsr2db/1.0.0/>.
# - <span id="ref-taskforce"></span>Task Force of the European Society of Cardiology and the North American Society of Pacing and Electrophysiology. Heart rate variability: standards of measurement, physiological interpretation, and clinical use. Circulation, 93(5):1043–1065, 1996. <https://doi.org/10.1161/01.CIR.93.5.1043>.
# - <span id="ref-nsrdb"></span>The Arrhythmia Laboratory, Beth Israel Hospital, Boston. MIT-BIH Normal Sinus Rhythm Database. PhysioNet, 1999. <https://physionet.org/content/nsrdb/1.0.0/>.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
