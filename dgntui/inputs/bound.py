"""A deadline that grows with the network."""

import re
from typing import NamedTuple

from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.limits import MAX_STEP
from dgntui.inputs.spelling import squeezed

_BOUND = re.compile(r"(?:([0-9]{1,9})\*?)?k([+-][0-9]{1,9})?|([0-9]{1,9})")


class Bound(NamedTuple):
    """A last step for delivery, such as 2k+1."""

    times: int
    plus: int

    @classmethod
    def parse(cls, text: object) -> "Bound":
        """Read a deadline such as ``2k``, ``k+2`` or ``12``."""
        if not (match := _BOUND.fullmatch(squeezed(str(text)))):
            raise InputError(f"{quoted(text)} is not a bound; write it like 2k, k+2 or 12")
        times, plus, alone = match.groups()
        return cls(0, int(alone)) if alone else cls(int(times or 1), int(plus or 0))

    def at(self, k: int) -> int:
        """Give the deadline as a step, in a network of this diameter."""
        return min(self.times * k + self.plus, MAX_STEP // 2)

    def __str__(self) -> str:
        if not self.times:
            return str(self.plus)
        return f"{self.times if self.times > 1 else ''}k" + (f"{self.plus:+}" if self.plus else "")
