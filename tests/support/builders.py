"""Small synthetic inputs for the tests."""

import numpy as np
import pandas as pd
import pytest
from bed_reader import to_bed

import cismr

PAIRS = [("A", "G"), ("C", "T"), ("A", "C"), ("G", "T")]


def genotypes(rng, people=400, variants=30):
    """Neighbouring variants are correlated, with signs both ways and frequencies far from a half."""
    latent = rng.standard_normal((2, people, variants))
    for j in range(1, variants):
        latent[..., j] = rng.choice([-1, 1]) * 0.9 * latent[..., j - 1] + np.sqrt(0.19) * latent[..., j]
    cut = rng.uniform(0.4, 1.1, variants) * rng.choice([-1, 1], variants)
    return (latent > cut).sum(axis=0).astype(np.int8)


def random_region(seed, variants=30, strength=6.0, theta=0.5):
    rng = np.random.default_rng(seed)
    ld = np.corrcoef(genotypes(rng, variants=variants).T)
    root = np.linalg.cholesky(ld)
    se_x, se_y = 0.01 * rng.uniform(0.7, 1.4, variants), 0.02 * rng.uniform(0.7, 1.4, variants)
    true_x = se_x * strength * (ld[variants // 4] + ld[3 * variants // 4])
    noise = rng.standard_normal((2, variants)) @ root.T
    return cismr.Region.from_arrays(true_x + se_x * noise[0], se_x, theta * true_x + se_y * noise[1], se_y, ld)


def random_instruments(seed, r, strength, scatter=1.0, spread=1.0):
    """`spread` makes Ω_X and Ω_Y less alike; `scatter` above 1 adds heterogeneity."""
    rng = np.random.default_rng(seed)
    roots = [np.linalg.qr(rng.standard_normal((r, r)))[0] * np.exp(spread * rng.uniform(-1, 1, r)) for _ in "xy"]
    mean = roots[0] @ rng.standard_normal(r) * strength
    x = mean + roots[0] @ rng.standard_normal(r)
    y = rng.normal() * mean + scatter * roots[1] @ rng.standard_normal(r)
    return cismr.Instruments(x, y, roots[0] @ roots[0].T, roots[1] @ roots[1].T)


class Study:
    """Two clean association tables and a panel that agree with each other, and the region they should give."""

    def __init__(self, folder, seed=1, variants=30, chrom="17", start=41_000_000):
        rng = np.random.default_rng(seed)
        self.folder = folder
        self.genotypes = genotypes(rng, variants=variants)
        self.ld = np.corrcoef(self.genotypes.T)
        self.variants = pd.DataFrame(
            {
                "rsid": [f"rs{start + 7 * n}" for n in range(variants)],
                "chr": chrom,
                "pos": start + np.cumsum(rng.integers(50, 900, variants)),
                "ea": [PAIRS[n % 4][0] for n in range(variants)],
                "oa": [PAIRS[n % 4][1] for n in range(variants)],
                "eaf": (self.genotypes.mean(axis=0) / 2).round(5),
            }
        )
        se = 0.01 / self.genotypes.std(axis=0)
        true_x = se * 9 * (self.ld[variants // 4] + self.ld[3 * variants // 4])
        noise = rng.standard_normal((2, variants)) @ np.linalg.cholesky(self.ld).T
        self.exposure = self.variants.assign(beta=(true_x + se * noise[0]).round(6), se=se.round(6))
        self.outcome = self.variants.assign(beta=(0.5 * true_x + 2 * se * noise[1]).round(6), se=(2 * se).round(6))
        self.truth = cismr.Region.from_arrays(
            self.exposure.beta, self.exposure.se, self.outcome.beta, self.outcome.se, self.ld, ids=self.variants.rsid
        )

    def save(self, frame, name="table.tsv", **options):
        frame.to_csv(self.folder / name, **{"sep": "\t", "index": False, **options})
        return self.folder / name

    def set_alleles(self, row, ea, oa):
        for frame in (self.variants, self.exposure, self.outcome):
            frame.loc[row, ["ea", "oa"]] = ea, oa

    def plink(self, variants=None, calls=None, name="panel"):
        v = self.variants if variants is None else variants
        properties = {"sid": v.rsid, "chromosome": v.chr, "bp_position": v.pos, "allele_1": v.ea, "allele_2": v.oa}
        path = self.folder / f"{name}.bed"
        to_bed(
            path,
            np.asfortranarray(self.genotypes if calls is None else calls),
            {k: c.tolist() for k, c in properties.items()},
        )
        return path

    def vcf(self, call=lambda copies: ["0|0", "0|1", "1|1"][copies], keys="GT", calls=None):
        people = "\t".join(f"p{n}" for n in range(len(self.genotypes)))
        lines = [
            "##fileformat=VCFv4.2",
            '##FORMAT=<ID=DS,Number=A,Type=Float,Description="Dosage">',
            f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{people}",
        ]
        for v, copies in zip(self.variants.itertuples(), (self.genotypes if calls is None else calls).T, strict=True):
            fixed = [f"chr{v.chr}", str(v.pos), v.rsid, v.oa, v.ea, ".", "PASS", ".", keys]
            lines.append("\t".join([*fixed, *map(call, copies)]))
        (path := self.folder / "panel.vcf").write_text("\n".join(lines) + "\n")
        return path

    def blurred(self):
        """Dosages whose nearest whole numbers are the genotypes."""
        noise = np.random.default_rng(2).uniform(-0.4, 0.4, self.genotypes.shape)
        return np.clip(self.genotypes + noise, 0, 2).round(3)

    def labelled_ld(self):
        labels = [f"{v.rsid}_{v.ea}_{v.oa}" for v in self.variants.itertuples()]
        return pd.DataFrame(self.ld.copy(), labels, labels)

    def load(self, exposure=None, outcome=None, ld=None, **options):
        return cismr.load_region(
            self.exposure if exposure is None else exposure,
            self.outcome if outcome is None else outcome,
            self.plink() if ld is None else ld,
            **options,
        )

    def refusal(self, *files, **options):
        with pytest.raises(cismr.InputError) as refused:
            self.load(*files, **options)
        return str(refused.value)

    def flags(self):
        files = self.save(self.exposure, "x.tsv"), self.save(self.outcome, "y.tsv"), self.plink()
        return ["--exposure", files[0], "--outcome", files[1], "--ld", files[2]]

    def assert_recovered(self, region, without=(), tolerance=1e-9):
        """The same variants and values, whichever allele each ended up coded on."""
        truth = self.truth.subset([n for n in range(self.truth.n_variants) if n not in without])
        assert region.n_variants == truth.n_variants
        signs = np.sign(region.beta_x * truth.beta_x)
        for found, expected in [
            (signs * region.beta_x, truth.beta_x),
            (signs * region.beta_y, truth.beta_y),
            (region.se_x, truth.se_x),
            (region.se_y, truth.se_y),
        ]:
            np.testing.assert_allclose(found, expected, rtol=tolerance)
        np.testing.assert_allclose(region.ld * np.outer(signs, signs), truth.ld, atol=max(tolerance, 1e-9))


def swapped(frame, rows):
    """The same rows described by their other allele."""
    frame = frame.copy()
    frame.loc[rows, ["ea", "oa"]] = frame.loc[rows, ["oa", "ea"]].to_numpy()
    frame.loc[rows, "eaf"] = 1 - frame.loc[rows, "eaf"]
    if "beta" in frame:
        frame.loc[rows, "beta"] *= -1
    return frame


def other_strand(frame, rows):
    frame = frame.copy()
    for column in ("ea", "oa"):
        frame.loc[rows, column] = frame.loc[rows, column].str.translate(str.maketrans("ACGT", "TGCA"))
    return frame


def reason(region, row):
    return region.audit["reason"].iloc[row]


def codes(result):
    return [warning.code for warning in result.warnings]
