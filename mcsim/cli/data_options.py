"""The options that the data commands share: which data to read, and how to show the result."""

import ast
import dataclasses
import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import mcsim
from mcsim.core.errors import InputError, suggest
from mcsim.core.locations import user_path

if TYPE_CHECKING:
    import pandas as pd

    from mcsim.inference.result import Result


Seed = Annotated[
    int | None, Option("--seed", "--rng", help="The bootstrap's seed. By default one is drawn, and printed.")
]
Trim = Annotated[float, Option(help="The share of the sample at each end in which no break is sought.")]


@dataclass(frozen=True)
class Data:
    file: Annotated[
        str,
        Argument(
            help="A CSV, Excel, Parquet or Stata file; - for standard input; or an example: danish, macro."
        ),
    ]
    start: Annotated[str | None, Option(help="First period, such as 1974Q1.", metavar="DATE")] = None
    end: Annotated[str | None, Option(help="Last period.", metavar="DATE")] = None
    log: Annotated[
        list[str] | None, Option(help="Take this column's natural log. Repeatable.", metavar="COLUMN")
    ] = None
    date: Annotated[str | None, Option(help="The column of dates, or 'none'.", metavar="COLUMN")] = None
    dayfirst: Annotated[bool | None, Option("--dayfirst/--monthfirst", help="How to read 1/2/1974.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: '.' or ','.", metavar="MARK")] = None
    sheet: Annotated[str | None, Option(help="The workbook's sheet.", metavar="NAME")] = None
    encoding: Annotated[
        str | None, Option(help="A text file's encoding, such as cp1250.", metavar="NAME")
    ] = None

    def read(self, columns: Sequence[str] | None) -> "pd.DataFrame":
        """The columns in the order given, or all of them. One in logs is renamed log(NAME)."""
        options = {key: value for key, value in vars(self).items() if key not in ("file", "log")}
        frame = mcsim.read_data(self.file, columns=columns, **options)
        for name in dict.fromkeys(column_of(frame, name, "log") for name in self.log or ()):
            frame = _logged(frame, name)
        return frame


@dataclass(frozen=True)
class Output:
    json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
    latex: Annotated[bool, Option("--latex", help="Print LaTeX, for the booktabs package.")] = False

    def __post_init__(self) -> None:
        if self.json and self.latex:
            raise InputError("--json and --latex would both go to standard output. Choose one.")

    def show(self, result: "Result", **companions: "Result") -> None:
        """Print the result. `companions` follow it, or in JSON join it under their keywords."""
        if self.json:
            from mcsim.cli.json_text import json_text

            print(json_text(result, companions))
        else:
            results = [result, *companions.values()]
            print("\n\n".join(each.to_latex() if self.latex else each.summary() for each in results))


@dataclass(frozen=True)
class OutputWithPlot(Output):
    plot: Annotated[Path | None, Option(help="Save a figure as .png, .pdf or .svg.", metavar="FILE")] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.plot and not user_path(self.plot).parent.is_dir():
            raise InputError(
                f"There is no folder '{self.plot.parent}' for the plot. Make it, or choose another."
            )

    def draw(self, result: Any) -> None:
        """Call after `show`, so that a plot which cannot be saved does not lose a long computation."""
        if self.plot:
            result.plot(self.plot)


def data_command(command: Callable[..., None]) -> Callable[..., None]:
    """Offer each field of a command's dataclass parameters as an option, so that they are declared once."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if dataclasses.is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [each for name, each in own.items() if name not in groups]
    flat += [each for group in fields.values() for each in group.values()]

    @functools.wraps(command)
    def run(**options: Any) -> None:
        built = {
            name: group(**{key: options.pop(key) for key in fields[name]}) for name, group in groups.items()
        }
        command(**options, **built)

    run.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def spelling_of(frame: "pd.DataFrame", name: str) -> str:
    """The frame's own spelling of a name, which may differ in letter case or by a log."""
    from mcsim.data.table import key_of

    keys = key_of(name), key_of(f"log({name})")
    return name if name in frame else next((column for column in frame if key_of(column) in keys), name)


def column_of(frame: "pd.DataFrame", name: str, key: str) -> str:
    if (column := spelling_of(frame, name)) in frame:
        return column
    raise InputError(f"--{key} names {name!r}, which is not a column in use. {suggest(name, frame.columns)}")


def label_of(index: "pd.Index", date: str, key: str) -> Any:
    """The label of a date in any spelling that a file may use. One not found is left for the test to refuse."""
    from mcsim.data.sample import side_of

    within = index[side_of(index, date, f"--{key}") == 0]
    return within[0] if len(within) == 1 else date.strip()


def value_of(text: str | None) -> Any:
    """A literal as Python reads it, never running it; a bare word stays text."""
    if text is None:
        return None
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        if text.lstrip().startswith(("[", "{")):
            raise InputError(
                f"Cannot read {text!r}. Write it as in Python, with quotes round words."
            ) from None
        return text


def _logged(frame: "pd.DataFrame", name: str) -> "pd.DataFrame":
    import numpy as np

    from mcsim.inference.inputs import row_name

    for row in np.flatnonzero(frame[name] <= 0).tolist():
        raise InputError(
            f"Column {name!r} is {frame[name].iloc[row]:g} in {row_name(frame.index, row)}, which has no "
            "logarithm. Leave it out of --log, or choose another sample."
        )
    frame[name] = np.log(frame[name])
    return frame.rename(columns={name: f"log({name})"})
