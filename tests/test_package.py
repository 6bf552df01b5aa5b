import ast
import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version

from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ecgnb

LAYERS = [
    {"errors", "files", "chunks", "recording", "filters", "metrics", "simulate", "plots"}
    | {"coded", "frames", "moved", "postponed", "rehearsal", "resampled", "shown"},
    {"datasets", "models"},
    {"quality", "beats", "rhythm"},
    {"io", "monitor"},
    {"analysis"},
    {"training"},
    {"report", "widgets"},
    {"publish"},
    {"cli", "__init__", "__main__"},
    {"_retired"},
]
LAYER_OF = {name: number for number, names in enumerate(LAYERS) for name in names}


def test_imports_point_one_way(root):
    for path in root.glob("ecgnb/**/*.py"):
        own = LAYER_OF[path.relative_to(root / "ecgnb").parts[0].removesuffix(".py")]
        tree = ast.parse(path.read_text())
        # The one exception: a result shows itself, by importing `report` within its methods.
        shows = [n for n in tree.body if isinstance(n, ast.ClassDef) and n.name == "Analysis"]
        in_methods = [node for each in shows for node in ast.walk(each)]
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ecgnb"):
                for part in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    allowed = part == "report" and node in in_methods
                    assert allowed or LAYER_OF.get(part, 0) <= own, f"{path.name} imports {part}"


def test_the_public_names_load_without_the_books_tools():
    code = "import sys; from ecgnb import *; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"tensorflow", "sklearn", "IPython", "neurokit2"} & set(loaded.stdout.split())


def test_every_public_name_is_in_the_reference(root):
    page = (root / "book/api.md").read_text()
    assert [name for name in ecgnb._HOMES if f"ecgnb.{name}" not in page] == []


def test_every_dependency_is_pinned_to_a_version_that_it_allows(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    lines = (root / "constraints.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for text in project["dependencies"] + sum(project["optional-dependencies"].values(), []):
        wanted = Requirement(text)
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
    assert version("ecgnb") == ecgnb.__version__


def test_a_built_wheel_works_outside_the_checkout(root, tmp_path):
    wheel = next(WheelBuilder(str(root)).build(directory=str(tmp_path), versions=["standard"]))
    shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert str(tmp_path) in python("-c", "import ecgnb; print(ecgnb.__file__)")
    assert "beats" in python("-m", "ecgnb", "analyze", "--example", "-o", "report.html")
    python("-m", "ecgnb", "init", "copy")
    for name in ("_toc.yml", "notebooks/01_signal.ipynb", "data/results/speed.json", "book/api.md"):
        assert (tmp_path / "copy" / name).read_bytes() == (root / name).read_bytes()
