import ast
import subprocess
import sys
import tomllib
from importlib.metadata import version

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import ecgnb

LAYERS = [
    {"errors", "files", "chunks", "recording", "filters", "metrics", "simulate", "plots"},
    {"datasets"},
    {"quality", "beats", "models"},
    {"publish"},
    {"cli", "__init__", "__main__"},
]
LAYER_OF = {name: number for number, names in enumerate(LAYERS) for name in names}


def test_imports_point_one_way(root):
    for path in root.glob("ecgnb/**/*.py"):
        own = LAYER_OF[path.relative_to(root / "ecgnb").parts[0].removesuffix(".py")]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ecgnb"):
                for part in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    assert LAYER_OF.get(part, 0) <= own, f"{path.name} imports {part}"


def test_the_public_names_load_without_the_books_tools():
    code = "import sys; from ecgnb import *; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"tensorflow", "sklearn", "IPython", "neurokit2"} & set(loaded.stdout.split())


def test_every_public_name_is_in_the_reference(root):
    page = (root / "book/api.md").read_text()
    assert [name for name in ecgnb.__all__ if f"ecgnb.{name}" not in page] == []


def test_every_dependency_is_pinned_to_a_version_that_it_allows(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    lines = (root / "constraints.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if not line.startswith("#"))
    for text in project["dependencies"] + sum(project["optional-dependencies"].values(), []):
        wanted = Requirement(text)
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
    assert version("ecgnb") == ecgnb.__version__
