"""Build the book, and reproduce it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

from ecgnb.errors import BookError
from ecgnb.publish import claims, project, run
from ecgnb.publish.compare import notebook_differences

COLOUR_CODE = r"\x1b\[[\d;]*m"


def build(root: Path) -> Path:
    """Render the book from a copy of its sources, and return its first page."""
    staged, site = root / "_build" / "source", root / "_build" / "html"
    shutil.rmtree(staged, ignore_errors=True)
    project.copy_sources(root, staged)
    for script in project.chapters(staged):
        if databases := project.needs(script):
            print(f"{script.stem}: shown from its stored run on {', '.join(databases)}", flush=True)
        else:
            print(f"{script.stem}: needs no download, executing", flush=True)
            run.execute(script, script.with_suffix(".ipynb"))
    jupyter_book = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    done = subprocess.run(
        [*jupyter_book, "build", str(staged), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        text=True,
    )
    if done.returncode:
        said = done.stderr.partition("Traceback")[0].strip() or done.stderr
        raise BookError(f"Jupyter Book failed:\n{re.sub(COLOUR_CODE, '', said)}")
    shutil.rmtree(site, ignore_errors=True)
    (staged / "_build" / "html").rename(site)
    shutil.rmtree(staged)
    return site / "index.html"


def reproduce(root: Path, progress: bool = False) -> bool:
    """Fetch the data, execute every chapter, and say whether all agree with their stored runs."""
    scripts = project.chapters(root)
    for script in scripts:
        run.fetch_needs(script)
    fresh, agreed = [], True
    for script in scripts:
        target = root / "_build" / "reproduced" / f"{script.stem}.ipynb"
        try:
            run.execute(script, target, progress=progress)
            fresh.append(target)
            stored = nbformat.read(script.with_suffix(".ipynb"), as_version=4)
            differences = notebook_differences(stored, nbformat.read(target, as_version=4))
        except (BookError, FileNotFoundError) as error:
            differences = [str(error)]
        print(f"{script.stem}: {'DIFFERS' if differences else 'agrees with the stored results'}")
        print("".join(f"    {difference}\n" for difference in differences), end="", flush=True)
        agreed &= not differences
    print(claims.scoreboard_text(claims.read_claims(root), claims.measurements(fresh)))
    return agreed
