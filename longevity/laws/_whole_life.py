"""Laws that run from birth, and so need data from birth to be fitted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Array
from ._base import Law, as_age, rising_line
from ._classical import Gompertz, Makeham


def _old_age_line(age: Array, rate: Array, deaths: Array) -> tuple[float, float]:
    old = age >= age.max() / 2
    return rising_line(age[old], rate[old], deaths[old])


@dataclass(frozen=True)
class Siler(Law):
    """Childhood, accident and ageing: μ(x) = a1·exp(−b1·x) + c + a2·exp(b2·x)."""

    a1: float
    b1: float
    c: float
    a2: float
    b2: float
    nonnegative = ("c",)

    def hazard(self, age: ArrayLike) -> Array:
        adult = Makeham(self.a2, self.b2, self.c)
        return Gompertz(self.a1, -self.b1).hazard(age) + adult.hazard(age)

    def cumulative_hazard(self, age: ArrayLike) -> Array:
        adult = Makeham(self.a2, self.b2, self.c)
        return Gompertz(self.a1, -self.b1).cumulative_hazard(age) + adult.cumulative_hazard(age)

    @classmethod
    def guess(cls, age: Array, rate: Array, deaths: Array) -> dict[str, float]:
        a2, b2 = _old_age_line(age, rate, deaths)
        return {"a1": 2 * rate[0], "b1": 100 / age.max(), "c": rate.min() / 2, "a2": a2, "b2": b2}


@dataclass(frozen=True)
class HeligmanPollard(Law):
    """Childhood, a hump in youth, and ageing.

    μ(x) = A^((x + B)^C) + D·exp(−E·ln²(x/F)) + G·H^x

    Heligman and Pollard gave this expression for the yearly odds of dying, q/(1 − q).
    Here it is the hazard, so G and H differ somewhat from values fitted to the odds.
    """

    A: float
    B: float
    C: float
    D: float
    E: float
    F: float
    G: float
    H: float
    nonnegative = ("B",)

    def hazard(self, age: ArrayLike) -> Array:
        x = as_age(age)
        with np.errstate(divide="ignore", over="ignore"):
            hump = self.D * np.exp(-self.E * np.log(x / self.F) ** 2)
            return self.A ** ((x + self.B) ** self.C) + hump + self.G * self.H**x

    @classmethod
    def guess(cls, age: Array, rate: Array, deaths: Array) -> dict[str, float]:
        G, slope = _old_age_line(age, rate, deaths)
        year = age.max() / 100
        child = min(float(np.interp(1.5 * year, age, rate)), 0.5)
        hump = float(np.interp(22 * year, age, rate)) / 2
        start = {"A": child ** (year**-0.1), "B": 0.05 * year, "C": 0.1}
        return start | {"D": hump, "E": 8.0, "F": 22 * year, "G": G, "H": float(np.exp(slope))}
