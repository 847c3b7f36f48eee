"""Write losses.csv: 1,000 made-up years of losses, in thousands, for three related lines."""

from pathlib import Path

import numpy as np

rng = np.random.default_rng(0)
shared = rng.gamma(4, 1, (1000, 1))
losses = (shared + rng.gamma([12, 4, 1], 1, (1000, 3))) * [1, 2, 3]

rows = (",".join(f"{loss:.2f}" for loss in row) for row in losses)
Path("losses.csv").write_text("\n".join(["motor,fire,storm", *rows, ""]))
