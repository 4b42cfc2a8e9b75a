"""Write files so that a failure leaves earlier ones whole."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only if the block succeeds."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as scratch:
            yield Path(scratch)
            names = sorted(path.name for path in Path(scratch).iterdir())
            for name in names:  # a file that is open in Excel should stop the move before it starts
                if (folder / name).exists():
                    (folder / name).open("ab").close()
            for name in names:
                (Path(scratch) / name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"Could not write to {folder} ({error.strerror or error}). Close its files in other programs, or "
            "choose another folder."
        ) from None
