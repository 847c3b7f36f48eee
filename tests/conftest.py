import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import entrisk as er
from tests.cases import CASES

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def shared():
    """The folder of real losses. Their licences keep them out of the tree."""
    beside = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("ENTRISK_TEST_DATA", beside))
    if not (folder / "data").is_dir():
        pytest.skip("no real data: set ENTRISK_TEST_DATA")
    return folder


@pytest.fixture
def scenarios_of(request):
    """The frame of a case of `tests.cases.REFERENCE`. Skips if it is real data that are absent."""

    def read(case):
        real = case["file"].startswith("data/")
        return pd.read_csv((request.getfixturevalue("shared") if real else CASES) / case["file"])

    return read


@pytest.fixture(scope="session")
def real_columns(shared):
    """One column of losses from each real file."""
    names = {
        "aus_car_policy_losses": "claimcst0",
        "danish_fire_multi": "Total",
        "french_commercial_lines": "Fire_Claim",
        "loss_alae": "Loss",
        "swiss_rainfall": "V1",
        "us_auto_claims": "PAID",
        "us_hurricane_damage": "Dam",
    }
    return {
        file: pd.read_csv(shared / "data" / f"{file}.csv")[column].to_numpy(float)
        for file, column in names.items()
    }


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture
def set_threads():
    """`set_num_threads`, undone after the test."""
    before = er.get_num_threads()
    yield er.set_num_threads
    er.set_num_threads(before)


@pytest.fixture(params=["avx512", "avx2", "neon", "portable"])
def simd(request):
    """Each instruction set that this machine has."""
    before = er.build_info()["simd"]
    er._core.cap_simd(request.param)
    try:
        if er.build_info()["simd"] != request.param:
            pytest.skip(f"no {request.param} here")
        yield request.param
    finally:
        er._core.cap_simd(before)
