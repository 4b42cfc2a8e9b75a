"""Pair each exposure variant with one row of another file, or say why there is none."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ..._types import Indices, Mask
from ..variants import Variant, Variants
from .alleles import (
    NO_READING,
    OTHER_STRAND,
    READINGS,
    SWAPPED,
    frequency_votes,
    is_indel,
    is_palindromic,
    is_snp,
    is_swapped,
    readings,
    which,
)
from .joining import Pairs, candidates

# Reasons that later steps count or act on.
DUPLICATE = "an exact duplicate of another row"
CONFLICT = "duplicate rows conflict"
ABSENT = "not in"
ALLELES_DIFFER = "its alleles differ in"


@dataclass(eq=False)
class Matches:
    """For each of our variants, the other file's row and how to read it, or else a problem and a blank row."""

    variants: Variants
    reading: Indices
    problem: np.ndarray
    step: np.ndarray  # where a problem is counted: "found", "fault" (also warned of) or "strand"

    @property
    def found(self) -> Mask:
        return ~self.problem.astype(bool)

    def refuse(self, rows: Mask, problem: str | np.ndarray, step: str = "found") -> None:
        """A variant keeps the first problem that it meets."""
        if rows.any():
            rows = rows & self.found
            self.problem[rows], self.step[rows] = problem if isinstance(problem, str) else problem[rows], step


def without_duplicates(variants: Variants) -> Variants:
    """Mark repeats: of exact ones the first is kept, and of conflicting ones none."""
    sites = np.where(variants.place.astype(bool), variants.place, variants.ids).tolist()
    if len(counts := Counter(sites)) == len(variants):
        return variants
    repeated = np.flatnonzero(~variants.is_faulty & [bool(site) and counts[site] > 1 for site in sites])
    groups: dict[object, dict[int, Variant]] = defaultdict(dict)
    for n, variant in zip(repeated.tolist(), variants[repeated], strict=True):
        pair = variant.effect_allele, variant.other_allele
        # T/TG and TG/T can be an insertion and a deletion, so an indel's order is part of its name.
        groups[sites[n], pair if is_indel(*pair) else frozenset(pair)][n] = variant
    ids, fault = variants.ids.copy(), variants.fault.copy()
    for group in groups.values():
        first, *others = group
        if all(_same_values(group[first], group[n]) for n in others):
            ids[first], fault[others] = ids[first].union(*ids[others]), DUPLICATE
        else:
            fault[list(group)] = CONFLICT
    return variants.set(ids=ids, fault=fault)


def match(ours: Variants, theirs: Variants, file: str, palindromes: str) -> Matches:
    """`file` names the other file in reasons, as in "the outcome"."""
    theirs = without_duplicates(theirs)
    theirs, indel = theirs[theirs.fault != DUPLICATE], which(is_indel, ours)
    sites = candidates(ours, theirs)
    chosen, reading, rival = _choices(ours, theirs, sites, indel)
    best, blank = theirs.or_blank(chosen), np.full(len(ours), "", dtype=object)
    matches = Matches(best, reading, blank, blank.copy())
    matches.refuse(np.bincount(sites[0], minlength=len(ours)) == 0, f"{ABSENT} {file}")
    matches.refuse(chosen < 0, f"{ALLELES_DIFFER} {file}")
    if best.is_faulty.any():
        matches.refuse(best.has_notable_fault, faults := f"in {file}, " + best.fault, "fault")
        matches.refuse(best.is_faulty, faults)

    coded = np.any([alleles == "I" for v in (ours, best) for alleles in (v.effect_allele, v.other_allele)], axis=0)
    swapped = is_swapped(reading)
    is_plainest = indel & ~coded & ~swapped & (reading < rival)
    matches.refuse((rival != NO_READING) & ~is_plainest, f"more than one variant could be its match in {file}")
    doubtful = indel & swapped & ~coded & ~(np.abs(ours.eaf - (1 - best.eaf)) <= 0.2)
    if doubtful.any():  # the frequencies do not confirm the swap, but a shared name does
        pairs = zip(ours[doubtful], best[doubtful], strict=True)
        doubtful[doubtful] = [not (a.ids & b.ids or a.label.lower() == b.label.lower()) for a, b in pairs]
    doubtful |= indel & (frequency_votes(ours.eaf, best.eaf, reading) < 0)
    matches.refuse(doubtful, f"this indel may be the reverse one (insertion for deletion) in {file}")
    _settle_strands(ours, matches, file, palindromes)
    matches.variants = theirs.or_blank(np.where(matches.found, chosen, -1))
    return matches


def _choices(ours: Variants, theirs: Variants, sites: Pairs, indel: Mask) -> tuple[Indices, Indices, Indices]:
    """Each variant's best row or -1, its reading, and the plainest reading of a rival for either of the two."""
    a, b = sites
    how, faulty = readings(ours[a], theirs[b]), theirs.is_faulty
    # A row in order comes before a faulty one, and an exact match before any other reading.
    order = np.lexsort((how, faulty[b], how * indel[a], a))
    order = order[((how != NO_READING) & (ours.fault[a] != DUPLICATE))[order]]
    a, b, how = a[order], b[order], how[order]
    is_best = np.diff(a, prepend=-1) > 0
    chosen, reading, rival = (np.full(len(ours), start) for start in (-1, 0, NO_READING))
    chosen[a[is_best]], reading[a[is_best]] = b[is_best], how[is_best]

    other_rows = ~is_best & ~faulty[b]
    np.minimum.at(rival, a[other_rows], how[other_rows])
    # An unusable indel still counts, since the other file's row may be that one.
    claims, claiming = np.zeros((len(theirs) + 1, len(READINGS)), int), (indel | ~ours.is_faulty)[a]
    np.add.at(claims, (b[claiming], how[claiming]), 1)
    second_claim = np.sum(claims.cumsum(axis=1) < 2, axis=1)
    return chosen, reading, np.minimum(rival, second_claim[chosen])


def _settle_strands(ours: Variants, matches: Matches, file: str, palindromes: str) -> None:
    """Letters alone cannot orient A/T and C/G variants: use the other variants' strand, and frequencies."""
    palindromic = matches.found & which(is_palindromic, ours)
    if not palindromic.any():
        return
    flipped = matches.reading[matches.found & which(is_snp, ours) & ~palindromic] >= OTHER_STRAND
    one_strand = flipped.size >= 3 and flipped.min() == flipped.max()
    opposite = OTHER_STRAND | SWAPPED
    votes = palindromic * frequency_votes(ours.eaf, matches.variants.eaf, matches.reading)
    if one_strand and flipped.all() and votes.sum() <= 0:
        matches.reading[palindromic] ^= opposite
        votes = -votes
    if palindromes == "drop":
        matches.refuse(palindromic, "palindromic", "strand")
    elif palindromes == "infer" and one_strand:
        matches.refuse(votes < 0, f"palindromic, and its frequency in {file} contradicts the strand", "strand")
    elif palindromes == "infer":
        unclear = f"palindromic, and neither strand nor frequency is clear in {file}"
        matches.refuse(palindromic & (votes == 0), unclear, "strand")
        matches.reading[votes < 0] ^= opposite


def _same_values(a: Variant, b: Variant) -> bool:
    swapped = a.effect_allele != b.effect_allele
    if math.isnan(a.beta):  # rows of the LD have only a frequency to compare
        return not abs(a.eaf - abs(swapped - b.eaf)) > 1e-9
    return a.se == b.se and a.beta == (-b.beta if swapped else b.beta)
