"""Write teaching material without losing anyone's edits, and report failures in one line."""

import hashlib
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from cismr import InputError
from cismr.io.staging import staged

_RECORD = ".checksums.json"


def deliver(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace only the files that are still as this function last wrote them, and name the others."""
    try:
        written = json.loads((folder / _RECORD).read_text("utf-8"))
    except (OSError, ValueError):
        written = {}  # with no record, any file may be someone's work
    edited = []
    with staged(folder) as scratch:
        for name, content in files.items():
            path = folder / name
            if path.exists() and _checksum(path.read_bytes()) not in (written.get(name), _checksum(content)):
                edited.append(path)
            else:
                (scratch / name).write_bytes(content)
                written[name] = _checksum(content)
        (scratch / _RECORD).write_text(json.dumps(written, indent=1), "utf-8")
    print(f"Wrote {len(files) - len(edited)} of {len(files)} files to {folder}.")
    for path in edited:
        print(f"Kept {path}, which has been edited. To get a fresh one, rename it and run this again.")


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")
