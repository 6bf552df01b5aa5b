"""The report's table of the recording hour by hour, or in shorter periods if it is short."""

from typing import Any

import numpy as np

from ecgnb.analysis import Findings
from ecgnb.analysis.periods import hrv_during
from ecgnb.report.clock import seconds_of_day
from ecgnb.report.summary import RUNS
from ecgnb.rhythm.episodes import TACHYARRHYTHMIA
from ecgnb.rhythm.rate import running_rate

# The title, the length of a period, and how long a recording must be to get it; all in seconds.
PERIODS = [("Hour by hour", 3600, 3600), ("Every ten minutes", 600, 1200)]
STUB_S = 10  # so little at either end joins the period beside it


def period_table(findings: Findings, content: dict[str, Any]) -> tuple[str, list[dict]] | None:
    """Where there is a clock, periods begin at its round moments."""
    rhythm, duration_s = findings.rhythm, findings.duration_s
    title, length_s = next(((t, n) for t, n, least in PERIODS if duration_s >= least), ("", 0))
    if not length_s:
        return None
    offset = seconds_of_day(content["start_time"]) or 0
    inner = np.arange(-offset % length_s, duration_s - STUB_S, length_s)
    edges = np.r_[0, inner[inner > STUB_S], duration_s]
    beats = np.r_[np.searchsorted(rhythm.times_s, edges[:-1]), len(rhythm.times_s)]
    rate, rows = running_rate(rhythm.rr_ms), []
    starts_s = np.array([episode.start_s for episode in rhythm.episodes])
    for start_s, end_s, first, last in zip(edges, edges[1:], beats, beats[1:], strict=False):
        part = slice(max(first - 1, 0), max(last - 1, 0))
        rr, classes = rhythm.rr_ms[part], rhythm.beats.classes[first:last]
        total, rates = np.nansum(rr), rate[part][~np.isnan(rate[part])]
        kinds = [
            e.kind for e in rhythm.episodes[slice(*np.searchsorted(starts_s, [start_s, end_s]))]
        ]
        found = hrv_during(findings, start_s, end_s, brief=True)
        columns = {
            "Minutes analysed": total / 60_000,
            "Beats": len(classes),
            "Lowest rate": rates.min() if len(rates) else None,
            "Mean rate": 60_000 * np.sum(rr > 0) / total if total else None,
            "Highest rate": rates.max() if len(rates) else None,
            **{kind: np.sum(classes == kind) if rhythm.beats.classified else None for kind in "SV"},
            "Runs": sum(map(kinds.count, (*RUNS, TACHYARRHYTHMIA)))
            if rhythm.beats.classified
            else None,
            "Pauses": kinds.count("pause"),
            "AF (%)": 100 * rr[rhythm.af[part]].sum() / total if total else None,
            "SDNN (ms)": found.sdnn_ms,
            "RMSSD (ms)": found.rmssd_ms,
        }
        rows.append({"start_s": float(start_s), "columns": columns})
    return title, rows
