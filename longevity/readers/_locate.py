"""Step 2, locate: find the titles, the headings and the body of each table in a grid.

The body is found first, by its ages and numbers. The headings are what stands just above it.
"""

from collections import Counter
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from .._tables import OLDEST
from . import _cells, _words
from ._cells import text_of
from ._grid import Grid, Origin, Row, Sheet

_SAMPLE_ROWS = 3000
_HMD_SAMPLE_ROWS = 12
_MOST_HEADING_ROWS = 6
_FEW_ROWS = 10  # so many rows of numbers may be settings that stand above the table
_AGES_ACROSS = 20  # so many ages in one row mean that the table lies on its side


def sheets(grid: Grid) -> list[Sheet]:
    """The tables in a grid: none, one, or several that stand one below another."""
    grid = _upright(grid)
    start = _first_row_of_body(grid.head)
    if start is None:
        return []
    titles, headings = _titles_and_headings(grid.head[:start], grid.head[start:], grid.origin)
    if grid.origin.separator == " " and headings[:2] == [("Year",), ("Age",)]:
        # The HMD's layout. Its downloads hold many large files, and few of them are needed.
        sample, body = grid.head[start : start + _HMD_SAMPLE_ROWS], partial(grid.rows_after, start)
        return [Sheet(grid.origin, titles, headings, sample, body)]
    return _stacked(grid.origin, titles, headings, grid.rows_after(start))


def sheet_of_frame(frame: pd.DataFrame) -> Sheet:
    has_named_index = any(name and name not in frame for name in frame.index.names)
    frame = frame.reset_index(drop=not has_named_index)
    names = [name if isinstance(name, tuple) else (name,) for name in frame.columns]
    headings = [tuple(filter(None, map(text_of, name))) for name in names]
    body = frame.set_axis(range(frame.shape[1]), axis=1)
    return _sheet(Origin(PurePath("the DataFrame")), [], headings, body)


def _sheet(
    origin: Origin, titles: list[str], headings: list[tuple[str, ...]], body: pd.DataFrame
) -> Sheet:
    return Sheet(origin, titles, headings, _texts(body.head(_SAMPLE_ROWS)), lambda: body)


def _texts(cells: pd.DataFrame) -> list[Row]:
    return [[text_of(cell) for cell in row] for row in cells.to_numpy(dtype=object).tolist()]


def _line(row: Row) -> str:
    return " ".join(filter(None, row))


# Which rows are the body


def _age(cell: str) -> int | None:
    age = _cells.age(cell)
    return age.first if age and age.first <= OLDEST else None


def _is_value(cell: str) -> bool:
    """An age or a number, but not a year, which may as well stand in a heading."""
    if not any(map(str.isdigit, cell)):
        return False
    is_year = len(cell) == 4 and bool(_words.read(cell).years)
    return _age(cell) is not None or (_cells.is_number(cell) and not is_year)


def _is_body_row(row: Row) -> bool:
    """It has two numbers or ages, and they are not all years."""
    values = [cell for cell in row if _cells.is_number(cell) or _is_value(cell) or cell == "."]
    is_infant = any(c[:1].isdigit() and "part of a year" in _cells.age_words(c) for c in row[:3])
    enough = len(values) + is_infant >= min(2, len(row))
    return enough and any(map(_is_value, row)) and not any(map(_is_age_heading, row))


def _is_age_heading(cell: str) -> bool:
    """Such as `x` or `Exact age in years`, and not `Survivors at age x`."""
    reading = _words.read(cell)
    is_about_age = "age" in reading.meanings and set(reading.meanings) <= {"age", "year"}
    is_short = len(reading.unknown) < 3 and not any(map(str.isdigit, cell))
    return cell.lower() == "x" or (is_about_age and is_short)


def _is_faulty_body_row(row: Row, age_place: int) -> bool:
    """It has an age where the ages are, or a fraction. It must not be taken for a heading."""
    has_age = age_place < len(row) and _age(row[age_place]) is not None
    return has_age or any(cell[:2] in ("0.", "0,") and _cells.is_number(cell) for cell in row)


def _numbers_the_columns(row: Row, below: Row) -> bool:
    """As `1 2 3 4` does, between the headings and age 0."""
    cells = [cell.strip("()") for cell in row if cell]
    counts = [[str(number) for number in range(first, first + len(cells))] for first in (0, 1)]
    return len(cells) > 2 and cells in counts and 0 in map(_age, below)


def _first_row_of_body(rows: list[Row]) -> int | None:
    """The first row of numbers below a heading for age, or else the first of two together."""
    filled = [place for place, row in enumerate(rows) if any(row)]
    first_pair, age_place = None, None
    for place, next_place in zip(filled, [*filled[1:], None]):
        row, below = rows[place], [] if next_place is None else rows[next_place]
        if _numbers_the_columns(row, below):
            continue
        if age_place is not None and (_is_body_row(row) or _is_faulty_body_row(row, age_place)):
            return place
        if first_pair is None and _is_body_row(row) and _is_body_row(below):
            first_pair = place
        if first_pair is not None and place > first_pair + _FEW_ROWS:
            break
        if sum(map(bool, row)) > 1 and any(map(_is_age_heading, row)):
            age_place = [*map(_is_age_heading, row)].index(True)
    if first_pair is None and age_place is not None:
        return len(rows)  # headings with no rows
    return first_pair


def _stacked(
    origin: Origin, titles: list[str], headings: list[tuple[str, ...]], cells: pd.DataFrame
) -> list[Sheet]:
    """Cut the rows wherever lines of words are followed by age 0 again."""
    has_value, has_text = _kinds_of_row(cells)
    body_rows = np.flatnonzero(has_value)
    if not body_rows.size:
        return [_sheet(origin, titles, headings, cells.iloc[:0])]
    (first_row,) = _texts(cells.iloc[body_rows[:1]])
    zeros = [place for place, cell in enumerate(first_row) if _age(cell) == 0]

    found: list[Sheet] = []
    captions: list[str] = []
    start = 0
    for gap in np.flatnonzero(np.diff(body_rows) > 1):
        end, resume = body_rows[gap] + 1, body_rows[gap + 1]
        below = _texts(cells.iloc[resume : resume + 3])
        if has_text[end:resume].any() and any(_age(below[0][place]) == 0 for place in zeros):
            found.append(_sheet(origin, titles, headings, cells.iloc[start:end]))
            found[-1].captions = captions
            between = _texts(cells.iloc[end:resume])
            captions, own_headings = _titles_and_headings(between, below, origin)
            start, headings = resume, own_headings if any(own_headings) else headings

    end = body_rows[-1] + 1
    found.append(_sheet(origin, titles, headings, cells.iloc[start:end]))
    found[-1].captions = captions
    notes = [_line(row) for row in _texts(cells.iloc[end:][has_text[end:]].head(30))]
    for sheet in found:
        sheet.notes = notes
    return found


def _kinds_of_row(cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Which rows have an age or a number, and which have anything at all."""
    has_value, has_text = np.zeros((2, len(cells)), dtype=bool)
    for place in cells:
        unsettled = np.flatnonzero(~has_value)
        codes, distinct = pd.factorize(cells[place].iloc[unsettled], use_na_sentinel=False)
        texts = [text_of(cell) for cell in distinct]
        has_value[unsettled] = np.array([_is_value(text) for text in texts], dtype=bool)[codes]
        has_text[unsettled] |= np.array([bool(text) for text in texts], dtype=bool)[codes]
    return has_value, has_text


def _upright(grid: Grid) -> Grid:
    """The grid, turned if need be, so that its ages run down and not across."""
    for number, row in enumerate(grid.head[:30]):
        if len(row) <= _AGES_ACROSS:
            continue
        ages = [_age(cell) for cell in row]
        first = ages.index(0) if 0 in ages else 0
        if first and ages[first : first + _AGES_ACROSS] == list(range(_AGES_ACROSS)):
            cells = grid.rows_after(number + 1)
            has_value, _ = _kinds_of_row(cells.iloc[:, first:])
            labels = [*[""] * (first - 1), "age", *row[first:]]
            turned = [list(column) for column in zip(labels, *_texts(cells[has_value]))]
            titles = [[_line(title)] for title in grid.head[:number]]
            return Grid.of(grid.origin, titles + turned)
    return grid


# Which rows are headings


def _titles_and_headings(
    above: list[Row], body: list[Row], origin: Origin
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Going up from the body, rows are headings until one reads as a title."""
    rows = [
        row for row in above if any(row) and not _numbers_the_columns(row, body[0] if body else [])
    ]
    left = min((_first_filled(row) for row in body[:3] if any(row)), default=0)
    captions: list[Row] = []
    while rows and _is_one_line(rows[-1], left):  # such as a year, under the headings
        captions.insert(0, rows.pop())
    heading_rows = [rows.pop()] if rows else []
    while (
        rows
        and len(heading_rows) < _MOST_HEADING_ROWS
        and _is_heading(rows[-1], left, heading_rows[0])
    ):
        heading_rows.insert(0, rows.pop())
    titles = [_line(row) for row in rows + captions]
    if not heading_rows:
        return titles, [()] * max(map(len, body[:3]), default=0)

    width = max(map(len, heading_rows))
    if origin.separator and _has_row_names(body, width):
        heading_rows, width = [["", *row] for row in heading_rows], width + 1
    heading_rows = [row + [""] * (width - len(row)) for row in heading_rows]
    for level in reversed(range(len(heading_rows) - 1)):
        heading_rows[level] = _spread(heading_rows[level], heading_rows[level + 1 :])
    return titles, [tuple(dict.fromkeys(filter(None, cells))) for cells in zip(*heading_rows)]


def _first_filled(row: Row) -> int:
    return next(place for place, cell in enumerate(row) if cell)


def _is_one_line(row: Row, left: int) -> bool:
    """One cell at the left, as a title has."""
    first = _first_filled(row)
    return first <= left and not any(row[first + 1 :]) and not _is_age_heading(row[first])


def _is_heading(row: Row, left: int, below: Row) -> bool:
    """Whether a row over the headings is one of them, and not a title with commas in it."""
    cells = [cell for cell in row if cell]
    if len(cells) == 1:
        is_short = len(_words.read(cells[0]).unknown) < 3
        return not _is_one_line(row, left) and is_short
    readings = [_words.read(cell) for cell in cells]
    sexes = {sex for reading in readings for sex in reading.sexes}
    years = {reading.years for reading in readings if reading.years and not reading.unknown}
    return (
        _first_filled(row) > left
        or any(map(_is_age_heading, cells))
        or len(sexes - {"total"}) > 1
        or len(years) > 1
        or len(cells) >= sum(map(bool, below)) > 2
    )


def _has_row_names(body: list[Row], width: int) -> bool:
    """R writes no heading over its row numbers."""
    is_wider = all(len(row) == width + 1 for row in body[:3])
    return is_wider and [row[0] for row in body[:3]] == ["1", "2", "3"]


def _spread(row: Row, below: list[Row]) -> Row:
    """Copy each cell of an upper row over the columns that it stands for.

    Where the headings below repeat, as in `qx lx qx lx`, each cell takes one of the repeats,
    wherever it stands. Otherwise it reaches as far as the next cell.
    """
    columns = list(zip(*below))
    counts = Counter(column for column in columns if any(column))
    first_repeated = next((column for column in columns if counts[column] > 1), None)
    starts = [place for place, column in enumerate(columns) if column == first_repeated]
    bands = [cell for cell in row if cell and not _is_age_heading(cell)]
    if len(bands) == len(starts) > 1:
        ages = [cell if _is_age_heading(cell) else "" for cell in row]
        row = list(ages)
        for start, band in zip(starts, bands):
            row[start] = band

    spread, last = [], ""
    for cell, column in zip(row, columns):
        last = cell or last
        reaches = any(column) and not _is_age_heading(last)
        spread.append(cell or (last if reaches else ""))
    return spread
