"""The commands that look up a p-value or a critical value."""

import inspect
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mcsim
from mcsim.cli.data_commands import with_parameters
from mcsim.cli.flag_text import flag_for
from mcsim.core.declaration import offered

Statistic = Annotated[str, Argument(help=f"{', '.join(offered('statistics'))}, or a surface's own.")]
Size = Annotated[int | None, Option("--n", help="The sample size; the limit by default.")]
Surface = Annotated[Path | None, Option(help="A file of response surfaces that your own study saved.")]
Keys = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="A key of that study's grid.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def pvalue(
    statistic: Statistic,
    value: Annotated[float, Argument(help="The value of the statistic.")],
    n: Size = None,
    surface: Surface = None,
    settings: Keys = None,
    as_json: Json = False,
    **keys: Any,
) -> None:
    """Print the p-value of a statistic."""
    given = _given(settings, {"n": n} | keys)
    found = mcsim.pvalue(statistic, value, surface=surface, **given)
    if as_json:
        print(json.dumps({"statistic": statistic, "value": value, **given, "pvalue": found}))
    else:
        print(f"{found:.6g}")


# So that a negative value is not taken for an option.
pvalue.context = {"ignore_unknown_options": True}  # type: ignore[attr-defined]


def critical(
    statistic: Statistic,
    levels: Annotated[list[float] | None, Argument(help="0.05 gives the 5% point.")] = None,
    level: Annotated[list[float] | None, Option(help="The same, as an option.")] = None,
    n: Size = None,
    surface: Surface = None,
    settings: Keys = None,
    as_json: Json = False,
    **keys: Any,
) -> None:
    """Print critical values of a statistic; at 10%, 5% and 1% by default."""
    given = _given(settings, {"n": n} | keys)
    wanted = [*(levels or []), *(level or [])] or [0.10, 0.05, 0.01]
    found = {each: mcsim.critical_value(statistic, each, surface=surface, **given) for each in wanted}
    if as_json:
        print(json.dumps({"statistic": statistic, **given, "critical_values": found}))
        return
    for each, value in found.items():
        print(f"{value:.6g}" if len(found) == 1 else f"{100 * each:>4g}%  {value:.6g}")


def _given(settings: list[str] | None, flags: dict[str, Any]) -> dict[str, Any]:
    from mcsim.engine.source import parse_setting

    return {k: v for k, v in flags.items() if v is not None} | dict(map(parse_setting, settings or []))


def _with_keys(command: Callable[..., None]) -> Callable[..., None]:
    """Offer a flag for each key of any statistic."""
    own = [
        each for each in inspect.signature(command).parameters.values() if each.kind is not each.VAR_KEYWORD
    ]
    statistics = {name: keys.declared() for name, (_, (_, keys)) in offered("statistics").items()}
    flags: dict[str, inspect.Parameter] = {}
    for declared in statistics.values():
        for name, key in declared.items():
            users = ", ".join(statistic for statistic, keys in statistics.items() if name in keys)
            flags.setdefault(
                name, flag_for(name, replace(key, default=None, help=f"for {users}: {key.help}"))
            )
    return with_parameters(command, [*own, *flags.values()], command.__doc__)


COMMANDS = {"pvalue": _with_keys(pvalue), "critical": _with_keys(critical)}
