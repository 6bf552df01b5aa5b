"""The report: one HTML file that needs nothing else."""

import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ecgnb.analysis import Findings, Waveform
from ecgnb.beats.waves import Waves
from ecgnb.files import replacing
from ecgnb.quality.cycles import bad_stretches
from ecgnb.report import charts, paper, summary
from ecgnb.report.axes import time_axis
from ecgnb.report.clock import lasting, moment, seconds_of_day
from ecgnb.report.clusters import cluster_cards
from ecgnb.report.excerpts import kept_excerpts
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
    environment.filters |= {"moment": moment, "lasting": lasting}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def summary_html(content: dict[str, Any]) -> str:
    template = _templates().get_template("summary.html")
    return template.render(headlines=summary.headlines(content), facts=summary.key_facts(content))


def write_report(
    path: Path, findings: Findings, content: dict[str, Any], waves: Waves | None
) -> None:
    rhythm, waveform = findings.rhythm, findings.waveform
    across = time_axis(content["duration_s"], content["start_time"])
    packages = ("ecgnb", "numpy", "scipy", "ai-edge-litert")
    parts: dict[str, Any] = dict.fromkeys(("viewer", "clusters", "twelve", "beat", "strips"))
    parts["kinds"] = {
        k: _of_kind(k, found, content) for k, found in summary.by_kind(content).items()
    }
    parts["periods"] = period_table(findings, content)
    if waveform:
        parts |= {
            "quality": [(charts.quality_outline(q), np.mean(q > 0.5)) for q in waveform.quality],
            "clusters": cluster_cards(waveform),
            "twelve": paper.twelve_leads(waveform),
            "beat": waves and content["waves"] and charts.median_beat(waveform, waves),
            "strips": paper.finding_strips(waveform, rhythm, content),
        }
        excerpts = kept_excerpts(waveform, content, _linked_moments(parts))
        trace = pack_trace(waveform.samples, waveform.recording.fs, excerpts)
        parts["blocks"], parts["kept_s"] = (
            trace.pop("blocks"),
            excerpts and EXCERPT_S * len(excerpts),
        )
        parts["viewer"] = _viewer(waveform, content) | {"trace": trace}
    pieces = (
        _templates()
        .get_template("report.html")
        .generate(
            c=content,
            title=summary.printable(content["file"] or "ECG"),
            headlines=summary.headlines(content),
            facts=summary.key_facts(content),
            notice=summary.NOTICE,
            no_episodes=summary.no_episodes(content),
            across=across,
            charts=charts.interval_charts(rhythm, across),
            measures=MEASURES,
            waves=WAVES,
            versions={"Python": platform.python_version()}
            | {name: version(name) for name in packages},
            **parts,
        )
    )
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)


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
        "beatStepsMs": np.diff(np.rint(1000 * times_s).astype(int), prepend=0).tolist(),
        "classes": "".join(waveform.classes.tolist()),
        "unusable": content["unusable_s"],
        "distorted": distorted[flagged].round(2).tolist(),
        "episodes": [
            [e["kind"], round(e["start_s"], 2), round(e["end_s"], 2)] for e in content["episodes"]
        ],
    }
