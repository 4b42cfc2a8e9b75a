"""From files to regions. Many analyses are read together, so that each file is scanned once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from .._types import Indices
from ..checks.ld import check_ld, looks_unsigned
from ..errors import InputError
from ..region import Region
from .annotation import find_genes
from .associations.reader import TableReader
from .associations.scale import as_log_odds
from .harmonise.align import harmonise
from .harmonise.joining import shared_builds
from .inputs import Inputs
from .ld.lists import bare_names, list_beside
from .ld.matrices.shared import MOST_SHARED_ROWS, open_matrix
from .ld.matrix import MatrixLd
from .ld.panel import PanelLd
from .ld.panel_files import BimReader, Panel, find_panel, list_reader
from .tables.recent import Recent
from .tables.sources import Source, fingerprint, name_of
from .tables.stream import existing
from .variants import Cut, Names, Outline, Query, Window

Mapper = Callable[..., Iterable[Any]]


def load_region(exposure: Source, outcome: Source, ld: Any, **options: Any) -> Region:
    """Read two association files and the LD, cut them to a region, and harmonise them.

    Each input is a path or a data frame; `ld` may also be an array. For `options`, see `Inputs`.
    """
    (job,) = read_together([Inputs(exposure, outcome, ld, **options)])
    return job.region(Recent())


@dataclass(eq=False)
class Job:
    """One analysis while its files are being read. The first error ends it and no other."""

    inputs: Inputs
    window: Window | None = None
    #: The panel, or the list that gives a matrix its alleles. Either is cut to the region like any other file.
    ld_reader: Panel | BimReader | TableReader | None = None
    cuts: dict[str, Cut] = field(default_factory=dict)
    error: InputError | None = None
    ld_span: Indices | None = None  #: The rows of its matrix that it and other analyses need between them.

    @property
    def windows(self) -> tuple[Window, ...]:
        return (self.window,) if self.window else ()

    def outline(self) -> Outline:
        """That of the exposure, which must have variants."""
        if (outline := self.cuts["exposure"].outline).rows.size:
            return outline
        where = f" in {self.window}. Check the region and the file's genome build" if self.window else ""
        raise InputError(f"{name_of(self.inputs.exposure)} has no variants{where}.")

    def query(self, role: str) -> Query:
        """Ask a file for the exposure's variants, by every name and position learnt so far."""
        third = self.cuts.get("outcome" if role == "ld" else "ld")
        known = replace(self.outline().around, trait=getattr(self.inputs, f"{role}_trait", None))
        return known.joined(third.outline.around) if third else known

    def forget(self) -> None:
        for cut in self.cuts.values():
            cut.forget()

    def ld(self, recent: Recent) -> MatrixLd | PanelLd:
        if isinstance(self.ld_reader, Panel):
            return PanelLd(self.ld_reader, self.cuts["ld"], recent)
        inputs = self.inputs
        names = None if self.ld_reader else inputs.ld_variants
        opened = open_matrix(inputs.ld, recent, self.ld_span)
        return MatrixLd.read(
            inputs.ld, opened, self.cuts.get("ld"), inputs.ld_aligned, self.cuts["exposure"].variants, names
        )

    def region(self, recent: Recent) -> Region:
        """`recent` carries what one analysis has read to the next."""
        if self.error:
            raise self.error
        inputs, exposure, outcome = self.inputs, self.cuts["exposure"], self.cuts["outcome"]
        if inputs.binary_outcome:
            outcome = as_log_odds(outcome, inputs.case_fraction, name_of(inputs.outcome))
        ld = self.ld(recent)
        names = inputs.exclude.split(",") if isinstance(inputs.exclude, str) else inputs.exclude or []
        exclude = [name.strip() for name in names if name.strip()]
        region = harmonise(
            exposure, outcome, ld, palindromes=inputs.palindromes, min_maf=inputs.min_maf, exclude=exclude
        )
        if looks_unsigned(region) and check_ld(region).fails:
            raise InputError(
                f"The LD in {name_of(inputs.ld)} has no negative value and disagrees with the z-scores, so it looks "
                "like r-squared. Give signed correlations (PLINK's --r, not --r2) or a genotype panel."
            )
        files = {"exposure": exposure.record, "outcome": outcome.record, "ld": ld.cut.record}
        if inputs.annotation:
            files["annotation"] = recent.get("annotation", inputs.annotation, partial(fingerprint, inputs.annotation))
        settings = {"region": self.window and str(self.window), "gene": inputs.gene, "exclude": exclude}
        for option in ("palindromes", "min_maf", "ld_aligned", "exposure_trait", "outcome_trait"):
            settings[option] = getattr(inputs, option)
        traits = (
            getattr(inputs, f"{role}_name") or _stem(getattr(inputs, role), role) for role in ("exposure", "outcome")
        )
        name = inputs.name or inputs.gene or " on ".join(traits)
        words = {key: getattr(inputs, key) for key in ("exposure_name", "outcome_name", "exposure_unit")}
        return replace(region, name=str(name), binary_outcome=inputs.binary_outcome, inputs=files | settings, **words)


def read_together(all_inputs: Sequence[Inputs], mapper: Mapper = map) -> list[Job]:
    """Read every analysis's rows. `mapper` runs the scans of different files, in parallel if it can."""
    jobs = [Job(inputs) for inputs in all_inputs]
    _locate_genes(jobs)
    for job in (job for job in jobs if not job.error):
        try:
            _prepare(job)
        except InputError as error:
            job.error = error

    def read(role: str, query: Callable[[Job], Query | None], use_index: bool = True) -> None:
        _read_grouped(role, [job for job in jobs if not job.error], query, use_index, mapper)

    read("exposure", lambda job: Query(job.windows, trait=job.inputs.exposure_trait))
    if len(jobs) == 1:  # a fault in the exposure's rows should stop a single run before the long scans
        read("exposure", _parse_exposure)
    # A file with no positions, such as METAL's, is cut by the names that the LD has in the window.
    read("ld", lambda job: Query(job.windows) if job.ld_reader and _has_no_positions(job) else None)
    read("exposure", lambda job: _named_by_ld(job) if _has_no_positions(job) else None)
    read("ld", lambda job: job.query("ld") if job.ld_reader and "ld" not in job.cuts else None)
    read("outcome", lambda job: job.query("outcome"))
    # Only a file on another build is read again: whole if it was indexed, or by the names learnt since.
    read("outcome", lambda job: job.query("outcome") if _missed(job, "outcome") else None, use_index=False)
    read("ld", lambda job: job.query("ld") if job.ld_reader and _missed(job, "ld") else None, use_index=False)
    if len(jobs) > 1:
        _share_matrices(
            [job for job in jobs if not job.error and job.ld_reader and not isinstance(job.ld_reader, Panel)]
        )
    return jobs


def _prepare(job: Job) -> None:
    """Find what can be wrong at once, before any long scan."""
    job.window = Window.parse(job.inputs.region) if job.inputs.region else job.window
    inputs = job.inputs = job.inputs.on_chromosome(job.window.chrom if job.window else None)
    for role in ("exposure", "outcome"):
        if not isinstance(getattr(inputs, role), Source):
            raise InputError(f"The {role} must be a path or a data frame. For arrays, use Region.from_arrays.")
        inputs.reader(role)
    for source in (inputs.exposure, inputs.outcome, inputs.ld_variants):
        if isinstance(source, str | Path):
            existing(source)
    job.ld_reader = find_panel(inputs.ld)
    listing = inputs.ld_variants
    if job.ld_reader:
        if listing is not None or inputs.ld_aligned:
            raise InputError("A genotype panel names its own alleles. Leave out --ld-variants and --ld-aligned.")
    elif listing is None:
        beside = None if inputs.ld_aligned else list_beside(inputs.ld)
        job.ld_reader = list_reader(beside) if beside else None
    elif not bare_names(listing):
        if inputs.ld_aligned:
            raise InputError("Give --ld-variants or --ld-aligned, not both, unless the list holds names alone.")
        job.ld_reader = list_reader(listing)


def _locate_genes(jobs: list[Job]) -> None:
    groups = defaultdict(list)
    for job in jobs:
        if job.inputs.gene and not job.error:
            groups[str(job.inputs.annotation)].append(job)
    for annotation, group in groups.items():
        try:
            genes = find_genes(annotation, (str(job.inputs.gene) for job in group))
        except InputError as error:
            genes = defaultdict(repeat(error).__next__)
        for job in group:
            found, flank = genes[str(job.inputs.gene)], round(1000 * job.inputs.window)
            if isinstance(found, InputError):
                job.error = found
            else:
                job.window = Window(found.chrom, max(found.start - flank, 1), found.end + flank)


def _read_grouped(
    role: str, jobs: list[Job], query: Callable[[Job], Query | None], use_index: bool, mapper: Mapper
) -> None:
    """Scan each distinct file once, for all the jobs that have a query for it. Equal queries share one cut."""
    groups: dict[object, tuple[Any, dict[Query, list[Job]]]] = {}
    for job in jobs:
        try:
            wanted = query(job)
        except InputError as error:
            job.error, wanted = error, None
        if wanted is not None:
            reader = job.ld_reader if role == "ld" and job.ld_reader else job.inputs.reader(role)
            groups.setdefault(reader.key, (reader, {}))[1].setdefault(wanted, []).append(job)
        if len(jobs) > 1:  # they are parsed again when their turn comes, to save memory
            job.forget()
    mapper = mapper if len(groups) > 1 else map  # sending one file's rows back from a worker gains nothing
    results = mapper(_read_file, [(reader, list(askers), use_index) for reader, askers in groups.values()])
    for (_, askers), cuts in zip(groups.values(), results, strict=True):
        for n, job in ((n, job) for n, group in enumerate(askers.values()) for job in group):
            if isinstance(cuts, InputError):
                job.error = cuts
            else:
                job.cuts[role] = cuts[n]


def _share_matrices(jobs: list[Job]) -> None:
    """Tell the jobs that name one matrix which of its rows they need between them, a few thousand at a time."""
    groups: dict[tuple[str, object], list[tuple[set[int], list[Job]]]] = defaultdict(list)
    for job in jobs:
        if isinstance(job.inputs.ld, str | Path) and job.ld_reader:
            spans, own = groups[str(job.inputs.ld), job.ld_reader.key], job.cuts["ld"].outline.rows.tolist()
            if not spans or len(spans[-1][0].union(own)) > MOST_SHARED_ROWS:
                spans.append((set(), []))
            spans[-1][0].update(own)
            spans[-1][1].append(job)
            job.forget()
    for rows, sharers in (each for spans in groups.values() for each in spans):
        span = np.array(sorted(rows)) if rows and len(sharers) > 1 else None
        for job in sharers:
            job.ld_span = span


def _read_file(task: tuple[TableReader | BimReader | Panel, list[Query], bool]) -> list[Cut] | InputError:
    reader, queries, use_index = task
    try:
        return reader.read(queries, use_index)
    except InputError as error:
        return error


def _parse_exposure(job: Job) -> None:
    _ = job.cuts["exposure"].parsed


def _has_no_positions(job: Job) -> bool:
    return bool(job.window) and not (job.cuts["exposure"].has_positions or job.cuts["exposure"].outline.rows.size)


def _named_by_ld(job: Job) -> Query:
    listed = (job.cuts.get("ld") or job.ld(Recent()).cut).variants
    ids = Names.of({name for row in listed if job.window and job.window.holds(row.place) for name in row.ids})
    if not ids:
        raise InputError(
            f"{name_of(job.inputs.exposure)} has no positions, and the LD names no variant in {job.window}. Check the "
            "region against the LD's genome build, or cut the file yourself and leave out the region."
        )
    return Query(ids=ids, trait=job.inputs.exposure_trait)


def _missed(job: Job, role: str) -> bool:
    """Whether the file may hold rows of the region that the first read could not ask for."""
    ours, cut, unnamed = job.cuts["exposure"], job.cuts[role], job.outline().is_mostly_unnamed and role == "ld"
    return (cut.indexed or unnamed) and not any(b == 0 for _, b in shared_builds(ours.variants, cut.variants))


def _stem(source: Source, default: str) -> str:
    return Path(source).name.split(".")[0] if isinstance(source, str | Path) else default
