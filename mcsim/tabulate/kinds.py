"""The kinds of table, and the way from an experiment's [tables] to computed ones."""

from dataclasses import replace
from typing import Any

from mcsim.core.errors import InputError
from mcsim.core.options import choice
from mcsim.engine.experiment import Experiment
from mcsim.engine.plan import Plan
from mcsim.engine.storage.store import Store
from mcsim.engine.validation import located, validate
from mcsim.engine.work import Task, perform
from mcsim.tabulate.frequency import Frequency
from mcsim.tabulate.polynomial import Polynomial
from mcsim.tabulate.published import read_publication
from mcsim.tabulate.rejection import Rejection
from mcsim.tabulate.series import element_keys
from mcsim.tabulate.silent import SilentErrors
from mcsim.tabulate.summaries import Coverage, Moments, Quantiles
from mcsim.tabulate.surface_fit import SurfaceCoefficients, SurfaceSpec
from mcsim.tabulate.table import Table, TableSpec

KINDS: dict[str, type[TableSpec]] = {
    "rejection": Rejection,
    "quantiles": Quantiles,
    "moments": Moments,
    "frequency": Frequency,
    "coverage": Coverage,
    "silent_errors": SilentErrors,
    "polynomial": Polynomial,
    "surface": SurfaceSpec,
    "coefficients": SurfaceCoefficients,
}


def table_specs(plan: Plan, store: Store | None = None) -> dict[str, TableSpec]:
    """A `store` shows which tables suit an experiment that asks for none."""
    specs = {}
    for name, section in (plan.tables or _default_tables(store)).items():
        with located(f"tables.{name}"):
            specs[name] = validate(
                KINDS[choice("kind", section.get("kind"), KINDS)], with_look(plan.look, section)
            )
    return specs


def with_look(look: dict[str, Any], section: dict[str, Any]) -> dict[str, Any]:
    """A table or figure with the keys that it inherits. Its own labels are added to those."""
    merged = look | section
    if "labels" in look and isinstance(section.get("labels"), dict):
        merged["labels"] = look["labels"] | section["labels"]
    return merged


def _default_tables(store: Store | None) -> dict[str, Any]:
    tables: dict[str, Any] = {"moments": {"kind": "moments"}}
    if store and (text := [name for label in store.outputs for name in store.names(label, text=True)]):
        tables = tables if any(store.names(label, text=False) for label in store.outputs) else {}
        tables["frequency"] = {"kind": "frequency", "outputs": text}
    return tables


def check_tables(experiment: Experiment) -> dict[str, str]:
    """Refuse a faulty table before the run. Returns the printed figures, which the store then keeps."""
    plan, published = experiment.plan, {}
    for name, spec in table_specs(plan).items():
        with located(f"tables.{name}"):
            spec.check(plan)
            keys = [*plan.grid, "method", "output", *spec.own_keys]
            try:
                spec.check_keys(keys)
            except InputError:
                # The key may come from the names of outputs, which only a trial can show.
                if (found := trial_keys(experiment)) is not None:
                    spec.check_keys([*keys, *found])
            if spec.published:
                published[spec.published] = read_publication(spec.published, experiment.source.folder)
            mismatches = spec.early_mismatches(replace(plan, published=published))
            if mismatches and not experiment.is_redesigned:
                raise mismatches[0]
    return published


def compute_table(name: str, spec: TableSpec, store: Store) -> Table:
    with located(f"tables.{name}"):
        return spec.compute(name, store)


def trial_keys(experiment: Experiment) -> list[str] | None:
    """The keys that the outputs' names add, or None if the first replication of some method fails."""
    cells = {label: cell for cell in reversed(experiment.cells) for label in cell.methods}
    outputs = {
        label: perform(Task(cell, (label,), 0, 1)).rows[label].outputs for label, cell in cells.items()
    }
    keys = (
        k for label, names in outputs.items() for n in names for k in element_keys(experiment.plan, label, n)
    )
    return list(dict.fromkeys(keys)) if all(outputs.values()) else None
