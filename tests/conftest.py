import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session")
def shared():
    """The folder of real losses and reference cases. Their licences keep them out of the tree."""
    beside = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("ENTRISK_TEST_DATA", beside))
    if not (folder / "cases" / "reference.json").exists():
        pytest.skip("no real data: set ENTRISK_TEST_DATA")
    return folder
