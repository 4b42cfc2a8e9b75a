"""BLAS gets one thread for small problems, and the caller always gets their own setting back."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest
from builders import random_region
from threadpoolctl import threadpool_info, threadpool_limits

import cismr
from cismr.inference import factors
from cismr.inference.threads import LARGE, threads_for


def counts():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def set_count(count):
    """From a thread that then ends, since threadpoolctl lets only the last living setter change it."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(threadpool_limits, count).result()


@pytest.fixture(autouse=True)
def three_threads():
    original = max(counts())
    set_count(3)
    yield
    left = counts()
    set_count(original)
    assert left == {3}


def spy(monkeypatch, module, name):
    seen, original = set(), getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **kwargs: seen.update(counts()) or original(*args, **kwargs))
    return seen


@pytest.mark.parametrize(
    "entry",
    [
        lambda region: cismr.analyse(region=region, factors=3, methods="F-LIML"),
        lambda region: cismr.f_liml(cismr.factor_instruments(region, 3)),
        lambda region: cismr.rejection_rates(region, 0, 3, replicates=100, methods="F-CLR"),
    ],
)
def test_a_small_region_gets_one_thread(entry, monkeypatch):
    region, seen = random_region(1), spy(monkeypatch, np.linalg, "eigh")
    entry(region)
    assert seen == {1}


def test_a_large_region_gets_the_callers_threads(monkeypatch):
    ones, seen = np.ones(LARGE), spy(monkeypatch, factors, "eigsh")
    region = cismr.Region.from_arrays(ones, ones, ones, ones, (np.eye(LARGE) + 1) / 2)
    cismr.analyse(region, 1, methods="F-LIML", check_ld=False)
    assert seen == {3}
    with threads_for(0, pinned=True), threads_for(LARGE):
        assert counts() == {1}


def test_the_setting_comes_back_after_an_error():
    with pytest.raises(cismr.InputError):
        cismr.analyse(random_region(1), 99)
    assert counts() == {3}


def test_python_threads_that_leave_in_the_order_they_came():
    steps = Barrier(2, timeout=30)

    def first():
        with threads_for(1):
            steps.wait()
            steps.wait()
        steps.wait()

    def second():
        steps.wait()
        with threads_for(1):
            steps.wait()
            steps.wait()
            with threads_for(1):
                return counts()

    with ThreadPoolExecutor(2) as pool:
        _, during = [future.result() for future in (pool.submit(first), pool.submit(second))]
        assert (during, counts()) == ({1}, {3})
