"""What a picture is to show."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Optional

from ..errors import ResultError


@dataclass(frozen=True)
class View:
    """Each member is an option of twofluid-plot. What is left out is chosen from the result."""

    fields: Sequence[str] = ()
    time: Optional[float] = None
    cut: Mapping[str, float] = field(default_factory=dict)
    window: Sequence[float] = ()
    range: Sequence[float] = ()
    aspect: Optional[float] = None
    colours: Optional[str] = None
    width: int = 800

    def __post_init__(self) -> None:
        for option, bounds in (("window", self.window), ("range", self.range)):
            pairs = zip(bounds[::2], bounds[1::2])
            if len(bounds) % 2 or not all(-math.inf < low < high < math.inf for low, high in pairs):
                raise ResultError(f"--{option} needs finite pairs of a lower and a higher bound")
        if len(self.range) > 2:
            raise ResultError("--range needs two numbers")
        if self.aspect is not None and not 0 < self.aspect < math.inf:
            raise ResultError("--aspect must be positive")
        if not 200 <= self.width <= 8000:
            raise ResultError("--width must be from 200 to 8000 pixels")
