"""The report: one HTML file that needs nothing else."""

import platform
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ecgnb.analysis import Findings, Waveform
from ecgnb.beats.waves import Waves
from ecgnb.chunks import BEATS_AT_ONCE, blocks, together
from ecgnb.files import replacing
from ecgnb.io.words import called
from ecgnb.quality.cycles import bad_stretches
from ecgnb.report import charts, excerpts, paper, summary
from ecgnb.report.axes import time_axis
from ecgnb.report.clock import lasting, moment, seconds_of_day
from ecgnb.report.clusters import cluster_cards
from ecgnb.report.hours import period_table
from ecgnb.report.trace import EXCERPT_S, pack_trace

MOST_ROWS, MOST_RUNS = 4, 500  # of one kind of episode; the viewer steps through all of them
MEASURES = {
    "mean_rr_ms": ("Mean RR", "ms", "mean normal interval"),
    "sdnn_ms": ("SDNN", "ms", "standard deviation of the intervals"),
    "sdann_ms": ("SDANN", "ms", "the same, of five-minute means"),
    "rmssd_ms": ("RMSSD", "ms", "root mean square of successive differences"),
    "pnn50": ("pNN50", "%", "differences above 50 ms"),
    "sd1_ms": ("SD1", "ms", "width of the Poincaré plot"),
    "sd2_ms": ("SD2", "ms", "its length"),
    "vlf_ms2": ("VLF", "ms²", "power at 0.003–0.04 Hz"),
    "lf_ms2": ("LF", "ms²", "power at 0.04–0.15 Hz"),
    "hf_ms2": ("HF", "ms²", "power at 0.15–0.4 Hz"),
    "lf_hf": ("LF/HF", "", "their ratio"),
    "dfa_alpha1": ("DFA α1", "", "fractal scaling over 4–16 beats"),
    "dfa_alpha2": ("DFA α2", "", "the same, over 16–64 beats"),
    "sample_entropy": ("SampEn", "", "sample entropy: how hard to predict"),
    "dc_ms": ("DC", "ms", "deceleration capacity"),
    "ac_ms": ("AC", "ms", "acceleration capacity"),
}
WAVES = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_ms": "QTc (Fridericia)"}


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("ecgnb.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"moment": moment, "lasting": lasting, "called": called}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def summary_html(content: dict[str, Any]) -> str:
    template = _templates().get_template("summary.html")
    return template.render(headlines=summary.headlines(content), facts=summary.key_facts(content))


def write_report(
    path: Path, findings: Findings, described: Callable[[], tuple[dict[str, Any], Waves | None]]
) -> None:
    """`described` gives the content and the waves, worked out while the trace is packed."""
    waveform = findings.waveform
    if waveform is None:
        parts = _parts(findings, *described())
    else:
        pack = partial(pack_trace, waveform.samples, waveform.recording.fs)
        if findings.duration_s <= excerpts.WHOLE_UP_TO_S:
            trace, parts = together(pack, lambda: _parts(findings, *described()))
        else:
            parts = _parts(findings, *described())
            kept = excerpts.kept_excerpts(waveform, parts["c"], _linked_moments(parts))
            trace, parts["kept_s"] = pack(kept), EXCERPT_S * len(kept)
        parts["blocks"], parts["viewer"]["trace"] = trace.pop("blocks"), trace
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(_templates().get_template("report.html").generate(parts))


def _parts(findings: Findings, content: dict[str, Any], waves: Waves | None) -> dict[str, Any]:
    """All that the template needs but the trace."""
    rhythm, waveform = findings.rhythm, findings.waveform
    across = time_axis(content["duration_s"], content["start_time"])
    packages = ("ecgnb", "numpy", "scipy", "ai-edge-litert")
    parts = {
        "c": content,
        "title": summary.printable(content["file"] or "ECG"),
        "headlines": summary.headlines(content),
        "facts": summary.key_facts(content),
        "notice": summary.NOTICE,
        "no_episodes": summary.no_episodes(content),
        "kinds": {k: _of_kind(k, found, content) for k, found in summary.by_kind(content).items()},
        "across": across,
        "charts": charts.interval_charts(rhythm, across),
        "periods": period_table(findings, content),
        "measures": MEASURES,
        "waves": WAVES,
        "versions": {"Python": platform.python_version()} | {n: version(n) for n in packages},
    } | dict.fromkeys(("viewer", "clusters", "twelve", "beat", "strips", "kept_s"))
    if waveform is None:
        return parts
    return parts | {
        "quality": [(charts.quality_outline(q), np.mean(q > 0.5)) for q in waveform.quality],
        "viewer": _viewer(waveform, content),
        "clusters": cluster_cards(waveform),
        "twelve": paper.twelve_leads(waveform),
        "beat": waves and content["waves"] and charts.median_beat(waveform, waves),
        "strips": paper.finding_strips(waveform, rhythm, content),
    }


def _linked_moments(parts: dict[str, Any]) -> list[float]:
    """Those that the strips, the clusters and the tables send the viewer to."""
    rows = [row for kind in parts["kinds"].values() for row in kind["listed"]]
    rows += parts["periods"][1] if parts["periods"] else []
    return [
        *(strip.start_s for strip in parts["strips"]),
        *(card["example_s"] for card in parts["clusters"]),
        *(row["start_s"] for row in rows),
    ]


def _of_kind(kind: str, episodes: list[dict[str, Any]], content: dict[str, Any]) -> dict[str, Any]:
    """The longest episodes, and of runs also the fastest."""
    listed = sorted(episodes, key=summary.length_s, reverse=True)[:MOST_ROWS]
    if kind in summary.RUNS and summary.fastest(episodes) not in listed:
        listed[-1] = summary.fastest(episodes)
    return {
        "count": len(episodes),
        "total_s": sum(map(summary.length_s, episodes)),
        "listed": sorted(listed, key=lambda episode: episode["start_s"]),
        "runs": episodes[:MOST_RUNS] if kind in summary.RUNS else [],
        "lane": charts.lane(episodes, content["duration_s"]),
    }


def _viewer(waveform: Waveform, content: dict[str, Any]) -> dict[str, Any]:
    fs, duration_s = waveform.recording.fs, content["duration_s"]
    times_s = waveform.rpeaks / fs
    distorted = bad_stretches(times_s, waveform.distorted, duration_s)
    flagged = np.diff(np.searchsorted(times_s[waveform.distorted], distorted))[:, 0] > 0
    return {
        "duration": duration_s,
        "clockStart": seconds_of_day(content["start_time"]),
        "beatStepsMs": _as_text(np.diff(np.rint(1000 * times_s).astype(int), prepend=0)),
        "classes": "".join(waveform.classes.tolist()),
        "unusable": content["unusable_s"],
        "distorted": distorted[flagged].round(2).tolist(),
        "episodes": [
            [e["kind"], round(e["start_s"], 2), round(e["end_s"], 2)] for e in content["episodes"]
        ],
    }


def _as_text(numbers: np.ndarray) -> str:
    """With commas between. As one list, a million numbers would take ten times the memory."""
    parts = (numbers[block].tolist() for block in blocks(len(numbers), BEATS_AT_ONCE))
    return ",".join(",".join(map(str, part)) for part in parts)
