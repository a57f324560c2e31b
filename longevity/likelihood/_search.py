"""Find starting values, and climb from them to the maximum."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from .._arrays import Array, floats
from ..laws import Law


@dataclass(frozen=True)
class Data:
    """A log-likelihood (less its `constant`), with crude counts by age to start from."""

    log_likelihood: Callable[[Law], float]
    constant: float
    age: Array
    deaths: Array
    exposure: Array
    size: str
    key: tuple

    def crude(self) -> tuple[Array, Array, Array]:
        """Age, rate and deaths, at the distinct ages that have deaths."""
        age, cell = np.unique(self.age, return_inverse=True)
        deaths, exposure = np.bincount(cell, self.deaths), np.bincount(cell, self.exposure)
        seen = (deaths > 0) & (exposure > 0)
        return np.maximum(age[seen], 1e-9), deaths[seen] / exposure[seen], floats(deaths[seen])


def parameters(law: type[Law]) -> list[str]:
    return [field.name for field in fields(law)]  # type: ignore[arg-type]


@dataclass(frozen=True)
class Space:
    """Coordinates without bounds: the log of a positive parameter, a signed one over its unit."""

    law: type[Law]
    fixed: Mapping[str, float]
    units: Mapping[str, float]

    @property
    def free(self) -> list[str]:
        return [name for name in parameters(self.law) if name not in self.fixed]

    def value(self, name: str, coordinate: float) -> float:
        with np.errstate(over="ignore"):
            return float(
                coordinate * self.units[name] if name in self.units else np.exp(coordinate)
            )

    def law_at(self, point: Array) -> Law:
        return self.law(**self.fixed, **{n: self.value(n, c) for n, c in zip(self.free, point)})

    def point_of(self, values: Mapping[str, float]) -> Array:
        return np.array([
            values[n] / self.units[n] if n in self.units else np.log(max(values[n], 1e-300))
            for n in self.free
        ])  # fmt: skip

    def holding(self, name: str, value: float) -> "Space":
        return Space(self.law, {**self.fixed, name: value}, self.units)

    def apply(self, function: Callable[[Law], Array | float], point: Array) -> Array:
        """The function of the law at a point, or NaN where the parameters overflow."""
        with np.errstate(all="ignore"):
            try:
                return np.asarray(function(self.law_at(point)))
            except (ValueError, OverflowError, ZeroDivisionError):
                return np.asarray(np.nan)

    def height(self, data: Data, point: Array) -> float:
        value = float(self.apply(data.log_likelihood, point))
        return value if np.isfinite(value) else -np.inf


def starting_point(
    law: type[Law], data: Data, fixed: Mapping[str, float], start: Mapping[str, float]
) -> tuple[Space, Array]:
    """Coordinates for the law, and a point that roughly matches the crude rates."""
    age, rate, deaths = crude = data.crude()

    def misfit(candidate: Law) -> Array:
        return np.sqrt(deaths) * np.log(candidate.hazard(age) / rate)

    guess, given = law.guess(age, rate, deaths), {**start, **fixed}
    guesses = [guess] if guess is not None else _scatter(law, given, misfit, *crude)
    found = []
    for values in ({**guess, **given} for guess in guesses):
        space = Space(law, fixed, {name: _unit(law, values, name, age) for name in law.signed})
        point = space.point_of(values)
        found.append((space, point))
        if len(point) and not start:
            found.append((space, _polish(space, misfit, point, len(age))))
    height, space, point = max(((s.height(data, p), s, p) for s, p in found), key=lambda x: x[0])
    if height == -np.inf:
        point = feasible(space, data, point)
    return space, point


def feasible(space: Space, data: Data, point: Array) -> Array:
    """The best of some points nearby, for a start at which the data are impossible."""
    moves = np.random.default_rng(0).normal(size=(120, len(point)))
    nearby = point + moves * np.geomspace(0.1, 5, 120)[:, None]
    return max(nearby, key=lambda other: space.height(data, other))


def _scatter(
    law: type[Law],
    given: Mapping[str, float],
    misfit: Callable[[Law], Array],
    age: Array,
    rate: Array,
    deaths: Array,
) -> list[dict[str, float]]:
    """For a law that offers no guess: the best of many points, around the sizes that
    parameters tend to have (a pure number, an age, a slope, a rate, a rate at birth)."""
    names, random = parameters(law), np.random.default_rng(0)
    if given.keys() == set(names):
        return [dict(given)]
    old, low, unit = age.max(), rate.min(), np.sqrt(deaths / deaths.sum())
    sizes = [0.2, 1, 8, old, old / 10, 8 / old, 80 / old, old**-2, low, low / 500, rate.max()]
    draws = random.choice(sizes, (1000 * len(names), len(names)))
    draws *= np.exp(random.normal(0, 0.6, draws.shape))
    draws *= np.where(np.isin(names, law.signed), random.choice([-1, 1], draws.shape), 1)
    candidates, scores = [{**dict(zip(names, draw)), **given} for draw in draws], []
    with np.errstate(all="ignore"):
        for values in candidates:
            gaps = misfit(law(**values))
            scores.append((np.sum(gaps**2), np.sum((gaps - unit * (unit @ gaps)) ** 2)))
    # By level and by shape: by level alone, laws that are merely flat would fill the list.
    best = np.argsort(np.nan_to_num(scores, nan=np.inf), axis=0)[:8]
    return [candidates[index] for index in np.unique(best)]


def _unit(law: type[Law], values: Mapping[str, float], name: str, age: Array) -> float:
    """A change in a signed parameter that moves the log hazard by roughly 1."""
    with np.errstate(all="ignore"):
        base = law(**values).hazard(age)
        for step in 10.0 ** np.arange(-16, 8):
            moved = law(**{**values, name: values[name] + step}).hazard(age)
            if not np.max(np.abs(np.log(moved / base))) < 0.3:
                return float(step)
    return 1.0


def _polish(space: Space, misfit: Callable[[Law], Array], point: Array, size: int) -> Array:
    """Least squares on the log rates, tied loosely to the guess so that nothing runs to 0."""

    def residuals(other: Array) -> Array:
        gaps = np.nan_to_num(space.apply(misfit, other), nan=1e6, posinf=1e6, neginf=-1e6)
        return np.r_[gaps + np.zeros(size), 0.3 * (other - point)]

    return least_squares(residuals, point, method="lm", ftol=1e-5, max_nfev=600).x


class Summit(NamedTuple):
    point: Array
    height: float
    axes: Array  # columns one standard error long, so that the covariance is axes @ axes.T
    converged: bool


def climb(height: Callable[[Array], float], point: Array, axes: Array | None = None) -> Summit:
    """Newton's method, with differences taken along the axes of the latest covariance.

    General optimisers stall on the narrow ridges of these likelihoods: a and b of a Gompertz
    law fitted past 110 have a correlation of −0.9999. Along these axes every ridge is round.
    """
    value, size = height(point), len(point)
    axes = np.eye(size) * 0.01 if axes is None else axes
    if size == 0 or value == -np.inf:
        return Summit(point, value, axes, value > -np.inf)
    for _ in range(300):
        noise = 1e-14 * max(abs(value), 100)
        steps = np.minimum(3 * noise**0.25, 0.05 / np.linalg.norm(axes, axis=0))
        for _ in range(12):
            slope, bend = _derivatives(height, point, value, axes * steps)
            if np.isfinite(bend).all():
                break
            steps = steps / 4
        else:
            break
        curvature, turn = np.linalg.eigh(-bend / np.outer(steps, steps))
        stretch = turn / np.sqrt(np.clip(np.abs(curvature), 1e-4, None))
        pull = stretch.T @ (slope / steps)
        axes = axes @ stretch
        move = axes @ pull
        lengths = np.linalg.norm(axes, axis=0)
        settled = (np.abs(np.log(np.abs(curvature) + 1e-300)) < 1) | (lengths > 1e4)
        axes = axes * np.minimum(1, 1e6 / lengths)
        if pull @ pull < 1e4 * noise and settled.all():
            return Summit(point, value, axes, bool(((curvature > 0) | (lengths > 1e3)).all()))
        move *= min(1, 5 / max(np.abs(move).max(), 1e-300))
        for shrink in 0.5 ** np.arange(25):
            if (new := height(point + shrink * move)) > value:
                point, value = point + shrink * move, new
                break
        else:
            if settled.all():
                return Summit(point, value, axes, bool(pull @ pull < 1e-4))
    return Summit(point, value, axes, False)


def _derivatives(
    height: Callable[[Array], float], point: Array, value: float, steps: Array
) -> tuple[Array, Array]:
    up = np.array([height(point + step) for step in steps.T]) - value
    down = np.array([height(point - step) for step in steps.T]) - value
    bend = np.diag(up + down)
    with np.errstate(invalid="ignore"):
        for i, j in zip(*np.tril_indices(len(point), -1)):
            both = steps[:, i] + steps[:, j]
            total = height(point + both) + height(point - both) - 2 * value
            bend[i, j] = bend[j, i] = (total - bend[i, i] - bend[j, j]) / 2
        return (up - down) / 2, bend
