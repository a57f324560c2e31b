"""The notebooks that the build makes for students."""

import re
import zipfile

import nbformat
import pytest
from nbclient import execute

from .conftest import CHAPTERS


def name_of(path):
    return f"{CHAPTERS.index(path) + 1:02}-{path.stem}.ipynb"


def test_the_zip_has_every_chapter(site):
    with zipfile.ZipFile(site / "notebooks/longevity-notebooks.zip") as bundle:
        assert bundle.namelist() == list(map(name_of, CHAPTERS))


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_students_notebook_is_plain_unsolved_and_runs(site, path, tmp_path):
    notebook = nbformat.read(site / "notebooks" / name_of(path), 4)
    source, text = path.read_text("utf-8"), "\n".join(cell.source for cell in notebook.cells)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert not re.findall(r":::|\{[\w:-]+\}`|```\{|^\(.*\)=|\]\(#|Fig\. \W", prose, re.MULTILINE)

    pattern = re.compile(r"\{solution-start\}.*?\{solution-end\}", re.DOTALL)
    solutions, rest = pattern.findall(source), pattern.sub("", source)
    secrets = [line for line in "\n".join(solutions).splitlines() if line not in rest]
    assert secrets and [line for line in secrets if len(line) > 20 and line in text] == []
    assert sum(cell.source == "" for cell in notebook.cells) == len(solutions)
    execute(notebook, cwd=tmp_path)
