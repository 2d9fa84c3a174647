"""A tidy table laid out by its rows and columns, with notes, in each format."""

import math
from collections import Counter
from typing import Any

import pandas as pd

from mcsim.engine.grid import describe
from mcsim.report.sheet import Sheet, spreadsheet_text
from mcsim.tabulate.published import AGREES, DIFFERS, KNOWN, Z_LIMIT
from mcsim.tabulate.table import Row, Table

FORMATS = {"text": ".txt", "csv": ".csv", "markdown": ".md", "latex": ".tex"}

# With more columns than this, errors go under the estimates and not beside them.
_MAX_INLINE_COLUMNS = 4
_UNNAMED = ("method", "output", "measure")


def render(tables: list[Table], form: str, caveat: str = "") -> str:
    """`caveat` says that the store is incomplete, if it is."""
    if form == "csv":
        return _csv(tables, caveat)
    return "\n\n".join(getattr(sheet_of(table, caveat), form)() for table in tables) + "\n"


def sheet_of(table: Table, caveat: str = "") -> Sheet:
    down, across = table.layout()
    cells = {(_place(row, down), _place(row, across)): row for row in table.rows}
    rows, columns = in_order([place for place, _ in cells]), in_order([place for _, place in cells])
    reasons = list(dict.fromkeys(row["reason"] for row in table.rows if row.get("reason")))
    entries = {place: _entry(row, table.spec.digits, reasons) for place, row in cells.items()}
    lines = [
        line
        for line in ("ours", "s.e.", "print", "z", "fit", "failed")
        if any(line in e for e in entries.values())
    ]
    if set(lines) <= {"ours", "s.e."} and len(columns) <= _MAX_INLINE_COLUMNS:
        entries, lines = {place: {"ours": " ".join(e.values())} for place, e in entries.items()}, ["ours"]
    is_labelled = not set(lines) <= {"ours", "s.e."}
    stub = [*down, ""] if is_labelled or not down else down
    header = [[""] * len(stub) + [_heading(key, c[i]) for c in columns] for i, key in enumerate(across)]
    header = header or [[""] * len(stub) + ["estimate"]]
    header[-1][: len(stub)] = stub
    body = []
    for place in rows:
        for line in lines:
            texts = [entries.get((place, column), {}).get(line, "") for column in columns]
            labels = [_label(value) if line == "ours" else "" for value in place]
            if line == "ours" or any(texts):
                body.append([*labels, line if is_labelled else ""][: len(stub)] + texts)
    notes = ([caveat] if caveat else []) + _notes(table, down + across, reasons)
    return Sheet(header, body, len(stub), table.spec.title or table.name, notes)


def _place(row: Row, keys: list[str]) -> tuple[Any, ...]:
    return tuple(row.get(key) for key in keys)


def in_order(places: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Nested by key."""
    ranks = [{value: i for i, value in enumerate(_ordered(level))} for level in zip(*places, strict=True)]
    return sorted(
        set(places), key=lambda place: [rank[value] for rank, value in zip(ranks, place, strict=True)]
    )


def _ordered(values: tuple[Any, ...]) -> list[Any]:
    """As they first appear; but numbers that appear in no order, as after an `exclude`, are sorted."""
    distinct = list(dict.fromkeys(values))
    if all(isinstance(value, int | float) for value in distinct) and distinct != sorted(
        distinct, reverse=True
    ):
        distinct.sort()
    return distinct


def _label(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def _heading(key: str, value: Any) -> str:
    if key in ("level", "probability") and isinstance(value, float):
        return f"{100 * value:g}%"
    return _label(value) if key in _UNNAMED or value is None else f"{key}={_label(value)}"


def _entry(row: Row, digits: int, reasons: list[str]) -> dict[str, str]:
    digits = row.get("_digits", digits)
    is_significant = "_significant" in row or abs(row["estimate"]) > 1e12
    style = f".{row.get('_significant', 6)}g" if is_significant else f".{digits}f"
    entry = {"ours": "n/a" if math.isnan(row["estimate"]) else format(row["estimate"], "z" + style)}
    if not math.isnan(error := row["mc_se"]):
        is_hidden = 0 < error < 0.5 * 10**-digits
        entry["s.e."] = f"({error:{'.2g' if is_significant else '.1g' if is_hidden else style}})"
    if "published" in row:
        entry["print"] = row["_printed"]
    if "z" in row:
        marks = {AGREES: "", DIFFERS: "!! "}
        mark = marks[row["verdict"]] if row["verdict"] in marks else f"[{reasons.index(row['reason']) + 1}] "
        entry["z"] = f"{mark}{row['z']:z.1f}"
    if "fit_pvalue" in row:
        entry["fit"] = f"{row['fit_pvalue']:.2f}"
    if row["failed"]:
        entry["failed"] = f"{row['failed']:,}"
    return entry


def _notes(table: Table, placed: list[str], reasons: list[str]) -> list[str]:
    if not table.rows:
        return ["There are no draws for this table."]
    fixed = {
        key: table.rows[0].get(key)
        for key in table.keys
        if key not in (*placed, *table.spec.own_keys) and len({row.get(key) for row in table.rows}) == 1
    }
    counts = sorted({row["replications"] + row["failed"] for row in table.rows})
    count = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
    failures = (
        "failed ones are counted and left out" if any(r["failed"] for r in table.rows) else "none failed"
    )
    about = f"{table.spec.description()} Monte Carlo standard errors are in brackets."
    about += f" Replications for each figure: {count}; {failures}."
    about += f" Throughout, {describe(fixed)}." if fixed else ""
    notes = [about, *([table.spec.note] if table.spec.note else [])]
    notes += [*table.spec.notes(table.rows), *table.spec.cautions(table.rows)]
    if table.spec.published:
        notes.append(_comparison(table))
    notes += [f"[{i}] Known difference. {reason}" for i, reason in enumerate(reasons, 1)]
    for row in (row for row in table.rows if row.get("fits_instead")):
        here = describe({key: row[key] for key in table.layout()[0]})
        notes.append(f"Misplaced: our polynomial for {here} is the one printed for {row['fits_instead']}.")
    return notes


def _comparison(table: Table) -> str:
    verdicts = Counter(row["verdict"] for row in table.rows if "verdict" in row)
    source = f"Print: {table.citation or table.spec.published + '.'}"
    if not verdicts:
        return f"{source} None of its figures has the keys of a cell here."
    return (
        f"{source} z counts both simulations' errors and the rounding. Agrees: {verdicts[AGREES]}. "
        f"Differs (z beyond {Z_LIMIT:g}, marked !!): {verdicts[DIFFERS]}. Known difference: {verdicts[KNOWN]}."
    )


def _csv(tables: list[Table], caveat: str) -> str:
    """Tidy, with ten significant digits. Several tables share one header, under a column of their names."""
    frames = [table.frame() for table in tables]
    for frame, table in zip(frames, tables, strict=True):
        if len(tables) > 1:
            frame.insert(0, "table", table.name, allow_duplicates=True)
    whole = pd.concat(frames).assign(**{"incomplete": caveat} if caveat else {})
    for name in whole.columns:
        if not pd.api.types.is_numeric_dtype(whole[name]):
            whole[name] = whole[name].map(
                lambda value: spreadsheet_text(value) if isinstance(value, str) else value
            )
    header = [spreadsheet_text(name) for name in whole.columns]
    return str(whole.to_csv(index=False, header=header, float_format="%.10g", lineterminator="\n"))
