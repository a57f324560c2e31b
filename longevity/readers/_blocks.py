"""Check a recognised sheet row by row, and hold its tables as matrices."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Array, Mask, spans
from .._tables import KEYS, OLDEST, Layout
from ._recognise import MEASURES, Found, parse_age, parse_sex, parse_year
from ._sheet import Sheet, text_of

_ABRIDGED = "an abridged table, which cannot be fitted. Use the table by single years of age (1x1)."


@dataclass(frozen=True)
class Block:
    """Tables of one length from one sheet: a row a table, a column an age."""

    sheet: Sheet
    labels: pd.DataFrame
    values: dict[str, Array]
    rows: Array  # where each cell stands in the file
    is_open: Mask

    def take(self, tables: np.ndarray) -> "Block":
        values = {name: matrix[tables] for name, matrix in self.values.items()}
        labels = self.labels.iloc[tables]
        return Block(self.sheet, labels, values, self.rows[tables], self.is_open[tables])

    def refuse(self, bad: Mask, name: str, problem: str) -> None:
        if bad.any():
            table, age = np.argwhere(bad)[0]
            value = f"{name} is {self.values[name][table, age]:g} at age {age}"
            raise self.sheet.error(int(self.rows[table, age]), f"{value}, {problem}")


def blocks(found: Found, decimal: str | None) -> Iterator[Block]:
    sheet, body = found.sheet, _data_rows(found)
    parsed, codes = _parse(sheet, body[found.labels["age"]], parse_age, "an age, such as 7 or 110+")
    age, is_open, wide = (np.array(column)[codes] for column in zip(*parsed))
    for bad, problem in [(wide, f"marks {_ABRIDGED}"), (age > OLDEST, "is too old. Use years.")]:
        if bad.any():
            cell = body[found.labels["age"]].iloc[bad.argmax()]
            raise sheet.error(body.index[bad.argmax()], f"the age {cell} {problem}")

    keys = pd.DataFrame({"age": age})
    parsers: dict[str, tuple[Callable[[str], Any], str]] = {
        "population": (lambda text: text or None, "the name of a population"),
        "sex": (parse_sex, "female, male or total"),
        "year": (parse_year, "a year, such as 1999 or 1950-1954"),
    }
    for key, (parser, expected) in parsers.items():
        if key in found.labels:
            column = body[found.labels[key]]
            if key == "year" and column.dtype.kind == "i":
                keys[key] = column.to_numpy()
                continue
            if key != "population" and not any(map(text_of, column.unique())):
                continue
            parsed, codes = _parse(sheet, column, parser, expected)
            keys[key] = pd.Series(parsed).array.take(codes)
            if key == "population":
                sheet.check_code_page(parsed)
    layout = Layout.of(keys, needs=[])
    rows, last_age = layout.matrix(body.index), layout.last_age
    _check_ages(sheet, layout, body.index, is_open, last_age)
    labels = layout.labels.assign(**{k: getattr(found, k) for k in KEYS if k not in layout.labels})
    if found.cohort:
        labels["population"] += " (cohort)"
    opens = np.bincount(layout.table, is_open) > 0

    wanted = sorted({column for roles in found.values.values() for column in roles.values()})
    numbers = sheet.numbers(body[wanted], decimal)
    for sex, roles in found.values.items():
        values = {role: layout.matrix(numbers[column]) for role, column in roles.items()}
        named = labels.assign(sex=sex) if sex else labels
        for last in np.unique(last_age):
            cut = {role: matrix[:, : last + 1] for role, matrix in values.items()}
            block = Block(sheet, named[KEYS], cut, rows[:, : last + 1], opens)
            if (last_age != last).any():
                block = block.take(np.flatnonzero(last_age == last))
            if "lx" in roles and roles["lx"] == roles.get("Lx"):
                block = _survivors_or_years(block)
            _check_values(block)
            yield block


def complete(parts: list[Block], needed: Callable[[Block], Array]) -> list[Block]:
    """Leave out the tables with a missing value, and say which."""
    kept, gaps = [], []
    for block in parts:
        missing = np.isnan(needed(block))
        lost = missing.any(axis=1)
        if lost.any():
            gaps.append((block, block.labels[lost], int(block.rows[missing][0])))
        if not lost.all():
            kept.append(block.take(np.flatnonzero(~lost)) if lost.any() else block)
    if gaps:
        sheet, row = gaps[0][0].sheet, gaps[0][2]
        if not kept:
            raise sheet.error(row, "a value is missing. Fill it in: no complete table is left.")
        years = spans(pd.concat([labels for _, labels, _ in gaps])["year"].fillna("a table"))
        warnings.warn(
            f"{sheet.name}: left out {years}: missing values from row {row}.", stacklevel=2
        )
    return kept


def _data_rows(found: Found) -> pd.DataFrame:
    """The body without empty rows, and without the notes that may stand among them."""
    body = found.sheet.body
    used = [column for roles in found.values.values() for column in roles.values()]
    if (
        len(body)
        and not body[found.labels["age"]].isna().any()
        and body[used[-1]].dtype.kind in "fi"
    ):
        return body
    filled = body[used].map(text_of).ne("").any(axis=1)
    aged = body[found.labels["age"]].map(lambda cell: parse_age(text_of(cell)) is not None)
    body = body[filled | aged.astype(bool)]
    if body.empty:
        raise ValueError(f"{found.sheet.name} has a header but no rows. Download or save it again.")
    return body


def _parse(
    sheet: Sheet, column: pd.Series, parser: Callable[[str], Any], expected: str
) -> tuple[list, np.ndarray]:
    """The distinct values of a column, parsed, and each row's place among them."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    texts = [text_of(cell) for cell in cells]
    parsed = [parser(text) for text in texts]
    if None in parsed:
        bad = parsed.index(None)
        row = column.index[np.argmax(codes == bad)]
        raise sheet.error(row, f"{texts[bad]!r} should be {expected}. Correct or remove the row.")
    return parsed, codes


def _check_ages(
    sheet: Sheet, layout: Layout, rows: pd.Index, is_open: Mask, last: np.ndarray
) -> None:
    for table, fault in layout.faults().items():
        mine, count = layout.table == table, layout.count[table]
        ages, name = np.flatnonzero(count), layout.name(table)
        if (count > 1).any():
            row = rows[mine & (layout.age == np.argmax(count > 1))][1]
            way = "Keep one row an age, or add a column for the year, sex or population."
        else:
            row = rows[mine & (layout.age == ages[ages > np.argmin(count)][0])][0]
            way = "Every age from 0 is needed, since the model works on survival from birth."
            if len(ages) > 3 and np.median(np.diff(ages)) >= 5:
                fault, way = "ages five or more years apart", f"That is {_ABRIDGED}"
        raise sheet.error(row, f"{name} has {fault}. {way}")
    if (early := is_open & (layout.age < last[layout.table])).any():
        raise sheet.error(rows[early.argmax()], "only the last age can be open. Remove the row.")


def _survivors_or_years(block: Block) -> Block:
    """A lone column Lx is the survivors in capitals only if it starts at a radix."""
    values = dict(block.values)
    with np.errstate(all="ignore"):
        is_radix = (np.log10(values.pop("Lx")[:, 0]) % 1 == 0).all()
    if not is_radix:
        del values["lx"]
        if not values.keys() & {"qx", "mx"}:
            raise ValueError(
                f"{block.sheet.name} has Lx, which means person-years lived. "
                "If the column holds survivors, name it lx."
            )
    return replace(block, values=values)


def _check_values(block: Block) -> None:
    for name in MEASURES & block.values.keys():
        values = block.values[name]
        if name == "qx":
            advice = "outside 0 to 1. Give it as a probability, not per 100 or per 1,000."
            block.refuse((values < 0) | (values > 1), name, advice)
        block.refuse((values < 0) | np.isinf(values), name, "but must be 0 or more. Correct it.")
        if name == "lx":
            block.refuse(np.diff(values, prepend=np.inf) > 0, name, "so it rises. Correct it.")
            block.refuse(values[:, :1] == 0, name, "so nobody is born. Correct it.")
