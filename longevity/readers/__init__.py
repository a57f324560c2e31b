"""Read life tables and title holders from the files that people have.

A file of life tables goes through six steps, in one direction:

    _open       a file            → Grids of cells
    _locate     a Grid            → Sheets: titles, headings and a body
    _interpret  a Sheet           → a Plan of what each column is, or a Question
    _parse      a Plan            → Blocks of numbers, by table and age
    _check      a Block           → the same, per person, if it can be true
    _build      Blocks            → life tables

`survey` runs the first three on every file, and `assemble` the last three on those that are
needed. Every word that the readers know is in words.csv.
"""

from ._answers import Answers
from ._assemble import assemble, states_no_sex
from ._interpret import NAMES
from ._life_tables import read_life_tables
from ._survey import survey
from ._titleholders import read_titleholders

__all__ = ["read_life_tables", "read_titleholders"]

# For the library's own commands and datasets. These are no part of its promise to users.
_SHARED = (NAMES, Answers, assemble, states_no_sex, survey)
