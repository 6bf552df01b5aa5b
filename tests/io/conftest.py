import numpy as np
import pytest

from ecgnb.simulate import noise, simulate


@pytest.fixture
def file(tmp_path):
    def write(lines, encoding="utf-8", end="\n", name="ecg.csv"):
        (tmp_path / name).write_bytes((end.join(lines) + end).encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def ecg():
    """One lead in mV, to three decimals."""

    def make(fs=250, seconds=8):
        clean = simulate(seconds, fs).signal[:, 0]
        return np.round(clean + 0.01 * noise("white", len(clean), fs), 3)

    return make
