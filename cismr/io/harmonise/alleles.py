"""How two descriptions of a variant can be read as the same pair of alleles."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..._types import Array, Indices, Mask
from ..variants import Variants

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
_CODED = {("I", "D"), ("D", "I")}  # an insertion or deletion without its letters
CLEAR_MAF = 0.42  # nearer to a half than this, a frequency does not tell the alleles apart
# A reading is what must be done to one row's alleles to get another's. It is two bits, so that plainer
# readings sort first, and one reading followed by another is their exclusive or.
READINGS = ("as given", "swapped", "other strand", "other strand, swapped")
SWAPPED, OTHER_STRAND, NO_READING = 1, 2, 4


def complement(allele: str) -> str:
    return allele.translate(_COMPLEMENT)


def is_snp(effect: str, other: str) -> bool:
    return len(effect) == len(other) == 1 and (effect, other) not in _CODED


def is_indel(effect: str, other: str) -> bool:
    return len(effect) != len(other) or (effect, other) in _CODED


def is_palindromic(effect: str, other: str) -> bool:
    """A/T or C/G: the other strand looks like the other allele."""
    return complement(effect)[::-1] == other != effect


def which(test: Callable[[str, str], bool], variants: Variants) -> Mask:
    """Whose alleles pass a test. A region holds only a few dozen kinds of pair, so each is tested once."""
    return np.fromiter(map(lru_cache(None)(test), variants.effect_allele, variants.other_allele), bool)


def readings(ours: Variants, theirs: Variants) -> Indices:
    """For each row, the plainest way to read their alleles as ours."""
    alleles = ours.effect_allele, ours.other_allele, theirs.effect_allele, theirs.other_allele
    return np.fromiter(map(_plainest, *alleles), int)


@lru_cache(maxsize=1024)
def _plainest(effect: str, other: str, their_effect: str, their_other: str) -> int:
    target, pair = (effect, other), (their_effect, their_other)
    if (target in _CODED) != (pair in _CODED):
        a, b = pair if target in _CODED else target
        return SWAPPED * (_inserts(*target) != _inserts(*pair)) if len(a) != len(b) else NO_READING
    first, second = map(complement, pair)
    strands = {0: [pair], OTHER_STRAND: [(first, second), (first[::-1], second[::-1])]}
    orders = {0: target, SWAPPED: target[::-1]}
    fitting = (strand | order for strand in strands for order in orders if orders[order] in strands[strand])
    return min(fitting, default=NO_READING)


def is_swapped(reading: Indices) -> Mask:
    return reading & SWAPPED > 0


def frequency_votes(ours: Array, theirs: Array, reading: Indices) -> Indices:
    """1 where the same allele is the minor one in both, -1 where not, and 0 if either is unknown or near a half."""
    is_clear = np.minimum(np.abs(ours - 0.5), np.abs(theirs - 0.5)) > 0.5 - CLEAR_MAF
    agree = ((ours < 0.5) == (theirs < 0.5)) != is_swapped(reading)
    return np.where(is_clear, 2 * agree - 1, 0)


def _inserts(effect: str, other: str) -> bool:
    return effect == "I" or len(effect) > len(other)
