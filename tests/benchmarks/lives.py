"""A Weibull fit to simulated lives, truncated and censored, against lifelines."""

from functools import partial

import numpy as np
from lifelines import WeibullFitter

import longevity as lg

from .timing import megabytes, seconds


def simulated(size):
    random = np.random.default_rng(0)
    entry = random.uniform(50, 85, size)
    death = lg.laws.Weibull(85, 8).sample(size, seed=random, entry=entry)
    leave = entry + random.uniform(1, 30, size)
    return np.minimum(death, leave), death < leave, entry


def main():
    for size in (100_000, 1_000_000):
        exits, died, entry = simulated(size)
        ours, other = (
            partial(lg.fit_lives, lg.laws.Weibull, exits, died, entry=entry),
            WeibullFitter(),
        )
        mine, theirs = seconds(ours, partial(other.fit, exits, died, entry=entry), repeats=2)
        gap = np.max(np.abs(ours().params / [other.lambda_, other.rho_] - 1))
        print(
            f"{size:,} lives: lifelines {theirs:.2f} s, fit_lives {mine:.2f} s, ratio "
            f"{theirs / mine:.1f}, peak {megabytes(ours):.0f} MB, estimates differ by {gap:.0e}"
        )


if __name__ == "__main__":
    main()
