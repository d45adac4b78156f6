"""Keeps running statistics in constant memory. Sums are exact, so their order cannot matter."""

import math
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import Any

Z_95 = 1.959963984540054


@dataclass
class Tally:
    """The count, sum, sum of squares and extremes of some numbers."""

    count: int = 0
    total: int | Fraction = 0
    squares: int | Fraction = 0
    least: float = 0
    most: float = 0

    def add(self, values: list[float]) -> None:
        if not values:
            return
        so_far = [self.least, self.most] if self.count else []
        self.least, self.most = min(values + so_far), max(values + so_far)
        exact: list[Any] = values
        if float in set(map(type, values)):
            exact = list(map(Fraction, values))
        self.count += len(values)
        self.total += sum(exact)
        self.squares += sum(map(mul, exact, exact))

    @property
    def mean(self) -> float:
        return float(self.total / self.count)

    @property
    def std(self) -> float:
        """Return the sample standard deviation, which is 0 for a single value."""
        n = self.count
        return math.sqrt((n * self.squares - self.total**2) / (n * (n - 1))) if n > 1 else 0.0

    @property
    def population_std(self) -> float:
        """Return the standard deviation of values that are all that there are, and no sample."""
        return math.sqrt(self.count * self.squares - self.total**2) / self.count

    def interval(self) -> tuple[float, float]:
        """Return the 95% confidence interval of the mean, by the normal approximation."""
        margin = Z_95 * self.std / math.sqrt(self.count)
        return self.mean - margin, self.mean + margin


def wilson(successes: int, trials: int) -> tuple[float, float]:
    """Return the 95% Wilson score interval of a proportion."""
    z2 = Z_95**2
    centre = (successes + z2 / 2) / (trials + z2)
    margin = Z_95 * math.sqrt(successes * (trials - successes) / trials + z2 / 4) / (trials + z2)
    return centre - margin if successes else 0.0, centre + margin if successes < trials else 1.0
