"""The commands that look up a p-value or a critical value."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mcsim

Statistic = Annotated[
    str, Argument(help="supf, meanf, lc, trace, max_eigen, seasonal_trace, or a surface's own.")
]
Size = Annotated[int | None, Option("--n", help="The sample size; the limit by default.")]
Walks = Annotated[int | None, Option("--m2", help="Stability tests: stochastic trends in the regressors.")]
Power = Annotated[int | None, Option("--p", help="Stability tests: the highest power of time.")]
Trim = Annotated[float | None, Option(help="Stability tests: the share cut from each end; 0.15 by default.")]
Trends = Annotated[int | None, Option(help="Rank tests: common trends under the null.")]
Deterministic = Annotated[str | None, Option(help="Rank tests: the deterministic case.")]
Source = Annotated[
    str | None, Option(help="Stability tests: surface, refitted or printed (Hansen's cubics).")
]
Surface = Annotated[Path | None, Option(help="A file of response surfaces that your own study saved.")]
Keys = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any other key, as in equations=2.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def pvalue(
    statistic: Statistic,
    value: Annotated[float, Argument(help="The value of the statistic.")],
    n: Size = None,
    m2: Walks = None,
    p: Power = None,
    trim: Trim = None,
    trends: Trends = None,
    deterministic: Deterministic = None,
    source: Source = None,
    surface: Surface = None,
    keys: Keys = None,
    as_json: Json = False,
) -> None:
    """Print the p-value of a statistic."""
    given = _given(
        keys, n=n, m2=m2, p=p, trim=trim, trends=trends, deterministic=deterministic, source=source
    )
    found = mcsim.pvalue(statistic, value, surface=surface, **given)
    print(
        json.dumps({"statistic": statistic, "value": value, **given, "pvalue": found})
        if as_json
        else f"{found:.6g}"
    )


# So that a negative value is not taken for an option.
pvalue.context = {"ignore_unknown_options": True}  # type: ignore[attr-defined]


def critical(
    statistic: Statistic,
    levels: Annotated[list[float] | None, Argument(help="0.05 gives the upper 5% point.")] = None,
    level: Annotated[list[float] | None, Option(help="The same, as an option.")] = None,
    n: Size = None,
    m2: Walks = None,
    p: Power = None,
    trim: Trim = None,
    trends: Trends = None,
    deterministic: Deterministic = None,
    source: Source = None,
    surface: Surface = None,
    keys: Keys = None,
    as_json: Json = False,
) -> None:
    """Print critical values of a statistic; at 10%, 5% and 1% by default."""
    given = _given(
        keys, n=n, m2=m2, p=p, trim=trim, trends=trends, deterministic=deterministic, source=source
    )
    wanted = [*(levels or []), *(level or [])] or [0.10, 0.05, 0.01]
    found = {each: mcsim.critical_value(statistic, each, surface=surface, **given) for each in wanted}
    if as_json:
        print(json.dumps({"statistic": statistic, **given, "critical_values": found}))
        return
    for each, value in found.items():
        print(f"{value:.6g}" if len(found) == 1 else f"{100 * each:>4g}%  {value:.6g}")


def _given(settings: list[str] | None, **options: Any) -> dict[str, Any]:
    from mcsim.engine.source import parse_setting

    return {k: v for k, v in options.items() if v is not None} | dict(map(parse_setting, settings or []))


COMMANDS = [pvalue, critical]
