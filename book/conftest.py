"""Run every chapter as a test: nbval executes its cells, and any error or failed assert fails."""

from unittest import mock

import jupytext
from nbval.plugin import IPyNbFile


class Chapter(IPyNbFile):
    def collect(self):
        notebook = jupytext.read(self.path)
        with mock.patch("nbval.plugin.nbformat.read", return_value=notebook):
            return list(super().collect())


def pytest_collect_file(file_path, parent):
    is_page = file_path.suffix == ".md" and ".ipynb_checkpoints" not in file_path.parts
    if is_page and "{code-cell}" in file_path.read_text(encoding="utf-8"):
        return Chapter.from_parent(parent, path=file_path)
