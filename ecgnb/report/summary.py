"""The findings in a few lines of text, the most serious first."""

from typing import Any

from ecgnb.analysis.waveform import NO_HEARTBEAT
from ecgnb.beats.waves import described
from ecgnb.io.words import called
from ecgnb.report.clock import clock, lasting, moment
from ecgnb.rhythm.episodes import FIBRILLATION, PATTERNS, TACHYARRHYTHMIA
from ecgnb.shown import counted

NOTICE = "For teaching and research. This is not a medical device, and this is not a diagnosis."
SHORTEST_ASSESSED_S = 20  # of beats; in less, a rate cannot be shown to last
GRAVE_PAUSE_S = 5  # one this long comes before fibrillation and runs
RUNS = ("ventricular run", "supraventricular run")
BY_GRAVITY = tuple(dict.fromkeys([TACHYARRHYTHMIA, FIBRILLATION, "pause", *RUNS, *PATTERNS]))
BY_GRAVITY += ("bradycardia", "tachycardia")

Content = dict[str, Any]


def by_kind(content: Content) -> dict[str, list[Content]]:
    kinds: dict[str, list[Content]] = {kind: [] for kind in BY_GRAVITY}
    for episode in content["episodes"]:
        kinds[episode["kind"]].append(episode)
    return {kind: episodes for kind, episodes in kinds.items() if episodes}


def length_s(episode: Content) -> float:
    return episode["end_s"] - episode["start_s"]


def fastest(episodes: list[Content]) -> Content:
    return max(episodes, key=lambda episode: episode["rate_bpm"] or 0)


def main_findings(content: Content) -> list[str]:
    kinds, lines = by_kind(content), []

    def at(episode: Content) -> str:
        return f"at {moment(episode['start_s'], content['start_time'])}"

    if found := kinds.get(FIBRILLATION):
        share = content["af_fraction"]
        burden = "under 1%" if share < 0.01 else f"{share:.0%}"
        lines.append(
            f"Atrial fibrillation for {burden} of the analysed time, in "
            f"{counted(len(found), 'episode')}."
        )
    for kind in RUNS:
        if found := kinds.get(kind):
            run = fastest(found)
            which = f"Fastest of {len(found):,} {kind}s" if len(found) > 1 else f"A {kind}"
            lines.append(
                f"{which}: {run['beats']} beats at {run['rate_bpm']:.0f} a minute, {at(run)}."
            )
            if (most := max(each["beats"] for each in found)) > run["beats"]:
                lines[-1] += f" The longest has {most:,} beats."
    if found := kinds.get("pause"):
        pause = max(found, key=length_s)
        which = f"Longest of {len(found):,} pauses" if len(found) > 1 else "A pause"
        place = 0 if length_s(pause) >= GRAVE_PAUSE_S else len(lines)
        lines.insert(place, f"{which}: {lasting(length_s(pause))}, {at(pause)}.")
    lines[:0] = [f"{note.capitalize()}." for note in content["warnings"] if NO_HEARTBEAT in note]
    if found := kinds.get(TACHYARRHYTHMIA):
        total = lasting(sum(map(length_s, found)))
        several = f" in {len(found):,} episodes, the first" if len(found) > 1 else ","
        lines.insert(0, f"Ventricular tachyarrhythmia for {total}{several} {at(found[0])}.")
    return lines


def coverage(content: Content) -> str:
    """How much there was to go on."""
    usable, rate = content["usable_fraction"], content["mean_hr_bpm"]
    if rate is None and not content["episodes"]:
        return "No usable ECG was found."
    quality = "RR intervals only" if usable is None else f"{usable:.0%} of the signal is usable"
    if content["lead_check"] and not content["lead_check"]["acceptable"]:
        quality = (
            f"Not acceptable as a 12-lead ECG; {usable:.0%} of {called(content['lead'])} is usable"
        )
    if rate is None:
        return f"{quality}, with no heart rate to measure."
    return f"{quality}: {counted(content['beats'], 'beat')}, at a mean of {rate:.0f} a minute."


def headlines(content: Content) -> list[str]:
    return [*main_findings(content), coverage(content)]


def verdict(content: Content) -> str:
    return " ".join(headlines(content))


def no_episodes(content: Content) -> str:
    if content["analysed_s"] >= SHORTEST_ASSESSED_S:
        return "none"
    return (
        f"too short to assess: {content['analysed_s']:.0f} s of beats, and "
        f"{SHORTEST_ASSESSED_S} s are needed"
    )


def key_facts(content: Content) -> list[tuple[str, str]]:
    """A label and a line for each thing that a reader wants next."""
    about = clock(content["duration_s"])
    if content["start_time"]:
        about += f" from {content['start_time'].split('.')[0].replace('T', ' ')}"
        about += "," * bool(content["leads"])
    if content["leads"]:
        several = f" (the best of {len(content['leads'])})" * (len(content["leads"]) > 1)
        about += f" at {content['fs']:g} Hz, {called(content['lead'])}{several}"
    facts = [("Recording", about)]
    if check := content["lead_check"]:
        advice = [reason["advice"] for reason in check["reasons"]] or ["acceptable"]
        facts += [("12 leads", line) for line in advice]
    if content["min_hr_bpm"]:
        low, mean, high = (content[f"{which}_hr_bpm"] for which in ("min", "mean", "max"))
        facts.append(("Rate", f"lowest {low:.0f}, mean {mean:.0f}, highest {high:.0f} a minute"))
    if content["burden_percent"]:
        facts.append(("Beats", _beats(content)))
    if content["mean_hr_bpm"] or content["episodes"]:
        listed = ", ".join(f"{kind} ×{len(found)}" for kind, found in by_kind(content).items())
        facts.append(("Episodes", listed or no_episodes(content)))
    if content["waves"]:
        facts.append(("Waves", described(content["waves"])))
    if content["mean_hr_bpm"]:
        facts.append(("HRV", _variability(content)))
    return facts + [("Note", note) for note in content["warnings"] if NO_HEARTBEAT not in note]


def as_text(content: Content) -> str:
    title = f"{content['file']}: " if content["file"] else ""
    first, *others = headlines(content)
    facts = (f"  {label:<10} {line}" for label, line in key_facts(content))
    return "\n".join(map(printable, [title + first, *others, *facts]))


def printable(text: str) -> str:
    """Without the control characters by which a file's name could steer a terminal."""
    return "".join(each if each.isprintable() else "?" for each in text)


def _beats(content: Content) -> str:
    counts, shares = content["beat_classes"], content["burden_percent"]
    # A beat of the usual shape is not a normal one while the atria fibrillate.
    usual = "not ectopic" if content["af_fraction"] else "normal"
    return (
        f"{counts['N']:,} {usual}, {counts['S']:,} supraventricular ({shares['S']:.1f}%), "
        f"{counts['V']:,} ventricular ({shares['V']:.1f}%), {counts['Q']:,} unreadable"
    )


def _variability(content: Content) -> str:
    found = content["hrv"]
    values = {name: found[f"{name.lower()}_ms"] for name in ("SDNN", "RMSSD", "DC")}
    measured = [f"{name} {value:.1f} ms" for name, value in values.items() if value is not None]
    used = f"{found['intervals_used']:,} of {counted(content['intervals'], 'interval')}"
    if measured:
        return f"{', '.join(measured)}, from {used}"
    mostly_af = content["af_fraction"] > 0.5
    cause = "atrial fibrillation leaves " * mostly_af
    return f"withheld: {cause}too little normal rhythm ({used})"
