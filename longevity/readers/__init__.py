"""Read life tables and title holders from the files that people have."""

from ._life_tables import read_life_tables
from ._titleholders import read_titleholders

__all__ = ["read_life_tables", "read_titleholders"]
