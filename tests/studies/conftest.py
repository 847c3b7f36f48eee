import pytest

from entrisk._studies import runner
from entrisk._studies.journal import Journal


@pytest.fixture(autouse=True)
def _extras():
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")


@pytest.fixture
def run(tmp_path):
    """The tables of a design, with its journal in an empty folder."""
    return lambda design, name="journal", **how: runner.run(design, Journal(tmp_path / name), **how)
