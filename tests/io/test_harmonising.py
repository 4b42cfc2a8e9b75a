"""What goes wrong in the field, and the right result for each."""

import numpy as np
import pandas as pd
import pytest
from builders import Study, codes, other_strand, reason, swapped

import cismr

EVERY = list(range(30))


def test_rows_in_different_orders(study):
    order = np.random.default_rng(1).permutation(30)
    panel = study.plink(study.variants.iloc[order], study.genotypes[:, order])
    study.assert_recovered(study.load(study.exposure[::-1], study.outcome.sample(frac=1, random_state=2), panel))


@pytest.mark.parametrize("rows", [[2, 3, 9], EVERY])
@pytest.mark.parametrize("file", ["exposure", "outcome", "ld"])
@pytest.mark.parametrize(("change", "action"), [(swapped, "swapped"), (other_strand, "other strand")])
def test_swapped_alleles_or_other_strand(study, file, rows, change, action):
    study.set_alleles(5, "A", "T")
    study.set_alleles(9, "TG", "T")
    if file == "ld":
        calls = study.genotypes.copy()
        if change is swapped:
            calls[:, rows] = 2 - calls[:, rows]
        region = study.load(ld=study.plink(change(study.variants, rows), calls))
    else:
        region = study.load(**{file: change(getattr(study, file), rows)})
    study.assert_recovered(region)
    assert region.audit[f"{'exposure' if file == 'ld' else file}_alleles"].tolist() == [
        action if n in rows else "as given" for n in EVERY
    ]


class TestPalindromes:
    @pytest.fixture(autouse=True)
    def palindromic(self, study):
        study.set_alleles(4, "A", "T")

    def test_kept_on_one_strand_even_without_frequencies(self, study):
        study.assert_recovered(study.load(outcome=swapped(study.outcome, [4]).drop(columns="eaf")))

    def test_dropped_if_the_frequency_contradicts_the_strand(self, study):
        region = study.load(outcome=other_strand(study.outcome, [4]))
        study.assert_recovered(region, without=[4])
        assert "contradicts" in reason(region, 4)

    def test_resolved_by_frequency_when_strands_are_mixed(self, study):
        study.assert_recovered(study.load(outcome=other_strand(study.outcome, [0, 1, 4])))

    def test_dropped_when_strands_are_mixed_and_the_frequency_is_unclear(self, study):
        study.outcome.loc[4, "eaf"] = 0.48
        region = study.load(outcome=other_strand(study.outcome, [0, 1]))
        study.assert_recovered(region, without=[4])
        assert "neither strand nor frequency" in reason(region, 4)

    def test_keep_and_drop(self, study):
        study.assert_recovered(study.load(palindromes="drop"), without=[4])
        study.assert_recovered(study.load(outcome=other_strand(study.outcome, EVERY), palindromes="keep"))
        study.assert_recovered(
            study.load(outcome=other_strand(study.outcome, [0]).drop(columns="eaf"), palindromes="keep")
        )


@pytest.mark.parametrize(
    ("unnamed", "moved"), [("exposure", "ld"), ("exposure", "outcome"), ("outcome", "ld"), ("ld", "outcome")]
)
def test_two_builds_and_a_file_with_no_rsids(study, unnamed, moved):
    tables = {"exposure": study.exposure, "outcome": study.outcome, "ld": study.variants}
    tables[moved] = tables[moved].assign(pos=tables[moved].pos + 250_000)
    tables[unnamed] = tables[unnamed].assign(rsid=".")
    files = study.save(tables["exposure"], "x.tsv"), study.save(tables["outcome"], "y.tsv"), study.plink(tables["ld"])
    study.assert_recovered(study.load(*files, region="17:41000000-41100000"))


def test_positions_of_two_builds_are_never_matched(study):
    # On the other build, each variant lies just where a different one with the same alleles did.
    study.assert_recovered(study.load(outcome=study.outcome.assign(pos=np.roll(study.outcome.pos, 4))))
    unnamed = study.outcome.assign(rsid="", pos=study.outcome.pos + study.outcome.pos[4] - study.outcome.pos[0])
    with pytest.raises(cismr.InputError, match="different genome builds"):
        study.load(outcome=unnamed)


def test_a_file_with_no_positions_is_cut_by_the_panel(study):
    exposure = study.save(study.exposure.drop(columns=["chr", "pos"]))
    study.assert_recovered(study.load(exposure, region=f"17:1-{study.variants.pos[19]}"), without=range(20, 30))


@pytest.mark.parametrize(("first", "second"), [(("G", "A"), ("C", "A")), (("TG", "T"), ("T", "TG"))])
def test_two_variants_at_one_site(study, first, second):
    study.set_alleles(6, *first)
    study.set_alleles(7, *second)
    for frame in (study.variants, study.exposure, study.outcome):
        frame.loc[7, ["rsid", "pos"]] = frame.loc[6, ["rsid", "pos"]]
    for missing in ([], [6], [7]):
        region = study.load(outcome=study.outcome.drop(index=missing)[::-1])
        assert sorted(region.beta_x * region.beta_y) == sorted(
            (study.truth.beta_x * study.truth.beta_y)[[n for n in EVERY if n not in missing]]
        )


def test_an_insertion_is_not_taken_for_the_matching_deletion(study):
    study.set_alleles(6, "TG", "T")
    outcome = study.outcome.copy()
    outcome.loc[6, ["ea", "oa"]] = "T", "TG"
    for table in (outcome, outcome.drop(columns=["eaf", "rsid"])):
        region = study.load(outcome=table)
        study.assert_recovered(region, without=[6])
        assert "reverse" in reason(region, 6)


def test_indels_coded_as_i_and_d(study):
    study.set_alleles(6, "T", "TG")
    study.outcome.loc[6, ["ea", "oa"]] = "D", "I"
    study.assert_recovered(study.load())
    study.assert_recovered(study.load(outcome=swapped(study.outcome, [6])))


@pytest.mark.parametrize("file", ["exposure", "outcome"])
def test_duplicates(study, file):
    table = getattr(study, file)
    extra = [table.iloc[[3]], swapped(table, [5]).iloc[[5]], table.iloc[[8]].assign(beta=0.123)]
    region = study.load(**{file: pd.concat([table, *extra])})
    study.assert_recovered(region, without=[8])
    assert codes(region) == ["dropped-variants"]
    assert study.variants.rsid[8] in region.warnings[0].message and "conflict" in region.warnings[0].message


def test_an_allele_column_of_t_and_a_trailing_delimiter(study):
    for row in EVERY:
        study.set_alleles(row, "T", "C")
    path = study.save(study.exposure)
    header, rows = path.read_text().split("\n", 1)
    path.write_text(header + "\n" + rows.replace("\n", "\t\n"))
    study.assert_recovered(study.load(path, study.outcome.assign(ea=True)))


def test_unusable_variants_are_dropped_and_named(study):
    study.exposure.loc[1, "beta"] = np.nan
    study.outcome.loc[2, "se"] = 0
    calls = study.genotypes.copy()
    calls[:, 3] = 0
    region = study.load(study.save(study.exposure, na_rep="NA"), ld=study.plink(calls=calls), min_maf=0)
    study.assert_recovered(region, without=[1, 2, 3])
    for row, words in {1: "effect is missing", 2: "standard error", 3: "monomorphic"}.items():
        assert words in reason(region, row)
        assert study.variants.rsid[row] in region.warnings[0].message
    assert list(region.steps.values()) == [30, 29, 28, 27, 27, 27, 27]


def test_nan_in_the_ld(study):
    ld = study.labelled_ld()
    ld.iloc[0, :] = ld.iloc[:, 0] = ld.iloc[4, :] = ld.iloc[:, 4] = np.nan
    region = study.load(ld=study.save(ld, index=True))
    study.assert_recovered(region, without=[0, 4])
    assert reason(region, 4) == "its LD is missing"


def test_rare_and_excluded_variants(study):
    study.outcome.loc[2, "eaf"] = 0.995
    study.assert_recovered(study.load(exclude=study.variants.rsid[7].upper()), without=[2, 7])
    with pytest.raises(cismr.InputError, match="no variant rs1 to exclude"):
        study.load(exclude="rs1")


def test_r_squared_in_place_of_r(study):
    with pytest.raises(cismr.InputError, match="looks like r-squared"):
        study.load(ld=study.labelled_ld() ** 2)
    positive = 0.5 + 0.5 * np.eye(5)
    assert "ld-unsigned" in codes(cismr.analyse(cismr.Region.from_arrays([4] * 5, [1] * 5, [2] * 5, [1] * 5, positive)))


def test_rounded_ld_is_accepted_and_a_large_violation_reported(study):
    few_people = np.corrcoef(study.genotypes[:25].T).round(3)
    assert np.linalg.eigvalsh(few_people)[0] < 0
    assert "ld-indefinite" not in codes(cismr.analyse(study.load(ld=few_people, ld_aligned=True), 4))
    thresholded = np.where(np.abs(study.ld) > 0.45, study.ld, 0)
    assert "ld-indefinite" in codes(cismr.analyse(study.load(ld=thresholded, ld_aligned=True), 4))


def test_ld_signs_that_disagree_with_the_z_scores(study):
    signs = np.random.default_rng(1).choice([-1, 1], 30)
    assert codes(cismr.analyse(study.load(), 5)) == []
    fit = cismr.analyse(study.load(ld=study.ld * np.outer(signs, signs), ld_aligned=True), 5)
    assert codes(fit)[0] == "ld-mismatch"


def test_one_flipped_variant_is_named(tmp_path):
    study = Study(tmp_path, variants=120)
    study.exposure.loc[31, "beta"] *= -1
    fit = cismr.analyse(study.load(), 10)
    assert fit.to_dict()["ld_check"]["suspects"] == [study.variants.rsid[31]]
    assert study.variants.rsid[31] in fit.warnings[0].message


def test_a_reversed_effect_allele_column_is_caught_by_its_frequencies(study):
    fit = cismr.analyse(study.load(outcome=study.outcome.rename(columns={"ea": "oa", "oa": "ea"})), 5)
    assert fit.input_fault == "frequency-mismatch"


def test_p_values_that_underflow_change_nothing(study):
    study.assert_recovered(study.load(study.save(study.exposure.assign(p=0))))


def test_the_exposure_in_other_units(study):
    scaled = study.exposure.assign(beta=1000 * study.exposure.beta, se=1000 * study.exposure.se)
    a, b = (cismr.analyse(study.load(table), 5)["F-LIML"] for table in (study.exposure, study.save(scaled)))
    assert (1000 * b.estimate, b.pvalue) == pytest.approx((a.estimate, a.pvalue), rel=1e-9, abs=0)


def test_one_variant_and_too_many_factors(study):
    region = study.load(study.save(study.exposure.iloc[[7]]))
    assert cismr.analyse(region)["F-LIML"].estimate == pytest.approx(study.outcome.beta[7] / study.exposure.beta[7])
    with pytest.raises(cismr.InputError, match="at most 1"):
        cismr.analyse(region, 2)


def test_no_variant_in_common(study):
    with pytest.raises(
        cismr.InputError, match=r"30 with a usable exposure effect; 0 matched in the outcome.*different regions"
    ):
        study.load(outcome=study.outcome.assign(chr="3", rsid="rs1"))
    with pytest.raises(cismr.InputError, match="no variants in 3:1-5"):
        study.load(region="chr3:1-5")


def test_files_with_no_key_in_common_are_joined_through_a_matrixs_variants(study):
    exposure, outcome = study.exposure.drop(columns=["chr", "pos"]), study.outcome.drop(columns="rsid")
    study.assert_recovered(study.load(exposure, outcome, study.ld, ld_variants=study.variants))


def test_a_few_suspects_do_not_void_ld_that_fits_overall():
    region = cismr.load_dataset("hmgcr")
    odd = np.argmin(np.abs(np.abs(region.z_x) - 4))
    region.beta_x[odd] *= -1
    fit = cismr.analyse(region, 14, methods="F-CLR")
    assert (codes(fit), fit.input_fault) == (["suspect-variants"], None)
    assert region.ids[odd] in fit.warnings[0].message


def test_two_traits_stacked_without_a_known_column(study):
    stacked = pd.concat([study.exposure[:25], study.exposure[5:].assign(beta=0.01)])
    with pytest.raises(cismr.InputError, match="several traits"):
        study.load(stacked)


def test_many_differing_alleles_are_reported(study):
    outcome = study.outcome.copy()
    outcome.loc[:9, "oa"] = "TTT"
    assert codes(study.load(outcome=outcome)) == ["allele-mismatch"]
