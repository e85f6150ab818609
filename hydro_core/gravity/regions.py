"""The rain's parameters by region: SP 32.13330.2018, table Ж.1."""

from dataclasses import dataclass
from functools import cache

from ..data_files import Wording, data_table


@dataclass(frozen=True)
class Region:
    title: Wording
    n: float
    n_frequent: float
    rains_a_year: float
    gamma: float

    def exponent(self, period_years: float) -> float:
        """
        >>> regions()["central-plains"].exponent(0.5)
        0.59
        """
        return self.n if period_years >= 1 else self.n_frequent


@cache
def regions() -> dict[str, Region]:
    """In the order of the table."""
    rows = data_table("rain_regions")
    return {name: Region(**{**row, "title": Wording.parse(row["title"], name)}) for name, row in rows.items()}
