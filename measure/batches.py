"""The benchmark's rows for batches."""

import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd
from bed_reader import open_bed, to_bed
from timing import command, ratio, show

import cismr
from cismr.analysis.methods import FACTOR_METHODS
from cismr.datasets.catalogue import bundled
from cismr.simulation.designs import root


def write_proteome(folder, regions):
    """Regions of 400 variants, in one exposure file, one outcome file and one panel."""
    rng = np.random.default_rng(1)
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


def run_proteome(folder, regions):
    """Seconds and peak megabytes."""
    (folder := folder / str(regions)).mkdir()
    write_proteome(folder, regions)
    flags = ["--out", folder / "out", "--jobs", 2, "--methods", ",".join(FACTOR_METHODS)]
    seconds, megabytes, _ = command("batch", folder / "genes.csv", *flags)
    assert json.loads(next((folder / "out").glob("analyses/*/results.json")).read_text())["n_variants"] == 400
    return seconds, megabytes


def batch(folder):
    show("`cismr batch`: 1,000 regions of 400 variants, 2 processes", run_proteome(folder, 1000)[0], "s", 40)


def growth(folder):
    (few_seconds, few_megabytes), (seconds, megabytes) = (run_proteome(folder, regions) for regions in (300, 3000))
    show("Time for each region, at 3,000 regions", seconds / few_seconds / 10, "× that at 300", 1.2)
    show(f"Peak memory at 3,000 regions ({megabytes:,.0f} MB)", megabytes / few_megabytes, "× that at 300", 2)


def outcomes(folder):
    """One exposure and its LD matrix against 200 synthetic outcomes."""
    region, rng = cismr.load_dataset("hmgcr").subset(np.arange(456) * 6), np.random.default_rng(1)
    variants = pd.DataFrame({"id": region.ids, "chr": 5, "pos": region.positions.astype(int), "ea": "A", "oa": "G"})
    shared = {role: folder / f"{role}.tsv" for role in ("exposure", "ld", "ld_variants")}
    variants.assign(beta=region.beta_x, se=region.se_x).to_csv(shared["exposure"], sep="\t", index=False)
    variants.to_csv(shared["ld_variants"], sep="\t", index=False)
    np.savetxt(shared["ld"], region.ld, "%.6f", "\t")
    paths = [folder / f"outcome{n}.tsv" for n in range(200)]
    for path, noise in zip(paths, rng.standard_normal((200, 456)) @ root(region.ld), strict=True):
        beta = rng.normal(0, 0.3) * region.beta_x + region.se_y * noise
        variants.assign(beta=beta, se=region.se_y).to_csv(path, sep="\t", index=False)

    def separately():
        for path in paths[:20]:
            cismr.analyse(cismr.load_region(outcome=path, **shared), methods=FACTOR_METHODS)

    def together(executor):
        manifest, out = pd.DataFrame({"outcome": paths}), tempfile.mkdtemp(dir=folder)
        table = cismr.run_batch(manifest, out, executor=executor, methods=FACTOR_METHODS, progress=False, **shared)
        assert table["error"].isna().all()

    # Neither side pays for its imports: only the first of the three runs starts the workers.
    with ProcessPoolExecutor(2, get_context("spawn")) as executor:
        in_two, in_one = (ratio(partial(together, each), separately, 3) * 20 / 200 for each in (executor, None))
    show("One exposure against 200 outcome files, for each outcome, 2 processes", in_two, "× a separate run", 0.33)
    show("The same in one process", in_one, "× a separate run")
