"""`Between`, the limits that a user puts on a result."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

from propagators.inputs.values import by_decimal, is_number


@dataclass(frozen=True, repr=False)
class Between:
    """This allows all real numbers from `low` to `high`, both included. `None` is no limit.

    As the allowed results of a rule, an open side includes the marker that stands there for "none".
    """

    low: Any
    high: Any

    def __post_init__(self) -> None:
        for side, limit in ("low", self.low), ("high", self.high):
            if limit is not None and not is_number(limit):
                error = ValueError if isinstance(limit, float) else TypeError
                raise error(f"the {side} limit of Between must be a number or None, not {limit!r:.60}")
        least, greatest = self.ends
        if least > greatest or least == inf or greatest == -inf:
            raise ValueError(f"no number lies within {self}")

    @property
    def ends(self) -> tuple[Any, Any]:
        """The limits as exact numbers, or as infinities where there are none."""
        return (
            -inf if self.low is None else by_decimal(self.low),
            inf if self.high is None else by_decimal(self.high),
        )

    def __contains__(self, value: Any) -> bool:
        least, greatest = self.ends
        return is_number(value) and least <= by_decimal(value) <= greatest

    def __repr__(self) -> str:
        return f"Between({self.low!r}, {self.high!r})"
