"""The notes under a table."""

import math
from collections import Counter
from collections.abc import Callable

from mcsim.engine.grid import describe
from mcsim.report.bold import bold_note
from mcsim.tabulate.look import SELF_NAMED
from mcsim.tabulate.published import AGREES, DIFFERS, KNOWN, Z_LIMIT
from mcsim.tabulate.table import Row, Table


def notes_of(table: Table, reasons: list[str], error_text: Callable[[Row], str]) -> list[str]:
    spec = table.spec
    if not table.rows:
        return ["There are no draws for this table."]
    notes = [" ".join(filter(None, _about(table, error_text))), *([spec.note] if spec.note else [])]
    notes += [*spec.notes(table.rows), *spec.cautions(table.rows)]
    if spec.bold:
        notes.append(bold_note(table))
    if not spec.show_published:
        return notes
    if spec.published:
        notes.append(_comparison(table))
    notes += [f"[{i}] Known difference. {reason}" for i, reason in enumerate(reasons, 1)]
    for row in (row for row in table.rows if row.get("fits_instead")):
        here = describe({key: row[key] for key in table.layout()[0]})
        notes.append(f"Misplaced: our polynomial for {here} is the one printed for {row['fits_instead']}.")
    return notes


def _about(table: Table, error_text: Callable[[Row], str]) -> list[str]:
    spec, rows = table.spec, table.rows
    counts = sorted({row["replications"] + row["failed"] for row in rows})
    count = f"{counts[0]:,}" + (f" to {counts[-1]:,}" if len(counts) > 1 else "")
    has_failures = any(row["failed"] for row in rows)
    failures = "failed ones are counted and left out" if has_failures else "none failed"
    replications = f"Replications for each figure: {count}; {failures}."
    if spec.is_styled and not has_failures:
        replications = f"Each figure is from {count} replications."
    units = "Rates are in percent." if any(map(spec.is_rate, rows)) else "All figures are multiplied by 100."
    description = [spec.description(), units if spec.percent else ""]
    if spec.is_styled:
        return [*description, _constants(table), replications, _errors(table, error_text)]
    return [*description, _errors(table, error_text), replications, _constants(table)]


def _errors(table: Table, error_text: Callable[[Row], str]) -> str:
    if table.spec.show_se != "note":
        marks = "parentheses" if table.spec.is_styled else "brackets"
        return f"Monte Carlo standard errors are in {marks}." if table.spec.show_se else ""
    # Measures have scales of their own, so each has its own largest error.
    largest = {row.get("measure"): row for row in sorted(_with_errors(table), key=lambda row: row["mc_se"])}
    texts = [
        error_text(largest[measure]) + (f" ({_measure_name(table, measure)})" if len(largest) > 1 else "")
        for measure in dict.fromkeys(row.get("measure") for row in _with_errors(table))
    ]
    return f"The largest Monte Carlo standard error is {', '.join(texts)}." if texts else ""


def _with_errors(table: Table) -> list[Row]:
    return [row for row in table.rows if not math.isnan(row["mc_se"])]


def _constants(table: Table) -> str:
    """The keys that have one value, and so stand nowhere in the table."""
    placed = (*table.placed(), *table.spec.own_keys)
    fixed = {
        key: table.rows[0].get(key)
        for key in table.keys
        if key not in placed and len({row.get(key) for row in table.rows}) == 1
    }
    if not table.spec.is_styled:
        return f"Throughout, {describe(fixed)}." if fixed else ""
    names = table.spec.names(table.keys)
    # What the code calls a method or an output means nothing to a reader.
    shown = {k: v for k, v in fixed.items() if k not in ("method", "output") or names.is_labelled(k, v)}
    subject = names.of_place({key: value for key, value in shown.items() if key in SELF_NAMED})
    design = names.of_place({key: value for key, value in shown.items() if key not in SELF_NAMED})
    return " ".join(filter(None, [_subject(table, subject), design and f"Throughout, {design}."]))


def _subject(table: Table, subject: str) -> str:
    """With the measure, if there is only one and no heading names it."""
    measures = {row.get("measure") for row in table.rows}
    if len(measures) > 1 or None in measures or "measure" in table.placed():
        return subject and f"Figures are for {subject}."
    return f"Figures are the {_measure_name(table, *measures)}{subject and ' of '}{subject}."


def _measure_name(table: Table, measure: str | None) -> str:
    """As it is written within a sentence."""
    names = table.spec.names(table.keys)
    name = names.of_value("measure", measure)
    return name if name.isupper() or names.is_labelled("measure", measure) else name.lower()


def _comparison(table: Table) -> str:
    verdicts = Counter(row["verdict"] for row in table.rows if "verdict" in row)
    source = f"Print: {table.citation or table.spec.published + '.'}"
    if not verdicts:
        return f"{source} None of its figures has the keys of a cell here."
    return (
        f"{source} z counts both simulations' errors and the rounding. Agrees: {verdicts[AGREES]}. "
        f"Differs (z beyond {Z_LIMIT:g}, marked !!): {verdicts[DIFFERS]}. Known difference: {verdicts[KNOWN]}."
    )
