"""What follows from a hazard, derived once for every law."""

from abc import ABC, abstractmethod
from dataclasses import fields
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.optimize.elementwise import find_root

from .._arrays import Array, Seed, floats, integrate

# Ages that suit any unit of time: halving toward 0, and 4% apart where lives are lived.
_KNOTS = np.r_[0, 2.0 ** np.r_[-120:-4, np.arange(-4, 22, 1 / 16), 22:200]]


def as_age(age: ArrayLike) -> Array:
    ages = floats(age)
    if (ages < 0).any():
        raise ValueError(f"An age cannot be negative, but one is {ages.min():g}.")
    return ages


class Law(ABC):
    """A law of mortality: a frozen dataclass of parameters, and a hazard.

    Only ``hazard`` is required, and it must work on arrays. Without a ``cumulative_hazard``
    the hazard is integrated numerically, which assumes that it is smooth. Parameters are
    positive, unless the class names them in ``signed`` (any real number) or ``nonnegative``.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Rayleigh(Law):
    ...     k: float
    ...     def hazard(self, age):
    ...         return self.k * np.asarray(age)
    >>> print(f"{Rayleigh(k=2).survival(1):.4f}")
    0.3679
    """

    signed: ClassVar[tuple[str, ...]] = ()
    nonnegative: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        for field in fields(self):  # type: ignore[arg-type]
            value = floats(getattr(self, field.name))
            if field.name in self.signed:
                fine, rule = np.isfinite(value), "finite"
            elif field.name in self.nonnegative:
                fine, rule = (value >= 0) & (value < np.inf), "finite and not negative"
            else:
                fine, rule = (value > 0) & (value < np.inf), "finite and positive"
            if not fine.all():
                raise ValueError(
                    f"{type(self).__name__}: {field.name} must be {rule}, but it is {value}."
                )

    @abstractmethod
    def hazard(self, age: ArrayLike) -> Array:
        """μ(x), the rate of dying at age x among those who have reached it."""

    def cumulative_hazard(self, age: ArrayLike) -> Array:
        """H(x), the integral of the hazard from birth."""
        ages = np.minimum(as_age(age), _KNOTS[-1])
        with np.errstate(all="ignore"):
            shape = np.shape(self.hazard(np.ones(())))  # parameters may be arrays
            ages = ages + np.zeros(shape)
            panel = np.searchsorted(_KNOTS, np.nan_to_num(ages), side="right") - 1
            knots = _KNOTS[: panel.max(initial=0) + 2].reshape(-1, *[1] * ages.ndim)
            pieces = integrate(self.hazard, knots[:-1], knots[1:])
            totals = np.concatenate([np.zeros_like(pieces[:1]), pieces.cumsum(axis=0)])
            totals = np.broadcast_to(totals, (len(totals), *ages.shape))
            below = np.take_along_axis(totals, panel[None], axis=0)[0]
            rest = integrate(self.hazard, _KNOTS[panel], ages)
            return below + np.where(ages == _KNOTS[panel], 0, rest)

    def survival(self, age: ArrayLike) -> Array:
        """S(x) = exp(−H(x)), the chance of reaching age x."""
        return np.exp(-self.cumulative_hazard(age))

    def density(self, age: ArrayLike) -> Array:
        """f(x) = μ(x) S(x), the density of the age at death."""
        with np.errstate(invalid="ignore", over="ignore"):
            survival = self.survival(age)
            return np.where(survival == 0, 0.0, self.hazard(age) * survival)[()]

    def quantile(self, share: ArrayLike) -> Array:
        """The age by which that share has died; infinite if it never does."""
        shares = floats(share)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ValueError("A share must lie between 0 and 1.")
        with np.errstate(divide="ignore"):
            return self._age_at(-np.log1p(-shares))

    def sample(self, size: int, *, seed: Seed = None, entry: ArrayLike = 0.0) -> Array:
        """Simulated ages at death, of people known to be alive at the age ``entry``."""
        spent = self.cumulative_hazard(entry)
        if np.isinf(spent).any():
            raise ValueError("Under this law nobody is alive at that entry age.")
        return self._age_at(spent + np.random.default_rng(seed).exponential(size=size))

    def expectation(self, age: ArrayLike = 0.0) -> Array:
        """e(x), the mean remaining life at age x; infinite if some never die."""
        return np.vectorize(self._expectation, otypes=[float])(as_age(age))[()]

    @classmethod
    def guess(cls, age: Array, rate: Array, deaths: Array) -> dict[str, float] | None:
        """Rough parameters from crude rates, to start a fit. With none, the fit searches."""
        return None

    def _expectation(self, age: float) -> float:
        spent = float(self.cumulative_hazard(age))
        if np.isinf(spent):
            return 0.0
        edges = np.r_[age, self._age_at(spent + 2.0 ** np.arange(-10, 7, 2))]
        if np.isinf(edges[-1]):
            return np.inf

        def alive(x: float) -> float:
            return float(np.exp(spent - self.cumulative_hazard(x)))

        return sum(quad(alive, a, b)[0] for a, b in zip(edges, edges[1:]))

    def _age_at(self, level: Array) -> Array:
        """The inverse of the cumulative hazard."""
        with np.errstate(all="ignore"):
            levels = level + np.zeros(np.shape(self.cumulative_hazard(1.0)))
            low, high = np.zeros(levels.shape, int), np.full(levels.shape, len(_KNOTS) - 1)
            while (high - low > 1).any():
                middle = (low + high) // 2
                short = self.cumulative_hazard(_KNOTS[middle]) < levels
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            ages = _KNOTS[low].reshape(-1).copy()

            def miss(x: Array, index: Array) -> Array:
                # The whole array goes in each time, since parameters may be arrays too.
                which = index.astype(int)
                ages[which] = x
                gap = self.cumulative_hazard(ages.reshape(levels.shape)) - levels
                return np.minimum(np.reshape(gap, -1)[which], 1.0)

            bracket = _KNOTS[low].ravel(), _KNOTS[high].ravel()
            found = find_root(miss, bracket, args=(np.arange(levels.size),))
        never = (high == len(_KNOTS) - 1) | np.isinf(levels)
        return np.where(never, np.inf, np.where(levels == 0, 0, found.x.reshape(levels.shape)))[()]


def log_line(age: Array, rate: Array, deaths: Array) -> tuple[float, float]:
    """Level at age 0 and slope of a straight line through the log rates."""
    centre = np.average(age, weights=deaths)
    spread = np.sum(deaths * (age - centre) ** 2)
    slope = np.sum(deaths * (age - centre) * np.log(rate)) / spread if len(age) > 1 else 0.0
    slope = np.clip(slope, -30 / centre, 30 / centre)
    return float(np.exp(np.average(np.log(rate), weights=deaths) - slope * centre)), float(slope)


def rising_line(age: Array, rate: Array, deaths: Array) -> tuple[float, float]:
    """As `log_line`, for laws whose slope must be positive."""
    centre = np.average(age, weights=deaths)
    a, b = log_line(age, rate, deaths)
    slope = max(b, 1 / centre)
    return a * float(np.exp((b - slope) * centre)), float(slope)
