"""A corrected estimate of 1e9 generated losses on two workers: python -m benches.cluster."""

import time

import dask.array as da
from distributed import Client, LocalCluster

import entrisk as er
from benches.scaling import megabytes

if __name__ == "__main__":
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as c,
    ):
        losses = da.random.default_rng(0).normal(0, 2, 10**9, chunks=10**7)
        for label, work in {
            "generate and sum": lambda: losses.sum().compute(),
            "generate and estimate (the truth is 8)": lambda: er.estimate(losses, alpha=4),
        }.items():
            start = time.perf_counter()
            print(f"{label}: {work()}\n{time.perf_counter() - start:.1f} s")
        peaks = [*c.run(megabytes, "VmHWM").values(), megabytes("VmHWM")]
        print("peak MB of each worker and of the client:", [round(peak) for peak in peaks])
