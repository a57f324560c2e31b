"""Write the user's `columns=` into the Plan."""

from dataclasses import replace

from .. import _cells
from .._plan import COUNTS, LABELS, MEASURES, SUFFICIENT, UNDECIDED, Column, Plan
from . import _headings

_STRUCTURAL = (*LABELS, "measure", "value")
_ROLES = (*_STRUCTURAL, *MEASURES, "unused")


def apply(plan: Plan, *, labels: bool) -> None:
    """The labels come first, since the measures of a long file are known only after them."""
    for key, heading in plan.answers.columns:
        said = _said(key)
        matches = _matches(plan, heading)
        if not labels and not matches:
            plan.unmatched.append(heading)
        if said.role == "unused":
            for column in matches:
                column.unused, column.is_named = "as you said", True
        elif labels == (said.role in _STRUCTURAL):
            for column in matches:
                _name(plan, _copy_if_it_serves_twice(plan, column, said), said)
    if not labels:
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


def _name(plan: Plan, column: Column, said: Column) -> None:
    """Where F holds qx, so does M; and where 2019 does, so does 2020."""
    if said.role in MEASURES and column.role in ("age", "measure") and not column.unused:
        text = (
            f"column {column.place + 1} gives each row's {column.role}, and cannot be {said.role}."
        )
        raise plan.question(text, {})
    is_open = column.role in (None, UNDECIDED, "value") or column.is_vague
    siblings = [
        other
        for other in plan.columns
        if is_open
        and said.role in MEASURES
        and (other.role, other.unknown) == (column.role, column.unknown)
        and (other.sex, other.year) != (column.sex, column.year)
        and (other.sex or other.year)
        and not (other.is_named or other.unused)
    ]
    for each in [column, *siblings]:
        each.role, each.unit, each.is_vague = said.role, said.unit or each.unit, False
        each.unknown = ()
    if column.unused != "it holds no numbers":
        column.unused = ""
    column.sex, column.year = said.sex or column.sex, said.year or column.year
    column.is_named = True


def _set_others_aside(plan: Plan) -> None:
    """To name a measure is to choose it over the others from which a table could be made."""
    chosen = {c.role for c in plan.having(*SUFFICIENT, *COUNTS) if c.is_named}
    if chosen & set(COUNTS):
        chosen |= set(COUNTS)
    for columns in plan.tables().values():
        if any(column.role in chosen for column in columns):
            for column in columns:
                if column.role in (*SUFFICIENT, *COUNTS) and column.role not in chosen:
                    column.unused = "you chose another"
