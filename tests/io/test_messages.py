"""A message tells the truth, and the flag that it advises then works."""

import ast
import json
import re

import edfio
import numpy as np
import pytest
import wfdb
from scipy.io import savemat

from ecgnb import InputError, analyze, read
from ecgnb.io import columns
from ecgnb.simulate import rhythm, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

MV = np.round(simulate(8, 250).signal[:, 0], 3)
RAW = {"sensor": ["RAW"] * 2, "label": ["A1", "A2"], "column": ["A1", "A2"]}
RAW |= {"resolution": [10, 10], "sampling rate": 250}


def text(*lines):
    return lambda path: path.write_text("\n".join(map(str, lines)))


def table(heading, *values):
    return text(heading, *(",".join(map(str, row)) for row in zip(*values, strict=True)))


def edf(path):
    signals = [edfio.EdfSignal(MV, 250, label=name) for name in ("X 1", "X 2")]
    edfio.Edf(signals).write(path)


def annotations(path):
    wfdb.wrann("a", "atr", np.arange(1, 20) * 200, ["N"] * 19, write_dir=path.parent)


def withings(path):
    row = '250,"' + ",".join(map(str, 1000 * MV)) + '"'
    text("frequency,signal", row, row)(path)


# A file, and the options with which it is refused.
ADVISED = {
    "no rate.csv": (text(*MV), {}),
    "no rate or unit.csv": (text(*[800] * 4), {}),
    "no rate, in seconds.csv": (text(*[0.8] * 4), {}),
    "rates.csv": (text(*np.rint(60 / np.diff(rhythm(300)[0]))), {}),
    "samples.csv": (text(*np.rint(250 * rhythm(60)[0]).astype(int)), {}),
    "uneven.csv": (table("time,ecg", np.r_[:1000, :1000] / 25e1 * 3, MV), {}),
    "pulse.csv": (table("time,PPG", np.arange(2000) / 250, MV), {}),
    "others.csv": (table("time,acc x,EMG (mV)", np.arange(2000) / 250, MV, MV), {}),
    "no such lead.csv": (table("I,II", MV, MV), {"fs": 250, "lead": "V9"}),
    "no such lone lead.csv": (table("Ivy", MV), {"fs": 250, "lead": "V9"}),
    "rows.csv": (withings, {}),
    "raw.txt": (
        table(f"# OpenSignals Text File Format\n# {json.dumps({'a': RAW})}", 500 + MV, 500 + MV),
        {},
    ),
    "blocks.txt": (table("Interval=,0.004 s\nChannelTitle=,Left,Right", MV, MV), {}),
    "a.edf": (edf, {}),
    "a.atr": (annotations, {}),
    "a.mat": (lambda path: savemat(path, {"a": MV, "b": {"c": np.c_[MV, MV][9:]}, "fs": 250}), {}),
    "no rate.mat": (lambda path: savemat(path, {"a": MV, "fs": 250, "srate": 500}), {}),
}


def advised_options(message):
    options = [{"fs": 250}] * ("--fs" in message)
    options += [{"units": unit} for unit in re.findall(r"--units (\w+)", message)]
    if listed := re.search(r"--lead (?:takes )?(.*)", message):
        options += [{"lead": n.strip()} for n in re.split(r"[,()]| to ", listed[1]) if n.strip()]
    return options


@pytest.mark.parametrize("name", ADVISED)
def test_every_advised_flag_then_works(tmp_path, name):
    write, given = ADVISED[name]
    write(tmp_path / name)
    with pytest.raises(InputError, match="--") as caught:
        read(tmp_path / name, **given)
    advice = advised_options(str(caught.value))
    assert advice
    for options in advice:
        found = read(tmp_path / name, **given | options)
        assert len(found.signal if hasattr(found, "signal") else found.rr_ms) >= 4


def test_each_message_that_advises_a_flag_is_among_those(tmp_path, root):
    messages = ["pick one lead with --lead"]  # has the test below
    for name, (write, given) in ADVISED.items():
        write(tmp_path / name)
        with pytest.raises(InputError) as caught:
            read(tmp_path / name, **given)
        messages.append(str(caught.value))
    pieces = [
        node.value.strip(" ,;:").removeprefix("or ")
        for path in root.glob("ecgnb/io/**/*.py")
        for raised in ast.walk(ast.parse(path.read_text()))
        if isinstance(raised, ast.Raise)
        for node in ast.walk(raised)
        if isinstance(node, ast.Constant) and "--" in str(node.value)
    ]
    assert pieces and [piece for piece in pieces if piece not in "\n".join(messages)] == []


def test_one_lead_is_advised_only_if_it_is_within_the_limit(tmp_path, monkeypatch):
    edfio.Edf([edfio.EdfSignal(MV, 250, label=name) for name in ("I", "II")]).write(tmp_path / "a")
    monkeypatch.setattr(columns, "MOST_SAMPLES", 3000)
    with pytest.raises(InputError, match="--lead"):
        read(tmp_path / "a")
    assert read(tmp_path / "a", lead="II").signal.shape == (2000, 1)
    monkeypatch.setattr(columns, "MOST_SAMPLES", 1000)
    with pytest.raises(InputError, match="split it$"):
        read(tmp_path / "a")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.xml", b'<?xml version="1.0"?>\n<Ecg>\n<Ivy>1 2 3</Ivy></Ecg>', "XML of a kind"),
        ("a.json", b'{"Ivy": [1, 2, 3]}', "JSON of a kind"),
        ("a.bin", bytes(range(256)) * 9, "kind that ecgnb does not read"),
        ("a.ecg", bytes(range(256)) * 9, "kind that ecgnb does not read"),
        ("a.dat", bytes(range(256)) * 9, "header"),
        ("a.h5", b"\x89HDF\r\n\x1a\n" + bytes(99), "HDF5 of a kind"),
        ("a.pdf", b"%PDF-1.4\n", "PDF"),
        ("a.txt", b"Dear Ivy,\nhere it is.\n", "no table of numbers"),
        ("a.hea", b"a 1 250 9\na.dat 999 200 16 0 0 0 0 II\n", "could not be read|a.dat"),
        *[
            (f"a.{suffix}", bytes(range(256)) * 9, "could not be read as")
            for suffix in ("edf", "mat", "npz", "wav", "zip", "gz", "xlsx")
        ],
    ],
)
def test_an_unknown_kind_is_not_called_damaged_or_no_ecg(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as caught:
        read(tmp_path / name)
    assert not re.search("damaged|not an ECG|Ivy", str(caught.value).split(": ", 1)[1])


@pytest.mark.parametrize(("heading", "per_mv"), [("ECG", 1000), ("ECG (uV)", 1000), ("", 300)])
def test_an_ecg_on_a_large_offset_is_not_taken_for_intervals(file, heading, per_mv):
    """It is so noisy and drifts so far that no beat can be found."""
    noise = np.random.default_rng(0).normal(0, 0.5, 2000)
    values = per_mv * (700 + 30 * np.exp(-np.arange(2000) / 500) + 0.1 * MV + noise)
    found = analyze(file([heading, *map(str, np.rint(values))]), 250).to_dict()
    assert found["duration_s"] == 8


def test_intervals_given_a_rate_are_named_whatever_their_scale(file):
    with pytest.raises(InputError, match="RR intervals in ms"):
        analyze(file([f"{1000 * rr:.0f}" for rr in np.diff(rhythm(1000)[0])]), 100)
