"""The `entrisk` command. Each subcommand has a file, and imports what is heavy only when run."""

import io
import sys
from collections.abc import Sequence
from typing import NoReturn

import typer

from entrisk._base.errors import EntriskError, SolverError
from entrisk._cli import assess, estimate, info, price, study
from entrisk._cli.screen import tell

app = typer.Typer(
    help="Entropic risk with its range, and insurance prices, from a file of losses.",
    no_args_is_help=True,
    add_completion=False,
    # No markup, so that nothing typed or read is ever taken for it.
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command(help=assess.HELP)(assess.assess)
app.command(help=estimate.HELP)(estimate.estimate)
app.command(help=price.HELP)(price.price)
app.command(help=study.HELP)(study.study)
app.command()(info.info)


def main(argv: Sequence[str] | None = None) -> None:
    """Run the command and exit: 0 on success, 2 on bad input, 1 if the work itself failed."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A column's name may be beyond what the terminal can encode.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(args=argv, prog_name="entrisk")
    except EntriskError as error:
        _fail(str(error), 1 if isinstance(error, SolverError) else 2)
    except MemoryError:
        _fail("out of memory. Use fewer columns, or a method that streams, such as bs-evt.", 1)
    except OSError as error:
        _fail(str(error), 1)


def _fail(message: str, status: int) -> NoReturn:
    tell(f"Error: {message}")
    sys.exit(status)
