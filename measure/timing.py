"""Timing, and a row of the benchmark's table."""

import statistics
import subprocess
import sys
import time
import timeit

missed = []


def show(work, value, unit, at_most=None, at_least=None):
    is_miss = (at_most is not None and value > at_most) or (at_least is not None and value < at_least)
    target = f"at most {at_most:,}" if at_most else f"at least {at_least:,}" if at_least else ""
    digits = ",.0f" if value >= 100 else ".2f"
    print(f"| {work} | {value:{digits}} {unit} | {target}{' MISSED' * is_miss} |", flush=True)
    missed.extend([work] * is_miss)


def best(function, repeat=5):
    return min(timeit.repeat(function, number=1, repeat=repeat))


def ratio(function, reference, repeat=25):
    """The median over runs that alternate, since the machine's own speed drifts."""
    return statistics.median(best(function, 1) / best(reference, 1) for _ in range(repeat))


def child(*arguments):
    """Seconds and peak megabytes of a fresh Python process or its largest worker, and what it printed. Needs Linux."""
    peak = """
import atexit, resource
own = lambda: int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])
atexit.register(lambda: print(max(own(), resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)))
"""
    started = time.perf_counter()
    lines = subprocess.run(
        [sys.executable, "-c", f"{peak}\n{arguments[0]}", *map(str, arguments[1:])],
        check=True,
        capture_output=True,
        text=True,
    ).stdout.splitlines()
    return time.perf_counter() - started, int(lines[-1]) / 1024, lines[:-1]


def command(*arguments):
    return child("from cismr.cli import main; main()", *arguments)
