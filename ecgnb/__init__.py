"""Five ECG publications rebuilt on public data, and the methods that hold.

The names in `__all__` are the public interface, with the widgets `Replay`, `Labeller` and
`ClusterNamer`, which need the extra `book`. The submodules serve the book's chapters.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ecgnb.errors import InputError
from ecgnb.moved import Aliases

if TYPE_CHECKING:
    from ecgnb.analysis.labels import find_rhythms
    from ecgnb.analysis.result import analyze
    from ecgnb.analysis.waves import measure_waves
    from ecgnb.beats.annotations import write_annotations
    from ecgnb.beats.classes import classify_beats
    from ecgnb.beats.detect import detect_rpeaks
    from ecgnb.io.read import read
    from ecgnb.monitor import Monitor
    from ecgnb.quality.cycles import check_cycles
    from ecgnb.quality.leads import check_leads
    from ecgnb.quality.windows import window_quality
    from ecgnb.recording import Recording
    from ecgnb.report.cycles import plot_cycles
    from ecgnb.rhythm.correction import correct_rr
    from ecgnb.rhythm.fibrillation import find_af
    from ecgnb.rhythm.variability import hrv
    from ecgnb.training.quality_network import fine_tune_quality
    from ecgnb.widgets.labeller import Labeller as Labeller
    from ecgnb.widgets.namer import ClusterNamer as ClusterNamer
    from ecgnb.widgets.replay import Replay as Replay

__version__ = "0.4.0"
__all__ = [
    "InputError",
    "Monitor",
    "Recording",
    "analyze",
    "check_cycles",
    "check_leads",
    "classify_beats",
    "correct_rr",
    "detect_rpeaks",
    "find_af",
    "find_rhythms",
    "fine_tune_quality",
    "hrv",
    "measure_waves",
    "plot_cycles",
    "read",
    "window_quality",
    "write_annotations",
]

sys.meta_path.append(Aliases())

# Imported on first use, so that `ecgnb --help` does not wait for SciPy.
_HOMES = {
    "ClusterNamer": "widgets.namer",
    "Labeller": "widgets.labeller",
    "Monitor": "monitor",
    "Recording": "recording",
    "Replay": "widgets.replay",
    "analyze": "analysis.result",
    "check_cycles": "quality.cycles",
    "check_leads": "quality.leads",
    "classify_beats": "beats.classes",
    "correct_rr": "rhythm.correction",
    "detect_rpeaks": "beats.detect",
    "find_af": "rhythm.fibrillation",
    "find_rhythms": "analysis.labels",
    "fine_tune_quality": "training.quality_network",
    "hrv": "rhythm.variability",
    "measure_waves": "analysis.waves",
    "plot_cycles": "report.cycles",
    "read": "io.read",
    "window_quality": "quality.windows",
    "write_annotations": "beats.annotations",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'ecgnb' has no attribute {name!r}")
    try:
        return getattr(import_module(f"ecgnb.{_HOMES[name]}"), name)
    except ModuleNotFoundError as error:
        if error.name == "ipywidgets":
            error.add_note(f'ecgnb.{name} is a notebook widget: pip install ".[book]"')
        raise


def __dir__() -> list[str]:
    return __all__
