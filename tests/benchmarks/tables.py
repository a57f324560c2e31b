"""Read HMD counts, build every life table and fit it, against pandas merely parsing the files."""

import os
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import longevity as lg

from .timing import megabytes, seconds


def compare(folder, repeats):
    def parse():
        for path in folder.iterdir():
            pd.read_csv(path, sep=r"\s+", skiprows=2, na_values=".")

    def analyse():
        return lg.weon.fit_all(lg.read_life_tables(folder))

    theirs, ours = seconds(parse, analyse, repeats=repeats)
    print(
        f"{len(analyse()):,} tables: read_csv {theirs:.2f} s, read + build + fit {ours:.2f} s, "
        f"ratio {ours / theirs:.1f}, peak {megabytes(analyse):.0f} MB"
    )


def main():
    folder = Path(os.environ.get("LONGEVITY_DATA", "../shared/data/hmd"))
    if not folder.is_dir():
        print("Life tables: skipped. Set LONGEVITY_DATA to a folder of HMD deaths and exposures.")
        return
    warnings.simplefilter("ignore", UserWarning)
    compare(folder, repeats=7)
    with tempfile.TemporaryDirectory() as larger:
        for path in folder.iterdir():
            for copy in "ABCDEFGHIJ":
                Path(larger, copy + path.name).write_bytes(copy.encode() + path.read_bytes())
        compare(Path(larger), repeats=2)


if __name__ == "__main__":
    main()
