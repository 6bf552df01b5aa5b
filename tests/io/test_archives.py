"""Compression changes nothing, and a size is checked before anything is loaded."""

import bz2
import gzip
import lzma
import os
import signal
import subprocess
import sys
import time
import zipfile

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from scipy.io import savemat, wavfile

from ecgnb import InputError, read
from ecgnb.io import columns, unpacking
from ecgnb.report.batch import find_files
from ecgnb.simulate import simulate

MV = np.round(simulate(4, 250).signal, 3)
PACKERS = {".gz": gzip.compress, ".bz2": bz2.compress, ".xz": lzma.compress}


def pack(path, suffix=".gz"):
    (packed := path.with_name(path.name + suffix)).write_bytes(PACKERS[suffix](path.read_bytes()))
    path.unlink()
    return packed


def write_record(folder):
    wfdb.wrsamp("k", 250, ["mV"], ["II"], MV, fmt=["16"], write_dir=folder)


@pytest.mark.parametrize("suffix", [*PACKERS, ".zip"])
@pytest.mark.parametrize("fs", [250, None], ids=["its own rate", "its header's rate"])
def test_packed_annotations_keep_their_rate_and_their_rhythms(tmp_path, suffix, fs):
    write_record(tmp_path)
    notes = ["(N", *[""] * 4, "(AFIB", *[""] * 4]
    symbols = ["+" if note else "N" for note in notes]
    samples = np.array([0, 100, 300, 500, 700, 800, 900, 1100, 1300, 1500])
    wfdb.wrann("k", "atr", samples, symbols, aux_note=notes, fs=fs, write_dir=tmp_path)
    if suffix == ".zip":
        (tmp_path / "k.hea").write_text("k 0 250\n")
        with zipfile.ZipFile(path := tmp_path / "k.zip", "w") as archive:
            for name in ["k.atr", "k.hea"][: 1 if fs else 2]:
                archive.write(tmp_path / name, name)
    else:
        path = pack(tmp_path / "k.atr", suffix)
    found = read(path)
    assert found.rr_ms == pytest.approx([800] * 7) and found.af.tolist() == [0, 0, 0, 1, 1, 1, 1]


@pytest.mark.parametrize("packed", [["k.dat"], ["k.dat", "k.hea"]])
def test_a_wfdb_record_with_packed_files_opens_by_each_and_counts_once(tmp_path, packed):
    write_record(tmp_path)
    for name in packed:
        pack(tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path in before:
        np.testing.assert_allclose(read(path).signal, MV, atol=1e-3)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    (tmp_path / "scan.nii.gz").touch()
    assert [path.name[:5] for path in find_files([tmp_path], [])] == ["k.hea"]


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_huge_content_is_refused_from_its_start(tmp_path, monkeypatch, suffix):
    """Its end is spoilt, so a reader that went on to the limit would fail in another way."""
    (path := tmp_path / f"a{suffix}").write_bytes(
        PACKERS[suffix](bytes(100_000)) * 100 + b"?" * 9000
    )
    with path.open("ab") as file:
        file.write(bytes(20 * path.stat().st_size))
    monkeypatch.setattr(columns, "MOST_BYTES", 20_000_000)
    monkeypatch.setattr(unpacking, "PIECE_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(path)


@pytest.mark.parametrize(
    "loader", ["scipy.io.wavfile.read", "edfio.read_edf", "edfio.read_bdf", "wfdb.rdrecord"]
)
def test_too_long_a_file_is_refused_before_it_is_loaded(tmp_path, monkeypatch, loader):
    path = tmp_path / "k.hea" if "wfdb" in loader else tmp_path / "a"
    if "wav" in loader:
        wavfile.write(path, 250, MV)
    elif loader == "edfio.read_edf":
        edfio.Edf([edfio.EdfSignal(MV[:, 0], 250, label="ECG")]).write(path)
    elif "bdf" in loader:
        edfio.Bdf([edfio.BdfSignal(MV[:, 0], 250, label="ECG")]).write(path)
    else:
        write_record(tmp_path)
        path.write_text("k 1 250\nk.dat 16\n")
    monkeypatch.setattr(columns, "MOST_DAYS", 3 / 86_400)
    monkeypatch.delattr(loader)
    with pytest.raises(InputError, match="the limit is"):
        read(path)


@pytest.mark.parametrize("kind", ["i1", "f8"])
@pytest.mark.parametrize("options", [{"do_compression": True}, {}, {"format": "4"}], ids=str)
def test_matlab_values_are_counted_at_any_depth_before_loading(
    tmp_path, monkeypatch, kind, options
):
    values = (50 * np.resize(MV, 50_000)).astype(kind)
    nested = {"a": {"fs": 250, "ecg": values, "more": np.array([{"resp": values}, "text"], object)}}
    flat = {"fs": 250, "ecg": values, "resp": values}
    savemat(tmp_path / "a.mat", flat if "format" in options else nested, **options)
    monkeypatch.setattr(columns, "MOST_SAMPLES", 101_000)
    assert read(tmp_path / "a.mat", units="mV").duration_s == 200
    monkeypatch.setattr(columns, "MOST_SAMPLES", 99_000)
    monkeypatch.delattr("ecgnb.io.formats.matlab.loadmat")
    with pytest.raises(InputError, match="the limit is"):
        read(tmp_path / "a.mat")


@pytest.mark.parametrize("cell", ["XFD1", "XFD900", "A200000"])
def test_a_formatted_empty_cell_does_not_widen_a_workbook(tmp_path, monkeypatch, cell):
    book = openpyxl.Workbook()
    for row in [["time (s)", "ECG (mV)"], *np.c_[np.arange(1000) / 250, MV].tolist()]:
        book.active.append(row)
    book.active[cell].font = openpyxl.styles.Font(bold=True)
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(columns, "MOST_BYTES", 150_000)  # which the sheet as text must keep to
    np.testing.assert_allclose(read(tmp_path / "a.xlsx").signal, MV)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_terminated_command_removes_what_it_unpacked(tmp_path, jobs):
    (scratch := tmp_path / "scratch").mkdir()
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0.125\n" * 1_000_000) * 50)
    command = [sys.executable, "-m", "ecgnb", "analyze", tmp_path / "a.gz"]
    command += [tmp_path / "missing.gz", "--jobs", "2"] * (jobs > 1)
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(scratch)}) as process:
        while process.poll() is None and not list(scratch.glob("ecgnb-*/**/a")):
            time.sleep(0.01)
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM and list(scratch.iterdir()) == []
