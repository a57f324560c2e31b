"""Array types, input checks and quadrature that the whole library shares."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | None

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2  # Gauss–Legendre on (0, 1)


def floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def integrate(function: Callable[[Array], Array], start: ArrayLike, stop: ArrayLike) -> Array:
    """The integral of a smooth function over each of many short intervals at once."""
    low, high = np.broadcast_arrays(floats(start), floats(stop))
    points = low + (high - low) * NODES.reshape(-1, *[1] * low.ndim)
    values = function(points) * np.ones_like(points)
    return (high - low) * np.tensordot(WEIGHTS, values, axes=1)


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, for a message."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def spans(years: Iterable[object]) -> str:
    """Years for a message, with runs joined: '1914–1918, 1940'."""
    runs: list[list] = []
    for year in dict.fromkeys(years):
        if runs and isinstance(year, int | np.integer) and str(runs[-1][1]) == str(year - 1):
            runs[-1][1] = year
        else:
            runs.append([year, year])
    return listing((a if a is b else f"{a}–{b}" for a, b in runs), most=60)


def refuse(bad: ArrayLike, problem: str) -> None:
    """Raise an error that names the rows, counted from 0, where `bad` holds."""
    rows = np.flatnonzero(bad)
    if rows.size:
        word = "row" if rows.size == 1 else "rows"
        raise ValueError(f"In {word} {listing(rows)} (counting from 0): {problem}")


def columns(**named: ArrayLike) -> list[Array]:
    """Inputs as columns of one length, with no NaN and nothing negative."""
    found = {}
    for name, values in named.items():
        try:
            found[name] = floats(values)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must hold numbers: {error}") from None
        if found[name].ndim > 1:
            raise ValueError(f"{name} must be one column, but its shape is {found[name].shape}.")
        refuse(np.isnan(found[name]), f"{name} is missing (NaN). Drop those rows or fill them in.")
        refuse(found[name] < 0, f"{name} is negative.")
    lengths = {name: len(values) for name, values in found.items() if values.ndim}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"The columns differ in length: {lengths}.")
    if 0 in lengths.values():
        raise ValueError("There are no rows.")
    return list(np.broadcast_arrays(*(np.atleast_1d(values) for values in found.values())))


def check_lives(exit_age: Array, died: Array, entry: Array, exact: Mask | bool = True) -> None:
    refuse(np.isinf(exit_age), "exit_age is infinite.")
    refuse((died != 0) & (died != 1), "died must be true or false (1 or 0).")
    refuse(exit_age < entry, "exit_age is before entry.")
    refuse(
        (exit_age == entry) & (died == 1) & exact,
        "the death is at the very age of entry, so the person was never at risk. "
        "Drop those rows, or give the ages more finely.",
    )


def tail_of(level: float) -> float:
    """The probability left in each tail of an interval."""
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, but it is {level}.")
    return (1 - level) / 2
