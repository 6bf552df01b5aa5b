"""The widgets, driven through their own buttons and menus."""

import json

import ipywidgets
import numpy as np
import pytest

import ecgnb
from ecgnb import InputError
from ecgnb.quality.labels import read_labels
from ecgnb.simulate import simulate

MADE = simulate(120, 250, ventricular=0.15)
LEAD = MADE.signal[:, 0]


def parts(widget, kind):
    inner = [found for child in getattr(widget, "children", []) for found in parts(child, kind)]
    return [widget] * isinstance(widget, kind) + inner


def click(widget, *names):
    for name in names:
        next(b for b in parts(widget, ipywidgets.Button) if b.description == name).click()


def status(widget):
    return parts(widget, ipywidgets.Label)[-1].value


def test_each_click_is_saved_and_the_work_resumes(tmp_path):
    path, lead = tmp_path / "labels.json", np.r_[LEAD[:1499], np.nan]
    click(ecgnb.Labeller(lead, 250, path), "Back", "Good", "Bad", "Bad", "Back", "Medium")
    saved = json.loads(path.read_text())
    assert [saved[key] for key in ("format", "good", "bad", "medium")] == [1, [0], [1], [2]]
    resumed = ecgnb.Labeller(lead, 250, path)
    assert "Window 4 of 5" in status(resumed)
    click(resumed, "Good", "Good", "Bad")
    assert status(resumed) == "All windows are labelled: 3 good, 1 medium, 1 bad"
    assert np.array_equal(read_labels(path).windows("bad"), [LEAD[250:750]])


def test_a_label_file_of_format_1_opens(tmp_path):
    text = '{"kind": "ecgnb window labels", "format": 1, "fs": 1.0, "good": [1], "medium": [], '
    (tmp_path / "a.json").write_text(text + '"bad": [0], "samples": [null, 2.0, 3.5]}')
    assert read_labels(tmp_path / "a.json").windows("good").tolist() == [[2, 3.5]]


@pytest.mark.parametrize("widget", ["Labeller", "ClusterNamer"])
@pytest.mark.parametrize("harm", ["another recording", "newer", "damaged"])
def test_somebody_elses_file_is_never_overwritten(tmp_path, widget, harm):
    first = getattr(ecgnb, widget)(LEAD, 250, path := tmp_path / "a.json")
    if widget == "Labeller":
        click(first, "Good")
    else:
        parts(first, ipywidgets.Dropdown)[0].value = "N"
    text = path.read_text()
    path.write_text(
        text := {"newer": text.replace('"format": 1', '"format": 99'), "damaged": text[:50]}.get(
            harm, text
        )
    )
    with pytest.raises(InputError, match=harm):
        getattr(ecgnb, widget)(LEAD[::-1], 250, path)
    assert path.read_text() == text


def test_a_click_that_cannot_be_saved_says_so(tmp_path):
    (tmp_path / "file").touch()
    labeller = ecgnb.Labeller(LEAD, 250, tmp_path / "file" / "labels.json")
    click(labeller, "Good")
    assert status(labeller).startswith("Not saved")


def test_names_override_the_automatic_classes_in_later_analysis(tmp_path):
    path = tmp_path / "names.json"
    parts(ecgnb.ClusterNamer(LEAD, 250, path), ipywidgets.Dropdown)[1].value = "S"
    assert parts(ecgnb.ClusterNamer(LEAD, 250, path), ipywidgets.Dropdown)[1].value == "S"
    expected = np.where(MADE.classes == "V", "S", "N")
    assert list(ecgnb.classify_beats(LEAD, 250, MADE.rpeaks + 2, names=path)) == list(expected)
    assert list(ecgnb.analyze(MADE, names=path).classes) == list(expected)
    assert json.loads(path.read_text())["format"] == 1


def test_the_replay_runs_to_its_timer_and_rewinds():
    replay = ecgnb.Replay(np.tile(LEAD, 2), 250, breaks_s=range(5, 100, 10))
    (play,), (timer,), (picture,) = (
        parts(replay, k) for k in (ipywidgets.Play, ipywidgets.Dropdown, ipywidgets.Image)
    )
    play.value = 6
    early = bytes(picture.value)
    play.value = 240
    assert status(replay) == "Acceptable." and bytes(picture.value) != early
    timer.value = "3 min"
    assert play.value == 180 and "lost 10 times in 180 s" in status(replay)
    timer.value, play.value = "no limit", 6
    assert bytes(picture.value) == early


def test_a_menu_starts_on_its_first_entry_and_can_go_back_to_it(tmp_path):
    namer = ecgnb.ClusterNamer(LEAD, 250, tmp_path / "names.json")
    menus = parts(namer, ipywidgets.Dropdown)
    assert {(menu.index, menu.label) for menu in menus} == {(0, "leave automatic")}
    menus[1].value, menus[1].index = "S", 0
    assert list(ecgnb.analyze(MADE, names=tmp_path / "names.json").classes) == list(MADE.classes)


def test_one_of_something_is_not_plural(tmp_path):
    replay = ecgnb.Replay(LEAD[:2500], 250, breaks_s=[5])
    parts(replay, ipywidgets.Play)[0].value = 10
    namer = ecgnb.ClusterNamer(LEAD, 250, tmp_path / "names.json", MADE.rpeaks[:1])
    assert "lost 1 time in" in status(replay)
    assert ": 1 beat (" in parts(namer, ipywidgets.Label)[0].value
