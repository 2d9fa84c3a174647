"""The record that ties committed tables to their experiment: hashes, and each cell's first draws."""

import hashlib
import json
import time
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from mcsim.engine.experiment import Experiment
from mcsim.engine.grid import describe
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.engine.streams import digest
from mcsim.engine.work import Task, perform

Item = TypeVar("Item")

NAME = "fingerprint.json"
# Another processor rounds differently, and an iterative estimator may then stop a step apart.
RELATIVE, ABSOLUTE = 1e-6, 1e-7

_REPLICATIONS = 2
_SECONDS = 4.0


def experiment_digest(plan: Plan) -> str:
    """Changes with anything that can change a table, but not with comments or the file's layout."""
    stamps = {label: plan.stamp(label) for label in plan.methods}
    cells = [[cell.key, cell.methods] for cell in plan.cells]
    return digest([stamps, cells, plan.replications, plan.tables, plan.figures, plan.published])


def file_digest(name: str, content: bytes) -> str:
    # git may rewrite the line ends of text.
    is_text = name.endswith((".csv", ".md"))
    return hashlib.sha256(content.replace(b"\r\n", b"\n") if is_text else content).hexdigest()


def fingerprint(store: Store, files: dict[str, bytes]) -> bytes:
    """JSON with a line for each cell, so that a change shows plainly in a diff."""
    plan = store.plan
    outputs = {label: list(names) for label, names in store.outputs.items()}
    head = {
        "experiment": experiment_digest(plan),
        "files": {name: file_digest(name, content) for name, content in sorted(files.items())},
        "replications": min(_REPLICATIONS, plan.replications),
    }
    lines = []
    for cell in plan.cells:
        first = replace(cell, replications=min(_REPLICATIONS, plan.replications))
        draws = {
            label: {
                name: " ".join(f"{x:.9g}" for x in values)
                for name, values in store.columns(label, first, names)
            }
            for label, names in outputs.items()
            if label in cell.methods
        }
        lines.append(f'  "{cell.key}": {json.dumps(draws, sort_keys=True)}')
    return (json.dumps(head, indent=1)[:-2] + ',\n "draws": {\n' + ",\n".join(lines) + "\n }\n}\n").encode()


def recompute(experiment: Experiment, record: dict[str, Any]) -> tuple[int, list[str]]:
    """Compare as many cells as a few seconds allow. Returns how many, and the first that differs."""
    seconds = 0.0
    for count, cell in enumerate(spread_out(experiment.cells), 1):
        began = time.perf_counter()
        done = perform(Task(cell, tuple(cell.methods), 0, record["replications"]))
        for label, rows in done.rows.items():
            stored = record["draws"].get(cell.key, {}).get(label, {})
            for name in dict.fromkeys([*stored, *rows.outputs]):
                absent = np.full(rows.count, np.nan)
                then = np.array(stored[name].split(), float) if name in stored else absent
                now = rows.outputs.get(name, absent)
                if not np.allclose(now, then, RELATIVE, ABSOLUTE, equal_nan=True):
                    where = f" at {describe(cell.values)}" if cell.values else ""
                    cause = f" ({next(iter(rows.failures.values()))})" if rows.failures else ""
                    return count, [f"method {label!r}{where} now gives {name} = {now}{cause}, not {then}"]
        # The first cell pays for compiling, and a later one may; neither should use up the allowance.
        seconds += min(time.perf_counter() - began, _SECONDS / 4)
        if seconds >= _SECONDS:
            break
    return count, []


def spread_out(items: list[Item]) -> list[Item]:
    """An order in which any first few lie all over the list: by multiples of the golden ratio."""
    return [items[i] for i in np.argsort(np.arange(len(items)) * 0.6180339887498949 % 1)]
