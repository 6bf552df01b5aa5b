# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: ecgnb,-jupytext.text_representation.jupytext_version
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Scoreboard
#
# What do the five publications claim, and what holds? The file `data/claims.yml` lists each claim
# with a rule for judging it, and with the choices that its source leaves open. The chapters
# measure it under each choice. This page only joins the two.
#
# | Verdict | Meaning |
# |---|---|
# | ✓ reproduced | Under every choice, the whole 95% interval meets the rule. |
# | ? inconclusive | An interval spans the limit, or the answer flips with a choice. |
# | ✗ not reproduced | Under every choice, the whole interval misses the rule. That is a finding about our rebuild, on our data. It does not show that the authors' own figure is wrong. |
# | – not testable | No experiment in this book could decide it. |
#
# A verdict is marked *on substitute data* where public data stands in for data that we cannot
# get.
#
# A reported score counts as reached if we come within 0.02 of it; within 0.01 if it is above
# 0.98; and within 0.001 if it is above 0.999. A claim that one thing beats another needs a
# difference above zero. Every rule is also tried on a trivial method, the *control*, which fails
# it. Reported figures are quoted from the sources.
#
# These rules were not fixed blind. The controls, and the rule that a score counts only if its
# partner reaches 0.8, were set when first results were known, and so were the choices of a few
# claims.

# %% tags=["parameters"]
profile = "book"  # this page only reads the stored chapters, in a second, so no setting changes it
seed = 0  # nor does this

# %% tags=["hide-input"]
# Read the claims and the stored measurements, and count the verdicts
import pandas as pd
from IPython.display import Markdown, display

from ecgnb.publish import claims, project, verdicts
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import figure, named, table

chapter = Chapter("99_scoreboard", profile, seed)
listed = claims.read_claims(chapter.root)
written = [script.with_suffix(".ipynb") for script in project.chapters(chapter.root)]
measured = claims.measurements(path for path in written if path.exists())
board = pd.DataFrame(
    {
        "source": claim.source,
        "verdict": claim.verdict(measured.get(claim.id)),
        "substitute": bool(claim.substitute),
    }
    for claim in listed
    if claim.source != claims.OWN
)
counts = pd.crosstab(board.source, board.verdict).rename_axis(columns=None)
counts = counts.loc[board.source.unique(), [name for name in claims.VERDICTS if name in counts]]
counts.loc["All five"] = counts.sum()
counts.loc["of which on substitute data"] = [
    board.substitute[board.verdict == name].sum() for name in counts
]
table(
    counts.rename(columns=lambda name: f"{claims.SYMBOLS[name]} {name}"),
    "The number of claims with each verdict.",
)
named(
    n_claims=len(board),
    n_held=(board.verdict == "reproduced").sum(),
    n_open=(board.verdict == "inconclusive").sum(),
    n_failed=(board.verdict == "not reproduced").sum(),
    n_untestable=(board.verdict == "not testable").sum(),
)


def show(source: str) -> None:
    for claim in (claim for claim in listed if claim.source == source):
        found = measured.get(claim.id)
        how = [f"{claim.where}. Reported: {claim.reported.rstrip('.')}."] * bool(claim.where)
        how += [claim.not_testable or f"We measure {claim.measure}, which must be {claim.rule}."]
        if found:
            how += [
                f"Result: {claim.shown(found)}. Control, {claim.control}: {found.control.value:{claim.format}}."
            ]
        how += [f"Data: {claim.substitute}."] * bool(claim.substitute)
        verdict = f"[{verdicts.headline(claim, found)}]({claim.chapter}.ipynb)"
        display(
            Markdown(
                f"<hr>\n\n**{claim.claim}**<br>**{verdict}**<br><small>{' '.join(how)}</small>"
            )
        )
        if found:
            each = "; ".join(
                f"{name}: {claim.shown(value)}" for name, value in found.choices.items()
            )
            figure(
                verdicts.plot_claim(claim, found),
                "",
                f"Against a limit of {claim.limit:g}. {each}.",
            )


# %% [markdown]
# In each plot a row is one choice, with its estimate and 95% interval. A green circle meets the
# rule, a red cross misses it, and an orange diamond spans the limit. Each verdict links to the
# chapter that holds its evidence.

# %% [markdown]
# ## Vitruk and Shcherbak

# %% tags=["hide-input"]
# Show each of these claims
show("Vitruk and Shcherbak")

# %% [markdown]
# ## Kovalchuk and Barmak

# %% tags=["hide-input"]
# Show each of these claims
show("Kovalchuk and Barmak")

# %% [markdown]
# ## Malynovskyi

# %% tags=["hide-input"]
# Show each of these claims
show("Malynovskyi")

# %% [markdown]
# ## Al-Haidri

# %% tags=["hide-input"]
# Show each of these claims
show("Al-Haidri")

# %% [markdown]
# ## Kryvush

# %% tags=["hide-input"]
# Show each of these claims
show("Kryvush")

# %% [markdown]
# ## The book's own questions
#
# No source makes these claims, so they are not in the count. They are judged in the same way.
# The answer on ventricular tachyarrhythmia is not an independent test, because one of the rules behind
# it was shaped on a test record; [its chapter](17_arrhythmia_or_artefact.ipynb) says which.

# %% tags=["hide-input"]
# Show each of these questions
show(claims.OWN)
