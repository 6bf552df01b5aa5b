"""The report: one HTML file that needs nothing else."""

import platform
from functools import cache
from importlib.metadata import version
from typing import Any

import jinja2
import numpy as np

from ecgnb.analysis import Findings, Waveform
from ecgnb.quality.cycles import bad_stretches
from ecgnb.report import charts, summary
from ecgnb.report.trace import pack_trace

MOST_ROWS = 8  # of one kind of episode; the viewer steps through all of them
MEASURES = {
    "mean_rr_ms": ("Mean RR", "ms", "mean normal interval"),
    "sdnn_ms": ("SDNN", "ms", "standard deviation of the intervals"),
    "sdann_ms": ("SDANN", "ms", "the same, of five-minute means"),
    "rmssd_ms": ("RMSSD", "ms", "root mean square of successive differences"),
    "pnn50": ("pNN50", "%", "differences above 50 ms"),
    "sd1_ms": ("SD1", "ms", "width of the Poincaré plot"),
    "sd2_ms": ("SD2", "ms", "its length"),
    "lf_ms2": ("LF", "ms²", "power at 0.04–0.15 Hz"),
    "hf_ms2": ("HF", "ms²", "power at 0.15–0.4 Hz"),
    "dc_ms": ("DC", "ms", "deceleration capacity"),
    "ac_ms": ("AC", "ms", "acceleration capacity"),
}


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("ecgnb.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["clock"] = summary.clock
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def summary_html(content: dict[str, Any]) -> str:
    template = _templates().get_template("summary.html")
    return template.render(verdict=summary.verdict(content), facts=summary.key_facts(content))


def report_html(findings: Findings, content: dict[str, Any]) -> str:
    waveform = findings.waveform
    kinds: dict[str, list] = {}
    for episode in content["episodes"]:
        kinds.setdefault(episode["kind"], []).append(episode)
    packages = ("ecgnb", "numpy", "scipy", "scikit-learn", "ai-edge-litert")
    return (
        _templates()
        .get_template("report.html")
        .render(
            c=content,
            title=summary.printable(content["file"] or "ECG"),
            verdict=summary.verdict(content),
            facts=summary.key_facts(content),
            notice=summary.NOTICE,
            ticks=charts.time_ticks(content["duration_s"]),
            quality=[
                (charts.quality_outline(each), np.mean(each > 0.5)) for each in waveform.quality
            ]
            if waveform
            else [],
            viewer=waveform and _viewer(waveform, content),
            clusters=charts.cluster_cards(waveform) if waveform else [],
            kinds={kind: (len(found), _longest(found)) for kind, found in kinds.items()},
            intervals=charts.interval_charts(findings.rhythm, content["duration_s"]),
            measures=MEASURES,
            versions={"Python": platform.python_version()}
            | {name: version(name) for name in packages},
        )
    )


def _longest(episodes: list[dict[str, Any]]) -> list[dict[str, Any]]:
    longest = sorted(episodes, key=lambda episode: episode["start_s"] - episode["end_s"])[
        :MOST_ROWS
    ]
    return sorted(longest, key=lambda episode: episode["start_s"])


def _viewer(waveform: Waveform, content: dict[str, Any]) -> dict[str, Any]:
    fs, duration_s = waveform.recording.fs, content["duration_s"]
    times_s = waveform.rpeaks / fs
    distorted = bad_stretches(times_s, waveform.distorted, duration_s)
    flagged = np.diff(np.searchsorted(times_s[waveform.distorted], distorted))[:, 0] > 0
    return {
        "duration": duration_s,
        "trace": pack_trace(waveform.samples, fs),
        "beatStepsMs": np.diff(np.rint(1000 * times_s).astype(int), prepend=0).tolist(),
        "classes": "".join(waveform.classes),
        "unusable": content["unusable_s"],
        "distorted": distorted[flagged].round(2).tolist(),
        "episodes": [
            [e["kind"], round(e["start_s"], 2), round(e["end_s"], 2)] for e in content["episodes"]
        ],
    }
