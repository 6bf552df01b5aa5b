import numpy as np
import pytest

from ecgnb.filters import resample


@pytest.fixture
def retimed(physionet):
    """Real beats of a test patient at chosen intervals, on a quiet but live baseline, at 360 Hz."""

    def build(name, rr_s):
        lead, beats = physionet.record("mitdb", name).signal[:, 0], physionet.beats("mitdb", name)
        peaks = np.rint(360 * np.cumsum([1, *rr_s])).astype(int)
        background = physionet.record("nstdb", "ma").signal[5 * 21600 :, 1][: peaks[-1] + 360]
        made = 0.012 * (background - background.mean()) / background.std()
        for source, peak in zip(beats.samples[beats.classes == "N"][2:], peaks, strict=False):
            cycle = lead[source - 95 : source + 165]
            made[peak - 95 : peak + 165] += cycle - np.linspace(cycle[0], cycle[-1], len(cycle))
        return made, peaks

    return build


@pytest.fixture
def sped_up(physionet):
    """Three minutes of a test patient, squeezed in time to a chosen rate, at 1000 Hz."""

    def build(name, bpm):
        beats = physionet.beats("mitdb", name).samples
        beats = beats[beats < 180 * 360]
        seeming_fs = round(bpm * np.diff(beats).mean() / 60)
        lead = physionet.record("mitdb", name).signal[: 180 * 360, 0]
        return resample(lead, seeming_fs, 1000), beats * 1000 / seeming_fs

    return build
