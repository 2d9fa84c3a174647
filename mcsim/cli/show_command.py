"""The command that prints what was understood of a data file."""

import inspect
from typing import Annotated, Any

from typer import Option

from mcsim.cli.data_commands import with_parameters
from mcsim.cli.data_options import Data


def _show(
    *,
    column: Annotated[
        list[str] | None, Option("--column", metavar="COLUMN", help="Show only this series. Repeatable.")
    ] = None,
    **given: Any,
) -> None:
    from mcsim.data.overview import overview_of
    from mcsim.data.request import Request

    data = Data(**given)
    overview = overview_of(data.file, Request.of(columns=column or None, **data.options))
    titles = ("Column", "From", "First value", "To", "Last value", "Gaps", "Also called")
    width = len(titles) if any(each.aliases for each in overview.columns) else len(titles) - 1
    print(_aligned(overview.facts))
    if overview.columns:
        print("", _aligned([row[:width] for row in (titles, *overview.columns)]), sep="\n")
    if overview.problems:
        print("", *(f"Problem: {problem}" for problem in overview.problems), sep="\n")


def _aligned(rows: list[Any]) -> str:
    # A file's own text must not steer the terminal.
    rows = [["".join(each if each.isprintable() else " " for each in cell) for cell in row] for row in rows]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


_FILE_OPTIONS = [each for each in inspect.signature(Data).parameters.values() if each.name != "log"]
COMMANDS = {
    "show": with_parameters(
        _show,
        [*_FILE_OPTIONS, inspect.signature(_show).parameters["column"]],
        "Print what is understood of a data file: its sheet, block, dates, series and gaps.",
    )
}
