"""What users stored with a release opens whole. Each file is that release's own work."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ecgnb
from ecgnb.cli import main
from ecgnb.quality.labels import read_labels

HERE = Path(__file__).parent
FS = 125
SUMMARIES = {
    "ecg.json": ("in/ecg.csv", {"fs": FS, "units": "uV"}),
    "twelve.json": ("in/twelve.npy", {"fs": FS, "units": "uV"}),
    "rr.json": ("in/rr.txt", {}),
    "pause.json": ("in/pause.txt", {"units": "ms"}),
}


def each(name):
    """Every release that changed this file's format."""
    paths = sorted(HERE.glob(f"*/{name}"))
    assert paths, name
    return pytest.mark.parametrize("stored", paths, ids=lambda path: path.parent.name)


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    shutil.copytree(HERE / "inputs", tmp_path / "in")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def recording():
    return ecgnb.read("in/ecg.csv", FS, units="uV")


def keys_and_types(value, path=""):
    """What is null, and so what is under `absent`, depends on the findings, and is left out."""
    found = set() if value is None else {(path, type(value).__name__)}
    if isinstance(value, dict) and path != ".absent":
        for key, inner in value.items():
            found |= {(f"{path}.{key}", "key")} | keys_and_types(inner, f"{path}.{key}")
    for inner in value if isinstance(value, list) else []:
        found |= keys_and_types(inner, f"{path}[]")
    return found


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


@each("ecg.json")
def test_the_summary_keeps_every_key_and_type(stored):
    then, now = set(), set()
    for name, (source, options) in SUMMARIES.items():
        ecgnb.analyze(source, **options).save(name)
        old, new = (json.loads(path.read_text()) for path in (stored.with_name(name), Path(name)))
        then, now = then | keys_and_types(old), now | keys_and_types(new)
        assert set(old) <= set(new) and set(old["hrv"]) <= set(new["hrv"])
        for key in ("schema_version", "file", "fs", "duration_s", "leads"):
            assert new[key] == old[key], key
        null = {key for key in new if new[key] is None}
        null |= {f"hrv.{key}" for key, value in new["hrv"].items() if value is None}
        assert null <= set(new["absent"])
    assert {(".episodes[].kind", "str"), (".lead_check.reasons[].advice", "str")} <= then
    assert then - now == set()


@each("rr.json")
def test_the_summary_keeps_its_units(stored):
    old, new = json.loads(stored.read_text()), ecgnb.analyze("in/rr.txt").to_dict()
    assert (new["beats"], new["mean_hr_bpm"]) == (old["beats"], old["mean_hr_bpm"])
    for key, value in old["hrv"].items():
        if isinstance(value, float):
            assert new["hrv"][key] == pytest.approx(value, rel=0.1), key


@each("table.csv")
def test_the_table_of_many_files_carries_on_with_its_columns_and_rows(stored):
    shutil.copy(stored, "table.csv")
    shutil.copy("in/rr.txt", "in/missing.csv")
    assert main(["analyze", "in/missing.csv", "in/pause.txt", "-o", "table.csv"]) == 0
    old, new = rows_of(stored), rows_of("table.csv")
    columns = list(old["in/ecg.csv"])
    assert list(new["in/ecg.csv"])[: len(columns)] == columns
    assert set(new) == {*old, "in/pause.txt"}
    for name in ("in/ecg.csv", "in/rr.txt"):
        assert (old[name] | {"format": new[name]["format"]}).items() <= new[name].items()
    retried = new["in/missing.csv"]
    assert old["in/missing.csv"]["error"] and (retried["error"], retried["beats"]) == ("", "801")


@each("beats.csv")
@pytest.mark.parametrize("alone", [True, False], ids=["alone", "with its waveform"])
def test_the_table_of_beats_opens_and_is_written_again(stored, alone, recording):
    result = ecgnb.analyze(stored) if alone else ecgnb.analyze(recording, beats=stored)
    result.save("again.csv")
    old, new = pd.read_csv(stored), pd.read_csv("again.csv")
    assert list(new)[: old.shape[1]] == list(old) and old.rr_ms[1:].isna().any()
    kept = old.columns.drop(["distorted", "sample"] if alone else ["distorted"])
    pd.testing.assert_frame_equal(new[kept], old[kept])


@each("beats.qrs")
def test_the_annotations_open(stored, recording):
    old, result = pd.read_csv(stored.with_suffix(".csv")), ecgnb.analyze(recording, beats=stored)
    assert result.rpeaks.tolist() == old["sample"].tolist()
    assert result.classes.tolist() == old["class"].tolist()


@each("labels.json")
def test_the_window_labels_open_and_carry_on(stored, recording):
    signal = recording.lead("II")[: 10 * FS]
    assert read_labels(stored).numbers("bad") == [3, 4, 5]
    labeller = ecgnb.Labeller(signal, FS, shutil.copy(stored, "labels.json"))
    labeller.children[1].children[0].click()
    old, new = json.loads(stored.read_text()), json.loads(Path("labels.json").read_text())
    assert (new["good"], new["medium"], new["bad"]) == ([0, 1, 6], [2], [3, 4, 5])
    assert (new["fs"], new["samples"]) == (old["fs"], old["samples"])


@each("names.json")
def test_the_cluster_names_still_apply(stored, recording):
    signal, named = recording.lead("II"), json.loads(stored.read_text())["clusters"][0]
    assert named["class"] == "S"
    assert set(ecgnb.classify_beats(signal, FS, named["beats"], stored)) == {"S"}
    with_names, without = (ecgnb.analyze(recording, names=each).classes for each in (stored, None))
    assert np.sum(with_names == "S") > 30 and np.sum(without == "N") > 30
    namer = ecgnb.ClusterNamer(signal, FS, shutil.copy(stored, "names.json"))
    assert namer.children[0].children[1].children[1].value == "S"
