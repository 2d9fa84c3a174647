"""The commands that run a procedure on a file, each made from the procedure's declaration."""

import dataclasses
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from mcsim.cli.data_options import Data, Output, column_of
from mcsim.cli.flag_text import flag_for, read_flag
from mcsim.core.declaration import Command, load, offered
from mcsim.core.errors import InputError


# Each flag takes a list even where one column is wanted, so that a second is refused and not taken in silence.
@dataclass(frozen=True)
class _Series:
    x: Annotated[
        list[str] | None,
        Option("--x", "--column", "--y", metavar="COLUMN", help="The series, if the file has several."),
    ] = None

    def read(self, data: Data, exog: list[str], flag: str = "--x") -> dict[str, Any]:
        frame = data.read(self.x)
        if frame.shape[1] > 1:
            raise InputError(
                f"There are {frame.shape[1]} series. Choose one, as in {flag} {frame.columns[0]!r}."
            )
        return {"x": frame}


@dataclass(frozen=True)
class _Equation:
    y: Annotated[list[str], Option(metavar="COLUMN", help="The dependent variable.")]
    x: Annotated[list[str], Option(metavar="COLUMN", help="A regressor. Repeatable.")]

    def read(self, data: Data, exog: list[str]) -> dict[str, Any]:
        frame = data.read([*self.y, *self.x])
        return {"y": frame.iloc[:, : len(self.y)].squeeze(axis=1), "x": frame.iloc[:, len(self.y) :]}


@dataclass(frozen=True)
class _SeriesOrEquation:
    y: Annotated[
        list[str] | None,
        Option("--y", "--column", metavar="COLUMN", help="The series, if the file has several."),
    ] = None
    x: Annotated[list[str] | None, Option(metavar="COLUMN", help="A regressor. Repeatable.")] = None

    def read(self, data: Data, exog: list[str]) -> dict[str, Any]:
        if not self.x:
            return {"y": _Series(self.y).read(data, exog, "--y")["x"]}
        if not self.y:
            raise InputError("--x names a regressor. Name the series that is tested with --y.")
        return _Equation(self.y, self.x).read(data, exog)


@dataclass(frozen=True)
class _System:
    column: Annotated[
        list[str] | None,
        Option("--column", "--y", metavar="COLUMN", help="A variable. Repeatable; by default, all columns."),
    ] = None

    def read(self, data: Data, exog: list[str]) -> dict[str, Any]:
        frame = data.read([*self.column, *exog] if self.column else None)
        names = [column_of(frame, name, "exog") for name in exog]
        return {"data": frame.drop(columns=names), "exog": frame[names]} if names else {"data": frame}


_TAKES: dict[str, Any] = {
    "series": _Series,
    "equation": _Equation,
    "series or equation": _SeriesOrEquation,
    "system": _System,
}


def _command(package: str, command: Command) -> Callable[..., None]:
    flags = {
        name: flag for name, each in command.options.declared().items() if (flag := each.seen_as("flag"))
    }
    groups: tuple[Any, ...] = (_TAKES[command.takes], Data, Output)

    def run(**given: Any) -> None:
        columns, data, output = (
            group(**{field.name: given.pop(field.name) for field in dataclasses.fields(group)})
            for group in groups
        )
        arguments = columns.read(data, given.pop("exog", None) or [])
        frame = arguments.get("data", arguments.get("x"))
        # A flag that was not given is left to the function's own default.
        options = {
            name: read_flag(flags[name], text, frame)
            for name, text in given.items()
            if text not in (None, [])
        }
        output.show(load(package, command.function)(**arguments, **options))

    columns, data, output = (list(inspect.signature(group).parameters.values()) for group in groups)
    return with_parameters(
        run, [*columns, *(flag_for(name, flag) for name, flag in flags.items()), *data, *output], command.help
    )


def with_parameters(
    function: Any, parameters: list[inspect.Parameter], help: str | None
) -> Callable[..., None]:
    """Give a function the signature from which typer makes its flags."""
    function.__signature__ = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in parameters])
    function.__annotations__ = {each.name: each.annotation for each in parameters}
    function.__doc__ = help
    return function  # type: ignore[no-any-return]


COMMANDS = {name: _command(package, command) for name, (package, command) in offered("commands").items()}
