import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from scipy.io import savemat

from ecgnb import InputError, read
from ecgnb.io.formats import wfdb as wfdb_reader
from ecgnb.simulate import simulate

SIGNAL = simulate(10, 250, 2).signal
BREATH = np.sin(np.arange(2500) / 150)


def write_wfdb(path):
    names, signal = ["MLII", "V1", "RESP"], np.c_[SIGNAL * [1, 1000], BREATH]
    wfdb.wrsamp(
        path.stem, 250, ["mV", "uV", "mV"], names, signal, fmt=["16"] * 3, write_dir=path.parent
    )


def write_edf(path, labels=("ECG II", "EKG V1")):
    signals = [edfio.EdfSignal(BREATH[::10], 25, label="Resp")]
    signals += [
        edfio.EdfSignal(1000 * x, 250, label=name, physical_dimension="uV")
        for name, x in zip(labels, SIGNAL.T, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1, None, "note")]).write(path)


def write_xlsx(path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet()
    for row in [
        ["Recording 1"],
        [],
        ["t, s", "II, mV", "V1, mV"],
        *np.c_[np.arange(2500) / 250, SIGNAL].tolist(),
    ]:
        sheet.append(row)
    book.save(path)


WRITERS = {
    "a.dat": write_wfdb,
    "a.edf": write_edf,
    "a.xlsx": write_xlsx,
    "a.mat": lambda path: savemat(path, {"data": {"ecg": SIGNAL.T, "Fs": 250, "age": 40}}),
    "a.npy": lambda path: np.save(path, np.c_[np.arange(2500) / 250, SIGNAL]),
}


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_ecg_channels_in_millivolts(tmp_path, name):
    WRITERS[name](tmp_path / name)
    recording = read(tmp_path / name)
    assert recording.fs == 250 and recording.notes == ()
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=1e-3)


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kept", [0, 0.01, 0.6])
def test_a_file_cut_short_is_refused(tmp_path, name, kept):
    WRITERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match="empty|short"):
        read(path)


@pytest.mark.parametrize("name", ["a", "a.hea", "a.dat", "a.atr"])
def test_a_wfdb_record_opens_by_any_of_its_names_and_in_pieces(tmp_path, monkeypatch, name):
    write_wfdb(tmp_path / "a")
    monkeypatch.setattr(wfdb_reader, "SAMPLES_AT_ONCE", 999)
    recording = read(tmp_path / name, lead="V1")
    assert recording.leads == ("V1",)
    np.testing.assert_allclose(recording.signal, SIGNAL[:, 1:], atol=1e-3)


def test_channels_of_unknown_meaning_need_a_choice(tmp_path):
    write_edf(tmp_path / "a.edf", ["X1", "X2"])
    with pytest.raises(InputError, match="--lead.*X2"):
        read(tmp_path / "a.edf")
    np.testing.assert_allclose(read(tmp_path / "a.edf", lead="X2").signal, SIGNAL[:, 1:], atol=1e-3)


def test_too_long_a_record_is_refused_from_its_header(tmp_path):
    (tmp_path / "a.hea").write_text(f"a 1 250 {250 * 86_400 * 15}\na.dat 16 200 16 0 0 0 0 II\n")
    with pytest.raises(InputError, match="15.0 days.*limit is 14 days"):
        read(tmp_path / "a.hea")


def test_a_pickle_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"a": 1}]))
    with pytest.raises(InputError, match="NumPy array of numbers"):
        read(tmp_path / "a.npy", 250)


def test_a_rate_that_contradicts_the_file_is_used_with_a_warning(tmp_path):
    write_edf(tmp_path / "a.edf")
    with pytest.warns(UserWarning, match="250 Hz, but 500 Hz"):
        assert read(tmp_path / "a.edf", 500).fs == 500
