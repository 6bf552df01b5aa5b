import bz2
import gzip
import subprocess
import sys
import zipfile
from datetime import date, datetime, time

import edfio
import numpy as np
import openpyxl
import pytest
import wfdb
from scipy.io import savemat, wavfile

from ecgnb import InputError, read
from ecgnb.io.formats import wfdb as wfdb_reader
from ecgnb.report.batch import find_files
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


def write_record(folder, name, header, *columns):
    """Format 16. Each column has one row for each frame."""
    (folder / f"{name}.hea").write_text(header)
    np.rint(np.column_stack(columns)).astype("<i2").tofile(folder / f"{name}.dat")


@pytest.mark.parametrize("length", [" 500", ""])
def test_several_samples_in_a_frame_keep_their_rate(tmp_path, monkeypatch, length):
    header = f"a 3 50{length}\na.dat 16 1/Ohm 16 0 0 0 0 Resp\n"
    header += "a.dat 16x5 1000/mV 16 0 0 0 0 II\na.dat 16 1000/mV 16 0 0 0 0 V1\n"
    write_record(
        tmp_path, "a", header, BREATH[:500], 1000 * SIGNAL[:, 0].reshape(-1, 5), BREATH[:500]
    )
    monkeypatch.setattr(wfdb_reader, "SAMPLES_AT_ONCE", 999)
    with pytest.warns(UserWarning, match="V1 has a lower rate"):
        recording = read(tmp_path / "a.hea")
    assert recording.fs == 250
    np.testing.assert_allclose(recording.signal, SIGNAL[:, :1], atol=1e-3)


def test_segments_with_gaps_and_changing_leads(tmp_path):
    signal = "{} 16x2 {} 16 0 0 0 0 {}\n".format
    (tmp_path / "a.hea").write_text(
        "a/5 4 125 2800 23:58:00\nall 0\n~ 200\nb 1250\n~ 100\nc 1250\n"
    )
    names = [("1/mV", "II"), ("1/mV", "V"), ("1/mV", "III"), ("1/mmHg", "ABP")]
    (tmp_path / "all.hea").write_text("all 4 125 0\n" + "".join(signal("~", *n) for n in names))
    ii, v = (1000 * lead.reshape(-1, 2) for lead in SIGNAL.T)
    write_record(tmp_path, "b", "b 1 125 1250\n" + signal("b.dat", "1000/mV", "II"), ii)
    both = signal("c.dat", "1/uV", "V") + signal("c.dat", "2000/mV", "II")
    write_record(tmp_path, "c", "c 2 125 1250\n" + both, v, 2 * ii)
    expected = np.full((5600, 2), np.nan)
    expected[400:2900, 0], expected[3100:] = SIGNAL[:, 0], SIGNAL
    recording = read(tmp_path / "a.hea")
    assert (recording.fs, recording.leads, recording.start_time) == (250, ("II", "V"), time(23, 58))
    np.testing.assert_allclose(recording.signal, expected, atol=1e-3)
    np.testing.assert_allclose(read(tmp_path / "a", lead="V").signal, expected[:, 1:], atol=1e-3)


def test_a_channel_in_millivolts_is_not_dropped_in_silence(tmp_path):
    write_edf(tmp_path / "a.edf", ["II", "X9"])
    with pytest.warns(UserWarning, match="left out: X9"):
        assert read(tmp_path / "a.edf").leads == ("II",)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("count", [b"10", b"-1"])
@pytest.mark.parametrize("padding", [b"", b"\0", b"\x1a" * 100, b"\xff" * 9000])
def test_an_edf_file_with_padding_or_no_count(tmp_path, count, padding):
    write_edf(path := tmp_path / "a.edf")
    content = path.read_bytes()
    path.write_bytes(
        content[:236] + count + content[238:] + padding[: 999 if b"-" in count else None]
    )
    np.testing.assert_allclose(read(path).signal, SIGNAL, atol=1e-3)


@pytest.mark.parametrize(
    ("day", "clock", "start"),
    [
        (date(2024, 5, 1), time(0), datetime(2024, 5, 1)),
        (None, time(23, 58), time(23, 58)),
        (None, None, None),
    ],
)
@pytest.mark.parametrize("form", ["Edf", "Bdf"])
def test_the_start_of_an_edf_file(tmp_path, day, clock, start, form):
    signal = getattr(edfio, f"{form}Signal")(SIGNAL[:, 0], 250, label="ECG")
    details = {"recording": edfio.Recording(startdate=day), "starttime": clock}
    patient = edfio.Patient(birthdate=date(1970, 3, 2))
    getattr(edfio, form)([signal], patient=patient, **details).write(tmp_path / "a.rec")
    assert read(tmp_path / "a.rec").start_time == start


def save_hdf5(path, content):
    """As MATLAB 7.3 does: transposed, with text as 16-bit codes, after 512 bytes of its own."""
    h5py = pytest.importorskip("h5py")

    def fill(group, variables):
        for name, value in variables.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            elif isinstance(value, str):
                group[name] = np.array([[ord(letter)] for letter in value], "u2")
                group[name].attrs["MATLAB_class"] = np.bytes_("char")
            else:
                group[name] = np.atleast_2d(value).T

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, content)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


RATES = ["fs", "Fs", "FS", "sr", "srate", "sfreq", "freq", "samplingRate", "sample_rate", "Hz"]
RATES += ["SamplingFrequency", "fsample", "fs_ecg", "ecgFs", "f_s", "samples_per_second"]
VARIABLES = [{"x": SIGNAL, name: 250, "heart_rate": 60, "notch_freq": 50} for name in RATES] + [
    {"x": SIGNAL, "dt": 0.004},
    {"x": SIGNAL, "fs": "250 Hz"},
    {"data": 1000 * SIGNAL, "isi": 4, "isi_units": "ms", "units": "uV"},
    {"signal": SIGNAL, "ann": {"time": np.arange(30) * 80}, "head": {"freq": 250, "name": "Ivy"}},
    {"ecg": {"data": SIGNAL, "fs": 250}, "resp": {"data": BREATH[:999], "fs": 25}},
    {"ecg": SIGNAL, "fs_ecg": 250, "ppg": BREATH, "fs_ppg": 100, "rr": np.full(40, 800)},
]


@pytest.mark.parametrize("variables", VARIABLES, ids=",".join)
@pytest.mark.parametrize("save", [savemat, save_hdf5])
def test_variables_by_any_usual_name(tmp_path, variables, save):
    save(tmp_path / "a.mat", variables)
    recording = read(tmp_path / "a.mat")
    assert recording.fs == 250
    np.testing.assert_allclose(recording.signal, SIGNAL)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_npz_file_with_named_leads_and_a_pickle_beside_them(tmp_path, save):
    save(tmp_path / "a.npz", x=SIGNAL.T, fs=250, leads=["II", "V1"], extra=np.array([{}]))
    recording = read(tmp_path / "a.npz")
    assert (recording.fs, recording.leads) == (250, ("II", "V1"))
    np.testing.assert_array_equal(recording.signal, SIGNAL)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("dtype", "gain", "offset"), [("u1", 70, 110), ("i2", 9e3, 0), ("i4", 1e9, 0), ("f4", 0.3, 0)]
)
def test_a_wav_file_with_a_silent_channel(tmp_path, dtype, gain, offset):
    wavfile.write(tmp_path / "a.wav", 250, (gain * SIGNAL * [1, 0] + offset).astype(dtype))
    recording = read(tmp_path / "a.wav")
    assert recording.fs == 250 and recording.signal.shape == (2500, 1)
    assert np.corrcoef(recording.signal[:, 0], SIGNAL[:, 0])[0, 1] > 0.999


def zipped(folder, target, *more):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.iterdir():
            archive.write(path, f"Ivy/{path.name}")
        for name in more:
            archive.writestr(name, "Made on 1 May.\n")
    return target


@pytest.mark.parametrize("name", WRITERS)
def test_a_recording_in_a_zip_among_its_papers(tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    WRITERS[name](folder / name)
    path = zipped(folder, tmp_path / "a.zip", "README.txt", "notes.txt", "__MACOSX/._a.csv")
    np.testing.assert_allclose(read(path).signal, SIGNAL, atol=1e-3)


@pytest.mark.parametrize("name", ["a.edf", "a.xlsx", "a.mat", "a.npy"])
@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress])
def test_a_compressed_recording(tmp_path, name, compress):
    WRITERS[name](tmp_path / name)
    (tmp_path / "packed").write_bytes(compress((tmp_path / name).read_bytes()))
    np.testing.assert_allclose(read(tmp_path / "packed").signal, SIGNAL, atol=1e-3)


def test_a_zip_of_two_recordings_is_refused_without_their_names(tmp_path):
    (folder := tmp_path / "in").mkdir()
    write_edf(folder / "Ivy 1.edf"), write_edf(folder / "Ivy 2.edf")
    with pytest.raises(InputError, match="2 files.*unpack") as caught:
        read(zipped(folder, tmp_path / "a.zip"))
    assert "Ivy" not in str(caught.value)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is set as on Linux")
def test_the_limit_is_on_what_an_archive_unpacks_to_and_takes_no_memory(tmp_path):
    rows = b"0.125\n" * 1_000_000
    (tmp_path / "a.gz").write_bytes(gzip.compress(rows) * 60)
    (tmp_path / "line.gz").write_bytes(gzip.compress(rows.replace(b"\n", b",")) * 20)
    for name, member in [("a.zip", "a.csv"), ("a.npz", "a.npy"), ("a.xlsx", "[Content_Types].xml")]:
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr(member, b"0")
            archive.filelist[0].file_size = 10**9
    code = """if True:
        import pathlib, resource, sys
        from ecgnb import InputError, read
        from ecgnb.io import columns, text
        from ecgnb.io.formats import archive, excel, numpy
        columns.MOST_BYTES = 300_000_000
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 250_000_000,) * 2)
        for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
            try:
                read(path, 250)
            except InputError as error:
                print(error)
    """
    done = subprocess.run([sys.executable, "-c", code, tmp_path], capture_output=True, text=True)
    assert done.stdout.count("unpacks to more than the limit of 0.3 GB") == 4, done.stderr
    assert "lines are longer than the limit" in done.stdout, done.stderr


def test_a_record_in_segments_counts_once_among_files(tmp_path):
    (tmp_path / "a.hea").write_text("# a stay\na/3 1 250 2700\nall 0\n~ 200\nb 2500\n")
    (tmp_path / "all.hea").write_text("all 1 250 0\n~ 0 1/mV 16 0 0 0 0 II\n")
    for name in "bc":
        (tmp_path / f"{name}.hea").write_text(f"{name} 1 250 2500\n{name}.mat 16+24 200/mV\n")
        (tmp_path / f"{name}.mat").touch()
    found = find_files([tmp_path], [])
    assert [file.name for file in found] == ["a.hea", "c.hea"]
