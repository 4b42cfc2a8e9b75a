"""Every download here comes from a server on the loopback address."""

import gzip
import hashlib
import io
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
from builders import Study
from real_data import DATA, needs_real_data, sost_options
from test_layouts import LAYOUTS, in_layout

import cismr
from cismr.datasets import fetch
from cismr.datasets.paper_sources import ARCHIVE, CHD, GENES, LDL


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CISMR_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    # Should a test forget its mirror, the address it falls back on is still local.
    local = {
        name: [r._replace(url=f"http://127.0.0.1:9/{r.name}") for r in remotes]
        for name, remotes in fetch.SOURCES.items()
    }
    monkeypatch.setattr(fetch, "SOURCES", local)
    return tmp_path / "cache"


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            body = http.files.get(self.path[1:])
            self.send_response(404 if body is None else 200)
            self.send_header("Content-Length", str(len(body or b"")))
            self.end_headers()
            return body or b""

        def do_GET(self):
            http.requested.append(self.path[1:])
            body = self.do_HEAD()
            self.wfile.write(body[: len(body) // 2] if self.path[1:] in http.broken else body)

        def log_message(self, *_):
            pass

    http = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    http.files, http.broken, http.requested, http.url = {}, set(), [], f"http://127.0.0.1:{http.server_port}"
    threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
    yield http
    http.shutdown()
    http.server_close()


def archive_of(members):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, data in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return content.getvalue()


@pytest.fixture
def paper(tmp_path, server):
    """Made-up files in the layouts of the paper's three sources."""
    studies = {gene: Study(tmp_path, seed=n, chrom=w.chrom, start=w.start) for n, (gene, w) in enumerate(GENES.items())}
    studies["elsewhere"] = Study(tmp_path, seed=5, chrom="2")
    every = list(studies.values())
    chd = pd.concat(in_layout(study, LAYOUTS["CARDIoGRAMplusC4D"]) for study in every)
    for study in every:
        study.outcome = study.exposure
    ldl = pd.concat(in_layout(study, LAYOUTS["Neale lab"]) for study in every)
    bed = every[0].plink(pd.concat(study.variants for study in every), np.hstack([study.genotypes for study in every]))
    server.panel = {f"./EUR{suffix}": bed.with_suffix(suffix).read_bytes() for suffix in (".bed", ".bim", ".fam")}
    server.files = {
        LDL: gzip.compress(ldl.to_csv(sep="\t", index=False).encode()),
        CHD: chd.to_csv(sep="\t", index=False).encode(),
        ARCHIVE: archive_of({"AFR.bed": b"other", **server.panel}),
    }
    return studies


def test_the_papers_sources_are_cut_to_two_genes(paper, server, cli, cache):
    with pytest.raises(cismr.InputError, match="cismr fetch paper"):
        cismr.load_dataset("cetp-paper")
    status, out, _ = cli("fetch", "paper", "--mirror", server.url)
    assert status == 0 and out.startswith("Downloading 3 files") and " MB" in out
    for gene in GENES:
        paper[gene].assert_recovered(cismr.load_dataset(f"{gene}-paper"))
    assert len(list((cache / "paper").iterdir())) == 10
    cli("fetch", "paper", "--mirror", server.url)
    assert len(server.requested) == 3


@pytest.mark.parametrize("unpacked", [False, True])
def test_copies_that_the_user_already_has(paper, server, cli, tmp_path, unpacked):
    (own := tmp_path / "own").mkdir()
    for name, content in (server.files | (server.panel if unpacked else {})).items():
        if not (unpacked and name == ARCHIVE):
            (own / name).write_bytes(content)
    before = sorted(own.iterdir())
    assert cli("fetch", "paper", "--from", own)[0] == 0
    paper["cetp"].assert_recovered(cismr.load_dataset("cetp-paper"))
    assert (sorted(own.iterdir()), server.requested) == (before, [])


def test_a_broken_transfer_keeps_whole_files_for_the_next_try(paper, server, cli, cache):
    server.broken.add(CHD)
    status, _, err = cli("fetch", "paper", "--mirror", server.url)
    assert status == 2 and "transfer failed" in err
    assert [path.name for path in cache.rglob("*") if path.is_file()] == [LDL]
    server.broken.clear()
    assert cli("fetch", "paper", "--mirror", server.url)[0] == 0
    assert server.requested.count(LDL) == 1


@pytest.mark.parametrize("name", ["../../../escaped", "..\\escaped", "ABSOLUTE"])
def test_an_archive_member_that_points_outside(paper, server, cli, tmp_path, name):
    server.files[ARCHIVE] = archive_of({**server.panel, name.replace("ABSOLUTE", str(tmp_path / "escaped")): b"x"})
    status, _, err = cli("fetch", "paper", "--mirror", server.url)
    assert status == 2 and "points outside" in err
    assert not list(tmp_path.rglob("*escaped")) and not list(tmp_path.rglob("cetp-*"))


def test_a_404_and_a_wrong_checksum(server, cli, cache, tmp_path):
    first = fetch.SOURCES["sost"][0]
    status, _, err = cli("fetch", "sost", "--mirror", server.url)
    assert status == 2 and "HTTP 404" in err
    server.files[first.name] = b"something else"
    (tmp_path / first.name).write_bytes(b"something else")
    for source in (["--mirror", server.url], ["--from", tmp_path]):
        status, _, err = cli("fetch", "sost", *source)
        assert status == 2 and "does not match its checksum" in err
    assert not [path for path in cache.rglob("*") if path.is_file()]


@needs_real_data
def test_sost_and_umod(server, cli, cache):
    server.files = {
        path.name: path.read_bytes() for folder in ("sost/original", "umod") for path in (DATA / folder).iterdir()
    }
    assert cli("fetch", "sost", "--mirror", server.url)[0] == cli("fetch", "umod", "--from", DATA)[0] == 0
    for dataset, outcome in (("sost", "heel_bmd"), ("sost-fracture", "fracture"), ("sost-cad", "cad")):
        cached, converted = (
            cismr.load_dataset(dataset, palindromes="keep", min_maf=0),
            cismr.load_region(**sost_options(outcome)),
        )
        for name in ("beta_x", "beta_y", "se_y", "ld"):
            np.testing.assert_allclose(getattr(cached, name), getattr(converted, name), atol=1e-12)
    assert cismr.load_dataset("umod", palindromes="keep", min_maf=0).n_variants == 117

    damaged = fetch.SOURCES["sost"][1]
    (cache / "sost" / damaged.name).write_bytes(b"damaged")
    cli("fetch", "sost", "--mirror", server.url)
    assert hashlib.sha256((cache / "sost" / damaged.name).read_bytes()).hexdigest() == damaged.sha256
    assert server.requested[3:] == [damaged.name]


@pytest.mark.parametrize("spoilt", [[LDL], [CHD], [ARCHIVE], [LDL, CHD, ARCHIVE]])
def test_an_error_page_is_discarded_and_fetched_again(paper, server, cli, spoilt):
    good = dict(server.files)
    server.files |= dict.fromkeys(spoilt, b"<html><body>Service unavailable</body></html>")
    status, _, err = cli("fetch", "paper", "--mirror", server.url)
    assert status == 2 and "discarded. Fetch again" in err
    server.files = good
    assert cli("fetch", "paper", "--mirror", server.url)[0] == 0
    assert server.requested[3:] == spoilt
    paper["cetp"].assert_recovered(cismr.load_dataset("cetp-paper"))


def test_a_users_own_unreadable_copy_is_left_alone(cli, tmp_path):
    for name in (LDL, CHD, ARCHIVE):
        (tmp_path / name).write_text("<html></html>")
    assert cli("fetch", "paper", "--from", tmp_path)[0] == 2
    assert all((tmp_path / name).is_file() for name in (LDL, CHD, ARCHIVE))
