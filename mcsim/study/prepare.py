"""An experiment with every part of it checked: the engine's, the tables and the figures."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mcsim.engine.experiment import Experiment, build_experiment
from mcsim.engine.source import Source
from mcsim.engine.validation import in_file
from mcsim.report.study_specs import figure_specs
from mcsim.tabulate.kinds import check_tables


def prepare(source: Source, settings: Mapping[str, Any] | None = None) -> Experiment:
    experiment = build_experiment(source, settings)
    with in_file(source.origin):
        published = check_tables(experiment)
        figure_specs(experiment.plan)
    return replace(experiment, plan=replace(experiment.plan, published=published))


def default_folder(experiment: Experiment) -> Path:
    return Path("results", experiment.plan.name)
