"""How two descriptions of a variant can be read as the same pair of alleles."""

from typing import NamedTuple

from ..variants import Variant

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
CLEAR_MAF = 0.42  # nearer to a half than this, a frequency does not tell the alleles apart


class Reading(NamedTuple):
    """What must be done to one row's alleles to get another's. Plainer readings sort first."""

    other_strand: bool = False
    swapped: bool = False

    def then(self, other: "Reading") -> "Reading":
        return Reading(self.other_strand != other.other_strand, self.swapped != other.swapped)

    def __str__(self) -> str:
        done = ["other strand"] * self.other_strand + ["swapped"] * self.swapped
        return ", ".join(done) or "as given"


def complement(allele: str) -> str:
    return allele.translate(_COMPLEMENT)


def is_snp(variant: Variant) -> bool:
    return len(variant.effect_allele) == len(variant.other_allele) == 1 and not _is_coded(variant)


def is_indel(variant: Variant) -> bool:
    return len(variant.effect_allele) != len(variant.other_allele) or _is_coded(variant)


def is_palindromic(variant: Variant) -> bool:
    """A/T or C/G: the other strand looks like the other allele."""
    return complement(variant.effect_allele)[::-1] == variant.other_allele != variant.effect_allele


def readings(ours: Variant, theirs: Variant) -> list[Reading]:
    """Every way to read their alleles as ours, plainest first."""
    target, pair = (ours.effect_allele, ours.other_allele), (theirs.effect_allele, theirs.other_allele)
    if _is_coded(ours) != _is_coded(theirs):
        return [Reading(swapped=_inserts(ours) != _inserts(theirs))] if is_indel(ours) and is_indel(theirs) else []
    first, second = map(complement, pair)
    strands = ((False, [pair]), (True, [(first, second), (first[::-1], second[::-1])]))
    return [
        Reading(other_strand, swapped)
        for other_strand, forms in strands
        for swapped in (False, True)
        if (target[::-1] if swapped else target) in forms
    ]


def frequencies_agree(ours: Variant, theirs: Variant, reading: Reading) -> bool | None:
    """Whether the same allele is the minor one in both. None if either is unknown or near a half."""
    if not all(abs(variant.eaf - 0.5) > 0.5 - CLEAR_MAF for variant in (ours, theirs)):
        return None
    return ((ours.eaf < 0.5) == (theirs.eaf < 0.5)) != reading.swapped


def _is_coded(variant: Variant) -> bool:
    return {variant.effect_allele, variant.other_allele} == {"I", "D"}


def _inserts(variant: Variant) -> bool:
    return variant.effect_allele == "I" or len(variant.effect_allele) > len(variant.other_allele)
