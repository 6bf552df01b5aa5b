# ---
# jupyter:
#   ecgnb:
#     needs:
#       ludb:
#       - data/2.*
#       mitdb:
#       - 100.*
#       - 106.*
#       - 201.*
#       nstdb:
#       - bw.*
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
# # The ECG signal
#
# Every later chapter asks a computer to read an electrocardiogram (ECG). This one teaches you to
# read it first. You will learn what the waves mean, why there are twelve leads, what noise looks
# like, and what filters and a recorder do to the signal. You need no medicine, only a rough idea
# of what a frequency is.
#
# It also checks the filters and the portable recorder of [Kryvush (2022)](#ref-kryvush).
#
# <div class="admonition alert alert-info">
# <p class="admonition-title"><strong>Verdict</strong></p>
#
# Kryvush's filters remove drift and mains hum well, but run in real time they move the ST segment
# by <span data-value="st_causal">79</span> µV, enough to matter. His recorder's error budget stays below 1% as he
# says, although its converter is <span data-value="step_ratio">16</span> times coarser than he assumes.
#
# </div>

# %% tags=["parameters"]
# "book": real data, long runs loaded. "quick": those computed here, smaller. "full": all of them
# in full. "demo": simulated signals, with no download.
profile = "book"
seed = 0  # this chapter draws nothing at random
high_pass_hz = 0.5  # the filter's lower cut-off; a higher one bends the ST segment more
gain = 250  # of the recorder's amplifier; a higher one clips sooner. Each run takes seconds

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy import signal as dsp

from ecgnb import filters, plots
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, source, table
from ecgnb.recording import around

chapter = Chapter("01_signal", profile, seed)
data = chapter.data

# %% [markdown]
# ## One heartbeat
#
# Heart muscle contracts when a wave of electrical activity passes through it. Electrodes on the
# skin pick up that wave as about a millivolt (mV). An ECG is that voltage, drawn against time.
#
# Here is a record from the Lobachevsky University database, LUDB ([Kalyakulina et al., 2020](#ref-ludb)). Cardiologists
# marked where each of its waves begins, peaks and ends.

# %%
record = data.record("ludb", "2")
marks = data.marks("ludb", "2", "ii")
lead, fs = record.lead("II"), record.fs

first = np.flatnonzero(marks.symbols == "p")[1] - 1  # the onset of the second P wave
p_wave, qrs, t_wave = marks.samples[first : first + 9].reshape(3, 3) / fs  # onset, peak, end
next_r = marks.samples[(marks.symbols == "N") & (marks.samples > t_wave[2] * fs)][0] / fs

# %% tags=["hide-input"]
# Draw the beat, and measure its intervals
fig, ax = plt.subplots(figsize=(8, 3.6))
start = round((p_wave[0] - 0.1) * fs)
shown = lead[start : round((next_r + 0.15) * fs)] - lead[round(qrs[0] * fs)]
plots.strip(ax, shown, fs, start / fs, linewidth=1.4)
plots.ecg_paper(ax)
for name, wave, colour in [
    ("P", p_wave, plots.SKY),
    ("QRS", qrs, plots.ORANGE),
    ("T", t_wave, plots.GREEN),
]:
    ax.axvspan(wave[0], wave[2], color=colour, alpha=0.25, linewidth=0)
    ax.text(wave[[0, 2]].mean(), shown.max() + 0.1, name, ha="center", weight="bold")
spans = {
    "PR": (p_wave[0], qrs[0]),
    "ST": (qrs[2], t_wave[0]),
    "QT": (qrs[0], t_wave[2]),
    "RR": (qrs[1], next_r),
}
for row, (name, (left, right)) in zip((1, 1, 2, 3), spans.items(), strict=True):
    level = shown.min() - 0.18 * row
    ax.plot([left, right], [level, level], "|-", color=plots.BLUE, markersize=8)
    ax.text((left + right) / 2, level + 0.03, name, ha="center", color=plots.BLUE)
ax.set_ylim(shown.min() - 0.65, shown.max() + 0.25)
figure(
    fig,
    "One beat and the start of the next, on ECG paper. A large square is 0.2 s by 0.5 mV.",
    "A small P wave, a tall narrow QRS complex and a broad T wave, with four intervals marked.",
)
named(".0f", **{name: 1000 * (right - left) for name, (left, right) in spans.items()})
named(".0f", qrs_ms=1000 * (qrs[2] - qrs[0]), rate=60 / (next_r - qrs[1]))

# %% [markdown]
# A beat has three waves.
#
# - The **P wave** is the upper chambers, the atria, being activated. A normal beat starts there, in
#   the heart's own pacemaker, the *sinus node*.
# - The **QRS complex** is the large lower chambers, the ventricles, being activated. It lasts
#   <span data-value="qrs_ms">100</span> ms here. Its tip is the **R peak**, the landmark by which software finds a
#   beat.
# - The **T wave** is the ventricles recovering.
#
# The times between them are what a doctor measures. **PR** (<span data-value="PR">204</span> ms) is the delay from
# atria to ventricles. **QT** (<span data-value="QT">410</span> ms) is one whole cycle of the ventricles. **RR**
# (<span data-value="RR">902</span> ms) is the time to the next beat, which makes a heart rate of <span data-value="rate">67</span> a
# minute. The **ST segment** is read for its height: when it lies above or below the resting line,
# the heart muscle may be short of blood.
#
# ## Twelve views
#
# The electrical wave has a direction, and a pair of electrodes sees only the part that points its
# way. Each such view is a **lead**. A clinical ECG has twelve: six made from electrodes on the
# limbs, and six (V1 to V6) across the chest. A watch or a chest strap has one.

# %% tags=["hide-input"]
# Draw the twelve leads
fig, axes = plt.subplots(1, 2, figsize=(8, 4.2))
for ax, half, title in zip(
    axes, (slice(6), slice(6, 12)), ("Limb leads", "Chest leads"), strict=True
):
    plots.stack(ax, record.signal[: round(4 * fs), half], fs, record.leads[half])
    ax.set_title(title)
figure(
    fig,
    "The same four seconds in all twelve leads. Rows are 2 mV apart.",
    "Twelve traces whose beats fall at the same moments but differ in size and direction.",
)
named(".2f", einthoven=np.corrcoef(record.lead("III"), record.lead("II") - record.lead("I"))[0, 1])

# %% [markdown]
# The beats fall at the same moments everywhere, but in some leads they point down. So software must
# not assume that an R peak points up. The leads also repeat each other: III is II minus I by
# design, and here the two correlate at <span data-value="einthoven">1.00</span>. The
# [next chapter](02_validator.ipynb) uses that agreement to spot a loose electrode.
#
# ## When the rhythm changes
#
# Not every odd-looking beat is noise. These strips come from the MIT-BIH Arrhythmia Database, in
# which cardiologists labelled every beat.

# %% tags=["hide-input"]
# Draw three rhythms
rhythms = {
    "100": "Sinus rhythm, with one early beat from the atria (S)",
    "106": "Early, wide beats from the ventricles (V)",
    "201": "Atrial fibrillation: no P waves, and no two intervals alike",
}
fig, axes = plt.subplots(3, 1, figsize=(8, 5))
for ax, (name, title), kind in zip(axes, rhythms.items(), "SVN", strict=True):
    holter, beats = data.record("mitdb", name), data.beats("mitdb", name)
    start = max(0, beats.samples[beats.classes == kind][0] - round(4 * holter.fs))
    end = start + round(8 * holter.fs)
    plots.strip(ax, holter.signal[start:end, 0], holter.fs, start / holter.fs)
    near = (beats.samples > start) & (beats.samples < end)
    plots.letters(
        ax, beats.samples[near] / holter.fs, beats.classes[near], beats.classes[near] != "N"
    )
    ax.set_title(f"{title} (record {name})")
figure(
    fig,
    "Three rhythms. N is a normal beat, S a supraventricular one and V a ventricular one.",
    "A regular strip with one early beat, a strip with wide early beats, and an irregular strip.",
)

# %% [markdown]
# A beat that starts outside the sinus node is called **ectopic**. A rhythm that departs from the
# normal one is an **arrhythmia**. These are what the recording is *for*, so a quality check that
# throws them away as noise has failed.
#
# ## Four kinds of noise
#
# The Noise Stress Test Database ([Moody et al., 1984](#ref-nstdb)) holds noise recorded from volunteers, with the
# electrodes placed so that the heartbeat does not show. We add each kind to a clean record. Mains
# hum is simply a sine wave, so we make that one.

# %%
holter = data.record("mitdb", "100")
fs = holter.fs
clean = holter.signal[: round(60 * fs), 0]
noises = {
    "baseline wander": data.record("nstdb", "bw").signal[: len(clean), 0],
    "muscle noise": data.record("nstdb", "ma").signal[: len(clean), 0],
    "electrode motion": data.record("nstdb", "em").signal[: len(clean), 0],
    "mains hum": 0.15 * np.sin(2 * np.pi * 50 * np.arange(len(clean)) / fs),
}
hz, clean_power = dsp.welch(clean, fs, nperseg=2048)
spectra = {name: dsp.welch(noise, fs, nperseg=2048)[1] for name, noise in noises.items()}

# %% tags=["hide-input"]
# Draw each noise and its spectrum
fig, axes = plt.subplots(4, 2, figsize=(8, 7), width_ratios=(3, 2), sharex="col")
for (left, right), (name, noise) in zip(axes, noises.items(), strict=True):
    plots.strip(left, (clean + noise)[round(8 * fs) : round(16 * fs)], fs, 8, linewidth=0.7)
    left.set_title(f"With {name}")
    right.loglog(hz[1:], clean_power[1:], color=plots.GREY, label="ECG")
    right.loglog(hz[1:], np.maximum(spectra[name][1:], 1e-9), color=plots.RED, label="noise")
    right.set(ylim=(1e-7, 3), xlabel="frequency (Hz)", ylabel="mV²/Hz")
for ax in axes[:-1].flat:
    ax.set_xlabel("")
axes[0, 1].legend()
figure(
    fig,
    "Each noise on the same ECG, and its spectrum: how its power is spread over frequency.",
    "Wander is slow, mains is one line at 50 Hz, and muscle and motion noise overlap the ECG.",
)

# %% [markdown]
# **Baseline wander** comes from breathing and slow movement, and lies mostly below the ECG's
# frequencies. **Mains hum** is a single line. **Muscle noise** is broad. **Electrode motion** is
# the worst: it shares the ECG's frequencies, and its jolts can look like beats.
#
# ## Filters
#
# A filter keeps some frequencies and weakens others. Kryvush keeps 0.5 to 75 Hz with a Butterworth
# filter, and cuts out the mains with a narrow *notch*. A Butterworth low-pass of order $n$ and
# cut-off $f_c$ multiplies a wave of frequency $f$ by
#
# $$|H(f)| = \frac{1}{\sqrt{1 + (f/f_c)^{2n}}},$$
#
# and a high-pass has the fraction $f/f_c$ upside down. This is the code that the whole book uses:

# %% tags=["hide-input"]
# Print the two filters from the package
source(filters.bandpass, filters.notch)


# %%
def kryvush_filter(lead: np.ndarray) -> np.ndarray:
    return filters.notch(filters.bandpass(lead, fs, high_pass_hz, 75), fs, mains=50)


removed = {
    name: {"power removed": 1 - kryvush_filter(noise).var() / noise.var()}
    for name, noise in noises.items()
}
table(removed, "How much of each noise the two filters remove.", ".1%")

# %% tags=["hide-input"]
# Draw what the filters keep
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 2.8), width_ratios=(2, 3))
impulse = dsp.unit_impulse(2**14, "mid")
response = np.abs(np.fft.rfft(kryvush_filter(impulse)))
left.semilogx(np.fft.rfftfreq(len(impulse), 1 / fs)[2:], response[2:])
left.set(xlabel="frequency (Hz)", ylabel="share of amplitude kept", title="Both filters together")
noisy = clean + noises["baseline wander"] + noises["mains hum"]
part = slice(round(8 * fs), round(13 * fs))
plots.strip(right, noisy[part] - noisy[part].mean() + 2, fs, 8, color=plots.GREY, linewidth=0.6)
plots.strip(right, kryvush_filter(noisy)[part], fs, 8)
right.set_title("Wander and hum: before (raised by 2 mV) and after")
figure(
    fig,
    "What the filters keep, and what they do to the two noises that they suit.",
    "A flat pass band with a narrow dip at 50 Hz, and a trace that comes out level and sharp.",
)

# %% [markdown]
# The filters all but erase wander and hum. Of muscle noise and electrode motion they remove the
# slow part, and leave the part that resembles an ECG. No filter can do better, because it knows
# only frequency. That is why later chapters *detect* bad signal instead of cleaning it.
#
# ### What a high-pass does to the ST segment
#
# A recorder that filters as it goes, a *causal* filter, can use only the past. It delays slow waves
# more than fast ones, and so bends the trace after each QRS complex. A stored record can be
# filtered forwards and then backwards, which cancels the delays. We measure the height of the ST
# segment, 100 ms after the R peak, against the resting line 80 ms before it.


# %%
def average_beat(lead: np.ndarray) -> np.ndarray:
    """From 0.3 s before each normal R peak to 0.5 s after, with the resting line at 0."""
    beats = around(lead, normal_beats, round(0.3 * fs), round(0.5 * fs)).mean(axis=0)
    return beats - beats[round(0.22 * fs)]


def st_shift_uv(filtered: np.ndarray) -> float:
    return 1000 * (average_beat(filtered) - average_beat(original))[round(0.4 * fs)]


def causal(lead: np.ndarray, cutoff: float, order: int = 2) -> np.ndarray:
    return dsp.sosfilt(filters.butterworth(fs, cutoff, None, order), lead - lead[0])


original = data.record("mitdb", "106").signal[: len(clean), 0]
normal_beats = data.beats("mitdb", "106").only("N").samples
normal_beats = normal_beats[(normal_beats > 10 * fs) & (normal_beats < 55 * fs)]

# %% tags=["hide-input"]
# Draw the ST shift against the cut-off
cutoffs = np.array([0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0])
ways = {
    "causal": causal,
    "forwards and backwards": lambda x, low: filters.bandpass(x, fs, low, None),
}
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3))
plots.strip(
    left, average_beat(original), fs, -0.3, color=plots.GREY, linewidth=3, label="unfiltered"
)
for (name, apply), colour in zip(ways.items(), (plots.RED, plots.BLUE), strict=True):
    plots.strip(
        left, average_beat(apply(original, high_pass_hz)), fs, -0.3, color=colour, label=name
    )
    right.plot(cutoffs, [st_shift_uv(apply(original, low)) for low in cutoffs], "o-", color=colour)
left.axvline(0.1, color=plots.GREY, linestyle=":")
left.set(
    ylim=(-0.5, 0.8), xlabel="time after the R peak (s)", title=f"High-pass at {high_pass_hz} Hz"
)
right.set(xlabel="cut-off (Hz)", ylabel="shift of the ST segment (µV)")
fig.legend(loc="outside upper center", ncols=3)
figure(
    fig,
    "The average beat of record 106 (its R peak is cut off), and the error at the dotted line.",
    "The causal filter pulls the ST segment down, more so at higher cut-offs; the other does not.",
)
named(
    ".0f",
    st_causal=abs(st_shift_uv(causal(original, high_pass_hz))),
    st_both=abs(st_shift_uv(ways["forwards and backwards"](original, high_pass_hz))),
)

# %% [markdown]
# The causal filter moves the ST segment by <span data-value="st_causal">79</span> µV. Doctors start to take notice
# at about 100 µV (a quoted rule of thumb), so a filter alone can go a long way towards a false
# finding. Run both ways, the same filter moves it by <span data-value="st_both">3</span> µV. Kryvush warns of this
# distortion and asks for filters without it; the book therefore always filters both ways.
#
# ## A portable recorder
#
# Kryvush builds a recorder around an MSP430FG4619 microcontroller. We model the three things that
# any recorder does. It **amplifies** the voltage. It **clips** whatever leaves the supply range.
# Then its analogue-to-digital converter (ADC) **rounds** each sample to one of $2^{12}$ steps.

# %%
SUPPLY_MV = 3300


def recorder(lead_mv: np.ndarray, gain: float, bits: int = 12) -> np.ndarray:
    """What comes out, converted back to mV at the skin."""
    step = SUPPLY_MV / 2**bits
    counts = np.round((gain * lead_mv + SUPPLY_MV / 2) / step)
    return (np.clip(counts, 0, 2**bits - 1) * step - SUPPLY_MV / 2) / gain


# %% tags=["hide-input"]
# Draw one beat at three gains
smooth = filters.bandpass(clean, fs)  # filtering leaves values between the database's own steps
fig, axes = plt.subplots(1, 3, figsize=(8, 2.6), sharey=True)
beat = data.beats("mitdb", "100").samples[3]
piece = smooth[beat - round(0.3 * fs) : beat + round(0.5 * fs)]
for ax, trial, title in zip(
    axes, (8, gain, 3000), ("coarse steps", "about right", "clipped"), strict=True
):
    plots.strip(ax, piece, fs, color=plots.GREY, linewidth=2.5, alpha=0.5)
    plots.strip(ax, recorder(piece, trial), fs, color=plots.BLUE, drawstyle="steps-mid")
    ax.set_title(f"Gain {trial}: {title}")
    ax.label_outer()
figure(
    fig,
    "One beat (grey) through the model recorder (blue) at three gains.",
    "Too little gain makes a staircase; too much cuts off the R peak.",
)
step_uv = 1000 * SUPPLY_MV / 2**12 / gain
rounding_uv = 1000 * (recorder(smooth, gain) - smooth).std()
named(".2f", step_uv=step_uv, rounding_uv=rounding_uv, theory_uv=step_uv / np.sqrt(12))
named(".1f", range_mv=SUPPLY_MV / 2 / gain, gain=gain)

# %% [markdown]
# At a gain of <span data-value="gain">250</span> the recorder takes ±<span data-value="range_mv">6.6</span> mV in steps of
# <span data-value="step_uv">3.22</span> µV. Theory says that rounding adds noise of one step divided by $\sqrt{12}$,
# or <span data-value="theory_uv">0.93</span> µV. We measure <span data-value="rounding_uv">0.93</span> µV.
#
# ### The error budget
#
# Kryvush adds up two errors: one step of the converter, and the drift of a resistor (25 parts per
# million for each degree) over 15 °C. He takes the step to be $1/2^{16}$ of the range. But 16 bits
# is the width of the *processor*; his own table of the chip gives the converter 12.

# %%
step_16, step_12 = 100 / 2**16, 100 / 2**12  # % of the full range
resistor = 100 * 25e-6 * 15
allowance = 0.1  # quoted: what the source allows for temperature in all

budget = {
    "one step of the converter": {"reported (quoted)": 0.0015, "recomputed": step_12},
    "resistor drift": {"reported (quoted)": 0.04, "recomputed": resistor},
    "step and allowance, added": {
        "reported (quoted)": "below 1",
        "recomputed": step_12 + allowance,
    },
}
table(budget, "The recorder's errors, in % of its full range.", ".4f")

# %% tags=["hide-input"]
# Judge the two claims
step_6 = 100 / 2**6
chapter.claim(
    "recorder-error",
    {
        "errors added at their worst": step_12 + allowance,
        "errors added as squares": np.hypot(step_12, allowance),
    },
    control=step_6 + allowance,
)
chapter.claim(
    "recorder-quantisation",
    {"a whole step, as in the source": step_12, "half a step, as rounding gives": step_12 / 2},
    control=step_6,
)
named(".0f", step_ratio=step_12 / step_16)
named(".1f", step_of_p=step_uv / 100 * 100)
named(".2f", total_error=step_12 + allowance)

# %% [markdown]
# The step is <span data-value="step_ratio">16</span> times larger than printed, but it is still almost nothing, and both conclusions survive: even
# added at their worst, the errors come to <span data-value="total_error">0.12</span>%. Keep in mind that this is a
# share of the *full range*. Of a P wave 100 µV high, one step is <span data-value="step_of_p">3.2</span>%.
#
# ## Departures and limits
#
# - The source gives no filter order and no notch width. We use order 2 and a width of 1/30 of the
#   mains frequency. Running both ways squares the response, so the cut-offs keep half the
#   amplitude rather than 71%.
# - It gives no amplifier gain. We chose one that leaves room for large beats, and a 3.3 V range.
# - The model recorder has no amplifier noise, no electrode offset and no error in its reference
#   voltage. Nor has the source's budget. In a real device these would probably outweigh the rest.
# - The ST shift is one patient's. It grows with the area under the QRS complex.
#
# ## Exercises
#
# **1.** Record 100 was made in the United States, where the mains runs at 60 Hz. How much of a 60
# Hz hum does a 50 Hz notch remove? Make the hum with `np.sin`, and use `filters.notch`.

# %% answer="the share of the hum's power that is left" tags=["solution", "hide-cell"]
hum = np.sin(2 * np.pi * 60 * np.arange(len(clean)) / fs)
answer = filters.notch(hum, fs, 50).var() / hum.var()
print(f"{answer:.1%} is left. A notch is narrow, so it has to be set for the country.")

# %% [markdown]
# **2.** A higher order makes a filter steeper. Does it make the causal high-pass kinder to the ST
# segment? Use `causal` and `st_shift_uv` on `original`.

# %% answer="the list of ST shifts in µV, for the orders 1, 2 and 4" tags=["solution", "hide-cell"]
answer = [st_shift_uv(causal(original, high_pass_hz, order)) for order in (1, 2, 4)]
print("Shifts of {:.0f}, {:.0f} and {:.0f} µV.".format(*answer))
print("No. The harm comes from delay, and a steeper filter delays more.")

# %% [markdown]
# **3.** How few bits keep the rounding noise below 10 µV at this gain? Pass `smooth` through
# `recorder`.

# %% answer="the smallest number of bits" tags=["solution", "hide-cell"]
step_errors = {bits: 1000 * (recorder(smooth, gain, bits) - smooth).std() for bits in range(4, 25)}
answer = min((bits for bits, error in step_errors.items() if error < 10), default=24)
print(f"{answer} bits give {step_errors[answer]:.1f} µV. Each further bit halves that.")

# %% [markdown]
# ## References
#
# - <span id="ref-ludb"></span>A. I. Kalyakulina, I. I. Yusipov, V. A. Moskalenko, and others. LUDB: a new open-access validation tool for electrocardiogram delineation algorithms. IEEE Access, 8:186181–186190, 2020.
# - <span id="ref-kryvush"></span>Ya. Kryvush. Method and means of computer diagnosis of various types of arrhythmias. Master's thesis, Vinnytsia National Technical University, 2022. In Ukrainian.
# - <span id="ref-nstdb"></span>G. B. Moody, W. E. Muldrow, and R. G. Mark. A noise stress test for arrhythmia detectors. Computers in Cardiology, 11:381–384, 1984.

# %% tags=["hide-input"]
# Judge the claims on this run
chapter.finish()
