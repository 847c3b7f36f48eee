import csv
import io

import pytest

from entrisk import InputError
from entrisk._files.output import check_output, csv_bytes, whole_file


def test_the_file_appears_only_at_the_end(tmp_path):
    path = tmp_path / "out.csv"
    with whole_file(path) as file:
        file.write(b"new")
        assert not path.exists()
    assert path.read_bytes() == b"new"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_a_failure_leaves_the_old_file(tmp_path, failure, seen):
    path = tmp_path / "out.csv"
    path.write_bytes(b"old")

    def write():
        with whole_file(path) as file:
            file.write(b"half")
            raise failure

    with pytest.raises(seen):
        write()
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_private_file_stays_private(tmp_path):
    path = tmp_path / "out.csv"
    path.touch(0o600)
    mode = path.stat().st_mode
    with whole_file(path) as file:
        file.write(b"new")
    assert path.stat().st_mode == mode


def test_the_input_is_known_under_any_name(tmp_path):
    source = tmp_path / "in.csv"
    source.touch()
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    for name in ("in.csv", "soft.csv", "hard.csv"):
        with pytest.raises(InputError, match="the input file"):
            check_output(tmp_path / name, inputs=[source])


def test_places_that_cannot_be_written(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        check_output(tmp_path)
    with pytest.raises(InputError, match="folder does not exist"):
        check_output(tmp_path / "no" / "out.csv")


def test_no_text_is_a_live_formula():
    data = csv_bytes([["=1+1", " @A1", "-x", "a;=1", "\t=1", "a,b", -1.5, None]])
    cells = next(csv.reader(io.StringIO(data.decode())))
    assert cells == ["'=1+1", "' @A1", "'-x", "a;'=1", "\\t=1", "a,b", "-1.5", ""]
