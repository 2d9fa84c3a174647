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
from mcsim.tabulate.polynomial import Polynomial
from mcsim.tabulate.published import read_publication
from mcsim.tabulate.rejection import Rejection
from mcsim.tabulate.series import split_output
from mcsim.tabulate.silent import SilentErrors
from mcsim.tabulate.summaries import Coverage, Moments, Quantiles
from mcsim.tabulate.surface_fit import SurfaceCoefficients, SurfaceSpec
from mcsim.tabulate.table import Table, TableSpec

KINDS: dict[str, type[TableSpec]] = {
    "rejection": Rejection,
    "quantiles": Quantiles,
    "moments": Moments,
    "coverage": Coverage,
    "silent_errors": SilentErrors,
    "polynomial": Polynomial,
    "surface": SurfaceSpec,
    "coefficients": SurfaceCoefficients,
}

_WHEN_NONE: dict[str, Any] = {"moments": {"kind": "moments"}}


def table_specs(plan: Plan) -> dict[str, TableSpec]:
    specs = {}
    for name, section in (plan.tables or _WHEN_NONE).items():
        with located(f"tables.{name}"):
            specs[name] = validate(KINDS[choice("kind", section.get("kind"), KINDS)], section)
    return specs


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
                if outputs := _trial_outputs(experiment):
                    spec.check_keys([*keys, *(key for name in outputs for key in split_output(name)[1])])
            if spec.published:
                published[spec.published] = read_publication(spec.published, experiment.source.folder)
            mismatches = spec.early_mismatches(replace(plan, published=published))
            if mismatches and not experiment.is_redesigned:
                raise mismatches[0]
    return published


def compute_table(name: str, spec: TableSpec, store: Store) -> Table:
    with located(f"tables.{name}"):
        return spec.compute(name, store)


def _trial_outputs(experiment: Experiment) -> list[str]:
    cells = {label: cell for cell in reversed(experiment.cells) for label in cell.methods}
    rows = [perform(Task(cell, (label,), 0, 1)).rows[label] for label, cell in cells.items()]
    return [name for row in rows for name in row.outputs] if all(row.outputs for row in rows) else []
