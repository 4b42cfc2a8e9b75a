"""Which column of a header plays which role, by its layout and the user's options."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...errors import InputError
from ..cells import column_key
from .layouts import COMMON, LAYOUTS, NAMED_EFFECT, Layout

_RIVAL_ALLELE = re.compile(r"(?!minor|major|ancestral|ref|alt).*allele[012]?|a[012]")
ROLES = ("effect_allele", *COMMON)
_ALIASES = {**COMMON, "effect_allele": NAMED_EFFECT}
_ROLE_NAMES = {column_key(name): role for role, names in _ALIASES.items() for name in (*names.split(), role)}
_KNOWN = set(_ROLE_NAMES) | {
    column_key(name.format(role=role))
    for layout in LAYOUTS
    for name in " ".join([layout.signature, *layout.columns.values()]).split()
    for role in ("exposure", "outcome")
}


class Columns(NamedTuple):
    """A layout applied to one header: the column number of each role."""

    layout: str
    of: dict[str, int]
    assumption: str


def parse_columns(given: str | Mapping[str, str] | None) -> dict[str, str]:
    """Read ``beta=B,se=S`` as a mapping from roles to column names."""
    if isinstance(given, str):
        pairs = [item.partition("=")[::2] for item in given.split(",") if item.strip()]
    else:
        pairs = list((given or {}).items())
    for role, name in pairs:
        if column_key(role) not in _ROLE_NAMES or not str(name).strip():
            raise InputError(f"Columns are given as ROLE=NAME, not '{role}={name}'. The roles are {', '.join(ROLES)}.")
    return {_ROLE_NAMES[column_key(role)]: str(name).strip() for role, name in pairs}


def count_known(header: Sequence[str], given: Mapping[str, str]) -> int:
    """How many of these names could be column names; it tells a header from a title."""
    return len(set(map(column_key, header)) & (_KNOWN | set(map(column_key, given.values()))))


def recognise(header: Sequence[str], role: str, given: Mapping[str, str], file: str) -> Columns:
    """Find each role's column. `role` is "exposure", "outcome" or "ld"; `given` overrides the layout."""
    keys = [column_key(name) for name in header]

    def find(names: str) -> int | None:
        wanted = (column_key(name.format(role=role)) for name in names.split())
        return next((keys.index(key) for key in wanted if key in keys), None)

    layout = next(
        (
            layout
            for layout in LAYOUTS
            if all(find(name) is not None for name in [*layout.signature.split(), layout.columns["effect_allele"]])
        ),
        Layout("columns as given", "", {}),
    )
    found = {part: n for part, names in (COMMON | layout.columns).items() if (n := find(names)) is not None}
    problem = f"{file} has the columns {', '.join(header[:25])[:400]}."

    def mend(*roles: str) -> str:
        if role == "ld":
            return f"Give it columns named {' and '.join(roles)}."
        return f"Name them with --{role}-columns, as in {','.join(f'{each}=NAME' for each in roles)}."

    chosen = {}
    for part, name in given.items():
        if column_key(name) not in keys:
            raise InputError(f"{problem} There is no {name!r}: correct --{role}-columns.")
        chosen[part] = list(header).index(name) if name in header else keys.index(column_key(name))
    for n in {*found.values()} - {*chosen.values()}:
        if keys.count(keys[n]) > 1 and not any(found.get(part) == n for part in ("id", *chosen)):
            raise InputError(f"{file} has more than one column named {header[n]!r}. Rename or remove all but one.")
    if layout.by_convention and "effect_allele" not in chosen and any(map(_RIVAL_ALLELE.fullmatch, keys)):
        del found["effect_allele"]
    found = _overridden(found, chosen, keys)

    if "effect_allele" not in found or not {"other_allele", "ref", "variant"} & set(found):
        raise InputError(
            f"{problem} It is not clear which hold the effect allele and the other allele. "
            f"{mend('effect_allele', 'other_allele')}"
        )
    if "id" not in found and not {"chrom", "pos"} <= set(found):
        raise InputError(f"{problem} None names or places the variants. {mend('chrom', 'pos')}")
    if role != "ld" and not _gives_effects(set(found)):
        raise InputError(
            f"{problem} They do not give an effect and its precision (beta or odds_ratio with se, an interval "
            f"or p; or z with n). {mend('beta', 'se')}"
        )
    return Columns(layout.name, found, "" if "effect_allele" in given else layout.assumption)


def _overridden(found: dict[str, int], chosen: dict[str, int], keys: list[str]) -> dict[str, int]:
    found = dict(found)
    usual = found.get("effect_allele")
    if usual is not None and chosen.get("effect_allele", usual) != usual:
        # The layout's frequencies were for the allele that is no longer the effect allele.
        if found.get("other_allele") == chosen["effect_allele"]:
            found["other_allele"] = usual
        elif keys[usual] == "alt" and "other_allele" in found:
            found |= {"ref": found.pop("other_allele"), "alt": usual}
        for part in ("eaf", "allele_count", "variant"):
            found.pop(part, None)
    if "beta" not in chosen and ("odds_ratio" in chosen or {"z", "n"} <= set(chosen)):
        found.pop("beta", None)
    return {part: n for part, n in found.items() if n not in chosen.values()} | chosen


def _gives_effects(roles: set[str]) -> bool:
    precision = bool({"se", "p", "log10p", "z"} & roles) or {"ci_lower", "ci_upper"} <= roles
    from_z = "z" in roles and bool({"n", "se"} & roles)
    return "format" in roles or from_z or (precision and bool({"beta", "odds_ratio"} & roles))
