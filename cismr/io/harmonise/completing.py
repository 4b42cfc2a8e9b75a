"""Give the other allele to the rows of a file that names only one."""

from collections.abc import Sequence

from ..variants import ONE_ALLELE, Variant
from .alleles import complement, is_snp
from .joining import candidates

UNSETTLED = "it has one allele, and the other files do not settle the other"


def lacks_allele(variant: Variant) -> bool:
    return not (variant.other_allele or variant.fault)


def completed(ours: list[Variant], *sources: Sequence[Variant]) -> list[Variant]:
    """Each row takes it from the first source that knows its site, if only one variant there can be meant."""
    if not any(map(lacks_allele, ours)):
        return ours
    sites: list[list[Variant]] = [[] for _ in ours]
    for source in sources:
        whole = [variant for variant in source if variant.other_allele]
        sites = [site or [whole[n] for n in rows] for site, rows in zip(sites, candidates(ours, whole), strict=True)]
    direct = [_partners(variant.effect_allele, site) for variant, site in zip(ours, sites, strict=True)]
    mirrored = [
        {complement(allele) for allele in _partners(complement(variant.effect_allele), list(filter(is_snp, site)))}
        for variant, site in zip(ours, sites, strict=True)
    ]
    # A stray misfit is likelier to be a third allele at its site than to be on the other strand.
    misfits = sum(bool(b and not a) for a, b in zip(direct, mirrored, strict=True))
    has_other_strand = misfits >= max(2, sum(map(bool, sites)) / 20)
    result = []
    for variant, site, same, opposite in zip(ours, sites, direct, mirrored, strict=True):
        partners = same | opposite if has_other_strand else same
        if not lacks_allele(variant):
            result.append(variant)
        elif len(partners) == 1:
            result.append(variant._replace(other_allele=min(partners)))
        else:
            result.append(variant._replace(fault=UNSETTLED if site else ONE_ALLELE))
    return result


def _partners(allele: str, site: list[Variant]) -> set[str]:
    pairs = [(variant.effect_allele, variant.other_allele) for variant in site]
    # T/TG and TG/T at one site are two variants, so one allele cannot tell which is meant.
    is_twofold = any(len(a) != len(b) and (b, a) in pairs for a, b in pairs)
    return set() if is_twofold else {b if a == allele else a for a, b in pairs if allele in (a, b)}
