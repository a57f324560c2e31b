"""Workbooks: .xlsx, .xls and .ods, all through python-calamine."""

import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from .. import _files
from .._files import FailedDownload, NotATable, Source
from .._grid import Grid, Origin

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKER = Path(__file__).with_name("_workbook_worker.py")
_SECONDS = 120


def grids(source: Source) -> list[Grid]:
    data = source.read()
    if not data.startswith(OLD_EXCEL):
        members = _files.zip_members(source, io.BytesIO(data))
        if not _files.is_workbook(members):
            raise FailedDownload(f"{source.name} is a zip inside a zip. Unpack the outer one.")
        _files.check_size(source.name, sum(member.file_size for member in members))
    tabs = _tabs(source, data)
    origin = Origin(source.name, source.chosen, all_tabs=tuple(tabs))
    return [Grid.of(replace(origin, tab=tab), rows) for tab, rows in tabs.items()]


def _tabs(source: Source, data: bytes) -> dict[str, list[list[object]]]:
    """The rows of each tab.

    A tiny workbook can claim billions of cells. Calamine then asks for the memory, and ends its
    whole process if that fails. So it is given a process of its own.
    """
    command = [sys.executable, "-P", str(_WORKER), str(_files.MAX_BYTES // _files.BYTES_A_CELL)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        problem = f"it was still being read after {_SECONDS} seconds"
    else:
        if done.returncode == 0:
            return json.loads(done.stdout)
        errors = done.stderr.decode(errors="replace").strip()
        if re.search("memory allocation|MemoryError|limit exceeded", errors):
            raise ValueError(
                f"{source.name} is over the limit of {_files.MAX_BYTES / 1e6:g} MB, by the cells "
                "that it claims to have. Copy the table to a new workbook, or save it as CSV."
            )
        problem = errors.rpartition("\n")[2][:200]
    if data.startswith(OLD_EXCEL):
        raise NotATable(
            f"{source.name} is a damaged, very old or locked Excel file ({problem}). "
            "Save it anew, with no password, as .xlsx or CSV."
        )
    raise ValueError(f"{source.name} is a damaged workbook ({problem}). Save it anew.")
