"""Where the book's sources are, and what each chapter needs."""

import shutil
from pathlib import Path
from typing import Any

from ecgnb.errors import InputError

SOURCES = ("_config.yml", "_toc.yml", "book", "data", "notebooks")
PROFILES = ("book", "quick", "full", "demo")
CALLER_FOLDER = "_ECGNB_CALLER_FOLDER"  # tells a chapter, which runs in its own folder
VALIDATING = "_ECGNB_VALIDATING"  # tells a chapter that it is to match its stored notebook
WORKBOOK_MARK = ".ecgnb-workbook.json"
PACKAGE = Path(__file__).parent.parent


def installed_sources() -> Path:
    """The copy that came with the package: inside a wheel, or the checkout around it."""
    return PACKAGE / "_book" if (PACKAGE / "_book").is_dir() else PACKAGE.parent


def enclosing_root() -> Path | None:
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "_toc.yml").is_file() and (folder / "data" / "claims.yml").is_file():
            return folder
    return None


def in_workbook() -> bool:
    """Is this a reader's working copy, made by `ecgnb lab`?"""
    return any((folder / WORKBOOK_MARK).is_file() for folder in (Path.cwd(), Path.cwd().parent))


def working_root() -> Path:
    """The book that a command should act on."""
    root = enclosing_root()
    if root is None:
        raise InputError(
            "this folder is not a copy of the book: go to one, or make one with `ecgnb init DIR`"
        )
    return root


def chapters(root: Path) -> list[Path]:
    """The chapters' scripts, in the order of their numbers."""
    return sorted((root / "notebooks").glob("[0-9][0-9]*_*.py"))


def number(chapter: Path) -> str:
    """What a chapter is called in the book and by `ecgnb run`: "7", "1a", or "" for the last."""
    return chapter.stem.partition("_")[0].lstrip("0").removeprefix("99")


def find_chapter(root: Path, name: str) -> Path:
    """The script for "02", "2", "validator", "02_validator" or a path to either half of a pair."""
    wanted = Path(name).stem
    for script in chapters(root):
        prefix, _, topic = script.stem.partition("_")
        if wanted in (script.stem, topic, prefix, prefix.removeprefix("0")):
            return script
    known = ", ".join(script.stem for script in chapters(root))
    raise InputError(f"no chapter is called {name!r}; choose from {known}")


def read_script(script: Path) -> Any:
    import jupytext

    return jupytext.read(script)


def needs(script: Path) -> dict[str, list[str]]:
    """Database -> glob patterns of the files that the chapter reads, from its header."""
    return dict(read_script(script).metadata.get("ecgnb", {}).get("needs", {}))


def copy_sources(source: Path, target: Path) -> None:
    target.mkdir(parents=True, exist_ok=True)
    for name in SOURCES:
        if (source / name).is_dir():
            litter = shutil.ignore_patterns(".*", "__pycache__")
            shutil.copytree(source / name, target / name, ignore=litter)
        else:
            shutil.copyfile(source / name, target / name)


def init(target: Path) -> None:
    """Copy the installed sources into a new or empty folder."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} is not an empty folder: choose a new one")
    try:
        copy_sources(installed_sources(), target)
    except BaseException:
        for name in SOURCES:
            path = target / name
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        raise
