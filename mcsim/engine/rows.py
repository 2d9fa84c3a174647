"""Consecutive rows of draws: the outputs of one method, and why any replication failed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.plugin import Outputs
from mcsim.core.status import NOT_FINITE, OK, STATUS_TEXT
from mcsim.engine.functions.caught import WarningKind
from mcsim.engine.text_outputs import as_text, is_missing, is_text

_MAX_STATUS_LENGTH = 300


@dataclass
class Rows:
    """`failures` maps a row to its status. An output that a row lacks is nan. `warnings` has the rows in
    which each kind was raised."""

    count: int
    outputs: dict[str, Floats] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    warnings: dict[WarningKind, list[int]] = field(default_factory=dict)

    @property
    def numbers(self) -> list[Floats]:
        """The outputs that are not text."""
        return [values for values in self.outputs.values() if not is_text(values)]

    @property
    def size(self) -> int:
        """Roughly the bytes that the rows take, in memory and on disk."""
        return sum(values.nbytes for values in self.outputs.values()) + self.count // 4

    def between(self, start: int, stop: int) -> "Rows":
        """The outputs and failures of some of the rows."""
        outputs = {name: values[start:stop] for name, values in self.outputs.items()}
        failures = {row - start: status for row, status in self.failures.items() if start <= row < stop}
        return Rows(stop - start, outputs, failures)

    def blanked(self, rows: list[int]) -> "Rows":
        """A copy with nan for every output of these rows."""
        outputs = {name: values.copy() for name, values in self.outputs.items()}
        for values in outputs.values():
            values[rows] = np.nan
        return Rows(self.count, outputs, self.failures)


def joined(pieces: list[Rows]) -> Rows:
    if len(pieces) == 1:
        return pieces[0]
    whole = Rows(0)
    for piece in pieces:
        whole.failures |= {whole.count + row: status for row, status in piece.failures.items()}
        for kind, rows in piece.warnings.items():
            whole.warnings.setdefault(kind, []).extend(whole.count + row for row in rows)
        whole.count += piece.count
    for name in dict.fromkeys(name for piece in pieces for name in piece.outputs):
        parts = [
            p.outputs[name] if name in p.outputs else np.full(p.count, np.nan, np.float32) for p in pieces
        ]
        values = np.concatenate(parts)
        whole.outputs[name] = values if all(map(is_text, parts)) or not is_text(values) else as_text(values)
    return whole


def failed_row(error: Exception) -> Rows:
    return Rows(1, failures={0: status_of(error)})


def status_of(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:_MAX_STATUS_LENGTH]


def rows_of(outputs: Outputs, count: int, nan_is_failure: bool) -> Rows:
    """Rows from a method's arrays. Its "status" holds codes or words; a row that is not ok is blanked."""
    rows = Rows(count, {str(k): _column(k, v, count) for k, v in outputs.items() if k != "status"})
    if "status" in outputs:
        status = np.asarray(outputs["status"]).reshape(count)
        has_words = status.dtype.kind in "OU"
        failed = np.flatnonzero(status != ("ok" if has_words else OK))
        if len(failed):
            rows.failures = {int(i): str(status[i]) if has_words else _code_text(status[i]) for i in failed}
            rows = rows.blanked(failed.tolist())
    if nan_is_failure:
        for name, values in rows.outputs.items():
            for row in np.flatnonzero(is_missing(values)):
                rows.failures.setdefault(int(row), f"{STATUS_TEXT[NOT_FINITE]}: {name}")
    return rows


def _code_text(code: Any) -> str:
    return STATUS_TEXT[int(code)] if 0 <= code < len(STATUS_TEXT) else f"status {code}"


def _column(name: str, values: Any, count: int) -> Floats:
    column = np.asarray(values)
    if column.dtype.kind not in "fiubOU" or column.size != count:
        raise TypeError(
            f"the output {name!r} must be a real number, text or an array of them for each sample"
        )
    if column.dtype.kind in "OU" and any(isinstance(value, str) for value in column.flat):
        return as_text(np.array(values, dtype=object).reshape(count))
    return column.reshape(count).astype(np.float32 if column.dtype == np.float32 else float, copy=False)
