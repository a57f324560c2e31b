"""Read a list of the successive oldest people."""

import calendar
import re
from contextlib import suppress
from datetime import date

import pandas as pd

from ..oldest._history import check_order, decimal_year
from . import _open
from ._cells import text_of
from ._files import PathLike, Source, sources
from ._grid import Origin, Row

_HEADINGS = {
    "name": {"name", "fullname", "person"},
    "born": {"born", "birth", "birthdate", "dateofbirth"},
    "died": {"died", "death", "deathdate", "dateofdeath"},
}
_ALIVE = {"", "na", "n/a", "null", "nan", "none", "-", "living", "alive"}
_MONTHS = {name[:3].lower(): number for number, name in enumerate(calendar.month_name) if name}


def read_titleholders(
    path: PathLike, *, dayfirst: bool | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """Title holders from a CSV or workbook of name, born and died, in order of reign.

    ``died`` is empty for a last holder who is alive. Dates such as 04/08/1997 are read in the
    one order that fits the whole file; if both fit, ``dayfirst`` must say which.
    """
    files = list(sources(path))
    if len(files) != 1:
        raise ValueError(f"{path} holds {len(files)} files. Name the one with the title holders.")
    origin, cells = _cells_under_header(files[0], encoding)
    cells = cells[cells.ne("").any(axis=1)]
    while len(cells) and not (cells["born"].iat[-1] or cells["died"].iat[-1]):
        if not re.match(r"[#*]|(source|note)s?\b", cells["name"].iat[-1].lower()):
            break
        cells = cells.iloc[:-1]
    if cells.empty:
        raise ValueError(f"{origin} has a header but no title holders.")
    origin.check_spelling(cells["name"])
    if dayfirst is None:
        dayfirst = _order(origin, cells)
    holders = pd.DataFrame({"name": cells["name"].tolist()})
    for column in ("born", "died"):
        dates = [_date(origin, row, text, dayfirst) for row, text in cells[column].items()]
        holders[column] = pd.Series(dates, dtype="datetime64[us]")
    check_order(
        decimal_year(holders["born"]),
        decimal_year(holders["died"]),
        lambda row: f"{origin}, row {cells.index[row]} ({holders['name'][row]})",
    )
    return holders


def _cells_under_header(source: Source, encoding: str | None) -> tuple[Origin, pd.DataFrame]:
    """The names and the dates as text, indexed by row number."""
    for grid in _open.grids(source, encoding):
        for number, header in enumerate(grid.head, 1):
            if len(columns := _columns(header)) == 3:
                body = grid.rows_after(number).map(text_of)
                slipped = body.iloc[:, len(header) :].ne("").any(axis=1)
                if slipped.any():
                    raise grid.origin.error(
                        slipped.idxmax(),
                        f"there are more cells than the {len(header)} headings. "
                        "A cell that holds the separator needs quotation marks.",
                    )
                cells = body.reindex(columns=list(columns.values()), fill_value="")
                return grid.origin, cells.set_axis(list(columns), axis=1)
    raise ValueError(f"{source.name} has no header row with name, born and died.")


def _columns(header: Row) -> dict[str, int]:
    plain = [re.sub(r"[\W_]", "", cell.lower()) for cell in header]
    return {
        role: column
        for role, words in _HEADINGS.items()
        for column, word in reversed(list(enumerate(plain)))
        if word in words
    }


def _order(origin: Origin, cells: pd.DataFrame) -> bool:
    """Whether the day comes first, as the dates that can be read only one way show."""
    proofs: dict[bool, int] = {}
    unsure = None
    for (row, _), text in cells[["born", "died"]].stack().items():
        if match := re.match(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d{4}", text):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > 12:
                proofs.setdefault(first > 12, row)
            elif first != second:
                unsure = unsure or (row, text)
    if len(proofs) == 2:
        problem = f"the day comes first, but in row {proofs[False]} the month does"
        raise origin.error(proofs[True], f"{problem}. Write all dates as 1997-08-04.")
    if unsure and not proofs:
        raise origin.error(
            unsure[0],
            f"in {unsure[1]} either the day or the month may come first. "
            "Pass dayfirst=True or False, or write dates as 1997-08-04.",
        )
    return True in proofs


def _date(origin: Origin, row: object, text: str, dayfirst: bool) -> date | None:
    if text.lower() in _ALIVE:
        return None
    bare = re.sub(r"[ T]\d\d?:\d\d.*$|(?<=\d)(st|nd|rd|th)\b", "", text)
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", bare).lower())
    months = [_MONTHS[part[:3]] for part in parts if part[:3] in _MONTHS]
    years = [int(part) for part in parts if part.isdigit() and len(part) == 4]
    small = [int(part) for part in parts if part.isdigit() and len(part) <= 2]
    if len(parts) == 3 and len(years) == 1 and len(months + small) == 2:
        swap = dayfirst and not months and len(parts[0]) != 4
        with suppress(ValueError):
            return date(years[0], *(small[::-1] if swap else months + small))
    raise origin.error(row, f"{text!r} is no date with a four-digit year. Write it as 1997-08-04.")
