"""Repeat a little of a task where it ran, to refuse functions that draw from anything but their stream."""

import contextlib
import pickle
import random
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

_SMALL_BLOCK, _FEWEST_ALIKE, _WINDOW = 4, 8, 10


class UnsoundDraws(InputError):
    """The draws of the methods `labels` cannot be trusted."""

    def __init__(self, message: str, labels: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.labels = labels


def perform_audited(task: Task) -> Done:
    """What workers run. A task in which any other random generator moved is always audited."""
    cell = task.cell
    if not cell.has_functions:
        return replace(perform(task), environment=environment())
    before = _global_state(), _own_states(cell)
    done = perform(task)
    has_moved = (_global_state(), _own_states(cell)) != before
    if task.repeats or has_moved:
        with catching(cell.filters):
            _audit_generator(cell, task.start)
        _audit_methods(task, done)
    if has_moved:
        _audit_other_streams(task, done)
    return replace(done, environment=environment())


def _audit_other_streams(task: Task, done: Done) -> None:
    """A true/false output often repeats by chance, but a generator that is not started afresh from `rng` never
    ends a replication where it ended it before. Libraries take numbers from the global one that they do not use,
    so that counts only where no output could have shown it."""
    cell, ends = task.cell, []
    is_blind = any(
        all((v % 1 == 0).all() for v in rows.numbers) for rows in done.rows.values() if rows.outputs
    )
    with cell.functions[0].turn:
        for _ in range(2):
            perform(Task(cell, task.labels, task.start, task.start + 1))
            ends.append((_own_states(cell), _global_state() if is_blind else None))
    if ends[0] != ends[1]:
        raise UnsoundDraws(
            f"A function{located_at(cell.values)} draws from a global random generator or one of its own, so its "
            f"results cannot be reproduced and could repeat. {DRAW_FROM_RNG}",
            task.labels,
        )


def _audit_generator(cell: Cell, start: int) -> None:
    if not isinstance(cell.dgp, UserDgp):
        return

    def draw(rng: np.random.Generator) -> list[Floats]:
        return Samples(cell.dgp.draw(rng, _SMALL_BLOCK if cell.dgp.function.blockwise else 1)).numbers()

    rng = cell.streams.samples(start)
    samples = draw(rng)
    first, state = np.concatenate(samples), _state_of(rng)
    with _globals_moved(cell):
        again = np.concatenate(draw(cell.streams.samples(start)))
    if len(first) and len(again) and not _same(first, again):
        raise UnsoundDraws(
            f"The generator{located_at(cell.values)} gave two different samples from one random stream, so its "
            "results cannot be reproduced and could repeat. It draws from a global random generator or one of "
            f"its own, or remembers earlier calls. {DRAW_FROM_RNG}",
            tuple(cell.methods),
        )
    second = np.concatenate(draw(rng))
    if not _same(first, second):
        if (
            len(samples) > 1
            and all(_same(samples[0], other) for other in samples[1:])
            and _is_noise(samples[0])
        ):
            raise UnsoundDraws(
                f"The generator{located_at(cell.values)} repeats one sample throughout its block. {DRAW_FROM_RNG} "
                "Draw `size` samples.",
                tuple(cell.methods),
            )
        return
    if _state_of(rng) != state or (len(np.unique(first)) < 2 and not _is_noise(first)):
        return
    # A fixed sample is a sound design for a method that draws, and a plain constant is no draw at all.
    is_pointless = _is_noise(first) and not any(method.is_random for method in cell.methods.values())
    if cell.dgp.function.ingredients.mentions_seeding or is_pointless:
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
    repeated = Task(cell, labels, start, min(start + max(task.repeats, 1), task.stop))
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
        if cell.methods[label].function.ingredients.mentions_seeding and _is_one_draw(done.rows[label]):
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
    """Whether numbers look drawn from a continuous distribution: many are no fractions, and unlike those of a
    trend or a wave, they do not follow from their predecessors."""
    finite = values[np.isfinite(values)]
    some = finite[:: len(finite) // 64 + 1].tolist()
    if sum(map(is_irrational, some)) <= len(some) / 8:
        return False
    if len(finite) < 2 * _WINDOW:
        return len(finite) < 3 or not np.allclose(np.diff(finite, 2), 0)
    windows = np.lib.stride_tricks.sliding_window_view(np.diff(finite[:1000]), _WINDOW)
    spreads = np.linalg.svd(windows - windows.mean(axis=0), compute_uv=False)
    return bool(spreads[-2] > 1e-4 * spreads[0] > 1e-16 * np.abs(finite).max())


def is_irrational(value: float) -> bool:
    """Whether a number is no simple fraction, as a count, a share or a rounded figure is."""
    return abs(float(Fraction(value).limit_denominator(100_000)) - value) > 1e-14 * abs(value)


def _is_one_draw(rows: Rows) -> bool:
    outputs = rows.numbers
    if rows.count < _FEWEST_ALIKE or not all((values == values[0]).all() for values in outputs):
        return False
    return any(1e-8 < abs(values[0]) < np.inf and is_irrational(float(values[0])) for values in outputs)


def _state_of(generator: Any) -> bytes:
    return pickle.dumps(
        generator.bit_generator.state if isinstance(generator, np.random.Generator) else generator
    )


def _own_states(cell: Cell) -> list[bytes]:
    return [_state_of(each) for function in cell.functions for each in function.ingredients.random_generators]


def _global_state() -> tuple[Any, ...]:
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), state[1].tobytes(), state[2:]


@contextlib.contextmanager
def _globals_moved(cell: Cell) -> Iterator[None]:
    """Move the global generators on for a while, since some other function may keep resetting them."""
    with cell.functions[0].turn:
        python, numpy = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.random()
        np.random.random(3)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(python)
            np.random.set_state(numpy)  # noqa: NPY002
