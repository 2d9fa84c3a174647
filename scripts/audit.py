"""Write docs/audit.md from the committed tables: `.venv/bin/python -m scripts.audit`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import mcsim
from mcsim.distributions.surfaces import look_up, shipped
from mcsim.tabulate.published import Z_LIMIT

ROOT = Path(__file__).resolve().parents[1]
PAGE, SIZES = ROOT / "docs" / "audit.md", (50, 100, 250)

_HEAD = """# An audit of printed critical values

Can you trust the critical values in a published table? They can mislead in two ways. The figures may be wrong, or they
may be right for a very long sample and poor for yours. The table below measures both, against mcsim's own simulations.

- **Compared** is the number of printed figures that we checked, and **Differ** is how many of them are more than 4
  standard errors from ours. That counts the errors of both simulations, and the rounding. Where a paper does not
  give its number of replications, the note under the linked table says what we assumed.
  [The published tables](published.md) explains each difference.
- **Size** is how often a test rejects a true null hypothesis in a sample of n, if it uses the printed 5% critical
  value. It should be 0.05. A printed table covers several models, so we give the range over them. Where the paper has
  several sample sizes, we use the nearest.

The sizes come from our response surfaces, so they hold for white Gaussian errors and no lags. A model is left out
where n is below the shortest sample that its surface covers. `python -m scripts.audit` makes this page from
`tables/`.

| Printed table | Compared | Differ | Size, n = 50 | n = 100 | n = 250 |
|---|--:|--:|--:|--:|--:|"""

AUDITED = {
    "unit_roots/adf": "ADF, MacKinnon (2010)",
    "unit_roots/dfgls": "DF-GLS, Elliott, Rothenberg and Stock (1996)",
    "unit_roots/point_optimal": "Point optimal, Elliott, Rothenberg and Stock (1996)",
    "unit_roots/zivot_andrews": "Zivot and Andrews (1992)",
    "stationarity/surfaces": "KPSS (1992) and Shin (1994)",
    "seasonal_roots/t": "HEGY (1990), t",
    "seasonal_roots/f": "HEGY (1990), F",
    "cointegration/surfaces": "Engle-Granger, MacKinnon (2010)",
    "cointegration/phillips_ouliaris": "Phillips and Ouliaris (1990)",
    "cointegration_one_break/surfaces": "Gregory and Hansen (1996)",
    "cointegration_two_breaks/surfaces": "Hatemi-J (2008)",
    "breaks/bai_perron": "Bai and Perron (2003)",
    "breaks/surfaces": "Kejriwal and Perron (2010)",
    "hansen1992/supf": "SupF, Hansen (1992)",
    "hansen1992/meanf": "MeanF, Hansen (1992)",
    "hansen1992/lc": "Lc, Hansen (1992)",
    "johansen/surfaces": "Rank, MacKinnon, Haug and Michelis (1999)",
    "johansen_breaks/surfaces": "Rank with breaks, Johansen, Mosconi and Nielsen (2000)",
}
_OUTPUTS = {"adf": "t", "za": "Za", "break_supf": "SupF", "udmax": "UDmax", "max_eigen": "maximum eigenvalue"}


def page() -> str:
    return "\n".join([_HEAD, *(line for table in AUDITED for line in _lines(table))]) + "\n"


def _lines(table: str) -> Iterator[str]:
    """One for each statistic."""
    whole = pd.read_csv(ROOT / "tables" / f"{table}.csv").dropna(subset="published")
    if "measure" in whole:  # Hansen's tables also hold his cubics, which are no critical values.
        whole = whole[whole["measure"].str.fullmatch(r"\d+%")]
        whole = whole.assign(level=whole["measure"].str.rstrip("%").astype(float) / 100)
    for output, printed in whole.groupby("output", sort=False):
        name = AUDITED[table] + (f": {_OUTPUTS.get(output, output)}" if whole["output"].nunique() > 1 else "")
        ranges = " | ".join(_real_sizes(table, printed[printed["level"] == 0.05], n) for n in SIZES)
        differing = (printed["z"].abs() > Z_LIMIT).sum()
        yield f"| [{name}](../tables/{table}.md) | {len(printed)} | {differing} | {ranges} |"


def _real_sizes(table: str, printed: pd.DataFrame, n: int) -> str:
    if "n" in printed:
        distances = (1 / printed["n"] - 1 / n).abs()
        printed = printed[distances == distances.min()]
    sizes = [size for row in printed.to_dict("records") if (size := _real_size(table, row, n)) is not None]
    return " to ".join(dict.fromkeys(f"{x:.3f}" for x in (min(sizes), max(sizes)))) if sizes else ""


def _real_size(table: str, row: dict[str, Any], n: int) -> float | None:
    if table.startswith(
        "hansen1992/"
    ):  # His tables are at one size, so the surfaces are another experiment's.
        return mcsim.pvalue(row["output"], float(row["published"]), n, m2=row["m2"], p=row["p"])
    surfaces = shipped(*table.split("/"))
    keys = {key: row[key] for key in surfaces.rows[0].keys if not pd.isna(row[key])}
    null = look_up(surfaces, keys, n, reach=1.0)
    return None if null is None else float(null.pvalue(row["published"]))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
