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
# with a rule for judging it. The chapters record what they measure. This page only joins the two.
#
# Reproduced
# : The rule is met, on the source's own kind of data.
#
# Reproduced on substitute data
# : The rule is met, on public data that stands in for data we cannot get.
#
# Not reproduced
# : The rule is not met. That is a finding about our rebuild, on our data. It does not show that the
#   authors' own figure is wrong.
#
# Not testable
# : No experiment in this book could decide it.
#
# A reported score counts as reached if we come within 0.02 of it; within 0.01 if it is above 0.98;
# and within 0.001 if it is above 0.999. A claim that one thing beats another needs the whole 95%
# interval of the difference to lie above zero. Reported figures are quoted from the sources.

# %% tags=["parameters", "hide-input"]
profile = "book"
seed = 0

# %% tags=["hide-input"]
import pandas as pd
from IPython.display import Markdown, display

from ecgnb.publish import claims, project
from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import glue, table

chapter = Chapter("99_scoreboard", profile, seed)
listed = claims.read_claims(chapter.root)
written = {script.stem: script.with_suffix(".ipynb") for script in project.chapters(chapter.root)}
measured = claims.measurements(path for path in written.values() if path.exists())
board = pd.DataFrame(
    {"source": claim.source, "verdict": claim.verdict(measured.get(claim.id))} for claim in listed
)
counts = pd.crosstab(board.source, board.verdict).rename_axis(columns=None)
counts = counts.loc[board.source.unique(), [name for name in claims.VERDICTS if name in counts]]
counts.loc["All five"] = counts.sum()
table(counts, "The number of claims with each verdict.")
glue(
    n_claims=len(board),
    n_held=board.verdict.str.startswith("reproduced").sum(),
    n_failed=(board.verdict == "not reproduced").sum(),
    n_untestable=(board.verdict == "not testable").sum(),
)

# %% [markdown]
# ## Claim by claim
#
# Each verdict links to the chapter that holds its evidence.


# %% tags=["hide-input"]
def row(claim: claims.Claim) -> str:
    found = measured.get(claim.id)
    verdict = f"**{claim.verdict(found)}**"
    if claim.chapter in written:
        verdict = f"[{verdict}]({claim.chapter}.ipynb)"
    how = claim.not_testable or f"Measured: {claim.measure}. Rule: {claim.rule}."
    if claim.substitute:
        how += f" Data: {claim.substitute}."
    statement = f"{claim.claim}<br><small>{claim.where}. {how}</small>"
    return f"| {statement} | {claim.reported} | {claim.shown(found)} | {verdict} |"


for name in board.source.unique():
    head = [f"**{name}**", "", "| Claim | Reported | Measured | Verdict |", "|---|---|---|---|"]
    display(Markdown("\n".join(head + [row(claim) for claim in listed if claim.source == name])))
