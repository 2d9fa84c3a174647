"""Rerun one replication, to see why it failed."""

import contextlib
import sys
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mcsim.core.errors import InputError, check_known, suggest, warn
from mcsim.core.locations import PACKAGE, user_path
from mcsim.core.options import integer
from mcsim.core.plugin import Dgp
from mcsim.engine.experiment import Experiment, build_experiment
from mcsim.engine.grid import describe, located_at, matches
from mcsim.engine.source import Source
from mcsim.engine.storage.files import write_bytes
from mcsim.engine.storage.recipes import method_changes, shared_changes
from mcsim.engine.storage.store import Store
from mcsim.engine.streams import BATCH
from mcsim.engine.work import Cell, Task, apply_to_one, generate, perform
from mcsim.report.sheet import plain


@dataclass(frozen=True, repr=False)
class Replay:
    """One replication of a study, run again so that it can be inspected. `Results.replay` returns it.

    Print it, or call `summary()`, to see what each method gave or why it failed.

    Attributes:

    - `cell`: A dict of the values of the grid's keys, which says which cell of the study this is.
    - `replication`: The number of the replication within that cell, counted from 0.
    - `sample`: The sample that the generator made, or None if the generator failed.
    - `outputs`: A dict from each method's label to a dict of its outputs by name.
    - `errors`: A dict from the label of each method that failed to the cause. That is the traceback of an
      exception, or a status such as "singular".
    """

    cell: dict[str, Any]
    replication: int
    sample: Any
    outputs: dict[str, dict[str, Any]]
    errors: dict[str, str]

    def summary(self) -> str:
        lines = [f"Replication {self.replication}{located_at(self.cell)}"]
        for label, outputs in self.outputs.items():
            lines += ["", f"Method {label}: {'failed' if label in self.errors else 'ok'}"]
            lines += [plain(f"  {name} = {value!r}") for name, value in outputs.items()]
            lines += [f"  {plain(line)}" for line in self.errors.get(label, "").splitlines()]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()


def replay(
    store: Store,
    experiment: Experiment | None,
    replication: int | None,
    where: dict[str, Any],
    method: str | None,
) -> Replay:
    plan = store.plan
    if method is not None and method not in plan.methods:
        raise InputError(f"There is no method {method!r}. {suggest(method, plan.methods)}")
    check_known(where, plan.grid, "{} is not a key of the grid.")
    labels = [method] if method else list(plan.methods)
    cells = [
        cell
        for cell in (experiment or _rebuilt(store)).cells
        if matches(cell.values, where) and cell.methods.keys() & labels
    ]
    if not cells:
        raise InputError(f"No cell has {describe(where)}. The first has {describe(plan.cells[0].values)}.")
    if replication is None:
        cell, replication = _first_failure(store, cells, labels)
    elif len(cells) > 1:
        example = " ".join(f"--cell {key}={value}" for key, value in cells[0].values.items())
        raise InputError(f"{len(cells)} cells fit. Say which is meant, as in {example}.")
    else:
        cell, replication = cells[0], integer("replication", replication)
    with contextlib.redirect_stdout(sys.stderr):
        return _rerun(cell, replication, [label for label in labels if label in cell.methods])


def _rebuilt(store: Store) -> Experiment:
    plan = store.plan
    if any(part.kind.startswith("<") for part in (plan.dgp, *plan.methods.values())):
        raise InputError(
            "This study's functions came from Python. Call mcsim.load(...).replay(experiment=...)."
        )
    folder = Path(plan.file).parent if plan.file and Path(plan.file).exists() else Path.cwd()
    experiment = build_experiment(Source(plan.name, str(store.folder), folder, plan.source))
    found = []
    for label in plan.methods:
        old, new = plan.recipe(label), experiment.plan.recipe(label)
        found += [*shared_changes(old, new), *method_changes(label, old, new)]
    if found:
        warn(f"Since the run, {'; '.join(dict.fromkeys(found))}. The replay uses what is there now.")
    return experiment


def _first_failure(store: Store, cells: list[Cell], labels: list[str]) -> tuple[Cell, int]:
    plans = {cell.key: cell for cell in store.plan.cells}
    for cell in (cell for cell in cells if cell.key in plans):
        firsts = [first for label in labels for _, first in store.failures(label, plans[cell.key]).values()]
        if firsts:
            return cell, min(firsts)
        # The rows of a cell where everything failed are not stored.
        empty = tuple(
            label for label in labels if label in cell.methods and not store.count(label, plans[cell.key])
        )
        if empty and any(rows.failures for rows in perform(Task(cell, empty, 0, 1)).rows.values()):
            return cell, 0
    raise InputError(
        "No replication failed here. Name the one to replay with --replication, counting from 0."
    )


def _rerun(cell: Cell, replication: int, labels: list[str]) -> Replay:
    # A method that draws must first use up its stream on the earlier samples of the batch.
    batch = [
        run.between(i, i + 1)
        for _, run in generate(cell, replication - replication % BATCH, replication + 1)
        for i in range(len(run))
    ]
    outputs: dict[str, dict[str, Any]] = {label: {} for label in labels}
    errors = {}
    for label in labels:
        method, rng = cell.methods[label], cell.streams.methods(replication)
        for sample in batch if method.is_random else batch[-1:]:
            try:
                rows = apply_to_one(cell, method, sample, rng if method.is_random else None)
            except Exception as error:
                if sample is batch[-1]:
                    errors[label] = _traceback(error)
                continue
            if sample is batch[-1]:
                outputs[label] = {name: values.item(0) for name, values in rows.outputs.items()}
                errors |= {label: rows.failures[0]} if rows.failures else {}
    made = None if batch[-1].has_failures else batch[-1].each()[0]
    made = cell.dgp.labelled(made) if made is not None and isinstance(cell.dgp, Dgp) else made
    return Replay(cell.values, replication, made, outputs, errors)


def _traceback(error: Exception) -> str:
    """From the first frame that is not the engine's."""
    frames = error.__traceback__
    ours = tuple(str(PACKAGE / folder) for folder in ("engine", "study"))
    while frames and frames.tb_next and frames.tb_frame.f_code.co_filename.startswith(ours):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def save_sample(sample: Any, path: Path) -> None:
    """As CSV, with every digit."""
    try:
        frame = pd.DataFrame(np.column_stack(sample) if isinstance(sample, tuple) else sample)
    except (TypeError, ValueError):
        frame = pd.DataFrame()
    if frame.empty:
        raise InputError("There is no table of numbers to save. Use Results.replay().sample in Python.")
    write_bytes(user_path(path), frame.to_csv(index=False).encode())
