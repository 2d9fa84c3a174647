"""Printed figures: read them as users' data are read, and judge ours against them."""

import math
import re
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from mcsim.core.errors import InputError, suggest
from mcsim.core.locations import bundled, user_path
from mcsim.data import delimited
from mcsim.data.numbers import ambiguous_mark, evident_decimal, is_missing, to_floats
from mcsim.data.table import key_of
from mcsim.engine.source import read_text

AGREES, DIFFERS, KNOWN = "agrees", "differs", "known difference"
Z_LIMIT = 4.0

_NOT_KEYS = ("value", "replications", "rounding")
_COMMENT = re.compile(r'\s*("?)#+ *(.*?)\1[,;\t ]*')
_FOOTNOTE_MARKS = "*\u2217\u2020\u2021 "


class _Line(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Printed:
    """One figure. `unit` is that of its last digit; `replications` is infinite for an exact one."""

    keys: dict[str, Any]
    line: int
    text: str
    value: float
    unit: float
    replications: float

    @property
    def rounding_variance(self) -> float:
        return self.unit**2 / 12

    def as_rate(self) -> "Printed":
        """A spreadsheet saves 1.000 as 1, but no paper rounds a rate to a whole number."""
        return replace(self, unit=0.01) if self.unit >= 1 else self


class Publication:
    """A CSV file with a column for each key and one called `value`, under comment lines that cite it."""

    def __init__(self, name: str, text: str) -> None:
        self.name, lines = name, text.splitlines()
        comments = [_COMMENT.fullmatch(line) for line in lines]
        # A comment leaves an empty line, so that rows keep their numbers.
        bare = "\n".join("" if comment else line for line, comment in zip(lines, comments, strict=True))
        found, separator = delimited.split(bare)
        rows = [_Line(row.line, list(map(str, row.cells))) for row in found if any(row.cells)]
        at = next((i for i, row in enumerate(rows) if "value" in map(key_of, row.cells)), None)
        if at is None:
            raise self._refusal("It needs a column called value, beside a column for each key.")
        titles = [" ".join(row.cells).strip() for row in rows[:at]]
        self.citation = " ".join([*(comment[2] for comment in comments if comment), *titles])
        self._columns = self._names(rows[at])
        self.keys = [name for name in self._columns if name and name not in _NOT_KEYS]
        self._decimal = self._decimal_mark(rows[at + 1 :], separator)
        self._by_keys: dict[tuple[Any, ...], Printed] = {}
        for figure in filter(None, map(self._figure, rows[at + 1 :])):
            earlier = self._by_keys.setdefault(tuple(figure.keys.values()), figure)
            if earlier is not figure:
                raise self._refusal(
                    f"Row {figure.line} has the same keys as row {earlier.line}. Remove one, or add the column "
                    "that tells them apart."
                )
        self.figures = list(self._by_keys.values())
        if not self.figures:
            raise self._refusal("It has no figures under its header. Add them.")

    def find(self, row: dict[str, Any]) -> Printed | None:
        """The figure for a tidy row. A key that the row lacks is sought among the generator's parameters."""
        return self._by_keys.get(tuple(self._keys_of(row["_cells"][0].truth | row).values()))

    def mismatch(self, candidates: list[dict[str, Any]], is_whole: bool) -> str | None:
        """Why no figure belongs to any of the candidates. Unless `is_whole`, they have only some of the keys."""
        names = list(dict.fromkeys(name for values in candidates for name in values if name[0] != "_"))
        keys = [key for key in self.keys if key_of(key) in map(key_of, names)]
        ours = [self._keys_of(values) for values in candidates]
        theirs = {tuple(figure.keys[key] for key in keys) for figure in self.figures}
        if is_whole and (unknown := [key for key in self.keys if key not in keys]):
            return f"The column {unknown[0]!r} of {self.name} is no key of this table. {suggest(unknown[0], names)}"
        if any(tuple(values[key] for key in keys) in theirs for values in ours):
            return None
        first, own = (
            ", ".join(f"{key} = {values[key]}" for key in keys) for values in (self.figures[0].keys, ours[0])
        )
        return (
            f"No figure of {self.name} has the keys of a cell here. Its first has {first}, and the table's first "
            f"has {own}. Correct the file, or remove `published`."
        )

    def _keys_of(self, values: dict[str, Any]) -> dict[str, Any]:
        folded = {key_of(name): value for name, value in values.items()}
        return {key: _comparable(values.get(key, folded.get(key_of(key))), ".") for key in self.keys}

    def _names(self, header: _Line) -> list[str]:
        names = [key_of(cell) if key_of(cell) in _NOT_KEYS else cell for cell in header.cells]
        if repeated := [name for name in names if name and names.count(name) > 1]:
            raise self._refusal(f"Two columns are called {repeated[0]!r}. Rename or remove one.")
        return names

    def _decimal_mark(self, rows: list[_Line], separator: str) -> str:
        cells = [cell.rstrip(_FOOTNOTE_MARKS) for row in rows for cell in row.cells]
        has_commas = any(ambiguous_mark(cell) == "," for cell in cells)
        return evident_decimal(cells) or ("," if has_commas and separator == ";" else ".")

    def _figure(self, row: _Line) -> Printed | None:
        """None for a figure that the paper leaves blank."""
        if any(cell for j, cell in enumerate(row.cells) if j >= len(self._columns) or not self._columns[j]):
            raise self._refusal(
                f"Row {row.line} has more cells than the header. Write numbers without a separator of "
                "thousands, as in 1000, and put quotation marks round text that holds the separator."
            )
        cells = dict.fromkeys(self._columns, "") | dict(zip(self._columns, row.cells, strict=False))
        if len(row.cells) <= self._columns.index("value"):
            raise self._refusal(
                f"Row {row.line} has too few cells. Complete it, or start it with # as a note."
            )
        if is_missing(cells["value"]):
            return None
        text = cells["value"].rstrip(_FOOTNOTE_MARKS)
        value, replications = self._number(row, "value", text), math.inf
        unit = self._number(row, "rounding", cells["rounding"]) if cells.get("rounding") else self._unit(text)
        if unit < 0 or (unit >= 1 and value % 1):
            raise self._refusal(
                f"Row {row.line} has a rounding of {unit:g}. Give the last digit's unit, as in 0.001."
            )
        if cells.get("replications", "") not in ("", "inf"):
            replications = self._number(row, "replications", cells["replications"])
            if replications < 2 or replications % 1 or ambiguous_mark(cells["replications"]) == self._decimal:
                raise self._refusal(
                    f"Row {row.line} has {replications:g} replications. Give the paper's count, as in 1000, or "
                    "leave it blank for an exact figure."
                )
        keys = {key: _comparable(cells[key], self._decimal) for key in self.keys}
        shown = text.replace(",", ".") if self._decimal == "," else text
        return Printed(keys, row.line, shown, value, unit, replications)

    def _number(self, row: _Line, column: str, text: str) -> float:
        # Data files put negative numbers in brackets, and papers their standard errors.
        value = math.nan if text.startswith("(") else _to_number(text, self._decimal)
        if not math.isfinite(value):
            raise self._refusal(
                f"Row {row.line} has the {column} {text!r}, which is not a number. Correct it."
            )
        return value

    def _unit(self, text: str) -> float:
        """That of the last printed digit."""
        number = re.sub(rf"[^\d{self._decimal}eE+-]|^[+-]|[+-]$", "", text).replace(",", ".")
        return 10.0 ** int(Decimal(number).as_tuple().exponent) / (100 if text.endswith("%") else 1)

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"In the file of printed figures {self.name!r}: {problem}", "published")


def read_publication(name: str, folder: Path) -> str:
    """The text of a file beside the experiment, in its project's tables/published, or bundled with mcsim."""
    places = [
        folder,
        folder / "tables/published",
        folder / "../tables/published",
        bundled("tables") / "published",
    ]
    for path in (place / user_path(file) for place in places for file in (f"{name}.csv", name)):
        if path.is_file() and path.suffix.lower() in (".csv", ".tsv", ".txt"):
            return read_text(path)
    known = [path.stem for place in places for path in sorted(place.glob("*.csv"))]
    raise InputError(f"There is no file of printed figures {name!r}. {suggest(name, known)}", "published")


def z_score(difference: float, variance: float) -> float:
    if variance > 0 or math.isnan(variance):
        return difference / math.sqrt(variance)
    return math.copysign(math.inf, difference) if difference else 0.0


def _to_number(text: str, decimal: str) -> float:
    return float(to_floats([text], decimal)[0]) / (100 if text.endswith("%") else 1)


def _comparable(value: Any, decimal: str) -> Any:
    """A key as a rounded number if it is one, so that 5%, 0.05 and 0.050 are the same; else as plain text."""
    text = "" if value is None else str(value).strip().casefold()
    number = _to_number(text, decimal) if text else math.nan
    if math.isnan(number):
        return {"true": 1.0, "false": 0.0}.get(text, text)
    return float(f"{round(number, 14):.10g}")
