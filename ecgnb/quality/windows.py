"""The quality of one lead, second by second."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ecgnb.chunks import in_threads
from ecgnb.errors import InputError
from ecgnb.filters import resample_rows
from ecgnb.models.litert import Network, shipped
from ecgnb.recording import checked_lead, checked_rate

WINDOW_S = 2
SAMPLES = 256  # in the network's input, so 128 Hz
GOOD = 0.5  # a window counts as good above this probability
BATCH = 256

ModelFile = str | os.PathLike[str] | None


def window_quality(signal: ArrayLike, fs: float, model: ModelFile = None) -> np.ndarray:
    """The probability that each two seconds of a lead are fit to be read.

    Good means that distinct beats can be seen, ectopic ones and AF included. So it rejects
    ventricular fibrillation, most ventricular tachycardia and any window without a beat, however
    clean: `find_rhythms` tells those from noise. Polarity, units and offset do not matter. A window
    that is flat, or has a missing sample (NaN), scores 0.

    Parameters
    ----------
    signal
        Samples, or samples x leads, of which the first lead is used.
    fs
        The sampling rate in Hz, at least 40.
    model
        A .tflite file from `fine_tune_quality`, to use in place of the shipped model.

    Returns
    -------
    numpy.ndarray
        Entry `i` covers seconds `i` to `i + 2`. It is empty for less than two seconds of signal.
    """
    lead, fs = checked_lead(signal), checked_rate(fs)
    network, starts = load_model(model), window_starts(len(lead), fs)

    def score(first: int) -> np.ndarray:
        return score_windows(cut_windows(lead, fs, starts[first : first + BATCH]), network)

    return np.concatenate([np.empty(0), *in_threads(score, range(0, len(starts), BATCH))])


def window_starts(n_samples: int, fs: float) -> np.ndarray:
    starts = np.rint(np.arange(int(n_samples / fs)) * fs).astype(int)
    return starts[starts + round(WINDOW_S * fs) <= n_samples]


def cut_windows(lead: np.ndarray, fs: float, starts: np.ndarray) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(lead, round(WINDOW_S * fs))[starts]


def network_input(windows: np.ndarray) -> np.ndarray:
    """Rows of two seconds at any rate, as rows of SAMPLES. An unusable row becomes all zeros."""
    windows = windows.astype(float)
    with np.errstate(invalid="ignore"):
        span = np.ptp(windows, axis=1)
    usable = np.isfinite(span) & (span > 0)
    windows[~usable] = 0
    windows /= np.where(usable, span, 1)[:, None]
    return resample_rows(windows, SAMPLES)


def score_windows(windows: np.ndarray, network: Network) -> np.ndarray:
    return network(network_input(windows))[:, 0].astype(float)


def load_model(model: ModelFile) -> Network:
    if model is None:
        return shipped("quality")
    try:
        network = Network(Path(model).read_bytes())
        fits = network.input_shape == (SAMPLES,)
    except OSError as error:
        raise InputError(f"cannot read the model {model}: {error.strerror}") from None
    except ValueError:
        fits = False
    if not fits:
        raise InputError(f"{model} is not a quality model: make one with fine_tune_quality")
    return network
