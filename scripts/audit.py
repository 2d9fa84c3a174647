"""Write docs/audit.md from the committed tables: `.venv/bin/python -m scripts.audit`."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

import mcsim
from mcsim.tabulate.published import Z_LIMIT

ROOT = Path(__file__).resolve().parents[1]
PAGE, SIZES = ROOT / "docs" / "audit.md", (50, 100, 250)

_HEAD = """# An audit of printed critical values

This page is made from `tables/` by `python -m scripts.audit`. A printed figure differs from ours if the gap is beyond 4
standard errors, counting both simulations and the rounding. Where a paper's number of replications is unknown, the note
under its table says what we assumed.

The last columns give the real size of a 5% test that uses the printed value, as the range over the table's models. They
come from our response surfaces, so they hold for white Gaussian errors and no lags. Where the paper has several sample
sizes, the nearest is used.

| Printed table | Compared | Differ | Size, n = 50 | n = 100 | n = 250 |
|---|--:|--:|--:|--:|--:|"""


class Audited(NamedTuple):
    """`keys` are the columns of the table that the statistic's distribution depends on."""

    name: str
    table: str
    keys: list[str]


_HEGY_KEYS = ["period", "trend", "seasonal", "frequency"]
AUDITED = [
    Audited("ADF, MacKinnon (2010)", "unit_roots/adf", ["trend"]),
    Audited("DF-GLS, Elliott, Rothenberg and Stock (1996)", "unit_roots/dfgls", ["trend"]),
    Audited("Zivot and Andrews (1992)", "unit_roots/zivot_andrews", ["shift"]),
    Audited("KPSS (1992) and Shin (1994)", "stationarity/surfaces", ["trend", "regressors"]),
    Audited("HEGY (1990), t", "seasonal_roots/t", _HEGY_KEYS),
    Audited("HEGY (1990), F", "seasonal_roots/f", _HEGY_KEYS),
    Audited("SupF, Hansen (1992)", "hansen1992/supf", ["m2", "p"]),
    Audited("MeanF, Hansen (1992)", "hansen1992/meanf", ["m2", "p"]),
    Audited("Lc, Hansen (1992)", "hansen1992/lc", ["m2", "p"]),
    Audited(
        "Rank tests, MacKinnon, Haug and Michelis (1999)", "johansen/surfaces", ["trends", "deterministic"]
    ),
]


def page() -> str:
    return "\n".join([_HEAD, *map(_line, AUDITED)]) + "\n"


def _line(audited: Audited) -> str:
    table = pd.read_csv(ROOT / "tables" / f"{audited.table}.csv").dropna(subset="published")
    if "measure" in table:  # Hansen's tables also hold his cubics, which are no critical values.
        table = table[table["measure"].str.fullmatch(r"\d+%")]
        table = table.assign(level=table["measure"].str.rstrip("%").astype(float) / 100)
    sizes = (_real_sizes(table[table["level"] == 0.05], audited.keys, n) for n in SIZES)
    ranges = " | ".join(
        " to ".join(dict.fromkeys(f"{x:.3f}" for x in (min(each), max(each)))) for each in sizes
    )
    differing = (table["z"].abs() > Z_LIMIT).sum()
    return f"| [{audited.name}](../tables/{audited.table}.md) | {len(table)} | {differing} | {ranges} |"


def _real_sizes(printed: pd.DataFrame, keys: list[str], n: int) -> list[float]:
    if "n" in printed:
        distances = (1 / printed["n"] - 1 / n).abs()
        printed = printed[distances == distances.min()]
    return [
        mcsim.pvalue(row["output"], row["published"], n, **{key: row[key] for key in keys})
        for row in printed.to_dict("records")
    ]


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
