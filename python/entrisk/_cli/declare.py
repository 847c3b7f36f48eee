"""Making a Click command of a function whose parameters are annotated with their flags.

Typer does this too, but takes as long to start as NumPy does.
"""

from collections.abc import Callable
from inspect import Parameter, signature
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin

import click
from click import Context

__all__ = ["Argument", "Context", "Option", "command"]


class Argument(NamedTuple):
    """A parameter that is given by position."""

    metavar: str
    help: str


class Option(NamedTuple):
    """A parameter that is given by a flag. A list's flag may be repeated."""

    flag: str
    help: str
    metavar: str | None = None
    min: int | None = None


def command(function: Callable[..., None], text: str | None = None) -> click.Command:
    """The command that calls `function`. A parameter of type `Context` gets Click's context."""
    parameters = signature(function).parameters.values()
    contexts = [each.name for each in parameters if each.annotation is Context]
    declared = [each for each in parameters if each.name not in contexts]
    marks = (get_args(each.annotation)[1] for each in declared)
    arguments = [f"{mark.metavar}: {mark.help}" for mark in marks if isinstance(mark, Argument)]

    def run(**given: Any) -> None:
        function(**given, **dict.fromkeys(contexts, click.get_current_context()))

    return click.Command(
        function.__name__,
        callback=run,
        params=list(map(_parameter, declared)),
        help="\n\n".join([(text or function.__doc__ or "").rstrip(), *arguments]),
    )


def _parameter(parameter: Parameter) -> click.Parameter:
    kind, mark = get_args(parameter.annotation)
    if isinstance(mark, Argument):
        return click.Argument([parameter.name], metavar=mark.metavar)
    if get_origin(kind) is UnionType:
        kind = get_args(kind)[0]
    names = [mark.flag, parameter.name]
    if kind is bool:
        return click.Option(names, is_flag=True, default=False, help=mark.help)
    is_list, is_required = get_origin(kind) is list, parameter.default is Parameter.empty
    default: dict[str, Any] = {} if is_required or is_list else {"default": parameter.default}
    return click.Option(
        names,
        type=str if is_list else kind if mark.min is None else click.IntRange(mark.min),
        multiple=is_list,
        required=is_required,
        metavar=mark.metavar,
        help=mark.help,
        show_default=True,
        **default,
    )
