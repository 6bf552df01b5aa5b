"""Each test needs a process in which SciPy is not loaded yet."""

import subprocess
import sys

import numpy as np
import pytest

from ecgnb import cli
from ecgnb.analysis.result import example
from ecgnb.postponed import POSTPONED

# These call what was postponed: by a name that SciPy imported, through a module, and directly.
USES = """
import numpy as np, scipy
from scipy import signal, spatial
t = np.linspace(0, 6, 200)
print(signal.find_peaks_cwt(np.sin(5 * t), [5, 10]))
print(signal.dlsim(([1], [1, -0.5], 0.1), np.sin(t), t)[1][:5])
print(signal.cspline1d_eval(signal.cspline1d(t**2), [1.5, 7.25]))
print(signal.buttord([0.2, 0.6], [0.3, 0.5], 3, 40))
print(spatial.transform.Rotation.from_euler("z", 90, degrees=True).apply([1, 0, 0]).round(6))
print(np.testing.assert_equal(1, 1))
from scipy.interpolate import BSpline
print(isinstance(scipy.interpolate.make_interp_spline(t, t), BSpline), scipy.stats.norm.cdf(0))
"""


def printed(code, *arguments):
    done = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def as_usual():
    return printed(USES)


@pytest.mark.parametrize(
    "before",
    ["", "import scipy.interpolate", "POSTPONED.update(dict.fromkeys(POSTPONED, ()))"],
    ids=["nothing loaded", "one is loaded already", "SciPy wants a name that is not listed"],
)
def test_what_was_postponed_still_works(as_usual, before):
    assert printed(f"from ecgnb.postponed import *\n{before}\nload_signal()\n{USES}") == as_usual


def test_the_help_is_skipped_only_where_scipy_is_as_we_know_it():
    code = (
        "from ecgnb import postponed; {}; postponed.load_signal(); "
        "from scipy import signal, stats; "
        "print(*('Parameters' in each.__doc__ for each in (signal.butter, stats.zscore)))"
    )
    renamed = (
        "real = postponed.import_module; "
        "postponed.import_module = lambda name: real(name.replace('_array_api', 'gone'))"
    )
    assert printed(code.format("pass")) == "False True\n"  # what loads later keeps its help
    assert printed(code.format(renamed)) == "True True\n"


def test_a_short_file_gets_the_same_report_without_loading_any_of_them(tmp_path, capsys):
    short, quick, usual = (tmp_path / name for name in ("short.txt", "quick.html", "usual.html"))
    np.savetxt(short, example().signal[: 30 * 360, 0], "%.3f")
    arguments = ["analyze", str(short), "--fs", "360", "-o"]
    code = "import sys; from ecgnb.cli import main; assert main() == 0; print(*sys.modules)"
    loaded = set(printed(code, *arguments, str(quick)).split())
    assert "scipy.signal" in loaded and not loaded & set(POSTPONED)
    assert cli.main([*arguments, str(usual)]) == 0
    assert quick.read_bytes() == usual.read_bytes()
