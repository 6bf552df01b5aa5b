"""The report, in a real browser with no network."""

import re
from dataclasses import replace
from datetime import time

import edfio
import numpy as np
import pytest

from ecgnb import Recording, analyze
from ecgnb.analysis import examine_beats, examine_recording
from ecgnb.analysis.result import Analysis
from ecgnb.recording import Intervals
from ecgnb.report import excerpts, trace
from ecgnb.report import page as report_page
from ecgnb.simulate import noise, simulate

MADE = simulate(700, 360, 2, ventricular=0.02, af=(400, 500))


@pytest.fixture(scope="module")
def result():
    signal = MADE.signal + 0.005 * noise("white", MADE.signal.shape, 360)
    signal[100 * 360 : 110 * 360] = np.nan
    return analyze(Recording(signal, 360, MADE.leads))


@pytest.fixture
def page(result, open_offline, tmp_path):
    result.save(tmp_path / "report.html")
    page, problems = open_offline(tmp_path / "report.html")
    page.wait_for_selector("#paper[data-start='0']")
    yield page
    assert problems == []


def go(page, text, seconds):
    page.fill("#moment", text)
    page.press("#moment", "Enter")
    page.wait_for_selector(f"#paper[data-start='{seconds}']")


def test_the_verdict_comes_first_and_every_part_is_there(page):
    assert re.match(r"ECG\s+Atrial fibrillation for 1\d% of", page.inner_text("body"))
    assert re.search(r"9\d% of the signal is usable", page.inner_text("header"))
    assert page.locator("#excerpts").count() == 0
    assert page.locator(".quality").count() == 2 and page.locator(".cards figure").count() >= 2
    for words in (
        "Poincaré",
        "Spectrum",
        "Histogram",
        "Trend",
        "QTc",
        "RMSSD",
        "VKR",
        "not a medical device",
        "numpy",
    ):
        assert words in page.inner_text("body")


@pytest.mark.parametrize(("text", "seconds"), [("4:55", 295), ("0:10:20", 620)])
def test_the_trace_shows_the_true_signal_at_any_moment(page, text, seconds):
    go(page, text, seconds)
    path = page.locator("#paper .line").first.get_attribute("d")
    x, y = np.array(re.findall(r"[ML](\S+) ([^ML]+)", path), float).T
    truth = np.interp(seconds + x / 100, np.arange(len(MADE.signal)) / 360, MADE.signal[:, 0])
    assert np.polyfit(truth, y, 1)[0] == pytest.approx(
        -20 / float(page.inner_text("#square")), rel=0.05
    )
    assert np.corrcoef(truth, y)[0, 1] < -0.98 and np.ptp(x) > 995
    beats = (
        page.locator("#paper svg")
        .first.locator(".beat")
        .evaluate_all("all => all.map(b => +b.getAttribute('x'))")
    )
    expected = MADE.rpeaks[(MADE.rpeaks > seconds * 360) & (MADE.rpeaks < (seconds + 10) * 360)]
    assert beats == pytest.approx(100 * (expected / 360 - seconds), abs=1)


def test_gaps_are_shaded_and_episodes_can_be_visited(page, result):
    go(page, "100", 100)
    assert page.locator("#paper .unusable").count() >= 1
    (af,) = [episode for episode in result.episodes if episode.kind == "atrial fibrillation"]
    page.select_option("#kind", "atrial fibrillation")
    page.click("#next")
    page.wait_for_selector(f"#paper[data-start='{int(af.start_s) - 1}']")
    go(page, "0", 0)
    page.click("tr:has-text('atrial fibrillation') a")
    page.wait_for_selector("#paper text:text('atrial fibrillation')")


def test_it_prints_and_fits_a_phone(page):
    assert 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 3
    page.emulate_media(media="print")
    assert page.is_hidden("#controls") and page.is_visible("#paper .line >> nth=0")
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_text_from_a_file_stays_text_and_names_stay_out(open_offline, tmp_path):
    path = tmp_path / "<img src=x onerror=alert(1)>.edf"
    signals = [
        edfio.EdfSignal(MADE.signal[:3600, n], 360, label=label, physical_dimension="mV")
        for n, label in enumerate(["ECG</script><u>", "ECG <b>"])
    ]
    edfio.Edf(signals, patient=edfio.Patient(name="Ivy_Example")).write(path)
    result = analyze(path)
    result.save(tmp_path / "report.html")
    page, problems = open_offline(tmp_path / "report.html")
    page.wait_for_selector("#paper .line")
    assert page.locator("img, u, b").count() == 0 and problems == []
    assert path.name in page.inner_text("h1") and "ECG</script><u>" in page.inner_text("body")
    assert "Ivy" not in page.content() + str(result.to_dict()) and "<u>" not in result._repr_html_()


@pytest.mark.parametrize("loudness", [0, 0.05, 50])
def test_even_noise_keeps_within_the_budget(monkeypatch, loudness):
    share = 700 / 86_400
    monkeypatch.setattr(trace, "BYTES_A_DAY", trace.BYTES_A_DAY * share)
    packed = trace.pack_trace(
        MADE.signal[:, 0] + loudness * noise("white", len(MADE.signal), 360), 360
    )
    assert sum(map(len, packed["blocks"])) < 9e6 * share and packed["rate"] >= 100


def test_a_long_report_keeps_the_trace_around_its_findings_and_says_so(
    result, open_offline, tmp_path, monkeypatch
):
    monkeypatch.setattr(excerpts, "WHOLE_UP_TO_S", 600)
    monkeypatch.setattr(excerpts, "MOST_KEPT_S", 180)
    monkeypatch.setattr(report_page, "_linked_moments", lambda parts: [410])
    result.save(tmp_path / "report.html")
    page, problems = open_offline(tmp_path / "report.html")
    assert "keeps" in page.inner_text("#excerpts")
    go(page, "6:55", 415)  # across the seam between two excerpts
    paths = [each.get_attribute("d") for each in page.locator("#paper .line").all()]
    assert [path.count("M") for path in paths] == [1, 1, 1] and "not kept" not in page.inner_text(
        "#paper"
    )
    go(page, "10:10", 610)
    assert page.inner_text("#paper").count("Trace not kept") == 3
    assert page.locator("#paper .beat").count() > 25 and problems == []


def test_a_rare_finding_is_not_crowded_out_of_a_long_report(result):
    content = {"duration_s": 864_000, "unusable_s": [[500_000, 510_000]]}
    common = [
        {"kind": "bigeminy", "start_s": at, "end_s": at + 20} for at in range(0, 400_000, 100)
    ]
    content["episodes"] = [*common, {"kind": "pause", "start_s": 700_010, "end_s": 700_014}]
    kept = excerpts.kept_excerpts(result._findings.waveform, content, [800_000])
    assert 1400 < len(kept) <= 1440 and 505_000 // 60 not in kept
    assert {at // 60 for at in (500_000, 510_000, 700_005, 700_044, 800_000)} <= set(kept)


def opened(result, open_offline, folder):
    result.save(folder / "report.html")
    page, problems = open_offline(folder / "report.html")
    page.emulate_media(media="print")
    return page, problems


def test_print_has_a_strip_of_each_kind_and_no_word_lies_on_a_trace(page, result):
    go(page, "7:00", 420)
    assert page.evaluate(
        """[...document.querySelectorAll('#paper svg, #strips svg')].every(svg => {
            const paper = svg.querySelector('.large').getBBox();
            const trace = svg.querySelector('.line').getBBox();
            return trace.y >= 0 && trace.y + trace.height <= paper.height + 0.1 &&
                [...svg.querySelectorAll('text')].every(
                    t => +t.getAttribute('y') < 0 || t.getBBox().y >= paper.height - 1);
        })"""
    )
    page.emulate_media(media="print")
    captions = page.locator("#strips figure:visible").all_inner_texts()
    for kind in {episode.kind for episode in result.episodes} | {"a ventricular beat"}:
        assert any(caption.lower().startswith(kind) for caption in captions)


def test_the_hourly_table_follows_the_clock(open_offline, tmp_path):
    rr = np.r_[[1000] * 1800, [750] * 4800, [600] * 1000]
    page, problems = opened(analyze(Intervals(rr, start_time=time(23, 30))), open_offline, tmp_path)
    rows = [text.split() for text in page.locator(".periods tbody tr").all_inner_texts()]
    assert [(row[0], row[1], row[4]) for row in rows] == [
        ("23:30:00", "30", "60"),
        ("00:00:00", "60", "80"),
        ("01:00:00", "10", "100"),
    ]
    assert "Clock time" in page.inner_text("body") and problems == []


def test_twelve_leads_in_any_order_are_drawn_in_the_standard_layout(open_offline, tmp_path):
    made = simulate(10, 500, 12)
    result = analyze(Recording(made.signal[:, ::-1], 500, made.leads[::-1]))
    page, problems = opened(result, open_offline, tmp_path)
    assert page.locator(".paper .name").all_text_contents() == (
        ["I", "aVR", "V1", "V4", "II", "aVL", "V2", "V5", "III", "aVF", "V3", "V6", "II"]
    )
    first_row = page.locator(".paper .line").first.get_attribute("d").split("M4 ")[1]
    x, y = np.array(re.findall(r"L([\d.]+) ([\d.]+)", first_row), float).T
    for column, name in enumerate(["I", "aVR", "V1", "V4"]):
        seconds = (x - 40) / 100
        here = seconds // 2.5 == column
        truth = made.lead(name)[np.rint(500 * seconds[here]).astype(int)]
        assert np.polyfit(truth, y[here], 1)[0] == pytest.approx(-40, rel=0.05)
    assert "median beat" in page.inner_text("body") and problems == []


def test_a_tachyarrhythmia_with_no_beat_at_all_leads_the_report(open_offline, tmp_path):
    flat = examine_recording(Recording(np.zeros(5000), 250, ("II",)))
    beats = replace(flat.rhythm.beats, tachyarrhythmias_s=np.array([[0.0, 20]]))
    result = Analysis(replace(flat, rhythm=examine_beats(beats)), None)
    page, problems = opened(result, open_offline, tmp_path)
    assert page.inner_text(".verdict").startswith("Ventricular tachyarrhythmia for 20.0 s")
    assert result.to_dict()["usable_fraction"] == 1 and "No usable" not in page.content()
    assert page.locator("#strips figure").count() == 1 and problems == []
