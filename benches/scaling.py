"""How time and extra memory grow with the size: python -m benches.scaling (Linux)."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import entrisk as er
from tests import studied

WORK = {
    "risk": (lambda x: er.risk(x, 1), (10**7, 10**8)),
    "default estimate": (lambda x: er.estimate(x, 1), (10**7, 10**8)),
    "loocv": (lambda x: er.estimate(x, 1, "loocv"), (10**6, 10**7)),
    "bs, 1,000 resamples": (lambda x: er.estimate(x, 1, "bs"), (10**5, 10**6)),
    "dbs, 1,000 resamples": (lambda x: er.estimate(x, 1, "dbs"), (10**5, 10**6)),
    "bs-mle": (lambda x: er.estimate(x, 1, "bs-mle"), (10**6, 10**7)),
    "bs-match": (lambda x: er.estimate(x, 1, "bs-match"), (10**3, 10**4, 10**5, 10**6)),
    "pricing, N/5 rows": (lambda x: er.Insurance(1, 2).solve(x.reshape(-1, 5), 1), (10**6, 10**7)),
}


def megabytes(field):
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def measure(name, n):
    work, losses = WORK[name][0], np.empty(n)
    for seed, part in enumerate(np.array_split(losses, max(1, n // 10**4))):
        part[:] = studied.B.sample(len(part), seed)
    work(losses[:100])
    before, times = megabytes("VmRSS"), []
    for _ in range(3):
        start = time.perf_counter()
        work(losses)
        times.append(time.perf_counter() - start)
    return f"| {name} | {n:.0e} | {min(times):.3g} s | {megabytes('VmHWM') - before:.0f} MB |"


if __name__ == "__main__":
    print("| work | N | time | extra memory |\n| --- | --- | --- | --- |")
    for name, (_, sizes) in WORK.items():
        for n in sizes:
            # A new process each time, because a peak of memory cannot be reset.
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                print(fresh.submit(measure, name, n).result().replace("e+0", "e"), flush=True)
