import shutil

import pytest

from ecgnb import cli

CLAIMS = """format: 2
claims:
  Someone:
    - {id: high, claim: It is high., where: T1, reported: "0.9", chapter: 01_tiny, at_least: 0.88,
       choices: [one way, another], control: a guess}
    - {id: later, claim: Later., where: Table 2, reported: "1", chapter: 02_none, at_most: 1}
"""
HEADER = """# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---
"""
CHAPTER = f"""{HEADER}
# %% [markdown]
# # Tiny
#
# The mean is <span data-value="mean"></span>,
# so [Someone](#ref-one) is <span data-value="high"></span>.

# %% tags=["parameters"]
profile = "book"
seed = 0
count = 1000

# %%
import os
import time
from pathlib import Path

import numpy as np

from ecgnb.publish.chapter import Chapter
from ecgnb.publish.outputs import named

chapter = Chapter("01_tiny", profile, seed)
exec(os.environ.get("TINY_MISHAP", ""))


def slow():
    size = chapter.sized(count, 2, quick=100, rehearsal=5)
    return np.mean(np.arange(size) + seed)


named(".1f", mean=chapter.stored_run("slow", slow, count=count))
score = 0.9 + seed + float(os.environ.get("TINY_DRIFT", 0))
guess = float(os.environ.get("TINY_GUESS", 0.5))
chapter.claim("high", {{"one way": score, "another": 0.95}}, tol=0.03, control=guess)
named(exempt=True, clock=time.time())
chapter.finish()

# %% [markdown]
# ## References
"""


@pytest.fixture(scope="session")
def stored_tiny_book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    for name, text in {
        "_toc.yml": "",
        "README.md": 'It is <span data-value="01_tiny/mean"></span>.',
        "book/references.bib": "@misc{one, author = {One, Some}, title = {A title}, year = {2000}}",
        "data/claims.yml": CLAIMS,
        "notebooks/01_tiny.py": CHAPTER,
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert cli.main(["run", "tiny", "--profile", "full"]) == 0
        assert cli.main(["run", "tiny", "--update"]) == 0
    shutil.rmtree(folder / "_build")
    return folder


@pytest.fixture
def tiny_book(stored_tiny_book, tmp_path, monkeypatch):
    """The working folder is a book of one executed chapter, whose result a test can disturb."""
    folder = shutil.copytree(stored_tiny_book, tmp_path / "book")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def edit():
    def replace(path, old, new):
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    return replace
