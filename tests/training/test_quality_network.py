import numpy as np
import pytest

import ecgnb
from ecgnb.models import litert
from ecgnb.quality.labels import Labels
from ecgnb.simulate import noise, simulate
from ecgnb.training import quality_network

LEAD = simulate(40, 128).signal[:, 0]


def test_the_exported_file_agrees_with_keras_one_raw_window_at_a_time():
    windows = (LEAD + np.linspace(0, 0.3, len(LEAD)) * noise("muscle", len(LEAD), 128)).reshape(
        -1, 256
    )
    windows = np.float32(np.vstack([200 * windows + 1024, np.full(256, 7)]))
    network = litert.shipped("quality")
    exported = np.ravel([network(window) for window in windows])
    np.testing.assert_allclose(
        exported, np.ravel(quality_network.shipped_in_keras()(windows)), atol=1e-4
    )
    assert (
        exported[0] > 0.9
        and exported[-2] < 0.1
        and exported[-1] == 0
        and len(network.content) < 1e6
    )


def test_fine_tuning_learns_a_stricter_standard(tmp_path):
    samples = LEAD + 0.025 * noise("muscle", len(LEAD), 128) * (np.arange(len(LEAD)) > 20 * 128)
    labels = Labels(samples, 128, dict.fromkeys(range(18), "good"))
    labels.save(tmp_path / "a.json")
    with pytest.raises(ecgnb.InputError, match="labelled bad"):
        ecgnb.fine_tune_quality(tmp_path / "a.json", tmp_path / "m.tflite")
    labels.of_window |= dict.fromkeys(range(21, 39), "bad")
    labels.save(tmp_path / "a.json")
    ecgnb.fine_tune_quality([tmp_path / "a.json"], tmp_path / "m.tflite")
    before, after = (
        ecgnb.window_quality(samples, 128, m) > 0.5 for m in (None, tmp_path / "m.tflite")
    )
    assert before.all() and after[:18].all() and not after[21:].any()
