import json
from pathlib import Path

import numpy as np
import pytest
from builders import codes
from real_data import DATA, SHARED, needs_real_data, real_cetp, sost_options

import cismr


def close(expected):
    return None if expected is None else pytest.approx(expected, rel=1e-5, abs=0)


def assert_matches(results, theta0, expected):
    methods = results["methods"]
    assert results["n_variants"] == expected["n_variants"]
    assert {key: methods["F-LIML"][key] for key in expected["F-LIML"]} == close(expected["F-LIML"])
    assert methods["S-LIML"]["estimate"] == close(expected["S-LIML"]["estimate"])
    assert (methods["S-LIML"]["selected_factors"] or []) == expected["S-LIML"]["selected_factors"]
    for method, pvalue in expected["pvalues"][theta0].items():
        assert methods[method]["pvalue"] == close(pvalue), method
    for method, pieces in expected["confidence_sets"].items():
        found = methods[method]["confidence_set"]
        if pieces is None:
            assert found is None
            assert "no factor passes" in methods[method]["note"]
        else:
            assert np.array(found, dtype=float).ravel().tolist() == close(
                np.array(pieces, dtype=float).ravel().tolist()
            )
    for method, pruned in expected.get("pruned", {}).items():
        assert methods[method]["n_instruments"] == pruned["n_instruments"]
        if theta0 == "0":
            assert methods[method]["pvalue"] == close(pruned["pvalue_at_0"])


@pytest.mark.parametrize("theta0", ["0", "0.5"])
@pytest.mark.parametrize("name", ["strong", "weak", "unbounded"])
def test_small_regions(name, theta0):
    folder = Path(__file__).parents[1] / "reference" / name
    expected = json.loads((folder / "expected.json").read_text())
    region = cismr.load_region(folder / "exposure.tsv", folder / "outcome.tsv", folder / "ld.tsv")
    fit = cismr.analyse(region, expected["factors"], expected["delta"], float(theta0))
    assert_matches(fit.to_dict(), theta0, expected)
    assert fit.warns("weak-instruments") == (name != "strong")


@needs_real_data
@pytest.mark.parametrize("theta0", ["0", "0.2"])
@pytest.mark.parametrize("outcome", ["heel_bmd", "fracture", "cad"])
def test_sost_from_the_command_line(outcome, theta0, cli, tmp_path):
    flags = [item for key, value in sost_options(outcome).items() for item in (f"--{key.replace('_', '-')}", value)]
    status, _, _ = cli("run", *flags, "--factors", 12, "--theta0", theta0, "--no-report", "--out", tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())
    assert status == 0
    assert_matches(results, theta0, json.loads((SHARED / "reference/sost.json").read_text())[outcome])
    assert [warning["code"] for warning in results["warnings"]] == ["heterogeneity"]


@needs_real_data
def test_umod_joins_two_builds():
    region = cismr.load_region(
        DATA / "umod/UMOD_P07911_OID20237_v1_Cardiometabolic.txt.gz",
        DATA / "umod/finngen_R9_N14_CHRONKIDNEYDIS.gz",
        DATA / "umod/1000G.EUR.16",
        region="16:20233051-20456301",
        palindromes="keep",
        min_maf=0,
    )
    fit = cismr.analyse(region, 15)
    assert (region.n_variants, round(fit["F-LIML"].estimate, 3), round(fit["F-LIML"].se, 3)) == (117, 0.183, 0.018)
    assert codes(fit) == ["heterogeneity"]
    assert "singular" in fit["CLR-60"].note
    assert fit["CLR-40"].pvalue is not None


@needs_real_data
def test_misaligned_ld_is_caught():
    table = DATA / "cd40-misaligned/harmonised.tsv"
    region = cismr.load_region(
        table,
        table,
        DATA / "cd40-misaligned/ld.tsv.gz",
        ld_aligned=True,
        exposure_columns="beta=beta_Prot,se=se_Prot",
        outcome_columns="beta=beta_HF,se=se_HF",
    )
    fit = cismr.analyse(region, 10, methods="F-CLR")
    assert (fit.verdict, codes(fit)[0]) == ("invalid", "ld-mismatch")
    assert fit.ld_check.outcome.s == pytest.approx(0.94, abs=0.01)
    assert cismr.finding(fit).startswith("No conclusion can be drawn")


@needs_real_data
def test_real_cetp():
    region = real_cetp()
    fit = cismr.analyse(region, 10, methods="CLR-80")
    assert not fit.warns("ld-mismatch")
    assert (round(fit.factors.squared_share, 2), round(fit.factors.share, 2)) == (0.92, 0.61)
    assert "singular" in fit["CLR-80"].note


@needs_real_data
def test_real_vcf_gives_the_ld_of_an_overlapping_panel():
    table, columns = DATA / "cetp/ldl_ukb_neale.tsv", "beta=beta_approx,se=se_approx"
    region = cismr.load_region(
        table, table, DATA / "cetp/ref_1kg_eur503.vcf.gz", exposure_columns=columns, outcome_columns=columns
    )
    other = real_cetp()
    other = other.subset(np.isin(other.ids, region.ids))
    signs = np.sign(region.beta_x * other.beta_x)
    assert (region.panel_size, region.n_variants > 50) == (503, True)
    assert np.corrcoef((region.ld * np.outer(signs, signs)).ravel(), other.ld.ravel())[0, 1] > 0.99


def test_embedded_regions_have_the_papers_shape():
    cetp, hmgcr = cismr.load_dataset("cetp"), cismr.load_dataset("hmgcr")
    assert (cetp.n_variants, hmgcr.n_variants, cetp.panel_size) == (368, 2883, 503)
    assert cismr.genetic_factors(cetp, 10).squared_share == pytest.approx(0.96, abs=0.005)
    assert cismr.genetic_factors(hmgcr, 14).squared_share == pytest.approx(0.98, abs=0.005)
    assert np.abs(cetp.z_x).max() == pytest.approx(13, abs=1)
    assert 150 <= cetp.associated(5e-4).n_variants <= 250
    for region in (cetp, hmgcr):
        fit = cismr.analyse(region, 10, methods="F-CLR")
        assert "synthetic" in str(fit) and fit.to_dict()["synthetic"] and not fit.input_fault
