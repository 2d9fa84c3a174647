"""Repeat a little of a task where it ran, to refuse functions that draw from anything but their stream."""

import contextlib
import random
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError
from mcsim.engine.functions.caught import catching
from mcsim.engine.functions.user_functions import UserDgp, UserMethod
from mcsim.engine.grid import located_at
from mcsim.engine.guards.agreement import RELATIVE, first_difference
from mcsim.engine.rows import Rows
from mcsim.engine.samples import Samples
from mcsim.engine.storage.manifest import environment
from mcsim.engine.work import Cell, Done, Task, perform

DRAW_FROM_RNG = (
    "Draw from the argument `rng` alone, which a method gets by adding it to its signature: write rng.normal() "
    "for np.random.normal(), pass random_state=rng to SciPy, and set no seed of your own."
)

# Quick methods repeat many replications, since one may well give the same discrete output by chance.
_SECONDS, _MOST_REPEATED = 0.002, 64
_SMALL_BLOCK, _FEWEST_ALIKE = 4, 8


class UnsoundDraws(InputError):
    """The draws of the methods `labels` cannot be trusted."""

    def __init__(self, message: str, labels: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.labels = labels


def perform_audited(task: Task) -> Done:
    """What workers run. A task in which a global random generator moved is always audited."""
    if not task.cell.has_functions:
        return replace(perform(task), environment=environment())
    before = _global_state()
    done = perform(task)
    began = time.perf_counter()
    if task.is_audited or _global_state() != before:
        with catching(task.cell.filters):
            _audit_generator(task.cell, task.start)
        _audit_methods(task, done)
        done = replace(done, auditing=time.perf_counter() - began)
    return replace(done, environment=environment())


def _audit_generator(cell: Cell, start: int) -> None:
    if not isinstance(cell.dgp, UserDgp):
        return

    def values(rng: np.random.Generator) -> Floats:
        samples = Samples(cell.dgp.draw(rng, _SMALL_BLOCK if cell.dgp.function.blockwise else 1))
        return np.concatenate(samples.numbers())

    rng = cell.streams.samples(start)
    first, state = values(rng), repr(rng.bit_generator.state)
    with _globals_moved(cell):
        again = values(cell.streams.samples(start))
    if len(first) and len(again) and not _same(first, again):
        raise UnsoundDraws(
            f"The generator{located_at(cell.values)} gave two different samples from one random stream, so its "
            "results cannot be reproduced and could repeat. It draws from a global random generator or one of "
            f"its own, or remembers earlier calls. {DRAW_FROM_RNG}",
            tuple(cell.methods),
        )
    if len(np.unique(first)) < 2 and not _is_noise(first):
        return
    is_frozen = _same(first, values(rng)) and repr(rng.bit_generator.state) == state
    # A fixed sample is a sound design for a method that draws, and a plain constant is no draw at all.
    is_pointless = _is_noise(first) and not any(method.is_random for method in cell.methods.values())
    if is_frozen and (cell.dgp.mentions_seeding or is_pointless):
        raise UnsoundDraws(
            f"The generator{located_at(cell.values)} ignores `rng` and gives the same random sample in every "
            f"call, so its replications would repeat. {DRAW_FROM_RNG} Build any fixed design outside the function.",
            tuple(cell.methods),
        )


def _audit_methods(task: Task, done: Done) -> None:
    cell = task.cell
    labels = tuple(label for label in task.labels if isinstance(cell.methods[label], UserMethod))
    if not labels:
        return
    # Starting one later also shows up a block-wise method whose results depend on the rest of its block.
    start = min(task.start + 1, task.stop - 1)
    count = int(np.clip(_SECONDS / max(done.total, 1e-9), 1, _MOST_REPEATED))
    repeated = Task(cell, labels, start, min(start + count, task.stop))
    with _globals_moved(cell):
        again = perform(repeated).rows
    for label, now in again.items():
        then = done.rows[label].between(repeated.start - task.start, repeated.stop - task.start)
        # An error may have an outside cause, and is reported as a failure in any case.
        failed = sorted({*now.failures, *then.failures})
        if difference := first_difference(repeated, label, now.blanked(failed), then.blanked(failed).outputs):
            raise UnsoundDraws(
                f"Repeated on the same random stream, method {label!r}{located_at(cell.values)} gave {difference}, "
                "so its results cannot be reproduced and could repeat. It or the generator draws from a global "
                "random generator or one of its own, remembers earlier calls, or mixes the samples of a block. "
                f"{DRAW_FROM_RNG} An output that is a timing needs `seconds` in its name.",
                (label,),
            )
        if cell.methods[label].mentions_seeding and _is_one_draw(done.rows[label]):
            raise UnsoundDraws(
                f"Method {label!r}{located_at(cell.values)} gives the same random outputs in every replication. "
                f"{DRAW_FROM_RNG}",
                (label,),
            )


def _same(one: Floats, other: Floats) -> bool:
    if one.shape != other.shape:
        return False
    scale = np.abs(one[np.isfinite(one)]).max(initial=0.0)
    return bool(np.allclose(one, other, 0, 1e-6 * RELATIVE * scale, equal_nan=True))


def _is_noise(values: Floats) -> bool:
    """Whether numbers look drawn from a continuous distribution: many are no fractions, and they jump about."""
    some = values[np.isfinite(values)]
    some = some[:: len(some) // 64 + 1]
    steps = np.diff(some)
    has_turns = len(some) < 4 or np.count_nonzero(steps[1:] * steps[:-1] < 0) > len(some) / 8
    return bool(has_turns) and sum(map(is_irrational, some.tolist())) > len(some) / 8


def is_irrational(value: float) -> bool:
    """Whether a number is no simple fraction, as a count, a share or a rounded figure is."""
    return abs(float(Fraction(value).limit_denominator(100_000)) - value) > 1e-14 * abs(value)


def _is_one_draw(rows: Rows) -> bool:
    outputs = list(rows.outputs.values())
    if rows.count < _FEWEST_ALIKE or not all((values == values[0]).all() for values in outputs):
        return False
    return any(1e-8 < abs(values[0]) < np.inf and is_irrational(float(values[0])) for values in outputs)


def _global_state() -> tuple[Any, ...]:
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), state[1].tobytes(), state[2:]


@contextlib.contextmanager
def _globals_moved(cell: Cell) -> Iterator[None]:
    """Move the global generators on for a while, since some other function may keep resetting them."""
    with cell.functions[0].function.turn:
        python, numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.random()
        np.random.random(3)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(python)
            np.random.set_state(numpy)  # noqa: NPY002
