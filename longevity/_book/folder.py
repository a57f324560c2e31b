"""The reader's own copy of the book: make it, and renew what they have not changed."""

import hashlib
import os
import shutil
from pathlib import Path

from .._bundled_files import ROOT

# Each file of the book as each release had it. A file that is listed here holds no edit.
_RELEASED = Path(__file__).with_name("released.sha256")


def book_folder(folder: Path | None) -> Path:
    """The folder to work in. Missing chapters are copied there, and no edited file is replaced."""
    if folder is None:
        if (Path.cwd() / "book/weon").is_dir() and (Path.cwd() / "_toc.yml").is_file():
            is_a_clone = (Path.cwd() / "longevity").is_dir()
            if not is_a_clone:
                _renew(Path.cwd())
            return Path.cwd()
        folder = Path("longevity-book") if ROOT.name == "_bundled" else ROOT
    folder = folder.resolve()
    if (folder / "_toc.yml").exists() and not (folder / "book/weon").is_dir():
        raise ValueError(f"{folder} holds another book. Name a new folder with --folder.")
    _copy_missing(folder)
    _renew(folder)
    return folder


def _files() -> list[Path]:
    """The book's files, as paths within its folder."""
    beside = [Path(name) for name in ("_config.yml", "_toc.yml", "data/README.md")]
    within = [path.relative_to(ROOT) for path in (ROOT / "book").rglob("*.*")]
    return [
        path
        for path in beside + within
        if path.suffix not in (".py", ".pyc") and not any(part[0] == "." for part in path.parts)
    ]


def _copy_missing(folder: Path) -> None:
    missing = [path for path in _files() if not os.path.lexists(folder / path)]
    for path in missing:
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(ROOT / path, folder / path)
    if missing:
        print(f"Copied {len(missing)} of the book's files to {folder}")


def _renew(folder: Path) -> None:
    released = set(_RELEASED.read_text("utf-8").splitlines())
    renewed = kept = 0
    for path in _files():
        copy = folder / path
        if not copy.is_file() or copy.read_bytes() == (ROOT / path).read_bytes():
            continue
        if _fingerprint(copy.read_bytes(), path) in released and not copy.is_symlink():
            shutil.copyfile(ROOT / path, copy)
            renewed += 1
        else:
            kept += 1
    if renewed:
        # Sphinx remembers where each label was, and some may have moved to another chapter.
        shutil.rmtree(folder / "_build/.doctrees", ignore_errors=True)
        print(f"Renewed {renewed} of the book's files, which you had not changed.")
    if kept:
        print(f"Kept {kept} of your files that differ from this release. Delete one to renew it.")


def _fingerprint(content: bytes, path: Path) -> str:
    """A line of released.sha256. Windows' line ends are no edit."""
    digest = hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
    return f"{digest}  {path.as_posix()}"
