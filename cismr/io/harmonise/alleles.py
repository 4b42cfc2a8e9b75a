"""How two descriptions of a variant can be read as the same pair of alleles."""

from functools import lru_cache
from typing import NamedTuple

from ..variants import Variant

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_CODED = {("I", "D"), ("D", "I")}  # an insertion or deletion without its letters
Alleles = tuple[str, str]
CLEAR_MAF = 0.42  # nearer to a half than this, a frequency does not tell the alleles apart


class Reading(NamedTuple):
    """What must be done to one row's alleles to get another's. Plainer readings sort first."""

    other_strand: bool = False
    swapped: bool = False

    def then(self, other: "Reading") -> "Reading":
        return Reading(self.other_strand != other.other_strand, self.swapped != other.swapped)

    def __str__(self) -> str:
        return ("as given", "swapped", "other strand", "other strand, swapped")[2 * self.other_strand + self.swapped]


def complement(allele: str) -> str:
    return allele.translate(_COMPLEMENT)


def is_snp(variant: Variant) -> bool:
    return (
        len(variant.effect_allele) == len(variant.other_allele) == 1
        and (variant.effect_allele, variant.other_allele) not in _CODED
    )


def is_indel(variant: Variant) -> bool:
    return (
        len(variant.effect_allele) != len(variant.other_allele)
        or (variant.effect_allele, variant.other_allele) in _CODED
    )


def is_palindromic(variant: Variant) -> bool:
    """A/T or C/G: the other strand looks like the other allele."""
    return complement(variant.effect_allele)[::-1] == variant.other_allele != variant.effect_allele


def readings(ours: Variant, theirs: Variant) -> tuple[Reading, ...]:
    """Every way to read their alleles as ours, plainest first."""
    return _readings((ours.effect_allele, ours.other_allele), (theirs.effect_allele, theirs.other_allele))


@lru_cache(maxsize=1024)  # a region holds only a few dozen kinds of pair
def _readings(target: Alleles, pair: Alleles) -> tuple[Reading, ...]:
    if (target in _CODED) != (pair in _CODED):
        a, b = pair if target in _CODED else target
        return (Reading(swapped=_inserts(target) != _inserts(pair)),) if len(a) != len(b) else ()
    first, second = map(complement, pair)
    strands = ((False, [pair]), (True, [(first, second), (first[::-1], second[::-1])]))
    return tuple(
        Reading(other_strand, swapped)
        for other_strand, forms in strands
        for swapped in (False, True)
        if (target[::-1] if swapped else target) in forms
    )


def frequencies_agree(ours: Variant, theirs: Variant, reading: Reading) -> bool | None:
    """Whether the same allele is the minor one in both. None if either is unknown or near a half."""
    if not (abs(ours.eaf - 0.5) > 0.5 - CLEAR_MAF and abs(theirs.eaf - 0.5) > 0.5 - CLEAR_MAF):
        return None
    return ((ours.eaf < 0.5) == (theirs.eaf < 0.5)) != reading.swapped


def _inserts(pair: Alleles) -> bool:
    return pair[0] == "I" or len(pair[0]) > len(pair[1])
