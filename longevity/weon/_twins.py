"""Simulated life tables that resemble real ones, but are known to have no limit."""

import warnings

import numpy as np
import pandas as pd

from ..laws import Law
from ..likelihood import fit_counts
from ._fit import Tables


def twins(tables: pd.DataFrame, law: type[Law], *, start: int = 60) -> pd.DataFrame:
    """Each table with its survivors from age ``start`` on replaced by those of a fitted law.

    The law is fitted by binomial likelihood to the table's own deaths from that age. The result
    has population, sex, year, age and lx, ready for `fit_all`. Where the law could not be
    fitted, lx is NaN, which `fit_all` reports.
    """
    found = Tables.of(tables, decimals=None)
    lx = 100_000 * found.survival
    for row, last in zip(lx, found.layout.last_age):
        alive, age = row[start : last + 1], np.arange(start, last + 1)
        if len(age) < 5:
            raise ValueError(f"A twin needs five ages from {start}, but a table ends at {last}.")
        with warnings.catch_warnings(action="ignore"):  # a boundary is still a law with no limit
            fit = fit_counts(law, age[:-1], alive[:-1], -np.diff(alive))
        spent = fit.law.cumulative_hazard(age)
        row[start : last + 1] = alive[0] * np.exp(spent[0] - spent) if fit.converged else np.nan
    labels = tables[[*found.layout.labels.columns, "age"]]
    return labels.assign(lx=lx[found.layout.table, found.layout.age])
