import io
import json
from typing import NamedTuple

import numpy as np
import pytest

from entrisk._cli import main


class Run(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def error(self):
        """The one message of a run that refused its input."""
        assert (self.status, self.out) == (2, "")
        assert self.err.count("Error:") == 1
        return self.err


@pytest.fixture
def entrisk(capsys, monkeypatch, tmp_path):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        return Run(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def losses(tmp_path):
    """Two columns of losses, saved as in.csv after a column of years."""
    values = np.random.default_rng(3).gamma(10, 0.45, (200, 2))
    rows = (f"{2000 + i // 20},{a!r},{b!r}\n" for i, (a, b) in enumerate(values.tolist()))
    (tmp_path / "in.csv").write_text("Year,Fire,Theft\n" + "".join(rows))
    return values
