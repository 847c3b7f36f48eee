"""Runs the examples in the docstrings, the README and the manual."""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import entrisk as er

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
DECIMAL = re.compile(r"(\d+\.\d+)")
# The manual shows AVX-512's digits. Elsewhere a bs-match descent amplifies other rounding.
ROUNDING = 0 if er.build_info()["simd"] == "avx512" else 2e-3


def run_doctests(*tests):
    runner, report = doctest.DocTestRunner(optionflags=FLAGS), []
    for test in tests:
        runner.run(test, out=report.append, clear_globs=False)
    assert not runner.failures, "".join(report)
    return runner.tries


def assert_printed(line, output):
    pieces = DECIMAL.split(" ".join(line.split()))
    found = re.search(DECIMAL.pattern.join(map(re.escape, pieces[::2])), " ".join(output.split()))
    assert found, output
    expected = pytest.approx([float(number) for number in pieces[1::2]], rel=ROUNDING, abs=0)
    assert [float(number) for number in found.groups()] == expected, output


@pytest.fixture
def beside_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    runpy.run_path(str(ROOT / "examples" / "make_losses.py"))


def test_docstrings(beside_the_example):
    public = {name: getattr(er, name) for name in er.__all__}
    names = [m.name for m in pkgutil.walk_packages(er.__path__, "entrisk.") if "__" not in m.name]
    modules = map(importlib.import_module, names)
    tests = [test for m in modules for test in doctest.DocTestFinder().find(m, extraglobs=public)]
    assert run_doctests(*tests) > 30


def public_names():
    fronts = [
        importlib.import_module(f"entrisk.{m}") for m in ("dro", "kernels", "scenarios", "sklearn")
    ]
    found = [getattr(module, name) for module in (er, *fronts) for name in module.__all__]
    return [
        x for x in found if callable(x) and not (inspect.isclass(x) and issubclass(x, Exception))
    ]


@pytest.mark.parametrize("public", public_names(), ids=lambda public: public.__name__)
def test_a_public_name_documents_every_argument(public):
    assert ">>>" in public.__doc__
    assert inspect.isclass(public) or "Returns\n" in public.__doc__ or "set_" in public.__name__
    members = inspect.getmembers(public, inspect.isfunction) if inspect.isclass(public) else []
    methods = [f for name, f in members if name[0] != "_" and f.__module__.startswith("entrisk")]
    for function in (public, *methods):
        text = inspect.getdoc(function)
        documented = {
            name
            for line in re.findall(r"^(\w+(?:, \w+)*)(?: :|\n    )", text, re.MULTILINE)
            for name in line.split(", ")
        }
        arguments = {name for name in inspect.signature(function).parameters if name[0] != "_"}
        assert arguments - {"self"} <= documented, function


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, beside_the_example):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for target in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, str(page), 0)
            run_doctests(test)
            names = test.globs
        elif language == "console":
            for command, shown in re.findall(
                r"^\$ (entrisk .*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE
            ):
                arguments = [sys.executable, "-m", *shlex.split(command)]
                done = subprocess.run(arguments, capture_output=True, encoding="utf-8", check=True)
                # Standard output and standard error may interleave either way.
                for line in shown.splitlines():
                    assert_printed(line, done.stdout + done.stderr)
