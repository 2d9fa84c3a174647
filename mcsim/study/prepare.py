"""An experiment with every part of it checked: the engine's, the tables and the figures."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mcsim.core.errors import InputError
from mcsim.core.locations import user_path
from mcsim.engine.experiment import Experiment, build_experiment
from mcsim.engine.source import Source
from mcsim.engine.validation import in_file, located
from mcsim.report.mathematics import check_formulas
from mcsim.report.study_specs import FigureSpec, figure_specs
from mcsim.tabulate.kinds import check_tables, table_specs, trial_keys
from mcsim.tabulate.series import Selection


def prepare(source: Source, settings: Mapping[str, Any] | None = None) -> Experiment:
    experiment = build_experiment(source, settings)
    with in_file(source.origin):
        published = check_tables(experiment)
        for name, table in table_specs(experiment.plan).items():
            with located(f"tables.{name}"):
                _check_mathematics(table)
        for name, figure in figure_specs(experiment.plan).items():
            with located(f"figures.{name}"):
                _check_figure(figure, experiment)
    return replace(experiment, plan=replace(experiment.plan, published=published))


def _check_figure(spec: FigureSpec, experiment: Experiment) -> None:
    if not experiment.is_redesigned and (idle := spec.idle_values(experiment.plan)):
        raise InputError(str(idle[0]), "where")
    _check_mathematics(spec)
    keys = spec.known_keys(experiment.plan)
    try:
        spec.check_keys(keys)
    except InputError:
        # The key may come from the names of outputs, which only a trial can show.
        if (found := trial_keys(experiment)) is not None:
            spec.check_keys([*keys, *found])


def _check_mathematics(spec: Selection) -> None:
    if spec.math:
        check_formulas(spec.names().entries().values(), "labels")
        for key in ("title", "note", "xlabel", "ylabel"):
            check_formulas([getattr(spec, key, None) or ""], key)


def results_folder(experiment: Experiment, out: str | os.PathLike[str] | None) -> Path:
    return Path("results", experiment.plan.name) if out is None else user_path(out)
