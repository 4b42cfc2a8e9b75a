import matplotlib
import pytest
from builders import Study
from hypothesis import settings

from cismr.cli.commands import main

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. Gives the exit status, stdout and stderr."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run
