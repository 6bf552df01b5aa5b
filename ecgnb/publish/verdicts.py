"""How a judged claim is shown: in its chapter, and on the scoreboard."""

import re
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from ecgnb import plots
from ecgnb.publish import outputs
from ecgnb.publish.claims import OWN, SYMBOLS, Claim, Measurement

STYLES = {
    "reproduced": ("o", plots.GREEN),
    "inconclusive": ("D", plots.ORANGE),
    "not reproduced": ("X", plots.RED),
}


def headline(claim: Claim, found: Measurement | None) -> str:
    return f"{SYMBOLS[claim.verdict(found)]} {claim.outcome(found)}"


def show_claim(claim: Claim, found: Measurement, tol: float, quick: bool) -> None:
    """The prose can quote the verdict by the claim's id, and a choice's estimate as `id:1`."""
    estimates = {name: claim.shown(estimate) for name, estimate in found.choices.items()}
    values = {f"{claim.id}:{n}": text for n, text in enumerate(estimates.values(), 1)}
    values[claim.id] = claim.outcome(found)
    if found.control:
        estimates[f"control: {claim.control}"] = claim.shown(found.control)
        values[f"{claim.id}:control"] = claim.shown(found.control)
    kind, result = ("Question", "Answer") if claim.source == OWN else ("Claim", "Verdict")
    outputs.table(
        {name: {"measured": text} for name, text in estimates.items()},
        f"{kind}: {claim.claim} We measure {claim.measure}, which must be {claim.rule}. "
        f"{result}{' of this quick run' * quick}: {headline(claim, found)}.",
        tol=tol,
        values=values,
        claim={"id": claim.id} | found.as_json(),
    )


def show_runs(claims: Sequence[Claim], runs: Mapping[str, Mapping[str, Measurement]]) -> None:
    """One row for each claim, and a column for each run. A lone run needs no figures again."""

    def cell(claim: Claim, found: Measurement | None) -> str:
        return headline(claim, found) + f": {claim.shown(found)}" * (len(runs) > 1)

    outputs.table(
        {
            claim.claim: {run: cell(claim, found.get(claim.id)) for run, found in runs.items()}
            for claim in claims
        },
        "What this chapter set out to judge.",
    )


def plot_claim(claim: Claim, found: Measurement) -> Figure:
    """Each choice's estimate and interval, against the limit and the reported figure."""
    assert claim.limit is not None
    height = 0.62 + 0.21 * len(found.choices)
    fig, ax = plt.subplots(figsize=(7, height), layout="none")  # equal margins line the plots up
    fig.subplots_adjust(left=0.5, right=0.97, bottom=0.26 / height, top=1 - 0.2 / height)
    for row, estimate in enumerate(found.choices.values()):
        marker, colour = STYLES[claim.verdict(estimate)]
        ax.plot([estimate.low, estimate.high], [row, row], color=colour, linewidth=2)
        ax.plot(estimate.value, row, marker, color=colour, markersize=7)
    ax.axvline(claim.limit, color=plots.INK, linewidth=1, label="limit")
    if figure := re.fullmatch(r"([-+]?[\d.]+)%?", claim.reported):
        ax.axvline(float(figure[1]), color=plots.BLUE, linestyle="--", label="reported")
    ax.margins(x=0.12)
    left, right = ax.get_xlim()
    edge = left if claim.at_most is not None else right
    ax.axvspan(claim.limit, edge, color=plots.GREEN, alpha=0.1, linewidth=0, label="rule met")
    ax.set(xlim=(left, right), ylim=(len(found.choices) - 0.4, -0.6))
    ax.set_yticks(range(len(found.choices)), list(found.choices))
    ax.tick_params(labelsize=8.5)
    ax.locator_params("x", nbins=5)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderpad=0, fontsize=8)
    return fig
