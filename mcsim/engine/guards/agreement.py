"""Whether a replication that is computed again gives what it gave before."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.plugin import Design
from mcsim.core.random import generator
from mcsim.engine.functions.user_functions import UserDgp
from mcsim.engine.rows import Rows
from mcsim.engine.text_outputs import as_numbers, as_text, is_text
from mcsim.engine.work import Task, perform

# Another processor rounds differently, and an iterative estimator may then stop a step apart.
RELATIVE, ABSOLUTE = 1e-6, 1e-7

_TIMING = re.compile(r"time|sec|elapsed|duration|clock|cpu|wall|(\b|_)[mnu]?s\b", re.IGNORECASE)
_JITTERS, _ROUNDING_MARGIN = 8, 4


def first_difference(task: Task, label: str, now: Rows, then: dict[str, Floats]) -> str | None:
    """Words for the first output in which `now`, the task's rows, is not `then`. Timings are passed over."""
    has_clock = any(function.ingredients.mentions_clock for function in task.cell.functions)
    absent = np.full(now.count, np.nan)
    for name in dict.fromkeys([*then, *now.outputs]):
        new, old = now.outputs.get(name, absent), then.get(name, absent)
        if is_text(new) or is_text(old):
            if difference := _first_other_text(name, as_text(new), old, task.start):
                return difference
            continue
        if (has_clock and _TIMING.search(name)) or np.isclose(new, old, RELATIVE, ABSOLUTE, True).all():
            continue
        slack = ABSOLUTE + _ROUNDING_MARGIN * _rounding_error(task, label, name, new)
        rows = np.flatnonzero(~np.isclose(new, old, RELATIVE, slack, True))
        if len(rows):
            row = int(rows[0])
            cause = f" ({now.failures[row]})" if row in now.failures else ""
            return f"{name} = {new[row]:.9g}{cause} in replication {task.start + row}, not {old[row]:.9g}"
    return None


def _first_other_text(name: str, new: Any, old: Any, start: int) -> str | None:
    """A fingerprint holds text as the numbers that stand for it, so `old` may be those."""
    codes = as_numbers(new)
    is_same = np.isclose(codes, as_numbers(as_text(old)), 0, 0, True) | (codes == as_numbers(old))
    row = int(is_same.argmin())
    return None if is_same.all() else f"{name} = {new[row]} in replication {start + row}, not {old[row]}"


def _rounding_error(task: Task, label: str, name: str, values: Floats) -> Floats:
    """How far an output moves when its samples change in their last bit. For most that is nothing, but a
    statistic of an explosive series loses most of its digits, and each processor loses others."""
    largest = np.zeros(len(values))
    if isinstance(task.cell.dgp, UserDgp):
        return largest
    for seed in range(_JITTERS):
        cell = replace(task.cell, dgp=_Jittered(task.cell.dgp, seed))
        moved = perform(Task(cell, (label,), task.start, task.stop)).rows[label].outputs.get(name, values)
        with np.errstate(invalid="ignore"):
            largest = np.maximum(largest, np.nan_to_num(np.abs(moved - values), posinf=0.0))
    return largest


@dataclass(frozen=True)
class _Jittered:
    dgp: Any
    seed: int

    def design(self) -> Design:
        design: Design = self.dgp.design()
        return design

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        samples = self.dgp.draw(rng, size)
        return samples * (1 + np.finfo(float).eps * generator(self.seed).integers(-1, 2, samples.shape))
