"""One row's effect, standard error and frequency, from whichever columns the file has."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from scipy import special

from ...errors import InputError
from .. import cells

_Z_95 = 1.959963984540054


class Row:
    """A row's cells by role. Numbers are parsed only when needed, so unused columns cannot fail."""

    def __init__(self, values: Mapping[str, Any], file: str) -> None:
        self.values, self.file = values, file

    def text(self, role: str) -> str:
        return cells.text(self.values[role]) if role in self.values else ""

    def number(self, role: str) -> float:
        cell = self.values.get(role)
        try:
            return math.nan if cell is None else cells.number(cell)
        except ValueError:
            raise self.unreadable(role) from None

    def count(self, role: str) -> float:
        """Like `number`, but 33,628 is a count in thousands and not a decimal."""
        return cells.whole_number(self.values.get(role)) or self.number(role)

    def unreadable(self, role: str) -> InputError:
        variant = self.text("id") or f"data row {self.values['row'] + 1}"
        return InputError(
            f"In {self.file}, the {role} of {variant} is {self.values[role][:40]!r}, which is not a usable "
            "number. Correct that cell, or leave it empty to drop the variant."
        )


def effect(row: Row) -> dict[str, Any]:
    """The `Variant` fields that describe the association, or a `fault` if there is none."""
    beta, as_log = row.number("beta"), False
    if math.isnan(beta) and not math.isnan(ratio := row.number("odds_ratio")):
        beta, as_log = _log(ratio), True
    se = row.number("se")
    if math.isnan(beta) and not {"beta", "odds_ratio"} & set(row.values):
        z = row.number("z")
        if "se" not in row.values:
            n = row.count("n")
            se = (n + z**2) ** -0.5 if n > 0 else math.nan
        beta = z * se
        standardised = "se" not in row.values
    else:
        se, standardised = (_implied_se(row, beta, as_log) if math.isnan(se) else se), False
    if not math.isfinite(beta):
        return {"fault": "the effect is missing"}
    if not 0 < se < math.inf:
        return {"fault": "the standard error is missing, zero or negative"}
    return {"beta": beta, "se": se, "standardised": standardised}


def frequencies(row: Row, effect_allele: str) -> dict[str, float]:
    eaf, maf = row.number("eaf"), row.number("maf")
    if math.isnan(eaf) and (minor := row.text("minor_allele")):
        eaf = maf if minor.upper() == effect_allele.upper() else 1 - maf
    elif math.isnan(eaf) and "allele_count" in row.values:
        total = row.count("allele_number") if "allele_number" in row.values else 2 * row.count("n")
        share = row.number("allele_count") / total if total > 0 else math.nan
        eaf = share if 0 <= share <= 1 else math.nan
    for role, value in (("eaf", eaf), ("maf", maf)):
        if (value < 0 or value > 1) and role in row.values:
            raise InputError(
                f"In {row.file}, the frequency of {row.text('id') or 'a variant'} is {value:g}. Frequencies must "
                "lie between 0 and 1: give shares rather than percentages, and leave unknown ones empty."
            )
    known = maf if math.isnan(eaf) else eaf
    return {"eaf": eaf, "maf": min(known, 1 - known)}


def _implied_se(row: Row, beta: float, as_log: bool) -> float:
    """From a 95% interval, a z-score or a p-value, in that order."""
    low, high = row.number("ci_lower"), row.number("ci_upper")
    if as_log or (row.text("odds_ratio") and not low <= beta <= high):
        low, high = _log(low), _log(high)
    if high > low:
        return (high - low) / (2 * _Z_95)
    z = row.number("z")
    # A file with an SE column has a missing SE only where the fit failed, so p is no guide there.
    if math.isnan(z) and not row.values.get("has_se"):
        z = float(special.ndtri_exp(_log_p(row) - math.log(2)))
    return abs(beta / z) if z else math.nan


def _log_p(row: Row) -> float:
    """From the text, since p-values such as 1e-400 underflow as floats."""
    if not math.isnan(log10p := row.number("log10p")):
        return -abs(log10p) * math.log(10)
    p = row.number("p")
    if p == 0:
        return float(Decimal(row.text("p").replace(",", ".")).ln())
    return _log(p) if p < 1 else math.nan


def _log(value: float) -> float:
    return math.log(value) if value > 0 else math.nan
