"""Read a folder of real XTbML files, and compare each result with the file's own values.

python -m tests.benchmarks.xtbml FOLDER, such as table_xml in the Python package pymort.
"""

import re
import sys
import warnings
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

import longevity as lg


def printed(path, table):
    """The file's values for the ages and the year of one table."""
    axes = ElementTree.parse(path).findall("Table/Values/Axis")
    if len(axes) == 1:
        cells = [value.text for value in axes[0]]
    else:
        cells = [axis.findtext(f".//Y[@t='{table.year.iloc[0]}']") for axis in axes]
    return np.array([float(cell) for cell in cells if cell and cell.strip()])


def agrees(table, values):
    """As chances of dying, or as survivors."""
    if len(table) != len(values):
        return False
    return np.allclose(table.qx, values) or np.allclose(table.lx * values[0], values * 1e5)


def outcome(path):
    try:
        tables = lg.read_life_tables(path)
    except ValueError as error:
        kind = re.match(r" is an? ([^:,]+)", str(error).removeprefix(str(path)))
        return f"refused: {kind[1]}" if kind else "refused, and not by what it is"
    each = [table for _, table in tables.groupby("year", dropna=False)]
    return "read" if all(agrees(table, printed(path, table)) for table in each) else "WRONG"


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for name, count in Counter(map(outcome, Path(sys.argv[1]).glob("*.xml"))).most_common():
        print(f"{count:5} {name}")
