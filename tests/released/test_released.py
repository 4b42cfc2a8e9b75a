"""The promises to users: programs written against a release keep working, and what it stored still opens."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import Study
from real_data import ROOT, needs_cache
from record import FOLDER
from surface import arguments, code_cells, flags, keys, parameters, resolve

import cismr
from cismr.datasets.catalogue import DATASETS

COMMIT = "9e43139"
RELEASE = Path(__file__).parent / COMMIT
OFFERED = json.loads((RELEASE / "offered.json").read_text())


def read_json(path):
    return json.loads(path.read_text(encoding="utf-8"))


def columns(path):
    return set(pd.read_csv(path, sep="\t").columns)


@pytest.fixture
def batch(tmp_path):
    """The stored batch, with stamps that match its files, as on the user's own disk."""
    folder = shutil.copytree(RELEASE / "batch", tmp_path / "batch")
    for path in folder.rglob("*.json"):
        content = json.loads(path.read_text().replace(FOLDER, folder.as_posix()))
        for name in content.get("files", {}):
            content["files"][name] = [Path(name).stat().st_size, Path(name).stat().st_mtime_ns]
        path.write_text(json.dumps(content))
    return folder


@pytest.mark.parametrize("path", OFFERED["names"])
def test_a_name_takes_its_old_arguments(path):
    old, new = OFFERED["names"][path], arguments(resolve(path))
    positional = [each for each in old if each[0] != "*"]
    assert new[: len(positional)] == positional
    assert {each.lstrip("*") for each in old} <= {each.lstrip("*") for each in new}
    assert all("=" in each or each.startswith("**") for each in new if each not in old)


def test_old_paths_work_in_a_fresh_process_with_no_warning():
    code = "import cismr; cismr.robust.forms; cismr.liml.liml; cismr.designs.Design; cismr.io.inputs.Inputs\n"
    for path in OFFERED["names"]:
        module, _, attributes = path.partition(":")
        code += f"from {module} import {attributes.split('.')[0]}\n" if attributes else ""
    assert subprocess.run([sys.executable, "-W", "error", "-c", code], capture_output=True).stderr == b""


def test_flags_and_datasets_remain():
    for command, old in OFFERED["flags"].items():
        assert set(old) <= set(flags()[command])
    for name, old in OFFERED["datasets"].items():
        assert [DATASETS[name].folder, *sorted(set(DATASETS[name].files.values()))] == old


@pytest.mark.parametrize("name", OFFERED["notebooks"])
def test_a_notebook_keeps_its_name_and_parameters(name):
    assert OFFERED["notebooks"][name].items() <= parameters((ROOT / "notebooks" / name).read_text("utf-8")).items()


@needs_cache
@pytest.mark.parametrize("name", OFFERED["notebooks"])
def test_the_code_of_a_released_notebook_runs(name, tmp_path):
    shown = subprocess.run(["git", "show", f"{COMMIT}:notebooks/{name}"], cwd=ROOT, capture_output=True)
    if shown.returncode:
        pytest.skip("needs the project's git history")
    (declared,), fewer = code_cells(shown.stdout, "parameters"), "replicates, draws, replicates_per_draw = 500, 3, 300"
    cells = [f"{cell}\n{fewer}" if cell == declared else cell for cell in code_cells(shown.stdout)]
    start = "import matplotlib; matplotlib.use('agg'); from IPython.display import display"
    (tmp_path / "chapter.py").write_text("\n".join([start, *cells]), encoding="utf-8")
    finished = subprocess.run([sys.executable, tmp_path / "chapter.py"], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_stored_results_open():
    stored = read_json(next(RELEASE.glob("batch/screen/analyses/A-*/results.json")))
    fit = cismr.analyse(cismr.load_region(*(RELEASE / "batch" / name for name in ("x.tsv", "y.tsv", "panel.bed"))), 3)
    for method, values in stored["methods"].items():
        result = cismr.MethodResult.from_dict(method, values)
        assert values.items() <= result.to_dict().items()
        assert result.pvalue == pytest.approx(fit[method].pvalue, rel=1e-6)


def test_a_half_finished_batch_resumes_with_every_key_and_column(batch):
    table = cismr.run_batch(batch / "genes.csv", batch / "screen")
    assert table["error"].isna().all()
    assert table.drop_duplicates("name")["n_factors"].tolist() == [3, 4, 5]
    old = RELEASE / "batch/screen"
    np.testing.assert_allclose(table["pvalue"], pd.read_csv(old / "results.tsv", sep="\t")["pvalue"], rtol=1e-6)
    for path in old.rglob("*.tsv"):
        assert columns(path) <= columns(batch / "screen" / path.relative_to(old))
    for path in old.rglob("results.json"):
        assert keys(read_json(path)) <= keys(read_json(batch / "screen" / path.relative_to(old)))


def test_an_upgrade_redoes_finished_rows_and_loses_nothing(batch):
    reported, failing, _ = sorted((batch / "screen/analyses").iterdir())
    for name in ("report.html", "report.ipynb", "my notes.txt"):
        (reported / name).write_text("old")
    before = {path: path.read_bytes() for path in failing.iterdir()}
    manifest = pd.read_csv(batch / "genes.csv")
    manifest.assign(factors=[3, 99, 5]).to_csv(batch / "genes.csv", index=False)
    table = cismr.run_batch(batch / "genes.csv", batch / "screen")
    assert read_json(reported / "results.json")["version"] == cismr.__version__ != "0.1.0"
    assert f"cismr {cismr.__version__}" in (reported / "report.html").read_text("utf-8")
    assert (reported / "my notes.txt").read_text() == "old"
    assert table.loc[table["error"].notna(), "name"].tolist() == ["B"]
    assert {path: path.read_bytes() for path in failing.iterdir()} == before


def test_the_stored_cache_opens(monkeypatch, tmp_path):
    monkeypatch.setenv("CISMR_DATA", str(RELEASE / "cache"))
    for seed, gene in enumerate(["cetp", "hmgcr"]):
        Study(tmp_path, seed, 12).assert_recovered(cismr.load_dataset(f"{gene}-paper"))
