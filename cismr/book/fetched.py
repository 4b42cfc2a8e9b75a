"""Stop a chapter at its start if its real data are absent."""

from ..datasets.catalogue import DATASETS, is_available
from ..errors import InputError


def require_data(*datasets: str) -> None:
    """Name every command that is still to be run, so that one attempt is enough."""
    folders = dict.fromkeys(DATASETS[name].folder for name in datasets if not is_available(name))
    if folders:
        commands = " and ".join(f"`cismr fetch {folder}`" for folder in folders)
        raise InputError(
            f"This chapter needs real data. Run {commands} in a terminal, or in a cell with ! in front. "
            "Then run this cell again."
        )
