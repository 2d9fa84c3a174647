"""The draws of one output of one method in one cell, which is what every table and figure is made from."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, TypeVar

import numpy as np
from pydantic import AliasChoices, BeforeValidator, Field

from mcsim.core.arrays import Floats
from mcsim.core.errors import InputError, check_known, suggest
from mcsim.engine.experiment import RESERVED
from mcsim.engine.grid import describe, matches, unmatched
from mcsim.engine.plan import CellPlan, Plan
from mcsim.engine.source import parse_setting
from mcsim.engine.storage.parts import grid_text
from mcsim.engine.storage.store import Store
from mcsim.engine.text_outputs import is_missing, is_text
from mcsim.tabulate.look import Labelled

Item = TypeVar("Item")
OneOrMore = Annotated[
    list[Item], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]
Probability = Annotated[float, Field(gt=0, lt=1)]

_LABELLED = re.compile(r"([^\[\]]+)\[((?:\w+=[^,=\[\]]+,?)+)\]")


def either(singular: str, plural: str, default: Any, **options: Any) -> Any:
    """A field whose key may be written in the singular or the plural."""
    return Field(default, validation_alias=AliasChoices(singular, plural), **options)


@dataclass(frozen=True)
class Series:
    """`draws` has nan for each failed replication. `keys` are the columns that identify it in a table.

    `siblings` are the names of all the elements of its output, in their order. `is_order_disputed` says that
    another method has other elements in those places.
    """

    cell: CellPlan
    label: str
    name: str
    keys: dict[str, Any]
    draws: Floats
    siblings: tuple[str, ...] = ()
    is_order_disputed: bool = False

    @functools.cached_property
    def values(self) -> Floats:
        failed = is_missing(self.draws)
        if is_text(self.draws):
            return self.draws[~failed]
        return (self.draws[~failed] if failed.any() else self.draws).astype(float, copy=False)

    def ordered(self) -> Floats:
        return np.sort(self.draws)[: len(self.values)]

    def beside(self, store: Store, label: str, name: str) -> Floats:
        """Another output, perhaps of another method, in the same replications; nan where the store has none."""
        own, others = store.replications(self.label, self.cell), store.replications(label, self.cell)
        draws = np.full(len(own), np.nan)
        if label in self.cell.methods:
            _, values = next(store.columns(label, self.cell, [name]))
            draws[np.isin(own, others)] = values[np.isin(others, own)]
        return draws

    def row(self, estimate: tuple[float, float], **keys: Any) -> dict[str, Any]:
        """A row of a tidy table. Columns that start with an underscore are dropped before users see it."""
        counts = {"replications": len(self.values), "failed": len(self.draws) - len(self.values)}
        figures = {"estimate": float(estimate[0]), "mc_se": float(estimate[1]), **counts}
        return {**self.keys, **keys, **figures, "_cells": [self.cell]}


class Selection(Labelled):
    """Which draws a table or figure uses."""

    takes_text: ClassVar[bool] = False

    kind: str
    title: str = ""
    methods: OneOrMore[str] = either("method", "methods", [], description="labels; all by default")
    outputs: OneOrMore[str] = either("output", "outputs", [], description="names of the methods' outputs")
    where: dict[str, Any] = Field({}, description="keep only cells with these values")

    def check(self, plan: Plan) -> None:
        """Refuse what is wrong whatever the draws turn out to be."""
        check_known(self.methods, plan.methods, "There is no method {}.", "methods")
        if not self._cells(plan):
            raise InputError("No cell of the grid has these values. Use values from [grid].", "where")

    def idle_values(self, plan: Plan, outputs: Iterable[str] = ()) -> list[InputError]:
        """A fault for each value in `where` that no cell has, or that none of the `outputs` has."""
        labelled = [split_output(name)[1] for name in outputs]
        faults = []
        for key, wanted in self.where.items():
            candidates = [each for each in (*(cell.values for cell in plan.cells), *labelled) if key in each]
            for value in unmatched({key: wanted}, candidates) if candidates else ():
                known = dict.fromkeys(str(each[key]) for each in candidates)
                faults.append(InputError(f"Nothing has {describe(value)}. {suggest('', known)}", "where"))
        return faults

    def series(self, store: Store, default: Callable[[str], bool] = lambda name: True) -> Iterator[Series]:
        """`default` picks the outputs where the file names none."""
        names = self._names(store, default)
        families = {label: _by_output(store.outputs[label]) for label in names}
        for cell in self._cells(store.plan):
            for label in (label for label in names if label in cell.methods):
                absent = _absent(store, label, cell, names[label], families[label])
                for name, draws in store.columns(label, cell, [n for n in names[label] if n not in absent]):
                    output, labels = split_output(name)[0], element_keys(store.plan, label, name)
                    keys = {**grid_keys(store.plan, cell), "method": label, "output": output, **labels}
                    own = families[label][output]
                    others = (family.get(output, ()) for family in families.values())
                    is_disputed = any(other[: len(own)] != own[: len(other)] for other in others)
                    siblings = tuple(each for each in own if each not in absent) if absent else own
                    yield Series(cell, label, name, keys, draws, siblings, is_disputed)

    def _place_among_outputs(self, name: str) -> int:
        return next((i for i, own in enumerate(self.outputs) if own in (name, split_output(name)[0])), 0)

    def _cells(self, plan: Plan) -> list[CellPlan]:
        pattern = {key: value for key, value in self.where.items() if key in plan.grid}
        return [cell for cell in plan.cells if matches(cell.values, pattern)]

    def _names(self, store: Store, default: Callable[[str], bool]) -> dict[str, list[str]]:
        stored = {label: list(store.outputs[label]) for label in self.methods or store.plan.methods}
        known = {
            part for names in stored.values() for name in names for part in (name, split_output(name)[0])
        }
        labels = {
            k for label in stored for name in stored[label] for k in element_keys(store.plan, label, name)
        }
        if not known:
            return {}
        is_whole = all(stored.values())
        if is_whole:
            check_known(self.outputs, sorted(known), "No method has an output {}.", "outputs")
            check_known(self.where, [*store.plan.grid, *labels], "{} is not a key.", "where")

        text = {label: set(() if self.takes_text else store.names(label, text=True)) for label in stored}

        def is_wanted(label: str, name: str) -> bool:
            output, keys = split_output(name)[0], element_keys(store.plan, label, name)
            is_named = {name, output} & set(self.outputs) if self.outputs else default(output)
            if is_named and name in text[label]:
                if self.outputs:
                    raise InputError(f'{name!r} is text. Show it in a table of kind "frequency".', "outputs")
                return False
            return bool(is_named) and matches(keys, {k: v for k, v in self.where.items() if k in keys})

        chosen = {
            label: [name for name in names if is_wanted(label, name)] for label, names in stored.items()
        }
        if self.is_styled:
            for names in chosen.values():
                names.sort(key=self._place_among_outputs)
        if is_whole and not any(chosen.values()):
            raise InputError(f"Say which outputs to use. {suggest('', sorted(known))}", "outputs")
        return chosen


def _by_output(names: Iterable[str]) -> dict[str, tuple[str, ...]]:
    families = defaultdict(list)
    for name in names:
        families[split_output(name)[0]].append(name)
    return {output: tuple(family) for output, family in families.items()}


def _absent(
    store: Store, label: str, cell: CellPlan, names: list[str], families: dict[str, tuple[str, ...]]
) -> set[str]:
    """The elements that a user's method gives only in other cells, where its vector is longer."""
    outputs = dict.fromkeys(split_output(name)[0] for name in names)
    elements = [name for output in outputs if len(families[output]) > 1 for name in families[output]]
    if not elements or not store.plan.methods[label].is_function:
        return set()
    empty = {name for name, draws in store.columns(label, cell, elements) if is_missing(draws).all()}
    # An element that is returned as nan fails its replication.
    failed = sum(count for count, _ in store.failures(label, cell).values()) if empty else 0
    return empty if failed < store.count(label, cell) else set()


def element_keys(plan: Plan, label: str, name: str) -> dict[str, Any]:
    """The columns that an output's name adds. A user's index must not hide a column of the same name."""
    keys = split_output(name)[1]
    if not plan.methods[label].is_function:
        return keys
    taken = {*plan.grid, *RESERVED} - {"output", "method" if len(plan.methods) == 1 else ""}
    return {f"{k}_index" if k in taken else k: value for k, value in keys.items()}


def grid_keys(plan: Plan, cell: CellPlan) -> dict[str, Any]:
    return {
        key: grid_text(value) if plan.grid[key] == "text" else value for key, value in cell.values.items()
    }


@functools.cache
def split_output(name: str) -> tuple[str, dict[str, Any]]:
    """trace[trends=2] as ("trace", {"trends": 2})."""
    match = _LABELLED.fullmatch(name)
    return (match[1], dict(map(parse_setting, match[2].split(",")))) if match else (name, {})


def is_pvalue(output: str) -> bool:
    return "pvalue" in output.lower().replace("_", "") or output == "p"
