"""Synthetic genes that each hide one truth."""

from typing import NamedTuple

import msprime
import numpy as np

TRUTHS = ("an effect", "no effect", "weak instruments", "a neighbouring variant", "miscoded alleles")
POPULATION, PANEL = 2_000, 503
CASES, CONTROLS = 60_000, 300_000


class Study(NamedTuple):
    beta: np.ndarray
    se: np.ndarray
    people: int


class Gene(NamedTuple):
    truth: str
    effect: float  # the true log odds ratio for each standard deviation of the protein
    positions: np.ndarray
    frequency: np.ndarray
    panel: np.ndarray  # allele counts of people who are in neither study
    protein: Study
    disease: Study
    causal: int  # the protein's main variant
    neighbour: int | None  # the disease's own variant, if it has one


def simulate(truth: str, rng: np.random.Generator) -> Gene:
    pairs = np.empty((0, 2), dtype=int)
    while not len(pairs):  # every gene could have hidden a neighbour, so its LD is no clue
        population, panel, positions = _genotypes(rng)
        frequency, sd, ld = population.mean(axis=0) / 2, population.std(axis=0), np.corrcoef(population.T)
        common = np.abs(frequency - 0.5) < 0.4
        pairs = np.argwhere((np.abs(ld**2 - 0.4) < 0.1) & np.outer(common, common))
    causal, neighbour = rng.choice(pairs)
    second = rng.choice(np.flatnonzero(common & (ld[neighbour] ** 2 < 0.3)))
    # In standard deviations of the protein, for each standard deviation of a variant.
    on_protein = rng.uniform(0.12, 0.17) * (ld[causal] + rng.uniform(0.3, 0.5) * ld[second]) * rng.choice([-1, 1])

    information = CASES * CONTROLS / (CASES + CONTROLS)
    peak = rng.uniform(7.5, 10) * rng.choice([-1, 1]) / np.sqrt(information)
    effect = 0.0 if truth in ("no effect", "a neighbouring variant") else round(peak / np.abs(on_protein).max(), 3)
    on_disease = peak * ld[neighbour] if truth == "a neighbouring variant" else effect * on_protein

    def study(signal: np.ndarray, information: float, people: int) -> Study:
        se = 1 / (sd * np.sqrt(information))
        noise = rng.standard_normal(POPULATION) @ (population - 2 * frequency) / (sd * np.sqrt(POPULATION))
        return Study(signal / sd + se * noise, se, people)

    people = int(rng.integers(200, 400) if truth == "weak instruments" else rng.integers(30_000, 40_000))
    studies = study(on_protein, people, people), study(on_disease, information, CASES + CONTROLS)
    own = int(neighbour) if truth == "a neighbouring variant" else None
    return Gene(truth, effect, positions, frequency, panel, *studies, int(causal), own)


def _genotypes(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A population, a panel of other people from it, and the positions of the variants common in both."""
    first, second = rng.integers(1, 2**31, 2)
    trees = msprime.sim_ancestry(
        POPULATION + PANEL, population_size=10_000, sequence_length=180_000, recombination_rate=1e-8, random_seed=first
    )
    trees = msprime.sim_mutations(trees, rate=1.4e-8, model="binary", random_seed=second)
    counts = trees.genotype_matrix().reshape(trees.num_sites, -1, 2).sum(axis=2).T
    groups = counts[:POPULATION], counts[POPULATION:]
    keep = np.all([np.abs(group.mean(axis=0) - 1) < 0.96 for group in groups], axis=0)
    return groups[0][:, keep], groups[1][:, keep], 1_000_000 + trees.sites_position[keep].astype(int)
