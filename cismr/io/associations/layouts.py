"""The layouts of association files, as data: which column plays which role in each."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError
from ..cells import column_key

# Names that mean the same in any file, best first. Case and punctuation are ignored.
COMMON = {
    "id": "rsid rsids snp snpid markername markerid marker rs_number variant_id id name variant",
    "chrom": "chromosome chrom chr chr_name",
    "pos": "base_pair_location position pos bp pos_b37 pos_b38 bp_hg19 bp_hg38 pos_hg19 pos_hg38 chr_position",
    "other_allele": "other_allele oa nea non_effect_allele",
    "beta": "beta effect effect_size b log_or log_odds estimate",
    "se": "standard_error se stderr sebeta std_error log(or)_se stderrlogor",
    "odds_ratio": "odds_ratio or hazard_ratio",
    "ci_lower": "ci_lower l95 or_95l lower_ci or_lower lci",
    "ci_upper": "ci_upper u95 or_95u upper_ci or_upper uci",
    "z": "z zscore z_stat",
    "p": "p_value pval p",
    "log10p": "neg_log_10_p_value log10p mlogp minus_log10_pval",
    "n": "n sample_size n_total total_n",
    "eaf": "effect_allele_frequency effect_allele_freq eaf eaf_1kg",
    "maf": "maf",
    "trait": "molecular_trait_id phenotype_id trait phenotype",
}
_NAMED_EFFECT = "effect_allele ea tested_allele coded_allele assessed_allele eff_allele"
_FREQUENCY = COMMON["eaf"] + " af freq frq frequency"


class Layout(NamedTuple):
    """A file is in a layout if it has the `signature` columns and the layout's effect allele.

    Roles left out of `columns` fall back on `COMMON`; an empty name forbids that.
    """

    name: str
    signature: str
    columns: dict[str, str]
    assumption: str = ""
    by_convention: bool = False  # if true, any other allele column puts the effect allele in doubt


# Tried in order. {role} is "exposure" or "outcome". The other allele may be given as
# `ref` and `alt` (whichever is not the effect allele) or packed in `variant` (chr:pos:ref:alt).
# fmt: off
LAYOUTS = (
    Layout("GWAS Catalog (hm_ columns)", "hm_other_allele", {
        "id": "hm_rsid", "chrom": "hm_chrom", "pos": "hm_pos", "effect_allele": "hm_effect_allele",
        "other_allele": "hm_other_allele", "beta": "hm_beta", "odds_ratio": "hm_odds_ratio", "z": "",
        "ci_lower": "hm_ci_lower", "ci_upper": "hm_ci_upper", "eaf": "hm_effect_allele_frequency"}),
    Layout("GWAS-SSF", "base_pair_location other_allele", {"effect_allele": "effect_allele"}),
    Layout("GWAS-VCF", "ref qual filter info format", {
        "effect_allele": "alt", "other_allele": "ref", "format": "format"}),
    Layout("TwoSampleMR", "beta.{role}", {
        "effect_allele": "effect_allele.{role}", "other_allele": "other_allele.{role}", "beta": "beta.{role}",
        "se": "se.{role}", "eaf": "eaf.{role}", "p": "pval.{role}", "trait": "id.{role}", "keep": "mr_keep",
        "chrom": "chr.{role} chrom.{role} chr", "pos": "pos.{role} pos"}),
    Layout("BOLT-LMM", "snp bp allele0", {
        "effect_allele": "allele1", "other_allele": "allele0", "pos": "bp", "eaf": "a1freq"}),
    Layout("REGENIE", "chrom genpos allele0", {
        "effect_allele": "allele1", "other_allele": "allele0", "pos": "genpos", "eaf": "a1freq", "test": "test"}),
    Layout("SAIGE", "allele1 af_allele2", {"effect_allele": "allele2", "other_allele": "allele1", "eaf": "af_allele2"}),
    Layout("METAL", "markername allele2 direction", {
        "effect_allele": "allele1", "other_allele": "allele2", "eaf": "freq1", "n": "n weight"}),
    Layout("effect allele with REF and ALT", "ref alt", {"effect_allele": _NAMED_EFFECT, "ref": "ref", "alt": "alt"}),
    Layout("PLINK 2", "ref alt", {
        "effect_allele": "a1", "ref": "ref", "alt": "alt", "eaf": "a1_freq", "test": "test", "n": "obs_ct"}),
    Layout("FinnGen", "ref sebeta", {"effect_allele": "alt", "other_allele": "ref", "eaf": "af_alt"}),
    Layout("Neale lab", "ytx", {
        "effect_allele": "variant", "variant": "variant", "minor_allele": "minor_allele", "maf": "minor_af maf",
        "allele_count": "ac", "n": "n_complete_samples"}),
    Layout("GTEx", "slope slope_se", {
        "effect_allele": "variant_id", "variant": "variant_id", "beta": "slope", "se": "slope_se", "eaf": "af",
        "trait": "phenotype_id gene_id"}),
    Layout("CARDIoGRAMplusC4D", "se_dgc", {"effect_allele": "effect_allele", "se": "se_dgc", "p": "p_dgc"}),
    Layout("deCODE", "impmaf", {"effect_allele": "effectallele", "maf": "impmaf"}),
    Layout("eQTL Catalogue", "ref molecular_trait_id", {
        "effect_allele": "alt", "other_allele": "ref", "allele_count": "ac", "allele_number": "an"}),
    Layout("named effect allele", "", {
        "effect_allele": _NAMED_EFFECT, "other_allele": COMMON["other_allele"] + " ref reference_allele",
        "eaf": _FREQUENCY}),
    Layout("REF and ALT", "ref", {
        "effect_allele": "alt", "other_allele": "ref", "eaf": _FREQUENCY + " alt_af af_alt alt_freq"},
        by_convention=True),
    Layout("A1 and A2", "", {
        "effect_allele": "a1", "other_allele": "a2 a0", "eaf": _FREQUENCY + " a1_freq freq1 af1", "test": "test"},
        assumption="A1 was taken as the effect allele"),
)
# fmt: on
_RIVAL_ALLELE = re.compile(r"(?!minor|major|ancestral|ref|alt).*allele[012]?|a[012]")
ROLES = ("effect_allele", *COMMON)
_ALIASES = {**COMMON, "effect_allele": _NAMED_EFFECT}
_ROLE_NAMES = {column_key(name): role for role, names in _ALIASES.items() for name in (*names.split(), role)}
_KNOWN = set(_ROLE_NAMES) | {
    column_key(name.format(role=role))
    for layout in LAYOUTS
    for name in " ".join([layout.signature, *layout.columns.values()]).split()
    for role in ("exposure", "outcome")
}


class Columns(NamedTuple):
    """A layout applied to one header: the column number of each role."""

    layout: str
    of: dict[str, int]
    assumption: str


def parse_columns(given: str | Mapping[str, str] | None) -> dict[str, str]:
    """Read ``beta=B,se=S`` as a mapping from roles to column names."""
    if isinstance(given, str):
        pairs = [item.partition("=")[::2] for item in given.split(",") if item.strip()]
    else:
        pairs = list((given or {}).items())
    for role, name in pairs:
        if column_key(role) not in _ROLE_NAMES or not str(name).strip():
            raise InputError(f"Columns are given as ROLE=NAME, not '{role}={name}'. The roles are {', '.join(ROLES)}.")
    return {_ROLE_NAMES[column_key(role)]: str(name).strip() for role, name in pairs}


def count_known(header: Sequence[str], given: Mapping[str, str]) -> int:
    """How many of these names could be column names; it tells a header from a title."""
    return len(set(map(column_key, header)) & (_KNOWN | set(map(column_key, given.values()))))


def recognise(header: Sequence[str], role: str, given: Mapping[str, str], file: str) -> Columns:
    """Find each role's column. `role` is "exposure", "outcome" or "ld"; `given` overrides the layout."""
    keys = [column_key(name) for name in header]

    def find(names: str) -> int | None:
        wanted = (column_key(name.format(role=role)) for name in names.split())
        return next((keys.index(key) for key in wanted if key in keys), None)

    layout = next(
        (
            layout
            for layout in LAYOUTS
            if all(find(name) is not None for name in [*layout.signature.split(), layout.columns["effect_allele"]])
        ),
        Layout("columns as given", "", {}),
    )
    found = {part: n for part, names in (COMMON | layout.columns).items() if (n := find(names)) is not None}
    problem = f"{file} has the columns {', '.join(header[:25])[:400]}."

    def mend(*roles: str) -> str:
        if role == "ld":
            return f"Give it columns named {' and '.join(roles)}."
        return f"Name them with --{role}-columns, as in {','.join(f'{each}=NAME' for each in roles)}."

    chosen = {}
    for part, name in given.items():
        if column_key(name) not in keys:
            raise InputError(f"{problem} There is no {name!r}: correct --{role}-columns.")
        chosen[part] = list(header).index(name) if name in header else keys.index(column_key(name))
    for n in {*found.values()} - {*chosen.values()}:
        if keys.count(keys[n]) > 1 and not any(found.get(part) == n for part in ("id", *chosen)):
            raise InputError(f"{file} has more than one column named {header[n]!r}. Rename or remove all but one.")
    if layout.by_convention and "effect_allele" not in chosen and any(map(_RIVAL_ALLELE.fullmatch, keys)):
        del found["effect_allele"]
    found = _overridden(found, chosen, keys)

    if "effect_allele" not in found or not {"other_allele", "ref", "variant"} & set(found):
        raise InputError(
            f"{problem} It is not clear which hold the effect allele and the other allele. "
            f"{mend('effect_allele', 'other_allele')}"
        )
    if "id" not in found and not {"chrom", "pos"} <= set(found):
        raise InputError(f"{problem} None names or places the variants. {mend('chrom', 'pos')}")
    if role != "ld" and not _gives_effects(set(found)):
        raise InputError(
            f"{problem} They do not give an effect and its precision (beta or odds_ratio with se, an interval "
            f"or p; or z with n). {mend('beta', 'se')}"
        )
    return Columns(layout.name, found, "" if "effect_allele" in given else layout.assumption)


def _overridden(found: dict[str, int], chosen: dict[str, int], keys: list[str]) -> dict[str, int]:
    found = dict(found)
    usual = found.get("effect_allele")
    if usual is not None and chosen.get("effect_allele", usual) != usual:
        # The layout's frequencies were for the allele that is no longer the effect allele.
        if found.get("other_allele") == chosen["effect_allele"]:
            found["other_allele"] = usual
        elif keys[usual] == "alt" and "other_allele" in found:
            found |= {"ref": found.pop("other_allele"), "alt": usual}
        for part in ("eaf", "allele_count", "variant"):
            found.pop(part, None)
    if "beta" not in chosen and ("odds_ratio" in chosen or {"z", "n"} <= set(chosen)):
        found.pop("beta", None)
    return {part: n for part, n in found.items() if n not in chosen.values()} | chosen


def _gives_effects(roles: set[str]) -> bool:
    precision = bool({"se", "p", "log10p", "z"} & roles) or {"ci_lower", "ci_upper"} <= roles
    from_z = "z" in roles and bool({"n", "se"} & roles)
    return "format" in roles or from_z or (precision and bool({"beta", "odds_ratio"} & roles))
