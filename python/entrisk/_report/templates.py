"""Filling in a template that extends `base.html`, with figures as inline SVG."""

import io
import re
from importlib import resources
from typing import Any

from entrisk import _core
from entrisk._base.optional import require
from entrisk._base.tables import figure, printable
from entrisk._files.output import AnyPath, whole_file
from entrisk._plots import canvas

_PANEL_WIDTH = 4.7
"""In inches: narrow enough for its text to be read on a phone."""


def check_libraries() -> Any:
    """Jinja2, once it and Matplotlib are known to be installed."""
    require("matplotlib", "plot", "--report")
    return require("jinja2", "plot", "--report")


def fill(template: str, *, command: str | None = None, **values: Any) -> str:
    """The page of a template in this folder. `command` is the line that repeats it, if any."""
    jinja2 = check_libraries()
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": _amount, "text": printable, "svg": _Drawings()}
    page = environment.get_template(template)
    return str(page.render(command=command, version=_core.VERSION, **values))


def save(page: str, path: AnyPath) -> None:
    """Write a page, whole or not at all."""
    with whole_file(path) as file:
        file.write(page.encode("utf-8"))


def _source(template: str) -> str:
    return resources.files(__package__).joinpath(template).read_text(encoding="utf-8")


def _amount(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else figure(value, digits)


class _Drawings:
    """Panels as inline SVG. Its text stays text, and no two drawings share an id."""

    def __init__(self) -> None:
        self._count = 0

    def __call__(self, panel: canvas.Panel) -> str:
        self._count += 1
        with canvas.saving():
            drawing, text = canvas.new_figure(_PANEL_WIDTH, panel.height), io.StringIO()
            panel.draw(ax=drawing.subplots())
            blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            drawing.savefig(text, format="svg", metadata=blank)
        svg = text.getvalue()
        return re.sub(r"<[^>]+>", self._tag, svg[svg.index("<svg") :])

    def _tag(self, match: re.Match[str]) -> str:
        tag = re.sub(r' xmlns(:\w+)?="[^"]*"', "", match[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\1figure{self._count}-", tag)
