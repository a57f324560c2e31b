"""Array types, quadrature and parts of messages that the whole library shares."""

import inspect
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | None

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
NODES, WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2  # Gauss–Legendre on (0, 1)


class Rule(NamedTuple):
    """A rule of quadrature on (0, 1)."""

    nodes: Array
    weights: Array

    @classmethod
    def cut_at(cls, cuts: ArrayLike) -> "Rule":
        """Gauss–Legendre on each piece between the cuts."""
        starts, lengths = np.asarray(cuts)[:-1, None], np.diff(cuts)[:, None]
        return cls((starts + lengths * NODES).ravel(), (lengths * WEIGHTS).ravel())


def floats(values: ArrayLike, name: str = "The input") -> Array:
    """Plain numbers, with NaN for whatever is missing or masked.

    numpy would read a date or a duration as a count of ticks, so those are refused.
    """
    array = np.asarray(values)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, floats(array, name))
    if array.dtype.kind in "fiub":
        return array.astype(float, copy=False)
    if holds_durations(array):
        raise ValueError(
            f"{name} holds durations, which have no unit as numbers. "
            "Turn them into years: divide by pd.Timedelta(days=365.25)."
        )
    if _kind(array) in ("datetime64", "datetime", "date", "period"):
        raise ValueError(
            f"{name} holds dates. Turn them into years since birth, or since the start: "
            "(date - born) / pd.Timedelta(days=365.25)."
        )
    try:
        return np.where(pd.isna(array), np.nan, array.astype(object)).astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def holds_durations(values: ArrayLike) -> bool:
    return _kind(np.asarray(values)) in ("timedelta64", "timedelta")


def _kind(array: np.ndarray) -> str:
    cells = array.ravel()
    return pd.api.types.infer_dtype(cells[~pd.isna(cells)] if cells.dtype == object else cells)


def integrate(function: Callable[[Array], Array], start: ArrayLike, stop: ArrayLike) -> Array:
    """The integral of a smooth function over each of many short intervals at once."""
    low, high = np.broadcast_arrays(floats(start), floats(stop))
    points = low + (high - low) * NODES.reshape(-1, *[1] * low.ndim)
    values = function(points) * np.ones_like(points)
    return (high - low) * (WEIGHTS @ values.reshape(len(WEIGHTS), -1)).reshape(values.shape[1:])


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


def tail_of(level: float) -> float:
    """The probability left in each tail of an interval."""
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, such as 0.95, but it is {level}.")
    return (1 - level) / 2


def warn(message: str) -> None:
    """A warning that points at the caller's own line, however deep in the library it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("longevity."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
