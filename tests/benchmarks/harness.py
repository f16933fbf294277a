"""What every benchmark shares: timing beside a peer, and the row that reports it.

A benchmark is a file `bench_TOPIC.py` with a generator `run(records)` of rows. `records` is the
folder of best known results, or None, in which case the rows that need it are left out. The topic
kriging_tables gets the folder of measured tables instead.
"""

import csv
import math
import multiprocessing
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

from threadpoolctl import threadpool_limits


@dataclass
class Row:
    """One comparison. `value` is judged against `at_least` and `at_most`, where they are given."""

    job: str
    peer: str
    measure: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""
    data: dict = field(default_factory=dict)

    @property
    def met(self):
        if self.at_least is None and self.at_most is None:
            return None
        low = -math.inf if self.at_least is None else self.at_least
        return bool(low <= self.value <= (math.inf if self.at_most is None else self.at_most))


def on_all_cores(function, tasks):
    """`function(*task)` for each task, in forked processes. It is not for timings."""
    context = multiprocessing.get_context("fork")
    with threadpool_limits(1), ProcessPoolExecutor(mp_context=context) as pool:
        return list(pool.map(function, *zip(*tasks, strict=True)))


def seconds(call, budget=1.5, most=200):
    """The best time of as many calls as fit in `budget` seconds, and at least one.

    A first call may have had modules to load, so one that took under 3 s is always repeated.
    """
    times = []
    while (sum(times) < budget or (len(times) == 1 and times[0] < 3)) and len(times) < most:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def speedup(job, peer, ours, theirs, at_least=None):
    """Report how many times faster ours is. The two take turns, so a slow spell hits both."""
    turns = []
    while len(turns) < 4 and sum(map(sum, turns)) < 3:
        turns.append((seconds(ours, budget=0.35), seconds(theirs, budget=0.35)))
    our_time, their_time = map(min, zip(*turns, strict=True))
    detail = f"{our_time:.3g} s against {their_time:.3g} s"
    return Row(job, peer, "times faster", their_time / our_time, at_least, detail=detail)


def peak_bytes(call):
    """The most memory that Python and NumPy hold at once during a call."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def read_records(folder, name):
    with open(folder / name, newline="") as file:
        return list(csv.DictReader(file))
