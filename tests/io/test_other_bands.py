"""The lines in the book that measure a result again, in other frequency bands."""

import re
from pathlib import Path

import numpy as np
import pytest

import ecgnb
from ecgnb.rhythm.variability import MEASURES
from ecgnb.simulate import rhythm, simulate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PAGE = (Path(__file__).parents[2] / "book/formats.md").read_text("utf-8")
LINES = re.search(r"(?s)### Other frequency bands.*?```python\n(.*?)```", PAGE)[1]


def measured(lines, result):
    exec(lines, names := {"ecgnb": ecgnb, "result": result})
    return {name: getattr(names["infant"], name) for name in MEASURES}


@pytest.mark.parametrize("source", ["waveform", "intervals", "timed intervals"])
def test_the_usual_bands_give_the_results_own_hrv_across_gaps(file, source):
    times = np.round(rhythm(700)[0], 3)
    rr = np.rint(1000 * np.diff(times))
    if source == "waveform":
        signal = simulate(150, 125).signal
        signal[9000:9100] = np.nan
        result = ecgnb.analyze(ecgnb.Recording(signal, 125, ("II",)))
    elif source == "intervals":
        result = ecgnb.analyze(file(["RR", *map(str, np.insert(rr, 300, 0))]))
    else:
        rows = [f"{time},{interval}" for time, interval in zip(times[1:], rr, strict=True)]
        result = ecgnb.analyze(file(["time (s),RR", *rows[:300], *rows[302:]]))
    own = {name: getattr(result.hrv, name) for name in MEASURES}
    assert np.isnan(result.rr_ms).any() and own["hf_ms2"]
    assert measured(re.sub(r", bands=\{.*\}", "", LINES), result) == pytest.approx(own)
    assert measured(LINES, result)["hf_ms2"] != pytest.approx(own["hf_ms2"])
