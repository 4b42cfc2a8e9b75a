"""A Sphinx extension that runs the notebooks on every core, into the cache from which their pages are made.

Every build runs them all again, since the cache cannot see a change to the library.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient


def _executed(path: Path, timeout: int) -> CacheBundleIn:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook, timeout=timeout, record_timing=False, resources={"metadata": {"path": path.parent}}
    )
    return CacheBundleIn(client.execute(), str(path))


def _run_notebooks(app: Any, env: Any, names: list[str]) -> None:
    config = env.mystnb_config
    if config.execution_mode != "cache":
        return
    paths = [Path(env.doc2path(name)) for name in names if name.startswith("notebooks/")]
    paths = [path for path in paths if not any(map(path.match, config.execution_excludepatterns))]
    paths.sort(key=lambda path: -path.stat().st_size)  # the long ones first, so that the cores finish together
    cache = get_cache(config.execution_cache_path)
    cache.clear_cache()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for bundle in pool.map(lambda path: _executed(path, config.execution_timeout), paths):
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)


def setup(app: Any) -> dict[str, bool]:
    app.connect("env-before-read-docs", _run_notebooks)
    return {"parallel_read_safe": True}
