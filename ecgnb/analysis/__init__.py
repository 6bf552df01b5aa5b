"""The methods joined up: a waveform yields beats, and all beats then take one path."""

from ecgnb.analysis.beats import classify_gated
from ecgnb.analysis.findings import Beats, Findings, Rhythm, Waveform
from ecgnb.analysis.rhythm import examine_beats, examine_intervals, rhythm_of
from ecgnb.analysis.waveform import STEPS, examine_recording

__all__ = [
    "STEPS",
    "Beats",
    "Findings",
    "Rhythm",
    "Waveform",
    "classify_gated",
    "examine_beats",
    "examine_intervals",
    "examine_recording",
    "rhythm_of",
]
