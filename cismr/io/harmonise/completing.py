"""Give the other allele to the rows of a file that names only one."""

from ..variants import ONE_ALLELE, Variant, Variants
from .alleles import complement, is_snp
from .joining import candidates

UNSETTLED = "it has one allele, and the other files do not settle the other"
Site = list[tuple[str, str]]  # the alleles of each variant there


def completed(ours: Variants, *sources: Variants) -> Variants:
    """Each row takes it from the first source that knows its site, if only one variant there can be meant."""
    if not ours.lacks_allele.any():
        return ours
    sites: list[Site] = [[] for _ in range(len(ours))]
    for source in sources:
        whole, known = source[source.other_allele != ""], list(map(bool, sites))
        for row, n in zip(*candidates(ours, whole), strict=True):
            if not known[row]:
                sites[row].append((whole.effect_allele[n], whole.other_allele[n]))
    direct = list(map(_partners, ours.effect_allele, sites))
    mirrored = [
        set(map(complement, _partners(complement(allele), [pair for pair in site if is_snp(*pair)])))
        for allele, site in zip(ours.effect_allele, sites, strict=True)
    ]
    # A stray misfit is likelier to be a third allele at its site than to be on the other strand.
    misfits = sum(bool(b and not a) for a, b in zip(direct, mirrored, strict=True))
    has_other_strand = misfits >= max(2, sum(map(bool, sites)) / 20)
    result: list[Variant] = []
    for variant, lacks, site, same, opposite in zip(ours, ours.lacks_allele, sites, direct, mirrored, strict=True):
        partners = same | opposite if has_other_strand else same
        if not lacks:
            result.append(variant)
        elif len(partners) == 1:
            result.append(variant._replace(other_allele=min(partners)))
        else:
            result.append(variant._replace(fault=UNSETTLED if site else ONE_ALLELE))
    return Variants.of(result)


def _partners(allele: str, pairs: Site) -> set[str]:
    # T/TG and TG/T at one site are two variants, so one allele cannot tell which is meant.
    is_twofold = any(len(a) != len(b) and (b, a) in pairs for a, b in pairs)
    return set() if is_twofold else {b if a == allele else a for a, b in pairs if allele in (a, b)}
