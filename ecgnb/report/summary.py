"""The findings as plain data, as a few lines of text, and as a table of beats."""

import csv
import io
from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from ecgnb import __version__
from ecgnb.analysis import Findings
from ecgnb.recording import runs
from ecgnb.rhythm.episodes import burden
from ecgnb.rhythm.sections import mean_or_none
from ecgnb.shown import counted

SCHEMA_VERSION = 1
NOTICE = "For teaching and research. This is not a medical device, and this is not a diagnosis."


def as_dict(findings: Findings, name: str | None) -> dict[str, Any]:
    """What `--json` prints. Whatever is None has its reason under "absent"."""
    rhythm, waveform = findings.rhythm, findings.waveform
    mean_rr = mean_or_none(rhythm.rr_ms)
    variability = asdict(rhythm.hrv)
    absent = {f"hrv.{key}": reason for key, reason in variability.pop("absent").items()}
    content: dict[str, Any] = {
        "schema_version": SCHEMA_VERSION,
        "ecgnb_version": __version__,
        "file": name,
        "fs": None,
        "duration_s": float(rhythm.times_s[-1])
        if waveform is None
        else waveform.recording.duration_s,
        "leads": None,
        "lead": None,
        "usable_fraction": None,
        "unusable_s": None,
        "lead_check": None,
        "beats": len(rhythm.times_s),
        "mean_hr_bpm": mean_rr and 60_000 / mean_rr,
        "beat_classes": None,
        "burden_percent": None,
        "af_fraction": mean_rr
        and float(np.nansum(rhythm.rr_ms[rhythm.af]) / np.nansum(rhythm.rr_ms)),
        "episodes": [asdict(episode) for episode in rhythm.episodes],
        "hrv": variability | {"ranges": list(variability["ranges"])},
        "warnings": list(findings.warnings),
    }
    reasons = {"file": "it was not read from a file"}
    reasons |= dict.fromkeys(
        ("mean_hr_bpm", "af_fraction"), "needs two beats in a row in usable signal"
    )
    if waveform is not None:
        recording, check = waveform.recording, waveform.lead_check
        unusable = np.minimum(runs(~waveform.usable), recording.duration_s)
        content |= {
            "fs": float(recording.fs),
            "leads": list(recording.leads),
            "lead": recording.leads[waveform.lead],
            "usable_fraction": float(1 - np.diff(unusable).sum() / recording.duration_s),
            "unusable_s": unusable.tolist(),
            "lead_check": check
            and {"acceptable": check.acceptable, "reasons": [r._asdict() for r in check.reasons]},
            "beat_classes": {kind: int(np.sum(waveform.classes == kind)) for kind in "NSVQ"},
            "burden_percent": burden(waveform.classes) if np.any(waveform.classes != "Q") else None,
        }
        reasons |= {
            "lead_check": "needs the twelve standard leads",
            "burden_percent": "needs a readable beat",
        }
    for key, value in content.items():
        if value is None:
            absent[key] = reasons.get(key, "needs a waveform, not only RR intervals")
    return _rounded(content) | {"absent": absent}


def verdict(content: dict[str, Any]) -> str:
    usable, rate = content["usable_fraction"], content["mean_hr_bpm"]
    if rate is None:
        return "No usable ECG was found."
    quality = "RR intervals only" if usable is None else f"{usable:.0%} of the signal is usable"
    if content["lead_check"] and not content["lead_check"]["acceptable"]:
        quality = (
            f"Not acceptable as a 12-lead ECG; {usable:.0%} of lead {content['lead']} is usable"
        )
    return f"{quality}: {counted(content['beats'], 'beat')}, at a mean of {rate:.0f} a minute."


def key_facts(content: dict[str, Any]) -> list[tuple[str, str]]:
    """A label and a line for each thing that a reader wants first."""
    about = clock(content["duration_s"])
    if content["leads"]:
        several = f" (the best of {len(content['leads'])})" * (len(content["leads"]) > 1)
        about += f" at {content['fs']:g} Hz, lead {content['lead']}{several}"
    facts = [("Recording", about)]
    if check := content["lead_check"]:
        advice = [reason["advice"] for reason in check["reasons"]] or ["acceptable"]
        facts += [("12 leads", line) for line in advice]
    if shares := content["burden_percent"]:
        counts = content["beat_classes"]
        line = f"{counts['N']:,} normal, {counts['S']:,} supraventricular ({shares['S']:.1f}%), "
        facts.append(
            (
                "Beats",
                line
                + f"{counts['V']:,} ventricular ({shares['V']:.1f}%), {counts['Q']:,} unreadable",
            )
        )
    if content["mean_hr_bpm"] is not None:
        kinds = Counter(episode["kind"] for episode in content["episodes"])
        facts.append(
            ("Episodes", ", ".join(f"{kind} ×{count}" for kind, count in kinds.items()) or "none")
        )
        values = {name: content["hrv"][f"{name.lower()}_ms"] for name in ("SDNN", "RMSSD", "DC")}
        measured = [f"{name} {value:.1f} ms" for name, value in values.items() if value is not None]
        facts.append(("HRV", ", ".join(measured) or "too little normal rhythm"))
    return facts + [("Note", warning) for warning in content["warnings"]]


def as_text(content: dict[str, Any]) -> str:
    title = f"{content['file']}: " if content["file"] else ""
    lines = [
        title + verdict(content),
        *(f"  {label:<10} {line}" for label, line in key_facts(content)),
    ]
    return "\n".join(map(printable, lines))


def beat_columns(findings: Findings) -> dict[str, np.ndarray]:
    """For each beat. `rr_ms` is the interval before it, and `normal` says if HRV used that."""
    rhythm, waveform, count = findings.rhythm, findings.waveform, len(findings.rhythm.times_s)
    unknown = np.full(count, None)
    return {
        "time_s": rhythm.times_s,
        "sample": waveform.rpeaks if waveform else unknown,
        "class": waveform.classes if waveform else unknown,
        "distorted": waveform.distorted if waveform else unknown,
        "rr_ms": np.r_[np.nan, rhythm.rr_ms][:count],
        "normal": np.r_[False, rhythm.normal][:count],
        "af": np.r_[False, rhythm.af][:count],
    }


def beats_csv(findings: Findings) -> str:
    """Flags are 0 or 1. What is unknown is empty, as is all about the first beat's interval."""
    arrays = beat_columns(findings)
    columns = {k: (v.astype(int) if v.dtype == bool else v).tolist() for k, v in arrays.items()}
    columns["time_s"] = np.round(arrays["time_s"], 4).tolist()
    columns["rr_ms"] = ["" if np.isnan(rr) else rr for rr in np.round(arrays["rr_ms"], 2).tolist()]
    for name in ("normal", "af"):
        columns[name][:1] = [""]
    file = io.StringIO()
    csv.writer(file, lineterminator="\n").writerows(
        [columns, *zip(*columns.values(), strict=False)]
    )
    return file.getvalue()


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds + 1e-3), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{second:02d}"


def printable(text: str) -> str:
    """Without the control characters by which a file's name could steer a terminal."""
    return "".join(each if each.isprintable() else "?" for each in text)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return round(value, 4) if isinstance(value, float) else value
