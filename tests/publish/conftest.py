import shutil

import pytest

from ecgnb import cli

CLAIMS = """format: 1
claims:
  Someone:
    - {id: high, claim: It is high., where: T1, reported: "0.9", chapter: 01_tiny, at_least: 0.88}
    - {id: later, claim: Later., where: Table 2, reported: "1", chapter: 02_none, at_most: 1}
"""
CHAPTER = """# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% tags=["parameters"]
profile = "book"
seed = 0

# %%
import os
import time
from pathlib import Path

from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import glue

chapter = Chapter("01_tiny", profile, seed)
exec(os.environ.get("TINY_MISHAP", ""))
chapter.claim("high", 0.9 + seed + float(os.environ.get("TINY_DRIFT", 0)), tol=0.01)
glue(exempt=True, clock=time.time())
"""


@pytest.fixture(scope="session")
def stored_tiny_book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    for name, text in {
        "_toc.yml": "",
        "data/claims.yml": CLAIMS,
        "notebooks/01_tiny.py": CHAPTER,
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert cli.main(["run", "tiny", "--update"]) == 0
    return folder


@pytest.fixture
def tiny_book(stored_tiny_book, tmp_path, monkeypatch):
    """The working folder is a book of one executed chapter, whose result a test can disturb."""
    folder = shutil.copytree(stored_tiny_book, tmp_path / "book")
    monkeypatch.chdir(folder)
    return folder
