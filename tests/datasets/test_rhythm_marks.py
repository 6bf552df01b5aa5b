"""What the marks allow each second to be, against the databases' own descriptions."""

import numpy as np
import pytest

from ecgnb.datasets.rhythms import AF, ASYSTOLE, VENTRICULAR, allowed_rhythms, in_brackets
from ecgnb.recording import Marks


def test_a_bracket_that_is_never_closed_runs_to_the_end():
    marks = Marks(np.array([10, 15, 20, 40]), np.array(list("[N][")), np.full(4, ""), 1)
    assert list(in_brackets(marks, np.array([5, 12, 17, 30, 99]))) == [0, 1, 1, 0, 1]


@pytest.mark.data("vfdb")
def test_vfdb_has_its_minutes_of_each_rhythm(physionet):
    names = physionet.names("vfdb")
    allowed = np.concatenate([allowed_rhythms(physionet, "vfdb", name, 2100) for name in names])
    minutes = [np.sum(allowed == kind) / 60 for kind in (VENTRICULAR, ASYSTOLE, AF)]
    assert minutes == pytest.approx([87 + 39 + 12, 13, 52], abs=1.5)
