"""Write two files of made-up losses, in thousands, for the manual's examples.

losses.csv has 1,000 years of three related lines. claims.csv lists ten years of single claims.
"""

from pathlib import Path

import numpy as np

rng = np.random.default_rng(0)
shared = rng.gamma(4, 1, (1000, 1))
losses = (shared + rng.gamma([12, 4, 1], 1, (1000, 3))) * [1, 2, 3]

rows = (",".join(f"{loss:.2f}" for loss in row) for row in losses)
Path("losses.csv").write_text("\n".join(["motor,fire,storm", *rows, ""]))

rng = np.random.default_rng(4)
dates = np.datetime64("2015-01-01") + np.sort(rng.integers(0, 3653, 1500))
lines = rng.choice(["property", "liability", "marine"], 1500, p=[0.6, 0.39, 0.01])
paid = rng.lognormal(np.where(lines == "liability", 3.2, 2.8), 1.3)

rows = (f"{date},{line},{x:.1f}" for date, line, x in zip(dates, lines, paid, strict=True))
Path("claims.csv").write_text("\n".join(["date,line,paid", *rows, ""]))
