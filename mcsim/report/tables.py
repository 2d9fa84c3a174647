"""A tidy table laid out by its panels, rows and columns, in each format."""

import math
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

import pandas as pd

from mcsim.report.bold import bold_rows
from mcsim.report.journal import Bold, JournalSheet, Panel
from mcsim.report.sheet import Sheet, spreadsheet_text
from mcsim.report.table_notes import notes_of
from mcsim.tabulate.look import SELF_NAMED, Names, text_of
from mcsim.tabulate.published import AGREES, DIFFERS
from mcsim.tabulate.table import Row, Table

FORMATS = {"text": ".txt", "csv": ".csv", "markdown": ".md", "latex": ".tex"}

# With more columns than this, errors go under the estimates and not beside them.
_MAX_INLINE_COLUMNS = 4
_MAX_REPEATS = 3
_UNNAMED = ("method", "output", "measure")
_LINES = ("ours", "s.e.", "print", "z", "fit", "failed")

Place = tuple[Any, ...]


def render(tables: list[Table], form: str, caveat: str = "") -> str:
    """`caveat` says that the store is incomplete, if it is."""
    if form == "csv":
        return _csv(tables, caveat)
    return "\n\n".join(getattr(sheet_of(table, caveat), form)() for table in tables) + "\n"


def sheet_of(table: Table, caveat: str = "") -> Sheet:
    spec, (down, across), figures = table.spec, table.layout(), _Figures(table)
    bold = bold_rows(table, figures.shown)
    entries = {
        (_place(row, [*table.panels(), *down]), _place(row, across)): figures.entry(row, i in bold)
        for i, row in enumerate(table.rows)
    }
    columns = in_order([place for _, place in entries])
    lines = [line for line in _LINES if any(line in entry for entry in entries.values())]
    if set(lines) <= {"ours", "s.e."} and len(columns) <= _MAX_INLINE_COLUMNS:
        entries = {place: {"ours": type(e["ours"])(" ".join(e.values()))} for place, e in entries.items()}
        lines = ["ours"]
    names, is_labelled = spec.names(table.keys), not set(lines) <= {"ours", "s.e."}
    stub = [_stub_heading(names, key) for key in down] + ([""] if is_labelled or not down else [])
    header = [[""] * len(stub) + texts for texts in _headings(names, across, columns)]
    header[-1][: len(stub)] = stub
    body = []
    for place, panel, labels in _row_labels(table, in_order([place for place, _ in entries])):
        body += [[Panel(panel)] + [""] * (len(header[0]) - 1)] if panel else []
        for line in lines:
            texts = [entries.get((place, column), {}).get(line, "") for column in columns]
            if line == "ours" or any(texts):
                shown = labels if line == "ours" else [""] * len(labels)
                body.append([*shown, line if is_labelled else ""][: len(stub)] + texts)
    notes = ([caveat] if caveat else []) + notes_of(table, figures.reasons, figures.error)
    if not spec.is_styled:
        return Sheet(header, body, len(stub), spec.title or table.name, notes)
    return JournalSheet(header, body, len(stub), spec.title or table.name, notes, spec.label, spec.math)


def _row_labels(table: Table, places: list[Place]) -> Iterator[tuple[Place, str, list[str]]]:
    """Each row with the heading of any panel that it opens, and its labels. A journal does not repeat those."""
    names, panels, down = table.spec.names(table.keys), table.panels(), table.layout()[0]
    count, above = len(panels), None
    letters = {panel: _letter(i) for i, panel in enumerate(dict.fromkeys(place[:count] for place in places))}
    for place in places:
        heading = ""
        if panels and (above is None or above[:count] != place[:count]):
            about = names.of_place(dict(zip(panels, place, strict=False)))
            heading, above = f"Panel {letters[place[:count]]}: {about}", None
        labels = [
            ""
            if table.spec.is_styled and above and above[: j + 1] == place[: j + 1]
            else names.of_value(key, place[j])
            for j, key in enumerate(down, count)
        ]
        yield place, heading, labels
        above = place


def _letter(i: int) -> str:
    return (_letter(i // 26 - 1) if i >= 26 else "") + chr(ord("A") + i % 26)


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


def _stub_heading(names: Names, key: str) -> str:
    return "" if names.is_styled and key in SELF_NAMED and names.of_key(key) == key else names.of_key(key)


def _headings(names: Names, across: list[str], columns: list[Place]) -> list[list[str]]:
    """The rows over the figures. A journal names the last key once, over its values, if they are many."""
    if not across:
        return [[names.entries().get("estimate", "Estimate" if names.is_styled else "estimate")]]
    rows = [[_heading(names, key, column[i]) for column in columns] for i, key in enumerate(across)]
    key, values = across[-1], [column[-1] for column in columns]
    is_repeated = all(text.startswith(f"{names.of_key(key)} = ") for text in rows[-1])
    if names.is_styled and is_repeated and len(set(values)) > _MAX_REPEATS:
        rows[-1:] = [[names.of_key(key)] * len(values), list(map(text_of, values))]
    return rows


def _heading(names: Names, key: str, value: Any) -> str:
    if key in ("level", "probability") and isinstance(value, float) and not names.is_labelled(key, value):
        return f"{100 * value:g}%"
    if not names.is_styled:
        return text_of(value) if key in _UNNAMED or value is None else f"{key}={text_of(value)}"
    is_bare = key == "value" and names.of_key(key) == key
    return names.of_value(key, value) if is_bare else names.of_pair(key, value)


class _Figures:
    """The numbers of a table as text."""

    def __init__(self, table: Table) -> None:
        self._spec, self._has_rates = table.spec, any(map(table.spec.is_rate, table.rows))
        self.reasons = list(dict.fromkeys(row["reason"] for row in table.rows if row.get("reason")))

    def entry(self, row: Row, is_bold: bool) -> dict[str, str]:
        spec, estimate = self._spec, self._estimate(row)
        entry = {"ours": Bold(estimate) if is_bold else estimate}
        is_exact = spec.is_styled and row.get("_exact")
        if spec.show_se is True and not math.isnan(row["mc_se"]) and not is_exact:
            entry["s.e."] = f"({self.error(row)})"
        if "published" in row and spec.show_published:
            entry["print"] = _in_percent(row["_printed"]) if self._scale(row) > 1 else row["_printed"]
        if "z" in row and spec.show_published:
            mark = {AGREES: "", DIFFERS: "!! "}.get(row["verdict"])
            mark = f"[{self.reasons.index(row['reason']) + 1}] " if mark is None else mark
            entry["z"] = f"{mark}{row['z']:z.1f}"
        if "fit_pvalue" in row:
            entry["fit"] = f"{row['fit_pvalue']:.2f}"
        if row["failed"]:
            entry["failed"] = f"{row['failed']:,}"
        return entry

    def shown(self, row: Row) -> float:
        return math.nan if math.isnan(row["estimate"]) else float(self._estimate(row)) / self._scale(row)

    def error(self, row: Row) -> str:
        error, digits = row["mc_se"] * self._scale(row), self._digits(row)
        is_hidden = 0 < error < 0.5 * 10**-digits
        return format(error, ".2g" if _is_significant(row) else ".1g" if is_hidden else f".{digits}f")

    def _estimate(self, row: Row) -> str:
        style = f".{row.get('_significant', 6)}g" if _is_significant(row) else f".{self._digits(row)}f"
        return (
            "n/a" if math.isnan(row["estimate"]) else format(row["estimate"] * self._scale(row), "z" + style)
        )

    def _scale(self, row: Row) -> int:
        return 100 if self._spec.percent and (self._spec.is_rate(row) or not self._has_rates) else 1

    def _digits(self, row: Row) -> int:
        is_shifted = self._scale(row) > 1 and "digits" not in self._spec.model_fields_set
        return int(row.get("_digits", self._spec.digits - (2 if is_shifted else 0)))


def _is_significant(row: Row) -> bool:
    return "_significant" in row or bool(abs(row["estimate"]) > 1e12)


def _in_percent(printed: str) -> str:
    """With the digits that were printed."""
    try:
        return f"{Decimal(printed).scaleb(2):f}"
    except InvalidOperation:
        return printed.removesuffix("%").strip()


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
