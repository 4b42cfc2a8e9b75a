"""Which rows of two files could be the same variant: by identifier, or by position on one build."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import count, product

from ..cells import Place
from ..variants import Variant
from .alleles import is_snp, readings


def candidates(ours: Sequence[Variant], theirs: Sequence[Variant]) -> list[list[int]]:
    """For each of our variants, the rows of theirs at the same site."""
    by_id = _index([(name, n) for n, variant in enumerate(theirs) for name in variant.ids])
    found = [[n for name in variant.ids for n in by_id.get(name, ())] for variant in ours]
    our_systems, their_systems = _systems(ours), _systems(theirs)
    for a, b in shared_builds(ours, theirs):
        by_place = _index(zip(their_systems[b], count()))
        for rows, more in zip(found, map(by_place.get, our_systems[a]), strict=True):
            if more and more != rows:
                rows += more
    return [sorted(set(rows)) if len(rows) > 1 else rows for rows in found]


def shared_builds(ours: Sequence[Variant], theirs: Sequence[Variant]) -> list[tuple[int, int]]:
    """The pairs of coordinate systems, one from each file, that the evidence puts on one build."""
    by_id = {name: variant.places for variant in theirs for name in variant.ids}
    namesakes = [(variant.places, by_id[name]) for variant in ours for name in variant.ids if name in by_id]
    pairs = []
    for a, b in product(_systems(ours), _systems(theirs)):
        agree = [x[a] == y[b] for x, y in namesakes if x[a] and y[b]]
        if sum(agree) > len(agree) / 2 if agree else _coincide_beyond_chance(ours, a, theirs, b):
            pairs.append((a, b))
    return pairs


def _coincide_beyond_chance(ours: Sequence[Variant], a: int, theirs: Sequence[Variant], b: int) -> bool:
    """Across builds a few percent of positions coincide, and under half of those have matching alleles."""
    by_place = _index((variant.places[b], n) for n, variant in enumerate(theirs))
    coincident = [variant for variant in ours if variant.places[a] in by_place]
    fits = [
        (is_snp(variant), any(_alleles_fit(variant, theirs[n]) for n in by_place[variant.places[a]]))
        for variant in coincident
    ]
    informative = [fit for snp, fit in fits if snp] or [fit for _, fit in fits]
    matched, share = sum(fit for _, fit in fits), sum(informative) / max(len(informative), 1)
    return (matched >= 20 and share >= 0.9) or (matched >= min(len(ours), len(theirs)) / 4 and share >= 0.6)


def _alleles_fit(a: Variant, b: Variant) -> bool:
    if a.other_allele and b.other_allele:
        return bool(readings(a, b))
    return a.effect_allele in (b.effect_allele, b.other_allele) or b.effect_allele == a.other_allele


def _systems(variants: Sequence[Variant]) -> dict[int, tuple[Place | None, ...]]:
    """The places by each coordinate system that has any, and is not a copy of an earlier one."""
    columns = list(zip(*[variant.places for variant in variants], strict=False))
    return {n: places for n, places in enumerate(columns) if any(places) and places not in columns[:n]}


def _index(entries: Iterable[tuple[Hashable, int]]) -> dict[Hashable, list[int]]:
    index = defaultdict(list)
    for key, row in entries:
        if key is not None:
            index[key].append(row)
    return index
