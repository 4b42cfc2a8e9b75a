import gzip

import numpy as np
import pandas as pd
import pytest
from builders import swapped

import cismr


@pytest.mark.parametrize("suffix", [".bed", ".bim", ""])
def test_plink_by_any_of_its_names(study, suffix):
    region = study.load(ld=study.plink().with_suffix(suffix))
    study.assert_recovered(region)
    assert region.panel_size == 400


def test_plink_files_that_do_not_belong_together(study):
    bim = (bed := study.plink()).with_suffix(".bim")
    bim.write_text(bim.read_text().split("\n", 1)[1])
    with pytest.raises(cismr.InputError, match=r"does not go with its .bim"):
        study.load(ld=bed)


def test_missing_genotypes_take_the_mean(study):
    calls = study.genotypes.astype(float)
    calls[:20, 3] = np.nan
    region = study.load(ld=study.plink(calls=calls))
    calls[:20, 3] = np.nanmean(calls[:, 3])
    np.testing.assert_allclose(region.ld, np.corrcoef(calls.T), atol=1e-12)


def test_plink_2(study, tmp_path):
    pgenlib = pytest.importorskip("pgenlib")
    with pgenlib.PgenWriter(bytes(tmp_path / "p.pgen"), 400, variant_ct=30, nonref_flags=False) as writer:
        writer.append_biallelic_batch(np.ascontiguousarray(study.genotypes.T))
    study.save(
        study.variants[["chr", "pos", "rsid", "oa", "ea"]].set_axis(["#CHROM", "POS", "ID", "REF", "ALT"], axis=1),
        "p.pvar",
    )
    study.assert_recovered(study.load(ld=tmp_path / "p"))


@pytest.mark.parametrize(
    "form",
    [{}, {"call": lambda n: ["0/0:9", "1/0:12", "1/1:7"][n], "keys": "GT:DP"}, {"call": "{:.2f}".format, "keys": "DS"}],
)
def test_vcf(study, form):
    path = study.vcf(**form)
    study.assert_recovered(study.load(ld=path))
    path.write_bytes(gzip.compress(path.read_bytes()))
    study.assert_recovered(study.load(ld=path))


def test_indexed_vcf_with_several_alt_alleles(study):
    pysam = pytest.importorskip("pysam")
    study.variants["ea"] = "AAT," + study.variants.ea
    path = study.vcf(lambda copies: ["0|1", "0|2", "2|2"][copies])
    study.assert_recovered(study.load(ld=pysam.tabix_index(str(path), preset="vcf")))


def test_matrices_in_every_form(study, tmp_path):
    signs = np.where(np.arange(30) % 3, 1, -1)
    listing, ld = swapped(study.variants, signs < 0), study.ld * np.outer(signs, signs)
    named = pd.DataFrame(ld, listing.rsid, listing.rsid)
    np.save(tmp_path / "ld.npy", ld)
    np.savetxt(tmp_path / "ld.ld", ld)
    named.to_excel(tmp_path / "ld.xlsx")
    named.to_parquet(tmp_path / "ld.parquet")
    matrices = [
        ld,
        named,
        named.iloc[::-1],
        *(tmp_path / f"ld.{kind}" for kind in ("npy", "ld", "xlsx", "parquet")),
        study.save(named, "both.tsv.gz", index=True),
        study.save(named, "header.csv", sep=","),
        study.save(named, "rows.tsv", index=True, header=False),
        study.save(named, "from_r.txt", index=True, index_label=False, sep=" "),
        study.save(pd.DataFrame(ld), "counted.csv", index=True, sep=","),
        study.save(pd.DataFrame(ld), "counted_header.csv", sep=","),
    ]
    listings = [
        study.plink(listing).with_suffix(".bim"),
        study.save(listing.rename(columns={"ea": "alt", "oa": "ref"})),
    ]
    for matrix in matrices:
        for variants in listings:
            study.assert_recovered(study.load(ld=matrix, ld_variants=variants))


def test_a_matrix_needs_its_alleles_or_a_promise(study):
    named = pd.DataFrame(study.ld, study.variants.rsid, study.variants.rsid)
    for matrix in (study.ld, named.iloc[::-1, ::-1]):
        with pytest.raises(cismr.InputError, match=r"--ld-variants.*--ld-aligned"):
            study.load(ld=matrix)
        study.assert_recovered(study.load(ld=matrix, ld_aligned=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0.5\n0.5 1\n", "2 unlabelled rows, but there are 30"),
        ("1 0.5 0.1 0\n0.5 1 0.2 0\n", "not square"),
        ("1\n.5 1\n.5 .5 1\n.5 .5 .5 1\n.5 .5 .5 .5 1\n", "not a triangle"),
        ("1 .5 .1\n.5 1 oops\n.1 .1 1\n", "'oops' where a number should be"),
        ("x a b\na 1 .5\nc .5 1\n", "name different variants"),
        ("x a b\na 1 .5\nb .5 1\n", "None of the labels"),
        ("0 " * 30_000, "limit of 20,000 variants"),
    ],
    ids=range(7),
)
def test_bad_matrices(study, tmp_path, text, message):
    (tmp_path / "ld.txt").write_text(text)
    with pytest.raises(cismr.InputError, match=message):
        study.load(ld=tmp_path / "ld.txt", ld_aligned=True)


def test_a_triangle_padded_with_nan_is_refused(study):
    with pytest.raises(cismr.InputError, match="one triangle"):
        study.load(ld=np.where(np.tri(30, dtype=bool), study.ld, np.nan), ld_aligned=True)


def test_a_matrix_labelled_by_position(study):
    labels = [f"chr{v.chr}:{v.pos}:{v.oa}:{v.ea}" for v in study.variants.itertuples()]
    study.assert_recovered(study.load(ld=pd.DataFrame(study.ld, labels, labels), ld_variants=study.variants[::-1]))


def test_dosages_stand_in_for_missing_calls(study):
    study.assert_recovered(study.load(ld=study.vcf("./.:{}".format, "GT:DS")))
