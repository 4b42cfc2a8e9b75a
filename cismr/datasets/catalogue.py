"""Named regions: synthetic ones that ship with cismr, and real ones in the cache."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_cache_dir

from ..errors import InputError
from ..io.load import load_region
from ..region import Region


class Dataset(NamedTuple):
    name: str
    folder: str  # under the bundled data, or under the cache if `fetched`
    files: dict[str, str]
    options: dict[str, Any]
    fetched: bool = True
    panel_size: int | None = None

    def paths(self) -> dict[str, Path]:
        root = cache_folder() if self.fetched else bundled("data")
        return {role: root / self.folder / name for role, name in self.files.items()}


def _cut_files(prefix: str = "") -> dict[str, str]:
    return {
        "exposure": f"{prefix}exposure.tsv",
        "outcome": f"{prefix}outcome.tsv",
        "ld": f"{prefix}panel.bed",
    }


def _sclerostin(outcome: str, study: str, binary: bool) -> Dataset:
    files = {
        "exposure": "04_data_ukbb_pqtls_region.tsv",
        "outcome": "02_data_gwas_sost_region.Rda",
        "ld": "01_data_ldmat.Rda",
        "ld_variants": "01_data_ldmat.Rda",
    }
    options = {
        "outcome_table": "gwas",
        "outcome_columns": "trait=id",
        "outcome_trait": study,
        "binary_outcome": binary,
        "exposure_name": "sclerostin",
        "outcome_name": outcome,
    }
    return Dataset(f"SOST: sclerostin on {outcome}", "sost", files, options, panel_size=503)


_LDL_ON_CHD = {"binary_outcome": True, "exposure_name": "LDL-C", "outcome_name": "coronary disease"}
DATASETS = {
    "cetp": Dataset("CETP: LDL-C on coronary disease", "cetp", _cut_files(), _LDL_ON_CHD, fetched=False),
    "hmgcr": Dataset("HMGCR: LDL-C on coronary disease", "hmgcr", _cut_files(), _LDL_ON_CHD, fetched=False),
    "sost": _sclerostin("heel bone density", "GCST006979", binary=False),
    "sost-fracture": _sclerostin("fracture", "GCST006980", binary=True),
    "sost-cad": _sclerostin("coronary disease", "GCST90132315", binary=True),
    "sost-hdl": _sclerostin("HDL cholesterol", "UKB30760", binary=False),
    "umod": Dataset(
        "UMOD: uromodulin on chronic kidney disease",
        "umod",
        {
            "exposure": "UMOD_P07911_OID20237_v1_Cardiometabolic.txt.gz",
            "outcome": "finngen_R9_N14_CHRONKIDNEYDIS.gz",
            "ld": "1000G.EUR.16.bed",
        },
        {
            "region": "16:20233051-20456301",
            "binary_outcome": True,
            "exposure_name": "uromodulin",
            "outcome_name": "chronic kidney disease",
        },
    ),
    "cetp-paper": Dataset("CETP: LDL-C on coronary disease", "paper", _cut_files("cetp-"), _LDL_ON_CHD),
    "hmgcr-paper": Dataset("HMGCR: LDL-C on coronary disease", "paper", _cut_files("hmgcr-"), _LDL_ON_CHD),
}


def load_dataset(dataset: str, **options: Any) -> Region:
    """Load a region by name; `options` are those of `load_region`. This never touches the network.

    ``cetp`` and ``hmgcr`` are synthetic and always there. ``sost``, ``sost-fracture``,
    ``sost-cad``, ``sost-hdl``, ``umod``, ``cetp-paper`` and ``hmgcr-paper`` are real and need
    ``cismr fetch``.
    """
    return as_dataset(load_region(**dataset_options(dataset, options)), dataset)


def dataset_options(dataset: str, options: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `load_region` for a dataset, with `options` in place of its own."""
    if dataset not in DATASETS:
        raise InputError(f"There is no dataset {dataset!r}. Choose from {', '.join(DATASETS)}.")
    entry = DATASETS[dataset]
    if not is_available(dataset):
        raise InputError(f"{dataset} is not in the cache ({cache_folder()}). Run `cismr fetch {entry.folder}` first.")
    if clash := set(options) & {"exposure", "outcome", "ld", "ld_variants"}:
        raise InputError(f"A dataset brings its own files. Leave out --dataset or --{min(clash).replace('_', '-')}.")
    own = {key: value for key, value in entry.options.items() if key != "region" or not options.get("gene")}
    name = entry.name
    if (trait := options.get("outcome_trait")) and trait != own.get("outcome_trait"):
        # The dataset's own name and scale describe another outcome.
        known = (each for each in DATASETS.values() if each.files == entry.files)
        same = next((each for each in known if each.options.get("outcome_trait") == trait), None)
        name = same.name if same else f"{entry.name.rpartition(' on ')[0]} on {trait}"
        own |= same.options if same else {"outcome_name": trait, "binary_outcome": False}
    return {"name": name, **entry.paths(), **own, **options}


def as_dataset(region: Region, dataset: str) -> Region:
    """Add what the catalogue knows and the files do not say."""
    inputs = {**_without_folders(region.inputs), "dataset": dataset}
    return replace(region, inputs=inputs, panel_size=region.panel_size or DATASETS[dataset].panel_size)


def is_available(dataset: str) -> bool:
    return all(path.is_file() for path in DATASETS[dataset].paths().values())


def cache_folder() -> Path:
    """Where real data are kept: ``CISMR_DATA``, or else the user's cache folder."""
    return Path(os.environ.get("CISMR_DATA") or user_cache_dir("cismr")).expanduser()


def bundled(name: str) -> Path:
    """A folder that a wheel carries inside the package and a checkout has beside it."""
    package = Path(__file__).parents[1]
    return package / "_bundled" / name if (package / "_bundled").is_dir() else package.parent / name


def _without_folders(record: dict[str, Any]) -> dict[str, Any]:
    """Where a dataset's files happen to lie says nothing about the analysis."""
    return {
        key: _without_folders(value) if isinstance(value, dict) else Path(value).name if key == "path" else value
        for key, value in record.items()
    }
