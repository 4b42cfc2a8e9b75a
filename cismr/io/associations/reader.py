"""Read the variants that each query wants from an association file or a list of variants."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...analysis.diagnostics import some
from ...errors import Caveat, InputError
from .. import cells
from ..tables import tabix
from ..tables.delimited import DelimitedTable
from ..tables.scan import scan
from ..tables.sources import Source, Table, fingerprint, name_of, open_table
from ..variants import MAX_ROWS, Cut, Query, Variant, merged, too_many_rows
from . import effects
from .columns import Columns, count_known, recognise
from .effects import Row

_VCF_FIELDS = {"ES": "beta", "SE": "se", "AF": "eaf", "LP": "log10p"}


@dataclass(frozen=True, eq=False)
class TableReader:
    source: Source
    role: str  # "exposure", "outcome", or "ld" for a list of variants with no effects
    columns: Mapping[str, str] = field(default_factory=dict)
    table: str | None = None

    @property
    def key(self) -> object:
        """Readers with equal keys can share one pass over the file."""
        source = str(self.source) if isinstance(self.source, str | Path) else id(self.source)
        return source, self.role, tuple(self.columns.items()), self.table

    def read(self, queries: Sequence[Query], use_index: bool = True) -> list[Cut]:
        name = name_of(self.source)
        option = "" if self.role == "ld" else f"--{self.role}-table"
        table = open_table(self.source, lambda row: count_known(row, self.columns), self.table, option)
        columns = recognise(table.header, self.role, self.columns, name)
        source = {**fingerprint(self.source), "layout": columns.layout}
        source["effect_allele"] = table.header[columns.of["effect_allele"]].strip()
        if "format" in columns.of:  # GWAS-VCF has a column for each trait
            first = columns.of["format"] + 1
            columns.of.update({f"sample {trait}": n for n, trait in enumerate(table.header[first:], first)})
        blocks = _through_index(table, columns.of, queries) if use_index else None
        # Cuts travel to workers, so they must not carry a whole data frame with them.
        parse = partial(replace(self, source=name)._variants, allele_header=table.header[columns.of["effect_allele"]])
        details = source, self._warnings(columns), blocks is not None, "pos" in columns.of
        parts = scan(by_role(table, columns.of, blocks), queries, name)
        return [Cut(partial(parse, rows, query.trait), *details) for query, rows in zip(queries, parts, strict=True)]

    def _variants(self, table: pa.Table, trait: str | None, allele_header: str) -> list[Variant]:
        name = name_of(self.source)
        if table.num_rows > MAX_ROWS:
            raise too_many_rows(name)
        # Files joined end to end repeat their header.
        records = [record for record in table.to_pylist() if record["effect_allele"] != allele_header]
        records = self._of_trait(records, trait)
        if records and "test" in records[0]:
            additive = [record for record in records if cells.text(record["test"]).upper() in ("ADD", "ADD-CONDTL")]
            if not additive:
                raise InputError(f"{name} has no rows with TEST = ADD. Give the results of an additive model.")
            records = additive
        has_se = any(cells.text(record.get("se")) for record in records)
        variants = [_variant(Row({**record, "has_se": has_se}, name), self.role != "ld") for record in records]
        betas = sorted(variant.beta for variant in variants if not variant.fault and self.role != "ld")
        if len(betas) >= 20 and betas[0] > 0.3 and 0.9 < betas[len(betas) // 2] < 1.1 and "beta" not in self.columns:
            raise InputError(
                f"The effects in {name} are all near 1, like odds ratios. Say which they are with "
                f"--{self.role}-columns odds_ratio=NAME or beta=NAME."
            )
        return variants

    def _of_trait(self, records: list[dict[str, Any]], trait: str | None) -> list[dict[str, Any]]:
        if not records or self.role == "ld":
            return records
        name, option = name_of(self.source), f"--{self.role}-trait"
        in_vcf = [key.removeprefix("sample ") for key in records[0] if key.startswith("sample ")]
        traits = in_vcf or sorted({cells.text(record.get("trait")) for record in records} - {""})
        if trait and not traits:
            raise InputError(
                f"{name} has no column of traits. Name it with --{self.role}-columns trait=NAME, or leave out {option}."
            )
        if trait not in traits if trait else len(traits) > 1:
            wrong = f"has no trait {trait!r} here" if trait else "holds several traits"
            raise InputError(f"{name} {wrong}. Choose one with {option}, such as {some(traits)}.")
        if in_vcf:
            return [_unpack_vcf(record, trait or traits[0]) for record in records]
        return [record for record in records if not trait or cells.text(record["trait"]) == trait]

    def _warnings(self, columns: Columns) -> list[Caveat]:
        found = []
        if columns.assumption and self.role != "ld":
            message = (
                f"In the {self.role} file, {columns.assumption}. If it is not, the sign of the effect is wrong. "
                f"Check the file's documentation, then confirm with --{self.role}-columns effect_allele=NAME."
            )
            found.append(Caveat("assumed-effect-allele", message))
        if self.role != "ld" and not {"beta", "odds_ratio", "se", "format"} & set(columns.of):
            message = (
                f"The {self.role} effects were rebuilt from z, n and allele frequency, so their units (standard "
                "deviations of the trait, even a binary one) are approximate."
            )
            found.append(Caveat("approximate-units", message))
        return found


def by_role(table: Table, columns: Mapping[str, int], blocks: list[bytes] | None = None) -> Iterator[pa.Table]:
    """The table's batches, with each column named by its role."""
    numbers = sorted(set(columns.values()))
    batches = table.batches(numbers, blocks) if isinstance(table, DelimitedTable) else table.batches(numbers)
    for batch in batches:
        yield pa.table({role: batch[str(n)] for role, n in columns.items()})


def _through_index(table: Table, columns: Mapping[str, int], queries: Sequence[Query]) -> list[bytes] | None:
    if not (isinstance(table, DelimitedTable) and "pos" in columns and all(query.windows for query in queries)):
        return None
    return tabix.read_windows(table.path, merged(w for query in queries for w in query.windows), columns["pos"])


def _unpack_vcf(record: dict[str, Any], trait: str) -> dict[str, Any]:
    fields = dict(zip(record["format"].split(":"), record[f"sample {trait}"].split(":"), strict=False))
    unpacked = record | {role: fields.get(key, "") for key, role in _VCF_FIELDS.items()}
    return unpacked | {"id": cells.text(record.get("id")) or fields.get("ID", "")}


def _variant(row: Row, with_effect: bool) -> Variant:
    effect_allele, other_allele = _alleles(row)
    position = cells.whole_number(row.values.get("pos"))
    if position is None and row.text("pos"):
        raise row.unreadable("pos")
    chrom = cells.chromosome(row.values.get("chrom"))
    place = (chrom, position) if chrom and position else cells.packed_place(row.text("variant"))
    values: dict[str, Any]
    if not effect_allele or not other_allele or effect_allele == other_allele:
        values = {"fault": "the alleles are missing or the same"}
    elif "," in effect_allele + other_allele:
        values = {"fault": "the row has more than two alleles"}
    elif row.text("keep").upper() in ("FALSE", "F", "0"):
        values = {"fault": "mr_keep is FALSE"}
    else:
        values = effects.frequencies(row, effect_allele) | (effects.effect(row) if with_effect else {})
    return Variant.named(row.text("id"), place, effect_allele, other_allele, row=row.values["row"], **values)


def _alleles(row: Row) -> tuple[str, str]:
    if "variant" in row.values:
        other, effect = ["", "", *row.text("variant").upper().replace("_", ":").split(":")[2:4]][-2:]
        return effect, other
    effect = _allele(row, "effect_allele")
    if "other_allele" in row.values:
        return effect, _allele(row, "other_allele")
    ref, alt = _allele(row, "ref"), _allele(row, "alt")
    return effect, alt if effect == ref else ref if effect == alt else f"{ref},{alt}"


def _allele(row: Row, role: str) -> str:
    allele = row.text(role).upper()
    return "T" if allele == "TRUE" else allele  # R reads a column of T as logical, and writes TRUE
