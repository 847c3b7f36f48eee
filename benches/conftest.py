import pytest

from benches import report

_TIMINGS = []


def pytest_addoption(parser):
    parser.addoption("--chart", metavar="PNG", help="draw the measured ratios")


@pytest.fixture
def timings():
    return _TIMINGS


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter, config):
    if _TIMINGS:
        terminalreporter.write_line("\n".join(["", *report.table(_TIMINGS)]))
        if config.getoption("chart"):
            report.chart(_TIMINGS, config.getoption("chart"))
