"""The unit of work: generate some replications of one cell and apply methods to them."""

import contextlib
import math
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcsim.core.plugin import Design, Outputs
from mcsim.core.sharing import sharing
from mcsim.engine.functions.caught import GENERATOR, Caught, Filters, catching, place
from mcsim.engine.functions.user_functions import UserDgp, UserFunction, UserMethod
from mcsim.engine.plan import ESTIMATE
from mcsim.engine.rows import Rows, failed_row, joined, rows_of
from mcsim.engine.samples import Samples
from mcsim.engine.streams import BATCH, BLOCK, Streams, canonical

# Samples are made and used in runs that stay in the processor's cache, yet spread the cost of Python's calls.
_RUN_VALUES = 2**20


@dataclass(frozen=True)
class Cell:
    """One point of the grid. `parameters` are all of the generator's; `key` stands for `values`.

    `filters` are the user's warning filters, if any function of theirs runs here.
    """

    key: str
    values: dict[str, Any]
    parameters: dict[str, Any]
    dgp: Any
    methods: dict[str, Any]
    streams: Streams
    filters: Filters | None

    @property
    def functions(self) -> list[UserFunction]:
        return [
            each.function
            for each in (self.dgp, *self.methods.values())
            if isinstance(each, UserDgp | UserMethod)
        ]

    @property
    def has_functions(self) -> bool:
        return self.filters is not None

    def column_of(self, output: str) -> str:
        return output + ESTIMATE if output in self.values else output

    def truth(self) -> dict[str, Any]:
        """The numbers that a table may name as true values, and the lists of numbers of a user's generator."""
        parameters = canonical(self.parameters)
        numbers = {k: v for k, v in parameters.items() if type(v) in (int, float)}
        if isinstance(self.dgp, UserDgp):
            return numbers | {k: v for k, v in parameters.items() if _is_array(v)}
        return numbers | self.dgp.design().truth  # type: ignore[no-any-return]

    @property
    def effort(self) -> float:
        """A guess at the relative cost of a replication, for the progress bar: the size of its sample."""
        n = self.parameters.get("n")
        return float(n) if isinstance(n, int | float) and n > 0 else 1.0

    def design(self, samples: Samples) -> Design:
        if isinstance(self.dgp, UserDgp):
            return Design(samples.array.shape[1], samples.array.shape[2], self.truth())
        design: Design = self.dgp.design()
        return design


def _is_array(value: Any) -> bool:
    return isinstance(value, list) and all(type(x) in (int, float) or _is_array(x) for x in value)


@dataclass(frozen=True)
class Task:
    """The last two fields are for the guards: how many replications to repeat, and whether to hash the samples."""

    cell: Cell
    labels: tuple[str, ...]
    start: int
    stop: int
    repeats: int = 0
    is_counted: bool = False


@dataclass(frozen=True)
class Done:
    """A task's rows by method, and the seconds that one replication took to generate and in all.

    `environment` is the worker's.
    """

    cell_key: str
    start: int
    rows: dict[str, Rows]
    generating: float
    total: float
    sample_hashes: list[int]
    environment: dict[str, Any] = field(default_factory=dict)


def perform(task: Task) -> Done:
    # Freeing one large array makes glibc keep memory of that size. It would otherwise hand each run's arrays
    # back to the system and fault them in again, which can cost a fifth of the time.
    np.empty(30 * 2**20, np.uint8)
    cell, first = task.cell, task.start
    if any(cell.methods[label].is_random for label in task.labels):
        first -= first % BATCH  # A method's stream can only be entered at the start of a batch.
    pieces: dict[str, list[Rows]] = {label: [] for label in task.labels}
    design = None if isinstance(cell.dgp, UserDgp) else cell.dgp.design()
    began, applying, hashes = time.perf_counter(), 0.0, []
    with catching(cell.filters) as caught:
        for start, samples in generate(cell, first, task.stop):
            mark = time.perf_counter()
            if task.is_counted:
                hashes += [_hash(values) for values in samples.numbers() if len(values)]
            for label, more in _apply_all(cell, task.labels, samples, start, design):
                pieces[label] += more
            applying += time.perf_counter() - mark
    generating = (time.perf_counter() - began - applying) / (task.stop - first + first % BLOCK)
    rows = {label: _rows_of_task(task, label, joined(parts), caught) for label, parts in pieces.items()}
    total = generating + applying / (task.stop - first)
    return Done(cell.key, task.start, rows, generating, total, hashes[task.start - first :])


def _hash(values: Any) -> int:
    content = values.tobytes()
    return zlib.crc32(content) << 32 | zlib.adler32(content)


def _rows_of_task(task: Task, label: str, computed: Rows, caught: Caught) -> Rows:
    """Less the rows before the task's own, with their warnings, and under the names of their columns."""
    rows = computed.between(computed.count - (task.stop - task.start), computed.count)
    rows.outputs = {task.cell.column_of(name): values for name, values in rows.outputs.items()}
    for kind, replications in (caught[GENERATOR] | caught[label]).items():
        if own := sorted(at - task.start for at in replications if at >= task.start):
            rows.warnings[kind] = own
    return rows


def generate(cell: Cell, start: int, stop: int) -> Iterator[tuple[int, Samples]]:
    """Replications start..stop-1 in runs, each with the number of its first."""
    is_built_in = not isinstance(cell.dgp, UserDgp)
    # A user's block-wise function may draw in any order, so it always makes a whole block.
    is_whole = not is_built_in and cell.dgp.function.blockwise
    run = BLOCK if is_whole else BATCH
    if is_built_in:
        design = cell.dgp.design()
        run = _run_length(design.n * design.columns)
    for block in range(start - start % BLOCK, stop, BLOCK):
        rng = cell.streams.samples(block)
        at, end = block, min(block + BLOCK, stop)
        while at < end:
            count = min(run, end - at)
            place.source, place.replication = GENERATOR, at
            samples = Samples(cell.dgp.draw(rng, BLOCK if is_whole else count), is_built_in)
            if at + count > start:
                yield max(at, start), samples.between(max(start - at, 0), count)
            at += count
            if run == BATCH and not is_built_in:
                run = _run_length(samples.values_each)


def _run_length(values_each: int) -> int:
    """Equal runs of whole batches, as few to a block as their size allows."""
    runs = math.ceil(BLOCK * max(values_each, 1) / _RUN_VALUES)
    return BATCH * math.ceil(BLOCK / BATCH / runs)


def _apply_all(
    cell: Cell, labels: tuple[str, ...], samples: Samples, start: int, design: Design | None
) -> Iterator[tuple[str, list[Rows]]]:
    """Methods that draw take turns on each batch, so that the work they share need not be kept for long."""
    drawing = [label for label in labels if cell.methods[label].is_random]
    turns = [([label for label in labels if label not in drawing], samples, start)]
    if drawing:
        turns += [
            (drawing, samples.between(at, at + BATCH), start + at) for at in range(0, len(samples), BATCH)
        ]
    for takers, some, first in turns:
        with sharing() if len(takers) > 1 else contextlib.nullcontext():
            applied = [(label, _apply_guarded(cell, label, some, first, design)) for label in takers]
        yield from applied


def _apply_guarded(cell: Cell, label: str, samples: Samples, start: int, design: Design | None) -> list[Rows]:
    """All the samples at once where that works, else one by one, so that an error fails only its own row."""
    method = cell.methods[label]
    is_users = isinstance(method, UserMethod)
    place.source, place.replication = label, start
    if not samples.has_failures:
        with contextlib.suppress(Exception):
            rng = cell.streams.methods(start) if method.is_random else None
            if is_users:
                outputs = _users_outputs(cell, method, samples, rng)
            else:
                outputs = method.apply(samples.array, design or cell.design(samples), rng)
            return [rows_of(outputs, len(samples), is_users)]
    rng = cell.streams.methods(start) if method.is_random else None
    pieces = []
    for i in range(len(samples)):
        place.replication = start + i
        try:
            pieces.append(apply_to_one(cell, method, samples.between(i, i + 1), rng))
        except Exception as error:
            pieces.append(failed_row(error))
    return pieces


def _users_outputs(cell: Cell, method: UserMethod, samples: Samples, rng: Any) -> Outputs:
    function = method.function
    if function.blockwise and not method.is_random:
        return method.call([samples.block()], None)[0]
    if function.loop is not None and isinstance(block := samples.block(), np.ndarray):
        return dict(function.loop.apply(block, function.positional(method.arguments)))
    results = method.call(_one_by_one(cell, function, samples), rng)
    if any(len(result) != len(results[0]) for result in results):
        raise KeyError("the outputs differ between samples")
    return {name: [result[name] for result in results] for name in results[0]}


def _one_by_one(cell: Cell, function: UserFunction, samples: Samples) -> list[Any]:
    each = samples.each(as_blocks=function.blockwise)
    takes_arrays = function.blockwise or function.is_jitted
    return each if takes_arrays or isinstance(cell.dgp, UserDgp) else list(map(cell.dgp.labelled, each))


def apply_to_one(cell: Cell, method: Any, sample: Samples, rng: Any) -> Rows:
    """The row of a single sample. Errors, the generator's too, are raised."""
    sample.raise_failure()
    if not isinstance(method, UserMethod):
        design = cell.design(sample)
        method.check(design)
        return rows_of(method.apply(sample.array, design, rng), 1, False)
    return rows_of(method.call(_one_by_one(cell, method.function, sample), rng)[0], 1, True)
