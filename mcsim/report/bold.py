"""Which figures of a table are bold, and the note that says why."""

import math
from collections import defaultdict
from collections.abc import Callable

from mcsim.tabulate.table import Row, Table

_ERRORS = 2


def bold_rows(table: Table, shown: Callable[[Row], float]) -> set[int]:
    """Positions among the table's rows. `shown` is a figure as it is printed, since those that look equal tie."""
    spec = table.spec
    if spec.bold == "size":
        return {i for i, row in enumerate(table.rows) if _is_near(row, spec.nominal(row))}
    if spec.bold is None:
        return set()
    rivals = _rivals(table)
    placed = [key for key in table.placed() if key not in rivals]
    groups = defaultdict(dict)  # type: ignore[var-annotated]
    for i, row in enumerate(table.rows):
        figure = shown(row)
        scores = {"best": spec.merit(row | {"estimate": figure}), "largest": figure, "smallest": -figure}
        if (score := scores[spec.bold]) is not None and not math.isnan(score):
            groups[tuple(row.get(key) for key in placed)][i] = (
                round(score, 14) if abs(score) > 1e-9 else score
            )
    return {i for own in groups.values() for i in own if len(own) > 1 and own[i] == max(own.values())}


def bold_note(table: Table) -> str:
    if table.spec.bold == "size":
        return "Rates in bold are within two Monte Carlo standard errors of the nominal one."
    rivals = _rivals(table)
    among = "of the methods" if rivals == ["method"] else "in its row"
    return f"Bold marks the {table.spec.bold} {'frequency' if rivals == ['value'] else among}."


def _rivals(table: Table) -> list[str]:
    """Where nothing across the top competes, the methods do, wherever they stand."""
    return table.spec.rivals(table.layout()[1]) or ["method"]


def _is_near(row: Row, nominal: float | None) -> bool:
    """By the error that the rate would have if it were nominal, so that a rate of 0 is not taken as certain."""
    if nominal is None or not row["replications"]:
        return False
    error = math.sqrt(nominal * (1 - nominal) / row["replications"])
    error = row["mc_se"] if "_warp" in row and row["estimate"] > 0 and row["mc_se"] < 2 * error else error
    return bool(abs(row["estimate"] - nominal) <= _ERRORS * error)
