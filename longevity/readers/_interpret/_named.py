"""Write the user's `columns=` into the Plan."""

from dataclasses import replace

from .. import _cells
from .._plan import COUNTS, LABELS, MEASURES, SUFFICIENT, Column, Plan, Unused
from . import _headings

_STRUCTURAL = (*LABELS, "measure", "value")
_ROLES = (*_STRUCTURAL, *MEASURES, "unused")


def apply_labels(plan: Plan) -> None:
    """These come first, since the measures of a long file are known only after them."""
    for key, heading in plan.answers.columns:
        said = _said(key)
        for column in _matches(plan, heading):
            if said.role == "unused":
                column.unused, column.is_named = Unused.AS_TOLD, True
            elif said.role in _STRUCTURAL:
                column = _copy_if_it_serves_twice(plan, column, said)
                column.role, column.is_named = said.role, True


def apply_measures(plan: Plan) -> None:
    for key, heading in plan.answers.columns:
        said, matches = _said(key), _matches(plan, heading)
        if not matches:
            plan.unmatched.append(heading)
        for column in matches:
            if said.role == "unused":
                column.unused = Unused.AS_TOLD
            elif said.role in MEASURES:
                _name_measure(plan, column, said)
    _set_others_aside(plan)


def _said(key: str) -> Column:
    """A key is read as a heading is, so it can give the sex, year and unit too: "qx male"."""
    role, *rest = key.split() or [""]
    said = _headings.column(0, (" ".join(rest),))
    said.role = role if role in _ROLES else role.lower()
    if said.role not in _ROLES or said.unknown:
        raise ValueError(
            f"{key!r} is not a role for a column. The roles are {', '.join(_ROLES)}. "
            "A sex, a year or a unit may follow, as in 'qx female' or 'mx 2020 per 1000'."
        )
    return said


def _matches(plan: Plan, heading: str) -> list[Column]:
    """The columns with that heading, in any letter case; or else the one with that number."""
    for spelling in (str, str.casefold):
        found = [
            column
            for column in plan.columns
            if spelling(heading) in map(spelling, (column.heading, *column.parts))
        ]
        if found:
            return found
    return [column for column in plan.columns if str(column.place + 1) == heading]


def _copy_if_it_serves_twice(plan: Plan, column: Column, said: Column) -> Column:
    """Cells such as `UK males` give the population, and go on giving the sex."""
    if said.role == "population" and all(map(_cells.sex, plan.sheet.first_cells(column.place))):
        plan.columns.append(replace(column))
        return plan.columns[-1]
    return column


def _name_measure(plan: Plan, column: Column, said: Column) -> None:
    if column.role in ("age", "measure") and not column.unused:
        text = f"column {column.place + 1} gives each row's {column.role}, and so no {said.role}."
        raise plan.question(text, {})
    for each in [column, *_siblings(plan, column)]:
        each.role, each.unit = said.role, said.unit or each.unit
        each.is_named, each.is_vague = True, False
    if column.unused != Unused.NO_NUMBERS:
        column.unused = ""
    column.sex, column.year = said.sex or column.sex, said.year or column.year


def _siblings(plan: Plan, column: Column) -> list[Column]:
    """The columns headed alike for another sex or year. Where F holds qx, so does M."""

    def kind(each: Column) -> tuple:
        marks = () if each.year else each.unknown  # beside a year, a letter is a footnote's
        return each.role, each.qualifiers, marks

    def whose(each: Column) -> tuple:
        return each.sex, each.year

    alike = [other for other in plan.having(column.role) if kind(other) == kind(column)]
    others = [other for other in alike if any(whose(other)) and whose(other) != whose(column)]
    # If two of them share a sex and year, there is no telling which is the sibling.
    is_one_each = len({whose(other) for other in others}) == len(others)
    return [other for other in others if not other.is_named] if is_one_each else []


def _set_others_aside(plan: Plan) -> None:
    """To name a measure is to choose it over the others from which a table could be made."""
    chosen = {c.role for c in plan.having(*SUFFICIENT, *COUNTS) if c.is_named}
    if chosen & set(COUNTS):
        chosen |= set(COUNTS)
    for columns in plan.tables().values():
        if any(column.role in chosen for column in columns):
            for column in columns:
                if column.role in (*SUFFICIENT, *COUNTS) and column.role not in chosen:
                    column.unused = Unused.NOT_CHOSEN
