"""HRV of a recording or a part of one, without the measures that too few intervals support."""

import numpy as np

from ecgnb.rhythm.spectrum import Spectrum
from ecgnb.rhythm.variability import HRV, MEASURES, measure, withheld

FEWEST_NORMAL = 5
# Of all intervals. The few that pass for normal amid an arrhythmia are mostly mistakes.
LEAST_NORMAL_SHARE, LEAST_PAIRED_SHARE = 0.2, 0.05
LEAST_FOR_SPREAD_S = 20  # of normal intervals; below this, only beat-to-beat measures are given
NEEDS_TIME = ("sdnn_ms", "sd2_ms", "dc_ms", "ac_ms")
NEEDS_PAIRS = ("rmssd_ms", "pnn50", "sd1_ms", "sd2_ms", "dc_ms", "ac_ms", "sample_entropy")


def supported_hrv(rr: np.ndarray, nn: np.ndarray, spectra: list[Spectrum] | None) -> HRV:
    """Without `spectra`, the other slow measures are left out too."""
    found = measure(rr, nn, spectra, nonlinear=spectra is not None)
    if found.intervals_used < max(FEWEST_NORMAL, LEAST_NORMAL_SHARE * len(rr)):
        reason = f"too few intervals are normal: {found.intervals_used:,} of {len(rr):,}"
        return withheld(found, MEASURES, reason)
    if np.nansum(nn) < 1000 * LEAST_FOR_SPREAD_S:
        found = withheld(found, NEEDS_TIME, f"needs {LEAST_FOR_SPREAD_S} s of normal rhythm")
    if np.sum(~np.isnan(np.diff(nn))) < LEAST_PAIRED_SHARE * len(rr):
        found = withheld(found, NEEDS_PAIRS, "too few normal intervals follow one another")
    return found
