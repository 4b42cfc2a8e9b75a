"""The choices that an analysis is run with."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..checks.colocalisation import check_priors
from ..errors import InputError, check_number, check_overlap, check_probability
from ..inference.factors import DEFAULT_RULE, parse_rule
from .methods import choose_methods

PRIORS = ("p1", "p2", "p12", "exposure_sd", "outcome_sd")


@dataclass(frozen=True)
class Settings:
    """The options of `analyse`. Each is also a flag of ``cismr run``."""

    factors: int | str = DEFAULT_RULE  #: The number of factors, or a rule for it (see `genetic_factors`).
    delta: float = 0.01  #: The level of S-LIML's relevance tests.
    theta0: float = 0.0  #: The effect that the p-values test.
    level: float = 0.95  #: The coverage of the confidence sets.
    methods: str | Iterable[str] | None = None  #: Names from `METHODS`; all of them by default.
    #: The correlation between the two studies' errors. None means not known: 0 is used, and tested for its effect.
    overlap: float | None = None
    lead: str | None = None  #: The method that the verdict rests on. By default F-CLR-OD, or F-CLR with few factors.
    per: float = 1.0  #: Word the finding for this change in the exposure, such as -1 for an inhibitor.
    p1: float = 1e-4  #: A prior of `colocalise`, as are the next four.
    p2: float = 1e-4
    p12: float = 1e-5
    exposure_sd: float | None = None
    outcome_sd: float | None = None

    def checked(self) -> dict[str, Any]:
        """The options in plain form, as `results.json` records them."""
        rule, count = parse_rule(self.factors)
        if check_number("per", self.per) == 0:
            raise InputError("per must not be 0. Give the change in the exposure, such as -1 for a fall of one unit.")
        leads = () if self.lead is None else choose_methods(str(self.lead))
        if len(leads) > 1:
            raise InputError(f"lead must be one method, such as F-CLR, not {self.lead!r}.")
        return {
            "factors": int(count) if rule == "fixed" else self.factors,
            "delta": check_probability("delta", self.delta),
            "theta0": check_number("theta0", self.theta0),
            "level": check_probability("level", self.level),
            "methods": list(choose_methods(self.methods)),
            "overlap": None if self.overlap is None else check_overlap(self.overlap),
            "lead": leads[0] if leads else None,
            "per": float(self.per),
            **check_priors(*(getattr(self, name) for name in PRIORS)),
        }
