import shutil

import pytest


@pytest.fixture
def old_book(request, tmp_path, monkeypatch):
    """Work in a copy of the book of the release that the test's module has as HERE."""
    folder = shutil.copytree(request.module.HERE / "book", tmp_path / "book")
    (folder / "_toc.yml").touch()
    monkeypatch.chdir(folder)
    return folder
