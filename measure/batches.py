"""The benchmark's rows for batches."""

import json

import numpy as np
import pandas as pd
from bed_reader import to_bed
from timing import command, show

from cismr.analysis.methods import FACTOR_METHODS
from cismr.datasets.catalogue import bundled


def batch(folder):
    """1,000 regions of 400 variants, in one exposure file, one outcome file and one panel."""
    from bed_reader import open_bed

    rng, regions = np.random.default_rng(1), 1000
    calls = open_bed(bundled("data") / "hmgcr/panel.bed").read(np.s_[:, :2800:7], dtype="int8")
    standardised = (calls - calls.mean(axis=0)) / calls.std(axis=0) / np.sqrt(len(calls))
    signal = 10 * standardised.T @ standardised[:, 200]
    positions = (np.arange(1, regions + 1)[:, None] * 200_000 + np.arange(400) * 250).ravel()
    ids = [f"synthetic_{n}" for n in positions]
    variants = pd.DataFrame({"id": ids, "chr": 1, "pos": positions, "ea": "A", "oa": "G", "se": 0.01})
    for name, effect in (("x", 1), ("y", 0.3)):
        z = effect * signal + rng.standard_normal((regions, len(calls))) @ standardised
        variants.assign(beta=0.01 * z.ravel()).to_csv(folder / f"{name}.tsv.gz", sep="\t", index=False)
    size = len(ids)
    properties = {
        "sid": ids,
        "chromosome": ["1"] * size,
        "bp_position": positions,
        "allele_1": ["A"] * size,
        "allele_2": ["G"] * size,
    }
    to_bed(folder / "panel.bed", np.asfortranarray(np.tile(calls, regions)), properties)
    manifest = pd.DataFrame({"region": [f"1:{start}-{start + 100_000}" for start in positions[::400]]})
    manifest.assign(exposure="x.tsv.gz", outcome="y.tsv.gz", ld="panel").to_csv(folder / "genes.csv", index=False)
    seconds, _, _ = command(
        "batch", folder / "genes.csv", "--out", folder / "out", "--jobs", 2, "--methods", ",".join(FACTOR_METHODS)
    )
    assert json.loads(next((folder / "out").glob("analyses/*/results.json")).read_text())["n_variants"] == 400
    show("`cismr batch`: 1,000 regions of 400 variants, factor methods, 2 processes", seconds, "s", 120)
