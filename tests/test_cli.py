import io
import shutil
import subprocess
import sys
import tarfile

import pandas as pd
import pytest

import longevity as lg
from longevity._book import commands
from longevity.cli import main

from .conftest import ROOT
from .files import PLAIN, hmd_counts

USA = str(ROOT / "data/usa")


def test_one_table_and_its_picture(capsys, tmp_path):
    command = ["fit", USA, "--year", "1999", "--sex", "total", "--ages", "80:109"]
    command += ["--plot", str(picture := tmp_path / "a.png")]
    assert main(command) == 0
    words = capsys.readouterr().out.split()
    assert "84.26" in words and "132.5" in words and picture.read_bytes().startswith(b"\x89PNG")
    picture.write_text("mine")
    assert main(command) == 1 and picture.read_text() == "mine"
    assert "will not be overwritten" in capsys.readouterr().err


def test_csv_has_the_columns_of_fit_all(capsys, usa_1999):
    assert main(["fit", USA, "--csv"]) == 0
    fits = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert len(fits) == 270 and list(fits) == list(lg.weon.fit_all(usa_1999))


def test_a_bad_year_does_not_stop_the_rest_and_text_stays_text(capsys, tmp_path):
    name = r"=1+$\nonsense$<b>"
    tables = pd.concat([PLAIN.assign(year=1), PLAIN[:60].assign(year=2)]).assign(population=name)
    tables.to_csv(path := tmp_path / "t.csv")
    assert main(["fit", str(path), "--csv", "--plot", str(tmp_path / "t.svg")]) == 0
    out, err = capsys.readouterr()
    fits = pd.read_csv(io.StringIO(out))
    assert fits.population[0] == f"'{name}" and fits.reason.isna().tolist() == [True, False]
    assert "1 of 2 tables" in err and "<b>" not in (tmp_path / "t.svg").read_text()


def test_many_populations_show_progress(capsys, tmp_path):
    for number in range(21):
        PLAIN.to_csv(tmp_path / f"{number}.csv")
    assert main(["fit", str(tmp_path)]) == 0 and "(21 of 21)" in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["fit", USA, "--year", "1800"], "It has: 1933–2022"),
        (["fit", USA, "--ages", "108:109"], "too few usable ages"),
        (["fit", USA, "--plot", "x.doc"], "must end in"),
        (["fit", "nowhere.txt"], "does not exist"),
        (["build", "--data", "nowhere"], "does not exist"),
    ],
)
def test_errors(capsys, arguments, message):
    assert main(arguments) == 1 and message in capsys.readouterr().err


def test_a_real_process_fails_without_a_traceback(tmp_path):
    (path := tmp_path / "d.txt").write_text(hmd_counts("Deaths"))
    run = subprocess.run([sys.executable, "-m", "longevity", "fit", path], capture_output=True)
    assert (
        run.returncode == 1 and run.stderr.startswith(b"error:") and b"Traceback" not in run.stderr
    )


@pytest.mark.parametrize(
    "arguments, text", [(["--version"], lg.__version__), (["fit", "--help"], "examples:")]
)
def test_help_and_version(capsys, arguments, text):
    with pytest.raises(SystemExit):
        main(arguments)
    assert text in capsys.readouterr().out


def test_the_readers_copy_is_never_overwritten(tmp_path):
    commands.book_folder(tmp_path)
    edited, deleted = tmp_path / "book/weon/model.md", tmp_path / "book/index.md"
    edited.write_text("mine")
    deleted.unlink()
    commands.book_folder(tmp_path)
    assert edited.read_text() == "mine" and deleted.exists()


@pytest.mark.parametrize("from_inside", [False, True])
def test_what_a_release_copied_is_renewed_unless_it_was_edited(tmp_path, monkeypatch, from_inside):
    command = ["git", "archive", "ecbc0a2", "book", "_toc.yml", "_config.yml", "data/README.md"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True) if shutil.which("git") else None
    if done is None or done.returncode:
        pytest.skip("needs the history of the project, for the files of the first release")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(tmp_path, filter="data")
    edited, plain = "book/weon/model.md", "book/survival/likelihood.md"
    (tmp_path / edited).write_bytes(mine := (tmp_path / edited).read_bytes() + b"My note.")
    assert (tmp_path / plain).read_bytes() != (ROOT / plain).read_bytes()

    monkeypatch.chdir(tmp_path)
    commands.book_folder(None if from_inside else tmp_path)
    assert (tmp_path / edited).read_bytes() == mine
    assert (tmp_path / plain).read_bytes() == (ROOT / plain).read_bytes()


def test_the_library_imports_nothing_that_only_the_book_needs():
    code = "import sys, longevity.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sphinx", "plotly", "statsmodels", "matplotlib", "IPython"} & set(loaded)
