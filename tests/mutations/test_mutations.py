"""Break the science in a copy of the project, and see that validation fails and says why.

`make test` tries a quick sample, and `make mutate` all of them.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from ecgnb.datasets import manifest
from ecgnb.publish import project

ROOT = Path(__file__).parents[2]


class Mutation(NamedTuple):
    chapter: str
    cause: str  # what validation must say: most often, the name of a stored run
    old: str
    new: str
    file: str = ""  # within the package; by default, the chapter itself


# fmt: off
MUTATIONS = {
    "validator learns inverted labels": Mutation(
        "02", "validator_training", "features[rows], bad[rows]", "features[rows], ~bad[rows]"),
    "the reviewed network sees its test": Mutation(
        "02", "reviewed_network", "(x[train], y[train],", "(x, y,"),
    "shipped weights are edited": Mutation(
        "02", "weights in leads.json", '"mean":[', '"mean":[1', "models/weights/leads.json"),
    "one filter in each layer": Mutation(
        "03", "rpeak_networks", "Conv1D(filters, 3", "Conv1D(1, 3"),
    "threshold of 0.999999": Mutation(
        "03", "rpeak_networks", "threshold: float = 0.1", "threshold: float = 0.999999"),
    "threshold of 0.2": Mutation(
        "03", "rpeak_networks", "threshold: float = 0.1", "threshold: float = 0.2"),
    "other patients are left out": Mutation(
        "03", "rpeak_networks", "people[::3]", "people[1::3]"),
    "every pair has the same seed": Mutation(
        "03", "rpeak_networks", "length, seed + number,", "length, seed,"),
    "a rival loses its cleaning": Mutation(
        "03", "rpeak_peers", "ecg_findpeaks(clean,", "ecg_findpeaks(-lead,", "publish/peers.py"),
    "the training is cut short": Mutation(
        "03", "rpeak_networks", "longer * count * steps_per_epoch", "count * steps_per_epoch / 5"),
    "the detector trains on test patients": Mutation(
        "04", "detector_training", "barred = NEVER_TRAINED_ON | {", "barred = {",
        "training/rpeak_corpus.py"),
    "a rare augmentation is weakened": Mutation(
        "04", "detector_training", "rng.uniform(0.02, 0.2)", "rng.uniform(0.02, 0.05)",
        "training/rpeak_examples.py"),
    "a rival gets the wrong rate": Mutation(
        "04", "detector_peers", "detect_heartbeats(lead, fs)", "detect_heartbeats(lead, fs / 2)",
        "publish/peers.py"),
    "the quality model trains on test patients": Mutation(
        "05", "quality_training", "rows[~rows.test]", "rows", "training/quality_examples.py"),
    "the published CNN loses its dropout": Mutation(
        "05", "quality_published", "layers.Dropout(0.5)", "layers.Dropout(0.0)"),
    "only the studies use other widths": Mutation(
        "07", "distortion_designs", "[60, 30][", "[60, 60]["),
    "the threshold is set for another sensitivity": Mutation(
        "07", "distortion_final", "1 - 0.9772", "1 - 0.8"),
    "records are judged upside down": Mutation(
        "07", "distortion_records", "(lead)) <= 0.5", "(lead)) > 0.5"),
    "the cycle model trains on test patients": Mutation(
        "07", "distortion_training", "np.flatnonzero(~cycles.test)", "np.arange(len(cycles))"),
    "the delineator is fitted on the test": Mutation(
        "09", "delineation_fit", "cases = training[::", "cases = test[::"),
    "NeuroKit2 delineates another way": Mutation(
        "09", "delineation_neurokit", 'method="dwt"', 'method="peak"'),
    "the classifier trains on test patients": Mutation(
        "11", "beat_training", '!= "test"]', '!= "choose"]', "training/beat_training.py"),
    "the beat network trains on test patients": Mutation(
        "11", "beat_network", '("train", "choose")', '("train", "test")'),
    "false calls are not counted": Mutation(
        "11", "beat_scores", "return [hits, false,", "return [hits, 0,"),
    "the clinical strips are read in another lead": Mutation(
        "11", "beat_clinical", 'record.lead("II")', 'record.lead("V1")[::-1]'),
    "the chain gives SDNN for RMSSD": Mutation(
        "12", "rmssd_chain", "windows(WINDOW_S).rmssd_ms", "windows(WINDOW_S).sdnn_ms"),
    "NeuroKit2's beats get the wrong rate": Mutation(
        "12", "rmssd_neurokit", "1000 * np.diff(times), int(", "500 * np.diff(times), int("),
    "AF labels are inverted": Mutation(
        "13", "af_folds", "np.c_[truth == 1,", "np.c_[truth == 0,", "training/af_network.py"),
    "AF trains on its test fold": Mutation(
        "13", "af_folds", "trained(np.flatnonzero(fold_of != fold)",
        "trained(np.flatnonzero(fold_of == fold)"),
    "the shipped AF network skips records": Mutation(
        "13", "af_shipped", "trained(np.arange(len(afdb))", "trained(np.arange(5)"),
    "AF learns from test patients": Mutation(
        "13", "af_folds", "    records_of(slugs, False)\n", "    records_of(slugs, True)\n"),
    "AF learns no hard rhythm": Mutation(
        "13", "af_folds", "return constructed(length, rng)", "return breathing(length, rng)",
        "training/af_network.py"),
    "AF is scored on the days that it learnt from": Mutation(
        "13", "af_days", '"nsr2db"], True)', '"nsr2db"], False)'),
    "no noise is added": Mutation(
        "14", "gates_neurokit", "lead + noisy * added", "lead + 0 * added"),
    "asystole counts as noise": Mutation(
        "14", "long_pauses_found", "LABELS[[0, 2, 3, 4]]", "LABELS[[0, 2, 4, 4]]",
        "rhythm/decoder.py"),
    "the rhythm network trains on test patients": Mutation(
        "17", "rhythm_training", '("train", "choose")', '("train", "test")'),
    "the strips are called AF more readily": Mutation(
        "17", "rhythm_strips", "log_odds, -surest, surest)", "log_odds, 1, surest)",
        "rhythm/decoder.py"),
    "the strips are longer than is said": Mutation(
        "17", "rhythm_lengths", "size = round(seconds * ", "size = round(0.3 * seconds * "),
    "no rule is ever left out": Mutation(
        "17", "rhythm_rules", "replace(SHIPPED, rules=rules)", "SHIPPED"),
    "a timed task does less": Mutation(
        "16", "speed", "(lambda x: ecgnb.hrv(x), rr)", "(lambda x: ecgnb.hrv(x[:99]), rr)"),
}
# fmt: on
SAMPLE = ["the detector trains on test patients", "AF labels are inverted", "no noise is added"]
TRIED = list(MUTATIONS) if os.environ.get("ECGNB_MUTATE") == "all" else SAMPLE


def path_of(root, mutation):
    script = project.find_chapter(root, mutation.chapter)
    return root / "ecgnb" / mutation.file if mutation.file else script


def needs_its_data(chapter, *values):
    slugs = project.needs(project.find_chapter(ROOT, chapter))
    return pytest.param(*values, marks=pytest.mark.data(*slugs))


@pytest.fixture
def copy(tmp_path):
    project.copy_sources(ROOT, tmp_path)
    shutil.copytree(ROOT / "ecgnb", tmp_path / "ecgnb")
    return tmp_path


def reproduce(root, chapter, **environment):
    return subprocess.run(
        [sys.executable, "-m", "ecgnb", "reproduce", chapter],
        cwd=root,
        env=os.environ | {"PYTHONPATH": str(root)} | environment,
        capture_output=True,
        text=True,
    )


def mutate(root, mutation):
    """A careful forger changes both halves of the pair, so that they still hold the same code."""
    path = path_of(root, mutation)
    path.write_text(path.read_text().replace(mutation.old, mutation.new))
    if not mutation.file:
        old, new = (json.dumps(text)[1:-1] for text in (mutation.old, mutation.new))
        notebook = path.with_suffix(".ipynb")
        notebook.write_text(notebook.read_text().replace(old, new))


def test_every_stored_run_has_a_mutation_and_every_mutation_applies():
    causes = {mutation.cause for mutation in MUTATIONS.values()}
    assert {path.stem for path in ROOT.glob("data/results/*.json")} <= causes
    for name, mutation in MUTATIONS.items():
        assert mutation.old in path_of(ROOT, mutation).read_text(), name


@pytest.mark.parametrize("name", [needs_its_data(MUTATIONS[name].chapter, name) for name in TRIED])
def test_validation_catches(copy, name):
    mutate(copy, MUTATIONS[name])
    done = reproduce(copy, MUTATIONS[name].chapter)
    assert done.returncode == 1 and "DIFFERS" in done.stdout, done.stdout + done.stderr
    assert MUTATIONS[name].cause in done.stdout


@pytest.mark.parametrize("chapter", [needs_its_data("16", "16")])
def test_a_refactoring_passes(copy, chapter):
    mutate(copy, Mutation(chapter, "", "analysed", "intervals_of"))
    mutate(copy, Mutation(chapter, "", "racing", "too_fast", "analysis/rhythm.py"))
    done = reproduce(copy, chapter)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("chapter", [needs_its_data("01", "01"), needs_its_data("16", "16")])
def test_other_data_is_named_as_the_cause(copy, chapter):
    for slug, patterns in project.needs(project.find_chapter(copy, chapter)).items():
        for name in manifest.selected(slug, patterns):
            target = (
                copy / "cache" / (manifest.folder(slug) / name).relative_to(manifest.data_root())
            )
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(manifest.folder(slug) / name, target)
    with (copy / "cache/mitdb/1.0.0/100.dat").open("r+b") as file:
        file.write(bytes(300))
    done = reproduce(copy, chapter, ECGNB_DATA=str(copy / "cache"))
    assert done.returncode == 1 and "data differ from the book's, in mitdb/100.dat" in done.stdout
