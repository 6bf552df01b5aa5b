import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecgnb import InputError, Monitor, window_quality
from ecgnb.simulate import noise, simulate

FS = 128.5
CLEAN = simulate(40, FS, heart_rate=72, variability=0).signal[:, 0]
SPOILT = CLEAN + noise("muscle", len(CLEAN), FS) * (np.abs(np.arange(len(CLEAN)) / FS - 20) < 6)


@settings(max_examples=8)
@given(st.lists(st.integers(0, len(SPOILT)), max_size=60))
def test_packet_size_does_not_matter(cuts):
    whole, pieces = Monitor(FS), Monitor(FS)
    readings = [r for packet in np.split(SPOILT, sorted(cuts)) for r in pieces.feed(packet)]
    assert readings == whole.feed(SPOILT) and pieces.verdict() == whole.verdict()


def test_a_reading_each_second_agrees_with_window_quality():
    monitor = Monitor(FS)
    readings = [reading for sample in SPOILT for reading in monitor.feed(sample)]
    assert [r.time_s for r in readings] == list(range(2, 41))
    assert [r.quality for r in readings] == pytest.approx(window_quality(SPOILT, FS), abs=1e-4)
    assert (readings[8].bars, readings[8].pulse_bpm) == (4, pytest.approx(72, abs=0.5))
    assert (readings[19].bars, readings[19].pulse_bpm) == (1, None)
    assert not monitor.verdict().acceptable


@pytest.mark.parametrize(("breaks", "acceptable"), [(0, True), (1, True), (2, False)])
def test_five_breaks_in_a_hundred_seconds_are_too_many(breaks, acceptable):
    monitor = Monitor(FS)
    for packet in np.array_split(CLEAN, breaks + 1):
        monitor.contact_lost()
        monitor.contact_lost()
        monitor.feed(packet)
    assert (monitor.verdict().breaks, monitor.verdict().acceptable) == (breaks, acceptable)


def test_the_false_interval_at_a_splice_stays_out_of_the_pulse():
    monitor = Monitor(FS)
    monitor.feed(CLEAN[:1290])
    monitor.contact_lost()
    pulses = [r.pulse_bpm for r in monitor.feed(CLEAN[1290 + 80 : 2600]) if r.pulse_bpm]
    assert len(pulses) > 4 and pulses == pytest.approx([72] * len(pulses), abs=0.7)


def test_memory_is_constant():
    monitor, held = Monitor(FS), []
    tracemalloc.start()
    for _ in range(4):
        monitor.feed(CLEAN)
        monitor.contact_lost()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[3] - held[1] < CLEAN.nbytes


def test_nothing_yet_and_bad_packets():
    assert "shorter" in Monitor(250).verdict().reasons[0]
    with pytest.raises(InputError, match="one lead"):
        Monitor(250).feed(np.zeros((10, 2)))
