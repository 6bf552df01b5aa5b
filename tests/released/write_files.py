"""Store one file of each of a user's formats, as the importable release writes it.

Run `python write_files.py FOLDER` once for a new release, and keep the formats that changed.
`inputs` is simulated: 40 s of lead II with ventricular beats and a noisy stretch, twelve leads of
which V3 is flat, both in µV at 125 Hz, and two lists of RR intervals, one with a pause and a
tachycardia.
"""

import contextlib
import shutil
import sys
import tempfile
from pathlib import Path

import ipywidgets

import ecgnb
from ecgnb.cli import main

COMMANDS = (
    "in/ecg.csv --fs 125 --units uV -o ecg.json -o beats.csv -o beats.qrs",
    "in/twelve.npy --fs 125 --units uV -o twelve.json",
    "in/rr.txt -o rr.json",
    "in/pause.txt --units ms -o pause.json",
    "in/ecg.csv in/rr.txt in/missing.csv --fs 125 -o table.csv",
)


def inside(widget, kind):
    found = [each for child in getattr(widget, "children", ()) for each in inside(child, kind)]
    return [widget] * isinstance(widget, kind) + found


def write():
    for command in COMMANDS:
        assert main(["analyze", *command.split()]) == 0
    signal = ecgnb.read("in/ecg.csv", 125, units="uV").lead("II")
    labeller = ecgnb.Labeller(signal[:1250], 125, "labels.json")
    good, medium, bad, _ = inside(labeller, ipywidgets.Button)
    for button in (good, good, medium, bad, bad, bad):
        button.click()
    # No classifier would call the usual beats supraventricular, so the name's effect shows.
    inside(ecgnb.ClusterNamer(signal, 125, "names.json"), ipywidgets.Dropdown)[0].value = "S"


if __name__ == "__main__":
    target = Path(sys.argv[1]).absolute()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(Path(__file__).parent / "inputs", Path(folder) / "in")
        with contextlib.chdir(folder):
            write()
        shutil.copytree(folder, target, ignore=shutil.ignore_patterns("in"), dirs_exist_ok=True)
