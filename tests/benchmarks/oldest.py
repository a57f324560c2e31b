"""The fit to the title holders: Newton's method against the paper's procedure."""

import longevity as lg

from .timing import seconds


def main():
    holders = lg.datasets.titleholders(until="2018-04-21")
    paper, hundred = seconds(
        lambda: lg.oldest.fit(holders, method="paper"),
        lambda: [lg.oldest.fit(holders) for _ in range(100)],
    )
    print(
        f"Title holders: paper's procedure {paper:.2f} s, Newton {10 * hundred:.2f} ms, "
        f"ratio {100 * paper / hundred:.0f}"
    )


if __name__ == "__main__":
    main()
