"""The tables of a saved web page."""

from dataclasses import dataclass, field, replace
from html.parser import HTMLParser

from .. import _cells
from .._files import FailedDownload
from .._grid import Grid, Origin, Row

_WIDEST_SPAN = 200


def grids(origin: Origin, page: str) -> list[Grid]:
    parser = _Parser()
    try:
        parser.feed(page)
    except AssertionError:  # how html.parser refuses a broken declaration
        raise ValueError(f"{origin} is a damaged web page. Save it again.") from None
    tables = [table.rows() for table in parser.tables]
    tables = [rows for rows in tables if sum(any(map(_cells.is_number, r)) for r in rows) > 1]
    if not tables:
        raise FailedDownload(
            f"{origin} is a web page with no table of numbers, probably the site's login page. "
            "Log in with your browser, and download the file again."
        )
    if len(tables) == 1:
        return [Grid.of(origin, tables[0])]
    return [Grid.of(replace(origin, tab=str(n)), rows) for n, rows in enumerate(tables, 1)]


@dataclass
class _Cell:
    columns: int = 1
    rows: int = 1
    text: list[str] = field(default_factory=list)


@dataclass
class _Table:
    lines: list[list[_Cell]] = field(default_factory=list)

    def rows(self) -> list[Row]:
        """As a workbook would hold it: a cell that spans others stands in the first of them."""
        rows: list[Row] = []
        covered_until: dict[int, int] = {}  # for a column, the first row at which it is free
        for number, line in enumerate(self.lines):
            row: Row = []
            for cell in line:
                while covered_until.get(len(row), 0) > number:
                    row.append("")
                for place in range(len(row), len(row) + cell.columns):
                    covered_until[place] = number + cell.rows
                row += [_cells.text_of("".join(cell.text)), *[""] * (cell.columns - 1)]
                if len(row) > 10 * _WIDEST_SPAN:
                    return []  # no life table is so wide
            rows.append(row)
        return rows


class _Parser(HTMLParser):
    """Collects each table, with the page's last heading and the caption as its first rows."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []  # a table may stand inside another
        self._heading = _Cell()
        self._cell = _Cell()  # where text goes
        self._in_footnote_mark = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("h1", "h2", "h3", "h4") and not self._open:
            self._cell = self._heading = _Cell()
        elif tag == "table":
            self._open.append(_Table([[self._heading], []]))
            self.tables.append(self._open[-1])
        elif tag == "tr" and self._open:
            self._open[-1].lines.append([])
        elif tag in ("td", "th", "caption") and self._open:
            given = dict(attrs)
            self._cell = _Cell(_span(given.get("colspan")), _span(given.get("rowspan")))
            self._open[-1].lines[-1].append(self._cell)
        elif tag in ("br", "p", "div"):
            self._cell.text.append(" ")
        self._in_footnote_mark |= tag == "sup"

    def handle_endtag(self, tag: str) -> None:
        if tag == "table" and self._open:
            self._open.pop()
        if tag in ("table", "td", "th", "caption", "h1", "h2", "h3", "h4"):
            self._cell, self._in_footnote_mark = _Cell(), False
        self._in_footnote_mark &= tag != "sup"

    def handle_data(self, data: str) -> None:
        is_exponent = "".join(self._cell.text[-1:]).endswith("10")
        if not self._in_footnote_mark:
            self._cell.text.append(data)
        elif is_exponent:
            self._cell.text.append(f"^{data}")


def _span(given: str | None) -> int:
    text = (given or "").strip()
    return min(max(int(text), 1), _WIDEST_SPAN) if text.isdecimal() and len(text) < 9 else 1
