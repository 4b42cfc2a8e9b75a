"""What the user asks to be read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, check_number, check_probability
from .associations.columns import parse_columns
from .associations.reader import TableReader
from .tables.paths import for_chromosome, is_pattern
from .tables.sources import Source

_FILES = ("exposure", "outcome", "ld", "ld_variants")


@dataclass(frozen=True, eq=False)
class Inputs:
    """The files of one analysis and how to read them. Each option is also a flag of ``cismr run``."""

    exposure: Source
    outcome: Source
    ld: Any
    ld_variants: Source | None = None  #: The variants and counted alleles of an LD matrix.
    ld_aligned: bool = False  #: Vouch that the matrix is coded on the exposure's effect alleles.
    region: str | None = None  #: CHR:START-END in the exposure file's coordinates.
    gene: str | None = None  #: A symbol to look up in `annotation`.
    annotation: str | Path | None = None  #: A GTF or BED file on the exposure's build.
    window: float = 100  #: Kilobases added on each side of the gene.
    exposure_columns: str | Mapping[str, str] | None = None  #: Such as ``"beta=B,se=S"``.
    outcome_columns: str | Mapping[str, str] | None = None  #: The same for the outcome.
    exposure_trait: str | None = None  #: The trait to take from a file of several.
    outcome_trait: str | None = None  #: The same for the outcome.
    exposure_table: str | None = None  #: The sheet or R object to take from a file of several.
    outcome_table: str | None = None  #: The same for the outcome.
    palindromes: str = "infer"  #: infer, keep or drop.
    min_maf: float = 0.01  #: Drop variants that are rarer than this in any of the files.
    exclude: str | Sequence[str] | None = None  #: Identifiers to leave out.
    binary_outcome: bool = False  #: The outcome is binary, so its effects are read as log odds ratios.
    name: str | None = None  #: A title for the analysis.
    case_fraction: float | None = None  #: The outcome study's share of cases, to turn 0/1-scale effects into log odds.
    exposure_name: str | None = None  #: What the finding calls the exposure.
    outcome_name: str | None = None  #: What it calls the outcome.
    exposure_unit: str | None = None  #: One unit of the exposure, such as ``"mmol/L"``.

    def __post_init__(self) -> None:
        if self.palindromes not in ("infer", "keep", "drop"):
            raise InputError(f"palindromes must be infer, keep or drop, not {self.palindromes!r}.")
        if check_number("min_maf", self.min_maf, 0) > 0.5:
            raise InputError(f"min_maf must be at most 0.5, not {self.min_maf:g}. Give a share, not a percentage.")
        check_number("window", self.window, 0)
        if self.region and self.gene:
            raise InputError("Give --region or --gene, not both.")
        if bool(self.gene) != bool(self.annotation):
            raise InputError("--gene and --annotation go together: give a symbol and a GTF or BED file.")
        if self.case_fraction is not None:
            check_probability("case_fraction", self.case_fraction)
            if not self.binary_outcome:
                raise InputError("--case-fraction is for a binary outcome. Add --binary-outcome, or leave it out.")
        if is_pattern(self.annotation):
            raise InputError(
                "The annotation is what gives the chromosome, so its path cannot hold {chr}. Give one file."
            )
        for role in ("exposure", "outcome", "ld"):
            if getattr(self, role) is None:
                raise InputError(f"--{role} is missing. Give --exposure, --outcome and --ld, or a --dataset.")

    def reader(self, role: str) -> TableReader:
        columns = parse_columns(getattr(self, f"{role}_columns"))
        return TableReader(getattr(self, role), role, columns, getattr(self, f"{role}_table"))

    def on_chromosome(self, chrom: str | None) -> "Inputs":
        """The same inputs, with the chromosome in place of {chr} in each path."""
        patterns = {key: path for key in _FILES if is_pattern(path := getattr(self, key))}
        if not patterns:
            return self
        if chrom is None:
            raise InputError(f"The path {next(iter(patterns.values()))} needs a chromosome. Give --region or --gene.")
        files: dict[str, Any] = {key: for_chromosome(path, chrom) for key, path in patterns.items()}
        return replace(self, **files)
