"""Weon's model: a Weibull law whose shape changes with age, S(x) = exp(−(x/α)^β(x))."""

from ._fit import Fit, characteristic_life, fit, fit_all, observed_beta
from ._model import Model
from ._trend import Trend, trend
from ._twins import twins

__all__ = [
    "Fit",
    "Model",
    "Trend",
    "characteristic_life",
    "fit",
    "fit_all",
    "observed_beta",
    "trend",
    "twins",
]
