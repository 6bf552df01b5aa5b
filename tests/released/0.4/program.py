"""A user's program for release 0.4: that for 0.3, and then all that 0.4 added. Never edit it.

It writes into the current folder.
"""

import runpy
from pathlib import Path

import pandas as pd

runpy.run_path(str(Path(__file__).parent.parent / "0.3" / "program.py"))

table = pd.read_csv("windows.csv")
assert list(table)[24:26] == ["warnings", "format"] and table["format"].min() >= 2
