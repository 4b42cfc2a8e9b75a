"""The command line: cismr run, cismr batch and cismr fetch."""

import os
import sys
import textwrap
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from multiprocessing import get_context
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import request
from .._version import __version__
from ..analysis.results import counted
from ..analysis.run import analyse
from ..analysis.summary import finding
from ..batch.run import run_batch
from ..errors import InputError, check_count
from ..report.outputs import write_results

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, show_default=False)


# Options left at None take the library's defaults.
Factors = Annotated[
    str | None,
    _option("A number, squared:SHARE, variance:SHARE, bai-ng or onatski. Default squared:0.99.", "R|RULE"),
]
Delta = Annotated[float | None, _option("The level of S-LIML's relevance tests. Default 0.01.")]
Theta0 = Annotated[float | None, _option("The effect that the p-values test. Default 0.")]
Level = Annotated[float | None, _option("The confidence level. Default 0.95.")]
Methods = Annotated[str | None, _option("Methods to run, such as F-CLR,F-LIML. Default all.", "A,B")]
Palindromes = Annotated[str | None, _option("What to do with A/T and C/G variants. Default infer.", "infer|keep|drop")]
MinMaf = Annotated[float | None, _option("Drop variants rarer than this in any file. Default 0.01.")]
Columns = Annotated[str | None, _option("Column names, such as beta=B,se=S.", "ROLE=NAME,...")]
Trait = Annotated[str | None, _option("The trait to take from a file of several.", "NAME")]
Sheet = Annotated[str | None, _option("The sheet or R object to take from a file of several.", "NAME")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cismr {__version__}")
        raise typer.Exit


@app.callback()
def _cismr(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """cis-Mendelian randomization with weak genetic factors."""


@app.command()
def run(
    context: typer.Context,
    exposure: Annotated[Path | None, _option("The exposure's association file.", "FILE")] = None,
    outcome: Annotated[Path | None, _option("The outcome's association file.", "FILE")] = None,
    ld: Annotated[Path | None, _option("A PLINK fileset, a VCF or a correlation matrix.", "FILE")] = None,
    ld_variants: Annotated[Path | None, _option("The matrix's variants and counted alleles.", "FILE")] = None,
    ld_aligned: Annotated[
        bool, typer.Option("--ld-aligned", help="The matrix counts the exposure's effect alleles.")
    ] = False,
    dataset: Annotated[str | None, _option("A named region in place of files, such as cetp.", "NAME")] = None,
    out: Annotated[Path | None, _option("The folder for the results. Without it they are only printed.", "DIR")] = None,
    region: Annotated[str | None, _option("In the exposure file's coordinates.", "CHR:START-END")] = None,
    gene: Annotated[str | None, _option("A gene to look up in the annotation.", "SYMBOL")] = None,
    annotation: Annotated[Path | None, _option("GTF or BED, on the exposure's build.", "FILE")] = None,
    window: Annotated[float | None, _option("Added on each side of the gene. Default 100.", "KB")] = None,
    exposure_columns: Columns = None,
    outcome_columns: Columns = None,
    exposure_trait: Trait = None,
    outcome_trait: Trait = None,
    exposure_table: Sheet = None,
    outcome_table: Sheet = None,
    palindromes: Palindromes = None,
    min_maf: MinMaf = None,
    exclude: Annotated[str | None, _option("Variants to leave out.", "ID,ID")] = None,
    binary_outcome: Annotated[
        bool, typer.Option("--binary-outcome", help="Give the finding as an odds ratio.")
    ] = False,
    factors: Factors = None,
    delta: Delta = None,
    theta0: Theta0 = None,
    level: Level = None,
    methods: Methods = None,
    name: Annotated[str | None, _option("A title for the analysis.", "TEXT")] = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip the notebook and the HTML page.")] = False,
) -> None:
    """Analyse one gene region."""
    options = request.given(context.params)
    settings = request.analysis_options(options)
    fit = analyse(request.load(options), **settings)
    print("Variants", *(f"{count:>8,}  {step}" for step, count in fit.region.steps.items()), sep="\n")
    print("", fit, "", textwrap.fill(finding(fit), 100), sep="\n", flush=True)
    if out is not None:
        write_results(fit, out, None if no_report else options)
        print(f"\nResults are in {out}." + ("" if no_report else f" Open {out / 'report.html'}."))


@app.command()
def batch(
    context: typer.Context,
    manifest: Annotated[
        Path, typer.Argument(help="A table with a row for each analysis and a column for each option.")
    ],
    out: Annotated[Path, _option("The folder for the results. Run again with the same one to resume.", "DIR")],
    jobs: Annotated[int | None, _option("Processes to use. Default one for each core.", "N")] = None,
    reports: Annotated[bool, typer.Option("--reports", help="Also write a report for each analysis.")] = False,
    palindromes: Palindromes = None,
    min_maf: MinMaf = None,
    factors: Factors = None,
    delta: Delta = None,
    theta0: Theta0 = None,
    level: Level = None,
    methods: Methods = None,
) -> None:
    """Analyse many regions. The options apply wherever the manifest's cell is empty."""
    workers = check_count("--jobs", (os.cpu_count() or 1) if jobs is None else jobs)
    with ProcessPoolExecutor(workers, get_context("spawn")) if workers > 1 else nullcontext() as executor:
        table = run_batch(manifest, out, executor=executor, reports=reports, **request.given(context.params))
    failed = table[table["error"].notna()]
    for name, error in zip(failed["name"], failed["error"], strict=True):
        print(f"{name}: {error}", file=sys.stderr)
    finished = table[table["error"].isna()].drop_duplicates("name")
    print(f"{len(finished):,} finished and {len(failed):,} failed. See {out / 'results.tsv'} and {out / 'forest.png'}.")
    if faulty := int((~finished["valid"]).sum()):
        print(f"Faulty input makes the results of {counted(faulty, 'row')} invalid: see the warnings column.")
    if len(failed):
        raise typer.Exit(1)


@app.command()
def fetch(
    name: Annotated[str, typer.Argument(help="sost, umod or paper.")],
    local: Annotated[
        Path | None, typer.Option("--from", metavar="DIR", help="Use copies in this folder, not the network.")
    ] = None,
    mirror: Annotated[str | None, _option("Download from this address in place of the original hosts.", "URL")] = None,
) -> None:
    """Put real data in the cache. Set CISMR_DATA to move it."""
    from ..datasets.fetch import fetch as fill_cache

    print(f"{name} is in {fill_cache(name, local=local, mirror=mirror)}.")


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):  # a name may hold letters that the terminal lacks
        sys.stdout.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="cismr")
    except InputError as error:
        print(f"cismr: {error}", file=sys.stderr)
        sys.exit(2)
