"""One analysis as flat options: the form shared by the command line, manifests and the report."""

from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..analysis.run import check_options
from ..datasets.catalogue import load_dataset
from ..io.inputs import Inputs
from ..io.load import load_region
from ..region import Region

READING = tuple(field.name for field in fields(Inputs))
ANALYSING = ("factors", "delta", "theta0", "level", "methods")
OPTIONS = ("dataset", *READING, *ANALYSING)
PATHS = ("exposure", "outcome", "ld", "ld_variants", "annotation")
# papermill reads -p gene 123 as a number, but these are text whatever they look like.
_TEXT = ("name", "gene", "exclude", "exposure_trait", "outcome_trait", "exposure_table", "outcome_table")


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were set, as plain values."""
    return {
        key: str(value) if isinstance(value, Path) or (key in _TEXT and isinstance(value, int | float)) else value
        for key, value in options.items()
        if key in OPTIONS and value is not None and value is not False and not (isinstance(value, str) and not value)
    }


def reading_options(options: Mapping[str, Any]) -> dict[str, Any]:
    chosen = {key: value for key, value in given(options).items() if key in READING}
    return chosen if options.get("dataset") else {"exposure": None, "outcome": None, "ld": None, **chosen}


def analysis_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of `analyse`, checked."""
    return check_options(**{key: value for key, value in given(options).items() if key in ANALYSING})


def load(options: Mapping[str, Any]) -> Region:
    if options.get("dataset"):
        return load_dataset(options["dataset"], **reading_options(options))
    return load_region(**reading_options(options))
