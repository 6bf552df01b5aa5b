# ---
# jupyter:
#   ecgnb:
#     needs:
#       chf2db:
#       - '*'
#       nsr2db:
#       - '*'
#       nsrdb:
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
# and that **heart-rate variability** (HRV) fades in disease. But HRV also depends on the heart rate
# itself. So [Kryvush (2022)](#ref-kryvush) proposes to measure it separately in eight ranges of rate. He does
# not try the method on data, nor say what it can diagnose. So the questions here are our own, and we
# put them to day-long records of healthy people and of people with heart failure.
#
# You will learn the standard measures of HRV and two newer ones, how easily one wrong beat ruins
# them, and why a difference between two groups need not be caused by their disease.
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# A table of variability by heart rate separates people with heart failure from young healthy
# people, with an AUC of <span data-value="table_auc">0.95</span>. One number, the deceleration capacity of the whole day, does
# about as well: <span data-value="dc_auc">0.93</span>. But those groups also differ in age. Against healthy people aged 58 to
# 76, the table scores only <span data-value="old_table_auc">0.81</span>, the heart rate alone <span data-value="old_rate_auc">0.79</span>, and the plain
# standard deviation of the intervals <span data-value="old_sdnn_auc">0.87</span>.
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
from ecgnb import metrics, plots
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, source, table
from ecgnb.recording import runs
from ecgnb.rhythm import sections
from ecgnb.rhythm.intervals import between_sinus_beats

chapter = Chapter("12_hrv", profile, seed)
data = chapter.data

# %% [markdown]
# ## The data
#
# We have the beats of 18 people without significant arrhythmia, and of 29 with heart failure. HRV
# is about the sinus node, so only intervals between two normal beats count. We also exclude
# intervals outside 300 to 2000 ms, which are lost signal or false beats.


# %%
def intervals(slug: str, name: str) -> tuple[np.ndarray, np.ndarray]:
    beats = data.beats(slug, name)
    rr = np.maximum(np.diff(beats.samples), 1) * 1000 / beats.fs
    return rr, between_sinus_beats(beats.classes) & (rr >= 300) & (rr <= 2000)


keys = [(slug, name) for slug in ("nsrdb", "chf2db") for name in data.names(slug)]
series = [intervals(*key) for key in keys]
ill = np.array([slug == "chf2db" for slug, _ in keys])

# %% tags=["hide-input"]
# Draw a typical day of each group
capacity = np.array([ecgnb.hrv(rr, normal, spectrum=False).dc_ms for rr, normal in series])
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
        ylim=(300, 1300),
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
# ## The method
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

# %%
results = [ecgnb.hrv(rr, normal) for rr, normal in series]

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
# The premise is right: variability rises steeply with the interval, so it is fair to compare people
# only at the same rate. And at every rate the healthy group has more of it.
#
# The 10% rule depends on how it is read. If only unreliable sections count, as in our code, it
# rejects a few records in each group, healthy ones among them. If the sections lost to ectopic
# beats count too, it rejects most of the patients, who are the very people it is meant for.
#
# ## Does the table tell more than one number?
#
# We ask how well each measure separates the two groups, by its AUC. **SDNN** is the standard
# deviation of all normal intervals, and **RMSSD** the root mean square of their successive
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
# Score each comparison, and answer the two questions
def advantage(ill: np.ndarray, one: np.ndarray, other: np.ndarray) -> metrics.Estimate:
    return metrics.bootstrap(
        lambda ill, a, b: metrics.auc(ill, a) - metrics.auc(ill, b), ill, one, other, seed=seed
    )


by_age = pd.DataFrame({title: aucs(*pair) for title, pair in comparisons.items()})
table(by_age.iloc[:5], "The AUC of each measure, by who is compared.", ".2f", tol=0.015)
shuffled = np.random.default_rng(seed).permutation(evidence["RMSSD"])
for question, rival, trivial in [
    ("hrv-separates", "mean interval", shuffled),
    ("hrv-better", "DC of the whole record", evidence["mean interval"]),
]:
    chapter.claim(
        question,
        {
            title: advantage(truth, each["the whole table"], each[rival])
            for title, (each, truth) in comparisons.items()
        },
        tol=0.015,
        control=advantage(ill, trivial, evidence[rival]),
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
# much to the youth of the first group. Whether it beats the heart rate alone is <span data-value="hrv-separates">inconclusive</span>,
# and whether it beats DC is <span data-value="hrv-better">inconclusive</span>. Only <span data-value="n_older_patients">15</span> patients are 58 or older, so
# the last comparison has wide intervals.
#
# RMSSD even scores below 0.5 there: the patients have *more* of it than the older healthy people.
#
# ## What one wrong beat does
#
# We take 400 clean intervals, and either miss one beat or make one early.

# %%
start, _ = max(runs(series[0][1]), key=lambda run: run[1] - run[0])
clean = series[0][0][start:][:400]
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
table(effects, "One wrong beat among 400.", ".1f")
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
# Here pNN50 is the share of differences above 50 ms. SD1 and SD2 are the width and length of the
# *Poincaré plot*, which draws each interval against the next. LF and HF are the power of slow
# (0.04 to 0.15 Hz) and breathing-speed (0.15 to 0.4 Hz) swings.
#
# Where the beat is missed matters, so we also try every place. RMSSD changes by <span data-value="rmssd_usual">47%</span> in
# the median, and by <span data-value="rmssd_worst">77%</span> at worst. DC changes by <span data-value="dc_usual">1%</span> in the median, because a
# jump above 5% is never an anchor. But the long interval can still lie *beside* an anchor, and
# then DC changes by up to <span data-value="dc_worst">23%</span>. VKR hardly moves, because the section is dropped or
# averaged away. Once the beat is marked, every measure returns close to its clean value.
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
    names = dict(
        zip(MEASURES, ["MeanNN", "SDNN", "RMSSD", "pNN50", "SD1", "SD2", "LF", "HF"], strict=False)
    )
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
# Most measures agree to the last digit, with exclusions too. Two differ, for known reasons.
# NeuroKit2 divides pNN50 by one more than the number of differences. For LF and HF it uses other
# window lengths and another interpolation, so the two weigh the minutes differently. Spectral
# values from different programs should not be mixed in one study.
#
# ## Departures and limits
#
# - The source gives alternating signs only as an example of an unreliable section. We make that
#   "more than 27 changes of 31", and add any jump above 30%.
# - It asks for 10 to 15 settling beats; we use 10. It takes DC within each section, and so do we in
#   the table. The whole-record DC uses every anchor whose four intervals are normal.
# - Both databases were sampled at 128 Hz, so intervals come in steps of 7.8 ms. That adds to VKR
#   and RMSSD most where true variability is smallest.
# - With so few records the intervals are wide, and they leave out the uncertainty of fitting the
#   regression.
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
# ## References
#
# - <span id="ref-bauer"></span>A. Bauer, J. W. Kantelhardt, P. Barthel, and others. Deceleration capacity of heart rate as a predictor of mortality after myocardial infarction: cohort study. The Lancet, 367(9523):1674–1681, 2006.
# - <span id="ref-kryvush"></span>Ya. Kryvush. Method and means of computer diagnosis of various types of arrhythmias. Master's thesis, Vinnytsia National Technical University, 2022. In Ukrainian.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
