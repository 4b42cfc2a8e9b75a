"""The choices that an analysis is run with."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..errors import check_number, check_probability
from ..inference.factors import DEFAULT_RULE, parse_rule
from .methods import choose_methods


@dataclass(frozen=True)
class Settings:
    """The options of `analyse`. Each is also a flag of ``cismr run``."""

    factors: int | str = DEFAULT_RULE  #: The number of factors, or a rule for it (see `genetic_factors`).
    delta: float = 0.01  #: The level of S-LIML's relevance tests.
    theta0: float = 0.0  #: The effect that the p-values test.
    level: float = 0.95  #: The coverage of the confidence sets.
    methods: str | Iterable[str] | None = None  #: Names from `METHODS`; all of them by default.

    def checked(self) -> dict[str, Any]:
        """The options in plain form, as `results.json` records them."""
        rule, count = parse_rule(self.factors)
        return {
            "factors": int(count) if rule == "fixed" else self.factors,
            "delta": check_probability("delta", self.delta),
            "theta0": check_number("theta0", self.theta0),
            "level": check_probability("level", self.level),
            "methods": list(choose_methods(self.methods)),
        }
