"""Estimates that assume no law: Kaplan–Meier, Nelson–Aalen and crude rates."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri

from ._arrays import check_lives, columns, refuse, tail_of

__all__ = ["kaplan_meier", "nelson_aalen", "rates_from_deaths", "rates_from_living"]


def _risk_table(exit_age: ArrayLike, died: ArrayLike, entry: ArrayLike) -> pd.DataFrame:
    exits, dead, entries = columns(exit_age=exit_age, died=died, entry=entry)
    check_lives(exits, dead, entries)
    age, deaths = np.unique(exits[dead == 1], return_counts=True)
    age, deaths = np.r_[entries.min(), age], np.r_[0, deaths]
    if exits.max() > age[-1]:
        age, deaths = np.r_[age, exits.max()], np.r_[deaths, 0]
    later = np.searchsorted(np.sort(entries), age[1:]) - np.searchsorted(np.sort(exits), age[1:])
    at_risk = np.r_[np.sum(entries == age[0]), later]
    return pd.DataFrame({"at_risk": at_risk, "deaths": deaths}, index=pd.Index(age, name="age"))


def kaplan_meier(
    exit_age: ArrayLike, died: ArrayLike = True, *, entry: ArrayLike = 0.0, level: float = 0.95
) -> pd.DataFrame:
    """Survival just after each age of death, with Greenwood's standard error.

    The first row is the earliest entry, and the last the latest exit. One who enters at the
    very age of a death is not yet at risk. The band, ``lower`` to ``upper``, is pointwise and
    made on the scale ln(−ln S); once survival is 0 it is undefined (NaN).

    >>> kaplan_meier([1, 2, 3, 4], [1, 0, 1, 0]).survival.tolist()
    [1.0, 0.75, 0.375, 0.375]
    """
    z, table = -ndtri(tail_of(level)), _risk_table(exit_age, died, entry)
    n, d = np.maximum(table["at_risk"].to_numpy(), 1), table["deaths"].to_numpy()
    survival = np.cumprod(1 - d / n)
    with np.errstate(divide="ignore", invalid="ignore"):
        relative = np.sqrt(np.cumsum(d / (n * (n - d))))
        spread = np.exp(z * relative / -np.log(survival))
        return table.assign(
            survival=survival,
            se=survival * relative,
            lower=survival**spread,
            upper=survival ** (1 / spread),
        )


def nelson_aalen(
    exit_age: ArrayLike, died: ArrayLike = True, *, entry: ArrayLike = 0.0, level: float = 0.95
) -> pd.DataFrame:
    """The cumulative hazard, in the rows of `kaplan_meier`. Its pointwise band is made on ln H."""
    z, table = -ndtri(tail_of(level)), _risk_table(exit_age, died, entry)
    n, d = np.maximum(table["at_risk"].to_numpy(), 1), table["deaths"].to_numpy()
    total, se = np.cumsum(d / n), np.sqrt(np.cumsum(d / n**2))
    spread = np.exp(z * se / np.where(total > 0, total, 1))
    return table.assign(cumulative_hazard=total, se=se, lower=total / spread, upper=total * spread)


def rates_from_deaths(
    age: ArrayLike,
    alive: ArrayLike,
    deaths: ArrayLike,
    *,
    width: ArrayLike = 1.0,
    level: float = 0.95,
) -> pd.DataFrame:
    """The rate −ln(1 − deaths/alive) / width at the middle of each interval of age.

    The limits are exact binomial (Clopper–Pearson). A rate or a limit can be 0 or infinite.

    >>> rates_from_deaths(110, 918, 427, level=0.68).round(3).to_dict("records")
    [{'age': 110.5, 'rate': 0.626, 'lower': 0.595, 'upper': 0.658}]
    """
    tail = tail_of(level)
    x, n, d, w = columns(age=age, alive=alive, deaths=deaths, width=width)
    refuse(d > n, "there are more deaths than people alive.")
    refuse((n == 0) | (w == 0), "nobody is alive, or the width is 0, so there is no rate.")
    shares = {
        "rate": d / n,
        "lower": np.where(d == 0, 0, betaincinv(d, n - d + 1, tail)),
        "upper": np.where(d == n, 1, betaincinv(d + 1, n - d, 1 - tail)),
    }
    with np.errstate(divide="ignore"):
        rates = {name: np.abs(np.log1p(-share)) / w for name, share in shares.items()}
    return pd.DataFrame({"age": x + w / 2} | rates)


def rates_from_living(age: ArrayLike, living: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
    """Rates from the numbers living in age groups of one width, each named by its first age.

    The rate ln(N1/N2) / width belongs at the boundary between two groups, and assumes that
    their cohorts were of one size. The limits propagate Poisson errors linearly, and are cut
    at 0. If the older group is empty the rate is infinite and the limits are 0 and infinite.
    """
    z = -ndtri(tail_of(level))
    x, n = columns(age=age, living=living)
    width = np.diff(x)
    if len(x) < 2 or width[0] <= 0 or not np.allclose(width, width[0]):
        raise ValueError("age must hold two or more rising ages, evenly spaced.")
    refuse(n[:-1] == 0, "nobody is living, so there is no rate to the next age.")
    with np.errstate(divide="ignore", invalid="ignore"):
        rate, se = np.log(n[:-1] / n[1:]) / width, np.sqrt(1 / n[:-1] + 1 / n[1:]) / width
        lower = np.fmax(rate - z * se, 0)
    return pd.DataFrame({"age": x[1:], "rate": rate, "lower": lower, "upper": rate + z * se})
