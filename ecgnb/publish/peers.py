"""Other people's R-peak detectors, each called from its own package as its manual shows."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np

from ecgnb import rehearsal

Detector = Callable[[np.ndarray, float], np.ndarray]


def _neurokit(method: str) -> Detector:
    def detect(lead: np.ndarray, fs: float) -> np.ndarray:
        import neurokit2

        # NeuroKit2 has no cleaner of Rodrigues et al.'s own, so they get its default one.
        cleaner = "neurokit" if method == "rodrigues2021" else method
        clean = neurokit2.ecg_clean(lead, sampling_rate=fs, method=cleaner)
        return neurokit2.ecg_findpeaks(clean, sampling_rate=fs, method=method)["ECG_R_Peaks"]

    return detect


def _sleepecg(lead: np.ndarray, fs: float) -> np.ndarray:
    import sleepecg

    return sleepecg.detect_heartbeats(lead, fs)


def _xqrs(lead: np.ndarray, fs: float) -> np.ndarray:
    from wfdb import processing

    return processing.xqrs_detect(lead, fs, verbose=False)


def _tidy(detect: Detector) -> Detector:
    def tidied(lead: np.ndarray, fs: float) -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):
            return np.unique(np.asarray(detect(lead, fs), dtype=int))

    return tidied


DETECTORS: dict[str, Detector] = {
    "NeuroKit2": _tidy(_neurokit("neurokit")),
    "Rodrigues": _tidy(_neurokit("rodrigues2021")),
    "visibility graph": _tidy(_neurokit("vg")),
    "sleepecg": _tidy(_sleepecg),
    "XQRS": _tidy(_xqrs),
}
OPTIONAL = "visibility graph"  # it needs ts2vg, which has no wheel for Linux on ARM


def available() -> list[str]:
    """Those that can run here. A rehearsal must be the same everywhere, so it lacks one."""
    has_all = find_spec("ts2vg") is not None and not rehearsal.is_on()
    return [name for name in DETECTORS if has_all or name != OPTIONAL]
