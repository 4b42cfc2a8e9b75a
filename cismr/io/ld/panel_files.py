"""Genotype panels: PLINK 1, PLINK 2 and VCF. Only the region's genotypes are kept or read."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..associations.reader import by_role
from ..tables import stream
from ..tables.delimited import DelimitedTable
from ..tables.scan import rows_in_file, scan
from ..tables.sources import fingerprint
from ..variants import Cut, Query
from .lists import listed
from .vcf import VcfPanel

_BIM = {"chrom": 0, "id": 1, "pos": 3, "effect_allele": 4, "other_allele": 5}
_PVAR = {"chrom": "CHROM", "id": "ID", "pos": "POS", "effect_allele": "ALT", "other_allele": "REF"}


@dataclass(frozen=True)
class PlinkPanel:
    """Counts the allele in the fifth column of the .bim."""

    key: Path  # the .bed

    def read(self, queries: Sequence[Query], use_index: bool = True) -> list[Cut]:
        cuts = self.read_bim(self.key.with_suffix(".bim"), queries)
        source = {**fingerprint(self.key), "layout": "PLINK 1", "variants": cuts[0].source}
        return [replace(cut, source=source) for cut in cuts]

    @staticmethod
    def read_bim(path: str | Path, queries: Sequence[Query]) -> list[Cut]:
        path = stream.existing(path)
        tabbed = next(stream.lines(path), "").count("\t") == 5
        table = DelimitedTable(path, ["CHR", "ID", "CM", "POS", "A1", "A2"], "\t" if tabbed else " ", 0, 6)
        source = fingerprint(path)
        parts = scan(by_role(table, _BIM), queries, str(path))
        return [Cut(partial(listed, rows), source, rows_in_file=rows_in_file(rows)) for rows in parts]

    def dosages(self, cut: Cut, rows: list[int]) -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):  # in a notebook, it asks for widgets that are never used
            from bed_reader import open_bed

        people = sum(1 for line in stream.lines(stream.existing(self.key.with_suffix(".fam"))) if line.strip())
        _check_load(people, len(rows))
        try:
            with open_bed(self.key, iid_count=people, sid_count=cut.rows_in_file, count_A1=True, num_threads=1) as bed:
                return bed.read(np.s_[:, rows], dtype="float32")
        except (ValueError, OSError) as error:
            raise InputError(
                f"{self.key} does not go with its .bim and .fam ({error}). Copy all three again."
            ) from None


@dataclass(frozen=True)
class Plink2Panel:
    """Counts ALT. Sites with several ALT alleles are left out."""

    key: Path  # the .pgen

    def read(self, queries: Sequence[Query], use_index: bool = True) -> list[Cut]:
        path = stream.existing(self.key.with_suffix(".pvar"))
        table = DelimitedTable.find(path, lambda row: len(set(row) & set(_PVAR.values())))
        if not set(_PVAR.values()) <= set(table.header):
            raise InputError(f"{path} has no #CHROM POS ID REF ALT header. Write it again with PLINK 2.")
        columns = {role: table.header.index(name) for role, name in _PVAR.items()}
        source = {**fingerprint(self.key), "layout": "PLINK 2", "variants": fingerprint(path)}
        return [Cut(partial(listed, rows), source) for rows in scan(by_role(table, columns), queries, str(path))]

    def dosages(self, cut: Cut, rows: list[int]) -> np.ndarray:
        try:
            import pgenlib
        except ImportError:
            raise InputError(
                "Reading PLINK 2 files needs pgenlib: run `pip install pgenlib`, or convert with plink2 --make-bed."
            ) from None
        try:
            with pgenlib.PgenReader(bytes(self.key)) as reader:
                _check_load(reader.get_raw_sample_ct(), len(rows))
                counts = np.empty((len(rows), reader.get_raw_sample_ct()), dtype=np.int8)
                reader.read_list(np.array(rows, dtype=np.uint32), counts)
        except RuntimeError as error:
            raise InputError(f"{self.key} could not be read ({error}). Convert it with plink2 --make-bed.") from None
        return np.where(counts < 0, np.float32(np.nan), counts).T


Panel = PlinkPanel | Plink2Panel | VcfPanel


def find_panel(source: Any) -> Panel | None:
    """The panel that `source` names by any of its files or by their prefix. None for a matrix."""
    if not isinstance(source, str | Path):
        return None
    path = Path(source).expanduser()
    for kind, suffixes in (
        (PlinkPanel, (".bed", ".bim", ".fam")),
        (Plink2Panel, (".pgen", ".pvar", ".psam")),
    ):
        if path.suffix in suffixes:
            return kind(stream.existing(path.with_suffix(suffixes[0])))
        if not path.is_file() and Path(f"{path}{suffixes[0]}").is_file():
            return kind(Path(f"{path}{suffixes[0]}"))
    path = stream.existing(path)
    is_vcf = stream.kind_of(path) == "text" and next(stream.lines(path), "").startswith(
        ("##fileformat=VCF", "#CHROM\tPOS")
    )
    return VcfPanel(path) if is_vcf else None


def _check_load(people: int, variants: int) -> None:
    if people * variants > 10**9:
        raise InputError(
            f"{variants:,} variants in {people:,} people is over the limit of a billion genotypes. Narrow the region, "
            "or use a random subset of the people."
        )
