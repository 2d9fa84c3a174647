"""The record that ties committed tables to their experiment: hashes, and each cell's first draws."""

import hashlib
import json
import time
from dataclasses import replace
from typing import Any

import numpy as np

from mcsim.engine.experiment import Experiment
from mcsim.engine.grid import located_at, spread_out
from mcsim.engine.guards.agreement import first_difference
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.engine.streams import digest
from mcsim.engine.text_outputs import as_numbers
from mcsim.engine.work import Task, perform

NAME = "fingerprint.json"

_REPLICATIONS = 2
_SECONDS = 4.0


def experiment_digest(plan: Plan) -> str:
    """Changes with anything that can change a table, but not with comments or the file's layout."""
    stamps = {label: plan.recipe(label).stamp for label in plan.methods}
    cells = [[cell.key, cell.methods] for cell in plan.cells]
    return digest(
        [stamps, cells, plan.replications, plan.tables, plan.figures, plan.published, *plan.look.items()]
    )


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
                name: " ".join(f"{x:.9g}" for x in as_numbers(values))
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
        task = Task(cell, tuple(cell.methods), 0, record["replications"])
        for label, rows in perform(task).rows.items():
            stored = record["draws"].get(cell.key, {}).get(label, {})
            then = {name: np.array(text.split(), float) for name, text in stored.items()}
            if difference := first_difference(task, label, rows, then):
                return count, [f"method {label!r}{located_at(cell.values)} now gives {difference}"]
        # The first cell pays for compiling, and a later one may; neither should use up the allowance.
        seconds += min(time.perf_counter() - began, _SECONDS / 4)
        if seconds >= _SECONDS:
            break
    return count, []
