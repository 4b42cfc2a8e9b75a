"""The layouts of association files, as data: which column plays which role in each."""

from __future__ import annotations

from typing import NamedTuple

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
NAMED_EFFECT = "effect_allele ea tested_allele coded_allele assessed_allele eff_allele"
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
    Layout("effect allele with REF and ALT", "ref alt", {"effect_allele": NAMED_EFFECT, "ref": "ref", "alt": "alt"}),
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
        "effect_allele": NAMED_EFFECT, "other_allele": COMMON["other_allele"] + " ref reference_allele",
        "eaf": _FREQUENCY}),
    Layout("REF and ALT", "ref", {
        "effect_allele": "alt", "other_allele": "ref", "eaf": _FREQUENCY + " alt_af af_alt alt_freq"},
        by_convention=True),
    Layout("A1 and A2", "", {
        "effect_allele": "a1", "other_allele": "a2 a0", "eaf": _FREQUENCY + " a1_freq freq1 af1", "test": "test"},
        assumption="A1 was taken as the effect allele"),
)
# fmt: on
