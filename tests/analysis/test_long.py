"""Long recordings: kept in 16 bits, worked through in stretches, and none the worse for either."""

import re
import time

import edfio
import numpy as np
import pytest
import wfdb

import ecgnb
from ecgnb import Recording, analyze, chunks, recording
from ecgnb.analysis import progress
from ecgnb.beats import clusters, shapes, unet
from ecgnb.beats import network as beat_network
from ecgnb.coded import Coded, CodedSignal
from ecgnb.filters import Resampler, bandpass
from ecgnb.io import columns, scale
from ecgnb.io.formats import edf as edf_reader
from ecgnb.io.formats import wfdb as wfdb_reader
from ecgnb.io.read import read_quietly
from ecgnb.models.dense import Dense
from ecgnb.models.litert import Network, shipped
from ecgnb.quality import mend
from ecgnb.resampled import ResampledLead, resample_lead, to_rate
from ecgnb.rhythm import fibrillation, network, view
from ecgnb.simulate import noise, simulate


def eventful(fs, seconds=900, leads=1):
    """Ectopy, fibrillation, noise, a long pause, a dead lead and a gap."""
    made = simulate(seconds, fs, leads, ventricular=0.03, af=(400, 520))
    signal = made.signal + 0.01 * noise("white", made.signal.shape, fs)
    signal[90 * fs : 150 * fs, 0] += 0.25 * noise("white", 60 * fs, fs)
    signal[232 * fs : 252 * fs] = 0.01 * noise("white", (20 * fs, leads), fs)
    signal[590 * fs : 610 * fs, 0] = 0.5
    signal[730 * fs : 745 * fs] = np.nan
    return signal


def outcome(result):
    found = result._findings.waveform
    flags = [found.rpeaks, found.classes, found.distorted, found.clusters, found.rhythms]
    return [each.tolist() for each in flags], [vars(each) for each in result.episodes]


@pytest.fixture
def all_count_as_long(monkeypatch):
    for module in (columns, wfdb_reader, edf_reader):
        monkeypatch.setattr(module, "LONG", 1000)


def as_wfdb(folder, signal, form, names=("II", "V1"), unit="mV"):
    count = signal.shape[1]
    wfdb.wrsamp(
        "long", 250, [unit] * count, list(names[:count]), signal, fmt=[form] * count,
        adc_gain=[200] * count, baseline=[-7] * count, write_dir=str(folder),
    )  # fmt: skip
    return folder / "long.hea", wfdb.rdrecord(str(folder / "long")).p_signal


def as_edf(folder, signal, form):
    leads = [
        edfio.EdfSignal(1000 * lead, 250, label=f"ECG {name}", physical_dimension="uV")
        for lead, name in zip(np.nan_to_num(signal).T, ("II", "V1"), strict=False)
    ]
    edfio.Edf(leads).write(folder / "long.edf")
    read = edfio.read_edf(folder / "long.edf").signals
    return folder / "long.edf", np.column_stack([each.data / 1000 for each in read])


@pytest.mark.parametrize(
    ("write", "form", "leads"), [(as_wfdb, "16", 1), (as_wfdb, "212", 2), (as_edf, "", 2)]
)
def test_a_file_in_its_stored_width_gives_what_its_decimals_give(
    all_count_as_long, tmp_path, write, form, leads
):
    path, expected = write(tmp_path, eventful(250, leads=leads), form)
    assert isinstance(read_quietly(path, None, None, None).signal, CodedSignal)
    decoded = ecgnb.read(path)
    assert type(decoded.signal) is np.ndarray
    np.testing.assert_allclose(decoded.signal, expected, atol=1e-6)
    assert outcome(analyze(path)) == outcome(analyze(decoded))


@pytest.mark.parametrize(
    ("form", "width", "shift"),
    [
        ("16", "<i2", 0),
        ("61", ">i2", 0),
        ("160", "<u2", 32768),
        ("80", "u1", 128),
        ("32", "<i4", 0),
    ],
)
def test_every_plain_format_reads_the_same_when_long(
    all_count_as_long, tmp_path, form, width, shift
):
    counts = np.rint(50 * simulate(20, 250).signal[:, 0])
    (counts + shift).astype(width).tofile(tmp_path / "a.dat")
    (tmp_path / "a.hea").write_text(f"a 1 250 5000\na.dat {form} 50/mV 16 0 0 0 0 II\n")
    np.testing.assert_allclose(ecgnb.read(tmp_path / "a.hea").signal[:, 0], counts / 50, atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("wild", [1e9, 1e30, np.inf])
def test_a_wild_sample_spoils_only_its_surroundings(tmp_path, wild):
    made = simulate(60, 250)
    for at in (0, 7500, made.rpeaks[20]):
        signal = made.signal[:, 0].copy()
        signal[at] = wild
        result = analyze(Recording(signal, 250, ("II",)))
        result.save(tmp_path / "report.html")
        assert len(ecgnb.classify_beats(signal, 250, made.rpeaks)) == len(made.rpeaks)
        # Filters ring on for longer, the wilder it is.
        assert wild == 1e30 or len(result.rpeaks) > 0.6 * len(made.rpeaks)


def test_an_interruption_drops_the_work_that_has_not_begun():
    begun = []

    def work(number):
        begun.append(number)
        time.sleep(0.002)

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), chunks.reporting(interrupt):
        chunks.together(lambda: chunks.in_threads(work, range(5000)), list)
    assert len(begun) < 5000


def test_wider_samples_are_not_cut_to_16_bits(all_count_as_long, tmp_path):
    path, expected = as_wfdb(tmp_path, 1000 * simulate(20, 250).signal, "24", unit="uV")
    np.testing.assert_allclose(ecgnb.read(path).signal, expected / 1000, atol=1e-6)


@pytest.mark.parametrize("leads", [1, 12])
def test_no_step_decodes_the_whole_of_it(all_count_as_long, tmp_path, monkeypatch, leads):
    seconds = 4000 if leads == 1 else 400
    made = simulate(seconds, 250, leads)
    made.signal[5000:9000] = np.nan
    path, _ = as_wfdb(tmp_path, made.signal, "16", made.leads)
    sliced, decode = [], Coded.__getitem__

    def watched(lead, index):
        if isinstance(index, slice):
            sliced.append(len(lead.codes[index]))
        return decode(lead, index)

    monkeypatch.setattr(Coded, "__getitem__", watched)
    for kind in (Coded, CodedSignal):
        monkeypatch.setattr(kind, "__array__", lambda *_, **__: pytest.fail("decoded whole"))
    result = analyze(path)
    result.save(tmp_path / "report.html")
    assert (result.to_dict()["lead_check"] is not None) == (leads == 12)
    assert 0 < max(sliced) <= scale.PROBE


@pytest.mark.parametrize("fs", [107, 257, 360])  # resampled by 6/5, 1/2 and 1/3
def test_the_result_does_not_depend_on_where_the_stretches_are_cut(monkeypatch, fs):
    signal = Recording(eventful(fs), fs, ("II",))
    usual = analyze(signal)
    assert {"pause", "atrial fibrillation"} <= {each.kind for each in usual.episodes}
    for module in (unet, network, beat_network):
        monkeypatch.setattr(module, "WINDOWS_PER_CHUNK", 1)
    for module in (clusters, fibrillation, view):
        monkeypatch.setattr(module, "BEATS_AT_ONCE", 97)
    for module in (recording, mend):
        monkeypatch.setattr(module, "SAMPLES_AT_ONCE", 1009)
    monkeypatch.setattr(shapes, "CHUNK_S", 37)
    monkeypatch.setattr(chunks, "MAX_THREADS", 1)
    assert outcome(analyze(signal)) == outcome(usual)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_half_precision_holds_the_shapes_and_the_resampled_lead_in_any_unit(monkeypatch, unit):
    signal = unit * eventful(250)
    signal[50_000] = 1e5 * unit  # far beyond what half precision holds
    usual = analyze(Recording(signal, 250, ("II",)))
    full = usual._findings.waveform.shapes
    monkeypatch.setattr(shapes, "MANY_BEATS", 10)
    halved = analyze(Recording(signal / unit, 250, ("II",)))
    half = halved._findings.waveform.shapes
    assert half.dtype == "f2"
    np.testing.assert_allclose(half, full, rtol=2e-3, atol=1e-3)
    assert halved.classes.tolist() == usual.classes.tolist()


@pytest.mark.parametrize("fs", [100, 250, 360])
@pytest.mark.parametrize("seconds", [3, 125, 1100])
def test_the_detector_leaves_the_resampled_lead_behind(fs, seconds):
    lead = simulate(seconds, fs).signal[:, 0] + 5
    left, resampler = ResampledLead(len(lead), fs), to_rate(fs)
    unet.find_beats(lead, fs, shipped("rpeaks"), resampled=left)
    at_once = bandpass(resampler(lead - 5), fs * resampler.ratio, 0.5, None)
    for found in (left[:], resample_lead(lead, fs)[:], left[np.arange(len(left))]):
        np.testing.assert_allclose(found, at_once, atol=2e-3)


def test_a_lead_is_resampled_once_and_read_by_three_networks(monkeypatch):
    networks, resampled = set(), []
    run, resample = Network.__call__, Resampler.__call__
    monkeypatch.setattr(Network, "__call__", lambda own, x: networks.add(own) or run(own, x))
    monkeypatch.setattr(Dense, "__call__", lambda *_: pytest.fail("a fourth network"))
    monkeypatch.setattr(
        Resampler, "__call__", lambda own, x: resampled.append(len(x)) or resample(own, x)
    )
    signal = eventful(250)
    assert analyze(Recording(signal, 250, ("II",))).hrv.rmssd_ms
    assert len(networks) == 3 and 1 <= sum(resampled) / len(signal) < 1.1


def test_runs_found_in_pieces_are_those_found_at_once():
    rng = np.random.default_rng(0)
    for _ in range(50):
        mask = rng.random(60) < rng.random()
        starts = range(0, 60, 7)
        pieces = [recording.runs(mask[at : at + 7 + rng.integers(3)]) + at for at in starts]
        assert recording.joined(pieces).tolist() == recording.runs(mask).tolist()


def test_the_progress_bar_follows_the_samples(monkeypatch, capsys):
    class Eager(progress.tqdm):
        def __init__(self, **options):
            super().__init__(mininterval=0, miniters=1, **options)

    monkeypatch.setattr(progress, "tqdm", Eager)
    made = Recording(simulate(4000, 125).signal, 125, ("II",))
    analyze(made, progress=True)
    shown = [int(each) for each in re.findall(r"(\d+)%", capsys.readouterr().err)]
    assert shown == sorted(shown) and shown[-1] == 100 and len(set(shown)) > 20
    analyze(made)
    assert capsys.readouterr().err == ""
