import io

import pytest

from entrisk._files.losses import read_losses


@pytest.fixture(scope="session")
def read():
    """Read text or bytes as if they were a file."""

    def read(content, *args, **options):
        data = content.encode() if isinstance(content, str) else content
        return read_losses(io.BytesIO(data), *args, **options)

    return read


@pytest.fixture
def small_chunks(monkeypatch):
    """Make a few hundred rows cross every border that a huge file would."""
    monkeypatch.setattr("entrisk._files.bytes.source._BLOCK_BYTES", 1021)
    monkeypatch.setattr("entrisk._files.grid.SAMPLE_ROWS", 50)
    monkeypatch.setattr("entrisk._files.cells.binary._CHUNK_CELLS", 1)
