"""What the commands share: the process, the help and the plots."""

import json
import os
import subprocess
import sys

import pytest

import entrisk as er


def run(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, timeout=60, **options)


def test_a_pipe_on_a_bare_install_and_an_ascii_terminal():
    script = (
        "import sys, runpy;"
        "sys.modules.update(dict.fromkeys('pandas scipy pyarrow matplotlib torch cvxpy'.split()));"
        "runpy.run_module('entrisk', run_name='__main__')"
    )
    done = run(
        *["-c", script, "estimate", "-", "--alpha", "0", "--method", "saa"],
        input="Schäden\n1,5\n4,5\n".encode("utf-16"),
        env={**os.environ, "PYTHONIOENCODING": "ascii"},
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.split()[-6::5] == [rb"Sch\xe4den", b"3.0000"]


def test_the_output_does_not_replace_redirected_input(losses, tmp_path):
    path = tmp_path / "in.csv"
    with open(path) as file:
        line = "-m entrisk price - --alpha 1 --household-alpha 2 --output"
        done = run(*line.split(), path, stdin=file)
    assert done.returncode == 2
    assert b"the input file" in done.stderr


def test_starting_the_command_loads_no_reader():
    done = run("-c", "import sys, json, entrisk._cli; print(json.dumps(list(sys.modules)))")
    assert not {"polars", "matplotlib", "python_calamine"} & set(json.loads(done.stdout))


def test_info_shows_the_vector_path(entrisk):
    build = er.build_info()
    assert f"vector path   {build['simd']}" in entrisk("info").out
    assert build.items() <= entrisk("info --json").json().items()


@pytest.mark.parametrize("command", ["estimate", "price"])
def test_help_explains_alpha(entrisk, command):
    assert "alpha = 1/200,000 = 5e-6" in " ".join(entrisk(f"{command} --help").out.split())


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("estimate in.csv --alpha 0.5 --method bs-evt", "out.PNG", b"\x89PNG"),
        ("price in.csv --alpha 1 --household-alpha 2", "out.svg", b"<?xml"),
    ],
)
def test_plots_are_saved_in_the_format_of_their_name(entrisk, losses, tmp_path, line, name, start):
    pytest.importorskip("matplotlib")
    assert entrisk(line, "--plot", name).status == 0
    assert (tmp_path / name).read_bytes().startswith(start)
