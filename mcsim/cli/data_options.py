"""The options that the data commands share: which data to read, and how to show the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import mcsim
from mcsim.core.errors import InputError, suggest
from mcsim.core.locations import user_path

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Data:
    file: Annotated[
        str,
        Argument(
            help="A CSV, Excel, Parquet, Stata or gretl file; - for standard input; or an example: danish, macro."
        ),
    ]
    start: Annotated[str | None, Option(help="First period, such as 1974Q1.", metavar="DATE")] = None
    end: Annotated[str | None, Option(help="Last period.", metavar="DATE")] = None
    log: Annotated[
        list[str] | None, Option(help="Take this column's natural log. Repeatable.", metavar="COLUMN")
    ] = None
    date: Annotated[
        str | None,
        Option(help="The column of dates; 'none'; or 'excel' or 'stata' for day numbers.", metavar="COLUMN"),
    ] = None
    dayfirst: Annotated[bool | None, Option("--dayfirst/--monthfirst", help="How to read 1/2/1974.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: '.' or ','.", metavar="MARK")] = None
    sheet: Annotated[str | None, Option(help="The workbook's sheet.", metavar="NAME")] = None
    encoding: Annotated[
        str | None, Option(help="A text file's encoding, such as cp1250.", metavar="NAME")
    ] = None
    frequency: Annotated[
        str | None,
        Option(help="The block to read, if the file has several: monthly, annual, ...", metavar="WORD"),
    ] = None
    series: Annotated[
        list[str] | None,
        Option(help="The column that names the series of a long file. Repeatable.", metavar="COLUMN"),
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        """Those that the reader takes."""
        return {key: value for key, value in vars(self).items() if key not in ("file", "log")}

    def read(self, columns: Sequence[str] | None) -> "pd.DataFrame":
        """The columns in the order given, or all of them. One in logs is renamed log(NAME)."""
        frame = mcsim.read_data(self.file, columns=columns, **self.options)
        for name in dict.fromkeys(column_of(frame, name, "log") for name in self.log or ()):
            frame = _take_log(frame, name)
        return frame


@dataclass(frozen=True)
class Output:
    json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
    latex: Annotated[bool, Option("--latex", help="Print LaTeX, for the booktabs package.")] = False
    plot: Annotated[Path | None, Option(help="Save a figure as .png, .pdf or .svg.", metavar="FILE")] = None

    def __post_init__(self) -> None:
        if self.json and self.latex:
            raise InputError("--json and --latex would both go to standard output. Choose one.")
        if self.plot and not user_path(self.plot).parent.is_dir():
            raise InputError(
                f"There is no folder '{self.plot.parent}' for the plot. Make it, or choose another."
            )

    def show(self, found: Any) -> None:
        """Print a result, or a result and a dict of others, which in JSON join it under their keys."""
        result, others = found if isinstance(found, tuple) else (found, {})
        if self.json:
            from mcsim.cli.json_text import json_text

            print(json_text(result, others))
        else:
            print(
                "\n\n".join(
                    each.to_latex() if self.latex else each.summary() for each in (result, *others.values())
                )
            )
        # Last, so that a plot which cannot be saved does not lose a long computation.
        if self.plot and not hasattr(result, "plot"):
            raise InputError("This result has no figure. Leave --plot out.")
        if self.plot:
            result.plot(self.plot)


def spelling_of(frame: "pd.DataFrame", name: str) -> str:
    """The frame's own spelling of a name, which may differ in letter case or by a log."""
    from mcsim.data.table import key_of

    keys = key_of(name), key_of(f"log({name})")
    return name if name in frame else next((column for column in frame if key_of(column) in keys), name)


def column_of(frame: "pd.DataFrame", name: str, key: str) -> str:
    if (column := spelling_of(frame, name)) in frame:
        return column
    raise InputError(f"--{key} names {name!r}, which is not a column in use. {suggest(name, frame.columns)}")


def _take_log(frame: "pd.DataFrame", name: str) -> "pd.DataFrame":
    import numpy as np

    from mcsim.data.frames import row_name

    if rows := np.flatnonzero(frame[name] <= 0).tolist():
        row = rows[0]
        raise InputError(
            f"Column {name!r} is {frame[name].iloc[row]:g} in {row_name(frame.index, row)}, which has no "
            "logarithm. Leave it out of --log, or choose another sample."
        )
    frame[name] = np.log(frame[name])
    return frame.rename(columns={name: f"log({name})"})
