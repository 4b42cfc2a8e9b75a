import subprocess
import sys


def test_importing_loads_neither_matplotlib_nor_jupyter():
    code = "import cismr, sys; print({'matplotlib', 'IPython', 'papermill', 'nbformat', 'requests'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
