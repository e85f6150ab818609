"""What follows from the number of people served: the peak of their demand, and the fires to provide for."""

import numpy as np

# SP 31.13330.2021, table 2: β by thousands of people.
_THOUSANDS = (0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2.5, 4, 6, 10, 20, 50, 100, 300, 1000)
_BETA = (4.5, 4, 3.5, 3, 2.5, 2.2, 2, 1.8, 1.6, 1.5, 1.4, 1.3, 1.2, 1.15, 1.1, 1.05, 1)
# SP 8.13130.2020, table 1, second-hand. Up to so many thousands: fires at once, and l/s up to 2 floors and above.
_FIRES = {1: (1, 5, 10), 5: (1, 10, 10), 10: (1, 10, 15), 25: (2, 10, 15), 50: (2, 20, 25), 100: (2, 25, 35)}
_FIRES |= {200: (3, 40, 40), 300: (3, 55, 55)}


def hourly_beta(people: float) -> float:
    """The peak hour's factor is α·β.

    >>> hourly_beta(2500), round(hourly_beta(8000), 2)
    (1.6, 1.35)
    """
    return float(np.interp(people / 1000, _THOUSANDS, _BETA))


def fires_for(people: float, floors: float) -> tuple[int, float] | None:
    """How many at once, and the flow of each in l/s. None beyond the part of the table that is known.

    >>> fires_for(800, 2), fires_for(12000, 5)
    ((1, 5), (2, 15))
    """
    rows = (row for most, row in _FIRES.items() if people <= 1000 * most)
    return next(((count, tall if floors > 2 else low) for count, low, tall in rows), None)
