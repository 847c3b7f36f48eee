"""Time and peak memory of `entrisk estimate` on ever larger files.

    python benches/stream_file.py                  # CSV of 1e7 and 1e8 rows; needs 2 GB of disk
    python benches/stream_file.py 1e7 --format parquet

Each run is a fresh process, start-up included, and its answer is checked against a sum that is
kept while the file is written. The files are deleted afterwards. Linux and macOS only.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

ALPHA = 1e-4
CHUNK_ROWS = 10**6


def write_losses(path: Path, rows: int) -> float:
    """Write an id and a gamma loss per row, and return the plain risk of those losses."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(0)
    weight_sums = []
    text = path.with_suffix(".csv")
    with open(text, "wb") as file:
        for start in range(0, rows, CHUNK_ROWS):
            losses = rng.gamma(2.0, 1000.0, min(CHUNK_ROWS, rows - start)).round(2)
            weight_sums.append(np.exp(ALPHA * losses).sum())
            chunk = pl.DataFrame({"id": np.arange(start, start + len(losses)), "loss": losses})
            chunk.write_csv(file, include_header=start == 0)
    if path.suffix == ".parquet":
        pl.scan_csv(text).sink_parquet(path)
    return math.log(math.fsum(weight_sums) / rows) / ALPHA


def run_command(path: Path) -> tuple[dict, float, float]:
    """The command's JSON, its seconds, and its peak resident memory in megabytes."""
    command = [sys.executable, "-m", "entrisk", "estimate", str(path), f"--alpha={ALPHA}", "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"the command failed on {path}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return json.loads(output), seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("rows", nargs="*", type=float, default=[1e7, 1e8])
    parser.add_argument("--format", choices=["csv", "parquet"], default="csv")
    parser.add_argument("--folder", help="where to put the files (default: the temporary folder)")
    arguments = parser.parse_args()
    print("| rows | file, MB | seconds | peak memory, MB |\n|---:|---:|---:|---:|")
    for rows in map(int, arguments.rows):
        with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
            path = Path(folder, f"losses.{arguments.format}")
            # Written elsewhere, because a child's peak memory starts at its parent's.
            with ProcessPoolExecutor(1, get_context("spawn")) as writer:
                expected = writer.submit(write_losses, path, rows).result()
            document, seconds, megabytes = run_command(path)
            size = path.stat().st_size / 1e6
        for result in document["results"]:
            if result["n"] != rows or not math.isclose(result["plain"], expected, rel_tol=1e-10):
                sys.exit(f"wrong answer: expected {expected} from {rows} rows, got {result}")
        print(f"| {rows:,} | {size:,.0f} | {seconds:.1f} | {megabytes:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
