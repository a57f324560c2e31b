"""The three kinds of data, each turned into a log-likelihood and some crude rates."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from .._arrays import Array, check_lives, columns, refuse
from ..laws import Law
from ._fit import Fit, estimate
from ._search import Data

Values = Mapping[str, float] | None


def fit_rates(
    law: type[Law],
    age: ArrayLike,
    deaths: ArrayLike,
    exposure: ArrayLike,
    *,
    width: ArrayLike = 1.0,
    fixed: Values = None,
    start: Values = None,
) -> Fit:
    """Fit a law to deaths and exposures: deaths ~ Poisson(exposure · μ(age + width/2)).

    ``age`` is where each interval starts, and age, width and exposure share one unit of time.
    In all three fits ``fixed`` holds parameters at given values, and ``start`` replaces
    starting values that would come from the data.

    >>> import longevity as lg
    >>> women = lg.datasets.danish_counts().query("year == 2012 and sex == 'female'")
    >>> old = women.query("60 <= age < 99")
    >>> print(f"{fit_rates(lg.laws.Gompertz, old.age, old.deaths, old.exposure).params.b:.3f}")
    0.110
    """
    x, d, e, w = columns(age=age, deaths=deaths, exposure=exposure, width=width)
    refuse(np.isinf(x + d + e + w), "a value is infinite. Leave out an open age interval.")
    refuse((d > 0) & (e == 0), "there are deaths but no exposure.")
    middle, d, e = (x + w / 2)[e > 0], d[e > 0], e[e > 0]
    scale = np.maximum(d, 1)  # each term stays near 0, which keeps rounding error small

    def log_likelihood(candidate: Law) -> float:
        expected = e * candidate.hazard(middle)
        return float(np.sum(xlogy(d, expected / scale) - (expected - d)))

    constant = np.sum(d * np.log(scale) - d - gammaln(d + 1))
    size = f"{d.sum():,.0f} deaths in {len(d):,} intervals"
    data = Data(log_likelihood, float(constant), middle, d, e, size, ("rates", middle, d, e))
    return estimate(law, data, fixed, start)


def fit_counts(
    law: type[Law],
    age: ArrayLike,
    alive: ArrayLike,
    deaths: ArrayLike,
    *,
    width: ArrayLike = 1.0,
    fixed: Values = None,
    start: Values = None,
) -> Fit:
    """Fit a law to those ``alive`` at each age and the ``deaths`` among them within ``width``.

    The deaths are binomial, with chance 1 − S(age + width) / S(age).
    """
    x, n, d, w = columns(age=age, alive=alive, deaths=deaths, width=width)
    refuse(np.isinf(x + n + w), "a value is infinite. Leave out an open age interval.")
    refuse(d > n, "there are more deaths than people alive.")
    refuse(w == 0, "the width is 0.")
    x, n, d, w = (values[n > 0] for values in (x, n, d, w))
    edges = np.array([x, x + w])

    def log_likelihood(candidate: Law) -> float:
        before, after = candidate.cumulative_hazard(edges)
        risk = after - before
        return float(np.sum(xlogy(d, -np.expm1(-risk)) - np.where(n > d, (n - d) * risk, 0)))

    constant = np.sum(gammaln(n + 1) - gammaln(d + 1) - gammaln(n - d + 1))
    size, key = f"{d.sum():,.0f} deaths in {len(d):,} intervals", ("counts", edges, n, d)
    data = Data(log_likelihood, float(constant), x + w / 2, d, (n - d / 2) * w, size, key)
    return estimate(law, data, fixed, start)


def fit_lives(
    law: type[Law],
    exit_age: ArrayLike,
    died: ArrayLike = True,
    *,
    entry: ArrayLike = 0.0,
    died_by: ArrayLike | None = None,
    cutoff: ArrayLike = np.inf,
    weights: ArrayLike = 1.0,
    fixed: Values = None,
    start: Values = None,
) -> Fit:
    """Fit a law to individual lives.

    Each person was last known to be alive at ``exit_age``, and ``died`` says whether the death
    was seen (if not: right censoring). If it is known only to have come between ``exit_age``
    and ``died_by``, it is interval censored. A person is in the data only by being alive at
    ``entry`` (left truncation) and dead by the age ``cutoff`` (right truncation). ``weights``
    count how many people a row stands for.

    >>> from longevity.laws import Exponential
    >>> print(f"{fit_lives(Exponential, [2, 3, 5], [1, 1, 0]).params.rate:.3f}")
    0.200
    """
    exits, dead, entries, by, cut, w = columns(
        exit_age=exit_age,
        died=died,
        entry=entry,
        died_by=exit_age if died_by is None else died_by,
        cutoff=cutoff,
        weights=weights,
    )
    check_lives(exits, dead, entries, exact=by == exits)
    refuse(np.isinf(w), "the weight is infinite.")
    refuse((dead == 1) & (by < exits), "died_by is before exit_age.")
    refuse((dead == 1) & np.isinf(by), "died_by is infinite: mark the row as not died instead.")
    refuse(
        np.where(dead == 1, by > cut, exits >= cut),
        "the life runs past its cutoff, so it could not be in the data.",
    )
    exits, dead, entries, by, cut, w = (v[w > 0] for v in (exits, dead, entries, by, cut, w))
    by = np.where(dead == 1, by, cut)  # one who is censored still dies by the cutoff
    exact, within, truncated = by == exits, (by > exits) & (by < np.inf), cut < np.inf
    at_death, w_exact = exits[exact], w[exact]

    def log_likelihood(candidate: Law) -> float:
        def log_chance(rows: np.ndarray, spent: Array, until: Array) -> float:
            if not rows.any():
                return 0.0
            risk = candidate.cumulative_hazard(until[rows]) - spent[rows]
            return float(np.sum(w[rows] * np.log(-np.expm1(-risk))))

        at_entry, at_exit = candidate.cumulative_hazard(entries), candidate.cumulative_hazard(exits)
        total = np.sum(w_exact * np.log(candidate.hazard(at_death)))
        total -= np.sum(w * (at_exit - at_entry))
        return float(total + log_chance(within, at_exit, by) - log_chance(truncated, at_entry, cut))

    ends = np.where(dead == 1, (exits + by) / 2, exits)
    size = f"{w.sum():,.0f} lives with {np.sum(w * dead):,.0f} deaths"
    key = ("lives", exits, by, entries, cut, w)
    data = Data(log_likelihood, 0.0, *_bins(entries, ends, dead * w, w), size, key)
    return estimate(law, data, fixed, start)


def _bins(entry: Array, end: Array, deaths: Array, weight: Array) -> tuple[Array, Array, Array]:
    """Deaths and exposure in a few intervals of age: good enough for starting values."""
    ages = np.unique(end[deaths > 0])
    if not ages.size:
        return ages, ages, ages
    count = int(np.clip(np.sqrt(deaths.sum()) // 2, 1, min(40, len(ages))))
    inner = np.quantile(ages, np.linspace(0, 1, count + 1)[1:-1])
    if count == 40:  # enough deaths to show childhood and youth as well
        inner = np.r_[inner, ages[-1] * np.array([0.005, 0.01, 0.02, *np.arange(0.04, 0.5, 0.04)])]
    edges = np.unique(np.r_[entry.min(), inner[inner > entry.min()], end.max()])

    def past(age: Array) -> Array:
        """The weighted time from each edge to these ages, for those beyond it."""
        cell = np.searchsorted(edges, age, side="right") - 1
        above = [
            np.bincount(cell, v, len(edges))[::-1].cumsum()[::-1] for v in (weight * age, weight)
        ]
        return above[0] - edges * above[1]

    exposure = -np.diff(past(end) - past(entry))
    return (edges[:-1] + edges[1:]) / 2, np.histogram(end, edges, weights=deaths)[0], exposure
