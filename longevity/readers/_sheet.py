"""Split a file into title, header and body, whatever its separator; and read its numbers."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from .._arrays import Array, listing
from ._files import FailedDownload, NotATable, Source, check_size, decode, is_workbook, zip_members

Row = list[str]
IsHeader = Callable[[Row, Row], bool]  # given a row, and the row above it
_HEAD_BYTES, _HEAD_ROWS = 32_000, 60
_MISSING = {"", ".", "..", "na", "n/a", "#n/a", "nan", "null", "none"}
_POINT = re.compile(r"[-+]?(?:(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?%?")
_SWAP = str.maketrans(",.", ".,")


@dataclass
class Sheet:
    """A table as found. The body is read on first use, and is indexed by row number."""

    path: PurePath
    chosen: bool
    title: list[Row]
    header: Row
    first_rows: list[Row]
    load: Callable[[], tuple[pd.DataFrame, bool]]
    tab: str = ""
    separator: str = ""

    @property
    def name(self) -> str:
        return f"{self.path}, sheet {self.tab}" if self.tab else str(self.path)

    @cached_property
    def _loaded(self) -> tuple[pd.DataFrame, bool]:
        return self.load()

    @property
    def body(self) -> pd.DataFrame:
        return self._loaded[0]

    def error(self, row: object, problem: str) -> ValueError:
        return ValueError(f"{self.name}, row {row}: {problem}")

    def check_code_page(self, texts: Iterable[str]) -> None:
        if self._loaded[1] and (accented := [text for text in texts if not text.isascii()]):
            warnings.warn(
                f"{self.name} is not UTF-8, and was read as Windows-1252. If {accented[0]!r} "
                "is misspelt, name the encoding, or save the file as CSV UTF-8.",
                stacklevel=2,
            )

    def numbers(self, cells: pd.DataFrame, decimal: str | None) -> dict[int, Array]:
        """Columns as numbers, NaN where missing. The whole sheet shares one decimal mark."""
        found = {c: cells[c].to_numpy(float, na_value=np.nan) for c in cells if _numeric(cells[c])}
        rest = cells.drop(columns=list(found))
        if rest.shape[1]:
            codes, unique = pd.factorize(rest.to_numpy(object).ravel(), use_na_sentinel=False)
            codes = codes.reshape(rest.shape)
            readings = {mark: [_number(cell, mark) for cell in unique] for mark in ".,"}

            def refuse(faulty: list[bool], problem: str) -> None:
                if any(faulty):
                    row, column = np.argwhere(codes == faulty.index(True))[0]
                    heading, cell = self.header[rest.columns[column]], rest.iat[row, column]
                    raise self.error(rest.index[row], f"{heading} is {cell!r}, which {problem}")

            pairs = list(zip(*readings.values()))
            points, commas = (sum(pair[1 - i] is None for pair in pairs) for i in (0, 1))
            if decimal is None and points == commas == 0 and self.separator not in (",", " "):
                refuse(
                    [point != comma and point == point for point, comma in pairs],
                    "can be read with a decimal point or a decimal comma. Say which it is: "
                    "decimal=',' in Python, or --decimal at the command line.",
                )
            mark = decimal or ("," if commas > points else ".")
            refuse(
                [value is None for value in readings[mark]],
                f"is not a number with the decimal mark {mark!r}. Correct that cell.",
            )
            found |= dict(zip(rest.columns, np.array(readings[mark], dtype=float)[codes].T))
        return found


def _numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "fiu"


def text_of(cell: object) -> str:
    """A cell as trimmed text, with no control characters."""
    if pd.isna(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\u200b\ufeff]", " ", str(cell)).split())


def _number(cell: object, mark: str) -> float | None:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell)
    text = text_of(cell).replace("−", "-").replace(" %", "%").removeprefix("'")
    if text.lower() in _MISSING:
        return np.nan
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)
    text = text.translate(_SWAP) if mark == "," else text
    if not _POINT.fullmatch(text):
        return None
    return float(text.replace(",", "").replace("%", "")) / (100 if text.endswith("%") else 1)


def sheets(source: Source, is_header: IsHeader, wanted: str, encoding: str | None) -> list[Sheet]:
    """The tables in a text file or a workbook. `wanted` describes the header, for an error."""
    head = source.read(_HEAD_BYTES)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise NotATable(f"{source.name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if head.startswith(b"PK"):
        found = list(_workbook(source, is_header))
    else:
        found = _text(source, decode(head, source.name, encoding, False)[0], is_header, encoding)
    if not found:
        raise NotATable(f"{source.name} has no header row with {wanted}.")
    return found


def from_frame(frame: pd.DataFrame) -> Sheet:
    frame = frame.reset_index(drop=not any(n and n not in frame for n in frame.index.names))
    body = frame.set_axis(range(frame.shape[1]), axis=1)
    header = [text_of(name) for name in frame.columns]
    return Sheet(PurePath("the DataFrame"), True, [], header, [], lambda: (body, False))


def _locate(rows: list[Row], is_header: IsHeader) -> tuple[int, list[Row], list[Row]] | None:
    """The header's position, with the filled rows above and below it."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    found = None
    for place, index in enumerate(filled):
        if is_header(rows[index], rows[filled[place - 1]] if place else []):
            found = index, [rows[i] for i in filled[:place]], [rows[i] for i in filled[place + 1 :]]
        elif found:
            break
    return found


def _text(source: Source, head: str, is_header: IsHeader, encoding: str | None) -> list[Sheet]:
    if not head.strip():
        raise FailedDownload(f"{source.name} is empty. Download or save it again.")
    if re.search(r"<(!doctype html|html|body)\b", head[:2000], re.IGNORECASE):
        raise FailedDownload(
            f"{source.name} is a web page, probably the site's login page. "
            "Log in with your browser, and download the file again."
        )
    lines = head.split("\n", _HEAD_ROWS)[:_HEAD_ROWS]
    named = "".join(line for line in lines if not line.lstrip()[:1].isdigit())
    for separator in filter(named.__contains__, "\t;,| "):
        rows = [
            line.split() if separator == " " else next(_reader([line], separator), [])
            for line in lines
        ]
        rows = [[cell.strip() for cell in row] for row in rows]
        if located := _locate(rows, is_header):
            index, title, below = located
            header = [text_of(cell) for cell in rows[index]]
            load = partial(_text_body, source, encoding, separator, index + 1, len(header))
            return [Sheet(source.name, source.chosen, title, header, below, load, "", separator)]
    return []


def _reader(lines: Iterable[str], separator: str) -> Iterator[Row]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _text_body(
    source: Source, encoding: str | None, separator: str, skip: int, width: int
) -> tuple[pd.DataFrame, bool]:
    text, assumed = decode(source.read(), source.name, encoding, True)
    text = "".join(text.split("\n", skip)[skip:]).rstrip()
    if separator == " " and (body := _aligned(text, width)) is not None:
        return body.set_axis(body.index + skip + 1), assumed
    lines = io.StringIO(text)
    try:
        rows = list(map(str.split, lines) if separator == " " else _reader(lines, separator))
    except csv.Error as error:
        raise ValueError(f"{source.name} has a quotation mark out of place ({error}).") from None
    for number, row in enumerate(rows, skip + 1):
        footnote = separator == " " and not any(cell[0].isdigit() for cell in row[:2])
        if footnote:
            row[:] = [" ".join(row)]
        if any(cell.strip() for cell in row[width:]) or (separator == " " and 1 < len(row) < width):
            raise ValueError(
                f"{source.name}, row {number}: there are {len(row)} cells under {width} headings. "
                "Mend that row; a cell that holds the separator needs quotation marks."
            )
    return _grid(rows, skip, width), assumed


def _aligned(text: str, width: int) -> pd.DataFrame | None:
    """The quick way through a clean file of spaced columns; None if it needs a closer look."""
    try:
        body = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+",
            header=None,
            dtype={1: "category"},
            na_values=["."],
            keep_default_na=False,
            skip_blank_lines=False,
            low_memory=False,
        )
    except ValueError:
        return None
    return body if body.shape[1] == width and _numeric(body[width - 1]) else None


def _grid(rows: list, skip: int, width: int) -> pd.DataFrame:
    cells = [[*row[:width], *[""] * (width - len(row))] for row in rows]
    index = range(skip + 1, skip + 1 + len(rows))
    return pd.DataFrame(cells, index=index, columns=range(width), dtype=object)


def _workbook(source: Source, is_header: IsHeader) -> Iterator[Sheet]:
    import openpyxl

    data = io.BytesIO(source.read())
    members = zip_members(source, data)
    if not is_workbook(members):
        raise FailedDownload(f"{source.name} is a zip inside a zip. Unpack the outer one.")
    check_size(source.name, sum(member.file_size for member in members))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and drawings
            tabs = openpyxl.load_workbook(data, read_only=True, data_only=True).worksheets
            for tab in tabs:
                tab.reset_dimensions()
            grids = {tab.title: list(tab.values) for tab in tabs}
    except Exception as error:  # openpyxl has no one error for a damaged file
        problem = listing(error.args, 1)
        raise ValueError(
            f"{source.name} is a damaged workbook ({problem}). Save it anew."
        ) from None
    for tab, rows in grids.items():
        head = [[text_of(cell) for cell in row] for row in rows[:_HEAD_ROWS]]
        if located := _locate(head, is_header):
            index, title, below = located
            body = _grid(rows[index + 1 :], index + 1, len(head[index]))
            load = partial(tuple, (body, False))
            yield Sheet(source.name, source.chosen, title, head[index], below, load, tab)  # type: ignore[arg-type]
