"""The arguments that `estimate` and `price` share."""

from typing import Annotated

from typer import Argument, Option

ALPHA_HELP = """\
Choosing alpha. Its unit is 1 / (the unit of the losses), and 1/alpha is the size of loss that
starts to hurt: a loss larger by 1/alpha weighs e = 2.7 times as much. Alpha 0 gives the mean. To
check a choice, multiply it by the standard deviation (sd) of the losses. Near 0.02 the risk is
close to the mean, near 0.2 it carries a clear loading, and from about 1 the largest losses decide
it.

Example: claims are in euros, with mean 10,000 and sd 20,000, and a loss of 200,000 would start to
hurt. Then alpha = 1/200,000 = 5e-6, and alpha x sd = 0.1. For bell-shaped losses the risk is
mean + alpha x sd^2 / 2 = 11,000, and a long tail raises it. For the same claims in thousands of
euros, alpha is 1/200 = 0.005.
"""

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="CSV, TSV, a column of numbers, Excel, Parquet or .npy; - for standard input.",
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="NAME",
        help="A column to use; repeat it for more. Default: every column that holds losses.",
    ),
]
Seed = Annotated[int, Option("--seed", metavar="S", min=0, help="Seed of the random numbers.")]
Json = Annotated[bool, Option("--json", help="Print strict JSON at full precision.")]
Plot = Annotated[
    str | None, Option("--plot", metavar="OUT", help="Save a figure: .png, .svg or .pdf.")
]
OmitMissing = Annotated[
    bool, Option("--omit-missing", help="Omit missing cells and count them, instead of stopping.")
]
Sheet = Annotated[
    str | None, Option("--sheet", metavar="NAME", help="The sheet to read from a workbook.")
]
HeaderRow = Annotated[
    int | None,
    Option("--header-row", metavar="N", help="The row of the column names, or 0 for none."),
]
Separator = Annotated[
    str | None,
    Option("--separator", metavar="S", help="A character, or comma, semicolon, tab, space, none."),
]
Decimal = Annotated[
    str | None,
    Option("--decimal", metavar="point|comma", help="The decimal mark, where 1,234 is ambiguous."),
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The text's encoding, such as cp1250.")
]
TotalRows = Annotated[
    str | None,
    Option("--total-rows", metavar="drop|keep", help="What to do with rows that look like totals."),
]
