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
from mcsim.engine.validation import in_file
from mcsim.report.study_specs import figure_specs
from mcsim.tabulate.kinds import check_tables


def prepare(source: Source, settings: Mapping[str, Any] | None = None) -> Experiment:
    experiment = build_experiment(source, settings)
    with in_file(source.origin):
        published = check_tables(experiment)
        for name, spec in figure_specs(experiment.plan).items():
            if not experiment.is_redesigned and (idle := spec.idle_values(experiment.plan)):
                raise InputError(str(idle[0]), f"figures.{name}.where")
    return replace(experiment, plan=replace(experiment.plan, published=published))


def results_folder(experiment: Experiment, out: str | os.PathLike[str] | None) -> Path:
    return Path("results", experiment.plan.name) if out is None else user_path(out)
