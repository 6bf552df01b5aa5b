"""`find_rhythms`: the analysis as far as a label for every second."""

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.analysis.beats import decode_leads
from ecgnb.analysis.leads import rank_leads, read_lead
from ecgnb.beats.series import refuse_series
from ecgnb.recording import checked_leads, checked_rate
from ecgnb.rhythm.decoder import LABELS


def find_rhythms(signal: ArrayLike, fs: float) -> np.ndarray:
    """Say for each second what the heart is doing, or that noise hides it.

    Works from about ten seconds. Polarity and units do not matter. Of several leads all are read,
    and those that are clean at each moment decide.

    Parameters
    ----------
    signal
        Samples, or samples x leads.
    fs
        The sampling rate in Hz, at least 40.

    Returns
    -------
    numpy.ndarray
        Entry `i` covers seconds `i` to `i + 1`. It is "organised" (any rhythm of distinct beats
        but the next), "atrial fibrillation", "ventricular tachyarrhythmia" (tachycardia, flutter or
        fibrillation), "asystole" (no beat for some seconds, on a live baseline) or "noise". Noise
        includes a flat or missing stretch, a signal that is no ECG, and any stretch of over 30 s
        without a beat, since that may as well be a recorder that is not being worn.
    """
    raw, fs = checked_leads(signal), checked_rate(fs)
    leads = [read_lead(lead, fs) for lead in raw]
    refuse_series(raw[0], leads[0].detected, fs)
    found = decode_leads([leads[number] for number in rank_leads(leads, ())], fs)
    return found.rhythms.astype(LABELS.astype(str).dtype)
