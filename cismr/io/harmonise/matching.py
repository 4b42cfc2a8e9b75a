"""Pair each exposure variant with one row of another file, or say why there is none."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..variants import Variant
from .alleles import Reading, frequencies_agree, is_indel, is_palindromic, is_snp, readings
from .joining import candidates

# Reasons that later steps count or act on.
DUPLICATE = "an exact duplicate of another row"
CONFLICT = "duplicate rows conflict"
ABSENT = "not in"
ALLELES_DIFFER = "its alleles differ in"


class Match(NamedTuple):
    variant: Variant | None = None
    reading: Reading = Reading()
    problem: str = ""
    step: str = "found"  # where a problem is counted: "found", "fault" (also warned of) or "strand"


def without_duplicates(variants: Sequence[Variant]) -> list[Variant]:
    """Mark repeats: of exact ones the first is kept, and of conflicting ones none."""
    if len({variant.places[0] or variant.ids for variant in variants}) == len(variants):
        return list(variants)
    groups = defaultdict(list)
    for n, variant in enumerate(variants):
        pair = variant.effect_allele, variant.other_allele
        # T/TG and TG/T can be an insertion and a deletion, so an indel's order is part of its name.
        if not variant.fault:
            groups[variant.place or variant.ids or n, pair if is_indel(variant) else frozenset(pair)].append(n)
    result = list(variants)
    for first, *others in groups.values():
        if others and all(_same_values(variants[first], variants[n]) for n in others):
            result[first] = variants[first]._replace(ids=variants[first].ids.union(*(variants[n].ids for n in others)))
            for n in others:
                result[n] = variants[n]._replace(fault=DUPLICATE)
        elif others:
            for n in (first, *others):
                result[n] = variants[n]._replace(fault=CONFLICT)
    return result


def match(ours: Sequence[Variant], theirs: Sequence[Variant], file: str, palindromes: str) -> list[Match]:
    """A `Match` for each of `ours`. `file` names the other file in reasons, as in "the outcome"."""
    theirs = [variant for variant in without_duplicates(theirs) if variant.fault != DUPLICATE]
    sites = candidates(ours, theirs)
    options = [
        [(found[0], n) for n in rows if variant.fault != DUPLICATE and (found := readings(variant, theirs[n]))]
        for variant, rows in zip(ours, sites, strict=True)
    ]
    claims = defaultdict(list)
    for variant, choices in zip(ours, options, strict=True):
        # An unusable indel still counts, since the other file's row may be that one.
        for reading, n in choices if not variant.fault or is_indel(variant) else ():
            claims[n].append(reading)
    matches = []
    for variant, rows, choices in zip(ours, sites, options, strict=True):
        if not choices:
            matches.append(Match(problem=f"{ALLELES_DIFFER if rows else ABSENT} {file}"))
            continue
        if len(choices) > 1:  # a row in order comes before a faulty one, and an exact match before any other reading
            choices.sort(key=lambda c: (c[0] if is_indel(variant) else Reading(), bool(theirs[c[1]].fault), c[0]))
        reading, n = choices[0]
        rivals = []
        if len(choices) > 1 or len(claims[n]) > 1:
            rivals = [other for other, m in choices[1:] if not theirs[m].fault]
            rivals += sorted(claims[n], key=lambda other: other != reading)[1:]
        matches.append(_judged(variant, theirs[n], reading, rivals, file))
    return _with_strands_settled(ours, matches, file, palindromes)


def _judged(ours: Variant, theirs: Variant, reading: Reading, rivals: list[Reading], file: str) -> Match:
    if theirs.fault:
        return Match(problem=f"in {file}, {theirs.fault}", step="fault" if theirs.has_notable_fault else "found")
    coded = "I" in (ours.effect_allele, ours.other_allele, theirs.effect_allele, theirs.other_allele)
    if rivals and (coded or reading.swapped or not is_indel(ours) or min(rivals) <= reading):
        return Match(problem=f"more than one variant could be its match in {file}")
    if is_indel(ours):
        agree = frequencies_agree(ours, theirs, reading)
        same_name = bool(ours.ids & theirs.ids) or ours.label.lower() == theirs.label.lower()
        unchecked = math.isnan(ours.eaf + theirs.eaf) or abs(ours.eaf - abs(reading.swapped - theirs.eaf)) > 0.2
        if agree is False or (reading.swapped and not coded and not same_name and unchecked):
            return Match(problem=f"this indel may be the reverse one (insertion for deletion) in {file}")
    return Match(theirs, reading)


def _with_strands_settled(ours: Sequence[Variant], matches: list[Match], file: str, palindromes: str) -> list[Match]:
    """Letters alone cannot orient A/T and C/G variants: use the other variants' strand, and frequencies."""
    pairs = [(n, ours[n], found.variant, found.reading) for n, found in enumerate(matches) if found.variant]
    palindromic = [pair for pair in pairs if is_palindromic(pair[1])]
    if not palindromic:
        return matches
    strands = Counter(reading.other_strand for _, a, _, reading in pairs if is_snp(a) and not is_palindromic(a))
    one_strand = len(strands) == 1 and strands.total() >= 3
    votes = Counter(frequencies_agree(a, b, reading) for _, a, b, reading in palindromic)
    opposite = Reading(other_strand=True, swapped=True)
    all_opposite = one_strand and True in strands and votes[True] <= votes[False]
    result = list(matches)
    for n, a, b, reading in palindromic:
        reading = reading.then(opposite) if all_opposite else reading
        agree = frequencies_agree(a, b, reading)
        if palindromes == "drop":
            result[n] = Match(problem="palindromic", step="strand")
        elif palindromes == "keep" or agree or (one_strand and agree is None):
            result[n] = Match(b, reading)
        elif one_strand:
            result[n] = Match(problem=f"palindromic, and its frequency in {file} contradicts the strand", step="strand")
        elif agree is None:
            result[n] = Match(
                problem=f"palindromic, and neither strand nor frequency is clear in {file}", step="strand"
            )
        else:
            result[n] = Match(b, reading.then(opposite))
    return result


def _same_values(a: Variant, b: Variant) -> bool:
    swapped = a.effect_allele != b.effect_allele
    if math.isnan(a.beta):  # rows of the LD have only a frequency to compare
        return not abs(a.eaf - abs(swapped - b.eaf)) > 1e-9
    return a.se == b.se and a.beta == (-b.beta if swapped else b.beta)
