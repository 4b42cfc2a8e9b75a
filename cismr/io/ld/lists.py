"""The list of variants that goes with a panel or a matrix."""

from typing import Any

import pyarrow as pa

from .. import cells
from ..variants import MAX_ROWS, Parsed, Variant, too_many_rows


def listed(table: pa.Table) -> Parsed:
    if table.num_rows > MAX_ROWS:
        raise too_many_rows("The panel")
    return Parsed([listed_variant(record) for record in table.to_pylist()])


def listed_variant(record: dict[str, Any]) -> Variant:
    chrom, position = cells.chromosome(record["chrom"]), cells.whole_number(record["pos"])
    alleles = cells.text(record["effect_allele"]), cells.text(record["other_allele"])
    return Variant.named(
        cells.text(record["id"]),
        (chrom, position) if chrom and position else None,
        *alleles,
        row=record["row"],
    )
