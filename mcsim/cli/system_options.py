"""The options of the commands for systems, and their text as the values that the functions take."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from mcsim.cli.data_options import Data, Seed, column_of, label_of, spelling_of, value_of

if TYPE_CHECKING:
    import pandas as pd

Lags = Annotated[
    str, Option(metavar="N", help="The order of the VAR in levels, or aic, bic or hq to choose it.")
]
Level = Annotated[float, Option(help="The level of the tests that choose the rank.")]
Seasons = Annotated[int | None, Option(help="Add centred dummies for this many seasons, such as 4.")]
Exog = Annotated[list[str] | None, Option(metavar="COLUMN", help="An unrestricted regressor. Repeatable.")]
Restrictions = Annotated[
    list[str] | None,
    Option(
        "--restriction",
        "--restrictions",
        "--restrict",
        metavar="EQUATION",
        help='A linear equation such as "beta1[LRM] + beta1[LRY] = 0". Repeatable.',
    ),
]
Breaks = Annotated[
    list[str] | None,
    Option("--break", "--breaks", metavar="DATE", help="The first period of a new regime. Repeatable."),
]
Varying = Annotated[
    list[str] | None,
    Option(
        metavar="PART",
        help="What changes at a break: alpha, alpha_scale, beta, deterministic, gamma or omega. "
        "omega=1,2,1 ties regimes 1 and 3. Repeatable.",
    ),
]
Starts = Annotated[int, Option(help="How many starts to try where there is no closed form.")]


@dataclass(frozen=True)
class System:
    column: Annotated[
        list[str] | None,
        Option("--column", "--y", metavar="COLUMN", help="A variable. Repeatable; by default, all columns."),
    ] = None
    deterministic: Annotated[
        str, Option(help="none, restricted_constant, constant, restricted_trend or trend.")
    ] = "constant"
    max_lags: Annotated[int | None, Option(help="The most lags that aic, bic or hq may choose.")] = None

    def arguments(self, data: Data, lags: str, exog: list[str] | None = None) -> dict[str, Any]:
        """The keyword arguments that every function for a system takes."""
        frame = data.read([*self.column, *(exog or ())] if self.column else None)
        names = [column_of(frame, name, "exog") for name in exog or ()]
        return {
            "data": frame.drop(columns=names),
            "lags": value_of(lags),
            "deterministic": self.deterministic,
            "max_lags": self.max_lags,
            **({"exog": frame[names]} if names else {}),
        }


@dataclass(frozen=True)
class Resampling:
    errors: Annotated[str, Option(help="How the bootstrap draws errors: iid or wild.")] = "iid"
    seed: Seed = None

    def arguments(self, draws: int) -> dict[str, Any]:
        """One seed for all of a command's bootstraps, so that one flag repeats them."""
        from mcsim.core.random import resolve_rng

        return {"draws": draws, "errors": self.errors, "rng": resolve_rng(self.seed)[1]}


def ranks_of(text: str) -> Any:
    """1, or 2,1,2 as a list, or any list or mapping as Python writes it."""
    return value_of(f"[{text}]" if "," in text and text.strip()[0] not in "[({" else text)


def restrictions_of(texts: list[str] | None, frame: "pd.DataFrame") -> list[Any]:
    """The equations, with each variable spelt as the frame spells it."""

    def respelt(equation: str) -> str:
        return re.sub(r"\[([^][]+)\]", lambda name: f"[{spelling_of(frame, name[1].strip())}]", equation)

    return [respelt(item) if isinstance(item, str) else item for item in _items(texts)]


def breaks_of(texts: list[str] | None, index: "pd.Index") -> list[Any]:
    dates = (date for item in _items(texts) for date in re.split(r",(?=\s*\d{4}\D)", str(item)))
    return [label_of(index, date, "break") for date in dates]


def varying_of(texts: list[str] | None) -> dict[str, Any] | None:
    varying: dict[str, Any] = {}
    for item in _items(texts):
        if isinstance(item, dict):
            varying |= item
        elif "=" in str(item):
            name, _, ties = item.partition("=")
            varying[name.strip()] = ranks_of(ties)
        else:
            varying |= dict.fromkeys(str(item).replace(",", " ").split(), True)
    return varying or None


def _items(texts: list[str] | None) -> list[Any]:
    """The values of a repeated option, any of which may be a list as Python writes it."""
    values = [value_of(text) if text.lstrip().startswith(("[", "{")) else text for text in texts or ()]
    return [item for value in values for item in (value if isinstance(value, list) else [value])]
