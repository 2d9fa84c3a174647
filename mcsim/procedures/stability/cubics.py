"""Hansen's (1992) cubics for p-values, as printed or refitted, for replicating old work."""

import csv
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.core.errors import InputError, warn
from mcsim.core.locations import bundled
from mcsim.core.pvalues import LEVELS

CUBICS_TRIM = 0.15
_LOWEST, _HIGHEST = 0.015, 0.20
_MISPLACED = {(0, 1), (1, 0), (0, 2), (2, 0), (1, 2), (2, 1)}


@dataclass(frozen=True)
class Cubic:
    """`coefficients` run from the constant up; `tabulated` are the table's critical values by level."""

    coefficients: list[float]
    tabulated: dict[float, float]
    source: str

    def pvalue(self, value: Any) -> Any:
        p = np.polyval(self.coefficients[::-1], np.clip(value, 0, 1e6))
        for bound, is_beyond in ((f"at least {_HIGHEST}", p > _HIGHEST), (f"at most {_LOWEST}", p < _LOWEST)):
            if np.any(is_beyond):
                warn(f"The cubics hold only between {_LOWEST} and {_HIGHEST}: read this p-value as {bound}.")
        p = np.clip(p, _LOWEST, _HIGHEST)
        return p if np.ndim(value) else float(p)

    def critical_value(self, level: float) -> float:
        if level in self.tabulated:
            return self.tabulated[level]
        if not _LOWEST <= level <= _HIGHEST:
            raise InputError(
                f'The cubics hold only between {_LOWEST} and {_HIGHEST}. Use source = "surface".'
            )
        roots = np.roots([*self.coefficients[:0:-1], self.coefficients[0] - level])
        return float(roots[np.abs(roots.imag) < 1e-9].real.min())

    def critical_values(self) -> dict[float, float]:
        return {level: self.tabulated[level] for level in LEVELS}


def cubic(statistic: str, m2: int, p: int, source: str) -> Cubic:
    is_printed = source == "printed"
    file = "published/hansen1992_tables.csv" if is_printed else f"hansen1992/{statistic}.csv"
    lines = (bundled("tables") / file).read_text(encoding="utf-8").splitlines()
    figures = {
        row["measure"]: float(row["value" if is_printed else "estimate"])
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
        if (row["output"], row["m2"], row["p"]) == (statistic, str(m2), str(p))
    }
    if not figures:
        raise InputError(
            f'Hansen\'s tables have no row m2 = {m2}, p = {p}. Use source = "surface".', "source"
        )
    if is_printed and (m2, p) in _MISPLACED:
        warn(
            f"The cubic printed for m2 = {m2}, p = {p} belongs to m2 = {p}, p = {m2}. It is used as printed."
        )
    coefficients = [figures[f"a{power}"] for power in range(4)]
    return Cubic(coefficients, {a: figures[f"{a:.0%}"] for a in LEVELS}, f"Hansen's (1992) cubics, {source}")
