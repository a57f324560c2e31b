"""A fitted law, and what can be asked of it."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from functools import partial
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import chdtrc, ndtri

from .._arrays import Array, floats, listing, tail_of
from ..laws import Law
from ._search import Data, Space, Summit, climb, feasible, parameters, starting_point


class RatioTest(NamedTuple):
    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True, repr=False)
class Summary:
    """A fit in a few lines, as text or as HTML."""

    lines: list[str]
    table: pd.DataFrame

    def __repr__(self) -> str:
        return "\n".join(
            [*self.lines, self.table.to_string(float_format="{:.4g}".format, na_rep="")]
        )

    def _repr_html_(self) -> str:
        table = self.table.to_html(float_format="{:.4g}".format, na_rep="", border=0)
        return f"<p>{'<br>'.join(map(escape, self.lines))}</p>{table}"


class Fit:
    """The result of `fit_rates`, `fit_counts` or `fit_lives`.

    It has the fitted ``law``, its ``params`` and their standard errors ``se`` (NaN for one that
    is fixed or on a boundary), ``log_likelihood`` and ``aic``. If ``converged`` is false, or
    ``boundary`` names a parameter, ``message`` says what happened and what to try.
    """

    def __init__(
        self, space: Space, data: Data, top: Summit, boundary: tuple[str, ...], message: str
    ) -> None:
        self._space, self._data, self._top = space, data, top
        self._estimated = len(space.free) + len(boundary)
        self.law = space.law_at(top.point)
        self.converged, self.boundary, self.message = top.converged, boundary, message
        self.log_likelihood = top.height + data.constant
        self.aic = 2 * self._estimated - 2 * self.log_likelihood
        self.params = pd.Series({n: float(getattr(self.law, n)) for n in parameters(space.law)})
        scale = np.array([space.units.get(name, self.params[name]) for name in space.free])
        errors = scale * np.linalg.norm(top.axes, axis=1) if top.converged else np.nan
        self.se = pd.Series(errors, index=space.free, dtype=float).reindex(self.params.index)

    def __repr__(self) -> str:
        return f"<Fit of {self.law}{'' if self.converged else ', not converged'}>"

    def summary(self) -> Summary:
        """The estimates with their standard errors, and how the fit ended."""
        lines = [
            f"{type(self.law).__name__} law fitted to {self._data.size}",
            f"log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}",
        ]
        if held := [name for name in self._space.fixed if name not in self.boundary]:
            lines.append(f"Held fixed: {listing(held)}")
        table = pd.DataFrame({"estimate": self.params, "standard error": self.se})
        return Summary(lines + [self.message] * bool(self.message), table)

    def interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """The profile-likelihood interval of a parameter. An end the data leave open is 0 or ±∞."""
        self._need_maximum()
        drop, space, top = ndtri(tail_of(level)) ** 2 / 2, self._space, self._top
        if name in self.boundary:
            profile, centre, step = self._profile(space, name, top.point, top.axes), -25.0, 1.0
            return 0.0, space.value(name, _crossing(profile, top.height - drop, centre, step))
        if name not in space.free:
            raise ValueError(f"{name!r} was not estimated. These were: {listing(space.free)}.")
        index, cov = space.free.index(name), top.axes @ top.axes.T
        rest, se = np.arange(len(cov)) != index, np.sqrt(cov[index, index])
        lean = cov[rest, index] / se**2
        left, lengths, _ = np.linalg.svd(top.axes[rest] - np.outer(lean, top.axes[index]))
        centre, ends = top.point[index], []
        for step in (-min(se, 2), min(se, 2)):
            profile = self._profile(space, name, top.point[rest], left * lengths, centre, lean)
            ends.append(space.value(name, _crossing(profile, top.height - drop, centre, step)))
        return ends[0], ends[1]

    def band(
        self,
        age: ArrayLike,
        curve: str | Callable[[Law, Array], Array] = "hazard",
        level: float = 0.95,
    ) -> pd.DataFrame:
        """A curve of the law with pointwise limits, by the delta method.

        ``curve`` is the name of a method of the law, or a function of the law and the ages.
        Limits are made on ln(−ln S) for survival, and on the log of any other positive curve.
        """
        self._need_maximum()
        x, z = np.atleast_1d(floats(age)), -ndtri(tail_of(level))
        name = "cumulative_hazard" if curve == "survival" else curve
        if isinstance(name, str) and not callable(getattr(self.law, name, None)):
            raise ValueError(f"The law has no curve {name!r}. Try hazard, survival or density.")

        def values(point: Array) -> Array:
            law = self._space.law_at(point)
            return floats(getattr(law, name)(x) if isinstance(name, str) else name(law, x))

        point, variance = self._top.point, np.zeros_like(x)
        middle = values(point)
        with np.errstate(all="ignore"):
            for axis in self._top.axes.T:
                variance += (
                    (values(point + 1e-4 * axis) - values(point - 1e-4 * axis)) / 2e-4
                ) ** 2
            reach = z * np.sqrt(variance) * np.array([[-1], [1]])
            if (middle >= 0).all():
                lower, upper = np.where(middle > 0, middle * np.exp(reach / middle), 0)
            else:
                lower, upper = middle + reach
        if curve == "survival":
            middle, lower, upper = np.exp(-middle), np.exp(-upper), np.exp(-lower)
        found = {"estimate": middle, "lower": lower, "upper": upper}
        return pd.DataFrame(found, index=pd.Index(x, name="age"))

    def test_against(self, simpler: "Fit", *, boundary: bool = False) -> RatioTest:
        """The likelihood-ratio test against a special case of this law, fitted to the same data.

        Pass ``boundary=True`` if the special case puts one parameter at the edge of its range,
        as Gompertz does with Makeham's c = 0. The p-value is then a mixture of two χ² tails.
        """
        self._need_maximum()
        simpler._need_maximum()
        if not all(map(np.array_equal, self._data.key, simpler._data.key)):
            raise ValueError("The two fits are to different data, so they cannot be compared.")
        df = self._estimated - simpler._estimated
        statistic = 2 * (self.log_likelihood - simpler.log_likelihood)
        if df < 1 or statistic < -1e-4:
            raise ValueError(
                "The other fit is no special case of this one: it must have fewer free "
                "parameters, and no higher likelihood. Compare their aic instead."
            )
        statistic = max(statistic, 0.0)
        p_value = chdtrc(df, statistic)
        if boundary:
            p_value = (p_value + (chdtrc(df - 1, statistic) if df > 1 else statistic < 1e-6)) / 2
        return RatioTest(statistic, df, float(p_value))

    def _need_maximum(self) -> None:
        if not self.converged:
            raise ValueError(f"This needs a fit that converged. {self.message}")

    def _profile(
        self,
        space: Space,
        name: str,
        point: Array,
        axes: Array,
        centre: float = 0.0,
        lean: Array | float = 0.0,
    ) -> Callable[[float], float]:
        """The highest log-likelihood with one coordinate held; each climb starts near the last."""
        seen = {centre: point}

        def profile(coordinate: float) -> float:
            held = space.holding(name, space.value(name, coordinate))
            near = min(seen, key=lambda other: abs(other - coordinate))
            height = partial(held.height, self._data)
            start = max(seen[near], seen[near] + lean * (coordinate - near), key=height)
            if height(start) == -np.inf:
                start = feasible(held, self._data, start)
            top = climb(height, start, axes)
            if top.height > -np.inf:
                seen[coordinate] = top.point
            return top.height

        return profile


def _crossing(profile: Callable[[float], float], level: float, centre: float, step: float) -> float:
    """Walk away from the maximum until the profile falls to the level; ±∞ if it never does."""
    inside, stride = centre, step
    while abs(inside - centre) < max(60, 100 * abs(step)):
        outside = inside + stride
        if profile(outside) < level:
            return brentq(
                lambda c: max(profile(c) - level, -1e3), inside, outside, xtol=1e-5 * abs(step)
            )
        inside, stride = outside, stride * 1.4
    return np.inf * step


def estimate(
    law: type[Law],
    data: Data,
    fixed: Mapping[str, float] | None,
    start: Mapping[str, float] | None,
) -> Fit:
    """Maximise the likelihood, and say so if the maximum is not an ordinary one."""
    if not (isinstance(law, type) and issubclass(law, Law) and is_dataclass(law)):
        raise TypeError("Pass the law's class, such as laws.Gompertz: a dataclass built on Law.")
    fixed, start, names = dict(fixed or {}), dict(start or {}), parameters(law)
    if unknown := (fixed.keys() | start.keys()) - set(names):
        raise ValueError(f"{law.__name__} has no {listing(unknown)}. It has {listing(names)}.")
    law(**dict.fromkeys(names, 1.0) | start | fixed)  # refuses a value out of its range
    if not data.crude()[0].size:
        raise ValueError("There are no deaths in the data, so no law can be fitted.")

    space, point = starting_point(law, data, fixed, start)
    top, boundary = climb(partial(space.height, data), point), []
    for name in [name for name in space.free if name in law.nonnegative]:
        index = space.free.index(name)
        if top.converged and np.linalg.norm(top.axes[index]) < 1:
            continue
        held = space.holding(name, 0.0)
        edge = climb(partial(held.height, data), np.delete(top.point, index))
        if edge.converged and edge.height > top.height - 1e-6:
            space, top = held, edge
            boundary.append(name)

    advice = (
        "Try a law with fewer parameters, a wider range of ages, or fixed={...} or start={...}."
    )
    message = ""
    if top.height == -np.inf:
        message = f"The fit failed: the data are impossible wherever it looked. {advice}"
    elif loose := _undetermined(space, data, top):
        top = top._replace(converged=False)
        message = f"The fit did not converge: the data do not pin down {listing(loose)}. {advice}"
    elif not top.converged:
        message = f"The fit did not converge: no maximum was reached. {advice}"
    elif boundary:
        message = (
            f"The fit ended on the boundary {listing(f'{name} = 0' for name in boundary)}, where "
            "there is no standard error. Use the simpler law, or interval() for an upper limit."
        )
    if message:
        warnings.warn(f"{law.__name__}: {message}", stacklevel=3)
    return Fit(space, data, top, tuple(boundary), message)


def _undetermined(space: Space, data: Data, top: Summit) -> list[str]:
    """The parameters along which the likelihood is flat, or still rising, far from the top."""
    directions, lengths, _ = np.linalg.svd(top.axes)
    loose = np.zeros(len(top.point), dtype=bool)
    for direction, length in zip(directions.T, lengths):
        if length > 10:
            ends = (space.height(data, top.point + side * 10 * direction) for side in (-1, 1))
            if length > 3e3 or max(ends) > top.height - 1e-6:
                loose |= np.abs(direction) > 0.1
    return [name for name, flag in zip(space.free, loose) if flag]
