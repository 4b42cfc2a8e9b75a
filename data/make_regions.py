"""Make the synthetic regions in this folder. Run it with ``make data``.

A coalescent simulation gives a population. Both studies' estimates are drawn with that
population's LD, and the stored panel is 503 of its people, so the panel's LD is a little off,
as a real one is. The seeds were fixed before any estimate was looked at. Only the
recombination rates were tuned, to give the paper's shares of Σλ².
"""

from pathlib import Path
from typing import NamedTuple

import msprime
import numpy as np
import pandas as pd
from bed_reader import to_bed

POPULATION, PANEL = 10_000, 503
EXPOSURE_SIZE = 361_194
CASES, CONTROLS = 60_801, 123_504
LEAST_MAF = 0.02
CAUSAL_VARIANTS = 5


class Recipe(NamedTuple):
    name: str
    seed: int
    chrom: str
    start: int
    length: int
    variants: int
    recombination: float  # per base pair and generation
    largest_z: float  # of the true exposure associations
    effect: float  # the true θ


RECIPES = (
    Recipe("cetp", 1, "16", 56_895_762, 222_000, 368, 5e-9, 13.0, 0.9),
    Recipe("hmgcr", 2, "5", 74_532_154, 226_000, 2_883, 5e-9, 25.0, 0.4),
)


def simulate_genotypes(recipe: Recipe, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Allele counts (people × variants) and positions of variants common in the panel and population."""
    ancestry = msprime.sim_ancestry(
        POPULATION,
        population_size=10_000,
        sequence_length=recipe.length,
        recombination_rate=recipe.recombination,
        random_seed=recipe.seed,
    )
    rate = 5e-11 * recipe.variants  # gives more common variants than are needed
    mutated = msprime.sim_mutations(ancestry, rate=rate, random_seed=recipe.seed)
    columns, positions = [], []
    for site in mutated.variants():
        counts = (site.genotypes > 0).reshape(-1, 2).sum(axis=1).astype(np.int8)
        if all(LEAST_MAF <= people.mean() / 2 <= 1 - LEAST_MAF for people in (counts, counts[:PANEL])):
            columns.append(counts)
            positions.append(recipe.start + int(site.site.position))
    chosen = np.sort(rng.choice(len(columns), recipe.variants, replace=False))
    return np.array(columns)[chosen].T, np.array(positions)[chosen]


def causal_variants(ld: np.ndarray) -> list[int]:
    """Well-tagged variants that are nearly independent of each other."""
    causal: list[int] = []
    for variant in np.argsort(-(ld**2).sum(axis=0).round(6), kind="stable"):
        if len(causal) < CAUSAL_VARIANTS and (ld[variant, causal] ** 2 < 0.1).all():
            causal.append(variant)
    return causal


def true_z_scores(ld: np.ndarray, largest: float) -> np.ndarray:
    """Effects of equal size at the causal variants."""
    causal = causal_variants(ld)
    z = ld[:, causal] @ (-1.0) ** np.arange(len(causal))
    return z * largest / np.abs(z).max()


def make(recipe: Recipe, folder: Path) -> None:
    rng = np.random.default_rng(recipe.seed)
    genotypes, positions = simulate_genotypes(recipe, rng)
    frequency, sd = genotypes.mean(axis=0) / 2, genotypes.std(axis=0)
    standardised = (genotypes - 2 * frequency) / sd / np.sqrt(POPULATION)
    se_x = 1 / (sd * np.sqrt(EXPOSURE_SIZE))
    se_y = 1 / (sd * np.sqrt(CASES * CONTROLS / (CASES + CONTROLS)))
    beta_x = se_x * true_z_scores(standardised.T @ standardised, recipe.largest_z)

    ids = [f"synthetic_{recipe.name}_{n + 1}" for n in range(recipe.variants)]
    alleles = np.array([rng.choice(list("ACGT"), 2, replace=False) for _ in ids])
    folder.mkdir(exist_ok=True)
    properties = {"sid": ids, "chromosome": [recipe.chrom] * len(ids), "bp_position": positions}
    properties |= {
        "allele_1": alleles[:, 0],
        "allele_2": alleles[:, 1],
        "iid": [f"synthetic_{n + 1}" for n in range(PANEL)],
    }
    to_bed(folder / "panel.bed", np.asfortranarray(genotypes[:PANEL]), properties=properties)

    for trait, beta, se in (("exposure", beta_x, se_x), ("outcome", recipe.effect * beta_x, se_y)):
        estimate = beta + se * (rng.standard_normal(POPULATION) @ standardised)
        swapped = rng.random(len(ids)) < 0.3  # real studies do not agree on the effect allele
        table = {
            "variant_id": ids,
            "chromosome": recipe.chrom,
            "base_pair_location": positions,
            "effect_allele": np.where(swapped, alleles[:, 1], alleles[:, 0]),
            "other_allele": np.where(swapped, alleles[:, 0], alleles[:, 1]),
            "beta": np.where(swapped, -estimate, estimate),
            "standard_error": se,
            "effect_allele_frequency": np.where(swapped, 1 - frequency, frequency).round(4),
        }
        pd.DataFrame(table).to_csv(
            folder / f"{trait}.tsv", sep="\t", index=False, float_format="%.6g", lineterminator="\n"
        )


if __name__ == "__main__":
    for each in RECIPES:
        make(each, Path(__file__).parent / each.name)
