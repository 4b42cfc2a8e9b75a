"""Speed against its targets: `make bench`, or name some parts, as in `make bench PARTS=methods`."""

import gzip
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from batches import batch, growth, outcomes
from pyarrow import csv
from real_data import DATA, sost_options
from scipy import linalg, sparse
from threadpoolctl import threadpool_limits
from timing import best, child, command, missed, ratio, show

import cismr
from cismr.analysis.methods import FACTOR_METHODS, OVERDISPERSED_METHODS, PAPER_METHODS, PRUNING


def methods(_):
    real = DATA.is_dir()
    region = cismr.load_region(**sost_options()) if real else cismr.load_dataset("hmgcr").subset(np.arange(456) * 6)
    name = "SOST" if real else "456 synthetic variants"
    arrays = region.beta_x, region.se_x, region.beta_y, region.se_y, region.ld

    def run(names, **options):
        return lambda: cismr.analyse(cismr.Region.from_arrays(*arrays), 12, methods=names, **options)

    def top_pairs():
        linalg.eigh(region.ld, subset_by_index=(444, 455))

    five, both = run(FACTOR_METHODS, check_ld=False), run([*FACTOR_METHODS, *OVERDISPERSED_METHODS], check_ld=False)
    with threadpool_limits(1):  # as the methods have, so that the references are not slowed by threads
        show("`eigh`, top 12 pairs", 1000 * best(top_pairs, 20), "ms")
        show(
            f"Five factor methods on {name}, from arrays, without the LD check", ratio(five, top_pairs), "× `eigh`", 10
        )
        show("The same with every check, as by default", ratio(run(FACTOR_METHODS), top_pairs), "× `eigh`", 10)
        against_full = ratio(run(FACTOR_METHODS), lambda: np.linalg.eigh(region.ld))
        show("That against one full `eigh`", against_full, "× full `eigh`", 3)
        show("Time added by the two -OD methods", ratio(both, five) - 1, "× the five", 1)
    show(
        f"The paper's eleven methods on {name}", best(lambda: cismr.analyse(region, 12, methods=PAPER_METHODS)), "s", 2
    )


def shared_machine(_):
    code = """
import sys, time, cismr
region = cismr.load_dataset("cetp")
print(flush=True), sys.stdin.readline()
started = time.perf_counter()
for _ in range(20):
    cismr.analyse(region)
print(time.perf_counter() - started)
"""

    def two_users(threads):
        environment = {key: value for key, value in os.environ.items() if not key.endswith("_NUM_THREADS")} | threads
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment}
        users = [subprocess.Popen([sys.executable, "-c", code], **pipes) for _ in range(2)]
        for user in users:
            user.stdout.readline()
        for user in users:  # both are ready, so they start together
            print(file=user.stdin, flush=True)
        return max(float(user.communicate()[0]) for user in users)

    slowdown = two_users({}) / two_users({"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"})
    show("Two processes analysing CETP at once, with default threads", slowdown, "× one thread each", 1.3)


def large(_):
    hmgcr = cismr.load_dataset("hmgcr")
    show("Factor methods, 2,883 variants", best(lambda: cismr.analyse(hmgcr, 14, methods=FACTOR_METHODS), 3), "s", 2)
    code = """
import time, numpy as np, cismr
rng = np.random.default_rng(1)
people = np.repeat(rng.standard_normal((100, 500)), 100, axis=0) + 0.5 * rng.standard_normal((10_000, 500))
ld = np.corrcoef(people)
z, ones = 8 * ld[0] + (people @ rng.standard_normal(500)) / 25, np.ones(10_000)
started = time.perf_counter()
cismr.analyse(cismr.Region.from_arrays(z, ones, 0.5 * z, ones, ld), methods=cismr.METHODS[:5])
print(time.perf_counter() - started)
"""
    _, megabytes, (seconds,) = child(code)
    show("Factor methods, 10,000 variants, default rule for r", float(seconds), "s", 30)
    show("Its peak memory", megabytes, "MB", 3000)


def simulation(_):
    region = cismr.load_dataset("cetp").associated(5e-4)
    for names, target in ((["F-CLR", "S-LIML"], 10_000), (["F-CLR"], 100_000)):
        seconds = best(
            lambda names=names: cismr.rejection_rates(
                region, 0.5, 8, replicates=100_000, methods=names, progress=False
            ),
            3,
        )
        show(f"{' and '.join(names)}, r = 8", 100_000 / seconds, "replicates/s", at_least=target)
    designs = [{"eta": eta, "delta": delta} for eta, delta in ((1, 0.01), (0.5, 0.05), (0.25, 0.1))]
    designs += [{"tau": tau} for tau in (1, 2, 3)] + [{"kappa": kappa} for kappa in (0.05, 0.1, 0.15)]
    options = {
        "theta": np.linspace(-1, 1, 11),
        "factors": 8,
        "methods": ["F-CLR", "S-LIML", *PRUNING],
        "progress": False,
    }
    seconds = best(lambda: [cismr.rejection_rates(region, **options, **design) for design in designs], 1)
    show("The paper's four figures: 11 effects, 10,000 replicates each", seconds, "s", 120)


def report(folder):
    options = sost_options() if DATA.is_dir() else {"dataset": "cetp"}
    flags = [item for key, value in options.items() for item in (f"--{key.replace('_', '-')}", value)]
    seconds, _, _ = command("run", *flags, "--factors", 12, "--out", folder)
    show(f"`cismr run` with its report, {'SOST' if DATA.is_dir() else 'synthetic CETP'}", seconds, "s", 8)


def streaming(folder):
    rng, path, size = np.random.default_rng(1), folder / "genome.tsv.gz", 500_000
    with gzip.open(path, "wb", compresslevel=4) as file:
        for chrom in range(1, 23):
            ids = np.char.add("rs", rng.integers(1, 10**9, size).astype(str))
            table = {
                "chr": np.full(size, chrom),
                "pos": np.arange(size) * 200 + 1,
                "rsid": ids,
                "ea": ["A"] * size,
                "oa": ["G"] * size,
            }
            table |= {name: rng.random(size).round(7) for name in ("eaf", "beta", "se", "p", "info")}
            csv.write_csv(
                pa.table(table), file, csv.WriteOptions(include_header=chrom == 1, delimiter="\t", quoting_style="none")
            )
    unzip = best(lambda: subprocess.run(["gzip", "-dc", path], stdout=subprocess.DEVNULL, check=True), 2)
    code = """
import sys, time
from cismr.io.associations.reader import TableReader
from cismr.io.variants import Query, Window
query = Query((Window("16", 56_000_000, 56_200_000),))
for role in ("exposure", "outcome"):
    started = time.perf_counter()
    (cut,) = TableReader(sys.argv[1], role).read([query])
    print(time.perf_counter() - started)
    query = Query.around(cut.variants)
"""
    _, megabytes, seconds = child(code, path)
    show(f"`gzip -dc` on 11 million rows ({path.stat().st_size / 1e6:.0f} MB)", unzip, "s")
    show("Cutting it as the exposure, by position, with its checksum", float(seconds[0]) / unzip, "× `gzip -dc`", 2)
    show("Cutting it as the outcome, by position and identifier", float(seconds[1]) / unzip, "× `gzip -dc`", 2)
    show("Peak memory for both", megabytes, "MB", 600)


def published_ld(folder):
    """PolyFun's form. A whole triangle of this size needs 4 GB to load, so only 1,000 diagonals are stored."""
    size, band, rng = 25_000, 1_000, np.random.default_rng(1)
    rows = np.repeat(np.arange(size, dtype=np.int32), band)
    gaps = np.tile(np.arange(band - 1, -1, -1, dtype=np.int32), size)
    rows, gaps = rows[rows >= gaps], gaps[rows >= gaps]
    signs = rng.choice(np.float32([-1, 1]), size)
    values = np.where(gaps, 0.99**gaps * signs[rows] * signs[rows - gaps], 0.5) + gaps * rng.normal(0, 1e-7, gaps.size)
    sparse.save_npz(path := folder / "ld.npz", sparse.coo_matrix((np.float32(values), (rows, rows - gaps))))
    listing = pd.DataFrame({"rsid": [f"rs{n}" for n in range(size)], "chromosome": 1, "position": np.arange(size) + 1})
    listing.assign(allele1="A", allele2="G").to_csv(folder / "ld.gz", sep="\t", index=False)
    table = listing.assign(ea="G", oa="A", beta=0.01 * signs, se=0.01)[12_000:12_400]
    assert cismr.load_region(table, table, path).n_variants == 400
    loading, cutting = best(lambda: sparse.load_npz(path), 3), best(lambda: cismr.load_region(table, table, path), 3)
    show(f"`scipy.sparse.load_npz` on 25,000 variants ({path.stat().st_size / 1e6:.0f} MB)", loading, "s")
    show("A region of 400 variants from it, with its checksum", cutting / loading, "× `load_npz`", 1.5)


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (
            methods,
            shared_machine,
            large,
            simulation,
            report,
            streaming,
            published_ld,
            batch,
            growth,
            outcomes,
        )
    }
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}\n")
    print("| Work | Measured | Target |\n|---|---|---|")
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
    sys.exit(bool(missed))
