"""Printed figures: read them, and judge ours against them."""

import csv
import io
import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError, suggest
from mcsim.core.locations import bundled
from mcsim.engine.source import read_text

AGREES, DIFFERS, KNOWN = "agrees", "differs", "known difference"
Z_LIMIT = 4.0

_NOT_KEYS = ("value", "replications", "rounding")


@dataclass(frozen=True)
class Printed:
    """One figure. `unit` is that of its last digit; `replications` is infinite for an exact one."""

    keys: dict[str, Any]
    text: str
    value: float
    unit: float
    replications: float

    @property
    def rounding_variance(self) -> float:
        return self.unit**2 / 12


class Publication:
    """A CSV file with a column for each key and one called `value`, under comment lines that cite it."""

    def __init__(self, text: str) -> None:
        lines = [line for line in text.splitlines() if line.strip()]
        self.citation = " ".join(line.lstrip("# ") for line in lines if line.startswith("#"))
        reader = csv.DictReader(io.StringIO("\n".join(line for line in lines if not line.startswith("#"))))
        if "value" not in (reader.fieldnames or ()):
            raise InputError(
                "The file needs a column called value, beside a column for each key.", "published"
            )
        self.keys = [name for name in reader.fieldnames or () if name not in _NOT_KEYS]
        self.figures = [self._figure(row) for row in reader]
        self._by_keys = {tuple(figure.keys.values()): figure for figure in self.figures}

    def find(self, row: dict[str, Any]) -> Printed | None:
        """The figure for a tidy row. A key that the row lacks is sought among the generator's parameters."""
        known = row["_cells"][0].truth | row
        return self._by_keys.get(tuple(_comparable(known.get(key)) for key in self.keys))

    def _figure(self, row: dict[str, str]) -> Printed:
        try:
            text = row["value"].strip()
            unit = float(row.get("rounding") or 10.0 ** int(Decimal(text).as_tuple().exponent))
            replications = float(row.get("replications") or math.inf)
        except (InvalidOperation, ValueError, AttributeError):
            raise InputError(
                f"A figure in the row {list(row.values())} is not a number.", "published"
            ) from None
        return Printed(
            {key: _comparable(row[key]) for key in self.keys}, text, float(text), unit, replications
        )


def read_publication(name: str, folder: Path) -> str:
    """The text of a file beside the experiment, in its project's tables/published, or bundled with mcsim."""
    places = [
        folder,
        folder / "tables/published",
        folder / "../tables/published",
        bundled("tables") / "published",
    ]
    for path in (place / (name.removesuffix(".csv") + ".csv") for place in places):
        if path.is_file():
            return read_text(path)
    known = [path.stem for place in places for path in sorted(place.glob("*.csv"))]
    raise InputError(f"There is no file of printed figures {name!r}. {suggest(name, known)}", "published")


def z_score(difference: float, variance: float) -> float:
    if variance > 0 or math.isnan(variance):
        return difference / math.sqrt(variance)
    return math.copysign(math.inf, difference) if difference else 0.0


def _comparable(value: Any) -> Any:
    try:
        return round(float(value), 10)
    except (TypeError, ValueError):
        return "" if value is None else str(value).strip().casefold()
